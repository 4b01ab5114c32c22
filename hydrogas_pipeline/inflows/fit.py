"""Fits the inflow model that a case's settings choose."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np

from hydrogas_pipeline.case.schema.settings import Inflows
from hydrogas_pipeline.inflows.model import InflowModel
from hydrogas_pipeline.inflows.newave import fit as newave
from hydrogas_pipeline.inflows.own import fit as own
from hydrogas_pipeline.inflows.record import Record, Rivers

Conditioner = Callable[[Record, int], tuple[InflowModel, list[str]]]
"""(a record, the plan month's row of it) -> a model with no horizon or openings yet, and what had to be assumed."""


def fit(
    record: Record, rivers: Rivers, months: list[date], settings: Inflows, seed: int
) -> tuple[InflowModel, list[str]]:
    """The model, and what had to be assumed."""
    step, row = record.step, record.row(months[0])
    model, notes = fitted_to(record, rivers, settings)(record, row)
    remembered = step.per_year if settings.yearly_term else settings.max_order
    if missing := _missing_months(record, row, remembered, model, rivers):
        notes.append(
            f"The inflow record lacks {missing} of the {remembered} {step.name}s before {step.label(months[0])}: "
            f"the first {step.name}s are conditioned on the record's mean in their place."
        )
    model = replace(model, calendar_month=np.array(list(map(step.season, months))))
    return model.opened(settings.openings, rivers, seed), notes


def fitted_to(record: Record, rivers: Rivers, settings: Inflows) -> Conditioner:
    record = record.until(settings.last_year)
    if settings.model == "newave":
        return partial(newave.condition, newave.regress(record, rivers, settings), rivers, settings.recent_years)
    return partial(own.condition, own.regress(record, rivers, settings), rivers, settings.recent_years)


def _missing_months(record: Record, row: int, count: int, model: InflowModel, rivers: Rivers) -> int:
    """Of the `count` months before `row`, those in which an area that should have water has no record."""
    natural, usual_m3s, missing = record.natural_m3s(rivers), model.mean_m3s @ rivers.to_natural(model.to_lateral).T, 0
    for before in range(row - count, row):
        has_water = rivers.energy_weights @ usual_m3s[before % len(usual_m3s)] > 0
        counted = (rivers.energy_weights > 0) & has_water[:, None]
        known = ~np.isnan(natural[before]) if 0 <= before < len(natural) else False
        missing += (counted.any(axis=1) & ~(counted & known).any(axis=1)).any()
    return int(missing)
