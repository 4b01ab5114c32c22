"""The gas side of the gas-blind policy: what it calls for, and the gas check."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.model.gas.plants import gas_plants, mcmd_per_mw
from hydrogas_pipeline.model.months import OUTLOOKS, Month, gas_month
from hydrogas_pipeline.model.stage import summed
from hydrogas_pipeline.model.system import M3_PER_MCM, System, positions
from hydrogas_pipeline.sddp.lp.program import Floats, Indices
from hydrogas_pipeline.sddp.paths import BATCH, TREE_BATCH, Paths
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.problem import Noise, Problem, Risk
from hydrogas_pipeline.sddp.simulate import Trace
from hydrogas_pipeline.study.dispatch import gas_plan_cuts, month_tables, simulate, stored_outlooks
from hydrogas_pipeline.study.gas_outlooks import Outlooks
from hydrogas_pipeline.study.inflow_steps import scenario_count
from hydrogas_pipeline.study.problems import problem_of
from hydrogas_pipeline.study.results import Frames, conform
from hydrogas_pipeline.study.step import Runtime, Upstream
from hydrogas_pipeline.study.supply_draws import SupplyDraws
from hydrogas_pipeline.study.tables import read_month

_STEPS_PER_MCMD = 1e12


def gas_consumption(case: Case, upstream: Upstream, _runtime: Runtime) -> Iterator[Frames]:
    thermal, total = upstream("dispatch_unconstrained", "thermal_dispatch"), scenario_count(upstream)
    for first in range(0, total, 4 * BATCH):
        rows = thermal.filter(pl.col("scenario").is_between(first + 1, first + 4 * BATCH))
        yield {
            "gas_consumption": conform(
                "gas_consumption", _burnt(case, rows).with_columns(operation=pl.lit("unconstrained"))
            )
        }


def _burnt(case: Case, thermal_dispatch: pl.LazyFrame) -> pl.DataFrame:
    """mcmd by scenario, month and gas plant. Blocks are added as integers, so their order cannot change a digit."""
    plants = case.monthly("gas_plants").select("month", "plant", "node", "m3_per_mwh").with_row_index("id")
    rates = plants.join(case.monthly("blocks"), on="month").select(
        "id", "month", "plant", "block", mcmd_per_mw=pl.col("share") * pl.col("m3_per_mwh") * 24 / M3_PER_MCM
    )
    mcmd = (pl.col("generation_mw") - pl.col("alt_fuel_mw")) * pl.col("mcmd_per_mw")
    return (
        thermal_dispatch.join(rates.lazy(), on=["month", "plant", "block"])
        .group_by("scenario", "id")
        .agg(mcmd=(mcmd * _STEPS_PER_MCMD).round().cast(pl.Int64).sum())
        .sort("scenario", "id")
        .join(plants.lazy(), on="id", maintain_order="left")
        .with_columns(pl.col("mcmd") / _STEPS_PER_MCMD)
        .collect()
    )


def calls_along(system: System, months: list[Month], trace: Trace) -> list[Floats]:
    """The same from a trace of the unconstrained dispatch: for each month, mcmd by [path, gas plant]."""
    names, calls = system.names("gas_plants", "plant"), []
    for t, stage in enumerate(trace.stages):
        ((_, thermal),), plants = read_month(months[t], stage, "thermal_dispatch"), gas_plants(system, t)
        shares = system.block_hours(t)[positions(thermal["block"], system.case.blocks)] / system.hours(t)
        rate = np.append(mcmd_per_mw(plants), 0)[positions(thermal["plant"], plants["plant"])]
        mcmd = (thermal["generation_mw"] - thermal["alt_fuel_mw"]) * shares * rate
        calls.append(summed(mcmd, positions(thermal["plant"], names), len(names)))
    return calls


def stored_calls(system: System, consumption: pl.DataFrame, first: int, count: int) -> list[Floats]:
    """For each reported month, mcmd by [scenario, gas plant]."""
    names, months = system.names("gas_plants", "plant"), system.case.months[: system.case.settings.months]
    plant = consumption["plant"].cast(pl.Enum(names)).to_physical().to_numpy()
    calls = np.zeros((len(months), count, len(names)))
    calls[*_places(system, consumption, first), plant] = consumption["mcmd"].to_numpy()
    return list(calls)


def _places(system: System, rows: pl.DataFrame, first: int) -> tuple[Indices, Indices]:
    """Among the months, and among the scenarios after the `first`."""
    t = np.searchsorted(np.array(system.case.months, "datetime64[D]"), rows["month"].to_numpy())
    return t, rows["scenario"].to_numpy() - 1 - first


def signs_of_calls(calls: Floats) -> Floats:
    """What an operator can watch of a dispatch whose water is not known: last month's total call, and this month's."""
    total = calls.sum(axis=2)
    return np.stack((np.vstack((total[:1], total[:-1])), total), axis=2)


@dataclass(frozen=True)
class GasCheck:
    """The reported months of the gas network alone. Their inputs are the plants' calls, and any plan's outlook."""

    system: System
    months: list[Month]
    problem: Problem
    outlooks: Outlooks | None

    @classmethod
    def of(cls, system: System, upstream: Upstream) -> "GasCheck":
        cuts = gas_plan_cuts(system, upstream, "gas_plan_check")
        months = [gas_month(system, t, cuts[t] if cuts else None) for t in range(system.case.settings.months)]
        inputs = len(system.names("gas_plants", "plant")) + (OUTLOOKS - 1) * bool(cuts)
        unused = [Noise.independent(np.zeros((1, inputs)), np.ones(1))] * len(months)
        problem = problem_of(system, months, SupplyDraws(system).beside(unused, thinned=True), np.empty(0), Risk())
        return cls(system, months, problem, stored_outlooks(system, upstream) if cuts else None)

    def inputs(self, calls: list[Floats], signs: Floats) -> list[Floats]:
        """All but the outages'."""
        if not self.outlooks:
            return calls
        return [np.hstack((its, self.outlooks.inputs(t, signs[t]))) for t, its in enumerate(calls)]

    def stored_inputs(self, upstream: Upstream, first: int, count: int, wanted: pl.Expr) -> list[Floats]:
        """The same, of `count` stored scenarios after the `first`. Only those that are `wanted` are read."""
        consumption = upstream("gas_consumption", "gas_consumption").filter(wanted).collect()
        calls = stored_calls(self.system, consumption, first, count)
        if not self.outlooks:
            return calls
        signs, water = signs_of_calls(np.array(calls)), upstream("dispatch_unconstrained", "water_in_hand")
        rows = water.filter(wanted).collect()
        signs[_places(self.system, rows, first)] = rows.select("stored_mwh", "inflow_mw").to_numpy()
        return self.inputs(calls, signs)


def gas_rationing(case: Case, upstream: Upstream, runtime: Runtime) -> Iterator[Frames]:
    """The gas check: each scenario's calls, month by month, on the gas network alone.

    Where supplies can fail, it is made again with all of them in full.
    """
    system = System(case)
    check, total = GasCheck.of(system, upstream), scenario_count(upstream)
    months, problem = check.months, check.problem
    size = TREE_BATCH if case.settings.simulation.source == "all" else BATCH

    def checked(*, in_full: bool) -> Iterator[tuple[Paths, Trace]]:
        inputs = map(partial(SupplyDraws(system).along, in_full=in_full), batches())
        return simulate("gas_rationing", problem, Pools(problem), inputs, len(months), total, runtime)

    def batches() -> Iterator[Paths]:
        for first in range(0, total, size):
            wanted, count = pl.col("scenario").is_between(first + 1, first + size), min(size, total - first)
            yield Paths(first, check.stored_inputs(upstream, first, count, wanted), np.full(count, 1 / total))

    for paths, trace in checked(in_full=False):
        yield month_tables(system, "unconstrained", months, paths, trace)
    for paths, trace in checked(in_full=True) if system.outages.chains else ():
        for name, frame in yearly_shortfalls("full_supply_shortfalls", system, months, paths, trace).items():
            yield {name: conform(name, frame)}


def yearly_shortfalls(table: str, system: System, months: list[Month], paths: Paths, trace: Trace) -> Frames:
    """Yearly means, as `gas_deficit_duration` has them."""
    rationing = month_tables(system, "unconstrained", months, paths, trace, "gas_rationing").get("gas_rationing")
    if rationing is None:
        return {}
    calendar = pl.DataFrame({"month": system.case.months, "hours": system.case.hours}).head(len(months))
    calendar = calendar.with_columns(year=pl.col("month").dt.year())
    share = pl.col("share") * (pl.col("sector").cast(pl.String) == "power")
    rows = rationing.join(calendar.with_columns(share=pl.col("hours") / pl.col("hours").sum().over("year")), on="month")
    yearly = rows.group_by("year", "scenario").agg(
        shortfall_mcmd=(share * (pl.col("rationed_mcmd") - pl.col("switched_mcmd"))).sum().round(9),
        demand_mcmd=(share * pl.col("demand_mcmd")).sum().round(9),
    )
    return {table: yearly.sort("year", "scenario")}
