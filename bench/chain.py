"""Our results beside NEWAVE's own, without gas and in memory.

    make bench-chain ARGS="REFERENCE [PART]... [--set KEY=VALUE]..."

REFERENCE has `decks/pmo-YYYY-MM`, and in `newave-chain` the monthly results and the storages of two plans. The parts:

    inflows    the two plans' national energy inflow, with no training (the default)
    chain      their Southeast price, thermal output, storage and energy balance
    whole-run  each year's price of the deck of January 2021, beside NEWAVE's printout
    official   the plan month's price of six decks, beside the official one
    seeds      the plan month's price of the deck of August 2025, under two seeds

An error in a price is a share of NEWAVE's, or of 100 R$/MWh if that is more.
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from bench.chain_decks import PLANS, write_deck
from hydrogas_pipeline.case import Case, load_case
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.newave import import_deck
from hydrogas_pipeline.study.built import built
from hydrogas_pipeline.study.dispatch import month_tables, simulate, stored_operation
from hydrogas_pipeline.study.inflow_steps import rivers_of, scenarios, stored_model
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.study.steps import SCHEMAS, InMemory

OFFICIAL = {"2025-08": 327, "2025-03": 348, "2025-02": 103, "2023-10": 0, "2021-01": 253, "2018-01": 161}
"""ONS's Southeast CMO in R$/MWh, the month's mean, as compiled in genarolins1975/scrutiniums."""
LEAST_SCALE = 100
WHOLE_RUN = (230.9, 47.8, 34.9, 38.3, 34.8)
"""The Southeast's mean marginal cost in each year, from the pmo.dat beside the deck of January 2021."""
SHORT_OF_BASE_UNITS = {"BELO MONTE": date(2018, 3, 1)}
"""NEWAVE counts no energy inflow at a plant before it has its base units: by hidr.dat and exph.dat, the eighth."""
_ENERGY_INFLOW_AT = 0.65
"""The share of useful storage at whose head NEWAVE counts energy inflow."""
_INFLOW_SCENARIOS = 10_000
_AREA = "SUDESTE"
_OF_THE_BALANCE = ("energy_inflow_mw", "thermal_mw", "stored_percent")


@dataclass(frozen=True)
class Bench:
    reference: Path
    scratch: Path
    plans: list[str]
    changes: list[str]
    scenarios: int
    workers: int
    prices: dict[tuple[str, int], float] = field(default_factory=dict)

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
        self.prices[case.settings.start, case.settings.training.seed] = prices[-1]
        return study, prices[-1]

    def price(self, month: str, seed: int = 0) -> float:
        """Of an official deck, which is trained once."""
        if (month, seed) not in self.prices:
            self.trained(self.case(month, f"training.seed={seed}"))
        return self.prices[month, seed]

    def simulated(self, case: Case) -> pl.DataFrame:
        """A row for each reported month and scenario. The buffer is not simulated."""
        study, system, months = self.trained(case)[0], System(case), case.settings.months
        model = stored_model(study.rows)
        its_months, problem, pools = stored_operation(system, model, study.rows, "unconstrained")
        batches = map(built(system, model).inflows.paths, scenarios(system, model))
        batches = (replace(paths, inputs=paths.inputs[:months]) for paths in batches)
        traces = simulate("", problem, pools, batches, months, self.scenarios, Runtime(workers=self.workers))
        return pl.concat(
            _figures(lambda table, at=at: month_tables(system, "", its_months, *at, table).get(table), study)
            for at in traces
        )


def _figures(tables: Callable[[str], pl.DataFrame | None], study: InMemory) -> pl.DataFrame:
    """Storage is a share of that with every reservoir full, whatever the month's flood limits."""
    found = {name: tables(name) for name in ("area_dispatch", "hydro_dispatch", "reservoir_dispatch")}
    frames = {name: frame.cast(SCHEMAS[name]) for name, frame in found.items() if frame is not None}
    keys, share = ["month", "scenario"], pl.col("hours") / pl.col("hours").sum().over("scenario", "month", "area")
    power = (
        frames["area_dispatch"]
        .with_columns(share=share)
        .group_by(keys)
        .agg(
            pl.col("thermal_mw").dot("share"),
            pl.col("hydro_mw").dot("share") - pl.col("curtailed_mw").dot("share"),
            srmc=(pl.col("srmc") * pl.col("share")).filter(area=_AREA).sum(),
        )
    )
    plants, energy, shares = (
        study.rows("monthly_inputs", table).collect() for table in ("monthly_hydro", "hydro_energy", "reservoir_shares")
    )
    hm3 = pl.col("when_empty_hm3") + pl.col("stored_share") * pl.col("room_hm3")
    joined = frames["reservoir_dispatch"].join(shares.filter("is_shared"), on=["month", "reservoir"])
    stored = [
        frames["hydro_dispatch"].select(*keys, "plant", "storage_hm3"),
        joined.select(*keys, "plant", storage_hm3=hm3),
    ]
    low, high = pl.col("min_storage_hm3"), pl.col("max_storage_hm3")
    lakes = plants.join(energy, on=["month", "plant"]).filter(high > low)
    lakes = lakes.with_columns(full_mwh=((high.max().over("plant") - low) * pl.col("mwh_per_hm3")).sum().over("month"))
    percent = 100 * (pl.col("storage_hm3") - low).clip(0) * pl.col("mwh_per_hm3") / pl.col("full_mwh")
    storage = pl.concat(stored).join(lakes, on=["month", "plant"]).group_by(keys)
    return power.join(storage.agg(pl.col("full_mwh").first(), stored_percent=percent.sum()), on=keys)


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


def _by_month(rows: pl.DataFrame, figure: pl.Expr) -> np.ndarray:
    return rows.group_by("month").agg(figure=figure).sort("month")["figure"].to_numpy()


def _price_errors(rows: pl.DataFrame) -> None:
    yearly = rows.group_by("scenario", year=pl.col("month").dt.year()).agg(pl.col("srmc").mean())
    errors = yearly.group_by("year").agg(se=pl.col("srmc").std() / pl.len().sqrt()).sort("year")["se"]
    print("  our yearly prices' standard errors:", *errors.round(1))


def chain(bench: Bench) -> None:
    print("Ours / NEWAVE's, in the first month and in each year")
    for plan in bench.plans:
        case = bench.case(plan, chained=True)
        rows = bench.simulated(case)
        bench.prices.clear()  # that was not the official deck
        for name in ("srmc", "thermal_mw", "stored_percent"):
            ours = _by_period(_by_month(rows, pl.col(name).mean()))
            theirs = _by_period(bench.theirs(plan, name, _AREA if name == "srmc" else None)["mean"].to_numpy())
            scale = {"srmc": np.maximum(theirs, LEAST_SCALE), "thermal_mw": theirs, "stored_percent": 100}[name]
            unit = " points" if name == "stored_percent" else "%"
            _beside(name, ours, theirs, 100 * abs(ours - theirs) / scale, unit)
        for name, share in {"p10": 0.1, "median": 0.5, "p90": 0.9}.items():
            ours = _by_period(_by_month(rows, pl.col("srmc").quantile(share)))
            theirs = _by_period(bench.theirs(plan, "srmc", _AREA)[name].to_numpy())
            _beside(f"srmc, {name}", ours, theirs, 100 * abs(ours - theirs) / np.maximum(theirs, LEAST_SCALE), "%")
        _price_errors(rows)
        _balance(bench, plan, case, rows)


def _balance(bench: Bench, plan: str, case: Case, rows: pl.DataFrame) -> None:
    """Mean MW from the second month on. NEWAVE's hydro output is our net load less its thermal output."""
    ours = {name: _by_month(rows, pl.col(name).mean()) for name in rows.columns[2:]}
    ours["energy_inflow_mw"] = energy_inflow_mw(case).mean(axis=1)
    theirs = {name: bench.theirs(plan, name)["mean"].to_numpy() for name in _OF_THE_BALANCE}
    theirs["hydro_mw"] = ours["hydro_mw"] + ours["thermal_mw"] - theirs["thermal_mw"]
    for name, side in (("ours", ours), ("NEWAVE's", theirs)):
        stored_mwh = side["stored_percent"] / 100 * ours["full_mwh"]
        stored = (stored_mwh[-1] - stored_mwh[0]) / case.hours[1 : len(stored_mwh)].sum()
        inflow, hydro = side["energy_inflow_mw"][1:].mean(), side["hydro_mw"][1:].mean()
        print(
            f"  balance, {name:8}: inflow {inflow:,.0f} = hydro output {hydro:,.0f} + stored {stored:,.0f} "
            f"+ spill and losses {inflow - hydro - stored:,.0f}",
            flush=True,
        )


def whole_run(bench: Bench) -> None:
    print("Ours / NEWAVE's whole run, in each year")
    rows, theirs = bench.simulated(bench.case("2021-01")), np.array(WHOLE_RUN)
    ours = _by_period(_by_month(rows, pl.col("srmc").mean()))[1:]
    _beside("srmc", ours, theirs, 100 * abs(ours / theirs - 1), "%")
    _price_errors(rows)


def official(bench: Bench) -> None:
    ours, theirs = np.array([bench.price(month) for month in OFFICIAL]), np.array([*OFFICIAL.values()])
    print("Ours / the official price:", *OFFICIAL)
    _beside("srmc", ours, theirs, 100 * abs(ours - theirs) / np.maximum(theirs, LEAST_SCALE), "%")


def seeds(bench: Bench) -> None:
    prices = [bench.price("2025-08", seed) for seed in (0, 1)]
    print(f"Two seeds: {prices[0]:.0f} and {prices[1]:.0f}, {np.ptp(prices) / statistics.mean(prices):.1%} apart")


PARTS = {"inflows": inflows, "chain": chain, "whole-run": whole_run, "official": official, "seeds": seeds}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("reference", type=Path)
    parser.add_argument("parts", nargs="*", choices=[*PARTS, "all"], default="inflows")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="a setting of every case")
    parser.add_argument("--plan", action="append", choices=PLANS, help="only this plan of the chain")
    parser.add_argument("--scenarios", type=int, default=2000, help="simulated after training (default: 2,000)")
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
