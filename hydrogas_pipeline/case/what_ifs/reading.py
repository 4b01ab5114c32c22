"""The rows of a what-if file, each typed as the column that it changes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from hydrogas_pipeline.case.contents import Contents
from hydrogas_pipeline.case.findings import Findings, refusal
from hydrogas_pipeline.case.names import fold, identifier, listed, quoted, suggestion
from hydrogas_pipeline.case.reading.cells import Cells, Fault
from hydrogas_pipeline.case.reading.drafts import Reader
from hydrogas_pipeline.case.reading.sheet import Cell, Sheet, as_text, find_header
from hydrogas_pipeline.case.reading.sources import SETTINGS_SHEETS, Book, is_workbook
from hydrogas_pipeline.case.reading.text import decode, read_bytes, split
from hydrogas_pipeline.case.schema.registry import Column, Table
from hydrogas_pipeline.case.schema.tables import TABLES
from hydrogas_pipeline.time_steps import WEEK

SETTINGS = "settings"
_MOST_WHAT_IFS = 1000
WHAT_IFS = Table(
    "what_ifs",
    "Changes to a case, for `hydrogas what-if`. Rows with the same `what_if` are applied together",
    (
        Column("what_if", "Its name", "name"),
        Column("table", "A table of the case, or `settings`", "name"),
        Column("name", "The plant, area, supply and so on; `*` is all of them", "name", optional=True),
        Column("column", "The column, or the setting", "name"),
        Column("value", "What it becomes", optional=True),
        Column("factor", "Or what it is multiplied by", optional=True, is_share=True),
        Column("from", "The first month; blank: the horizon's first", "month", optional=True),
        Column("to", "The last month; blank: the horizon's last", "month", optional=True),
    ),
    since="none",
)


@dataclass(frozen=True)
class Change:
    """One row. A setting's value is left as written."""

    line: int
    table: str
    name: str | None
    column: str
    value: Any
    factor: float | None
    first: date | None
    last: date | None

    @property
    def is_dated(self) -> bool:
        return bool(self.first or self.last)


def read_changes(path: Path, case: Contents, findings: Findings) -> tuple[str, dict[str, list[Change]]]:
    """The file's name for messages, and each what-if's rows. A what-if with a row at fault is left out."""
    sheet = _sheet(path, case.settings.files.encoding)
    reader = Reader(WHAT_IFS, sheet, (), findings)
    if not findings.is_sound(WHAT_IFS.name, *WHAT_IFS.headings):
        findings.close()
    rows = {
        line: dict.fromkeys(WHAT_IFS.headings, "")
        | {h: cells[at] for h, at in reader.columns.items() if at < len(cells)}
        for line, cells in reader.rows
    }
    if not rows:
        raise refusal(sheet.file, "has a header, but no what-if")
    parser = _Parser(sheet, rows, case, findings)
    spelling, found, at_fault = dict[str, str](), dict[str, list[Change]](), set[str]()
    for line in rows:
        label = parser.cell(line, "what_if")
        label, change = label and spelling.setdefault(fold(label), label), parser.change(line)
        if change is None or line in parser.faulty:
            at_fault.add(label)
        else:
            found.setdefault(label, []).append(change)
    if len(found) > _MOST_WHAT_IFS:
        raise refusal(sheet.file, f"has {len(found):,} what-ifs, and the limit is {_MOST_WHAT_IFS:,}")
    for text, message in list(parser.cells.numbers.assumed.items())[:1]:
        findings.warn(sheet.file, message, next(line for line, row in rows.items() if text in row.values()))
    return sheet.file, {label: changes for label, changes in found.items() if label not in at_fault}


def _sheet(path: Path, encoding: str) -> Sheet:
    """Of a workbook, the sheet with the headings, so that it may lie in the case's own."""
    if not path.is_file():
        raise refusal(str(path), "is a folder, not a CSV file or a workbook" if path.is_dir() else "does not exist")
    if not is_workbook(path):
        return split(path.name, decode(path.name, read_bytes(path), encoding), WHAT_IFS.headings)
    book = Book(path)

    def has_headings(entry: str) -> bool:
        return find_header((cells for _, cells in book.top(entry, ()).rows), WHAT_IFS.headings)[1] > 2

    titles = book.entries if len(book.entries) == 1 else list(filter(has_headings, book.entries))
    if len(titles) != 1:
        several = f"has what-ifs on several sheets ({listed(titles)}); put them on one"
        raise refusal(path.name, several if titles else f"has no sheet headed {listed(WHAT_IFS.headings, 8)}")
    return book.sheet(titles[0], ())


class _Parser:
    def __init__(self, sheet: Sheet, rows: Mapping[int, Mapping[str, Cell]], case: Contents, found: Findings) -> None:
        self._file, self._rows, self._case, self._findings = sheet.file, rows, case, found
        self.faulty = set[int]()
        year, by_month = case.months[0].year, case.step is not WEEK
        self.cells = Cells(self._numbers(), sheet.separator, case.settings.files, year, by_month)
        days = [row[end] for row in rows.values() for end in ("from", "to")]
        self._days = self.cells.read(WHAT_IFS.columns["from"], days, False)

    def _numbers(self) -> Iterator[Cell]:
        """The cells that show the file's decimal mark."""
        for row in self._rows.values():
            table = TABLES.get(_table_name(row["table"]))
            column = table.columns.get(identifier(as_text(row["column"]))) if table else None
            yield from (row["factor"], row["value"] if column and column.is_numeric else "")

    def _error(self, line: int, heading: str, message: str) -> None:
        self._findings.error(self._file, message, line, heading)
        self.faulty.add(line)

    def cell(self, line: int, heading: str, column: Column | None = None) -> Any:
        column, written = column or WHAT_IFS.columns[heading], self._rows[line][heading]
        value = (self._days if heading in ("from", "to") else self.cells.read(column, [written], False))[written]
        if isinstance(value, Fault) or (value is None and WHAT_IFS.columns[heading].is_required):
            self._error(line, heading, value or "is blank, and needs a value")
            return None
        return self._case.step.add(value, 0) if isinstance(value, date) else value

    def change(self, line: int) -> Change | None:
        row, (first, last) = self._rows[line], self._period(line)
        if (row["value"] == "") == (row["factor"] == ""):
            self._error(line, "value", f"give either a value or a factor{', not both' * (row['value'] != '')}")
        table, name = _table_name(self.cell(line, "table") or ""), self.cell(line, "name")
        change = Change(line, table, name, "", row["value"], self.cell(line, "factor"), first, last)
        if table == SETTINGS:
            if name and row["column"] != "":
                self._error(line, "name", f"a setting goes under `column`, and has no name such as {quoted(name)}")
            return replace(change, name=None, column=name or self.cell(line, "column"))
        written = self.cell(line, "column")
        if table and table not in TABLES:
            self._error(line, "table", f"{quoted(row['table'])} is not a table{suggestion(table, [*TABLES, SETTINGS])}")
        if table not in TABLES or not written:
            return None
        columns = {column.name: column for column in TABLES[table].fields}
        if (column := columns.get(identifier(written))) is None:
            hint = "; `from` and `to` date a change" if identifier(written) == "since" else suggestion(written, columns)
            self._error(line, "column", f"{quoted(written)} is not a column of {table}{hint}")
            return None
        if change.factor is not None and (column.key or not column.is_numeric):
            self._error(line, "factor", f"{column.name} is not an amount, so it takes a value")
        return replace(change, column=column.name, value=self.cell(line, "value", column))

    def _period(self, line: int) -> tuple[date | None, date | None]:
        first, last, label = self.cell(line, "from"), self.cell(line, "to"), self._case.step.label
        if first and last and last < first:
            self._error(line, "to", f"{label(last)} is before `from`, which is {label(first)}")
        return first, last


def _table_name(cell: Cell) -> str:
    name = identifier(as_text(cell)).removesuffix(".csv")
    return SETTINGS if name in (*SETTINGS_SHEETS, "setting") else name
