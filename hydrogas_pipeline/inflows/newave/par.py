"""NEWAVE's periodic autoregression, PAR(p) and PAR(p)-A: each series on its own past.

    z(t) = sum of phi_i x z(t - i) + psi x A(t) + residual

z is the series standardised by calendar month, and A the mean of its last twelve months, standardised likewise.
"""

from dataclasses import dataclass

import numpy as np

from hydrogas_pipeline.inflows.record import over
from hydrogas_pipeline.sddp.lp.program import Floats, Indices

_SIGNIFICANT = 1.96
_YEARS_A_COEFFICIENT = 5
_RIDGE = 1e-9
_MOST_KEPT_A_YEAR = 0.98


@dataclass(frozen=True)
class Par:
    """All are by [calendar month, series], and then by lag from 1 to a year's months."""

    mean: Floats
    deviation: Floats
    first_order: Indices
    """Before any was lowered."""
    order: Indices
    phi: Floats
    psi: Floats
    weights: Floats
    """Of past months' departures from their means, in the series' own units, with A's part."""


def fit_par(values: Floats, max_order: int, *, yearly_term: bool) -> Par:
    """`values` are [year, calendar month, series], with NaN for a gap.

    A month's order is its highest significant lag. It drops to the next one while any lag's total effect is negative.
    """
    years, year, count = values.shape
    mean, deviation, z = standardised(values)
    _, yearly_deviation, yearly = standardised(past_months(values).mean(axis=3))
    recorded = (~np.isnan(values)).sum(axis=0)
    affordable = np.minimum(recorded // _YEARS_A_COEFFICIENT, np.where(deviation > 0, years, 0))
    most = max(min(max_order, year - 1), 0)
    correlations = _correlations(z, yearly, most)
    has_yearly = (affordable > 1) & yearly_term
    lags = np.arange(1, most + 1)
    significant = np.zeros((year, count, 1 + most), bool)
    for lag in lags:
        partial = _partial(_among(correlations, np.full((year, count), lag), has_yearly), lag)
        significant[..., lag] = np.abs(partial) * np.sqrt(recorded) > _SIGNIFICANT
    significant[..., :2] = True
    significant[..., 1:] &= lags <= (affordable - has_yearly)[..., None]

    def highest(below: Indices) -> Indices:
        numbers = np.arange(1 + most)
        return np.asarray((numbers * (significant & (numbers < below[..., None]))).max(axis=2))

    order = first_order = highest(np.full((year, count), most + 1))
    before = deviation[(np.arange(year)[:, None] - 1 - np.arange(year)) % year].transpose(0, 2, 1)
    while True:
        system = _among(correlations, order, has_yearly)
        solved = np.linalg.solve(system[..., 1:, 1:], system[..., 1:, :1])[..., 0].astype(float)
        phi, psi = np.pad(solved[..., :-1], ((0, 0), (0, 0), (0, year - most))), solved[..., -1]
        weights = deviation[..., None] * (over(phi, before) + over(psi, year * yearly_deviation)[..., None])
        lowered = ((_total_effects(weights, most) < -1e-12) & (lags <= order[..., None])).any(axis=2)
        if lowered.any():
            order = np.where(lowered, highest(order), order)
            has_yearly = has_yearly & ~(lowered & (order == 0))
        elif (unstable := _kept_after_a_year(weights) > _MOST_KEPT_A_YEAR).any():  # only a short or odd record is
            order = np.where(unstable & ~has_yearly.any(axis=0), highest(order), order)
            has_yearly = has_yearly & ~unstable
        else:
            return Par(mean, deviation, first_order, order, phi, psi, weights)


def standardised(values: Floats) -> tuple[Floats, Floats, Floats]:
    """Over the years recorded: the mean, the deviation, and the values less the first over the second."""
    recorded = (~np.isnan(values)).sum(axis=0)
    mean = over(np.nansum(values, axis=0), recorded)
    deviation = np.sqrt(over(np.nansum((values - mean) ** 2, axis=0), recorded))
    deviation = np.where(deviation > 1e-9 * np.abs(mean), deviation, 0.0)
    return mean, deviation, (values - mean) * over(np.ones_like(mean), deviation)


def past_months(values: Floats) -> Floats:
    """[year, calendar month, series, lag], a view. NaN before the record."""
    years, year, count = values.shape
    padded = np.vstack((np.full((year, count), np.nan), values.reshape(-1, count)))
    windows = np.lib.stride_tricks.sliding_window_view(padded[:-1], year, axis=0)
    return windows[..., ::-1].reshape(years, year, count, year)


def _correlations(z: Floats, yearly: Floats, most: int) -> Floats:
    """[calendar month, series, i, j] among the month itself, its `most` lags and A.

    Two lags have the correlation of their own calendar months. As in NEWAVE, a sum is divided by the years recorded
    though the first lacks its pair.
    """
    year, count = z.shape[1:]
    terms = np.nan_to_num(np.concatenate((z[..., None], past_months(z)[..., :most]), axis=3))
    recorded = np.maximum((~np.isnan(z)).sum(axis=0), 1)[..., None]
    own = np.einsum("yms,ymsl->msl", terms[..., 0], terms) / recorded
    i, j = np.indices((most + 1, most + 1))
    month = (np.arange(year)[:, None, None] - np.minimum(i, j)) % year
    matrices = np.ones((year, count, most + 2, most + 2))
    matrices[..., :-1, :-1] = np.where(i == j, 1, own[month, :, np.abs(i - j)].transpose(0, 3, 1, 2))
    with_yearly = np.einsum("yms,ymsl->msl", np.nan_to_num(yearly), terms) / recorded
    matrices[..., -1, :-1] = matrices[..., :-1, -1] = with_yearly
    return matrices


def _among(correlations: Floats, order: Indices, has_yearly: np.ndarray) -> Floats:
    """With the terms that are not in use unrelated to any other, so that their coefficients come out as 0."""
    size = correlations.shape[-1]
    used = np.arange(size) <= order[..., None]
    used[..., -1] = has_yearly
    return np.where(used[..., None] & used[..., None, :], correlations, np.eye(size)) + _RIDGE * np.eye(size)


def _partial(correlations: Floats, lag: int) -> Floats:
    """Of the month and one lag, given the other terms."""
    inverse = np.linalg.inv(correlations)
    return over(-inverse[..., 0, lag], np.sqrt(np.abs(inverse[..., 0, 0] * inverse[..., lag, lag])))


def _total_effects(weights: Floats, most: int) -> Floats:
    """[calendar month, series, lag]: each lag's weight once the equations of the months between are substituted."""
    effects = weights[..., :most].copy()
    for lag in range(1, most):
        effects[..., lag:] += effects[..., lag - 1, None] * np.roll(weights, lag, axis=0)[..., : most - lag]
    return effects


def _kept_after_a_year(weights: Floats) -> Floats:
    """By series: the share of a departure that is left a year later, in the long run."""
    year = np.tile(np.eye(weights.shape[2]), (weights.shape[1], 1, 1))
    for month in weights:
        year = np.concatenate((month[:, None] @ year, year[:, :-1]), axis=1)
    return np.asarray(np.abs(np.linalg.eigvals(year)).max(axis=1))
