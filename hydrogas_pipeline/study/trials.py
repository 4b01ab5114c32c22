"""A case trained again, under a seed of its own and from a part of the states that some runs visited.

It is simulated on the first of the case's scenarios. A run's replicas are such trials, and so are `explain`'s.
"""

import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from hydrogas_pipeline.model.gas.checks import cost_if_ample
from hydrogas_pipeline.model.months import Month
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.sddp.paths import BATCH, Paths
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.simulate import Trace
from hydrogas_pipeline.sddp.training.train import Options, train
from hydrogas_pipeline.sddp.workers.team import Team
from hydrogas_pipeline.study.built import built
from hydrogas_pipeline.study.cuts import cut_states, restated
from hydrogas_pipeline.study.dispatch import gas_plan_cuts, month_tables
from hydrogas_pipeline.study.figures import check_figures, traced_figures
from hydrogas_pipeline.study.gas_steps import calls_along, gas_check
from hydrogas_pipeline.study.inflow_steps import rivers_of, scenarios, stored_model
from hydrogas_pipeline.study.problems import dispatch_problem, training_problem
from hydrogas_pipeline.study.step import Upstream
from hydrogas_pipeline.study.supply_draws import SupplyDraws
from hydrogas_pipeline.study.visits import VISITS, some_of, start_points

CHECK = "gas check"
_SCENARIOS = 4 * BATCH


class Simulated(NamedTuple):
    """A batch of one operation, or of the `CHECK`."""

    operation: str
    months: list[Month]
    paths: Paths
    trace: Trace

    def figures(self, system: System) -> pl.DataFrame:
        if self.operation != CHECK:
            return traced_figures(system, *self).with_columns(operation=pl.lit(self.operation))
        rationing = month_tables(system, "unconstrained", *self[1:], "gas_rationing")["gas_rationing"]
        return check_figures(rationing.lazy()).with_columns(operation=pl.lit("unconstrained"))


class Trials:
    """The months are built once: only the openings and the states differ between trials.

    `upstream` has the inflow model and the gas plan. Each of the `starts` has a run's policies.
    """

    def __init__(self, system: System, upstream: Upstream, starts: Sequence[Upstream], left_out: Collection[str] = ()):
        self._system, self._upstream, self._starts, self._model = system, upstream, starts, stored_model(upstream)
        case, model, self._draws = system.case, self._model, SupplyDraws(system)
        self._operations = {"unconstrained": training_problem(system, model, with_gas=False)}
        self._trained = ["unconstrained"]
        if case.has_gas:
            self._operations["integrated"] = training_problem(system, model, with_gas=True)
            self._check = gas_check(system, upstream)
            self._trained += ["integrated"] * (cost_if_ample(system) is None)
        if case.has_gas and "uncoordinated" not in left_out:
            gas_cuts = gas_plan_cuts(system, upstream, "gas_plan_uncoordinated")
            self._operations["uncoordinated"] = (
                dispatch_problem(system, model, True, gas_cuts) if gas_cuts else self._operations["integrated"]
            )
        self._inflows = built(system, model).inflows
        most = None if case.settings.simulation.source == "all" else _SCENARIOS // BATCH
        self.batches = list(itertools.islice(map(self._inflows.paths, scenarios(system, model)), most))

    def run(self, team: Team, number: int, share: float, iterations: int, *, with_buffer: bool) -> Iterator[Simulated]:
        """Trial `number`, which begins with that `share` of the states."""
        system, training = self._system, self._system.case.settings.training
        seed = int(np.random.SeedSequence([training.seed, 7, number]).generate_state(1)[0])
        noises = self._inflows.noises(self._model.reopened(rivers_of(system), seed))
        options = Options(
            seed, training.lanes, iterations, math.inf, None, 0.0, None, training.forward_paths == "droughts"
        )
        for operation, (months, problem) in self._operations.items():
            if operation in self._trained:
                own = replace(
                    problem, noises=noises if operation == "unconstrained" else self._draws.beside(noises, seed)
                )
                start = some_of(self._visited[operation], share, seed)
                pools = train(own, options, team, None, lambda _done: None, start=start).pools
                if operation == "unconstrained":
                    blind = problem, pools, cut_states(system, months, self._model)
            else:
                team.start(problem, restated(*blind, problem, cut_states(system, months, self._model)))
            yield from self._simulated(team, operation, months, None if with_buffer else system.case.settings.months)

    @cached_property
    def _visited(self) -> dict[str, list[list[Floats]]]:
        def of(operation: str, months: list[Month], problem: Problem) -> Iterator[list[Floats] | None]:
            for start in self._starts:
                visits = start(f"policy_{operation}", VISITS).collect()
                yield start_points(self._system.case, visits, problem, cut_states(self._system, months, self._model))

        return {name: list(filter(None, of(name, *self._operations[name]))) for name in self._trained}

    def _simulated(self, team: Team, operation: str, months: list[Month], until: int | None) -> Iterator[Simulated]:
        """Of the policy that the team holds."""
        system, calls = self._system, []
        batches = self.batches if operation == "unconstrained" else map(self._draws.along, self.batches)
        batches = (replace(paths, inputs=paths.inputs[:until]) for paths in batches)
        for paths, trace in team.stream("follow", batches, system.case.settings.months, "scenario"):
            yield Simulated(operation, months, paths, trace)
            if operation == "unconstrained" and system.case.has_gas:
                calls.append(self._draws.along(replace(paths, inputs=calls_along(system, months, trace))))
        if calls:
            months, problem = self._check
            team.start(problem, Pools(problem))
            for paths, trace in team.stream("follow", calls, len(months), "scenario"):
                yield Simulated(CHECK, months, paths, trace)
