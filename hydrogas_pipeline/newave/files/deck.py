"""An open deck: which file plays which part, reading them with inewave, and the notes for the user.

inewave reads a cell that it cannot parse as blank, and takes a blank line or the end of a file for the end of a
table. The checks here turn those into errors with a file and a line.
"""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd
from inewave.newave import Dger

from hydrogas_pipeline.case.findings import refusal
from hydrogas_pipeline.errors import InputError, Problem
from hydrogas_pipeline.importing.notes import Effect, Note
from hydrogas_pipeline.newave.files.horizon import Horizon, month_number
from hydrogas_pipeline.newave.files.source import Source

MAX_STUDY_YEARS = 30
MAX_LINES = 50_000

# The part that each line of arquivos.dat plays. Only its position counts, not its label.
_ROLES = (  # noqa: SIM905
    "dger sistema confhd modif conft term clast exph expt patamar cortes cortesh pmo parp forward forwarh shist "
    "manutt newdesp vazpast itaipu bid c_adic loss gtminpat elnino ensoaux dsvagua penalid curva agrint adterm "
    "ghmin sar cvar ree re tecno abertura gee clasgas"
).split()
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_DGER_LINES = 60  # as far as the CVaR switch, which every version since 2013 has
_DGER_DROPPED = ("COMP. COR", "SEMENTE")  # lines that only some versions have, and that shift the switches after them
_DGER_VALUE = slice(21, 25)
_DAMAGED_FIGURE = re.compile(r"[^\d\s]|\d+,\d*|\d+[a-zA-Z]\d*|[a-zA-Z]\d+|SIM|NAO", re.IGNORECASE)
_SEEN_WHOLE = ("caso", "arquivos", "indices", "curva", "ree")  # by their readers, whatever their last line
_USUALLY_MISSING = 0.1
_POST_STUDY_YEAR = 9999  # how inewave dates POS lines
_STATIC_YEARS = re.compile(r"^ *(pre|pos)\b", re.IGNORECASE)
_PLANTS_AT_ONCE = 300  # inewave's tables of thermal plants hold no more


def number(text: str) -> float | None:
    """A number as Fortran writes it, or None."""
    value = float(text.upper().replace("D", "E")) if _NUMBER.fullmatch(text.strip()) else None
    return value if value is not None and abs(value) < 1e12 else None


@dataclass(frozen=True)
class Row:
    """One line of a file, with checked access to the cells that inewave parsed, or to its words by position."""

    file: str
    line: int
    text: str
    cells: dict[Any, Any] = field(default_factory=dict)
    separator: str | None = None

    def fault(self, message: str) -> InputError:
        return refusal(self.file, message, self.line)

    def get(self, column: str, meaning: str) -> Any:
        if pd.isna(self.cells[column]):
            raise self.fault(f"{meaning} is missing or unreadable")
        return self.cells[column]

    def number(self, column: str, meaning: str, low: float = 0, high: float = 1e9) -> float:
        return self._within(float(self.get(column, meaning)), meaning, low, high)

    def _within(self, value: float | None, meaning: str, low: float, high: float) -> float:
        if value is None:
            raise self.fault(f"{meaning} is missing or unreadable")
        if not low <= value <= high:
            raise self.fault(f"{meaning} is {value:g}, outside {low:g} to {high:g}")
        return value

    def code(self, column: str, meaning: str) -> int:
        return int(self.number(column, meaning))

    def optional(self, column: str, meaning: str, start: int, end: int) -> Any:
        """None where the line is blank from character `start` to `end`."""
        return self.get(column, meaning) if self.text[start:end].strip() else None

    @property
    def words(self) -> list[str]:
        return [word.strip() for word in self.text.split(self.separator)]

    def figure(self, position: int, meaning: str, low: float = -1e9, high: float = 1e9) -> float:
        word = "".join(self.words[position : position + 1])
        if word and number(word) is None:
            raise self.fault(f"{meaning} is unreadable: {word!r} is not a number")
        return self._within(number(word), meaning, low, high)

    def whole(self, position: int, meaning: str, low: float = 0, high: float = 1e9) -> int:
        return int(self.figure(position, meaning, low, high))


class Deck:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.notes: list[Problem] = list(source.notes)
        self.opened: set[str] = set()
        self._names = {role: f"{role}.dat" for role in (*_ROLES, "caso", "hidr", "vazoes", "cdefvar")}
        self._names["indices"] = "indices.csv"
        self._read_names()
        self._general = self._read_general()
        year = self.setting("ano_inicio_estudo", "the study's first year", 1900, 2200)
        month = self.setting("mes_inicio_estudo", "the study's first month", 1, 12)
        self.years = self.setting("num_anos_estudo", "the number of years of study", 1, MAX_STUDY_YEARS)
        self.post_years = self.setting("num_anos_pos_estudo", "the number of post-study years", 0, MAX_STUDY_YEARS)
        self.horizon = Horizon(month_number(year, month), 12 * self.years - month + 1, 12 * (self.post_years > 0))

    def _read_names(self) -> None:
        first = self.lines("caso")[:1]
        if not first or not first[0].strip():
            raise self.fault("caso", "should name the deck's list of files (arquivos.dat)", 1)
        self._names["arquivos"] = PureWindowsPath(first[0].split()[0]).name
        if not self.has("arquivos"):
            raise self.fault("arquivos", f"is missing from the deck, and {self.name('caso')} names it")
        lines = self.lines("arquivos")
        if len(lines) <= _ROLES.index("ree"):
            raise self.fault("arquivos", f"is cut short: it has {len(lines)} lines, and ends before naming ree.dat")
        for role, line in zip(_ROLES, lines, strict=False):
            if words := line[30:].split():
                self._names[role] = PureWindowsPath(words[0]).name
        for row in self.records("indices") if self.has("indices") else []:
            if len(row.words) > 2 and row.words[2]:
                self._names[row.words[0].upper()] = PureWindowsPath(row.words[2]).name

    def indexes(self, role: str) -> bool:
        """Whether indices.csv names a file for this part."""
        return role in self._names

    def _read_general(self) -> Any:
        lines = self.lines("dger")
        if len(lines) < _DGER_LINES:
            raise self.fault("dger", f"is cut short: it has {len(lines)} lines, not {_DGER_LINES} or more")
        odd = (n for n, line in enumerate(lines, 1) if n > 1 and _DAMAGED_FIGURE.fullmatch(line[_DGER_VALUE].strip()))
        self.note_list("dger", "a value that is not a number counts as 0, in lines", odd, Effect.DOUBT)
        return self.parse("dger", Dger, [lines[0], *(x for x in lines[1:] if not x.upper().startswith(_DGER_DROPPED))])

    def setting(self, name: str, meaning: str, low: float, high: float) -> Any:
        """A value of dger.dat that must be there, by inewave's name for it."""
        value = getattr(self._general, name)
        if value is None or not low <= value <= high:
            raise self.fault("dger", f"{meaning} is unreadable or outside {low:g} to {high:g}")
        return value

    def option(self, name: str) -> Any:
        """A value of dger.dat that older versions lack: 0 where it is absent."""
        return getattr(self._general, name, None) or 0

    def name(self, role: str) -> str:
        return self.source.find(self._names[role]) or self._names[role]

    def has(self, role: str) -> bool:
        return self.source.find(self._names[role]) is not None

    def note(self, role: str, message: str, effect: Effect = Effect.SLIGHT) -> None:
        self.notes.append(Note(self.name(role), message, effect=effect))

    def note_list(self, role: str, message: str, names: Iterable[object], effect: Effect = Effect.SLIGHT) -> None:
        """A note that ends with the things it concerns, if there are any."""
        if text := ", ".join(dict.fromkeys(map(str, names))):
            self.note(role, f"{message}: {text}", effect)

    def note_missing(self, role: str, message: str, names: Sequence[object], expected: int) -> None:
        """Whole official decks lack a few entries. A file that lacks many may have been cut between two lines."""
        if len(names) > _USUALLY_MISSING * expected:
            self.note_list(role, f"is it complete? {message[0].upper()}{message[1:]}", names, Effect.DOUBT)
        else:
            self.note_list(role, message, names)

    def fault(self, role: str, message: str, line: int | None = None) -> InputError:
        return refusal(self.name(role), message, line)

    def content(self, role: str) -> bytes:
        self.opened.add(self.name(role))
        return self.source.read(self.name(role))

    def whole_records(self, role: str, size: int, most_padding: int) -> bytes:
        """A binary file's records of `size` bytes, less any padding after the last. Empty if it ends otherwise."""
        content = self.content(role)
        rest = content[len(content) - len(content) % size :]
        return b"" if rest.strip(b"\0\x1a\r\n") or len(rest) > most_padding else content[: len(content) - len(rest)]

    def lines(self, role: str) -> list[str]:
        content = self.content(role).rstrip(b"\x1a\0")  # the end-of-file mark of DOS editors, and padding
        if b"\0" in content:
            raise self.fault(role, "is not plain text")
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("latin-1")
        lines = re.split(r"\r\n|\r|\n", text.rstrip(), maxsplit=MAX_LINES) if text.strip() else []
        if len(lines) > MAX_LINES:
            raise self.fault(role, f"has more than the limit of {MAX_LINES:,} lines")
        if role not in _SEEN_WHOLE and _ends_in_mid_line(role, text, lines):
            message = f"is it complete? Its last line, {len(lines)}, has no line end and stops where no other does"
            self.note(role, message, Effect.DOUBT)
        return [_STATIC_YEARS.sub(lambda word: word[0].upper(), line) for line in lines]

    def figure_rows(self, role: str) -> list[Row]:
        """The lines that start with a figure. Headings and comments do not, and other lines of figures are faults."""
        rows = [Row(self.name(role), n, text) for n, text in enumerate(self.lines(role), 1) if text.strip()]
        for row in rows:
            first, *others = map(number, row.words[:3])
            if first is None and row.words[0][0] not in "&*" and others and None not in others:
                raise row.fault(f"{row.words[0]!r} is not a number")
        return [row for row in rows if number(row.words[0]) is not None]

    def sections(self, role: str, count: int) -> list[list[Row]]:
        """A file's `count` tables of figures, each closed by a line 999. One with only headings has empty tables."""
        sections: list[list[Row]] = [[]]
        for row in self.figure_rows(role):
            if row.words[0] in ("999", "9999"):
                sections.append([])
            else:
                sections[-1].append(row)
        if len(sections) <= count and any(sections):
            raise self.fault(role, "is cut short: a closing line 999 is missing", len(self.lines(role)))
        return [*sections, *[[]] * count][:count]

    def is_filled(self, row: Row, count: int) -> bool:
        """Whether a line has its `count` figures. NEWAVE takes one with blanks, which here gets a note."""
        words = row.text.upper().split()[:count]
        if sum(word in ("PRE", "POS") or any(map(str.isdigit, word)) for word in words) == count:
            return True
        message = "has a blank where a figure should be, so the line is left out, and sets no limit"
        self.notes.append(Note(row.file, message, row.line, effect=Effect.DOUBT))
        return False

    def records(self, role: str) -> list[Row]:
        """The lines of a CSV file, whose cells are parted by semicolons. A comment starts with &."""
        lines = ((n, text.partition("&")[0]) for n, text in enumerate(self.lines(role), 1))
        return [Row(self.name(role), n, text, separator=";") for n, text in lines if text.strip(" ;\t")]

    def month(self, row: Row, position: int) -> int:
        """The place in the study of the month and year at `position` among a line's words."""
        month, year = row.whole(position, "the month", 1, 12), row.whole(position + 1, "the year", 1900, 2200)
        return month_number(year, month) - self.horizon.first

    def span(self, row: Row, first: int, last: int | None) -> slice:
        """The study's months from one place in it to another, both included. No `last` means for good."""
        if last is not None and last < first:
            self.notes.append(Note(row.file, "ends before it starts, and is left out", row.line, effect=Effect.DOUBT))
        return slice(max(first, 0), None if last is None else max(last + 1, 0))

    def change_month(self, row: Row, position: int) -> int | None:
        """The same where the year may be PRE or POS. None if the change plays no part."""
        year = "".join(row.words[position + 1 : position + 2]).upper()
        if year not in ("PRE", "POS"):
            return t if (t := self.month(row, position)) < self.horizon.months else None
        t = self.horizon.months + row.whole(position, "the month", 1, 12) - 1
        return t if year == "POS" and self.post_years else None

    def body(self, role: str, header: int, end: str | None = None) -> list[tuple[int, str]]:
        """The numbered lines that are not blank, after `header` lines and before the closing line `end`."""
        lines = self.lines(role)
        if len(lines) < header:
            raise self.fault(role, f"is cut short: it lacks its {header} header lines")
        body = [(n, text) for n, text in enumerate(lines, 1) if n > header and text.strip()]
        if end is None or not body:
            return body
        for position, (_, text) in enumerate(body):
            if text[:5].strip() == end:
                return body[:position]
        raise self.fault(role, f"is cut short: its closing line {end} is missing", len(lines))

    @contextmanager
    def reading(self, role: str) -> Iterator[None]:
        """Around calls to inewave, which fails on a damaged file in any number of ways."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                yield
        except Exception as error:
            raise self.fault(role, f"is not laid out as NEWAVE expects ({type(error).__name__}: {error})") from error

    def parse(self, role: str, reader: Any, lines: Sequence[str], **options: Any) -> Any:
        with self.reading(role):
            return reader.read("\n".join(lines) + "\n", **options)

    def rows(self, role: str, frame: pd.DataFrame | None, body: Sequence[tuple[int, str]]) -> list[Row]:
        """Pair the lines of a table with the rows that inewave made of them."""
        records = [] if frame is None else frame.to_dict("records")
        if len(records) != len(body):
            line = body[min(len(records), len(body) - 1)][0] if body else None
            raise self.fault(role, "is not laid out as NEWAVE expects", line)
        name = self.name(role)
        return [Row(name, n, text, cells) for (n, text), cells in zip(body, records, strict=True)]

    def table(self, role: str, reader: Any, attribute: str, header: int = 2, end: str | None = None) -> list[Row]:
        """A file that holds one record a line."""
        body = self.body(role, header, end)
        parsed = self.parse(role, reader, [*["header"] * header, *(text for _, text in body)])
        return self.rows(role, getattr(parsed, attribute), body)

    def wide_rows(
        self, role: str, frame: pd.DataFrame | None, body: Sequence[tuple[int, str]], width: int, column: str = "valor"
    ) -> list[tuple[Row, np.ndarray]]:
        """Each line with its `width` figures, which inewave gives as so many rows of `column`."""
        rows = self.rows(role, None if frame is None else frame.iloc[::width], body)
        return [] if frame is None else list(zip(rows, frame[column].to_numpy().reshape(-1, width), strict=True))

    def wide_table(
        self, role: str, reader: Any, body: Sequence[tuple[int, str]], column: str, width: int, **options: Any
    ) -> Iterator[tuple[Row, np.ndarray]]:
        """The same of a file that has a thermal plant a line."""
        for start in range(0, len(body), _PLANTS_AT_ONCE):
            part = body[start : start + _PLANTS_AT_ONCE]
            lines = ["header", "header", *(text for _, text in part), *[" 9999"] * (role == "clast")]
            yield from self.wide_rows(role, self.parse(role, reader, lines, **options).usinas, part, width, column)

    def monthly(self, role: str, frame: pd.DataFrame, meaning: str, low: float = 0) -> np.ndarray:
        """Each month from a table of `data` and `valor`. Those of the study must be there, once.

        The post-study year has its POS line, or else repeats the last year.
        """
        horizon = self.horizon
        values, after = horizon.full(np.nan), horizon.full(np.nan)
        for day, value in zip(frame["data"].tolist(), frame["valor"].tolist(), strict=True):
            if day.year == _POST_STUDY_YEAR and horizon.post_months:
                after[horizon.months + day.month - 1] = value
            elif 0 <= (t := horizon.index(day)) < horizon.months:
                if not np.isnan(values[t]):
                    raise self.fault(role, f"{meaning} for {horizon.label(t)} is given twice")
                values[t] = value
        values = np.where(np.isnan(after), horizon.repeated(values), after)
        if (bad := ~((values >= low) & (values < 1e9))).any():
            month = self.horizon.label(int(bad.argmax()))
            raise self.fault(role, f"{meaning} for {month} is missing, unreadable or below {low:g}")
        return values

    def check_numbers(self, role: str, lines: Iterable[tuple[int, str]]) -> None:
        """In a table of years by months, a line of figures holds nothing else."""
        for n, text in lines:
            words = text[:104].split()[:13]
            figures = [number(word) is not None for word in words]
            if sum(figures) > 5 and not all(figures[1:]):
                raise self.fault(role, f"{words[figures.index(False, 1)]!r} is not a number", n)


def _ends_in_mid_line(role: str, text: str, lines: list[str]) -> bool:
    """Many official files have no final line end. Their last line is as wide as another, or is a closing line."""
    if not lines or text.rstrip(" ").endswith(("\n", "\r")) or lines[-1].strip() in ("999", "9999"):
        return False
    if role == "dger":  # each line has a comment of its own length, after a value that ends at character 25
        return len(lines[-1]) < _DGER_VALUE.stop or lines[-1].count("(") > lines[-1].count(")")
    if ";" in lines[-1]:
        return lines[-1].count(";") not in {line.count(";") for line in lines[:-1]}
    return len(lines[-1]) not in {len(line.rstrip()) for line in lines[:-1]}


def unique_names(names: dict[Any, str]) -> dict[Any, str]:
    """Names for the case's tables. Those that are blank, clash or mean something else in a table gain their code."""
    clean = {code: " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", name).split()) for code, name in names.items()}
    folded = [name.casefold() for name in clean.values()]
    reserved = {"", "month", "na", "-"}
    return {
        code: f"{name} ({code})".strip() if name.casefold() in reserved or folded.count(name.casefold()) > 1 else name
        for code, name in clean.items()
    }
