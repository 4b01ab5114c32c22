"""Scaled inflows and replayed years, and how a what-if shows them."""

import polars as pl
import pytest

import hydrogas_pipeline
from hydrogas_pipeline.case import load_case, write_case
from hydrogas_pipeline.errors import InputError
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.study.steps import InMemory
from hydrogas_pipeline.warehouse.layout import Warehouse
from tests.support import write_files
from tests.support.studies import hand_study
from tests.warehouse.tiny import computed, publish, write_tiny


def flow_m3s(year, month):
    return 10 + 4 * (year % 12) + month


@pytest.fixture
def recorded(tmp_path):
    """The tiny case without gas, on twelve recorded years. What the river lacks of 100 MW costs 100."""
    folder = write_tiny(tmp_path / "case", gas=False)
    (folder / "inflow_openings.csv").unlink()
    record = "".join(f"{y}-{m:02},{flow_m3s(y, m)}\n" for y in range(2018, 2030) for m in range(1, 13))
    settings = 'name = "tiny"\nstart = "2030-01"\nmonths = 2\nhours_per_month = 720\ntraining.max_iterations = 1\n'
    settings += "training.evaluation_paths = 2\nsimulation.scenarios = 20"
    return write_files(folder, {"inflow_history.csv": f"month,Dam\n{record}", "case.toml": settings})


def inflows(folder, *settings):
    rows = InMemory(load_case(folder, settings), Runtime()).rows("inflow_scenarios", "inflows")
    return rows.sort("scenario", "month").collect()["inflow_m3s"].to_list()


def test_scaled_inflows_are_trained_on(tmp_path):
    """Half of 40 or 80 m³/s leaves 70 MW unserved on average."""
    study = hand_study(tmp_path, [(40, 80)], "scale.inflows = 0.5")
    study.assert_reaches("unconstrained", 70 * 1000 * 720)


@pytest.mark.parametrize("source", ["synthetic", "historical"])
@pytest.mark.parametrize("factor", [0.8, 0])
def test_every_scenario_is_scaled(recorded, source, factor):
    usual = inflows(recorded, f"simulation.source={source}")
    scaled = inflows(recorded, f"simulation.source={source}", f"scale.inflows={factor}")
    assert scaled == pytest.approx([factor * flow for flow in usual], abs=1e-9)


def test_only_the_named_years_are_replayed(recorded, tmp_path):
    settings = ("simulation.source=historical", "simulation.years=[2029, 2021]")
    assert inflows(recorded, *settings) == pytest.approx([flow_m3s(y, m) for y in (2021, 2029) for m in (1, 2)])
    for name in ("again", "again.xlsx"):
        write_case(load_case(recorded, settings), tmp_path / name)
        assert load_case(tmp_path / name).settings.simulation.years == [2021, 2029]
    with pytest.raises(InputError, match=r'needs simulation\.source = "historical"'):
        load_case(recorded, settings[1:])


def test_replayed_years_are_shown_one_by_one_and_train_nothing(recorded, tmp_path):
    root = tmp_path / "warehouse"
    publish(root, recorded)
    (file := tmp_path / "w.csv").write_text("what_if,table,column,value\nAgain,settings,simulation.years,2021 2028\n")
    costs = hydrogas_pipeline.what_if("tiny", file, warehouse=root).filter(measure="cost", period="all")
    by_hand = {f"Again: {y}": sum(100 - flow_m3s(y, m) for m in (1, 2)) * 100 * 720 for y in (2021, 2028)}
    assert dict(costs.select("what_if", "value").rows()) == pytest.approx(by_hand)
    own = hydrogas_pipeline.query("SELECT avg(cost) FROM scenario_costs WHERE study = 'tiny'", warehouse=root).item()
    assert costs["base"].to_list() == pytest.approx([own, own])
    assert costs.select((pl.col("margin") > 0).all()).item()
    assert not computed(Warehouse(root).find_run("tiny: Again")) & {"inflow_model", "policy_unconstrained"}
