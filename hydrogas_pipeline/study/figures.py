"""The few monthly figures by which two operations are compared: the same from a run's tables and from a replica's."""

from collections.abc import Callable

import numpy as np
import polars as pl

from hydrogas_pipeline.model.months import COMPONENTS, Month
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.sddp.paths import Paths
from hydrogas_pipeline.sddp.simulate import Trace
from hydrogas_pipeline.study.dispatch import month_tables
from hydrogas_pipeline.study.results import RESULTS, conform
from hydrogas_pipeline.study.tables import scenario_tables

Tables = Callable[[str], pl.LazyFrame]
CHECK_FIGURES = ("shortfall_mcmd", "called_mcmd")
_TERMINAL = "terminal_value"

_SCHEMA = {name: RESULTS["replica_figures"].schema[name] for name in ("scenario", "month", "figure", "area", "value")}
_PATH = ("scenario", "month")


def dispatch_figures(system: System, tables: Tables, with_gas: bool) -> pl.DataFrame:
    """Rows (scenario, month, figure, area, value). Only `srmc` is by area."""
    areas, hours = tables("area_dispatch"), pl.col("hours")
    parts = [
        areas.group_by(*_PATH, "area").agg(srmc=(pl.col("srmc") * hours).sum() / hours.sum()),
        areas.group_by(_PATH).agg(unserved_mwh=(pl.col("deficit_mw") * hours).sum()),
        tables("monthly_costs").select(*_PATH, "cost"),
        _stored(system, tables),
        _terminal(system, tables),
    ]
    if with_gas:
        is_other = pl.col("sector").cast(pl.String) != "power"
        parts.append(tables("gas_rationing").group_by(_PATH).agg((pl.col("rationed_mcmd") * is_other).sum()))
    return _long(parts)


def traced_figures(system: System, operation: str, months: list[Month], paths: Paths, trace: Trace) -> pl.DataFrame:
    """The same, of a batch that is not stored."""
    numbers, last = paths.first + 1 + np.arange(len(paths)), months[-1]
    by_month = (
        (day, [("monthly_costs", {"cost": stage.costs[:, None] + month.program.constant})])
        for day, month, stage in zip(system.case.months, months, trace.stages, strict=False)
    )
    costs = scenario_tables(numbers, by_month, operation)
    if len(trace.stages) == len(months):
        paid = (last.program.cost_parts @ trace.stages[-1].values.T)[COMPONENTS.index(_TERMINAL)]
        paid = (paid + last.constants.get(_TERMINAL, 0.0)) * system.discount ** (system.horizon - 1)
        labels = {"operation": operation, "period": "reported", "component": _TERMINAL}
        costs["cost_components"] = pl.DataFrame({"scenario": numbers, "cost": paid} | labels)

    def tables(name: str) -> pl.LazyFrame:
        found = costs if name in costs else month_tables(system, operation, months, paths, trace, name)
        return conform(name, found[name]).lazy() if name in found else pl.LazyFrame(schema=RESULTS[name].schema)

    return dispatch_figures(system, tables, operation != "unconstrained")


def check_figures(rationing: pl.LazyFrame) -> pl.DataFrame:
    """Likewise, from the gas check's `gas_rationing`."""
    plants = rationing.filter(pl.col("sector").cast(pl.String) == "power").group_by(_PATH)
    lacking = pl.col("rationed_mcmd") - pl.col("switched_mcmd")
    return _long([plants.agg(shortfall_mcmd=lacking.sum()), plants.agg(called_mcmd=pl.col("demand_mcmd").sum())])


def _long(parts: list[pl.LazyFrame]) -> pl.DataFrame:
    """Each part's last column is its figure. Sums are rounded, since their order is not fixed."""
    frames = []
    for part in parts:
        *keys, figure = part.collect_schema().names()
        area = pl.col("area") if "area" in keys else pl.lit(None)
        rows = part.select(*_PATH, figure=pl.lit(figure), area=area, value=pl.col(figure).round_sig_figs(10))
        frames.append(rows.cast(_SCHEMA).sort("area", *_PATH).collect(engine="streaming"))  # type: ignore[arg-type]
    return pl.concat(frames)


def _terminal(system: System, tables: Tables) -> pl.LazyFrame:
    """The part of the last month's cost that pays for water missing at the end."""
    paid = tables("cost_components").filter(component=_TERMINAL, period="reported")
    weight = system.discount ** (system.horizon - 1)
    return paid.select("scenario", month=system.case.months[-1], terminal_cost=pl.col("cost") / weight)


def _stored(system: System, tables: Tables) -> pl.LazyFrame:
    """As the view `stored_energy` has it, for the whole system."""
    months, plants = system.case.months[: system.case.settings.months], system.plants
    low, high = (
        np.ravel([each[f"{end}_storage_hm3"] for each in system.hydro[: len(months)]]) for end in ("min", "max")
    )
    lakes = pl.LazyFrame(
        {
            "month": pl.Series(months).gather(np.repeat(np.arange(len(months)), len(plants))),
            "plant": plants * len(months),
            "reservoir": [system.group_names[group] for group in system.group_of] * len(months),
            "low": low,
            "room": high - low,
            "gwh_per_hm3": system.mwh_per_hm3[: len(months)].ravel() / 1000,
        }
    ).filter(pl.col("room") > 0)
    is_by_plant = pl.col("month").is_in(months[: system.plant_months])
    by_plant = (
        tables("hydro_dispatch").filter(is_by_plant).select(*_PATH, pl.col("plant").cast(pl.String), "storage_hm3")
    )
    groups = lakes.group_by("month", "reservoir").agg(full_gwh=pl.col("room").dot("gwh_per_hm3"))
    by_group = tables("reservoir_dispatch").select(*_PATH, pl.col("reservoir").cast(pl.String), "stored_share")
    parts = (
        by_plant.join(lakes, ["month", "plant"]).select(
            *_PATH, gwh=(pl.col("storage_hm3") - pl.col("low")).clip(0) * pl.col("gwh_per_hm3")
        ),
        by_group.join(groups, ["month", "reservoir"]).select(
            *_PATH, gwh=pl.col("stored_share").clip(0) * pl.col("full_gwh")
        ),
    )
    return pl.concat(parts).group_by(_PATH).agg(stored_gwh=pl.col("gwh").sum())
