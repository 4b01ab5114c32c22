"""A case trained again, under a seed of its own and from a part of the states that some runs visited.

It is simulated on the first of the case's scenarios. A run's replicas are such trials, and so are `explain`'s.
"""

import itertools
import math
from collections.abc import Collection, Generator, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from hydrogas_pipeline.model.gas.checks import cost_if_ample
from hydrogas_pipeline.model.gas.states import gas_states
from hydrogas_pipeline.model.months import Month
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.sddp.paths import BATCH, Paths
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.simulate import Trace
from hydrogas_pipeline.sddp.training.train import Options, Training, train
from hydrogas_pipeline.sddp.workers.team import Team
from hydrogas_pipeline.study.built import built
from hydrogas_pipeline.study.cuts import cut_states, restated
from hydrogas_pipeline.study.dispatch import month_tables, uncoordinated_problem
from hydrogas_pipeline.study.figures import check_figures, traced_figures
from hydrogas_pipeline.study.gas_outlooks import Signs
from hydrogas_pipeline.study.gas_plans import forecast_calls, plans
from hydrogas_pipeline.study.gas_steps import GasCheck, calls_along
from hydrogas_pipeline.study.inflow_steps import rivers_of, scenarios, stored_model
from hydrogas_pipeline.study.problems import training_problem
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

    `upstream` has the inflow model. Each of the `starts` has a run's policies. A trial makes its own gas operator's
    plan, unless the uncoordinated operation is `left_out`: then the gas check follows that of `upstream`.
    """

    def __init__(self, system: System, upstream: Upstream, starts: Sequence[Upstream], left_out: Collection[str] = ()):
        self._system, self._upstream, self._starts, self._model = system, upstream, starts, stored_model(upstream)
        case, model, self._draws = system.case, self._model, SupplyDraws(system)
        self._operations = {"unconstrained": training_problem(system, model, with_gas=False)}
        self._trained = ["unconstrained"]
        if case.has_gas:
            self._operations["integrated"] = training_problem(system, model, with_gas=True)
            self._trained += ["integrated"] * (cost_if_ample(system) is None)
        self._is_compared = "uncoordinated" not in left_out
        self._makes_plans = case.has_gas and self._is_compared and bool(gas_states(system))
        self._inflows = built(system, model).inflows
        self._signs = Signs.of(system, self._inflows, self._operations["unconstrained"][0])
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
        until = None if with_buffer else system.case.settings.months

        def trained(operation: str, problem: Problem) -> Pools:
            start = some_of(self._visited[operation], share, seed)
            return train(problem, options, team, None, lambda _done: None, start=start).pools

        months, problem = self._operations["unconstrained"]
        own = replace(problem, noises=noises)
        blind = problem, trained("unconstrained", own), cut_states(system, months, self._model)

        def follow_blind(months: list[Month], problem: Problem) -> None:
            team.start(problem, restated(*blind, problem, cut_states(system, months, self._model)))

        calls = yield from self._simulated(team, "unconstrained", months, until)
        if not system.case.has_gas:
            return
        plan = self._own_plan(team, months, own, seed) if self._makes_plans else self._upstream
        yield from self._checked(team, plan, calls)
        months, problem = self._operations["integrated"]
        if "integrated" in self._trained:
            trained("integrated", replace(problem, noises=self._draws.beside(noises, seed)))
        else:
            follow_blind(months, problem)
        yield from self._simulated(team, "integrated", months, until)
        if self._is_compared:
            if self._makes_plans:
                months, problem = uncoordinated_problem(system, self._model, plan)
            follow_blind(months, problem)
            yield from self._simulated(team, "uncoordinated", months, until)

    def _own_plan(self, team: Team, months: list[Month], problem: Problem, seed: int) -> Upstream:
        """For the gas-blind policy that the team holds."""

        def trained(_plan: str, its_problem: Problem, options: Options) -> Training:
            return train(its_problem, options, team, None, lambda _done: None)

        forecast = forecast_calls(self._system, team, months, problem, self._signs, seed)
        made = list(plans(self._system, forecast, seed, trained))
        return lambda _step, table: pl.concat(frames[table] for frames in made if table in frames).lazy()

    @cached_property
    def _check(self) -> GasCheck:
        return GasCheck.of(self._system, self._upstream)

    @cached_property
    def _visited(self) -> dict[str, list[list[Floats]]]:
        def of(operation: str, months: list[Month], problem: Problem) -> Iterator[list[Floats] | None]:
            for start in self._starts:
                visits = start(f"policy_{operation}", VISITS).collect()
                yield start_points(self._system.case, visits, problem, cut_states(self._system, months, self._model))

        return {name: list(filter(None, of(name, *self._operations[name]))) for name in self._trained}

    def _simulated(
        self, team: Team, operation: str, months: list[Month], until: int | None
    ) -> Generator[Simulated, None, list[tuple[Paths, Floats]]]:
        """Of the policy that the team holds. Returns the gas-blind one's calls for gas, with their signs."""
        system, calls = self._system, []
        whole = self.batches if operation == "unconstrained" else map(self._draws.along, self.batches)
        batches = (replace(paths, inputs=paths.inputs[:until]) for paths in whole)
        for paths, trace in team.stream("follow", batches, system.case.settings.months, "scenario"):
            yield Simulated(operation, months, paths, trace)
            if operation == "unconstrained" and system.case.has_gas:
                calls.append((replace(paths, inputs=calls_along(system, months, trace)), self._signs.along(trace)))
        return calls

    def _checked(self, team: Team, plan: Upstream, calls: list[tuple[Paths, Floats]]) -> Iterator[Simulated]:
        check = GasCheck.of(self._system, plan) if self._makes_plans else self._check
        batches = (
            self._draws.along(replace(paths, inputs=check.inputs(paths.inputs, signs))) for paths, signs in calls
        )
        team.start(check.problem, Pools(check.problem))
        for paths, trace in team.stream("follow", batches, len(check.months), "scenario"):
            yield Simulated(CHECK, check.months, paths, trace)
