"""From a sheet of cells to a typed table. Every file passes through here."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from itertools import chain
from typing import Any

import polars as pl

from hydrogas_pipeline.case.dates import DateOrder, has_time_of_day
from hydrogas_pipeline.case.findings import Findings, Origin, refusal
from hydrogas_pipeline.case.names import fold, identifier, listed, quoted, suggestion
from hydrogas_pipeline.case.reading.cells import Cells, Fault, Value, read_name
from hydrogas_pipeline.case.reading.sheet import Cell, Row, Sheet, as_text, find_header, is_comment
from hydrogas_pipeline.case.reading.sources import Source, find_tables
from hydrogas_pipeline.case.reading.totals import ends_in_totals
from hydrogas_pipeline.case.schema.registry import Column, Table
from hydrogas_pipeline.case.schema.settings import Files
from hydrogas_pipeline.errors import InputError
from hydrogas_pipeline.time_steps import WEEK, TimeStep

LINE = "_line"
_REMARKS = re.compile(r"#.*|(notes?|notas?|comments?|coment[aá]rios?|remarks?|obs\.?|observa\w+|descri\w+)")


@dataclass
class Draft:
    """A table as read: its stored columns and each row's line. A cell at fault is null."""

    file: str
    header_line: int
    frame: pl.DataFrame
    plants: Sequence[str] = ()
    """The plants that head the columns of a wide table."""

    @property
    def origin(self) -> Origin:
        return Origin(self.file, self.frame[LINE].to_numpy())  # type: ignore[arg-type]


def read_tables(
    source: Source, tables: Mapping[str, Table], files: Files, near_year: int, step: TimeStep | None, findings: Findings
) -> dict[str, Draft]:
    """A table whose dates are ambiguous is read last, in the order of day and month that the others show.

    Each date becomes the first day of its `step`, where that is known.
    """
    entries, drafts, waiting = find_tables(source, tables, findings), dict[str, Draft](), dict[str, Reader]()
    plants, order = set[str](), DateOrder(by_month=step is not WEEK)
    for name, entry in entries.items():
        with _reporting(name, findings):
            sheet = source.sheet(entry, tables[name].headings)
            if not sheet.rows and not sheet.separator:  # a blank sheet of a workbook is no table
                continue
            reader = Reader(tables[name], sheet, plants, findings)
            if name == "hydro":
                plants = {fold(plant) for text in reader.texts("plant") if isinstance(plant := read_name(text), str)}
            shown = order.add(reader.texts("since" if tables[name].since != "none" else "month"))
            if shown and files.date_order not in (None, shown):
                findings.warn(sheet.file, f"its dates look {shown}, and are read so, against files.date_order")
            if files.date_order or shown is not None:
                drafts[name] = reader.read(files, near_year, step)
            else:
                waiting[name] = reader
    for name, reader in waiting.items():
        if step is WEEK and order.settled and not order.shown:
            findings.warn(reader.sheet.file, f"its dates are taken as {order.settled}; set files.date_order to be sure")
        with _reporting(name, findings):
            drafts[name] = reader.read(files.model_copy(update={"date_order": order.settled}), near_year, step)
    return {name: drafts[name] for name in entries if name in drafts}


@contextmanager
def _reporting(table: str, findings: Findings) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        findings.spoil(table)
        findings.add(error)


class Reader:
    """A sheet's header and its whole rows, which `read` then types."""

    def __init__(self, table: Table, sheet: Sheet, plants: Collection[str], findings: Findings) -> None:
        self.table, self.sheet, self.findings = table, sheet, findings
        if not sheet.rows:
            raise refusal(sheet.file, f"is empty; it needs at least its header: {listed(table.headings, 15)}")
        at, known = find_header((cells for _, cells in sheet.rows), table.headings)
        self.header_line, header = sheet.rows[at]
        if not known and len(header) > 1 and all(cell == "" or as_text(cell)[0].isdigit() for cell in header[-1:]):
            raise refusal(sheet.file, f"has no header; its columns are {listed(table.headings, 15)}", self.header_line)
        self.header = [as_text(cell) for cell in header]
        while not self.header[-1]:
            self.header.pop()
        self.columns: dict[str, int] = {}
        self.plants: dict[str, int] = {}
        self._read_header(plants if table.wide else ())
        self.rows = [row for row in sheet.rows[at + 1 :] if self._is_whole(row)]
        if ends_in_totals(self.rows):
            findings.warn(sheet.file, "is a row of totals, and is left out", self.rows.pop()[0])
        self.lines = [line for line, _ in self.rows]
        longer = [line for line, cells in self.rows if len(cells) > len(header)]
        if sheet.separator == "," and 0 < len(longer) < len(self.rows):
            findings.warn(sheet.file, "has more commas than the header; is one of them a decimal comma?", longer[0])
        for span in sheet.merged:
            self._note_merged(span)

    def texts(self, column: str) -> list[str]:
        """The distinct cells of a column. None if the file lacks it."""
        at = self.columns.get(column)
        return [] if at is None else [as_text(c) for c in {cells[at] for _, cells in self.rows if at < len(cells)}]

    def read(self, files: Files, near_year: int, step: TimeStep | None) -> Draft:
        table, width = self.table, len(self.header)
        padded = (cells if len(cells) >= width else [*cells, *[""] * (width - len(cells))] for _, cells in self.rows)
        grid: list[Sequence[Cell]] = list(zip(*padded, strict=False)) or [()] * width
        numeric = [at for name, at in self.columns.items() if table.columns[name].is_numeric] + [*self.plants.values()]
        figures = chain.from_iterable(grid[at] for at in numeric)
        cells = Cells(figures, self.sheet.separator, files, near_year, step is not WEEK)
        is_record, series = table.name == "inflow_history", [pl.Series(LINE, self.lines, pl.Int64)]
        for name, column in table.headings.items():
            written = grid[self.columns[name]] if name in self.columns else [""] * len(self.rows)
            series.append(self._series(column, name, written, cells.read(column, written, is_record)))
            if step and column.kind == "month":
                days, series[-1] = series[-1], self._first_days(series[-1], written, step)
        frame = pl.DataFrame(series)
        if table.wide:
            inflow = table.fields[-1]
            values = cells.read(inflow, chain.from_iterable(grid[at] for at in self.plants.values()), is_record)
            flows = [self._series(inflow, plant, grid[at], values) for plant, at in self.plants.items()]
            frame = self._long(frame, flows)
            if step is WEEK and not days.equals(series[1]):
                frame = self._with_long_weeks(frame, days)
        for text, message in list(cells.numbers.assumed.items())[:1]:
            at = next(at for at in numeric if text in grid[at])
            self.findings.warn(self.sheet.file, message, self.lines[grid[at].index(text)], self.header[at])
        keys = [key for key in table.keys if table.columns[key].is_required]
        return Draft(self.sheet.file, self.header_line, frame.drop_nulls(keys), list(self.plants))

    def _error(self, message: str, line: int, column: str | None, spoils: str | None = None) -> None:
        """`spoils` is the column that cannot be trusted now; by default the whole table."""
        self.findings.error(self.sheet.file, message, line, column)
        self.findings.spoil(self.table.name, None if spoils in (*self.table.keys, "since") else spoils)

    def _read_header(self, plants: Collection[str]) -> None:
        table, line, seen, meant = self.table, self.header_line, set(), set()
        for at, heading in enumerate(self.header):
            name = identifier(heading)
            if not name or (_REMARKS.fullmatch(name) and fold(heading) not in plants):
                continue
            if (same := name if name in table.headings else fold(heading)) in seen:
                self._error("appears twice in the header", line, heading, name)
            elif name in table.headings:
                self.columns[name] = at
            elif table.wide and isinstance(plant := read_name(heading), Fault):
                self._error(plant, line, str(at + 1))
            elif table.wide:
                self.plants[str(read_name(heading))] = at
            else:
                unused = [other for other in table.headings if other not in map(identifier, self.header)]
                hint = suggestion(name, unused or table.headings)
                guess = next((other for other in unused if hint.endswith(f"'{other}'?")), name)
                meant.add(guess)
                hint += ". To keep a column of your own, start its heading with #" * (guess == name)
                self._error(f"is not a column of {table.name}{hint}", line, quoted(heading)[1:-1], guess)
            seen.add(same)
        for name, column in table.headings.items():
            if column.is_required and name not in self.columns and name not in meant:
                self._error("is missing from the header", line, name, name)

    def _is_whole(self, row: Row) -> bool:
        """Whether the row is data, with a cell for each heading and none besides."""
        (line, cells), header = row, self.header
        if len(header) > 1 and is_comment(cells) and not any(cell != "" for cell in cells[1:]):
            return False
        if self.sheet.separator and len(cells) < len(header):
            message = f"the row stops after {len(cells)} of {len(header)} cells: it is cut off, or lacks a separator"
            self._error(message, line, header[len(cells)] or None)
            return False
        if len(cells) > len(header) or "" in header:
            for at, cell in enumerate(cells):
                if cell != "" and (at >= len(header) or not header[at]):
                    hint = "; a decimal comma or a comma in a name needs quotes" * (self.sheet.separator == ",")
                    self._error(f"{quoted(as_text(cell))} is under no heading{hint}", line, str(at + 1))
                    return False
        return True

    def _series(self, column: Column, heading: str, cells: Sequence[Cell], read: Mapping[Cell, Value]) -> pl.Series:
        values: list[Any] = [read[cell] for cell in cells]
        if self.table.wide and column is self.table.fields[-1]:
            needed = self.table.name != "inflow_history"
        else:
            needed = column.is_required and heading in self.columns and (column.key or self.table.since == "none")
        if Fault in set(map(type, values)) or (needed and None in values):
            for row, value in enumerate(values):
                if isinstance(value, Fault) or (needed and value is None):
                    self._error(value or "is blank, and needs a value", self.lines[row], heading, column.name)
                    values[row] = None
        return pl.Series(heading, values, pl.Float64 if column.is_numeric else column.dtype).cast(column.dtype)

    def _note_merged(self, span: str) -> None:
        from openpyxl.utils import range_boundaries

        left, top, right, _ = range_boundaries(span)
        read = {*self.columns.values(), *self.plants.values()} & set(range(left - 1, right))
        if read and top in self.lines:
            message = f"the merged cell {span} counts only in its first row and column, and the rest of it is blank"
            self.findings.warn(self.sheet.file, message, top, self.header[min(read)])

    def _first_days(self, days: pl.Series, written: Sequence[Cell], step: TimeStep) -> pl.Series:
        """A time on a step's last day may be the next step's first midnight, stamped in another time zone."""
        firsts = {day: step.add(day, 0) for day in days.drop_nulls().unique()}
        rows = zip(self.lines, days, map(as_text, written), strict=True)
        late = [(line, day, text) for line, day, text in rows if firsts.get(day) != day]
        for line, day, text in late:
            if has_time_of_day(text) and step.add(day + timedelta(1), 0) > day:
                label = step.label(firsts[day])
                message = f"{quoted(text)} counts as {label}; if it is local midnight, write the local date"
            elif days.name == "since":
                message = f"{day} counts from the first day of its {step.name}, as does any such date"
            else:
                continue
            self.findings.warn(self.sheet.file, message, line, days.name)
            break
        return days.replace(firsts) if late else days

    def _with_long_weeks(self, frame: pl.DataFrame, days: pl.Series) -> pl.DataFrame:
        """Rows a week apart may both lie in a year's 52nd week, which then takes their mean."""
        day, keys = pl.col("_day"), self.table.keys
        frame = frame.with_columns(_day=pl.col(LINE).replace_strict(self.lines, days))
        is_pair = ((pl.len() == 2) & (day.max() - day.min()).eq_missing(timedelta(7))).over(keys)
        flow = pl.when(is_pair).then(pl.col("inflow_m3s").mean().over(keys)).otherwise("inflow_m3s")
        return frame.with_columns(inflow_m3s=flow).filter(~is_pair | (day == day.min().over(keys)))

    def _long(self, frame: pl.DataFrame, flows: list[pl.Series]) -> pl.DataFrame:
        """A row for each plant in each row of the file. Gaps are still there, as nulls."""
        rows = pl.int_range(len(frame) * len(flows), eager=True)
        count = max(len(flows), 1)
        values = pl.concat(flows) if flows else pl.Series(dtype=pl.Float64)
        return frame[rows // count].with_columns(
            plant=pl.Series(list(self.plants), dtype=pl.String).gather(rows % count),
            inflow_m3s=values.gather(rows % count * len(frame) + rows // count),
        )
