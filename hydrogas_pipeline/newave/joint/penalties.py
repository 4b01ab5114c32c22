"""What each kind of violation costs, from NEWAVE's penalties in R$/MWh (penalid.dat)."""

from dataclasses import replace
from itertools import takewhile

import numpy as np

from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.newave.files.deck import Deck, Row, number
from hydrogas_pipeline.newave.water.cascade import Site, river_below
from hydrogas_pipeline.newave.water.hydro import HydroPlant

_MWH_PER_HM3 = 1 / 0.0036  # at a productivity of 1 MW for each m³/s
_ABOVE_DEFICIT = 1.1
_VIOLATIONS_IN_MADE_UP_WATER = 10
_USED = ("DESVIO", "VAZMIN", "VOLMIN", "GHMIN", "INTMIN", "TURBMN", "TURBMX", "ELETRI")


class Penalties:
    """A line has a keyword, a penalty and, from character 36, the equivalent reservoir that it is for."""

    def __init__(self, deck: Deck, deficit_cost_per_mwh: float, mean_mwh_per_hm3: float) -> None:
        self.mean_mwh_per_hm3 = mean_mwh_per_hm3
        self.hard_per_mwh = _ABOVE_DEFICIT * deficit_cost_per_mwh
        """For a limit that NEWAVE never lets give way: dearer than a deficit."""
        self._given: dict[str, dict[int | None, float]] = {}
        left_out = []
        for n, text in deck.body("penalid", 2) if deck.has("penalid") else []:
            row = Row(deck.name("penalid"), n, text[:33])
            if (keyword := "".join(row.words[:1]).upper()).startswith(("&", "*")) or not keyword:
                continue
            if keyword not in _USED or len(row.words) == 1:
                left_out.append(keyword)
                continue
            ree, by_ree = number(text[35:40]), self._given.setdefault(keyword, {})
            key = None if ree is None else int(ree)
            by_ree[key] = max(by_ree.get(key, 0), row.figure(1, "the penalty", 0))
        message = "these penalties are of unknown kinds or not in R$/MWh, and are not used"
        deck.note_list("penalid", message, left_out, Effect.LEFT_OUT)

    def per_mwh(self, keyword: str, ree: int | None = None) -> float:
        """That of the equivalent reservoir, else the keyword's highest, else 0."""
        given = self._given.get(keyword, {})
        return given.get(ree) or max(given.values(), default=0.0)

    def of_limit(self, keyword: str, ree: int | None = None) -> float:
        """For each MWh. A limit that has no penalty is hard."""
        return self.per_mwh(keyword, ree) or self.hard_per_mwh


def at_mean_productivity(plants: dict[int, HydroPlant], sites: dict[int, Site]) -> float:
    """MWh for each hm³, by which NEWAVE turns a penalty on flow into R$/hm³. Fictitious plants count, with 0."""
    count = len(plants) + sum(site.is_fictitious for site in sites.values())
    total = sum(plant.monthly["productivity_mw_per_m3s"].max() for plant in plants.values())
    return float(total) / count * _MWH_PER_HM3


def with_water_costs(
    deck: Deck, plants: dict[int, HydroPlant], penalties: Penalties
) -> tuple[dict[int, HydroPlant], float | None]:
    """The plants with NEWAVE's costs for outflows and withdrawals, and the case's `violation_cost_per_hm3`.

    By plant, an outflow is priced at the mean plant's productivity and a withdrawal at the richest cascade's. An
    equivalent reservoir prices each at the energy concerned: a lake's outflow as far as the next lake, and a withdrawal
    to the sea. It knows no minimum outflow of a plant with no lake.

    The case's cost is left for minimum storage and, ten times over, for made-up water, which stays the dearest.
    """
    sites = {code: plant.site for code, plant in plants.items()}
    stores = {code for code, plant in plants.items() if plant.monthly["max_storage_hm3"].any()}
    own = {code: plant.monthly["productivity_mw_per_m3s"].max() * _MWH_PER_HM3 for code, plant in plants.items()}
    cascade = {code: sum(own[below] for below in river_below(sites, code)) for code in plants}
    richest, priced = max(cascade.values()), {}
    dearest = penalties.hard_per_mwh * richest
    for code, plant in plants.items():
        columns = {"min_outflow_m3s": plant.monthly["min_outflow_m3s"] * (plant.by_plant | (code in stores))}
        to_next_lake = takewhile(lambda at: at not in stores, river_below(sites, code)[1:])
        stretch = own[code] + sum(own[below] for below in to_next_lake)
        for keyword, column, needed, by_plant, joined in (
            ("VAZMIN", "min_outflow_cost_per_hm3", columns["min_outflow_m3s"], penalties.mean_mwh_per_hm3, stretch),
            ("DESVIO", "withdrawal_cost_per_hm3", plant.monthly["withdrawal_m3s"], richest, cascade[code]),
        ):
            if (per_mwh := penalties.per_mwh(keyword, plant.site.ree)) and (needed > 0).any():
                columns[column] = np.where(plant.by_plant, _rounded(per_mwh * by_plant), _rounded(per_mwh * joined))
                dearest = max(dearest, columns[column].max())
        priced[code] = replace(plant, monthly=plant.monthly | columns)
    deck.note("ree", "in the months of equivalent reservoirs only lakes have minimum outflows, as in NEWAVE")
    if not penalties.per_mwh("VAZMIN"):
        message = "gives no penalty in R$/MWh for minimum outflows, so they have the default cost of a violation"
        deck.note("penalid", message, Effect.APPROXIMATE)
        return priced, None
    return priced, _rounded(1.005 * dearest / _VIOLATIONS_IN_MADE_UP_WATER)  # so that rounding never takes it below


def _rounded(cost: float) -> float:
    return float(f"{cost:.3g}")
