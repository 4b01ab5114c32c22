"""How much of their minimum outputs the gas network can feed."""

import numpy as np

from hydrogas_pipeline.model.gas.network import Network
from hydrogas_pipeline.model.gas.plants import add_calls, check_cost_per_m3, gas_plants, mcmd_per_mw
from hydrogas_pipeline.model.stage import Stage
from hydrogas_pipeline.model.system import Rows, System, among, positions
from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.sddp.lp.solver import StageSolver


def fed_share(system: System, t: int, thermal: Rows) -> Floats:
    """For these rows of gas plants: with every supply at its most, no gas in store and no plant above its minimum.

    A minimum includes the most that can be ordered ahead. Only a joint limit needs to know.
    A plant with another fuel can always make its minimum.
    """
    least_mw = thermal["min_mw"] + thermal["order_mw"]
    if not least_mw[among(thermal["plant"], system.limited(t, "thermal_mw"))].any():
        return np.ones(len(thermal["plant"]))
    plants, names = gas_plants(system, t), system.names("gas_plants", "plant")
    stage = Stage(system, t, [], [], len(names) + system.outages.inputs)
    burnt = add_calls(Network(stage), check_cost_per_m3(system, t))
    plant, shares = positions(thermal["plant"], plants["plant"]), system.block_hours(t) / stage.hours
    mcmd = np.bincount(plant, least_mw * shares[system.balance_of(thermal)[1]]) * mcmd_per_mw(plants)
    inputs = np.append(np.zeros(len(names)), system.outages.given(np.ones(len(system.outages.chains))))
    solver, nothing = StageSolver(stage.build(), deciding=True), np.empty(0)
    inputs[positions(plants["plant"], names)] = mcmd
    solver.solve(nothing, inputs, nothing, np.empty((0, 1)))
    fed = np.round(np.minimum(solver.values[burnt] / np.maximum(mcmd, 1e-12), 1), 9)
    return np.where(np.isnan(plants["alt_fuel_cost_per_mwh"]), fed, 1)[plant]
