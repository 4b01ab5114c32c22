"""Next month's case, from this month's and what was observed in its first month."""

from os import PathLike
from pathlib import Path

import polars as pl

from hydrogas_pipeline.case.contents import Contents
from hydrogas_pipeline.case.findings import Findings
from hydrogas_pipeline.case.names import listed, quoted
from hydrogas_pipeline.case.reading.drafts import LINE
from hydrogas_pipeline.case.schema.tables import TABLES
from hydrogas_pipeline.case.writing.files import checked, staged, write_files
from hydrogas_pipeline.case.writing.observed import read_observed
from hydrogas_pipeline.case.writing.orders import with_orders
from hydrogas_pipeline.case.writing.roll_gas import carry_gas
from hydrogas_pipeline.case.writing.rolling import Rolling
from hydrogas_pipeline.errors import Problem

NOTES_FILE = "roll-notes.md"


def roll_case(case: Contents, out: str | PathLike[str], observed: str | PathLike[str]) -> list[Problem]:
    """Write the case that starts a month later and is as long, as a folder or a workbook. Returns what was assumed."""
    findings = Findings()
    rolling = Rolling(case, read_observed(case, Path(observed), findings), findings)
    _carry_storages(rolling)
    if "inflow_history" in case.tables:
        _extend_record(rolling)
    else:
        _extend_flows(rolling, "inflow_openings", "opening", len(case.months))
        if "inflows" in rolling.observed.drafts:
            rolling.note("inflow_openings", "the observed inflows are not used, as months of openings are independent")
    if "inflow_traces" in case.tables:
        _extend_flows(rolling, "inflow_traces", "trace", case.settings.months)
    if rolling.tables.pop("inflow_forecast", None) is not None:
        rolling.note("inflow_forecast", f"was for {rolling.past_label}, and is left out")
    _extend_tables(rolling, case.settings.given_months)
    _carry_orders(rolling)
    carry_gas(rolling)
    notes = list(findings.close())
    settings = case.settings.model_copy(update={"start": rolling.start_label})
    with staged(Path(out)) as scratch:
        write_files(Contents(settings, {name: rows for name, rows in rolling.tables.items() if len(rows)}), scratch)
        checked(scratch, Problem(str(out), f"is not written, as the case would not be valid from {settings.start}"))
        if scratch.is_dir():
            lines = [f"# What was assumed in rolling from {case.settings.start}", "", *(f"- {note}" for note in notes)]
            (scratch / NOTES_FILE).write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
    return notes


def _carry_storages(rolling: Rolling) -> None:
    findings, file, seen = rolling.findings, rolling.observed.file("storages"), rolling.observed.by_name("storages")
    if not findings.is_sound("storages", "storage_hm3", "useful_share"):
        return
    plants, coming = rolling.rows("hydro", 0), rolling.rows("hydro", 1)
    sizes = dict(rolling.tables["hydro"].group_by("plant").agg(pl.max("max_storage_hm3").fill_null(0)).iter_rows())
    storages: dict[str, float | None] = {}
    for name, plant in plants.items():
        low, high, row = plant["min_storage_hm3"], plant["max_storage_hm3"], seen.get(name)
        if low == high:
            storages[name] = None if low == coming[name]["min_storage_hm3"] else low
        elif row and (row["storage_hm3"] is None) == (row["useful_share"] is None):
            findings.error(file, "give either storage_hm3 or useful_share", row[LINE], "storage_hm3")
        elif row and row["storage_hm3"] is None:
            storages[name] = min(round(low + row["useful_share"] * (high - low), 6), high)
        elif row and row["storage_hm3"] > sizes[name]:
            message = f"{row['storage_hm3']:.10g} is more than the {sizes[name]:.10g} hm³ that {quoted(name)} holds"
            findings.error(file, message, row[LINE], "storage_hm3")
        elif row:
            storages[name] = row["storage_hm3"]
            if row["storage_hm3"] < low:
                message = f"{quoted(name)} is below its minimum of {low:.10g}; the unit is hm³ with dead storage"
                findings.warn(file, message, row[LINE], "storage_hm3")
    if lacking := [name for name in plants if name not in storages and name not in seen]:
        findings.error(file, f"must give the storage at the end of {rolling.past_label} of {listed(lacking, 20)}")
    if early := [name for name in seen if name not in plants]:
        message = f"the storage of {listed(early)} is not used: a new plant enters with its initial storage"
        rolling.note("hydro", message)
    rolling.set_initial("hydro", "initial_storage_hm3", storages)


def _carry_orders(rolling: Rolling) -> None:
    seen, file = rolling.observed.frame("thermal_orders").drop_nulls(), rolling.observed.file("thermal_orders")
    due = rolling.case.monthly("thermal").filter(pl.col("t").is_between(1, "lead_months"))
    due = due.group_by("plant", "month", maintain_order=True).agg(pl.max("min_mw", "max_mw"))
    for row in seen.join(due, on=["plant", "month"], how="left", maintain_order="left").iter_rows(named=True):
        who, when = quoted(row["plant"]), rolling.step.label(row["month"])
        if row["max_mw"] is None:
            message = f"{when} is not within the lead_months of {who}, from {rolling.start_label}"
            rolling.findings.error(file, message, row[LINE], "month")
        elif row["min_mw"] < row["max_mw"] < row["ordered_mw"]:
            message = f"{row['ordered_mw']:g} is more than the {row['max_mw']:g} MW that {who} has in {when}"
            rolling.findings.error(file, message, row[LINE], "ordered_mw")
    open_ones = due.filter(pl.col("min_mw") < pl.col("max_mw")).join(seen, on=["plant", "month"], how="anti")
    for plant, month in open_ones.select("plant", "month").sort(pl.all()).iter_rows():
        when = rolling.step.label(month)
        rolling.note("thermal", f"no order of {quoted(plant)} was given for {when}: the new plan chooses it")
    if len(seen):
        rolling.tables["thermal"] = with_orders(rolling.case, rolling.tables["thermal"], seen)


def _extend_record(rolling: Rolling) -> None:
    table, month = "inflow_history", rolling.past_label
    seen, record = rolling.observed.frame("inflows").with_columns(month=rolling.past), rolling.tables[table]
    recorded = set(record.filter(month=rolling.past)["plant"])
    if seen.is_empty() and not recorded and rolling.findings.is_sound("inflows"):
        rolling.findings.error(rolling.observed.file("inflows"), f"must give the inflows of {month}: plant, inflow_m3s")
    if recorded & set(seen["plant"]):
        rolling.note(table, f"the record already had {month}; the observed inflows replace it")
    known = recorded | set(seen["plant"])
    if gaps := [plant for plant in record["plant"].unique(maintain_order=True) if plant not in known]:
        rolling.note(table, f"no inflow was given for {listed(gaps)}, so {month} is a gap there")
    rolling.tables[table] = record.join(seen, on=["month", "plant"], how="anti", maintain_order="left")
    rolling.append(table, seen)
    rolling.tables[table] = rolling.tables[table].sort("month", maintain_order=True)


def _extend_flows(rolling: Rolling, table: str, key: str, t: int) -> None:
    """Month t repeats the year before. It repeats the month before where that year has no flows, or only known ones."""
    step, rows = rolling.step, rolling.tables[table]
    last, year_before, month_before = (step.add(rolling.past, t - back) for back in (0, step.per_year, 1))
    known, then, latest = (rows.filter(month=month)[key].unique() for month in (last, year_before, month_before))
    source = year_before if len(then) >= min(len(latest), 2) else month_before
    added = rows.filter(~pl.col(key).is_in(known.implode()), month=source).with_columns(month=last)
    rolling.tables[table] = rows.filter(pl.col("month") != rolling.past)
    if len(added) and (key == "trace" or known.is_empty()):
        rolling.append(table, added)
        rolling.note(table, f"{step.label(last)}, the new last {step.name}, repeats the {key}s of {step.label(source)}")


def _extend_tables(rolling: Rolling, t: int) -> None:
    """Month t is newly given. Where nothing is planned for it, it repeats the year before, as a buffer month did."""
    step, repeats_all = rolling.step, rolling.case.settings.buffer == "last_year"
    month, year = step.add(rolling.past, t), step.per_year
    for name, table in TABLES.items():
        if table.for_results:  # a contract that has ended does not come back
            continue
        if name not in rolling.tables or t < year or table.since != "changes" or not (table.seasonal or repeats_all):
            continue
        keys, monthly = table.keys, rolling.case.monthly(name)
        amounts = [column.name for column in table.fields if column.is_numeric and not column.key]
        amounts = [amount for amount in amounts if not amount.startswith("initial_")]
        planned = rolling.tables[name].filter(pl.col("since") >= month)
        before, now = (monthly.filter(t=when).select(*keys, *amounts) for when in (t - year, t))
        if name == "blocks" and (len(planned) or len(before) != len(now)):
            continue
        rows = before.join(now, on=keys, suffix=" held", maintain_order="left")
        rows = rows.select(*keys, *(pl.when(pl.col(a) != pl.col(f"{a} held")).then(a) for a in amounts))
        rows = rows.filter(pl.any_horizontal(pl.col(amounts).is_not_null()))
        rows = rows.join(planned, on=[key for key in keys if key != "block"] or keys, how="anti", maintain_order="left")
        if len(rows):
            rolling.append(name, _without_needless_blocks(rolling, name, rows).with_columns(since=month))
            rolling.note(name, f"{step.label(month)} repeats {step.label(step.add(month, -year))}, with no growth")
    held = step.label(step.add(month, -1))
    state = "reported" if t == rolling.case.settings.months - 1 else "given"
    rolling.note("case", f"{step.label(month)} is now {state}; what is not planned for it stays as in {held}")


def _without_needless_blocks(rolling: Rolling, table: str, rows: pl.DataFrame) -> pl.DataFrame:
    """A thing that was never given by block is not now, which a monthly limit may not be."""
    if table == "blocks" or "block" not in rows.columns:
        return rows
    keys = [key for key in TABLES[table].keys if key != "block"]
    by_block = rolling.tables[table].drop_nulls("block").select(*keys, _by_block=True).unique()
    rows = rows.join(by_block, on=keys, how="left", maintain_order="left")
    return rows.with_columns(block=pl.when("_by_block").then("block")).unique([*keys, "block"], maintain_order=True)
