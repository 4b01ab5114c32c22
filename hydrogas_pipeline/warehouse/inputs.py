"""A case as the tables of the `ingest` asset, and back."""

from dataclasses import dataclass, field
from typing import Any

import polars as pl

from hydrogas_pipeline.case import TABLES, Case, Settings
from hydrogas_pipeline.warehouse.builds import Pieces, scan
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.records import Build, Run
from hydrogas_pipeline.warehouse.versions import made_from_case


@dataclass(frozen=True)
class Request:
    """A valid case, and what the run's record should say of it."""

    case: Case
    study: str
    source: str
    table_of_file: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    overrides: list[str] = field(default_factory=list)
    rerun_of: str | None = None


def ingest_made_from(request: Request) -> dict[str, Any]:
    files = {"files": dict(request.case.files), "table_of_file": request.table_of_file, "notes": request.notes}
    return made_from_case(request.case) | files


def input_tables(request: Request) -> Pieces:
    """Every table of the case format is written, so that each has a view. Those that the case lacks are empty."""

    def text(rows: Any, *columns: str) -> pl.DataFrame:
        return pl.DataFrame(list(rows), dict.fromkeys(columns, pl.String), orient="row")

    case = request.case
    files = [(file, sha256, request.table_of_file.get(file)) for file, sha256 in sorted(case.files.items())]
    for name, table in TABLES.items():
        yield f"input_{name}", case.tables[name] if name in case.tables else pl.DataFrame(schema=table.schema)
    yield "settings", text(case.settings.flat().items(), "key", "value")
    yield "input_files", text(files, "file", "sha256", "table_name")
    yield "warnings", text(((note,) for note in request.notes), "message")


def stored_case(warehouse: Warehouse, ingest: Build) -> Case:
    tables = {name: scan(warehouse, ingest, f"input_{name}").collect() for name in ingest.made_from["tables"]}
    return Case(Settings.model_validate(ingest.made_from["settings"]), tables, ingest.made_from["files"])


def stored_request(warehouse: Warehouse, run: Run) -> Request:
    """The request to run the same again, from the warehouse alone."""
    ingest = run.build("ingest")
    case, tables, notes = stored_case(warehouse, ingest), ingest.made_from["table_of_file"], ingest.made_from["notes"]
    return Request(case, run.study, run.source, tables, notes, run.overrides, run.run_id)
