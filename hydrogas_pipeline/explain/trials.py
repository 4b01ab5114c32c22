"""The cases that lie between two runs, each solved in the same way, from the states that the two runs visited."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.compare.measures import ALL, COST, PLAN_MONTH, SHORTFALL, periods_of
from hydrogas_pipeline.compare.outcomes import Outcome, best_operation, figures_of, is_compared, outcome
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.sddp.workers.team import Team
from hydrogas_pipeline.study.policy import iterations_again
from hydrogas_pipeline.study.selection import for_trials
from hydrogas_pipeline.study.step import Runtime, Upstream
from hydrogas_pipeline.study.steps import InMemory
from hydrogas_pipeline.study.trials import Trials
from hydrogas_pipeline.study.visits import VISITS

_TRIALS = 4
_SHARE_OF_STATES = 1 / 32
"""Of each run's, in one trial."""
_ITERATIONS_FROM_NOTHING = 3


@dataclass(frozen=True)
class End:
    """One of the two runs."""

    case: Case
    results: Upstream

    def policy(self, step: str, table: str) -> pl.LazyFrame:
        return self.results(step if self.case.has_gas else "policy_unconstrained", table)


@dataclass(frozen=True)
class Span:
    """The months that two runs both report."""

    months: list[date]
    end_together: bool
    """Otherwise only one could pay for its last water in these months, so that payment is left out."""

    def outcome(self, case: Case, results: Upstream, figures: pl.DataFrame, price_month: date) -> Outcome:
        """The price in one month, and the cost and any year's gas shortfall over the span."""
        if not self.end_together:
            figure, keys = pl.col("figure"), ("replica", "scenario", "month")
            paid = pl.when(figure == "terminal_cost").then("value").sum().over(keys)
            figures = figures.with_columns(value=pl.col("value") - (figure == COST) * paid)
        found = outcome(
            case, results, figures, periods_of(case, {PLAN_MONTH: [price_month], ALL: self.months}, self.months[0])
        )
        measure, is_whole = pl.col("measure"), pl.col("period") == ALL
        wanted = pl.when(is_whole).then(measure.is_in([COST, SHORTFALL])).otherwise(measure.str.starts_with("srmc:"))
        return replace(found, amounts=found.amounts.filter(wanted))


@dataclass(frozen=True)
class Between:
    first: End
    second: End
    span: Span
    runtime: Runtime
    team: Team

    def solved(self, case: Case) -> Outcome:
        """A case whose every path is simulated is a whole study. Any other is the mean of a few trials."""
        study = InMemory(case, replace(self.runtime, start_from=self.second.policy))
        if case.settings.simulation.source == "all":
            return self.span.outcome(case, study.rows, figures_of(case, study.rows), case.months[0])

        def upstream(step: str, table: str) -> pl.LazyFrame:
            """A gas operator's plan is dear to make, and the second run's serves for all."""
            if step == "gas_plan" and self.second.case.has_gas:
                return self.second.results(step, table)
            return pl.LazyFrame(scenarios) if table == "scenarios" else study.rows(step, table)

        system, scenarios = System(for_trials(case)), dict[str, object]()
        trials = Trials(system, upstream, [self.first.policy, self.second.policy], left_out=["uncoordinated"])
        count = sum(map(len, trials.batches))
        scenarios |= {"scenario": pl.int_range(1, count + 1, dtype=pl.Int32, eager=True), "probability": 1 / count}
        figures = pl.concat(self._figures(system, trials)).filter(is_compared(best_operation(case)))
        return _averaged(self.span.outcome(case, upstream, figures, case.months[0]))

    def _figures(self, system: System, trials: Trials) -> Iterator[pl.DataFrame]:
        for number in range(_TRIALS):
            trial = trials.trained(self.team, number, _SHARE_OF_STATES, self._iterations)
            for batch in trials.simulated(self.team, trial, with_buffer=False):
                yield batch.figures(system).with_columns(replica=pl.lit(number, pl.Int32))

    @cached_property
    def _iterations(self) -> int:
        """Runs of earlier versions kept no states."""
        kept = (
            end.policy("policy_unconstrained", VISITS).head(1).collect().height for end in (self.first, self.second)
        )
        return max(
            iterations_again(self.second.case, self.second.results), 1 if any(kept) else _ITERATIONS_FROM_NOTHING
        )


def _averaged(trials: Outcome) -> Outcome:
    """The trials' mean, with replicas that spread as that mean would: the trials themselves, drawn closer together."""
    amount, same = pl.col("amount"), ("scenario", "period", "measure")
    offset = (amount - amount.filter(pl.col("replica") == 0).first().over(same)) / math.sqrt(_TRIALS)
    return replace(trials, amounts=trials.amounts.with_columns(amount=amount.mean().over(same) + offset))
