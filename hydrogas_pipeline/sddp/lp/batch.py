"""Solves one stage for many starts and inputs at once, by the compiled simplex, with HiGHS behind it."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hydrogas_pipeline.sddp.lp.program import Floats, Indices, Program
from hydrogas_pipeline.sddp.lp.simplex import MOST_VARIABLES, Lp, Results, pool_of, solve_batch
from hydrogas_pipeline.sddp.lp.solver import SolveError, StageSolver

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
        self._lp, self._places = _lp_of(program, floor, deciding)
        self._shift = sparse.csr_array(sparse.diags_array(1 / program.row_unit) @ program.shift)
        self.wetness: Floats = self._shift.sum(axis=0)
        """Weights on (start state, inputs). Solves taken in the order of this sum have short hot starts."""

    def without(self, column: int) -> "BatchSolver":
        """With a column whose lower bound is 0 held there. Far quicker than a new solver."""
        other, upper, scaled = copy(self), self.program.upper.copy(), self._lp.upper.copy()
        upper[column] = scaled[self._places[column]] = 0
        other.program, other._lp = replace(self.program, upper=upper), self._lp._replace(upper=scaled)
        return other

    def solve(
        self, starts: Floats, inputs: Floats, lags: Floats, cuts: Floats, place: Callable[[int], str]
    ) -> Solutions:
        """`lags` are those that the stage leaves behind. `place` names a row, for when nothing can solve it."""
        program, count, rows = self.program, len(starts), len(self.program.row_unit)
        values, duals = np.zeros((count, len(program.cost) + 1)), np.zeros((count, rows))
        results = Results(np.zeros(count, bool), np.zeros(count), values, duals, np.zeros(lags.shape))
        if rows <= _MOST_ROWS and len(self._lp.cost) + len(self._lp.row_start) - rows <= MOST_VARIABLES:
            rhs = np.ascontiguousarray((self._shift @ np.hstack((starts, inputs)).T).T)
            ends = np.zeros((count, len(program.state_low)))  # the solver fills them in
            points = np.hstack((np.ones((count, 1)), ends, lags)) / program.money_unit
            solve_batch(self._lp, pool_of(cuts), rhs, points, results)
        solutions = Solutions(
            objective=results.bound * program.money_unit,
            values=np.clip(values[:, self._places] * program.column_unit, program.lower, program.upper),
            duals=duals * (program.money_unit / program.row_unit),
            lag_slopes=results.lag_slopes,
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


def _lp_of(program: Program, floor: float, deciding: bool) -> tuple[Lp, Indices]:
    """The program in the solver's units, with the future cost and slacks, and where each of its columns went."""
    unit, money, (rows, columns) = program.column_unit, program.money_unit, program.matrix.shape
    scaled = sparse.diags_array(1 / program.row_unit) @ program.matrix @ sparse.diags_array(unit)
    links = program.ends @ sparse.diags_array(unit / money)
    matrix = sparse.block_array(
        [[scaled, None, sparse.eye_array(rows)], [None, sparse.eye_array(1), None], [links, None, None]], format="csc"
    )
    cost = np.concatenate(((program.cost + deciding * program.preference) * unit / money, [1.0], np.zeros(rows)))
    lower = np.concatenate((program.lower / unit, [floor / money], -program.row_upper / program.row_unit))
    upper = np.concatenate((program.upper / unit, [np.inf], -program.row_lower / program.row_unit))
    weight = (np.arange(len(cost)) < columns) / np.maximum((upper - lower) / _WIDE_SPAN, 1)
    perturbed = cost + weight * _PERTURBATION * (1 + np.random.default_rng(0).random(len(cost)))

    order = np.argsort(-np.maximum(np.diff(matrix.indptr), 1), kind="stable")
    matrix = matrix[:, order]
    by_row, entries = matrix.tocsr(), np.diff(matrix.indptr)
    column = np.repeat(np.arange(len(cost)), entries)
    layer = np.arange(matrix.nnz) - matrix.indptr[column]
    layer_start = np.cumsum([0, len(cost), *np.bincount(layer)[1:]]).astype(np.uint32)
    layer_row, layer_value = np.zeros(layer_start[-1], np.uint32), np.zeros(layer_start[-1])
    layer_row[layer_start[layer] + column], layer_value[layer_start[layer] + column] = matrix.indices, matrix.data
    lp = Lp(
        *(perturbed[order], cost[order], lower[order], upper[order], rows),
        *(by_row.indptr.astype(np.uint32), by_row.indices.astype(np.uint32), by_row.data),
        *(layer_start, layer_row, layer_value),
    )
    return lp, np.argsort(order)[:columns]
