"""A stored explanation of why one run differs from another: as a waterfall, and as tables for the terminal."""

from collections.abc import Iterator

from hydrogas_pipeline.report.exhibits.parts import Chart, Exhibit, Layer
from hydrogas_pipeline.report.run import Row, Run, quoted
from hydrogas_pipeline.report.text.changes import NEGLIGIBLE, amount, ends, explained_by, measure_names, shares

READING = (
    "Inputs are swapped a group at a time, in this order, and each share comes from two trainings on the same states. "
    "Unexplained is what they leave over. Cost and shortfall cover the months that both runs report."
)


def main_measure(run: Run) -> str:
    return f"SRMC in {run.areas[0]}, {run.currency}/MWh"


def waterfall(run: Run) -> Iterator[Exhibit]:
    if not (other := explained_by(run)):
        return
    points = "if(measure = 'shortfall_probability', 100, 1)"
    yield Chart(
        "explanation",
        "Why it changed: {measure}",
        f"From {other[1]} to {run.title}. Marginal costs are each run's in its own plan {run.step.name}. {READING}",
        f"WITH shares AS (\n    SELECT * REPLACE ({measure_names(run, ', %')} AS measure,\n"
        f"        {points} * change AS change, {points} * change_se AS change_se,\n"
        f"        {points} * value_before AS value_before, {points} * margin AS margin)\n"
        f"    FROM {run.view('explanations')} AND against = {quoted(other[0])}\n"
        f"        AND (measure NOT LIKE 'srmc:%' OR measure[6:] IN ({', '.join(map(quoted, run.areas))}))\n)\n"
        "SELECT measure, position AS step, upper(cause[1]) || cause[2:] AS item, value_before AS base, change,\n"
        "    coalesce(margin, 2 * change_se) AS margin, if(resolved, 'a share', 'within noise') AS kind\n"
        f"FROM shares WHERE NOT {NEGLIGIBLE}\n"
        "UNION ALL SELECT measure, 0, 'Before', 0, value_before, NULL, 'a run' FROM shares WHERE cause = 'month'\n"
        "UNION ALL SELECT measure, position + 1, 'After', 0, value_before + change, NULL, 'a run'\n"
        "FROM shares WHERE cause = 'unexplained'\nORDER BY ALL",
        "item",
        "",
        [Layer("bar", "change", by="kind", error="margin", base="base", labelled=True)],
        selectors=["measure"],
        kind="sideways",
        stacked=True,
        wide=True,
    )


def tables(run: Run, against: str) -> Iterator[tuple[str, list[list[str]]]]:
    """For each measure, a heading and rows (cause, change, remark)."""
    for measure, rows in shares(run, against).items():
        before, after = (amount(run, measure, value) for value in ends(rows))
        lines = [_line(run, row) for row in rows if not row["is_negligible"]]
        yield f"{rows[0]['name']}: from {before} to {after}", lines


def _line(run: Run, row: Row) -> list[str]:
    def signed(value: float, error: float | None = None) -> str:
        return "+" * (value > 0) + amount(run, row["measure"], value, error)

    remarks = ["within noise"] * (not row["resolved"])
    remarks += [] if row["other_order"] is None else [f"{signed(row['other_order'])} in the other order"]
    return [row["cause"], signed(row["change"], row["margin"] or 2 * (row["change_se"] or 0)), "; ".join(remarks)]
