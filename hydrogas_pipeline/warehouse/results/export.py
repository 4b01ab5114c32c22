"""One run, written to stand alone: as a DuckDB file, as Parquet or CSV files, or as a workbook for a meeting."""

from collections.abc import Callable, Sequence
from pathlib import Path

import duckdb

from hydrogas_pipeline.case.names import suggestion
from hydrogas_pipeline.errors import InputError, Problem
from hydrogas_pipeline.report.language import spoken
from hydrogas_pipeline.report.workbook.book import write_workbook
from hydrogas_pipeline.warehouse.catalog.database_files import writing
from hydrogas_pipeline.warehouse.catalog.views import stored_views
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.records import Run
from hydrogas_pipeline.warehouse.results.reading import connect
from hydrogas_pipeline.warehouse.sql import PORTABLE, UNSTORED_VIEWS, identifier, literal, names_in, view_files
from hydrogas_pipeline.warehouse.storage.files import whole

_LONGEST_FILE_NAME = 45


def export_run(
    warehouse: Warehouse, run: Run, out: Path, form: str, views: Sequence[str] = (), against: Run | None = None
) -> None:
    """`out` appears whole, and never in place of something. With `views`, it holds only those."""
    out = out.resolve()
    is_empty_folder = form in ("parquet", "csv") and out.is_dir() and not any(out.iterdir())
    if out.exists() and not is_empty_folder:
        raise InputError([Problem(str(out), "already exists: choose another name, or remove it first")])
    with connect(warehouse, bounded=True) as con, whole(out, _LONGEST_FILE_NAME) as staged:
        chosen = _known(con, views)
        if form == "xlsx":
            with staged.open("wb") as stream:
                write_workbook(con, run.run_id, stream, chosen, against.run_id if against else None)
        else:
            _WRITERS[form](con, run, staged, chosen or stored_views(con))
        if is_empty_folder:
            out.rmdir()


def _known(con: duckdb.DuckDBPyConnection, views: Sequence[str]) -> list[str]:
    names, every = list(dict.fromkeys(view.strip().lower() for view in views)), [*stored_views(con), *UNSTORED_VIEWS]
    if unknown := [name for name in names if name not in every]:
        raise InputError(Problem("--view", f"{name!r} is not a view{suggestion(name, every)}") for name in unknown)
    return names


def _rows(run: Run, table: str) -> str:
    return f"FROM {identifier('hydrogas', 'history', table)} WHERE run_id = {literal(run.run_id)}"


def _as_duckdb(con: duckdb.DuckDBPyConnection, run: Run, file: Path, tables: list[str]) -> None:
    with writing(file) as written:
        con.execute(f"ATTACH {literal(written)} AS exported ({PORTABLE}); USE exported")
        for table in tables:
            con.execute(f"CREATE TABLE {identifier(table)} AS {_rows(run, table)}")
        for view in UNSTORED_VIEWS:
            if view not in tables and names_in(view_files()[view]) <= set(tables):
                con.execute(f"CREATE VIEW {view} AS {view_files()[view]}")
        con.execute("USE hydrogas; DETACH exported")


def _as_parquet(con: duckdb.DuckDBPyConnection, run: Run, folder: Path, tables: list[str]) -> None:
    folder.mkdir()
    for table in tables:
        con.execute(f"COPY ({_rows(run, table)}) TO {literal(folder / f'{table}.parquet')} (COMPRESSION zstd)")


def _as_csv(con: duckdb.DuckDBPyConnection, run: Run, folder: Path, tables: list[str]) -> None:
    """For spreadsheets: a byte-order mark, and the separator and decimal mark of the reader's language."""
    folder.mkdir()
    for table in tables:
        rows = con.sql(_rows(run, table))
        columns = list(map(_for_spreadsheet, map(identifier, rows.columns), map(str, rows.types)))
        names = ["\ufeff" + rows.columns[0], *rows.columns[1:]]
        selected = ", ".join(f"{column} AS {identifier(name)}" for column, name in zip(columns, names, strict=True))
        file, separator = literal(folder / f"{table}.csv"), literal(spoken().csv_separator)
        con.execute(f"COPY (SELECT {selected} {_rows(run, table)}) TO {file} (HEADER, DELIMITER {separator})")


def _for_spreadsheet(column: str, kind: str) -> str:
    """An apostrophe goes before text that would be taken for a formula."""
    if kind == "VARCHAR":
        return f"if({column}[1] IN ('=', '+', '-', '@', chr(9), chr(13)), '''' || {column}, {column})"
    if kind.startswith(("DOUBLE", "FLOAT", "DECIMAL")) and spoken().decimal != ".":
        return f"replace({column}::VARCHAR, '.', {literal(spoken().decimal)})"
    return column


_WRITERS: dict[str, Callable[[duckdb.DuckDBPyConnection, Run, Path, list[str]], None]] = {
    "duckdb": _as_duckdb,
    "parquet": _as_parquet,
    "csv": _as_csv,
}
