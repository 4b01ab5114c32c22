"""What a reader must know before acting on a run's numbers."""

import math
from collections.abc import Iterator

from hydrogas_pipeline.report.run import IN_OPERATION_ORDER, Run
from hydrogas_pipeline.report.text.inflow_cautions import inflow_cautions
from hydrogas_pipeline.report.text.training import training_cautions
from hydrogas_pipeline.report.words import counted, listed, money, number, percent

FEW_SCENARIOS = 100
NOTABLE_SHARE = 0.1


def cautions(run: Run) -> Iterator[str]:
    """The gravest first."""
    for kind in (
        _failed_checks,
        _other_case,
        training_cautions,
        _surprise,
        inflow_cautions,
        _saving,
        _violations,
        _non_power_rationing,
        _late_cargoes,
        _sample,
    ):
        yield from kind(run)


def _failed_checks(run: Run) -> Iterator[str]:
    rows = run.rows(f"SELECT DISTINCT check_name FROM {run.view('checks')} AND NOT passed ORDER BY ALL")
    if rows:
        names = listed([row["check_name"] for row in rows])
        yield f"{counted(len(rows), 'check')} of the results failed: {names}. Do not rely on this run."


def _surprise(run: Run) -> Iterator[str]:
    """The gap is measured on training's own openings, and says nothing of inflows beyond them."""
    row = run.first("operation_costs", "operation", "operation = 'unconstrained'")
    policy = run.first("policies", "operation", "operation = 'unconstrained'")
    if not row or not policy or row["cost_se"] is None or (expected := policy["expected_cost"]) <= 0:
        return
    excess, error = row["cost"] - expected, math.hypot(row["cost_se"], policy["expected_cost_se"] or 0)
    if excess > max(3 * error, NOTABLE_SHARE * expected):
        yield (
            f"The scenarios cost {percent(excess / expected)} more than training expected: they are harder than "
            "its openings, so the policy may be poorer than its gap says. More inflows.openings may help."
        )


def _saving(run: Run) -> Iterator[str]:
    row = run.first("value_of_integration", "saving")
    if not row or row["resolved"] or abs(row["saving"]) <= 1e-6 * abs(row["uncoordinated_cost"]):
        return
    sampling = run.error(row["saving_se"])
    doubts = [f"sampling error ({'unknown with one scenario' if sampling is None else money(sampling, run.currency)})"]
    if row["training_se"] is None:
        doubts.append("training error (not estimated: see training.replicas)")
    elif row["training_se"]:
        doubts.append(f"training error ({money(run.replication['multiple'] * row['training_se'], run.currency)})")
    yield f"The value of integrated planning is not established: it does not stand clear of {listed(doubts)}."


def _violations(run: Run) -> Iterator[str]:
    worst = run.first("water_violations", f"violation_hm3 DESC, {IN_OPERATION_ORDER}, plant", "violation_hm3 > 0")
    shares = run.rows(
        "SELECT sum(cost) FILTER (component = 'violation') / nullif(sum(cost), 0) AS share "
        f"FROM {run.view('cost_by_component')} GROUP BY operation"
    )
    share = max((row["share"] or 0 for row in shares), default=0)
    penalties = f"Penalties for this are {'up to ' * (run.has_gas and share >= 0.0005)}{percent(share)} of cost."
    if worst:
        yield (
            f"Water limits are violated, most at {worst['plant']}: in {percent(worst['probability'])} of scenarios, "
            f"by {number(worst['violation_hm3'])} hm³ on average over all of them. {penalties}"
        )
    elif share > 1e-6:
        yield f"Water limits are violated in the buffer months. {penalties}"


def _non_power_rationing(run: Run) -> Iterator[str]:
    order = f"rationed_mcmd DESC, {IN_OPERATION_ORDER}, year"
    if worst := run.first("non_power_rationing", order, "rationing_probability > 0"):
        there = f"operation = '{worst['operation']}' AND year = {worst['year']}"
        node = run.first("gas_node_annual", "rationed_mcmd DESC, node", there)["node"]
        yield (
            f"Firm non-power gas demand is rationed, most in {run.year_name(worst['year'])} and at {node}: in "
            f"{percent(worst['rationing_probability'])} of scenarios, by {number(worst['rationed_mcmd'])} mcmd on "
            "average over all of them. Its cost is part of the expected costs and of what bottlenecks are worth."
        )


def _late_cargoes(run: Run) -> Iterator[str]:
    if not run.has_gas:
        return
    ordering = f"node IN (SELECT node FROM {run.view('monthly_gas_supply')} AND lead_months > 0)"
    (row,) = run.rows(
        f"SELECT sum(if({ordering}, shortfall_avg_mw, 0)) / nullif(sum(shortfall_avg_mw), 0) AS share "
        f"FROM {run.view('gas_node_annual')} AND operation = 'unconstrained' AND year = {run.key_year}"
    )
    if (row["share"] or 0) > NOTABLE_SHARE:
        also = " The value of integrated planning includes that of ordering them with the reservoirs in view."
        also *= run.is_integrated
        yield (
            f"Of the gas shortfall in {run.year_name(run.key_year)}, {percent(row['share'])} falls where gas is "
            f"ordered {run.step.name}s ahead. It may be cargoes not ordered in time, and no limit of the network.{also}"
        )


def _other_case(run: Run) -> Iterator[str]:
    doubts = f"FROM {run.view('warnings')} AND message LIKE '%are the results of this case?%'"
    for row in run.rows(doubts) if run.is_given else ():
        yield f"Check the folder {row['message']}."


def _sample(run: Run) -> Iterator[str]:
    if run.source == "synthetic" and run.scenarios < FEW_SCENARIOS:
        yield f"The simulation has only {counted(run.scenarios, 'scenario')}: it may miss rare droughts altogether."
    if run.source == "given":
        yield "Scenarios are the traces that were given, so chances and errors describe only those."
    if run.source == "historical":
        yield "Scenarios replay overlapping runs of recorded years, so their sampling errors are only a guide."
