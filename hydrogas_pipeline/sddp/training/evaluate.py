"""Samples a policy's cost, with droughts drawn more often than they come and weighted back."""

from dataclasses import dataclass

import numpy as np

from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.simulate import Solvers, Walk

_TILT, _TILTED_STAGES, _TILTED_SHARE = 1.0, 18, 0.5


@dataclass(frozen=True)
class Sample:
    """Paths `first` to `first + count - 1` of an endless list that the seed fixes."""

    seed: tuple[int, ...]
    first: int
    count: int
    risk_adjusted: bool
    """Draw each opening by its weight in the risk measure, as the stored planes rank them. The mean cost is then an
    estimate of the risk-adjusted cost (Dias Garcia et al., 2023), which is too low where they rank wrongly."""


def evaluate(solvers: Solvers, pools: Pools, sample: Sample) -> tuple[Floats, Floats, int]:
    """Each path's weighted cost and luck, and the solves that they took.

    Half of the paths favour dear openings during one stretch of stages. A stage's cost is weighted by its path's
    probability so far over its chance of being drawn so by any of the paths, which is at most 2.
    """
    problem, numbers = solvers.problem, range(sample.first, sample.first + sample.count)
    draws = np.array([np.random.default_rng([*sample.seed, i]).random(2 + problem.stages) for i in numbers])
    half = _TILTED_STAGES // 2
    starts = np.array(range(1 - half, problem.stages - half + 1, half) if problem.stages > _TILTED_STAGES else [0])
    own_start = np.where(draws[:, 0] < _TILTED_SHARE, starts[(draws[:, 1] * len(starts)).astype(np.intp)], np.inf)
    likelihoods = np.ones((sample.count, len(starts)))  # of the path so far under each tilt, over that under none
    walk = Walk(solvers, pools, False, sample.count, lambda i: f"evaluation path {sample.first + i + 1}")
    costs, luck, weight, path = np.zeros(sample.count), np.zeros(sample.count), 1.0, np.arange(sample.count)
    sure = problem.least_values - problem.discount * np.append(problem.least_values[1:], 0)  # needs no weighting
    for t, noise in enumerate(problem.noises):
        outlook = walk.outlook()
        fair = walk.odds(outlook, risk_adjusted=sample.risk_adjusted)
        tilted = walk.tilted(fair, outlook, _TILT)
        is_tilted = (own_start <= t) & (t < own_start + _TILTED_STAGES)
        opening = walk.draw(np.where(is_tilted[:, None], tilted, fair), draws[:, 2 + t])
        likelier = tilted[path, opening] / fair[path, opening]
        likelihoods[:, (starts <= t) & (t < starts + _TILTED_STAGES)] *= likelier[:, None]
        before, weight = weight, 1 / (1 - _TILTED_SHARE + _TILTED_SHARE * likelihoods.mean(axis=1))
        luck += problem.discount**t * (weight * outlook[path, opening] - before * (fair * outlook).sum(axis=1))
        costs += problem.discount**t * weight * (walk.step(noise.inputs(opening, walk.lags)).costs - sure[t])
    return costs + problem.constant + problem.least_values[0], luck, walk.solves
