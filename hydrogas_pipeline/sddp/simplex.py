"""A compiled dual simplex for the millions of small, alike LPs of training.

A general solver spends most of such a solve on setting up and on taking in cuts. Here the basis inverse is dense and
stays live through a batch, and only tight cuts are rows: one joins when it is violated and leaves when it goes slack.
Each result is checked against its own dual bound, and what fails the check goes to HiGHS.

The LP is  min cost · x  with  A x = rhs,  lower <= x <= upper, its slacks among the x. The cut in slot s is the row
slopes · (end states) - future cost + slack = -constant, and its slack is variable `len(cost) + s`.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from hydrogas_pipeline.sddp.program import Floats, Indices

_FEASIBLE = 1e-8
_DUAL_FEASIBLE = 1e-9
_VIOLATED = 1e-6
_LEAST_PIVOT = 1e-7
_ZERO = 1e-13
_SHORTLIST = 32
_APART = 64
"""Spare entries after each work array. Compiled loops fall back to scalar code for arrays that lie close together,
which sums in another order: the last digit would depend on where memory happened to be free."""

_compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz"})
_inlined = njit(inline="always", error_model="numpy")


class Lp(NamedTuple):
    """A by columns and by rows. Every variable has a finite bound on the side that its cost pushes it to."""

    cost: Floats
    true_cost: Floats
    """What bounds are worked out with. `cost` is this, perturbed so that the simplex does not stall on ties."""
    lower: Floats
    upper: Floats
    column_start: Indices
    column_row: Indices
    column_value: Floats
    row_start: Indices
    row_column: Indices
    row_value: Floats
    states: Indices
    """The end states' variables, then the future cost's."""
    state_of: Indices
    """Each variable's place in `states`, or -1."""


class Basis(NamedTuple):
    """All that a hot start needs."""

    size: Indices
    """One number: the rows in use, tight cuts included. 0 asks for a cold start."""
    basic: Indices
    move: Floats
    """+1 for a variable at its lower bound, -1 at its upper, 0 if basic or fixed."""
    cuts: Floats
    """[slot]: a cut's slopes in the end states, -1, its slopes in the lags, its intercept."""


class Results(NamedTuple):
    """A row for each LP of a batch."""

    solved: np.ndarray
    bound: Floats
    values: Floats
    duals: Floats
    lag_slopes: Floats


class _Work(NamedTuple):
    inverse: Floats
    weight: Floats
    x: Floats
    reduced: Floats
    row: Floats
    column: Floats
    rhs: Floats
    change: Floats
    span: Floats
    candidates: Indices
    constants: Floats
    heights: Floats
    shortlist: Indices
    """The cuts that were highest at the last scan of the whole pool."""
    short_pool: Floats


@_inlined
def _times_inverse(lp: Lp, basis: Basis, work: _Work, variable: int) -> None:
    """work.column = inverse @ the variable's column."""
    size, rows, inverse, column = basis.size[0], len(lp.row_start) - 1, work.inverse, work.column
    if variable >= len(lp.cost):
        for i in range(size):
            column[i] = inverse[i, rows + variable - len(lp.cost)]
        return
    for i in range(size):
        column[i] = 0.0
    for entry in range(lp.column_start[variable], lp.column_start[variable + 1]):
        row, value = lp.column_row[entry], lp.column_value[entry]
        for i in range(size):
            column[i] += inverse[i, row] * value
    state = lp.state_of[variable]
    if state >= 0:
        for slot in range(size - rows):
            value = basis.cuts[slot, state]
            for i in range(size):
                column[i] += inverse[i, rows + slot] * value


@_inlined
def _exchange(basis: Basis, work: _Work, leaving: int, variable: int) -> None:
    """Update the inverse, and its rows' squared norms, for the pivot on work.column."""
    size, inverse, pivot = basis.size[0], work.inverse, 1 / work.column[leaving]
    for j in range(size):
        work.change[j] = inverse[leaving, j] * pivot
    for i in range(size):
        factor = work.column[i] - (i == leaving)
        if abs(factor) > _ZERO:
            norm = 0.0
            for j in range(size):
                value = inverse[i, j] - factor * work.change[j]
                inverse[i, j] = value
                norm += value * value
            work.weight[i] = norm
    basis.basic[leaving] = variable


@_inlined
def _times_matrix(lp: Lp, basis: Basis, multipliers: Floats, product: Floats) -> None:
    """product = multipliers @ A, tight cuts included."""
    rows, variables = len(lp.row_start) - 1, len(lp.cost)
    for j in range(variables):
        product[j] = 0.0
    for row in range(rows):
        multiplier = multipliers[row]
        if abs(multiplier) > _ZERO:
            for entry in range(lp.row_start[row], lp.row_start[row + 1]):
                product[lp.row_column[entry]] += multiplier * lp.row_value[entry]
    for slot in range(basis.size[0] - rows):
        multiplier = product[variables + slot] = multipliers[rows + slot]
        for state in range(len(lp.states)):
            product[lp.states[state]] += multiplier * basis.cuts[slot, state]


@_compiled
def _invert(lp: Lp, basis: Basis, work: _Work) -> bool:
    """Build the inverse and the reduced costs of the stored basis. False if it is singular or not dual feasible."""
    rows, variables = len(lp.row_start) - 1, len(lp.cost)
    first_slack = variables - rows
    if basis.size[0] == 0:
        basis.size[0] = rows
        basis.basic[:rows] = np.arange(first_slack, variables)
        basis.move[:] = 1.0
    size = basis.size[0]
    wanted, taken = basis.basic[:size].copy(), np.zeros(size, np.bool_)
    for i in range(size):
        work.inverse[i, :size] = 0.0
        work.inverse[i, i] = work.weight[i] = 1.0
        basis.basic[i] = first_slack + i
        if wanted[i] >= first_slack:
            taken[wanted[i] - first_slack] = True
    for linked in (False, True):  # states last: their entries in the cuts fill the inverse in
        for variable in wanted:
            if variable < first_slack and (lp.state_of[variable] >= 0) == linked:
                _times_inverse(lp, basis, work, variable)
                leaving, largest = -1, _LEAST_PIVOT / 100
                for i in range(size):
                    if not taken[i] and abs(work.column[i]) > largest:
                        leaving, largest = i, abs(work.column[i])
                if leaving < 0:
                    return False
                taken[leaving] = True
                _exchange(basis, work, leaving, variable)

    work.change[:size] = 0.0
    for i in range(size):
        for j in range(size if lp.cost[basis.basic[i]] else 0):
            work.change[j] += lp.cost[basis.basic[i]] * work.inverse[i, j]
    _times_matrix(lp, basis, work.change, work.row)
    for j in range(variables + size - rows):
        reduced = work.reduced[j] = (lp.cost[j] if j < variables else 0.0) - work.row[j]
        lower, upper = (lp.lower[j], lp.upper[j]) if j < variables else (0.0, np.inf)
        move = np.sign(reduced) if abs(reduced) > _DUAL_FEASIBLE else basis.move[j]
        move = 1.0 if upper == np.inf else -1.0 if lower == -np.inf or move < 0 else 1.0
        if move * reduced < -1e-6 and lower < upper:
            return False
        basis.move[j], work.x[j], work.span[j] = move * (lower < upper), lower if move > 0 else upper, upper - lower
    for i in range(size):
        basis.move[basis.basic[i]] = work.reduced[basis.basic[i]] = 0.0
    return True


@_inlined
def _correct(lp: Lp, basis: Basis, work: _Work) -> float:
    """Move the basic variables so that A x = rhs, and return how far off it was."""
    rows, size, worst = len(lp.row_start) - 1, basis.size[0], 0.0
    for row in range(size):
        residual = work.rhs[row]
        if row < rows:
            for entry in range(lp.row_start[row], lp.row_start[row + 1]):
                residual -= lp.row_value[entry] * work.x[lp.row_column[entry]]
        else:
            for state in range(len(lp.states)):
                residual -= basis.cuts[row - rows, state] * work.x[lp.states[state]]
        work.change[row] = residual
        worst = max(worst, abs(residual))
    if worst > _FEASIBLE:
        for i in range(size):
            total = 0.0
            for j in range(size):
                total += work.inverse[i, j] * work.change[j]
            work.x[basis.basic[i]] += total
    return worst


@_inlined
def _most_infeasible(lp: Lp, basis: Basis, work: _Work) -> tuple[int, float]:
    """The row to leave, by steepest edge, and how far its variable is above (+) or below (-) its bounds."""
    leaving, excess, best = -1, 0.0, 0.0
    for i in range(basis.size[0]):
        variable = basis.basic[i]
        value = work.x[variable]
        outside = max(value - lp.upper[variable], 0.0) + min(value - lp.lower[variable], 0.0)
        if abs(outside) > _FEASIBLE and outside * outside > best * work.weight[i]:
            leaving, excess, best = i, outside, outside * outside / work.weight[i]
    return leaving, excess


@_inlined
def _add_slopes(lp: Lp, work: _Work, pool: Floats) -> tuple[int, float]:
    """Add the end states' terms to the constants in work.heights, and find the highest above the future cost."""
    heights, count = work.heights, pool.shape[1]
    for state in range(len(lp.states)):
        value = work.x[lp.states[state]]
        if value:
            for k in range(count):
                heights[k] += pool[state, k] * value
    cut, height = -1, _VIOLATED
    for k in range(count):
        if heights[k] > height:
            cut, height = k, heights[k]
    return cut, height


@_inlined
def _violated_cut(lp: Lp, work: _Work, pool: Floats) -> tuple[int, float]:
    """A cut above the future cost, and by how much. The whole pool is scanned only if the shortlist has none."""
    heights, listed = work.heights, len(work.shortlist)
    for k in range(listed):
        heights[k] = work.constants[work.shortlist[k]]
    cut, height = _add_slopes(lp, work, work.short_pool)
    if cut >= 0:
        return work.shortlist[cut], height
    for k in range(pool.shape[1]):
        heights[k] = work.constants[k]
    cut, height = _add_slopes(lp, work, pool)
    for place in range(listed if cut >= 0 else 0):  # each place takes the highest of every `listed`-th cut
        best = place
        for k in range(place, pool.shape[1], listed):
            if heights[k] > heights[best]:
                best = k
        if best != work.shortlist[place]:
            work.shortlist[place] = best
            for state in range(len(lp.states)):
                work.short_pool[state, place] = pool[state, best]
    return cut, height


@_inlined
def _add_cut(lp: Lp, basis: Basis, work: _Work, pool: Floats, cut: int, height: float) -> None:
    """A new last row, with its slack basic and negative."""
    last, inverse = basis.size[0], work.inverse
    slot = last - (len(lp.row_start) - 1)
    for j in range(pool.shape[0]):
        basis.cuts[slot, j] = pool[j, cut]
    for i in range(last):
        inverse[last, i] = inverse[i, last] = 0.0
    for i in range(last):
        state = lp.state_of[basis.basic[i]]
        if state >= 0:
            slope = basis.cuts[slot, state]
            for j in range(last):
                inverse[last, j] -= slope * inverse[i, j]
    slack = len(lp.cost) + slot
    inverse[last, last], work.rhs[last], basis.basic[last] = 1.0, -work.constants[cut], slack
    work.x[slack], work.reduced[slack], basis.move[slack], work.span[slack] = -height, 0.0, 0.0, np.inf
    basis.size[0] += 1


@_inlined
def _drop_cut(lp: Lp, basis: Basis, work: _Work, position: int) -> None:
    """Remove the cut whose slack is basic at `position`. The last row and the last slot fill the holes."""
    rows, variables, inverse = len(lp.row_start) - 1, len(lp.cost), work.inverse
    slot, last = basis.basic[position] - variables, basis.size[0] - 1
    for j in range(last + 1):
        inverse[position, j] = inverse[last, j]
    for i in range(last):
        inverse[i, rows + slot] = inverse[i, last]
    for j in range(basis.cuts.shape[1]):
        basis.cuts[slot, j] = basis.cuts[last - rows, j]
    basis.basic[position], work.weight[position] = basis.basic[last], work.weight[last]
    work.rhs[rows + slot], work.reduced[variables + slot] = work.rhs[last], work.reduced[variables + last - rows]
    basis.move[variables + slot], work.x[variables + slot] = 1.0, 0.0
    basis.size[0] = last


@_inlined
def _ratio_test(basis: Basis, work: _Work, variables: int, excess: float) -> tuple[int, int]:
    """The variable to enter, and how many of work.candidates first flip to their other bound. -1 if none can.

    Breakpoints are passed in groups that Harris's tolerance cannot tell apart; the largest pivot of the last enters.
    """
    row, reduced, move, candidates = work.row, work.reduced, basis.move, work.candidates
    sign, count = 1.0 if excess > 0 else -1.0, 0
    for j in range(variables):
        candidates[count] = j
        count += sign * move[j] * row[j] > _LEAST_PIVOT
    slope, flips = abs(excess), 0
    while flips < count:
        step = np.inf
        for k in range(flips, count):
            j = candidates[k]
            step = min(step, (max(move[j] * reduced[j], 0.0) + _DUAL_FEASIBLE) / abs(row[j]))
        entering, largest, passed = -1, 0.0, flips
        for k in range(flips, count):
            j = candidates[k]
            pivot = abs(row[j])
            if move[j] * reduced[j] <= step * pivot:
                slope -= pivot * work.span[j]
                candidates[k], candidates[passed] = candidates[passed], j
                passed += 1
                if pivot > largest:
                    entering, largest = j, pivot
        if slope <= _FEASIBLE or entering < 0:
            return entering, flips
        flips = passed
    return -1, 0


@_inlined
def _pivot(lp: Lp, basis: Basis, work: _Work, leaving: int, excess: float) -> bool:
    size, x = basis.size[0], work.x
    variables, departing = len(lp.cost) + size - (len(lp.row_start) - 1), basis.basic[leaving]
    for j in range(size):
        work.change[j] = work.inverse[leaving, j]
    _times_matrix(lp, basis, work.change, work.row)
    entering, flips = _ratio_test(basis, work, variables, excess)
    if entering < 0:
        return False
    is_cut = departing >= len(lp.cost)
    bound = 0.0 if is_cut else lp.upper[departing] if excess > 0 else lp.lower[departing]
    for k in range(flips + 1):
        j = work.candidates[k] if k < flips else entering
        _times_inverse(lp, basis, work, j)
        step = basis.move[j] * work.span[j] if k < flips else (x[departing] - bound) / work.column[leaving]
        for i in range(size):
            x[basis.basic[i]] -= step * work.column[i]
        x[j] += step
        basis.move[j] = -basis.move[j]
    step = work.reduced[entering] / work.row[entering] if basis.move[entering] * work.reduced[entering] < 0 else 0.0
    for j in range(variables):
        work.reduced[j] -= step * work.row[j]
    work.reduced[entering], basis.move[entering], x[departing] = 0.0, 0.0, bound
    basis.move[departing] = (-1.0 if excess > 0 else 1.0) * (work.span[departing] > 0)
    _exchange(basis, work, leaving, entering)
    if entering >= len(lp.cost):
        _drop_cut(lp, basis, work, leaving)
    return True


@_compiled
def _optimise(lp: Lp, basis: Basis, work: _Work, pool: Floats) -> bool:
    _correct(lp, basis, work)
    for _ in range(4 * len(basis.basic) + 100):
        leaving, excess = _most_infeasible(lp, basis, work)
        if leaving < 0:
            cut, height = _violated_cut(lp, work, pool)
            if cut < 0:
                if _correct(lp, basis, work) <= _FEASIBLE:
                    return True
                continue
            if basis.size[0] == len(basis.basic):
                return False
            leaving, excess = basis.size[0], -height
            _add_cut(lp, basis, work, pool, cut, height)
        if not _pivot(lp, basis, work, leaving, excess):
            return False
    return False


@_compiled
def _certify(lp: Lp, basis: Basis, work: _Work, results: Results, k: int) -> bool:
    """Store the duals and the bound that they prove under the true costs. False if it is short of the primal value.

    By weak duality the bound holds whatever rounding did to the pivots.
    """
    rows, variables, size = len(lp.row_start) - 1, len(lp.cost), basis.size[0]
    duals, bound, value, lags = work.change, 0.0, 0.0, results.lag_slopes.shape[1]
    for row in range(size):
        duals[row] = -work.reduced[variables - rows + row]
        if row >= rows:
            duals[row] = min(duals[row], 0.0)
        bound += duals[row] * work.rhs[row]
    _times_matrix(lp, basis, duals, work.row)
    for j in range(variables):
        reduced = lp.true_cost[j] - work.row[j]
        best = lp.lower[j] if reduced > 0 else lp.upper[j]
        if abs(best) == np.inf:
            if abs(reduced) > 1e-7:
                return False
            best = work.x[j]
        bound += reduced * best
        value += lp.true_cost[j] * work.x[j]
    results.bound[k] = bound
    for j in range(results.values.shape[1]):
        results.values[k, j] = work.x[j]
    for row in range(rows):
        results.duals[k, row] = duals[row]
    for lag in range(lags):
        slope = 0.0
        for slot in range(size - rows):
            slope -= duals[rows + slot] * basis.cuts[slot, len(lp.states) + lag]
        results.lag_slopes[k, lag] = slope
    return abs(value - bound) <= 1e-4 + 1e-7 * abs(value)


@_compiled
def solve_batch(lp: Lp, basis: Basis, pool: Floats, rhs: Floats, lags: Floats, results: Results) -> None:
    """Solve the LP for each row of `rhs` and `lags`, each from the basis of the one before.

    `pool` has a column for each cut, laid out as a row of `basis.cuts`.
    """
    most, variables, rows, states = len(basis.basic), len(basis.move) + _APART, rhs.shape[1], len(lp.states)
    inverse, most = np.empty((most + _APART // 8, (most + 7) // 8 * 8 | 8)), most + _APART
    listed = _SHORTLIST if pool.shape[1] > 4 * _SHORTLIST else 0
    work = _Work(
        *(inverse, np.empty(most), np.empty(variables), np.empty(variables)),
        *(np.empty(variables), np.empty(most), np.empty(most), np.empty(most), np.empty(variables)),
        *(np.empty(variables + 1, np.intp), np.empty(pool.shape[1]), np.empty(pool.shape[1])),
        *(np.arange(listed), np.ascontiguousarray(pool[:, :listed])),
    )
    live, failures = False, 0
    for k in range(len(rhs)):
        for cut in range(pool.shape[1]):
            work.constants[cut] = pool[-1, cut]
        for lag in range(lags.shape[1]):
            for cut in range(pool.shape[1]):
                work.constants[cut] += pool[states + lag, cut] * lags[k, lag]
        for attempt in range(3):  # as it stands, with a new inverse, and from a cold start
            if attempt == 2:
                basis.size[0] = 0
            cold = basis.size[0] == 0
            if live or _invert(lp, basis, work):
                for row in range(rows):
                    work.rhs[row] = rhs[k, row]
                for slot in range(basis.size[0] - rows):
                    work.rhs[rows + slot] = -basis.cuts[slot, -1]
                    for lag in range(lags.shape[1]):
                        work.rhs[rows + slot] -= basis.cuts[slot, states + lag] * lags[k, lag]
                if _optimise(lp, basis, work, pool):
                    live = _certify(lp, basis, work, results, k)
                else:
                    live, basis.size[0] = False, 0
            results.solved[k] = live
            if live or cold:
                break
        failures = 0 if live else failures + 1
        if failures == 3:
            return
