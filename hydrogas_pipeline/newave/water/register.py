"""Each hydro plant's physical data: hidr.dat, as modif.dat changes it."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.newave.files.deck import Deck, Row, number
from hydrogas_pipeline.newave.files.hidr import Records
from hydrogas_pipeline.newave.water.cascade import Site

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
_ONE_OF_SEVERAL = {"NUMMAQ": "units", "POTEF": "unit_mw", "POTEFE": "unit_mw", "COEFEVAP": "evaporation_mm"}
# Keywords that hold from a month on, with the switch of dger.dat that makes the post-study years seasonal, if any.
_DATED = {
    **dict.fromkeys(("VAZMINT", "TURBMINT", "TURBMAXT")),
    **dict.fromkeys(("CFUGA", "CMONT"), "sazonaliza_cfuga_cmont"),
    **{keyword: f"sazonaliza_{keyword.lower()}" for keyword in ("VMINT", "VMAXT", "VMINP")},
}
# What is left out, with the switch without which NEWAVE does not use it either.
_LEFT_OUT = {
    "VAZMAXT": ("maximum outflow", "restricao_defluencia"),
    "CDESVIO": ("diversion channel", "canal_desvio"),
    "NUMBAS": ("number of base units", None),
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
        return self.min_hm3 + value / 100 * self.useful_hm3 if is_percent else value

    @property
    def useful_hm3(self) -> float:
        return self.max_hm3 - self.min_hm3

    @property
    def stores(self) -> bool:
        return self.regulates and self.useful_hm3 > 0

    def series(self, deck: Deck, keyword: str, default: float) -> np.ndarray:
        """By month: `default`, with each dated change holding until the next."""
        changes = [(t, self.volume_hm3(value, is_percent)) for t, value, is_percent in self.dated.get(keyword, [])]
        seasonal = (switch := _DATED[keyword]) is None or bool(deck.option(switch))
        return deck.horizon.changing(deck.horizon.full(default), changes, seasonal=seasonal)


def read_dams(deck: Deck, records: Records, sites: dict[int, Site]) -> dict[int, Dam]:
    if lacking := next((code for code in sites if code not in records), None):
        raise deck.fault("hidr", f"has no record {lacking}, that of {sites[lacking].name}; is it cut short?")
    dams = {code: _dam(records[code], site) for code, site in sites.items()}
    if deck.has("modif") or any(site.row.cells["usina_modificada"] for site in sites.values()):
        _modify(deck, sites, dams)
    return dams


def _dam(record: dict[str, Any], site: Site) -> Dam:
    """A plant that is still to grow, EE or NE, starts with no units but those that modif.dat gives it."""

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
        units=each("maquinas_conjunto_{}", sets) * (site.status == "EX"),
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
    left_out: dict[tuple[str, Effect], list[str]] = defaultdict(list)
    code, found = None, set()
    for n, text in deck.body("modif", 2):
        if not text[1:9].strip() or text[0] in "*&":  # a comment
            continue
        row = Row(deck.name("modif"), n, text[:70].replace(",", " ").upper())
        if row.words[:1] == ["USINA"]:
            found.add(code := row.whole(1, "the plant's code"))
        elif code is None:
            raise row.fault("this line comes before any USINA line")
        elif code not in sites:
            left_out["changes to plants that are not in the study are left out: codes", Effect.NONE].append(str(code))
        elif not sites[code].row.cells["usina_modificada"]:
            why = f"changes do not apply where {deck.name('confhd')} has MODIF = 0"
            left_out[why, Effect.NONE if sites[code].status == "EX" else Effect.DOUBT].append(sites[code].name)
        elif row.words and (reason := _apply(deck, dams[code], row)):
            left_out[reason].append(sites[code].name)
    for (why, effect), names in left_out.items():
        deck.note_list("modif", why, names, effect)
    marked = [code for code, site in sites.items() if site.row.cells["usina_modificada"] and not site.is_fictitious]
    absent = [sites[code].name for code in marked if code not in found]
    message = f"these plants have MODIF = 1 in {deck.name('confhd')} but no entry"
    deck.note_missing("modif", message, absent, len(marked))


def _is_percent(row: Row, position: int) -> bool:
    unit = "".join(row.words[position:]).strip("'\"")[:1]
    if unit not in ("%", "H"):
        raise row.fault(f"the unit of {row.words[0]} must be '%' or 'h'")
    return unit == "%"


def _apply(deck: Deck, dam: Dam, row: Row) -> tuple[str, Effect] | None:
    """Apply one line, and say what of it is left out."""
    if (keyword := row.words[0]) in _DATED:
        return _apply_dated(deck, dam, keyword, row)
    if keyword in _SIMPLE:
        setattr(dam, _SIMPLE[keyword], row.figure(1, keyword))
    elif keyword in ("VOLMIN", "VOLMAX"):
        volume = dam.volume_hm3(row.figure(1, keyword), _is_percent(row, 2))
        setattr(dam, "min_hm3" if keyword == "VOLMIN" else "max_hm3", volume)
    elif keyword in _ONE_OF_SEVERAL:
        figures = getattr(dam, _ONE_OF_SEVERAL[keyword])
        figures[row.whole(2, f"the set or month of {keyword}", 1, len(figures)) - 1] = row.figure(1, keyword)
    elif keyword in ("VOLCOTA", "COTAREA"):
        curve = np.array([row.figure(1 + power, f"a coefficient of {keyword}", -1e12, 1e12) for power in range(5)])
        setattr(dam, "level_curve" if keyword == "VOLCOTA" else "area_curve", curve)
    else:
        meaning, switch = _LEFT_OUT.get(keyword, ("an unknown keyword", None))
        matters = keyword not in _LEFT_OUT or (switch and deck.option(switch))
        return f"{keyword} ({meaning}) is left out", Effect.LEFT_OUT if matters else Effect.NONE
    return None


def _apply_dated(deck: Deck, dam: Dam, keyword: str, row: Row) -> tuple[str, Effect] | None:
    if (t := deck.change_month(row, 1)) is None:
        return None
    value, is_percent = row.figure(3, keyword), keyword in ("VMINT", "VMAXT", "VMINP") and _is_percent(row, 4)
    dam.dated.setdefault(keyword, []).append((t, value, is_percent))
    if keyword in ("VAZMINT", "TURBMINT", "TURBMAXT") and {*map(number, row.words[4:])} - {None, 0, value}:
        return f"only the first figure of {keyword} is used", Effect.APPROXIMATE
    return None
