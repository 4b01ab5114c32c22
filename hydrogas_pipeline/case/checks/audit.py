"""What the checks share: a case's rows month by month, and a way to report those at fault."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from string import Formatter
from typing import Any

import polars as pl

from hydrogas_pipeline.case.contents import Contents
from hydrogas_pipeline.case.findings import Findings
from hydrogas_pipeline.case.names import quoted
from hydrogas_pipeline.case.reading.sources import SETTINGS_FILE
from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.case.schema.tables import TABLES
from hydrogas_pipeline.case.timeline import ROW

Found = dict[str, Any]
Message = str | Callable[[Found], str]
"""A text is filled from the row at fault: `{who}` is its name, `{when}` its month, `{plant!r}` a quoted column."""
ROUNDING = 0.002
"""How far shares may sum from 1: three thirds written as 0.333 pass."""


class _Quoting(Formatter):
    def convert_field(self, value: Any, conversion: str | None) -> Any:
        return quoted(value) if conversion else value


class Audit:
    def __init__(self, case: Contents, places: Mapping[str, tuple[str, int | None]], findings: Findings) -> None:
        self.case, self.findings, self._places = case, findings, places
        self._changes: dict[str, pl.DataFrame] = {}
        self._monthly: dict[str, pl.DataFrame] = {}

    def has(self, table: str, *columns: str) -> bool:
        """Whether the table is there, with no earlier error in its keys or in these columns."""
        return table in self.case.tables and self.findings.is_sound(table, *columns)

    def stored(self, table: str) -> pl.DataFrame:
        return self.case._stored(table).with_row_index(ROW)

    def changes(self, table: str) -> pl.DataFrame:
        """Whole rows, in each month t that they change, after the horizon too."""
        if table not in self._changes:
            self._changes[table] = self.case._changes(table)
        return self._changes[table]

    def entering(self, table: str) -> pl.DataFrame:
        return self.changes(table).unique(TABLES[table].keys, keep="first", maintain_order=True)

    def monthly(self, table: str) -> pl.DataFrame:
        """The rows of each month that the tables give, not scaled."""
        if table not in self._monthly:
            self._monthly[table] = self.case._in_force(table).filter(pl.col("t") < self.case.settings.given_months)
        return self._monthly[table]

    def when(self, row: Found) -> str:
        return self.case.step.label(self.case.step.add(self.case.months[0], row["t"]))

    def _say(self, table: str, message: Message, row: Found) -> str:
        if callable(message):
            return message(row)
        months = {name: self.case.step.label(day) for name, day in row.items() if isinstance(day, date)}
        who = quoted(row.get("segment" if table == "deficit" else TABLES[table].subject) or row.get("pipeline"))
        return _Quoting().format(message, **row | months, who=who, when="t" in row and self.when(row))

    def refuse(
        self, table: str, rows: pl.DataFrame, column: str | None, message: Message, per: Sequence[str] = ()
    ) -> None:
        """An error for the first of `rows` of each name, or of each value of `per`."""
        if rows.is_empty():
            return
        origin, keys = self.case._origin(table), [key for key in TABLES[table].keys if key != "block"]
        first = rows.unique(per or keys or ["block"], keep="first", maintain_order=True)
        for row in first.head(limits.PROBLEMS + 1).iter_rows(named=True):
            self.findings.error(origin.file, self._say(table, message, row), origin.line(row.get(ROW)), column)

    def doubt(self, table: str, rows: pl.DataFrame, column: str | None, message: Message) -> None:
        """One warning for all of `rows`."""
        if len(rows):
            origin, row = self.case._origin(table), rows.row(0, named=True)
            others = rows[ROW].n_unique() - 1 if ROW in rows.columns else 0
            more = f" ({others} more like it)" if others else ""
            self.findings.warn(origin.file, self._say(table, message, row) + more, origin.line(row.get(ROW)), column)

    def refuse_table(self, table: str, message: str, column: str | None = None) -> None:
        self.findings.error(self.case._origin(table).file, message, None, column)

    def refuse_setting(self, key: str, message: str) -> None:
        file, line = self._places.get(key, (SETTINGS_FILE, None))
        self.findings.error(file, message, line)
