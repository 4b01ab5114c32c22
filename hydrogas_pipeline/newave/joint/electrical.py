"""Special electrical limits: formulas in the CSV file that indices.csv names, usually restricao-eletrica.csv."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.newave.files.deck import Deck, Row
from hydrogas_pipeline.newave.files.horizon import month_number
from hydrogas_pipeline.newave.joint.limits import Limit, Terms
from hydrogas_pipeline.newave.joint.penalties import Penalties
from hydrogas_pipeline.newave.system import System
from hydrogas_pipeline.newave.thermal import ThermalPlant
from hydrogas_pipeline.newave.water.hydro import HydroPlant

_ROLE = "RESTRICAO-ELETRICA-ESPECIAL"
_FORMULA, _HORIZON, _BOUNDS = "RE", "RE-HORIZ-PER", "RE-LIM-FORM-PER-PAT"
_TERM = re.compile(r"([+-]|^)([+-]?)(\d+\.?\d*|\.\d+)?\*?([a-z_]+)\((\d{1,9}(?:,\d{1,9})*)\)", re.ASCII)
_NO_LIMIT = 1e12


def special_limits(
    deck: Deck, system: System, hydro: dict[int, HydroPlant], thermal: dict[int, ThermalPlant], penalties: Penalties
) -> Iterator[Limit]:
    if not deck.option("restricoes_eletricas_especiais"):
        return
    if not deck.indexes(_ROLE):
        deck.note("dger", "switches on special electrical limits, but no indices.csv names their file", Effect.DOUBT)
        return
    records: dict[str, list[Row]] = defaultdict(list)
    for row in deck.records(_ROLE):
        records[row.words[0].upper()].append(row)
    unknown = sorted(set(records) - {_FORMULA, _HORIZON, _BOUNDS})
    deck.note_list(_ROLE, "records of these kinds are left out", unknown, Effect.LEFT_OUT)

    formulas = {row.whole(1, "the limit's code"): row for row in records[_FORMULA]}
    bounds = {code: np.array([system.by_block(-np.inf), system.by_block(np.inf)]) for code in formulas}
    periods: dict[int, list[slice]] = defaultdict(list)
    for row in records[_HORIZON] + records[_BOUNDS]:
        if (code := row.whole(1, "the limit's code")) not in formulas:
            deck.note(_ROLE, f"limit {code} has no formula, so its other records are not used")
        elif row in records[_HORIZON]:
            periods[code].append(_period(deck, row))
        else:
            for side, position in enumerate((5, 6)):
                bounds[code][side, system.blocks_named(row, 4), _period(deck, row)] = _bound(row, position)
    for code, row in formulas.items():
        holds = np.full(deck.horizon.length, not periods[code])
        for months in periods[code]:
            holds[months] = True
        low, high = np.where(holds, bounds[code][0], -np.inf), np.where(holds, bounds[code][1], np.inf)
        if (low > high).any():
            raise row.fault(f"limit {code} has a lower bound above its upper one")
        terms = _terms(deck, row, system, hydro, thermal)
        yield Limit(f"Electrical {code}", terms, penalties.of_limit("ELETRI"), low, high)


def _period(deck: Deck, row: Row) -> slice:
    ends = []
    for position in (2, 3):
        if not (month := re.fullmatch(r"(\d{4})/(0?[1-9]|1[0-2])", "".join(row.words[position : position + 1]))):
            raise row.fault("needs a first and a last month, written as 2025/08")
        ends.append(month_number(int(month[1]), int(month[2])) - deck.horizon.first)
    return deck.span(row, *ends)


def _bound(row: Row, position: int) -> float:
    """Blank or ±1.1e30 is no limit."""
    none = -np.inf if position == 5 else np.inf
    try:
        value = float(row.words[position].upper().replace("D", "E") or none)
    except (IndexError, ValueError):
        value = np.nan
    if np.isnan(value):
        raise row.fault("needs a lower and an upper bound")
    return value if abs(value) < _NO_LIMIT else none


def _terms(
    deck: Deck, row: Row, system: System, hydro: dict[int, HydroPlant], thermal: dict[int, ThermalPlant]
) -> Terms:
    """None if the formula counts something that a case has no name for. A plant outside the study counts 0."""
    formula, terms = "".join("".join(row.words[2:3]).split()).lower(), Terms()
    if not formula or _TERM.sub("", formula):
        raise row.fault("the formula is not a sum of terms such as 0.5ger_usih(66)")
    for first_sign, second_sign, size, function, arguments in _TERM.findall(formula):
        codes = [int(code) for code in arguments.split(",")]
        if (function, len(codes)) == ("ger_usih", 1):
            quantity, name = "hydro_mw", hydro[codes[0]].site.name if codes[0] in hydro else None
        elif (function, len(codes)) == ("ger_usit", 1):
            quantity, name = "thermal_mw", thermal[codes[0]].name if codes[0] in thermal else None
        elif (function, len(codes)) == ("ener_interc", 2):
            quantity, name = "line_mw", system.line(row, *codes)
        else:
            deck.note(_ROLE, f"limit {row.words[1]} is left out: it counts {function}({arguments})", Effect.LEFT_OUT)
            return {}
        if name:
            sign = (-1) ** (first_sign + second_sign).count("-")
            terms[quantity, name] = terms.get((quantity, name), 0) + sign * float(size or 1)
    return terms
