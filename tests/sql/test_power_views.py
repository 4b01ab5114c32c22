"""The views of power, water and cost against numbers worked out by hand."""

import polars as pl

from tests.sql.by_hand import SAMPLED, WORDS, expect, given
from tests.sql.database import insert

# Scenario 1: (100 x 120 + 20 x 360 + 70 x 240) / 720 = 50. Scenario 2 ties with it but for solver noise.
PRICES = """operation area scenario month block hours srmc
    | free A 1 jan peak 120 100 | free A 1 jan rest 360 20 | free A 1 feb rest 240 70
    | free A 2 jan rest 480 50.00000001 | free A 2 feb rest 240 50
    | free A 3 jan rest 480 300 | free A 3 feb rest 240 0
    | free A 1 dec rest 744 10 | free A 2 dec rest 744 20 | free A 3 dec rest 744 0"""


def test_months_weigh_by_their_hours_within_the_part_of_the_year_reported(con):
    given(con)
    expect(con, "reported_months", "month year year_share | dec 2029 1 | jan 2030 0.666667 | feb 2030 0.333333")
    expect(con, "study_years", "year months hours has_gas::INT | 2029 1 744 1 | 2030 2 720 1")
    expect(con, "scenario_weights", "scenario probability is_exact::INT | 1 0.5 1 | 2 0.3 1 | 3 0.2 1")


def test_srmc_is_weighted_by_hours_and_probability(con):
    given(con, area_dispatch=PRICES)
    expect(con, "srmc_annual", "operation area year srmc srmc_se | free A 2029 11 0 | free A 2030 80 0")


def test_tied_scenarios_share_their_exceedance(con):
    given(con, area_dispatch=PRICES)
    expect(con, "srmc_distribution", "scenario srmc exceedance | 1 50 1 | 2 50 1 | 3 200 0.2", "year = 2030")
    expect(con, "srmc_distribution", "scenario srmc exceedance | 1 10 0.8 | 2 20 0.3 | 3 0 1", "year = 2029")


def test_percentiles_follow_the_probabilities(con):
    given(con, area_dispatch=PRICES)
    # January is 40, 50 and 300; February is 70, 50 and 0, where the two lowest hold exactly half the probability.
    expected = "month mean_srmc p10_srmc p50_srmc p90_srmc | dec 11 0 10 20 | jan 95 40 40 300 | feb 50 0 50 70"
    expect(con, "srmc_fan", expected)


def test_the_effect_of_gas_on_srmc_has_a_paired_error(con):
    rows = "".join(
        f"| free A {s} dec 744 {free} | joint A {s} dec 744 {joint}"
        for s, free, joint in ((1, 10, 10), (2, 10, 10), (3, 10, 10), (4, 50, 58))
    )
    given(con, **SAMPLED, area_dispatch=f"operation area scenario month hours srmc {rows}")
    # One value d among three zeros has a mean of d / 4, a deviation of d / 2, and a standard error of d / 4.
    expect(con, "srmc_annual", "operation srmc srmc_se | free 20 10 | joint 22 12")
    expect(con, "srmc_gas_effect", "operation year srmc_rise srmc_rise_se | joint 2029 2 2")


def test_deficit_risk_counts_a_scenario_once_and_ignores_noise(con):
    given(
        con,
        area_dispatch="""operation area scenario month hours demand_mw deficit_mw
        | free A 1 jan 480 100 1e-9 | free A 2 jan 480 100 0 | free A 3 jan 480 100 10 | free A 3 feb 240 100 5
        | free B 1 jan 480 100 0 | free B 2 jan 480 100 0 | free B 3 jan 480 100 0""",
    )
    expected = "area year probability expected_unserved_mwh probability_se | A 2030 0.2 1200 0 | B 2030 0 0 0"
    expect(con, "energy_deficit_risk", expected)


def test_deficit_risk_of_a_sample_has_errors(con):
    rows = "| free A 1 dec 744 0 | free A 2 dec 744 0 | free A 3 dec 744 0 | free A 4 dec 744 4"
    given(con, **SAMPLED, area_dispatch=f"operation area scenario month hours deficit_mw {rows}")
    columns = "probability probability_se expected_unserved_mwh expected_unserved_mwh_se"
    expect(con, "energy_deficit_risk", f"{columns} | 0.25 0.25 744 744")
    expect(con, "energy_deficit_risk", "round(probability_low,4) round(probability_high,4) | 0.0456 0.6994")


def test_the_saving_is_exact_when_every_path_is_simulated(con):
    given(
        con,
        scenario_costs="""operation scenario probability cost | free 1 0.5 1 | free 2 0.3 1 | free 3 0.2 1
        | apart 1 0.5 100 | apart 2 0.3 200 | apart 3 0.2 900 | joint 1 0.5 110 | joint 2 0.3 200 | joint 3 0.2 500""",
        policies="operation lower_bound risk_adjusted_cost gap | free 90 100 0.1 | joint 196 200 0.02",
    )
    columns = "saving saving_se uncoordinated_cost integrated_cost gap_cost"
    expect(con, "value_of_integration", f"{columns} | 75 0 290 215 10")
    expect(con, "operation_costs", "operation cost cost_se scenario_count | free 1 0 3 | apart 290 0 3 | joint 215 0 3")


def test_the_error_of_a_sampled_saving_is_paired(con):
    costs = """operation scenario probability cost
        | apart 1 0.25 100 | apart 2 0.25 100 | apart 3 0.25 100 | apart 4 0.25 900
        | joint 1 0.25 100 | joint 2 0.25 100 | joint 3 0.25 100 | joint 4 0.25 860"""
    given(
        con, **SAMPLED | {"scenario_costs": costs}, policies="operation risk_adjusted_cost gap | free - - | joint - -"
    )
    expect(con, "value_of_integration", "saving saving_se gap_cost | 10 10 -")
    expect(con, "operation_costs", "operation cost cost_se | apart 300 200 | joint 290 190")


def test_a_component_that_an_operation_lacks_is_zero(con):
    given(
        con,
        scenario_costs="operation scenario probability | free 1 1 | joint 1 1",
        cost_components="""operation scenario period component cost
        | free 1 reported thermal 10 | free 1 buffer thermal 30 | free 3 reported thermal 100
        | joint 2 buffer gas 10""",
    )
    expected = "| free thermal 40 25 | free gas 0 0 | joint thermal 0 0 | joint gas 3 0"
    expect(con, "cost_by_component", f"operation component cost reported_cost {expected}")


def test_the_mix_splits_gas_from_other_thermal_output(con):
    given(
        con,
        area_dispatch="""operation area scenario month hours demand_mw hydro_mw thermal_mw
        fixed_mw net_import_mw deficit_mw curtailed_mw
        | free A 1 jan 480 90 30 60 0 0 0 0 | free A 1 feb 240 90 0 0 0 60 30 0 | free B 1 feb 240 0 0 0 72 -66 0 6""",
        monthly_gas_plants="month plant m3_per_mwh | jan Gas 250",
        gas_consumption="operation scenario month plant mcmd | free 1 jan Gas 0.27",
    )
    # Only scenario 1, of probability 0.5, has rows. 0.27 mcmd is 45 MW, in a month that weighs 2/3.
    columns = "demand_mw hydro_mw gas_mw other_thermal_mw fixed_mw deficit_mw curtailed_mw losses_mw"
    expect(con, "generation_mix", f"year {columns} | 2030 45 10 15 5 12 5 1 1")


def test_stored_energy_counts_water_above_the_minimum(con):
    given(
        con,
        monthly_hydro="month plant min_storage_hm3 max_storage_hm3 | jan Up 10 110 | jan Low 0 50 | jan Weir 7 7",
        hydro_energy="month plant area mwh_per_hm3 | jan Up A 2000 | jan Low B 1000 | jan Weir B 500",
        hydro_dispatch="""operation scenario month plant storage_hm3
        | free 1 jan Up 60 | free 1 jan Low 0 | free 1 jan Weir 7
        | free 2 jan Up 110 | free 2 jan Low 10 | free 3 jan Up 4 | free 3 jan Low 50""",
    )
    expected = "| 1 A 100 200 | 2 A 200 200 | 3 A 0 200 | 1 B 0 50 | 2 B 10 50 | 3 B 50 50"
    expect(con, "stored_energy", f"scenario area stored_gwh max_gwh {expected}")
    # The system's percentiles are those of its totals (100, 210, 50), not sums of the areas' percentiles.
    expected = "| A 110 0 100 200 200 | B 13 0 0 50 50 | - 123 50 100 210 250"
    expect(con, "stored_energy_fan", f"area mean_gwh p10_gwh p50_gwh p90_gwh max_gwh {expected}")


def test_violations_add_up_over_months(con):
    given(
        con,
        hydro_energy="month plant | jan Up | feb Up | jan Low",
        hydro_dispatch="""operation scenario month plant violation_hm3 made_up_hm3
        | free 2 jan Up 4 0 | free 2 feb Up 6 1 | free 3 jan Up 5 0 | free 1 jan Low 1e-7 0""",
    )
    expect(con, "water_violations", "plant probability violation_hm3 made_up_hm3 | Up 0.5 4 0.3 | Low 0 0 0")


def test_a_line_is_full_in_either_direction(con):
    given(
        con,
        monthly_lines="month block line max_mw | jan peak L 60 | jan rest L 60",
        line_flows="""operation scenario month block line sent_mw
        | free 1 jan peak L 60 | free 1 jan rest L 20 | free 2 jan peak L 0 | free 2 jan rest L -60
        | free 3 jan peak L 0 | free 3 jan rest L 0""",
    )
    # January's peak is 1/6 of the year and its rest 1/2. Full: 0.5 / 6 + 0.3 / 2. Mean: 5 + 5 - 9.
    expect(con, "line_congestion", "year line mean_mw max_mw full_share | 2030 L 1 40 0.233333")


def test_each_slope_gets_the_name_of_its_state(con):
    given(con, cut_states="operation position kind name unit | free 1 storage Up hm3 | free 2 gas_stock Tank mcm")
    cut = {"operation": ["unconstrained"], "month": [WORDS["jan"]], "cut": [7], "intercept": [9.0]}
    insert(con, "cuts", pl.DataFrame(cut | {"slopes": [[-2.0, -3.0]]}), "a", "2029-12-01")
    expected = "month cut intercept kind name unit slope | jan 7 9 storage Up hm3 -2 | jan 7 9 gas_stock Tank mcm -3"
    expect(con, "cut_slopes", expected)
