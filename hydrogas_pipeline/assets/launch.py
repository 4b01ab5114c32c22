"""Materialises the assets in this process, with no server, into the history that `hydrogas ui` shows."""

from functools import cache

import dagster as dg

from hydrogas_pipeline.assets.graph import JOB, definitions_for
from hydrogas_pipeline.assets.history import SIGNATURE_TAG, close_dead_runs, open_history
from hydrogas_pipeline.assets.partitions import add_partition
from hydrogas_pipeline.assets.session import Site
from hydrogas_pipeline.sddp.workers.members import keeping_workers
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.plan import Plan
from hydrogas_pipeline.warehouse.records import Run
from hydrogas_pipeline.warehouse.storage.lease import Lease
from hydrogas_pipeline.warehouse.storage.space import require_space

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@keeping_workers()
def launch(site: Site, signature: str | None = None) -> Run:
    """Run `site.request`. A step's own exception is raised as it is. `signature` is that of a watched input."""
    assert site.request
    warehouse = Warehouse(site.warehouse)
    if warehouse.assets.is_dir():  # before Dagster records anything, so that a refusal leaves nothing behind
        with Lease(warehouse.create()) as lease:
            Plan(lease, site.request, site.runtime, force=site.force).require_space()
    else:
        require_space(warehouse.root, site.request.case, site.request.steps)
    job = definitions_for(site).resolve_job_def(JOB)
    tags = {"hydrogas/launched_by": "command line"} | ({SIGNATURE_TAG: signature} if signature else {})
    with open_history(warehouse) as instance:
        close_dead_runs(instance, warehouse)
        with warehouse.lock:
            key = add_partition(instance, site.request.study, site.request.case.settings.start)
        # Dagster asks this of its database some 170 times in a run, and the partition has just been added.
        instance.has_dynamic_partition = cache(instance.has_dynamic_partition)  # type: ignore[method-assign]
        try:
            job.execute_in_process(_QUIET, instance, key, tags=tags)
        except dg.DagsterExecutionInterruptedError as error:
            raise KeyboardInterrupt from error
    assert site.published
    return site.published
