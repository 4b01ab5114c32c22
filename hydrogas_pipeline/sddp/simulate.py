"""Follows a policy along given paths."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from hydrogas_pipeline.sddp.lp.batch import BatchSolver
from hydrogas_pipeline.sddp.lp.program import Floats, Indices
from hydrogas_pipeline.sddp.paths import Paths
from hydrogas_pipeline.sddp.planes import highest_planes
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.problem import Problem

_EVEN_ODDS = 0.1


@dataclass(frozen=True)
class StageTrace:
    """One stage of several paths, a row each."""

    start: Floats
    inputs: Floats
    values: Floats
    duals: Floats
    costs: Floats
    """Less the program's constant, and not discounted."""


@dataclass(frozen=True)
class Trace:
    """What a policy did along some paths."""

    costs: Floats
    stages: list[StageTrace]
    """The first few, as many as were asked for."""
    later_costs: Floats
    """[path, part]: the discounted cost of the other stages, by the programs' `cost_parts`."""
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
    """Several paths that go through the stages together. The result depends on nothing but the arguments.

    With `relaxed` it decides on the problem's relaxed programs, whose costs serve only to steer training.
    """

    def __init__(self, solvers: Solvers, pools: Pools, relaxed: bool, count: int, name: Callable[[int], str]) -> None:
        self._solvers, self._pools, self._relaxed, self._name = solvers, pools, relaxed, name
        problem, self._t, self.solves = solvers.problem, 0, 0
        self.state, self.lags = np.tile(problem.start_state, (count, 1)), np.tile(problem.start_lags, (count, 1))

    @property
    def points(self) -> Floats:
        """Rows (1, state, lags) at the coming stage's start."""
        return np.column_stack((np.ones(len(self.state)), self.state, self.lags))

    def outlook(self) -> Floats:
        """[path, opening]: the coming stage's value by the stored planes, over the least that it can be."""
        problem, planes = self._solvers.problem, self._pools.planes[self._t].rows
        noise, least = problem.noises[self._t], problem.least_values[self._t]
        if not len(planes):
            return np.zeros((len(self.state), len(noise.openings)))
        return np.maximum(highest_planes(planes, self.points, noise)[1] - least, 0)

    def odds(self, outlook: Floats, *, risk_adjusted: bool) -> Floats:
        """[path, opening]: the openings' probabilities, or their weights in the risk measure."""
        problem = self._solvers.problem
        probabilities = problem.noises[self._t].probabilities
        return np.broadcast_to(
            problem.risk.weights(outlook, probabilities) if risk_adjusted else probabilities, outlook.shape
        )

    @staticmethod
    def tilted(odds: Floats, outlook: Floats, power: Floats | float) -> Floats:
        """The odds, each multiplied by a power of how dear its opening looks."""
        odds = odds * (outlook + _EVEN_ODDS * outlook.mean(axis=1, keepdims=True) + 1e-9) ** power
        return odds / odds.sum(axis=1, keepdims=True)

    @staticmethod
    def draw(odds: Floats, shares: Floats) -> Indices:
        """Each path's opening, given a number between 0 and 1."""
        edges = np.cumsum(odds, axis=1)
        return np.asarray((edges[:, :-1] <= shares[:, None] * edges[:, -1:]).sum(axis=1))

    def step(self, inputs: Floats) -> StageTrace:
        """Decide the coming stage. Paths that share their past and present share one solve."""
        problem, t, start = self._solvers.problem, self._t, self.state
        solver, cuts = self._solvers.of(t, relaxed=self._relaxed, deciding=True), self._pools.cuts[t].rows
        self.lags = problem.noises[t].next_lags(self.lags, inputs)
        inputs = problem.observe(t, start, inputs) if problem.observe else inputs
        first, node = distinct(np.column_stack((start, inputs, self.lags)), solver.wetness)
        solved = solver.solve(
            start[first],
            inputs[first],
            self.lags[first],
            cuts,
            lambda k: f"{problem.labels[t]} in {self._name(first[k])}",
        )
        self.state, self._t = solver.program.end_states(solved.values)[node], t + 1
        self.solves += len(first)
        costs = solved.values @ solver.program.cost
        return StageTrace(start, inputs, solved.values[node], solved.duals[node], costs[node])


def follow(solvers: Solvers, pools: Pools, paths: Paths, recorded: int, what: str) -> Trace:
    """For as many stages as the paths have. The first `recorded` are kept whole."""
    problem, walk = solvers.problem, Walk(solvers, pools, False, len(paths), lambda i: f"{what} {paths.first + i + 1}")
    costs, later, stages = np.full(len(paths), problem.constant), 0.0, []
    for t, program in enumerate(problem.programs[: len(paths.inputs)]):
        stage = walk.step(paths.inputs[t])
        costs += problem.discount**t * stage.costs
        if t < recorded:
            stages.append(stage)
        else:
            later = later + problem.discount**t * (program.cost_parts @ stage.values.T).T
    return Trace(costs, stages, later + np.zeros((len(paths), problem.programs[-1].cost_parts.shape[0])), walk.solves)


def distinct(rows: Floats, weights: Floats) -> tuple[Indices, Indices]:
    """One of each kind of row, in the order of `weights` @ its first entries, and each row's place among those."""
    seen: dict[bytes, int] = {}
    twin = np.array([seen.setdefault(row.tobytes(), i) for i, row in enumerate(rows)])
    first = np.array(list(seen.values()))
    first = first[np.argsort(rows[first, : len(weights)] @ weights, kind="stable")]
    place = np.empty(len(rows), np.intp)
    place[first] = np.arange(len(first))
    return first, place[twin]
