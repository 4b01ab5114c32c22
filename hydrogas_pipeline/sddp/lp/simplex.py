"""A compiled dual simplex for the millions of small, alike LPs of a study.

A general solver spends most of such a solve on setting up and on taking in cuts. Here the basis inverse is explicit and
stays live through a batch, and only tight cuts are rows: one joins when it is violated and leaves when it goes slack.
Each result is checked against its own dual bound, and what fails the check goes to HiGHS.

The LP is  min cost · x  with  A x = rhs,  lower <= x <= upper, its slacks the last of the x. The cut in slot s is the
row  slopes · (end states) - future cost + slack = -constant, and its slack is variable `len(cost) + s`.

Most pivots touch a few rows, and follow lists. The others run over whole arrays, in loops that the compiler turns into
vector instructions: so a search is the least of some integer keys, with no branch and no store to a computed place.
It is all one file because numba's cache watches only the file of the function called.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import boolean, njit
from numba.extending import intrinsic
from numpy.typing import NDArray

from hydrogas_pipeline.sddp.lp.compiled import entry_point
from hydrogas_pipeline.sddp.lp.program import Floats, Indices

Unsigned = NDArray[np.uint32]
"""Indices that compiled code need not test for a sign."""

MOST_VARIABLES = 2**13
_NO_KEY = 2**63 - 1
_FEASIBLE = 1e-8
_DUAL_FEASIBLE = 1e-9
_VIOLATED = 1e-6
_LEAST_PIVOT = 1e-7
_ZERO = 1e-13
_ZERO_IN_COLUMN, _CANCELLED = 1e-11, 1e-9
"""What a subtraction leaves is rounding if it is under this share of the old value. Kept, it would soon be four fifths
of the inverse's entries, and double the time of a solve."""
_SINGLE_PRECISION = 1e-6
_VARIABLES_AT_LEAST_LEEWAY = 150
_FARTHEST = 50
"""How far a variable with no bound is taken to be able to move. The solver's units make this the peak demand."""
_SHORTLIST = 32
_TERMS_WORTH_A_SHORTLIST = 20_000
_APART = 40
"""Spare entries after each work array. Compiled loops fall back to scalar code for arrays that lie close together,
which sums in another order: the last digit would depend on where memory happened to be free."""

_FAST: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}, "_nrt": False}
"""Nothing here allocates, and counting references to the arrays would take longer than the pivots.
`_nrt` has no public equal, so numba's version is capped."""
_INNER: dict[str, Any] = _FAST | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_inlined, _called = njit(forceinline=True, **_INNER), njit(**_INNER)


@intrinsic
def _trailing_zeros(_typing: Any, bits: Any = None) -> Any:
    return bits(bits), lambda context, builder, _signature, given: builder.cttz(
        given[0], context.get_constant(boolean, 0)
    )


class Lp(NamedTuple):
    """Every variable has a finite bound on the side that its cost pushes it to.

    Below A's `rows` the matrix has links, which are no constraints: they give the future cost and then each end state.
    """

    cost: Floats
    true_cost: Floats
    """What bounds are worked out with. `cost` is this, perturbed so that the simplex does not stall on ties."""
    lower: Floats
    upper: Floats
    rows: int
    row_start: Unsigned
    row_column: Unsigned
    row_value: Floats
    layer_start: Unsigned
    """Layer d holds each column's d-th entry. Columns with more entries come first, so a layer has no holes."""
    layer_row: Unsigned
    layer_value: Floats


class Pool(NamedTuple):
    """Cuts, as rows (intercept, slopes in the end states, slopes in the lags)."""

    cuts: Floats
    screen: np.ndarray
    """A column for each, in single precision."""
    largest: Floats
    """Of each row of `screen`, in magnitude."""


class Results(NamedTuple):
    """A row for each LP of a batch."""

    solved: np.ndarray
    bound: Floats
    values: Floats
    duals: Floats
    lag_slopes: Floats


class _Basis(NamedTuple):
    """By place in the basis. Past the places in use the inverse and the vectors are 0."""

    size: Indices
    """One number: the rows in use, tight cuts included."""
    inverse: Floats
    filled: Indices
    """[i // 64, j] has bit i % 64 set where inverse[i, j] is not 0."""
    variable: Unsigned
    value: Floats
    lower: Floats
    upper: Floats
    weight: Floats
    """The squared norms of the inverse's rows."""
    rhs: Floats
    row: Floats
    column: Floats
    reached: Indices
    """Bits like those of `filled`, for `column`."""
    row_entries: Indices
    listed: Unsigned


class _Variables(NamedTuple):
    x: Floats
    move: Floats
    """+1 for a variable at its lower bound, -1 at its upper, 0 if basic or fixed."""
    span: Floats
    reduced: Floats
    row: Floats
    """The pivot row, and 0 between pivots."""
    listed: Unsigned
    keys: Indices
    multipliers: Floats


class _Cuts(NamedTuple):
    tight: Floats
    """[slot]: a cut's factors on the links, its slopes in the lags, and its intercept."""
    point: Floats
    """What a row of the pool is multiplied by to give its height."""
    constants: np.ndarray
    heights: np.ndarray
    keys: np.ndarray
    shortlist: Unsigned
    """The cuts that were most violated at the last scans of the whole pool."""


@_inlined
def _key(size: float, index: int) -> int:
    """An integer that sorts as `size` >= 0 does, with `index` in its last bits."""
    return int(np.float64(size).view(np.int64) & -MOST_VARIABLES) | index


@_inlined
def _width(basis: _Basis) -> int:
    """The size, rounded up to whole vectors."""
    return (basis.size[0] + 15) & -16


@_inlined
def _links(lp: Lp) -> int:
    return len(lp.row_start) - 1 - lp.rows


@_inlined
def _row_times(lp: Lp, row: int, x: Floats) -> float:
    total, entry = 0.0, np.uint64(lp.row_start[row])
    while entry != lp.row_start[row + 1]:
        total += lp.row_value[entry] * x[lp.row_column[entry]]
        entry += np.uint64(1)
    return total


@_inlined
def _store(basis: _Basis, i: int, j: int, value: float, old: float) -> None:
    kept, bit = abs(value) > _ZERO + _CANCELLED * abs(old), 1 << (i & 63)
    basis.inverse[i, j] = value if kept else 0.0
    basis.filled[i >> 6, j] = (basis.filled[i >> 6, j] & ~bit) | (bit if kept else 0)


@_inlined
def _add_inverse_column(basis: _Basis, j: int, factor: float, total: Floats) -> None:
    for word in range((basis.size[0] + 63) >> 6):
        bits = basis.filled[word, np.uint64(j)]
        basis.reached[word] |= bits
        while bits:
            i = np.uint64(64 * word + _trailing_zeros(bits))
            total[i] += factor * basis.inverse[i, np.uint64(j)]
            bits &= bits - 1


@_inlined
def _add_column(lp: Lp, basis: _Basis, cuts: _Cuts, variable: int, factor: float, total: Floats) -> None:
    """total += factor x inverse @ the variable's column."""
    if variable >= len(lp.cost):
        _add_inverse_column(basis, lp.rows + variable - len(lp.cost), factor, total)
        return
    for layer in range(len(lp.layer_start) - 1):
        entry = lp.layer_start[layer] + variable
        if entry >= lp.layer_start[layer + 1]:
            return
        row, value = lp.layer_row[entry], factor * lp.layer_value[entry]
        if row < lp.rows:
            _add_inverse_column(basis, row, value, total)
        else:
            for slot in range(basis.size[0] - lp.rows):
                _add_inverse_column(basis, lp.rows + slot, value * cuts.tight[slot, row - lp.rows], total)


@_inlined
def _times_matrix(lp: Lp, basis: _Basis, every: _Variables, cuts: _Cuts) -> None:
    """every.row += basis.row @ A, tight cuts included."""
    rows, multipliers, product = np.uint32(lp.rows), every.multipliers, every.row
    for row in range(rows):
        multipliers[row] = basis.row[row]
    for link in range(_links(lp)):
        multipliers[rows + link] = 0.0
    for slot in range(basis.size[0] - rows):
        multiplier = basis.row[rows + slot]
        product[len(lp.cost) + slot] = multiplier
        for link in range(_links(lp)):
            multipliers[rows + link] += multiplier * cuts.tight[slot, link]
    for layer in range(len(lp.layer_start) - 1):
        first = lp.layer_start[layer]
        for j in range(np.int64(lp.layer_start[layer + 1]) - first):
            product[j] += lp.layer_value[first + j] * multipliers[lp.layer_row[first + j]]


@_inlined
def _times_few_rows(lp: Lp, basis: _Basis, every: _Variables) -> tuple[Any, Any]:
    """The same for a row with few entries, none in a cut. Lists those, and the variables touched, some twice."""
    rows, touched = np.uint64(0), np.uint64(0)
    for row in range(lp.rows):
        multiplier = basis.row[row]
        if multiplier:
            basis.listed[rows] = row
            rows += np.uint64(1)
            for entry in range(lp.row_start[row], lp.row_start[row + 1]):
                every.listed[touched] = lp.row_column[entry]
                every.row[lp.row_column[entry]] += multiplier * lp.row_value[entry]
                touched += np.uint64(1)
    return np.int64(rows), np.int64(touched)


@_inlined
def _seat(basis: _Basis, i: int, variable: int, value: float, lower: float, upper: float) -> None:
    basis.variable[i], basis.value[i], basis.lower[i], basis.upper[i] = variable, value, lower, upper


@_called
def _start_cold(lp: Lp, basis: _Basis, every: _Variables) -> None:
    """Slacks are basic, and all else stands at its cheaper bound."""
    variables, basis.size[0] = len(lp.cost), lp.rows
    basis.inverse[:] = 0.0
    basis.filled[:] = 0
    for j in range(variables):
        lower, upper = lp.lower[j], lp.upper[j]
        move = 1.0 if upper == np.inf else -1.0 if lower == -np.inf or lp.cost[j] < 0 else 1.0
        every.move[j], every.x[j] = move * (lower < upper), lower if move > 0 else upper
        every.span[j], every.reduced[j] = upper - lower, lp.cost[j]
    every.row[:] = 0.0
    for i in range(len(basis.value)):
        _seat(basis, i, 0, 0.0, 0.0, 0.0)
        basis.weight[i] = 1.0
    for i in range(lp.rows):
        slack = variables - lp.rows + i
        _store(basis, i, i, 1.0, 0.0)
        _seat(basis, i, slack, 0.0, lp.lower[slack], lp.upper[slack])
        every.move[slack] = 0.0


@_inlined
def _read_point(lp: Lp, basis: _Basis, every: _Variables, cuts: _Cuts) -> float:
    """Bring x and the point's end states up to date, and return the future cost."""
    for i in range(basis.size[0]):
        every.x[basis.variable[i]] = basis.value[i]
    for link in range(1, _links(lp)):
        cuts.point[link] = _row_times(lp, lp.rows + link, every.x)
    return _row_times(lp, lp.rows, every.x)


@_inlined
def _correct(lp: Lp, basis: _Basis, every: _Variables, cuts: _Cuts, future: float) -> bool:
    """Move the basic variables so that A x = rhs. False if there was no need."""
    off, residual = False, basis.row
    for row in range(_width(basis)):
        if row < lp.rows:
            left = basis.rhs[row] - _row_times(lp, row, every.x)
        elif row < basis.size[0]:
            left = basis.rhs[row] + future
            for link in range(1, _links(lp)):
                left -= cuts.tight[row - lp.rows, link] * cuts.point[link]
        else:
            left = 0.0
        residual[row] = left
        off |= abs(left) > _FEASIBLE
    for i in range(basis.size[0] if off else 0):
        total = 0.0
        for j in range(_width(basis)):
            total += basis.inverse[i, j] * residual[j]
        basis.value[i] += total
    return off


@_inlined
def _most_infeasible(basis: _Basis) -> int:
    """The place to leave, by steepest edge, or -1."""
    best = -1
    for i in range(_width(basis)):
        outside = max(basis.value[i] - basis.upper[i], basis.lower[i] - basis.value[i])
        key = _key(outside * outside / basis.weight[i], i)
        best = max(best, key if outside > _FEASIBLE else -1)
    return best if best < 0 else best & (MOST_VARIABLES - 1)


@_inlined
def _height(pool: Pool, cuts: _Cuts, cut: int) -> float:
    height = 0.0
    for term in range(pool.cuts.shape[1]):
        height += pool.cuts[cut, term] * cuts.point[term]
    return height


@_inlined
def _add_terms(pool: Pool, cuts: _Cuts, first: int, last: int, heights: np.ndarray) -> None:
    """Four terms in each pass, which saves stores."""
    screen, point, whole = pool.screen, cuts.point, first + (last - first) // 4 * 4
    for term in range(first, whole, 4):
        a, b = np.float32(point[term]), np.float32(point[term + 1])
        c, d = np.float32(point[term + 2]), np.float32(point[term + 3])
        for k in range(screen.shape[1]):
            heights[k] += (
                a * screen[term, k] + b * screen[term + 1, k] + c * screen[term + 2, k] + d * screen[term + 3, k]
            )
    for term in range(whole, last):
        a = np.float32(point[term])
        for k in range(screen.shape[1]):
            heights[k] += a * screen[term, k]


@_inlined
def _screen(lp: Lp, pool: Pool, cuts: _Cuts, future: float) -> int:
    """Key each cut by how far above the future cost it may lie, in single precision. Returns the mask of its index."""
    error, mask = 0.0, 1
    for term in range(len(pool.largest)):
        error += _SINGLE_PRECISION * pool.largest[term] * abs(cuts.point[term])
    while mask < len(pool.cuts):
        mask += mask + 1
    for k in range(len(pool.cuts)):
        cuts.heights[k] = cuts.constants[k] + np.float32(error - future)
    _add_terms(pool, cuts, 1, _links(lp), cuts.heights)
    for k in range(len(pool.cuts)):
        cuts.keys[k] = (np.float32(cuts.heights[k]).view(np.int32) & ~mask) | k
    return mask


@_inlined
def _violated_cut(lp: Lp, pool: Pool, cuts: _Cuts, future: float) -> tuple[int, float]:
    """A cut above the future cost, or -1, and its height. The whole pool is scanned only if the shortlist has none."""
    listed = _SHORTLIST if len(pool.cuts) * _links(lp) > _TERMS_WORTH_A_SHORTLIST else 0
    cut, height = -1, future + _VIOLATED
    for place in range(listed):
        exact = _height(pool, cuts, cuts.shortlist[place])
        if exact > height:
            cut, height = cuts.shortlist[place], exact
    if cut >= 0:
        return cut, height
    mask, wanted = _screen(lp, pool, cuts, future), max(listed // 4, 1)
    while wanted:
        top = np.int32(0)
        for k in range(len(pool.cuts)):
            top = max(top, cuts.keys[k])
        if top <= mask:
            break
        cuts.keys[top & mask] = 0
        exact = _height(pool, cuts, top & mask)
        if exact > future + _VIOLATED:
            wanted -= 1
            for place in range(listed - 1, 0, -1):
                cuts.shortlist[place] = cuts.shortlist[place - 1]
            cuts.shortlist[0] = top & mask
        if exact > height:
            cut, height = top & mask, exact
    return cut, height


@_inlined
def _place_cut(lp: Lp, basis: _Basis, cuts: _Cuts, slot: int) -> None:
    """Its right-hand side, at the present lags."""
    constant = cuts.tight[slot, -1] * cuts.point[0]
    for term in range(_links(lp), cuts.tight.shape[1] - 1):
        constant += cuts.tight[slot, term] * cuts.point[term]
    basis.rhs[lp.rows + slot] = -constant


@_inlined
def _add_cut(lp: Lp, basis: _Basis, every: _Variables, cuts: _Cuts, cut: Floats, excess: float) -> None:
    """A new last row, with its slack basic and negative."""
    last, new = np.uint32(basis.size[0]), basis.row
    slot, slack = last - lp.rows, len(lp.cost) + last - lp.rows
    basis.size[0] += 1
    for term in range(len(cut)):
        cuts.tight[slot, term] = cut[term]
    cuts.tight[slot, 0], cuts.tight[slot, -1] = -1.0, cut[0]
    _place_cut(lp, basis, cuts, slot)
    for j in range(_width(basis)):
        new[j] = j == last
    for link in range(_links(lp)):
        for entry in range(lp.row_start[lp.rows + link], lp.row_start[lp.rows + link + 1]):
            every.row[lp.row_column[entry]] += cuts.tight[slot, link] * lp.row_value[entry]
    for i in range(last):
        factor = every.row[basis.variable[i]]
        if factor:
            for j in range(_width(basis)):
                new[j] -= factor * basis.inverse[i, j]
    every.row[:] = 0.0
    for j in range(_width(basis)):
        _store(basis, last, j, new[j], 0.0)
    _seat(basis, last, slack, -excess, 0.0, np.inf)
    every.reduced[slack], every.move[slack], every.span[slack] = 0.0, 0.0, np.inf


@_inlined
def _drop_cut(lp: Lp, basis: _Basis, every: _Variables, cuts: _Cuts, i: int) -> None:
    """Remove the cut whose slack is basic at place i. The last place and the last slot fill the holes."""
    slack, last = basis.variable[i], np.uint32(basis.size[0] - 1)
    slot, row = slack - len(lp.cost), slack - len(lp.cost) + lp.rows
    for j in range(_width(basis)):
        basis.row[j] = basis.inverse[last, j]
    for j in range(_width(basis)):
        _store(basis, i, j, basis.row[j], 0.0)
    for j in range(_width(basis)):
        _store(basis, last, j, 0.0, 0.0)
    for other in range(last):
        basis.inverse[other, row] = basis.inverse[other, last]
        basis.inverse[other, last] = 0.0
    for word in range(len(basis.filled)):
        basis.filled[word, row] = basis.filled[word, last]
        basis.filled[word, last] = 0
    for term in range(cuts.tight.shape[1]):
        cuts.tight[slot, term] = cuts.tight[last - lp.rows, term]
    _seat(basis, i, basis.variable[last], basis.value[last], basis.lower[last], basis.upper[last])
    _seat(basis, last, 0, 0.0, 0.0, 0.0)
    basis.weight[i], basis.rhs[row] = basis.weight[last], basis.rhs[last]
    every.reduced[slack], every.move[slack] = every.reduced[len(lp.cost) + last - lp.rows], 1.0
    basis.size[0] = last


@_inlined
def _breakpoint(every: _Variables, j: int, sign: float) -> int:
    """The dual step at which j's reduced cost turns. The tolerance lets the larger of tied pivots come first."""
    pivot = sign * every.move[j] * every.row[j]
    key = _key((max(every.move[j] * every.reduced[j], 0.0) + _DUAL_FEASIBLE) / pivot, j)
    return key if pivot > _LEAST_PIVOT else _NO_KEY


@_inlined
def _ratio_test(lp: Lp, basis: _Basis, every: _Variables, cuts: _Cuts, keys: int, slope: float) -> tuple[int, float]:
    """Pass breakpoints, flipping variables to their other bound, while that pays. The last (or -1), and its step."""
    passed, step = 0, 0.0
    while True:
        least = _NO_KEY
        for k in range(keys):
            least = min(least, (every.keys[k] - passed) & _NO_KEY)
        if least >= _NO_KEY - passed:
            return -1, 0.0
        j, passed = (least + passed) & (MOST_VARIABLES - 1), least + passed + 1
        step = max(step, every.move[j] * every.reduced[j] / abs(every.row[j]))
        slope -= abs(every.row[j]) * every.span[j]
        if slope <= _FEASIBLE:
            return j, step
        _add_column(lp, basis, cuts, j, -every.move[j] * every.span[j], basis.value)
        every.x[j], every.move[j] = lp.upper[j] if every.move[j] > 0 else lp.lower[j], -every.move[j]


@_inlined
def _exchange(basis: _Basis, leaving: int, listed: int) -> None:
    """Update the inverse and its weights for the pivot of basis.row and basis.column. `listed` is 0 if it is dense."""
    pivot = 1 / basis.column[leaving]
    for word in range((basis.size[0] + 63) >> 6):
        bits = basis.reached[word]
        while bits:
            i, bits = np.uint32(64 * word + _trailing_zeros(bits)), bits & (bits - 1)
            factor = (basis.column[i] - (i == leaving)) * pivot
            if abs(factor) <= _ZERO or abs(basis.column[i]) <= _ZERO_IN_COLUMN:
                continue
            norm = 0.0
            if listed:
                for k in range(listed):
                    j = basis.listed[k]
                    old = basis.inverse[i, j]
                    new = old - factor * basis.row[j]
                    _store(basis, i, j, new, old)
                    norm += new * new - old * old
                norm += basis.weight[i]
            else:
                for j in range(_width(basis)):
                    old = basis.inverse[i, j]
                    new = old - factor * basis.row[j]
                    _store(basis, i, j, new, old)
                    norm += new * new
            basis.weight[i] = max(norm, _FEASIBLE)


@_inlined
def _pivot(lp: Lp, basis: _Basis, every: _Variables, cuts: _Cuts, leaving: int) -> bool:
    variables, departing, entries = len(lp.cost) + basis.size[0] - lp.rows, basis.variable[leaving], 0
    above = basis.value[leaving] > basis.upper[leaving]
    sign, bound = (1.0, basis.upper[leaving]) if above else (-1.0, basis.lower[leaving])
    for j in range(_width(basis)):
        basis.row[j] = basis.inverse[leaving, j]
        entries += basis.row_entries[j] if basis.row[j] != 0 else 0
    if 3 * entries < variables:
        listed, keys = _times_few_rows(lp, basis, every)
        for k in range(keys):
            every.keys[k] = _breakpoint(every, every.listed[k], sign)
    else:
        listed, keys = 0, variables
        _times_matrix(lp, basis, every, cuts)
        for j in range(variables):
            every.keys[j] = _breakpoint(every, j, sign)
    entering, step = _ratio_test(lp, basis, every, cuts, keys, abs(basis.value[leaving] - bound))
    if entering < 0:
        return False
    if listed:
        for k in range(keys):
            touched = every.listed[k]
            every.reduced[touched], every.row[touched] = every.reduced[touched] - sign * step * every.row[touched], 0.0
    else:
        for j in range(variables):
            every.reduced[j], every.row[j] = every.reduced[j] - sign * step * every.row[j], 0.0
    every.reduced[entering], every.reduced[departing] = 0.0, -sign * step

    for i in range(_width(basis)):
        basis.column[i] = 0.0
    basis.reached[:] = 0
    _add_column(lp, basis, cuts, entering, 1.0, basis.column)
    step = (basis.value[leaving] - bound) / basis.column[leaving]
    for i in range(_width(basis)):
        basis.value[i] -= step * basis.column[i]
    every.x[departing], every.move[departing], every.move[entering] = bound, -sign * (every.span[departing] > 0), 0.0
    _exchange(basis, leaving, listed)
    if entering < len(lp.cost):
        _seat(basis, leaving, entering, every.x[entering] + step, lp.lower[entering], lp.upper[entering])
    else:
        basis.variable[leaving] = entering
        _drop_cut(lp, basis, every, cuts, leaving)
    return True


@_called
def _optimise(lp: Lp, basis: _Basis, every: _Variables, cuts: _Cuts, pool: Pool) -> bool:
    for slot in range(basis.size[0] - lp.rows):
        _place_cut(lp, basis, cuts, slot)
    for k in range(pool.screen.shape[1]):
        cuts.constants[k] = pool.screen[0, k] * np.float32(cuts.point[0])
    _add_terms(pool, cuts, _links(lp), len(pool.screen), cuts.constants)
    for turn in range(10 * len(basis.value)):
        leaving = _most_infeasible(basis) if turn else -1
        if leaving < 0:
            future = _read_point(lp, basis, every, cuts)
            cut, height = _violated_cut(lp, pool, cuts, future) if turn else (-1, 0.0)
            if cut < 0:
                if _correct(lp, basis, every, cuts, future) or not turn:
                    continue
                return True
            leaving = basis.size[0]
            if leaving == lp.rows + len(cuts.tight):
                return False
            _add_cut(lp, basis, every, cuts, pool.cuts[cut], height - future)
        if not _pivot(lp, basis, every, cuts, leaving):
            return False
    return False


@_called
def _certify(lp: Lp, basis: _Basis, every: _Variables, cuts: _Cuts, results: Results, k: int) -> bool:
    """Store the duals and the bound that they prove under the true costs. False if it is short of the primal value.

    By weak duality the bound holds whatever rounding did to the pivots. The perturbation of the costs keeps it a
    little short, and the more so the more variables there are.
    """
    rows, variables, duals, bound, value, unbounded = lp.rows, len(lp.cost), basis.row, 0.0, 0.0, False
    leeway = max(variables / _VARIABLES_AT_LEAST_LEEWAY, 1.0)
    for row in range(basis.size[0]):
        dual = -every.reduced[np.uint64(variables - rows + row)]
        duals[row] = dual if row < rows else min(dual, 0.0)
        bound += duals[row] * basis.rhs[row]
    _times_matrix(lp, basis, every, cuts)
    for j in range(variables):
        reduced, x, lower, upper = lp.true_cost[j] - every.row[j], every.x[j], lp.lower[j], lp.upper[j]
        best = lower if reduced > 0 else upper
        is_open, is_slight = abs(best) == np.inf, abs(reduced) <= 1e-7 * leeway
        unbounded |= is_open & (abs(reduced) > 1e-5)
        bound += reduced * x - (not is_slight) * abs(reduced) * _FARTHEST if is_open else reduced * best
        value += lp.true_cost[j] * x
    every.row[:] = 0.0
    results.bound[k] = bound
    for j in range(results.values.shape[1]):
        results.values[k, j] = every.x[j]
    for row in range(rows):
        results.duals[k, row] = duals[row]
    for lag in range(results.lag_slopes.shape[1]):
        slope = 0.0
        for slot in range(basis.size[0] - rows):
            slope -= duals[rows + slot] * cuts.tight[slot, _links(lp) + lag]
        results.lag_slopes[k, lag] = slope
    return not unbounded and abs(value - bound) <= 1e-4 * leeway + 1e-7 * abs(value)


@entry_point(**_FAST)
def _solve_each(
    lp: Lp, basis: _Basis, every: _Variables, cuts: _Cuts, pool: Pool, rhs: Floats, points: Floats, results: Results
) -> None:
    hot, failures = False, 0
    for k in range(len(rhs)):
        for row in range(lp.rows):
            basis.rhs[row] = rhs[k, row]
        for term in range(points.shape[1]):
            cuts.point[term] = points[k, term]
        for _attempt in range(2 if hot else 1):
            if not hot:
                _start_cold(lp, basis, every)
            hot = _optimise(lp, basis, every, cuts, pool) and _certify(lp, basis, every, cuts, results, k)
            if hot:
                break
        results.solved[k], failures = hot, 0 if hot else failures + 1
        if failures == 3:
            return


def pool_of(cuts: Floats) -> Pool:
    screen = np.ascontiguousarray(cuts.T, np.float32)
    return Pool(np.ascontiguousarray(cuts), screen, np.abs(screen).max(axis=1, initial=0))


def _vectors(count: int, length: int, kind: type = np.float64) -> np.ndarray:
    """Rows of zeros, each at least `length` long and starting on a cache line."""
    stride = length + -length % 16 + _APART
    memory: np.ndarray = np.zeros((count + 1) * stride, kind)
    first = -memory.ctypes.data % 64 // memory.itemsize
    return memory[first : first + count * stride].reshape(count, stride)


def solve_batch(lp: Lp, pool: Pool, rhs: Floats, points: Floats, results: Results) -> None:
    """Solve the LP for each row of `rhs`, each from the basis of the one before.

    A cut's height is its product with a row of `points`, in which the links will fill in the end states.
    """
    slots, terms = len(lp.row_start) - lp.rows, points.shape[1]
    most = (lp.rows + slots + 15) // 16 * 16
    row_entries = np.full(most, MOST_VARIABLES)
    row_entries[: lp.rows] = np.diff(lp.row_start[: lp.rows + 1])
    inverse, filled = _vectors(most, most), _vectors(most // 64 + 1, most, np.int64)
    variable, listed = _vectors(2, most, np.uint32)
    reached = np.zeros(len(filled), np.int64)
    basis = _Basis._make(
        (np.zeros(1, np.int64), inverse, filled, variable, *_vectors(7, most), reached, row_entries, listed)
    )
    variables = len(lp.cost) + slots
    every = _Variables(
        *_vectors(5, variables),
        *_vectors(1, variables, np.uint32),
        *_vectors(1, variables, np.int64),
        *_vectors(1, lp.rows + slots),
    )
    cuts = _Cuts._make(
        (
            np.zeros((slots, terms + 1)),
            *_vectors(1, terms),
            *_vectors(2, pool.screen.shape[1], np.float32),
            *_vectors(1, len(pool.cuts), np.int32),
            np.zeros(_SHORTLIST, np.uint32),
        )
    )
    _solve_each(lp, basis, every, cuts, pool, rhs, points, results)
