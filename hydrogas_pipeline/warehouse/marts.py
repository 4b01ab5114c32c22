"""Runs the checks and the views over one run's files, in bounded memory."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor

import duckdb
import polars as pl

from hydrogas_pipeline.study import SCHEMAS
from hydrogas_pipeline.study.shortage import MACRO
from hydrogas_pipeline.time_steps import first_day
from hydrogas_pipeline.warehouse.records import Build
from hydrogas_pipeline.warehouse.sql import (
    RUN_COLUMNS,
    UNSTORED_VIEWS,
    engine,
    literal,
    names_in,
    naming,
    read_parquet,
    rules,
    share_files,
)
from hydrogas_pipeline.warehouse.storage.builds import BUILD_COLUMN, Pieces, empty_tables
from hydrogas_pipeline.warehouse.storage.lease import Lease

_ROWS_AT_ONCE, _RANGES_AT_ONCE = 3_000_000, 2
"""A range of scenarios spans too few row groups for DuckDB to keep two cores busy."""
_BATCH_ROWS = 100_000
CHECKS_SCHEMA = {
    "asset": pl.String,
    "check_name": pl.String,
    "passed": pl.Boolean,
    "offending_rows": pl.Int64,
    "example": pl.String,
}


def _expose(
    con: duckdb.DuckDBPyConnection, lease: Lease, builds: list[Build], wanted: set[str], scenarios: str
) -> None:
    """Show the builds' tables as the catalog would, for a nameless run. `scenarios` is a condition on them."""
    ingest = next(build for build in builds if build.asset == "ingest")
    month = literal(str(first_day(ingest.made_from["settings"]["start"])))
    for table in wanted & {*SCHEMAS, *ingest.rows}:
        if files := [lease.warehouse.file(build, table) for build in builds if table in build.rows]:
            rows = f"* EXCLUDE ({BUILD_COLUMN}) FROM {read_parquet(files)}"
            rows += f" WHERE {scenarios}" * ("scenario" in SCHEMAS.get(table, ()))
        else:
            con.register(f"no_{table}", pl.DataFrame(schema=SCHEMAS[table]).to_arrow())
            rows = f"* FROM no_{table}"
        run = f"'' AS run_id, '' AS study, DATE {month} AS plan_month"
        con.execute(f"CREATE OR REPLACE TEMP VIEW {table} AS SELECT {run}, {rows}")


def _scenario_ranges(checked: Build, builds: list[Build]) -> Iterator[str]:
    """Every check holds scenario by scenario, so a large run is checked a few scenarios at a time."""
    count = max(build.rows.get("scenarios", 1) for build in builds)
    step = math.ceil(count / max(math.ceil(sum(checked.rows.values()) / _ROWS_AT_ONCE), 1))
    for first in range(1, count + 1, step):
        yield f"scenario BETWEEN {first} AND {first + step - 1}"


def check_results(lease: Lease, checked: Build, context: Iterable[Build], checks: Mapping[str, str]) -> Pieces:
    """One row for each check of an asset. `context` holds the inputs that its results are set against."""
    builds, tables = [checked, *context], {name for sql in checks.values() for name in names_in(sql)}

    def faults(scenarios: str) -> Iterator[tuple[int, dict | None]]:
        with con.cursor() as own:
            _expose(own, lease, builds, tables, scenarios)
            for name, sql in checks.items():
                with naming(f"sql/checks/{name}.sql"):
                    yield own.execute(f"SELECT count(*), min(fault) FROM ({sql}\n) AS fault").fetchall()[0]

    with engine(lease.folder, bounded=True) as con, ThreadPoolExecutor(_RANGES_AT_ONCE) as pool:
        found = list(pool.map(lambda scenarios: list(faults(scenarios)), _scenario_ranges(checked, builds)))
    rows = []
    for name, of_ranges in zip(checks, zip(*found, strict=True), strict=True):
        count, example = sum(count for count, _ in of_ranges), next((row for count, row in of_ranges if count), None)
        shown = example and {column: value for column, value in example.items() if column != "run_id"}
        rows.append(
            (checked.asset, name, not count, count, shown and json.dumps(shown, default=str, ensure_ascii=False))
        )
    yield "checks", pl.DataFrame(rows, CHECKS_SCHEMA, orient="row")


def mart_tables(lease: Lease, builds: list[Build], views: Mapping[str, str]) -> Pieces:
    """Each view's rows, without the run's name, so that another run can reuse them."""
    written = {table for build in builds for table in build.rows}
    yield from empty_tables({table: schema for table, schema in SCHEMAS.items() if table not in written})
    with engine(lease.folder, bounded=True) as con:
        con.execute(f"{MACRO}; {rules()}")
        shares = share_files()
        _expose(
            con, lease, builds, {name for sql in (*views.values(), *shares.values()) for name in names_in(sql)}, "true"
        )
        for table, sql in shares.items():
            con.execute(f"ALTER VIEW {table} RENAME TO stored_{table}")
            con.execute(f"CREATE TEMP VIEW {table} AS FROM stored_{table} UNION ALL BY NAME ({sql}\n)")
        for name, sql in views.items():
            with naming(f"sql/views/{name}.sql"):
                con.execute(f"CREATE TEMP {'VIEW' if name in UNSTORED_VIEWS else 'TABLE'} {name} AS {sql}")
                if name not in UNSTORED_VIEWS:
                    rows = con.sql(f"SELECT * EXCLUDE ({RUN_COLUMNS}) FROM {name} ORDER BY ALL")
                    batches = rows.to_arrow_reader(_BATCH_ROWS)
                    yield name, pl.DataFrame(batches.schema.empty_table())
                    yield from ((name, pl.DataFrame(batch)) for batch in batches)
