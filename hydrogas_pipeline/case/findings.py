"""What reading and validation have found so far."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.errors import InputError, Problem


@dataclass(frozen=True)
class Origin:
    """Where a table was read from, and the line of each of its rows."""

    file: str
    lines: Sequence[int] = ()

    def line(self, row: int | None) -> int | None:
        return int(self.lines[row]) if row is not None and row < len(self.lines) else None


class Findings:
    """Errors and warnings, and which columns an error has spoilt, so that one slip is reported once."""

    def __init__(self) -> None:
        self._errors: dict[Problem, None] = {}
        self._warnings: dict[Problem, None] = {}
        self._counts: Counter[str] = Counter()
        self._spoilt: set[tuple[str, str | None]] = set()

    def error(self, file: str, message: str, line: int | None = None, column: str | None = None) -> None:
        if self._counts[file] >= limits.PROBLEMS:
            self._errors[Problem(file, f"has more problems than these {limits.PROBLEMS}")] = None
        elif (problem := Problem(file, message, line, column)) not in self._errors:
            self._errors[problem] = None
            self._counts[file] += 1

    def add(self, error: InputError) -> None:
        for problem in error.problems:
            self.error(problem.file, problem.message, problem.line, problem.column)

    def warn(self, file: str, message: str, line: int | None = None, column: str | None = None) -> None:
        self._warnings[Problem(file, message, line, column)] = None

    def spoil(self, table: str, column: str | None = None) -> None:
        """With no column: rows of the table are lost."""
        self._spoilt.add((table, column))

    def is_sound(self, table: str, *columns: str) -> bool:
        return not any((table, column) in self._spoilt for column in (None, *columns))

    def close(self) -> tuple[Problem, ...]:
        """Raise the errors, if any, by file and line. Otherwise give the warnings."""
        if self._errors:
            files = {file: place for place, file in enumerate(self._counts)}
            raise InputError(sorted(self._errors, key=lambda each: (files[each.file], each.line or float("inf"))))
        return tuple(self._warnings)


def refusal(file: str, message: str, line: int | None = None, column: str | None = None) -> InputError:
    return InputError([Problem(file, message, line, column)])
