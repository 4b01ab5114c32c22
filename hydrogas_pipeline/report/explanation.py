"""A stored explanation of why one run differs from another: as a waterfall, and as tables for the terminal."""

from collections.abc import Iterator

from hydrogas_pipeline.report.exhibits.parts import Chart, Exhibit, Layer
from hydrogas_pipeline.report.language import N_, _
from hydrogas_pipeline.report.run import Row, Run, quoted
from hydrogas_pipeline.report.terms import named
from hydrogas_pipeline.report.text.changes import (
    CAUSE_NAMES,
    NEGLIGIBLE,
    amount,
    ends,
    explained_by,
    measure_name,
    shares,
)
from hydrogas_pipeline.report.words import sentences

READING = N_(
    "Inputs are swapped a group at a time, in this order, and each share comes from two trainings on the "
    "same states. Unexplained is what they leave over. Cost and shortfall cover the months that both runs "
    "report."
)


def main_measure(run: Run) -> str:
    return f"srmc:{run.areas[0]}"


def waterfall(run: Run) -> Iterator[Exhibit]:
    if not (other := explained_by(run)):
        return
    earlier, kinds = other[1], {"share": _("A share"), "noise": _("Within noise"), "run": _("A run")}
    points = "if(measure = 'shortfall_probability', 100, 1)"
    yield Chart(
        "explanation",
        _("Why it changed: {measure}"),
        sentences(
            _(
                "From {earlier} to {title}. Marginal costs are each run's in its own plan {step}.",
                earlier=earlier,
                title=run.title,
                step=run.step.name,
            ),
            _(READING),
        ),
        "WITH shares AS (\n    SELECT * REPLACE (\n"
        f"        {points} * change AS change, {points} * change_se AS change_se,\n"
        f"        {points} * value_before AS value_before, {points} * margin AS margin)\n"
        f"    FROM {run.view('explanations')} AND against = {quoted(other[0])}\n"
        f"        AND (measure NOT LIKE 'srmc:%' OR measure[6:] IN ({', '.join(map(quoted, run.areas))}))\n)\n"
        "SELECT measure, position AS step, cause, value_before AS base, change,\n"
        "    coalesce(margin, 2 * change_se) AS margin, if(resolved, 'share', 'noise') AS kind\n"
        f"FROM shares WHERE NOT {NEGLIGIBLE}\n"
        "UNION ALL SELECT measure, 0, 'before', 0, value_before, NULL, 'run' FROM shares WHERE cause = 'month'\n"
        "UNION ALL SELECT measure, position + 1, 'after', 0, value_before + change, NULL, 'run'\n"
        "FROM shares WHERE cause = 'unexplained'\nORDER BY ALL",
        "cause",
        "",
        [Layer("bar", "change", by="kind", error="margin", base="base", labelled=True)],
        selectors=["measure"],
        kind="sideways",
        stacked=True,
        wide=True,
        is_of_both=True,
        names={
            "measure": lambda row: measure_name(run, row["measure"]) + ", %" * ("probability" in row["measure"]),
            "cause": lambda row: named(CAUSE_NAMES, row["cause"]),
            "kind": lambda row: kinds[row["kind"]],
        },
    )


def tables(run: Run, against: str) -> Iterator[tuple[str, list[list[str]]]]:
    """For each measure, a heading and rows (cause, change, remark)."""
    for measure, rows in shares(run, against).items():
        before, after = (amount(run, measure, value) for value in ends(rows))
        lines = [_line(run, row) for row in rows if not row["is_negligible"]]
        yield (
            _("{measure}: from {before} to {after}", measure=measure_name(run, measure), before=before, after=after),
            lines,
        )


def _line(run: Run, row: Row) -> list[str]:
    def signed(value: float, error: float | None = None) -> str:
        return "+" * (value > 0) + amount(run, row["measure"], value, error)

    remarks = [_("within noise")] * (not row["resolved"])
    if row["other_order"] is not None:
        remarks.append(_("{change} in the other order", change=signed(row["other_order"])))
    return [
        named(CAUSE_NAMES, row["cause"]),
        signed(row["change"], row["margin"] or 2 * (row["change_se"] or 0)),
        "; ".join(remarks),
    ]
