"""One of NWLISTOP's files: a fixed-width table for each year, with a row for each class, series and block.

The columns' width changes between versions, and a file need not name its version. So they are found by the decimal
points of each table's first row. inewave is not used: it takes minutes and gigabytes for a national `gtert`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from hydrogas_pipeline.case.findings import refusal

_YEAR = re.compile(rb"ANO: *(\w+)[^\n]*\n[^\n]*\n")
_DECIMALS = re.compile(r"\.(\d*)")
_KEYS = r"^(?:(?:(?<k2>\d{1,9}) +)?(?<k1>\d{1,9}) +)?(?<k0>\d{1,9})$"
_MONTHS = [str(month) for month in range(12)]


@dataclass(frozen=True)
class Year:
    """A year's rows, without the totals and statistics."""

    year: int
    lines: np.ndarray
    keys: np.ndarray
    """[row, key], from the left."""
    values: np.ndarray
    """[row, calendar month]; NaN for what is not a number."""


class Listing:
    def __init__(self, path: Path) -> None:
        self.file = path.name
        try:
            self._content = path.read_bytes()
        except OSError as error:
            raise refusal(self.file, f"cannot be read: {error.strerror or error}") from error
        self._tables = list(_YEAR.finditer(self._content))
        if not self._tables:
            raise refusal(self.file, "is empty or cut short, or is not NWLISTOP's: it has no table headed ANO:")
        head = self._content[: self._tables[0].start()].decode("latin-1")
        self.title = " ".join(head.partition("\n")[0].split())
        """That of NEWAVE's run."""
        self.area = found[1].strip() if (found := re.search(r"SUB(?:MERCADO|SISTEMA) *:([^\r\n]*)", head)) else None
        last = self._content[-1000:].rstrip(b" \r\n\x1a\0").rpartition(b"\n")[2]
        if b" MAX " in self._content and last.split()[:1] != [b"MAX"]:
            raise refusal(self.file, "is cut short: it does not end with a row MAX", self._content.count(b"\n") + 1)

    def years(self, wanted: range, keys: int) -> Iterator[Year]:
        """The tables of the `wanted` years. A row may leave its first keys blank, to repeat those above."""
        starts = {int(table[1]): at for at, table in reversed(list(enumerate(self._tables))) if table[1].isdigit()}
        if (first := min(starts, default=wanted[0])) != wanted[0]:
            raise refusal(self.file, f"starts in {first}, and the case in {wanted[0]}: it is of another plan")
        if lacking := next((year for year in wanted if year not in starts), None):
            has = f"{min(starts)} to {max(starts)}" if starts else "no year"
            advice = "it is cut short, or of a shorter plan, for which use --set months=N"
            raise refusal(self.file, f"has no table for {lacking}, only for {has}: {advice}")
        ends, line, counted = [*(table.start() for table in self._tables[1:]), len(self._content)], 1, 0
        for year in wanted:
            start, end = self._tables[starts[year]].end(), ends[starts[year]]
            line, counted = line + self._content.count(b"\n", counted, start), start
            yield self._table(year, self._content[start:end].decode("latin-1"), line, keys)

    def _table(self, year: int, text: str, line: int, keys: int) -> Year:
        first_row = text[: text.find("\n")]
        if len(points := list(_DECIMALS.finditer(first_row))) < len(_MONTHS):
            raise refusal(self.file, "is cut short or damaged: this row should have a figure for each month", line)
        width = points[1].start() - points[0].start()
        left, row = points[0].start() + 1 + min(len(point[1]) for point in points) - width, pl.col("text")
        rows = pl.DataFrame({"text": text.replace("\r", "").split("\n")}).lazy().with_row_index("line", line)
        rows = rows.with_columns(label=row.str.slice(0, max(left, 0)).str.strip_chars())
        rows = rows.filter(row.str.strip_chars(" \x1a\0") != "", ~pl.col("label").str.contains("[A-Z]"))
        cells = (
            row.str.slice(left + width * at, width).str.strip_chars().alias(name) for at, name in enumerate(_MONTHS)
        )
        table = rows.select(
            "line",
            pl.col("label").str.extract_groups(_KEYS).struct.unnest(),
            *(cell.cast(pl.Float64, strict=False) for cell in cells),
            is_whole=row.str.len_chars() >= left + width * len(_MONTHS),
        ).collect()
        names = [f"k{at}" for at in reversed(range(keys))]
        table = table.with_columns(is_whole=pl.col("is_whole") & pl.col("k0").is_not_null())
        table = table.with_columns(pl.col(names).cast(pl.Int64).forward_fill())
        if len(odd := table.filter(~pl.col("is_whole") | pl.col(names[0]).is_null())) or table.is_empty():
            message = "is cut short or damaged: this row lacks its series or some of its months"
            raise refusal(self.file, message, odd["line"][0] if len(odd) else line)
        return Year(year, table["line"].to_numpy(), table[names].to_numpy(), table[_MONTHS].to_numpy())
