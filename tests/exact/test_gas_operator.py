"""The gas operator watches the water. `hand_gas_study` gives the plants and the conversions. Costs are per hour."""

import numpy as np
import polars as pl
import pytest

from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.study.given import Given, given_steps
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.study.steps import STEPS, InMemory
from tests.sql.database import empty_database, insert_study
from tests.support.studies import HOURS, hand_gas_case, hand_gas_study

DRY = [0]
LAKE = "plant,area,max_storage_hm3,max_turbined_m3s,productivity_mw_per_m3s | Dam,A,518.4,200,1"
"""It holds two months' demand."""
TERMINAL = "supply,node,kind,max_mcmd,cost_per_m3,lead_months"


def test_cargoes_are_ordered_only_when_the_lake_is_low(tmp_path):
    """January's inflow lasts three months or is none. A cargo costs 0.8 a m³ and saves 1.2, so is not worth ordering
    blind. January's order must follow the inflow, and February's the storage. Then a dry year burns oil for a month,
    and gas at 100 + 200 for two.
    """
    study = hand_gas_study(tmp_path, [[0, 300], DRY, DRY], hydro=LAKE, gas_supply=f"{TERMINAL} | LNG,City,lng,1,0.8,1")
    study.assert_optimum("integrated", 0.5 * (40_000 + 2 * 30_000))
    assert study.simulated_cost("uncoordinated") == pytest.approx(50_000 * HOURS)
    for operation in ("unconstrained", "uncoordinated"):
        assert study.values("gas_production.ordered_mcmd", operation) == [0.6, 0.6, 0, 0, 0, 0]
    assert study.values("water_in_hand.stored_mwh", None) == [0, 0, 0, 0, 200 * HOURS, 100 * HOURS]
    assert study.values("water_in_hand.inflow_mw", None) == [0, 0, 0, 300, 0, 0]
    assert study.values("gas_failures.added_shortfall_mw", None) == [100, 100]


def test_equivalent_reservoirs_show_the_same_water(tmp_path):
    """Two such lakes, of half the productivity, are joined after January."""
    hydro = LAKE.replace(",200,1", ",200,0.5") + " | Weir,A,518.4,200,0.5"
    months = ("2030-01,dry,0,0", "2030-01,wet,300,300", "2030-02,only,20,40", "2030-03,only,0,0")
    study = hand_gas_study(
        tmp_path,
        [DRY] * 3,
        settings="horizon = { plant_months = 1 }",
        hydro=hydro,
        inflow_openings=" | ".join(["month,opening,Dam,Weir", *months]),
        gas_supply=f"{TERMINAL} | LNG,City,lng,1,0.8,1",
    )
    assert study.values("water_in_hand.stored_mwh", None, scenario=2) == [0, 200 * HOURS, 130 * HOURS]
    assert study.values("water_in_hand.inflow_mw", None, scenario=2) == [300, 30, 0]
    assert study.values("gas_production.ordered_mcmd", "uncoordinated", scenario=2) == [0, 0, 0]


def test_cargoes_are_ordered_while_an_outage_lasts(tmp_path):
    """A well that is out stays out with a chance of 0.9, and one that works fails with a chance of 0.1. A cargo at 0.8
    then saves 1.08 or 0.12 on average.
    """
    study = hand_gas_study(
        tmp_path,
        [DRY] * 3,
        gas_supply=f"{TERMINAL} | Well,City,field,1,0,0 | LNG,City,lng,1,0.8,1",
        gas_outcomes="supply,outcome,probability,share,mean_months | Well,up,0.5,1, | Well,out,0.5,0,10",
    )
    february = {"operation": "uncoordinated", "month": study.case.months[1]}
    is_out = [row["max_mcmd"] == 0 for row in study.rows("gas_production", supply="Well", **february)]
    assert any(is_out)
    assert study.values("gas_production.ordered_mcmd", supply="LNG", **february) == [0.6 * out for out in is_out]
    assert study.simulated_cost("uncoordinated") == pytest.approx(study.simulated_cost("integrated"))


def test_for_another_models_dispatch_cargoes_follow_its_calls(tmp_path, monkeypatch):
    """Half of its scenarios run the plant throughout. A cargo at 3 a m³ saves 4 in those, and 2 on average."""
    case = hand_gas_case(tmp_path, [DRY] * 3, gas_supply=f"{TERMINAL} | LNG,City,lng,1,3,1")
    mw = np.zeros((40, 3, 1, 2))
    mw[:20, ..., 0] = 100
    for name, step in given_steps(Given(list(map(str, range(40))), {"generation_mw": mw})).items():
        monkeypatch.setitem(STEPS, name, step)
    rows = InMemory(case, Runtime()).rows("gas_rationing", "gas_production").sort("scenario", "month").collect()
    assert rows["ordered_mcmd"].to_list() == pytest.approx([0.6, 0.6, 0] * 20 + [0] * 60, abs=1e-6)


def sampled(folder, premium, *settings):
    """Six months of uneven inflows. All gas is ordered two months ahead, and there is a tank."""
    hand_gas_case(
        folder,
        np.random.default_rng(0).uniform(0, 170, (6, 6)).round().tolist(),
        hydro=LAKE,
        gas_supply=f"{TERMINAL} | LNG,City,lng,2,{premium},2",
        lng_cargoes="supply,month,mcmd | LNG,2030-01,0.6 | LNG,2030-02,0.6",
        gas_storage="storage,node,max_mcm | Tank,City,10",
    )
    given = ("simulation.source=synthetic", "simulation.scenarios=200", "training.evaluation_paths=50", *settings)
    return load_case(folder, given)


def test_ample_gas_at_no_premium_saves_nothing(tmp_path):
    with empty_database() as con:
        insert_study(con, sampled(tmp_path, 0, "training.max_iterations=4", "training.replicas=2"), "a")
        row = con.sql("FROM value_of_integration").pl().row(0, named=True)
        blind, apart = (
            con.execute(f"SELECT cost FROM operation_costs WHERE operation = '{operation}'").fetchone()[0]
            for operation in ("unconstrained", "uncoordinated")
        )
        (lacking,) = con.execute("SELECT max(rationed_mcmd) FROM gas_rationing").fetchone()
    assert lacking < 1e-6
    assert apart == pytest.approx(blind, rel=1e-4)
    assert not row["reported_resolved"]
    assert row["reported_margin"] < 0.01 * blind


def test_a_replica_makes_its_own_plan(tmp_path):
    study = InMemory(sampled(tmp_path, 0.5, "training.max_iterations=2", "training.replicas=2"), Runtime())
    stored = study.rows

    def without_the_plan(step, table):
        assert step != "gas_plan"
        return stored(step, table)

    study.rows = without_the_plan
    costs = study.rows("replicas", "replica_costs").filter(operation="uncoordinated")
    first, second = costs.group_by("replica").agg(pl.col("cost").mean()).collect()["cost"]
    assert first != second
    assert first == pytest.approx(second, rel=0.05)
