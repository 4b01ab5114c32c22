"""Checks on inflows."""

import math

import polars as pl

from hydrogas_pipeline.case.checks.audit import ROUNDING, Audit, Found
from hydrogas_pipeline.case.checks.outcomes import gas_paths
from hydrogas_pipeline.case.checks.years import check_years
from hydrogas_pipeline.case.names import identifier, listed, quoted
from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.case.schema.tables import TABLES
from hydrogas_pipeline.case.timeline import ROW

_SHORT_RECORD_YEARS = 10
GAP_CODES = [-9999.0, -99999.0, -999.9, -9999.9, -999.0]
"""All but the last are codes wherever they stand."""
_NINES = [round(10.0**digits - step, 2) for digits in range(3, 10) for step in (1, 0.1, 0.01)]
_WILD_FACTOR, _RARE_WILD, _NEVER_LOW = 5, 0.1, 0.25
_NEAR_ZERO, _ROUNDINGS, _RARE_ZEROS = 0.1, 5, 1 / 3
_NEEDS = {"historical": "inflow_history", "all": "inflow_openings", "given": "inflow_traces"}


def check_inflows(audit: Audit) -> None:
    checks = {"inflow_history": _check_history, "inflow_openings": _check_openings, "inflow_traces": _check_traces}
    for table, check in checks.items():
        if audit.has(table):
            _check_plants(audit, table)
            check(audit)
        if audit.has(table, "inflow_m3s"):
            _check_wild_flows(audit, table, audit.stored(table))
    if audit.has("inflow_forecast", "share_of_mean", "inflow_m3s"):
        _check_forecast(audit)
    source = audit.case.settings.simulation.source
    if (needed := _NEEDS.get(source)) and needed not in audit.case.tables and audit.findings.is_sound(needed):
        audit.refuse_setting("simulation.source", f'simulation.source = "{source}" needs the table {needed}')
    check_years(audit)


def _check_forecast(audit: Audit) -> None:
    area, share, plant, flow = (pl.col(name).is_not_null() for name in ("area", "share_of_mean", "plant", "inflow_m3s"))
    odd = audit.stored("inflow_forecast").filter((area == plant) | (area != share) | (plant != flow))
    audit.refuse("inflow_forecast", odd, None, "give either area and share_of_mean, or plant and inflow_m3s", [ROW])


def _check_plants(audit: Audit, table: str) -> None:
    if audit.has("hydro") and audit.has(table, "plant", "inflow_m3s"):
        absent = audit.stored("hydro").join(audit.case.tables[table], on="plant", how="anti", maintain_order="left")
        for plant in absent["plant"].unique(maintain_order=True):
            if identifier(plant) in TABLES[table].headings:
                message = f"a hydro plant cannot be called {quoted(plant)}, like a column of this table"
            else:
                message = f"hydro plant {quoted(plant)} has no inflows; give it a column, even of zeros"
            audit.refuse_table(table, message, plant)


def _check_history(audit: Audit) -> None:
    table, rows = "inflow_history", audit.stored("inflow_history")
    if rows.is_empty() or not audit.has(table, "inflow_m3s"):
        return
    step = audit.case.step
    label, year, number = step.label, step.per_year, step.numbers(pl.col("month"))
    rows = rows.with_columns(number=number, season=number % year + 1)
    months = rows.unique("month", keep="first").sort("month")
    first, last = months["month"][0], months["month"][-1]
    if (
        last.year - first.year >= limits.RECORD_YEARS
        or (last.year - first.year) * year * rows["plant"].n_unique() > limits.CELLS
    ):
        most = f"{limits.RECORD_YEARS:,} years or {limits.CELLS:,} cells"
        message = f"runs from {label(first)} to {label(last)}, past the limit of {most}"
        audit.refuse_table(table, message, "month")
        return
    seen = rows.group_by("plant", maintain_order=True).agg(seen=pl.col("season").unique())
    for plant, its_months in seen.filter(pl.col("seen").list.len() < year).iter_rows():
        lacking = listed(sorted(set(range(1, year + 1)) - set(its_months)), 12)
        audit.refuse_table(
            table, f"{quoted(plant)} has no inflow in any year for calendar {step.name} {lacking}", plant
        )
    if (last_year := audit.case.settings.inflows.last_year) is not None:
        fitted = pl.col("season").filter(pl.col("month").dt.year() <= last_year).n_unique()
        lost = rows.group_by("plant", maintain_order=True).agg(lost=fitted < pl.col("season").n_unique()).filter("lost")
        if len(lost):
            message = f"leaves {quoted(lost['plant'][0])} with no inflow to fit in some calendar {step.name}s"
            audit.refuse_setting("inflows.last_year", f"inflows.last_year = {last_year} {message}")
    jumps = months.with_columns(before=pl.col("month").shift()).filter(pl.col("number").diff() > 1)
    audit.doubt(table, jumps, "month", "the record has a gap between {before} and {month}")
    if len(months) < year * _SHORT_RECORD_YEARS:
        message = f"has only {len(months)} {step.name}s: under {_SHORT_RECORD_YEARS} years say little about droughts"
        audit.doubt(table, months.head(1).drop(ROW), None, lambda _: message)
    _check_false_zeros(audit, rows)


def _check_wild_flows(audit: Audit, table: str, rows: pl.DataFrame) -> None:
    """Codes for a gap and, in a record, the few flows that stand far above all the rest of their plant's.

    A code is a row of nines far outside the plant's other flows, or the one flow below 0 of a river that is never low.
    """
    flow, size, is_nines = pl.col("inflow_m3s"), pl.col("size"), pl.col("is_nines")
    rows = rows.with_columns(size=flow.abs(), is_nines=flow.abs().is_in(_NINES))
    others, wet = flow.filter(~is_nines), flow.filter(flow >= 0)
    is_far = (size > 2 * others.abs().max().over("plant")) | (flow < 2 * others.min().over("plant").clip(None, 0))
    is_lone = (flow.filter(flow < 0).n_unique() == 1) & (wet.min() > _NEVER_LOW * wet.median())
    is_code = flow.is_in(GAP_CODES[:-1]) | (is_nines & is_far) | ((flow < 0) & is_lone.over("plant"))
    rows, is_record = rows.with_columns(is_code=is_code.fill_null(False)), table == "inflow_history"
    advice = "; write NA for a gap" if is_record else ", though it looks like a code for a gap"
    _doubt_cells(audit, table, rows.filter("is_code"), "{inflow_m3s:.10g} is read as a flow" + advice)
    ranked = rows.filter(~pl.col("is_code"), size > 0, is_record).sort("size", descending=True)
    ranked = ranked.with_columns(below=size.shift(-1).over("plant"), rank=pl.int_range(1, pl.len() + 1).over("plant"))
    is_cliff = (size > _WILD_FACTOR * pl.col("below")) & (pl.col("rank") <= _RARE_WILD * pl.len().over("plant"))
    usual = ranked.filter(is_cliff).group_by("plant").agg(usual=pl.col("below").min())
    message = "{inflow_m3s:.10g} in {month} is read as a flow, though the rest of this plant's record stays within "
    wild = ranked.join(usual, on="plant").filter(size > pl.col("usual")).sort(ROW)
    _doubt_cells(audit, table, wild, message + "{usual:.6g}; correct it, or write NA for a gap")


def _check_false_zeros(audit: Audit, rows: pl.DataFrame) -> None:
    """A 0 that is rare for its calendar month, whose other years come nowhere near it.

    Rivers do dry up, small flows are rounded to 0, and official records have a lone 0 where two gauges agree.
    """
    flow, season = pl.col("inflow_m3s"), ["plant", "season"]
    others = flow.filter(flow != 0)
    rounding = flow.unique().sort().diff().min().over("plant").clip(upper_bound=1)
    near = pl.max_horizontal(_NEAR_ZERO * others.median().over(season), _ROUNDINGS * rounding)
    is_rare = (flow == 0).mean().over(season) <= _RARE_ZEROS
    rows = rows.sort("month", maintain_order=True)
    rows = rows.with_columns(is_odd=((flow == 0) & is_rare & (others.min().over(season) > near)).fill_null(False))
    odd = pl.col("is_odd")
    in_a_run = (odd.shift(1, fill_value=False) | odd.shift(-1, fill_value=False)).over("plant")
    in_a_blank_row = (flow == 0).all().over("month") & (odd | (flow != 0)).all().over("plant")
    zeros = rows.filter(odd, in_a_run | in_a_blank_row)
    if zeros.is_empty():
        return
    months = listed(map(audit.case.step.label, zeros.filter(plant=zeros["plant"][0])["month"]), 12)
    message = f"0 in {months} is read as a dry river, which no other year comes near; write NA for a gap"
    _doubt_cells(audit, "inflow_history", zeros, message)


def _doubt_cells(audit: Audit, table: str, cells: pl.DataFrame, message: str) -> None:
    """One warning, placed at the first of the record's `cells`, which names the other plants that have some."""
    if len(cells):
        first, *others = cells["plant"].unique(maintain_order=True)
        also = f". See also {listed(map(quoted, others))}" if others else ""
        audit.doubt(table, cells.with_columns(also=pl.lit(also)), first, message + "{also}")


def _check_traces(audit: Audit) -> None:
    case, rows = audit.case, audit.stored("inflow_traces")
    if case.settings.simulation.source != "given" or not audit.has("inflow_traces", "inflow_m3s"):
        return
    reported = case.months[: case.settings.months]
    traces = rows.group_by("trace", maintain_order=True).agg(pl.col(ROW).first(), pl.col("month").unique())
    short = traces.filter(pl.col("month").list.set_intersection(reported).list.len() < len(reported))

    def message(row: Found) -> str:
        lacking = [case.step.label(month) for month in reported if month not in row["month"]]
        return f"{quoted(row['trace'])} lacks {listed(lacking)}; a trace needs every reported {case.step.name}"

    audit.refuse("inflow_traces", short, "month", message, ["trace"])


def _check_openings(audit: Audit) -> None:
    table, case, label = "inflow_openings", audit.case, audit.case.step.label
    if not audit.has(table, "inflow_m3s") or case.tables[table].is_empty():
        return
    openings = audit.stored(table).unique(["month", "opening"], keep="first", maintain_order=True)
    given = pl.col("probability")
    months = openings.group_by("month", maintain_order=True).agg(
        pl.col(ROW).first(), count=pl.len(), total=given.sum(), blank=given.null_count()
    )
    counts = dict(months.select("month", "count").iter_rows())
    if missing := [label(month) for month in case.months if month not in counts]:
        audit.refuse_table(
            table, f"has no opening for {listed(missing)}; every {case.step.name} needs one, buffer too", "month"
        )
    message = f"{{month}} has more than {limits.OPENINGS:,} openings, which is the limit"
    audit.refuse(table, months.filter(pl.col("count") > limits.OPENINGS), "opening", message, ["month"])
    if audit.has(table, "probability"):
        blank = openings.filter(given.is_null())
        audit.refuse(table, blank, "probability", "is blank, though other openings of the month have one", [ROW])
        wrong = months.filter(pl.col("blank") == 0, (pl.col("total") - 1).abs() > ROUNDING)
        audit.refuse(table, wrong, "probability", "the probabilities of {month} sum to {total:.6g}, not 1", ["month"])
    paths = math.prod(counts.get(month, 1) for month in case.months)
    if audit.has("gas_outcomes", "probability", "share", "mean_months"):
        paths *= gas_paths(case)
    if case.settings.simulation.source == "all" and paths > limits.TREE_PATHS:
        count = f"{paths:,}" if paths < 10**12 else f"about 10^{math.log10(paths):.0f}"
        message = (
            f'simulation.source = "all" means {count} paths, and the limit is {limits.TREE_PATHS:,}; use "synthetic"'
        )
        audit.refuse_setting("simulation.source", message)
