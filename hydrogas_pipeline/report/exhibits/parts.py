"""What the page is made of: charts and tables, each with the query that feeds it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from hydrogas_pipeline.report.language import _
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
    operation: str = ""
    """The one operation that all its rows are of, whose colour it takes."""
    wide: bool = False
    is_of_both: bool = False
    """Whether it is about two runs at once, so that a comparison shows it only once."""
    empty: str = ""
    """What having no rows means. Without this, a chart that has none is left out."""
    network: Mapping[str, Any] = field(default_factory=dict)
    names: Mapping[str, Callable[[Row], str]] = field(default_factory=dict)
    """By column, what the reader sees in place of a row's value."""


@dataclass(frozen=True)
class Column:
    heading: str
    text: Callable[[Row], object]
    style: Literal["number", "text", "code"] = "number"
    is_stored_text: bool = False
    """Whether its cells are sentences that the run stored, which are in English."""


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
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return value.isoformat() if isinstance(value, date) else value


def fan_layers(unit: str) -> list[Layer]:
    """For the columns that end in the unit."""
    return [
        Layer("band", f"p50_{unit}", _("P10 to P90"), low=f"p10_{unit}", high=f"p90_{unit}"),
        Layer("line", f"p50_{unit}", "P50"),
        Layer("line", f"mean_{unit}", _("Mean"), dash="dot"),
    ]


def thinned(rows_sql: str, columns: str, curve: str, order: str, points: int = 100) -> str:
    """A query for some rows of each curve: the first 20, then ever fewer, down to one in each `1 / points` of it.

    A row stands for itself and for those left out before it. `weight` is their probability, and `group_mean` their
    mean of what the curve is ordered by. So the sum of the two's products is the curve's own mean.
    """
    value = order.split()[0].rstrip(",")
    return (
        "SELECT * EXCLUDE (place, reached, total), reached - lag(reached, 1, 0) OVER kept AS weight,\n"
        "    (total - lag(total, 1, 0) OVER kept) / nullif(weight, 0) AS group_mean\n"
        f"FROM (\n    SELECT {columns}, row_number() OVER ranked AS place,\n"
        f"        sum(probability) OVER ranked AS reached, sum(probability * {value}) OVER ranked AS total\n"
        f"    FROM {rows_sql}\n"
        f"    WINDOW curve AS (PARTITION BY {curve}), ranked AS (curve ORDER BY {order})\n"
        "    QUALIFY place = count(*) OVER curve\n"
        f"        OR place % ceil(least(place / 20, count(*) OVER curve / {points})) = 0\n)\n"
        f"WINDOW kept AS (PARTITION BY {curve} ORDER BY place)\nORDER BY {curve}, place"
    )
