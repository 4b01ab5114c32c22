"""What the training benchmarks share."""

import math
from dataclasses import replace

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.train import Options, Training
from hydrogas_pipeline.study.inflow_steps import inflow_model, stored_model
from hydrogas_pipeline.study.policy import run_training
from hydrogas_pipeline.study.problems import training_problem
from hydrogas_pipeline.study.step import Runtime

UNLIMITED = Options(0, 4, max_iterations=10**9, time_limit_s=math.inf, stop="gap", gap=0.0, evaluation_paths=200)


def problem_of(case: Case) -> Problem:
    tables = {name: frame for piece in inflow_model(case, None, Runtime()) for name, frame in piece.items()}
    return training_problem(System(case), stored_model(lambda _step, name: tables[name].lazy()), case.has_gas)


def trained(problem: Problem, workers: int, **limits) -> Training:
    return run_training("policy", problem, replace(UNLIMITED, **limits), Runtime(workers))


def compile_simplex(problem: Problem) -> None:
    """Once after installing, so not part of any timing."""
    trained(replace(problem, programs=problem.programs[:1], noises=problem.noises[:1]), 1, max_iterations=1)
