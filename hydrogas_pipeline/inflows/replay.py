"""Scenarios that replay the record, or traces that the user gives."""

from collections.abc import Collection, Iterator
from datetime import date

import numpy as np
import polars as pl

from hydrogas_pipeline.inflows.model import InflowModel
from hydrogas_pipeline.inflows.record import Record
from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.sddp.paths import BATCH, Paths


def replay(model: InflowModel, record: Record, only: Collection[int] | None = None) -> Iterator[Paths]:
    """A scenario for each recorded year, or `only` some, from the plan's calendar month, wrapping round at the end.

    The record is rescaled as the model is. A scenario whose first year would be nothing but gaps is left out.
    """
    year, months = record.step.per_year, len(model.calendar_month)
    is_recorded = np.asarray(~np.isnan(record.lateral_m3s).all(axis=1))
    begin, end = np.flatnonzero(is_recorded)[[0, -1]] + [0, 1]
    rows = [np.arange(begin + (model.calendar_month[0] - begin) % year, end, year)]
    while len(rows) < months:
        rows.append(np.where(rows[-1] + 1 < end, rows[-1] + 1, begin + (end - begin) % year))
    years = np.array(rows)[:, is_recorded[np.array(rows[:year])].any(axis=0)]
    years = years[:, np.isin(record.first_year + years[0] // year, list(only))] if only else years
    for first in range(0, years.shape[1], BATCH):
        batch = record.lateral_m3s[years[:, first : first + BATCH]] * model.rescaling
        yield Paths(first, _filled(model, batch), np.full(batch.shape[1], 1 / years.shape[1]))


def given(model: InflowModel, traces: pl.DataFrame, plants: list[str], months: list[date]) -> Iterator[Paths]:
    """A scenario for each trace, in the order written."""
    names = traces["trace"].unique(maintain_order=True).to_list()
    traces = traces.join(pl.DataFrame({"month": months}).with_row_index("t"), on="month").with_columns(
        pl.col("trace").cast(pl.Enum(names)).to_physical(), pl.col("plant").cast(pl.Enum(plants)).to_physical()
    )
    lateral_m3s = np.full((len(months), len(names), len(plants)), np.nan)
    lateral_m3s[*(traces[key].to_numpy() for key in ("t", "trace", "plant"))] = traces["inflow_m3s"].to_numpy()
    for first in range(0, len(names), BATCH):
        batch = lateral_m3s[:, first : first + BATCH]
        yield Paths(first, _filled(model, batch), np.full(batch.shape[1], 1 / len(names)))


def _filled(model: InflowModel, lateral_m3s: Floats) -> list[Floats]:
    """The model's flows, from [t, path, plant]. A gap takes the expected flow, given the months before it.

    A forecast replaces the first month.
    """
    if model.forecast.size:
        lateral_m3s[0] = model.to_lateral @ model.forecast
    from_lateral, lags = np.rint(np.linalg.inv(model.to_lateral)), np.tile(model.start_lags, (lateral_m3s.shape[1], 1))
    flows = []
    for known, noise in zip(lateral_m3s, model.noises(), strict=True):
        expected = (noise.probabilities @ noise.by_opening(lags)) @ model.to_lateral.T
        flows.append(np.where(np.isnan(known), expected, known) @ from_lateral.T)
        lags = noise.next_lags(lags, flows[-1])
    return flows
