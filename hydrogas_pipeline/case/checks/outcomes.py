"""Checks on gas supplies that can fail."""

import math

import polars as pl

from hydrogas_pipeline.case.checks.audit import ROUNDING, Audit
from hydrogas_pipeline.case.checks.power import totals
from hydrogas_pipeline.case.contents import Contents
from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.case.timeline import ROW


def gas_paths(case: Contents) -> int:
    """The sequences of outcomes over the horizon."""
    return math.prod(
        case.monthly("gas_outcomes").filter(pl.col("probability") > 0).group_by("t", "supply").len()["len"]
    )


def check_outcomes(audit: Audit) -> None:
    if audit.has("gas_outcomes", "probability"):
        _check_probabilities(audit)
    if audit.has("gas_outcomes") and audit.has("gas_supply", "max_mcmd", "lead_months"):
        unfit = audit.changes("gas_supply").filter((pl.col("lead_months") > 0) | pl.col("max_mcmd").is_infinite())
        audit.refuse(
            "gas_outcomes",
            audit.stored("gas_outcomes").join(unfit, on="supply", how="semi", maintain_order="left"),
            "supply",
            "{supply!r} cannot fail: that takes a finite max_mcmd and no lead_months",
            ["supply"],
        )


def _check_probabilities(audit: Audit) -> None:
    rows = audit.monthly("gas_outcomes")
    audit.refuse(
        "gas_outcomes",
        totals(rows, "probability", "supply").filter((pl.col("total") - 1).abs() > ROUNDING),
        "probability",
        "those of {supply!r} sum to {total:.6g} in {when}, not 1",
        ["supply"],
    )
    counts = rows.filter(pl.col("probability") > 0).group_by("t", "supply").agg(pl.col(ROW).max(), pl.len())
    joint = counts.group_by("t").agg(pl.col(ROW).max(), count=pl.col("len").cast(pl.Float64).product())
    crowded = joint.filter(pl.col("count") > limits.GAS_OUTCOMES).sort("t").head(1)
    message = "the supplies' outcomes make {count:,.0f} combinations in {when}, and the limit is "
    audit.refuse(
        "gas_outcomes", crowded, "outcome", f"{message}{limits.GAS_OUTCOMES}: join some supplies into one", ["t"]
    )
