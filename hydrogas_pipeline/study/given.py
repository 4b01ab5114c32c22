"""A study of another model's results. They stand for the unconstrained operation, so nothing is trained."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.inflows.levels import mean_m3s
from hydrogas_pipeline.inflows.record import Record
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.sddp.paths import BATCH
from hydrogas_pipeline.study import selection
from hydrogas_pipeline.study.gas_plans import gas_plan_for_given
from hydrogas_pipeline.study.inflow_steps import rivers_of
from hydrogas_pipeline.study.results import Frames, conform
from hydrogas_pipeline.study.step import Progress, Runtime, Step, Upstream
from hydrogas_pipeline.study.steps import STEPS
from hydrogas_pipeline.study.tables import scenario_tables

GIVEN_STEPS = ("inflow_scenarios", "dispatch_unconstrained")
"""Those that only store what was given."""
MOST_VALUES = 500_000_000
"""Scenarios x months x blocks x plants: ten times a national set."""
_BY_BLOCK = ("srmc", "hydro_mw", "thermal_mw", "deficit_mw")
_MOST_DOUBLES = 10_000_000


class Grid:
    """A case's reported months, blocks and thermal plants, as the axes of the results' arrays."""

    def __init__(self, case: Case) -> None:
        self.case, self.months = case, case.months[: case.settings.months]
        self.plants: list[str] = case.monthly("thermal")["plant"].unique(maintain_order=True).to_list()
        self.shares = self.spread("blocks", pl.col("share"))[..., 0]
        """[month, block]"""
        self.max_mw = self.spread("thermal", pl.col("max_mw"), "plant", self.plants)
        """[month, block, plant]"""

    def spread(self, table: str, value: pl.Expr, key: str | None = None, names: list[str] | None = None) -> np.ndarray:
        """A table's values summed by [month, block, name], and 0 where it has no row."""
        rows = self.case.monthly(table).filter(pl.col("t") < len(self.months))
        values = np.zeros((len(self.months), len(self.case.blocks), 1 if names is None else len(names)))
        at = rows[key].cast(pl.Enum(names or [])).to_physical().to_numpy() if key else np.zeros(len(rows), int)
        block = rows["block"].cast(pl.Enum(self.case.blocks)).to_physical().to_numpy()
        np.add.at(values, (rows["t"].to_numpy(), block, at), rows.select(value).to_series().to_numpy())
        return values

    def blank(self, scenarios: int, things: int) -> np.ndarray:
        """NaN by [scenario, month, block, thing]. A national set has seven digits, which is more than its files."""
        shape = (scenarios, *self.shares.shape, things)
        return np.full(shape, np.nan, np.float32 if np.prod(shape) > _MOST_DOUBLES else float)


@dataclass(eq=False)
class Given:
    """Equally likely scenarios, over a case's reported months. NaN is what the files do not say."""

    scenarios: list[str]
    by_plant: Mapping[str, np.ndarray] = field(default_factory=dict)
    """generation_mw and alt_fuel_mw, by [scenario, month, block, plant of the `Grid`]. Gone once it is stored."""
    by_block: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Columns of `area_dispatch`, by [scenario, month, block, area]."""
    by_month: Mapping[str, np.ndarray] = field(default_factory=dict)
    """stored_share and inflow_mw, by [scenario, month, area]. One more area, the last, is the whole system."""

    @cached_property
    def digest(self) -> str:
        total = hashlib.sha256(repr(self.scenarios).encode())
        for name, values in sorted({**self.by_plant, **self.by_block, **self.by_month}.items()):
            total.update(name.encode())
            total.update(np.ascontiguousarray(values).data)
        return total.hexdigest()[:20]


def given_steps(given: Given | None) -> dict[str, Step]:
    """The steps that replace the usual ones. With None, those of `GIVEN_STEPS` are stored already, and never run."""
    stored = {
        "inflow_scenarios": (_scenarios, selection.for_inflow_model, ()),
        "dispatch_unconstrained": (_dispatch, selection.for_monthly_inputs, ("given_storage",)),
    }
    checks = ("gas_consumption", "gas_plan", "gas_rationing", "gas_failures")
    steps = {name: STEPS[name] for name in ("monthly_inputs", *stored, *checks)}
    for name, (run, select, more) in stored.items():
        tables = (*steps[name].tables, *more)
        steps[name] = replace(steps[name], upstream=(), tables=tables, select=select, run=partial(run, given))
    upstream = ("inflow_scenarios", "gas_consumption")
    return steps | {"gas_plan": replace(steps["gas_plan"], upstream=upstream, run=gas_plan_for_given)}


def _scenarios(given: Given | None, case: Case, _upstream: Upstream, _runtime: Runtime) -> Iterator[Frames]:
    assert given
    numbers = 1 + np.arange(len(given.scenarios))
    listed = pl.DataFrame({"scenario": numbers, "probability": 1 / len(numbers), "trace": given.scenarios})
    yield {"scenarios": conform("scenarios", listed)}
    if (inflow_mw := given.by_month.get("inflow_mw")) is not None:
        areas, is_known = np.array([*case.areas, None], object), ~np.isnan(inflow_mw[0, 0])
        energies = [
            {"area": areas[is_known], "energy_mw": inflow_mw[:, t, is_known], "mean_mw": mean_mw[is_known]}
            for t, mean_mw in enumerate(_long_term_mw(case))
        ]
        yield scenario_tables(numbers, ((case.months[t], [("energy_inflows", its)]) for t, its in enumerate(energies)))
        yield scenario_tables(numbers, [(case.months[0], [("plan_month_inflows", energies[0])])])


def _long_term_mw(case: Case) -> np.ndarray:
    """The mean energy inflow of the case's record, by [reported month, area], with the whole system last."""
    system, means_mw = System(case), np.full((case.settings.months, len(case.areas) + 1), np.nan)
    if "inflow_history" in case.tables:
        record = Record.read(case.tables["inflow_history"], system.plants, case.step)
        natural_m3s = mean_m3s(record.until(case.settings.inflows.last_year), rivers_of(system))
        for t, day in enumerate(case.months[: len(means_mw)]):
            rivers = rivers_of(system, t)
            means_mw[t] = (
                np.vstack((rivers.energy_weights, rivers.productivity_mw_per_m3s)) @ natural_m3s[day.month - 1]
            )
    return means_mw


def _dispatch(given: Given | None, case: Case, _upstream: Upstream, runtime: Runtime) -> Iterator[Frames]:
    """Demand and fixed generation are the case's. Costs are not known, and their rows say so."""
    assert given
    grid, count, areas = Grid(case), len(given.scenarios), np.array(case.areas, object)
    blocks, plants = np.array(case.blocks, object), np.array(grid.plants, object)
    own = {
        "demand_mw": grid.spread("demand", pl.col("mw"), "area", case.areas),
        "fixed_mw": grid.spread("fixed_generation", pl.col("mw"), "area", case.areas),
        "hours": (case.hours[: len(grid.months), None] * grid.shares)[..., None].repeat(len(areas), 2),
    }
    area_of = pl.col("area").cast(pl.Enum(case.areas)).to_physical().cast(pl.Int64) + 1
    home = grid.spread("thermal", area_of, "plant", grid.plants) - 1

    def month(t: int, some: slice) -> Iterator[tuple[str, dict[str, np.ndarray]]]:
        by_block = {name: values[some, t] for name, values in given.by_block.items()}
        if given.by_plant:
            mw = given.by_plant["generation_mw"][some, t]
            b, p = np.nonzero((home[t] >= 0) & ~np.isnan(mw[0]) & (grid.shares[t, :, None] > 0))
            columns = {name: values[some, t][:, b, p] for name, values in given.by_plant.items()}
            yield "thermal_dispatch", {"plant": plants[p], "block": blocks[b], "alt_fuel_mw": np.zeros(1)} | columns
            in_area = (home[t, :, :, None] == np.arange(len(areas))).astype(float)
            is_whole = np.einsum("bp,bpa->ba", np.isnan(mw[0]) & (grid.max_mw[t] > 0), in_area) == 0
            by_block["thermal_mw"] = np.where(is_whole, np.einsum("sbp,bpa->sba", np.nan_to_num(mw), in_area), np.nan)
        b, a = np.nonzero(own["hours"][t] > 0)
        unknown = dict.fromkeys((*_BY_BLOCK, "net_import_mw", "curtailed_mw"), np.full(1, np.nan))
        known = {name: values[..., b, a] for name, values in (by_block | {k: v[t] for k, v in own.items()}).items()}
        yield "area_dispatch", {"area": areas[a], "block": blocks[b]} | unknown | known
        if (stored := given.by_month.get("stored_share")) is not None:
            (a,) = np.nonzero(~np.isnan(stored[0, t]))
            yield "given_storage", {"area": np.array([*areas, None], object)[a], "stored_share": stored[some, t][:, a]}

    for first in range(0, count, BATCH):
        runtime.report(Progress("dispatch_unconstrained", first, count))
        some, numbers = slice(first, first + BATCH), 1 + np.arange(first, min(first + BATCH, count))
        costs = pl.DataFrame(
            {"operation": "unconstrained", "scenario": numbers, "probability": 1 / count, "cost": None}
        )
        yield {"scenario_costs": conform("scenario_costs", costs)}
        yield scenario_tables(numbers, ((day, month(t, some)) for t, day in enumerate(grid.months)), "unconstrained")
    del given.by_plant  # a national set would stay in memory through all later steps
