"""The commands that run plans."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from hydrogas_pipeline.bundled import BUNDLED_CASE
from hydrogas_pipeline.cli.options import (
    DEFAULT_WAREHOUSE,
    CasePath,
    Force,
    Gas,
    Overrides,
    Ray,
    Study,
    WarehouseDir,
    Workers,
    usable_cores,
)
from hydrogas_pipeline.cli.output import say, status
from hydrogas_pipeline.errors import HydrogasError

if TYPE_CHECKING:
    from hydrogas_pipeline.warehouse.plan import Request
    from hydrogas_pipeline.warehouse.records import Run

_PROGRESS_EVERY_S = 10
_MOST_NOTES = 10


def run(
    case: CasePath = None,
    warehouse: WarehouseDir = DEFAULT_WAREHOUSE,
    study: Study = None,
    overrides: Overrides = None,
    gas: Gas = None,
    workers: Workers = None,
    ray: Ray = None,
    force: Force = False,
) -> None:
    """Run a case and publish its results."""
    from hydrogas_pipeline.assets.sources import read_request

    request = read_request(case or BUNDLED_CASE, study, overrides or (), gas)
    _say_notes(request)
    _conclude(warehouse, _launch(warehouse, request, workers, ray, force))


def _say_notes(request: "Request") -> None:
    for note in request.notes[:_MOST_NOTES]:
        say(f"note: {note}")
    if more := len(request.notes[_MOST_NOTES:]):
        say(f"note: {more} more are listed by `hydrogas check`, in the report and in the view `warnings`")


def _launch(
    warehouse: Path,
    request: "Request",
    workers: int | None,
    ray: str | None,
    force: bool,
    replay: dict[str, int] | None = None,
) -> "Run":
    from hydrogas_pipeline.assets.launch import launch
    from hydrogas_pipeline.assets.progress import progress_lines
    from hydrogas_pipeline.assets.session import Site
    from hydrogas_pipeline.study.step import Runtime

    report = progress_lines(status, 0.2) if sys.stderr.isatty() else progress_lines(say, _PROGRESS_EVERY_S)
    runtime = Runtime(workers or usable_cores(), ray, replay_iterations=replay or {}, report=report)
    say(f"Running {request.study}, plan of {request.case.settings.start}")
    try:
        return launch(Site(warehouse, runtime=runtime, force=force, request=request, say=say))
    except KeyboardInterrupt:
        raise HydrogasError("Interrupted. Earlier runs are intact, and the same command resumes this one.") from None


def _conclude(warehouse: Path, finished: "Run") -> None:
    from hydrogas_pipeline.assets.launch import require_passed
    from hydrogas_pipeline.cli.summary import show_summary
    from hydrogas_pipeline.warehouse.layout import Warehouse

    show_summary(Warehouse(warehouse, say), finished)
    require_passed(finished)
