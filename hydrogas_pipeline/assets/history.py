"""Dagster's own records, kept in the warehouse folder."""

import time

import dagster as dg

from hydrogas_pipeline.warehouse.files import commit
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.lease import Lease, live_leases

INTERRUPTED_TAG = "hydrogas/interrupted"

_START_UP_S = 60
_SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: 1  # each run uses every core
"""


def open_history(warehouse: Warehouse) -> dg.DagsterInstance:
    with warehouse.create().lock:
        if not warehouse.dagster.exists():
            with Lease(warehouse) as lease:
                (staged := lease.folder / "dagster").mkdir()
                (staged / "dagster.yaml").write_text(_SETTINGS, encoding="utf-8")
                with dg.DagsterInstance.from_config(str(staged)) as instance:
                    instance.get_runs(limit=1)
                commit(staged, warehouse.dagster)
    return dg.DagsterInstance.from_config(str(warehouse.dagster))


def close_dead_runs(instance: dg.DagsterInstance, warehouse: Warehouse) -> None:
    """A killed run would show as running for ever, and hold up the queue. A live one holds a lease under its id."""
    running = instance.get_run_records(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED]))
    live = {folder.name for folder in live_leases(warehouse)}
    for record in running:
        run_id = record.dagster_run.run_id
        if run_id not in live and time.time() - (record.start_time or 0) > _START_UP_S:
            run = instance.get_run_by_id(run_id)
            if run and not run.is_finished:
                instance.add_run_tags(run_id, {INTERRUPTED_TAG: "true"})
                instance.report_run_failed(run, "Its process was killed. The same plan resumes from its checkpoint.")
