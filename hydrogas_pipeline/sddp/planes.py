"""Finds the highest of many planes at many points, in single precision: any plane is a valid one to choose."""

import numpy as np
from numba import njit

from hydrogas_pipeline.sddp.lp.compiled import entry_point
from hydrogas_pipeline.sddp.lp.program import Floats, Indices
from hydrogas_pipeline.sddp.problem import Noise

_POINTS_AT_ONCE = 16


def highest_planes(planes: Floats, points: Floats, noise: Noise) -> tuple[Indices, Floats]:
    """By [point, opening], which plane is highest and how high, for `points` (1, start state, start lags).

    An opening's inputs are linear in (1, lags), so their terms are summed over those or over the inputs, if fewer.
    """
    width, lags = points.shape[1], points[:, points.shape[1] - noise.from_lags.shape[1] :]
    columns = np.ascontiguousarray(planes.T, np.float32)
    if len(noise.intercept) <= 1 + lags.shape[1]:
        factors, terms = noise.scale(lags), noise.openings.astype(np.float32)[:, :, None] * columns[width:]
        if noise.shifts is not None:
            shifted = noise.shifts.astype(np.float32) @ columns[width:]
            factors, terms = np.column_stack((factors, points[:, 0])), np.hstack((terms, shifted[:, None]))
    else:
        factors = np.column_stack((points[:, 0], lags))
        inputs = noise.openings[:, None] * np.vstack((noise.intercept, noise.from_lags.T))
        if noise.shifts is not None:
            inputs[:, 0] += noise.shifts
        terms = (inputs.reshape(-1, len(noise.intercept)).astype(np.float32) @ columns[width:]).reshape(
            *inputs.shape[:2], -1
        )
    return _highest(points.astype(np.float32) @ columns[:width], factors.astype(np.float32), terms)


@entry_point(fastmath={"contract"})
def _highest(shared: np.ndarray, factors: np.ndarray, terms: np.ndarray) -> tuple[Indices, Floats]:
    """The most, over k, of shared[point, k] + factors[point] @ terms[opening, :, k], and its k."""
    (points, planes), (openings, count) = shared.shape, terms.shape[:2]
    best, height = np.empty((points, openings), np.intp), np.empty((points, openings))
    heights = np.empty(planes, np.float32)
    for first in range(0, points, _POINTS_AT_ONCE):
        for o in range(openings):
            for p in range(first, min(first + _POINTS_AT_ONCE, points)):
                for k in range(planes):
                    heights[k] = shared[p, k]
                for r in range(0, count - 3, 4):
                    a, b, c, d = factors[p, r], factors[p, r + 1], factors[p, r + 2], factors[p, r + 3]
                    for k in range(planes):
                        part = heights[k] + a * terms[o, r, k] + b * terms[o, r + 1, k]
                        heights[k] = part + c * terms[o, r + 2, k] + d * terms[o, r + 3, k]
                for r in range(count - count % 4, count):
                    a = factors[p, r]
                    for k in range(planes):
                        heights[k] += a * terms[o, r, k]
                best[p, o] = _place_of_most(heights)
                height[p, o] = heights[best[p, o]]
    return best, height


@njit(inline="always")
def _place_of_most(heights: np.ndarray) -> int:
    """By integers that sort as the heights do, since the compiler will not search floats in vectors."""
    most, place = np.int32(-(2**31)), np.int32(0)
    for k in range(len(heights)):
        bits = np.float32(heights[k]).view(np.int32)
        most = max(most, np.int32(bits ^ ((bits >> 31) & 0x7FFFFFFF)))
    most = np.int32(most ^ ((most >> 31) & 0x7FFFFFFF))
    for k in range(len(heights)):
        place = max(place, np.int32(k if np.float32(heights[k]).view(np.int32) == most else 0))
    return int(place)
