"""Checks on joint limits."""

import polars as pl

from hydrogas_pipeline.case.checks.audit import Audit
from hydrogas_pipeline.case.timeline import ROW


def check_limits(audit: Audit) -> None:
    if not audit.has("limits") or not audit.findings.is_sound("limit_terms"):
        return
    limits, terms = audit.stored("limits"), audit.stored("limit_terms")
    terms = terms.with_columns(in_mw=pl.col("quantity").str.ends_with("_mw"))
    empty = limits.join(terms, on="limit", how="anti", maintain_order="left")
    audit.refuse("limits", empty, "limit", "{limit!r} has no row in limit_terms")
    terms = terms.with_columns(first=pl.col("quantity").first().over("limit"))
    mixed = terms.filter(pl.col("in_mw") != pl.col("in_mw").first().over("limit"))
    message = "{limit!r} mixes {quantity} with {first}: terms in MW hold in each block, and the others once a month"
    audit.refuse("limit_terms", mixed, "quantity", message, ["limit"])
    kinds = terms.join(mixed, on="limit", how="anti").select("limit", "in_mw").unique()
    limits = limits.join(kinds, on="limit", maintain_order="left")
    for column, is_wrong, why in (
        ("block", ~pl.col("in_mw"), "holds once a month, so it takes no block"),
        ("settled_in_month", pl.col("in_mw"), "holds in each block, and only a monthly limit can be settled"),
    ):
        audit.refuse("limits", limits.filter(is_wrong, pl.col(column).is_not_null()), column, "{limit!r} " + why)
    if audit.has("limits", "min", "max"):
        bounded = audit.changes("limits").filter(pl.col("min").is_finite() | pl.col("max").is_finite())
        idle = limits.join(bounded, on="limit", how="anti").sort(ROW)
        audit.doubt("limits", idle, "limit", "{limit!r} has no min and no max in any month")
