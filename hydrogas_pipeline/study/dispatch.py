"""The steps that simulate an operation."""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.inflows.model import InflowModel
from hydrogas_pipeline.model.gas.states import gas_states
from hydrogas_pipeline.model.months import COMPONENTS, Month, plan_states
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.sddp.paths import BATCH, Paths
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.simulate import Trace
from hydrogas_pipeline.study.built import built
from hydrogas_pipeline.study.cuts import cut_states, pools_of, stored_cuts
from hydrogas_pipeline.study.gas_outlooks import Outlooks, Signs, Watch
from hydrogas_pipeline.study.inflow_steps import scenario_count, scenarios, stored_model
from hydrogas_pipeline.study.problems import dispatch_problem
from hydrogas_pipeline.study.results import Frames, conform
from hydrogas_pipeline.study.step import Progress, Runtime, Upstream
from hydrogas_pipeline.study.supply_draws import SupplyDraws
from hydrogas_pipeline.study.tables import read_month, scenario_tables
from hydrogas_pipeline.study.workers import team_for


def dispatch(operation: str, case: Case, upstream: Upstream, runtime: Runtime) -> Iterator[Frames]:
    system, inflows = System(case), stored_model(upstream)
    months, problem, pools = stored_operation(system, inflows, upstream, operation)
    mixed = built(system, inflows).inflows
    batches, signs = map(mixed.paths, scenarios(system, inflows)), Signs.of(system, mixed, months)
    if operation != "unconstrained":
        batches = map(SupplyDraws(system).along, batches)
    step, reported = f"dispatch_{operation}", case.settings.months
    for paths, trace in simulate(step, problem, pools, batches, reported, scenario_count(upstream), runtime):
        yield month_tables(system, operation, months, paths, trace) | _cost_tables(
            system, operation, months, paths, trace
        )
        if operation == "unconstrained":
            seen = ({"stored_mwh": its[:, :1], "inflow_mw": its[:, 1:]} for its in signs.along(trace))
            by_month = ((month, [("water_in_hand", its)]) for month, its in zip(case.months, seen, strict=False))
            yield scenario_tables(paths.first + 1 + np.arange(len(paths)), by_month)


def gas_plan_cuts(system: System, upstream: Upstream, plan: str) -> list[Floats]:
    """Empty where there is nothing to plan."""
    if not gas_states(system):
        return []
    return stored_cuts(system, upstream, "gas_plan", [plan_states(system)] * system.horizon, plan)


def stored_outlooks(system: System, upstream: Upstream) -> Outlooks:
    return Outlooks.stored(system, upstream("gas_plan", "gas_outlooks").collect())


def uncoordinated_problem(system: System, inflows: InflowModel, upstream: Upstream) -> tuple[list[Month], Problem]:
    """The months with gas, in which any gas states follow the operator's plan, and its outlook the reservoirs."""
    gas_cuts = gas_plan_cuts(system, upstream, "gas_plan_uncoordinated")
    months, problem = dispatch_problem(system, inflows, True, gas_cuts)
    if not gas_cuts:
        return months, problem
    signs = Signs.of(system, built(system, inflows).inflows, months)
    return months, replace(problem, observe=Watch(signs, stored_outlooks(system, upstream), system.outages.inputs))


def stored_operation(
    system: System, inflows: InflowModel, upstream: Upstream, operation: str
) -> tuple[list[Month], Problem, Pools]:
    """An operation's months, and the stored policy that it follows."""
    if operation == "uncoordinated":
        months, problem = uncoordinated_problem(system, inflows, upstream)
    else:
        months, problem = dispatch_problem(system, inflows, operation == "integrated")
    policy = "policy_integrated" if operation == "integrated" else "policy_unconstrained"
    return (
        months,
        problem,
        pools_of(problem, stored_cuts(system, upstream, policy, cut_states(system, months, inflows))),
    )


def simulate(
    step: str, problem: Problem, pools: Pools, batches: Iterable[Paths], recorded: int, total: int, runtime: Runtime
) -> Iterator[tuple[Paths, Trace]]:
    """Follow a policy on the step's workers, keeping the first `recorded` months whole, and report progress."""
    started, done = time.monotonic(), 0
    runtime.report(Progress(step, 0, total))
    with team_for(runtime, math.ceil(total / BATCH)) as team:
        team.start(problem, pools)
        for paths, trace in team.stream("follow", batches, recorded, "scenario"):
            yield paths, trace
            done += len(paths)
            runtime.report(Progress(step, done, total, (time.monotonic() - started) * (total / done - 1)))


def month_tables(
    system: System, operation: str, months: list[Month], paths: Paths, trace: Trace, only: str | None = None
) -> Frames:
    """Of the months that the trace keeps whole."""
    tables = ((system.case.months[t], read_month(months[t], stage, only)) for t, stage in enumerate(trace.stages))
    return scenario_tables(paths.first + 1 + np.arange(len(paths)), tables, operation)


def _cost_tables(system: System, operation: str, months: list[Month], paths: Paths, trace: Trace) -> Frames:
    base = pl.DataFrame({"scenario": paths.first + 1 + np.arange(len(paths))}).with_columns(operation=pl.lit(operation))
    reported, parts = len(trace.stages), []
    decided = [
        system.discount**t * (months[t].program.cost_parts @ stage.values.T).T for t, stage in enumerate(trace.stages)
    ]
    periods = (
        ("reported", range(reported), np.sum(decided, axis=0)),
        ("buffer", range(reported, len(months)), trace.later_costs),
    )
    for period, its_months, costs in periods:
        for component, cost in zip(COMPONENTS, costs.T, strict=True):
            if any(component in months[t].components for t in its_months):
                fixed = sum(system.discount**t * months[t].constants.get(component, 0.0) for t in its_months)
                parts.append(base.with_columns(period=pl.lit(period), component=pl.lit(component), cost=cost + fixed))
    by_month = (
        (system.case.months[t], [("monthly_costs", {"cost": stage.costs[:, None] + months[t].program.constant})])
        for t, stage in enumerate(trace.stages)
    )
    return scenario_tables(base["scenario"].to_numpy(), by_month, operation) | {
        "scenario_costs": conform(
            "scenario_costs", base.with_columns(probability=paths.probabilities, cost=trace.costs)
        ),
        "cost_components": conform("cost_components", pl.concat(parts)),
    }
