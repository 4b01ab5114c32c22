"""A case as the tables of the `ingest` asset, and back."""

from typing import Any

import polars as pl

from hydrogas_pipeline.case import TABLES, Case, Settings
from hydrogas_pipeline.warehouse.builds import Pieces, scan
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.records import Build
from hydrogas_pipeline.warehouse.versions import made_from_case


def ingest_made_from(case: Case, notes: list[str]) -> dict[str, Any]:
    return made_from_case(case) | {"files": dict(case.files), "notes": notes}


def input_tables(case: Case, notes: list[str]) -> Pieces:
    """Every table of the case format is written, so that each has a view. Those that the case lacks are empty."""

    def text(rows: Any, *columns: str) -> pl.DataFrame:
        return pl.DataFrame(list(rows), dict.fromkeys(columns, pl.String), orient="row")

    for name, table in TABLES.items():
        yield f"input_{name}", case.tables[name] if name in case.tables else pl.DataFrame(schema=table.schema)
    yield "settings", text(case.settings.flat().items(), "key", "value")
    yield "input_files", text(sorted(case.files.items()), "file", "sha256")
    yield "warnings", text(((note,) for note in notes), "message")


def stored_case(warehouse: Warehouse, ingest: Build) -> Case:
    tables = {name: scan(warehouse, ingest, f"input_{name}").collect() for name in ingest.made_from["tables"]}
    return Case(Settings.model_validate(ingest.made_from["settings"]), tables, ingest.made_from["files"])
