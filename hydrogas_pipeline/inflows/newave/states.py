"""Two states for each series in place of a year of lags: last month, and a slow mean."""

import numpy as np

from hydrogas_pipeline.inflows.lags import Memory
from hydrogas_pipeline.sddp.lp.program import Floats

_YEARS_TO_SETTLE = 12


def condensed(weights: Floats, spread: Floats, memory: Memory) -> tuple[Floats, Floats]:
    """The regression of each month's prediction on its series' states, over the process's own long run.

    `weights` [calendar month, series, lag] and the residuals' `spread` are in shares of the mean. Returns the
    coefficients [calendar month, series, kind of state], and the variance of what they leave unexplained.
    """
    year, series, _ = weights.shape
    kinds = len(memory.kinds)
    moves = np.tile(np.eye(year + kinds, k=-1), (year, series, 1, 1))  # of (every lag, the states)
    fed = np.zeros((year, series, year + kinds))
    for month in range(year):
        from_lags, from_shares = memory.step(month)
        moves[month, :, year:] = 0
        moves[month, :, year:, year:] = np.diag(from_lags).reshape(kinds, series).T[..., None] * np.eye(kinds)
        fed[month, :, 0], fed[month, :, year:] = 1, from_shares.sum(axis=1).reshape(kinds, series).T
    moves[..., :year] += fed[..., None] * weights[:, :, None]
    shocks = spread[..., None, None] ** 2 * fed[..., None] * fed[:, :, None]

    before = np.zeros_like(moves)
    for month in list(range(year)) * _YEARS_TO_SETTLE:
        before[(month + 1) % year] = moves[month] @ before[month] @ moves[month].transpose(0, 2, 1) + shocks[month]
    with_prediction = np.einsum("msil,msl->msi", before[..., :year], weights)
    inverse = np.linalg.pinv(before[..., year:, year:], 1e-9)
    coefficients = np.einsum("msij,msj->msi", inverse, with_prediction[..., year:])
    unexplained = (with_prediction * np.concatenate((weights, -coefficients), axis=2)).sum(axis=2)
    return coefficients, np.maximum(unexplained, 0)
