"""A run's case as it expected to find it some months on."""

from datetime import date

import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.case.writing.orders import with_orders
from hydrogas_pipeline.compare.outcomes import best_operation
from hydrogas_pipeline.explain.causes import with_storages
from hydrogas_pipeline.study.step import Upstream

_HORIZON = ("start", "months", "buffer_months", "buffer_given_months")
_GAS_STATES = ("gas_storage", "take_or_pay", "lng_cargoes")


def as_expected(case: Case, results: Upstream, later: Case) -> Case:
    """Over the horizon of the `later` case, from the mean of its scenarios' storages, inflows and orders until then.

    Stocks of gas and cargoes on their way are the later case's, so their change stays unexplained.
    """
    start, weights = later.months[0], results("inflow_scenarios", "scenarios")
    last = case.months[case.months.index(start) - 1]

    def mean(rows: pl.LazyFrame, column: str, *keys: str) -> pl.DataFrame:
        weighted = rows.join(weights, on="scenario").group_by(*keys)
        return weighted.agg(pl.col(column).dot("probability").round(6)).sort(*keys).collect()

    dispatch = results(f"dispatch_{best_operation(case)}", "hydro_dispatch").filter(month=last)
    existing = case.monthly("hydro").filter(pl.col("max_storage_hm3") > pl.col("min_storage_hm3"), month=last)
    storages = mean(dispatch, "storage_hm3", "plant").join(existing, on="plant", how="semi")
    tables = {name: rows for name, rows in case.tables.items() if name not in ("inflow_forecast", *_GAS_STATES)}
    tables |= {name: later.tables[name] for name in _GAS_STATES if name in later.tables and case.has_gas}
    tables["hydro"] = with_storages(tables["hydro"], dict(storages.iter_rows()))
    if "thermal" in tables and tables["thermal"]["lead_months"].max():
        placed = results(f"dispatch_{best_operation(case)}", "thermal_orders")
        placed = placed.filter(pl.col("month") < start, pl.col("due_month") >= start)
        orders = mean(placed, "ordered_mw", "plant", "due_month").rename({"due_month": "month"})
        tables["thermal"] = with_orders(case, tables["thermal"], orders)
    if "inflow_traces" in tables:
        tables["inflow_traces"] = _from(start, tables["inflow_traces"], later.tables.get("inflow_traces"))
    if "inflow_history" in tables:
        inflows = results("inflow_scenarios", "inflows").filter(pl.col("month") < start)
        expected, record = mean(inflows, "inflow_m3s", "month", "plant"), tables["inflow_history"]
        tables["inflow_history"] = pl.concat([record.join(expected, on="month", how="anti"), expected])
    else:
        tables["inflow_openings"] = _from(start, tables["inflow_openings"], later.tables.get("inflow_openings"))
    return Case(case.settings.model_copy(update={key: getattr(later.settings, key) for key in _HORIZON}), tables)


def _from(start: date, own: pl.DataFrame, later: pl.DataFrame | None) -> pl.DataFrame:
    """A table's months from `start` on, and after its last the later case's."""
    own = own.filter(pl.col("month") >= start)
    return own if later is None else pl.concat([own, later.filter(pl.col("month") > own["month"].max())])
