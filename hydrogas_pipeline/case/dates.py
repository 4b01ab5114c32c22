"""Months as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

from hydrogas_pipeline.case.names import fold, quoted

_NAMES = (
    "january janeiro enero",
    "february fevereiro febrero",
    "march março marco marzo",
    "april abril",
    "may maio mayo",
    "june junho junio",
    "july julho julio",
    "august agosto",
    "september setembro septiembre setiembre",
    "october outubro octubre",
    "november novembro noviembre",
    "december dezembro diciembre",
)
MONTH_NAMES = {
    name[:length]: month for month, names in enumerate(_NAMES, 1) for name in names.split() for length in (3, 4, 20)
}
_TIME = re.compile(r"[ t]\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[ap]\.? ?m\.?)?( ?(z|utc|[+-]\d\d:?\d\d))?$")
_LATE = re.compile(r"[ t]\d{1,2}:\d\d|^\d{5}[.,]0*[1-9]")
_MIDNIGHT = re.compile(r"[ t](0?0:00|12:00(:00)? ?a)")
_EXCEL_EPOCH = date(1899, 12, 30)
_YEARS = range(1000, 3000)


class _Written(NamedTuple):
    year: str
    month: int
    day: int = 1
    may_swap: bool = False
    """Whether day and month may be the other way round."""


def read_dates(
    texts: Iterable[str], order: str | None, near_year: int, is_record: bool = False, by_month: bool = True
) -> dict[str, date | str]:
    """The date of each text of a column, or why it has none.

    The column settles whether days come first, and else `order` does. A year of two digits lies near `near_year`.
    """
    written = {text: _split(text) for text in texts}
    known = [each for each in written.values() if each is not None]
    order = _order([each for each in known if each.may_swap], by_month) or order
    years = _full_years({int(each.year) for each in known if len(each.year) == 2}, near_year, is_record)
    return {text: _date(text, each, order, years) for text, each in written.items()}


class DateOrder:
    """What a case's columns show of whether days come first, for the columns that do not show it themselves."""

    def __init__(self, by_month: bool) -> None:
        self._by_month, self.shown, self._unsettled = by_month, set[str](), list[_Written]()

    def add(self, texts: Iterable[str]) -> str | None:
        """Take in a column, and return the order that it shows: empty if it needs none, and None if it shows none."""
        dates = [each for each in map(_split, texts) if each and each.may_swap]
        if order := _order(dates, self._by_month):
            self.shown.add(order)
        else:
            self._unsettled += dates
        return order if dates else ""

    @property
    def settled(self) -> str | None:
        """None if nothing shows it, or if columns disagree. With nothing `shown`, it is a guess in a case by weeks."""
        shown: set[str | None] = {*self.shown} or {_order(self._unsettled, by_month=True)}
        return next(iter(shown)) if len(shown) == 1 else None


def has_time_of_day(text: str) -> bool:
    """Whether a date comes with a time other than midnight."""
    return bool(_LATE.search(text := fold(text)) and not _MIDNIGHT.search(text))


def _split(text: str) -> _Written | None:
    text = _TIME.sub("", fold(text[:60]).removeprefix("'"))
    if serial := re.fullmatch(r"([0-9]{5})([.,][0-9]+)?", text):
        day = _EXCEL_EPOCH + timedelta(int(serial[1]))
        return _Written(str(day.year), day.month, day.day)
    if packed := re.fullmatch(r"([0-9]{4})m?([0-9]{2})([0-9]{2})?", text):
        return _Written(packed[1], int(packed[2]), int(packed[3] or 1))
    if re.fullmatch(r"[0-9]{4}[.,]1", text):  # a spreadsheet drops the last digit of 2024.10
        return None
    parts = [part for part in re.split(r"[-/.,' ]+", text) if part not in ("", "de", "del")]
    shape = "".join(map(_shape, parts))
    n = [MONTH_NAMES.get(part) or (int(part) if kind != "?" else 0) for part, kind in zip(parts, shape, strict=True)]
    if shape in ("Yn", "YM", "Ynn", "YMn"):
        return _Written(parts[0], n[1], n[2] if len(n) == 3 else 1)
    if shape[-1:] == "n" and len(parts[-1]) != 2:
        return None
    if shape in ("nY", "MY", "Mn"):
        return _Written(parts[1], n[0])
    if shape in ("MnY", "Mnn"):
        return _Written(parts[2], n[0], n[1])
    if shape in ("nMY", "nMn", "nnY", "nnn"):
        return _Written(parts[2], n[1], n[0], may_swap=shape[1] == "n" and n[0] != n[1])
    return None


def _shape(part: str) -> str:
    if part.isascii() and part.isdigit():
        return {1: "n", 2: "n", 4: "Y"}.get(len(part), "?")
    return "M" if part in MONTH_NAMES else "?"


def _order(dates: list[_Written], by_month: bool) -> str | None:
    """A number above 12 is a day. Where dates are months, so is a 1 that stays while the other number moves."""
    firsts, seconds = {each.day for each in dates}, {each.month for each in dates}
    if max(firsts, default=0) > 12 or max(seconds, default=0) > 12:
        return "day-first" if max(firsts) > 12 else "month-first"
    if by_month and firsts == {1} and len(seconds) > 1:
        return "day-first"
    return "month-first" if by_month and seconds == {1} and len(firsts) > 1 else None


def _full_years(short: set[int], near_year: int, is_record: bool) -> dict[int, int]:
    last = near_year + 30
    if is_record and short:  # a record is one run of years, which ends where the longest stretch is missing
        years = sorted(short)
        missing = {year: (after - year - 1) % 100 for year, after in zip(years, years[1:] + years[:1], strict=True)}
        end = max(years, key=lambda year: (missing[year], year == near_year % 100))
        last -= (last - end) % 100
    return {year: last - (last - year) % 100 for year in short}


def _date(text: str, written: _Written | None, order: str | None, years: dict[int, int]) -> date | str:
    if written is None:
        return f"{quoted(text)} is not a month; write it like 2024-01"
    month, day = written.month, written.day
    if written.may_swap and order is None:
        return (
            f"{quoted(text)} is ambiguous: nothing in the column says whether the day or the month comes first. "
            'Write it like 2024-01, or set files.date_order to "day-first" or "month-first"'
        )
    if written.may_swap and order == "month-first":
        month, day = day, month
    year = years[int(written.year)] if len(written.year) == 2 else int(written.year)
    try:
        if year in _YEARS:
            return date(year, month, day)
    except ValueError:
        pass
    return f"{quoted(text)} is not a date" + f" in a column that is {order}" * written.may_swap
