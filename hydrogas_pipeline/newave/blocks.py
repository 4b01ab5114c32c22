"""Load blocks (patamar.dat): their lengths, and the factors that shape loads, limits and small plants across them."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from inewave.newave import Patamar

from hydrogas_pipeline.newave.files.deck import Deck
from hydrogas_pipeline.newave.tables import Table

_MAX_BLOCKS = 5
_ROUNDING = 0.005  # shares and factors are printed with four decimals; more than this is not rounding


@dataclass(frozen=True)
class Blocks:
    """Every array is blocks by months."""

    names: list[str]
    shares: np.ndarray
    load: dict[tuple[int, ...], np.ndarray]  # by (area,)
    interchange: dict[tuple[int, ...], np.ndarray]  # by (from, to)
    small_plants: dict[tuple[int, ...], np.ndarray]  # by (area, source)

    def spread(self, mean_mw: np.ndarray, factors: np.ndarray | None) -> np.ndarray:
        """Each block's MW, such that the month's energy stays exactly the deck's."""
        if factors is None:
            return np.tile(mean_mw, (len(self.names), 1))
        mean = (factors * self.shares).sum(axis=0)
        return mean_mw * np.divide(factors, mean, out=np.ones_like(factors), where=mean > 0)

    def uneven(self, mean_mw: np.ndarray, factors: np.ndarray | None) -> bool:
        """Whether `spread` has more than rounding to correct."""
        off = 0 if factors is None else abs((factors * self.shares).sum(axis=0) - 1)
        return bool(((off > _ROUNDING) & (mean_mw > 0)).any())


def read_blocks(deck: Deck) -> Blocks:
    lines = deck.lines("patamar")
    count = int(lines[2][:4]) if len(lines) > 2 and lines[2][:4].strip() in list("12345") else 0
    if not count:
        raise deck.fault("patamar", f"should give the number of load blocks, from 1 to {_MAX_BLOCKS}", 3)
    if count == 1:
        return Blocks(["all"], np.ones((1, deck.horizon.length)), {}, {}, {})
    if deck.setting("duracao_por_patamar", "the kind of block lengths", 0, 1) == 0:
        raise deck.fault("patamar", "is in the seasonal layout (DURACAO POR PATAMAR = 0); only that by year is read")
    deck.check_numbers("patamar", enumerate(lines, 1))
    if not any(line.startswith("9999") for line in lines):
        raise deck.fault("patamar", "is cut short: the closing line 9999 of its load factors is missing", len(lines))
    _check_full_lines(deck, lines)
    parsed = deck.parse("patamar", Patamar, [_unlabelled(line).ljust(3) for line in _with_known_heading(lines)])
    if parsed.duracao_mensal_patamares is None:
        raise deck.fault("patamar", "gives no block lengths")
    shares = _by_block(deck, parsed.duracao_mensal_patamares, count, "the length")
    if (off := abs(shares.sum(axis=0) - 1) > _ROUNDING).any():
        raise deck.fault("patamar", f"the block lengths of {deck.horizon.label(int(off.argmax()))} do not sum to 1")
    shares = (shares / shares.sum(axis=0)).round(6)
    shares[-1] = 1 - shares[:-1].sum(axis=0)
    return Blocks(
        ["heavy", "medium", "light"] if count == 3 else [f"block-{b + 1}" for b in range(count)],
        shares,
        _factors(deck, parsed.carga_patamares, count, "load", "codigo_submercado"),
        _factors(deck, parsed.intercambio_patamares, count, "interchange", "submercado_de", "submercado_para"),
        _factors(deck, parsed.usinas_nao_simuladas, count, "generation", "codigo_submercado", "indice_bloco"),
    )


def _with_known_heading(lines: list[str]) -> list[str]:
    """inewave finds the end of the block lengths by the word SUBSISTEMA, though the heading there is free text."""
    heading = next((n for n in range(6, len(lines)) if lines[n].strip()[:4].isalpha() and lines[n][:3] != "POS"), None)
    return [" SUBSISTEMA" if n == heading else line for n, line in enumerate(lines)]


def _unlabelled(line: str) -> str:
    """Ten-year plans put a label after a heading's codes, and inewave would take a number in it for a factor."""
    heading = re.match(r"([ 0-9]{3,9}[0-9]) +[^\W\d]", line)
    return heading[1] if heading else line


def _check_full_lines(deck: Deck, lines: list[str]) -> None:
    """inewave takes a missing factor for 1, so a line that stops before December must be caught here."""
    for n, line in enumerate(lines, 1):
        if "." in line and not any(map(str.isalpha, line)) and len(line.rstrip()) < 88:
            raise deck.fault("patamar", "is cut short: this line stops before December", n)


def _by_block(deck: Deck, frame: pd.DataFrame, count: int, meaning: str) -> np.ndarray:
    blocks = range(1, count + 1)
    return np.array([deck.monthly("patamar", frame[frame["patamar"] == b], f"{meaning} of block {b}") for b in blocks])


def _factors(
    deck: Deck, frame: pd.DataFrame | None, count: int, kind: str, *keys: str
) -> dict[tuple[int, ...], np.ndarray]:
    if frame is None:
        return {}
    if frame[list(keys)].isna().any(axis=None):
        raise deck.fault("patamar", f"a code above the {kind} factors is unreadable")
    factors = {}
    for key, rows in frame.groupby(list(keys)):
        codes = tuple(map(int, key))
        factors[codes] = _by_block(deck, rows, count, f"under {' '.join(map(str, codes))}, the {kind} factor")
    return factors


def blocks_table(deck: Deck, blocks: Blocks) -> Table:
    table = Table("block", "since", "share", decimals=6)
    if len(blocks.names) > 1:
        for name, shares in zip(blocks.names, blocks.shares, strict=True):
            table.add_changes(deck.horizon, {"block": name}, {}, {"share": shares})
    return table
