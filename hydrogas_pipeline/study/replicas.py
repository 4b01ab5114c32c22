"""Training again under other seeds, to see how far the results move with it.

A replica draws its own openings and paths, trains each policy, and is simulated on the first of the run's scenarios.
Where training is dear it trains for less than the run did, which errs toward too large an error.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl
from scipy.special import stdtrit

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.model.gas.checks import cost_if_ample
from hydrogas_pipeline.model.months import Month
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.sddp.paths import BATCH, Paths
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.simulate import Trace
from hydrogas_pipeline.sddp.training.train import Options, train
from hydrogas_pipeline.sddp.workers.team import Team
from hydrogas_pipeline.study.cuts import cut_states, restated
from hydrogas_pipeline.study.dispatch import gas_plan_cuts, month_tables
from hydrogas_pipeline.study.gas_steps import calls_along, gas_check, yearly_shortfalls
from hydrogas_pipeline.study.inflow_steps import rivers_of, scenarios, stored_model
from hydrogas_pipeline.study.mixed_inflows import MixedInflows
from hydrogas_pipeline.study.policy import is_solved, iterations_for
from hydrogas_pipeline.study.problems import dispatch_problem, training_problem
from hydrogas_pipeline.study.results import Frames, conform
from hydrogas_pipeline.study.shortage import is_short
from hydrogas_pipeline.study.step import Progress, Runtime, Upstream
from hydrogas_pipeline.study.supply_draws import SupplyDraws
from hydrogas_pipeline.study.workers import team_for

REPLICA_TABLES = ("replication", "replica_costs", "replica_areas", "replica_shortfalls")
_REPLICAS_WITH_GAS = 3
_SCENARIOS = 4 * BATCH
_SHARE_OF_WORK = 1 / 8


def replicas(case: Case, upstream: Upstream, runtime: Runtime) -> Iterator[Frames]:
    settings = case.settings
    if is_solved(case, upstream):
        yield _replication(0, 0, 0.0)
        return
    count = _REPLICAS_WITH_GAS * case.has_gas if settings.training.replicas is None else settings.training.replicas
    if not count:
        return
    study = _Replicator(System(case), upstream)
    with team_for(runtime, settings.training.lanes) as team:
        for replica in range(1, count + 1):
            runtime.report(Progress("replicas", 0, 0, doing=f"training again under seed {replica} of {count}"))
            for frames in study.replicate(team, replica):
                yield {name: conform(name, frame.with_columns(replica=replica)) for name, frame in frames.items()}
    yield _replication(count, sum(map(len, study.batches)), float(stdtrit(count, 0.975)))


def _replication(count: int, scenario_count: int, multiple: float) -> Frames:
    row = {"replicas": [count], "scenario_count": [scenario_count], "multiple": [multiple]}
    return {"replication": conform("replication", pl.DataFrame(row))}


class _Replicator:
    """The months are built once: only the openings differ between replicas."""

    def __init__(self, system: System, upstream: Upstream) -> None:
        self._system, self._upstream, self._model = system, upstream, stored_model(upstream)
        case, model, self._draws = system.case, self._model, SupplyDraws(system)
        self._operations = {"unconstrained": training_problem(system, model, with_gas=False)}
        self._trained = ["unconstrained"]
        if case.has_gas:
            gas_cuts = gas_plan_cuts(system, upstream, "gas_plan_uncoordinated")
            self._operations["integrated"] = training_problem(system, model, with_gas=True)
            self._operations["uncoordinated"] = (
                dispatch_problem(system, model, True, gas_cuts) if gas_cuts else self._operations["integrated"]
            )
            self._check = gas_check(system, upstream)
            self._trained += ["integrated"] * (cost_if_ample(system) is None)
        self._inflows = MixedInflows(system, model)
        batches = map(self._inflows.paths, scenarios(system, model))
        most = None if case.settings.simulation.source == "all" else _SCENARIOS // BATCH
        self.batches = list(itertools.islice(batches, most))

    def replicate(self, team: Team, replica: int) -> Iterator[Frames]:
        system, training = self._system, self._system.case.settings.training
        seed = int(np.random.SeedSequence([training.seed, 7, replica]).generate_state(1)[0])
        noises = self._inflows.noises(self._model.reopened(rivers_of(system), seed))
        seeks_droughts = training.forward_paths == "droughts"
        for operation, (months, problem) in self._operations.items():
            if operation in self._trained:
                iterations = iterations_for(_SHARE_OF_WORK, system.case, self._upstream, operation)
                options = Options(seed, training.lanes, iterations, np.inf, None, 0.0, None, seeks_droughts)
                its_noises = noises if operation == "unconstrained" else self._draws.beside(noises, seed)
                pools = train(replace(problem, noises=its_noises), options, team, None, lambda _done: None).pools
                if operation == "unconstrained":
                    blind = problem, pools, cut_states(system, months, self._model)
            else:
                team.start(problem, restated(*blind, problem, cut_states(system, months, self._model)))
            yield from self._simulated(team, operation, months)

    def _simulated(self, team: Team, operation: str, months: list[Month]) -> Iterator[Frames]:
        """Of the policy that the team holds."""
        system, calls = self._system, []
        batches = self.batches if operation == "unconstrained" else map(self._draws.along, self.batches)
        for paths, trace in team.stream("follow", batches, system.case.settings.months, "scenario"):
            yield _summary(system, operation, months, paths, trace)
            if operation == "unconstrained" and system.case.has_gas:
                calls.append(self._draws.along(replace(paths, inputs=calls_along(system, months, trace))))
        if calls:
            months, problem = self._check
            team.start(problem, Pools(problem))
            for paths, trace in team.stream("follow", calls, len(months), "scenario"):
                yield yearly_shortfalls("replica_shortfalls", system, months, paths, trace)


def _summary(system: System, operation: str, months: list[Month], paths: Paths, trace: Trace) -> Frames:
    """As `srmc_distribution` and `energy_deficit_risk` have them."""
    areas = month_tables(system, operation, months, paths, trace, "area_dispatch")["area_dispatch"]
    hours, costs = pl.col("hours"), {"scenario": paths.first + 1 + np.arange(len(paths)), "cost": trace.costs}
    yearly = areas.group_by("operation", "area", "scenario", year=pl.col("month").dt.year(), maintain_order=True).agg(
        srmc=(pl.col("srmc") * hours).sum() / hours.sum(),
        is_short=is_short(pl.col("deficit_mw").dot(hours), pl.col("demand_mw").dot(hours)),
    )
    return {"replica_costs": pl.DataFrame(costs).with_columns(operation=pl.lit(operation)), "replica_areas": yearly}
