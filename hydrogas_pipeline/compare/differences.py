"""Sums and differences of outcomes, judged by the rule of `sql/rules/margins.sql`."""

from collections.abc import Sequence

import polars as pl

from hydrogas_pipeline.compare.outcomes import Outcome
from hydrogas_pipeline.warehouse.sql import engine, rules

Term = tuple[float, Outcome]
_FIGURE = ("measure", "period")
_NOISE_IF_SOLVED, _NOISE = 1e-6, 1e-4
"""A difference of less than this share of a measure is never a finding."""


def difference(before: Outcome, after: Outcome) -> pl.DataFrame:
    return judged([(-1, before), (1, after)])


def judged(terms: Sequence[Term]) -> pl.DataFrame:
    """(measure, period, value, sampling_se, training_se, margin, resolved) of a weighted sum of outcomes.

    Samples of one size are paired by scenario, which is sound even where they have nothing in common. Replicas are
    paired by their number. A measure that an outcome lacks is 0 there.
    """
    unsolved = [outcome.amounts for _, outcome in terms if not outcome.is_solved]
    replicas = min((amounts["replica"].n_unique() for amounts in unsolved), default=1)
    parts = []
    for k, (weight, outcome) in enumerate(terms):
        amounts = outcome.amounts.filter(pl.col("replica") < replicas)
        if outcome.is_solved:
            amounts = pl.concat(amounts.with_columns(replica=pl.lit(r, pl.Int32)) for r in range(replicas))
        part = -1 - k if outcome.is_exact else len(outcome.scenarios)
        rows = amounts.join(outcome.scenarios.select("scenario", "probability"), "scenario")
        parts.append(rows.with_columns(amount=weight * pl.col("amount"), part=part, is_exact=outcome.is_exact))
    means = pl.concat(outcome.means for _, outcome in terms).group_by(_FIGURE, maintain_order=True)
    noise = _NOISE if unsolved else _NOISE_IF_SOLVED
    figures = means.agg(negligible=noise * pl.col("mean").abs().max().clip(1)).with_row_index("key")
    samples = (
        pl.concat(parts)
        .group_by(*_FIGURE, "part", "replica", "scenario", "is_exact")
        .agg(pl.col("probability").first(), pl.col("amount").sum())
        .join(figures, _FIGURE)
        .with_columns(is_solved=not unsolved)
        .sort("key", "part", "replica", "scenario")
    )
    with engine() as con:
        con.execute(f"SET threads = 1; {rules()}")  # on one thread, sums keep their order
        con.register("amounts", samples.to_arrow())
        found = con.sql("FROM with_margins('amounts')").pl()
    return figures.join(found, "key", maintain_order="left").drop("key", "negligible")
