"""Checks on the spot price's limits and on the owners' positions."""

import polars as pl

from hydrogas_pipeline.case.checks.audit import ROUNDING, Audit
from hydrogas_pipeline.case.names import closest, fold
from hydrogas_pipeline.case.timeline import ROW


def check_market(audit: Audit) -> None:
    if audit.has("portfolio", "share"):
        _check_plants(audit)
    if audit.has("contracts", "area"):
        _check_areas(audit)
        _check_owners(audit)


def _check_plants(audit: Audit) -> None:
    thermal, hydro = (set(map(fold, audit.stored(table)["plant"].unique())) for table in ("thermal", "hydro"))
    rows = audit.stored("portfolio")
    both = [plant for plant in rows["plant"].unique() if fold(plant) in thermal & hydro]
    message = "{plant!r} is the name of both a thermal and a hydro plant: rename one of them"
    audit.refuse("portfolio", rows.filter(pl.col("plant").is_in(both)), "plant", message, ["plant"])
    owned = audit.monthly("portfolio").with_columns(total=pl.col("share").sum().over("t", "plant"))
    over = owned.filter(pl.col("total") > 1 + ROUNDING).sort("t", ROW, descending=[False, True])
    message = "the owners' shares of {plant!r} sum to {total:.6g} in {when}; a share of 0 ends an ownership"
    audit.refuse("portfolio", over, "share", message, ["plant"])


def _check_areas(audit: Audit) -> None:
    """A fictitious node has no spot price."""
    has_mw, always = pl.col("mw") > 0, pl.lit(True)
    supplied = {"demand": has_mw, "fixed_generation": has_mw, "thermal": always, "hydro": always}
    if not all(audit.findings.is_sound(table, "area", "mw") for table in supplied):
        return
    reported = pl.col("t") < audit.case.settings.months
    areas = {area for table, there in supplied.items() for area in audit.monthly(table).filter(reported, there)["area"]}
    rows = audit.monthly("contracts").filter(reported, ~pl.col("area").is_in(areas))
    audit.refuse("contracts", rows, "area", "{area!r} has neither demand nor plants, so it has no spot price")


def _check_owners(audit: Audit) -> None:
    """A trader owns no plant, but a misspelt owner would split a position in two."""
    rows, owners = audit.stored("contracts"), audit.stored("portfolio")["owner"].unique(maintain_order=True).to_list()
    for owner in rows["owner"].unique(maintain_order=True):
        if owner not in owners and (meant := closest(owner, owners)):
            its = rows.filter(owner=owner).with_columns(meant=pl.lit(meant))
            audit.doubt("contracts", its, "owner", "{who} owns no plant; did you mean {meant!r}?")
