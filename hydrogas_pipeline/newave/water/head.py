"""How output varies with storage and with the tailrace, as the two productivities of a case."""

from dataclasses import replace

import numpy as np
from numpy.polynomial import polynomial

from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.newave.files.deck import Deck
from hydrogas_pipeline.newave.water.cascade import river_below
from hydrogas_pipeline.newave.water.flows import Record
from hydrogas_pipeline.newave.water.hydro import HydroPlant, lake_level_m, net_head_m
from hydrogas_pipeline.newave.water.register import Dam
from hydrogas_pipeline.newave.water.tailrace import mean_level_m, read_curves, regulated_m3s

_FITTED_AT = np.array([0.2, 0.6, 1.0])
_SWING_WORTH_ROWS = 3e-4
"""Of the fleet's usual output. A plant with head costs two rows in every month's LP."""


def with_head(deck: Deck, dams: dict[int, Dam], plants: dict[int, HydroPlant], record: Record) -> dict[int, HydroPlant]:
    """Each plant gets its usual flow: the mean of its natural flows, each capped by its turbines.

    One whose output at that flow swings enough from empty to full gets the line that best fits its productivity at
    20%, 60% and 100% of its storage.
    """
    sites = {code: plant.site for code, plant in plants.items()}
    natural_m3s, stored_hm3 = dict.fromkeys(plants, np.zeros(1)), dict.fromkeys(plants, 0.0)
    for code, plant in plants.items():
        for below in river_below(sites, code):
            natural_m3s[below] = natural_m3s[below] + record.lateral_m3s[code]
            stored_hm3[below] += plant.monthly["max_storage_hm3"].max()
    usual_m3s = {
        code: max(float(np.nanmean(np.clip(natural_m3s[code], 0, plant.monthly["max_turbined_m3s"].max()))), 0.01)
        for code, plant in plants.items()
    }
    fleet_mw = sum(usual_m3s[code] * plant.monthly["productivity_mw_per_m3s"].mean() for code, plant in plants.items())
    fitted, varying, curves = {}, [], read_curves(deck)
    for code, plant in plants.items():
        columns, dam = {"usual_turbined_m3s": deck.horizon.full(usual_m3s[code])}, dams[code]
        tailrace_m = dam.series(deck, "CFUGA", dam.tailrace_m)
        if code in curves and plant.by_plant.any():
            outflow_m3s, down = regulated_m3s(natural_m3s[code], stored_hm3[code]), plant.site.downstream
            below_m = dams[down].series(deck, "CMONT", lake_level_m(dams[down])) if down else deck.horizon.full(-np.inf)
            for t in np.flatnonzero(plant.by_plant):
                then_m3s = outflow_m3s[(deck.horizon.first + t - record.first) % 12 :: 12]
                tailrace_m[t] = mean_level_m(curves[code], below_m[t], then_m3s, plant.monthly["max_turbined_m3s"][t])
            head_m = net_head_m(deck, dam, dam.series(deck, "CMONT", lake_level_m(dam)), tailrace_m)
            if (rate := dam.specific_productivity * head_m).min() > 1e-4:
                columns |= {f"{state}_productivity_mw_per_m3s": rate for state in ("empty", "full")}
        if dam.stores and "CMONT" not in dam.dated:
            levels_m = polynomial.polyval(dam.min_hm3 + _FITTED_AT * dam.useful_hm3, dam.level_curve)
            rates = [dam.specific_productivity * net_head_m(deck, dam, level_m, tailrace_m) for level_m in levels_m]
            empty, rise = polynomial.polyfit(_FITTED_AT, rates, 1)
            if rise.mean() * usual_m3s[code] > _SWING_WORTH_ROWS * fleet_mw and (empty > 1e-4).all():
                full = empty + rise * plant.monthly["max_storage_hm3"] / dam.useful_hm3
                columns |= {"empty_productivity_mw_per_m3s": empty, "full_productivity_mw_per_m3s": full}
                varying.append(plant.site.name)
        fitted[code] = replace(plant, monthly=plant.monthly | columns)
    message = "output follows storage along a line that is exact at each plant's usual flow. "
    message += "Smaller reservoirs keep their mean productivity. It varies at"
    deck.note_list("hidr", message, varying, Effect.APPROXIMATE)
    if curves:
        message = "in the months by plant, a tailrace is at its curve's mean over the outflows expected in the month"
        deck.note("hidr", message, Effect.APPROXIMATE)
    return fitted
