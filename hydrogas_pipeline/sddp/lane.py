"""One forward and backward pass. A lane keeps its own solvers, so its numbers do not depend on where it runs."""

from dataclasses import dataclass

import numpy as np

from hydrogas_pipeline.sddp.pools import Lesson, Pools, plane_heights
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.program import Floats
from hydrogas_pipeline.sddp.simulate import luck, stage_solver
from hydrogas_pipeline.sddp.solver import StageSolver, naming

_FRESH_OPENINGS = 2
_FEW_OPENINGS = 5


@dataclass(frozen=True)
class Pass:
    """What a lane's iteration gave."""

    lesson: Lesson
    lower_bound: float
    cost: float
    luck: float
    solves: int


class Lane:
    def __init__(self, problem: Problem, number: int) -> None:
        self._problem, self._number = problem, number
        self._deciding = [stage_solver(problem, t, deciding=True) for t in range(problem.stages)]
        self._bounding = [stage_solver(problem, t, deciding=False) for t in range(problem.stages)]

    def iterate(self, pools: Pools, seed: int, iteration: int) -> Pass:
        """Leaves `pools` as they were: what it learnt comes back as a lesson, for all lanes to learn in order."""
        rng, sizes = np.random.default_rng([seed, 2, iteration, self._number]), pools.sizes()
        solves = self._solves()
        where = f"training iteration {iteration}, path {self._number + 1}"
        points, cost, lucky = self._forward(pools, rng, where)
        bound = self._backward(pools, points, rng, where)
        return Pass(pools.take_back(sizes), bound, cost, lucky, self._solves() - solves)

    def _solves(self) -> int:
        return sum(solver.solves for solver in self._deciding + self._bounding)

    def _forward(self, pools: Pools, rng: np.random.Generator, where: str) -> tuple[list[Floats], float, float]:
        """Follow the policy along one sampled path. A point is (1, state, lags), at each stage's start and at the end."""
        problem = self._problem
        state, lags, cost, lucky = problem.start_state, problem.start_lags, 0.0, 0.0
        points = [np.concatenate(([1.0], state, lags))]
        for t, (solver, noise, program) in enumerate(
            zip(self._deciding, problem.noises, problem.programs, strict=True)
        ):
            opening = rng.choice(len(noise.openings), p=noise.probabilities)
            inputs = noise.openings * noise.scale(lags)
            lucky += problem.discount**t * luck(pools.planes[t].rows, points[t], inputs, noise.probabilities, opening)
            lags = noise.next_lags(lags, inputs[opening])
            with naming(problem.labels[t], where):
                solver.solve(state, inputs[opening], lags, pools.cuts[t].rows, state)
            state = solver.end_state
            cost += problem.discount**t * (program.constant + program.cost @ solver.values)
            points.append(np.concatenate(([1.0], state, lags)))
        return points, cost, lucky

    def _backward(self, pools: Pools, points: list[Floats], rng: np.random.Generator, where: str) -> float:
        """Add a cut at each point of the path, last first, and return the bound that the first stage then gives."""
        problem = self._problem
        for t in reversed(range(problem.stages)):
            count = len(problem.noises[t].openings)
            fresh = np.arange(count) if count <= _FEW_OPENINGS else rng.choice(count, _FRESH_OPENINGS, replace=False)
            with naming(problem.labels[t], where):
                cut = cut_at(problem, t, self._bounding[t], pools, points[t], fresh, points[t + 1])
            if t:
                pools.cuts[t - 1].extend(problem.discount * cut[None])
                pools.points[t - 1].extend(points[t][None])
        return float(cut @ points[0]) + problem.constant


def cut_at(
    problem: Problem, t: int, solver: StageSolver, pools: Pools, point: Floats, fresh: np.ndarray, guess: Floats
) -> Floats:
    """A cut under stage t's risk-adjusted value, from each opening's highest plane at `point`.

    Only the `fresh` openings are solved. The others make do with the planes stored so far.
    """
    noise, states = problem.noises[t], len(problem.start_state)
    state, lags = point[1 : 1 + states], point[1 + states :]
    inputs = noise.openings * noise.scale(lags)
    end = guess[1 : 1 + states]
    for opening in fresh[np.argsort(inputs[fresh].sum(axis=1), kind="stable")]:
        value = solver.solve(state, inputs[opening], noise.next_lags(lags, inputs[opening]), pools.cuts[t].rows, end)
        end = solver.end_state
        direct, in_next_lags = solver.slopes()
        in_inputs = direct[states:] + in_next_lags @ noise.lags_from_inputs
        plane = np.concatenate(([value], direct[:states], in_next_lags @ noise.lags_from_lags, in_inputs))
        plane[0] -= plane[1 : len(point)] @ point[1:] + in_inputs @ inputs[opening]
        pools.planes[t].extend(plane[None])

    planes = pools.planes[t].rows
    heights = plane_heights(planes, point, inputs)
    weights = problem.risk.weights(heights.max(axis=1), noise.probabilities)
    best = planes[heights.argmax(axis=1)]
    cut, in_scale = weights @ best[:, : len(point)], weights @ (best[:, len(point) :] * noise.openings)
    cut[0] += in_scale @ noise.intercept
    cut[1 + states :] += in_scale @ noise.from_lags
    return np.asarray(cut)
