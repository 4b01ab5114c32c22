"""The gas side of the gas-blind policy: what it calls for, how a gas operator plans for that, and the gas check."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.model.gas.plants import check_cost_per_m3, gas_plants, mcmd_per_mw, replacement_cost_per_m3
from hydrogas_pipeline.model.gas.rings import crossing_pipelines
from hydrogas_pipeline.model.gas.states import gas_states
from hydrogas_pipeline.model.months import Month, gas_month
from hydrogas_pipeline.model.stage import summed
from hydrogas_pipeline.model.system import M3_PER_MCM, System, positions
from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.sddp.paths import BATCH, TREE_BATCH, Paths, every_path, sample, tree_size
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.problem import Noise, Problem, Risk
from hydrogas_pipeline.sddp.simulate import Trace
from hydrogas_pipeline.sddp.training.train import Options
from hydrogas_pipeline.study.cuts import cut_states, cut_tables
from hydrogas_pipeline.study.dispatch import gas_plan_cuts, month_tables, simulate, stored_operation
from hydrogas_pipeline.study.inflow_steps import scenario_count, stored_model
from hydrogas_pipeline.study.policy import run_training
from hydrogas_pipeline.study.problems import problem_of
from hydrogas_pipeline.study.results import Frames, conform
from hydrogas_pipeline.study.step import Runtime, Upstream
from hydrogas_pipeline.study.supply_draws import SupplyDraws
from hydrogas_pipeline.study.tables import read_month, warnings
from hydrogas_pipeline.study.workers import team_for

_STEPS_PER_MCMD = 1e12
_FORECAST_PATHS = 50
_PLAN_ITERATIONS, _PLAN_ITERATIONS_IF_EXACT = 6, 8
_PLAN_GAP_TO_MENTION = 0.05
_PLANS = {
    "gas_plan_check": (check_cost_per_m3, "the gas check"),
    "gas_plan_uncoordinated": (replacement_cost_per_m3, "the uncoordinated operation"),
}


def gas_consumption(case: Case, upstream: Upstream, _runtime: Runtime) -> Iterator[Frames]:
    thermal, total = upstream("dispatch_unconstrained", "thermal_dispatch"), scenario_count(upstream)
    for first in range(0, total, 4 * BATCH):
        rows = thermal.filter(pl.col("scenario").is_between(first + 1, first + 4 * BATCH))
        yield {
            "gas_consumption": conform(
                "gas_consumption", _burnt(case, rows).with_columns(operation=pl.lit("unconstrained"))
            )
        }


def _burnt(case: Case, thermal_dispatch: pl.LazyFrame) -> pl.DataFrame:
    """mcmd by scenario, month and gas plant. Blocks are added as integers, so their order cannot change a digit."""
    plants = case.monthly("gas_plants").select("month", "plant", "node", "m3_per_mwh").with_row_index("id")
    rates = plants.join(case.monthly("blocks"), on="month").select(
        "id", "month", "plant", "block", mcmd_per_mw=pl.col("share") * pl.col("m3_per_mwh") * 24 / M3_PER_MCM
    )
    mcmd = (pl.col("generation_mw") - pl.col("alt_fuel_mw")) * pl.col("mcmd_per_mw")
    return (
        thermal_dispatch.join(rates.lazy(), on=["month", "plant", "block"])
        .group_by("scenario", "id")
        .agg(mcmd=(mcmd * _STEPS_PER_MCMD).round().cast(pl.Int64).sum())
        .sort("scenario", "id")
        .join(plants.lazy(), on="id", maintain_order="left")
        .with_columns(pl.col("mcmd") / _STEPS_PER_MCMD)
        .collect()
    )


def calls_along(system: System, months: list[Month], trace: Trace) -> list[Floats]:
    """The same from a trace of the unconstrained dispatch: for each month, mcmd by [path, gas plant]."""
    names, calls = system.names("gas_plants", "plant"), []
    for t, stage in enumerate(trace.stages):
        ((_, thermal),), plants = read_month(months[t], stage, "thermal_dispatch"), gas_plants(system, t)
        shares = system.block_hours(t)[positions(thermal["block"], system.case.blocks)] / system.hours(t)
        rate = np.append(mcmd_per_mw(plants), 0)[positions(thermal["plant"], plants["plant"])]
        mcmd = (thermal["generation_mw"] - thermal["alt_fuel_mw"]) * shares * rate
        calls.append(summed(mcmd, positions(thermal["plant"], names), len(names)))
    return calls


def stored_calls(system: System, consumption: pl.DataFrame, first: int, count: int) -> list[Floats]:
    """For each reported month, mcmd by [scenario, gas plant]."""
    names, months = system.names("gas_plants", "plant"), system.case.months[: system.case.settings.months]
    t = np.searchsorted(np.array(months, "datetime64[D]"), consumption["month"].to_numpy())
    plant = consumption["plant"].cast(pl.Enum(names)).to_physical().to_numpy()
    calls = np.zeros((len(months), count, len(names)))
    calls[t, consumption["scenario"].to_numpy() - 1 - first, plant] = consumption["mcmd"].to_numpy()
    return list(calls)


def gas_check(system: System, upstream: Upstream) -> tuple[list[Month], Problem]:
    """The reported months of the gas network alone, which take the plants' calls as their inputs."""
    cuts = gas_plan_cuts(system, upstream, "gas_plan_check")
    months = [gas_month(system, t, cuts[t] if cuts else None) for t in range(system.case.settings.months)]
    unused = Noise.independent(np.zeros((1, len(system.names("gas_plants", "plant")))), np.ones(1))
    return months, _gas_problem(system, months, [unused] * len(months))


def gas_rationing(case: Case, upstream: Upstream, runtime: Runtime) -> Iterator[Frames]:
    """The gas check: each scenario's calls, month by month, on the gas network alone.

    Where supplies can fail, it is made again with all of them in full.
    """
    system = System(case)
    months, problem = gas_check(system, upstream)
    consumption, total = upstream("gas_consumption", "gas_consumption"), scenario_count(upstream)
    size = TREE_BATCH if case.settings.simulation.source == "all" else BATCH

    def checked(*, in_full: bool) -> Iterator[tuple[Paths, Trace]]:
        inputs = map(partial(SupplyDraws(system).along, in_full=in_full), batches())
        return simulate("gas_rationing", problem, Pools(problem), inputs, len(months), total, runtime)

    def batches() -> Iterator[Paths]:
        for first in range(0, total, size):
            rows = consumption.filter(pl.col("scenario").is_between(first + 1, first + size)).collect()
            count = min(size, total - first)
            yield Paths(first, stored_calls(system, rows, first, count), np.full(count, 1 / total))

    for paths, trace in checked(in_full=False):
        yield month_tables(system, "unconstrained", months, paths, trace)
    for paths, trace in checked(in_full=True) if system.outages.chains else ():
        for name, frame in yearly_shortfalls("full_supply_shortfalls", system, months, paths, trace).items():
            yield {name: conform(name, frame)}


def yearly_shortfalls(table: str, system: System, months: list[Month], paths: Paths, trace: Trace) -> Frames:
    """Yearly means, as `gas_deficit_duration` has them."""
    rationing = month_tables(system, "unconstrained", months, paths, trace, "gas_rationing").get("gas_rationing")
    if rationing is None:
        return {}
    calendar = pl.DataFrame({"month": system.case.months, "hours": system.case.hours}).head(len(months))
    calendar = calendar.with_columns(year=pl.col("month").dt.year())
    share = pl.col("share") * (pl.col("sector").cast(pl.String) == "power")
    rows = rationing.join(calendar.with_columns(share=pl.col("hours") / pl.col("hours").sum().over("year")), on="month")
    yearly = rows.group_by("year", "scenario").agg(
        shortfall_mcmd=(share * (pl.col("rationed_mcmd") - pl.col("switched_mcmd"))).sum().round(9),
        demand_mcmd=(share * pl.col("demand_mcmd")).sum().round(9),
    )
    return {table: yearly.sort("year", "scenario")}


def _gas_problem(system: System, months: list[Month], noises: list[Noise]) -> Problem:
    return problem_of(system, months, SupplyDraws(system).beside(noises, thinned=True), np.empty(0), Risk())


def gas_plan(case: Case, upstream: Upstream, runtime: Runtime) -> Iterator[Frames]:
    """Values of stored, owed and ordered gas, for an operator who knows only how each month's calls are distributed."""
    yield from _plans(System(case), upstream, runtime, _forecast, list(_PLANS))


def gas_plan_for_given(case: Case, upstream: Upstream, runtime: Runtime) -> Iterator[Frames]:
    """The same for another model's dispatch, which only goes through the gas check."""
    yield from _plans(System(case), upstream, runtime, _given_calls, ["gas_plan_check"])


def _plans(
    system: System,
    upstream: Upstream,
    runtime: Runtime,
    forecast: Callable[[System, Upstream, Runtime], list[Noise]],
    plans: list[str],
) -> Iterator[Frames]:
    if crossing := sorted({name for t in range(system.horizon) for name in crossing_pipelines(system, t)}):
        message = (
            "Gas can cross in a ring, and so lose what would be flared. Check `pipeline_flows`, or make it lossless"
        )
        yield warnings([f"{message}: {', '.join(crossing)}."])
    if not gas_states(system):
        return
    noises = forecast(system, upstream, runtime)
    paths = None if tree_size(SupplyDraws(system).beside(noises)) <= TREE_BATCH else 2 * BATCH
    gap, iterations = (0.01, _PLAN_ITERATIONS) if paths else (1e-7, _PLAN_ITERATIONS_IF_EXACT)
    options = Options(system.case.settings.training.seed, 4, iterations, math.inf, "gap", gap, paths)
    for plan in plans:
        rationing, used_by = _PLANS[plan]
        months = [gas_month(system, t, rationing=rationing) for t in range(system.horizon)]
        problem = _gas_problem(system, months, noises)
        training = run_training(
            "gas_plan", problem, options, replace(runtime, scratch=runtime.scratch and runtime.scratch / plan)
        )
        for t in range(problem.stages):
            training.pools.cuts[t].keep(training.pools.useful_cuts(t))
        yield cut_tables(system, plan, problem, training.pools, cut_states(system, months))
        last = training.log[-1]
        if last.estimate and (gap := last.gaps(problem).gap(last.estimate.adjusted.value)) > _PLAN_GAP_TO_MENTION:
            yield warnings(
                [f"The plan for gas storage, contracts and cargoes that {used_by} follows has a gap of {gap:.0%}."]
            )


def _forecast(system: System, upstream: Upstream, runtime: Runtime) -> list[Noise]:
    """Each month's calls along paths of training's openings, which are not the reported scenarios."""
    inflows, settings = stored_model(upstream), system.case.settings
    months, problem, pools = stored_operation(system, inflows, upstream, "unconstrained")
    if settings.simulation.source == "all" and tree_size(problem.noises) <= TREE_BATCH:
        batches = list(every_path(problem.noises, problem.start_lags))
    else:
        batches = list(sample(problem.noises, problem.start_lags, _FORECAST_PATHS, [settings.training.seed, 5]))
    with team_for(runtime, 1) as team:
        team.start(problem, pools)
        ((paths, trace),) = team.stream("follow", batches, system.horizon, "forecast path")
    return [_distribution(calls, paths.probabilities) for calls in calls_along(system, months, trace)]


def _given_calls(system: System, upstream: Upstream, _runtime: Runtime) -> list[Noise]:
    """Each month's calls in the first scenarios. The buffer, which results do not cover, repeats the last year."""
    count, year = min(scenario_count(upstream), _FORECAST_PATHS), system.case.step.per_year
    rows = upstream("gas_consumption", "gas_consumption").filter(pl.col("scenario") <= count).collect()
    noises = [_distribution(calls, np.full(count, 1 / count)) for calls in stored_calls(system, rows, 0, count)]
    while len(noises) < system.horizon:
        noises.append(noises[-year if len(noises) >= year else -1])
    return noises


def _distribution(calls: Floats, probabilities: Floats) -> Noise:
    openings, opening = np.unique(calls.round(9), axis=0, return_inverse=True)
    return Noise.independent(openings, np.bincount(opening, probabilities).astype(float))
