"""Weekly steps, forks, low storage, the terminal value, losses in steps and gas that fails."""

import polars as pl
import pytest

from hydrogas_pipeline.errors import InputError
from tests.support.random_cases import random_case
from tests.support.studies import HOURS, Study, hand_gas_study, hand_study
from tests.support.whole_tree import optimum

HM3 = HOURS * 0.0036  # of 1 m³/s for a month
COAL = "plant,area,max_mw,cost_per_mwh | Coal,A,200,100"
PLANT = "plant,area,max_turbined_m3s,productivity_mw_per_m3s"
LAKE = f"{PLANT},min_storage_hm3,max_storage_hm3,initial_storage_hm3"
MIXES = {
    "weeks": (["weeks", "lakes", "limits", "take_or_pay", "lead_time", "changes"], []),
    "forks": (["forks", "blocks", "lakes"], ["gas", "changes"]),
    "forks, many plants": (["forks", "blocks", "many_plants", "head", "changes"], ["gas"]),
    "storage": (["low_storage", "terminal", "loss_steps"], ["gas", "reactances"]),
    "failures": (["failures", "storage", "take_or_pay"], ["cvar"]),
    "all": (["weeks", "forks", "low_storage", "terminal", "loss_steps", "failures", "gas", "blocks", "cvar"], []),
}
FAILING = {
    "gas_supply": "supply,node,max_mcmd | Field,City,0.6",
    "gas_outcomes": "supply,outcome,probability,share | Field,up,0.8,1 | Field,down,0.2,0.5",
}


@pytest.mark.parametrize("mix", MIXES)
def test_sddp_finds_the_optimum_of_the_whole_tree(tmp_path, mix):
    study = Study(random_case(900 + 10 * len(mix) + 1, *MIXES[mix]).load(tmp_path))
    for operation in study.trained:
        best, policy = pytest.approx(optimum(study.case, operation), rel=2e-6), study.policy(operation)
        assert (policy["lower_bound"], policy["risk_adjusted_cost"]) == (best, best)
        if not study.case.settings.risk.cvar_weight:
            assert study.simulated_cost(operation) == best


def test_a_fork_fills_the_canal_once_the_river_has_its_minimum(tmp_path):
    """Of 100 m³/s the river needs 30. The canal takes 50, or more at 60 a MWh, which is cheaper than coal."""
    study = hand_study(
        tmp_path,
        thermal=COAL,
        hydro=f"{PLANT} | Dam,A,0,0 | Station,A,200,1",
        inflow_openings="month,opening,Dam,Station | 2030-01,only,100,0",
        waterways="waterway,from_plant,to_plant,min_m3s,max_m3s,over_cost_per_hm3"
        f" | Canal,Dam,Station,,50,{60 / 0.0036} | River,Dam,,30,,",
    )
    study.assert_optimum("unconstrained", 30 * 100 + 20 * 60)
    assert study.values("waterway_flows.flow_m3s") == [70, 30]
    assert study.values("waterway_flows.breach_m3s") == [20, 0]
    assert study.tables["hydro_energy"]["mwh_per_hm3"].to_list() == pytest.approx([1 / 0.0036] * 2)


@pytest.mark.parametrize(("balanced_by", "coal_mw"), [("month", 5), ("block", 30)])
def test_a_plant_with_no_pond_cannot_save_water_for_the_peak(tmp_path, balanced_by, coal_mw):
    study = hand_study(
        tmp_path,
        [[100]],
        thermal=COAL,
        blocks="block,share | peak,0.5 | night,0.5",
        demand="area,block,mw | A,peak,160 | A,night,50",
        hydro=f"{PLANT},balanced_by | Dam,A,200,1,{balanced_by}",
    )
    study.assert_optimum("unconstrained", coal_mw * 100)


def test_storage_below_the_minimum_is_used_where_it_is_cheaper_and_is_no_violation(tmp_path):
    tranches = f"Dam,1,{10 * HM3},{40 / 0.0036} | Dam,2,{10 * HM3},{140 / 0.0036}"
    study = hand_study(
        tmp_path,
        thermal=COAL,
        hydro=f"{LAKE} | Dam,A,200,1,100,200,100",
        storage_tranches=f"plant,tranche,depth_hm3,cost_per_hm3 | {tranches}",
    )
    study.assert_optimum("unconstrained", 90 * 100 + 10 * 40)
    assert study.values("hydro_dispatch.violation_hm3") == [0]


def test_the_last_month_keeps_the_water_that_is_worth_more_than_coal(tmp_path):
    """It keeps 30 of its 80 MW-months, and pays for the 70 missing in the second step."""
    study = hand_study(
        tmp_path,
        thermal=COAL,
        hydro=f"{LAKE} | Dam,A,200,1,5,1000,{5 + 80 * HM3}",
        terminal_value=f"stored_gwh,value_per_mwh | {30 * 0.72},150 | {100 * 0.72},60",
    )
    study.assert_optimum("unconstrained", 50 * 100 + 70 * 60)


def test_a_line_loses_more_in_its_second_step(tmp_path):
    """Of 100 MW delivered, 45 come from the first 50 sent, and 55 from 68.75 more."""
    study = hand_study(
        tmp_path,
        areas="area | A | B",
        thermal="plant,area,max_mw,cost_per_mwh | Coal,B,200,100",
        lines="line,from_area,to_area,max_mw,loss | BA,B,A,500,0.1",
        line_losses="line,above_mw,loss | BA,50,0.2",
    )
    study.assert_optimum("unconstrained", 118.75 * 100)
    assert study.values("line_flows.lost_mw") == [18.75]
    assert study.values("area_dispatch.srmc", area="A") == [125]


def test_a_supply_that_fails_does_so_alike_in_every_operation_and_in_the_gas_check(tmp_path):
    study = hand_gas_study(tmp_path, **FAILING)
    study.assert_optimum("unconstrained", 100 * 100)
    study.assert_optimum("integrated", 100 * 100 + 0.2 * 50 * 300)
    for operation in ("unconstrained", "uncoordinated", "integrated"):
        assert study.values("gas_production.max_mcmd", operation) == [0.6, 0.3]
    assert study.values("gas_rationing.rationed_mw") == [0, 50]
    assert study.values("gas_production.value_per_m3", "integrated", scenario=2) == [0.5 * 1.2]
    assert study.tables["full_supply_shortfalls"]["shortfall_mcmd"].to_list() == [0, 0]


def test_sampled_failures_come_as_often_as_they_should(tmp_path):
    case = hand_gas_study(tmp_path, [[0], [0]], **FAILING).case
    study = Study(
        case.changed(
            [
                "simulation.source=synthetic",
                "simulation.scenarios=200",
                "training.replicas=1",
                "training.max_iterations=2",
            ]
        )
    )
    failed = study.tables["gas_production"].group_by("scenario", "month").agg(pl.col("max_mcmd").unique())
    assert failed["max_mcmd"].list.len().max() == 1
    assert (failed["max_mcmd"].list.first() < 0.6).mean() == pytest.approx(0.2, abs=0.05)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"waterways": "waterway,from_plant,to_plant | Up,Low,Dam"}, "line 2, column to_plant: the rivers have a loop"),
        ({"waterways": "waterway,from_plant,min_m3s,max_m3s | W,Dam,9,3"}, "min_m3s 9 above max_m3s 3"),
        ({"storage_tranches": "plant,tranche,depth_hm3,cost_per_hm3 | Dam,1,6,1"}, "more than the 5 hm³"),
        ({"terminal_value": "stored_gwh,value_per_mwh | 1,5 | 2,6"}, "line 3, column value_per_mwh: rises"),
        ({"line_losses": "line,above_mw,loss | AB,5,0.01"}, "losses cannot fall"),
        ({"gas_outcomes": "supply,outcome,probability,share | Field,up,0.8,1"}, "sum to 0.8"),
        ({"gas_supply": "supply,node,max_mcmd | Field,City,inf"}, "'Field' cannot fail"),
        ({"gas_traces": "supply,trace,month,share | Field,2024,2030-01,1"}, "'2024' is not in inflow_traces"),
    ],
)
def test_bad_tables_are_refused_with_their_cause(tmp_path, tables, message):
    sound = {
        "areas": "area | A | B",
        "lines": "line,from_area,to_area,max_mw,loss | AB,A,B,9,0.1",
        "hydro": f"{LAKE},downstream | Dam,A,200,1,5,9,5,Low | Low,A,9,1,,,,",
        "inflow_openings": "month,opening,Dam,Low | 2030-01,only,1,1",
    }
    with pytest.raises(InputError, match=message):
        hand_gas_study(tmp_path, **(FAILING | sound | tables))
