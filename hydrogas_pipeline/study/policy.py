"""The steps that train a policy."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.model.gas.checks import cost_if_ample
from hydrogas_pipeline.model.months import Month
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.model.water.groups import approximated_limits
from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.training.estimate import Mean
from hydrogas_pipeline.sddp.training.schedule import Schedule
from hydrogas_pipeline.sddp.training.train import Iteration, Options, Training, train
from hydrogas_pipeline.sddp.training.unavoidable import with_unavoidable
from hydrogas_pipeline.study.cuts import cut_states, cut_tables
from hydrogas_pipeline.study.inflow_steps import stored_model
from hydrogas_pipeline.study.problems import training_problem
from hydrogas_pipeline.study.results import RESULTS, Frames, conform
from hydrogas_pipeline.study.step import Progress, Runtime, Upstream
from hydrogas_pipeline.study.tables import warnings
from hydrogas_pipeline.study.visits import VISITS, start_points, visits_table
from hydrogas_pipeline.study.workers import team_for

POLICY_TABLES = (
    *("policies", "convergence", "first_month_convergence", "cuts", "cut_states", "water_value_curves"),
    VISITS,
)
_WORK_THAT_IS_CHEAP = 2e6
"""LPs times their balances of water, power and gas."""
_SOLVED_GAP = 1e-6
_CURVE_SHARES = np.linspace(0, 1, 21)


def unconstrained_policy(case: Case, upstream: Upstream, runtime: Runtime) -> Iterator[Frames]:
    system = System(case)
    yield _train(system, "unconstrained", upstream, runtime)
    if limits := approximated_limits(system):
        message = "In the months of equivalent reservoirs these limits count a lake's storage as its share of the whole"
        yield warnings([f"{message}, so they hold only approximately: {', '.join(limits)}."])


def integrated_policy(case: Case, upstream: Upstream, runtime: Runtime) -> Iterator[Frames]:
    """Trained as the unconstrained one is, and not from it: that would be extra training, and pass for a saving."""
    system = System(case)
    if (gas_costs := cost_if_ample(system)) is None:
        yield _train(system, "integrated", upstream, runtime)
    else:
        yield _same_policy(system, upstream, gas_costs)
        yield warnings(
            ["The gas network can feed every plant at full output at no extra cost: the two policies are one."]
        )


def run_training(
    step: str,
    problem: Problem,
    options: Options,
    runtime: Runtime,
    known: Pools | None = None,
    start: list[Floats] | None = None,
) -> Training:
    """Train on the step's workers, and report progress."""
    gap: float | None = None
    net_gap: float | None = None
    before_s: float | None = None  # the first iteration also starts the workers, so it foretells nothing
    schedule = Schedule(problem, options.lanes, widens=options.widens)

    def report(done: Iteration) -> None:
        nonlocal gap, net_gap, before_s
        if done.estimate:
            gaps, cost = done.gaps(problem), done.estimate.adjusted.value
            gap, net_gap = gaps.gap(cost), gaps.net_gap(cost)
        left_s = None
        if before_s is not None and done.number < options.max_iterations:
            sweeps_s = (done.seconds - before_s) * schedule.work_after(done.number, options.max_iterations)
            left_s = max(min(sweeps_s, options.time_limit_s - done.seconds), 0)
        before_s = done.seconds
        runtime.report(
            Progress(step, done.number, options.max_iterations, left_s, done.lower_bound, gap, net_gap=net_gap)
        )

    with team_for(runtime, options.lanes) as team:
        return train(
            problem,
            options,
            team,
            runtime.scratch,
            report,
            lambda: runtime.report(Progress(step, 0, 0, doing="trained; costing the policy")),
            known,
            start,
        )


def training_options(case: Case) -> Options:
    given, every_path = case.settings.training, case.settings.simulation.source == "all"
    target, paths = (
        given.net_gap if given.stop == "net_gap" else given.gap,
        None if every_path else given.evaluation_paths,
    )
    limits = given.max_iterations, given.time_limit_s, given.stop, target
    return Options(given.seed, given.lanes, *limits, paths, given.forward_paths == "droughts")


def is_solved(case: Case, upstream: Upstream) -> bool:
    """Whether its policies are known to be optimal, so that another seed would change nothing."""
    trained = ("policy_unconstrained", "policy_integrated")[: 1 + case.has_gas]
    gaps = (upstream(step, "policies").collect()["gap"].item() for step in trained)
    return case.settings.simulation.source == "all" and max(gaps) <= _SOLVED_GAP


def iterations_again(case: Case, upstream: Upstream) -> int:
    """For a training that starts from this run's states: that one sweep, unless all its iterations take little time."""
    trained = ("policy_unconstrained", "policy_integrated")[: 1 + case.has_gas]
    policies = pl.concat(upstream(step, "policies").select("iterations", "lp_solves") for step in trained)
    iterations, solves = policies.max().collect().row(0)
    names = sum(case.monthly(table).filter(t=0).height for table in ("hydro", "demand", "gas_nodes"))
    return int(iterations) if solves * names <= _WORK_THAT_IS_CHEAP else 1


def _train(system: System, operation: str, upstream: Upstream, runtime: Runtime) -> Frames:
    step, inflows, options = f"policy_{operation}", stored_model(upstream), training_options(system.case)
    months, problem = training_problem(system, inflows, with_gas=operation == "integrated")
    if replayed := runtime.replay_iterations.get(step):
        options = replace(options, max_iterations=replayed, time_limit_s=math.inf)
    states = cut_states(system, months, inflows)
    problem, known = with_unavoidable(problem, len(months[0].states) - months[0].lakes)
    visits = runtime.start_from(step, VISITS).collect() if runtime.start_from else None
    start = None if visits is None else start_points(system.case, visits, problem, states)
    training = run_training(step, problem, options, runtime, known, start)
    if replayed and training.stop_reason == "max_iterations":
        training.stop_reason = "time_limit"
    return (
        _log_tables(operation, months[0], problem, training)
        | cut_tables(system, operation, problem, training.pools, states)
        | {"water_value_curves": _water_value_curves(system, operation, months, problem, training)}
        | {VISITS: visits_table(system.case, operation, problem, training, states, [month.lakes for month in months])}
    )


def _log_tables(operation: str, first: Month, problem: Problem, training: Training) -> Frames:
    def columns(name: str, mean: Mean | None) -> dict[str, float | None]:
        error = mean.standard_error if mean and math.isfinite(mean.standard_error) else None
        return {name: mean.value if mean else None, f"{name}_se": error}

    log, prices = [], []
    for done in training.log:
        cost, gaps = done.estimate.adjusted if done.estimate else None, done.gaps(problem)
        row = {"operation": operation, "iteration": done.number, "seconds": done.seconds, "lp_solves": done.solves}
        log.append(
            row
            | columns("expected_cost", done.estimate.expected if done.estimate else None)
            | columns("risk_adjusted_cost", cost)
            | {"lower_bound": done.lower_bound, "gap": cost and gaps.gap(cost.value)}
            | {"net_gap": cost and gaps.net_gap(cost.value)}
        )
        for (kind, area), value in zip(first.gauges, done.gauges, strict=True):
            prices.append(row | {"kind": kind, "area": area, "value_per_mwh": value})
    ending = {"iterations": len(log), "stop_reason": training.stop_reason, "hedge": 1.0, "fixed_cost": problem.constant}
    ending["unavoidable_cost"] = problem.constant + problem.unavoidable
    tables = {"policies": [log[-1] | ending], "convergence": log, "first_month_convergence": prices}
    return {name: pl.DataFrame(rows, RESULTS[name].schema) for name, rows in tables.items()}


def _water_value_curves(
    system: System, operation: str, months: list[Month], problem: Problem, training: Training
) -> pl.DataFrame:
    """The slope of the highest cut along the line from all reservoirs empty to all full."""
    rows, pools, lags = [], training.pools, len(problem.start_lags)
    for t in range(system.case.settings.months):
        plants, program, cuts = system.hydro[t], problem.programs[t], pools.cuts[t].rows
        if t == system.horizon - 1 and "terminal_value" in system.case.tables:  # its curve is that table
            continue
        if not (full_mwh := (plants["max_storage_hm3"] - plants["min_storage_hm3"]) @ system.mwh_per_hm3[t]):
            continue
        values, count = np.zeros(len(_CURVE_SHARES)), months[t].lakes
        if len(cuts):
            low, room, water = program.state_low[:count], program.state_room[:count], slice(1, 1 + count)
            points = np.tile(pools.points[t].rows.mean(axis=0), (len(_CURVE_SHARES), 1))
            points[:, water], points[:, points.shape[1] - lags :] = low + np.outer(_CURVE_SHARES, room), 1
            heights = points @ cuts.T
            slopes = -cuts[heights.argmax(axis=1), water] @ room / full_mwh
            values = np.where(heights.max(axis=1) > problem.floors[t], slopes, 0)
        month = system.case.months[t]
        rows += [(operation, month, s, s * full_mwh / 1000, v) for s, v in zip(_CURVE_SHARES, values, strict=True)]
    return pl.DataFrame(rows, RESULTS["water_value_curves"].schema, orient="row")


def _same_policy(system: System, upstream: Upstream, gas_costs: Floats) -> Frames:
    """The unconstrained policy, its costs raised by what the gas network costs whatever the plants do.

    Two trainings of one problem would end in slightly different policies, and chance would pass for a saving.
    """
    weights = system.discount ** np.arange(system.horizon)
    from_month = np.cumsum((weights * gas_costs)[::-1])[::-1]
    later = dict(zip(system.case.months, np.append(from_month[1:], 0) / weights, strict=True))
    tables = {name: upstream("policy_unconstrained", name).collect() for name in POLICY_TABLES}
    costs = pl.col("^(lower_bound|expected_cost|risk_adjusted_cost|fixed_cost|unavoidable_cost)$") + from_month[0]
    scale = pl.max_horizontal(pl.col("risk_adjusted_cost").abs(), pl.col("lower_bound").abs(), 1.0)
    for name in ("policies", "convergence"):
        in_money = tables[name].with_columns(pl.col("gap") * scale)
        tables[name] = in_money.with_columns(costs).with_columns(pl.col("gap") / scale)
    tables["cuts"] = tables["cuts"].with_columns(pl.col("intercept") + pl.col("month").replace_strict(later))
    return {name: conform(name, frame.with_columns(operation=pl.lit("integrated"))) for name, frame in tables.items()}
