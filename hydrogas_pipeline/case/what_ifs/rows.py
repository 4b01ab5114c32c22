"""A table month by month, with a what-if's changes made in it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from hydrogas_pipeline.case.contents import Contents
from hydrogas_pipeline.case.findings import refusal
from hydrogas_pipeline.case.names import fold, listed, quoted, suggestion
from hydrogas_pipeline.case.reading.linking import spellings
from hydrogas_pipeline.case.schema.registry import Column, Table
from hydrogas_pipeline.case.schema.tables import TABLES
from hydrogas_pipeline.case.what_ifs.reading import Change
from hydrogas_pipeline.errors import InputError

EVERY = "*"
_AMOUNTS = ("mw", "mcmd", "max_mw", "min_mw", "max_mcmd", "min_mcmd", "max_turbined_m3s", "coefficient")
"""What is 0 once a new thing's time is over."""
_MINIMUMS = {"max_mw": "min_mw", "max_mcmd": "min_mcmd", "max_m3s": "min_m3s"}


@dataclass
class Rows:
    """`frame` has a table's fields and, unless it holds for all time, `month`. A fault raises InputError."""

    file: str
    table: Table
    frame: pl.DataFrame
    case: Contents
    names: dict[str, list[str]]
    """By table, with those that the what-if adds."""

    def change(self, changes: Sequence[Change]) -> None:
        """Of one name. Its rows for key columns, such as `block`, say which of its rows the others are about."""
        changes = [self._linked(change) for change in changes]
        edits = [change for change in changes if not self.table.columns[change.column].key]
        keys = self._named(changes[0])
        for change in changes:
            if change not in edits and keys.setdefault(change.column, change.value) != change.value:
                raise self._fault(
                    change, "value", f"is a second {change.column}; write `name` as NAME / {change.value}"
                )
        own = pl.all_horizontal(True, *(pl.col(key) == value for key, value in keys.items()))
        self._check_dates(changes, edits)
        if changes[0].name != EVERY:
            self._add_lacking(changes, edits, keys, own)
        for change in edits:
            self._edit(change, own & self._within(change), edits)

    def _fault(self, change: Change, heading: str, message: str) -> InputError:
        return refusal(self.file, message, change.line, heading)

    def _known(self, column: Column) -> list[str]:
        own = self.frame[column.name].drop_nulls().unique(maintain_order=True).to_list()
        return [*own, *self.names.get(column.refers_to or "", ()), *column.choices]

    def _spelt(self, column: Column, name: str, change: Change, heading: str) -> str:
        known = spellings(self._known(column))
        if column.refers_by:
            known |= spellings(each for target in column.refers_by[1].values() for each in self.names[target])
        if fold(name) not in known and (column.refers_to or column.refers_by or column.choices):
            among = column.refers_to or self.table.name
            raise self._fault(change, heading, f"{quoted(name)} is not in {among}{suggestion(name, known.values())}")
        return known.get(fold(name), name)

    def _linked(self, change: Change) -> Change:
        if (column := self.table.columns[change.column]).kind != "name":
            return change
        return replace(change, value=self._spelt(column, change.value, change, "value"))

    def _named(self, change: Change) -> dict[str, object]:
        """The keys that `name` gives: any one of them, or the first few as in `SE / peak`."""
        name, columns = change.name, [column for column in self.table.fields if column.key and column.kind == "name"]
        if name is None and columns and not columns[0].optional:
            raise self._fault(change, "name", f"is blank; give the {columns[0].name}, or {EVERY} for all of them")
        if name is None or name == EVERY:
            return {}
        if not columns:
            raise self._fault(change, "name", f"{self.table.name} has no names; leave it blank")
        for column in columns:
            if known := spellings(self._known(column)).get(fold(name)):
                return {column.name: known}
        parts = name.split(" / ", len(columns) - 1)
        return {c.name: self._spelt(c, part, change, "name") for c, part in zip(columns, parts, strict=False)}

    def _check_dates(self, changes: Sequence[Change], edits: Sequence[Change]) -> None:
        months, label = self.case.months, self.case.step.label
        for change in filter(lambda each: each.is_dated, changes):
            heading = "from" if change.first else "to"
            if "month" not in self.frame or self.table.since == "once" or self.table.columns[change.column].constant:
                raise self._fault(change, heading, f"{change.column} of {self.table.name} cannot change in time")
            if self.table.name != "inflow_history" and not self._months(change):
                span = f"{label(months[0])} to {label(months[-1])}"
                raise self._fault(change, heading, f"these months lie outside the run's, which are {span}")
        for k, change in enumerate(edits):
            for earlier in edits[:k]:
                is_rival = earlier.column == change.column and change.factor is None and earlier.value != change.value
                if is_rival and set(self._months(earlier)) & set(self._months(change)):
                    raise self._fault(change, "value", f"undoes line {earlier.line}, in the months that both cover")

    def _months(self, change: Change) -> list[date]:
        return [month for month in self.case.months if (change.first or month) <= month <= (change.last or month)]

    def _within(self, change: Change) -> pl.Expr:
        if not change.is_dated:
            return pl.lit(True)
        return pl.col("month").is_between(change.first or date.min, change.last or date.max)

    def _add_lacking(self, changes: Sequence[Change], edits: Sequence[Change], keys: dict, own: pl.Expr) -> None:
        """Rows for a thing in the months before it exists, if the changes give all that a row needs."""
        table, first, existing = self.table, changes[0], self.frame.filter(own)
        given = {change.column: change for change in reversed(edits) if change.factor is None}
        spread = [key for key in table.keys if key == "month" or (table.wide and key != "plant")]
        required = [c.name for c in table.fields if c.is_required and c.name not in (*keys, *spread)]
        required = [name for name in required if not (table.wide and name == "probability")]
        if lacking := [name for name in required if name not in given]:
            if existing.is_empty() and keys:
                hint = suggestion(str(first.name), self._known(table.columns[next(iter(keys))]))
                what = " / ".join(map(str, keys.values()))
                message = f"{quoted(what)} is not in {table.name}{hint} (a new one needs {listed(lacking)})"
                raise self._fault(first, "name", message)
            return
        if existing.height and (table.since == "none" or not keys):
            return
        dated = [given[name] for name in required] or list(changes)
        start = max(change.first or date.min for change in dated)
        places = self._places(keys, start, existing, dated)
        values = keys | {name: given[name].value for name in required}
        for column in table.fields:
            if column.name not in places:
                value = pl.lit(values.get(column.name, column.default), column.dtype)
                places = places.with_columns(value.alias(column.name))
        ending = [change for change in dated if change.last and table.since != "none"]
        if ending and (amounts := [name for name in _AMOUNTS if name in table.columns]):
            is_over = pl.col("month") > max(change.last or date.max for change in ending)
            is_idle = {name: is_over | (~self._within(given[name]) if name in given else False) for name in amounts}
            places = places.with_columns(pl.when(is_idle[n]).then(0.0).otherwise(n).alias(n) for n in amounts)
        elif ending and existing.is_empty():
            raise self._fault(ending[0], "to", f"a new row of {table.name} cannot end; give it another value later")
        self.frame = pl.concat([self.frame, places.select(self.frame.columns)])

    def _places(self, keys: dict, start: date, existing: pl.DataFrame, dated: Sequence[Change]) -> pl.DataFrame:
        """The months, and blocks or openings, in which a new thing gets rows."""
        table = self.table
        if table.wide:
            return self.frame.drop("plant", "inflow_m3s").unique(maintain_order=True).filter(self._within(dated[0]))
        if "month" not in self.frame or "month" in keys:
            return pl.DataFrame({"_": [0]})
        months = self._months(dated[0]) if table.since == "none" else [m for m in self.case.months if m >= start]
        places = pl.DataFrame({"month": months}, {"month": pl.Date}).join(existing, "month", "anti")
        for key, every in (("block", self.case.blocks), ("area", self.case.areas)):
            if key in table.keys and key not in keys and table.columns[key].optional and table.since != "none":
                places = places.join(pl.DataFrame({key: every}), how="cross", maintain_order="left_right")
        return places

    def _edit(self, change: Change, where: pl.Expr, edits: Sequence[Change]) -> None:
        column, old = self.table.columns[change.column], pl.col(change.column)
        if (rows := self.frame.filter(where)).is_empty():
            who = (
                f"{self.table.name} has no row" if change.name in (None, EVERY) else f"{quoted(change.name)} has no row"
            )
            raise self._fault(change, "name", f"{who} in these months" if change.is_dated else f"{who} to change")
        new = pl.lit(change.value)
        if change.factor is not None:
            if not rows[column.name].count():
                raise self._fault(change, "factor", f"{column.name} is blank, so there is nothing to multiply")
            new = (old * change.factor).fill_nan(0)
            products = rows.select(new).to_series().drop_nulls().unique().sort()
            for product in products if column.kind == "whole" else products[[0, -1]]:
                if fault := column.fault(product):
                    raise self._fault(change, "factor", f"makes {column.name} {product:g}, which {fault}")
        self._set(column.name, where, new.cast(column.dtype))
        if (low := _MINIMUMS.get(column.name)) in self.table.columns and all(each.column != low for each in edits):
            self._set(str(low), where, pl.min_horizontal(low, old))

    def _set(self, column: str, where: pl.Expr, value: pl.Expr) -> None:
        self.frame = self.frame.with_columns(pl.when(where).then(value).otherwise(column).alias(column))


def names_by_table(case: Contents, changes: Sequence[Change]) -> dict[str, list[str]]:
    names = {name: list[str]() for name in TABLES} | {"blocks": list(case.blocks)}
    for name, rows in case.tables.items():
        if TABLES[name].columns[TABLES[name].subject].kind == "name":
            names[name] = rows[TABLES[name].subject].drop_nulls().unique(maintain_order=True).to_list()
    for change in changes:
        if change.table in names and change.name not in (None, EVERY):
            names[change.table].append(str(change.name))
    return names
