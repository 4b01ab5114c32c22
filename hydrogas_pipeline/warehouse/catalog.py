"""The catalog's contents: views over the runs' files, all derived from the manifests."""

import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import duckdb

from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.records import Build, Run, latest
from hydrogas_pipeline.warehouse.sql import (
    RUN_COLUMNS,
    UNSTORED_VIEWS,
    heading,
    identifier,
    literal,
    read_parquet,
    view_files,
)

OWN_SCHEMA = "_hydrogas"
MARK = "hydrogas"
"""Every view of ours has a comment that starts so. What has none is an analyst's."""

_RUN = {"run_id": "VARCHAR", "study": "VARCHAR", "plan_month": "DATE"}
_RUNS = _RUN | {
    "is_latest": "BOOLEAN",
    "started_at": "TIMESTAMP",
    "finished_at": "TIMESTAMP",
    "seconds": "DOUBLE",
    "gap": "DOUBLE",
    "training": "VARCHAR",
    "checks_passed": "BOOLEAN",
    "source": "VARCHAR",
    "overrides": "VARCHAR[]",
    "rerun_of": "VARCHAR",
    "hydrogas_version": "VARCHAR",
}
_LINEAGE = _RUN | {
    "asset": "VARCHAR",
    "version": "VARCHAR",
    "reused": "BOOLEAN",
    "made_from": "VARCHAR[]",
    "input_tables": "VARCHAR[]",
    "output_tables": "VARCHAR[]",
    "row_count": "BIGINT",
    "code": "VARCHAR",
    "solver": "VARCHAR",
    "build": "VARCHAR",
    "built_at": "TIMESTAMP",
    "seconds": "DOUBLE",
}


def write_catalog(con: duckdb.DuckDBPyConnection, warehouse: Warehouse, runs: list[Run]) -> None:
    """Fill the current database, which holds nothing of ours, and none of `view_names` is taken in it."""
    newest, files = latest(runs), view_files()
    newest_ids = {run.run_id for run in newest}
    con.execute(f"CREATE SCHEMA {OWN_SCHEMA}; CREATE SCHEMA IF NOT EXISTS history")
    _create(con, "runs", _RUNS, [_run_row(run, run.run_id in newest_ids) for run in runs])
    _create(con, "lineage", _LINEAGE, [_lineage_row(run, build) for run in runs for build in run.builds])
    statements = []
    for schema, shown in (("main", newest), ("history", runs)):
        chosen = f"run_id IN (SELECT run_id FROM {OWN_SCHEMA}.runs WHERE is_latest)" if schema == "main" else "true"
        views = {name: f"SELECT * FROM {OWN_SCHEMA}.{name} WHERE {chosen}" for name in ("runs", "lineage")}
        views |= dict(_stored_views(warehouse, shown, chosen))
        views |= {name: files[name] for name in UNSTORED_VIEWS if shown}
        for name, sql in views.items():
            view, comment = identifier(schema, name), f"{MARK}: {heading(files.get(name, ''))}".rstrip(": ")
            statements += [f"CREATE VIEW {view} AS {sql}\n", f"COMMENT ON VIEW {view} IS {literal(comment)}"]
    con.execute(";".join(statements))


def view_names(runs: list[Run]) -> set[str]:
    return {"runs", "lineage", *UNSTORED_VIEWS, *(table for run in runs for b in run.builds for table in b.rows)}


def _stored_views(warehouse: Warehouse, runs: list[Run], chosen: str) -> Iterator[tuple[str, str]]:
    """Files of one shape are read together, so DuckDB opens only one of them to make the view.

    The newest shape comes first. A run from before a column was added has NULL in it.
    """
    files: dict[str, dict[str, list[Path]]] = defaultdict(lambda: defaultdict(list))
    for build in {build.id: build for run in reversed(runs) for build in run.builds}.values():
        for table, shape in build.shapes.items():
            if build.rows[table] or not files[table][shape]:
                files[table][shape].append(warehouse.file(build, table))
    for table, shapes in files.items():
        rows = " UNION ALL BY NAME ".join(f"SELECT * FROM {read_parquet(paths)}" for paths in shapes.values())
        yield (
            table,
            f"SELECT {RUN_COLUMNS}, stored.* EXCLUDE (_build) FROM ({rows}) AS stored "
            f"JOIN (SELECT {RUN_COLUMNS}, build AS _build FROM {OWN_SCHEMA}.lineage WHERE {chosen}) AS run "
            "ON stored._build = run._build",
        )


def _create(con: duckdb.DuckDBPyConnection, name: str, columns: dict[str, str], rows: list[tuple[Any, ...]]) -> None:
    """Through JSON: one value to bind, and no data frame library to import."""
    records = json.dumps([dict(zip(columns, row, strict=True)) for row in rows])
    rows_sql = f"SELECT unnest(from_json({literal(records)}, {literal(json.dumps([columns]))}), max_depth := 2)"
    con.execute(f"CREATE TABLE {OWN_SCHEMA}.{name} AS {rows_sql}")


def _run_row(run: Run, is_latest: bool) -> tuple[Any, ...]:
    seconds = (datetime.fromisoformat(run.finished_at) - datetime.fromisoformat(run.started_at)).total_seconds()
    gaps = [policy["gap"] for policy in run.policies]
    return (
        *(run.run_id, run.study, f"{run.plan_month}-01", is_latest, run.started_at, run.finished_at, seconds),
        *(None if None in gaps else max(gaps), run.training, not run.failed_checks),
        *(run.source, run.overrides, run.rerun_of, run.hydrogas_version),
    )


def _lineage_row(run: Run, build: Build) -> tuple[Any, ...]:
    tables, assets = sorted(build.made_from.get("tables", ())), list(build.made_from.get("assets", ()))
    solver = ", ".join(f"{name} {version}" for name, version in build.made_from.get("solver", {}).items())
    return (
        *(run.run_id, run.study, f"{run.plan_month}-01", build.asset, build.version, build.asset in run.reused),
        ["ingest"] * (bool(tables) and build.asset != "ingest") + assets,
        *(tables, sorted(table for table, rows in build.rows.items() if rows)),
        *(sum(build.rows.values()), build.made_from["code"], solver or None, build.id, build.built_at, build.seconds),
    )
