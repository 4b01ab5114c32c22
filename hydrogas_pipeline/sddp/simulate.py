"""Follows a policy along given paths."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from hydrogas_pipeline.sddp.batch import BatchSolver
from hydrogas_pipeline.sddp.paths import Paths
from hydrogas_pipeline.sddp.planes import highest_planes
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.program import Floats, Indices


@dataclass(frozen=True)
class Policy:
    """How to decide by the cuts."""

    relaxed: bool = False
    """On the problem's relaxed programs, whose costs serve only to steer training."""
    hedge: float = 1.0
    """What the future cost is multiplied by."""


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
    """How much dearer than average each path's openings looked by the stored planes. Its mean is exactly 0 however
    poor the planes are, so it can be taken off the costs as a control variate."""
    stages: list[StageTrace]
    solves: int


class Solvers:
    """A problem's solvers, each built at its first use and then kept."""

    def __init__(self, problem: Problem) -> None:
        @cache
        def of(t: int, *, relaxed: bool, deciding: bool) -> BatchSolver:
            programs = problem.relaxed if relaxed and problem.relaxed else problem.programs
            return BatchSolver(programs[t], problem.floors[t], deciding=deciding)

        self.problem, self.of = problem, of


class Walk:
    """Several paths that go through the stages together. The result depends on nothing but the arguments."""

    def __init__(self, solvers: Solvers, pools: Pools, policy: Policy, count: int, name: Callable[[int], str]) -> None:
        self._solvers, self._pools, self._policy, self._name = solvers, pools, policy, name
        problem, self._t = solvers.problem, 0
        self.state, self.lags = np.tile(problem.start_state, (count, 1)), np.tile(problem.start_lags, (count, 1))
        self.costs, self.luck, self.solves = np.zeros(count), np.zeros(count), 0

    @property
    def points(self) -> Floats:
        """Rows (1, state, lags) at the coming stage's start."""
        return np.column_stack((np.ones(len(self.state)), self.state, self.lags))

    def outlook(self) -> Floats:
        """[path, opening]: the coming stage's value by the stored planes."""
        noise, planes = self._solvers.problem.noises[self._t], self._pools.planes[self._t].rows
        if not len(planes):
            return np.zeros((len(self.state), len(noise.openings)))
        return highest_planes(planes, self.points, noise)[1]

    def count_luck(self, outlook: Floats, openings: Indices) -> None:
        problem = self._solvers.problem
        mean = outlook @ problem.noises[self._t].probabilities
        self.luck += problem.discount**self._t * (outlook[np.arange(len(openings)), openings] - mean)

    def step(self, inputs: Floats) -> StageTrace:
        """Decide the coming stage. Paths that share their past and present share one solve."""
        problem, t, hedge, start = self._solvers.problem, self._t, self._policy.hedge, self.state
        solver, cuts = self._solvers.of(t, relaxed=self._policy.relaxed, deciding=True), self._pools.cuts[t].rows
        if hedge != 1:
            cuts = hedge * cuts
            cuts[:, 0] -= (hedge - 1) * problem.floors[t]
        self.lags = problem.noises[t].next_lags(self.lags, inputs)
        first, node = distinct(np.column_stack((start, inputs, self.lags)), solver.wetness)
        solved = solver.solve(
            start[first],
            inputs[first],
            self.lags[first],
            cuts,
            lambda k: f"{problem.labels[t]} in {self._name(first[k])}",
        )
        self.costs += problem.discount**t * (solver.program.constant + solved.values @ solver.program.cost)[node]
        self.state, self.solves, self._t = (
            solver.program.end_states(solved.values)[node],
            self.solves + len(first),
            t + 1,
        )
        return StageTrace(start, inputs, solved.values[node], solved.duals[node])


def follow(solvers: Solvers, pools: Pools, policy: Policy, paths: Paths, *, record: bool, what: str) -> Trace:
    walk, stages = Walk(solvers, pools, policy, len(paths.inputs), lambda i: f"{what} {paths.first + i + 1}"), []
    for t in range(solvers.problem.stages):
        if paths.openings is not None and not record:
            walk.count_luck(walk.outlook(), paths.openings[:, t])
        stage = walk.step(paths.inputs[:, t])
        if record:
            stages.append(stage)
    return Trace(walk.costs, walk.luck, stages, walk.solves)


def distinct(rows: Floats, weights: Floats) -> tuple[Indices, Indices]:
    """One of each kind of row, in the order of `weights` @ its first entries, and each row's place among those."""
    seen: dict[bytes, int] = {}
    twin = np.array([seen.setdefault(row.tobytes(), i) for i, row in enumerate(rows)])
    first = np.array(list(seen.values()))
    first = first[np.argsort(rows[first, : len(weights)] @ weights, kind="stable")]
    place = np.empty(len(rows), np.intp)
    place[first] = np.arange(len(first))
    return first, place[twin]
