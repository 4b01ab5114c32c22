"""A case's settings and tables, and what they come to in each month."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache, cached_property

import numpy as np
import polars as pl

from hydrogas_pipeline.case import timeline
from hydrogas_pipeline.case.findings import Origin
from hydrogas_pipeline.case.schema.settings import Section, Settings
from hydrogas_pipeline.case.schema.tables import ONLY_BLOCK, TABLES
from hydrogas_pipeline.errors import Problem
from hydrogas_pipeline.time_steps import TimeStep, first_day

_LAID_OUT: dict[object, pl.DataFrame] = {}
_MOST_TABLES_KEPT, _MOST_ROWS_KEPT = 200, 5000


@dataclass(frozen=True, eq=False, repr=False)
class Contents:
    settings: Settings
    tables: dict[str, pl.DataFrame]
    """The tables that are present, as written: typed, with blanks as nulls."""
    files: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file that was read."""
    warnings: tuple[Problem, ...] = ()
    origins: Mapping[str, Origin] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Case {self.settings.name!r} from {self.settings.start}: {', '.join(self.tables)}>"

    @property
    def has_gas(self) -> bool:
        return "gas_nodes" in self.tables

    @property
    def step(self) -> TimeStep:
        return self.settings.time_step

    @cached_property
    def months(self) -> list[date]:
        """The first day of each step solved, buffer too."""
        return [self.step.add(first_day(self.settings.start), t) for t in range(self.settings.horizon)]

    @cached_property
    def hours(self) -> np.ndarray:
        return np.array([self.hours_in(month) for month in self.months])

    def hours_in(self, month: date) -> float:
        given = dict(self._stored("step_hours").iter_rows()).get(month)
        return float(given or self.settings.hours_per_month or 24 * self.step.days(month))

    @property
    def discount(self) -> float:
        """What a cost weighs, beside one a step earlier."""
        return float((1 + self.settings.discount_rate) ** (-1 / self.step.per_year))

    @cached_property
    def blocks(self) -> list[str]:
        return self._stored("blocks")["block"].unique(maintain_order=True).to_list()

    @cached_property
    def areas(self) -> list[str]:
        return self._stored("areas")["area"].unique(maintain_order=True).to_list()

    def monthly(self, table: str) -> pl.DataFrame:
        """The rows in force in each month: t, month, keys and values, with defaults and [scale] applied."""
        if table not in self._monthly:
            is_absent = table not in self.tables and table != "blocks"
            self._monthly[table] = _no_rows(table).clone() if is_absent else self._as_used(table)
        return self._monthly[table]

    def _as_used(self, table: str) -> pl.DataFrame:
        return timeline.as_used(TABLES[table], self._in_force(table), self.settings).drop(timeline.ROW)

    def place(self, table: str, **keys: object) -> tuple[str, int | None]:
        """The file of a table, and the line of its first row with these values."""
        rows = self._stored(table).with_row_index(timeline.ROW)
        rows = rows.filter(*(pl.col(name).eq_missing(value) for name, value in keys.items())) if keys else rows.clear()
        origin = self._origin(table)
        return origin.file, origin.line(rows[timeline.ROW][0] if len(rows) else None)

    @cached_property
    def _monthly(self) -> dict[str, pl.DataFrame]:
        return {}

    def _origin(self, table: str) -> Origin:
        return self.origins.get(table, Origin(f"{table}.csv"))

    def _stored(self, table: str) -> pl.DataFrame:
        if table in self.tables:
            return self.tables[table]
        rows = [{"block": ONLY_BLOCK, "share": 1.0}] if table == "blocks" else []
        return pl.DataFrame(rows, TABLES[table].schema)

    def _changes(self, table: str) -> pl.DataFrame:
        every = {"block": self.blocks, "area": self.areas}
        return timeline.changes(TABLES[table], self._stored(table), every, self.step, self.months[0])

    def _in_force(self, table: str) -> pl.DataFrame:
        """Each step has a case of its own, and a small study would spend a fifth of its time here."""
        stored = self._stored(table)
        if TABLES[table].since == "none":
            return timeline.dated(stored, self.months)
        settings = tuple(item for item in vars(self.settings).items() if not isinstance(item[1], Section))
        key = table, stored.write_csv(), tuple(self.blocks), tuple(self.areas), settings
        if (rows := _LAID_OUT.get(key)) is None:
            rows = timeline.in_force(TABLES[table], self._changes(table), self.settings, self.months)
            if len(_LAID_OUT) >= _MOST_TABLES_KEPT:
                _LAID_OUT.clear()
            if max(len(stored), len(rows)) <= _MOST_ROWS_KEPT:
                _LAID_OUT[key] = rows
        return rows.clone()


@cache
def _no_rows(table: str) -> pl.DataFrame:
    """Most cases lack most tables, and every step asks for them."""
    return Contents(Settings(name="case", start="2000-01", months=1), {})._as_used(table)
