"""Checks on the recorded years that are to be replayed."""

from datetime import date

import polars as pl

from hydrogas_pipeline.case.checks.audit import Audit
from hydrogas_pipeline.case.names import listed


def check_years(audit: Audit) -> None:
    """Each needs a start inside the record, and some inflow in the year that follows."""
    case, key = audit.case, "simulation.years"
    if not (years := case.settings.simulation.years):
        return
    if case.settings.simulation.source != "historical":
        audit.refuse_setting(key, f'{key} needs simulation.source = "historical"')
    elif audit.has("inflow_history", "inflow_m3s") and len(months := case.tables["inflow_history"]["month"]):
        step, numbers = case.step, pl.Series(case.step.numbers(months.unique()))
        first = {year: step.number(date(year, 1, 1)) + step.season(case.months[0]) for year in years if year}

        def is_recorded(start: int) -> bool:
            return bool((numbers <= start).any() and numbers.is_between(start, start + step.per_year - 1).any())

        if lacking := [year for year in years if not year or not is_recorded(first[year])]:
            span = f"{step.label(months.sort()[0])} to {step.label(months.sort()[-1])}"
            message = f"no scenario can start in the plan's {step.name} of {listed(lacking)}: the record is of {span}"
            audit.refuse_setting(key, f"{key}: {message}")
