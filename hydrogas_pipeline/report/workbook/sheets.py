"""Rows on a sheet, and native charts of them. A user's text is only ever written as a cell's string."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from hydrogas_pipeline.report.exhibits.parts import INK
from hydrogas_pipeline.report.run import Row

Range = list[str | int]
"""A sheet's name, and the first and last row and column, as XlsxWriter takes them."""

MOST_ROWS = 1_048_575
AMOUNT, WHOLE, SHARE, TEXT = "#,##0.0", "#,##0", "0.0%", "@"
_NAME_LENGTH = 31
_CHART_PIXELS, _CHART_ROWS, _CHART_COLUMNS = {"width": 480, "height": 290}, 15, 4
_COLUMN_PIXELS, _PAGE_COLUMNS, _CHARACTERS_A_LINE = 122, 12, 200
_PAGE_ROWS, _CHARACTERS_A_CELL = 50, 13
_COLORS = ("#4d6a86", "#e3b448", "#9cc3de", "#8d7bb5", "#b9c79a", "#c98a97", "#d55e00", "#44aa99", "#332288", "#882255")


@dataclass(frozen=True)
class Block:
    """Rows as they lie on a sheet."""

    sheet: str
    first_row: int
    columns: Sequence[str]
    rows: Sequence[Row]

    def where(self, **equal: object) -> "Block":
        """The rows with these values, which the block's order must keep together."""
        places = [i for i, row in enumerate(self.rows) if all(row[key] == value for key, value in equal.items())]
        first = places[0] if places else 0
        assert places == list(range(first, first + len(places)))
        return Block(self.sheet, self.first_row + first, self.columns, self.rows[first : first + len(places)])

    def cells(self, column: str) -> Range:
        place = self.columns.index(column)
        return [self.sheet, self.first_row, place, self.first_row + len(self.rows) - 1, place]


@dataclass(frozen=True)
class Series:
    name: str
    block: Block
    column: str
    color: str = ""
    dash: str = "solid"


class Book:
    def __init__(self, book: Workbook, month_format: str) -> None:
        self.book, self.month_format = book, month_format
        self._formats: dict[tuple, Any] = {}
        self._labels: list[str] = []

    def format(self, **properties: object) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self.book.add_format(properties)
        return self._formats[key]

    def sheet(self, name: str) -> Worksheet:
        """Under the nearest name that Excel allows and that is still free."""
        plain = re.sub(r"[\[\]:*?/\\'!\x00-\x1f]", " ", name)[:_NAME_LENGTH].strip()
        taken, count, name = {sheet.name.casefold() for sheet in self.book.worksheets()}, 1, plain
        while name.casefold() in taken:
            count += 1
            name = f"{plain[: _NAME_LENGTH - 4]} {count}"
        return self.book.add_worksheet(name)

    def write(self, sheet: Worksheet, row: int, column: int, value: object, number_format: str = "General") -> None:
        if isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif isinstance(value, int | float | Decimal) and math.isfinite(value):
            sheet.write_number(row, column, float(value), self.format(num_format=number_format))
        elif isinstance(value, date):
            shown = "yyyy-mm-dd hh:mm:ss" if isinstance(value, datetime) else self.month_format
            sheet.write_datetime(row, column, value, self.format(num_format=shown))
        elif value is not None:
            sheet.write_string(row, column, str(value))

    def fill(self, sheet: Worksheet, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
        """A data sheet: the headings in its first row, and under them nothing but the rows."""
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(columns) - 1, 20)
        for c, heading in enumerate(columns):
            sheet.write_string(0, c, heading, self.format(bold=True))
        r = 0
        for r, row in enumerate(rows, 1):
            for c, value in enumerate(row):
                self.write(sheet, r, c, value)
        sheet.autofilter(0, 0, r, len(columns) - 1)

    def label(self, text: str) -> Range:
        """A chart would take a name like `=A!B1` for a formula, so its texts stand in cells of a hidden sheet."""
        if text not in self._labels:
            self._labels.append(text)
        return ["chart_labels", 1 + self._labels.index(text), 0]

    def finish(self) -> None:
        if self._labels:
            sheet = self.sheet("chart_labels")
            self.fill(sheet, ["label"], ([text] for text in self._labels))
            sheet.hide()


class Page:
    """A sheet to read and print, filled from the top."""

    def __init__(self, book: Book, name: str, title: str, notes: Iterable[str]) -> None:
        self._book, self._sheet, self._row, self._charts = book, book.sheet(name), 1, 0
        self._breaks: list[int] = []
        self._table_row = 0
        self._sheet.hide_gridlines(2)
        self._sheet.set_landscape()
        self._sheet.set_paper(9)
        self._sheet.fit_to_pages(1, 0)
        self._sheet.set_column_pixels(0, _PAGE_COLUMNS - 1, _COLUMN_PIXELS)
        self._sheet.write_string(0, 0, title, book.format(bold=True, font_size=16, font_color=INK))
        for note in notes:
            self.note(note)

    def note(self, text: str) -> None:
        self.end_charts()
        look = self._book.format(text_wrap=True, valign="top", font_color="#586573")
        self._sheet.merge_range(self._row, 0, self._row, _PAGE_COLUMNS - 1, "", look)
        self._sheet.write_string(self._row, 0, text, look)
        self._sheet.set_row(self._row, 15 * math.ceil(len(text) / _CHARACTERS_A_LINE))
        self._row += 1

    def end_charts(self) -> None:
        """What follows starts under the row of charts."""
        self._row += _CHART_ROWS * bool(self._charts)
        self._charts = 0

    def _keep_together(self, rows: int) -> None:
        """Starts a new page of paper unless this many rows still fit."""
        if self._row + rows - max(self._breaks, default=0) > _PAGE_ROWS:
            self._breaks.append(self._row)
            self._sheet.set_h_pagebreaks(self._breaks)

    def table(self, title: str, columns: Mapping[str, tuple[str, str]], rows: Sequence[Row]) -> Block:
        """`columns` has each one's heading and number format. The first, of names, is two columns wide."""
        self.end_charts()
        self._keep_together(max(len(rows) + 6, _CHART_ROWS))
        book, sheet, top = self._book, self._sheet, self._row + 3
        first, *others = columns
        places = [first, "", *others]
        sheet.write_string(top - 2, 0, title, book.format(bold=True, font_size=12))
        sheet.set_row(top - 1, 15 * max(1 + len(heading) // _CHARACTERS_A_CELL for heading, _ in columns.values()))
        sheet.write_blank(top - 1, 1, None, book.format(bottom=1))
        for column, (heading, number_format) in columns.items():
            c = places.index(column)
            look = {"align": "left", "indent": min(c, 1)} if number_format == TEXT else {"align": "right"}
            sheet.write_string(top - 1, c, heading, book.format(bold=True, text_wrap=True, bottom=1, **look))
            for r, row in enumerate(rows, top):
                if not c:
                    sheet.merge_range(r, 0, r, 1, "", book.format(shrink=True, **look))
                if isinstance(row[column], str):
                    sheet.write_string(r, c, row[column], book.format(shrink=True, **look))
                else:
                    book.write(sheet, r, c, row[column], number_format)
        self._table_row, self._row = self._row + 1, top + len(rows) + 1
        return Block(sheet.name, top, places, rows)

    def chart(
        self,
        kind: str,
        title: str,
        x: str,
        unit: str,
        series: Sequence[Series],
        numbers: str = WHOLE,
        *,
        beside: bool = False,
    ) -> None:
        """`kind` is line, column, stacked or bar. One with no rows is left out.

        Three stand abreast, or one `beside` the last table.
        """
        if not (series := [its for its in series if its.block.rows]):
            return
        book, is_bar = self._book, kind == "bar"
        chart = book.book.add_chart({"type": "column", "subtype": kind} if kind == "stacked" else {"type": kind})
        for i, its in enumerate(series):
            color = its.color or _COLORS[i % len(_COLORS)]
            look: dict[str, Any] = {"fill": {"color": color}, "gap": 40, "invert_if_negative": False}
            if kind == "line":
                look = {"line": {"color": color, "width": 1.75, "dash_type": its.dash}}
                look |= {"marker": {"type": "circle"}} if len(its.block.rows) == 1 else {}
            elif len(series) == 1:
                look["data_labels"] = {"value": True, "num_format": numbers}
            cells = {"categories": its.block.cells(x), "values": its.block.cells(its.column)}
            chart.add_series({"name": book.label(its.name), **cells, **look})
        names: dict[str, Any] = {"label_position": "low", "reverse": is_bar, "text_axis": True}
        names |= {"crossing": "max"} if is_bar else {}  # which keeps the unit under the reversed bars
        if x == "month":
            names |= {"num_format": book.month_format, "interval_unit": math.ceil(len(series[0].block.rows) / 6)}
        values: dict[str, object] = {"name": book.label(unit), "name_font": {"bold": False}, "num_format": numbers}
        values |= {"major_gridlines": {"visible": True, "line": {"color": "#e4e8ec"}}}
        if (
            numbers.endswith("%")
            and 0.9 < max(row[its.column] or 0 for its in series for row in its.block.rows) <= 1.001
        ):
            values["max"] = 1
        values |= {"label_position": "none"} if is_bar else {}  # each bar has its value
        chart.set_x_axis(values if is_bar else names)
        chart.set_y_axis(names if is_bar else values)
        chart.set_title({"name": book.label(title), "name_font": {"size": 11}})
        chart.set_legend({"position": "bottom"} if len(series) > 1 or kind == "stacked" else {"none": True})
        chart.set_size(_CHART_PIXELS)
        if beside:
            self._sheet.insert_chart(self._table_row, _PAGE_COLUMNS - _CHART_COLUMNS, chart, {"description": title})
            self._row = max(self._row, self._table_row + _CHART_ROWS)
            return
        if self._charts * _CHART_COLUMNS >= _PAGE_COLUMNS:
            self.end_charts()
        if not self._charts:
            self._keep_together(_CHART_ROWS)
        self._sheet.insert_chart(self._row, self._charts * _CHART_COLUMNS, chart, {"description": title})
        self._charts += 1
