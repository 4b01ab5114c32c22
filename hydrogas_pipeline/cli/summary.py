"""What a planner reads when a run ends."""

from typing import Any

from duckdb import DuckDBPyConnection

from hydrogas_pipeline.cli.output import show, show_table, show_wrapped
from hydrogas_pipeline.report import headlines
from hydrogas_pipeline.report.exhibits.given import given_by_year
from hydrogas_pipeline.report.run import OPERATIONS, quoted
from hydrogas_pipeline.report.run import Run as Results
from hydrogas_pipeline.report.words import number, percent
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.records import Run
from hydrogas_pipeline.warehouse.results.reading import connect


def show_summary(warehouse: Warehouse, run: Run) -> None:
    with connect(warehouse) as con:
        found = headlines(con, run.run_id)
        show(f"\n{run.study}, plan of {run.plan_month}\n")
        for finding in found.findings:
            show_wrapped(finding, "- ")
        show()
        (_show_given_years if run.is_given else _show_years)(con, run)
    show()
    show_wrapped(found.training)
    for caution in found.cautions:
        show_wrapped(caution, "Caution: ")
    show(f"\nRun:     {run.run_id}\nResults: {warehouse.database}\nReport:  {warehouse.report(run.run_id)}")


def _show_given_years(con: DuckDBPyConnection, run: Run) -> None:
    results = Results(con, run.run_id)
    table = given_by_year(results)
    show_wrapped(table.note)
    rows = [[column.text(row) for column in table.columns] for row in results.rows(table.sql)]
    show_table([column.heading for column in table.columns], rows)


def _show_years(con: DuckDBPyConnection, run: Run) -> None:
    results = Results(con, run.run_id)
    area, operations = results.areas[0], OPERATIONS if results.has_gas else OPERATIONS[:1]
    prices = results.rows(f"FROM {results.view('srmc_annual')} AND area = {quoted(area)}")
    srmc = {(row["year"], row["operation"]): number(row["srmc"], results.error(row["srmc_se"])) for row in prices}
    chances = {
        row["year"]: percent(row["probability"])
        for row in results.rows(f"FROM {results.view('gas_deficit_probability')}")
    }
    rows: list[list[Any]] = [
        [results.year_name(year), *([chances[year]] if chances else []), *(srmc[year, op] for op in operations)]
        for year in results.months_by_year
    ]
    chance = f"Chance of a gas shortfall over {percent(results.threshold)}, and " * results.has_gas
    show_wrapped(f"{chance}SRMC in {area} in {results.currency}/MWh (± is half a 95% interval of sampling):")
    show_table(["Year", *(["Shortfall", *(f"SRMC {op}" for op in operations)] if chances else ["SRMC"])], rows)
