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
from hydrogas_pipeline.study.cuts import cut_states, cut_tables, pools_of, stored_cuts
from hydrogas_pipeline.study.dispatch import month_tables, uncoordinated_problem
from hydrogas_pipeline.study.figures import check_figures, traced_figures
from hydrogas_pipeline.study.gas_outlooks import Signs
from hydrogas_pipeline.study.gas_plans import forecast_calls, plans
from hydrogas_pipeline.study.gas_steps import GasCheck, calls_along
from hydrogas_pipeline.study.inflow_steps import rivers_of, scenarios, stored_model
from hydrogas_pipeline.study.problems import dispatch_problem
from hydrogas_pipeline.study.results import RESULTS, Frames
from hydrogas_pipeline.study.step import Upstream
from hydrogas_pipeline.study.supply_draws import SupplyDraws
from hydrogas_pipeline.study.visits import VISITS, some_of, start_points

CHECK = "gas check"
TRIAL_TABLES = ("cuts", "cut_states", "gas_outlooks")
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

    `upstream` has the inflow model. Each of the `starts` has a run's policies; with none, trials are only simulated.
    A trial makes its own gas operator's plan, unless the uncoordinated operation is `left_out`: then the gas check
    follows that of `upstream`.
    """

    def __init__(self, system: System, upstream: Upstream, starts: Sequence[Upstream], left_out: Collection[str] = ()):
        self._system, self._upstream, self._starts, self._model = system, upstream, starts, stored_model(upstream)
        case, model, self._draws = system.case, self._model, SupplyDraws(system)
        self._operations = {
            operation: dispatch_problem(system, model, operation == "integrated", to_train=bool(starts))
            for operation in ("unconstrained", "integrated")[: 1 + case.has_gas]
        }
        self._is_compared = "uncoordinated" not in left_out
        self._makes_plans = case.has_gas and self._is_compared and bool(gas_states(system))
        self._inflows = built(system, model).inflows
        self._signs = Signs.of(system, self._inflows, self._operations["unconstrained"][0])

    def trained(self, team: Team, number: int, share: float, iterations: int) -> Frames:
        """The `TRIAL_TABLES` of trial `number`, which begins with that `share` of the states."""
        system, training = self._system, self._system.case.settings.training
        seed = int(np.random.SeedSequence([training.seed, 7, number]).generate_state(1)[0])
        noises = self._inflows.noises(self._model.reopened(rivers_of(system), seed))
        options = Options(
            seed, training.lanes, iterations, math.inf, None, 0.0, None, training.forward_paths == "droughts"
        )
        made: list[Frames] = [{table: RESULTS[table].schema.to_frame() for table in TRIAL_TABLES}]
        for operation, visited in self._visited.items():
            months, problem = self._operations[operation]
            problem = replace(problem, noises=self._draws.beside(noises, seed) if operation == "integrated" else noises)
            pools = train(problem, options, team, None, lambda _done: None, start=some_of(visited, share, seed)).pools
            made.append(cut_tables(system, operation, problem, pools, cut_states(system, months, self._model)))
            if operation == "unconstrained" and self._makes_plans:
                made += self._own_plan(team, months, problem, seed)
        return {table: pl.concat(frames[table] for frames in made if table in frames) for table in TRIAL_TABLES}

    def _own_plan(self, team: Team, months: list[Month], problem: Problem, seed: int) -> Iterator[Frames]:
        """For the gas-blind policy that the team holds."""

        def trained(_plan: str, its_problem: Problem, options: Options) -> Training:
            return train(its_problem, options, team, None, lambda _done: None)

        forecast = forecast_calls(self._system, team, months, problem, self._signs, seed)
        return plans(self._system, forecast, seed, trained)

    @cached_property
    def _visited(self) -> dict[str, list[list[Floats]]]:
        """For each operation that has a policy of its own."""

        def of(operation: str, months: list[Month], problem: Problem) -> Iterator[list[Floats] | None]:
            for start in self._starts:
                visits = start(f"policy_{operation}", VISITS).collect()
                yield start_points(self._system.case, visits, problem, cut_states(self._system, months, self._model))

        own = ("unconstrained", "integrated")[: 1 + (self._system.case.has_gas and cost_if_ample(self._system) is None)]
        return {name: list(filter(None, of(name, *self._operations[name]))) for name in own}

    @cached_property
    def batches(self) -> list[Paths]:
        most = None if self._system.case.settings.simulation.source == "all" else _SCENARIOS // BATCH
        return list(itertools.islice(map(self._inflows.paths, scenarios(self._system, self._model)), most))

    def simulated(self, team: Team, trial: Frames, *, with_buffer: bool) -> Iterator[Simulated]:
        system, reported = self._system, self._system.case.settings.months

        def rows(_step: str, table: str) -> pl.LazyFrame:
            return trial[table].lazy()

        def followed(operation: str, policy: str, months: list[Month], problem: Problem) -> Iterator[Simulated]:
            cuts = stored_cuts(system, rows, "", cut_states(system, months, self._model), policy)
            team.start(problem, pools_of(problem, cuts))
            whole = self.batches if operation == "unconstrained" else map(self._draws.along, self.batches)
            batches = (replace(paths, inputs=paths.inputs[: None if with_buffer else reported]) for paths in whole)
            return (Simulated(operation, months, *its) for its in team.stream("follow", batches, reported, "scenario"))

        calls = []
        for batch in followed("unconstrained", "unconstrained", *self._operations["unconstrained"]):
            yield batch
            if system.case.has_gas:
                its_calls = replace(batch.paths, inputs=calls_along(system, batch.months, batch.trace))
                calls.append((its_calls, self._signs.along(batch.trace)))
        if not system.case.has_gas:
            return
        yield from self._checked(team, GasCheck.of(system, rows) if self._makes_plans else self._check, calls)
        with_gas = self._operations["integrated"]
        policy = "integrated" if "integrated" in trial["cuts"]["operation"] else "unconstrained"
        yield from followed("integrated", policy, *with_gas)
        if self._is_compared:
            planned = uncoordinated_problem(system, self._model, rows) if self._makes_plans else with_gas
            yield from followed("uncoordinated", "unconstrained", *planned)

    @cached_property
    def _check(self) -> GasCheck:
        return GasCheck.of(self._system, self._upstream)

    def _checked(self, team: Team, check: GasCheck, calls: list[tuple[Paths, Floats]]) -> Iterator[Simulated]:
        batches = (
            self._draws.along(replace(paths, inputs=check.inputs(paths.inputs, signs))) for paths, signs in calls
        )
        team.start(check.problem, Pools(check.problem))
        for paths, trace in team.stream("follow", batches, len(check.months), "scenario"):
            yield Simulated(CHECK, check.months, paths, trace)
