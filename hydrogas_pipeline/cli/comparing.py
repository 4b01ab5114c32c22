"""Runs side by side: two in detail, or a sweep's or a run's what-ifs in a table."""

from collections.abc import Sequence

import polars as pl
from duckdb import DuckDBPyConnection

from hydrogas_pipeline.cli.output import say, show, show_table, show_wrapped
from hydrogas_pipeline.cli.rows import print_rows
from hydrogas_pipeline.cli.summary import show_cautions, show_places, show_title
from hydrogas_pipeline.report import explanation, headlines
from hydrogas_pipeline.report.comparison import changed_inputs, moved_results
from hydrogas_pipeline.report.language import ENGLISH, _, spoken
from hydrogas_pipeline.report.run import Run as Results
from hydrogas_pipeline.report.run import quoted
from hydrogas_pipeline.report.text.training import training_in_brief
from hydrogas_pipeline.report.what_ifs import READING, WhatIfs
from hydrogas_pipeline.report.words import money, percent, sentences
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.records import Run
from hydrogas_pipeline.warehouse.results.changes import changed_software, changed_tables
from hydrogas_pipeline.warehouse.results.reading import connect


def _show_names(con: DuckDBPyConnection, first: Run, second: Run) -> None:
    for label, run in (("A", first), ("B", second)):
        when = Results(con, run.run_id).label
        show(f"{label}: " + _("{study}, plan of {when}, run {id}", study=run.study, when=when, id=run.run_id))


def show_diff(warehouse: Warehouse, first: Run, second: Run) -> None:
    with connect(warehouse) as con:
        _show_names(con, first, second)
        old, new = Results(con, first.run_id), Results(con, second.run_id)
        show()
        if changes := [*changed_inputs(old, new), *changed_software(first, second)]:
            show_table([_("Setting, file or software"), "A", "B"], changes)
        else:
            show(_("The settings, input files and software are the same."))
        for outcome, examples in changed_tables(warehouse, first, second):
            show(f"\n{outcome}")
            for example in examples:
                show(f"  {example}")
        show()
        show_table(
            [_("Result"), "A", "B", _("B less A")], [(name, a, b, d) for name, b, a, d in moved_results(new, old)]
        )
        if first.plan_month != second.plan_month:
            show_wrapped(_("The plans cover different months, so their costs and part years are not like for like."))
        _show_training(con, first, second)


def _show_training(con: DuckDBPyConnection, first: Run, second: Run) -> None:
    for label, run in (("A", first), ("B", second)):
        found = headlines(con, run.run_id)
        show()
        show_wrapped(found.training, f"{label}: ")
        show_cautions(found.cautions, "   ")


def _training(results: Results, run: Run) -> str:
    """The run's record has a line for this, in English only."""
    return run.training if spoken() is ENGLISH else training_in_brief(results)


def show_explanation(warehouse: Warehouse, first: Run, second: Run, form: str) -> None:
    with connect(warehouse) as con:
        results = Results(con, second.run_id)
        if form != "table":
            rows = f"{results.view('explanations')} AND against = {quoted(first.run_id)} ORDER BY measure, position"
            print_rows(con.execute(f"SELECT cause, measure, change, change_se FROM {rows}"), form)
            say(f"A: {_training(Results(con, first.run_id), first)}\nB: {_training(results, second)}")
            return
        _show_names(con, first, second)
        for heading, lines in explanation.tables(results, first.run_id):
            show(f"\n{heading}")
            if lines:
                show_table([_("Cause"), _("Change"), ""], lines)
        show()
        show_wrapped(sentences(_(explanation.READING), _("Each ± is half a 95% interval, of sampling and training.")))
        _show_training(con, first, second)


def show_sweep(warehouse: Warehouse, runs: list[Run]) -> None:
    with connect(warehouse) as con:
        rows = [_sweep_row(Results(con, run.run_id), run) for run in runs]
        show()
        show_table(list(rows[0]), [list(row.values()) for row in rows])
        show()
        show(_("Each ± is half a 95% interval. `hydrogas diff` sets any two of these studies side by side."))
        concerned: dict[str, list[str]] = {}
        for run in runs:
            for caution in headlines(con, run.run_id).cautions:
                concerned.setdefault(caution, []).append(run.study)
    for caution, studies in concerned.items():
        which = _("all") if len(studies) == len(runs) else ", ".join(studies)
        show_cautions([f"({which}) {caution}"])


def _sweep_row(results: Results, run: Run) -> dict[str, str]:
    cost = results.first("operation_costs", "operation", f"operation = '{results.best_operation}'")
    row = {
        _("Study"): run.study,
        _("Expected cost"): money(cost["cost"], results.currency, results.error(cost["cost_se"])),
    }
    if saving := results.saving:
        worst = results.first("gas_deficit_probability", "probability DESC, year")
        amount = money(saving["saving"], results.currency, results.error_of_difference(saving, "saving"))
        row[_("Saved by integration")] = (
            amount if saving["resolved"] else _("{amount} (not established)", amount=amount)
        )
        chance = percent(worst["probability"])
        row[_("Gas shortfall, worst year")] = _("{chance} in {when}", chance=chance, when=worst["year"])
    return row | {_("Training"): _training(results, run)}


def show_what_ifs(warehouse: Warehouse, run: Run, names: Sequence[str], effects: pl.DataFrame, form: str) -> None:
    with connect(warehouse) as con:
        found = WhatIfs(con, run.run_id, names)
        trainings = [
            f"{row['name']}: {found.training(row)}" for row in {row["name"]: row for row in found.about}.values()
        ]
        if form != "table":
            con.register("effects", effects.to_arrow())
            print_rows(con.execute("FROM effects"), form)
            for line in (*trainings, *(_("Caution") + f": {caution}" for caution in found.cautions)):
                say(line)
            return
        show_title(found.run.study, found.run.when(found.run.plan_month))
        columns = found.headline
        rows = [
            [row["what_if"], *(cell.change if (cell := column.cells[k]) else "–" for column in columns)]
            for k, row in enumerate(found.about)
        ]
        about = [["", *(f"{its.period}, {its.unit}" for its in columns)], [_("Base"), *(its.base for its in columns)]]
        show_table([_("What if"), *(column.title for column in columns)], [*about, *rows])
        show()
        show_wrapped(_(READING))
        show()
        for training in trainings:
            show_wrapped(f"{training}.", "- ")
        show_cautions(found.cautions)
    show_places({_("Results"): _("the view what_if_effects"), _("Page"): warehouse.what_if_page(run.run_id)})
