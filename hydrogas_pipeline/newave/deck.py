"""An open deck: which file plays which part, reading them with inewave, and the notes for the user.

inewave reads a cell that it cannot parse as blank, and takes a blank line or the end of a file for the end of a
table. The checks here turn those into errors with a file and a line.
"""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd
from inewave.newave import Dger

from hydrogas_pipeline.errors import InputError, Problem
from hydrogas_pipeline.newave.horizon import Horizon, month_number
from hydrogas_pipeline.newave.source import Source, refusal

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
_PLANTS_AT_ONCE = 300  # inewave's tables of thermal plants hold no more


def number(text: str) -> float | None:
    """A number as Fortran writes it, or None."""
    value = float(text.upper().replace("D", "E")) if _NUMBER.fullmatch(text.strip()) else None
    return value if value is not None and abs(value) < 1e12 else None


def listed(names: Iterable[object]) -> str:
    return ", ".join(dict.fromkeys(map(str, names)))


@dataclass(frozen=True)
class Row:
    """One line of a file as inewave parsed it, with checked access to its cells."""

    file: str
    line: int
    text: str
    cells: dict[Any, Any]

    def fault(self, message: str) -> InputError:
        return refusal(self.file, message, self.line)

    def get(self, column: str, meaning: str) -> Any:
        if pd.isna(self.cells[column]):
            raise self.fault(f"{meaning} is missing or unreadable")
        return self.cells[column]

    def number(self, column: str, meaning: str, low: float = 0, high: float = 1e9) -> float:
        value = float(self.get(column, meaning))
        if not low <= value <= high:
            raise self.fault(f"{meaning} is {value:g}, outside {low:g} to {high:g}")
        return value

    def code(self, column: str, meaning: str) -> int:
        return int(self.number(column, meaning))

    def optional(self, column: str, meaning: str, start: int, end: int) -> Any:
        """None where the line is blank from character `start` to `end`."""
        return self.get(column, meaning) if self.text[start:end].strip() else None


class Deck:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.notes: list[Problem] = []
        self.opened: set[str] = set()
        self._names = {role: f"{role}.dat" for role in (*_ROLES, "caso", "hidr", "vazoes")}
        self._read_names()
        self._general = self._read_general()
        year = self.setting("ano_inicio_estudo", "the study's first year", 1900, 2200)
        month = self.setting("mes_inicio_estudo", "the study's first month", 1, 12)
        self.years = self.setting("num_anos_estudo", "the number of years of study", 1, MAX_STUDY_YEARS)
        self.horizon = Horizon(month_number(year, month), 12 * self.years - month + 1)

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

    def _read_general(self) -> Any:
        lines = self.lines("dger")
        if len(lines) < _DGER_LINES:
            raise self.fault("dger", f"is cut short: it has {len(lines)} lines, not {_DGER_LINES} or more")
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

    def note(self, role: str, message: str) -> None:
        self.notes.append(Problem(self.name(role), message))

    def note_list(self, role: str, message: str, names: Iterable[object]) -> None:
        """A note that ends with the things it concerns, if there are any."""
        if text := listed(names):
            self.note(role, f"{message}: {text}")

    def fault(self, role: str, message: str, line: int | None = None) -> InputError:
        return refusal(self.name(role), message, line)

    def content(self, role: str) -> bytes:
        self.opened.add(self.name(role))
        return self.source.read(self.name(role))

    def lines(self, role: str) -> list[str]:
        content = self.content(role).rstrip(b"\x1a")  # the end-of-file mark of DOS editors
        if b"\0" in content:
            raise self.fault(role, "is not plain text")
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("latin-1")
        lines = re.split(r"\r\n|\r|\n", text.rstrip(), maxsplit=MAX_LINES) if text.strip() else []
        if len(lines) > MAX_LINES:
            raise self.fault(role, f"has more than the limit of {MAX_LINES:,} lines")
        is_closed = not lines or text.rstrip(" ").endswith(("\n", "\r")) or lines[-1].strip() in ("999", "9999")
        if not is_closed and role not in ("caso", "arquivos"):  # some official files end so, hence no error
            self.note(role, f"is it complete? Its last line, {len(lines)}, has no line end, as if it were cut short")
        return lines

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

    def wide_table(
        self, role: str, reader: Any, body: Sequence[tuple[int, str]], column: str, width: int, **options: Any
    ) -> list[tuple[Row, np.ndarray]]:
        """A thermal plant a line, with the `width` figures that inewave gives as so many rows of `column`."""
        plants: list[tuple[Row, np.ndarray]] = []
        for start in range(0, len(body), _PLANTS_AT_ONCE):
            part = body[start : start + _PLANTS_AT_ONCE]
            closing = [" 9999"] if role == "clast" else []
            frame = self.parse(
                role, reader, ["header", "header", *(text for _, text in part), *closing], **options
            ).usinas
            rows = self.rows(role, None if frame is None else frame.iloc[::width], part)
            plants += zip(rows, frame[column].to_numpy().reshape(-1, width), strict=True)
        return plants

    def monthly(self, role: str, frame: pd.DataFrame, meaning: str, low: float = 0) -> np.ndarray:
        """The study's months from a table of `data` and `valor`. Each must be there, once."""
        values = self.horizon.full(np.nan)
        for day, value in zip(frame["data"].tolist(), frame["valor"].tolist(), strict=True):
            if 0 <= (t := self.horizon.index(day)) < len(values):
                if not np.isnan(values[t]):
                    raise self.fault(role, f"{meaning} for {self.horizon.label(t)} is given twice")
                values[t] = value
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


def unique_names(names: dict[Any, str]) -> dict[Any, str]:
    """Names for the case's tables. Those that are blank, clash or mean something else in a table gain their code."""
    clean = {code: " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", name).split()) for code, name in names.items()}
    folded = [name.casefold() for name in clean.values()]
    reserved = {"", "month", "na", "-"}
    return {
        code: f"{name} ({code})".strip() if name.casefold() in reserved or folded.count(name.casefold()) > 1 else name
        for code, name in clean.items()
    }
