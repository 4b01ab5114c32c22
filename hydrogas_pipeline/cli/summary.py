"""What a planner reads when a run ends."""

from collections.abc import Iterable, Mapping
from typing import Any

from duckdb import DuckDBPyConnection

from hydrogas_pipeline.cli.output import show, show_table, show_wrapped
from hydrogas_pipeline.report import headlines
from hydrogas_pipeline.report.exhibits.given import given_by_year
from hydrogas_pipeline.report.language import _
from hydrogas_pipeline.report.run import OPERATIONS, quoted
from hydrogas_pipeline.report.run import Run as Results
from hydrogas_pipeline.report.terms import term
from hydrogas_pipeline.report.words import number, percent
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.records import Run
from hydrogas_pipeline.warehouse.results.reading import connect


def show_summary(warehouse: Warehouse, run: Run) -> None:
    with connect(warehouse) as con:
        found = headlines(con, run.run_id)
        show_title(run.study, Results(con, run.run_id).label)
        for finding in found.findings:
            show_wrapped(finding, "- ")
        show()
        (_show_given_years if run.is_given else _show_years)(con, run)
    show()
    show_wrapped(found.training)
    show_cautions(found.cautions)
    show_places({_("Run"): run.run_id, _("Results"): warehouse.database, _("Report"): warehouse.report(run.run_id)})


def show_title(study: str, when: str) -> None:
    show("\n" + _("{study}, plan of {when}", study=study, when=when) + "\n")


def show_cautions(cautions: Iterable[str], indent: str = "") -> None:
    for caution in cautions:
        show_wrapped(caution, indent + _("Caution") + ": ")


def show_places(places: Mapping[str, object]) -> None:
    show()
    for name, place in places.items():
        show(f"{name}:".ljust(max(map(len, places)) + 2) + str(place))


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
    threshold, currency = percent(results.threshold), results.currency
    if not chances:
        show_wrapped(
            _(
                "Marginal cost (SRMC) in {area} in {currency}/MWh (± is half a 95% interval of sampling):",
                area=area,
                currency=currency,
            )
        )
        show_table([_("Year"), _("SRMC")], rows)
        return
    show_wrapped(
        _(
            "Chance of a gas shortfall over {threshold}, and marginal cost (SRMC) in {area} in {currency}/MWh (± "
            "is half a 95% interval of sampling):",
            threshold=threshold,
            area=area,
            currency=currency,
        )
    )
    show_table([_("Year"), _("Shortfall"), *(_("SRMC {operation}", operation=term(op)) for op in operations)], rows)
