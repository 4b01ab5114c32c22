"""Training again under other seeds, to see how far the results move with it.

A replica draws its own openings, and sweeps a random half of the states that the run visited, with every cut made anew.
A figure from half of a sample differs from the whole sample's by about the whole sample's own error. Where training
takes little time, a replica then goes on for as many iterations as the run did. It makes its own gas operator's plan.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl
from scipy.special import stdtrit

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.study.dispatch import month_tables
from hydrogas_pipeline.study.gas_steps import yearly_shortfalls
from hydrogas_pipeline.study.policy import is_solved, iterations_again
from hydrogas_pipeline.study.results import Frames, conform
from hydrogas_pipeline.study.shortage import is_short
from hydrogas_pipeline.study.step import Progress, Runtime, Upstream
from hydrogas_pipeline.study.trials import CHECK, TRIAL_TABLES, Simulated, Trials
from hydrogas_pipeline.study.workers import team_for

REPLICA_POLICY_TABLES = tuple(f"replica_{table}" for table in TRIAL_TABLES)
REPLICA_TABLES = ("replication", "replica_costs", "replica_areas", "replica_shortfalls", "replica_figures")
_REPLICAS = 3


def replica_policies(case: Case, upstream: Upstream, runtime: Runtime) -> Iterator[Frames]:
    """They are stored, so that other scenarios need no training."""
    training = case.settings.training
    if is_solved(case, upstream) or not (count := _REPLICAS if training.replicas is None else training.replicas):
        return
    trials, iterations = Trials(System(case), upstream, [upstream]), iterations_again(case, upstream)
    with team_for(runtime, training.lanes) as team:
        for replica in range(1, count + 1):
            runtime.report(Progress("replica_policies", 0, 0, doing=f"training again under seed {replica} of {count}"))
            trial = trials.trained(team, replica, 0.5, iterations)
            yield _of_replica(replica, {f"replica_{table}": rows for table, rows in trial.items()})


def replicas(case: Case, upstream: Upstream, runtime: Runtime) -> Iterator[Frames]:
    stored = {table: upstream("replica_policies", f"replica_{table}") for table in TRIAL_TABLES}
    if is_solved(case, upstream):
        yield _replication(0, 0, 0.0)
    if not (count := stored["cuts"].select(pl.col("replica").max()).collect().item()):
        return
    system = System(case)
    trials = Trials(system, upstream, [])
    with team_for(runtime, len(trials.batches)) as team:
        for replica in range(1, count + 1):
            runtime.report(Progress("replicas", 0, 0, doing=f"simulating seed {replica} of {count}"))
            trial = {table: rows.filter(replica=replica).drop("replica").collect() for table, rows in stored.items()}
            for batch in trials.simulated(team, trial, with_buffer=True):
                yield _of_replica(replica, _summary(system, batch) | {"replica_figures": batch.figures(system)})
    yield _replication(count, sum(map(len, trials.batches)), float(stdtrit(count, 0.975)))


def _of_replica(replica: int, frames: Frames) -> Frames:
    return {name: conform(name, frame.with_columns(replica=replica)) for name, frame in frames.items() if len(frame)}


def _replication(count: int, scenario_count: int, multiple: float) -> Frames:
    row = {"replicas": [count], "scenario_count": [scenario_count], "multiple": [multiple]}
    return {"replication": conform("replication", pl.DataFrame(row))}


def _summary(system: System, batch: Simulated) -> Frames:
    """As `srmc_distribution`, `energy_deficit_risk` and `gas_deficit_duration` have them."""
    operation, months, paths, trace = batch
    if operation == CHECK:
        return yearly_shortfalls("replica_shortfalls", system, months, paths, trace)
    areas = month_tables(system, *batch, "area_dispatch")["area_dispatch"]
    hours, costs = pl.col("hours"), {"scenario": paths.first + 1 + np.arange(len(paths)), "cost": trace.costs}
    yearly = areas.group_by("operation", "area", "scenario", year=pl.col("month").dt.year(), maintain_order=True).agg(
        srmc=(pl.col("srmc") * hours).sum() / hours.sum(),
        is_short=is_short(pl.col("deficit_mw").dot(hours), pl.col("demand_mw").dot(hours)),
    )
    return {"replica_costs": pl.DataFrame(costs).with_columns(operation=pl.lit(operation)), "replica_areas": yearly}
