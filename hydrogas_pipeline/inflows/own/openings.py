"""The few openings that stand for a month's inflow in training."""

import numpy as np

from hydrogas_pipeline.inflows.record import over
from hydrogas_pipeline.sddp.lp.program import Floats, Indices

_CANDIDATES = 64


def choose_openings(
    ratios: Floats, mean_mw: Floats, calendar_month: Indices, count: int, seed: int
) -> tuple[Floats, Floats]:
    """For each month, `count` recorded years' ratios [t, opening, plant] and their probabilities.

    A plain sample of 20 can be wet or dry by 5% or more, which a policy would take for the truth. So years are drawn
    one from each band of dry to wet, the draw that best keeps the areas' means and covariances wins, and each
    plant's ratios are rescaled to a mean of exactly 1. `mean_mw` is [calendar month, area, plant].
    """
    count = min(count, ratios.shape[1])
    openings = np.ones((len(calendar_month), count, ratios.shape[2]))
    probabilities = np.zeros(openings.shape[:2])
    for t, month in enumerate(calendar_month):
        years = ratios[month][~np.isnan(ratios[month]).any(axis=1)]
        if len(years) > count:
            years = years[_best_draw(years @ mean_mw[month].T, count, np.random.default_rng([seed, 0, t]))]
        openings[t, : len(years)] = over(years, years.mean(axis=0), 1.0)
        probabilities[t, : len(years)] = 1 / len(years)
    return openings, probabilities


def _best_draw(energy_mw: Floats, count: int, rng: np.random.Generator) -> Indices:
    ranks = (np.arange(count) + rng.random((_CANDIDATES, count))) * len(energy_mw) / count
    draws = np.argsort(energy_mw.sum(axis=1), kind="stable")[ranks.astype(np.intp)]
    spread = energy_mw - energy_mw.mean(axis=0)
    spread = np.column_stack((spread, spread.sum(axis=1)))
    spread /= np.maximum(spread.std(axis=0), 1e-9)
    samples = spread[draws]
    covariance_error = samples.transpose(0, 2, 1) @ samples / count - spread.T @ spread / len(spread)
    error = (samples.mean(axis=1) ** 2).sum(axis=1) + (covariance_error**2).sum(axis=(1, 2))
    return np.asarray(draws[error.argmin()])
