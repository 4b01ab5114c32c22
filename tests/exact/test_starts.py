"""Training that starts from another case's visited states, against the whole-tree LP of its own."""

import polars as pl
import pytest

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.study.steps import InMemory
from tests.support.random_cases import FEATURES, GAS_STATES, random_case
from tests.support.whole_tree import optimum


def assert_valid_from(earlier, case):
    """No bound passes the optimum, the first sweep's least of all, and training goes on to reach it."""
    before = InMemory(earlier, Runtime())

    def start(step, table):
        return before.rows(step if earlier.has_gas else "policy_unconstrained", table)

    study = InMemory(case, Runtime(start_from=start))
    for operation in ["unconstrained", "integrated"][: 1 + case.has_gas]:
        best = optimum(case, operation)
        bounds = study.rows(f"policy_{operation}", "convergence").collect()["lower_bound"]
        assert bounds.max() <= best + 1e-6 * abs(best)
        assert bounds[-1] == pytest.approx(best, rel=1e-5)


def scaled(case, **factors):
    tables = dict(case.tables)
    for name, (columns, factor) in factors.items():
        if name in tables:
            tables[name] = tables[name].with_columns(pl.col(columns) * factor)
    return Case(case.settings, tables).changed([])


STORAGES = ["min_storage_hm3", "max_storage_hm3", "initial_storage_hm3"]
CHANGES = {
    "cheaper": lambda case: scaled(case, thermal=("cost_per_mwh", 0.3)).changed(["scale.demand=0.7"]),
    "gas cut off": lambda case: scaled(case, pipelines=("min_mcmd", 0)).changed(["scale.gas_supply=0"]),
    "smaller stores": lambda case: scaled(
        case,
        hydro=(STORAGES, 0.4),
        storage_tranches=("depth_hm3", 0.4),
        gas_storage=(["max_mcm", "initial_mcm"], 0.1),
        take_or_pay=(["max_makeup_mcm", "initial_makeup_mcm", "yearly_min_mcmd"], 0.1),
        thermal=(["min_mw", "max_mw"], 0.5),
    ),
    "no risk aversion": lambda case: case.changed(["risk.cvar_weight=0", "discount_rate=0.9"]),
}


@pytest.mark.parametrize(("seed", "change"), list(enumerate([*CHANGES] * 2, 1000)))
def test_cuts_hold_whatever_changed(tmp_path, seed, change):
    case = random_case(seed, having=FEATURES if seed % 3 else GAS_STATES).load(tmp_path)
    assert_valid_from(case.changed(["training.max_iterations=4"]), CHANGES[change](case))


@pytest.mark.parametrize("seed", range(1100, 1104))
def test_cuts_hold_from_the_states_of_another_system(tmp_path, seed):
    other = random_case(seed + 50, **{"lacking" if seed % 2 else "having": ["gas"]}).load(tmp_path / "other")
    case = random_case(seed, having=GAS_STATES).load(tmp_path / "own")
    assert_valid_from(other.changed(["training.max_iterations=3"]), case)
