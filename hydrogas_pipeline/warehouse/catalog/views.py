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
    rules,
    share_files,
    view_files,
)
from hydrogas_pipeline.warehouse.storage.versions import code_digest, digest

OWN_SCHEMA = "_hydrogas"
MARK = "hydrogas"
"""Every view of ours has a comment that starts so. What has none is an analyst's."""
IS_OURS = f"coalesce(comment = '{MARK}' OR comment LIKE '{MARK}: %', false)"

Views = dict[tuple[str, str], str]
"""(schema, name) -> query, each after those that it reads."""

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
    "started_from": "VARCHAR",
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


def catalog_version() -> str:
    """Changes with whatever decides which views and columns there are."""
    return digest([code_digest(), code_digest(("warehouse",)), view_files(), share_files(), rules()])


def catalog_views(warehouse: Warehouse, runs: list[Run]) -> Views:
    """Every view and column of today is there for every run or for none, and so is whatever else a run stored."""
    files, blanks, settings = view_files(), dict[str, str](), list[tuple[str, str, str]]()
    today = code_digest(), digest(files)
    earlier = [run for run in runs if tuple(run.build(a).made_from["code"] for a in ("ingest", "marts")) != today]
    if earlier or not runs:
        from hydrogas_pipeline.warehouse.catalog.blanks import added_settings, blank_tables  # slow to import

        blanks = blank_tables()
        for build in {run.build("ingest").id: run.build("ingest") for run in earlier}.values():
            settings += [(*pair, build.id) for pair in added_settings(build.made_from["settings"]).items()]
    views: Views = {}
    for schema, shown in (("main", latest(runs)), ("history", runs)):
        chosen = f"run_id IN (SELECT run_id FROM {OWN_SCHEMA}.runs WHERE is_latest)" if schema == "main" else "true"
        queries = {name: f"SELECT * FROM {OWN_SCHEMA}.{name} WHERE {chosen}" for name in ("runs", "lineage")}
        parts = defaultdict(
            list, {table: [f"SELECT *, '' AS _build FROM ({blank})"] for table, blank in blanks.items()}
        )
        for table, query in _stored_rows(warehouse, shown):
            parts[table].append(query)
        if settings:
            rows = ", ".join(f"({', '.join(map(literal, row))})" for row in settings)
            parts["settings"].append(f"SELECT * FROM (VALUES {rows}) AS added (key, value, _build)")
        queries |= {table: _by_run(queries_of_rows, chosen) for table, queries_of_rows in parts.items()}
        for table, shares in share_files().items():  # moved after the views that it now reads
            queries[table] = f"{queries.pop(table)} UNION ALL BY NAME ({shares}\n)"
        queries |= {name: files[name] for name in UNSTORED_VIEWS}
        views |= {(schema, name): query for name, query in queries.items()}
    return views


def write_catalog(con: duckdb.DuckDBPyConnection, runs: list[Run], views: Views) -> None:
    """Fill the current database, which holds nothing of ours, and nothing under the name of one of `views`."""
    newest_ids, files = {run.run_id for run in latest(runs)}, view_files()
    con.execute(f"CREATE SCHEMA {OWN_SCHEMA}; CREATE SCHEMA IF NOT EXISTS history")
    _create(con, "runs", _RUNS, [_run_row(run, run.run_id in newest_ids) for run in runs])
    _create(con, "lineage", _LINEAGE, [_lineage_row(run, build) for run in runs for build in run.builds])
    statements = []
    for (schema, name), sql in views.items():
        view, comment = identifier(schema, name), f"{MARK}: {heading(files.get(name, ''))}".rstrip(": ")
        statements += [f"CREATE VIEW {view} AS {sql}\n", f"COMMENT ON VIEW {view} IS {literal(comment)}"]
    con.execute(";".join(statements))


def stored_views(con: duckdb.DuckDBPyConnection) -> list[str]:
    """The names of the catalog's views, but for those that are only queries of others."""
    ours = f"database_name = current_database() AND schema_name = 'history' AND {IS_OURS}"
    names = con.execute(f"SELECT view_name FROM duckdb_views() WHERE {ours}").fetchall()
    return sorted(name for (name,) in names if name not in UNSTORED_VIEWS)


def _stored_rows(warehouse: Warehouse, runs: list[Run]) -> Iterator[tuple[str, str]]:
    """(table, query). Files of one shape are read together, so DuckDB opens only one of them to make the view."""
    files: dict[tuple[str, str], list[Path]] = defaultdict(list)
    for build in {build.id: build for run in reversed(runs) for build in run.builds}.values():
        for table, shape in build.shapes.items():
            if build.rows[table] or not files[table, shape]:
                files[table, shape].append(warehouse.file(build, table))
    return ((table, f"SELECT * FROM {read_parquet(paths)}") for (table, _), paths in files.items())


def _by_run(parts: list[str], chosen: str) -> str:
    """The first part sets the order of the columns. One that lacks a column has NULL in it."""
    return (
        f"SELECT {RUN_COLUMNS}, stored.* EXCLUDE (_build) FROM ({' UNION ALL BY NAME '.join(parts)}) AS stored "
        f"JOIN (SELECT {RUN_COLUMNS}, build AS _build FROM {OWN_SCHEMA}.lineage WHERE {chosen}) AS run "
        "ON stored._build = run._build"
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
        *(run.run_id, run.study, str(run.first_day), is_latest, run.started_at, run.finished_at, seconds),
        *(None if None in gaps else max(gaps, default=None), run.training, not run.failed_checks),
        *(run.source, run.overrides, run.rerun_of, run.hydrogas_version, run.start and run.start.run_id),
    )


def _lineage_row(run: Run, build: Build) -> tuple[Any, ...]:
    tables, assets = sorted(build.made_from.get("tables", ())), list(build.made_from.get("assets", ()))
    started = (
        [f"{run.start.policy(build.asset).asset} of {run.start.run_id}"]
        if run.start and "start" in build.made_from
        else []
    )
    solver = ", ".join(f"{name} {version}" for name, version in build.made_from.get("solver", {}).items())
    return (
        *(run.run_id, run.study, str(run.first_day), build.asset, build.version, build.asset in run.reused),
        ["ingest"] * (bool(tables) and build.asset != "ingest") + assets + started,
        *(tables, sorted(table for table, rows in build.rows.items() if rows)),
        *(sum(build.rows.values()), build.made_from["code"], solver or None, build.id, build.built_at, build.seconds),
    )
