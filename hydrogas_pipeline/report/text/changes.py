"""A stored explanation's shares, and the sentence that gives a change its cause."""

from itertools import groupby

from hydrogas_pipeline.report.run import Row, Run, quoted
from hydrogas_pipeline.report.words import listed, money, price

NEGLIGIBLE = "abs(change) <= 1e-9 * greatest(abs(value_before), 1)"
_CAUSES = {
    "month": "the passing of time",
    "storage": "the water in store",
    "inflows": "the outlook for inflows",
    "demand": "demand and fixed generation",
    "thermal": "the thermal plants' costs and capacity",
    "hydro": "the hydro plants' data",
    "network": "transmission and joint limits",
    "gas": "the gas network",
    "settings": "the study's settings",
}


def measure_names(run: Run, chance_unit: str = "") -> str:
    cost, unit = quoted(f"Expected cost, {run.currency}"), quoted(f", {run.currency}/MWh")
    return (
        f"CASE measure WHEN 'cost' THEN {cost}\n"
        f"        WHEN 'shortfall_probability' THEN 'Chance of a gas shortfall{chance_unit}'\n"
        f"        ELSE 'SRMC in ' || measure[6:] || {unit} END"
    )


def explained_by(run: Run) -> tuple[str, str] | None:
    """The id and name of the run that the page compares it with, else of the latest that it was explained by."""
    chosen = "true" if run.against is None else f"against = {quoted(run.against)}"
    if not (row := run.first("explanations", "against DESC", chosen)):
        return None
    other = run.rows(f"SELECT study, plan_month FROM history.runs WHERE run_id = {quoted(row['against'])}")
    named = f"{other[0]['study']}, {run.when(other[0]['plan_month'])}" if other else run.title
    return row["against"], named if named != run.title else f"run {row['against']}"


def shares(run: Run, against: str) -> dict[str, list[Row]]:
    """By measure, each cause's share. Fictitious nodes are left out."""
    rows = run.rows(
        f"SELECT *, {measure_names(run)} AS name, {NEGLIGIBLE} AS is_negligible "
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
    before, after = map(price, ends(rows))
    if before == after:
        text = f"The plan {run.step.name}'s marginal cost in {area} is {after} {unit}, as in {other[1]}."
    else:
        text = f"The plan {run.step.name}'s marginal cost in {area} went from {before} {unit} in {other[1]} to {after}."
    moving = sorted((row for row in rows if not row["is_negligible"]), key=lambda row: -abs(row["change"]))
    causes = [row for row in moving if row["resolved"] and row["cause"] != "unexplained"]
    if not causes:
        return text if not moving else f"{text} No single cause stands clear of the noise."

    def named(row: Row) -> str:
        return f"{_CAUSES.get(row['cause'], row['cause'])} ({'+' * (row['change'] > 0)}{price(row['change'])})"

    sentences = [text, f"The largest cause is {named(causes[0])}."]
    if causes[1:]:
        sentences.append(f"Next in size: {listed([named(row) for row in causes[1:3]])}.")
    if moving[0]["cause"] == "unexplained":
        sentences.append(f"More than that is left unexplained ({price(moving[0]['change'])}).")
    return " ".join(sentences)


def amount(run: Run, measure: str, value: float, error: float | None = None) -> str:
    if measure == "cost":
        return money(value, run.currency, error).removeprefix(f"{run.currency} ")
    return price(value, error) if measure.startswith("srmc") else f"{price(100 * value, error and 100 * error)}%"
