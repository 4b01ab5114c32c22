"""The steps that make the inflow model and the scenarios that every operation is simulated on."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np
import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.inflows.fit import fit
from hydrogas_pipeline.inflows.forecast import long_term_natural_m3s, with_forecast
from hydrogas_pipeline.inflows.hindcast import hindcast, skill
from hydrogas_pipeline.inflows.levels import levels, mean_m3s
from hydrogas_pipeline.inflows.model import InflowModel
from hydrogas_pipeline.inflows.newave.model import GroupModel
from hydrogas_pipeline.inflows.own.model import RatioModel, explicit_model
from hydrogas_pipeline.inflows.record import Record, Rivers
from hydrogas_pipeline.inflows.replay import given, replay
from hydrogas_pipeline.inflows.statistics import statistics
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.sddp.paths import Paths, every_path
from hydrogas_pipeline.study.results import Frames, conform
from hydrogas_pipeline.study.step import Runtime, Upstream
from hydrogas_pipeline.study.supply_draws import SupplyDraws
from hydrogas_pipeline.study.tables import scenario_tables, warnings

_WHOLE_NUMBERS = ("calendar_month", "lag_areas", "group")


def rivers_of(system: System, t: int = -1) -> Rivers:
    plants = system.hydro[t]
    places = plants["area"], system.case.areas, system.group_of, system.group_names
    return Rivers(system.plants, system.reaches(t), plants["onward_mw_per_m3s"], *places)


def inflow_model(case: Case, _upstream: Upstream, _runtime: Runtime) -> Iterator[Frames]:
    system, settings = System(case), case.settings
    if "inflow_history" in case.tables:
        rivers, record = rivers_of(system), Record.read(case.tables["inflow_history"], system.plants, case.step)
        model, notes = fit(record, rivers, case.months, settings.inflows, settings.training.seed)
        natural, forecasts = np.maximum(record.natural_m3s(rivers), 0), hindcast(record, rivers, settings.inflows)
        fitted = record.until(settings.inflows.last_year)
        model_m3s = model.mean_m3s @ rivers.to_natural(model.to_lateral).T
        tables = {
            "inflow_statistics": statistics(model, fitted, rivers, settings.training.seed),
            "inflow_levels": levels(natural, mean_m3s(fitted, rivers), model_m3s, rivers),
            "inflow_hindcast": forecasts,
            "inflow_skill": skill(forecasts),
        }
        yield {name: conform(name, frame) for name, frame in tables.items()}
        yield warnings(notes)
    else:
        model = explicit_model(case.tables["inflow_openings"], system.plants, case.months, case.step)
    if "inflow_forecast" in case.tables:
        model = with_forecast(model, rivers_of(system), case.tables["inflow_forecast"])
    arrays = {field.name: getattr(model, field.name) for field in fields(model)}
    columns = {
        "parameter": list(arrays),
        "shape": pl.Series([list(array.shape) for array in arrays.values()]),
        "values": pl.Series([pl.Series(array.ravel(), dtype=pl.Float64) for array in arrays.values()]),
    }
    yield {"inflow_model": conform("inflow_model", pl.DataFrame(columns))}


def stored_model(upstream: Upstream) -> InflowModel:
    table = upstream("inflow_model", "inflow_model").collect()
    arrays = {
        name: np.array(values, dtype=np.intp if name in _WHOLE_NUMBERS else float).reshape(shape.to_list())
        for name, shape, values in zip(table["parameter"], table["shape"], table["values"], strict=True)
    }
    return (GroupModel if "group" in arrays else RatioModel)(**arrays)


def scenarios(system: System, model: InflowModel) -> Iterator[Paths]:
    """The reported scenarios, over the whole horizon. Each step that needs them draws the same ones again."""
    case, simulation = system.case, system.case.settings.simulation
    if simulation.source == "all":
        return SupplyDraws(system).branched(every_path(model.noises(), model.start_lags))
    if simulation.source == "given":
        return given(model, case.tables["inflow_traces"], system.plants, case.months)
    if simulation.source == "historical":
        return replay(model, Record.read(case.tables["inflow_history"], system.plants, case.step), simulation.years)
    return model.sample(simulation.scenarios, [simulation.seed or 0, 4])


def scenario_count(upstream: Upstream) -> int:
    return int(upstream("inflow_scenarios", "scenarios").select(pl.len()).collect().item())


def _energy(system: System, model: InflowModel, t: int) -> tuple[np.ndarray, np.ndarray]:
    """For each area and then the whole system: the MW of each of the model's flows, and the long-term mean MW."""
    rivers = rivers_of(system, t)
    weights = np.vstack((rivers.energy_weights, rivers.productivity_mw_per_m3s))
    return weights @ rivers.reaches @ model.to_lateral, weights @ long_term_natural_m3s(model, rivers, t)


def inflow_scenarios(case: Case, upstream: Upstream, _runtime: Runtime) -> Iterator[Frames]:
    system, model = System(case), stored_model(upstream)
    plants, areas = np.array(system.plants, dtype=object), np.array([*case.areas, None], dtype=object)
    mw_per_flow, means_mw = zip(*(_energy(system, model, t) for t in range(case.settings.months)), strict=True)
    years = case.settings.simulation.years if case.settings.simulation.source == "historical" else None
    traces = dict(enumerate(map(str, years) if years else system.names("inflow_traces", "trace"), 1))
    for paths in scenarios(system, model):
        numbers = paths.first + 1 + np.arange(len(paths))
        months = (
            (case.months[t], [("inflows", {"plant": plants, "inflow_m3s": paths.inputs[t] @ model.to_lateral.T})])
            for t in range(case.settings.months)
        )
        listed = pl.DataFrame({"scenario": numbers, "probability": paths.probabilities})
        listed = listed.with_columns(
            trace=pl.col("scenario").replace_strict(traces, default=None, return_dtype=pl.String)
        )
        yield scenario_tables(numbers, months) | {"scenarios": conform("scenarios", listed)}
        energies = [
            {"energy_mw": paths.inputs[t] @ weights.T, "area": areas, "mean_mw": means_mw[t]}
            for t, weights in enumerate(mw_per_flow)
        ]
        yield scenario_tables(numbers, ((case.months[t], [("energy_inflows", its)]) for t, its in enumerate(energies)))
        yield scenario_tables(numbers, [(case.months[0], [("plan_month_inflows", energies[0])])])
