"""Every single failure: the gas check with one supply or pipeline out for a whole month, each month taken alone."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl
from scipy import sparse

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.model.gas.failures import Breakable, breakable
from hydrogas_pipeline.model.months import Month
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.sddp.lp.batch import BatchSolver
from hydrogas_pipeline.sddp.lp.program import Floats, Indices
from hydrogas_pipeline.sddp.paths import TREE_BATCH, Paths
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.simulate import Solvers, StageTrace, Walk, distinct
from hydrogas_pipeline.study.gas_steps import GasCheck
from hydrogas_pipeline.study.results import Frames, conform
from hydrogas_pipeline.study.step import Progress, Runtime, Upstream
from hydrogas_pipeline.study.supply_draws import SupplyDraws
from hydrogas_pipeline.study.tables import Columns, read_month

DRY_SHARE = 0.1
"""A year is dry in the scenarios in which plants call for most gas in it, up to this probability."""
_MOST_CASES, _LEAST_SCENARIOS = 400_000, 40
"""A case is one failure in one month of one scenario."""
_NO_MCMD = 1e-7
_STEP = "gas_failures"


def gas_failures(case: Case, upstream: Upstream, runtime: Runtime) -> Iterator[Frames]:
    system, reported = System(case), case.settings.months
    calendar = pl.DataFrame({"month": case.months, "hours": case.hours}).head(reported)
    calendar = calendar.with_columns(year=pl.col("month").dt.year())
    calendar = calendar.with_columns(share=pl.col("hours") / pl.col("hours").sum().over("year"))
    if not (size := _sample_size(system)):
        return
    sample = _sample(case, upstream, calendar, size)
    yield {"gas_failure_sample": conform("gas_failure_sample", sample)}
    numbers = np.unique(sample["scenario"])
    check = GasCheck.of(system, upstream)
    inputs, months, problem = _inputs(check, upstream, numbers), check.months, check.problem
    pools, losses = Pools(problem), []
    walk = Walk(Solvers(problem), pools, False, len(numbers), lambda k: f"scenario {numbers[k]}")
    weight = pl.col("weight")
    for t, (first_day, _, year, share) in enumerate(calendar.iter_rows()):
        runtime.report(Progress(_STEP, len(numbers) * t // reported, len(numbers)))
        its = sample.filter(year=year).group_by("scenario").agg(weight.sum(), dry=weight.filter("is_dry").sum())
        its = its.sort("scenario")
        rows, trace = np.searchsorted(numbers, its["scenario"]), walk.step(inputs[t])
        whole = StageTrace(*(part[rows] for part in vars(trace).values()))
        month = breakable(system, t, months[t].program)
        failure, row, broken = _solve(month, problem.floors[t], whole, walk.lags[rows], pools.cuts[t].rows, first_day)
        if not len(row):
            continue
        (consumers, before), (_, after) = _lacking(months[t], whole), _lacking(months[t], broken)
        added = {name: after[name] - before[name][row] for name in after}
        keys = pl.DataFrame({"kind": month.kinds.tolist(), "name": month.names.tolist()})
        totals = {name: amounts.sum(axis=1).round(9) + 0.0 for name, amounts in added.items()}
        carried = month.carried_mcmd(whole.values)[row, failure]
        rows_of_month = keys[failure].with_columns(
            scenario=its["scenario"].gather(row), month=first_day, carried_mcmd=carried, **totals
        )
        yield {"gas_failures": conform("gas_failures", rows_of_month)}
        weights = share * np.array([its["weight"], its["dry"] / DRY_SHARE])[:, row]
        losses.append(_by_consumer(keys, consumers, failure, weights, added).with_columns(year=year))
    if losses:
        keys_of_year = ("kind", "name", "year", "node", "consumer", "sector")
        yearly = pl.concat(losses).group_by(keys_of_year, maintain_order=True).agg(pl.all().sum().round(9))
        yield {"gas_contingency_consumers": conform("gas_contingency_consumers", yearly)}


def _sample_size(system: System) -> int:
    tables, months = ("gas_supply", "pipelines"), range(system.case.settings.months)
    cases = sum(len(system.rows(table, t)["max_mcmd"]) for table in tables for t in months)
    return max(_MOST_CASES // max(cases, 1), _LEAST_SCENARIOS)


def _sample(case: Case, upstream: Upstream, calendar: pl.DataFrame, size: int) -> pl.DataFrame:
    """For each year, half from its dry scenarios and the rest from the others, at even steps of probability."""
    calls = upstream("gas_consumption", "gas_consumption").join(calendar.lazy(), on="month")
    calls = calls.group_by("year", "scenario").agg(call=(pl.col("mcmd") * pl.col("share") * 1e9).cast(pl.Int64).sum())
    scenarios = upstream("inflow_scenarios", "scenarios").filter(pl.col("probability") > 0)
    ranked = scenarios.join(calendar.lazy().select("year").unique(), how="cross")
    ranked = ranked.join(calls, on=["year", "scenario"], how="left").with_columns(pl.col("call").fill_null(0))
    random, parts = np.random.default_rng([case.settings.simulation.seed or 0, 9]), []
    for its in ranked.sort("year", -pl.col("call"), "scenario").collect().partition_by("year"):
        odds = its["probability"].to_numpy()
        dry, room = np.clip(DRY_SHARE - (np.cumsum(odds) - odds), 0, odds), size
        for is_dry, stratum in ((True, dry), (False, odds - dry)):
            stratum = np.where(stratum > 1e-12, stratum, 0)
            count = len(odds) if len(odds) <= size else max(room // (1 + is_dry), 2)
            weights = _at_even_steps(stratum, count, random.random())
            left_out, room = stratum[weights == 0].sum() / stratum.sum(), room - int(np.count_nonzero(weights))
            parts.append(its.with_columns(is_dry=is_dry, weight=weights, left_out=left_out).filter(weights > 0))
    return pl.concat(parts)


def _at_even_steps(odds: Floats, count: int, offset: float) -> Floats:
    """Weights on at most `count` of the things, whose expected values are the odds."""
    if np.count_nonzero(odds) <= count:
        return odds
    edges = np.cumsum(odds)
    drawn = np.searchsorted(edges, (np.arange(count) + offset) / count * edges[-1], "right")
    return np.bincount(drawn, minlength=len(odds)) * (edges[-1] / count)


def _inputs(check: GasCheck, upstream: Upstream, numbers: Indices) -> list[Floats]:
    """For each month, the gas check's inputs in the scenarios of these numbers."""
    draws, parts = SupplyDraws(check.system), []
    for first in range(0, numbers[-1], TREE_BATCH):
        if len(wanted := numbers[(numbers > first) & (numbers <= first + TREE_BATCH)]):
            count = wanted[-1] - first
            calls = check.stored_inputs(upstream, first, count, pl.col("scenario").is_in(wanted))
            paths = draws.along(Paths(first, calls, np.ones(count)))
            parts.append([inputs[wanted - 1 - first] for inputs in paths.inputs])
    return [np.concatenate(its) for its in zip(*parts, strict=True)]


def _solve(
    month: Breakable, floor: float, whole: StageTrace, lags: Floats, cuts: Floats, when: object
) -> tuple[Indices, Indices, StageTrace]:
    """Each failure in each scenario in which that thing carries gas: which failure, which scenario, and the result."""
    solver, carries = BatchSolver(month.program, floor, deciding=True), month.carried_mcmd(whole.values) > _NO_MCMD
    first, twin = distinct(np.column_stack((whole.start, whole.inputs, lags)), solver.wetness)
    failure, row = np.nonzero(carries.T)
    values, duals = np.empty((len(row), whole.values.shape[1])), np.empty((len(row), whole.duals.shape[1]))
    for k in np.unique(failure):
        needed, place = carries[first, k], partial(_place, when, month.names[k])
        rows = first[needed]
        solved = solver.without(month.carried[k]).solve(whole.start[rows], whole.inputs[rows], lags[rows], cuts, place)
        at = (np.cumsum(needed) - 1)[twin[carries[:, k]]]
        values[failure == k] = month.as_checked(solved.values[at])
        duals[failure == k] = solved.duals[at, : duals.shape[1]]
    broken = replace(whole, start=whole.start[row], inputs=whole.inputs[row], values=values, duals=duals)
    return failure, row, broken


def _place(when: object, name: str, _row: int) -> str:
    return f"{when} without {name}"


def _lacking(month: Month, trace: StageTrace) -> tuple[pl.DataFrame, dict[str, Floats]]:
    """The consumers and plants, and by the columns of `gas_failures` what each of them lacks in each row."""
    pieces: list[Columns] = [columns for _, columns in read_month(month, trace, "gas_rationing")]
    ((_, nodes),) = read_month(month, trace, "gas_balance")

    def amounts(name: str) -> Floats:
        shapes = ((len(trace.values), len(piece["node"])) for piece in pieces)
        return np.hstack([np.broadcast_to(piece[name], shape) for piece, shape in zip(pieces, shapes, strict=True)])

    names = {key: np.concatenate([piece[key] for piece in pieces]) for key in ("node", "consumer", "sector")}
    lacks, is_plant = amounts("rationed_mcmd") - amounts("switched_mcmd"), names["sector"] == "power"
    return pl.DataFrame({key: pl.Series(labels.tolist(), dtype=pl.String) for key, labels in names.items()}), {
        "added_shortfall_mw": amounts("rationed_mw") - amounts("alt_fuel_mw"),
        "added_shortfall_mcmd": lacks * is_plant,
        "added_rationed_mcmd": lacks * ~is_plant,
        "added_interrupted_mcmd": amounts("interrupted_mcmd"),
        "added_switched_mcmd": amounts("switched_mcmd"),
        "lost_supply_mcmd": -(nodes["supply_mcmd"] + nodes["net_import_mcmd"] + nodes["storage_mcmd"]),
    }


def _by_consumer(
    keys: pl.DataFrame, consumers: pl.DataFrame, failure: Indices, weights: Floats, added: dict[str, Floats]
) -> pl.DataFrame:
    """The month's part of the yearly means, under the `weights` of all scenarios and of the dry ones."""
    places, shape = (failure, np.arange(len(failure))), (len(keys), len(failure))
    lacks = {
        "mcmd": added["added_shortfall_mcmd"] + added["added_rationed_mcmd"],
        "avg_mw": added["added_shortfall_mw"],
    }
    means = {
        f"{prefix}_{unit}": sparse.csr_array((its_weights, places), shape) @ amounts
        for prefix, its_weights in zip(("added", "dry"), weights, strict=True)
        for unit, amounts in lacks.items()
    }
    which, who = np.nonzero(np.abs(means["added_mcmd"]) > _NO_MCMD / 100)
    return keys[which].hstack(consumers[who]).with_columns(**{name: mean[which, who] for name, mean in means.items()})
