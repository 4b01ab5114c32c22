"""A stored explanation of why one run differs from another: as a waterfall, and as tables for the terminal."""

from collections.abc import Iterator

from hydrogas_pipeline.report.exhibits.parts import Chart, Exhibit, Layer
from hydrogas_pipeline.report.run import Row, Run, quoted
from hydrogas_pipeline.report.words import money, price

_NEGLIGIBLE = "abs(change) <= 1e-9 * greatest(abs(value_before), 1)"
READING = (
    "Inputs are swapped a group at a time, in this order, and each share comes from two trainings on the same states. "
    "Unexplained is what they leave over. Cost and shortfall cover the months that both runs report."
)


def _measure_names(run: Run) -> str:
    cost, unit = quoted(f"Expected cost, {run.currency}"), quoted(f", {run.currency}/MWh")
    return (
        f"CASE measure WHEN 'cost' THEN {cost} WHEN 'shortfall_probability' THEN 'Chance of a gas shortfall'\n"
        f"        ELSE 'SRMC in ' || measure[6:] || {unit} END"
    )


def main_measure(run: Run) -> str:
    return f"SRMC in {run.areas[0]}, {run.currency}/MWh"


def waterfall(run: Run) -> Iterator[Exhibit]:
    """Against the run that the page compares it with, else against the latest that it was explained by."""
    chosen = "true" if run.against is None else f"against = {quoted(run.against)}"
    if not (row := run.first("explanations", "against DESC", chosen)):
        return
    other = run.rows(f"SELECT study, plan_month FROM history.runs WHERE run_id = {quoted(row['against'])}")
    named = f"{other[0]['study']}, {run.when(other[0]['plan_month'])}" if other else f"run {row['against']}"
    yield Chart(
        "explanation",
        "Why it changed: {measure}",
        f"From {named} to {run.study}, {run.when(run.plan_month)}. {READING}",
        f"WITH shares AS (\n    SELECT * REPLACE ({_measure_names(run)} AS measure)\n"
        f"    FROM {run.view('explanations')} AND against = {quoted(row['against'])}\n)\n"
        "SELECT measure, position AS step, upper(cause[1]) || cause[2:] AS item, value_before AS base, change,\n"
        "    coalesce(margin, 2 * change_se) AS margin, if(resolved, 'a share', 'within noise') AS kind\n"
        f"FROM shares WHERE NOT {_NEGLIGIBLE}\n"
        "UNION ALL SELECT measure, 0, 'Before', 0, value_before, NULL, 'a run' FROM shares WHERE cause = 'month'\n"
        "UNION ALL SELECT measure, position + 1, 'After', 0, value_before + change, NULL, 'a run'\n"
        "FROM shares WHERE cause = 'unexplained'\nORDER BY ALL",
        "item",
        "",
        [Layer("bar", "change", by="kind", error="margin", base="base")],
        selectors=["measure"],
        kind="sideways",
        stacked=True,
        wide=True,
    )


def tables(run: Run, against: str) -> Iterator[tuple[str, list[list[str]]]]:
    """For each measure, a heading and rows (cause, change, remark)."""
    rows = run.rows(
        f"SELECT *, {_measure_names(run)} AS name, {_NEGLIGIBLE} AS is_negligible "
        f"FROM {run.view('explanations')} AND against = {quoted(against)} ORDER BY position"
    )
    for measure in (*(f"srmc:{area}" for area in run.areas), "cost", "shortfall_probability"):
        if shares := [row for row in rows if row["measure"] == measure]:
            ends = (shares[0]["value_before"], shares[-1]["value_before"] + shares[-1]["change"])
            before, after = (_amount(run, measure, value) for value in ends)
            lines = [_line(run, row) for row in shares if not row["is_negligible"]]
            yield f"{shares[0]['name']}: from {before} to {after}", lines


def _amount(run: Run, measure: str, value: float, error: float | None = None) -> str:
    if measure == "cost":
        return money(value, run.currency, error).removeprefix(f"{run.currency} ")
    return price(value, error) if measure.startswith("srmc") else f"{price(100 * value, error and 100 * error)}%"


def _line(run: Run, row: Row) -> list[str]:
    def signed(value: float, error: float | None = None) -> str:
        return "+" * (value > 0) + _amount(run, row["measure"], value, error)

    remarks = ["within noise"] * (not row["resolved"])
    remarks += [] if row["other_order"] is None else [f"{signed(row['other_order'])} in the other order"]
    return [row["cause"], signed(row["change"], row["margin"] or 2 * (row["change_se"] or 0)), "; ".join(remarks)]
