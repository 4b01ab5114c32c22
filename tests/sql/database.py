"""An in-memory database with every table and view, and a way to write rows into it by hand."""

import re
from graphlib import TopologicalSorter

import duckdb
import polars as pl

from hydrogas_pipeline.bundled import SQL_DIR
from hydrogas_pipeline.case import TABLES
from hydrogas_pipeline.study import SCHEMAS, run_study
from hydrogas_pipeline.study.shortage import MACRO
from hydrogas_pipeline.warehouse.sql import rules


def sql_files(folder):
    return {path.stem: path.read_text(encoding="utf-8") for path in sorted((SQL_DIR / folder).glob("*.sql"))}


def empty_database():
    con = duckdb.connect(config={"threads": 1})
    con.execute(f"{MACRO}; {rules()}")
    inputs = {f"input_{name}": table.schema for name, table in TABLES.items()}
    for name, schema in (SCHEMAS | inputs | {"settings": {"key": pl.String, "value": pl.String}}).items():
        run = "SELECT '' AS run_id, '' AS study, NULL::DATE AS plan_month, * FROM frame"
        con.from_arrow(pl.DataFrame(schema=schema).to_arrow()).query("frame", run).create(name)
    views = sql_files("views")
    uses = {name: set(re.findall(r"(?:FROM|JOIN) (\w+)", sql)) & set(views) for name, sql in views.items()}
    for name in TopologicalSorter(uses).static_order():
        con.execute(f"CREATE VIEW {name} AS {views[name]}")
    return con


def insert(con, table, frame, run_id, plan_month):
    con.register("frame", frame)
    run = f"'{run_id}' AS run_id, 'study {run_id}' AS study, DATE '{plan_month}' AS plan_month"
    con.execute(f"INSERT INTO {table} BY NAME SELECT {run}, * FROM frame")


def insert_study(con, case, run_ids="a"):
    """A study of the case, as each of these runs, with the rows that the warehouse's views add."""
    settings = pl.DataFrame(list(case.settings.flat().items()), ["key", "value"], orient="row")
    tables = run_study(case) | {f"input_{name}": frame for name, frame in case.tables.items()} | {"settings": settings}
    for run_id in run_ids:
        for name, frame in tables.items():
            insert(con, name, frame, run_id, case.months[0])
    for table, sql in sql_files("shares").items():
        con.execute(f"INSERT INTO {table} BY NAME {sql}")
