"""Experiments on whether the error bars tell the truth. The tests run them small, and bench/errors.py in full."""

import random

import polars as pl

from hydrogas_pipeline.case import Case, load_case
from hydrogas_pipeline.sddp.training.costing import cost_by_sample, cost_exactly
from hydrogas_pipeline.sddp.training.train import Options, train
from hydrogas_pipeline.sddp.workers.members import local_members
from hydrogas_pipeline.sddp.workers.team import Team
from hydrogas_pipeline.study.policy import iterations_again
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.study.steps import InMemory
from hydrogas_pipeline.what_ifs.effects import measured
from tests.sql.database import empty_database, insert_study
from tests.support import write_files

_SETTINGS = """
name = "droughts"
start = "2030-01"
months = {months}
hours_per_month = 720
training = {{ gap = 0, max_iterations = 3, evaluation_paths = 2 }}
"""
LIKE_LAKES = "Dam,A,,130,1,500,200 | Other,A,,90,1,250,100"


def drought_case(folder, settings=(), months=12, openings=5, gas_mcmd=0.3, lakes=LIKE_LAKES):
    """Two lakes, a gas plant whose supply can feed half of it, oil, and deficits in rare droughts."""
    rng, rows = random.Random(0), ["month,opening,Dam,Other"]
    for t in range(months):
        for k in range(openings):
            wet = (0.25 + 1.5 * (k + rng.random()) / openings) * (1.3 if t % 12 < 4 else 0.8)
            rows.append(f"{2030 + t // 12}-{t % 12 + 1:02},o{k},{70 * wet:.1f},{50 * wet * rng.uniform(0.6, 1.4):.1f}")
    tables = {
        "areas": "area | A",
        "demand": "area,mw | A,200",
        "deficit": "segment,depth,cost_per_mwh | 1,1,3000",
        "hydro": "plant,area,downstream,max_turbined_m3s,productivity_mw_per_m3s,max_storage_hm3,initial_storage_hm3"
        f" | {lakes}",
        "inflow_openings": " | ".join(rows),
        "thermal": "plant,area,max_mw,cost_per_mwh | Coal,A,30,50 | Gas,A,100,150 | Oil,A,20,600",
        "gas_nodes": "node | City",
        "gas_plants": "plant,node,m3_per_mwh | Gas,City,250",
        "gas_supply": f"supply,node,max_mcmd | Well,City,{gas_mcmd}",
    }
    files = {f"{name}.csv": text.replace(" | ", "\n") + "\n" for name, text in tables.items()}
    return load_case(write_files(folder, files | {"case.toml": _SETTINGS.format(months=months)}), list(settings))


def viewed(case, *views):
    """The rows of these views after a study of the case."""
    with empty_database() as con:
        insert_study(con, case)
        return [con.sql(f"FROM {view}").pl().to_dicts() for view in views]


def without_gas(case):
    return Case(case.settings, {name: rows for name, rows in case.tables.items() if not name.startswith("gas_")})


def measures(case, start=None):
    """Of a study in memory, which begins from the results `start` as a what-if does."""
    if start and case.settings.simulation.source != "all":
        case = case.changed([f"training.max_iterations={iterations_again(case, start)}"])
    results = InMemory(case, Runtime(start_from=start)).rows
    return measured(case, results)(case.months[: case.settings.months]), results


def with_idle_plant(case):
    """It is dearer than a deficit, so it never runs. But the LPs are others, and ties fall otherwise."""
    thermal = case.tables["thermal"]
    idle = thermal.head(1).with_columns(plant=pl.lit("Idle"), cost_per_mwh=9000.0)
    return Case(case.settings, case.tables | {"thermal": pl.concat([idle, thermal])})


def costs_of_a_policy(problem, iterations, paths, samples):
    """After so much training: the bound, the exact risk-adjusted cost, and its estimate from each sample."""
    with Team(lambda: local_members(1)) as team:
        training = train(problem, Options(0, 1, iterations, 1e9, None, 0.0, None), team, None, lambda _done: None)
        exact = cost_exactly(problem, team)[0].adjusted.value
        sampled = [cost_by_sample(problem, team, (k,), paths, with_mean=False)[0].adjusted for k in range(samples)]
    return training.log[-1].lower_bound, exact, sampled
