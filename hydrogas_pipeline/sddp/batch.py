"""Solves one stage for many starts and inputs at once, by the compiled simplex, with HiGHS behind it."""

import numpy as np
from scipy import sparse

from hydrogas_pipeline.sddp.program import Floats, Program
from hydrogas_pipeline.sddp.simplex import Basis, Lp, Results, solve_batch
from hydrogas_pipeline.sddp.solver import Solutions, StageSolver

_PERTURBATION = 2e-8
STATS = np.zeros(5)


class BatchSolver:
    """A stage's program in the simplex's form. It holds no basis, so lanes can share it."""

    def __init__(self, program: Program, floor: float, lags: int, *, deciding: bool) -> None:
        self._program, self._floor, self._lags, self._deciding = program, floor, lags, deciding
        unit, money, (rows, columns) = program.column_unit, program.money_unit, program.matrix.shape
        scaled = sparse.diags_array(1 / program.row_unit) @ program.matrix @ sparse.diags_array(unit)
        by_column = sparse.hstack((scaled, sparse.csc_array((rows, 1)), sparse.eye_array(rows)), format="csc")
        by_row = by_column.tocsr()
        cost = np.concatenate(((program.cost + deciding * program.preference) * unit / money, [1.0], np.zeros(rows)))
        lower = np.concatenate((program.lower / unit, [floor / money], -program.row_upper / program.row_unit))
        upper = np.concatenate((program.upper / unit, [np.inf], -program.row_lower / program.row_unit))
        boxed = np.isfinite(upper - lower) & (np.arange(len(cost)) < columns)
        states, state_of = (
            np.append(program.state_columns, columns),
            np.full(len(cost) + len(program.state_columns) + 2, -1),
        )
        state_of[states] = np.arange(len(states))
        self._lp = Lp(
            cost + boxed * _PERTURBATION * (1 + np.random.default_rng(0).random(len(cost))),
            *(cost, lower, upper),
            *(by_column.indptr.astype(np.uint32), by_column.indices.astype(np.uint32), by_column.data),
            *(by_row.indptr.astype(np.uint32), by_row.indices.astype(np.uint32), by_row.data),
            *(states, state_of),
        )
        self._shift = sparse.csr_array(sparse.diags_array(1 / program.row_unit) @ program.shift)
        self._shift_transposed = sparse.csr_array(self._shift.T * money)
        self._cut_scale = np.concatenate((unit[program.state_columns], np.ones(lags)))[:, None] / money

    def cold_basis(self) -> Basis:
        lp, slots = self._lp, len(self._lp.states) + 1
        basic = np.zeros(len(self._program.row_unit) + slots, np.intp)
        return Basis(np.zeros(1, np.intp), basic, np.zeros(len(lp.cost) + slots), np.zeros((slots, slots + self._lags)))

    def solve(self, basis: Basis, starts: Floats, inputs: Floats, lags: Floats, cuts: Floats) -> Solutions:
        program, count, states = self._program, len(starts), starts.shape[1]
        pool = np.empty((cuts.shape[1] + 1, len(cuts)))
        np.multiply(cuts[:, 1 : 1 + states].T, self._cut_scale[:states], out=pool[:states])
        np.multiply(cuts[:, 1 + states :].T, self._cut_scale[states:], out=pool[states + 1 : -1])
        pool[states], pool[-1] = -1, cuts[:, 0] / program.money_unit
        rhs = np.ascontiguousarray((self._shift @ np.hstack((starts, inputs)).T).T)
        values, duals = np.empty((count, len(program.cost))), np.empty(rhs.shape)
        results = Results(np.zeros(count, bool), np.empty(count), values, duals, np.empty((count, self._lags)))
        solve_batch(self._lp, basis, pool, rhs, np.ascontiguousarray(lags), results, STATS)
        STATS[3] += count
        solutions = Solutions(
            objective=results.bound * program.money_unit,
            values=np.clip(values * program.column_unit, program.lower, program.upper),
            duals=duals * (program.money_unit / program.row_unit),
            slopes=(self._shift_transposed @ duals.T).T,
            lag_slopes=results.lag_slopes * program.money_unit,
        )
        for k in np.flatnonzero(~results.solved):
            STATS[4] += 1
            s = StageSolver(program, self._floor, self._lags, deciding=self._deciding)
            solutions.objective[k] = s.solve(starts[k], inputs[k], lags[k], cuts)
            solutions.values[k] = s.values
            solutions.slopes[k], solutions.lag_slopes[k] = s.slopes()
        return solutions
