"""Text for the terminal. Results go to standard output, and all else to standard error."""

import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from datetime import datetime

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_NUMBER = re.compile(r"[-+−]?[\d.,]+(e[-+]?\d+)?%?( ± .*)?|–|NULL|")


def plain(text: str) -> str:
    """Users' text cannot steer the terminal."""
    return _CONTROLS.sub(lambda found: repr(found[0])[1:-1], text)


def _clear_line() -> str:
    """With spaces, since the Windows console prints escape codes as they are."""
    return f"\r{' ' * (shutil.get_terminal_size().columns - 1)}\r"


def say(text: str) -> None:
    print(_clear_line() * sys.stderr.isatty() + plain(text), file=sys.stderr, flush=True)


def status(text: str) -> None:
    """A line on a terminal that the next one replaces."""
    print(_clear_line() + plain(text)[: shutil.get_terminal_size().columns - 1], end="", file=sys.stderr, flush=True)


def say_progress(text: str) -> None:
    (status if sys.stderr.isatty() else say)(text)


def show(text: str = "") -> None:
    print(plain(text))


def show_wrapped(text: str, bullet: str = "") -> None:
    width = min(shutil.get_terminal_size((100, 0)).columns, 110)
    show(textwrap.fill(text, width, initial_indent=bullet, subsequent_indent=" " * len(bullet), break_on_hyphens=False))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:z.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:z.6g}"
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    return "NULL" if value is None else plain(str(value)).replace("\n", "\\n")


def show_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Nothing is cut or wrapped. Numbers are set to the right."""
    columns = [[_cell(value) for value in column] for column in zip(headings, *rows, strict=True)]
    for column in columns:
        width = max(map(len, column))
        pad = str.rjust if all(_NUMBER.fullmatch(cell) for cell in column[1:]) else str.ljust
        column[:] = [pad(cell, width) for cell in (column[0], "-" * width, *column[1:])]
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())
