"""Questions about a gas network that take an LP to answer."""

from dataclasses import replace

import numpy as np
import polars as pl

from hydrogas_pipeline.model.gas.network import Network
from hydrogas_pipeline.model.gas.plants import gas_plants, mcmd_per_mw
from hydrogas_pipeline.model.gas.states import gas_states
from hydrogas_pipeline.model.months import gas_month
from hydrogas_pipeline.model.stage import Solved, Stage
from hydrogas_pipeline.model.system import System, positions
from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.sddp.lp.solver import StageSolver

_NOTHING = np.empty(0)
_NO_CUTS = np.empty((0, 1))


def unmet_minimums(system: System, t: int) -> dict[str, float]:
    """The pipelines whose minimum flow cannot be kept in month t, with the mcmd that each falls short.

    No plant may be running, no storage may have room and no cargo may have been ordered, so none of them counts.
    Supplies and pipelines that can fail are at their worst.
    """
    pipes = system.rows("pipelines", t)
    if not pipes["min_mcmd"].any():
        return {}
    stage = Stage(system, t, [], [], system.outages.inputs)
    network = Network(stage)
    short = network.gas(("short_of_minimum", pipes["pipeline"]), 0, pipes["min_mcmd"])
    stage.add(network.rows(("minimum_flow", pipes["pipeline"]), pipes["min_mcmd"]), [network.sent, short])
    program = stage.build()
    cost, lower, upper = np.zeros_like(program.cost), program.lower.copy(), program.upper.copy()
    cost[short], lower[network.sent] = program.money_unit / stage.units.mcmd, 0
    upper[network.produced[network.orders >= 0]] = 0
    solver = StageSolver(replace(program, cost=cost, lower=lower, upper=upper))
    solver.solve(_NOTHING, system.outages.worst(t), _NOTHING, _NO_CUTS)
    return {name: mcmd for name, mcmd in zip(pipes["pipeline"], solver.values[short], strict=True) if mcmd > 1e-7}


def cost_if_ample(system: System) -> Floats | None:
    """Each month's gas cost, if it is the same whatever the plants burn and whatever fails. Then gas cannot matter to
    the dispatch.
    """
    outages, forced = system.outages, system.case.monthly("gas_supply").filter(pl.col("min_mcmd") > 0)["supply"]
    if gas_states(system) or (outages.places("supply", forced.unique().to_numpy()) >= 0).any():
        return None
    names, costs = system.names("gas_plants", "plant"), []
    for t in range(system.horizon):
        month, plants = gas_month(system, t), gas_plants(system, t)
        calls = np.append(np.zeros(len(names)), outages.given(np.array([c.shares[t].min() for c in outages.chains])))
        solver, tolerance = StageSolver(month.program), 1e-7 * system.units.money
        idle = solver.solve(_NOTHING, calls, _NOTHING, _NO_CUTS)
        most_mw = np.minimum(plants["max_mw"], 100 * system.units.mw)  # twice the peak demand, if it has no limit
        calls[positions(plants["plant"], names)] = most_mw * mcmd_per_mw(plants)
        full = solver.solve(_NOTHING, calls, _NOTHING, _NO_CUTS)
        solved = Solved(month.program, _NOTHING[None], calls[None], solver.values[None], solver.duals[None])
        rationed = any(
            np.any(columns.get("rationed_mw", 0)) for _, read in month.readers for _, columns in read(solved)
        )
        calls[len(names) :] = 1
        if rationed or abs(full - idle) > tolerance or np.abs(solver.duals @ month.program.shift) @ calls > tolerance:
            return None
        costs.append(idle)
    return np.array(costs)
