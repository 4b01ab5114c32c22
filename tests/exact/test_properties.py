"""What must hold of any case, whatever its optimum."""

import random
import statistics

import pytest

from hydrogas_pipeline.bundled import BUNDLED_CASE
from hydrogas_pipeline.case import Case, load_case
from hydrogas_pipeline.study import policy as policy_steps
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.study.steps import InMemory
from tests.support.random_cases import GAS_FEATURES, random_case
from tests.support.studies import Study
from tests.support.whole_tree import optimum


def another_fuel(draft):
    for row in draft.tables["gas_plants"]:
        row["alt_fuel_cost_per_mwh"] = 300


def more_gas_storage(draft):
    draft.tables.setdefault("gas_storage", []).append({"storage": "New", "node": "Coast", "max_mcm": 40})


def larger_reservoir(draft):
    """Lower, a reservoir in every case. The mixes have no lakes, whose area would change with it."""
    for row in draft.tables["hydro"]:
        if row["plant"] == "Lower" and row.get("max_storage_hm3"):
            row["max_storage_hm3"] += 1000


def larger_pipelines(draft):
    for row in draft.tables["pipelines"]:
        row["max_mcmd"] *= 1.5


def bound(draft, folder):
    policy = InMemory(draft.load(folder), Runtime()).rows("policy_integrated", "policies").collect().row(0, named=True)
    assert policy["stop_reason"] == "gap"
    return policy["lower_bound"]


@pytest.mark.parametrize("seed", [700, 701, 702])
def test_more_flexibility_never_raises_the_optimum(tmp_path, seed):
    """None of these changes moves a default penalty."""
    draft = random_case(seed, having=["gas"], lacking=["bi_fuel", "lakes", "odd_currency"])
    optima = [bound(draft, tmp_path)]
    for change in (more_gas_storage, larger_reservoir, larger_pipelines, another_fuel):
        change(draft)
        optima.append(bound(draft, tmp_path))
        assert optima[-1] <= optima[-2] * (1 + 1e-6), change.__name__
    assert optima[-1] < optima[0]


@pytest.mark.parametrize("seed", [710, 711])
def test_more_risk_aversion_never_lowers_the_optimum(tmp_path, seed):
    draft = random_case(seed, having=["gas"])
    optima = []
    for weight, alpha in [(0, 0.5), (0.4, 0.5), (0.8, 0.5), (0.8, 0.2)]:
        draft.settings["risk"] = {"cvar_weight": weight, "cvar_alpha": alpha}
        optima.append(bound(draft, tmp_path))
    assert optima == pytest.approx(sorted(optima), rel=1e-6)
    assert optima[-1] > optima[0]


@pytest.mark.parametrize("seed", [720, 721, 722])
def test_the_order_of_input_rows_does_not_change_the_optimum(tmp_path, seed):
    draft = random_case(seed, having=["gas", "changes", "blocks"])
    before = Study(draft.load(tmp_path))
    for rows in draft.tables.values():
        random.Random(seed).shuffle(rows)
    after = Study(draft.load(tmp_path))
    for operation in before.trained:
        after.assert_reaches(operation, before.policy(operation)["lower_bound"])


def with_ample_gas(case):
    """Unlimited free gas at every node, in place of the supplies and pipelines."""
    supply = case.tables["gas_supply"].head(1).drop("supply", "node")
    supply = case.tables["gas_nodes"].select("node", supply="node").join(supply, how="cross")
    supply = supply.with_columns(max_mcmd=1000.0, min_mcmd=0.0, cost_per_m3=0.0)
    tables = {name: table for name, table in case.tables.items() if name != "pipelines"}
    return Case(case.settings, tables | {"gas_supply": supply.select(case.tables["gas_supply"].columns)})


@pytest.fixture
def trained_apart(monkeypatch):
    """Seeing that gas is ample, a study would take one policy for both, and no saving could show."""
    monkeypatch.setattr(policy_steps, "cost_if_ample", lambda _system: None)


def assert_no_saving(case, may_drift=False):
    """Neither policy has had more training, and neither does better. A larger case's sweeps amplify rounding."""
    study = InMemory(case, Runtime())
    blind, aware = (study.rows(f"policy_{name}", "policies").collect() for name in ("unconstrained", "integrated"))
    assert blind["seconds"].item() != aware["seconds"].item()
    assert blind["iterations"].item() == aware["iterations"].item()
    costs = [
        study.rows(f"dispatch_{name}", "scenario_costs").collect()["cost"] for name in ("uncoordinated", "integrated")
    ]
    savings = (costs[0] - costs[1]).to_list()
    error = statistics.stdev(savings) / len(savings) ** 0.5 if may_drift else 0
    assert abs(statistics.mean(savings)) <= 2 * error + 1e-5 * costs[1].mean()
    assert aware["lower_bound"].item() == pytest.approx(blind["lower_bound"].item(), rel=1e-2 if may_drift else 1e-4)


@pytest.mark.parametrize(("seed", "iterations"), [(730, 1), (731, 2), (732, 3), (733, 5)])
def test_ample_gas_shows_no_saving_however_short_the_training(tmp_path, trained_apart, seed, iterations):
    case = random_case(seed, having=["gas"], lacking=GAS_FEATURES).load(tmp_path)
    few = [f"training.max_iterations={iterations}", "simulation.source=synthetic", "simulation.scenarios=40"]
    assert_no_saving(with_ample_gas(case).changed(few))


@pytest.mark.parametrize("iterations", [1, 4])
def test_ample_gas_shows_no_saving_with_a_fitted_inflow_model(trained_apart, iterations):
    small = ["months=14", "buffer_months=0", "inflows.openings=5", "scale.demand=1.15", "simulation.scenarios=30"]
    case = load_case(BUNDLED_CASE, [*small, f"training.max_iterations={iterations}", "training.evaluation_paths=10"])
    assert_no_saving(with_ample_gas(case), may_drift=iterations > 1)


@pytest.mark.parametrize("seed", [734, 735])
def test_the_one_policy_of_ample_gas_is_the_integrated_optimum(tmp_path, seed):
    study = Study(with_ample_gas(random_case(seed, having=["gas"], lacking=GAS_FEATURES).load(tmp_path)))
    assert any("the two policies are one" in row["message"] for row in study.rows("warnings"))
    study.assert_reaches("integrated", optimum(study.case, "integrated"))
