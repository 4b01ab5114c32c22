"""Fits a periodic autoregressive model of natural flows with multiplicative noise.

Every coefficient and ratio is non-negative, so no natural flow is ever negative, and flows are linear in the lags,
so cuts stay valid. The lags are areas' energy inflows: a few dozen states in place of hundreds. A plant
depends on its own area's only: with the others' too, the fit makes droughts longer and deeper than the record's.
"""

from datetime import date

import numpy as np
from scipy.optimize import nnls

from hydrogas_pipeline.inflows.model import InflowModel
from hydrogas_pipeline.inflows.openings import choose_openings
from hydrogas_pipeline.inflows.record import Record, Rivers
from hydrogas_pipeline.sddp.program import Floats

_YEARS_A_COEFFICIENT = 5
_LEAST_INTERCEPT = 0.02
"""As a share of the mean flow. It keeps the model stationary, and its prediction above 0."""


def fit(
    record: Record, rivers: Rivers, months: list[date], order: int, openings: int, seed: int
) -> tuple[InflowModel, list[str]]:
    """The model, and what had to be assumed."""
    natural = record.natural_m3s(rivers)
    notes = _negative_flows(natural, rivers)
    natural = np.maximum(natural, 0).reshape(-1, 12, len(rivers.plants))
    mean = _mean(natural)
    if unknown := [rivers.plants[i] for i in np.flatnonzero(np.isnan(natural).all(axis=0).any(axis=0))]:
        notes.append(f"No year has a whole record of the flow into {_listed(unknown)}: it is taken at its mean.")
        mean = np.maximum(_mean(record.lateral_m3s.reshape(natural.shape)) @ rivers.reaches.T, 0)

    mean_mw = mean @ rivers.energy_weights.T
    lag_areas = np.flatnonzero(mean_mw.any(axis=0) & (order > 0))
    weights = rivers.energy_weights[lag_areas]
    energy = _ratio(np.nan_to_num(natural) @ weights.T, (~np.isnan(natural) * mean) @ weights.T, np.nan)
    energy = energy.reshape(12 * len(natural), len(lag_areas))
    lags = np.array([_lags_before(energy, row, order) for row in range(len(energy))])
    lags = lags.reshape(len(natural), 12, order * len(lag_areas))

    shares, ratios = np.zeros((*mean.shape, lags.shape[2])), np.empty((12, *natural[:, 0].shape))
    for month in range(12):
        relative = _ratio(natural[:, month], mean[month], 1.0)
        for plant, area in enumerate(rivers.area):
            years = np.count_nonzero(~np.isnan(relative[:, plant]))
            used = np.flatnonzero(np.tile(lag_areas == area, order))[: years // _YEARS_A_COEFFICIENT]
            shares[month, plant, used] = _regress(relative[:, plant], lags[:, month][:, used])
        predicted = 1 + (np.nan_to_num(lags[:, month], nan=1.0) - 1) @ shares[month].T
        ratios[month] = _without_gaps(np.where(np.isnan(natural[:, month]), np.nan, relative / predicted))

    start_lags = _lags_before(energy, record.row(months[0]), order)
    if np.isnan(start_lags).any():
        missing = np.isnan(start_lags).reshape(order, -1).any(axis=1).sum()
        notes.append(
            f"The inflow record lacks {missing} of the {order} months before {months[0]:%Y-%m}: "
            "the first months are conditioned on the record's mean in their place."
        )
    calendar_month = np.array([month.month - 1 for month in months])
    chosen, probabilities = choose_openings(
        ratios, mean[:, None] * rivers.energy_weights, calendar_month, openings, seed
    )
    model = InflowModel(
        calendar_month=calendar_month,
        to_lateral=rivers.to_lateral,
        intercept=mean * (1 - shares.sum(axis=2)),
        from_lags=mean[:, :, None] * shares,
        to_lag=_ratio(weights, mean_mw[:, lag_areas, None], 0.0),
        lag_areas=lag_areas,
        start_lags=np.nan_to_num(start_lags, nan=1.0),
        openings=chosen,
        probabilities=probabilities,
        recorded_ratios=ratios,
    )
    return model, notes


def _mean(flows: Floats) -> Floats:
    """Over the years recorded."""
    return _ratio(np.nansum(flows, axis=0), np.sum(~np.isnan(flows), axis=0), 0.0)


def _ratio(top: Floats, bottom: np.ndarray, where_none: float) -> Floats:
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), where_none)


def _lags_before(energy: Floats, row: int, order: int) -> Floats:
    rows = row - np.arange(1, order + 1)
    inside = (rows >= 0) & (rows < len(energy))
    return np.where(inside[:, None], energy[rows * inside], np.nan).ravel()


def _regress(relative: Floats, lags: Floats) -> Floats:
    """Non-negative least squares through the means, which are all 1."""
    known = ~np.isnan(relative) & ~np.isnan(lags).any(axis=1)
    if not lags.size or known.sum() <= lags.shape[1]:
        return np.zeros(lags.shape[1])
    x, y, most = lags[known] - 1, relative[known] - 1, 1 - _LEAST_INTERCEPT
    shares = nnls(x, y)[0]
    if shares.sum() > most:
        binding = 1e3
        shares = nnls(np.vstack((x, np.full(x.shape[1], binding))), np.append(y, binding * most))[0]
    return np.asarray(shares * min(1, most / max(shares.sum(), 1e-12)))


def _without_gaps(ratios: Floats) -> Floats:
    """[year, plant] with mean 1. A gap takes the ratio of the best-correlated plant recorded in that year."""
    known = ~np.isnan(ratios)
    years = np.asarray(known.any(axis=1) | ~known.any())
    filled = np.where(known, ratios, 1.0)
    spread = filled - filled.mean(axis=0)
    size = np.linalg.norm(spread, axis=0)
    likeness = _ratio(spread.T @ spread, np.outer(size, size), 0.0)
    for year in np.flatnonzero(years & ~known.all(axis=1)):
        candidates = likeness * known[year]
        borrows = ~known[year] & (candidates.max(axis=1) > 0.5)
        filled[year, borrows] = ratios[year, candidates.argmax(axis=1)[borrows]]
    return np.where(years[:, None], _ratio(filled, filled[years].mean(axis=0), 1.0), np.nan)


def _negative_flows(natural: Floats, rivers: Rivers) -> list[str]:
    plants = [rivers.plants[i] for i in np.flatnonzero((natural < -1e-6).any(axis=0))]
    note = f"The record's natural flow is negative in some months at {_listed(plants)}: the model takes those as 0."
    return [note] if plants else []


def _listed(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
