"""The groups of inputs that can cause a change, and cases that take each group from one run or the other."""

from collections.abc import Collection, Mapping
from typing import Any

import polars as pl

from hydrogas_pipeline.case import TABLES, Case, Settings
from hydrogas_pipeline.case.reading.settings import sectioned
from hydrogas_pipeline.case.schema.settings import dotted
from hydrogas_pipeline.errors import HydrogasError, InputError
from hydrogas_pipeline.study.selection import as_dispatched

CAUSES = ("demand", "thermal", "hydro", "network", "gas", "settings", "inflows", "storage")
"""In the order that they are swapped. The last two may leave the second run's cuts valid."""

_TABLES = {
    "demand": ("areas", "blocks", "step_hours", "demand", "deficit", "fixed_generation"),
    "thermal": ("thermal",),
    "hydro": ("hydro", "evaporation", "waterways", "storage_tranches", "terminal_value"),
    "network": ("lines", "line_losses", "limits", "limit_terms"),
    "inflows": ("inflow_history", "inflow_openings", "inflow_forecast", "inflow_traces", "gas_traces"),
}
_SETTINGS = {"scale.demand": "demand", "scale.gas_": "gas", "scale.inflows": "inflows", "inflows.": "inflows"}
_LABELS = ("name", "currency", "files.")
_METHOD = ("training.", "simulation.seed", "simulation.scenarios")
"""These change how well the answer is found, and not the question. What they move is error, and no cause."""
_INITIAL = "initial_storage_hm3"


def _cause_of_table(table: str) -> str:
    return next((cause for cause, tables in _TABLES.items() if table in tables), "gas")


def _cause_of_setting(key: str) -> str:
    return next((cause for start, cause in _SETTINGS.items() if key.startswith(start)), "settings")


def _settings(case: Case) -> dict[str, Any]:
    return dotted(case.settings.model_dump())


def _changed(first: Case, second: Case) -> list[str]:
    theirs = _settings(second)
    return [key for key, value in _settings(first).items() if value != theirs[key]]


def solved_alike(first: Case, second: Case) -> bool:
    return not any(key.startswith(_METHOD) for key in _changed(first, second))


def storages_hm3(case: Case) -> dict[str, float]:
    """Of the reservoirs, at the start or when they enter."""
    rows = case.monthly("hydro").unique("plant", keep="first", maintain_order=True)
    rows = rows.filter(pl.col("max_storage_hm3") > pl.col("min_storage_hm3"))
    return dict(rows.select("plant", _INITIAL).iter_rows())


def with_storages(hydro: pl.DataFrame, storages: Mapping[str, float]) -> pl.DataFrame:
    """A reservoir that is smaller here starts full."""
    plant = pl.col("plant")
    given = plant.replace_strict(storages, default=None, return_dtype=pl.Float64)
    fitted = pl.min_horizontal(given, pl.col("max_storage_hm3").max().over(plant).fill_null(0))
    is_earliest = pl.int_range(pl.len()).over(plant, order_by="since") == 0
    return hydro.with_columns(pl.when(given.is_null()).then(_INITIAL).when(is_earliest).then(fitted).alias(_INITIAL))


def differing(first: Case, second: Case) -> list[str]:
    """The causes in which two cases of one plan month differ."""

    def in_force(case: Case, name: str) -> pl.DataFrame:
        """Rows that have passed, and the order of rows, cause nothing."""
        unscaled = Case(second.settings, as_dispatched(case.tables))
        rows = unscaled.monthly(name) if TABLES[name].since != "none" else case.tables.get(name, pl.DataFrame())
        return rows.drop(_INITIAL, strict=False).sort(pl.all()) if len(rows) else pl.DataFrame()

    found = {_cause_of_table(name) for name in TABLES if not in_force(first, name).equals(in_force(second, name))}
    found |= {_cause_of_setting(key) for key in _changed(first, second) if not key.startswith(_LABELS + _METHOD)}
    before, after = storages_hm3(first), storages_hm3(second)
    found |= {"storage" for plant in before.keys() & after.keys() if before[plant] != after[plant]}
    return [cause for cause in CAUSES if cause in found]


def mixed(first: Case, second: Case, swapped: Collection[str]) -> Case:
    """The first case, with the `swapped` causes and the method as the second has them."""

    def source(cause: str) -> Case:
        return second if cause in swapped else first

    tables = {name: its[name] for name in TABLES if name in (its := source(_cause_of_table(name)).tables)}
    tables = as_dispatched(tables)
    tables["hydro"] = with_storages(tables["hydro"], storages_hm3(source("storage")))
    for name in ("inflow_history", "inflow_openings", "inflow_traces"):
        if name in tables and name in source("hydro").tables:  # a plant that only one run has brings its inflows
            lacking = source("hydro").tables[name].join(tables[name], on="plant", how="anti", maintain_order="left")
            tables[name] = pl.concat([tables[name], lacking])
    sources = {key: second if key.startswith(_METHOD) else source(_cause_of_setting(key)) for key in _settings(second)}
    nested = sectioned({key: _settings(case)[key] for key, case in sources.items()})
    try:
        return Case(Settings.model_validate(nested), _without_dangling_rows(tables)).changed([])
    except InputError as error:
        raise HydrogasError(
            f"These runs cannot be taken apart: with only {', '.join(swapped) or 'the plan month'} changed, "
            f"the case is not valid. {error.problems[0]}"
        ) from error


def _without_dangling_rows(tables: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """One run's table may name a plant or a line that the other's lacks."""

    def is_in(column: str, target: str) -> pl.Expr:
        names = tables[target][TABLES[target].subject].to_list() if target in tables else []
        return pl.col(column).is_in(names).fill_null(True) | (target == "blocks")

    for name in tables:
        for column in TABLES[name].fields:
            if column.refers_to:
                tables[name] = tables[name].filter(is_in(column.name, column.refers_to))
            elif column.refers_by:
                by, targets = column.refers_by
                named = ((pl.col(by) == value) & is_in(column.name, target) for value, target in targets.items())
                tables[name] = tables[name].filter(pl.any_horizontal(named))
    if "limits" in tables:
        tables["limits"] = tables["limits"].join(tables["limit_terms"], on="limit", how="semi", maintain_order="left")
    return {name: rows for name, rows in tables.items() if len(rows)}
