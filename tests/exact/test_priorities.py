"""However dear a limit is, it does not make water, take a firm consumer's gas or excuse a minimum. All by hand."""

import pytest

from tests.support.studies import HOURS, hand_gas_study, hand_study

HM3 = HOURS * 0.0036  # of 1 m³/s for a month
COAL = "plant,area,max_mw,cost_per_mwh | Coal,A,200,50"
LAKE = "plant,area,min_storage_hm3,max_storage_hm3,initial_storage_hm3,max_turbined_m3s,productivity_mw_per_m3s"
VIOLATION_PER_HM3 = 1.1 * 1000 / 0.0036


@pytest.mark.parametrize(
    ("quantity", "least", "cost"),
    [("storage_hm3", 500, 1e7), ("outflow_m3s", 300, 1e8), ("turbined_m3s", 150, 1e8), ("hydro_mw", 150, 1e5)],
)
def test_a_dear_limit_makes_no_water(tmp_path, quantity, least, cost):
    study = hand_study(
        tmp_path,
        [[0], [0]],
        thermal=COAL,
        hydro=f"{LAKE} | Dam,A,0,2000,{HM3},200,1",
        limits=f"limit,min,violation_cost | Dear,{least},{cost}",
        limit_terms=f"limit,quantity,name | Dear,{quantity},Dam",
    )
    assert study.values("hydro_dispatch.made_up_hm3") == [0, 0]
    short = {"storage_hm3": 2 * (least - HM3), "hydro_mw": (2 * least - 1) * HOURS}.get(quantity, 2 * least - 1)
    study.assert_optimum("unconstrained", 50 * (200 - (quantity != "storage_hm3")), short * cost)


@pytest.mark.parametrize("mixed", ["", "horizon = { plant_months = 1 }"])
def test_a_year_below_its_minimum_makes_a_lake_no_water(tmp_path, mixed):
    """An hm³ made up in January would cost ten violations, and save twelve."""
    study = hand_study(
        tmp_path,
        [[0]] * 12,
        mixed,
        thermal=COAL,
        hydro=f"{LAKE} | Dam,A,10,100,0,200,1 | Other,A,10,100,0,200,1",
        inflow_openings=" | ".join(["month,opening,Dam,Other", *(f"2030-{t:02},only,0,0" for t in range(1, 13))]),
    )
    study.assert_optimum("unconstrained", 12 * 100 * 50, 12 * 20 * VIOLATION_PER_HM3)


def test_beside_a_dear_limit_a_negative_inflow_is_made_up_at_its_usual_price_and_no_more(tmp_path):
    study = hand_study(
        tmp_path,
        [[-2, 5]],
        thermal=COAL,
        hydro=f"{LAKE} | Dam,A,0,2000,{HM3},200,1",
        limits="limit,min,violation_cost | Dear,100,1e7",
        limit_terms="limit,quantity,name | Dear,storage_hm3,Dam",
    )
    assert study.values("hydro_dispatch.made_up_hm3") == [HM3, 0]
    study.assert_optimum("unconstrained", 100 * 50, HM3 * 10 * VIOLATION_PER_HM3 / 2 + (100 - 6 * HM3 / 2) * 1e7)


def test_water_is_made_up_where_it_lacks_and_not_above_a_plant_that_it_would_turn(tmp_path):
    study = hand_study(
        tmp_path,
        thermal=COAL,
        hydro="plant,area,downstream,max_turbined_m3s,productivity_mw_per_m3s | Dam,A,Weir,200,1 | Weir,A,,0,0",
        inflow_openings="month,opening,Dam,Weir | 2030-01,only,0,-2",
    )
    assert study.values("hydro_dispatch.made_up_hm3", plant="Dam") == [0]
    study.assert_optimum("unconstrained", 100 * 50, 2 * HM3 * 10 * VIOLATION_PER_HM3)


def test_tranches_are_used_where_the_minimum_is_the_maximum(tmp_path):
    study = hand_study(
        tmp_path,
        thermal=COAL,
        hydro=f"{LAKE} | Dam,A,100,100,100,200,1",
        storage_tranches=f"plant,tranche,depth_hm3,cost_per_hm3 | Dam,1,{10 * HM3},1000",
    )
    study.assert_optimum("unconstrained", 90 * 50, 10 * HM3 * 1000)


@pytest.mark.parametrize(
    ("limit", "term"),
    [("50,,5000", "thermal_mw,Gas"), (",0,5000", "thermal_mw,Oil"), (f"{100 * HM3},,5e6", "storage_hm3,Dam")],
)
def test_a_dear_limit_takes_no_firm_consumers_gas(tmp_path, limit, term):
    """The last limit would have the gas plant run in place of the lake. With no other plant, the deficit does."""
    on_storage = "Dam" in term
    study = hand_gas_study(
        tmp_path,
        deficit="segment,depth,cost_per_mwh | 1,1,1000",
        hydro=f"{LAKE} | Dam,A,0,2000,{100 * HM3 * on_storage},200,1",
        gas_supply="supply,node,max_mcmd | Field,City,1",
        gas_demand="consumer,node,mcmd | Homes,City,1",
        limits=f"limit,min,max,violation_cost | Dear,{limit}",
        limit_terms=f"limit,quantity,name | Dear,{term}",
    )
    for operation in ("uncoordinated", "integrated"):
        assert study.values("gas_rationing.rationed_mcmd", operation, consumer="Homes") == [0]
    study.assert_optimum("integrated", {"thermal_mw,Gas": 400 + 2500, "thermal_mw,Oil": 1000}.get(term, 400) * 100)


def test_a_firm_consumer_comes_before_a_plant_with_a_dear_rationing_cost(tmp_path):
    study = hand_gas_study(
        tmp_path,
        gas_plants="plant,node,m3_per_mwh,deficit_cost_per_m3 | Gas,City,250,50",
        gas_supply="supply,node,max_mcmd | Field,City,1",
        gas_demand="consumer,node,mcmd | Homes,City,1",
    )
    assert study.values("gas_rationing.rationed_mcmd", consumer="Homes") == [0]


@pytest.mark.parametrize(("gas_mw", "broken_mw"), [(100, 20), (50, 10), (30, 0)])
@pytest.mark.parametrize(("bounds", "coefficient"), [(",40", 1), ("-40,", -1)])
def test_only_lack_of_gas_excuses_a_minimum(tmp_path, gas_mw, broken_mw, bounds, coefficient):
    """The plant's 60 MW are paid for in any case, and it makes what it has gas for. Its limit is 40 MW."""
    study = hand_gas_study(
        tmp_path,
        thermal="plant,area,min_mw,max_mw,cost_per_mwh | Gas,A,60,100,40 | Coal,A,0,200,50",
        gas_supply=f"supply,node,max_mcmd | Field,City,{gas_mw * 0.006}",
        limits=f"limit,min,max,violation_cost | Cap,{bounds},500",
        limit_terms=f"limit,quantity,name,coefficient | Cap,thermal_mw,Gas,{coefficient}",
    )
    made_mw = min(gas_mw, 60)
    study.assert_reaches("unconstrained", (60 * 40 + 40 * 50 + 20 * 500) * HOURS)
    study.assert_reaches("integrated", (60 * 40 + (100 - made_mw) * 50 + broken_mw * 500) * HOURS)
    assert study.values("thermal_dispatch.generation_mw", "uncoordinated", plant="Gas") == [made_mw]
    assert study.values("limit_results.violation", "integrated") == [broken_mw]
