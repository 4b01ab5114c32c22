"""Sampled costs against the exact ones of the same policy, on a tree small enough to walk."""

import numpy as np
import pytest

from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.study.steps import InMemory
from tests.sddp.problems import problem_of
from tests.support.errors import costs_of_a_policy, drought_case, without_gas
from tests.support.whole_tree import optimum


def test_the_weighted_sample_is_unbiased_and_its_upper_limit_holds(tmp_path):
    _, exact, sampled = costs_of_a_policy(problem_of(drought_case(tmp_path, months=6, openings=4)), 1, 200, 40)
    values = np.array([mean.value for mean in sampled])
    assert abs(values.mean() - exact) < 3 * values.std() / np.sqrt(len(values))
    assert sum(mean.upper < exact for mean in sampled) <= 3


def test_the_estimate_under_cvar_meets_the_nested_optimum_as_training_goes_on(tmp_path):
    case = drought_case(tmp_path, ["risk.cvar_weight=0.4", "risk.cvar_alpha=0.25"], months=5, openings=4)
    best, problem = optimum(case, "integrated"), problem_of(case)
    for iterations, tolerance in ((1, 0.05), (3, 0.01), (10, 0.001)):
        bound, exact, (sampled,) = costs_of_a_policy(problem, iterations, 500, 1)
        assert bound <= best * (1 + 1e-7) and best <= exact * (1 + 1e-7)
        assert sampled.value == pytest.approx(exact, abs=tolerance * exact + 3 * sampled.standard_error)


def test_pruning_does_not_keep_a_tree_of_16384_paths_from_its_optimum(tmp_path):
    """Every path is costed, so a gap of 0 proves the optimum."""
    exactly = ["simulation.source=all", "training.gap=1e-7", "training.max_iterations=25"]
    study = InMemory(without_gas(drought_case(tmp_path, exactly, months=7, openings=4)), Runtime())
    assert study.rows("policy_unconstrained", "policies").collect()["stop_reason"].item() == "gap"
