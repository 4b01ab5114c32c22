"""Numbers as a reader wants them: few digits, and no more than their error supports."""

import math
from collections.abc import Sequence
from datetime import date

_SCALES = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"))
_NOISE = 5e-4
_MONTHS = "January February March April May June July August September October November December"

COMPONENTS = {
    "thermal": "Thermal generation",
    "deficit": "Unserved power",
    "transmission": "Transmission",
    "spill": "Spill",
    "violation": "Water violations",
    "limits": "Joint limits broken",
    "gas": "Gas premiums and contracts",
    "storage_tranches": "Storage below the minimum",
    "terminal_value": "Water missing at the end",
    "gas_rationing": "Gas rationing",
    "gas_interruption": "Gas interruptions",
}
STOP_REASONS = {
    "gap": "reached its target gap",
    "net_gap": "reached its target net gap",
    "confidence": "stopped on the confidence rule",
    "max_iterations": "stopped at the iteration limit",
    "time_limit": "stopped at the time limit",
    "stalled": "stopped when it could gain nothing more",
}


def _decimals(value: float, digits: int) -> int:
    return max(digits - 1 - math.floor(math.log10(abs(value))), 0) if abs(value) >= _NOISE else 0


def number(value: float | None, error: float | None = None, most_decimals: int = 4) -> str:
    """Three significant digits, or all whole ones; with an error, down to its second digit: `1,234 ± 56`."""
    if value is None:
        return "–"
    if math.isinf(value):
        return "no limit"
    decimals = _decimals(value, 3)
    if error and error >= _NOISE:
        decimals = min(_decimals(error, 2), _decimals(max(abs(value), error), 3))
    decimals = min(decimals, most_decimals)
    text = f"{value:z,.{decimals}f}".replace("-", "−")
    return f"{text} ± {error:,.{decimals}f}" if error and round(error, decimals) else text


def price(value: float | None, error: float | None = None) -> str:
    return number(value, error, most_decimals=2)


def scale_of(amount: float) -> tuple[float, str]:
    """`(1e6, " million")`"""
    return next((scale for scale in _SCALES if abs(amount) >= scale[0]), (1, ""))


def money(value: float | None, currency: str, error: float | None = None) -> str:
    """`BRL 12.3 ± 0.4 million`"""
    if value is None:
        return "–"
    size, name = scale_of(max(abs(value), error or 0))
    return f"{currency} {number(value / size, error and error / size)}{name}"


def percent(share: float | None) -> str:
    """Neither 0% nor 100% stands for a share that only comes close."""
    if share is None:
        return "–"
    if 1e-7 < share < 0.0005:
        return "under 0.1%"
    if 1e-7 < 1 - share < 0.0005:
        return "over 99.9%"
    decimals = 1 if abs(share) < 0.0995 or 0.995 <= share < 1 else 0
    half_up = 100 * share * (1 + 1e-9)  # as the charts round
    return f"{half_up:z.{decimals}f}%".replace(".0%", "%").replace("-", "−")


def interval(low: float, high: float) -> str:
    return f"{percent(low)} to {percent(high)}"


def month_name(month: date) -> str:
    """In English, whatever the machine's locale."""
    return f"{_MONTHS.split()[month.month - 1]} {month.year}"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
