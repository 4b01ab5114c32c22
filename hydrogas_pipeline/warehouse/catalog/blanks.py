"""Today's tables and views with no rows, and today's default settings: what a run by earlier code may lack."""

import polars as pl

from hydrogas_pipeline.case.schema.settings import Settings, dotted
from hydrogas_pipeline.study import SCHEMAS
from hydrogas_pipeline.study.shortage import MACRO
from hydrogas_pipeline.warehouse.inputs import ingest_schemas
from hydrogas_pipeline.warehouse.marts import CHECKS_SCHEMA
from hydrogas_pipeline.warehouse.sql import RUN_COLUMNS, UNSTORED_VIEWS, engine, identifier, naming, rules, view_files

_NO_RUN = "NULL::VARCHAR AS run_id, NULL::VARCHAR AS study, NULL::DATE AS plan_month"


def blank_tables() -> dict[str, str]:
    """For each stored table, a query that gives its columns and no rows."""
    blanks = {}
    with engine() as con:
        con.execute(f"{MACRO}; {rules()}")

        def blank(frame: pl.DataFrame) -> str:
            rows = con.from_arrow(frame.to_arrow())
            typed = zip(rows.columns, rows.types, strict=True)
            return f"SELECT {', '.join(f'NULL::{kind} AS {identifier(name)}' for name, kind in typed)} WHERE false"

        for table, schema in (ingest_schemas() | SCHEMAS | {"checks": CHECKS_SCHEMA}).items():
            blanks[table] = blank(pl.DataFrame(schema=schema))
            con.execute(f"CREATE TABLE {table} AS SELECT {_NO_RUN}, * FROM ({blanks[table]})")
        for view, sql in view_files().items():
            with naming(f"sql/views/{view}.sql"):
                con.execute(f"CREATE TABLE {view} AS FROM ({sql}\n) LIMIT 0")
            if view not in UNSTORED_VIEWS:  # through polars, as its rows are stored
                blanks[view] = blank(con.sql(f"SELECT * EXCLUDE ({RUN_COLUMNS}) FROM {view}").pl())
    return blanks


def added_settings(stored: dict[str, object]) -> dict[str, str]:
    """The defaults of the settings that a run did not know. A new setting's default is what was done before it."""
    known = dotted(stored)
    defaults = Settings(name="case", start="2000-01", months=1).flat()
    return {key: value for key, value in defaults.items() if key not in known}
