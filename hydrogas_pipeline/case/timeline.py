"""Which row of a table holds in each month."""

from collections.abc import Mapping, Sequence
from datetime import date

import polars as pl

from hydrogas_pipeline.case.schema.registry import Table
from hydrogas_pipeline.case.schema.settings import Settings
from hydrogas_pipeline.time_steps import TimeStep

ROW = "_row"
"""The stored row that last changed a value."""
_ORDER = "_order"
_SCALED = {"demand": "demand", "gas_demand": "gas_demand", "gas_supply": "gas_supply", "lng_cargoes": "gas_supply"}


def changes(
    table: Table, stored: pl.DataFrame, every: Mapping[str, Sequence[str]], step: TimeStep, start: date
) -> pl.DataFrame:
    """A whole row for each key in each month `t` that it changes, blanks filled; t is 0 up to the start.

    `every` has the names that a blank block or area stands for.
    """
    keys = table.keys
    values = [column for column in table.fields if not column.key]
    frame = stored.lazy().with_row_index(ROW).with_columns(_named=pl.lit(0))
    for key in keys:
        if key in every and stored[key].has_nulls():
            names = pl.LazyFrame({key: every[key]}, {key: pl.String})
            spread = frame.filter(pl.col(key).is_null()).drop(key).join(names, how="cross", maintain_order="left_right")
            named = frame.filter(pl.col(key).is_not_null()).with_columns(pl.col("_named") + 1)
            frame = pl.concat([spread, named], how="diagonal")
    t = step.numbers(pl.col("since")) - step.number(start)
    frame = (
        frame.sort(ROW, maintain_order=True)
        .with_row_index(_ORDER)
        .with_columns(pl.col(_ORDER).min().over(keys), t=t.fill_null(0).clip(0))
        .sort(_ORDER, "since", "_named", maintain_order=True)
        .with_columns(pl.col(column.name).forward_fill().over(_ORDER) for column in values)
        .unique([_ORDER, "t"], keep="last", maintain_order=True)
        .with_columns(pl.col(column.name).fill_null(column.default) for column in values if column.default is not None)
    )
    if table.name == "hydro":
        frame = frame.with_columns(pl.col("initial_storage_hm3").fill_null(pl.col("min_storage_hm3")))
    return frame.collect()


def in_force(table: Table, changed: pl.DataFrame, settings: Settings, months: Sequence[date]) -> pl.DataFrame:
    """The rows of each month of the horizon, by month and then in the order written."""
    given, sources = settings.given_months, list(range(settings.given_months))
    repeats, year = table.seasonal or settings.buffer == "last_year", settings.time_step.per_year
    for t in range(given, settings.horizon):
        sources.append(sources[t - year] if repeats and t >= year else given - 1)
    calendar = pl.DataFrame({"t": range(len(months)), "month": months, "_source": sources})
    changed = changed.filter(pl.col("t") < given)
    until = pl.col("t").shift(-1).over(_ORDER).fill_null(given)
    spans = changed.with_columns(_source=pl.int_ranges("t", until)).drop("t").explode("_source")
    rows = calendar.join(spans, on="_source")
    if repeats and table.name != "blocks":  # what entered during that year does not leave again
        latest = spans.filter(pl.col("_source") == given - 1).drop("_source")
        newcomers = calendar.filter(pl.col("t") >= given).join(latest, how="cross")
        rows = pl.concat([rows, newcomers.join(rows, on=["t", _ORDER], how="anti")])
    return rows.sort("t", _ORDER).select("t", "month", *[c.name for c in table.fields], ROW)


def dated(frame: pl.DataFrame, months: Sequence[date]) -> pl.DataFrame:
    """The rows that lie in the horizon. Those of a table with no `month` column hold in every month."""
    calendar, rows = pl.DataFrame({"t": range(len(months)), "month": months}), frame.with_row_index(ROW)
    return (calendar.join(rows, on="month") if "month" in rows else calendar.join(rows, how="cross")).sort("t", ROW)


def as_used(table: Table, frame: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """With [scale] applied, and blocks' rounded shares made to fill the month."""
    if table.name == "blocks":
        total = pl.col("share").cum_sum().last().over("t")
        return frame.with_columns(pl.col("share") / pl.when((total - 1).abs() > 1e-9).then(total).otherwise(1))
    if table.name not in _SCALED:
        return frame
    factor = getattr(settings.scale, _SCALED[table.name])
    amounts = [name for name in frame.columns if name == "mw" or name.endswith("mcmd")]
    return frame.with_columns((pl.col(amounts) * factor).fill_nan(0))  # no limit, scaled to nothing, is nothing
