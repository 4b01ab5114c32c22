"""Users' names: how they are tidied, compared, quoted and kept from running as formulas."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_TYPOGRAPHY = str.maketrans("\u2018\u2019\u2010\u2011\u2013\u2014", "''----")
_FORMULA = re.compile(r"'*[=+\-@]")
_MOST_COMPARED = 2_000


def tidy(text: str) -> str:
    """One Unicode form, single spaces and nothing invisible."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def fold(text: str) -> str:
    """What two spellings of one name have in common."""
    folded = tidy(text).casefold()
    return folded if folded.isascii() else folded.translate(_TYPOGRAPHY)


def has_control(text: str) -> bool:
    return not text.isprintable() and any(unicodedata.category(char) in ("Cc", "Cs") for char in text)


def identifier(text: str) -> str:
    """A table, column or setting as the format spells it: `Max MW` is `max_mw`."""
    return "_".join(fold(text).replace("-", " ").split())


def guard(name: str) -> str:
    """The name for a CSV cell. An apostrophe keeps a spreadsheet from running it."""
    return f"'{name}" if _FORMULA.match(name) else name


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def quoted(value: object) -> str:
    """A value for a message: short, and with no control characters."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def listed(names: Iterable[object], most: int = 6) -> str:
    every = [str(name) for name in names]
    return ", ".join(every[:most]) + (f" and {len(every) - most} more" if len(every) > most else "")


def closest(name: str, among: Iterable[str], likeness: float = 0.6) -> str | None:
    bare = {_bare(other): other for other, _ in zip(among, range(_MOST_COMPARED), strict=False)}
    found = difflib.get_close_matches(_bare(name[:200]), bare, 1, likeness)
    return bare[found[0]] if found else None


def suggestion(name: str, among: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    choices = list(among)
    longer = [choice for choice in choices if name and fold(choice).startswith(f"{fold(name)}_")]
    if match := longer[0] if len(longer) == 1 else closest(name, choices):
        return f"; did you mean {quoted(match)}?"
    return f"; the choices are {listed(choices, 15)}" if choices else ""


def _bare(name: str) -> str:
    return "".join(char for char in unicodedata.normalize("NFKD", fold(name)) if not unicodedata.combining(char))
