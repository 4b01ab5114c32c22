"""The commands that read the warehouse."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hydrogas_pipeline.cli.options import DEFAULT_WAREHOUSE, RUN_HELP, WarehouseDir
from hydrogas_pipeline.cli.output import say, show


class RowFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


Format = Annotated[RowFormat, Option("--format", help="How to print the rows.")]
WhichRun = Annotated[str | None, Option("--run", "--study", metavar="RUN", help=f"{RUN_HELP} Default: the last run.")]


def query(
    sql: Annotated[str, Argument(metavar="SQL", help="SHOW TABLES lists the views.")],
    warehouse: WarehouseDir = DEFAULT_WAREHOUSE,
    form: Format = RowFormat.table,
) -> None:
    """Run SQL that reads the warehouse."""
    from hydrogas_pipeline.cli.rows import print_rows
    from hydrogas_pipeline.warehouse import reading
    from hydrogas_pipeline.warehouse.layout import Warehouse

    with reading.query(Warehouse(warehouse, say), sql) as result:
        print_rows(result, form)


def runs(warehouse: WarehouseDir = DEFAULT_WAREHOUSE, form: Format = RowFormat.table) -> None:
    """List the finished runs, oldest first."""
    columns = "run_id, study, strftime(plan_month, '%Y-%m') AS plan_month, is_latest, checks_passed, training"
    query(f"SELECT {columns} FROM history.runs ORDER BY finished_at", warehouse, form)


def report(
    out: Annotated[Path, Option(metavar="FILE.html", help="The page to write.")],
    warehouse: WarehouseDir = DEFAULT_WAREHOUSE,
    run: WhichRun = None,
    against: Annotated[str | None, Option(metavar="RUN", help="Another run, to show beside it.")] = None,
) -> None:
    """Write a run's report as one HTML page."""
    from hydrogas_pipeline.report import build_report
    from hydrogas_pipeline.warehouse.files import write_text
    from hydrogas_pipeline.warehouse.layout import Warehouse
    from hydrogas_pipeline.warehouse.reading import connect

    store = Warehouse(warehouse, say)
    chosen, other = store.find_run(run), None if against is None else store.find_run(against).run_id
    with connect(store) as con:
        write_text(out, build_report(con, chosen.run_id, other))
    show(f"Wrote {out}: {chosen.study}, plan of {chosen.plan_month}, run {chosen.run_id}")
