"""What the parts of a month's model share while it is built, and how their results are read."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hydrogas_pipeline.model.linear import Linear
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.sddp.lp.program import Builder, Floats, Indices, Name, Program


class State(NamedTuple):
    """Something carried from month to month."""

    kind: str
    name: str
    unit: str


@dataclass(frozen=True)
class Solved:
    """One month of several scenarios, a row each."""

    program: Program
    start: Floats
    inputs: Floats
    values: Floats
    duals: Floats

    def room_value(self, columns: Indices) -> Floats:
        """What one more unit of each column's upper limit would save."""
        reduced = self.program.cost[columns] - self.duals @ self.program.matrix[:, columns]
        at_limit = self.values[:, columns] >= self.program.upper[columns] - 1e-6 * self.program.column_unit[columns]
        return np.where(at_limit, np.maximum(-reduced, 0), 0)


Table = tuple[str, Mapping[str, np.ndarray]]
"""A result table's name and columns. A column is by (scenario, thing), or by thing where scenarios agree."""
Reader = Callable[[Solved], Iterator[Table]]
Readers = list[tuple[tuple[str, ...], Reader]]
"""Each with the tables that it yields."""


class Offer(NamedTuple):
    names: np.ndarray
    block: Indices
    amounts: Linear
    unrelieved: Linear
    """What they count as where less would help to keep a limit."""


class Stage(Builder):
    """Month t's program under construction."""

    def __init__(self, system: System, t: int, starts: list[State], ends: list[State], inputs: int) -> None:
        super().__init__(len(starts), len(ends), inputs, system.units.money)
        self.system, self.t, self.units = system, t, system.units
        self.hours, self.days = system.hours(t), system.days(t)
        self.end_states, self.input_count = ends, inputs
        self._start_places, self._end_places = (
            {state[:2]: i for i, state in enumerate(each)} for each in (starts, ends)
        )
        self.areas, self.blocks = (np.array(names, dtype=object) for names in (system.case.areas, system.case.blocks))
        self.readers: Readers = []
        self.components: dict[str, list[Indices]] = {}
        self.constants: dict[str, float] = {}
        self.offers: dict[str, list[Offer]] = {}
        self.gauges: list[tuple[str, str]] = []

    def report(self, reader: Reader, *tables: str) -> None:
        self.readers.append((tables, reader))

    def gauge(self, kind: str, name: str, rows: Indices, weights: ArrayLike) -> None:
        """A price that training watches: weights x the duals of rows."""
        self.add_gauge(rows, weights)
        self.gauges.append((kind, name))

    def state_names(self, kind: str) -> list[str]:
        return [name for its_kind, name in self._end_places if its_kind == kind]

    def starts(self, kind: str, names: Iterable[str]) -> Indices:
        """Where the named states stand among those that the month starts from."""
        return np.array([self._start_places[kind, name] for name in names], np.intp)

    def ends(self, kind: str, names: Iterable[str]) -> Indices:
        """Where they stand among those that it leaves behind."""
        return np.array([self._end_places[kind, name] for name in names], np.intp)

    def offer(
        self,
        quantity: str,
        names: np.ndarray,
        amounts: Linear,
        block: Indices | int = -1,
        unrelieved: Linear | None = None,
    ) -> None:
        """Say what joint limits mean by a quantity of the named things: in their blocks, or over the month (-1)."""
        offer = Offer(names, np.broadcast_to(block, names.shape), amounts, unrelieved or amounts)
        self.offers.setdefault(quantity, []).append(offer)

    def offer_by_block(self, quantity: str, names: np.ndarray, block: Indices, columns: Indices) -> None:
        """The same where each amount is one column."""
        self.offer(quantity, names, Linear.none(len(names)).plus(np.arange(len(names)), columns), block)

    def paid(
        self,
        component: str,
        lower: ArrayLike,
        upper: ArrayLike,
        unit: Floats | float,
        cost: ArrayLike,
        nudges: ArrayLike = 0,
        *,
        name: Name,
    ) -> Indices:
        """Columns whose cost is reported under `component`. Among equal costs, fewer `nudges` win."""
        preference = np.asarray(nudges) * self.units.nudge(np.asarray(unit))
        columns = self.columns(lower, upper, unit, cost, preference, name=name)
        self.components.setdefault(component, []).append(columns.ravel())
        return columns

    def shortfalls(self, word: str, labels: np.ndarray, most_hm3: Floats, cost_per_hm3: Floats) -> Linear:
        """Violated hm³, with a column wherever there can be any."""
        can, unit = np.flatnonzero(most_hm3 > 0), self.units.hm3
        columns = self.paid("violation", 0, most_hm3[can], unit, cost_per_hm3[can], 100, name=(word, labels[can]))
        return Linear.none(len(most_hm3)).plus(can, columns)

    def pay(self, component: str, cost: float) -> None:
        """A cost that no decision changes."""
        self.constant += cost
        self.constants[component] = self.constants.get(component, 0.0) + cost


def summed(values: Floats, groups: Indices, count: int) -> Floats:
    """[scenario, thing] added up into [scenario, group]. Group -1 is left out."""
    total = np.zeros((count + 1, len(values)))
    np.add.at(total, groups, values.T)
    return total[:count].T


def picked(values: Floats, columns: Indices) -> Floats:
    """[scenario, column] at `columns`, with 0 where a thing has no column (-1)."""
    return np.where(columns >= 0, values[:, columns], 0.0)


def only(which: np.ndarray, indices: Indices) -> Indices:
    """Indices of the things in the mask `which`, laid out over all things with -1 for the others."""
    spread = np.full(which.shape, -1, np.intp)
    spread[which] = indices
    return spread
