"""The steps that simulate an operation."""

import math
import time
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.model.months import Month
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.sddp.paths import BATCH, Paths
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.simulate import Policy, Trace
from hydrogas_pipeline.study.inflow_steps import scenario_count, scenarios, stored_model
from hydrogas_pipeline.study.problems import dispatch_problem, pools_of, stored_cuts, stored_policy
from hydrogas_pipeline.study.results import Frames, conform
from hydrogas_pipeline.study.step import Progress, Runtime, Upstream
from hydrogas_pipeline.study.tables import read_month, scenario_tables
from hydrogas_pipeline.study.workers import team_for


def dispatch(operation: str, case: Case, upstream: Upstream, runtime: Runtime) -> Iterator[Frames]:
    system, inflows = System(case), stored_model(upstream)
    gas_cuts = (
        stored_cuts(system, upstream, "gas_plan", "gas_plan_uncoordinated") if operation == "uncoordinated" else None
    )
    months, problem = dispatch_problem(system, inflows, operation != "unconstrained", gas_cuts)
    policy = "policy_integrated" if operation == "integrated" else "policy_unconstrained"
    pools = pools_of(problem, stored_cuts(system, upstream, policy))
    reported = months[: case.settings.months]
    step, total = f"dispatch_{operation}", scenario_count(upstream)
    for paths, trace in simulate(
        step, problem, pools, stored_policy(upstream, policy), lambda: scenarios(system, inflows), total, runtime
    ):
        yield month_tables(system, operation, reported, paths, trace) | _cost_tables(
            system, operation, months, paths, trace
        )


def simulate(
    step: str,
    problem: Problem,
    pools: Pools,
    policy: Policy,
    batches: Callable[[], Iterable[Paths]],
    total: int,
    runtime: Runtime,
) -> Iterator[tuple[Paths, Trace]]:
    """Follow a policy on the step's workers, and report progress."""
    started, done = time.monotonic(), 0
    runtime.report(Progress(step, 0, total))
    with team_for(runtime, math.ceil(total / BATCH)) as team:
        for paths, trace in team.simulate(problem, pools, policy, batches, "scenario"):
            yield paths, trace
            done += len(paths.inputs)
            runtime.report(Progress(step, done, total, (time.monotonic() - started) * (total / done - 1)))


def month_tables(system: System, operation: str, months: list[Month], paths: Paths, trace: Trace) -> Frames:
    tables = ((system.case.months[t], read_month(month, trace.stages[t])) for t, month in enumerate(months))
    return scenario_tables(paths.first + 1 + np.arange(len(paths.inputs)), tables, operation)


def _cost_tables(system: System, operation: str, months: list[Month], paths: Paths, trace: Trace) -> Frames:
    totals: dict[tuple[str, str], np.ndarray] = {}
    for t, (month, stage) in enumerate(zip(months, trace.stages, strict=True)):
        period = "reported" if t < system.case.settings.months else "buffer"
        for component, cost in month.costs(stage.values).items():
            totals[period, component] = totals.get((period, component), 0) + system.discount**t * cost
    base = pl.DataFrame({"scenario": paths.first + 1 + np.arange(len(paths.inputs))}).with_columns(
        operation=pl.lit(operation)
    )
    parts = [
        base.with_columns(period=pl.lit(period), component=pl.lit(component), cost=cost)
        for (period, component), cost in totals.items()
    ]
    costs = base.with_columns(probability=paths.probabilities, cost=trace.costs)
    return {
        "scenario_costs": conform("scenario_costs", costs),
        "cost_components": conform("cost_components", pl.concat(parts)),
    }
