"""Numbers as a reader wants them: few digits, and no more than their error supports."""

import math
from collections.abc import Sequence
from datetime import date

from babel.dates import format_date

from hydrogas_pipeline.report.language import _, ngettext, spoken

_NOISE = 5e-4


def _decimals(value: float, digits: int) -> int:
    return max(digits - 1 - math.floor(math.log10(abs(value))), 0) if abs(value) >= _NOISE else 0


def fixed(value: float, decimals: int = 0) -> str:
    return spoken().digits(f"{value:z,.{decimals}f}")


def number(value: float | None, error: float | None = None, most_decimals: int = 4) -> str:
    """Three significant digits, or all whole ones; with an error, down to its second digit: `1,234 ± 56`."""
    if value is None:
        return "–"
    if math.isinf(value):
        return _("no limit")
    decimals = _decimals(value, 3)
    if error and error >= _NOISE:
        decimals = min(_decimals(error, 2), _decimals(max(abs(value), error), 3))
    decimals = min(decimals, most_decimals)
    text = fixed(value, decimals)
    return f"{text} ± {fixed(error, decimals)}" if error and round(error, decimals) else text


def price(value: float | None, error: float | None = None) -> str:
    return number(value, error, most_decimals=2)


def scale_of(amount: float) -> float:
    """The power of a thousand to count it in, from a million up."""
    return next((size for size in (1e12, 1e9, 1e6) if abs(amount) >= size), 1)


def in_scale(amount: str, size: float, count: int = 2) -> str:
    """`12.3 million`, or the unit `BRL million`"""
    if size == 1e12:
        return ngettext("{amount} trillion", "{amount} trillion", count, amount=amount)
    if size == 1e9:
        return ngettext("{amount} billion", "{amount} billion", count, amount=amount)
    return ngettext("{amount} million", "{amount} million", count, amount=amount) if size == 1e6 else amount


def money(value: float | None, currency: str, error: float | None = None) -> str:
    """`BRL 12.3 ± 0.4 million`"""
    if value is None:
        return "–"
    size = scale_of(max(abs(value), error or 0))
    amount = in_scale(number(value / size, error and error / size), size, 1 if abs(value / size) < 1.995 else 2)
    return f"{currency} {amount}"


def percent(share: float | None) -> str:
    """Neither 0% nor 100% stands for a share that only comes close."""
    if share is None:
        return "–"
    if 1e-7 < share < 0.0005:
        return _("under 0.1%")
    if 1e-7 < 1 - share < 0.0005:
        return _("over 99.9%")
    decimals = 1 if abs(share) < 0.0995 or 0.995 <= share < 1 else 0
    half_up = 100 * share * (1 + 1e-9)  # as the charts round
    return spoken().digits(f"{half_up:z.{decimals}f}%".replace(".0%", "%"))


def span(low: str, high: str) -> str:
    return _("{low} to {high}", low=low, high=high)


def interval(low: float, high: float) -> str:
    return span(percent(low), percent(high))


def dated(day: date, pattern: str) -> str:
    """By a Unicode date pattern, in the reader's language whatever the machine's locale."""
    return format_date(day, pattern, spoken().locale)


def month_name(month: date) -> str:
    return _("{month} {year}", month=dated(month, "MMMM"), year=month.year)


def day_name(day: date) -> str:
    return _("{day} {month} {year}", day=day.day, month=dated(day, "MMMM"), year=day.year)


def listed(items: Sequence[str]) -> str:
    return _("{others} and {last}", others=", ".join(items[:-1]), last=items[-1]) if items[1:] else items[0]


def sentences(*each: str) -> str:
    """Those that are not blank, as a paragraph."""
    return " ".join(filter(None, each))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
