"""A case as the tables of the `ingest` asset, and back."""

from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from hydrogas_pipeline.case import TABLES, Case, Settings
from hydrogas_pipeline.case.schema.settings import FIELDS, dotted
from hydrogas_pipeline.errors import HydrogasError
from hydrogas_pipeline.study import STEPS
from hydrogas_pipeline.study.given import Given, given_steps
from hydrogas_pipeline.study.step import Step
from hydrogas_pipeline.warehouse.layout import Say, Warehouse
from hydrogas_pipeline.warehouse.records import Build, Run, Start
from hydrogas_pipeline.warehouse.storage.builds import Pieces, scan
from hydrogas_pipeline.warehouse.storage.versions import made_from_case

_DESCRIBING = {
    "settings": pl.Schema({"key": pl.String, "value": pl.String}),
    "input_files": pl.Schema({"file": pl.String, "sha256": pl.String, "table_name": pl.String}),
    "warnings": pl.Schema({"message": pl.String}),
}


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
    start: Start | None = None
    results: Given | Run | None = None
    """Another model's, in place of training: as just read, or as an earlier run stored them."""

    @property
    def steps(self) -> dict[str, Step]:
        steps = given_steps(self.results if isinstance(self.results, Given) else None) if self.results else STEPS
        return {name: step for name, step in steps.items() if self.case.has_gas or not step.needs_gas}


def ingest_made_from(request: Request) -> dict[str, Any]:
    files = {"files": dict(request.case.files), "table_of_file": request.table_of_file, "notes": request.notes}
    return made_from_case(request.case) | files


def input_tables(request: Request) -> Pieces:
    """Every table of the case format is written, so that each has a view. Those that the case lacks are empty."""
    case = request.case
    for name, table in TABLES.items():
        yield f"input_{name}", case.tables[name] if name in case.tables else pl.DataFrame(schema=table.schema)
    rows: dict[str, list[Any]] = {
        "settings": list(case.settings.flat().items()),
        "input_files": [(file, sha, request.table_of_file.get(file)) for file, sha in sorted(case.files.items())],
        "warnings": [(note,) for note in request.notes],
    }
    for name, schema in _DESCRIBING.items():
        yield name, pl.DataFrame(rows[name], schema, orient="row")


def ingest_schemas() -> dict[str, pl.Schema]:
    return {f"input_{name}": table.schema for name, table in TABLES.items()} | _DESCRIBING


def stored_table(warehouse: Warehouse, ingest: Build, name: str) -> pl.DataFrame:
    """As today's code would read the same file: a column that was added since is blank."""
    rows = scan(warehouse, ingest, f"input_{name}").collect()
    return pl.concat([pl.DataFrame(schema=TABLES[name].schema), rows], how="diagonal_relaxed")


def stored_case(warehouse: Warehouse, ingest: Build) -> Case:
    """A setting that was added since takes its default. What a later release added is refused, never dropped."""
    stored = ingest.made_from
    tables = {name: stored_table(warehouse, ingest, name) for name in stored["tables"] if name in TABLES}
    unknown = [f"the table {name}" for name in stored["tables"] if name not in TABLES]
    unknown += [f"the setting {key}" for key in dotted(stored["settings"]) if key not in FIELDS]
    for name, rows in tables.items():
        added = [column for column in rows.columns if column not in TABLES[name].columns]
        unknown += [f"the column {column} of {name}" for column in added]
    if unknown:
        raise HydrogasError(
            f"The case stored in {warehouse.assets / ingest.folder} has {', '.join(unknown)}, "
            "written by a newer hydrogas. Upgrade this one to run it again."
        )
    return Case(Settings.model_validate(stored["settings"]), tables, stored["files"])


def stored_request(warehouse: Warehouse, run: Run) -> Request:
    """The request to run the same again, from the warehouse alone."""
    ingest = run.build("ingest")
    case, tables, notes = stored_case(warehouse, ingest), ingest.made_from["table_of_file"], ingest.made_from["notes"]
    results = run if run.is_given else None
    return Request(case, run.study, run.source, tables, notes, run.overrides, run.run_id, run.start, results)


def starting_from(request: Request, earlier: Run | None, say: Say) -> Request:
    """Where the `earlier` run has no states to start from, training starts from nothing."""
    if earlier and not earlier.as_start:
        say(f"note: run {earlier.run_id} kept no visited states, so training starts from nothing.")
    return replace(request, start=earlier.as_start) if earlier else request
