"""The inputs month by month, for SQL; and the checks on a case that need the model."""

import math
from collections.abc import Iterator

import numpy as np
import polars as pl

from hydrogas_pipeline.case import TABLES, Case, Settings
from hydrogas_pipeline.case.checks.outcomes import gas_paths
from hydrogas_pipeline.errors import InputError, Problem
from hydrogas_pipeline.model.gas.checks import unmet_minimums
from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR, System
from hydrogas_pipeline.model.water.equivalents import Layouts
from hydrogas_pipeline.model.water.groups import is_shared, plant_shares
from hydrogas_pipeline.study.inflow_steps import rivers_of
from hydrogas_pipeline.study.results import Frames, conform
from hydrogas_pipeline.study.step import Runtime, Upstream

_MONTHLY = [name for name in TABLES if name not in ("areas", "evaporation") and TABLES[name].since != "none"]


def _monthly(case: Case) -> Frames:
    reported = pl.col("t") < case.settings.months
    return {f"monthly_{name}": case.monthly(name).filter(reported).drop("t") for name in _MONTHLY}


def monthly_schemas() -> dict[str, pl.Schema]:
    empty = Case(Settings(name="case", start="2000-01", months=1), {})
    return {name: frame.schema for name, frame in _monthly(empty).items()}


def _energy_by_area(system: System, t: int) -> pl.DataFrame:
    rivers = rivers_of(system, t)
    mwh_per_hm3 = rivers.energy_weights @ rivers.reaches / HM3_PER_M3S_HOUR
    stores = system.reservoirs | (system.hydro[t]["full_storage_hm3"] > 0)
    areas, plants = np.nonzero(mwh_per_hm3 * stores)
    columns = {
        "month": pl.Series([system.case.months[t]] * len(plants), dtype=pl.Date),
        "plant": pl.Series(system.plants).gather(plants),
        "area": pl.Series(system.case.areas).gather(areas),
        "mwh_per_hm3": mwh_per_hm3[areas, plants],
    }
    return conform("hydro_energy_by_area", pl.DataFrame(columns))


def monthly_inputs(case: Case, _upstream: Upstream, _runtime: Runtime) -> Iterator[Frames]:
    system, t, reported = System(case), np.arange(case.settings.horizon), case.settings.months
    calendar = {"month": case.months, "reported": t < reported, "hours": case.hours, "days": case.hours / 24}
    energy = {
        "month": pl.Series(case.months).gather(np.repeat(t[:reported], len(system.plants))),
        "plant": system.plants * reported,
        "area": [case.areas[area] for month in system.hydro[:reported] for area in month["area"]],
        "mwh_per_hm3": system.mwh_per_hm3[:reported].ravel(),
    }
    yield _monthly(case) | {
        "calendar": conform("calendar", pl.DataFrame(calendar | {"discount": system.discount**t})),
        "hydro_energy": conform("hydro_energy", pl.DataFrame(energy)),
        "hydro_energy_by_area": pl.concat(_energy_by_area(system, t) for t in range(reported)),
    }
    layouts = Layouts(system)
    for later in range(system.plant_months, reported):
        shares = pl.DataFrame(plant_shares(layouts, later)).with_columns(
            month=case.months[later], hours=case.hours[later]
        )
        yield {"reservoir_shares": conform("reservoir_shares", shares)}


def check_case(case: Case) -> None:
    """Refuse pipeline minimums that no flow can meet, each at the first month that it fails."""
    system, problems = System(case), {}
    for t in range(system.horizon if case.has_gas else 0):
        for pipeline, short_mcmd in unmet_minimums(system, t).items():
            if pipeline not in problems:
                file, line = case.place("pipelines", pipeline=pipeline)
                message = (
                    f"no flow can keep the minimum of '{pipeline}' in {case.step.label(case.months[t])}: "
                    f"it is {short_mcmd:.4g} mcmd short. "
                    "Supplies must be able to feed it and non-power demand to take it, as plants may be idle"
                )
                problems[pipeline] = Problem(file, message, line, "min_mcmd")
    if problems:
        raise InputError(problems.values())


def estimate_rows(case: Case) -> dict[str, int]:
    """About how many rows each of the large result tables will have."""
    simulation, operations = case.settings.simulation, 3 if case.has_gas else 1
    if simulation.source == "all":
        openings = case.tables["inflow_openings"].filter(pl.col("month").is_in(case.months))
        scenarios = math.prod(openings.group_by("month").agg(pl.col("opening").n_unique())["opening"])
        scenarios *= gas_paths(case)
    elif simulation.source == "given":
        scenarios = case.tables["inflow_traces"]["trace"].n_unique()
    elif simulation.source == "historical":
        years = case.tables["inflow_history"]["month"].dt.year().to_numpy()
        scenarios = len(simulation.years) if simulation.years else int(np.ptp(years)) + 1
    else:
        scenarios = simulation.scenarios
    rows = {name.removeprefix("monthly_"): len(frame) for name, frame in _monthly(case).items()}
    system = System(case)
    by_plant, plant_months = min(system.plant_months, case.settings.months), len(system.plants) * case.settings.months
    each = {
        "area_dispatch": rows["blocks"] * len(case.areas),
        "line_flows": rows["lines"],
        "thermal_dispatch": rows["thermal"],
        "hydro_dispatch": plant_months - int(is_shared(Layouts(system)).sum()) * (case.settings.months - by_plant),
        "reservoir_dispatch": len(system.group_names) * (case.settings.months - by_plant),
        "waterway_flows": rows["waterways"] * len(case.blocks),
        "limit_results": rows["limits"],
        "gas_consumption": rows["gas_plants"],
        "gas_rationing": rows["gas_plants"] + rows["gas_demand"],
        "gas_interruptions": rows["gas_tranches"],
        "gas_balance": rows["gas_nodes"],
        "pipeline_flows": rows["pipelines"],
        "gas_production": rows["gas_supply"],
        "gas_stocks": rows["gas_storage"],
        "take_or_pay_accounts": rows["take_or_pay"],
    }
    return {"inflows": scenarios * plant_months} | {name: operations * scenarios * n for name, n in each.items()}
