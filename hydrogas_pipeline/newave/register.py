"""Each hydro plant's physical data: hidr.dat, as modif.dat changes it."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from inewave.newave import Hidr

from hydrogas_pipeline.newave.cascade import Site
from hydrogas_pipeline.newave.deck import Deck, number
from hydrogas_pipeline.newave.horizon import month_number

_SIZES = {plants * record for plants in (320, 600) for record in (792, 832)}
_MONTHS = ("JAN", "FEV", "MAR", "ABR", "MAI", "JUN", "JUL", "AGO", "SET", "OUT", "NOV", "DEZ")
SETS = 5

# Keywords of modif.dat that replace one figure, with the field that they replace.
_SIMPLE = {
    "PRODESP": "specific_productivity",
    "TEIF": "forced_outage_pct",
    "IP": "scheduled_outage_pct",
    "PERDHIDR": "loss",
    "VAZMIN": "min_outflow_m3s",
    "NUMCNJ": "sets",
}
_DATED = ("VAZMINT", "VMINT", "VMAXT", "CFUGA", "CMONT", "TURBMAXT")
_LEFT_OUT = {
    "TURBMINT": "minimum turbined flow",
    "VAZMAXT": "maximum outflow",
    "VMINP": "penalised minimum storage",
    "CDESVIO": "diversion channel",
    "NUMBAS": "number of base units",
}


@dataclass
class Dam:
    min_hm3: float
    max_hm3: float
    reference_hm3: float
    regulates: bool  # over a month or more; NEWAVE runs the others as run-of-river
    level_curve: np.ndarray  # metres from hm³, lowest power first
    area_curve: np.ndarray  # km² from metres
    evaporation_mm: np.ndarray
    sets: float
    units: np.ndarray  # these three have a figure for each set of like units
    unit_mw: np.ndarray
    rated_head_m: np.ndarray
    is_kaplan: bool
    specific_productivity: float  # MW for each m³/s and metre
    loss: float
    loss_is_percent: bool
    tailrace_m: float
    forced_outage_pct: float
    scheduled_outage_pct: float
    min_outflow_m3s: float
    dated: dict[str, list[tuple[int, float, bool]]] = field(default_factory=dict)  # month, value, whether in %

    def volume_hm3(self, value: float, is_percent: bool) -> float:
        return self.min_hm3 + value / 100 * (self.max_hm3 - self.min_hm3) if is_percent else value

    def series(self, keyword: str, default: np.ndarray) -> np.ndarray:
        """`default`, with each dated change holding until the next."""
        values = default.copy()
        for t, value, is_percent in sorted(self.dated.get(keyword, []), key=lambda change: change[0]):
            values[max(t, 0) :] = self.volume_hm3(value, is_percent)
        return values


def read_dams(deck: Deck, sites: dict[int, Site]) -> dict[int, Dam]:
    content = deck.content("hidr")
    if len(content) not in _SIZES:
        raise deck.fault("hidr", f"is cut short or damaged: {len(content):,} bytes are not 320 or 600 plants' records")
    with deck.reading("hidr"):
        records = Hidr.read(content).cadastro.filter(list(sites), axis="index").to_dict("index")
    dams = {}
    for code, site in sites.items():
        if code not in records or not str(records[code]["nome_usina"]).strip("\0 "):
            raise deck.fault("hidr", f"has no record {code}, that of {site.name}")
        dams[code] = _dam(records[code])
    if deck.has("modif") or any(site.row.cells["usina_modificada"] for site in sites.values()):
        _modify(deck, sites, dams)
    return dams


def _dam(record: dict[str, Any]) -> Dam:
    def each(pattern: str, keys: Any) -> np.ndarray:
        return np.array([record[pattern.format(key)] for key in keys], dtype=float)

    sets = range(1, SETS + 1)
    return Dam(
        min_hm3=record["volume_minimo"],
        max_hm3=record["volume_maximo"],
        reference_hm3=record["volume_referencia"],
        regulates=record["tipo_regulacao"] not in ("D", "S"),
        level_curve=each("a{}_volume_cota", range(5)),
        area_curve=each("a{}_cota_area", range(5)),
        evaporation_mm=each("evaporacao_{}", _MONTHS),
        sets=record["numero_conjuntos_maquinas"],
        units=each("maquinas_conjunto_{}", sets),
        unit_mw=each("potencia_nominal_conjunto_{}", sets),
        rated_head_m=each("queda_nominal_conjunto_{}", sets),
        is_kaplan=record["tipo_turbina"] == 2,
        specific_productivity=record["produtibilidade_especifica"],
        loss=record["perdas"],
        loss_is_percent=record["tipo_perda"] == 1,
        tailrace_m=record["canal_fuga_medio"],
        forced_outage_pct=record["teif"],
        scheduled_outage_pct=record["ip"],
        min_outflow_m3s=record["vazao_minima_historica"],
    )


def _modify(deck: Deck, sites: dict[int, Site], dams: dict[int, Dam]) -> None:
    """modif.dat is in free format, which is split here: inewave cuts long figures short and skips unknown keywords."""
    left_out: dict[str, list[str]] = defaultdict(list)
    code, found = None, set()
    for n, text in deck.body("modif", 2):
        keyword, *words = text[:70].replace(",", " ").upper().split() or [""]
        if not text[1:9].strip() or text[0] in "*&":  # a comment
            continue
        try:
            if keyword == "USINA":
                found.add(code := int(_figure(words, 0)))
            elif code is None:
                raise ValueError("it comes before any USINA line")
            elif code in sites and not sites[code].row.cells["usina_modificada"]:
                left_out[f"changes do not apply where {deck.name('confhd')} has MODIF = 0"].append(sites[code].name)
            elif code in sites and (reason := _apply(deck, dams[code], keyword, words)):
                left_out[reason].append(sites[code].name)
        except ValueError as error:
            raise deck.fault("modif", f"{keyword} cannot be read: {error}", n) from error
    for reason, names in left_out.items():
        deck.note_list("modif", reason, names)
    absent = (site.name for code, site in sites.items() if site.row.cells["usina_modificada"] and code not in found)
    deck.note_list(
        "modif", f"is it complete? These plants have MODIF = 1 in {deck.name('confhd')} but no entry", absent
    )


def _figure(words: list[str], position: int) -> float:
    if position >= len(words):
        raise ValueError("a figure is missing")
    if (value := number(words[position])) is None:
        raise ValueError(f"{words[position]!r} is not a number")
    return value


def _index(words: list[str], position: int, count: int) -> int:
    """A month or a set of units, counted from 0."""
    if not 1 <= (value := _figure(words, position)) <= count:
        raise ValueError(f"{value:g} is outside 1 to {count}")
    return int(value) - 1


def _is_percent(words: list[str], position: int) -> bool:
    unit = "".join(words[position:]).strip("'\"")[:1]
    if unit not in ("%", "H"):
        raise ValueError("the unit must be '%' or 'h'")
    return unit == "%"


def _apply(deck: Deck, dam: Dam, keyword: str, words: list[str]) -> str | None:
    """Apply one line, and say what of it is left out."""
    if keyword in _DATED:
        return _apply_dated(deck, dam, keyword, words)
    if keyword in _SIMPLE:
        setattr(dam, _SIMPLE[keyword], _figure(words, 0))
    elif keyword in ("VOLMIN", "VOLMAX"):
        volume = dam.volume_hm3(_figure(words, 0), _is_percent(words, 1))
        setattr(dam, "min_hm3" if keyword == "VOLMIN" else "max_hm3", volume)
    elif keyword == "NUMMAQ":
        dam.units[_index(words, 1, SETS)] = _figure(words, 0)
    elif keyword in ("POTEF", "POTEFE"):
        dam.unit_mw[_index(words, 1, SETS)] = _figure(words, 0)
    elif keyword == "COEFEVAP":
        dam.evaporation_mm[_index(words, 1, 12)] = _figure(words, 0)
    elif keyword in ("VOLCOTA", "COTAREA"):
        curve = np.array([_figure(words, power) for power in range(5)])
        setattr(dam, "level_curve" if keyword == "VOLCOTA" else "area_curve", curve)
    else:
        return f"{keyword} ({_LEFT_OUT.get(keyword, 'an unknown keyword')}) is left out"
    return None


def _apply_dated(deck: Deck, dam: Dam, keyword: str, words: list[str]) -> str | None:
    if words[1:2] in (["PRE"], ["POS"]):
        return f"{keyword} for the years before or after the study is left out"
    if not 1900 <= (year := _figure(words, 1)) <= 2200:
        raise ValueError(f"{year:g} is not a year")
    t = month_number(int(year), _index(words, 0, 12) + 1) - deck.horizon.first
    is_percent = keyword in ("VMINT", "VMAXT") and _is_percent(words, 3)
    dam.dated.setdefault(keyword, []).append((t, _figure(words, 2), is_percent))
    if keyword in ("VAZMINT", "TURBMAXT") and any(
        number(word) not in (None, 0, number(words[2])) for word in words[3:]
    ):
        return f"only the first figure of {keyword} is used"
    return None
