"""The gas side of the gas-blind policy: what it calls for, how a gas operator plans for that, and the gas check."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.model.gas_plants import check_cost_per_m3, replacement_cost_per_m3
from hydrogas_pipeline.model.gas_states import gas_states
from hydrogas_pipeline.model.months import Month, gas_month
from hydrogas_pipeline.model.system import M3_PER_MCM, System
from hydrogas_pipeline.sddp.paths import BATCH, TREE_BATCH, Paths, every_path, sample, tree_size
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.problem import Noise, Problem, Risk
from hydrogas_pipeline.sddp.program import Floats
from hydrogas_pipeline.sddp.simulate import Policy
from hydrogas_pipeline.sddp.train import Options
from hydrogas_pipeline.study.dispatch import month_tables, simulate
from hydrogas_pipeline.study.inflow_steps import scenario_count, stored_model
from hydrogas_pipeline.study.policy import run_training
from hydrogas_pipeline.study.problems import (
    cut_tables,
    dispatch_problem,
    pools_of,
    problem_of,
    stored_cuts,
    stored_policy,
)
from hydrogas_pipeline.study.results import Frames, conform
from hydrogas_pipeline.study.step import Runtime, Upstream
from hydrogas_pipeline.study.tables import warnings
from hydrogas_pipeline.study.workers import team_for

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
    """mcmd by scenario, month and gas plant. Blocks are added in a fixed order, so the last digit never varies."""
    plants = case.monthly("gas_plants").lazy().select("month", "plant", "node", "m3_per_mwh")
    blocks = case.monthly("blocks").lazy().select("month", "block", "share")
    mcmd = (pl.col("generation_mw") - pl.col("alt_fuel_mw")) * pl.col("share") * pl.col("m3_per_mwh") * 24 / M3_PER_MCM
    return (
        thermal_dispatch.join(plants, on=["month", "plant"])
        .join(blocks, on=["month", "block"])
        .group_by("scenario", "month", "plant", "node")
        .agg(mcmd=mcmd.sort_by("block"))
        .with_columns(pl.col("mcmd").list.sum())
        .sort("scenario", "month", "plant")
        .collect()
    )


def _calls(system: System, consumption: pl.DataFrame, first: int, count: int, months: int) -> Floats:
    """[scenario, month, gas plant] in mcmd."""
    names = system.names("gas_plants", "plant")
    t = consumption["month"].replace_strict(
        {month: t for t, month in enumerate(system.case.months)}, return_dtype=pl.Int64
    )
    plant = consumption["plant"].cast(pl.Enum(names)).to_physical()
    calls = np.zeros((count, months, len(names)))
    calls[consumption["scenario"].to_numpy() - 1 - first, t.to_numpy(), plant.to_numpy()] = consumption[
        "mcmd"
    ].to_numpy()
    return calls


def gas_rationing(case: Case, upstream: Upstream, runtime: Runtime) -> Iterator[Frames]:
    """The gas check: each scenario's calls, month by month, on the gas network alone."""
    system, reported = System(case), case.settings.months
    cuts = stored_cuts(system, upstream, "gas_plan", "gas_plan_check")
    months = [gas_month(system, t, cuts[t] if cuts else None) for t in range(reported)]
    unused = Noise.independent(np.zeros((1, len(system.names("gas_plants", "plant")))), np.ones(1))
    problem = _gas_problem(system, months, [unused] * reported)
    consumption, total = upstream("gas_consumption", "gas_consumption"), scenario_count(upstream)
    size = TREE_BATCH if case.settings.simulation.source == "all" else BATCH

    def batches() -> Iterator[Paths]:
        for first in range(0, total, size):
            rows = consumption.filter(pl.col("scenario").is_between(first + 1, first + size)).collect()
            count = min(size, total - first)
            yield Paths(first, _calls(system, rows, first, count, reported), np.full(count, 1 / total))

    for paths, trace in simulate("gas_rationing", problem, Pools(problem), Policy(), batches, total, runtime):
        yield month_tables(system, "unconstrained", months, paths, trace)


def _gas_problem(system: System, months: list[Month], noises: list[Noise]) -> Problem:
    return problem_of(system, months, noises, np.empty(0), Risk())


def gas_plan(case: Case, upstream: Upstream, runtime: Runtime) -> Iterator[Frames]:
    """Values of stored, owed and ordered gas, for an operator who knows only how each month's calls are distributed."""
    system = System(case)
    if not (states := gas_states(system)):
        return
    noises = _forecast(system, upstream, runtime)
    paths = None if tree_size(noises) <= TREE_BATCH else 2 * BATCH
    gap, iterations = (0.01, _PLAN_ITERATIONS) if paths else (1e-7, _PLAN_ITERATIONS_IF_EXACT)
    options = Options(case.settings.training.seed, 4, iterations, math.inf, "gap", gap, paths, may_hedge=False)
    for plan, (rationing, used_by) in _PLANS.items():
        months = [gas_month(system, t, rationing=rationing) for t in range(system.horizon)]
        problem = _gas_problem(system, months, noises)
        training = run_training(
            "gas_plan", problem, options, replace(runtime, scratch=runtime.scratch and runtime.scratch / plan)
        )
        for t in range(problem.stages):
            training.pools.cuts[t].keep(training.pools.useful_cuts(t))
        yield cut_tables(system, plan, problem, training.pools, states)
        last = training.log[-1]
        if last.estimate and (gap := last.estimate.gap(last.lower_bound) or 0) > _PLAN_GAP_TO_MENTION:
            yield warnings(
                [f"The plan for gas storage, contracts and cargoes that {used_by} follows has a gap of {gap:.0%}."]
            )


def _forecast(system: System, upstream: Upstream, runtime: Runtime) -> list[Noise]:
    """Each month's calls along paths of training's openings, which are not the reported scenarios."""
    inflows, settings = stored_model(upstream), system.case.settings
    months, problem = dispatch_problem(system, inflows, with_gas=False)
    pools = pools_of(problem, stored_cuts(system, upstream, "policy_unconstrained"))
    if settings.simulation.source == "all" and tree_size(problem.noises) <= TREE_BATCH:
        batches = list(every_path(problem.noises, problem.start_lags))
    else:
        batches = list(sample(problem.noises, problem.start_lags, _FORECAST_PATHS, [settings.training.seed, 5]))
    with team_for(runtime, 1) as team:
        ((paths, trace),) = team.simulate(
            problem, pools, stored_policy(upstream, "policy_unconstrained"), lambda: batches, "forecast path"
        )
    thermal = month_tables(system, "unconstrained", months, paths, trace).get("thermal_dispatch")
    calls = np.zeros((len(paths.inputs), system.horizon, len(system.names("gas_plants", "plant"))))
    if thermal is not None:
        calls = _calls(system, _burnt(system.case, thermal.lazy()), 0, len(paths.inputs), system.horizon)
    noises = []
    for t in range(system.horizon):
        openings, opening = np.unique(calls[:, t].round(9), axis=0, return_inverse=True)
        noises.append(Noise.independent(openings, np.bincount(opening, paths.probabilities).astype(float)))
    return noises
