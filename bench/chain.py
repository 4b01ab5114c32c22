"""Our results beside NEWAVE's own, without gas and in memory.

    make bench-chain ARGS="REFERENCE [PART]... [--set KEY=VALUE]..."

REFERENCE has `decks/pmo-YYYY-MM`, and in `newave-chain` the monthly results and the storages of two plans. The parts:

    inflows    the two plans' national energy inflow, with no training (the default)
    chain      their Southeast price, thermal output and storage
    whole-run  each year's price of the deck of January 2021, beside NEWAVE's printout
    official   the plan month's price of six decks, beside the official one
    seeds      the plan month's price of the deck of August 2025, under two seeds

An error in a price is a share of NEWAVE's, or of 100 R$/MWh if that is more.
"""

import argparse
import statistics
import tempfile
import time
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from bench.chain_decks import PLANS, write_deck
from bench.official import LEAST_SCALE, OFFICIAL
from hydrogas_pipeline.case import Case, load_case
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.newave import import_deck
from hydrogas_pipeline.study.inflow_steps import rivers_of, scenarios, stored_model
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.study.steps import SCHEMAS, STEPS, InMemory

WHOLE_RUN = (230.9, 47.8, 34.9, 38.3, 34.8)
"""The Southeast's mean marginal cost in each year, from the pmo.dat beside the deck of January 2021."""
SHORT_OF_BASE_UNITS = {"BELO MONTE": date(2018, 3, 1)}
"""NEWAVE counts no energy inflow at a plant before it has its base units: by hidr.dat and exph.dat, the eighth."""
_ENERGY_INFLOW_AT = 0.65
"""The share of useful storage at whose head NEWAVE counts energy inflow."""
_INFLOW_SCENARIOS = 10_000
_AREA = "SUDESTE"


@dataclass(frozen=True)
class Bench:
    reference: Path
    scratch: Path
    plans: list[str]
    changes: list[str]
    scenarios: int
    workers: int

    def case(self, month: str, *changes: str, chained: bool = False) -> Case:
        folder = self.scratch / f"{month}-{'chained' if chained else 'official'}"
        if not folder.exists():
            deck = self.reference / "decks" / f"pmo-{month}"
            import_deck(write_deck(self.reference, month, folder.with_suffix(".deck")) if chained else deck, folder)
        return load_case(folder, [f"simulation.scenarios={self.scenarios}", *self.changes, *changes])

    def theirs(self, plan: str, measure: str, area: str | None = None) -> pl.DataFrame:
        results = pl.read_csv(self.reference / "newave-chain" / f"{plan}-results.csv")
        return results.filter(pl.col("area").eq_missing(area), measure=measure).sort("month")

    def trained(self, case: Case) -> tuple[InMemory, float]:
        """With the plan month's price, as the mean over its openings."""
        study, started = InMemory(case, Runtime(workers=self.workers)), time.monotonic()
        policy = study.rows("policy_unconstrained", "policies").collect().row(0, named=True)
        gauges = study.rows("policy_unconstrained", "first_month_convergence").filter(kind="srmc", area=_AREA).collect()
        prices = gauges.sort("iteration")["value_per_mwh"]
        print(
            f"{case.settings.start}: {policy['iterations']} iterations in {time.monotonic() - started:.0f} s, "
            f"stopped on {policy['stop_reason']}; bound {policy['lower_bound'] / 1e6:,.0f} million, "
            f"net gap {policy['net_gap']:.0%}; plan month's price by iteration {prices.round().cast(int).to_list()}",
            flush=True,
        )
        return study, prices[-1]

    def simulated(self, case: Case) -> dict[str, np.ndarray]:
        """Means by month. A batch of scenarios is summed and dropped."""
        study, step = self.trained(case)[0], STEPS["dispatch_unconstrained"]
        batches = step.run(step.select(case), study.rows, Runtime(workers=self.workers))
        sums = pl.concat(_sums(frames, study) for frames in batches).group_by("month").sum().sort("month")
        count = study.rows("inflow_scenarios", "scenarios").collect().height
        return {name: sums[name].to_numpy() / count for name in sums.columns[1:]}


def _sums(frames: dict[str, pl.DataFrame], study: InMemory) -> pl.DataFrame:
    """Storage is a share of that with every reservoir full, whatever the month's flood limits."""
    frames = {name: frame.cast(SCHEMAS[name]) for name, frame in frames.items() if name.endswith("_dispatch")}
    share = pl.col("hours") / pl.col("hours").sum().over("scenario", "month", "area")
    power = (
        frames["area_dispatch"]
        .with_columns(share=share)
        .group_by("month")
        .agg(
            srmc=(pl.col("srmc") * pl.col("share")).filter(area=_AREA).sum(),
            thermal_mw=pl.col("thermal_mw").dot("share"),
        )
    )
    plants, energy, shares = (
        study.rows("monthly_inputs", table).collect() for table in ("monthly_hydro", "hydro_energy", "reservoir_shares")
    )
    stored = [frames["hydro_dispatch"].select("month", "plant", "storage_hm3")] if "hydro_dispatch" in frames else []
    if "reservoir_dispatch" in frames:
        hm3 = pl.col("when_empty_hm3") + pl.col("stored_share") * pl.col("room_hm3")
        stored.append(
            frames["reservoir_dispatch"]
            .join(shares.filter("is_shared"), on=["month", "reservoir"])
            .select("month", "plant", storage_hm3=hm3)
        )
    low, high = pl.col("min_storage_hm3"), pl.col("max_storage_hm3")
    lakes = plants.join(energy, on=["month", "plant"]).filter(high > low)
    lakes = lakes.with_columns(full_mwh=((high.max().over("plant") - low) * pl.col("mwh_per_hm3")).sum().over("month"))
    percent = 100 * (pl.col("storage_hm3") - low).clip(0) * pl.col("mwh_per_hm3") / pl.col("full_mwh")
    storage = pl.concat(stored).join(lakes, on=["month", "plant"]).group_by("month").agg(stored_percent=percent.sum())
    return power.join(storage, on="month")


def energy_inflow_mw(case: Case) -> np.ndarray:
    """[month, scenario]: the national energy inflow, at each month's productivities with lakes 65% full."""
    system, model = System(case), stored_model(InMemory(case, Runtime()).rows)
    weights, useful_hm3 = [], np.max([plants["max_storage_hm3"] for plants in system.hydro], axis=0)
    for t, month in enumerate(case.months[: case.settings.months]):
        rivers, plants = rivers_of(system, t), system.hydro[t]
        empty, full = (plants[f"{state}_productivity_mw_per_m3s"] for state in ("empty", "full"))
        at_level = empty + (full - empty) * _ENERGY_INFLOW_AT * useful_hm3 / np.maximum(plants["max_storage_hm3"], 1)
        mw_per_m3s = np.where(full > empty, at_level, rivers.productivity_mw_per_m3s)
        counted = [month >= SHORT_OF_BASE_UNITS.get(plant, month) for plant in rivers.plants]
        weights.append(mw_per_m3s * counted @ rivers.to_natural(model.to_lateral))
    return np.hstack(
        [[flows @ its for flows, its in zip(paths.inputs, weights, strict=False)] for paths in scenarios(system, model)]
    )


def inflows(bench: Bench) -> None:
    print("National energy inflow: ours over NEWAVE's, less 1, in % by month")
    for plan in bench.plans:
        mw = energy_inflow_mw(
            bench.case(plan, f"simulation.scenarios={_INFLOW_SCENARIOS}", "buffer_months=0", chained=True)
        )
        theirs = bench.theirs(plan, "energy_inflow_mw")
        for name, ours in {
            "mean": mw.mean(axis=1),
            "p10": np.quantile(mw, 0.1, axis=1),
            "p90": np.quantile(mw, 0.9, axis=1),
        }.items():
            errors = 100 * (ours / theirs[name].to_numpy() - 1)
            for year, months in (("first", errors[:12]), ("last", errors[-12:])):
                print(
                    f"{plan} {name:4} {year:5} year",
                    *(f"{error:+5.1f}" for error in months),
                    f" worst {abs(months).max():.1f}",
                )


def _by_period(monthly: np.ndarray) -> np.ndarray:
    """The first month, and then each year."""
    return np.append(monthly[0], monthly.reshape(-1, 12).mean(axis=1))


def _beside(name: str, ours: np.ndarray, theirs: np.ndarray, errors: np.ndarray, unit: str) -> None:
    pairs = (f"{own:7.0f} /{its:6.0f}" for own, its in zip(ours, theirs, strict=True))
    print(
        f"  {name:15}",
        *pairs,
        f"  median error {np.median(errors):.1f}{unit}, worst {errors.max():.1f}{unit}",
        flush=True,
    )


def chain(bench: Bench) -> None:
    print("Ours / NEWAVE's, in the first month and in each year")
    for plan in bench.plans:
        for name, monthly in bench.simulated(bench.case(plan, chained=True)).items():
            ours = _by_period(monthly)
            theirs = _by_period(
                bench.theirs(plan, name, _AREA if name == "srmc" else None)["mean"].to_numpy()[: len(monthly)]
            )
            scale = {"srmc": np.maximum(theirs, LEAST_SCALE), "thermal_mw": theirs, "stored_percent": 100}[name]
            _beside(
                name, ours, theirs, 100 * abs(ours - theirs) / scale, " points" if name == "stored_percent" else "%"
            )


def whole_run(bench: Bench) -> None:
    print("Ours / NEWAVE's whole run, in each year")
    ours, theirs = _by_period(bench.simulated(bench.case("2021-01"))["srmc"])[1:], np.array(WHOLE_RUN)
    _beside("srmc", ours, theirs[: len(ours)], 100 * abs(ours / theirs[: len(ours)] - 1), "%")


def official(bench: Bench) -> None:
    ours, theirs = np.array([bench.trained(bench.case(month))[1] for month in OFFICIAL]), np.array([*OFFICIAL.values()])
    print("Ours / the official price:", *OFFICIAL)
    _beside("srmc", ours, theirs, 100 * abs(ours - theirs) / np.maximum(theirs, LEAST_SCALE), "%")


def seeds(bench: Bench) -> None:
    prices = [bench.trained(bench.case("2025-08", f"training.seed={seed}"))[1] for seed in (0, 1)]
    print(f"Two seeds: {prices[0]:.0f} and {prices[1]:.0f}, {np.ptp(prices) / statistics.mean(prices):.1%} apart")


PARTS = {"inflows": inflows, "chain": chain, "whole-run": whole_run, "official": official, "seeds": seeds}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("reference", type=Path)
    parser.add_argument("parts", nargs="*", choices=[*PARTS, "all"], default="inflows")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="a setting of every case")
    parser.add_argument("--plan", action="append", choices=PLANS, help="only this plan of the chain")
    parser.add_argument("--scenarios", type=int, default=400, help="simulated after training (default: 400)")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--cases", type=Path, help="keep the imported cases here, and use those that are there")
    given = parser.parse_args()
    parts = [given.parts] if isinstance(given.parts, str) else given.parts
    with tempfile.TemporaryDirectory() as temporary:
        scratch = given.cases or Path(temporary)
        scratch.mkdir(parents=True, exist_ok=True)
        bench = Bench(given.reference, scratch, given.plan or list(PLANS), given.set, given.scenarios, given.workers)
        for part in PARTS if "all" in parts else parts:
            PARTS[part](bench)
