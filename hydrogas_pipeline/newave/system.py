"""Areas, deficit costs, demand, non-simulated generation and interchange (sistema.dat, c_adic.dat, loss.dat)."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from inewave.newave import Cadic, Sistema

from hydrogas_pipeline.newave.blocks import Blocks
from hydrogas_pipeline.newave.files.deck import Deck, Row, number, unique_names
from hydrogas_pipeline.newave.joint.limits import Limit
from hydrogas_pipeline.newave.losses import read_losses
from hydrogas_pipeline.newave.tables import Table

_SECTIONS = ("deficit costs", "interchange limits", "demand", "non-simulated generation")
_SOURCE = re.compile(r" +(\d+)(?: +(\d+)\b)? *(.*)")  # area, number and label; old decks give only the area


class System:
    def __init__(self, deck: Deck, blocks: Blocks) -> None:
        self._deck, self._blocks = deck, blocks
        self._file, self._sources = _read_system(deck)
        self._costs = self._section(self._file.custo_deficit, "deficit costs", "codigo_submercado")
        names = dict(zip(self._costs["codigo_submercado"], self._costs["nome_submercado"], strict=True))
        self.areas: dict[int, str] = unique_names({int(code): str(name) for code, name in names.items()})
        self._real = [int(code) for code in self._costs.loc[self._costs["ficticio"] != 1, "codigo_submercado"].unique()]
        self._most_mw, self._least_mw = self._interchange()

    @property
    def highest_deficit_cost(self) -> float:
        return float(self._costs["custo"].max())

    def tables(self) -> dict[str, Table]:
        areas = Table("area")
        for name in self.areas.values():
            areas.add({"area": name})
        return {
            "areas": areas,
            "deficit": self._deficit(),
            "demand": self._demand(),
            "fixed_generation": self._fixed_generation(),
            "lines": self._lines(),
        }

    def _section(self, frame: pd.DataFrame | None, meaning: str, *codes: str) -> pd.DataFrame:
        if frame is None or frame[list(codes)].isna().any(axis=None):
            message = f"the section of {meaning} is empty, or an area's code in it is unreadable"
            raise self._deck.fault("sistema", message)
        return frame

    def _area(self, role: str, code: Any) -> str:
        if code not in self.areas:
            message = f"area {code} is not among those with deficit costs in {self._deck.name('sistema')}"
            raise self._deck.fault(role, message)
        return self.areas[code]

    def _deficit(self) -> Table:
        curves = {}
        count = self._file.numero_patamares_deficit
        for code in self._real:
            rows = self._costs[self._costs["codigo_submercado"] == code].iloc[: count or 0]
            if rows[["custo", "corte"]].isna().any(axis=None) or abs(rows["corte"].sum() - 1) > 0.005:
                message = f"the deficit costs of {self.areas[code]} are unreadable, or their depths do not sum to 1"
                raise self._deck.fault("sistema", message)
            rows = rows[rows["corte"] > 0]
            curves[self.areas[code]] = tuple(zip(rows["corte"] / rows["corte"].sum(), rows["custo"], strict=True))
        table = Table("area", "segment", "depth", "cost_per_mwh", finer={"depth": 9})
        if len(set(curves.values())) == 1:
            curves = {"": next(iter(curves.values()))}
        for area, curve in curves.items():
            for segment, (depth, cost) in enumerate(curve, 1):
                table.add({"area": area, "segment": segment, "depth": depth, "cost_per_mwh": cost})
        return table

    def _loads(self) -> dict[int, np.ndarray]:
        """Mean MW by area: the market plus the additional loads."""
        deck = self._deck
        market = self._section(self._file.mercado_energia, "demand", "codigo_submercado")
        parts = [("sistema", code, rows) for code, rows in market.groupby("codigo_submercado")]
        if lacking := [self.areas[code] for code in self._real if code not in set(market["codigo_submercado"])]:
            raise deck.fault("sistema", f"gives no demand for {', '.join(lacking)}")
        parts += [("c_adic", rows["codigo_submercado"].iloc[0], rows) for rows in _additional_loads(deck)]
        loads: dict[int, np.ndarray] = {}
        for role, code, rows in parts:
            name = self._area(role, code)
            values = deck.monthly(role, rows, f"the load of {name}", low=0 if role == "sistema" else -1e6)
            loads[code] = loads.get(code, 0) + values
        return loads

    def _demand(self) -> Table:
        table = Table("area", "block", "since", "mw", decimals=1)
        for code, mean_mw in self._loads().items():
            factors = self._blocks.load.get((code,))
            if factors is None and len(self._blocks.names) > 1 and mean_mw.any():
                raise self._deck.fault("patamar", f"gives no load factors for {self.areas[code]}")
            if self._blocks.uneven(mean_mw, factors):
                self._deck.note("patamar", f"the load factors of {self.areas[code]} do not average 1, and are rescaled")
            series = {"mw": self._blocks.spread(mean_mw, factors)}
            table.add_blocks(self._deck.horizon, self._blocks.names, {"area": self.areas[code]}, {}, series)
        return table

    def _fixed_generation(self) -> Table:
        deck, blocks = self._deck, self._blocks
        table = Table("source", "area", "block", "since", "mw", decimals=1)
        if self._file.geracao_usinas_nao_simuladas is None:
            return table
        frame = self._section(self._file.geracao_usinas_nao_simuladas, _SECTIONS[3], "codigo_submercado")
        flat, uneven = [], []
        for code, sources in self._sources.items():
            area, its_rows = self._area("sistema", code), frame[frame["codigo_submercado"] == code]
            for position, source in unique_names({k: label for k, (_, label) in enumerate(sources, 1)}).items():
                mean_mw = deck.monthly("sistema", its_rows[its_rows["indice_bloco"] == position], f"{source} of {area}")
                factors = blocks.small_plants.get((code, sources[position - 1][0]))
                if factors is None and len(blocks.names) > 1 and mean_mw.any():
                    flat.append(f"{source} of {area}")
                if blocks.uneven(mean_mw, factors):
                    uneven.append(f"{source} of {area}")
                series = {"mw": blocks.spread(mean_mw, factors)}
                table.add_blocks(deck.horizon, blocks.names, {"source": source, "area": area}, {}, series)
        deck.note_list("patamar", "no block factors are given, so output is the same in every block, for", flat)
        deck.note_list("patamar", "block factors that do not average 1 are rescaled, keeping the energy, for", uneven)
        return table

    def by_block(self, value: float) -> np.ndarray:
        """An array of blocks by months."""
        return np.full(self._blocks.shares.shape, float(value))

    def blocks_named(self, row: Row, position: int) -> slice:
        """The block that a line names, or all for 0."""
        block = row.whole(position, "the block", 0, len(self._blocks.names))
        return slice(block - 1, block) if block else slice(None)

    def line(self, row: Row, sender: int, receiver: int) -> str | None:
        """The name of the line between two areas that `row` names. None if they are not linked."""
        if unknown := [code for code in (sender, receiver) if code not in self.areas]:
            raise row.fault(f"area {unknown[0]} is not in {self._deck.name('sistema')}")
        return self._name((sender, receiver)) if (sender, receiver) in self._most_mw else None

    def least_interchanges(self, cost_per_mwh: float) -> Iterator[Limit]:
        for ends, mw in self._least_mw.items():
            if ends in self._most_mw:
                name, low = self._name(ends), np.where(mw > 0, mw, -np.inf)
                yield Limit(f"Least interchange {name}", {("line_mw", name): 1.0}, cost_per_mwh, low=low)

    def _name(self, ends: tuple[int, ...]) -> str:
        return "-".join(self._area("sistema", code) for code in ends)

    def _interchange(self) -> tuple[dict[tuple[int, int], np.ndarray], ...]:
        """The most and the least sent, blocks by months, by (from, to).

        The post-study years keep the last December's: a line that was reinforced in that year stays so.
        """
        deck, blocks, flat = self._deck, self._blocks, []
        sides: tuple[dict[tuple[int, int], np.ndarray], ...] = ({}, {})
        if self._file.limites_intercambio is None:
            return sides
        frame = self._section(self._file.limites_intercambio, _SECTIONS[1], "submercado_de", "submercado_para")
        keys = ["submercado_de", "submercado_para", "sentido", "flag"]
        for (a, b, backwards, is_minimum), rows in frame.groupby(keys, sort=False):
            ends = (b, a) if backwards else (a, b)
            if ends not in blocks.interchange and len(blocks.names) > 1:
                flat.append(self._name(ends))
            mw = deck.monthly("sistema", rows, f"the limit of {self._name(ends)}")
            sides[bool(is_minimum)][ends] = deck.horizon.held(mw * blocks.interchange.get(ends, self.by_block(1)))
        deck.note_list("patamar", "no block factors are given, so the limit is the same in every block, for", flat)
        return sides

    def _lines(self) -> Table:
        deck, blocks = self._deck, self._blocks
        table = Table("line", "block", "since", "from_area", "to_area", "max_mw", "loss", decimals=1, finer={"loss": 5})
        losses = read_losses(deck, len(blocks.names))
        for ends, mw in self._most_mw.items():
            series = {"max_mw": mw} | ({"loss": losses[ends]} if ends in losses else {})
            fixed = {"from_area": self.areas[ends[0]], "to_area": self.areas[ends[1]]}
            table.add_blocks(deck.horizon, blocks.names, {"line": self._name(ends)}, fixed, series)
        return table


def _read_system(deck: Deck) -> tuple[Any, dict[int, list[tuple[int, str]]]]:
    """The parsed file, and by area the number and label of each non-simulated source, which it knows by position."""
    lines = deck.lines("sistema")
    deck.check_numbers("sistema", ((n, line) for n, line in enumerate(lines, 1) if line[:4].isdigit()))
    ends = [n for n, line in enumerate(lines) if line[:4] == " 999"]
    if len(ends) < len(_SECTIONS):
        message = f"is cut short: the closing line 999 of its {_SECTIONS[len(ends)]} is missing"
        raise deck.fault("sistema", message, len(lines) or None)
    kept: list[str] = []
    sources: dict[int, list[tuple[int, str]]] = {}
    for n, line in enumerate(lines):
        if line.startswith("PRE") or (line.startswith("POS") and not ends[1] < n < ends[2]):
            continue  # inewave cannot date them
        if ends[0] < n < ends[1] and line[:4].isdigit():
            line = _narrowed(line)
        elif ends[2] + 3 < n < ends[3] and (heading := _SOURCE.match(line[:31])):  # inewave misreads a long one
            its_sources = sources.setdefault(int(heading[1]), [])
            its_sources.append((int(heading[2] or 1), heading[3].strip() or "Small plants"))
            line = f"{int(heading[1]):4}{len(its_sources):5}"
        elif ends[2] + 3 < n < ends[3] and not (sources and line[:4].isdigit()):
            raise deck.fault("sistema", "expected an area's code, or under it a year of generation", n + 1)
        kept.append(line)
    # inewave never returns if the file ends among the interchange limits.
    return deck.parse("sistema", Sistema, [*kept, *[" 999"] * 16]), sources


def _narrowed(line: str) -> str:
    """A year of interchange limits. Each has seven characters, of which inewave would lose the first."""
    cells = [line[start : start + 8] for start in range(6, 102, 8)]
    return line[:6] + "".join(
        f"{min(mw, 999_999):8.0f}" if cell[:2].strip() and (mw := number(cell)) is not None else cell for cell in cells
    )


def _additional_loads(deck: Deck) -> list[pd.DataFrame]:
    """One table for each load. They are read one by one, since two may have the same area and label."""
    if not deck.setting("considera_carga_adicional", "the switch for additional loads", 0, 1):
        return []
    body = deck.body("c_adic", 2, end="999")
    deck.check_numbers("c_adic", body)
    groups: list[list[str]] = []
    for n, text in body:
        if not (text[:4].isdigit() or text.startswith(("PRE", "POS"))):
            groups.append([text[:40]])
        elif not groups or len(text.strip()) < 80:
            raise deck.fault("c_adic", "this line has no area above it, or stops before December", n)
        elif not text.startswith("PRE"):
            groups[-1].append(text.replace(" 999", "+999"))  # inewave would take 999 MW for the end of the file
    loads = [deck.parse("c_adic", Cadic, ["header", "header", *group, " 999"]).cargas for group in groups]
    if any(load is None or load.empty for load in loads):
        raise deck.fault("c_adic", "has a load with no figures")
    return loads
