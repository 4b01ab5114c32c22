"""How a table and its columns are described. Reading, validation, writing and the manual all follow it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import polars as pl

from hydrogas_pipeline.case.schema import limits

_DTYPES: dict[str, Any] = {"name": pl.String, "number": pl.Float64, "whole": pl.Int64, "month": pl.Date}


@dataclass(frozen=True)
class Usual:
    """The range outside which a value is probably in the wrong unit. Zero is always usual."""

    low: float
    high: float
    hint: str


@dataclass(frozen=True)
class Column:
    name: str
    meaning: str
    kind: Literal["name", "number", "whole", "month"] = "number"
    key: bool = False
    optional: bool = False
    default: float | str | None = None
    """What a blank means when no earlier row gives a value."""
    low: float = 0
    high: float = math.inf
    above_low: bool = False
    below_high: bool = False
    unlimited: bool = False
    """Whether no limit is allowed: `-inf` where that is the default, else `inf`."""
    is_share: bool = False
    """Whether `12%` is allowed."""
    usual: Usual | None = None
    refers_to: str | None = None
    """The table whose first column has these names."""
    refers_by: tuple[str, Mapping[str, str]] | None = None
    """Where that table differs from row to row: another column, and the table for each of its values."""
    refers_to_any: tuple[str, ...] = ()
    """Tables of which any one may have the name."""
    spelt_as_in: str | None = None
    """A table that may have the name, and whose spelling it then takes."""
    choices: tuple[str, ...] = ()
    constant: bool = False
    """Whether it must be the same in all rows of a name."""
    for_results: bool = False
    """Whether only the views read it, so that changing it retrains and resimulates nothing."""

    @property
    def dtype(self) -> pl.DataType:
        dtype: pl.DataType = _DTYPES[self.kind]()
        return dtype

    @property
    def is_required(self) -> bool:
        return not self.optional and self.default is None

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "whole")

    @property
    def _no_limit(self) -> float:
        return -math.inf if self.default == -math.inf else math.inf

    @property
    def allowed(self) -> str:
        """The numbers that it takes, in words."""
        low = f"above {self.low:g}" if self.above_low else f"at least {self.low:g}"
        high = f"below {self.high:g}" if self.below_high else f"at most {self.high:g}"
        bounds = " and ".join(words for words, at in ((low, self.low), (high, self.high)) if math.isfinite(at))
        return (bounds or "any number") + ", whole" * (self.kind == "whole") + f", or {self._no_limit}" * self.unlimited

    def fault(self, value: float) -> str | None:
        """Why the number cannot stand in this column."""
        hint = f"; write {self._no_limit} for no limit" * self.unlimited
        if value == self._no_limit and self.unlimited:
            return None
        if math.isinf(value) and value >= self.low:
            return "must be finite" + hint
        if (
            not self.low <= value <= self.high
            or (self.above_low and value == self.low)
            or (self.below_high and value == self.high)
            or (self.kind == "whole" and value != round(value))
        ):
            if self.is_share and 1 <= value <= 100:
                return f"must be {self.allowed}; for {value:g} percent write {value / 100:g} or {value:g}%"
            return f"must be {self.allowed}" + (f"; {self.usual.hint}" if self.usual and value > self.high else "")
        if not abs(value) <= limits.NUMBER:
            return f"is beyond the limit of {limits.NUMBER:g}" + hint
        return None


SINCE = Column("since", "The first month that the row holds for; blank: from the start", "month", optional=True)


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    fields: tuple[Column, ...]
    need: Literal["always", "optional", "with gas", "gas option", "inflows"] = "optional"
    since: Literal["changes", "once", "none"] = "changes"
    """Whether a name may have rows from several months, one row from some month, or no `since` at all."""
    seasonal: bool = False
    """Whether buffer months repeat the month one year before."""
    wide: bool = False
    """Whether the file has a column a plant. Its last two fields, plant and value, store those."""
    most_names: int = limits.NAMES
    for_results: bool = False
    """Whether only the views read it, so that changing it retrains and resimulates nothing."""

    @cached_property
    def columns(self) -> dict[str, Column]:
        return {column.name: column for column in (*self.fields, *[SINCE] * (self.since != "none"))}

    @property
    def headings(self) -> dict[str, Column]:
        """The columns that a file may name."""
        return {column.name: column for column in self.fields[:-2]} if self.wide else self.columns

    @property
    def keys(self) -> list[str]:
        return [column.name for column in self.fields if column.key]

    @property
    def result_columns(self) -> list[str]:
        return [column.name for column in self.fields if column.for_results]

    @property
    def subject(self) -> str:
        """The column that names what a row is about."""
        return next((column.name for column in self.fields if column.kind == "name"), self.fields[0].name)

    @property
    def schema(self) -> pl.Schema:
        """The table as stored."""
        return pl.Schema({name: column.dtype for name, column in self.columns.items()})
