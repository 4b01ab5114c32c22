"""A smaller model of the same cascades, for training. It never costs more than the full one, so its cuts are true.

Every plant keeps its own water balance and turbine limit. Only the choice of block is pooled: an area may spread the
month's hydro energy over the blocks as it likes, up to its plants' joint capacity. With one block nothing is lost.
"""

import numpy as np

from hydrogas_pipeline.model.stage import Stage
from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR
from hydrogas_pipeline.model.water import Balances, Turbines, shortfalls
from hydrogas_pipeline.sddp.program import Floats


def add_pooled_water(stage: Stage, to_lateral: Floats) -> Turbines:
    """Curtailing is free, so a minimum outflow may as well go through the turbines, and then it needs no row:

    turbined = its part of the minimum - shortfall + extra;  spilled = the rest of the minimum - shortfall + extra
    area's output, over the month <= sum of productivity x turbined
    """
    system, unit, areas = stage.system, stage.units.hm3, len(stage.system.case.areas)
    plants, hm3_per_m3s = system.hydro[stage.t], stage.hours * HM3_PER_M3S_HOUR
    floor, most = plants["min_outflow_m3s"] * hm3_per_m3s, plants["max_turbined_m3s"] * hm3_per_m3s
    area, mw_per_hm3, through = plants["area"], plants["productivity_mw_per_m3s"] / hm3_per_m3s, np.minimum(floor, most)
    balances = Balances(stage, to_lateral, floor)

    capacity_mw = np.bincount(area, np.where(mw_per_hm3 > 0, most, 0) * mw_per_hm3, areas)
    block_hours = system.block_hours(stage.t)
    source, block = np.nonzero((capacity_mw > 0)[:, None] & (block_hours > 0))
    output = stage.columns(0, capacity_mw[source], stage.units.mw)
    energy = stage.rows(-np.inf, np.bincount(area, through * mw_per_hm3, areas), stage.units.mw)
    stage.add(energy[source], output, block_hours[block] / stage.hours)

    plant = np.flatnonzero(most > through)
    extra = stage.columns(0, (most - through)[plant], unit, 0, stage.units.nudge(unit))
    balances.release(plant, extra)
    stage.add(energy[area[plant]], extra, -mw_per_hm3[plant])
    balances.release(np.arange(len(area)), stage.paid("spill", 0, np.inf, unit, plants["spill_cost_per_hm3"]))
    for part, lost_mw in ((through, mw_per_hm3), (floor - through, 0 * mw_per_hm3)):
        plant = np.flatnonzero(part > 0)
        short = shortfalls(stage, part, system.violation_cost_per_hm3)[plant]
        balances.release(plant, short, -1.0)
        stage.add(energy[area[plant]], short, lost_mw[plant])
    return Turbines(output, source, block)
