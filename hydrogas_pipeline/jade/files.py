"""JADE's files: where they lie, and their rows, each of which knows its place."""

import csv
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from hydrogas_pipeline.case.findings import refusal
from hydrogas_pipeline.case.names import closest, listed, quoted, suggestion
from hydrogas_pipeline.case.reading.text import decode, read_bytes
from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.errors import InputError, Problem
from hydrogas_pipeline.importing.notes import Effect, Note

_DATA_FOLDER = "data_files"
_MARKS = {_DATA_FOLDER, "hours_per_block.csv", "hydro_stations.csv", "reservoir_limits.csv"}
_NOT_GIVEN = ("", "na", "default")
_MISSPELT = 0.82


def _entries(folder: Path) -> dict[str, Path]:
    try:
        return {path.name.lower(): path for path in sorted(folder.iterdir())}
    except OSError:
        return {}


def is_jade(path: Path) -> bool:
    """Whether it is a JADE folder, or a run file in one."""
    entries = _entries(path.parent if path.suffix.lower() == ".csv" and path.is_file() else path)
    return "case.toml" not in entries and not _MARKS.isdisjoint(entries)


@dataclass(frozen=True)
class Row:
    """A line's cells, which are asked for by position or by heading."""

    file: str
    line: int
    cells: list[str]
    headings: tuple[str, ...] = ()

    def fault(self, message: str, column: int | str | None = None) -> InputError:
        if isinstance(column, int):
            column = self.headings[column] if column < len(self.headings) else str(column + 1)
        as_written = next((heading for heading in self.headings if heading.upper() == column), column)
        return refusal(self.file, message, self.line, as_written)

    def text(self, column: int | str, default: str | None = None) -> str:
        upper = [heading.upper() for heading in self.headings]
        at = column if isinstance(column, int) else upper.index(column) if column in upper else len(self.cells)
        if at < len(self.cells) and self.cells[at]:
            return self.cells[at]
        if default is None:
            raise self.fault("has no value", column)
        return default

    def number(self, column: int | str, default: float | None = None, low: float = 0) -> float:
        text = self.text(column, None if default is None else "")
        if default is not None and text.lower() in _NOT_GIVEN:
            return default
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not abs(value) <= limits.NUMBER:
            raise self.fault(f"{quoted(text)} is not a number", column)
        if value < low:
            raise self.fault(f"{text} must be at least {low:g}", column)
        return value

    def whole(self, column: int | str, low: int, high: int) -> int:
        if (value := self.number(column, low=-math.inf)) % 1 or not low <= value <= high:
            raise self.fault(f"{self.text(column)} must be a whole number from {low} to {high}", column)
        return int(value)

    def name(self, column: int | str, known: Mapping[str, str], what: str) -> str:
        """One of the `known` names, which are by their upper case."""
        if (text := self.text(column)).upper() not in known:
            raise self.fault(f"{quoted(text)} is not {what}{suggestion(text, list(known.values()))}", column)
        return known[text.upper()]


class Files:
    """A run file and its tables. A scenario's files replace their namesakes."""

    def __init__(self, path: Path, run: str | None) -> None:
        if not is_jade(path):
            expected = "a folder with a run file, and its tables beside it or in data_files"
            raise refusal(str(path), f"is not a JADE input: {expected}")
        self.root, run = (path.parent, run or path.name) if path.is_file() else (path, run or "run")
        own, self.notes = _entries(self.root), list[Problem]()
        self._sought: set[str] = set()
        if (run_file := own.get(run.lower().removesuffix(".csv") + ".csv")) is None:
            runs = [found.stem for name, found in own.items() if name.startswith("run")]
            raise refusal(str(self.root), f"has no run file {quoted(run)}" + f"; it has {listed(runs)}" * bool(runs))
        self.run_file, self._options = run_file.name, dict[str, Row]()
        for row in self._rows(run_file):
            if self._options.setdefault(row.cells[0].lower(), row) is not row:
                raise row.fault(f"{quoted(row.cells[0])} is given twice")
        self._tables = own | (data := _entries(own[_DATA_FOLDER]) if _DATA_FOLDER in own else {})
        if scenario := self.given("Scenario"):
            if not (folder := (data or own).get(scenario.lower())) or not folder.is_dir():
                raise self.option("Scenario").fault(f"{_DATA_FOLDER} has no folder {quoted(scenario)}")
            self._tables |= _entries(folder)

    def option(self, key: str, *, optional: bool = False) -> Row:
        """A row of the run file. Its value is cell 1."""
        self._sought.add(key.lower())
        if key.lower() not in self._options and not optional:
            raise refusal(self.run_file, f"lacks the row {quoted(key)}")
        row = self._options.get(key.lower(), Row(self.run_file, 0, []))
        if len(row.cells) > 2:
            raise row.fault(f"{quoted(key)} has more than one value; a number takes no comma")
        return Row(row.file, row.line, row.cells, (key, key))

    def given(self, key: str) -> str:
        """An optional row's value, or nothing."""
        return self.option(key, optional=True).text(1, "")

    def has(self, table: str) -> bool:
        self._sought.add(f"{table.lower()}.csv")
        return f"{table.lower()}.csv" in self._tables

    def name(self, table: str) -> str:
        path = self._tables.get(f"{table.lower()}.csv")
        return path.relative_to(self.root).as_posix() if path else f"{table}.csv"

    def rows(self, table: str) -> list[Row]:
        if not self.has(table):
            raise refusal(self.name(table), f"is missing from {self.root}")
        if not (rows := list(self._rows(self._tables[f"{table.lower()}.csv"]))):
            raise refusal(self.name(table), "is empty")
        return rows

    def table(self, table: str, *first_headings: str, others: Collection[str] = ()) -> tuple[Row, list[Row]]:
        """The header, which must start with these, and the rows under it. `others` are all that may follow."""
        header, *rows = self.rows(table)
        for at, heading in enumerate(first_headings):
            if header.text(at, "").upper() != heading:
                raise header.fault(f"the header should start with {', '.join(first_headings)}", at)
        if others:
            self.check_headings(table, header, [*first_headings, *others])
        return header, under(header, header.cells, rows)

    def check_headings(self, table: str, header: Row, known: Collection[str]) -> None:
        """A column that is not `known` is a fault if it may be one that the table lacks, and else gets a note."""
        written = {cell.upper(): cell for cell in header.cells if cell}
        unknown = [cell for upper, cell in written.items() if upper not in known]
        for cell in unknown:
            if meant := closest(cell, (heading for heading in known if heading not in written), _MISSPELT):
                raise header.fault(f"is not a column of this table; did you mean {quoted(meant)}?", cell)
        self.note(table, "these columns are not known, and are ignored", Effect.DOUBT, unknown)

    def note_misspelt(self) -> None:
        """Call it last: a table or a row of the run file that nothing has read, named much like one that is absent."""
        given = {*self._options, *self._tables}
        for name in sorted(given - self._sought):
            if meant := closest(name, sorted(self._sought - given), _MISSPELT):
                self.note("run", f"{quoted(name)} is not read; did you mean {quoted(meant)}?", Effect.DOUBT)

    def note(self, table: str, message: str, effect: Effect, names: Iterable[str] | None = None) -> None:
        """With `names`, only if there are any."""
        if names is None or (names := list(dict.fromkeys(names))):
            file = self.run_file if table == "run" else self.name(table)
            self.notes.append(Note(file, message + (f": {listed(names, 12)}" if names else ""), effect=effect))

    def _rows(self, path: Path) -> Iterator[Row]:
        file, content = path.relative_to(self.root).as_posix(), read_bytes(path)
        for line, text in enumerate(decode(file, content, "cp1252").split("\n"), 1):
            try:
                cells = [cell.strip() for cell in next(csv.reader([text.partition("%")[0]], skipinitialspace=True), [])]
            except csv.Error as error:
                raise refusal(file, f"is not CSV: {error}", line) from error
            while cells and not cells[-1]:
                cells.pop()
            if len(cells) == 1 and not {";", "\t"}.isdisjoint(cells[0]):
                raise refusal(file, "has semicolons or tabs between its cells, where JADE takes commas", line)
            if cells:
                yield Row(file, line, cells)


def under(header: Row, headings: list[str], rows: Iterable[Row]) -> list[Row]:
    names_in(header, filter(None, headings))
    headed = [Row(row.file, row.line, row.cells, tuple(headings)) for row in rows]
    if long := next((row for row in headed if len(row.cells) > len(headings)), None):
        raise long.fault(f"has {len(long.cells)} cells under {len(headings)} headings")
    return headed


def names_of(rows: Iterable[Row]) -> dict[str, str]:
    """The names that rows define, by their upper case. Each may stand once."""
    names: dict[str, str] = {}
    for row in rows:
        if (name := row.text(0)).upper() in names:
            raise row.fault(f"{quoted(name)} is given twice")
        names[name.upper()] = name
    return names


def names_in(header: Row, cells: Iterable[str]) -> dict[str, str]:
    return names_of(Row(header.file, header.line, [cell]) for cell in cells)
