"""The commands that read the warehouse."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from hydrogas_pipeline.cli.options import DEFAULT_WAREHOUSE, RUN_HELP, Lang, Language, WarehouseDir, month_option
from hydrogas_pipeline.cli.output import say, show, show_table


class RowFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class ExportFormat(StrEnum):
    duckdb = "duckdb"
    parquet = "parquet"
    csv = "csv"
    xlsx = "xlsx"


Format = Annotated[RowFormat, Option("--format", help="How to print the rows.")]
WhichRun = Annotated[str | None, Option("--run", "--study", metavar="RUN", help=f"{RUN_HELP} Default: the last run.")]


def query(
    sql: Annotated[str, Argument(metavar="SQL", help="SHOW TABLES lists the views.")],
    warehouse: WarehouseDir = DEFAULT_WAREHOUSE,
    form: Format = RowFormat.table,
) -> None:
    """Run SQL that reads the warehouse."""
    from hydrogas_pipeline.cli.rows import print_rows
    from hydrogas_pipeline.warehouse.layout import Warehouse
    from hydrogas_pipeline.warehouse.results import reading

    with reading.guarded(Warehouse(warehouse, say), sql) as con:
        print_rows(con.execute(sql), form)


def runs(warehouse: WarehouseDir = DEFAULT_WAREHOUSE, form: Format = RowFormat.table) -> None:
    """List the finished runs, oldest first."""
    starts = "(SELECT run_id, value AS start FROM history.settings WHERE key = 'start')"
    columns = "run_id, study, start AS plan_month, is_latest, checks_passed, training"
    query(f"SELECT {columns} FROM history.runs JOIN {starts} USING (run_id) ORDER BY finished_at", warehouse, form)


def report(
    out: Annotated[Path, Option(metavar="FILE.html", help="The page to write.")],
    warehouse: WarehouseDir = DEFAULT_WAREHOUSE,
    run: WhichRun = None,
    against: Annotated[str | None, Option(metavar="RUN", help="Another run, to show beside it.")] = None,
    lang: Lang = Language.en,
) -> None:
    """Write a run's report as one HTML page."""
    from hydrogas_pipeline.report import build_report
    from hydrogas_pipeline.warehouse.layout import Warehouse
    from hydrogas_pipeline.warehouse.results.reading import connect
    from hydrogas_pipeline.warehouse.storage.files import write_text

    store = Warehouse(warehouse, say)
    chosen, other = store.find_run(run), None if against is None else store.find_run(against).run_id
    with connect(store) as con:
        write_text(out, build_report(con, chosen.run_id, other, lang=lang))
    show(f"Wrote {out}: {chosen.study}, plan of {chosen.plan_month}, run {chosen.run_id}")


def diff(
    first: Annotated[str, Argument(metavar="A", help=RUN_HELP)],
    second: Annotated[str, Argument(metavar="B", help="The run to set beside it.")],
    warehouse: WarehouseDir = DEFAULT_WAREHOUSE,
    lang: Lang = Language.en,
) -> None:
    """Compare two runs' inputs and results."""
    from hydrogas_pipeline.cli.comparing import show_diff
    from hydrogas_pipeline.report.language import speaking
    from hydrogas_pipeline.warehouse.layout import Warehouse

    store = Warehouse(warehouse, say)
    with speaking(lang):
        show_diff(store, store.find_run(first), store.find_run(second))


def export(
    out: Annotated[Path, Argument(metavar="OUT", help="A new .duckdb or .xlsx file, or a new folder.")],
    warehouse: WarehouseDir = DEFAULT_WAREHOUSE,
    run: WhichRun = None,
    form: Annotated[ExportFormat | None, Option("--format", help="Default: as OUT's name ends.")] = None,
    views: Annotated[
        list[str] | None, Option("--view", "--views", metavar="NAME", help="Only this view. Repeat it, or use commas.")
    ] = None,
    against: Annotated[
        str | None, Option(metavar="RUN", help="The run that a workbook shows the change from. Default: last month's.")
    ] = None,
    lang: Lang = Language.en,
) -> None:
    """Write a run as DuckDB, Parquet, CSV or a workbook.

    A workbook holds the pages for a meeting, with their charts and data, and the other forms every view.
    With --lang pt, CSV files have the semicolons and decimal commas that a Brazilian Excel expects.
    """
    from hydrogas_pipeline.report.language import speaking
    from hydrogas_pipeline.warehouse.layout import Warehouse
    from hydrogas_pipeline.warehouse.results.export import export_run

    if (kind := form or out.suffix.lower()[1:]) not in list(ExportFormat):
        raise BadParameter("end the name in .duckdb or .xlsx, or give --format parquet or csv", param_hint="OUT")
    if against and (kind != "xlsx" or views):
        raise BadParameter("only a workbook with no --view shows a change", param_hint="--against")
    store = Warehouse(warehouse, say)
    chosen, other = store.find_run(run), store.find_run(against) if against else None
    with speaking(lang):
        export_run(store, chosen, out, kind, [name for view in views or () for name in view.split(",")], other)
    show(f"Wrote {out}: {chosen.study}, plan of {chosen.plan_month}, run {chosen.run_id} ({chosen.training})")


def prune(
    names: Annotated[list[str] | None, Argument(metavar="[RUN]...", help=f"Just these. {RUN_HELP}")] = None,
    warehouse: WarehouseDir = DEFAULT_WAREHOUSE,
    keep: Annotated[int, Option(min=1, metavar="N", help="Runs to keep of each study and plan month.")] = 1,
    before: Annotated[str | None, month_option("Also every run of an earlier plan month.")] = None,
    yes: Annotated[bool, Option("--yes", help="Delete. Without it, only show what would go.")] = False,
) -> None:
    """Free the space of old runs."""
    from hydrogas_pipeline.warehouse import prune as pruning
    from hydrogas_pipeline.warehouse.catalog.publish import refresh
    from hydrogas_pipeline.warehouse.layout import Warehouse
    from hydrogas_pipeline.warehouse.storage.files import size_text

    if names and (before or keep != 1):
        raise BadParameter("name the runs, or give --keep and --before, but not both", param_hint="RUN")
    store = Warehouse(warehouse, say).require()
    chosen = map(store.find_run, names) if names else pruning.old_runs(store.runs(), keep, before)
    going = {run.run_id: (run.run_id, run.study, run.plan_month) for run in chosen}
    sizes = pruning.preview(store, going)
    if going:
        show_table(["run_id", "study", "plan_month"], going.values())
    show(f"Runs to delete: {len(going)}, with {size_text(sizes.run_bytes)} that no kept run shares.")
    if sizes.leftover_bytes:
        show(f"Also {size_text(sizes.leftover_bytes)} that belongs to no run. Interrupted runs will start afresh.")
    if yes:
        show(f"Freed {size_text(pruning.prune(store, going))}.")
    else:
        show("Nothing was deleted" + ": add --yes to do it" * bool(going or sizes.leftover_bytes) + ".")
        refresh(store)
