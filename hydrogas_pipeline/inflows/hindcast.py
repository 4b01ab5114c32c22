"""Forecasts the record's own last years from what came before them, and scores the forecasts."""

import math
from dataclasses import replace

import numpy as np
import polars as pl

from hydrogas_pipeline.case.schema.settings import Inflows
from hydrogas_pipeline.inflows.fit import fitted_to
from hydrogas_pipeline.inflows.record import Record, Rivers
from hydrogas_pipeline.sddp.lp.program import Floats

_FORECASTS, _LEAST_YEARS_BEFORE, _PATHS = 24, 10, 1000
_SCORES = ("forecast_mw", "p10_mw", "p90_mw", "outcome_mw", "percentile", "crps_mw")


def hindcast(record: Record, rivers: Rivers, settings: Inflows) -> pl.DataFrame:
    """The mean energy inflow of the 12 months from each of the last Januaries and Julys, forecast and as recorded.

    A forecast sees only the record before it. The coefficients are fitted again each January.
    """
    (names, weights), year = rivers.series, record.step.per_year
    recorded_mw = record.energy_mw(rivers)
    outcomes = {
        row: recorded_mw[row : row + year].mean(axis=0)
        for row in range(year * _LEAST_YEARS_BEFORE, len(recorded_mw) - year + 1, year // 2)
        if not np.isnan(recorded_mw[row : row + year]).any(axis=0).all()
    }
    rows, condition, fitted_rows = [], None, None
    for row in list(outcomes)[-_FORECASTS:]:
        if fitted_rows != (january := row - row % year):
            before = replace(record, lateral_m3s=record.lateral_m3s[:january])
            condition, fitted_rows = fitted_to(before, rivers, settings) if before.has_every_month else None, january
        if condition is not None:
            model, _ = condition(replace(record, lateral_m3s=record.lateral_m3s[:row]), row)
            month = record.step.of(record.first_year + row // year, row % year)
            on_flows = weights @ rivers.to_natural(model.to_lateral)
            draws = model.next_year_mw(on_flows, row % year, _PATHS, np.random.default_rng([2, row]))
            rows += [
                (name, month, *scores(drawn, outcome))
                for name, drawn, outcome in zip(names, draws.T, outcomes[row], strict=True)
                if not math.isnan(outcome)
            ]
    schema = {"area": pl.String, "month": pl.Date} | dict.fromkeys(_SCORES, pl.Float64)
    return pl.DataFrame(rows, schema, orient="row")


def scores(drawn: Floats, outcome: float) -> tuple[float, ...]:
    """As `_SCORES`. CRPS = E|draw - outcome| - E|draw - another draw| / 2."""
    drawn, count = np.sort(drawn), len(drawn)
    is_tie = np.isclose(drawn, outcome, rtol=1e-9)
    percentile = float(np.where(is_tie, 0.5, drawn < outcome).mean())
    crps = np.abs(drawn - outcome).mean() - (2 * np.arange(count) + 1 - count) @ drawn / count**2
    return drawn.mean(), drawn[count // 10], drawn[-1 - count // 10], outcome, percentile, max(crps, 0.0)


def skill(forecasts: pl.DataFrame) -> pl.DataFrame:
    """A hindcast's scores for each area and for the system."""
    outcome_mw = pl.when(pl.col("outcome_mw").sum() > 0).then(pl.col("outcome_mw").sum())
    return forecasts.group_by("area", maintain_order=True).agg(
        forecasts=pl.len(),
        bias=pl.col("forecast_mw").sum() / outcome_mw - 1,
        below_p10=(pl.col("percentile") < 0.1).mean(),
        above_p90=(pl.col("percentile") > 0.9).mean(),
        crps=pl.col("crps_mw").sum() / outcome_mw,
    )
