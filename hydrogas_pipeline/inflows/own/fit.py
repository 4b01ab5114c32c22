"""Fits a periodic autoregressive model of natural flows with multiplicative noise.

Every coefficient and ratio is non-negative, so no natural flow is ever negative, and flows are linear in the lags,
so cuts stay valid. The lags are areas' energy inflows: a few dozen states in place of hundreds. With many
months of them, a plant depends on its own area's only: the others' would make droughts longer than the record's.
With a yearly term it also depends on last month in a few other areas, without which droughts are too seldom national.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from hydrogas_pipeline.case.names import listed
from hydrogas_pipeline.case.schema.settings import Inflows
from hydrogas_pipeline.inflows.lags import Memory, slow_weights
from hydrogas_pipeline.inflows.levels import mean_m3s, recent_factors
from hydrogas_pipeline.inflows.own.model import RatioModel
from hydrogas_pipeline.inflows.record import Record, Rivers, over
from hydrogas_pipeline.sddp.lp.program import Floats, Indices

_YEARS_A_COEFFICIENT = 5
_OTHER_AREAS = 3
_LEAST_INTERCEPT = 0.02
"""As a share of the mean flow. It keeps the model stationary, and its prediction above 0."""


@dataclass(frozen=True)
class Regression:
    """What the whole record says: flow = mean x ratio x (1 + shares @ (lags - 1))."""

    mean_m3s: Floats
    """[calendar month, plant]"""
    shares: Floats
    """[calendar month, plant, lag]"""
    ratios: Floats
    """[calendar month, year, plant]"""
    lag_areas: Indices
    order: int
    yearly_term: bool
    notes: list[str]


def regress(record: Record, rivers: Rivers, settings: Inflows) -> Regression:
    natural = record.natural_m3s(rivers)
    notes = _negative_flows(natural, rivers)
    natural, year = record.by_year(np.maximum(natural, 0)), record.step.per_year
    mean = mean_m3s(record, rivers)
    if unknown := [rivers.plants[i] for i in np.flatnonzero(np.isnan(natural).all(axis=0).any(axis=0))]:
        notes.append(f"No year has a whole record of the flow into {listed(unknown, 5)}: it is taken at its mean.")

    order = 1 if settings.yearly_term else settings.max_order
    lag_areas = np.flatnonzero((mean @ rivers.energy_weights.T).any(axis=0) & (order > 0))
    weights = rivers.energy_weights[lag_areas]
    memory = _memory(mean @ weights.T, order, settings.yearly_term)
    lags = memory.recorded(_energy_shares(natural, mean, weights))
    regressors = _regressors(lags, len(lag_areas), settings)
    lags = lags.reshape(len(natural), year, lags.shape[1])

    shares, ratios = np.zeros((*mean.shape, lags.shape[2])), np.empty((year, *natural[:, 0].shape))
    for month in range(year):
        relative = over(natural[:, month], mean[month], 1.0)
        for area, used in zip(lag_areas, regressors, strict=True):
            plants = np.flatnonzero(rivers.area == area)
            shares[month, plants[:, None], used] = _coefficients(relative[:, plants], lags[:, month][:, used])
        predicted = 1 + (np.nan_to_num(lags[:, month], nan=1.0) - 1) @ shares[month].T
        ratios[month] = _without_gaps(np.where(np.isnan(natural[:, month]), np.nan, relative / predicted))
    return Regression(mean, shares, ratios, lag_areas, order, settings.yearly_term, notes)


def condition(
    fitted: Regression, rivers: Rivers, recent_years: int, record: Record, row: int
) -> tuple[RatioModel, list[str]]:
    """The model at its level, from month `row` of the record. It has no openings yet.

    The months before `row` are measured against the rescaled mean, or a drought would be counted twice.
    """
    factors, notes = recent_factors(record, fitted.mean_m3s, rivers, recent_years)
    mean = _rescaled(fitted.mean_m3s, factors, rivers)
    weights = rivers.energy_weights[fitted.lag_areas]
    mean_mw = (mean @ rivers.energy_weights.T)[:, fitted.lag_areas]
    memory = _memory(mean_mw, fitted.order, fitted.yearly_term)
    past = record.before(row, np.maximum(record.natural_m3s(rivers), 0))
    lags = memory.recorded(_energy_shares(past.reshape(-1, *mean.shape), mean, weights))
    model = RatioModel(
        calendar_month=np.empty(0, np.intp),
        to_lateral=rivers.to_lateral,
        intercept=mean * (1 - fitted.shares.sum(axis=2)),
        from_lags=mean[:, :, None] * fitted.shares,
        to_lag=over(weights, mean_mw[:, :, None]),
        lag_areas=fitted.lag_areas,
        start_lags=np.nan_to_num(lags[max(row, 0)], nan=1.0),
        openings=np.empty((0, 0, len(rivers.plants))),
        probabilities=np.empty((0, 0)),
        recorded_ratios=fitted.ratios,
        slow_weights=memory.slow_weights,
        rescaling=factors,
    )
    return model, fitted.notes + notes


def _rescaled(mean: Floats, factors: Floats, rivers: Rivers) -> Floats:
    if (factors == 1).all():
        return mean
    scaled = (mean @ rivers.to_lateral.T * factors) @ rivers.reaches.T
    return np.where((mean > 0) & (scaled > 1e-9 * mean), scaled, 0.0)


def _memory(mean_mw: Floats, order: int, yearly_term: bool) -> Memory:
    slow = slow_weights(mean_mw, len(mean_mw)) if yearly_term else np.empty((len(mean_mw), 0))
    return Memory(order, mean_mw <= 0, slow)


def _energy_shares(natural: Floats, mean: Floats, weights: Floats) -> Floats:
    """[month, area], from flows [year, calendar month, plant]. The plants recorded stand for their area."""
    energy = over(np.nan_to_num(natural) @ weights.T, (~np.isnan(natural) * mean) @ weights.T, np.nan)
    return energy.reshape(len(mean) * len(natural), len(weights))


def _regressors(lags: Floats, areas: int, settings: Inflows) -> list[Indices]:
    """For each area, the columns of `lags` [month, lag] that its plants depend on, the most telling first."""
    if not settings.yearly_term:
        return [np.arange(area, lags.shape[1], areas) for area in range(areas)]
    if not settings.max_order:
        return [np.array([areas + area]) for area in range(areas)]
    likeness = _likeness(np.nan_to_num(lags[:, :areas], nan=1.0))
    others = [[other for other in np.argsort(-likeness[area], kind="stable") if other != area] for area in range(areas)]
    return [np.array([area, areas + area, *others[area][:_OTHER_AREAS]]) for area in range(areas)]


def _likeness(series: Floats) -> Floats:
    """The correlations of the columns; 0 with one that is constant."""
    spread = series - series.mean(axis=0)
    size = np.linalg.norm(spread, axis=0)
    return over(spread.T @ spread, np.outer(size, size))


def _coefficients(relative: Floats, lags: Floats) -> Floats:
    """[plant, lag], from [year, plant] and [year, lag]. A short record affords only the first few lags."""
    shares, recorded = np.zeros((relative.shape[1], lags.shape[1])), ~np.isnan(relative)
    alike: dict[bytes, list[int]] = {}
    for plant, years in enumerate(recorded.T):
        alike.setdefault(years.tobytes(), []).append(plant)
    for plants in alike.values():
        years = recorded[:, plants[0]]
        used = lags[:, : years.sum() // _YEARS_A_COEFFICIENT]
        known = years & ~np.isnan(used).any(axis=1)
        if used.size and known.sum() > used.shape[1]:
            x, y = used[known] - 1, relative[known] - 1
            for plant in plants:
                shares[plant, : used.shape[1]] = _least_squares(x, y[:, plant])
    return shares


def _least_squares(x: Floats, y: Floats) -> Floats:
    """Non-negative, and through the means."""
    most = 1 - _LEAST_INTERCEPT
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
    partly_known = np.flatnonzero(years & ~known.all(axis=1))
    likeness = _likeness(filled) if len(partly_known) else np.empty(0)
    for year in partly_known:
        candidates = likeness * known[year]
        borrows = ~known[year] & (candidates.max(axis=1) > 0.5)
        filled[year, borrows] = ratios[year, candidates.argmax(axis=1)[borrows]]
    return np.where(years[:, None], over(filled, filled[years].mean(axis=0), 1.0), np.nan)


def _negative_flows(natural: Floats, rivers: Rivers) -> list[str]:
    plants = [rivers.plants[i] for i in np.flatnonzero((natural < -1e-6).any(axis=0))]
    note = f"The record's natural flow is negative in some months at {listed(plants, 5)}: the model takes those as 0."
    return [note] if plants else []
