"""Checks on cascades and inflows."""

import math
from itertools import groupby

import polars as pl

from hydrogas_pipeline.case import limits
from hydrogas_pipeline.case.audit import ROUNDING, Audit
from hydrogas_pipeline.case.dates import label
from hydrogas_pipeline.case.names import identifier, listed, quoted
from hydrogas_pipeline.case.tables import TABLES
from hydrogas_pipeline.case.timeline import ROW

_SHORT_RECORD_YEARS = 10
_NEEDS = {"historical": "inflow_history", "all": "inflow_openings"}


def check_water(audit: Audit) -> None:
    if "hydro" in audit.case.tables and audit.findings.is_sound("hydro"):
        _check_cascades(audit)
    if audit.has("hydro", "initial_storage_hm3", "min_storage_hm3", "max_storage_hm3"):
        _check_fullness(audit)
        low = audit.entering("hydro").filter(pl.col("initial_storage_hm3") < pl.col("min_storage_hm3"))
        audit.doubt(
            "hydro",
            low,
            "initial_storage_hm3",
            lambda row: (
                f"{quoted(row['plant'])} starts below its minimum storage, and pays for that until it fills; "
                "if that is not meant, give hm³ counted as the minimum is, not a percentage"
            ),
        )
    if audit.has("evaporation") and audit.has("hydro", "max_area_km2"):
        lakes = audit.changes("hydro").filter(pl.col("max_area_km2") > 0)
        dry = (
            audit.stored("evaporation")
            .filter(pl.col("mm") != 0)
            .join(lakes, on="plant", how="anti", maintain_order="left")
        )
        audit.doubt(
            "evaporation",
            dry,
            "plant",
            lambda row: f"{quoted(row['plant'])} has no max_area_km2, so nothing evaporates",
        )
    for table, check in (("inflow_history", _check_history), ("inflow_openings", _check_openings)):
        if audit.has(table):
            _check_plants(audit, table)
            check(audit)
    source = audit.case.settings.simulation.source
    if (needed := _NEEDS.get(source)) and needed not in audit.case.tables and audit.findings.is_sound(needed):
        audit.refuse_setting("simulation.source", f'simulation.source = "{source}" needs the table {needed}')


def _check_fullness(audit: Audit) -> None:
    """A lake may start above a limit that is lowered for a season, but not above the highest that it ever has."""
    initial, most = pl.col("initial_storage_hm3"), pl.col("max_storage_hm3")
    sizes = audit.stored("hydro").group_by("plant").agg(size=most.max().fill_null(0))
    rows = audit.entering("hydro").join(sizes, on="plant", maintain_order="left")
    audit.refuse(
        "hydro",
        rows.filter(initial > pl.col("size"), initial != pl.col("min_storage_hm3")),
        "initial_storage_hm3",
        lambda row: (
            f"{quoted(row['plant'])} has initial_storage_hm3 {row['initial_storage_hm3']:.10g} "
            f"above max_storage_hm3 {row['size']:.10g}"
        ),
    )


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
            audit.refuse(
                "hydro",
                pl.DataFrame(loops),
                "downstream",
                lambda row: f"the cascade has a loop in {audit.when(row)}: {row['route']}",
            )
            return


def _check_plants(audit: Audit, table: str) -> None:
    if audit.has("hydro") and audit.has(table, "plant", "inflow_m3s"):
        absent = audit.stored("hydro").join(audit.case.tables[table], on="plant", how="anti", maintain_order="left")
        for plant in absent["plant"].unique(maintain_order=True):
            if identifier(plant) in TABLES[table].headings:
                audit.refuse_table(
                    table, f"a hydro plant cannot be called {quoted(plant)}, like a column of this table"
                )
            else:
                audit.refuse_table(
                    table, f"hydro plant {quoted(plant)} has no inflows; give it a column, even of zeros", plant
                )


def _check_history(audit: Audit) -> None:
    table, rows = "inflow_history", audit.stored("inflow_history")
    if rows.is_empty() or not audit.has(table, "inflow_m3s"):
        return
    months = rows.unique("month", keep="first").sort("month")
    first, last = months["month"][0], months["month"][-1]
    if (
        last.year - first.year >= limits.RECORD_YEARS
        or (last.year - first.year) * 12 * rows["plant"].n_unique() > limits.CELLS
    ):
        most = f"{limits.RECORD_YEARS:,} years or {limits.CELLS:,} cells"
        message = f"runs from {label(first)} to {label(last)}, past the limit of {most}"
        audit.refuse_table(table, message, "month")
        return
    seen = rows.group_by("plant", maintain_order=True).agg(seen=pl.col("month").dt.month().unique())
    for plant, its_months in seen.filter(pl.col("seen").list.len() < 12).iter_rows():
        lacking = listed(sorted(set(range(1, 13)) - set(its_months)), 12)
        audit.refuse_table(table, f"{quoted(plant)} has no inflow in any year for calendar month {lacking}", plant)
    jumps = months.with_columns(before=pl.col("month").shift()).filter(
        pl.col("before").dt.offset_by("1mo") < pl.col("month")
    )
    audit.doubt(
        table,
        jumps,
        "month",
        lambda row: f"the record has a gap between {label(row['before'])} and {label(row['month'])}",
    )
    if len(months) < 12 * _SHORT_RECORD_YEARS:
        message = f"has only {len(months)} months: under {_SHORT_RECORD_YEARS} years say little about droughts"
        audit.doubt(table, months.head(1).drop(ROW), None, lambda _: message)
    codes = rows.filter(pl.col("inflow_m3s").is_in([-9999.0, -99999.0, -999.9, -9999.9]))
    heading = codes["plant"][0] if len(codes) else None
    audit.doubt(table, codes, heading, lambda row: f"{row['inflow_m3s']:g} is read as a flow; write NA for a gap")


def _check_openings(audit: Audit) -> None:
    table, case = "inflow_openings", audit.case
    if not audit.has(table, "inflow_m3s") or case.tables[table].is_empty():
        return
    openings = audit.stored(table).unique(["month", "opening"], keep="first", maintain_order=True)
    given = pl.col("probability")
    months = openings.group_by("month", maintain_order=True).agg(
        pl.col(ROW).first(), count=pl.len(), total=given.sum(), blank=given.null_count()
    )
    counts = dict(months.select("month", "count").iter_rows())
    if missing := [label(month) for month in case.months if month not in counts]:
        audit.refuse_table(table, f"has no opening for {listed(missing)}; every month needs one, buffer too", "month")
    crowded = months.filter(pl.col("count") > limits.OPENINGS)
    audit.refuse(
        table,
        crowded,
        "opening",
        lambda row: f"{label(row['month'])} has more than {limits.OPENINGS:,} openings, which is the limit",
        ["month"],
    )
    if audit.has(table, "probability"):
        blank = openings.filter(given.is_null())
        audit.refuse(
            table, blank, "probability", lambda _: "is blank, though other openings of the month have one", [ROW]
        )
        wrong = months.filter(pl.col("blank") == 0, (pl.col("total") - 1).abs() > ROUNDING)
        audit.refuse(
            table,
            wrong,
            "probability",
            lambda row: f"the probabilities of {label(row['month'])} sum to {row['total']:.6g}, not 1",
            ["month"],
        )
    paths = math.prod(counts.get(month, 1) for month in case.months)
    if case.settings.simulation.source == "all" and paths > limits.TREE_PATHS:
        count = f"{paths:,}" if paths < 10**12 else f"about 10^{math.log10(paths):.0f}"
        message = (
            f'simulation.source = "all" means {count} paths, and the limit is {limits.TREE_PATHS:,}; use "synthetic"'
        )
        audit.refuse_setting("simulation.source", message)
