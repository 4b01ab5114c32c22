"""Joins the monthly model and the inflow model into the problem that SDDP solves."""

from dataclasses import replace
from functools import partial

import numpy as np

from hydrogas_pipeline.inflows.model import InflowModel
from hydrogas_pipeline.model.months import Month
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.model.water.turbines import has_pooled_form
from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.sddp.problem import Noise, Problem, Risk
from hydrogas_pipeline.study.built import built
from hydrogas_pipeline.study.supply_draws import SupplyDraws


def problem_of(system: System, months: list[Month], noises: list[Noise], start_lags: Floats, risk: Risk) -> Problem:
    """The first month's program holds the initial stocks itself, so the start state is 0, as are the gas lags."""
    return Problem(
        programs=[month.program for month in months],
        noises=noises,
        labels=list(map(system.case.step.label, system.case.months)),
        start_state=np.zeros(len(months[0].states)),
        start_lags=np.append(start_lags, np.zeros(len(months[0].lags))),
        discount=system.discount,
        risk=risk,
    )


def dispatch_problem(
    system: System, model: InflowModel, with_gas: bool, gas_cuts: list[Floats] | None = None, *, to_train: bool = False
) -> tuple[list[Month], Problem]:
    """One `to_train` has the pooled form of its months too, where they have one."""
    made, risk = built(system, model), system.case.settings.risk
    seed = system.case.settings.training.seed if to_train else 0  # no other problem draws its openings
    months = made.months(with_gas, gas_cuts)
    noises = SupplyDraws(system).beside(made.noises, seed) if with_gas else made.noises
    problem = problem_of(system, months, noises, model.start_lags, Risk(risk.cvar_weight, risk.cvar_alpha))
    if to_train and has_pooled_form(system):
        problem = replace(problem, relaxed=[month.program for month in made.months(with_gas, gas_cuts, pooled=True)])
    return months, problem


training_problem = partial(dispatch_problem, to_train=True)
