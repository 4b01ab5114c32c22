"""One stage of the backward pass: planes from a few solves at each point, then a cut at each point from all planes."""

import numpy as np

from hydrogas_pipeline.sddp.lp.batch import BatchSolver, Solutions
from hydrogas_pipeline.sddp.lp.program import Floats, Indices
from hydrogas_pipeline.sddp.paths import is_small_tree
from hydrogas_pipeline.sddp.planes import highest_planes
from hydrogas_pipeline.sddp.pools import Lesson, Pools
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.simulate import Solvers
from hydrogas_pipeline.sddp.training.forward import Sweep

_FEW_OPENINGS = 5


def solves_every_opening(problem: Problem, t: int) -> bool:
    return len(problem.noises[t].openings) <= _FEW_OPENINGS or is_small_tree(problem.noises)


def fresh_planes(solvers: Solvers, pools: Pools, sweep: Sweep, lane: int, t: int, points: Floats) -> Floats:
    """For one point after another: from every opening in turn, or from one in each band of dry to wet."""
    problem, noise = solvers.problem, solvers.problem.noises[t]
    count = len(noise.openings)
    if solves_every_opening(problem, t):
        fresh = np.tile(np.arange(count), (len(points), 1))
    else:
        dry_first, weights = problem.dry_first(t)
        shares = (np.arange(sweep.openings) + sweep.random(lane, 1 + t).random((len(points), 1))) / sweep.openings
        fresh = dry_first[np.searchsorted(np.cumsum(weights)[:-1], shares, "right")]
    solver = solvers.of(t, relaxed=sweep.relaxed, deciding=False)
    return solved_planes(problem, t, solver, pools.cuts[t].rows, points, fresh, sweep.name(lane))[0]


def best_cuts(problem: Problem, t: int, planes: Floats, points: Floats) -> Floats:
    """`cuts_from` the highest of the `planes` for each point and opening."""
    return cuts_from(problem, t, planes[highest_planes(planes, points, problem.noises[t])[0]], points)


def cuts_from(problem: Problem, t: int, planes: Floats, points: Floats) -> Floats:
    """At each point, a cut under stage t's risk-adjusted value, from `planes` [point, opening, term]."""
    noise, width, first_lag = problem.noises[t], points.shape[1], points.shape[1] - len(problem.start_lags)
    in_point, in_scale = planes[..., :width], planes[..., width:] * noise.openings
    if noise.shifts is not None:
        in_point = in_point.copy()
        in_point[..., 0] += np.einsum("poi,oi->po", planes[..., width:], noise.shifts)
    weights = noise.probabilities[None]
    if not problem.risk.neutral:
        heights = in_point @ points[..., None] + in_scale @ noise.scale(points[:, first_lag:])[..., None]
        weights = problem.risk.weights(heights[..., 0], noise.probabilities)[:, None]
    cuts, scaled = (weights @ in_point)[:, 0], (weights @ in_scale)[:, 0]
    cuts[:, 0] += scaled @ noise.intercept
    cuts[:, first_lag:] += scaled @ noise.from_lags
    return cuts


def first_stage(solvers: Solvers, pools: Pools, *, relaxed: bool) -> tuple[Lesson, float, Floats]:
    """The first stage with every opening solved, the lower bound that it gives, and the means of its gauges."""
    problem, solver = solvers.problem, solvers.of(0, relaxed=relaxed, deciding=False)
    point = np.concatenate(([1.0], problem.start_state, problem.start_lags))[None]
    every = np.arange(len(problem.noises[0].openings))[None]
    planes, solved = solved_planes(problem, 0, solver, pools.cuts[0].rows, point, every, "the lower bound")
    cut, gauges = (
        cuts_from(problem, 0, planes[None], point),
        solver.program.gauges @ (problem.noises[0].probabilities @ solved.duals),
    )
    return Lesson(0, planes, point, cut), float(np.vdot(cut, point)) + problem.constant, gauges


def solved_planes(
    problem: Problem, t: int, solver: BatchSolver, cuts: Floats, points: Floats, fresh: Indices, where: str
) -> tuple[Floats, Solutions]:
    """Solve each point with its `fresh` openings: a plane and the solution of each solve, point by point.

    The solves snake from dry points to wet, an opening at a time.
    """
    noise, states = problem.noises[t], points.shape[1] - 1 - len(problem.start_lags)
    point, opening = np.repeat(np.arange(len(points)), fresh.shape[1]), fresh.ravel()
    wetness = (points[:, 1 : 1 + states] @ solver.wetness[:states])[point]
    order = np.lexsort((np.where(opening % 2, wetness, -wetness), opening))
    starts, lags = np.hsplit(points[point[order], 1:], [states])
    opening = opening[order]
    inputs = noise.inputs(opening, lags)

    def place(k: int) -> str:
        return f"{problem.labels[t]} in {where}, opening {opening[k] + 1}"

    solved = solver.solve(starts, inputs, noise.next_lags(lags, inputs), cuts, place)
    direct = solved.duals @ solver.program.shift
    in_inputs = direct[:, states:] + solved.lag_slopes @ noise.lags_from_inputs
    slopes = np.hstack((direct[:, :states], solved.lag_slopes @ noise.lags_from_lags, in_inputs))
    planes = np.column_stack((solved.objective - (slopes * np.hstack((starts, lags, inputs))).sum(axis=1), slopes))
    back = np.argsort(order)
    return planes[back], Solutions(*(part[back] for part in solved))
