"""A folder of files or a workbook of sheets, and which table each of them holds."""

import hashlib
import re
from collections.abc import Collection, Mapping
from itertools import islice
from pathlib import Path

from hydrogas_pipeline.case.findings import Findings, refusal
from hydrogas_pipeline.case.names import closest, identifier, quoted, tidy
from hydrogas_pipeline.case.reading.sheet import TITLE_ROWS, Sheet, find_header
from hydrogas_pipeline.case.reading.text import decode, read_bytes, split
from hydrogas_pipeline.case.reading.workbook import Workbook
from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.case.schema.registry import Table
from hydrogas_pipeline.errors import InputError

SETTINGS_FILE = "case.toml"
SETTINGS_SHEETS = ("case", "case.toml", "settings")
_CLUTTER = (".", "~")
_WHAT_IFS = ("what_if", "whatif")
_WORKBOOKS = (".xlsx", ".xlsm")
_TEXT_TABLE = re.compile(r"(.*?)(\s*\.[ct]sv)+\s*", re.IGNORECASE | re.DOTALL)
_OTHER_TABLE = re.compile(r"(.*?)(\.csv)?(\.(xls[xmb]?|ods|txt|gz|zip))?", re.IGNORECASE | re.DOTALL)


class Folder:
    def __init__(self, path: Path, names: list[str]) -> None:
        self._path, self.entries = path, names
        self.hashes: dict[str, str] = {}
        self.encoding = "cp1252"

    def place(self, entry: str) -> str:
        return entry

    def expected(self, table: str) -> str:
        return f"{table}.csv"

    def stem(self, entry: str) -> str | None:
        """The table that the entry claims to be."""
        match = _TEXT_TABLE.fullmatch(entry)
        return identifier(match[1]) if match else None

    def text(self, entry: str, most_bytes: int = limits.FILE_BYTES) -> str:
        data = read_bytes(self._path / entry, most_bytes)
        self.hashes[tidy(entry)] = hashlib.sha256(data).hexdigest()
        return decode(entry, data, self.encoding)

    def sheet(self, entry: str, headings: Collection[str]) -> Sheet:
        return split(entry, self.text(entry), headings)

    def top(self, entry: str, headings: Collection[str]) -> Sheet:
        data = read_bytes(self._path / entry, 1_000_000)
        return split(entry, "\n".join(decode(entry, data, self.encoding).split("\n")[:TITLE_ROWS]), headings)


class Book:
    def __init__(self, path: Path) -> None:
        data = read_bytes(path)
        self._workbook = Workbook(path.name, data)
        self.entries = self._workbook.titles
        self.hashes = {tidy(path.name): hashlib.sha256(data).hexdigest()}

    def place(self, entry: str) -> str:
        return self._workbook.place(entry)

    expected = place

    def stem(self, entry: str) -> str | None:
        stem = identifier(entry).removesuffix(".csv")
        return None if stem in SETTINGS_SHEETS else stem

    def sheet(self, entry: str, _headings: Collection[str]) -> Sheet:
        return self._workbook.sheet(entry)

    def top(self, entry: str, _headings: Collection[str]) -> Sheet:
        return self._workbook.sheet(entry, TITLE_ROWS)


Source = Folder | Book


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in _WORKBOOKS


def open_source(path: Path) -> Source:
    """A folder with one workbook and no case.toml or CSV table stands for that workbook."""
    try:
        if path.is_file() and identifier(path.name) == SETTINGS_FILE:
            path = path.parent
        if not path.is_dir():
            if not path.exists():
                raise refusal(str(path), "does not exist")
            if not is_workbook(path):
                raise refusal(str(path), "is neither a folder nor an .xlsx workbook")
            return Book(path)
        names = [entry.name for entry in islice(path.iterdir(), limits.FOLDER_ENTRIES + 1)]
    except (OSError, ValueError) as error:
        raise refusal(str(path), f"cannot be read: {getattr(error, 'strerror', error)}") from error
    if len(names) > limits.FOLDER_ENTRIES:
        raise refusal(str(path), f"has more than {limits.FOLDER_ENTRIES:,} entries, which is the limit")
    names = sorted(name for name in names if not name.startswith(_CLUTTER))
    books = [name for name in names if is_workbook(Path(name))]
    if len(books) == 1 and not any(identifier(name) == SETTINGS_FILE or _TEXT_TABLE.fullmatch(name) for name in names):
        return Book(path / books[0])
    return Folder(path, names)


def find_tables(source: Source, tables: Mapping[str, Table], findings: Findings) -> dict[str, str]:
    """The entry that holds each table. One that looks meant as a table but is none is an error."""
    found: dict[str, str] = {}
    for entry in source.entries:
        if (stem := source.stem(entry)) and stem in tables and found.setdefault(stem, entry) != entry:
            findings.error(source.place(entry), f"is the same table as {quoted(found[stem])}; keep one of them")
    absent = {name: table for name, table in tables.items() if name not in found}
    for entry in source.entries:
        stem = source.stem(entry)
        if stem is None and isinstance(source, Folder):
            match = _OTHER_TABLE.fullmatch(entry)
            if match and match[3] and (name := identifier(match[1])) in absent:
                findings.error(entry, f"is not read, and there is no {name}.csv; save it as that, or rename it")
                findings.spoil(name)
        elif stem is not None and stem not in tables and not stem.startswith(_WHAT_IFS):
            if meant := _meant(source, entry, stem, tables, absent):
                right = f"{meant}.csv" if isinstance(source, Folder) else meant
                findings.error(source.place(entry), f"is not a known table; did you mean {quoted(right)}?")
                if meant in absent:
                    findings.spoil(meant)
            else:
                findings.warn(source.place(entry), "is not a known table, and is left alone")
    return {name: found[name] for name in tables if name in found}


def _meant(
    source: Source, entry: str, stem: str, tables: Mapping[str, Table], absent: Mapping[str, Table]
) -> str | None:
    """The table that a stray entry was meant to be, by its name or its header. A spare copy is not meant as any."""
    if near := closest(stem, tables, 0.8):
        return near if near in absent or not re.search(rf"{near}[_(\d]|_{near}", stem) else None
    if any(name in stem for name in tables if name not in absent) and not closest(stem, absent, 0.8):
        return None
    try:
        rows = [cells for _, cells in source.top(entry, {h for t in tables.values() for h in t.headings}).rows]
    except InputError:
        rows = []
    fits = {}
    for name, table in absent.items():
        required = [heading for heading, column in table.headings.items() if column.is_required]
        if len(required) > 1 and find_header(rows, required)[1] == len(required):
            fits[name] = len(required)
    return max(fits, key=fits.__getitem__) if fits else closest(stem, absent, 0.75)
