"""A run under way: each asset is reused or computed, and the run is published when all are there."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from datetime import datetime
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl
from filelock import FileLock, Timeout

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.errors import HydrogasError
from hydrogas_pipeline.study import SCHEMAS, STEPS
from hydrogas_pipeline.study.given import GIVEN_STEPS, Given
from hydrogas_pipeline.study.step import Runtime, Step
from hydrogas_pipeline.study.visits import VISITS
from hydrogas_pipeline.warehouse.catalog.publish import refresh
from hydrogas_pipeline.warehouse.inputs import Request, ingest_made_from, input_tables, stored_case
from hydrogas_pipeline.warehouse.marts import check_results, mart_tables
from hydrogas_pipeline.warehouse.records import Build, Run
from hydrogas_pipeline.warehouse.sql import check_files, rules, share_files, view_files
from hydrogas_pipeline.warehouse.storage.builds import (
    Pieces,
    empty_tables,
    find_build,
    is_intact,
    now,
    scan,
    write_build,
)
from hydrogas_pipeline.warehouse.storage.files import remove, token, write_json
from hydrogas_pipeline.warehouse.storage.lease import Lease
from hydrogas_pipeline.warehouse.storage.space import free_bytes, needed_bytes, require_space
from hydrogas_pipeline.warehouse.storage.versions import digest, made_from_case, solver_versions

_CHECKED_AGAINST = ("monthly_inputs", "inflow_scenarios")


class Plan:
    """Asking for an asset first gets those that it is made from. Each is settled once."""

    def __init__(self, lease: Lease, request: Request, runtime: Runtime, *, force: bool = False) -> None:
        self.warehouse, self.request = lease.warehouse, request
        self._lease, self._runtime, self._force, self._started_at = lease, runtime, force, now()
        self.builds: dict[str, Build] = {}
        self.reused: set[str] = set()
        self.steps = request.steps
        self._earlier = self.warehouse.find_run(request.rerun_of) if request.rerun_of else None
        self._selected: dict[str, tuple[Case, dict[str, Any]]] = {}
        for build in request.start.policies if request.start else ():
            with self.warehouse.lock:
                lease.claim(build.id)

    @cached_property
    def ingest(self) -> Build:
        return self._settle("ingest", ingest_made_from(self.request), lambda _scratch: input_tables(self.request))

    @cached_property
    def case(self) -> Case:
        """As read back from the warehouse, which is all that later steps see."""
        return stored_case(self.warehouse, self.ingest)

    def require_space(self) -> None:
        """Stores nothing. What can be reused needs no room."""
        root, case, found = self.warehouse.root, self.request.case, dict[str, Build]()
        if needed_bytes(case, self.steps) <= free_bytes(root):
            return
        for name in () if self._force else self.steps:
            step = self.steps[name]
            if set(step.upstream) & set(self.steps) <= set(found):
                made_from = self._made_from(made_from_case(step.select(case)), step, found)
                found |= {name: build} if (build := self._find(name, made_from)) else {}
        require_space(root, case, set(self.steps) - set(found))

    def step(self, name: str) -> Build:
        step = self.steps[name]
        if isinstance(results := self.request.results, Run) and name in GIVEN_STEPS:
            return self._kept(results.build(name))
        earlier = {other: self.builds.get(other) or self.step(other) for other in step.upstream if other in self.steps}
        if name not in self._selected:
            case = step.select(self.case)
            given = {"results": results.digest} if isinstance(results, Given) and name in GIVEN_STEPS else {}
            self._selected[name] = case, made_from_case(case) | given

        def pieces(scratch: Path) -> Pieces:
            runtime = replace(self._runtime, scratch=scratch, replay_iterations=self._replay(name))
            runtime = replace(runtime, start_from=self._start_rows if self.request.start else None)
            yield from empty_tables({table: SCHEMAS[table] for table in step.tables})
            for frames in step.run(self._selected[name][0], self.rows, runtime):
                yield from frames.items()

        return self._settle(name, self._made_from(self._selected[name][1], step, earlier), pieces)

    def _kept(self, build: Build) -> Build:
        """Another model's results cannot be computed again, so a rerun keeps them, even when forced."""
        self._lease.claim(build.id)
        self.reused.add(build.asset)
        return self.builds.setdefault(build.asset, build)

    def rows(self, asset: str, table: str) -> pl.LazyFrame:
        return scan(self.warehouse, self.builds[asset], table)

    def results(self, step: str, table: str) -> pl.LazyFrame:
        """As `rows`, of a step that may yet have to be computed."""
        return scan(self.warehouse, self.builds.get(step) or self.step(step), table)

    def checks(self, name: str) -> list[dict[str, Any]]:
        """The outcome of each check that names the step. Another model's balances are not this one's to check."""
        if not (checks := check_files(name)):
            return []
        checks = {} if self.request.results and name in GIVEN_STEPS else checks
        checked, context = self.step(name), [self.step(other) for other in _CHECKED_AGAINST]
        made_from = {"assets": {name: checked.fingerprint}, "code": digest(checks)}
        self._settle(
            f"{name}_checks", made_from, lambda _: check_results(self._lease, checked, [self.ingest, *context], checks)
        )
        return self.rows(f"{name}_checks", "checks").collect().to_dicts()

    @cached_property
    def marts(self) -> Build:
        builds, views = [self.ingest, *map(self.step, self.steps)], view_files()
        made_from = {
            "assets": {build.asset: build.fingerprint for build in builds},
            "code": digest(views),
            "shares": digest([share_files(), rules()]),
        }
        return self._settle("marts", made_from, lambda _scratch: mart_tables(self._lease, builds, views))

    @cached_property
    def published(self) -> Run:
        """Writing the manifest is the commit point. The catalog follows from the manifests."""
        failed = {row["check_name"] for name in self.steps for row in self.checks(name) if not row["passed"]}
        trained = [self.rows(name, "policies") for name in self.steps if "policies" in STEPS[name].tables]
        shown = ("operation", "gap", "net_gap", "stop_reason", "iterations", "seconds")
        policies = [row for rows in trained for row in rows.select(shown).collect().to_dicts()]
        marts = self.marts
        with self.warehouse.lock:
            runs, request = self.warehouse.runs(), self.request
            run = Run(
                run_id=f"{datetime.fromisoformat(self._started_at):%Y%m%d-%H%M%S}-{token()[:6]}",
                number=runs[-1].number + 1 if runs else 1,
                study=request.study,
                plan_month=self.case.settings.start,
                started_at=self._started_at,
                finished_at=now(),
                source=request.source,
                hydrogas_version=version("hydrogas"),
                builds=[*(build for build in self.builds.values() if build is not marts), marts],
                reused=sorted(self.reused),
                policies=policies,
                failed_checks=sorted(failed),
                overrides=request.overrides,
                rerun_of=request.rerun_of,
                start=request.start,
            )
            write_json(self.warehouse.manifest(run.run_id), asdict(run))
            refresh(self.warehouse)
        return run

    def _made_from(self, of_case: dict[str, Any], step: Step, earlier: dict[str, Build]) -> dict[str, Any]:
        assets, start = (
            {name: earlier[name].fingerprint for name in step.upstream if name in earlier},
            self.request.start,
        )
        started = {"start": start.policy(step.name).fingerprint} if start and VISITS in step.tables else {}
        return of_case | {"assets": assets, "solver": solver_versions()} | started

    def _start_rows(self, asset: str, table: str) -> pl.LazyFrame:
        assert self.request.start
        if not is_intact(file := self.warehouse.file(build := self.request.start.policy(asset), table)):
            raise HydrogasError(f"The states of run {self.request.start.run_id} are missing or damaged: {file}")
        return scan(self.warehouse, build, table)

    def _find(self, asset: str, made_from: dict[str, Any]) -> Build | None:
        """A rerun takes its own run's build, even if another has been forced since."""
        own = {build.id for build in self._earlier.builds} if self._earlier else set()
        return find_build(self._lease, asset, made_from, own)

    @cached_property
    def _earlier_case(self) -> Case:
        """Read again, since its stored hashes know nothing of the columns and settings added since."""
        assert self._earlier
        return stored_case(self.warehouse, self._earlier.build("ingest"))

    def _replay(self, asset: str) -> dict[str, int]:
        """A rerun trains for as many iterations as its run did, if time may have stopped that and nothing changed."""
        if self._earlier is None:
            return {}
        for policy in self._earlier.policies:
            if asset == f"policy_{policy['operation']}":
                was_timed = (
                    policy["stop_reason"] == "time_limit"
                    or policy["seconds"] >= self.case.settings.training.time_limit_s
                )
                if was_timed and made_from_case(STEPS[asset].select(self._earlier_case)) == self._selected[asset][1]:
                    return {asset: policy["iterations"]}
        return {}

    def _settle(self, asset: str, made_from: dict[str, Any], pieces: Callable[[Path], Pieces]) -> Build:
        if asset not in self.builds:
            with self._scratch(asset, made_from) as scratch:
                if not self._force and (build := self._find(asset, made_from)):
                    self.reused.add(asset)
                else:
                    build = write_build(self._lease, asset, made_from, pieces(scratch))
            self.builds[asset] = build
        return self.builds[asset]

    @contextmanager
    def _scratch(self, asset: str, made_from: dict[str, Any]) -> Iterator[Path]:
        """One run at a time works on a version. Its folder outlives a failure, so that training can resume."""
        name = f"{asset}-{digest([made_from, self._replay(asset)])}"
        folder, lock = self.warehouse.scratch / name, FileLock(self.warehouse.scratch / f"{name}.lock")
        for attempt in itertools.count():
            try:
                lock.acquire(timeout=2)
                break
            except Timeout:
                if not attempt:
                    self.warehouse.say(f"{asset}: waiting for another run that is computing the same")
        try:
            if folder.is_dir() and any(folder.iterdir()):
                self.warehouse.say(f"{asset}: resuming from the checkpoint of an interrupted run")
            yield folder
            remove(folder)
        finally:
            lock.release()
