"""Amounts that are linear in a stage's columns, or in its start states."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from hydrogas_pipeline.sddp.lp.program import Floats, Indices


@dataclass(frozen=True)
class Linear:
    """An amount for each of some things: its `constant`, plus factor x variable over the entries that name it.

    `thing`, `variable` and `factor` have an element for each entry.
    """

    constant: Floats
    thing: Indices
    variable: Indices
    factor: Floats

    @classmethod
    def none(cls, things: int) -> "Linear":
        return cls(np.zeros(things), np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))

    def plus(self, thing: Indices, variable: Indices, factor: ArrayLike = 1.0) -> "Linear":
        """With more entries."""
        factors = np.append(self.factor, np.broadcast_to(factor, thing.shape))
        return Linear(self.constant, np.append(self.thing, thing), np.append(self.variable, variable), factors)

    def __add__(self, other: "Linear | Floats") -> "Linear":
        if isinstance(other, Linear):
            return (self + other.constant).plus(other.thing, other.variable, other.factor)
        return replace(self, constant=self.constant + other)

    def __sub__(self, other: "Linear") -> "Linear":
        return self + other * -1.0

    def __mul__(self, by_thing: Floats | float) -> "Linear":
        factor = self.factor * np.broadcast_to(by_thing, self.constant.shape)[self.thing]
        return replace(self, constant=self.constant * by_thing, factor=factor)

    def at(self, things: Indices) -> "Linear":
        """The amounts of these things, each named once, in their order."""
        place = np.full(len(self.constant), -1)
        place[things] = np.arange(len(things))
        kept = place[self.thing] >= 0
        return Linear(self.constant[things], place[self.thing[kept]], self.variable[kept], self.factor[kept])

    def grouped(self, group: Indices, count: int, weights: Floats | float = 1.0) -> "Linear":
        """weights x the amounts, added up into `count` groups. Group -1 is left out."""
        weighted, kept, entry = self * weights, group >= 0, group[self.thing] >= 0
        constant = np.bincount(group[kept], weighted.constant[kept], count).astype(float)
        return Linear(constant, group[self.thing[entry]], self.variable[entry], weighted.factor[entry])

    def mixed(self, weights: Floats | sparse.csr_array) -> "Linear":
        """weights [sum, thing] @ the amounts."""
        by_sum = weights if isinstance(weights, sparse.csr_array) else sparse.csr_array(weights)
        sums = np.repeat(np.arange(by_sum.shape[0]), np.diff(by_sum.indptr))
        by_thing, counts = np.argsort(self.thing, kind="stable"), np.bincount(self.thing, minlength=len(self.constant))
        each = counts[by_sum.indices]  # by weight: the entries of its thing. Indexing a sparse matrix is far slower
        weight = np.repeat(np.arange(len(each)), each)
        entry = by_thing[np.arange(len(weight)) + (np.cumsum(counts)[by_sum.indices] - np.cumsum(each))[weight]]
        factor = by_sum.data[weight] * self.factor[entry]
        return Linear(weights @ self.constant, sums[weight], self.variable[entry], factor)

    def entries(self, rows: Indices) -> tuple[Indices, Indices, Floats]:
        """(rows, variables, factors) for a builder, given each thing's row. The constant is the caller's to place."""
        return rows[self.thing], self.variable, self.factor

    def of(self, variables: Floats) -> Floats:
        """[scenario, thing], given [scenario, variable]."""
        amounts = self._matrix @ variables[:, : self._matrix.shape[1]].T
        return amounts.reshape(len(self.constant), len(variables)).T + self.constant

    @cached_property
    def _matrix(self) -> sparse.coo_array:
        shape = (len(self.constant), self.variable.max(initial=-1) + 1)
        return sparse.coo_array((self.factor, (self.thing, self.variable)), shape=shape)
