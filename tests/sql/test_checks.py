"""Each check passes on a solved case that uses every feature, and catches a fault planted in its results."""

import re
from datetime import date

import polars as pl
import pytest

from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.study import STEPS
from tests.sql.database import empty_database, insert, insert_study, sql_files
from tests.sql.every_feature import BY_PLANT_ONLY, GAS, POWER, write_case

CHECKS = sql_files("checks")
HERE = "operation = 'integrated' AND scenario = 2"

FAULTS = [
    ("water_balance", "hydro_dispatch", "storage_hm3 = storage_hm3 - 0.1 WHERE plant = 'Up'"),
    ("water_balance", "hydro_dispatch", "spilled_m3s = spilled_m3s + 0.1 WHERE plant = 'New'"),
    ("water_balance", "hydro_dispatch", "evaporated_hm3 = 0 WHERE plant = 'Up'"),
    ("hydro_limits", "hydro_dispatch", "storage_hm3 = 501 WHERE plant = 'Up'"),
    ("hydro_limits", "hydro_dispatch", "storage_hm3 = 19, violation_hm3 = 0 WHERE plant = 'Up'"),
    ("hydro_limits", "hydro_dispatch", "turbined_m3s = 161, generation_mw = 161 WHERE plant = 'Up'"),
    ("hydro_limits", "hydro_dispatch", "generation_mw = generation_mw + 1 WHERE plant = 'Low'"),
    (
        "limit_sums",
        "limit_results",
        "value = value + 1, violation = greatest(199 - value, 0) WHERE limit_name = 'Curve'",
    ),
    ("limit_sums", "limit_results", "violation = violation + 1 WHERE block = 'peak'"),
    ("limit_sums", "line_flows", "sent_mw = sent_mw + 0.1 WHERE line = 'DC'"),
    ("limit_sums", "hydro_dispatch", "turbined_m3s = turbined_m3s + 0.1 WHERE plant = 'Low'"),
    ("reservoir_balance", "reservoir_dispatch", "spilled_mw = spilled_mw + 0.1 WHERE reservoir = 'Hills'"),
    ("reservoir_balance", "reservoir_dispatch", "stored_share = 1.01 WHERE reservoir = 'Hills'"),
    ("power_balance", "area_dispatch", "hydro_mw = hydro_mw + 0.1 WHERE area = 'Hills'"),
    ("power_balance", "area_dispatch", "demand_mw = demand_mw + 1, deficit_mw = deficit_mw + 1 WHERE area = 'Hills'"),
    ("power_sources", "thermal_dispatch", "generation_mw = generation_mw + 0.1 WHERE plant = 'Oil'"),
    ("power_sources", "hydro_dispatch", "generation_mw = generation_mw + 0.1 WHERE plant = 'Low'"),
    ("power_sources", "line_flows", "sent_mw = sent_mw + 0.1 WHERE line = 'DC'"),
    ("thermal_limits", "thermal_dispatch", "generation_mw = 81 WHERE plant = 'Oil'"),
    ("thermal_limits", "thermal_dispatch", "generation_mw = 4 WHERE plant = 'Oil'"),
    ("thermal_limits", "thermal_dispatch", "alt_fuel_mw = 1 WHERE plant = 'Oil'"),
    ("line_limits", "line_flows", "sent_mw = -71 WHERE line = 'HC'"),
    ("line_limits", "line_flows", "sent_mw = -1 WHERE line = 'DC'"),
    # Power sent round the loop upsets no area's balance.
    ("power_flow", "line_flows", "sent_mw = sent_mw + if(line = 'HP', -1, 1) WHERE line <> 'DC'"),
    ("gas_balance", "gas_balance", "supply_mcmd = supply_mcmd + 0.01 WHERE node = 'Field'"),
    ("gas_balance", "pipeline_flows", "mcmd = mcmd + 0.01 WHERE pipeline = 'Main'"),
    ("gas_balance", "gas_production", "flared_mcmd = flared_mcmd + 0.01 WHERE supply = 'Well'"),
    ("gas_balance", "gas_stocks", "injected_mcmd = injected_mcmd + 0.01 WHERE true"),
    ("gas_balance", "gas_rationing", "interrupted_mcmd = interrupted_mcmd + 0.01 WHERE consumer = 'Mill'"),
    ("gas_limits", "pipeline_flows", "mcmd = 0.91 WHERE pipeline = 'Main'"),
    ("gas_limits", "gas_production", "flared_mcmd = 0.11 WHERE supply = 'Well'"),
    ("gas_limits", "gas_rationing", "rationed_mcmd = 0.06 WHERE consumer = 'Taxis'"),
    ("gas_limits", "gas_rationing", "demand_mcmd = 0.04 WHERE consumer = 'Taxis'"),
    ("gas_limits", "gas_interruptions", "interrupted_mcmd = 0.11 WHERE true"),
    ("gas_burn", "thermal_dispatch", "generation_mw = generation_mw + 1 WHERE plant = 'Dual'"),
    ("gas_burn", "gas_consumption", "mcmd = mcmd + 0.01 WHERE plant = 'Dual'"),
    ("gas_storage_balance", "gas_stocks", "stock_mcm = stock_mcm + 0.1 WHERE true"),
    ("gas_storage_balance", "gas_stocks", "boiled_off_mcm = boiled_off_mcm + 1, vented_mcm = -1 WHERE true"),
    (
        "gas_storage_balance",
        "gas_stocks",
        "injected_mcmd = injected_mcmd + 1, withdrawn_mcmd = withdrawn_mcmd + 1 WHERE true",
    ),
    ("take_or_pay_balance", "take_or_pay_accounts", "makeup_mcm = makeup_mcm + 50 WHERE true"),
    (
        "take_or_pay_balance",
        "take_or_pay_accounts",
        "paid_not_taken_mcmd = paid_not_taken_mcmd - 0.01, makeup_mcm = 0 WHERE true",
    ),
    ("take_or_pay_balance", "take_or_pay_accounts", "taken_mcmd = taken_mcmd + 0.01 WHERE true"),
    ("take_or_pay_balance", "gas_production", "flared_mcmd = flared_mcmd + 0.01 WHERE supply = 'Well'"),
    ("lng_arrivals", "gas_production", "produced_mcmd = 0.1 WHERE supply = 'Ship'"),
    ("lng_arrivals", "gas_production", "ordered_mcmd = ordered_mcmd + 0.01 WHERE supply = 'Ship'"),
]
FAULTS_BY_PLANT = [
    ("water_balance", "waterway_flows", "flow_m3s = flow_m3s + 0.1 WHERE waterway = 'Canal'"),
    ("waterway_limits", "waterway_flows", "flow_m3s = flow_m3s + 0.1 WHERE waterway = 'River'"),
    ("waterway_limits", "waterway_flows", "breach_m3s = breach_m3s + 1 WHERE waterway = 'Canal'"),
    ("line_limits", "line_flows", "lost_mw = lost_mw + 0.1 WHERE line = 'DC'"),
    ("thermal_limits", "thermal_dispatch", "generation_mw = if(generation_mw > 9, 6, 12) WHERE plant = 'Oil'"),
    ("lng_arrivals", "gas_rationing", "demand_mcmd = demand_mcmd + 0.01 WHERE consumer = 'Dual'"),
    ("gas_limits", "pipeline_flows", "max_mcmd = mcmd - 0.01 WHERE pipeline = 'Main'"),
    ("gas_limits", "gas_production", "max_mcmd = produced_mcmd - 0.01 WHERE supply = 'Well'"),
    ("gas_outages", "gas_production", "max_mcmd = max_mcmd + 0.01 WHERE supply = 'Well'"),
]
FAULTS_OF_FAILURES = [
    "added_rationed_mcmd = added_rationed_mcmd + 0.01",
    "added_shortfall_mw = added_shortfall_mw + 1",
    "carried_mcmd = 0.91",
    "name = 'No such pipe'",
]


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    """The same results twice, as two runs, and a third with waterways."""
    case = load_case(write_case(tmp_path_factory.mktemp("case")), ["horizon.plant_months=3", "training.replicas=0"])
    with empty_database() as con:
        insert_study(con, case, "ab")
        by_plant = write_case(tmp_path_factory.mktemp("by-plant"), POWER | GAS | BY_PLANT_ONLY)
        insert_study(con, load_case(by_plant, ["training.replicas=0", "training.max_iterations=2"]), "c")
        yield con


@pytest.mark.parametrize("check", CHECKS)
def test_true_results_pass(con, check):
    assert con.execute(CHECKS[check]).fetchall() == []


@pytest.mark.parametrize(("check", "table", "change"), FAULTS + FAULTS_BY_PLANT)
def test_a_planted_fault_is_found_where_it_is(con, check, table, change):
    month = "2031-02-01" if table == "reservoir_dispatch" else "2030-12-01"
    run = "c" if (check, table, change) in FAULTS_BY_PLANT else "a"
    con.execute(f"UPDATE {table} SET {change} AND run_id = '{run}' AND {HERE} AND month = '{month}'")
    found = con.sql(CHECKS[check]).select("run_id, operation, scenario").fetchall()
    assert set(found) == {(run, "integrated", 2)}


@pytest.mark.parametrize("change", FAULTS_OF_FAILURES)
def test_a_fault_in_a_single_failure_is_found(con, change):
    con.execute(f"UPDATE gas_failures SET {change} WHERE run_id = 'a' AND scenario = 2 AND name = 'Main'")
    assert set(con.sql(CHECKS["gas_failure_balance"]).select("run_id, scenario").fetchall()) == {("a", 2)}


@pytest.mark.parametrize(("every", "problem"), [(4, []), (2, [("out ended 500 times, not about 250",)])])
def test_outages_that_end_too_soon_are_found(con, every, problem):
    """A pipeline that is out in all of 1,000 scenarios, for 4 months on average, is back in `every` other or fourth."""
    months = pl.DataFrame({"month": [date(2030, 1, 1), date(2030, 2, 1)]})
    outcomes = {"outcome": ["up", "out"], "probability": 0.5, "share": [1.0, 0.0], "mean_months": [None, 4.0]}
    is_back = (pl.col("month") > date(2030, 1, 1)) & (pl.col("scenario") % every == 0)
    flows = months.join(pl.DataFrame({"scenario": range(1000), "operation": "integrated"}), how="cross")
    for table, rows in {
        "monthly_pipelines": months.with_columns(max_mcmd=2.0),
        "monthly_gas_outcomes": months.join(pl.DataFrame(outcomes), how="cross"),
        "pipeline_flows": flows.with_columns(max_mcmd=2.0 * is_back),
    }.items():
        insert(con, table, rows.with_columns(pipeline=pl.lit("Trunk")), "d", "2030-01-01")
    insert(con, "calendar", months, "d", "2030-01-01")
    insert(con, "settings", pl.DataFrame({"key": "simulation.source", "value": "synthetic"}), "d", "2030-01-01")
    assert con.sql(CHECKS["gas_outages"]).select("problem").fetchall() == problem


def test_every_check_names_its_steps_and_has_a_planted_fault():
    assert {check for check, _, _ in FAULTS + FAULTS_BY_PLANT} | {"gas_failure_balance"} == set(CHECKS)
    for sql in CHECKS.values():
        assert set(re.search(r"^-- assets: (.+)$", sql, re.MULTILINE)[1].split(", ")) <= set(STEPS)
