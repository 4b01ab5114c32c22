"""A table's cells before they mean anything, whether from a text file or a workbook."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from hydrogas_pipeline.case.findings import refusal
from hydrogas_pipeline.case.names import identifier
from hydrogas_pipeline.case.schema import limits


class Percent(str):
    """A workbook's number that is shown as a percentage, written as one with a decimal point."""


Cell = str | float | date
"""Blank is the empty text. Only a workbook has numbers and dates."""
Row = tuple[int, Sequence[Cell]]
"""A line number and its cells."""
TITLE_ROWS = 40


@dataclass(frozen=True)
class Sheet:
    file: str
    rows: list[Row]
    """Those that are not blank."""
    separator: str = ""
    """Empty for a workbook."""
    merged: Sequence[str] = ()
    """Ranges of cells, such as B2:B3."""


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return cell if isinstance(cell, str) else cell.isoformat()


def is_comment(cells: Sequence[Cell]) -> bool:
    return isinstance(cells[0], str) and cells[0].startswith("#")


def find_header(rows: Iterable[Sequence[Cell]], headings: Collection[str]) -> tuple[int, int]:
    """The first row with the most known headings, and how many it has. What is above it is a title."""
    best = (0, 0)
    for index, cells in zip(range(TITLE_ROWS), rows, strict=False):
        if cells and not is_comment(cells):
            known = len({identifier(as_text(cell)) for cell in cells[: limits.COLUMNS]} & set(headings))
            best = (index, known) if known > best[1] else best
    return best


def check_size(file: str, rows: int, cells: int, columns: int = 0) -> None:
    sizes = {"rows": (rows, limits.ROWS), "cells": (cells, limits.CELLS), "columns": (columns, limits.COLUMNS)}
    for what, (count, most) in sizes.items():
        if count > most:
            raise refusal(file, f"has more than {most:,} {what}, which is the limit")
