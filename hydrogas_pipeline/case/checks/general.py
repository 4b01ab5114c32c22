"""Checks that span rows and tables. Each skips what an earlier error has spoilt."""

from collections.abc import Mapping

import polars as pl

from hydrogas_pipeline.case.checks.audit import Audit
from hydrogas_pipeline.case.checks.gas import check_gas
from hydrogas_pipeline.case.checks.head import check_head
from hydrogas_pipeline.case.checks.inflows import check_inflows
from hydrogas_pipeline.case.checks.limits import check_limits
from hydrogas_pipeline.case.checks.market import check_market
from hydrogas_pipeline.case.checks.outcomes import check_outcomes
from hydrogas_pipeline.case.checks.power import check_power
from hydrogas_pipeline.case.checks.rivers import check_rivers
from hydrogas_pipeline.case.checks.water import check_groups, check_water
from hydrogas_pipeline.case.contents import Contents
from hydrogas_pipeline.case.findings import Findings
from hydrogas_pipeline.case.reading.drafts import Draft
from hydrogas_pipeline.case.reading.sources import Source
from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.case.schema.registry import Column, Table
from hydrogas_pipeline.case.schema.tables import TABLES
from hydrogas_pipeline.case.timeline import ROW

_ORDERED = (
    ("thermal", "min_mw", "max_mw"),
    ("hydro", "min_storage_hm3", "max_storage_hm3"),
    ("hydro", "min_area_km2", "max_area_km2"),
    ("hydro", "empty_storage_hm3", "full_storage_hm3"),
    ("hydro", "max_storage_hm3", "full_storage_hm3"),
    ("price_limits", "floor", "cap"),
    ("waterways", "min_m3s", "max_m3s"),
    ("limits", "min", "max"),
    ("gas_supply", "min_mcmd", "max_mcmd"),
    ("pipelines", "min_mcmd", "max_mcmd"),
)
_STOCKS = (
    ("gas_storage", "initial_mcm", "max_mcm"),
    ("take_or_pay", "initial_makeup_mcm", "max_makeup_mcm"),
)
_PAID = (
    ("thermal", "cost_per_mwh", "max_mw"),
    ("lines", "cost_per_mwh", "max_mw"),
    ("gas_supply", "cost_per_m3", "max_mcmd"),
    ("pipelines", "cost_per_m3", "max_mcmd"),
)
_ENDS = (
    ("lines", "from_area", "to_area"),
    ("pipelines", "from_node", "to_node"),
    ("waterways", "from_plant", "to_plant"),
)


def check_presence(drafts: Mapping[str, Draft], source: Source, findings: Findings) -> dict[str, Draft]:
    """The tables that have rows. One that is needed and has none is an error."""
    kept = {name: draft for name, draft in drafts.items() if len(draft.frame)}
    meant = [name for name in TABLES if name in kept or not findings.is_sound(name)]
    gas = [name for name in meant if "gas" in TABLES[name].need]
    inflows = [name for name in meant if TABLES[name].need == "inflows"]
    reasons = {"always": "every case needs it"}
    reasons |= {"with gas": f"a case with {gas[0]} needs it, as the gas tables come together"} if gas else {}
    for name, table in TABLES.items():
        why = reasons.get(table.need)
        if name == "inflow_history" and not inflows:
            why = "a case needs either it or inflow_openings"
        if why and name not in meant:
            draft = drafts.get(name)
            file = draft.file if draft else source.expected(name)
            findings.error(file, f"{'has no data' if draft else 'is missing'}: {why}")
            findings.spoil(name)
    if len(inflows) > 1 and "inflow_openings" in kept:
        findings.error(kept["inflow_openings"].file, "a case has either this or inflow_history, not both")
    return kept


def check_contents(case: Contents, places: Mapping[str, tuple[str, int | None]], findings: Findings) -> None:
    audit = Audit(case, places, findings)
    if not all([_fits(audit, TABLES[name]) for name in case.tables]):  # noqa: C419 - each reports its own excess
        return
    for name in case.tables:
        for column in TABLES[name].fields:
            _check_usual(audit, TABLES[name], column)
            if TABLES[name].since != "none" and not column.key and audit.has(name, column.name):
                _check_given(audit, TABLES[name], column)
        if TABLES[name].since != "none" and audit.has(name):
            _check_places(audit, TABLES[name])
            if _is_dated(audit, name):
                _check_entry(audit, TABLES[name])
                _check_undone(audit, TABLES[name])
    for pair in _ORDERED:
        _check_order(audit, *pair, at_entry=False)
    for pair in _STOCKS:
        _check_order(audit, *pair, at_entry=True)
    for pair in _PAID:
        _check_bounded(audit, *pair)
    for pair in _ENDS:
        _check_ends(audit, *pair)
    check_power(audit)
    check_water(audit)
    check_outcomes(audit)
    check_inflows(audit)
    check_rivers(audit)
    check_head(audit)
    check_groups(audit)
    check_limits(audit)
    check_gas(audit)
    check_market(audit)


def _fits(audit: Audit, table: Table) -> bool:
    if table.since == "none":
        return True
    case, frame = audit.case, audit.case.tables[table.name]
    keys = [key for key in table.keys if table.columns[key].kind == "name" and not table.columns[key].optional]
    names = frame.select(keys).n_unique() if keys else len(case.areas)
    if names > table.most_names:
        audit.refuse_table(table.name, f"has {names:,} names, and the limit is {table.most_names:,}")
        return False
    spread = len(case.areas) if table.name == "deficit" else len(case.blocks) if "block" in table.keys[1:] else 1
    spread *= 12 if table.name == "evaporation" else 1
    blank = sum(frame[key].null_count() for key in table.keys)
    if (size := spread * max(names * case.settings.horizon, blank)) > limits.MONTHLY_ROWS:
        message = f"comes to {size:,} rows over all months, and the limit is {limits.MONTHLY_ROWS:,}"
        audit.refuse_table(table.name, message)
        return False
    return True


def _check_usual(audit: Audit, table: Table, column: Column) -> None:
    values = audit.case.tables[table.name][column.name]
    if (usual := column.usual) and not all(
        usual.low <= each <= usual.high for each in (values.min(), values.max()) if isinstance(each, float)
    ):
        size = pl.col(column.name).abs()
        rows = audit.stored(table.name).filter(size.is_finite(), size > 0, ~size.is_between(usual.low, usual.high))
        heading = rows["plant"][0] if table.wide and len(rows) else column.name
        audit.doubt(table.name, rows, heading, lambda row: f"{row[column.name]:g} is unusual: {usual.hint}")


def _check_given(audit: Audit, table: Table, column: Column) -> None:
    """A required value is there from a name's first row, and a constant one never changes."""
    name, value, written = table.name, pl.col(column.name), audit.case.tables[table.name][column.name]
    if column.is_required and written.has_nulls() and len(blank := audit.changes(name).filter(value.is_null())):
        audit.refuse(name, blank, column.name, "is blank, and no earlier row of {who} gives it")
        audit.findings.spoil(name, column.name)
    elif column.constant:
        rows = audit.changes(name).with_columns(first=value.first().over(table.keys))
        message = "cannot change in time: {who} began with " + ("{first:g}" if column.is_numeric else "{first!r}")
        audit.refuse(name, rows.filter(value != pl.col("first")), column.name, message)


def _is_dated(audit: Audit, table: str) -> bool:
    return audit.has(table) and audit.case.tables[table]["since"].count() > 0


def _check_entry(audit: Audit, table: Table) -> None:
    late = audit.entering(table.name).filter(pl.col("t") >= audit.case.settings.given_months)
    audit.doubt(table.name, late, "since", "{who} enters in {when}, after the reported months, so it plays no part")


def _check_undone(audit: Audit, table: Table) -> None:
    """A dated 0 that is added at the end of a table, such as an import's, and that a row further up soon replaces."""
    for name in (column.name for column in table.fields if column.is_required and column.is_numeric):
        if audit.has(table.name, name) and (audit.case.tables[table.name][name] == 0).any():
            after = pl.struct(ROW, "t", name).shift(-1).over(table.keys).struct.field
            is_undone = (pl.col(name) == 0) & (after(name) != 0) & (after(ROW) < pl.col(ROW))
            rows = audit.changes(table.name).with_columns(t=after("t"), is_undone=is_undone).drop_nulls("since")
            message = "this 0 ends in {when}, when a row further up takes over"
            audit.doubt(table.name, rows.filter("is_undone"), name, message)


def _check_places(audit: Audit, table: Table) -> None:
    """Nothing stands in an area or at a node before that exists."""
    name = table.name
    for column in table.fields:
        if (target := column.refers_to) in ("areas", "gas_nodes") and not column.optional and _is_dated(audit, target):
            opens = audit.entering(target).select(pl.col(TABLES[target].subject).alias(column.name), _opens="t")
            rows = audit.changes(name).join(opens, on=column.name, maintain_order="left")
            early = rows.filter(pl.col("t") < pl.col("_opens")).with_columns(_place=column.name)
            audit.refuse(name, early, column.name, "{_place!r} does not exist yet in {when}")


def _check_order(audit: Audit, table: str, low: str, high: str, at_entry: bool) -> None:
    if audit.has(table, low, high):
        rows = (audit.entering(table) if at_entry else audit.changes(table)).filter(pl.col(low) > pl.col(high))
        audit.refuse(table, rows, low, f"{{who}} has {low} {{{low}:.10g}} above {high} {{{high}:.10g}} in {{when}}")


def _check_bounded(audit: Audit, table: str, cost: str, limit: str) -> None:
    if audit.has(table, cost, limit):
        rows = audit.changes(table).filter(pl.col(cost) < 0, pl.col(limit).is_infinite())
        audit.refuse(table, rows, cost, f"{{who}} has a negative cost, so it needs a finite {limit}")


def _check_ends(audit: Audit, table: str, start: str, end: str) -> None:
    if audit.has(table):
        rows = audit.changes(table).filter(pl.col(start) == pl.col(end))
        audit.refuse(table, rows, end, f"{{who}} starts and ends at {{{end}!r}}")
