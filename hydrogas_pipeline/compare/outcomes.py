"""A run's measures in each of its scenarios and replicas."""

from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.compare.measures import KEYS, MEASURES, Basis
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.study.figures import CHECK_FIGURES, check_figures, dispatch_figures
from hydrogas_pipeline.study.policy import is_solved
from hydrogas_pipeline.study.step import Upstream


@dataclass(frozen=True)
class Outcome:
    amounts: pl.DataFrame
    """(replica, scenario, period, measure, amount). Replica 0 is the run itself."""
    scenarios: pl.DataFrame
    """(scenario, probability, trace)"""
    is_exact: bool
    """There is no error of sampling."""
    is_solved: bool
    """Nor of training."""

    @property
    def means(self) -> pl.DataFrame:
        """(measure, period, mean), in the order of the measures."""
        own = self.amounts.filter(replica=0).join(self.scenarios, "scenario", maintain_order="left")
        return own.group_by("measure", "period", maintain_order=True).agg(mean=pl.col("amount").dot("probability"))

    @property
    def traces(self) -> list[str]:
        """The names of its scenarios, where they are named years or given traces."""
        return self.scenarios["trace"].drop_nulls().to_list()

    def along(self, trace: str) -> "Outcome":
        """That one scenario, which is no sample of anything."""
        one = self.scenarios.filter(trace=trace).with_columns(probability=1.0)
        amounts = self.amounts.filter(scenario=one["scenario"].item())
        return replace(self, amounts=amounts, scenarios=one, is_exact=True)


def best_operation(case: Case) -> str:
    return "integrated" if case.has_gas else "unconstrained"


def is_compared(operation: str) -> pl.Expr:
    """A figure of that operation, or of the gas check."""
    return (pl.col("operation") == operation) | pl.col("figure").is_in(CHECK_FIGURES)


def figures_of(case: Case, results: Upstream) -> pl.DataFrame:
    """Of the best operation and the gas check, in the run and its replicas."""
    operation = best_operation(case)
    parts = [dispatch_figures(System(case), partial(results, f"dispatch_{operation}"), case.has_gas)]
    parts += [check_figures(results("gas_rationing", "gas_rationing"))] if case.has_gas else []
    own = pl.concat(parts).with_columns(replica=pl.lit(0, pl.Int32))
    replicas = results("replicas", "replica_figures").filter(is_compared(operation))
    return pl.concat([own, replicas.select(own.columns).collect()])


def outcome(case: Case, results: Upstream, figures: pl.DataFrame, periods: pl.DataFrame) -> Outcome:
    basis, period = Basis(case, results, figures, periods), pl.Enum(periods["period"].unique(maintain_order=True))
    parts = (
        part.select(*KEYS, "measure", pl.col("amount").round_sig_figs(10))
        .sort("measure", pl.col("period").cast(period), "replica", "scenario")
        .collect()
        for measure in MEASURES
        for part in measure(basis)
    )
    scenarios = results("inflow_scenarios", "scenarios").sort("scenario").collect()
    return Outcome(pl.concat(parts), scenarios, case.settings.simulation.source == "all", is_solved(case, results))
