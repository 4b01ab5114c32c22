"""What is explained, scenario by scenario: the same figures from a stored run and from a trial."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.study.policy import is_solved
from hydrogas_pipeline.study.shortage import is_short
from hydrogas_pipeline.study.step import Upstream

COST, SHORTFALL = "cost", "shortfall_probability"


@dataclass(frozen=True)
class Span:
    """The months that two runs both report."""

    months: list[date]
    end_together: bool
    """Otherwise only one could pay for its last water in these months, so that payment is left out."""


@dataclass(frozen=True)
class Outcome:
    values: dict[str, Floats]
    """By measure and scenario."""
    probabilities: Floats
    is_exact: bool
    """There is no error of sampling."""
    is_solved: bool
    """Nor of training."""

    def mean(self, measure: str) -> float:
        return float(self.probabilities @ self.values[measure])

    def error(self, measure: str) -> float:
        return 0.0 if self.is_exact else _error_of_mean(self.values[measure])


def _error_of_mean(values: Floats) -> float:
    return float(values.std(ddof=1) / math.sqrt(len(values))) if len(values) > 1 else math.nan


def difference(before: Outcome, after: Outcome, measure: str) -> tuple[float, float]:
    """With its sampling error. Pairing scenarios by number is sound even where they have nothing in common."""
    change = after.mean(measure) - before.mean(measure)
    if before.is_exact or after.is_exact or len(before.probabilities) != len(after.probabilities):
        return change, math.hypot(before.error(measure), after.error(measure))
    return change, _error_of_mean(after.values[measure] - before.values[measure])


def best_operation(case: Case) -> str:
    return "integrated" if case.has_gas else "unconstrained"


def outcome(case: Case, results: Upstream, price_month: date, span: Span) -> Outcome:
    """The price in one month. Over the `span`: its cost in its first month's money, and any year's gas shortfall."""
    months = span.months
    step, scenarios = f"dispatch_{best_operation(case)}", results("inflow_scenarios", "scenarios").sort("scenario")

    def by_scenario(rows: pl.LazyFrame, value: pl.Expr) -> Floats:
        each = scenarios.join(rows.group_by("scenario").agg(value=value), "scenario", "left", maintain_order="left")
        return np.asarray(each.select(pl.col("value").cast(pl.Float64).fill_null(0)).collect()["value"].to_numpy())

    prices = results(step, "area_dispatch").filter(month=price_month).collect().lazy()
    srmc = pl.col("srmc").dot("hours") / pl.col("hours").sum()
    values = {f"srmc:{area}": by_scenario(prices.filter(area=area), srmc) for area in case.areas}
    calendar = pl.LazyFrame(
        {
            "month": months,
            "hours": [case.hours[case.months.index(month)] for month in months],
            "discount": case.discount ** np.arange(len(months)),
        }
    )
    values[COST] = by_scenario(results(step, "monthly_costs").join(calendar, "month"), pl.col("cost").dot("discount"))
    if not span.end_together and case.months[-1] in months:
        paid = by_scenario(results(step, "cost_components").filter(component="terminal_value"), pl.col("cost").sum())
        values[COST] = values[COST] - paid / case.discount ** case.months.index(months[0])
    values[SHORTFALL] = np.zeros_like(values[COST])
    if case.has_gas:
        rationing = results("gas_rationing", "gas_rationing").filter(sector="power").join(calendar, "month")
        hours = pl.col("hours").filter(pl.col("month").is_first_distinct()).sum()
        lacking, wanted = (pl.col("rationed_mcmd") - pl.col("switched_mcmd")), pl.col("demand_mcmd")
        short = is_short(
            lacking.dot("hours") / hours, wanted.dot("hours") / hours, case.settings.simulation.shortfall_threshold
        )
        years = rationing.group_by("scenario", pl.col("month").dt.year()).agg(is_short=short)
        values[SHORTFALL] = by_scenario(years, pl.col("is_short").any())
    probabilities = scenarios.collect()["probability"].to_numpy()
    return Outcome(values, probabilities, case.settings.simulation.source == "all", is_solved(case, results))
