"""One lane's iteration: a batch of paths forward, and a cut at each of their points backward."""

import math
from dataclasses import dataclass

import numpy as np

from hydrogas_pipeline.sddp.paths import tree_size
from hydrogas_pipeline.sddp.pools import Lesson, Pools, highest_planes
from hydrogas_pipeline.sddp.problem import Noise, Problem
from hydrogas_pipeline.sddp.program import Floats, Indices
from hydrogas_pipeline.sddp.simulate import Policy, Solvers, Walk, distinct

PATHS = 24
_FRESH_OPENINGS = 2
_FEW_OPENINGS = 5
_FAIR_SHARE = 0.3
_EVEN_ODDS = 0.1
G = 1


@dataclass(frozen=True)
class Pass:
    """What a lane's iteration gave."""

    lesson: Lesson
    lower_bound: float
    costs: Floats
    luck: Floats
    solves: int


def iterate(solvers: Solvers, pools: Pools, policy: Policy, seed: int, iteration: int, lane: int) -> Pass:
    """Leaves `pools` as they were: what it learnt comes back as a lesson, for all workers to learn in lane order."""
    problem, rng, sizes = solvers.problem, np.random.default_rng([seed, 2, iteration, lane]), pools.sizes()
    count, where = min(PATHS, tree_size(problem.noises)), f"training iteration {iteration}, lane {lane + 1}"
    walk = Walk(solvers, pools, policy, count, lambda i: f"{where}, path {i + 1}")
    fair = 0 if iteration == 1 else math.ceil(count * _FAIR_SHARE)
    points = _forward(problem, walk, fair, rng) if fair else _evenly_filled(problem, count, rng)
    costs, luck, solves = walk.costs[:fair], walk.luck[:fair], walk.solves
    for t in reversed(range(1, problem.stages)):
        at = points[t][
            distinct(
                points[t][:, 1:],
                solvers.of(t, relaxed=policy.relaxed, deciding=False).wetness[: len(problem.start_state)],
            )[0]
        ]
        fresh = _fresh_openings(problem.noises[t], len(at), rng)
        cuts = cuts_at(solvers, pools, policy.relaxed, t, at, fresh, where)
        pools.cuts[t - 1].extend(problem.discount * cuts)
        pools.points[t - 1].extend(at)
        solves += fresh.size
    bound = lower_bound(solvers, pools, policy.relaxed)
    return Pass(pools.take_back(sizes), bound, costs, luck, solves + len(problem.noises[0].openings))


def lower_bound(solvers: Solvers, pools: Pools, relaxed: bool) -> float:
    """The first stage's value, with every opening solved. It adds their planes to `pools`."""
    problem = solvers.problem
    point = np.concatenate(([1.0], problem.start_state, problem.start_lags))
    every = np.arange(len(problem.noises[0].openings))
    (cut,) = cuts_at(solvers, pools, relaxed, 0, point[None], every[None], "the lower bound")
    return float(cut @ point) + problem.constant


def _forward(problem: Problem, walk: Walk, fair: int, rng: np.random.Generator) -> list[Floats]:
    """Each stage's points. The first paths are a `fair` sample; the others draw an opening more often the dearer it is.

    Most of the expected cost lies in rare droughts, and the bound rises only where there are cuts.
    """
    points, count = [], len(walk.state)
    for t, noise in enumerate(problem.noises):
        points.append(walk.points)
        outlook = walk.outlook()
        excess = np.maximum(outlook - problem.programs[t].least_cost - problem.floors[t], 0)
        odds = noise.probabilities * (excess + _EVEN_ODDS * excess.mean(axis=1, keepdims=True) + 1e-9) ** G
        odds[:fair] = noise.probabilities
        edges = np.cumsum(odds, axis=1)
        openings = (edges[:, :-1] <= rng.random((count, 1)) * edges[:, -1:]).sum(axis=1)
        walk.count_luck(outlook, openings)
        walk.step(noise.openings[openings] * noise.scale(walk.lags))
    return points


def _evenly_filled(problem: Problem, count: int, rng: np.random.Generator) -> list[Floats]:
    """Points from all stores empty to all full. With no cuts yet, a forward pass would only ever visit empty ones."""
    state, lags, points = np.tile(problem.start_state, (count, 1)), np.tile(problem.start_lags, (count, 1)), []
    for program, noise in zip(problem.programs, problem.noises, strict=True):
        points.append(np.column_stack((np.ones(count), state, lags)))
        low, high = program.lower[program.state_columns], program.upper[program.state_columns]
        state = low + np.outer(
            (np.arange(count) + rng.random(count)) / count, np.where(np.isfinite(high), high - low, 0)
        )
        lags = noise.next_lags(lags, noise.openings[noise.draw(rng.random(count))] * noise.scale(lags))
    return points


def _fresh_openings(noise: Noise, points: int, rng: np.random.Generator) -> Indices:
    """[point, k]: the openings to solve at each point, one from each band of dry to wet."""
    count = len(noise.openings)
    if count <= _FEW_OPENINGS:
        return np.tile(np.arange(count), (points, 1))
    ranks = (np.arange(_FRESH_OPENINGS) + rng.random((points, 1))) * count / _FRESH_OPENINGS
    return np.argsort(noise.openings @ noise.scale(np.ones(noise.from_lags.shape[1])), kind="stable")[
        ranks.astype(np.intp)
    ]


def cuts_at(
    solvers: Solvers, pools: Pools, relaxed: bool, t: int, points: Floats, fresh: Indices, where: str
) -> Floats:
    """At each point, a cut under stage t's risk-adjusted value, from each opening's highest plane there.

    Only the `fresh` openings are solved. The others make do with the planes stored so far, this batch's included.
    """
    problem, solver = solvers.problem, solvers.of(t, relaxed=relaxed, deciding=False)
    noise, states, width = problem.noises[t], len(problem.start_state), points.shape[1]
    point, opening = np.repeat(np.arange(len(points)), fresh.shape[1]), fresh.ravel()
    order = np.lexsort((np.where(opening % 2, point, -point), opening))
    at, opening = points[point[order]], opening[order]
    lags = at[:, 1 + states :]
    inputs = noise.openings[opening] * noise.scale(lags)

    def place(k: int) -> str:
        return f"{problem.labels[t]} in {where}, opening {opening[k] + 1}"

    solved = solver.solve(at[:, 1 : 1 + states], inputs, noise.next_lags(lags, inputs), pools.cuts[t].rows, place)
    direct = solved.duals @ solver.program.shift
    in_inputs = direct[:, states:] + solved.lag_slopes @ noise.lags_from_inputs
    slopes = np.hstack((direct[:, :states], solved.lag_slopes @ noise.lags_from_lags, in_inputs))
    intercepts = solved.objective - (slopes * np.hstack((at[:, 1:], inputs))).sum(axis=1)
    pools.planes[t].extend(np.column_stack((intercepts, slopes)))

    which, heights = highest_planes(pools.planes[t].rows, points, noise)
    weights = np.broadcast_to(problem.risk.weights(heights, noise.probabilities), heights.shape)
    best = pools.planes[t].rows[which]
    cuts = np.einsum("po,pos->ps", weights, best[..., :width])
    in_scale = np.einsum("po,poi->pi", weights, best[..., width:] * noise.openings)
    cuts[:, 0] += in_scale @ noise.intercept
    cuts[:, 1 + states :] += in_scale @ noise.from_lags
    return np.asarray(cuts)
