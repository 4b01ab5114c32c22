"""The steps of a study, in the order that they depend on each other."""

from functools import partial

import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.study import selection
from hydrogas_pipeline.study.contingencies import gas_failures
from hydrogas_pipeline.study.dispatch import dispatch
from hydrogas_pipeline.study.gas_plans import PLAN_TABLES, gas_plan
from hydrogas_pipeline.study.gas_steps import gas_consumption, gas_rationing
from hydrogas_pipeline.study.inflow_steps import inflow_model, inflow_scenarios
from hydrogas_pipeline.study.inputs import monthly_inputs, monthly_schemas
from hydrogas_pipeline.study.policy import POLICY_TABLES, integrated_policy, unconstrained_policy
from hydrogas_pipeline.study.replicas import REPLICA_POLICY_TABLES, REPLICA_TABLES, replica_policies, replicas
from hydrogas_pipeline.study.results import RESULTS, Frames
from hydrogas_pipeline.study.step import Runtime, Step

_MONTHLY = monthly_schemas()
_POWER = (
    *("scenario_costs", "cost_components", "area_dispatch", "line_flows", "thermal_dispatch", "hydro_dispatch"),
    *("reservoir_dispatch", "limit_results", "monthly_costs", "waterway_flows", "thermal_orders"),
)
_GAS = (
    *("gas_rationing", "gas_interruptions", "gas_balance", "pipeline_flows", "gas_production", "gas_stocks"),
    "take_or_pay_accounts",
)
_INFLOWS = ("inflow_model", "inflow_scenarios")

SCHEMAS: dict[str, pl.Schema] = {name: result.schema for name, result in RESULTS.items()} | _MONTHLY

_STEPS = (
    Step(
        "monthly_inputs",
        "The system in force in each reported month.",
        upstream=(),
        tables=("calendar", "hydro_energy", "hydro_energy_by_area", "reservoir_shares", *_MONTHLY),
        select=selection.for_monthly_inputs,
        run=monthly_inputs,
    ),
    Step(
        "inflow_model",
        "The inflow model fitted to the record, or the explicit openings.",
        upstream=(),
        tables=("inflow_model", "inflow_statistics", "inflow_levels", "inflow_hindcast", "inflow_skill", "warnings"),
        select=selection.for_inflow_model,
        run=inflow_model,
    ),
    Step(
        "inflow_scenarios",
        "The inflow scenarios that every operation is simulated on.",
        upstream=("inflow_model",),
        tables=("scenarios", "inflows", "energy_inflows", "plan_month_inflows"),
        select=selection.for_inflow_scenarios,
        run=inflow_scenarios,
    ),
    Step(
        "policy_unconstrained",
        "The SDDP policy trained as if gas were unlimited.",
        upstream=("inflow_model",),
        tables=(*POLICY_TABLES, "warnings"),
        select=partial(selection.for_policy, with_gas=False),
        run=unconstrained_policy,
    ),
    Step(
        "dispatch_unconstrained",
        "The unconstrained policy, simulated as if gas were unlimited.",
        upstream=(*_INFLOWS, "policy_unconstrained"),
        tables=(*_POWER, "water_in_hand"),
        select=partial(selection.for_dispatch, with_gas=False),
        run=partial(dispatch, "unconstrained"),
    ),
    Step(
        "policy_integrated",
        "The SDDP policy trained with the gas network.",
        upstream=("inflow_model", "policy_unconstrained"),
        tables=(*POLICY_TABLES, "warnings"),
        select=partial(selection.for_policy, with_gas=True),
        run=integrated_policy,
        needs_gas=True,
    ),
    Step(
        "gas_plan",
        "A gas operator's own policy for storage, take-or-pay and cargoes. Empty where the case has none of them.",
        upstream=("inflow_model", "policy_unconstrained"),
        tables=PLAN_TABLES,
        select=selection.for_gas_plan,
        run=gas_plan,
        needs_gas=True,
    ),
    Step(
        "gas_consumption",
        "The gas that the unconstrained dispatch calls for.",
        upstream=("inflow_scenarios", "dispatch_unconstrained"),
        tables=("gas_consumption",),
        select=selection.for_gas_consumption,
        run=gas_consumption,
        needs_gas=True,
    ),
    Step(
        "gas_rationing",
        "The gas check: those calls and non-power demand on the gas network, rationed at least cost.",
        upstream=("inflow_scenarios", "dispatch_unconstrained", "gas_consumption", "gas_plan"),
        tables=(*_GAS, "full_supply_shortfalls"),
        select=selection.for_gas_check,
        run=gas_rationing,
        needs_gas=True,
    ),
    Step(
        "gas_failures",
        "The gas check again with each supply and pipeline out, on a sample of the scenarios.",
        upstream=("inflow_scenarios", "dispatch_unconstrained", "gas_consumption", "gas_plan"),
        tables=("gas_failure_sample", "gas_failures", "gas_contingency_consumers"),
        select=selection.for_gas_check,
        run=gas_failures,
        needs_gas=True,
    ),
    Step(
        "dispatch_uncoordinated",
        "The unconstrained policy, simulated with the gas network.",
        upstream=(*_INFLOWS, "policy_unconstrained", "gas_plan"),
        tables=(*_POWER, "gas_consumption", *_GAS),
        select=partial(selection.for_dispatch, with_gas=True),
        run=partial(dispatch, "uncoordinated"),
        needs_gas=True,
    ),
    Step(
        "dispatch_integrated",
        "The integrated policy, simulated with the gas network.",
        upstream=(*_INFLOWS, "policy_integrated"),
        tables=(*_POWER, "gas_consumption", *_GAS),
        select=partial(selection.for_dispatch, with_gas=True),
        run=partial(dispatch, "integrated"),
        needs_gas=True,
    ),
    Step(
        "replica_policies",
        "The policies and the gas operator's plan again, under other seeds and from half of the run's states.",
        upstream=("inflow_model", "policy_unconstrained", "policy_integrated"),
        tables=REPLICA_POLICY_TABLES,
        select=selection.for_replica_policies,
        run=replica_policies,
    ),
    Step(
        "replicas",
        "Those policies simulated on the first scenarios, which gives `training_se`.",
        upstream=("inflow_model", "policy_unconstrained", "policy_integrated", "replica_policies"),
        tables=REPLICA_TABLES,
        select=partial(selection.for_dispatch, with_gas=True),
        run=replicas,
    ),
)
STEPS: dict[str, Step] = {step.name: step for step in _STEPS}


class InMemory:
    """A study with no warehouse. A step is run when its rows are first asked for."""

    def __init__(self, case: Case, runtime: Runtime) -> None:
        self._case, self._runtime = case, runtime
        self._written: dict[str, Frames] = {}

    def rows(self, name: str, table: str) -> pl.LazyFrame:
        if name not in self._written:
            step = STEPS[name]
            pieces = {table: [pl.DataFrame(schema=SCHEMAS[table])] for table in step.tables}
            for frames in step.run(step.select(self._case), self.rows, self._runtime):
                for written, frame in frames.items():
                    pieces[written].append(frame.cast(SCHEMAS[written]))
            self._written[name] = {written: pl.concat(frames) for written, frames in pieces.items()}
        return self._written[name][table].lazy()


def run_study(case: Case, runtime: Runtime | None = None) -> Frames:
    """Every step, in memory and with no warehouse. Each table is the union of what the steps wrote to it."""
    study, tables = (
        InMemory(case, runtime or Runtime()),
        {name: [pl.DataFrame(schema=SCHEMAS[name])] for name in SCHEMAS},
    )
    for step in STEPS.values():
        for table in step.tables if case.has_gas or not step.needs_gas else ():
            tables[table].append(study.rows(step.name, table).collect())
    return {table: pl.concat(frames) for table, frames in tables.items()}
