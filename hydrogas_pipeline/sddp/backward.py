"""One stage of the backward pass: a cut at each point, from a few solves and the planes stored so far."""

import numpy as np

from hydrogas_pipeline.sddp.batch import BatchSolver
from hydrogas_pipeline.sddp.forward import Sweep
from hydrogas_pipeline.sddp.pools import Lesson, Pools, highest_planes
from hydrogas_pipeline.sddp.problem import Noise, Problem
from hydrogas_pipeline.sddp.program import Floats, Indices
from hydrogas_pipeline.sddp.simulate import Solvers, distinct

_FRESH_OPENINGS = 2
_FEW_OPENINGS = 5


def backward(solvers: Solvers, pools: Pools, sweep: Sweep, lane: int, t: int, points: Floats) -> Lesson:
    """What one lane learns about stage t at its `points`."""
    problem, solver = solvers.problem, solvers.of(t, relaxed=sweep.relaxed, deciding=False)
    points = points[distinct(points[:, 1:], solver.wetness[: len(problem.start_state)])[0]]
    fresh = _fresh_openings(problem.noises[t], len(points), sweep.random(lane, 1 + t))
    planes = _planes(problem, t, solver, pools.cuts[t].rows, points, fresh, sweep.name(lane))
    cuts = _cuts(problem, t, np.vstack((pools.planes[t].rows, planes)), points)
    return Lesson(t, planes, points, problem.discount * cuts)


def first_stage(solvers: Solvers, pools: Pools, *, relaxed: bool) -> tuple[Lesson, float]:
    """The first stage with every opening solved, and the lower bound that it gives."""
    problem, solver = solvers.problem, solvers.of(0, relaxed=relaxed, deciding=False)
    point = np.concatenate(([1.0], problem.start_state, problem.start_lags))[None]
    every = np.arange(len(problem.noises[0].openings))[None]
    planes = _planes(problem, 0, solver, pools.cuts[0].rows, point, every, "the lower bound")
    cut = _cuts(problem, 0, planes, point)
    return Lesson(0, planes, point, cut), float(np.vdot(cut, point)) + problem.constant


def _fresh_openings(noise: Noise, points: int, rng: np.random.Generator) -> Indices:
    """[point, k]: the openings to solve at each point, one from each band of dry to wet."""
    count = len(noise.openings)
    if count <= _FEW_OPENINGS:
        return np.tile(np.arange(count), (points, 1))
    dry_first = np.argsort(noise.openings @ noise.scale(np.ones(noise.from_lags.shape[1])), kind="stable")
    ranks = (np.arange(_FRESH_OPENINGS) + rng.random((points, 1))) * count / _FRESH_OPENINGS
    return dry_first[ranks.astype(np.intp)]


def _planes(
    problem: Problem, t: int, solver: BatchSolver, cuts: Floats, points: Floats, fresh: Indices, where: str
) -> Floats:
    """Solve each point with its `fresh` openings. The order snakes through the points, an opening at a time."""
    noise, states = problem.noises[t], len(problem.start_state)
    point, opening = np.repeat(np.arange(len(points)), fresh.shape[1]), fresh.ravel()
    order = np.lexsort((np.where(opening % 2, point, -point), opening))
    starts, lags = np.hsplit(points[point[order], 1:], [states])
    opening = opening[order]
    inputs = noise.openings[opening] * noise.scale(lags)

    def place(k: int) -> str:
        return f"{problem.labels[t]} in {where}, opening {opening[k] + 1}"

    solved = solver.solve(starts, inputs, noise.next_lags(lags, inputs), cuts, place)
    direct = solved.duals @ solver.program.shift
    in_inputs = direct[:, states:] + solved.lag_slopes @ noise.lags_from_inputs
    slopes = np.hstack((direct[:, :states], solved.lag_slopes @ noise.lags_from_lags, in_inputs))
    return np.column_stack((solved.objective - (slopes * np.hstack((starts, lags, inputs))).sum(axis=1), slopes))


def _cuts(problem: Problem, t: int, planes: Floats, points: Floats) -> Floats:
    """At each point, a cut under stage t's risk-adjusted value, from each opening's highest plane there."""
    noise, width = problem.noises[t], points.shape[1]
    which, heights = highest_planes(planes, points, noise)
    weights, best = np.broadcast_to(problem.risk.weights(heights, noise.probabilities), heights.shape), planes[which]
    cuts = np.einsum("po,pos->ps", weights, best[..., :width])
    in_scale = np.einsum("po,poi->pi", weights, best[..., width:] * noise.openings)
    cuts[:, 0] += in_scale @ noise.intercept
    cuts[:, 1 + len(problem.start_state) :] += in_scale @ noise.from_lags
    return np.asarray(cuts)
