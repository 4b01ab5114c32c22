"""The one price that a case puts on every water violation, from NEWAVE's several (penalid.dat)."""

import numpy as np
from inewave.newave import Penalid

from hydrogas_pipeline.newave.cascade import river_below
from hydrogas_pipeline.newave.deck import Deck
from hydrogas_pipeline.newave.hydro import HydroPlant

_MWH_PER_HM3 = 1 / 0.0036  # at a productivity of 1 MW for each m³/s
_LEAST_SHARE_OF_DEFICIT = 0.11  # made-up water costs ten violations, so it then costs 1.1 times a deficit


def violation_cost_per_hm3(deck: Deck, plants: dict[int, HydroPlant], deficit_cost_per_mwh: float) -> float | None:
    """NEWAVE's price for a minimum outflow, but never so low that water from nowhere is cheaper than a deficit.

    NEWAVE turns R$/MWh into R$/hm³ at the mean plant's productivity for minimum outflows, and at the best cascade's
    for withdrawals. The second is about the case format's default, under which the shortfalls that no policy can
    avoid would outweigh the whole cost of fuel.
    """
    penalties = _penalties_per_mwh(deck) if deck.has("penalid") else {}
    sites = {code: plant.site for code, plant in plants.items()}
    productivity = {code: plant.monthly["productivity_mw_per_m3s"].max() for code, plant in plants.items()}
    mean_mwh_per_hm3 = float(np.mean(list(productivity.values()))) * _MWH_PER_HM3
    best_mwh_per_hm3 = (
        max(sum(map(productivity.__getitem__, river_below(sites, code))) for code in plants) * _MWH_PER_HM3
    )
    outflow_cost = penalties.get("VAZMIN", 0) * mean_mwh_per_hm3
    if outflow_cost < 1:
        deck.note(
            "penalid", "gives no penalty in R$/MWh for minimum outflows, so water violations have the default cost"
        )
        return None
    cost = float(f"{max(outflow_cost, _LEAST_SHARE_OF_DEFICIT * deficit_cost_per_mwh * best_mwh_per_hm3):.3g}")
    deck.note(
        "penalid",
        f"every water violation costs {cost:,.0f} R$/hm³: the penalty for minimum outflows at the mean productivity "
        f"({outflow_cost:,.0f}) or, if higher, the least at which made-up water stays dearer than a deficit. "
        f"Withdrawals, which NEWAVE prices at {penalties.get('DESVIO', 0) * best_mwh_per_hm3:,.0f}, therefore give way "
        "sooner in a severe drought. Other penalties are left out",
    )
    return cost


def _penalties_per_mwh(deck: Deck) -> dict[str, float]:
    """The highest for each keyword."""
    lines = ["header", "header", *(text for _, text in deck.body("penalid", 2) if text[1:7] in ("VAZMIN", "DESVIO"))]
    frame = deck.parse("penalid", Penalid, lines).penalidades
    highest = {} if frame is None else frame.groupby("variavel")["valor_R$_MWh"].max().to_dict()
    return {keyword: value for keyword, value in highest.items() if 0 < value < 1e9}
