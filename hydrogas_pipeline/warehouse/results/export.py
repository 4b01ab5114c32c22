"""One run, written to stand alone: as a DuckDB file, as Parquet or CSV files, or its headline tables as a workbook."""

import math
from collections.abc import Callable
from datetime import date
from pathlib import Path

import duckdb
import xlsxwriter

from hydrogas_pipeline.errors import InputError, Problem
from hydrogas_pipeline.report import headlines
from hydrogas_pipeline.warehouse.catalog.database_files import writing
from hydrogas_pipeline.warehouse.catalog.views import stored_views
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.records import Run
from hydrogas_pipeline.warehouse.results.reading import connect
from hydrogas_pipeline.warehouse.sql import PORTABLE, RUN_COLUMNS, UNSTORED_VIEWS, identifier, literal, view_files
from hydrogas_pipeline.warehouse.storage.files import whole

_LONGEST_FILE_NAME = 45
_HEADLINE_VIEWS = (
    *("first_month_plan", "security_curve_risk", "explanations"),
    *("policies", "operation_costs", "value_of_integration", "gas_supply_demand", "gas_deficit_probability"),
    *("srmc_annual", "gas_generation_annual", "energy_deficit_risk", "generation_mix", "gas_bottlenecks"),
    *("warnings", "settings", "input_files"),
)


def export_run(warehouse: Warehouse, run: Run, out: Path, form: str) -> None:
    """`out` appears whole, and never in place of something."""
    out = out.resolve()
    is_empty_folder = form in ("parquet", "csv") and out.is_dir() and not any(out.iterdir())
    if out.exists() and not is_empty_folder:
        raise InputError([Problem(str(out), "already exists: choose another name, or remove it first")])
    with connect(warehouse, bounded=True) as con, whole(out, _LONGEST_FILE_NAME) as staged:
        _WRITERS[form](con, run, staged)
        if is_empty_folder:
            out.rmdir()


def _rows(run: Run, table: str) -> str:
    return f"FROM {identifier('hydrogas', 'history', table)} WHERE run_id = {literal(run.run_id)}"


def _as_duckdb(con: duckdb.DuckDBPyConnection, run: Run, file: Path) -> None:
    tables = stored_views(con)
    with writing(file) as written:
        con.execute(f"ATTACH {literal(written)} AS exported ({PORTABLE}); USE exported")
        for table in tables:
            con.execute(f"CREATE TABLE {identifier(table)} AS {_rows(run, table)}")
        for view in UNSTORED_VIEWS:
            con.execute(f"CREATE VIEW {view} AS {view_files()[view]}")
        con.execute("USE hydrogas; DETACH exported")


def _as_parquet(con: duckdb.DuckDBPyConnection, run: Run, folder: Path) -> None:
    folder.mkdir()
    for table in stored_views(con):
        con.execute(f"COPY ({_rows(run, table)}) TO {literal(folder / f'{table}.parquet')} (COMPRESSION zstd)")


def _as_csv(con: duckdb.DuckDBPyConnection, run: Run, folder: Path) -> None:
    """For spreadsheets: a byte-order mark, and an apostrophe before text that they would take for a formula."""
    folder.mkdir()
    for table in stored_views(con):
        rows = con.sql(_rows(run, table))
        columns = [
            f"if({column}[1] IN ('=', '+', '-', '@', chr(9), chr(13)), '''' || {column}, {column})"
            if kind == "VARCHAR"
            else column
            for column, kind in zip(map(identifier, rows.columns), map(str, rows.types), strict=True)
        ]
        names = ["\ufeff" + rows.columns[0], *rows.columns[1:]]
        selected = ", ".join(f"{column} AS {identifier(name)}" for column, name in zip(columns, names, strict=True))
        con.execute(f"COPY (SELECT {selected} {_rows(run, table)}) TO {literal(folder / f'{table}.csv')} (HEADER)")


def _as_workbook(con: duckdb.DuckDBPyConnection, run: Run, file: Path) -> None:
    found = headlines(con, run.run_id)
    summary = [
        *(("Study", run.study), ("Plan month", run.plan_month), ("Run", run.run_id)),
        *((figure.label, f"{figure.value} ({figure.detail})") for figure in found.figures),
        ("Training", found.training),
        *(("Caution", caution) for caution in found.cautions),
        *(("Finding", finding) for finding in found.findings),
    ]
    with file.open("wb") as stream, xlsxwriter.Workbook(stream) as book:
        bold = book.add_format({"bold": True, "valign": "top"})
        month = book.add_format({"num_format": "yyyy-mm-dd"[: len(run.plan_month)]})
        sheet = book.add_worksheet("summary")
        sheet.set_column(0, 0, 50, bold)
        sheet.set_column(1, 1, 110, book.add_format({"text_wrap": True}))
        for r, pair in enumerate(summary):
            for c, text in enumerate(pair):
                sheet.write_string(r, c, text)
        for view in _HEADLINE_VIEWS:
            result = con.sql(f"SELECT * EXCLUDE ({RUN_COLUMNS}) {_rows(run, view)} ORDER BY ALL")
            if not (rows := result.fetchall()):
                continue
            sheet = book.add_worksheet(view)
            sheet.write_string(0, 0, f"Training: {run.training}. See the summary's cautions.")
            sheet.write_row(1, 0, result.columns, bold)
            sheet.freeze_panes(2, 0)
            sheet.set_column(0, len(result.columns) - 1, 22)
            for r, row in enumerate(rows, 2):
                for c, value in enumerate(row):
                    if isinstance(value, str) or (isinstance(value, float) and not math.isfinite(value)):
                        sheet.write_string(r, c, str(value))
                    else:
                        sheet.write(r, c, value, month if isinstance(value, date) else None)


_WRITERS: dict[str, Callable[[duckdb.DuckDBPyConnection, Run, Path], None]] = {
    "duckdb": _as_duckdb,
    "parquet": _as_parquet,
    "csv": _as_csv,
    "xlsx": _as_workbook,
}
