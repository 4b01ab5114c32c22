"""Checks on gas supplies and pipelines that can fail."""

import math

import numpy as np
import polars as pl

from hydrogas_pipeline.case.checks.audit import ROUNDING, Audit
from hydrogas_pipeline.case.checks.power import totals
from hydrogas_pipeline.case.contents import Contents
from hydrogas_pipeline.case.outages import KINDS, chains, named, transitions
from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.case.timeline import ROW

_LENGTHS_AGREE = 0.05


def gas_paths(case: Contents) -> int:
    """The sequences of draws over the horizon."""
    return math.prod(len(moves.probabilities) for chain in chains(case) for moves in chain.moves)


def check_outcomes(audit: Audit) -> None:
    for table in filter(audit.has, ("gas_outcomes", "gas_traces")):
        unclear = audit.stored(table).filter(pl.col("supply").is_null() == pl.col("pipeline").is_null())
        audit.refuse(table, unclear, "supply", "a row names either a supply or a pipeline", [ROW])
        if len(unclear):
            audit.findings.spoil(table)
    if audit.has("gas_traces") and audit.findings.is_sound("gas_outcomes"):
        sound = named(audit.stored("gas_traces")).join(named(audit.stored("gas_outcomes")), ["kind", "name"], "anti")
        audit.refuse("gas_traces", sound.sort(ROW), "pipeline", "{name!r} is not in gas_outcomes", KINDS)
    if not audit.has("gas_outcomes"):
        return
    if audit.has("gas_outcomes", "probability", "mean_months"):
        _check_probabilities(audit)
    unlimited = pl.col("max_mcmd").is_infinite()
    for kind, table, is_unfit, needs in (
        ("supply", "gas_supply", unlimited, "a finite max_mcmd"),
        ("pipeline", "pipelines", unlimited | (pl.col("min_mcmd") > 0), "a finite max_mcmd and no min_mcmd"),
    ):
        if audit.has(table, "min_mcmd", "max_mcmd"):
            unfit = audit.changes(table).filter(is_unfit)
            rows = audit.stored("gas_outcomes").join(unfit, on=kind, how="semi", maintain_order="left")
            audit.refuse("gas_outcomes", rows, kind, f"{{who}} cannot fail: that takes {needs}", KINDS)


def _check_probabilities(audit: Audit) -> None:
    table, rows = "gas_outcomes", audit.monthly("gas_outcomes")
    wrong = totals(rows, "probability", *KINDS).filter((pl.col("total") - 1).abs() > ROUNDING)
    audit.refuse(table, wrong, "probability", "those of {who} sum to {total:.6g} in {when}, not 1", KINDS)
    things = rows.group_by("t", *KINDS, maintain_order=True).agg(ROW, "outcome", "probability", "mean_months")
    most = pl.when(pl.col("mean_months").list.drop_nulls().list.len() > 0).then(limits.LASTING_OUTCOMES)
    things = things.with_columns(most=most.otherwise(limits.GAS_OUTCOMES))
    crowded = things.filter(pl.col(ROW).list.len() > pl.col("most")).with_columns(pl.col(ROW).list.max())
    audit.refuse(table, crowded, "outcome", "{who} has more outcomes than the limit of {most}", KINDS)
    if len(wrong) or len(crowded):
        audit.findings.spoil(table, "probability")
        return
    misses = []
    for thing in things.unique([*KINDS, "probability", "mean_months"], keep="first", maintain_order=True).to_dicts():
        odds, given = (np.array(thing[column], float) for column in ("probability", "mean_months"))
        if np.count_nonzero(odds) > 1:
            lengths = 1 / np.maximum(1 - transitions(odds, given).diagonal(), 1e-12)
            for k in np.flatnonzero((odds > 0) & (lengths > given * (1 + _LENGTHS_AGREE))):
                misses.append(thing | {ROW: thing[ROW][k], "outcome": thing["outcome"][k], "length": lengths[k]})
    message = (
        "is too short for its probability: given the other outcomes of {who}, {outcome!r} lasts {length:.3g} "
        "on average in {when}. Leave the normal outcome's mean_months blank, as it follows from the others"
    )
    audit.refuse(table, pl.DataFrame(misses), "mean_months", message, KINDS)
