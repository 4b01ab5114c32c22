"""Materialises the assets in this process, with no server, into the history that `hydrogas ui` shows."""

import dagster as dg

from hydrogas_pipeline.assets.graph import JOB, definitions_for
from hydrogas_pipeline.assets.history import close_dead_runs, open_history
from hydrogas_pipeline.assets.partitions import add_partition
from hydrogas_pipeline.assets.session import Site
from hydrogas_pipeline.errors import HydrogasError
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.records import Run

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def launch(site: Site) -> Run:
    """Run `site.request`. A step's own exception is raised as it is."""
    assert site.request
    warehouse = Warehouse(site.warehouse)
    job = definitions_for(site).resolve_job_def(JOB)
    with open_history(warehouse) as instance:
        close_dead_runs(instance, warehouse)
        with warehouse.lock:
            key = add_partition(instance, site.request.study, site.request.case.settings.start)
        try:
            job.execute_in_process(_QUIET, instance, key, tags={"hydrogas/launched_by": "command line"})
        except dg.DagsterExecutionInterruptedError as error:
            raise KeyboardInterrupt from error
    assert site.published
    return site.published


def require_passed(run: Run) -> None:
    """A run whose checks failed is published, marked, so that the fault can be traced. It is still a failure."""
    if run.failed_checks:
        raise HydrogasError(
            f"Run {run.run_id} is stored, but failed its checks ({', '.join(run.failed_checks)}): do not rely on it. "
            "The view `checks` has an offending row of each."
        )
