"""From a table month by month back to dated rows."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from hydrogas_pipeline.case.loading import Case
from hydrogas_pipeline.case.schema.registry import Table
from hydrogas_pipeline.case.schema.settings import Scale
from hydrogas_pipeline.case.schema.tables import TABLES


def month_by_month(case: Case, name: str) -> pl.DataFrame:
    """Before `[scale]`. A table with no `since` is as written."""
    if TABLES[name].since == "none":
        return case.tables.get(name, pl.DataFrame(schema=TABLES[name].schema))
    return Case(case.settings.model_copy(update={"scale": Scale()}), case.tables).monthly(name).drop("t")


def with_rows(case: Case, wanted: Mapping[str, pl.DataFrame]) -> Case:
    """The case whose tables come to these rows in each month, where any does.

    The buffer repeats earlier months. If that would repeat a change, or lose one, all its months are written out.
    """
    changed = _restated(case, wanted)
    if not case.settings.buffer_months or not any(len(differing(changed, *pair)) for pair in wanted.items()):
        return changed
    every = {name: month_by_month(case, name) for name in case.tables if TABLES[name].since == "changes"}
    settings = case.settings.model_copy(update={"buffer_given_months": case.settings.buffer_months})
    return _restated(replace(case, settings=settings), every | dict(wanted))


def differing(case: Case, name: str, wanted: pl.DataFrame) -> pl.DataFrame:
    """The rows that only one has, of the `wanted` ones and the case's."""
    own = month_by_month(case, name)
    if name == "hydro":  # as the case fills it in
        wanted = wanted.with_columns(pl.col("initial_storage_hm3").fill_null(pl.col("min_storage_hm3")))
    return pl.concat([own, wanted.select(own.columns)]).unique(keep="none")


def _restated(case: Case, wanted: Mapping[str, pl.DataFrame]) -> Case:
    tables = dict(case.tables)
    for name, rows in wanted.items():
        if len(odd := differing(case, name, rows)):
            table = TABLES[name]
            tables[name] = rows if table.since == "none" else _in_place(case, table, rows, odd[table.subject])
    return replace(case, tables={name: tables[name] for name in TABLES if name in tables}, origins={})


def _in_place(case: Case, table: Table, wanted: pl.DataFrame, names: pl.Series) -> pl.DataFrame:
    """The stored rows, with new ones for these `names` where their first stood."""
    subject, stored = table.subject, case.tables.get(table.name, pl.DataFrame(schema=table.schema))
    is_new = pl.lit(True) if stored[subject].has_nulls() else pl.col(subject).is_in(names.unique().implode())
    stored = stored.with_row_index("_place")
    firsts = stored.group_by(subject).agg(pl.col("_place").min())
    new = _dated(case, table, wanted.filter(is_new)).join(firsts, subject, "left", maintain_order="left")
    rows = pl.concat([stored.filter(~is_new), new], how="diagonal")
    return rows.sort("_place", nulls_last=True, maintain_order=True).select(*table.columns)


def _dated(case: Case, table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """A row for each month in which something changes, and one for all blocks where they are alike."""
    month, values = pl.col("month"), [column.name for column in table.fields if not column.key]
    rows = rows.filter(month <= case.months[case.settings.given_months - 1]).sort("month", maintain_order=True)
    if "block" in table.keys and table.columns["block"].optional:
        others = [key for key in table.keys if key != "block"]
        rows = rows.with_columns(_alike=pl.len().over(*others, "month", *values) == len(case.blocks))
        rows = rows.with_columns(block=pl.when(~pl.col("_alike").all().over(others)).then("block"))
        rows = rows.drop("_alike").unique(maintain_order=True)
    is_change = pl.any_horizontal(month == month.first(), *(pl.col(v).ne_missing(pl.col(v).shift()) for v in values))
    rows = rows.filter(is_change.over(table.keys))
    return rows.with_columns(since=pl.when(month > case.months[0]).then(month)).drop("month")
