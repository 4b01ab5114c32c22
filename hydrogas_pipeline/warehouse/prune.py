"""Frees the space of old runs. A file goes only if no kept run, run under way or open catalog needs it."""

from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb

from hydrogas_pipeline.time_steps import first_day
from hydrogas_pipeline.warehouse.catalog.publish import catalogs, refresh, retire
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.records import Run
from hydrogas_pipeline.warehouse.storage.files import children, remove, size_bytes, sync
from hydrogas_pipeline.warehouse.storage.lease import claimed_builds, live_leases


@dataclass(frozen=True)
class Preview:
    run_bytes: int
    leftover_bytes: int
    """What belongs to no run: checkpoints and finished steps of runs that were interrupted."""


def old_runs(runs: list[Run], keep: int, before: str | None) -> list[Run]:
    """All but the last `keep` of each study and plan month, and every run of a plan month before `before`."""
    later: Counter[tuple[str, date]] = Counter()
    old = []
    for run in reversed(runs):
        later[run.study, run.first_day] += 1
        if later[run.study, run.first_day] > keep or (before and run.first_day < first_day(before)):
            old.append(run)
    return old[::-1]


def preview(warehouse: Warehouse, run_ids: Collection[str]) -> Preview:
    with warehouse.lock:
        runs = warehouse.runs()
        leftovers = _unneeded(warehouse, runs)
        freed = set(_unneeded(warehouse, [run for run in runs if run.run_id not in run_ids])) - set(leftovers)
        checkpoints = [] if live_leases(warehouse) else children(warehouse.scratch)
        return Preview(
            sum(map(size_bytes, [*freed, *warehouse.pages(run_ids)])),
            sum(map(size_bytes, [*leftovers, *checkpoints])),
        )


def prune(warehouse: Warehouse, run_ids: Collection[str]) -> int:
    """Delete the runs, and whatever then belongs to none. Returns the bytes freed."""
    with warehouse.lock:
        for run_id in run_ids:
            remove(warehouse.manifest(run_id))
        if run_ids:
            sync(warehouse.manifests)
        going = warehouse.pages(run_ids)
        if not live_leases(warehouse):
            going += [*children(warehouse.scratch), *warehouse.manifests.glob(".*"), *warehouse.reports.glob(".*")]
        freed = _delete(going)
        unneeded, shown = _unneeded(warehouse, warehouse.runs()), set[str]()
        with suppress(OSError, duckdb.Error):  # on a full disk, deleting must come first
            refresh(warehouse)
            *older, last = catalogs(warehouse)
            for catalog in older if last.is_linked else ():
                retire(warehouse, catalog)
            shown = {build_id for catalog in catalogs(warehouse) for build_id in catalog.build_ids}
        freed += _delete([folder for folder in unneeded if _build_id(folder) not in shown])
        refresh(warehouse)
    if any(folder.exists() for folder in unneeded):
        warehouse.say("Some files stay, since someone has the warehouse open on them. Prune again after it is closed.")
    return freed


def _build_id(folder: Path) -> str:
    return folder.name.rpartition("-")[2]


def _unneeded(warehouse: Warehouse, runs: list[Run]) -> list[Path]:
    needed = {build.id for run in runs for build in run.needed} | claimed_builds(warehouse)
    folders = [folder for asset in children(warehouse.assets) for folder in children(asset)]
    return [folder for folder in folders if _build_id(folder) not in needed]


def _delete(paths: list[Path]) -> int:
    size = sum(map(size_bytes, paths))
    for path in paths:
        remove(path)
    return size
