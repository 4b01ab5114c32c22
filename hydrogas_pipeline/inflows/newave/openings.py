"""NEWAVE's openings: standard normal vectors, reduced by k-means to a few with their probabilities."""

from functools import lru_cache

import numpy as np
from scipy.cluster.vq import vq

from hydrogas_pipeline.sddp.lp.program import Floats

_LEAST_CLUSTERED = 5
_VECTORS, _MOST_TERMS = 100_000, 30_000_000
_ROUNDS, _FEW_SERIES = 20, 4
"""With fewer series, centroids that start badly take more rounds to move apart."""
_CANDIDATES = 64


def normal_openings(count: int, toward_total: Floats, seed: int) -> tuple[Floats, Floats]:
    """[t, opening, series] of independent noises, and their probabilities [t, opening].

    A normal sample is alike from every side, so one clustering, turned at random, serves as each month's own. Of
    several turns the most typical is kept, judged along `toward_total` [t, series], which moves the system's inflow.
    """
    (months, series), noises, odds = toward_total.shape, [], []
    for t in range(months):
        rng = np.random.default_rng([seed, 0, t])
        if count < _LEAST_CLUSTERED:
            points, probabilities = rng.standard_normal((count, series)), np.full(count, 1 / count)
            noises.append(points - points.mean(axis=0))
        else:
            points, probabilities = _centroids(count, series, seed)
            noises.append(points @ _typical_turn(points, probabilities, toward_total[t], rng))
        odds.append(probabilities)
    return np.array(noises), np.array(odds)


@lru_cache(maxsize=8)
def _centroids(count: int, series: int, seed: int) -> tuple[Floats, Floats]:
    """With their clusters' shares. One factor gives them back the spread that averaging took."""
    size = max(min(_VECTORS, _MOST_TERMS // (count * series)), 20 * count)
    vectors = np.random.default_rng([seed, 9]).standard_normal((size, series))
    columns, points = np.ascontiguousarray(vectors.T), vectors[:count]
    for _ in range(_ROUNDS * max(_FEW_SERIES // series, 1)):
        cluster = vq(vectors, points, check_finite=False)[0]
        members = np.bincount(cluster)
        sums = np.column_stack([np.bincount(cluster, column) for column in columns])
        points, members = sums[members > 0] / members[members > 0, None], members[members > 0]
    probabilities = members / size
    points = points - probabilities @ points
    return points * np.mean(1 / np.sqrt(probabilities @ points**2)), probabilities


def _typical_turn(points: Floats, probabilities: Floats, toward: Floats, rng: np.random.Generator) -> Floats:
    """A random orthogonal matrix, after which the points' spread, skew and tails along `toward` are middling."""
    sides = rng.standard_normal((_CANDIDATES, len(toward)))
    along = points @ sides.T / np.linalg.norm(sides, axis=1)
    moments = np.array([probabilities @ along**power for power in (2, 3, 4)]).T
    off = (moments - np.median(moments, axis=0)) / np.maximum(moments.std(axis=0), 1e-9)
    return _frame(sides[(off**2).sum(axis=1).argmin()], rng) @ _frame(toward, rng).T


def _frame(first: Floats, rng: np.random.Generator) -> Floats:
    """Orthonormal columns: the direction of `first`, and then random ones."""
    frame, triangle = np.linalg.qr(np.column_stack((first, rng.standard_normal((len(first), len(first) - 1)))))
    return np.asarray(frame * np.where(np.diag(triangle) < 0, -1, 1))
