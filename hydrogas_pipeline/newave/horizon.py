"""The study's months. Everything that varies in time is an array with one value for each of them."""

from dataclasses import dataclass
from datetime import date

import numpy as np


def month_number(year: int, month: int) -> int:
    """Months since January of year 0, so that months can be subtracted."""
    return 12 * year + month - 1


def month_label(number: int) -> str:
    return f"{number // 12:04d}-{number % 12 + 1:02d}"


@dataclass(frozen=True)
class Horizon:
    """From the plan month to December of the study's last year."""

    first: int
    months: int

    @property
    def numbers(self) -> np.ndarray:
        return self.first + np.arange(self.months)

    @property
    def year_index(self) -> np.ndarray:
        """Each month's calendar year, counted from 0."""
        return self.numbers // 12 - self.first // 12

    def label(self, t: int) -> str:
        return month_label(self.first + t)

    def index(self, day: date) -> int:
        """The position of a day's month, which may lie outside the study."""
        return month_number(day.year, day.month) - self.first

    def span(self, start: date, end: date | None) -> slice:
        """The study's months from `start` to `end`, both included. No end means for good."""
        return slice(max(self.index(start), 0), None if end is None else max(self.index(end) + 1, 0))

    def full(self, value: float) -> np.ndarray:
        return np.full(self.months, float(value))
