"""What a water violation costs, from NEWAVE's penalties in R$/MWh (penalid.dat)."""

import numpy as np
from inewave.newave import Penalid

from hydrogas_pipeline.newave.cascade import river_below
from hydrogas_pipeline.newave.deck import Deck
from hydrogas_pipeline.newave.flows import Record
from hydrogas_pipeline.newave.hydro import HydroPlant
from hydrogas_pipeline.newave.requirements import short_of_withdrawals

_MWH_PER_HM3 = 1 / 0.0036  # at a productivity of 1 MW for each m³/s
_LEAST_SHARE_OF_DEFICIT = 0.11  # made-up water costs ten violations, so it then costs 1.1 times a deficit


def water_penalties(
    deck: Deck, plants: dict[int, HydroPlant], record: Record, deficit_cost_per_mwh: float
) -> tuple[float | None, dict[int, float]]:
    """The case's cost for each hm³ of violation (None: its default), and that of the withdrawals that cost more.

    NEWAVE prices a minimum outflow at the mean plant's productivity. The case's default is some twenty times that,
    and would let the shortfalls of a drought outweigh all fuel. A withdrawal is priced at the energy that its water
    gives on the way down, so that it does not give way to save fuel.
    """
    penalties = _penalties_per_mwh(deck) if deck.has("penalid") else {}
    sites = {code: plant.site for code, plant in plants.items()}
    own = {code: plant.monthly["productivity_mw_per_m3s"].max() * _MWH_PER_HM3 for code, plant in plants.items()}
    cascade_mwh_per_hm3 = {code: sum(own[below] for below in river_below(sites, code)) for code in plants}
    outflow_cost = penalties.get("VAZMIN", 0) * float(np.mean(list(own.values())))
    if outflow_cost < 1:
        deck.note(
            "penalid", "gives no penalty in R$/MWh for minimum outflows, so water violations have the default cost"
        )
        return None, {}
    least = _LEAST_SHARE_OF_DEFICIT * deficit_cost_per_mwh * max(cascade_mwh_per_hm3.values())
    cost = _rounded(max(outflow_cost, least))
    deck.note(
        "penalid",
        f"a water violation costs {cost:,.0f} R$/hm³: the penalty for minimum outflows at the mean productivity "
        f"({outflow_cost:,.0f}) or, if higher, the least at which made-up water stays dearer than a deficit. A "
        "withdrawal that is not met costs the penalty for withdrawals at its cascade's productivity, where that is "
        "more. Each penalty is the highest that the file gives; the other penalties are left out",
    )
    withdrawal_costs = {
        code: _rounded(penalties.get("DESVIO", 0) * cascade_mwh_per_hm3[code])
        for code, plant in plants.items()
        if (plant.monthly["withdrawal_m3s"] > 0).any()
    }
    dearer = [code for code, its_cost in withdrawal_costs.items() if its_cost > cost]
    short = short_of_withdrawals(deck, plants, record)
    deck.note_list(
        "penalid",
        "withdrawals that recorded flows cannot meet keep the lower cost, at",
        (sites[code].name for code in dearer if code in short),
    )
    return cost, {code: withdrawal_costs[code] for code in dearer if code not in short}


def _rounded(cost: float) -> float:
    return float(f"{cost:.3g}")


def _penalties_per_mwh(deck: Deck) -> dict[str, float]:
    """The highest for each keyword."""
    lines = ["header", "header", *(text for _, text in deck.body("penalid", 2) if text[1:7] in ("VAZMIN", "DESVIO"))]
    frame = deck.parse("penalid", Penalid, lines).penalidades
    highest = {} if frame is None else frame.groupby("variavel")["valor_R$_MWh"].max().to_dict()
    return {keyword: value for keyword, value in highest.items() if 0 < value < 1e9}
