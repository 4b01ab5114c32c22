"""What the page is made of: charts and tables, each with the query that feeds it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from hydrogas_pipeline.report.run import Row

INK = "#22303c"


@dataclass(frozen=True)
class Layer:
    """Marks drawn from columns of a chart's rows."""

    mark: Literal["bar", "line", "step", "points", "level", "band"]
    y: str
    name: str = ""
    by: str = ""
    """A column that splits the rows into series. Each operation has its own colour throughout."""
    color: str = ""
    dash: str = ""
    error: str = ""
    """A column with half the height of the error bar."""
    low: str = ""
    high: str = ""
    """Columns with the ends of the error bar, or of the band."""
    labelled: bool = False
    base: str = ""
    """A column with the value at which each bar starts."""


@dataclass(frozen=True)
class Chart:
    id: str
    title: str
    """`{name}` stands for the choice in that selector."""
    note: str
    sql: str
    x: str
    y_title: str
    layers: Sequence[Layer]
    x_title: str = ""
    """The columns `year` and `month` need none."""
    selectors: Sequence[str] = ()
    """Columns that the reader filters by. Charts that share one move together."""
    kind: Literal["upright", "sideways", "map"] = "upright"
    percent: Literal["", "x", "y"] = ""
    from_zero: bool = True
    stacked: bool = False
    by_operation: bool = False
    """One panel for each operation, on the same scale."""
    wide: bool = False
    empty: str = ""
    """What having no rows means. Without this, a chart that has none is left out."""
    network: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Column:
    heading: str
    text: Callable[[Row], object]
    style: Literal["number", "text", "code"] = "number"


@dataclass(frozen=True)
class Table:
    id: str
    title: str
    note: str
    sql: str
    columns: Sequence[Column]
    wide: bool = False
    folded: bool = False


Exhibit = Chart | Table


def plain(value: object) -> object:
    """A value as JSON can hold it. Seven digits are more than any chart shows, and keep the file small."""
    if isinstance(value, float | Decimal):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    return value.isoformat() if isinstance(value, date) else value


def thinned(rows_sql: str, columns: str, curve: str, order: str, points: int = 100) -> str:
    """A query for some rows of each curve: the highest 20, then ever fewer, down to one in each `1 / points` of it."""
    return (
        f"SELECT {columns}\nFROM {rows_sql}\n"
        f"WINDOW curve AS (PARTITION BY {curve}), ranked AS (curve ORDER BY {order})\n"
        "QUALIFY row_number() OVER ranked = count(*) OVER curve OR row_number() OVER ranked\n"
        f"    % ceil(least(row_number() OVER ranked / 20, count(*) OVER curve / {points})) = 0\n"
        f"ORDER BY {curve}, {order}"
    )
