"""Checks on reservoirs and cascades."""

from itertools import groupby

import polars as pl

from hydrogas_pipeline.case.checks.audit import Audit
from hydrogas_pipeline.case.timeline import ROW


def check_water(audit: Audit) -> None:
    if audit.has("hydro"):
        _check_cascades(audit)
    if audit.has("hydro", "initial_storage_hm3", "min_storage_hm3", "max_storage_hm3"):
        _check_fullness(audit)
        low = audit.entering("hydro").filter(pl.col("initial_storage_hm3") < pl.col("min_storage_hm3"))
        low = low.join(audit.stored("storage_tranches"), on="plant", how="anti", maintain_order="left")
        message = "{plant!r} starts below its minimum storage, and pays for that until it fills; "
        message += "if that is not meant, give hm³ counted as the minimum is, not a percentage"
        audit.doubt("hydro", low, "initial_storage_hm3", message)
    if audit.has("evaporation") and audit.has("hydro", "max_area_km2"):
        lakes = audit.changes("hydro").filter(pl.col("max_area_km2") > 0)
        given = audit.stored("evaporation").filter(pl.col("mm") != 0)
        dry = given.join(lakes, on="plant", how="anti", maintain_order="left")
        audit.doubt("evaporation", dry, "plant", "{plant!r} has no max_area_km2, so nothing evaporates")


def check_groups(audit: Audit) -> None:
    """An equivalent reservoir feeds one area."""
    settings = audit.case.settings
    if 0 < settings.mixed_horizon.plant_months < settings.horizon and audit.has("hydro", "area", "group"):
        group = pl.coalesce(pl.col("group").drop_nulls().first(), pl.col("area").first()).over("plant")
        rows = audit.changes("hydro").with_columns(group=group)
        rows = rows.with_columns(home=pl.col("area").first().over("group"))
        message = "{plant!r} is in {area!r}, but its group {group!r} is in {home!r}: "
        message += "an equivalent reservoir feeds one area"
        audit.refuse("hydro", rows.filter(pl.col("area") != pl.col("home")), "group", message)


def _check_fullness(audit: Audit) -> None:
    """A lake may start above a limit that is lowered for a season, but not above the highest that it ever has."""
    initial, most = pl.col("initial_storage_hm3"), pl.col("max_storage_hm3")
    sizes = audit.stored("hydro").group_by("plant").agg(size=most.max().fill_null(0))
    rows = audit.entering("hydro").join(sizes, on="plant", maintain_order="left")
    overfull = rows.filter(initial > pl.col("size"), initial != pl.col("min_storage_hm3"))
    message = "{plant!r} has initial_storage_hm3 {initial_storage_hm3:.10g} above max_storage_hm3 {size:.10g}"
    audit.refuse("hydro", overfull, "initial_storage_hm3", message)


def _check_cascades(audit: Audit) -> None:
    """No loop in any month. A plant that does not exist yet passes its water on as its first row says."""
    rows = audit.changes("hydro").select("t", "plant", "downstream", ROW)
    moved = pl.col("downstream").ne_missing(pl.col("downstream").shift().over("plant"))
    rows = rows.with_columns(t=pl.when(pl.col("plant").is_first_distinct()).then(0).otherwise("t")).filter(moved)
    links: dict[str, tuple[str, int]] = {}
    for t, changed in groupby(rows.sort("t", maintain_order=True).iter_rows(), key=lambda row: row[0]):
        new = {plant: (downstream, row) for _, plant, downstream, row in changed}
        links |= new
        loops, seen = [], set()
        for plant in new:
            path = []
            while plant in links and plant not in seen:
                seen.add(plant)
                path.append(plant)
                plant = links[plant][0]
            if plant in path:
                loop = [*path[path.index(plant) :], plant]
                route = " -> ".join(loop if len(loop) < 12 else [*loop[:10], "...", plant])
                loops.append({"t": t, "plant": plant, "route": route, ROW: max(links[each][1] for each in loop)})
        if loops:
            audit.refuse("hydro", pl.DataFrame(loops), "downstream", "the cascade has a loop in {when}: {route}")
            return
