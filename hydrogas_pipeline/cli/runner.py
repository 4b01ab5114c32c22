"""Runs plans for the command line: progress while they run, and a summary after."""

import sys
from dataclasses import dataclass
from pathlib import Path

from typer import Exit

from hydrogas_pipeline.assets.cases import plan_inputs, plans_in, study_names, watched_signature
from hydrogas_pipeline.assets.progress import progress_lines
from hydrogas_pipeline.assets.repeats import repeated
from hydrogas_pipeline.cli.comparing import show_sweep
from hydrogas_pipeline.cli.failures import say_failure
from hydrogas_pipeline.cli.notes import say_notes
from hydrogas_pipeline.cli.output import say, status
from hydrogas_pipeline.cli.summary import show_summary
from hydrogas_pipeline.errors import InputError, Problem
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.warehouse.inputs import Request
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.records import Run

_PROGRESS_EVERY_S = 10


@dataclass(frozen=True)
class Runner:
    warehouse: Path
    workers: int
    ray_address: str | None
    force: bool
    explain: bool = False

    def run_one(self, request: Request, signature: str | None = None) -> None:
        _say_notes(request)
        if request.results and not request.rerun_of:
            self._say_if_displacing(request)
        finished = self._launch(request, signature or watched_signature(request))
        show_summary(Warehouse(self.warehouse, say), finished)
        finished.require_passed()

    def _say_if_displacing(self, request: Request) -> None:
        key = request.study, request.case.settings.start
        same = [run for run in Warehouse(self.warehouse, say).runs() if (run.study, run.plan_month) == key]
        if same and not same[-1].is_given:
            say(f"note: this replaces the study's run {same[-1].run_id}. To keep both in view, give --study.")

    def run_month(self, cases: Path, month: str, only: str | None, overrides: list[str]) -> None:
        """A study that fails does not stop the others. One without an input is skipped, and is no failure."""
        studies, inputs, codes = [name for name in study_names(cases) if only in (None, name)], plan_inputs(cases), [0]
        if not any(plans_in(inputs, study, month) for study in studies):
            raise InputError([Problem(str(cases), f"has no input at {only or '<study>'}/{month}")])
        for study in studies:
            if not (plans := plans_in(inputs, study, month)):
                say(f"Skipped {study}/{month}: there is no input.")
            for given in plans:
                try:
                    signature = given.signature()
                    self.run_one(given.request(overrides, Warehouse(self.warehouse, say)), signature)
                except Exception as error:
                    say(f"{given} failed:")
                    codes.append(say_failure(error))
        raise Exit(max(codes))

    def run_sweep(self, requests: list[Request]) -> None:
        _say_notes(requests[0])
        finished, codes = [], [0]
        for request in requests:
            try:
                finished.append(self._launch(request))
                finished[-1].require_passed()
            except Exception as error:
                say(f"{request.study} failed:")
                codes.append(say_failure(error))
        if finished:
            show_sweep(Warehouse(self.warehouse, say), finished)
        raise Exit(max(codes))

    def _launch(self, request: Request, signature: str | None = None) -> Run:
        runtime = runtime_for(self.workers, self.ray_address)
        say(f"Running {request.study}, plan of {request.case.settings.start}")
        try:
            is_plain = not (self.force or self.explain or signature)
            if is_plain and (run := repeated(Warehouse(self.warehouse, say), request)):
                return run
            from hydrogas_pipeline.assets.launch import launch  # Dagster is imported once it is known to be needed
            from hydrogas_pipeline.assets.session import Site

            return launch(
                Site(self.warehouse, None, runtime, self.force, request, say, explain=self.explain), signature
            )
        except KeyboardInterrupt:
            say("Interrupted. Earlier runs are intact, and the same command resumes this one.")
            raise SystemExit(1) from None


def runtime_for(workers: int, ray_address: str | None) -> Runtime:
    report = progress_lines(status, 0.2) if sys.stderr.isatty() else progress_lines(say, _PROGRESS_EVERY_S)
    return Runtime(workers, ray_address, report=report)


def _say_notes(request: Request) -> None:
    say_notes(request.notes, "listed by `hydrogas check`, in the report and in the view `warnings`")
