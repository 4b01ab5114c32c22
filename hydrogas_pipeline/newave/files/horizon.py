"""The study's months. Everything that varies in time is an array whose last axis has a value for each of them."""

from collections.abc import Sequence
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
    """The study's `months`, from the plan month to December of its last year, and then one post-study year, if any.

    The later post-study years repeat that one.
    """

    first: int
    months: int
    post_months: int = 0

    @property
    def length(self) -> int:
        return self.months + self.post_months

    @property
    def numbers(self) -> np.ndarray:
        return self.first + np.arange(self.length)

    @property
    def year_index(self) -> np.ndarray:
        """Each month's calendar year, counted from 0. The post-study year counts as the last."""
        return self.held(self.numbers // 12 - self.first // 12)

    def label(self, t: int) -> str:
        return month_label(self.first + t)

    def index(self, day: date) -> int:
        """The position of a day's month, which may lie outside the study."""
        return month_number(day.year, day.month) - self.first

    def full(self, value: float) -> np.ndarray:
        return np.full(self.length, float(value))

    def held(self, values: np.ndarray) -> np.ndarray:
        """With the post-study year at the last December's value."""
        return values[..., np.minimum(np.arange(self.length), self.months - 1)]

    def repeated(self, values: np.ndarray) -> np.ndarray:
        """With the post-study year repeating the last, or December in the months that a short study lacks."""
        t = np.arange(self.length)
        return values[..., np.where(t < self.months, t, np.where(t >= 12, t - 12, self.months - 1))]

    def changing(self, default: np.ndarray, changes: Sequence[tuple[int, float]], *, seasonal: bool) -> np.ndarray:
        """`default`, with each (month, value) holding until the next.

        The post-study year follows its own changes. With none it repeats the last year if `seasonal`.
        """
        values = default.copy()
        for t, value in sorted(changes, key=lambda change: change[0]):
            values[max(t, 0) :] = value
        return self.repeated(values) if seasonal and all(t < self.months for t, _ in changes) else values
