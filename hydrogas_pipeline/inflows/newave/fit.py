"""Fits NEWAVE's model to a record, and conditions it on the months before the plan."""

from dataclasses import dataclass

import numpy as np

from hydrogas_pipeline.case.schema.settings import Inflows
from hydrogas_pipeline.inflows.lags import Memory, slow_weights
from hydrogas_pipeline.inflows.levels import mean_m3s, recent_factors
from hydrogas_pipeline.inflows.newave.model import GroupModel
from hydrogas_pipeline.inflows.newave.par import fit_par, past_months, standardised
from hydrogas_pipeline.inflows.record import Record, Rivers, over, weighted
from hydrogas_pipeline.sddp.lp.program import Floats

_ROOM_BELOW_A_NEGATIVE_LEAST = 1.5


@dataclass(frozen=True)
class Regression:
    """What the years fitted say. Those that `GroupModel` has too are described there."""

    to_flows: Floats
    """flows = this @ lateral inflows"""
    to_energy: Floats
    mean_lateral_m3s: Floats
    mean_natural_m3s: Floats
    weights: Floats
    deviation: Floats
    spread: Floats
    floor: Floats
    mixing: Floats
    plant_weights: Floats
    least_m3s: Floats
    least_natural_m3s: Floats
    has_lags: bool
    has_slow_mean: bool


def regress(record: Record, rivers: Rivers, settings: Inflows) -> Regression:
    """A group's series counts water at all the turbines that it passes in the group's area.

    Water from another area counts again where it crosses the border, as it does at NEWAVE's fictitious plants.
    """
    stays = rivers.to_lateral * (rivers.area[:, None] == rivers.area)
    to_flows, members = np.rint(stays @ rivers.reaches), rivers.group == np.arange(len(rivers.groups))[:, None]
    to_energy = members * (rivers.productivity_mw_per_m3s @ np.rint(np.linalg.inv(stays)))
    to_energy = np.where(to_energy.any(axis=1, keepdims=True), to_energy, members)  # with no turbines, its water
    mean_lateral_m3s = standardised(record.by_year(record.lateral_m3s))[0]
    flows, usual_m3s = record.by_year(weighted(record.lateral_m3s, to_flows)), mean_lateral_m3s @ to_flows.T
    shares, mean_mw = _shares(flows, usual_m3s, to_energy), np.maximum(usual_m3s @ to_energy.T, 0)

    par = fit_par(shares * mean_mw, settings.max_order, yearly_term=settings.yearly_term)
    weights = over(par.weights * past_months(np.tile(mean_mw, (2, 1, 1)))[1], mean_mw[..., None])
    centre, deviation, z = standardised(shares)
    before = past_months(shares - centre)
    residuals = shares - centre - np.einsum("ymsl,msl->yms", np.nan_to_num(before), weights)
    return Regression(
        to_flows=to_flows,
        to_energy=to_energy,
        mean_lateral_m3s=mean_lateral_m3s,
        mean_natural_m3s=mean_m3s(record, rivers),
        weights=weights,
        deviation=deviation,
        spread=standardised(residuals)[1],
        floor=_ROOM_BELOW_A_NEGATIVE_LEAST * np.fmin.reduce(shares, initial=0),
        mixing=_mixing(np.nan_to_num(z)),
        plant_weights=fit_par(flows, settings.max_order, yearly_term=settings.yearly_term).weights,
        least_m3s=np.fmin.reduce(flows, initial=0),
        least_natural_m3s=np.fmin.reduce(record.by_year(record.natural_m3s(rivers)), initial=0),
        has_lags=settings.yearly_term or settings.max_order > 0,
        has_slow_mean=settings.yearly_term or settings.max_order > 1,
    )


def condition(
    fitted: Regression, rivers: Rivers, recent_years: int, record: Record, row: int
) -> tuple[GroupModel, list[str]]:
    """The model at its level, from month `row` of the record. A month that the record lacks counts as average."""
    factors, notes = recent_factors(record, fitted.mean_natural_m3s, rivers, recent_years)
    usual_m3s, year = fitted.mean_lateral_m3s * factors @ fitted.to_flows.T, record.step.per_year
    mean_mw = np.maximum(usual_m3s @ fitted.to_energy.T, 0)
    flows = record.by_year(record.before(row, weighted(record.lateral_m3s, fitted.to_flows)))
    shares, row = _shares(flows, usual_m3s, fitted.to_energy), max(row, 0)
    slow = slow_weights(mean_mw, year / 2) if fitted.has_slow_mean else np.empty((year, 0))
    last_year = shares.reshape(-1, len(rivers.groups)).copy()
    last_year[: max(row - year, 0)] = np.nan  # cuts then hold wherever `past` is the same
    lags = Memory(int(fitted.has_lags), mean_mw <= 0, slow).recorded(last_year)
    to_lateral = np.rint(np.linalg.inv(fitted.to_flows))
    return GroupModel(
        calendar_month=np.empty(0, np.intp),
        to_lateral=to_lateral,
        start_lags=np.nan_to_num(lags[row], nan=1.0),
        rescaling=factors,
        group=rivers.group,
        to_energy=fitted.to_energy,
        usual_m3s=usual_m3s,
        weights=fitted.weights,
        deviation=fitted.deviation,
        spread=fitted.spread,
        floor=fitted.floor,
        mixing=fitted.mixing,
        past=np.nan_to_num(past_months(shares - 1)[divmod(row, year)]),
        slow_weights=slow,
        plant_weights=fitted.plant_weights,
        plant_past_m3s=np.nan_to_num(past_months(flows - usual_m3s)[divmod(row, year)]),
        least_m3s=np.minimum(fitted.least_m3s, usual_m3s),
        to_natural=rivers.to_natural(to_lateral),
        least_natural_m3s=fitted.least_natural_m3s,
    ), notes


def _shares(flows: Floats, usual_m3s: Floats, to_energy: Floats) -> Floats:
    """[year, calendar month, group]: energy inflow over its mean, which is 1 in a month that is always dry.

    The plants recorded stand for their group, if they have half of its energy.
    """
    known_mw, mean_mw = (~np.isnan(flows) * usual_m3s) @ to_energy.T, usual_m3s @ to_energy.T
    shares = np.where(known_mw >= mean_mw / 2, over(np.nan_to_num(flows) @ to_energy.T, known_mw), np.nan)
    return np.where(mean_mw > 0, shares, 1.0)


def _mixing(z: Floats) -> Floats:
    """[calendar month, group, group]: the symmetric square roots of the correlations of the inflows."""
    products = np.einsum("ymi,ymj->mij", z, z)
    size = np.sqrt(np.einsum("mii->mi", products))
    correlations = np.where(np.eye(z.shape[2]), 1, over(products, size[..., None] * size[:, None]))
    values, vectors = np.linalg.eigh(correlations)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0))[:, None] @ vectors.transpose(0, 2, 1))
