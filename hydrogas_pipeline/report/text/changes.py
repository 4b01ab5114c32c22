"""A stored explanation's shares, and the sentence that gives a change its cause."""

from itertools import groupby

from hydrogas_pipeline.report.language import N_, _
from hydrogas_pipeline.report.run import Row, Run, quoted
from hydrogas_pipeline.report.terms import named
from hydrogas_pipeline.report.words import listed, money, price, sentences

NEGLIGIBLE = "abs(change) <= 1e-9 * greatest(abs(value_before), 1)"
_CAUSES = {
    "month": N_("the passing of time"),
    "storage": N_("the water in store"),
    "inflows": N_("the outlook for inflows"),
    "demand": N_("demand and fixed generation"),
    "thermal": N_("the thermal plants' costs and capacity"),
    "hydro": N_("the hydro plants' data"),
    "network": N_("transmission and joint limits"),
    "gas": N_("the gas network"),
    "settings": N_("the study's settings"),
}
CAUSE_NAMES = {
    "month": N_("Time passing"),
    "storage": N_("Storage"),
    "inflows": N_("Inflows"),
    "demand": N_("Demand"),
    "thermal": N_("Thermal"),
    "hydro": N_("Hydro"),
    "network": N_("Transmission"),
    "gas": N_("Gas"),
    "settings": N_("Settings"),
    "unexplained": N_("Unexplained"),
    "before": N_("Before"),
    "after": N_("After"),
}


def measure_name(run: Run, measure: str) -> str:
    if measure == "cost":
        return _("Expected cost, {currency}", currency=run.currency)
    if measure == "shortfall_probability":
        return _("Chance of a gas shortfall")
    area = measure.removeprefix("srmc:")
    return _("SRMC in {area}, {currency}/MWh", area=area, currency=run.currency)


def explained_by(run: Run) -> tuple[str, str] | None:
    """The id and name of the run that the page compares it with, else of the latest that it was explained by."""
    chosen = "true" if run.against is None else f"against = {quoted(run.against)}"
    if not (row := run.first("explanations", "against DESC", chosen)):
        return None
    other = run.rows(f"SELECT study, plan_month FROM history.runs WHERE run_id = {quoted(row['against'])}")
    title = f"{other[0]['study']}, {run.when(other[0]['plan_month'])}" if other else run.title
    return row["against"], title if title != run.title else _("run {id}", id=row["against"])


def shares(run: Run, against: str) -> dict[str, list[Row]]:
    """By measure, each cause's share. Fictitious nodes are left out."""
    rows = run.rows(
        f"SELECT *, {NEGLIGIBLE} AS is_negligible "
        f"FROM {run.view('explanations')} AND against = {quoted(against)} ORDER BY measure, position"
    )
    found = {measure: list(its) for measure, its in groupby(rows, lambda row: row["measure"])}
    measures = (*(f"srmc:{area}" for area in run.areas), "cost", "shortfall_probability")
    return {measure: found[measure] for measure in measures if measure in found}


def ends(rows: list[Row]) -> tuple[float, float]:
    """A measure before and after."""
    return rows[0]["value_before"], rows[-1]["value_before"] + rows[-1]["change"]


def cause_sentence(run: Run) -> str:
    """Why the plan month's price moved. Only a share that stands clear of its noise is named as a cause."""
    area, unit = run.areas[0], f"{run.currency}/MWh"
    if not (other := explained_by(run)) or not (rows := shares(run, other[0]).get(f"srmc:{area}")):
        return ""
    (before, after), earlier = map(price, ends(rows)), other[1]
    if before == after:
        text = _(
            "The plan {step}'s marginal cost in {area} is {after} {unit}, as in {earlier}.",
            step=run.step.name,
            area=area,
            after=after,
            unit=unit,
            earlier=earlier,
        )
    else:
        text = _(
            "The plan {step}'s marginal cost in {area} went from {before} {unit} in {earlier} to {after}.",
            step=run.step.name,
            area=area,
            before=before,
            unit=unit,
            earlier=earlier,
            after=after,
        )
    moving = sorted((row for row in rows if not row["is_negligible"]), key=lambda row: -abs(row["change"]))
    causes = [row for row in moving if row["resolved"] and row["cause"] != "unexplained"]
    if not causes:
        return sentences(text, _("No single cause stands clear of the noise.") * bool(moving))

    cause, *others = (
        f"{named(_CAUSES, row['cause'])} ({'+' * (row['change'] > 0)}{price(row['change'])})" for row in causes[:3]
    )
    parts = [text, _("The largest cause is {cause}.", cause=cause)]
    if others:
        parts.append(_("Next in size: {others}.", others=listed(others)))
    if moving[0]["cause"] == "unexplained":
        parts.append(_("More than that is left unexplained ({change}).", change=price(moving[0]["change"])))
    return sentences(*parts)


def amount(run: Run, measure: str, value: float, error: float | None = None) -> str:
    if measure == "cost":
        return money(value, "", error).strip()
    return price(value, error) if measure.startswith("srmc") else f"{price(100 * value, error and 100 * error)}%"
