"""Carries gas stocks, contract accounts and cargoes into next month's case."""

import polars as pl

from hydrogas_pipeline.case.names import quoted
from hydrogas_pipeline.case.reading.drafts import LINE
from hydrogas_pipeline.case.writing.rolling import Rolling


def carry_gas(rolling: Rolling) -> None:
    _carry_stocks(rolling)
    _carry_accounts(rolling)
    _carry_cargoes(rolling)


def _within(rolling: Rolling, table: str, column: str, row: dict, most: float) -> float | None:
    """An observed volume, if there is one. More than next month's limit is an error."""
    if row.get(column) is not None and row[column] > most:
        message = f"{row[column]:.10g} is more than the limit of {most:.10g} in {rolling.start_label}"
        rolling.findings.error(rolling.observed.file(table), message, row[LINE], column)
    return row.get(column)


def _carry_stocks(rolling: Rolling) -> None:
    seen, coming, stocks = rolling.observed.by_name("gas_stocks"), rolling.rows("gas_storage", 1), {}
    for name, store in rolling.rows("gas_storage", 0).items():
        most = coming[name]["max_mcm"]
        if (stock := _within(rolling, "gas_stocks", "stock_mcm", seen.get(name, {}), most)) is None:
            stock = min(round(store["initial_mcm"] * (1 - store["boil_off"]), 6), most)
            message = f"no stock was given for {quoted(name)}: it is taken as unused, at {stock:g} mcm"
            rolling.note("gas_storage", message)
        stocks[name] = stock
    rolling.set_initial("gas_storage", "initial_mcm", stocks)


def _carry_accounts(rolling: Rolling) -> None:
    table, accounts = "take_or_pay", "take_or_pay_accounts"
    seen, coming, supplies = rolling.observed.by_name(accounts), rolling.rows(table, 1), rolling.rows("gas_supply", 0)
    makeups, debts = {}, {}
    for name, terms in rolling.rows(table, 0).items():
        if name not in supplies:
            continue
        row, most = seen.get(name, {}), coming[name]["max_makeup_mcm"]
        if (makeup := _within(rolling, accounts, "makeup_mcm", row, most)) is None:
            makeup = min(terms["initial_makeup_mcm"], most)
            rolling.note(table, f"no make-up gas was given for {quoted(name)}: it stays at {makeup:g} mcm")
        owed = row.get("owed_mcm")
        if rolling.step.opens(rolling.start, coming[name]["year_start_month"]):
            owed = None
            rolling.note(table, f"a contract year of {quoted(name)} opens in {rolling.start_label}: all of it is owed")
        elif owed is None and (terms["yearly_min_mcmd"] or terms["initial_owed_mcm"]):
            if terms["initial_owed_mcm"] is not None:
                bought_mcm = max(terms["yearly_min_mcmd"], terms["monthly_min_mcmd"]) * rolling.case.hours[0] / 24
                owed = max(round(float(terms["initial_owed_mcm"] - bought_mcm), 6), 0.0)
            assumed = f"{rolling.past_label} is taken to have bought its minimum"
            rolling.note(table, f"what {quoted(name)} is owed was not given: {assumed}")
        makeups[name], debts[name] = makeup, owed
    rolling.set_initial(table, "initial_makeup_mcm", makeups)
    rolling.set_initial(table, "initial_owed_mcm", debts)


def _carry_cargoes(rolling: Rolling) -> None:
    table, keys, seen = "lng_cargoes", ["supply", "month"], rolling.observed.frame("lng_cargoes")
    leads = dict(rolling.case.monthly("gas_supply").select("supply", "lead_months").iter_rows())
    for row in seen.iter_rows(named=True):
        if not rolling.start <= row["month"] < rolling.step.add(rolling.start, lead := leads.get(row["supply"], 0)):
            within = f"{lead} {rolling.step.name}s from {rolling.start_label}"
            message = f"{rolling.step.label(row['month'])} is not within the lead of {quoted(row['supply'])}: {within}"
            rolling.findings.error(rolling.observed.file(table), message, row[LINE], "month")
    if table in rolling.tables:
        kept = rolling.tables[table].filter(pl.col("month") >= rolling.start)
        rolling.tables[table] = kept.join(seen, on=keys, how="anti", maintain_order="left")
    rolling.append(table, seen)
    ordered = set(seen.select(keys).iter_rows())
    for name, lead in leads.items():
        if lead and (name, month := rolling.step.add(rolling.past, lead)) not in ordered:
            when = rolling.step.label(month)
            rolling.note(table, f"no order of {quoted(name)} was given for {when}: it gets the supply's minimum")
