"""Checks on waterways, tranches of storage and the terminal value."""

from graphlib import CycleError, TopologicalSorter

import polars as pl

from hydrogas_pipeline.case.checks.audit import Audit
from hydrogas_pipeline.case.checks.power import totals
from hydrogas_pipeline.case.timeline import ROW


def check_rivers(audit: Audit) -> None:
    if audit.has("waterways", "from_plant", "to_plant") and audit.has("hydro", "downstream"):
        _check_loops(audit)
    if audit.has("hydro", "balanced_by", "min_storage_hm3", "max_storage_hm3"):
        lakes = audit.changes("hydro").filter(pl.col("max_storage_hm3") > pl.col("min_storage_hm3"))
        message = "{plant!r} is a reservoir, so it cannot balance by block"
        audit.refuse("hydro", lakes.filter(balanced_by="block"), "balanced_by", message)
    if audit.has("storage_tranches", "depth_hm3") and audit.has("hydro", "min_storage_hm3"):
        minimums = audit.monthly("hydro").select("t", "plant", "min_storage_hm3")
        depths = totals(audit.monthly("storage_tranches"), "depth_hm3", "plant")
        depths = depths.join(minimums, ["t", "plant"], maintain_order="left")
        too_deep = depths.filter(pl.col("total") > pl.col("min_storage_hm3") + 1e-6)
        message = "the tranches of {plant!r} sum to {total:.10g} in {when}, "
        message += "more than the {min_storage_hm3:.10g} hm³ below its minimum"
        audit.refuse("storage_tranches", too_deep, "depth_hm3", message, ["plant"])
    if audit.has("terminal_value", "value_per_mwh"):
        rising = audit.stored("terminal_value").sort("stored_gwh").filter(pl.col("value_per_mwh").diff() > 0)
        message = "rises at {stored_gwh:g} GWh: a fuller store cannot value one more MWh higher"
        audit.refuse("terminal_value", rising, "value_per_mwh", message)


def _check_loops(audit: Audit) -> None:
    """In any month, by waterways and turbines together."""
    links = audit.monthly("hydro").select("t", from_plant="plant", to_plant="downstream")
    ways = audit.monthly("waterways").filter(pl.col("from_plant") != pl.col("to_plant"))
    for (t,), its in pl.concat([ways, links], how="diagonal").drop_nulls("to_plant").group_by("t", maintain_order=True):
        order = TopologicalSorter[str]()
        for start, end in its.select("from_plant", "to_plant").iter_rows():
            order.add(end, start)
        try:
            order.prepare()
        except CycleError as error:
            loop = error.args[1]
            within = ways.filter(pl.col("from_plant").is_in(loop), pl.col("to_plant").is_in(loop), t=t)
            last = within.sort(ROW).tail(1).with_columns(route=pl.lit(" -> ".join(loop)))
            audit.refuse("waterways", last, "to_plant", "the rivers have a loop in {when}: {route}")
            return
