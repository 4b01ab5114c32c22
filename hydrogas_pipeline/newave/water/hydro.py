"""Hydro plants month by month: storage limits, productivity, turbine capacity, filling and water requirements."""

from dataclasses import dataclass, replace

import numpy as np
from inewave.newave import Dsvagua
from numpy.polynomial import polynomial

from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.newave.files.deck import Deck
from hydrogas_pipeline.newave.files.horizon import Horizon, month_number
from hydrogas_pipeline.newave.tables import Table
from hydrogas_pipeline.newave.water.cascade import Site
from hydrogas_pipeline.newave.water.expansion import Expansion, read_expansions
from hydrogas_pipeline.newave.water.register import SETS, Dam

HOURS_A_MONTH = 730
HM3_PER_M3S_MONTH = HOURS_A_MONTH * 0.0036


@dataclass(frozen=True)
class HydroPlant:
    site: Site
    first: int  # the month in which it enters, which may lie beyond the study
    initial_storage_hm3: float
    evaporation_mm: np.ndarray  # by calendar month
    monthly: dict[str, np.ndarray]  # by column of hydro.csv
    filling_m3s: np.ndarray  # the part of its withdrawal that fills its dead storage

    @property
    def by_plant(self) -> np.ndarray:
        """The months in which NEWAVE solves it as a plant, and not in an equivalent reservoir."""
        return np.arange(len(self.filling_m3s)) < self.site.individual_months

    @property
    def producing_mw_per_m3s(self) -> np.ndarray:
        """Its productivity in the months in which it has turbines, and else 0."""
        months = np.arange(len(self.filling_m3s))
        return self.monthly["productivity_mw_per_m3s"] * (months >= self.first) * (self.monthly["max_turbined_m3s"] > 0)


def read_hydro(deck: Deck, every_site: dict[int, Site], dams: dict[int, Dam]) -> dict[int, HydroPlant]:
    """The real plants."""
    sites = {code: site for code, site in every_site.items() if not site.is_fictitious}
    expansions, withdrawals = read_expansions(deck, sites), _withdrawals(deck, sites, set(every_site))
    plants = {}
    for code, site in sites.items():
        with np.errstate(all="ignore"):
            plants[code] = plant = _plant(deck, site, dams[code], expansions[code], withdrawals[code])
        if not all((abs(values) < 1e9).all() for values in (plant.evaporation_mm, *plant.monthly.values())):
            raise deck.fault("hidr", f"the data of {site.name} (here or in {deck.name('modif')}) give absurd figures")
    _note_approximations(deck, plants)
    if not (plants := _entered(deck.horizon, plants)):
        raise deck.fault("confhd", "has no hydro plant that exists during the study")
    return plants


def _plant(deck: Deck, site: Site, dam: Dam, expansion: Expansion, withdrawal_m3s: np.ndarray) -> HydroPlant:
    horizon = deck.horizon
    stores, level_m = dam.stores, dam.series(deck, "CMONT", lake_level_m(dam))
    head_m = net_head_m(deck, dam, level_m)
    productivity = dam.specific_productivity * head_m
    available_mw = _available_mw(horizon, dam, expansion, head_m)
    turbined_m3s = np.divide(available_mw, productivity, out=horizon.full(0), where=productivity > 0)
    low_hm3, high_hm3 = _storage_limits(deck, dam) if stores else (horizon.full(0), horizon.full(0))
    initial_share = site.row.number("volume_inicial_percentual", "the initial storage", high=100) / 100
    initial_hm3 = initial_share * dam.useful_hm3 if stores and site.status != "NE" else 0.0
    if initial_hm3 > high_hm3.max() + 0.005:
        deck.note("confhd", f"the initial storage of {site.name} is lowered to the most that the study allows it")
    initial_hm3 = min(initial_hm3, high_hm3.max())
    first = _entry(horizon, site, expansion)
    filling_m3s = _filling_m3s(horizon, dam, expansion, first) * (site.status == "NE")
    levels = [
        polynomial.polyval(dam.min_hm3 + hm3, dam.level_curve) if stores else level_m for hm3 in (low_hm3, high_hm3)
    ]
    low_km2, high_km2 = (np.maximum(polynomial.polyval(level, dam.area_curve), 0) for level in levels)
    min_outflow_m3s = dam.series(deck, "VAZMINT", dam.min_outflow_m3s)
    monthly = {
        "min_storage_hm3": low_hm3,
        "max_storage_hm3": high_hm3,
        "max_turbined_m3s": turbined_m3s,
        "productivity_mw_per_m3s": productivity,
        "min_outflow_m3s": min_outflow_m3s * (not deck.option("desconsidera_vazao_minima")),
        "withdrawal_m3s": withdrawal_m3s + filling_m3s,
        "min_area_km2": np.minimum(low_km2, high_km2),
        "max_area_km2": high_km2,
    }
    return HydroPlant(site, first, initial_hm3, dam.evaporation_mm, monthly, filling_m3s)


def net_head_m(deck: Deck, dam: Dam, level_m: np.ndarray | float, tailrace_m: np.ndarray | None = None) -> np.ndarray:
    """By month, less losses. The tailrace is at its mean level unless it is given."""
    gross_m = level_m - (dam.series(deck, "CFUGA", dam.tailrace_m) if tailrace_m is None else tailrace_m)
    return np.maximum(gross_m * (1 - dam.loss / 100) if dam.loss_is_percent else gross_m - dam.loss, 0)


def lake_level_m(dam: Dam) -> float:
    """A reservoir's level averaged over its useful storage; a run-of-river plant's at its reference storage."""
    if not dam.stores:
        return float(polynomial.polyval(dam.max_hm3 if dam.regulates else dam.reference_hm3, dam.level_curve))
    low, high = polynomial.polyval([dam.min_hm3, dam.max_hm3], polynomial.polyint(dam.level_curve))
    return float((high - low) / (dam.max_hm3 - dam.min_hm3))


def _available_mw(horizon: Horizon, dam: Dam, expansion: Expansion, head_m: np.ndarray) -> np.ndarray:
    """The sum over sets of MW x min(1, (head / rated head)^k), less outages; k is 1.2 for Kaplan turbines, else 1.5."""
    existing_mw = dam.units * dam.unit_mw * (np.arange(SETS) < dam.sets)
    installed_mw = np.outer(existing_mw, horizon.full(1))
    for t, unit_set, unit_mw in expansion.units:
        installed_mw[unit_set, max(t, 0) :] += unit_mw or dam.unit_mw[unit_set]
    installed_mw = horizon.held(installed_mw)
    rated_m = dam.rated_head_m[:, None]
    relative_head = np.divide(head_m, rated_m, out=np.ones_like(installed_mw), where=rated_m > 0)
    at_head_mw = (installed_mw * np.minimum(relative_head, 1) ** (1.2 if dam.is_kaplan else 1.5)).sum(axis=0)
    return at_head_mw * (1 - dam.forced_outage_pct / 100) * (1 - dam.scheduled_outage_pct / 100)


def _storage_limits(deck: Deck, dam: Dam) -> tuple[np.ndarray, np.ndarray]:
    """Useful storage, narrowed by flood control (VMAXT) and by operating minimums (VMINT).

    A case's minimum storage is soft and only 0 is hard. Counting from the dead storage up keeps it out of reach.
    """
    high_hm3 = np.clip(dam.series(deck, "VMAXT", dam.max_hm3), dam.min_hm3, dam.max_hm3)
    low_hm3 = np.clip(dam.series(deck, "VMINT", dam.min_hm3), dam.min_hm3, high_hm3)
    return low_hm3 - dam.min_hm3, high_hm3 - dam.min_hm3


def _entry(horizon: Horizon, site: Site, expansion: Expansion) -> int:
    """A new plant enters when it starts to fill or, where the deck gives no filling, with its first unit."""
    if site.status != "NE":
        return 0
    if expansion.filling_start is not None:
        return max(expansion.filling_start, 0)
    return max(min((t for t, _, _ in expansion.units), default=horizon.months), 0)


def _filling_m3s(horizon: Horizon, dam: Dam, expansion: Expansion, first: int) -> np.ndarray:
    """What is left to fill of a new plant's dead storage, taken from the river evenly over the months of filling."""
    flow_m3s = horizon.full(0)
    if expansion.filling_start is not None and (end := expansion.filling_start + expansion.filling_months) > first:
        unfilled_hm3 = dam.min_hm3 * (1 - expansion.filled_share)
        flow_m3s[first : min(end, horizon.months)] = unfilled_hm3 / (end - first) / HM3_PER_M3S_MONTH
    return flow_m3s


def _withdrawals(deck: Deck, sites: dict[int, Site], listed: set[int]) -> dict[int, np.ndarray]:
    """dsvagua.dat gives water taken as negative and water returned as positive; a plant's lines add up.

    Those of a fictitious plant repeat its original's.
    """
    horizon = deck.horizon
    withdrawals = {code: horizon.full(0) for code in sites}
    if not deck.setting("outros_usos_da_agua", "the switch for other uses of water", 0, 1):
        return withdrawals
    body = deck.body("dsvagua", 2, end="9999")
    frame = deck.parse("dsvagua", Dsvagua, ["header", "header", *(text[:98] for _, text in body)]).desvios
    elsewhere = []
    for row, year_m3s in deck.wide_rows("dsvagua", frame, body, 12):
        t = month_number(row.cells["data"].year, 1) - horizon.first + np.arange(12)
        inside = (t >= 0) & (t < horizon.months)
        if any(row.text[9 + 7 * m : 16 + 7 * m].strip() for m in np.flatnonzero(inside & ~np.isfinite(year_m3s))):
            raise row.fault("a flow is not a number")
        if (code := row.code("codigo_usina", "the plant's code")) in sites:
            withdrawals[code][t[inside]] -= np.nan_to_num(year_m3s[inside])
        elif code not in listed:
            elsewhere.append(code)
    deck.note_list("dsvagua", "withdrawals at plants outside the study are left out: codes", elsewhere)
    return {code: horizon.repeated(m3s) for code, m3s in withdrawals.items()}


def _note_approximations(deck: Deck, plants: dict[int, HydroPlant]) -> None:
    deck.note(
        "hidr",
        "turbine capacity is that at the mean head, less outage rates. Storage is useful storage, counted above the "
        "dead storage, and plants with daily or weekly regulation have none",
    )
    if not deck.setting("calcula_volume_inicial", "the switch for initial storage", 0, 1):
        message = f"initial stored energy by reservoir is left out: storages are those of {deck.name('confhd')}"
        deck.note("dger", message, Effect.LEFT_OUT)
    enters = {each.site.name: each.first < deck.horizon.months for each in plants.values() if each.site.status == "NE"}
    filling = "filling is an even withdrawal over its months, and other withdrawals start only when the plant enters"
    deck.note_list("exph", f"{filling}, for", (name for name in enters if enters[name]))
    late = (name for name in enters if not enters[name])
    deck.note_list("exph", "plants that do not enter during the study are left out", late)


def _entered(horizon: Horizon, plants: dict[int, HydroPlant]) -> dict[int, HydroPlant]:
    """The plants that exist at some time in the study, linked past those that do not."""
    kept = {}
    for code, plant in plants.items():
        below = plant.site.downstream
        while below is not None and plants[below].first >= horizon.months:
            below = plants[below].site.downstream
        if plant.first < horizon.months:
            kept[code] = replace(plant, site=replace(plant.site, downstream=below))
    return kept


def hydro_tables(horizon: Horizon, plants: dict[int, HydroPlant]) -> dict[str, Table]:
    productivities = [f"{state}productivity_mw_per_m3s" for state in ("", "empty_", "full_")]
    hydro = Table(
        *("plant", "since", "area", "group", "downstream", "min_storage_hm3", "max_storage_hm3", "initial_storage_hm3"),
        *("max_turbined_m3s", *productivities, "usual_turbined_m3s", "min_outflow_m3s", "withdrawal_m3s"),
        *("min_area_km2", "max_area_km2", "min_outflow_cost_per_hm3", "withdrawal_cost_per_hm3"),
        finer=dict.fromkeys(productivities, 5),
    )
    evaporation = Table("plant", "calendar_month", "mm")
    for plant in plants.values():
        name, below = plant.site.name, plant.site.downstream
        fixed = {
            "area": plant.site.area,
            "group": plant.site.group,
            "downstream": None if below is None else plants[below].site.name,
            "initial_storage_hm3": float(plant.initial_storage_hm3),
        }
        hydro.add_changes(horizon, {"plant": name}, fixed, plant.monthly, plant.first)
        if plant.evaporation_mm.any() and plant.monthly["max_area_km2"].any():
            for month, mm in enumerate(plant.evaporation_mm, 1):
                evaporation.add({"plant": name, "calendar_month": month, "mm": float(mm)})
    return {"hydro": hydro, "evaporation": evaporation}
