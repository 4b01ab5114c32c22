"""Runs side by side: two in detail, or a sweep's in a table."""

from duckdb import DuckDBPyConnection

from hydrogas_pipeline.cli.output import say, show, show_table, show_wrapped
from hydrogas_pipeline.cli.rows import print_rows
from hydrogas_pipeline.report import explanation, headlines
from hydrogas_pipeline.report.comparison import changed_inputs, moved_results
from hydrogas_pipeline.report.run import Run as Results
from hydrogas_pipeline.report.run import quoted
from hydrogas_pipeline.report.words import money, percent
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.records import Run
from hydrogas_pipeline.warehouse.results.changes import changed_software, changed_tables
from hydrogas_pipeline.warehouse.results.reading import connect


def _show_names(first: Run, second: Run) -> None:
    for label, run in (("A", first), ("B", second)):
        show(f"{label}: {run.study}, plan of {run.plan_month}, run {run.run_id}")


def show_diff(warehouse: Warehouse, first: Run, second: Run) -> None:
    _show_names(first, second)
    with connect(warehouse) as con:
        old, new = Results(con, first.run_id), Results(con, second.run_id)
        show()
        if changes := [*changed_inputs(old, new), *changed_software(first, second)]:
            show_table(["Setting, file or software", "A", "B"], changes)
        else:
            show("The settings, input files and software are the same.")
        for outcome, examples in changed_tables(warehouse, first, second):
            show(f"\n{outcome}")
            for example in examples:
                show(f"  {example}")
        show()
        show_table(["Result", "A", "B", "B less A"], [(name, a, b, d) for name, b, a, d in moved_results(new, old)])
        if first.plan_month != second.plan_month:
            show_wrapped("The plans cover different months, so their costs and part years are not like for like.")
        _show_training(con, first, second)


def _show_training(con: DuckDBPyConnection, first: Run, second: Run) -> None:
    for label, run in (("A", first), ("B", second)):
        found = headlines(con, run.run_id)
        show()
        show_wrapped(found.training, f"{label}: ")
        for caution in found.cautions:
            show_wrapped(caution, "   Caution: ")


def show_explanation(warehouse: Warehouse, first: Run, second: Run, form: str) -> None:
    with connect(warehouse) as con:
        results = Results(con, second.run_id)
        if form != "table":
            rows = f"{results.view('explanations')} AND against = {quoted(first.run_id)} ORDER BY measure, position"
            print_rows(con.execute(f"SELECT cause, measure, change, change_se FROM {rows}"), form)
            say(f"A: {first.training}\nB: {second.training}")
            return
        _show_names(first, second)
        for heading, lines in explanation.tables(results, first.run_id):
            show(f"\n{heading}")
            if lines:
                show_table(["Cause", "Change", ""], lines)
        show()
        show_wrapped(f"{explanation.READING} Each ± is half a 95% interval, of sampling and training.")
        _show_training(con, first, second)


def show_sweep(warehouse: Warehouse, runs: list[Run]) -> None:
    with connect(warehouse) as con:
        rows = [_sweep_row(Results(con, run.run_id), run) for run in runs]
        show()
        show_table(list(rows[0]), [list(row.values()) for row in rows])
        show("\nEach ± is half a 95% interval. `hydrogas diff` sets any two of these studies side by side.")
        concerned: dict[str, list[str]] = {}
        for run in runs:
            for caution in headlines(con, run.run_id).cautions:
                concerned.setdefault(caution, []).append(run.study)
    for caution, studies in concerned.items():
        show_wrapped(f"({'all' if len(studies) == len(runs) else ', '.join(studies)}) {caution}", "Caution: ")


def _sweep_row(results: Results, run: Run) -> dict[str, str]:
    cost = results.first("operation_costs", "operation", f"operation = '{results.best_operation}'")
    row = {"Study": run.study, "Expected cost": money(cost["cost"], results.currency, results.error(cost["cost_se"]))}
    if results.has_gas:
        saving = results.first("value_of_integration", "saving")
        worst = results.first("gas_deficit_probability", "probability DESC, year")
        amount = money(saving["saving"], results.currency, results.error_of_difference(saving, "saving"))
        row["Saved by integration"] = amount + " (not established)" * (not saving["resolved"])
        row["Gas shortfall, worst year"] = f"{percent(worst['probability'])} in {worst['year']}"
    return row | {"Training": run.training}
