"""The cells of one column as names, numbers or months."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from hydrogas_pipeline.case.dates import MONTH_NAMES, read_dates
from hydrogas_pipeline.case.names import fold, has_control, quoted, suggestion, tidy, unguard
from hydrogas_pipeline.case.reading.numbers import Numbers, readings
from hydrogas_pipeline.case.reading.sheet import Cell, Percent, as_text
from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.case.schema.registry import Column
from hydrogas_pipeline.case.schema.settings import Files

_GAPS = {"na", "n/a", "n.a.", "nd", "n/d", "n.d.", "s/d", "nan", "null", "#n/a", "#n/d", "-", "--"}
_EXCEL_ERROR = re.compile(r"#(¡?(ref|value|valor|div/0|num|null|nulo)!|¿?(name|nome|nombre)\?|n/[ad])")
_WHOLE = re.compile(r"([0-9]+)[.,]00?")  # segment 1, in a column formatted as numbers


class Fault(str):
    """Why a cell has no value."""


Value = str | float | date | Fault | None


class Cells:
    """Reads the distinct cells of one file, each once."""

    def __init__(self, numeric: Iterable[Cell], separator: str, files: Files, near_year: int, by_month: bool) -> None:
        texts = [cell for cell in dict.fromkeys(numeric) if type(cell) is str and cell]
        self.numbers = Numbers(texts, separator, files.decimal)
        self._date_order, self._near_year, self._by_month = files.date_order, near_year, by_month

    def read(self, column: Column, cells: Iterable[Cell], is_record: bool) -> Mapping[Cell, Value]:
        distinct = [cell for cell in dict.fromkeys(cells) if cell != ""]
        values: dict[Cell, Value] = {"": None}
        if column.kind == "month":
            return values | self._dates(distinct, is_record)
        if column.kind == "name":
            return values | {cell: read_name(cell, column.choices) for cell in distinct}
        return values | {cell: self._number(column, cell, is_record) for cell in distinct}

    def _dates(self, cells: Sequence[Cell], is_record: bool) -> dict[Cell, Value]:
        dates = read_dates(map(as_text, cells), self._date_order, self._near_year, is_record, self._by_month)
        return {cell: Fault(day) if isinstance(day := dates[as_text(cell)], str) else day for cell in cells}

    def _number(self, column: Column, cell: Cell, is_record: bool) -> Value:
        if isinstance(cell, date):
            return Fault(f"{cell} is a date, not a number; the spreadsheet may have changed what was typed")
        if isinstance(cell, Percent):
            read: tuple[float, str] | str = readings(cell).point or 0.0, "%"
        else:
            read = self.numbers.read(cell) if isinstance(cell, str) else (cell, "")
        if isinstance(read, str):
            text = fold(as_text(cell))
            if not text or (is_record and text in _GAPS):
                return None
            if column.name.endswith("_month") and (month := MONTH_NAMES.get(text.rstrip("."))):
                return float(month)
            return Fault(read + "; write 0, or leave the cell blank" * (text in _GAPS and not column.is_required))
        value, unit = read
        if unit == "%" and not column.is_share:
            return Fault(f"{quoted(cell)} is a percentage, and this column is not a share")
        if unit not in ("", "%") and not any(word in column.name for word in ("cost", "price")):
            return Fault(f"{quoted(cell)} is money, and this column is not a cost")
        fault = column.fault(value)
        return Fault(f"{quoted(as_text(cell))} {fault}") if fault else value


def read_name(cell: Cell, choices: Sequence[str] = ()) -> str | Fault | None:
    name = unguard(tidy(as_text(cell)))
    if whole := _WHOLE.fullmatch(name):
        name = whole[1]
    if len(name) > limits.NAME_LENGTH:
        return Fault(f"{quoted(name)} is longer than {limits.NAME_LENGTH} characters, which is the limit")
    if has_control(name):
        return Fault(f"{quoted(name)} has a control character; the file may be damaged or in another encoding")
    if _EXCEL_ERROR.fullmatch(name.casefold()):
        return Fault(f"{quoted(name)} is a spreadsheet's error, not a name")
    if name and choices and fold(name) not in choices:
        return Fault(f"{quoted(name)} is not allowed{suggestion(name, choices)}")
    return (fold(name) if choices else name) or None
