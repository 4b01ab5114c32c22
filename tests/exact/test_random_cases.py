"""SDDP and the gas check against the whole-tree LP, on seeded cases that mix the features."""

import random
from collections import defaultdict

import pytest

from tests.support.random_cases import FEATURES, GAS_STATES, ON_REQUEST, random_case
from tests.support.studies import Study
from tests.support.whole_tree import Tree, gas_check_optimum, month_optimum, optimum


def any_mix(seed):
    """Half of the features that are drawn only on request, with what each needs."""
    rng = random.Random(seed)
    mix = {name for name in ON_REQUEST if rng.random() < (0.2 if name == "many_plants" else 0.5)}
    return mix | ({"limits"} if "dear_limits" in mix else set()) | ({"gas"} if "failures" in mix else set())


MIXES = {
    **{f"no-gas-{seed}": {"seed": seed, "lacking": ["gas"]} for seed in range(5)},
    **{f"{name}-{k}": {"seed": 100 * k + i, "having": [name]} for i, name in enumerate(FEATURES) for k in (1, 2)},
    **{f"everything-{seed}": {"seed": seed, "having": FEATURES} for seed in range(300, 303)},
    **{f"dear-limits-{seed}": {"seed": seed, "having": ["gas", "limits", "dear_limits"]} for seed in range(700, 704)},
    **{f"any-mix-{seed}": {"seed": seed, "having": any_mix(seed)} for seed in range(800, 812)},
    **{f"ordered-{seed}": {"seed": seed, "having": ["ordered_ahead", "blocks", "gas"]} for seed in range(850, 854)},
    **{f"lasting-{seed}": {"seed": seed, "having": ["lasting_failures", "storage"]} for seed in range(859, 863)},
    **{f"price-steps-{seed}": {"seed": seed, "having": ["price_steps", "lead_time"]} for seed in range(870, 872)},
    "all-at-once": {"seed": 900, "having": {*FEATURES, *ON_REQUEST} - {"many_plants"}},
}
DECISIONS = {
    "hydro_dispatch": ("plant", "storage_hm3"),
    "thermal_dispatch": ("plant", "block", "generation_mw"),
    "gas_production": ("supply", "produced_mcmd", "ordered_mcmd"),
    "gas_stocks": ("storage", "stock_mcm"),
    "take_or_pay_accounts": ("supply", "makeup_mcm", "owed_mcm"),
}


@pytest.mark.parametrize("mix", MIXES)
def test_sddp_finds_the_optimum_of_the_whole_tree(tmp_path, mix):
    study = Study(random_case(**MIXES[mix]).load(tmp_path))
    for operation in study.trained:
        best = optimum(study.case, operation)
        study.assert_reaches(operation, best)
        assert max(row["lower_bound"] for row in study.rows("convergence", operation)) <= best + 1e-6 * abs(best)
        if operation == "integrated":  # no policy beats the optimum, unless it sees the future
            assert study.simulated_cost("uncoordinated") >= best - 1e-6 * abs(best)


@pytest.mark.parametrize("seed", range(400, 404))
def test_scenarios_that_share_a_past_share_their_decisions(tmp_path, seed):
    study = Study(random_case(seed, having=GAS_STATES).load(tmp_path).changed(["training.max_iterations=4"]))
    assert len(set(study.past(1).values())) < study.tables["scenarios"].height
    for t, month in enumerate(study.case.months[: study.case.settings.months]):
        past = study.past(t + 1)
        for table, columns in DECISIONS.items():
            decisions = defaultdict(list)
            for row in study.rows(table, month=month):
                decisions[row["operation"], row["scenario"]] += [row[column] for column in columns]
            first = {}
            for (operation, scenario), made in decisions.items():
                expected = first.setdefault((operation, past[scenario]), made)
                assert made == pytest.approx(expected, abs=1e-5), (table, operation, scenario, month)


@pytest.mark.parametrize("seed", range(500, 504))
def test_the_gas_check_schedules_the_network_at_least_cost(tmp_path, seed):
    case = random_case(seed, having=["gas"], lacking=GAS_STATES).load(tmp_path)
    study = Study(case.changed(["training.max_iterations=3"]))
    for scenario in {1, study.tables["scenarios"].height}:
        for t, month in enumerate(case.months[: case.settings.months]):
            wanted = study.rows("gas_consumption", "unconstrained", scenario=scenario, month=month)
            best = gas_check_optimum(case, t, {row["plant"]: row["mcmd"] for row in wanted})
            assert gas_check_cost(study, scenario, t) == pytest.approx(best, rel=1e-5, abs=1e-3)


def gas_check_cost(study, scenario, t):
    """Prices the gas check's reported schedule."""
    tree = Tree(study.case, with_gas=True)

    def reported(table, **keys):
        (row,) = study.rows(table, "unconstrained", scenario=scenario, month=study.case.months[t], **keys)
        return row

    cost = 0
    for row in tree.rows("gas_supply", t):
        output = reported("gas_production", supply=row["supply"])
        cost += row["cost_per_m3"] * output["produced_mcmd"] + row["flare_cost_per_m3"] * output["flared_mcmd"]
    for row in tree.rows("pipelines", t):
        cost += row["cost_per_m3"] * reported("pipeline_flows", pipeline=row["pipeline"])["mcmd"]
    for row in tree.rows("gas_tranches", t):
        cut = reported("gas_interruptions", consumer=row["consumer"], tranche=row["tranche"])
        cost += row["cost_per_m3"] * cut["interrupted_mcmd"]
    for row in tree.rows("gas_demand", t):
        price = row["deficit_cost_per_m3"] or tree.firm_cost()
        cost += price * reported("gas_rationing", consumer=row["consumer"])["rationed_mcmd"]
    for row in tree.rows("gas_plants", t):
        cost += tree.plant_rationing_cost(row, t) * reported("gas_rationing", consumer=row["plant"])["rationed_mcmd"]
    return cost * 1e6 * tree.days(t)


@pytest.mark.parametrize("seed", range(600, 606))
def test_prices_and_water_values_lie_between_the_slopes_of_the_optimum(tmp_path, seed):
    """Along one scenario, each month's optimum is found again with a little more and less power, or water."""
    study = Study(random_case(seed, lacking=GAS_STATES).load(tmp_path))
    case, operation, step = study.case, study.trained[-1], 0.5
    tree, storage_hm3 = Tree(case, with_gas=False), {}

    def assert_between_slopes(value, units, gift, key):
        less, same, more = (
            month_optimum(case, operation, t, opening, storage_hm3, **{gift: {key: size}}) for size in (-step, 0, step)
        )
        slack = 1e-4 * abs(value) + 1e-6 * abs(same) / (step * units)
        assert (same - more) / (step * units) - slack <= value <= (less - same) / (step * units) + slack, (t, key)

    for t, month in enumerate(case.months[: case.settings.months]):
        here = {"scenario": 1, "month": month}
        inflows = {row["plant"]: row["inflow_m3s"] for row in study.rows("inflows", **here)}
        opening = next(name for name, (_, m3s) in tree.openings(t).items() if m3s == pytest.approx(inflows))
        area = study.rows("area_dispatch", operation, **here)[-t % len(case.areas)]
        assert_between_slopes(area["srmc"], area["hours"], "extra_mw", (area["area"], area["block"]))
        existing = {row["plant"] for row in tree.rows("hydro", t)}
        plants = [row for row in study.rows("hydro_dispatch", operation, **here) if row["plant"] in existing]
        plant = plants[t % len(plants)]
        assert_between_slopes(plant["water_value_per_hm3"], 1, "extra_hm3", plant["plant"])
        storage_hm3 = {row["plant"]: row["storage_hm3"] for row in plants}
