"""A saved LP can be read."""

import re

import numpy as np
import pytest

from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.sddp.lp.solver import SolveError, StageSolver
from hydrogas_pipeline.study.inflow_steps import stored_model
from hydrogas_pipeline.study.problems import dispatch_problem
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.study.steps import InMemory
from tests.support.random_cases import FEATURES, random_case


def test_a_month_that_cannot_be_solved_is_saved_with_a_name_for_each_row_and_column(tmp_path):
    case = random_case(900, [*FEATURES, "forks", "head", "limits", "many_plants"]).load(tmp_path)
    _, problem = dispatch_problem(System(case), stored_model(InMemory(case, Runtime()).rows), with_gas=True)
    program = problem.programs[1]
    states = len(problem.programs[0].state_low)
    with pytest.raises(SolveError) as failed:  # no lake holds less than nothing
        StageSolver(program).solve(
            np.full(states, -1e6), np.zeros(program.shift.shape[1] - states), np.empty(0), np.empty((0, 1 + states))
        )
    names = set(re.findall(r"\w+\(\S*", failed.value.mps))
    assert len(names) == sum(program.matrix.shape)
    assert {"water_balance(Creek_3)", "power_balance(North,peak)", "gas_balance(Hub)", "limit_max(Flood,month)"} < names
