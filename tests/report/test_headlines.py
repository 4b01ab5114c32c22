"""The opening says what the views hold, and raises each caution exactly when it is due."""

import duckdb
import pytest

from hydrogas_pipeline.errors import HydrogasError
from hydrogas_pipeline.report import build_report, headlines
from hydrogas_pipeline.report.comparison import moved_results
from hydrogas_pipeline.report.run import Run, quoted
from tests.sql.every_feature import AREA

# A run that deserves no caution, and whose figures are round.
CLEAN = """
UPDATE policies SET gap = 0.01, expected_cost_se = 0, iterations = 40, stop_reason = 'gap';
UPDATE policies SET expected_cost = 1e9, fixed_cost = 0, unavoidable_cost = 0, net_gap = 0.02;
UPDATE policies SET risk_adjusted_cost = 1e9, risk_adjusted_cost_se = 0;
UPDATE first_month_convergence SET value_per_mwh = 200;
UPDATE replication SET replicas = 3, multiple = 3;
UPDATE operation_costs SET scenario_count = 2000, cost = 1e9, cost_se = 0;
UPDATE value_of_integration SET reported_saving = 50e6, reported_saving_se = 5e6, reported_training_se = 1e6,
    reported_margin = 9.8e6, reported_resolved = true, saving = 70e6, margin = 12e6, uncoordinated_cost = 1.4e9;
UPDATE water_violations SET violation_hm3 = 0, probability = 0;
UPDATE cost_by_component SET cost = if(component = 'thermal', 980, 0),
    reported_cost = if(component = 'thermal', 1e9, 0);
UPDATE non_power_rationing SET rationing_probability = 0, rationed_mcmd = 0, interruption_probability = 1;
UPDATE gas_deficit_probability SET probability = if(year = 2031, 0.19, 0.02), overall_low = 0.17,
    overall_high = 0.21, when_short_avg_mw = 850, when_short_avg_mw_se = 100,
    max_shortfall_avg_mw = 2300;
DELETE FROM gas_contingencies; DELETE FROM plant_gas_risk;
UPDATE gas_shortfall_monthly SET shortfall_avg_mw = month(month);
UPDATE gas_node_annual SET shortfall_avg_mw = CASE node WHEN 'City' THEN 3 WHEN 'Town' THEN 1 ELSE 0 END;
UPDATE srmc_annual SET srmc = CASE operation WHEN 'unconstrained' THEN 150 WHEN 'integrated' THEN 210 ELSE 230 END;
UPDATE spot_price_fan SET mean_price = 287, p10_price = if(month(month) = 2, 60, 200), floor = 60, cap = 750,
    p90_price = if(month(month) = 1, 750, 400);
UPDATE stored_share_fan SET start_share = 0.63, mean_share = 0.58, p10_share = if(month(month) = 12, 0.31, 0.5);
UPDATE srmc_gas_effect SET srmc_rise = if(year = 2030, 60, 5), margin = 20, resolved = true;
"""
UNRESOLVED = "UPDATE value_of_integration SET reported_resolved = false"
COPIED = (
    *("submarkets", "spot_price_fan", "stored_share_fan", "portfolio_annual", "explanations", "srmc_fan", "runs"),
    *("stored_energy_fan", "cost_components"),
    *("settings", "study_years", "monthly_demand", "checks", "gas_bottlenecks", "energy_deficit_risk", "policies"),
    *("operation_costs", "value_of_integration", "water_violations", "cost_by_component", "non_power_rationing"),
    *("gas_deficit_probability", "gas_shortfall_monthly", "gas_node_annual", "srmc_annual", "srmc_gas_effect"),
    *("scenario_costs", "srmc_distribution", "gas_deficit_duration", "monthly_gas_supply"),
    *("first_month_convergence", "replication", "first_month_plan", "monthly_blocks", "cut_states"),
    *("monthly_deficit", "monthly_thermal", "monthly_gas_tranches", "gas_interruptions_annual"),
    *("gas_contingencies", "plant_gas_risk"),
)


@pytest.fixture(scope="module")
def copy(con):
    with duckdb.connect(config={"threads": 1}) as memory:
        memory.execute("CREATE SCHEMA history; USE history")
        for view in COPIED:
            memory.from_arrow(con.sql(f"FROM history.{view}").to_arrow_table()).create(view)
        yield memory.execute(CLEAN)


@pytest.fixture
def after(copy, runs):
    """The clean run's headlines after a change to its views."""
    copy.begin()
    yield lambda change="SELECT 1": headlines(copy.execute(change), runs["gas"])
    copy.rollback()


def finding(answer, topic):
    (text,) = [text for text in answer.findings if text.startswith(f"{topic}. ")]
    return text


def test_the_opening_leads_with_the_price_the_storage_and_the_gas_risk(after):
    answer = after()
    assert [text.partition(". ")[0] for text in answer.findings[:3]] == ["Price", "Storage", "Gas shortfall"]
    price, storage, gas = answer.figures[:3]
    assert (price.label, price.value) == (f"Spot price in {AREA}, November 2030", "287 BRL/MWh")
    assert price.detail == "200 to 400 in eight scenarios of ten; may move between 60.0 and 750 over the next 3 months"
    assert "750 or more in January 2031, and one in ten 60.0 or less in February 2031" in answer.findings[0]
    assert (storage.label, storage.value) == ("Stored energy at the end of November 2030", "58%")
    assert storage.detail == "from 63% now; 31% or less by the end of December 2030 in one scenario of ten"
    assert gas.label == "Chance that plants lack over 5% of a year's gas" and "2031 (2 months)" in gas.detail
    assert after("UPDATE spot_price_fan SET floor = NULL").figures[0].label.startswith("Marginal cost of power in")


def test_a_run_without_the_markets_views_gets_the_nearest_figures(after):
    answer = after(
        "DELETE FROM spot_price_fan; DELETE FROM stored_share_fan; DELETE FROM submarkets;"
        "UPDATE srmc_fan SET mean_srmc = 900; UPDATE stored_energy_fan SET mean_gwh = 0.4 * max_gwh"
    )
    assert [figure.value for figure in answer.figures[:2]] == ["900 BRL/MWh", "40%"]


def test_a_change_is_given_its_cause_and_the_comparison_shows_what_the_waterfall_explains(after, copy, runs):
    shares = "('month', 1, 5, true, 200), ('thermal', 2, 90, false, 205), ('storage', 3, -40, true, 295), "
    shares += "('unexplained', 4, 1, true, 255)"
    answer = after(
        f"INSERT INTO explanations BY NAME SELECT '{runs['gas']}' AS run_id, '{runs['averse']}' AS against, "
        f"{quoted('srmc:' + AREA)} AS measure, * "
        f"FROM (VALUES {shares}) t(cause, position, change, resolved, value_before)"
    )
    text = finding(answer, "Change")
    assert "went from 200 BRL/MWh in averse, November 2030 to 256. The largest cause is the water in store (−40" in text
    assert "thermal" not in text
    gas, averse = (Run(copy, runs[name]) for name in ("gas", "averse"))
    assert moved_results(gas, averse)[0][1:] == ("256", "200", "+56.0")
    assert moved_results(averse, gas)[0][1:] == ("200", "256", "−56.0")


def test_the_answer_is_in_the_opening(after):
    answer = after()
    values = ["19%", "850 ± 197 MW", "+60 ± 20 BRL/MWh", "BRL 50.0 ± 9.8 million"]
    assert [(figure.value, figure.doubt) for figure in answer.figures[2:]] == [(value, "") for value in values]
    shortfall, price, saving = (
        finding(answer, topic) for topic in ("Gas shortfall", "Gas and prices", "Integrated planning")
    )
    for words in ("is 19%", "2031 (2 months)", "17% to 21%", "2,300", "February 2031", "City (75%) and Town (25%)"):
        assert words in shortfall
    assert "2030 (2 months): from 150 to 210 BRL/MWh (+60 ± 20) with integrated planning, and to 230 without" in price
    assert "saves BRL 50.0 ± 9.8 million: 5% of the BRL 1.00 billion" in saving
    assert "reached its target gap after 40 iterations; its gap is 1%, and its net gap 2%." in answer.training
    assert "include training's error, from 3 more seeds. They cannot show a bias" in answer.training
    assert answer.cautions == ()


def test_the_dearest_contract_that_is_interrupted_is_named(after, runs):
    def interruptions(dear_chance):
        tranches = f"VALUES ('cheap', 1, 1), ('dear', 9, {dear_chance})"
        rows = f"SELECT '{runs['gas']}' AS run_id, 'Mill' AS consumer, * FROM ({tranches}) t(tranche, cost, chance)"
        answer = after(
            f"CREATE OR REPLACE TABLE monthly_gas_tranches AS SELECT *, cost AS cost_per_m3 FROM ({rows});"
            "CREATE OR REPLACE TABLE gas_interruptions_annual AS SELECT * EXCLUDE (cost), chance::REAL AS probability,"
            f" 'unconstrained' AS operation, 2031 AS year, 4 AS demand_mcmd, 1 AS interrupted_mcmd FROM ({rows})"
        )
        return next(text for text in answer.findings if text.startswith("Interruptions"))

    assert "Mill (dear): in 35% of scenarios in 2031 (2 months), and by 25% of that demand" in interruptions(0.35)
    assert "Mill (cheap): in 100% of scenarios" in interruptions(0)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("UPDATE policies SET net_gap = 0.12 WHERE operation = 'integrated'", "might save 12% (integrated). Prices"),
        ("UPDATE policies SET risk_adjusted_cost_se = 1e8", "may be as large as 22%"),
        ("UPDATE policies SET net_gap = NULL, gap = 0.04, fixed_cost = 0.95e9", "80% (integrated). Water values"),
        ("UPDATE first_month_convergence SET value_per_mwh = 100 + 20 * (iteration % 3)", "between 100 and 140"),
        (
            "UPDATE policies SET net_gap = 0.9; UPDATE monthly_deficit SET cost_per_mwh = 1e10",
            "of 1e+10 BRL/MWh drowns",
        ),
        ("UPDATE operation_costs SET cost = 1.2e9", "cost 20% more than training expected"),
        (
            f"{UNRESOLVED}, reported_saving_se = 30e6",
            "sampling error (BRL 58.8 million) and training error (BRL 3.00 million)",
        ),
        (f"{UNRESOLVED}, reported_training_se = NULL", "training error (not estimated"),
        (f"{UNRESOLVED}, reported_saving_se = NULL", "unknown with one scenario"),
        ("UPDATE checks SET passed = check_name <> 'water_balance'", "failed: water_balance"),
        ("UPDATE water_violations SET violation_hm3 = 7, probability = 0.1 WHERE plant = 'Up'", "at Up: in 10%"),
        ("UPDATE cost_by_component SET cost = 20 WHERE component = 'violation'", "up to 2% of cost"),
        ("UPDATE non_power_rationing SET rationing_probability = 0.03, rationed_mcmd = 1", "in 3% of scenarios"),
        ("UPDATE monthly_gas_supply SET node = 'Town' WHERE supply = 'Ship'", "25% falls where gas is ordered"),
        ("UPDATE operation_costs SET scenario_count = 20", "only 20 scenarios"),
        ("UPDATE settings SET value = 'historical' WHERE key = 'simulation.source'", "overlapping"),
    ],
)
def test_each_caution_is_raised_alone(after, change, words):
    (caution,) = after(change).cautions
    assert words in caution


def test_each_operation_gives_its_own_worst_risk_of_power_cuts(after):
    answer = after(
        "UPDATE energy_deficit_risk SET overall_low = 0.01, overall_high = 0.03, probability = CASE"
        " WHEN (operation, area, year) = ('integrated', 'Hills', 2030) THEN 0.02"
        " WHEN (operation, area, year) = ('uncoordinated', 'Plain', 2031) THEN 0.07 ELSE 0 END"
    )
    assert "in Hills in 2030 (2 months): 2% (1% to 3%). Without it the highest risk is 7%" in answer.findings[-1]
    assert "in Plain in 2031 (2 months). That difference is not established" in answer.findings[-1]
    apart = after("UPDATE energy_deficit_risk SET overall_low = 0.05, overall_high = 0.09 WHERE probability = 0.07")
    assert "not established" not in apart.findings[-1]
    assert "not established" in after("UPDATE energy_deficit_risk SET training_se = NULL").findings[-1]


def test_the_model_and_what_the_intervals_leave_out_stand_beside_the_gaps(after):
    assert "equivalent" not in after().training
    training = after(
        "DELETE FROM replication; UPDATE settings SET value = 2 WHERE key = 'horizon.plant_months'"
    ).training
    assert "After 2 months the plants are joined into equivalent reservoirs" in training
    assert training.endswith("Intervals leave out training's own error.")


def test_a_saving_made_of_penalties_says_so(after):
    answer = after(
        "UPDATE cost_by_component SET reported_cost = CASE "
        "WHEN (operation, component) = ('uncoordinated', 'violation') THEN 120e6 "
        "WHEN (operation, component) = ('integrated', 'thermal') THEN 70e6 ELSE 0 END"
    )
    assert "The largest difference is in water violations (BRL 120 million)." in finding(answer, "Integrated planning")


def test_the_saving_is_that_of_the_reported_months_unless_an_earlier_release_made_the_run(after):
    text = finding(after(), "Integrated planning")
    assert "billion that uncoordinated operation is expected to cost over 4 months." in text
    assert "With the buffer months that follow, the saving is BRL 70 ± 12 million." in text
    text = finding(after("UPDATE value_of_integration SET reported_saving = NULL"), "Integrated planning")
    assert "saves BRL 70 ± 12 million: 5% of the BRL 1.40 billion" in text and "over 5 months" in text
    assert "buffer" not in text


@pytest.mark.parametrize(
    ("saving", "margin", "start"),
    [
        (4e6, 3e6, "It saves little here: at most 0.7% of the cost."),
        (-10e6, 23e6, "It saves little here: at most 1.3% of the cost."),
        (-10e6, 3e6, "It saves nothing here."),
        (4e6, 17e6, "In this simulation"),
    ],
)
def test_a_saving_is_called_little_only_if_its_whole_interval_is(after, saving, margin, start):
    answer = after(f"UPDATE value_of_integration SET reported_saving = {saving}, reported_margin = {margin}")
    assert finding(answer, "Integrated planning").startswith(f"Integrated planning. {start}")


def test_the_prices_tile_says_when_training_has_not_fixed_it(after):
    assert after().figures[0].doubt == ""
    moving = "UPDATE first_month_convergence SET value_per_mwh = 100 + 20 * (iteration % 3)"
    assert after(moving).figures[0].doubt == "Not settled"
    assert after("UPDATE policies SET net_gap = 0.8").figures[0].doubt == "Not to be relied on"


def test_a_policy_trained_as_newaves_is_told_what_its_gap_means(after):
    answer = after(
        "UPDATE policies SET net_gap = 0.8; UPDATE settings SET value = '0.4' WHERE key = 'risk.cvar_weight';"
        "UPDATE settings SET value = 'plain' WHERE key = 'training.forward_paths'"
    )
    (caution,) = [text for text in answer.cautions if "might save 80%" in text]
    assert "trained on ordinary years" in caution and "do not rely" not in caution
    assert answer.figures[0].doubt == ""


def test_a_loss_is_not_called_a_saving(after):
    answer = after("UPDATE value_of_integration SET reported_saving = -50e6")
    assert "costs BRL 50.0 ± 9.8 million more" in finding(answer, "Integrated planning")
    assert answer.figures[5].label == "Extra cost of integrated planning"


def test_a_doubtful_figure_carries_its_doubt(after):
    answer = after(f"{UNRESOLVED}; UPDATE srmc_gas_effect SET resolved = false")
    assert [figure.doubt for figure in answer.figures[2:]] == ["", "", "Not established", "Not established"]
    assert [finding(answer, topic).split(". ")[1][:3] for topic in ("Gas and prices", "Integrated planning")] == [
        "No ",
        "No ",
    ]
    assert after("UPDATE gas_deficit_probability SET probability = 0.002").figures[3].doubt == "Only 4 scenarios"


def test_ample_gas_needs_no_caution(after):
    answer = after(
        "UPDATE value_of_integration SET reported_saving = 0; UPDATE srmc_gas_effect SET srmc_rise = 0;"
        "UPDATE gas_deficit_probability SET probability = 0, max_shortfall_avg_mw = 0, when_short_avg_mw = NULL"
    )
    assert [figure.value for figure in answer.figures[2:]] == ["0%", "None", "Nothing"]
    assert answer.cautions == ()
    for made_up_mw in (0, 5):
        text = after(f"UPDATE gas_deficit_duration SET made_up_avg_mw = {made_up_mw}").findings[2]
        assert ("bi-fuel" in text) == bool(made_up_mw)


def test_a_risk_averse_run_calls_its_gaps_estimates_and_gives_the_tail(after, copy, runs):
    after("UPDATE value_of_integration SET reported_saving = -50e6, tail_saving = 80e6")
    answer = headlines(copy, runs["averse"])
    assert "Under CVaR these gaps are estimates" in answer.training
    assert "over the costliest 50% of scenarios, integrated planning saves BRL 80.0 million" in finding(
        answer, "Integrated planning"
    )


def test_a_comparison_gives_the_first_run_less_the_second(after, copy, runs):
    def changes():
        return {line[0]: line[3] for line in moved_results(Run(copy, runs["gas"]), Run(copy, runs["averse"]))}

    second = f"run_id = '{runs['averse']}'"
    after(
        f"UPDATE operation_costs SET scenario_count = 12, cost = if({second}, 700, 1000), cost_se = 100;"
        f"UPDATE scenario_costs SET cost = 100 * scenario + if({second} OR scenario > 6, 0, 600);"
        f"UPDATE gas_deficit_probability SET probability = if({second}, 0.5, 0.25);"
        f"UPDATE gas_deficit_duration SET is_short = scenario <= if({second}, 6, 3)"
    )
    # Paired: six differences of 600 and six of 0 have a standard error of 300 / √11, and Student's t is 2.20.
    assert changes()["Expected cost, integrated"] == "+BRL 300 ± 199"
    assert changes()["Chance of a gas shortfall, 2031"] == "−25.0 ± 28.7 points"
    assert changes()["Saved by integrated planning"] == "none"
    after(f"UPDATE operation_costs SET scenario_count = 2000 WHERE {second}")
    assert changes()["Expected cost, integrated"] == "+BRL 300 ± 295"  # √(220² + 196²)


def test_an_unknown_run_is_named(con):
    with pytest.raises(HydrogasError, match='no run "it\'s not"'):
        build_report(con, "it's not")
