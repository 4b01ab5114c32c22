"""One stage's linear program, and a builder that owns its offsets and its scaling."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Name = tuple[str, *tuple[ArrayLike, ...]]
"""Of a family of rows or columns: a word, and labels that broadcast to its shape, as in ("turbined", plant, block)."""
Families = list[tuple[Name, tuple[int, ...]]]


@dataclass(frozen=True)
class Program:
    """min constant + cost · y  subject to  row bounds + shift @ (start state, inputs) on matrix @ y.

    Everything is in the model's own units. The solver sees it divided by `column_unit`, `row_unit` and `money_unit`.
    """

    cost: Floats
    preference: Floats
    """Added to `cost` when the policy decides, never in a bound or a reported cost."""
    constant: float
    lower: Floats
    upper: Floats
    matrix: sparse.csc_array
    row_lower: Floats
    row_upper: Floats
    shift: sparse.csr_array
    ends: sparse.csr_array
    """[state, column]: the states that the stage leaves behind are this @ y."""
    state_low: Floats
    state_room: Floats
    """By end state: the range over which training spreads its first points. No room: it is left at its low."""
    gauges: sparse.csr_array
    """[gauge, row]: the prices to watch while training are this @ the duals."""
    cost_parts: sparse.csr_array
    """[part, column]: `cost` in the parts that it is reported in, the same in every stage."""
    column_unit: Floats
    row_unit: Floats
    money_unit: float
    column_families: Families
    row_families: Families

    def end_states(self, values: Floats) -> Floats:
        """Of one solution, or of a row for each."""
        return (self.ends @ values.T).T

    @cached_property
    def least_cost(self) -> float:
        """A floor under cost · y, from the columns' bounds alone."""
        paid = self.cost != 0
        return float(np.minimum(self.cost[paid] * self.lower[paid], self.cost[paid] * self.upper[paid]).sum())


def family(families: Families, word: str) -> tuple[Indices, np.ndarray]:
    """Where the rows or columns of the family of that word stand, and their first labels."""
    ends = np.cumsum([np.prod(shape, dtype=np.intp) for _, shape in families])
    ((end, (_, *names), shape),) = [(end, *its) for end, its in zip(ends, families, strict=True) if its[0][0] == word]
    labels = np.broadcast_to(names[0], shape).ravel()
    return np.arange(end - len(labels), end), labels


def spelt_out(families: Families) -> list[str]:
    """A name for each row or column, such as `turbined(Furnas,peak)`, in the letters that an LP file allows."""
    names, seen = [], Counter[str]()
    for (word, *labels), shape in families:
        for at in np.ndindex(shape):
            its = (re.sub(r"\W+", "_", str(np.broadcast_to(label, shape)[at]), flags=re.ASCII)[:60] for label in labels)
            seen[name := f"{word}({','.join(its)})"] += 1
            names.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return names


class _Entries:
    """The non-zeros of a sparse matrix. Entries at one place add up."""

    def __init__(self) -> None:
        self._parts: list[list[np.ndarray]] = [[np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0)]]

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        self._parts.append([part.ravel() for part in np.broadcast_arrays(rows, columns, values)])

    def build(self, shape: tuple[int, int]) -> sparse.csr_array:
        rows, columns, values = map(np.concatenate, zip(*self._parts, strict=True))
        matrix = sparse.csr_array((values, (rows, columns)), shape=shape)
        matrix.eliminate_zeros()
        return matrix


class _Axis:
    """Columns or rows, added in families of any shape."""

    def __init__(self, attributes: int) -> None:
        self.size = 0
        self.families: Families = []
        self._parts = [np.empty((attributes, 0))]

    def add(self, name: Name, *attributes: ArrayLike) -> Indices:
        family = np.array(np.broadcast_arrays(*attributes), dtype=float)
        indices = self.size + np.arange(family[0].size).reshape(family[0].shape)
        self._parts.append(family.reshape(len(attributes), -1))
        self.families.append((name, indices.shape))
        self.size += indices.size
        return indices

    def build(self) -> Floats:
        return np.concatenate(self._parts, axis=1)


class Builder:
    """Collects a `Program`. Arguments broadcast against each other, and indices come back in that shape."""

    def __init__(self, start_states: int, end_states: int, inputs: int, money_unit: float) -> None:
        self._states, self._inputs, self._money_unit = start_states, inputs, money_unit
        self._columns, self._rows = _Axis(5), _Axis(3)
        self._matrix, self._shift, self._ends = _Entries(), _Entries(), _Entries()
        self._state_low, self._state_room = np.zeros((2, end_states))
        self._gauges, self._gauge_count = _Entries(), 0
        self.constant = 0.0

    def columns(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        unit: ArrayLike,
        cost: ArrayLike = 0.0,
        preference: ArrayLike = 0.0,
        *,
        name: Name,
    ) -> Indices:
        return self._columns.add(name, lower, upper, unit, cost, preference)

    def rows(self, lower: ArrayLike, upper: ArrayLike, unit: ArrayLike, *, name: Name) -> Indices:
        return self._rows.add(name, lower, upper, unit)

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Put values x columns on the left-hand side of rows."""
        self._matrix.add(rows, columns, values)

    def add_start_state(self, rows: ArrayLike, states: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Put values x start states on the right-hand side of rows."""
        self._shift.add(rows, states, values)

    def add_input(self, rows: ArrayLike, inputs: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Put values x the stage's random inputs on the right-hand side of rows."""
        self._shift.add(rows, self._states + np.asarray(inputs), values)

    def end_state(self, states: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Count values x columns in the states that the next stage starts from. One with no column ends at 0."""
        self._ends.add(states, columns, values)

    def add_gauge(self, rows: ArrayLike, weights: ArrayLike) -> None:
        self._gauges.add(self._gauge_count, rows, weights)
        self._gauge_count += 1

    def end_matrix(self) -> sparse.csr_array:
        return self._ends.build((len(self._state_low), self._columns.size))

    def state_range(self, states: Indices, low: ArrayLike, high: ArrayLike) -> None:
        self._state_low[states] = low
        self._state_room[states] = np.where(np.isfinite(high), np.subtract(high, low), 0)

    def build(self, parts: Sequence[Indices] = ()) -> Program:
        """`parts` has the columns of each part of the cost."""
        lower, upper, column_unit, cost, preference = self._columns.build()
        row_lower, row_upper, row_unit = self._rows.build()
        by_part = _Entries()
        for part, columns in enumerate(parts):
            by_part.add(part, columns, cost[columns])
        return Program(
            cost=cost,
            preference=preference,
            constant=self.constant,
            lower=lower,
            upper=upper,
            matrix=self._matrix.build((self._rows.size, self._columns.size)).tocsc(),
            row_lower=row_lower,
            row_upper=row_upper,
            shift=self._shift.build((self._rows.size, self._states + self._inputs)),
            ends=self.end_matrix(),
            state_low=self._state_low,
            state_room=self._state_room,
            gauges=self._gauges.build((self._gauge_count, self._rows.size)),
            cost_parts=by_part.build((len(parts), len(cost))),
            column_unit=column_unit,
            row_unit=row_unit,
            money_unit=self._money_unit,
            column_families=self._columns.families,
            row_families=self._rows.families,
        )
