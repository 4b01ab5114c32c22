"""Records from known processes, and the inflow steps' tables for them."""

import numpy as np
import polars as pl

from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.study.inflow_steps import inflow_model, inflow_scenarios, stored_model
from hydrogas_pipeline.study.step import Runtime
from tests.support import write_files

SEASON = 100 + 60 * np.sin(np.arange(12) * np.pi / 6)
MEMORY = 0.7


def river(years, seed=0):
    """Flow over its seasonal mean = noise x (0.3 + 0.7 x last month's), the noise lognormal with mean 1."""
    rng, relative = np.random.default_rng(seed), [1.0]
    for noise in rng.lognormal(-0.02, 0.2, 12 * years):
        relative.append(noise * (1 - MEMORY + MEMORY * relative[-1]))
    return np.array(relative[1:]) * np.tile(SEASON, years)


def study(folder, upper, lower, settings=(), start="2000-01", lower_area="A"):
    return tables_of(case_of(folder, upper, lower, settings, start, lower_area))


def case_of(folder, upper, lower, settings=(), start="2000-01", lower_area="A"):
    """Two plants in cascade, whose lateral inflows are recorded up to 1999-12."""
    first = 2000 * 12 - len(upper)
    rows = [
        f"{(first + i) // 12}-{(first + i) % 12 + 1:02},{a},{b}"
        for i, (a, b) in enumerate(zip(upper, lower, strict=True))
    ]
    files = {
        "case.toml": f'name = "rivers"\nstart = "{start}"\nmonths = 24\n[inflows]\nmax_order = 1\n',
        "areas.csv": "area\nA\nB\n",
        "demand.csv": "area,mw\nA,300\n",
        "deficit.csv": "segment,depth,cost_per_mwh\n1,1,1000\n",
        "hydro.csv": "plant,area,downstream,max_turbined_m3s,productivity_mw_per_m3s\n"
        f"Upper,A,Lower,300,1\nLower,{lower_area},,300,1\n",
        "inflow_history.csv": "\n".join(["month,Upper,Lower", *rows]).replace("nan", "") + "\n",
    }
    return load_case(write_files(folder, files), settings)


def tables_of(case):
    tables = {name: frame for piece in inflow_model(case, None, Runtime()) for name, frame in piece.items()}
    pieces = inflow_scenarios(case, lambda _step, name: tables[name].lazy(), Runtime())
    return tables | {"inflows": pl.concat(piece["inflows"] for piece in pieces if "inflows" in piece)}


def flows(tables, plant):
    """[scenario, month]"""
    return tables["inflows"].filter(plant=plant).sort("scenario", "month")["inflow_m3s"].to_numpy().reshape(-1, 24)


def model_of(tables):
    return stored_model(lambda _step, name: tables[name].lazy())


def additive(years, normals, memory=0.6, yearly=0.0, spread=0.15):
    """Over its seasonal mean, flow departs by `memory` x last month's departure, `yearly` x the year's, and a noise."""
    departures = [0.0] * 12
    for normal in normals[: 12 * years]:
        departures.append(memory * departures[-1] + yearly * np.mean(departures[-12:]) + spread * normal)
    return np.tile(SEASON, years) * (1 + np.array(departures[12:]))


def two_rivers(years=150, **process):
    first, second = np.random.default_rng(0).standard_normal((2, 12 * years))
    return additive(years, first, **process), additive(years, 0.6 * first + 0.8 * second, **process)


def with_a_lake(folder, *settings):
    upper, natural = two_rivers(40, yearly=0.2, spread=0.2)
    case_of(folder, upper, 3 * natural - upper, lower_area="B")
    tables = {
        "areas.csv": "area\nA\nB\n",
        "demand.csv": "area,mw\nA,130\nB,330\n",
        "lines.csv": "line,from_area,to_area,max_mw\nAB,A,B,30\n",
        "thermal.csv": "plant,area,max_mw,cost_per_mwh\nCoal,A,20,50\nGas,B,40,120\nOil,B,60,400\n",
        "hydro.csv": "plant,area,downstream,max_storage_hm3,initial_storage_hm3,max_turbined_m3s,"
        "productivity_mw_per_m3s\nUpper,A,Lower,400,100,300,1\nLower,B,,0,0,900,0.6\n",
    }
    common = [
        "inflows.model=newave",
        "inflows.yearly_term=true",
        "training.gap=0",
        "training.max_iterations=6",
        "training.evaluation_paths=2",
    ]
    return load_case(write_files(folder, tables), [*common, *settings])
