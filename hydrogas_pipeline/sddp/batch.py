"""Solves one stage for many starts and inputs at once, by the compiled simplex, with HiGHS behind it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hydrogas_pipeline.sddp.program import Floats, Program
from hydrogas_pipeline.sddp.simplex import Basis, Lp, Results, solve_batch
from hydrogas_pipeline.sddp.solver import SolveError, StageSolver

_PERTURBATION = 2e-8
_WIDE_SPAN = 500
"""A column with more room than this is perturbed less, since the bound loses perturbation x span."""
_MOST_ROWS = 600
"""Past this, a dense inverse is slower than HiGHS's sparse factors."""


class Solutions(NamedTuple):
    """A row for each solve."""

    objective: Floats
    """Less the program's constant."""
    values: Floats
    duals: Floats
    """What one more unit on each row's right-hand side would cost."""
    lag_slopes: Floats
    """Of the objective, in the lags that the stage leaves behind."""


class BatchSolver:
    """A program plus its future cost, max(floor, cuts). Each solve of a batch starts hot from the one before.

    With `deciding` the objective includes the program's preferences; without, its value is a true bound.
    """

    def __init__(self, program: Program, floor: float, *, deciding: bool) -> None:
        self.program, self._floor, self._deciding = program, floor, deciding
        unit, money, (rows, columns) = program.column_unit, program.money_unit, program.matrix.shape
        scaled = sparse.diags_array(1 / program.row_unit) @ program.matrix @ sparse.diags_array(unit)
        by_column = sparse.hstack((scaled, sparse.csc_array((rows, 1)), sparse.eye_array(rows)), format="csc")
        by_row = by_column.tocsr()
        cost = np.concatenate(((program.cost + deciding * program.preference) * unit / money, [1.0], np.zeros(rows)))
        lower = np.concatenate((program.lower / unit, [floor / money], -program.row_upper / program.row_unit))
        upper = np.concatenate((program.upper / unit, [np.inf], -program.row_lower / program.row_unit))
        weight = (np.arange(len(cost)) < columns) / np.maximum((upper - lower) / _WIDE_SPAN, 1)
        in_cuts, self._cut_states, self._cut_units = program.cut_terms()
        states, state_of = np.append(in_cuts, columns), np.full(len(cost) + len(in_cuts) + 2, -1)
        state_of[states] = np.arange(len(states))
        self._lp = Lp(
            cost + weight * _PERTURBATION * (1 + np.random.default_rng(0).random(len(cost))),
            *(cost, lower, upper),
            *(by_column.indptr.astype(np.uint32), by_column.indices.astype(np.uint32), by_column.data),
            *(by_row.indptr.astype(np.uint32), by_row.indices.astype(np.uint32), by_row.data),
            *(states, state_of),
        )
        self._shift = sparse.csr_array(sparse.diags_array(1 / program.row_unit) @ program.shift)
        self.wetness: Floats = self._shift.sum(axis=0)
        """Weights on (start state, inputs). Solves taken in the order of this sum have short hot starts."""

    def solve(
        self, starts: Floats, inputs: Floats, lags: Floats, cuts: Floats, place: Callable[[int], str]
    ) -> Solutions:
        """`lags` are those that the stage leaves behind. `place` names a row, for when nothing can solve it."""
        program, count, rows = self.program, len(starts), len(self.program.row_unit)
        values, duals = np.zeros((count, len(program.cost))), np.zeros((count, rows))
        results = Results(np.zeros(count, bool), np.zeros(count), values, duals, np.zeros(lags.shape))
        if rows <= _MOST_ROWS:
            slots = len(self._lp.states) + 1
            basic, move = np.zeros(rows + slots, np.intp), np.zeros(len(self._lp.cost) + slots)
            basis = Basis(np.zeros(1, np.intp), basic, move, np.zeros((slots, slots + lags.shape[1])))
            rhs = np.ascontiguousarray((self._shift @ np.hstack((starts, inputs)).T).T)
            solve_batch(self._lp, basis, self._pool(cuts), rhs, np.ascontiguousarray(lags), results)
        solutions = Solutions(
            objective=results.bound * program.money_unit,
            values=np.clip(values * program.column_unit, program.lower, program.upper),
            duals=duals * (program.money_unit / program.row_unit),
            lag_slopes=results.lag_slopes * program.money_unit,
        )
        if not results.solved.all():
            highs = StageSolver(program, self._floor, lags.shape[1], deciding=self._deciding)
            for k in np.flatnonzero(~results.solved):
                try:
                    solutions.objective[k] = highs.solve(starts[k], inputs[k], lags[k], cuts)
                except SolveError as error:
                    raise SolveError(f"The LP of {place(int(k))} could not be solved: {error}", error.mps) from None
                solutions.values[k], solutions.duals[k] = highs.values, highs.duals
                solutions.lag_slopes[k] = highs.lag_slopes
        return solutions

    def _pool(self, cuts: Floats) -> Floats:
        """A column for each cut, in the solver's units."""
        terms, first_lag = len(self._cut_states), 1 + len(self.program.state_columns)
        by_term = np.ascontiguousarray(cuts.T)
        pool = np.empty((terms + cuts.shape[1] - first_lag + 2, len(cuts)))
        money = self.program.money_unit
        np.multiply(by_term[1 + self._cut_states], self._cut_units[:, None] / money, out=pool[:terms])
        pool[terms], pool[terms + 1 : -1], pool[-1] = -1, by_term[first_lag:] / money, by_term[0] / money
        return pool
