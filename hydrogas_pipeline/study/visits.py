"""The states at which a policy's cuts were made, as a stored table, and back as the start of another training."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.model.stage import State
from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.training.revisit import fitted
from hydrogas_pipeline.sddp.training.train import Training
from hydrogas_pipeline.study.results import RESULTS, conform

VISITS = "visited_states"
_FULLNESS = State("fullness", "all reservoirs", "share")
_LEAST_POINTS = 32
_BITS = 12
"""Of each value. A cut holds wherever it is made, so more would only fill the disk."""


def visits_table(
    case: Case, operation: str, problem: Problem, training: Training, states: list[list[State]], lakes: Sequence[int]
) -> pl.DataFrame:
    """The latest points, no more than training began with or walked to: a chain of plans does not pile them up."""
    parts = [pl.DataFrame(schema=RESULTS[VISITS].schema)]
    for t, program in enumerate(problem.programs[:-1]):
        digits, powers = np.frexp(training.pools.points[t].rows[-training.breadth :, 1:])
        points = np.ldexp(np.round(digits * 2**_BITS), powers - _BITS)
        points = points[sorted({row.tobytes(): k for k, row in enumerate(points)}.values())]
        low, room = program.state_low[: lakes[t]], program.state_room[: lakes[t]]
        fullness = np.clip((points[:, : lakes[t]] - low).sum(axis=1) / (room.sum() or 1), 0, 1).round(3)
        names = pl.DataFrame([*states[t], _FULLNESS], State._fields, orient="row")
        values = pl.Series(np.vstack((points.T, fullness))).arr.to_list()
        parts.append(
            conform(VISITS, names.with_columns(operation=pl.lit(operation), month=case.months[t], values=values))
        )
    return pl.concat(parts)


def start_points(case: Case, visits: pl.DataFrame, problem: Problem, states: list[list[State]]) -> list[Floats] | None:
    """States go by their month and name. A month that has none takes them from the nearest year that has it."""
    by_month = {month: rows for (month,), rows in visits.partition_by("month", as_dict=True).items()}
    if not by_month:
        return None
    points, fullness = [], []
    for month, its_states in zip(case.months[:-1], states, strict=False):
        rows = by_month[month if month in by_month else _most_alike(case, month, list(by_month))]
        values = rows["values"].list.to_array(len(rows["values"][0])).to_numpy()
        place = {State(*name): k for k, name in enumerate(rows.select(State._fields).iter_rows())}
        with_unknown = np.vstack((values, np.full(values.shape[1], np.nan)))
        points.append(with_unknown[[place.get(state, -1) for state in its_states]].T)
        fullness.append(values[place[_FULLNESS]])
    return fitted(problem, points, fullness)


def _most_alike(case: Case, month: date, among: list[date]) -> date:
    return min(among, key=lambda other: (case.step.season(other) != case.step.season(month), abs(other - month)))


def some_of(starts: Sequence[list[Floats]], share: float, seed: int) -> list[Floats] | None:
    """That share of each start's points, and all where it has few. One seed takes the same places in any start."""

    def drawn(rows: Floats) -> Floats:
        count = max(round(share * len(rows)), _LEAST_POINTS // len(starts))
        return rows[np.sort(np.random.default_rng([seed, 8]).random(len(rows)).argsort()[:count])]

    return [np.vstack([drawn(rows) for rows in stage]) for stage in zip(*starts, strict=True)] or None
