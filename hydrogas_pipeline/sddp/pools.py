"""What training has learnt about each stage: cuts under its future cost, and planes under its whole value."""

from dataclasses import dataclass

import numpy as np

from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.program import Floats, Indices

_POINTS_KEPT = 2000
_PLANES_KEPT = 600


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

    def learn(self, lesson: Lesson) -> None:
        for stack, rows in zip(self._stacks, lesson.rows, strict=True):
            stack.extend(rows)

    def useful_cuts(self, t: int) -> Indices:
        """The cuts that are highest at one of the recent points. Their number bounds the time that a solve takes."""
        if not len(self.cuts[t]):
            return np.empty(0, np.intp)
        return np.unique((self.points[t].rows[-_POINTS_KEPT:] @ self.cuts[t].rows.T).argmax(axis=1))

    def prune(self, useful_cuts: list[Indices]) -> None:
        for t, useful in enumerate(useful_cuts):
            self.cuts[t].keep(useful)
            self.points[t].keep(slice(-_POINTS_KEPT, None))
            self.planes[t].keep(slice(-_PLANES_KEPT, None))


def plane_heights(planes: Floats, point: Floats, inputs: Floats) -> Floats:
    """[opening, plane] at a `point` (1, start state, start lags), for the `inputs` of each opening."""
    return inputs @ planes[:, len(point) :].T + planes[:, : len(point)] @ point
