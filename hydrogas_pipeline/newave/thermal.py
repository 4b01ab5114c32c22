"""Thermal plants: capacity, outages, maintenance, minimum generation, costs and anticipated dispatch."""

from dataclasses import dataclass, field

import numpy as np
from inewave.newave import Adterm, Clast, Conft, Expt, Manutt, Term

from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.newave.blocks import Blocks
from hydrogas_pipeline.newave.files.deck import Deck, Row, number, unique_names
from hydrogas_pipeline.newave.tables import Table

_PERCENTAGES = ("FCMAX", "TEIFT", "IPTER")


@dataclass
class ThermalPlant:
    name: str
    area: str
    fuel: str
    cost_class: int
    min_mw: np.ndarray
    max_mw: np.ndarray
    cost_per_mwh: np.ndarray
    ordered_mw: list[np.ndarray] = field(default_factory=list)  # by block, for each month of lead


def read_thermal(deck: Deck, areas: dict[int, str], blocks: Blocks) -> dict[int, ThermalPlant]:
    """The plants by NEWAVE code."""
    every = deck.table("conft", Conft, "usinas")
    rows = configured(deck, "conft", every)
    if not rows:
        deck.note("conft", "lists no thermal plant that takes part; is it complete?", Effect.DOUBT)
        return {}
    names = unique_names({code: row.cells["nome_usina"] for code, row in rows.items()})
    ratings = _ratings(deck, rows, {row.cells["codigo_usina"] for row in every})
    _expand(deck, rows, ratings)
    maintained_mw = _maintenance(deck, rows)
    classes = _classes(deck)
    plants, lowered = {}, []
    for code, row in rows.items():
        rating, area, cost_class = ratings[code], row.code("submercado", "the area"), row.code("classe", "the class")
        if area not in areas:
            raise row.fault(f"area {area} is not in {deck.name('sistema')}")
        if cost_class not in classes:
            raise deck.fault("clast", f"has no costs for class {cost_class}, that of {names[code]}")
        for keyword, values in rating.items():  # in the post-study years only the minimum follows the seasons
            rating[keyword] = deck.horizon.repeated(values) if keyword == "GTMIN" else deck.horizon.held(values)
        in_service_mw = np.maximum(rating["POTEF"] * (1 - rating["IPTER"] / 100) - maintained_mw[code], 0)
        max_mw = in_service_mw * rating["FCMAX"] / 100 * (1 - rating["TEIFT"] / 100)
        if (rating["GTMIN"] > max_mw + 0.5).any():
            lowered.append(names[code])
        fuel, cost = classes[cost_class][0], deck.horizon.repeated(classes[cost_class][1])
        plants[code] = ThermalPlant(
            names[code], areas[area], fuel, cost_class, np.minimum(rating["GTMIN"], max_mw), max_mw, cost
        )
    deck.note_list("expt", "minimum generation is lowered to the capacity available in some months for", lowered)
    _anticipate(deck, plants, blocks)
    return plants


def configured(deck: Deck, role: str, rows: list[Row]) -> dict[int, Row]:
    """The plants of confhd.dat or conft.dat that take part, by code."""
    plants = {}
    for row in rows:
        code = row.code("codigo_usina", "the plant's code")
        row.cells["usina_existente"] = str(row.cells["usina_existente"]).upper()
        if row.cells["usina_existente"] not in ("EX", "EE", "NE", "NC"):
            raise row.fault(f"the status {row.cells['usina_existente']!r} is none of EX, EE, NE and NC")
        if code in plants:
            raise row.fault(f"plant {code} is listed twice")
        plants[code] = row
    excluded = [row.cells["nome_usina"] for row in plants.values() if row.cells["usina_existente"] == "NC"]
    deck.note_list(role, "plants marked NC (not considered) are left out", excluded, Effect.NONE)
    return {code: row for code, row in plants.items() if row.cells["usina_existente"] != "NC"}


def _maintenance_years(deck: Deck) -> int:
    return deck.setting("num_anos_manutencao_utes", "the number of years of thermal maintenance", 0, 9)


def _ratings(deck: Deck, plants: dict[int, Row], listed: set[int]) -> dict[int, dict[str, np.ndarray]]:
    """term.dat by month, under the keywords by which expt.dat changes it."""
    horizon, ratings, unlisted = deck.horizon, {}, []
    for row, minimums in deck.wide_table("term", Term, deck.body("term", 2), "geracao_minima", 13):
        if (code := row.code("codigo_usina", "the plant's code")) not in listed:
            unlisted.append(f"{code} {row.cells['nome_usina']}")
        if code not in plants:
            continue
        if code in ratings:
            deck.note("term", f"plant {code} is listed twice, and line {row.line} counts", Effect.DOUBT)
        minimum_mw = minimums[np.where(horizon.year_index == 0, horizon.numbers % 12, 12)]
        if not np.isfinite(minimum_mw).all():
            raise row.fault("a minimum generation is missing or unreadable")
        existing = plants[code].cells["usina_existente"] == "EX"  # the others have only what expt.dat gives them
        scheduled = row.number("indisponibilidade_programada", "the scheduled outage rate", high=100)
        ratings[code] = {
            "POTEF": horizon.full(row.number("potencia_instalada", "the capacity") * existing),
            "GTMIN": minimum_mw * existing,
            "FCMAX": horizon.full(row.number("fator_capacidade_maximo", "the capacity factor", high=100)),
            "TEIFT": horizon.full(row.number("teif", "the forced outage rate", high=100)),
            "IPTER": np.where(horizon.year_index < _maintenance_years(deck), 0.0, scheduled),
        }
    if lacking := [f"{code} {row.cells['nome_usina']}" for code, row in plants.items() if code not in ratings]:
        raise deck.fault("term", f"has no line for {', '.join(lacking)}")
    deck.note_missing("conft", f"these plants of {deck.name('term')} are not in it", unlisted, len(listed))
    return ratings


def _period(deck: Deck, row: Row, start: int, end: int) -> slice:
    """The months of a change, whose end date stands from character `start` to `end`."""
    first, last = row.get("data_inicio", "the first month"), row.optional("data_fim", "the last month", start, end)
    return deck.span(row, deck.horizon.index(first), last and deck.horizon.index(last))


def _expand(deck: Deck, plants: dict[int, Row], ratings: dict[int, dict[str, np.ndarray]]) -> None:
    changing = {code for code, row in plants.items() if row.cells["usina_existente"] != "EX"}
    if not changing and not deck.has("expt"):
        return
    ignored, rated = [], set()
    for row in deck.table("expt", Expt, "expansoes"):
        code, keyword = row.code("codigo_usina", "the plant's code"), row.cells["tipo"].upper()
        if keyword not in ("POTEF", "GTMIN", *_PERCENTAGES):
            raise row.fault(f"{keyword!r} is none of POTEF, GTMIN, FCMAX, TEIFT and IPTER")
        value = row.number("modificacao", f"the value of {keyword}", high=100 if keyword in _PERCENTAGES else 1e6)
        if code not in changing:
            ignored.append(code)
            continue
        ratings[code][keyword][_period(deck, row, 28, 35)] = value
        if keyword == "POTEF":
            rated.add(code)
    deck.note_list("expt", "changes apply only to plants marked EE or NE, so not to codes", ignored)
    unrated = [plants[code].cells["nome_usina"] for code in sorted(changing - rated)]
    deck.note_missing("expt", "with no POTEF here, these plants marked EE or NE have no capacity", unrated, len(plants))


def _maintenance(deck: Deck, plants: dict[int, Row]) -> dict[int, np.ndarray]:
    """Mean MW under maintenance, in the years in which manutt.dat replaces the scheduled outage rate."""
    horizon, years = deck.horizon, _maintenance_years(deck)
    out_mw = {code: horizon.full(0) for code in plants}
    edges = (np.datetime64(horizon.label(0)) + np.arange(horizon.length + 1)).astype("datetime64[D]")
    unknown = []
    for row in deck.table("manutt", Manutt, "manutencoes") if years else []:
        code, start = row.code("codigo_usina", "the plant's code"), row.get("data_inicio", "the first day").date()
        days, unit_mw = row.code("duracao", "the number of days"), row.number("potencia", "the unit's capacity")
        if code not in plants:
            unknown.append(code)
        else:
            days_out = np.diff((edges - np.datetime64(start)).astype(int).clip(0, days))
            out_mw[code] += unit_mw * days_out / np.diff(edges).astype(int) * (horizon.year_index < years)
    deck.note_list("manutt", "maintenance of plants that are not in the study is left out: codes", unknown)
    return out_mw


def _classes(deck: Deck) -> dict[int, tuple[str, np.ndarray]]:
    """Each class's fuel and monthly cost: that of its year, unless a dated change says otherwise."""
    lines = deck.lines("clast")
    closing = next((n for n, text in enumerate(lines, 1) if n > 2 and text[:5].strip() == "9999"), len(lines))
    later = [(n, text) for n, text in enumerate(lines, 1) if n > closing + 2 and text[:5].strip() not in ("", "9999")]
    body, changes = (  # inewave would take a cost of 9999 for the end of the table
        [(n, text.replace(" 9999", "+9999")) for n, text in part] for part in (deck.body("clast", 2, end="9999"), later)
    )
    classes = {}
    for row, costs in deck.wide_table("clast", Clast, body, "valor", deck.years, numero_anos_planejamento=deck.years):
        if not (np.isfinite(costs) & (costs >= 0)).all():
            raise row.fault(f"needs a cost for each of the study's {deck.years} years")
        fuel = str(row.cells["tipo_combustivel"])
        if (code := row.code("codigo_usina", "the class")) in classes:
            deck.note("clast", f"class {code} is listed twice, and line {row.line} counts", Effect.DOUBT)
        classes[code] = fuel, costs[deck.horizon.year_index]
    unknown = []
    text = ["header", "header", " 9999", "header", "header", *(text for _, text in changes)]
    for row in deck.rows("clast", deck.parse("clast", Clast, text).modificacoes, changes):
        if (code := row.code("codigo_usina", "the class")) in classes:
            start = row.optional("data_inicio", "the first month", 17, 24)
            months = slice(0, 1) if start is None else _period(deck, row, 26, 33)
            classes[code][1][months] = row.number("custo", "the cost")
        else:
            unknown.append(code)
    deck.note_list("clast", "cost changes for classes that are not listed are left out", unknown)
    return classes


def _anticipate(deck: Deck, plants: dict[int, ThermalPlant], blocks: Blocks) -> None:
    """adterm.dat: under each plant and its lead, a line of MW by block for each month that is already ordered."""
    if not deck.setting("despacho_antecipado_gnl", "the switch for anticipated dispatch", 0, 1):
        return
    body, count = deck.body("adterm", 2, end="9999"), len(blocks.names)
    text = ["header", "header", *(text for _, text in body), " 9999"]
    frame = deck.parse("adterm", Adterm, text, numero_patamares=count).despachos
    dispatches = [(n, text) for n, text in body if not text[:5].strip()]
    for row, mw in deck.wide_rows("adterm", frame, dispatches, count):
        if not (np.isfinite(mw) & (mw >= 0)).all():
            raise row.fault(f"needs a dispatch in MW for each of the {count} blocks")
        if (plant := plants.get(row.code("codigo_usina", "the plant's code"))) is not None:
            t = min(len(plant.ordered_mw), deck.horizon.months - 1)
            if (mw > plant.max_mw[t] + 0.5).any():
                deck.note("adterm", f"the dispatch ordered for {plant.name} is lowered to its available capacity")
            plant.ordered_mw.append(np.clip(mw, plant.min_mw[t], plant.max_mw[t]).round(2))
    for n, heading in body:
        if (code := number(heading[:5])) is not None and int(code) not in plants:
            deck.note("adterm", f"plant {code:g} is not in the study, so its dispatch is left out")
        elif code is not None and number(heading[20:23]) != len(plants[int(code)].ordered_mw):
            raise deck.fault("adterm", "needs one line of dispatch for each month of this plant's lead", n)


def thermal_table(deck: Deck, plants: dict[int, ThermalPlant], blocks: Blocks) -> Table:
    """Dispatch that is already ordered is both the minimum and the maximum."""
    table = Table("plant", "block", "since", "area", "min_mw", "max_mw", "cost_per_mwh", "lead_months", "fuel")
    for plant in plants.values():
        series = {"min_mw": plant.min_mw, "max_mw": plant.max_mw, "cost_per_mwh": plant.cost_per_mwh}
        series = {column: np.tile(values, (len(blocks.names), 1)) for column, values in series.items()}
        for t, mw in enumerate(plant.ordered_mw[: deck.horizon.months]):
            series["min_mw"][:, t] = series["max_mw"][:, t] = mw
        fixed = {"area": plant.area, "lead_months": len(plant.ordered_mw) or None, "fuel": plant.fuel.strip()}
        table.add_blocks(deck.horizon, blocks.names, {"plant": plant.name}, fixed, series)
    return table
