"""Power and risk, one feature a case. Costs in the derivations are per hour."""

import pytest

from tests.support.studies import hand_study

OIL = "plant,area,max_mw,cost_per_mwh | Oil,A,100,100"
RESERVOIR = (  # it starts with 50 MW-months: one m³/s for a month is 2.592 hm³
    "plant,area,max_storage_hm3,initial_storage_hm3,max_turbined_m3s,productivity_mw_per_m3s | Dam,A,500,129.6,200,1"
)


def test_merit_order_ends_in_the_deficit_segments(tmp_path):
    """Hydro 10, coal 40 x 50, oil 20 x 300. Of the 30 MW missing, 10 cost 1000 and 20 cost 2000: 58,000."""
    study = hand_study(
        tmp_path,
        [[10]],
        thermal="plant,area,max_mw,cost_per_mwh | Coal,A,40,50 | Oil,A,20,300",
        deficit="segment,depth,cost_per_mwh | 1,0.1,1000 | 2,0.9,2000",
    )
    study.assert_optimum("unconstrained", 58_000)
    assert study.values("area_dispatch.deficit_mw") == [30]
    assert study.values("area_dispatch.srmc") == [2000]


def test_a_must_run_plant_runs_while_power_is_curtailed(tmp_path):
    """Wind 130 and 10 of must-run coal exceed demand by 40. Only the coal costs, and more demand would be free."""
    study = hand_study(
        tmp_path,
        thermal="plant,area,min_mw,max_mw,cost_per_mwh | Coal,A,10,40,50",
        fixed_generation="source,area,mw | Wind,A,130",
    )
    study.assert_optimum("unconstrained", 500)
    assert study.values("area_dispatch.curtailed_mw") == [40]
    assert study.values("area_dispatch.srmc") == [0]


def test_water_goes_to_the_peak_block_up_to_the_turbines_limit(tmp_path):
    """60 MW for a quarter of the month use 15 of the 20 m³/s; the other 5 give 6.67 MW at night.

    Peak: 0.25 x (100 x 50 + 40 x 300) = 4250. Night: 0.75 x 93.33 x 50 = 3500.
    """
    study = hand_study(
        tmp_path,
        [[20]],
        blocks="block,share | peak,0.25 | night,0.75",
        demand="area,block,mw | A,peak,200 | A,night,100",
        hydro="plant,area,max_turbined_m3s,productivity_mw_per_m3s | Dam,A,60,1",
        thermal="plant,area,max_mw,cost_per_mwh | Coal,A,100,50 | Oil,A,200,300",
    )
    study.assert_optimum("unconstrained", 7750)
    assert study.values("area_dispatch.hydro_mw", block="peak") == [60]
    assert study.values("area_dispatch.srmc", block="peak") == [300]
    assert study.values("area_dispatch.srmc", block="night") == [50]


def test_a_line_loses_power_and_pays_on_what_is_sent(tmp_path):
    """Delivering 90 MW takes 100 sent, at 10 + 2 each. One more MW delivered costs 12 / 0.9."""
    study = hand_study(
        tmp_path,
        areas="area | A | B",
        demand="area,mw | A,0 | B,90",
        thermal="plant,area,max_mw,cost_per_mwh | Coal,A,200,10",
        lines="line,from_area,to_area,max_mw,loss,cost_per_mwh | AB,A,B,150,0.1,2",
    )
    study.assert_optimum("unconstrained", 1200)
    assert study.values("line_flows.sent_mw") == [100]
    assert study.values("area_dispatch.srmc", area="B") == [12 / 0.9]


def test_power_splits_between_paths_by_their_reactance(tmp_path):
    """In a triangle of equal lines, 2/3 of what A sends to C takes the direct one, so its 60 MW let 90 through.

    90 x 10 + 60 x 100 = 6900. A MW more at B leaves the full line alone if half comes from each end: 55.
    """
    study = hand_study(
        tmp_path,
        areas="area | A | B | C",
        demand="area,mw | A,0 | B,0 | C,150",
        thermal="plant,area,max_mw,cost_per_mwh | Coal,A,200,10 | Oil,C,200,100",
        lines="line,from_area,to_area,max_mw,reactance | AB,A,B,500,0.1 | BC,B,C,500,0.1 | CA,C,A,60,0.1",
    )
    study.assert_optimum("unconstrained", 6900)
    assert study.values("line_flows.sent_mw", line="CA") == [-60]
    assert study.values("line_flows.sent_mw", line="AB") == [30]
    assert study.values("area_dispatch.srmc", area="B") == [55]


def test_costs_are_discounted_and_prices_are_not(tmp_path):
    """10,000 in each of two reported months and one buffer month, month t weighing 1.12^(-t/12)."""
    study = hand_study(
        tmp_path,
        [[0], [0], [0]],
        "discount_rate = 0.12",
        buffer_months=1,
        thermal="plant,area,max_mw,cost_per_mwh | Oil,A,150,100",
    )
    study.assert_optimum("unconstrained", 10_000 * (1 + 1.12 ** (-1 / 12) + 1.12 ** (-2 / 12)))
    assert study.values("area_dispatch.srmc") == [100, 100]


def test_cvar_weighs_the_costliest_share_of_the_first_months_openings(tmp_path):
    """The four costs are 10,000, 6000, 2000 and 0, with mean 4500. The worst 3/8 is the first and half the second."""
    study = hand_study(tmp_path, [[0, 40, 80, 100]], "risk = { cvar_weight = 0.5, cvar_alpha = 0.375 }", thermal=OIL)
    study.assert_optimum("unconstrained", 0.5 * 4500 + 0.5 * (10_000 / 4 + 6000 / 8) / 0.375)
    assert study.policy("unconstrained")["expected_cost"] == pytest.approx(4500 * 720)


def test_cvar_is_nested(tmp_path):
    """Each month costs 10,000 or 0, which counts as 7500. The same measure of the totals would give 12,500."""
    study = hand_study(tmp_path, [[0, 100], [0, 100]], "risk = { cvar_weight = 0.5, cvar_alpha = 0.5 }", thermal=OIL)
    study.assert_optimum("unconstrained", 15_000)


@pytest.mark.parametrize(("weight", "kept_mw_months", "cost"), [(0, 0, 5000 + 7500), (0.5, 50, 10_000 + 0.75 * 7500)])
def test_risk_aversion_keeps_water_that_the_mean_would_use(tmp_path, weight, kept_mw_months, cost):
    """Water saves 100 now, or 150 next month if that is dry. Dry weighs 0.5 in the mean and 0.75 under CVaR."""
    study = hand_study(
        tmp_path,
        [[0], [0, 100]],
        f"risk = {{ cvar_weight = {weight}, cvar_alpha = 0.5 }}",
        hydro=RESERVOIR,
        thermal="plant,since,area,max_mw,cost_per_mwh | Oil,,A,100,100 | Oil,2030-02,,,150",
    )
    study.assert_optimum("unconstrained", cost)
    assert study.values("hydro_dispatch.storage_hm3", month=study.case.months[0]) == [kept_mw_months * 2.592] * 2
