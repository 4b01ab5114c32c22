"""A live, hot-started HiGHS model of one stage. The only module that imports highspy."""

import tempfile
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

from hydrogas_pipeline.errors import HydrogasError
from hydrogas_pipeline.sddp.lp.program import Floats, Program, spelt_out

_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "parallel": "off",  # not "threads": HiGHS refuses a count other than that of its first use in the process
    "solver": "simplex",
    "presolve": "off",
    "simplex_dual_edge_weight_strategy": 1,  # devex: steepest edge recomputes its weights whenever a cut is added
    "simplex_scale_strategy": 0,  # programs carry their own units
    "simplex_iteration_limit": 100_000,
}
_RETRIES: list[dict[str, bool | int | float | str]] = [
    {},
    {"presolve": "on", "simplex_scale_strategy": 2},
    {"presolve": "on", "solver": "ipm"},
]
_VIOLATED = 1e-6
"""A cut is brought in when it lies this far above the future cost, in the solver's money."""
_CUTS_A_ROUND = 4
_IDLE_SOLVES = 6
_SPARE_ROWS = 24


class SolveError(HydrogasError):
    """An LP that no retry solved. It carries the LP as MPS text, since a worker may not share the user's disk."""

    def __init__(self, message: str, mps: str) -> None:
        super().__init__(message, mps)
        self.message, self.mps = message, mps

    def __str__(self) -> str:
        return self.message


class StageSolver:
    """Solves a program plus its future cost, max(floor, cuts), keeping in the LP only the cuts that matter.

    With `deciding` the objective includes the program's preferences; without, its value is a true bound.
    """

    def __init__(self, program: Program, floor: float = 0.0, lags: int = 0, *, deciding: bool = False) -> None:
        self._program = program
        self._rows, self._columns = program.matrix.shape
        self._states = len(program.state_low)
        self._moving = np.flatnonzero(np.diff(program.shift.indptr)).astype(np.int32)
        unit = program.row_unit[self._moving]
        self._shift = sparse.csr_array(program.shift[self._moving] / unit[:, None])
        self._lower, self._upper = program.row_lower[self._moving] / unit, program.row_upper[self._moving] / unit
        columns = np.unique(program.ends.indices)
        self._ends = program.ends[:, columns].toarray() * program.column_unit[columns]
        self._cut_columns = np.append(columns, self._columns).astype(np.int32)
        self._cuts = np.empty((0, 1 + self._states + lags))  # those in the LP, in the solver's money
        self._idle = np.empty(0, np.intp)
        self._point = np.ones(1 + self._states + lags)
        self._highs = _load(program, floor, deciding)
        self._values = self._duals = np.empty(0)

    def solve(self, start: Floats, inputs: Floats, lags: Floats, cuts: Floats) -> float:
        """The optimal value, less the program's constant. `lags` are those that the stage leaves behind."""
        self._drop_idle_cuts()
        point, end = self._point, slice(1, 1 + self._states)
        point[end.stop :] = lags
        self._move_bounds(self._shift @ np.concatenate((start, inputs)), lags)
        while True:
            solution = self._run()
            self._values = np.array(solution.col_value)
            point[end] = self._program.end_states(self._values[:-1] * self._program.column_unit)
            if not self._add_violated(cuts, (self._cuts @ point).max(initial=self._values[-1])):
                break
        self._duals = np.array(solution.row_dual)
        self._idle += 1
        self._idle[self._duals[self._rows :] != 0] = 0
        return self._highs.getObjectiveValue() * self._program.money_unit

    @property
    def values(self) -> Floats:
        program = self._program
        return np.clip(self._values[:-1] * program.column_unit, program.lower, program.upper)

    @property
    def duals(self) -> Floats:
        """What one more unit on each row's right-hand side would cost."""
        return self._duals[: self._rows] * self._program.money_unit / self._program.row_unit

    @property
    def lag_slopes(self) -> Floats:
        """Of the value, in the lags left behind."""
        return self._duals[self._rows :] @ self._cuts[:, 1 + self._states :] * self._program.money_unit

    def _move_bounds(self, shift: Floats, lags: Floats) -> None:
        rows, lower, upper = self._moving, self._lower + shift, self._upper + shift
        if len(lags) and (count := len(self._cuts)):
            rows = np.concatenate((rows, np.arange(self._rows, self._rows + count, dtype=np.int32)))
            lower = np.concatenate((lower, self._cut_bounds(self._cuts)))
            upper = np.concatenate((upper, np.full(count, np.inf)))
        self._highs.changeRowsBounds(len(rows), rows, lower, upper)  # type: ignore[attr-defined]

    def _cut_bounds(self, cuts: Floats) -> Floats:
        return cuts[:, 0] + cuts[:, 1 + self._states :] @ self._point[1 + self._states :]

    def _add_violated(self, pool: Floats, reached: float) -> bool:
        money = self._program.money_unit
        heights = pool @ self._point
        above = np.flatnonzero(heights > (reached + _VIOLATED) * money)
        if not len(above):
            return False
        if len(above) > _CUTS_A_ROUND:
            above = above[np.argpartition(heights[above], -_CUTS_A_ROUND)[-_CUTS_A_ROUND:]]
        cuts, count, width = pool[above] / money, len(above), len(self._cut_columns)
        rows = np.ones((count, width))
        rows[:, :-1] = -cuts[:, 1 : 1 + self._states] @ self._ends
        starts = np.arange(0, count * width, width, dtype=np.int32)
        columns = np.concatenate([self._cut_columns] * count)
        self._highs.addRows(
            count, self._cut_bounds(cuts), np.full(count, np.inf), rows.size, starts, columns, rows.ravel()
        )
        self._cuts = np.concatenate((self._cuts, cuts))
        self._idle = np.concatenate((self._idle, np.zeros(count, np.intp)))
        return True

    def _drop_idle_cuts(self) -> None:
        idle = self._idle > _IDLE_SOLVES
        if np.count_nonzero(idle) > _SPARE_ROWS:
            rows = (self._rows + np.flatnonzero(idle)).astype(np.int32)
            self._highs.deleteRows(len(rows), rows)
            self._cuts, self._idle = self._cuts[~idle], self._idle[~idle]

    def _run(self) -> highspy.HighsSolution:
        """A hot start now and then ends short of optimal (HiGHS issues 1528 and 3294), so retry from nothing."""
        highs = self._highs
        highs.run()
        retries = iter(_RETRIES)
        while (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            if (options := next(retries, None)) is None:
                raise SolveError(f"the solver ended with status '{highs.modelStatusToString(status)}'", self._mps())
            highs.clearSolver()
            _set_options(highs, options)
            highs.run()
            _set_options(highs, _OPTIONS)
        return highs.getSolution()

    def _mps(self) -> str:
        """Its numbers are in the solver's units."""
        cuts = (f"cut({k})" for k in range(len(self._cuts)))
        for column, name in enumerate((*spelt_out(self._program.column_families), "future_cost")):
            self._highs.passColName(column, name)
        for row, name in enumerate((*spelt_out(self._program.row_families), *cuts)):
            self._highs.passRowName(row, name)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "stage.mps"
            self._highs.writeModel(str(path))
            return path.read_text()


def _set_options(highs: highspy.Highs, options: dict[str, bool | int | float | str]) -> None:
    for name, value in options.items():
        highs.setOptionValue(name, value)


def _load(program: Program, floor: float, deciding: bool) -> highspy.Highs:
    """The scaled program, with the future cost as its last column."""
    unit, money, matrix = program.column_unit, program.money_unit, program.matrix
    cost = program.cost + program.preference if deciding else program.cost
    highs = highspy.Highs()
    _set_options(highs, _OPTIONS)
    highs.passModel(
        len(cost) + 1,
        len(program.row_unit),
        matrix.nnz,
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        np.append(cost * unit / money, 1.0),
        np.append(program.lower / unit, floor / money),
        np.append(program.upper / unit, np.inf),
        program.row_lower / program.row_unit,
        program.row_upper / program.row_unit,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data * np.repeat(unit, np.diff(matrix.indptr)) / program.row_unit[matrix.indices],
        np.zeros(len(cost) + 1, np.int32),
    )
    return highs
