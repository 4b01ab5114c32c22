"""Checks on tranches, contracts and cargoes."""

import polars as pl

from hydrogas_pipeline.case.audit import Audit
from hydrogas_pipeline.case.checks_power import totals
from hydrogas_pipeline.case.dates import label
from hydrogas_pipeline.case.names import quoted


def check_gas(audit: Audit) -> None:
    if audit.has("gas_tranches", "share"):
        audit.refuse(
            "gas_tranches",
            totals(audit.monthly("gas_tranches"), "share", "consumer").filter(pl.col("total") > 1 + 1e-9),
            "share",
            lambda row: (
                f"the shares of {quoted(row['consumer'])} sum to {row['total']:.10g} in {audit.when(row)}, more than 1"
            ),
            ["consumer"],
        )
    if audit.has("gas_supply", "max_mcmd", "lead_months"):
        _check_finite(audit)
        if audit.has("take_or_pay"):
            _check_contracts(audit)
        if audit.has("lng_cargoes", "mcmd"):
            _check_cargoes(audit)


def _check_finite(audit: Audit) -> None:
    is_bound = (pl.col("lead_months") > 0) | pl.col("supply").is_in(audit.stored("take_or_pay")["supply"].implode())
    audit.refuse(
        "gas_supply",
        audit.changes("gas_supply").filter(is_bound, pl.col("max_mcmd").is_infinite()),
        "max_mcmd",
        lambda row: f"must be finite, as {quoted(row['supply'])} has a {'lead' if row['lead_months'] else 'contract'}",
    )


def _check_contracts(audit: Audit) -> None:
    supplies = audit.monthly("gas_supply").select("t", "supply", "max_mcmd")
    terms = audit.monthly("take_or_pay").join(supplies, on=["t", "supply"], maintain_order="left")
    for least in ("monthly_min_mcmd", "yearly_min_mcmd"):
        audit.doubt(
            "take_or_pay",
            terms.filter(pl.col(least) > pl.col("max_mcmd")),
            least,
            lambda row: f"is more than {quoted(row['supply'])} can deliver in {audit.when(row)}, and is still paid for",
        )


def _check_cargoes(audit: Audit) -> None:
    table, start, settings = "lng_cargoes", audit.case.months[0], audit.case.settings
    month, lead = pl.col("month"), pl.col("lead_months")
    t = (month.dt.year().cast(pl.Int64) - start.year) * 12 + month.dt.month().cast(pl.Int64) - start.month
    leads = audit.entering("gas_supply").select("supply", "lead_months")
    rows = audit.stored(table).join(leads, on="supply", maintain_order="left").with_columns(t=t)
    audit.refuse(
        table,
        rows.filter(lead == 0),
        "supply",
        lambda row: f"{quoted(row['supply'])} has no lead_months, so nothing is ordered ahead",
        ["supply"],
    )
    in_time = pl.col("t").is_between(0, lead - 1)
    audit.refuse(
        table,
        rows.filter(lead > 0, ~in_time),
        "month",
        lambda row: (
            f"{label(row['month'])} is not among the {row['lead_months']} months from {settings.start} "
            f"that {quoted(row['supply'])} has already ordered for"
        ),
    )
    most = audit.monthly("gas_supply").select("supply", "max_mcmd", _held="t")
    rows = rows.filter(in_time, pl.col("t") < settings.horizon).with_columns(
        _held=pl.col("t").clip(0, settings.months - 1)
    )
    rows = rows.join(most, on=["supply", "_held"], how="left", maintain_order="left").with_columns(
        pl.col("max_mcmd").fill_null(0)
    )
    audit.refuse(
        table,
        rows.filter(pl.col("mcmd") > pl.col("max_mcmd") + 1e-6),
        "mcmd",
        lambda row: (
            f"{row['mcmd']:g} is more than the {row['max_mcmd']:g} that {quoted(row['supply'])} "
            f"can land in {audit.when(row)}"
        ),
    )
