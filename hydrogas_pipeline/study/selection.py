"""Cuts a case down to what one step depends on, so that its version can hash just that.

A step that asks for any other table or setting fails, whether or not the case has it. So a list here cannot leave one
out in silence. A setting that is withheld is an attribute that the step's settings lack.
"""

from collections.abc import Collection, Iterable
from typing import Any

import polars as pl

from hydrogas_pipeline.case import TABLES, Case
from hydrogas_pipeline.case.schema.settings import FIELDS, Section

_HORIZON = ("step", "start", "months", "buffer_months", "buffer", "buffer_given_months", "horizon", "discount_rate")
_MODEL = (*_HORIZON, "hours_per_month", "violation_cost_per_hm3", "scale")
_TRAINING = [key for key in FIELDS if key.startswith("training.") and key != "training.replicas"]
_TRIAL = ("training.seed", "training.lanes", "training.forward_paths")
_TRACES = ("inflow_traces", "gas_traces")
_MARKET = [name for name, table in TABLES.items() if table.for_results]
_SYSTEM = [name for name in TABLES if not name.startswith("inflow_") and name not in (*_TRACES, *_MARKET)]
_RIVERS = ("areas", "blocks", "hydro", "waterways")
_GAS = {name for name, table in TABLES.items() if "gas" in table.need}


class WithheldError(Exception):
    """A step asked for something that its version does not hash. This is a fault of the program."""

    def __init__(self, what: str) -> None:
        super().__init__(f"This step is not given {what}. If it depends on that, say so in study/selection.py")


class _Tables(dict[str, pl.DataFrame]):
    """Those of the `given` tables that a case has."""

    def __init__(self, tables: dict[str, pl.DataFrame], given: Collection[str]) -> None:
        super().__init__({name: rows for name, rows in tables.items() if name in given})
        self._given = given

    def __contains__(self, name: object) -> bool:
        if name not in self._given:
            raise WithheldError(f"the table {name}")
        return super().__contains__(name)

    def __missing__(self, name: str) -> pl.DataFrame:
        raise KeyError(name) if name in self._given else WithheldError(f"the table {name}")

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401


def _only(section: Section, given: Collection[str], prefix: str = "") -> Any:
    """A copy with no attribute for a setting unless it, or its section, is `given`."""
    copy = section.model_copy()
    for name, field in type(section).model_fields.items():
        if (key := prefix + (field.alias or name)) in given:
            continue
        if isinstance(value := vars(copy).pop(name), Section):
            vars(copy)[name] = _only(value, given, f"{key}.")
    return copy


def as_dispatched(tables: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """Without the tables that only the views read, and with such columns blank."""

    def blanked(name: str, rows: pl.DataFrame) -> pl.DataFrame:
        given = [column for column in TABLES[name].result_columns if rows[column].count()]
        return rows.with_columns(rows[column].clear(len(rows)) for column in given) if given else rows

    return {name: blanked(name, rows) for name, rows in tables.items() if name not in _MARKET}


def _cut(case: Case, tables: Iterable[str], settings: Iterable[str]) -> Case:
    """`scale.inflows` is applied here, so that no step can read an inflow without it."""
    flows, factor = pl.col("inflow_m3s"), case.settings.scale.inflows
    scaled = {
        name: rows.with_columns(flows * factor) if "inflow_m3s" in rows and factor != 1 else rows
        for name, rows in as_dispatched(case.tables).items()
    }
    return Case(_only(case.settings, set(settings)), _Tables(scaled, set(tables)))


def _with(case: Case, section: str, lacking: Collection[str] = (), **values: Any) -> Case:
    """With other values in a section of the settings, and as if it had never had some tables."""
    settings = case.settings.model_copy(update={section: getattr(case.settings, section).model_copy(update=values)})
    return Case(settings, {name: rows for name, rows in case.tables.items() if name not in lacking})


def _trained(case: Case, *settings: str) -> Case:
    """All that training takes from `[simulation]` is whether every path is simulated."""
    case = case if case.settings.simulation.source == "all" else _with(case, "simulation", source="synthetic")
    return _cut(case, _SYSTEM, (*_MODEL, "risk", "simulation.source", *settings))


def _simulated(case: Case, tables: Iterable[str], *settings: str) -> Case:
    """With what the reported scenarios are made from, besides the inflow model, and their seed if they draw any."""
    source, seed = case.settings.simulation.source, case.settings.simulation.seed
    seed = case.settings.training.seed if seed is None else seed
    draws = source == "synthetic" or "gas_outcomes" in case.tables
    case = _with(case, "simulation", _TRACES * (source != "given"), seed=seed if draws else None)
    own = {"historical": ["inflow_history"], "all": ["gas_outcomes"]}.get(source, [])
    count = {"synthetic": ["simulation.scenarios"], "historical": ["simulation.years"]}.get(source, [])
    return _cut(case, (*tables, *_TRACES, *own), (*settings, "simulation.source", "simulation.seed", *count))


def _without_gas(case: Case, *kept: str) -> Case:
    """With unlimited gas, the gas tables matter only where a plant's other fuel is the cheaper one."""
    both = case.monthly("gas_plants").join(case.monthly("thermal"), on=["t", "plant"])
    cheaper = both.filter(pl.col("alt_fuel_cost_per_mwh") < pl.col("cost_per_mwh"))["plant"].unique().to_list()
    blind = _with(case, "scale", _GAS - set(kept), gas_demand=1.0, gas_supply=1.0)
    if cheaper:
        blind.tables["gas_plants"] = case.tables["gas_plants"].filter(pl.col("plant").is_in(cheaper))
    return blind


def for_monthly_inputs(case: Case) -> Case:
    """No other step reads this one's tables, so it alone is given what only the views need."""
    return Case(_only(case.settings, _MODEL), _Tables(case.tables, {*_SYSTEM, *_MARKET}))


def for_inflow_model(case: Case) -> Case:
    fitted = ("inflows", "training.seed") if "inflow_history" in case.tables else ()
    tables = (*_RIVERS, "inflow_history", "inflow_openings", "inflow_forecast")
    return _cut(case, tables, (*_HORIZON, *fitted))


def for_inflow_scenarios(case: Case) -> Case:
    return _simulated(case, _RIVERS, *_HORIZON)


def for_policy(case: Case, with_gas: bool) -> Case:
    return _trained(case if with_gas else _without_gas(case), *_TRAINING)


def for_dispatch(case: Case, with_gas: bool) -> Case:
    """Where every path is simulated, the supplies' outcomes multiply the scenarios of a gas-blind dispatch too."""
    kept = ["gas_outcomes"] * (case.settings.simulation.source == "all")
    return _simulated(case if with_gas else _without_gas(case, *kept), _SYSTEM, *_MODEL, "risk")


def for_replica_policies(case: Case) -> Case:
    return _trained(case, *_TRIAL, "training.replicas")


def for_trials(case: Case) -> Case:
    """To train and simulate in one go."""
    return _simulated(case, _SYSTEM, *_MODEL, "risk", *_TRIAL)


def for_gas_consumption(case: Case) -> Case:
    return _cut(case, ("areas", "blocks", "gas_plants"), _HORIZON)


def for_gas_plan(case: Case) -> Case:
    return _trained(case, "training.seed")


def for_gas_check(case: Case) -> Case:
    return _simulated(case, _SYSTEM, *_MODEL)
