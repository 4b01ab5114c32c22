"""Workbooks, read row by row so that a huge or sparse one is refused early."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from functools import cache
from typing import Any

from hydrogas_pipeline.case.findings import refusal
from hydrogas_pipeline.case.reading.sheet import Cell, Percent, Row, Sheet, check_size
from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.errors import InputError

_EXCEL_ROWS = 1_048_576
_FORMULA = re.compile(rb"[<:]f[ >]")
_TO_BE_CALCULATED = re.compile(rb"fullCalcOnLoad=.(1|true)")
"""A program that writes formulas and cannot calculate them says so, and may save 0 for each."""
_MERGED = re.compile(rb"mergeCell ref=.([A-Z]+[0-9]+:[A-Z]+[0-9]+)")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]')


class Workbook:
    def __init__(self, file: str, data: bytes) -> None:
        from openpyxl.reader.excel import ExcelReader, load_workbook  # slow to import, and most cases are folders

        self.file = file
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise refusal(file, "has a password or the old .xls format; save it as a plain .xlsx workbook")
        with self._opening():
            self._survey(data)
            self._reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            self._reader.read()
            self._values = self._reader.wb
            self._formulas = cache(lambda: load_workbook(io.BytesIO(data), read_only=True, keep_links=False))
            self._parts = {sheet.name: link.target for sheet, link in self._reader.parser.find_sheets()}
            is_stale = _TO_BE_CALCULATED.search(self._reader.archive.read(self._reader.parser.workbook_part_name))
            self._unsaved = (None, 0) if is_stale else (None,)
            self.titles: list[str] = [sheet.title for sheet in self._values.worksheets]

    def place(self, title: str) -> str:
        return f"{self.file}, sheet {title}"

    def sheet(self, title: str, most_rows: int = _EXCEL_ROWS) -> Sheet:
        file, count = self.place(title), 0
        rows: list[Row] = []
        with self._opening():
            xml = self._reader.archive.read(self._parts[title])
            formulas = _rows(self._formulas()[title]) if _FORMULA.search(xml) else None
            for line, found in zip(range(1, most_rows + 1), _rows(self._values[title]), strict=False):
                count += len(found)
                check_size(file, len(rows), count)
                for cell, formula in zip(found, next(formulas, ()) if formulas else (), strict=False):
                    if formula.data_type == "f" and cell.value in self._unsaved and cell.data_type == "n":
                        advice = "recalculate the workbook in a spreadsheet and save it"
                        raise refusal(file, f"the formula has no saved result; {advice}", line, formula.column_letter)
                cells = list(map(_cell, found))
                while cells and cells[-1] == "":
                    cells.pop()
                check_size(file, 0, 0, len(cells))
                if cells:
                    rows.append((line, cells))
        return Sheet(file, rows, merged=[span.decode() for span in _MERGED.findall(xml)])

    def _survey(self, data: bytes) -> None:
        """Refuse a workbook that unzips past the limits."""
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
            if len(parts) > limits.WORKBOOK_PARTS:
                raise refusal(self.file, f"has {len(parts):,} parts, and the limit is {limits.WORKBOOK_PARTS:,}")
            if (size := sum(part.file_size for part in parts)) > limits.WORKBOOK_BYTES:
                raise refusal(self.file, f"unzips to {size:,} bytes, and the limit is {limits.WORKBOOK_BYTES:,}")
            for part in parts:
                rows = cells = 0
                with archive.open(part) as stream:
                    while chunk := stream.read(1 << 20):
                        rows += chunk.count(b"</row>")
                        cells += chunk.count(b"</c>") + chunk.count(b"<si>")
                        check_size(self.file, rows, cells)

    @contextmanager
    def _opening(self) -> Iterator[None]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            try:
                yield
            except InputError:
                raise
            except Exception as error:  # a damaged file makes zipfile, zlib and openpyxl raise almost anything
                raise refusal(self.file, f"is damaged, or is not an .xlsx workbook ({error})") from error


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the size that a sheet declares may be wrong
    return iter(sheet.iter_rows())


def _cell(cell: Any) -> Cell:
    if isinstance(value := cell.value, int | float) and not isinstance(value, bool):
        is_percent = value and "%" in cell.number_format and "%" in _LITERAL.sub("", cell.number_format)
        return Percent(f"{Decimal(repr(value)).scaleb(2):f}%") if is_percent else float(value)
    if isinstance(value, datetime) and value.time() == time():
        return value.date()
    return "" if value is None else value if type(value) is date else str(value).strip()
