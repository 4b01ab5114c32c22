"""The worth of the water that is left at the horizon's end."""

import numpy as np

from hydrogas_pipeline.model.stage import Stage
from hydrogas_pipeline.model.system import or_default


def add_terminal_value(stage: Stage) -> None:
    """In the last month, in MWh above minimum storage:

        stored + sum over steps of what is missing in each >= the top of the last step

    What is missing costs its step's value. The first step goes on below the minimum.
    """
    system, steps = stage.system, stage.system.case.tables.get("terminal_value")
    if steps is None or stage.t < system.horizon - 1:
        return
    steps, plants, unit = steps.sort("stored_gwh"), system.hydro[stage.t], stage.units.mw * stage.hours
    top_mwh, value_per_mwh = 1000 * steps["stored_gwh"].to_numpy(), steps["value_per_mwh"].to_numpy()
    width_mwh = np.diff(top_mwh, prepend=-np.inf)
    missing = stage.paid("terminal_value", 0, width_mwh, unit, value_per_mwh, name=("energy_missing", top_mwh / 1000))
    ((_, _, end_hm3, _),) = stage.offers["storage_hm3"]
    mwh_per_hm3 = or_default(plants["terminal_mwh_per_hm3"], system.mwh_per_hm3[stage.t])
    stored_mwh = (end_hm3 + -plants["min_storage_hm3"]).mixed(mwh_per_hm3[None])
    row = stage.rows(top_mwh[-1] - stored_mwh.constant, np.inf, unit, name=("energy_left",))
    stage.add(*stored_mwh.entries(row))
    stage.add(row, missing)
