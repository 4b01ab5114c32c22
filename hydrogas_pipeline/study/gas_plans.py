"""A gas operator's own policy for stocks, contracts and cargoes, given what the gas-blind dispatch calls for."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
import polars as pl
from scipy import sparse

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.model.gas.plants import check_cost_per_m3, replacement_cost_per_m3
from hydrogas_pipeline.model.gas.rings import crossing_pipelines
from hydrogas_pipeline.model.gas.states import gas_states
from hydrogas_pipeline.model.months import OUTLOOKS, Month, gas_month, plan_states
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.sddp.lp.program import Floats, Indices, Program
from hydrogas_pipeline.sddp.paths import BATCH, TREE_BATCH, every_path, sample, tree_size
from hydrogas_pipeline.sddp.problem import Problem, Risk
from hydrogas_pipeline.sddp.training.train import Options, Training
from hydrogas_pipeline.sddp.workers.team import Team
from hydrogas_pipeline.study.built import built
from hydrogas_pipeline.study.cuts import cut_tables
from hydrogas_pipeline.study.dispatch import stored_operation
from hydrogas_pipeline.study.gas_outlooks import Forecast, Outlooks, Signs, chain
from hydrogas_pipeline.study.gas_steps import calls_along, signs_of_calls, stored_calls
from hydrogas_pipeline.study.inflow_steps import scenario_count, stored_model
from hydrogas_pipeline.study.policy import run_training
from hydrogas_pipeline.study.problems import problem_of
from hydrogas_pipeline.study.results import Frames
from hydrogas_pipeline.study.step import Runtime, Upstream
from hydrogas_pipeline.study.supply_draws import SupplyDraws
from hydrogas_pipeline.study.tables import warnings
from hydrogas_pipeline.study.workers import team_for

PLAN_TABLES = ("cuts", "cut_states", "gas_outlooks", "warnings")
_FORECAST_PATHS = 4 * BATCH
_ITERATIONS = 8
_MOST_CUTS = 100
"""Of a month, unless the plan is exact. Each is a row of the dispatch."""
_GAP_TO_MENTION = 0.05
_PLANS = {
    "gas_plan_check": (check_cost_per_m3, "the gas check"),
    "gas_plan_uncoordinated": (replacement_cost_per_m3, "the uncoordinated operation"),
}
Trainer = Callable[[str, Problem, Options], Training]
"""Given the plan's name."""


def gas_plan(case: Case, upstream: Upstream, runtime: Runtime) -> Iterator[Frames]:
    system, seed = System(case), case.settings.training.seed
    yield from _ring_warnings(system)
    if not gas_states(system):
        return
    inflows = stored_model(upstream)
    months, problem, pools = stored_operation(system, inflows, upstream, "unconstrained")
    with team_for(runtime, _FORECAST_PATHS // BATCH) as team:
        team.start(problem, pools)
        signs = Signs.of(system, built(system, inflows).inflows, months)
        forecast = forecast_calls(system, team, months, problem, signs, seed)
    yield from plans(system, forecast, seed, _on_workers(runtime))


def gas_plan_for_given(case: Case, upstream: Upstream, runtime: Runtime) -> Iterator[Frames]:
    """Of another model's dispatch, from its first scenarios. The buffer, which they lack, repeats the last year."""
    system = System(case)
    yield from _ring_warnings(system)
    if not gas_states(system):
        return
    count, year = min(scenario_count(upstream), _FORECAST_PATHS), case.step.per_year
    rows = upstream("gas_consumption", "gas_consumption").filter(pl.col("scenario") <= count).collect()
    calls = stored_calls(system, rows, 0, count)
    while len(calls) < system.horizon:
        calls.append(calls[-year if len(calls) >= year else -1])
    forecast = Forecast(np.array(calls), signs_of_calls(np.array(calls)), np.full(count, 1 / count), is_sample=True)
    yield from plans(system, forecast, case.settings.training.seed, _on_workers(runtime), ["gas_plan_check"])


def _ring_warnings(system: System) -> Iterator[Frames]:
    if crossing := sorted({name for t in range(system.horizon) for name in crossing_pipelines(system, t)}):
        message = (
            "Gas can cross in a ring, and so lose what would be flared. Check `pipeline_flows`, or make it lossless"
        )
        yield warnings([f"{message}: {', '.join(crossing)}."])


def _on_workers(runtime: Runtime) -> Trainer:
    def trained(plan: str, problem: Problem, options: Options) -> Training:
        return run_training(
            "gas_plan", problem, options, replace(runtime, scratch=runtime.scratch and runtime.scratch / plan)
        )

    return trained


def forecast_calls(
    system: System, team: Team, months: list[Month], problem: Problem, signs: Signs, seed: int
) -> Forecast:
    """The gas-blind policy that the team holds, along paths of its openings, which are not the reported scenarios."""
    is_tree = system.case.settings.simulation.source == "all" and tree_size(problem.noises) <= TREE_BATCH
    given = problem.noises, problem.start_lags
    batches = every_path(*given) if is_tree else sample(*given, _FORECAST_PATHS, [seed, 5])
    followed = team.stream("follow", batches, system.horizon, "forecast path")
    calls, seen, odds = zip(
        *((calls_along(system, months, trace), signs.along(trace), paths.probabilities) for paths, trace in followed),
        strict=True,
    )
    return Forecast(np.concatenate(calls, 1), np.concatenate(seen, 1), np.concatenate(odds), is_sample=not is_tree)


def plans(
    system: System, forecast: Forecast, seed: int, trainer: Trainer, names: Iterable[str] = _PLANS
) -> Iterator[Frames]:
    """The `PLAN_TABLES`."""
    outlooks = Outlooks.fitted(system, forecast)
    yield {"gas_outlooks": outlooks.table(system)}
    noises, libraries = chain(system, forecast, outlooks)
    noises = SupplyDraws(system).beside(noises, seed, thinned=True)
    paths = None if tree_size(noises) <= TREE_BATCH else 2 * BATCH
    options = Options(seed, 2, _ITERATIONS, math.inf, "gap", 0.01 if paths else 1e-7, paths, widens=not paths)
    for plan in names:
        rationing, used_by = _PLANS[plan]
        months = [gas_month(system, t, rationing=rationing) for t in range(system.horizon)]
        problem = problem_of(system, months, noises, np.zeros(OUTLOOKS - 1), Risk())
        problem = replace(problem, programs=list(map(_taking_outcomes, problem.programs, libraries)))
        training = trainer(plan, problem, options)
        for t, (cuts, points) in enumerate(zip(training.pools.cuts, training.pools.points, strict=True)):
            cuts.keep(training.pools.useful_cuts(t))
            if paths and len(cuts) > _MOST_CUTS:
                cuts.keep(_highest_few(cuts.rows @ points.rows.T))
        yield cut_tables(system, plan, problem, training.pools, [plan_states(system)] * system.horizon)
        last = training.log[-1]
        if last.estimate and (left := last.gaps(problem).gap(last.estimate.adjusted.value)) > _GAP_TO_MENTION:
            yield warnings(
                [f"The plan for gas storage, contracts and cargoes that {used_by} follows has a gap of {left:.0%}."]
            )


def _highest_few(heights: Floats) -> Indices:
    """Of cuts with these heights [cut, point], each in turn the one that adds most to those before it."""
    kept, reached = [], heights.min(axis=0)
    for _ in range(_MOST_CUTS):
        kept.append(np.maximum(heights, reached).sum(axis=1).argmax())
        reached = np.maximum(reached, heights[kept[-1]])
    return np.unique(kept)


def _taking_outcomes(program: Program, calls: Floats) -> Program:
    """With an input for each outcome, of these `calls` [outcome, gas plant], in place of one for each plant."""
    states = len(program.state_low)
    others = program.shift.shape[1] - states - calls.shape[1]
    terms = sparse.block_diag((sparse.eye_array(states), sparse.csr_array(calls.T), sparse.eye_array(others)))
    return replace(program, shift=sparse.csr_array(program.shift @ terms))
