"""The views of gas against numbers worked out by hand."""

import pytest

from tests.sql.by_hand import SAMPLED, expect, given

# Plants call for 10 mcmd throughout 2030. Scenario 1 lacks exactly 5% of it, and the bi-fuel plant lacks more.
# Scenario 2 lacks 1.8 mcmd in February, so 6% of the year's. Scenario 3 has solver noise, and cuts to other consumers.
RATIONING = """operation scenario month node consumer sector demand_mcmd rationed_mcmd rationed_mw
    switched_mcmd alt_fuel_mw interrupted_mcmd
    | free 1 jan City Gas power 6 0.75 150 0 0 0 | free 1 jan City Dual power 4 3 600 3 600 0
    | free 1 feb City Gas power 10 0 0 0 0 0
    | free 2 jan City Gas power 10 0 0 0 0 0 | free 2 feb Port Far power 10 1.8 360 0 0 0
    | free 3 dec City Gas power 1e-9 1e-9 1e-7 0 0 0
    | free 3 jan City Homes non-power 9 3 0 0 0 0 | free 3 feb City Homes non-power 9 3 0 0 0 6
    | free 2 jan City Homes non-power 9 0 0 0 0 3
    | joint 1 jan City Gas power 10 9 900 0 0 0"""


def test_supply_and_demand_are_yearly_means(con):
    given(
        con,
        monthly_gas_supply="month supply max_mcmd | dec Field 5 | jan Field 6 | feb Field 6 | feb Ship 3",
        monthly_gas_demand="month consumer sector mcmd | jan Mill industry 3 | feb Mill industry 6 | jan Homes - 1.5",
        monthly_gas_plants="month plant m3_per_mwh | jan Gas 250 | feb Gas 250",
        monthly_thermal="month block plant max_mw | jan peak Gas 400 | jan rest Gas 200 | jan peak Oil 900",
    )
    # The plant gives 250 MW in January, which takes 1.5 mcmd, and is not there in February.
    expect(con, "gas_supply_demand", "year supply_mcmd non_power_mcmd power_max_mcmd | 2029 5 0 0 | 2030 7 5 1")
    expect(con, "gas_demand_by_sector", "year sector mcmd | 2030 industry 4 | 2030 - 1 | 2029 industry 0 | 2029 - 0")


def test_a_shortfall_is_more_than_the_threshold_and_not_made_up(con):
    given(con, gas_rationing=RATIONING)
    columns = "year probability probability_se probability_low probability_high"
    depths = "mean_shortfall_avg_mw when_short_avg_mw max_shortfall_avg_mw"
    expect(con, "gas_deficit_probability", f"{columns} {depths} | 2029 0 0 0 0 0 - 0 | 2030 0.3 0 0.3 0.3 86 120 120")


def test_every_scenario_has_a_row_of_the_duration_curve(con):
    given(con, gas_rationing=RATIONING)
    expected = """year scenario shortfall_avg_mw exceedance made_up_avg_mw
        | 2030 1 100 0.8 400 | 2030 2 120 0.3 0 | 2030 3 0 1 0 | 2029 1 0 1 0 | 2029 2 0 1 0 | 2029 3 0 1 0"""
    expect(con, "gas_deficit_duration", expected)
    expect(con, "gas_shortfall_monthly", "month probability shortfall_avg_mw | dec 0 0 | jan 0.5 75 | feb 0.3 108")


def test_a_sampled_probability_has_an_interval_even_at_zero(con):
    rationing = "operation scenario month sector demand_mcmd rationed_mcmd | free 4 dec power 10 5"
    given(con, **SAMPLED, gas_rationing=rationing)
    # Wilson's intervals for 1 and 0 of 4 are tabulated as 0.0456 to 0.6994, and 0 to 0.4899.
    columns = "year probability probability_se round(probability_low,4) round(probability_high,4)"
    expect(con, "gas_deficit_probability", f"{columns} | 2029 0.25 0.25 0.0456 0.6994 | 2030 0 0 0 0.4899")


def test_the_depths_error_is_over_the_short_scenarios_only(con):
    rows = "| free 1 dec power 10 5 100 | free 2 dec power 10 9 180 | free 3 dec power 10 0.1 2"
    given(con, **SAMPLED, gas_rationing=f"operation scenario month sector demand_mcmd rationed_mcmd rationed_mw {rows}")
    expect(con, "gas_deficit_probability", "year when_short_avg_mw when_short_avg_mw_se | 2029 140 40 | 2030 - -")


def test_interruptions_stand_apart_from_firm_rationing(con):
    given(con, gas_rationing=RATIONING)
    columns = "year rationing_probability rationed_mcmd interruption_probability interrupted_mcmd"
    expect(con, "non_power_rationing", f"{columns} | 2029 0 0 0 0 | 2030 0.2 0.6 0.5 1")


def test_rationing_by_node(con):
    given(
        con,
        gas_rationing=RATIONING,
        gas_balance="""operation scenario month node supply_mcmd power_mcmd non_power_mcmd price_per_m3
        | free 1 jan City 3 6 9 1.5 | free 2 feb City 10 0 0 5 | free 1 jan Port 0 0 0 0 | free 1 jan Hub 0 0 0 0""",
    )
    expected = """node supply_mcmd power_mcmd non_power_mcmd price_per_m3
        shortfall_mcmd shortfall_avg_mw rationed_mcmd rationing_probability
        | City 2 2 3 1 0.25 50 0.6 0.7 | Port 0 0 0 0 0.18 36 0 0.3 | Hub 0 0 0 0 0 0 0 0"""
    expect(con, "gas_node_annual", expected)


def test_gas_fired_output_follows_each_plants_heat_rate(con):
    given(
        con,
        monthly_gas_plants="month plant m3_per_mwh | jan Gas 250 | feb Gas 250 | jan Old 500",
        gas_consumption="""operation scenario month plant mcmd
        | free 1 jan Gas 0.9 | free 2 feb Gas 1.8 | free 3 jan Gas 0.9 | free 3 jan Old 3.6""",
    )
    # 0.9 mcmd is 150 MW in Gas, and 3.6 mcmd is 300 MW in Old.
    expected = "scenario avg_mw exceedance | 1 100 1 | 2 100 1 | 3 300 0.2"
    expect(con, "gas_generation_distribution", expected, "year = 2030")
    expect(con, "gas_generation_annual", "operation year mean_avg_mw max_avg_mw | free 2029 0 0 | free 2030 140 300")
    expected = "| dec 0 0 0 0 | jan 1.35 0 0.9 4.5 | feb 0.54 0 0 1.8"
    expect(con, "gas_burn_fan", f"month mean_mcmd p10_mcmd p50_mcmd p90_mcmd {expected}")


def test_bottlenecks_rank_by_discounted_saving(con):
    given(
        con,
        monthly_pipelines="month pipeline | jan Main | feb Main | jan Spur",
        monthly_gas_supply="month supply | feb Main",
        pipeline_flows="operation scenario month pipeline value_per_m3 | free 1 jan Main 2 | free 1 jan Spur 1e-6",
        gas_production="operation scenario month supply value_per_m3 | free 3 feb Main 30",
    )
    # The pipeline: 0.5 x 2 per m³ x 20 million m³, discounted by 0.5. The supply: 0.2 x 30 x 10 million x 0.25.
    expected = f"""kind name rank saving saving_se saving_per_year binding_share
        | supply Main 1 15e6 0 {60e6 * 365 / 61} {2 / 61} | pipeline Main 2 10e6 0 {20e6 * 365 / 61} {10 / 61}
        | pipeline Spur 3 0 0 0 0"""
    expect(con, "gas_bottlenecks", expected)


def test_a_closed_pipeline_is_not_full(con):
    given(
        con,
        pipeline_flows="""operation scenario month pipeline mcmd max_mcmd
        | free 1 jan Main 5.9999999 6 | free 2 jan Main 3 6 | free 3 jan Main 0 6 | free 1 feb Main 0 0""",
    )
    expect(con, "pipeline_use", "year pipeline mean_mcmd max_mcmd full_share | 2030 Main 2.6 4 0.333333")


def test_bi_fuel_output_as_dispatched_and_as_made_up(con):
    given(
        con,
        monthly_gas_plants="month plant alt_fuel_cost_per_mwh | jan Dual 300 | jan Gas -",
        thermal_dispatch="operation scenario month block plant alt_fuel_mw | free 2 jan peak Dual 120",
        gas_rationing=RATIONING,
    )
    expect(con, "bi_fuel_annual", "year plant alt_fuel_avg_mw made_up_avg_mw | 2029 Dual 0 0 | 2030 Dual 6 200")


def test_each_tranche_has_its_own_interruptions(con):
    rows = "".join(
        f"| free {s} {month} Mill {tranche} 3 {1.5 if (s, tranche) == (2, 'first') else 0}"
        for s in (1, 2, 3)
        for month in ("jan", "feb")
        for tranche in ("first", "second")
    )
    given(con, gas_interruptions=f"operation scenario month consumer tranche demand_mcmd interrupted_mcmd {rows}")
    expected = "tranche demand_mcmd interrupted_mcmd probability | first 3 0.45 0.3 | second 3 0 0"
    expect(con, "gas_interruptions_annual", expected)


def test_gas_in_store(con):
    rows = "| free 1 jan Tank 40 | free 2 jan Tank 90 | free 3 jan Tank 0"
    given(con, gas_stocks=f"operation scenario month storage stock_mcm {rows}")
    expect(con, "gas_storage_fan", "storage month mean_mcm p10_mcm p50_mcm p90_mcm | Tank jan 47 0 40 90")


def test_make_up_gas_is_that_of_the_years_last_month(con):
    given(
        con,
        take_or_pay_accounts="""operation scenario month supply taken_mcmd paid_not_taken_mcmd recovered_mcmd makeup_mcm
        | free 1 jan Deal 3 6 0 120 | free 1 feb Deal 12 0 3 90""",
    )
    expected = "year supply taken_mcmd paid_not_taken_mcmd recovered_mcmd makeup_mcm | 2030 Deal 3 2 0.5 45"
    expect(con, "take_or_pay_annual", expected)


def test_only_supplies_with_a_lead_time_have_orders(con):
    given(
        con,
        gas_production="""operation scenario month supply produced_mcmd flared_mcmd ordered_mcmd
        | free 1 jan Ship 4 2 0 | free 2 jan Ship 4 0 10 | free 3 jan Ship 4 0 5 | free 1 jan Field 9 0 -""",
    )
    expect(con, "lng_orders", "supply month ordered_mcmd arrived_mcmd turned_away_mcmd | Ship jan 4 4 1")


@pytest.mark.parametrize(
    "view",
    [
        *("gas_supply_demand", "gas_deficit_probability", "gas_deficit_duration", "gas_shortfall_monthly"),
        *("gas_generation_annual", "gas_burn_fan", "non_power_rationing", "value_of_integration"),
    ],
)
def test_a_run_without_gas_has_no_gas_rows(con, view):
    given(con)
    con.execute("DELETE FROM input_gas_nodes WHERE run_id = 'a'")
    expect(con, view, "run_id")
