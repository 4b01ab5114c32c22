"""Output that grows with the water in store."""

import numpy as np

from hydrogas_pipeline.model.linear import Linear
from hydrogas_pipeline.model.stage import Stage
from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR, Rows
from hydrogas_pipeline.model.water.turbines import Outputs


def add_head(stage: Stage, plants: Rows, turbined_hm3: Linear, most_gain_mw: Linear) -> tuple[Linear, Outputs]:
    """Each plant's gain in MW over an empty reservoir's output, which is the same in every block:

        gain <= (full - empty productivity) x turbined flow
        gain <= (full - empty productivity) x usual flow x start storage / maximum storage

    Head times flow is not concave. These two planes are, so cuts stay valid. They are exact at the usual flow and at
    no flow. `most_gain_mw` is the second, by plant, and linear in the start states.
    """
    has_head = plants["head_mw_per_m3s"] > 0
    plant, count, unit = np.flatnonzero(has_head), int(has_head.sum()), stage.units.mw
    labels, top_mw = plants["label"][plant], plants["head_mw_per_m3s"][plant] * plants["max_turbined_m3s"][plant]
    gain = stage.columns(0, top_mw, unit, name=("head_gain", labels))

    by_flow = stage.rows(np.full(count, -np.inf), 0, unit, name=("gain_by_flow", labels))
    stage.add(by_flow, gain)
    mw_per_hm3 = plants["head_mw_per_m3s"] / (stage.hours * HM3_PER_M3S_HOUR)
    stage.add(*(turbined_hm3 * -mw_per_hm3).at(plant).entries(by_flow))

    most_mw = most_gain_mw.at(plant)
    by_storage = stage.rows(-np.inf, most_mw.constant, unit, name=("gain_by_storage", labels))
    stage.add(by_storage, gain)
    stage.add_start_state(*most_mw.entries(by_storage))

    each, block = np.nonzero(np.tile(stage.system.block_hours(stage.t) > 0, (count, 1)))
    stage.offer_by_block("hydro_mw", plants["plant"][plant[each]], block, gain[each])
    return Linear.none(len(has_head)).plus(plant, gain), Outputs(gain[each], plants["area"][plant[each]], block)
