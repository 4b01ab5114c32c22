"""A run that only repeats its plan's last. Dagster has nothing to learn from it, and would take most of its time."""

from typing import Any

from hydrogas_pipeline.report import build_report
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.warehouse.inputs import Request
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.plan import Plan
from hydrogas_pipeline.warehouse.records import Build, Run
from hydrogas_pipeline.warehouse.results.reading import connect
from hydrogas_pipeline.warehouse.storage.files import write_text
from hydrogas_pipeline.warehouse.storage.lease import Lease


class _ChangedError(Exception):
    """An asset is not the one that the last run had."""


class _Repeat(Plan):
    """Computes nothing."""

    def __init__(self, lease: Lease, request: Request, last: Run) -> None:
        super().__init__(lease, request, Runtime())
        self._last = last

    def _find(self, asset: str, made_from: dict[str, Any]) -> Build | None:
        if (build := super()._find(asset, made_from)) not in self._last.builds:
            raise _ChangedError
        return build


def repeated(warehouse: Warehouse, request: Request) -> Run | None:
    """Publish the run, if it has the very assets of its plan's last run and that one reached its report."""
    if not warehouse.dagster.is_dir():
        return None
    plan = request.study, request.case.settings.start
    earlier = [run for run in warehouse.create().runs() if (run.study, run.plan_month) == plan]
    if not earlier or not warehouse.report(earlier[-1].run_id).exists():
        return None
    with Lease(warehouse) as lease:
        repeat = _Repeat(lease, request, earlier[-1])
        try:
            run = repeat.published
        except _ChangedError:
            return None
        for asset in ("ingest", *repeat.steps, "marts"):
            warehouse.say(f"{asset}: reused")
        write_report(warehouse, run)
    return run


def write_report(warehouse: Warehouse, run: Run) -> None:
    with connect(warehouse) as con:
        write_text(warehouse.report(run.run_id), build_report(con, run.run_id))
