"""A smaller model of the same cascades, for training. It never costs more than the full one, so its cuts are true.

Every plant keeps its own water balance and turbine limit. Only the choice of block is pooled: an area may spread the
month's hydro energy over the blocks as it likes, up to its plants' joint capacity. With one block nothing is lost.
"""

import numpy as np

from hydrogas_pipeline.model.stage import Stage
from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR
from hydrogas_pipeline.model.turbines import Turbines, area_outputs
from hydrogas_pipeline.model.water import Balances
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

    outputs = area_outputs(stage)
    energy = stage.rows(-np.inf, np.bincount(area, through * mw_per_hm3, areas), stage.units.mw)
    stage.add(energy[outputs.area], outputs.columns, system.block_hours(stage.t)[outputs.block] / stage.hours)

    plant = np.flatnonzero(most > through)
    extra = stage.columns(0, (most - through)[plant], unit, 0, stage.units.nudge(unit))
    balances.release(plant, extra)
    stage.add(energy[area[plant]], extra, -mw_per_hm3[plant])
    balances.release(np.arange(len(area)), stage.paid("spill", 0, np.inf, unit, plants["spill_cost_per_hm3"]))
    for part, lost_mw in ((through, mw_per_hm3), (floor - through, 0 * mw_per_hm3)):
        plant = np.flatnonzero(part > 0)
        short = stage.shortfalls(part, system.violation_cost_per_hm3)[plant]
        balances.release(plant, short, -1.0)
        stage.add(energy[area[plant]], short, lost_mw[plant])
    return outputs
