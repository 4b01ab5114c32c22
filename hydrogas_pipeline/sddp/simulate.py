"""Follows a policy along given paths."""

from dataclasses import dataclass

import numpy as np

from hydrogas_pipeline.sddp.paths import Paths
from hydrogas_pipeline.sddp.pools import Pools, plane_heights
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.program import Floats
from hydrogas_pipeline.sddp.solver import StageSolver, naming


@dataclass(frozen=True)
class StageTrace:
    """One stage of several paths, a row each."""

    start: Floats
    inputs: Floats
    values: Floats
    duals: Floats


@dataclass(frozen=True)
class Trace:
    """What a policy did along some paths."""

    costs: Floats
    luck: Floats
    stages: list[StageTrace]
    solves: int


def stage_solver(problem: Problem, t: int, *, deciding: bool) -> StageSolver:
    return StageSolver(problem.programs[t], problem.floors[t], len(problem.start_lags), deciding=deciding)


def luck(planes: Floats, point: Floats, inputs: Floats, probabilities: Floats, opening: int) -> float:
    """How much dearer than average the drawn opening looks by the stored planes.

    Its mean is exactly 0 however poor the planes are, so it can be taken off a path's cost as a control variate.
    """
    if not len(planes):
        return 0.0
    values = plane_heights(planes, point, inputs).max(axis=1)
    return float(values[opening] - probabilities @ values)


def follow(problem: Problem, pools: Pools, paths: Paths, *, record: bool, what: str) -> Trace:
    """Solve stage by stage, all paths together, from new solvers: the result depends on nothing but the arguments.

    Paths that share their past and present share one solve. The others are taken in an order that keeps
    neighbours alike, so that each hot start is short.
    """
    count = len(paths.inputs)
    state, lags = np.tile(problem.start_state, (count, 1)), np.tile(problem.start_lags, (count, 1))
    costs, lucky, stages, solves = np.zeros(count), np.zeros(count), [], 0
    for t, (program, noise) in enumerate(zip(problem.programs, problem.noises, strict=True)):
        inputs, start, solver = paths.inputs[:, t], state.copy(), stage_solver(problem, t, deciding=True)
        if paths.openings is not None and not record:
            points = np.column_stack((np.ones(count), state, lags))
            for i, scale in enumerate(noise.scale(lags)):
                drawn = (noise.openings * scale, noise.probabilities, paths.openings[i, t])
                lucky[i] += problem.discount**t * luck(pools.planes[t].rows, points[i], *drawn)
        lags = noise.next_lags(lags, inputs)
        nodes = np.column_stack((start, lags, inputs))
        _, first, node = np.unique(nodes, axis=0, return_index=True, return_inverse=True)
        values, duals = np.empty((len(first), len(program.cost))), np.empty((len(first), len(program.row_unit)))
        for i in first[np.argsort(_wetness(problem, t, start[first], inputs[first]), kind="stable")]:
            with naming(problem.labels[t], f"{what} {paths.first + i + 1}"):
                solver.solve(start[i], inputs[i], lags[i], pools.cuts[t].rows, start[i])
            state[node == node[i]], values[node[i]], duals[node[i]] = solver.end_state, solver.values, solver.duals
        costs += problem.discount**t * (program.constant + values @ program.cost)[node]
        solves += solver.solves
        if record:
            stages.append(StageTrace(start, inputs, values[node], duals[node]))
    return Trace(costs, lucky, stages, solves)


def _wetness(problem: Problem, t: int, start: Floats, inputs: Floats) -> Floats:
    program = problem.programs[t]
    return np.asarray(np.column_stack((start, inputs)) @ ((1 / program.row_unit) @ program.shift))
