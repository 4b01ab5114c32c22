"""What a reader must know before acting on a run's numbers."""

import math
from collections.abc import Iterator

from hydrogas_pipeline.report.language import _, ngettext
from hydrogas_pipeline.report.run import IN_OPERATION_ORDER, Run
from hydrogas_pipeline.report.text.inflow_cautions import inflow_cautions
from hydrogas_pipeline.report.text.training import training_cautions
from hydrogas_pipeline.report.words import listed, money, number, percent, sentences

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
        yield ngettext(
            "{count} check of the results failed: {names}. Do not rely on this run.",
            "{count} checks of the results failed: {names}. Do not rely on this run.",
            len(rows),
            names=names,
        )


def _surprise(run: Run) -> Iterator[str]:
    """The gap is measured on training's own openings, and says nothing of inflows beyond them."""
    row = run.first("operation_costs", "operation", "operation = 'unconstrained'")
    policy = run.first("policies", "operation", "operation = 'unconstrained'")
    if not row or not policy or row["cost_se"] is None or (expected := policy["expected_cost"]) <= 0:
        return
    excess, error = row["cost"] - expected, math.hypot(row["cost_se"], policy["expected_cost_se"] or 0)
    if excess > max(3 * error, NOTABLE_SHARE * expected):
        yield (
            _(
                "The scenarios cost {share} more than training expected: they are harder than its openings, so the "
                "policy may be poorer than its gap says. More inflows.openings may help.",
                share=percent(excess / expected),
            )
        )


def _saving(run: Run) -> Iterator[str]:
    row = run.saving
    if not row or row["resolved"] or abs(row["saving"]) <= 1e-6 * abs(row["uncoordinated_cost"]):
        return
    sampling = run.error(row["saving_se"])
    doubts = [_("sampling error ({sampling})", sampling=money(sampling, run.currency))]
    if sampling is None:
        doubts = [_("sampling error (unknown with one scenario)")]
    if row["training_se"] is None:
        doubts.append(_("training error (not estimated: see training.replicas)"))
    elif row["training_se"]:
        training = money(run.replication["multiple"] * row["training_se"], run.currency)
        doubts.append(_("training error ({training})", training=training))
    yield _(
        "The value of integrated planning is not established: it does not stand clear of {doubts}.",
        doubts=listed(doubts),
    )


def _violations(run: Run) -> Iterator[str]:
    worst = run.first("water_violations", f"violation_hm3 DESC, {IN_OPERATION_ORDER}, plant", "violation_hm3 > 0")
    shares = run.rows(
        "SELECT sum(cost) FILTER (component = 'violation') / nullif(sum(cost), 0) AS share "
        f"FROM {run.view('cost_by_component')} GROUP BY operation"
    )
    share = max((row["share"] or 0 for row in shares), default=0)
    penalties = _("Penalties for this are {share} of cost.", share=percent(share))
    if run.has_gas and share >= 0.0005:
        penalties = _("Penalties for this are up to {share} of cost.", share=percent(share))
    if worst:
        yield sentences(
            _(
                "Water limits are violated, most at {plant}: in {probability} of scenarios, by {violation_hm3} hm³ on "
                "average over all of them.",
                plant=worst["plant"],
                probability=percent(worst["probability"]),
                violation_hm3=number(worst["violation_hm3"]),
            ),
            penalties,
        )
    elif share > 1e-6:
        yield sentences(_("Water limits are violated in the buffer {step}s.", step=run.step.name), penalties)


def _non_power_rationing(run: Run) -> Iterator[str]:
    order = f"rationed_mcmd DESC, {IN_OPERATION_ORDER}, year"
    if worst := run.first("non_power_rationing", order, "rationing_probability > 0"):
        there = f"operation = '{worst['operation']}' AND year = {worst['year']}"
        node = run.first("gas_node_annual", "rationed_mcmd DESC, node", there)["node"]
        yield (
            _(
                "Firm non-power gas demand is rationed, most in {year} and at {node}: in {rationing_probability} of "
                "scenarios, by {rationed_mcmd} mcmd on average over all of them. Its cost is part of the expected "
                "costs and of what bottlenecks are worth.",
                year=run.year_name(worst["year"]),
                node=node,
                rationing_probability=percent(worst["rationing_probability"]),
                rationed_mcmd=number(worst["rationed_mcmd"]),
            )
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
        also = _("The value of integrated planning includes that of ordering them with the reservoirs in view.")
        yield sentences(
            _(
                "Of the gas shortfall in {year}, {share} falls where gas is ordered {step}s ahead. It may be cargoes "
                "not ordered in time, and no limit of the network.",
                year=run.year_name(run.key_year),
                share=percent(row["share"]),
                step=run.step.name,
            ),
            also * run.is_integrated,
        )


def _other_case(run: Run) -> Iterator[str]:
    doubts = f"FROM {run.view('warnings')} AND message LIKE '%are the results of this case?%'"
    for row in run.rows(doubts) if run.is_given else ():
        folder, _question, rest = row["message"].rpartition(": are the results of this case?")
        yield _(
            "Check the folder {folder}: are the results of this case? These plants make more than it allows: {plants}.",
            folder=folder,
            plants=rest.partition(": ")[2],
        )


def _sample(run: Run) -> Iterator[str]:
    if run.source == "synthetic" and run.scenarios < FEW_SCENARIOS:
        yield ngettext(
            "The simulation has only {count} scenario: it may miss rare droughts altogether.",
            "The simulation has only {count} scenarios: it may miss rare droughts altogether.",
            run.scenarios,
        )
    if run.source == "given":
        yield _("Scenarios are the traces that were given, so chances and errors describe only those.")
    if run.source == "historical":
        yield _("Scenarios replay overlapping runs of recorded years, so their sampling errors are only a guide.")
