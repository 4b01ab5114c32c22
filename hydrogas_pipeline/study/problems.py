"""Joins the monthly model and the inflow model into the problem that SDDP solves."""

from dataclasses import replace

import numpy as np

from hydrogas_pipeline.inflows.model import InflowModel
from hydrogas_pipeline.model.months import Month, dispatch_month
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.model.water.turbines import has_pooled_form
from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.sddp.problem import Noise, Problem, Risk
from hydrogas_pipeline.study.mixed_inflows import MixedInflows
from hydrogas_pipeline.study.supply_draws import SupplyDraws


def problem_of(system: System, months: list[Month], noises: list[Noise], start_lags: Floats, risk: Risk) -> Problem:
    """The first month's program holds the initial stocks itself, so the start state is 0."""
    return Problem(
        programs=[month.program for month in months],
        noises=noises,
        labels=list(map(system.case.step.label, system.case.months)),
        start_state=np.zeros(len(months[0].states)),
        start_lags=start_lags,
        discount=system.discount,
        risk=risk,
    )


def dispatch_problem(
    system: System, model: InflowModel, with_gas: bool, gas_cuts: list[Floats] | None = None
) -> tuple[list[Month], Problem]:
    inflows, risk = MixedInflows(system, model), system.case.settings.risk
    months = [
        dispatch_month(system, t, model.to_lateral, inflows.count(t), with_gas, gas_cuts[t] if gas_cuts else None)
        for t in range(system.horizon)
    ]
    noises = SupplyDraws(system).beside(inflows.noises()) if with_gas else inflows.noises()
    return months, problem_of(system, months, noises, model.start_lags, Risk(risk.cvar_weight, risk.cvar_alpha))


def training_problem(system: System, model: InflowModel, with_gas: bool) -> tuple[list[Month], Problem]:
    """With the pooled form of the months by plant, where they have one."""
    months, problem = dispatch_problem(system, model, with_gas)
    if not has_pooled_form(system):
        return months, problem
    pooled = [
        dispatch_month(system, t, model.to_lateral, len(model.to_lateral), with_gas, pooled=True).program
        for t in range(system.plant_months)
    ]
    return months, replace(problem, relaxed=pooled + problem.programs[system.plant_months :])
