"""Checks on tranches, contracts, cargoes, and whether gas can get to where it is wanted."""

from collections import defaultdict

import polars as pl

from hydrogas_pipeline.case.checks.audit import Audit
from hydrogas_pipeline.case.checks.power import totals
from hydrogas_pipeline.case.timeline import ROW

_FAR_ABOVE = 3
"""Non-power demand as a multiple of all supply. Past this, a unit is the likelier cause."""
_PRICES = {"gas_supply": "cost_per_m3", "gas_markets": "cost_per_m3", "gas_storage": "terminal_value_per_m3"}
_NETWORK = {
    "gas_nodes": (),
    "gas_supply": ("node", "max_mcmd"),
    "gas_storage": ("node", "initial_mcm"),
    "pipelines": ("from_node", "to_node", "max_mcmd"),
    "gas_demand": ("node", "mcmd"),
    "gas_plants": ("node",),
    "thermal": ("max_mw",),
}


def check_gas(audit: Audit) -> None:
    if audit.has("gas_tranches", "share"):
        over = totals(audit.monthly("gas_tranches"), "share", "consumer").filter(pl.col("total") > 1 + 1e-9)
        message = "the shares of {consumer!r} sum to {total:.10g} in {when}, more than 1"
        audit.refuse("gas_tranches", over, "share", message, ["consumer"])
    if audit.has("gas_markets") and audit.has("gas_supply", "market"):
        idle = audit.stored("gas_markets").join(audit.stored("gas_supply"), "market", "anti", maintain_order="left")
        audit.doubt("gas_markets", idle, "market", "no supply has the market {market!r}, so this step is never paid")
    if audit.has("gas_supply", "max_mcmd", "lead_months"):
        _check_finite(audit)
        year = audit.case.step.per_year
        far = audit.changes("gas_supply").filter(pl.col("lead_months") > year)
        audit.refuse("gas_supply", far, "lead_months", f"must be at most {year}, which is a year")
        if audit.has("take_or_pay"):
            _check_contracts(audit)
        if audit.has("lng_cargoes", "mcmd"):
            _check_cargoes(audit)
    if audit.has("gas_supply") and all(audit.findings.is_sound(table, *columns) for table, columns in _NETWORK.items()):
        _check_reach(audit)
        _check_volume(audit)
    if audit.has("gas_plants", "m3_per_mwh") and audit.has("deficit", "cost_per_mwh"):
        _check_prices(audit)


def _check_prices(audit: Audit) -> None:
    """Rationing is priced from the deficit, so dearer gas is left unused while its users go short."""
    top = audit.changes("deficit").select(pl.col("cost_per_mwh").max()).item()
    least = audit.changes("gas_plants").select(pl.col("m3_per_mwh").min()).item()
    for table, column in _PRICES.items():
        if top and least and audit.has(table, column):
            message = f"{{{column}:g}} is more than a m³ saves in any deficit ({top / least:.3g}), so plants and "
            message += "consumers may go short beside this gas; the unit is a m³, not an MMBtu or a GJ"
            audit.doubt(table, audit.changes(table).filter(pl.col(column) > top / least), column, message)


def _reached(audit: Audit) -> pl.DataFrame:
    """(t, node) that a supply or a stock can feed through open pipelines."""
    is_open = pl.col("max_mcmd") > 0
    sources = [
        audit.monthly("gas_supply").filter(is_open),
        audit.monthly("gas_storage").filter(pl.col("initial_mcm") > 0),
    ]
    reached = {place for rows in sources for place in rows.select("t", "node").rows()}
    onward = defaultdict(list)
    for t, start, end in audit.monthly("pipelines").filter(is_open).select("t", "from_node", "to_node").rows():
        onward[t, start].append((t, end))
    front = list(reached)
    while front:
        new = set(onward[front.pop()]) - reached
        reached |= new
        front += new
    return pl.DataFrame(list(reached), sources[0].select("t", "node").schema, orient="row")


def _check_reach(audit: Audit) -> None:
    reached, running = _reached(audit), audit.monthly("thermal").filter(pl.col("max_mw") > 0)
    users = {
        "gas_demand": audit.monthly("gas_demand").filter(pl.col("mcmd") > 0),
        "gas_plants": audit.monthly("gas_plants").join(running, on=["t", "plant"], how="semi", maintain_order="left"),
    }
    message = "{who} gets no gas in {when}: no supply can reach {node!r}. "
    message += "A pipeline carries gas only from its from_node to its to_node"
    for table, rows in users.items():
        audit.doubt(table, rows.join(reached, on=["t", "node"], how="anti", maintain_order="left"), "node", message)


def _check_volume(audit: Audit) -> None:
    mcmd, most, scale = pl.col("mcmd"), pl.col("most"), audit.case.settings.scale
    supply = audit.monthly("gas_supply").group_by("t").agg(most=pl.col("max_mcmd").sum() * scale.gas_supply)
    demand = audit.monthly("gas_demand").drop_nulls("mcmd").group_by("t", maintain_order=True)
    rows = demand.agg(mcmd.sum() * scale.gas_demand, pl.col(ROW).get(mcmd.arg_max()))
    rows = rows.join(supply, on="t", maintain_order="left").filter(most > 0, mcmd > _FAR_ABOVE * most)
    message = "consumers ask for {mcmd:,.6g} mcmd in {when}, and all supplies can give {most:,.6g}"
    audit.doubt("gas_demand", rows, "mcmd", message + "; the unit is million m³ a day, not a month")


def _check_finite(audit: Audit) -> None:
    has_contract = pl.col("supply").is_in(audit.stored("take_or_pay")["supply"].implode())
    tie = pl.when(pl.col("lead_months") > 0).then(pl.lit("lead")).when(has_contract).then(pl.lit("contract"))
    rows = audit.changes("gas_supply").filter(pl.col("max_mcmd").is_infinite()).with_columns(tie=tie)
    audit.refuse("gas_supply", rows.drop_nulls("tie"), "max_mcmd", "must be finite, as {supply!r} has a {tie}")


def _check_contracts(audit: Audit) -> None:
    supplies = audit.monthly("gas_supply").select("t", "supply", "max_mcmd")
    terms = audit.monthly("take_or_pay").join(supplies, on=["t", "supply"], maintain_order="left")
    message = "is more than {supply!r} can deliver in {when}, and is still paid for"
    for least in ("monthly_min_mcmd", "yearly_min_mcmd"):
        audit.doubt("take_or_pay", terms.filter(pl.col(least) > pl.col("max_mcmd")), least, message)


def _check_cargoes(audit: Audit) -> None:
    table, start, settings = "lng_cargoes", audit.case.months[0], audit.case.settings
    step, lead = audit.case.step, pl.col("lead_months")
    t = step.numbers(pl.col("month")) - step.number(start)
    leads = audit.entering("gas_supply").select("supply", "lead_months")
    rows = audit.stored(table).join(leads, on="supply", maintain_order="left").with_columns(t=t)
    message = "{supply!r} has no lead_months, so nothing is ordered ahead"
    audit.refuse(table, rows.filter(lead == 0), "supply", message, ["supply"])

    in_time, ordered = t.is_between(0, lead - 1), f"{step.name}s from {settings.start}"
    message = "{when} is not among the {lead_months} " + ordered + " that {supply!r} has already ordered for"
    audit.refuse(table, rows.filter(lead > 0, ~in_time), "month", message)

    most = audit.monthly("gas_supply").select("supply", "max_mcmd", _held="t")
    rows = rows.filter(in_time, t < settings.horizon).with_columns(_held=t.clip(0, settings.months - 1))
    rows = rows.join(most, on=["supply", "_held"], how="left", maintain_order="left")
    rows = rows.with_columns(pl.col("max_mcmd").fill_null(0)).filter(pl.col("mcmd") > pl.col("max_mcmd") + 1e-6)
    audit.refuse(table, rows, "mcmd", "{mcmd:g} is more than the {max_mcmd:g} that {supply!r} can land in {when}")
