"""What training has learnt about each stage: cuts under its future cost, and planes under its whole value."""

from typing import NamedTuple

import numpy as np

from hydrogas_pipeline.sddp.lp.program import Floats, Indices
from hydrogas_pipeline.sddp.paths import is_small_tree
from hydrogas_pipeline.sddp.problem import Problem

_POINTS_KEPT, _POINTS_KEPT_IF_NARROW, _NARROW = 2000, 4000, 50
_PLANES_KEPT = 400
_HEIGHTS_AT_ONCE = 2**16
_CUTS_WORTH_SINGLE_PRECISION = 500


class Stack:
    """Rows that are added to at the end, of which only the `most` latest may be kept."""

    def __init__(self, width: int, most: int | None = None) -> None:
        self.rows: Floats = np.empty((0, width))
        self._most = most

    def __len__(self) -> int:
        return len(self.rows)

    def extend(self, rows: Floats) -> None:
        dropped = 0 if self._most is None else max(len(self) + len(rows) - self._most, 0)
        self.rows = np.concatenate((self.rows[dropped:], rows[max(dropped - len(self), 0) :]))

    def keep(self, which: Indices) -> None:
        self.rows = self.rows[which]


class Lesson(NamedTuple):
    """What was learnt about stage t: planes under its value, the new points, and cuts for the stage before."""

    t: int
    planes: Floats
    points: Floats
    cuts: Floats


def worth_keeping(planes: Floats) -> Floats:
    """A copy of no more planes than will be kept."""
    return planes[:: -(-len(planes) // _PLANES_KEPT)].copy()


class Pools:
    """For each stage t:

    - `cuts[t]`: rows (intercept, slopes) under the cost after t, in t's money, as a function of (end state, lags);
    - `points[t]`: rows (1, end state, lags) at which cuts were made;
    - `planes[t]`: rows (intercept, slopes) under the value of t itself, as a function of (start state, start lags,
      inputs). Every solve gives one, and it holds for every opening.
    """

    def __init__(self, problem: Problem) -> None:
        widths = [problem.cut_width(t) for t in range(problem.stages)]
        self.cuts = [Stack(width) for width in widths]
        self.points = [Stack(width, _POINTS_KEPT_IF_NARROW if width <= _NARROW else _POINTS_KEPT) for width in widths]
        self.planes = [
            Stack(problem.cut_width(t - 1) + len(noise.intercept), _PLANES_KEPT)
            for t, noise in enumerate(problem.noises)
        ]
        self._is_exact, self._proven = is_small_tree(problem.noises), [0] * problem.stages
        self._rounding = problem.tolerance / 100

    def learn(self, lesson: Lesson) -> None:
        self.planes[lesson.t].extend(lesson.planes)
        if lesson.t:
            self.cuts[lesson.t - 1].extend(lesson.cuts)
            self.points[lesson.t - 1].extend(lesson.points)

    def useful_cuts(self, t: int) -> Indices:
        """The cuts that are highest at one of the recent points. Their number bounds the time that a solve takes.

        In a small tree those that were kept before stay too. The best states lie where cuts cross, and with only
        one of those a policy would stray again and again, and never reach its optimum.
        """
        if not len(self.cuts[t]):
            return np.empty(0, np.intp)
        is_rough = len(self.cuts[t]) > _CUTS_WORTH_SINGLE_PRECISION and not self._is_exact
        cuts, points = (its[t].rows.astype(np.float32 if is_rough else float) for its in (self.cuts, self.points))
        proven = self._proven[t] if self._proven[t] <= _POINTS_KEPT else 0
        cuts[:proven, 0] += self._rounding  # so that a twin of one does not stay beside it
        return np.union1d(_highest(cuts, points)[0], np.arange(proven))

    def future_costs(self, t: int, points: Floats, floor: float) -> Floats:
        cuts = self.cuts[t].rows
        return np.maximum(_highest(cuts, points)[1], floor) if len(cuts) else np.full(len(points), floor)

    def prune(self, useful_cuts: list[Indices]) -> None:
        for t, useful in enumerate(useful_cuts):
            self.cuts[t].keep(useful)
            self._proven[t] = len(useful) * self._is_exact


def _highest(planes: Floats, points: Floats) -> tuple[Indices, Floats]:
    """At each of the `points`, which plane is highest and how high. In pieces that stay in the processor's cache."""
    best, height = np.empty(len(points), np.intp), np.empty(len(points))
    step, columns = max(_HEIGHTS_AT_ONCE // len(planes), planes.shape[1]), np.ascontiguousarray(planes.T)
    for first in range(0, len(points), step):
        heights, part = points[first : first + step] @ columns, slice(first, first + step)
        best[part] = heights.argmax(axis=1)
        height[part] = heights[np.arange(len(heights)), best[part]]
    return best, height
