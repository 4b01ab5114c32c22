"""The record's energy inflow beside the model's."""

import numpy as np
import polars as pl

from hydrogas_pipeline.inflows.model import InflowModel
from hydrogas_pipeline.inflows.record import Record, Rivers
from hydrogas_pipeline.sddp.lp.program import Floats

_PATHS, _YEARS, _WARM_UP_YEARS = 200, 50, 5


def statistics(model: InflowModel, record: Record, rivers: Rivers, seed: int) -> pl.DataFrame:
    """Means, standard deviations and lag-1 correlations by area and for the system, by calendar month and by year."""
    names, weights = rivers.series
    on_flows, rng = weights @ rivers.to_natural(model.to_lateral), np.random.default_rng([seed, 1])
    recorded, warm_up = record.energy_mw(rivers)[None], _WARM_UP_YEARS * record.step.per_year
    synthetic = model.long_run_mw(on_flows, _WARM_UP_YEARS + _YEARS, _PATHS, rng)[:, warm_up:]
    rows = []
    for i, area in enumerate(names):
        theirs, ours = (_summary(each[:, :, i], record.step.per_year) for each in (recorded, synthetic))
        rows += [(area, *key, theirs[key], ours[key]) for key in theirs]
    columns = {"area": pl.String, "statistic": pl.String, "calendar_month": pl.Int32}
    return pl.DataFrame(rows, columns | {"recorded": pl.Float64, "synthetic": pl.Float64}, orient="row").fill_nan(None)


def _summary(monthly: Floats, year: int) -> dict[tuple[str, int | None], float]:
    """Of [path, month] series that cover whole years."""
    yearly = monthly.reshape(len(monthly), -1, year).mean(axis=2)
    series: dict[int | None, tuple[Floats, Floats]] = {None: (yearly, _before(yearly))}
    series |= {month + 1: (monthly[:, month::year], _before(monthly)[:, month::year]) for month in range(year)}
    summary = {}
    for month, (values, before) in series.items():
        known, paired = values[~np.isnan(values)], ~np.isnan(values + before)
        varies = paired.sum() > 2 and values[paired].std() > 0 and before[paired].std() > 0
        summary["mean_mw", month] = known.mean() if len(known) else np.nan
        summary["sd_mw", month] = known.std(ddof=1) if len(known) > 1 else np.nan
        summary["lag1_correlation", month] = np.corrcoef(values[paired], before[paired])[0, 1] if varies else np.nan
    return summary


def _before(series: Floats) -> Floats:
    return np.column_stack((np.full(len(series), np.nan), series[:, :-1]))
