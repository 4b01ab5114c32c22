"""Points that another training visited, made fit for this problem's backward pass.

Only the points are taken over. Every cut is made anew from this problem's programs, so it holds whatever changed.
"""

import numpy as np
from scipy import sparse

from hydrogas_pipeline.sddp.lp.program import Floats, Program
from hydrogas_pipeline.sddp.problem import Problem

_SNAPPED = 5e-4
"""A state this close to an end of its range, as a share of itself, was there before it was rounded."""


def fitted(problem: Problem, points: list[Floats], fullness: list[Floats]) -> list[Floats]:
    """For each stage, rows (1, start state, start lags) from which it can be solved.

    `points` are rows (end state, lags) after each stage but the last. A state that is NaN is filled to the point's
    `fullness`, and where any lag is, all are drawn.
    """
    starts = [np.concatenate(([1.0], problem.start_state, problem.start_lags))[None]]
    most = max(map(len, points), default=0)
    rng, drawn = np.random.default_rng(0), np.tile(problem.start_lags, (most, 1))
    for t, (given, (least, highest)) in enumerate(zip(points, _feasible_states(problem), strict=True)):
        low, room, noise = problem.programs[t].state_low, problem.programs[t].state_room, problem.noises[t]
        drawn = noise.next_lags(drawn, noise.inputs(noise.draw(rng.random(most)), drawn))
        state, lags = np.hsplit(given, [len(low)])
        state = np.where(np.isnan(state), low + np.outer(fullness[t], room), state)
        for end in (low, low + room):
            state = np.where(np.abs(state - end) <= _SNAPPED * np.abs(end), end, state)
        lags = drawn[: len(lags)] if np.isnan(lags).any() else lags
        starts.append(np.column_stack((np.ones(len(state)), np.clip(state, least, highest), lags)))
    return starts


def _feasible_states(problem: Problem) -> list[tuple[Floats, Floats]]:
    """Between each two stages, the bounds on what the first can leave and all later ones can take.

    An order placed for a supply that has since been cut is one that they cannot.
    """
    bounds: list[tuple[Floats, Floats]] = []
    lower, upper = problem.programs[-1].lower, problem.programs[-1].upper
    for t in reversed(range(1, problem.stages)):
        before = problem.programs[t - 1]
        least, highest = _range(before.ends, before.lower, before.upper)
        _narrow_to_rows(least, highest, problem.programs[t], lower, upper)
        bounds.append((least, highest))
        lower, upper = before.lower.copy(), before.upper.copy()
        _narrow(lower, upper, before.ends, least, highest)
    return bounds[::-1]


def _narrow_to_rows(least: Floats, highest: Floats, program: Program, lower: Floats, upper: Floats) -> None:
    """Of the start states, by what each row's columns can make up for."""
    fewest, most = _range(program.matrix, lower, upper)
    inputs = program.shift.shape[1] - len(least)
    low, high = np.append(least, np.full(inputs, -np.inf)), np.append(highest, np.full(inputs, np.inf))
    _narrow(low, high, program.shift, fewest - program.row_upper, most - program.row_lower)
    least[:], highest[:] = low[: len(least)], high[: len(least)]


def _range(matrix: sparse.sparray, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    gains, losses = matrix.maximum(0), matrix.minimum(0)
    return gains @ lower + losses @ upper, gains @ upper + losses @ lower


def _narrow(lower: Floats, upper: Floats, matrix: sparse.csr_array, least: Floats, most: Floats) -> None:
    """Tighten bounds on x, given least <= matrix @ x <= most, by the rows that have a single entry."""
    rows = np.flatnonzero(np.diff(matrix.indptr) == 1)
    columns, entries = matrix.indices[matrix.indptr[rows]], matrix.data[matrix.indptr[rows]]
    ends = least[rows] / entries, most[rows] / entries
    np.maximum.at(lower, columns, np.minimum(*ends))
    np.minimum.at(upper, columns, np.maximum(*ends))
