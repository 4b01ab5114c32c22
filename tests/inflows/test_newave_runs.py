"""Whole runs on NEWAVE's inflow model, and its scenarios beside NEWAVE's own."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

import hydrogas_pipeline
from bench.chain import Bench, energy_inflow_mw
from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.case.writing.files import write_case
from hydrogas_pipeline.case.writing.roll import roll_case
from hydrogas_pipeline.cli.app import execute
from hydrogas_pipeline.errors import InputError
from tests.inflows.records import SEASON, case_of, river, with_a_lake
from tests.support import shared, write_files
from tests.support.studies import Study

pytestmark = pytest.mark.usefixtures("short_hindcast")
SHORT = ("months=4", "inflows.openings=5", "training.max_iterations=3", "simulation.scenarios=50")


def test_a_dry_month_that_is_rolled_in_is_explained_as_inflows(tmp_path):
    case = with_a_lake(tmp_path / "in", *SHORT, "inflows.last_year=1998", "training.replicas=1")
    write_case(case, tmp_path / "january")
    seen = {
        "storages.csv": "plant,storage_hm3\nUpper,100\n",
        "inflows.csv": f"plant,inflow_m3s\nUpper,{0.4 * SEASON[0]}\nLower,{0.8 * SEASON[0]}\n",
    }
    roll_case(case, tmp_path / "february", write_files(tmp_path / "seen", seen))
    assert load_case(tmp_path / "february").settings.inflows == case.settings.inflows
    for month, more in (("january", []), ("february", ["--explain"])):
        assert execute(["run", str(tmp_path / month), "--warehouse", str(tmp_path / "w"), "--workers=1", *more]) == 0
    sql = "SELECT cause, change FROM explanations WHERE measure = 'cost' AND cause <> 'month'"
    changes = dict(hydrogas_pipeline.query(sql, warehouse=tmp_path / "w").iter_rows())
    assert changes["inflows"] > 0.7 * sum(map(abs, changes.values()))


def test_given_traces_are_followed_as_written(tmp_path):
    with_a_lake(tmp_path)
    traces = "month,trace,Upper,Lower\n" + "".join(f"2000-0{month},dry,{10 * month},70\n" for month in range(1, 5))
    write_files(tmp_path, {"inflow_traces.csv": traces})
    study = Study(with_a_lake(tmp_path, *SHORT, "simulation.source=given"))
    assert study.values("inflows.inflow_m3s", None, plant="Upper") == [10, 20, 30, 40]
    assert study.values("inflows.inflow_m3s", None, plant="Lower") == [70] * 4
    assert study.tables["cut_states"].filter(pl.col("kind") == "inflow_slow_mean")["name"].to_list() == ["A", "B"]


def test_a_last_year_that_leaves_nothing_to_fit_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"inflows\.last_year = 1989 leaves 'Upper' with no inflow"):
        case_of(tmp_path, river(10), river(10), ["inflows.last_year=1989"])


def test_the_national_energy_inflow_is_that_of_newaves_plan_of_january_2021(tmp_path):
    bench = Bench(shared(), tmp_path, [], ["buffer_months=0"], 10_000, 1)
    mw, theirs = energy_inflow_mw(bench.case("2021-01", chained=True)), bench.theirs("2021-01", "energy_inflow_mw")
    ours = {"mean": mw.mean(axis=1), "p10": np.quantile(mw, 0.1, axis=1), "p90": np.quantile(mw, 0.9, axis=1)}
    years = np.r_[:12, 48:60]
    for name, within in (("mean", 0.03), ("p10", 0.06), ("p90", 0.06)):
        assert ours[name][years] == approx(theirs[name].to_numpy()[years], rel=within)
