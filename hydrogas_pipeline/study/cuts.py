"""A policy's cuts as stored tables, and back."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from hydrogas_pipeline.inflows.model import InflowModel
from hydrogas_pipeline.model.months import Month
from hydrogas_pipeline.model.stage import State
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.sddp.lp.program import Floats, Indices
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.study.results import RESULTS, Frames, conform
from hydrogas_pipeline.study.step import Upstream


def cut_states(system: System, months: Sequence[Month], inflows: InflowModel | None = None) -> list[list[State]]:
    """For each month, what the slopes of its cuts stand for: its end states, then any inflow lags, and then its own."""
    names = inflows.lag_names(system.case.areas, system.group_names) if inflows else []
    lags = [State(kind, name, "share of the mean") for kind, name in names]
    return [[*month.states, *lags, *month.lags] for month in months]


def cut_tables(system: System, operation: str, problem: Problem, pools: Pools, states: list[list[State]]) -> Frames:
    """The stored cuts count the later months' constants in, and start with the floor, so that they stand alone.

    Each has a slope for every state of any month, which is 0 for one that its own month lacks.
    """
    every, parts = list(dict.fromkeys(state for its_states in states for state in its_states)), []
    for t, its_states in enumerate(states):
        rows = np.zeros((1 + len(pools.cuts[t]), 1 + len(every)))
        rows[0, 0] = problem.floors[t]
        rows[1:, _places(its_states, every)] = pools.cuts[t].rows
        slopes = (
            pl.Series(rows[:, 1:]).arr.to_list() if every else pl.Series([[]] * len(rows), dtype=pl.List(pl.Float64))
        )
        columns = {"cut": np.arange(len(rows)), "intercept": rows[:, 0] + problem.later_constants[t], "slopes": slopes}
        parts.append(pl.DataFrame(columns).with_columns(operation=pl.lit(operation), month=system.case.months[t]))
    listed = [(operation, position, *state) for position, state in enumerate(every, 1)]
    return {
        "cuts": conform("cuts", pl.concat(parts)),
        "cut_states": pl.DataFrame(listed, RESULTS["cut_states"].schema, orient="row"),
    }


def stored_cuts(
    system: System, upstream: Upstream, step: str, states: list[list[State]], operation: str | None = None
) -> list[Floats]:
    """Each month's rows (intercept, slopes in its `states`), the floor first. Empty where the step stored none.

    A state that the policy did not know has no slope.
    """
    cuts, listed = (upstream(step, table) for table in ("cuts", "cut_states"))
    if operation:
        cuts, listed = cuts.filter(operation=operation), listed.filter(operation=operation)
    every = [State(*row) for row in listed.sort("position").select("kind", "name", "unit").collect().rows()]
    by_month, months = cuts.collect().partition_by("month", as_dict=True), []
    for month, its_states in zip(system.case.months, states, strict=False) if by_month else ():
        part = by_month[month,]
        slopes = part["slopes"].list.to_array(len(every)).to_numpy() if every else np.empty((len(part), 0))
        months.append(np.column_stack((part["intercept"], slopes, np.zeros(len(part))))[:, _places(its_states, every)])
    return months


def pools_of(problem: Problem, cuts: list[Floats]) -> Pools:
    """Stored cuts as a policy for `problem`."""
    pools = Pools(problem)
    for t, stored in enumerate(cuts):
        rows = stored[1:].copy()
        rows[:, 0] += problem.floors[t] - stored[0, 0]
        pools.cuts[t].extend(rows)
    return pools


def _places(states: list[State], among: list[State]) -> Indices:
    """Of the intercept and then each state, in a row (intercept, slopes in `among`); -1 for a state not among them."""
    place = {state: k for k, state in enumerate(among, 1)}
    return np.array([0, *(place.get(state, -1) for state in states)])
