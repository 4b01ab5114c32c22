"""The gas network, in the dispatch and in the gas check. `hand_gas_study` gives the plants and the conversions.

The gas check's results are those of the `unconstrained` operation. Costs in the derivations are per hour.
"""

import pytest

from hydrogas_pipeline.errors import InputError
from tests.support.studies import HOURS, hand_gas_study

M3 = 30e6  # one mcmd for a month
SUPPLY = "supply,node,max_mcmd"
MUST_RUN = "plant,area,min_mw,max_mw,cost_per_mwh | Gas,A,80,100,100 | Oil,A,0,100,400"
BI_FUEL = "plant,node,m3_per_mwh,alt_fuel_cost_per_mwh"


def test_firm_demand_comes_before_any_plant(tmp_path):
    """Homes take 0.7 of 1 mcmd. The rest is 50 MW of the 100 that the gas-blind dispatch wants; oil gives 50."""
    study = hand_gas_study(
        tmp_path, gas_supply=f"{SUPPLY} | Well,City,1", gas_demand="consumer,node,mcmd | Homes,City,0.7"
    )
    study.assert_optimum("unconstrained", 10_000)
    study.assert_optimum("integrated", 5000 + 20_000)
    assert study.values("gas_consumption.mcmd") == [0.6]
    assert study.values("gas_rationing.rationed_mcmd", consumer="Homes") == [0]
    assert study.values("gas_rationing.rationed_mcmd", consumer="Gas") == [0.3]
    assert study.values("gas_rationing.rationed_mw", consumer="Gas") == [50]
    assert study.values("gas_balance.price_per_m3") == [4]
    assert study.values("gas_balance.price_per_m3", "integrated") == [1.2]


def test_firm_demand_is_rationed_only_when_no_plant_burns(tmp_path):
    """Homes want 0.1 mcmd more than there is, at 8 per m³. Oil gives all the power."""
    study = hand_gas_study(
        tmp_path, gas_supply=f"{SUPPLY} | Well,City,0.9", gas_demand="consumer,node,mcmd | Homes,City,1"
    )
    study.assert_optimum("integrated", 40_000, plus=0.1 * M3 * 8)
    assert study.values("gas_rationing.rationed_mcmd", consumer="Gas") == [0.6]
    for operation in ("unconstrained", "uncoordinated", "integrated"):
        assert study.values("gas_rationing.rationed_mcmd", operation, consumer="Homes") == [0.1]


def test_a_pipeline_loses_gas_on_the_way(tmp_path):
    """0.5 mcmd sent are 0.45 received: 75 MW. Room for a m³ more delivers 0.9 of it."""
    study = hand_gas_study(
        tmp_path,
        gas_nodes="node | Field | City",
        gas_supply=f"{SUPPLY} | Well,Field,2",
        pipelines="pipeline,from_node,to_node,max_mcmd,loss | Trunk,Field,City,0.5,0.1",
    )
    study.assert_optimum("integrated", 7500 + 10_000)
    assert study.values("gas_rationing.rationed_mw") == [25]
    assert study.values("pipeline_flows.mcmd") == [0.5]
    assert study.values("pipeline_flows.value_per_m3") == [0.9 * 4]
    assert study.values("pipeline_flows.value_per_m3", "integrated") == [0.9 * 1.2]


def test_an_lng_route_adds_to_a_full_pipeline(tmp_path):
    """The pipe brings 0.3 mcmd and the ship 0.2 less a quarter: 75 MW. Freight is paid on the 0.2 loaded."""
    study = hand_gas_study(
        tmp_path,
        gas_nodes="node | Field | City",
        gas_supply=f"{SUPPLY} | Well,Field,2",
        pipelines="pipeline,from_node,to_node,kind,max_mcmd,loss,cost_per_m3 | Trunk,Field,City,pipe,0.3,, | "
        "Ship,Field,City,lng,0.2,0.25,0.1",
    )
    study.assert_optimum("unconstrained", 10_000)
    study.assert_optimum("integrated", 7500 + 10_000, plus=0.2 * M3 * 0.1)
    assert study.values("pipeline_flows.mcmd", pipeline="Ship") == [0.2]
    assert study.values("gas_rationing.rationed_mw") == [25]


def test_a_pipelines_minimum_flow_is_kept_though_local_gas_is_cheaper(tmp_path):
    """City needs 0.4 mcmd for homes and 0.06 for 10 MW. 0.3 must come by the trunk, at a toll of 0.1."""
    study = hand_gas_study(
        tmp_path,
        [[90]],
        gas_nodes="node | Field | City",
        gas_supply=f"{SUPPLY} | Well,Field,2 | Local,City,2",
        gas_demand="consumer,node,mcmd | Homes,City,0.4",
        pipelines="pipeline,from_node,to_node,min_mcmd,max_mcmd,cost_per_m3 | Trunk,Field,City,0.3,2,0.1",
    )
    study.assert_optimum("integrated", 1000, plus=0.3 * M3 * 0.1)


def test_a_minimum_flow_that_only_a_running_plant_could_take_is_refused(tmp_path):
    """0.7 mcmd must reach City, and homes take 0.4."""
    with pytest.raises(InputError, match=r"pipelines.csv, line 2, column min_mcmd: .*'Trunk' in 2030-01.* 0.3 mcmd"):
        hand_gas_study(
            tmp_path,
            gas_nodes="node | Field | City",
            gas_supply=f"{SUPPLY} | Well,Field,2",
            gas_demand="consumer,node,mcmd | Homes,City,0.4",
            pipelines="pipeline,from_node,to_node,min_mcmd,max_mcmd | Trunk,Field,City,0.7,2",
        )


def test_gas_that_would_be_flared_displaces_a_cheaper_plant(tmp_path):
    """Blind to gas, coal at 90 runs and all 0.9 mcmd are flared. Burning saves 0.1 x 250, so gas really costs 75."""
    study = hand_gas_study(
        tmp_path,
        thermal="plant,area,max_mw,cost_per_mwh | Gas,A,100,100 | Coal,A,100,90",
        gas_supply=f"{SUPPLY},min_mcmd,flare_cost_per_m3 | Well,City,2,0.9,0.1",
    )
    study.assert_optimum("unconstrained", 9000)
    study.assert_optimum("integrated", 10_000, plus=0.3 * M3 * 0.1)
    assert study.values("gas_production.flared_mcmd") == [0.9]
    assert study.values("gas_production.flared_mcmd", "integrated") == [0.3]
    assert study.values("gas_balance.supply_mcmd", "integrated") == [0.6]
    assert study.values("gas_balance.price_per_m3", "integrated") == [-0.1]


def test_spot_gas_pays_its_premium_on_top_of_the_plants_cost(tmp_path):
    """Half the gas comes at 0.4 more per m³: 200 per MWh in all, still below oil."""
    study = hand_gas_study(tmp_path, gas_supply=f"{SUPPLY},cost_per_m3 | Well,City,0.3, | Spot,City,1,0.4")
    study.assert_optimum("unconstrained", 10_000)
    study.assert_optimum("integrated", 5000 + 10_000)
    assert study.values("gas_rationing.rationed_mcmd") == [0]


def test_a_plant_without_gas_still_pays_for_its_minimum(tmp_path):
    """There is gas for 50 MW of an 80 MW minimum. All 80 are paid for, and oil gives 50."""
    study = hand_gas_study(tmp_path, thermal=MUST_RUN, gas_supply=f"{SUPPLY} | Well,City,0.3")
    study.assert_optimum("integrated", 8000 + 20_000)
    assert study.values("thermal_dispatch.generation_mw", "integrated", plant="Gas") == [50]


@pytest.mark.parametrize(("mcmd", "premium", "mw"), [(1, 0, 80), (0.3, 0, 50), (1, 0.01, 0)])
def test_a_plant_generates_its_minimum_whenever_that_costs_no_more(tmp_path, mcmd, premium, mw):
    """The river is spilling and the minimum is paid for anyway, so only a lack of gas or a premium idles the plant."""
    study = hand_gas_study(
        tmp_path, [[150]], thermal=MUST_RUN, gas_supply=f"{SUPPLY},cost_per_m3 | Well,City,{mcmd},{premium}"
    )
    study.assert_optimum("integrated", 8000)
    assert study.values("thermal_dispatch.generation_mw", plant="Gas") == [80]
    for operation in ("uncoordinated", "integrated"):
        assert study.values("thermal_dispatch.generation_mw", operation, plant="Gas") == [mw]


def test_a_bi_fuel_plant_makes_up_missing_gas_on_its_other_fuel(tmp_path):
    """50 MW on gas and 50 at 250, within the plant's one limit of 100; oil gives the last 20."""
    study = hand_gas_study(
        tmp_path,
        demand="area,mw | A,120",
        gas_supply=f"{SUPPLY} | Well,City,0.3",
        gas_plants=f"{BI_FUEL} | Gas,City,250,250",
    )
    study.assert_optimum("integrated", 5000 + 12_500 + 8000)
    assert study.values("thermal_dispatch.generation_mw", "integrated", plant="Gas") == [100]
    assert study.values("thermal_dispatch.alt_fuel_mw", "integrated", plant="Gas") == [50]
    assert study.values("gas_rationing.switched_mcmd") == [0.3]
    assert study.values("gas_rationing.alt_fuel_mw") == [50]
    assert study.values("gas_balance.price_per_m3") == [(250 - 100) / 250]


def test_the_other_fuel_counts_toward_the_minimum(tmp_path):
    """With no gas, each of the first 80 MW at 450 also saves the 100 owed for it: 350, below oil. The next are not."""
    study = hand_gas_study(
        tmp_path, thermal=MUST_RUN, gas_supply=f"{SUPPLY} | Well,City,0", gas_plants=f"{BI_FUEL} | Gas,City,250,450"
    )
    study.assert_optimum("integrated", 80 * 450 + 20 * 400)


def test_a_plant_whose_other_fuel_is_cheaper_calls_for_no_gas(tmp_path):
    study = hand_gas_study(tmp_path, gas_supply=f"{SUPPLY} | Well,City,1", gas_plants=f"{BI_FUEL} | Gas,City,250,60")
    study.assert_optimum("unconstrained", 6000)
    study.assert_optimum("integrated", 6000)
    assert study.values("gas_consumption.mcmd") == [0]
    assert study.values("thermal_dispatch.alt_fuel_mw", plant="Gas") == [100]


def test_the_gas_check_rations_bi_fuel_plants_and_then_the_least_efficient(tmp_path):
    """At 100 MW each they want 0.48, 0.6 and 0.72 mcmd, and lose 0.75, 4 and 3.33 per m³. There is 0.96."""
    study = hand_gas_study(
        tmp_path,
        demand="area,mw | A,300",
        thermal="plant,area,max_mw,cost_per_mwh | Dual,A,100,100 | Gas,A,100,100 | Old,A,100,100",
        gas_supply=f"{SUPPLY} | Well,City,0.96",
        gas_plants=f"{BI_FUEL} | Dual,City,200,250 | Gas,City,250, | Old,City,300,",
    )
    for plant, rationed_mw, alt_fuel_mw in [("Dual", 100, 100), ("Gas", 0, 0), ("Old", 50, 0)]:
        assert study.values("gas_rationing.rationed_mw", consumer=plant) == [rationed_mw]
        assert study.values("gas_rationing.alt_fuel_mw", consumer=plant) == [alt_fuel_mw]


def test_tranches_are_interrupted_in_price_order_and_apart_from_rationing(tmp_path):
    """0.2 mcmd are spare. Gas is worth 1.2 in the dispatch, which buys out only the 0.1 at 0.4, for 50 MW in all.

    In the gas check it is worth 4, so the 0.2 at 2 go too and the plant lacks 0.1. The firm part is never cut.
    """
    study = hand_gas_study(
        tmp_path,
        gas_supply=f"{SUPPLY} | Well,City,1.2",
        gas_demand="consumer,node,mcmd | Works,City,1",
        gas_tranches="consumer,tranche,share,cost_per_m3 | Works,cheap,0.1,0.4 | Works,dear,0.2,2",
    )
    study.assert_optimum("integrated", 5000 + 20_000, plus=0.1 * M3 * 0.4)
    assert study.values("gas_interruptions.interrupted_mcmd", "integrated", tranche="cheap") == [0.1]
    assert study.values("gas_interruptions.interrupted_mcmd", "integrated", tranche="dear") == [0]
    assert study.values("gas_rationing.interrupted_mcmd", consumer="Works") == [0.3]
    assert study.values("gas_rationing.rationed_mcmd", consumer="Works") == [0]
    assert study.values("gas_rationing.rationed_mcmd", consumer="Gas") == [0.1]


def test_uncoordinated_operation_spends_the_water_that_a_gas_shortage_will_need(tmp_path):
    """50 MW-months are stored. February's gas looks cheaper (90) but does not exist; its river gives 10 MW.

    Blind:          water now, 50 x 100, then 90 x 90.
    Uncoordinated:  the same January, then 90 of oil x 400.
    Integrated:     100 x 100 now, then the water and 40 of oil x 400.
    """
    study = hand_gas_study(
        tmp_path,
        [[0], [10]],
        hydro="plant,area,max_storage_hm3,initial_storage_hm3,max_turbined_m3s,productivity_mw_per_m3s | "
        "Dam,A,500,129.6,200,1",
        thermal="plant,since,area,max_mw,cost_per_mwh | Gas,,A,100,100 | Gas,2030-02,,,90 | Oil,,A,100,400",
        gas_supply="supply,since,node,max_mcmd | Well,,City,1 | Well,2030-02,,0",
    )
    study.assert_optimum("unconstrained", 5000 + 8100)
    study.assert_optimum("integrated", 10_000 + 16_000)
    assert study.values("scenario_costs.cost", "uncoordinated") == [(5000 + 36_000) * HOURS]
    assert study.values("area_dispatch.srmc", "uncoordinated") == [100, 400]
    assert study.values("gas_rationing.rationed_mw") == [0, 90]


def test_a_markets_price_rises_with_what_its_supplies_buy_together(tmp_path):
    """The well's 0.1 is outside it. Beyond 0.2 gas costs 0.4 more, and beyond 0.35 1.4 more, which oil beats."""
    study = hand_gas_study(
        tmp_path,
        gas_supply="supply,node,max_mcmd,market | Well,City,0.1, | East,City,0.3,LNG | West,City,0.3,LNG",
        gas_markets="market,step,above_mcmd,cost_per_m3 | LNG,spot,0.2,0.4 | LNG,scarce,0.35,1",
    )
    study.assert_optimum("integrated", 50 * 100 + 25 * (100 + 0.4 * 250) + 25 * 400)
    assert study.values("gas_balance.price_per_m3") == [1.4]
