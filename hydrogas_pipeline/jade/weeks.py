"""The run's weeks and blocks, and tables that are given week by week."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hydrogas_pipeline.case.findings import refusal
from hydrogas_pipeline.case.names import quoted
from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.jade.files import Files, Row, names_in
from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.time_steps import WEEK

Rows = list[dict[str, Any]]
"""Of a table of the case."""
YEARS = (1000, 2900)


def by_week(rows: Iterable[Row], year_column: int = 0) -> dict[tuple[int, int], Row]:
    """Each row under its (year, week from 1), in the order of time."""
    found: dict[tuple[int, int], Row] = {}
    for row in rows:
        number = row.whole(year_column, *YEARS), row.whole(year_column + 1, 1, WEEK.per_year)
        if (first := found.setdefault(number, row)) is not row:
            raise row.fault(f"repeats the week of line {first.line}")
    return dict(sorted(found.items()))


class Weeks:
    def __init__(self, files: Files) -> None:
        year = files.option("Problem start year").whole(1, *YEARS)
        first = WEEK.of(year, files.option("Problem start week").whole(1, 1, WEEK.per_year) - 1)
        self.days = [WEEK.add(first, t) for t in range(files.option("Number of weeks").whole(1, 1, limits.MONTHS))]
        self.numbers = [(day.year, WEEK.season(day) + 1) for day in self.days]
        header, rows = files.table("hours_per_block", "YEAR", "WEEK")
        self.blocks = names_in(header, header.cells[2:])
        rows = self.pick(rows, header.file)
        self.hours = self.by_block(rows)
        """[week, block]"""
        for row, hours in zip(rows, self.hours.sum(axis=1), strict=True):
            if not 1 <= hours <= 8784:
                raise row.fault(f"the week has {hours:g} hours")

    def pick(self, rows: Iterable[Row], file: str, year_column: int = 0, whose: str = "") -> list[Row]:
        """The row of each of the run's weeks."""
        found = by_week(rows, year_column)
        if lacking := [number for number in self.numbers if number not in found]:
            more = f", or {len(lacking) - 1} more of the run's weeks" * (len(lacking) > 1)
            raise refusal(file, f"has no row {whose}for week {lacking[0][1]} of {lacking[0][0]}{more}")
        return [found[number] for number in self.numbers]

    def by_block(self, rows: Iterable[Row], low: float = 0) -> Floats:
        """[row, block], from the columns that the blocks head."""
        return np.array([[row.number(block, low=low) for block in self.blocks] for row in rows])

    def chosen(self, row: Row, year_column: int, *, with_blocks: bool = True) -> np.ndarray:
        """[week, block]: those that a row's sets of years, weeks and blocks name."""
        years = members(row, year_column, [str(year) for year in range(*YEARS)])
        weeks = members(row, year_column + 1, [str(week + 1) for week in range(WEEK.per_year)])
        blocks = members(row, year_column + 2, list(self.blocks)) if with_blocks else set(self.blocks)
        when = [str(year) in years and str(week) in weeks for year, week in self.numbers]
        return np.outer(when, [block in blocks for block in self.blocks])

    def changes(self, fixed: Mapping[str, object], **series: Floats) -> Iterator[dict[str, Any]]:
        """A row for the first week, and for each in which a value changes. A series is by week, or [week, block]."""
        shaped = {name: np.broadcast_to(np.c_[values], self.hours.shape) for name, values in series.items()}
        alike = all((values == values[:, :1]).all() for values in shaped.values())
        for b, block in enumerate([None] if alike else self.blocks.values()):
            before: dict[str, float] = {}
            for t, day in enumerate(self.days):
                now = {name: float(f"{values[t, b]:.12g}") for name, values in shaped.items()}
                if changed := {name: value for name, value in now.items() if before.get(name) != value}:
                    yield {"block": block, **fixed, "since": day if t else None, **changed}
                before = now


def members(row: Row, column: int, every: Sequence[str]) -> set[str]:
    """A set as JADE writes one, in upper case: `all`, `a;b`, `a-c`, and `!b` to take one out."""
    chosen: set[str] = set()
    for item in row.text(column).upper().split(";"):
        text = item.strip().removeprefix("!")
        ends = [every[0], every[-1]] if text == "ALL" else [text] if text in every else text.split("-", 1)
        if not all(end in every for end in ends):
            raise row.fault(f"{quoted(text)} is neither `all`, nor a value or range that this column can have", column)
        if not (named := set(every[every.index(ends[0]) : every.index(ends[-1]) + 1])):
            around = f"{ends[0]}-{every[-1]};{every[0]}-{ends[-1]}"
            raise row.fault(f"the range {quoted(text)} runs backwards; to go round the end, write {around}", column)
        chosen = chosen - named if item.strip().startswith("!") else chosen | named
    if not chosen:
        raise row.fault(f"{quoted(row.text(column))} names nothing; for all but one, write all;!ONE", column)
    return chosen


def refuse_overlap(earlier: list[tuple[Row, np.ndarray]], row: Row, when: np.ndarray, what: str) -> None:
    """As JADE does, if an `earlier` row of the same thing shares a week and block with it. Else it joins them."""
    if twice := next((other for other, its in earlier if (its & when).any()), None):
        raise row.fault(f"overlaps line {twice.line}: {what} is given twice for one week and block")
    earlier.append((row, when))
