"""One what-if's effects: its measures less the base's, by period."""

from collections.abc import Callable, Iterator
from datetime import date

import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.compare.differences import difference
from hydrogas_pipeline.compare.measures import ALL, PLAN_MONTH, periods_of
from hydrogas_pipeline.compare.outcomes import Outcome, figures_of, outcome
from hydrogas_pipeline.study.results import conform
from hydrogas_pipeline.study.step import Upstream

Measured = Callable[[list[date]], Outcome]
"""A run's outcome over these months."""


def shared_months(base: Case, other: Case) -> list[date]:
    return [month for month in base.months[: base.settings.months] if month in other.months[: other.settings.months]]


def measured(case: Case, results: Upstream) -> Measured:
    figures = figures_of(case, results)

    def over(months: list[date]) -> Outcome:
        years = {str(year): [m for m in months if m.year == year] for year in sorted({m.year for m in months})}
        periods = periods_of(case, {PLAN_MONTH: months[:1], **years, ALL: months}, months[0])
        return outcome(case, results, figures, periods)

    return over


def effects(name: str, base: Outcome, changed: Outcome) -> pl.DataFrame:
    """The rows of `what_if_effects`."""
    parts = []
    for label, before, after in _pairs(name, base, changed):
        rows = difference(before, after).rename({"value": "change"}).with_columns(what_if=pl.lit(label))
        for column, side in (("base", before), ("value", after)):
            rows = rows.join(side.means.rename({"mean": column}), ["measure", "period"], "left", maintain_order="left")
        rows = rows.with_columns(pl.col("base", "value").fill_null(0))
        parts.append(conform("what_if_effects", rows.with_columns(change=pl.col("value") - pl.col("base"))))
    return pl.concat(parts)


def _pairs(name: str, base: Outcome, changed: Outcome) -> Iterator[tuple[str, Outcome, Outcome]]:
    """Named years and traces go one by one: each beside the base's of that name, or else beside the base's mean."""
    if not changed.traces:
        yield name, base, changed
    for trace in changed.traces:
        label = f"{name}: {trace}" if len(changed.traces) > 1 else name
        yield label, base.along(trace) if trace in base.traces else base, changed.along(trace)
