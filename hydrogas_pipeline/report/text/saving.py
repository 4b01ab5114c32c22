"""What planning gas and power together saves, and what that is made of."""

from hydrogas_pipeline.report.language import _
from hydrogas_pipeline.report.run import Run
from hydrogas_pipeline.report.terms import COMPONENTS, named
from hydrogas_pipeline.report.text.figures import Figure, Finding
from hydrogas_pipeline.report.words import money, percent, sentences

_LITTLE = 0.02
"""A saving is little if its whole interval lies under this share of the cost."""


def saving(run: Run) -> Finding:
    row, label = run.saving, _("Saved by integrated planning")
    whole, error = abs(row["uncoordinated_cost"]), run.error_of_difference(row, "saving")
    if not whole or abs(row["saving"]) < 1e-6 * whole:
        text = _(
            "Planning gas and power together saves nothing here: both policies cost the same with the gas network."
        )
        return [Figure(label, _("Nothing"), _("both policies cost the same"))], text
    amount, share = money(abs(row["saving"]), run.currency, error), percent(abs(row["saving"]) / whole)
    cost = money(row["uncoordinated_cost"], run.currency)
    period = run.steps(int(run.settings["months"]) + int(run.settings["buffer_months"]) * (not row["is_reported"]))
    if row["saving"] > 0:
        outcome = _(
            "In this simulation, planning gas and power together saves {amount}: {share} of the {cost} that "
            "uncoordinated operation is expected to cost over {period}.",
            amount=amount,
            share=share,
            cost=cost,
            period=period,
        )
    else:
        label = _("Extra cost of integrated planning")
        outcome = _(
            "In this simulation, planning gas and power together costs {amount} more: {share} of the {cost} that "
            "uncoordinated operation is expected to cost over {period}.",
            amount=amount,
            share=share,
            cost=cost,
            period=period,
        )
    detail = _("{share} of the expected cost of {period}", share=share, period=period)
    return [Figure(label, amount, detail, _("Not established") * (not row["resolved"]))], sentences(
        "" if error is None else _plainly((row["saving"] + error) / whole),
        _("No difference in expected cost is established.") * (not row["resolved"]),
        outcome,
        _largest_part(run) if row["resolved"] else "",
        _with_buffer(run),
        _tail(run, row["tail_saving"]),
    )


def _plainly(most: float) -> str:
    """`most` is the top of the saving's interval, as a share of the cost."""
    if most <= 0:
        return _("It saves nothing here.")
    if most >= _LITTLE:
        return ""
    return _("It saves little here: at most {share} of the cost.", share=percent(max(most, 0.001)))


def _with_buffer(run: Run) -> str:
    """A policy can save in the reported months by leaving less water for those after them, or the reverse."""
    row = run.first("value_of_integration", "saving")
    if abs(row["saving"] - run.saving["saving"]) <= 0.05 * abs(row["saving"]):
        return ""
    amount = money(row["saving"], run.currency, run.error_of_difference(row, "saving"))
    return sentences(
        _("With the buffer {step}s that follow, the saving is {amount}.", step=run.step.name, amount=amount),
        _("That figure also counts the worth of the water that each plan leaves."),
    )


def _tail(run: Run, tail_saving: float | None) -> str:
    if tail_saving is None or not run.is_risk_averse:
        return ""
    amount, share = money(abs(tail_saving), run.currency), percent(float(run.settings["risk.cvar_alpha"]))
    if tail_saving >= 0:
        return _(
            "A risk-averse policy may rightly pay more on average to pay less in droughts: over the costliest "
            "{share} of scenarios, integrated planning saves {amount} (with no interval, and less sure).",
            share=share,
            amount=amount,
        )
    return _(
        "A risk-averse policy is also judged by its droughts: over the costliest {share} of scenarios, "
        "integrated planning costs {amount} more (with no interval, and less sure).",
        share=share,
        amount=amount,
    )


def _largest_part(run: Run) -> str:
    """A saving made of penalties is not one in fuel, so the reader is told which it is."""
    cost = "reported_cost" if run.saving["is_reported"] else "cost"
    parts = run.rows(
        f"SELECT component, sum(if(operation = 'integrated', -{cost}, {cost})) AS saving "
        f"FROM {run.view('cost_by_component')} AND operation <> 'unconstrained' GROUP BY ALL ORDER BY component"
    )
    top = max(parts, key=lambda part: part["saving"] / run.saving["saving"])
    component, amount = named(COMPONENTS, top["component"]).lower(), money(abs(top["saving"]), run.currency)
    return _("The largest difference is in {component} ({amount}).", component=component, amount=amount)
