"""Finding a stored version of an asset, and writing a new one piece by piece."""

import time
from collections.abc import Collection, Iterable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow as pa

from hydrogas_pipeline.sddp.workers.memory import give_back_memory
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.records import Build
from hydrogas_pipeline.warehouse.storage.files import commit, read_json, remove, token, write_json
from hydrogas_pipeline.warehouse.storage.lease import Lease
from hydrogas_pipeline.warehouse.storage.parquet import BUILD_COLUMN, TableWriter
from hydrogas_pipeline.warehouse.storage.versions import digest

_RECORD = "build.json"
_SECONDS_WORTH_TIDYING_AFTER = 3

Pieces = Iterable[tuple[str, pl.DataFrame]]


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def find_build(lease: Lease, asset: str, made_from: dict[str, Any], preferred: Collection[str] = ()) -> Build | None:
    """The newest intact build made from exactly this, claimed for as long as the lease lasts."""
    warehouse, found = lease.warehouse, []
    with warehouse.lock:
        for folder in (warehouse.assets / asset).glob(f"{digest(made_from)}-*"):
            with suppress(FileNotFoundError, ValueError):
                found.append(Build.read(read_json(folder / _RECORD)))
        for build in sorted(found, key=lambda build: (build.id in preferred, build.built_at), reverse=True):
            if all(is_intact(warehouse.file(build, table)) for table in build.rows):
                lease.claim(build.id)
                return build
    return None


def is_intact(parquet: Path) -> bool:
    """Present, and not cut short by a copy that was broken off."""
    with suppress(OSError), parquet.open("rb") as file:
        file.seek(-4, 2)
        return file.read() == b"PAR1"
    return False


def scan(warehouse: Warehouse, build: Build, table: str) -> pl.LazyFrame:
    return pl.scan_parquet(warehouse.file(build, table), glob=False, hive_partitioning=False).drop(BUILD_COLUMN)


def write_build(lease: Lease, asset: str, made_from: dict[str, Any], pieces: Pieces) -> Build:
    """Store (table, rows) pieces. The first piece of a table, which may be empty, sets its columns and types."""
    build_id, started, version = token(), time.monotonic(), digest(made_from)
    staged = lease.folder / build_id
    staged.mkdir()
    lease.claim(build_id)
    try:
        writers: dict[str, TableWriter] = {}
        with ExitStack() as files:
            for table, frame in pieces:
                if table not in writers:
                    writers[table] = TableWriter(files, staged / f"{table}.parquet", frame.schema, build_id)
                writers[table].add(frame)
            for writer in writers.values():
                writer.flush()
        cuts = writers["cuts"].values if "cuts" in writers else None
        build = Build(
            asset,
            version,
            build_id,
            built_at=now(),
            seconds=round(time.monotonic() - started, 3),
            rows={table: writer.rows for table, writer in writers.items()},
            shapes={table: digest(list(writer.schema.items()))[:8] for table, writer in writers.items()},
            made_from=made_from,
            fingerprint=digest([version, cuts.hexdigest()]) if cuts else version,
        )
        write_json(staged / _RECORD, asdict(build))
        commit(staged, lease.warehouse.assets / build.folder)
    finally:
        remove(staged)
    if build.seconds > _SECONDS_WORTH_TIDYING_AFTER:
        pa.default_memory_pool().release_unused()
        give_back_memory()
    return build


def empty_tables(schemas: Mapping[str, Any]) -> Pieces:
    return ((table, pl.DataFrame(schema=schema)) for table, schema in schemas.items())
