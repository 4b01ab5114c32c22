"""What training has learnt about each stage: cuts under its future cost, and planes under its whole value."""

from dataclasses import dataclass

import numpy as np

from hydrogas_pipeline.sddp.problem import Noise, Problem
from hydrogas_pipeline.sddp.program import Floats, Indices

_POINTS_KEPT = 2000
_PLANES_KEPT = 800
_HEIGHTS_AT_ONCE = 2**16


class Stack:
    """Rows that grow at the end without being copied each time."""

    def __init__(self, width: int) -> None:
        self._store, self._size = np.empty((0, width)), 0

    def __len__(self) -> int:
        return self._size

    def __reduce__(self) -> tuple:
        return Stack, (self._store.shape[1],), {"_store": self.rows, "_size": self._size}

    @property
    def rows(self) -> Floats:
        return self._store[: self._size]

    def extend(self, rows: Floats) -> None:
        size = self._size + len(rows)
        if size > len(self._store):
            grown = np.empty((size + size // 4 + 16, self._store.shape[1]))
            grown[: self._size] = self.rows
            self._store = grown
        self._store[self._size : size] = rows
        self._size = size

    def truncate(self, size: int) -> None:
        self._size = size

    def keep(self, which: Indices | slice) -> None:
        self._store = np.array(self.rows[which])
        self._size = len(self._store)


@dataclass(frozen=True)
class Lesson:
    """Rows to add to a `Pools`, a list of arrays for each of its stacks."""

    rows: list[Floats]


class Pools:
    """For each stage t:

    - `cuts[t]`: rows (intercept, slopes) under the cost after t, in t's money, as a function of (end state, lags);
    - `points[t]`: rows (1, end state, lags) at which cuts were made;
    - `planes[t]`: rows (intercept, slopes) under the value of t itself, as a function of (start state, start lags,
      inputs). Every solve gives one, and it holds for every opening.
    """

    def __init__(self, problem: Problem) -> None:
        self.cuts = [Stack(problem.cut_width) for _ in problem.programs]
        self.points = [Stack(problem.cut_width) for _ in problem.programs]
        self.planes = [Stack(problem.cut_width + len(noise.intercept)) for noise in problem.noises]

    @property
    def _stacks(self) -> list[Stack]:
        return self.cuts + self.points + self.planes

    def sizes(self) -> list[int]:
        return [len(stack) for stack in self._stacks]

    def take_back(self, sizes: list[int]) -> Lesson:
        """Remove, and return, what was added since the pools had these sizes."""
        lesson = Lesson([stack.rows[size:].copy() for stack, size in zip(self._stacks, sizes, strict=True)])
        for stack, size in zip(self._stacks, sizes, strict=True):
            stack.truncate(size)
        return lesson

    def learn(self, lessons: list[Lesson]) -> None:
        """Only the latest planes are kept: older ones lie lower, and all of them cost time."""
        for i, stack in enumerate(self._stacks):
            stack.extend(np.concatenate([lesson.rows[i] for lesson in lessons]))
        for planes in self.planes:
            if len(planes) > _PLANES_KEPT:
                planes.keep(slice(-_PLANES_KEPT, None))

    def useful_cuts(self, t: int) -> Indices:
        """The cuts that are highest at one of the recent points. Their number bounds the time that a solve takes."""
        if not len(self.cuts[t]):
            return np.empty(0, np.intp)
        return np.unique(highest(self.cuts[t].rows, self.points[t].rows[-_POINTS_KEPT:])[0])

    def prune(self, useful_cuts: list[Indices]) -> None:
        for t, useful in enumerate(useful_cuts):
            self.cuts[t].keep(useful)
            self.points[t].keep(slice(-_POINTS_KEPT, None))


def highest(planes: Floats, points: Floats) -> tuple[Indices, Floats]:
    """At each of the `points`, which plane is highest and how high. In pieces that stay in the processor's cache."""
    best, height = np.empty(len(points), np.intp), np.empty(len(points))
    step, columns = max(_HEIGHTS_AT_ONCE // len(planes), planes.shape[1]), np.ascontiguousarray(planes.T)
    for first in range(0, len(points), step):
        heights, part = points[first : first + step] @ columns, slice(first, first + step)
        best[part] = heights.argmax(axis=1)
        height[part] = heights[np.arange(len(heights)), best[part]]
    return best, height


def highest_planes(planes: Floats, points: Floats, noise: Noise) -> tuple[Indices, Floats]:
    """`highest` by [point, opening], for `points` (1, start state, start lags)."""
    width, shape = points.shape[1], (len(points), len(noise.openings))
    whole = np.empty((*shape, planes.shape[1]))
    whole[..., :width] = points[:, None]
    whole[..., width:] = noise.openings * noise.scale(points[:, width - noise.from_lags.shape[1] :])[:, None]
    best, height = highest(planes, whole.reshape(-1, planes.shape[1]))
    return best.reshape(shape), height.reshape(shape)
