"""A file's what-ifs, one after another. Each is a run of its own, and its effects are an asset of the base run.

A what-if that changes nothing that a policy rests on reuses the run's policies, and is set beside the run. Any other
sweeps the run's visited states again, and is set beside the run swept again in the same way: neither has more training.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import polars as pl

from hydrogas_pipeline.bundled import BUNDLED_CASE, GAS_NETWORKS, WHAT_IF_FILE
from hydrogas_pipeline.case import Case
from hydrogas_pipeline.case.findings import refusal
from hydrogas_pipeline.case.what_ifs.cases import WhatIf, load_what_ifs
from hydrogas_pipeline.compare.outcomes import best_operation
from hydrogas_pipeline.errors import HydrogasError
from hydrogas_pipeline.report.what_ifs import what_if_page
from hydrogas_pipeline.study import STEPS, check_case
from hydrogas_pipeline.study.policy import is_solved, iterations_again
from hydrogas_pipeline.study.results import conform
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.warehouse.attaching import attach
from hydrogas_pipeline.warehouse.inputs import Request, stored_request
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.plan import Plan
from hydrogas_pipeline.warehouse.records import Build, Run, Start
from hydrogas_pipeline.warehouse.results.reading import connect
from hydrogas_pipeline.warehouse.sql import rules
from hydrogas_pipeline.warehouse.storage.builds import Pieces, find_build, scan, write_build
from hydrogas_pipeline.warehouse.storage.files import write_text
from hydrogas_pipeline.warehouse.storage.lease import Lease
from hydrogas_pipeline.warehouse.storage.versions import code_digest, digest, file_sha256, made_from_case
from hydrogas_pipeline.what_ifs.effects import Measured, effects, measured, shared_months

_ASSET = "what_if"
_TRAINED = ("inflow_model", "policy_unconstrained", "policy_integrated")


@dataclass(frozen=True)
class Answers:
    effects: pl.DataFrame
    """The rows of `what_if_effects`, in the file's order."""
    names: list[str]
    """Of the what-ifs that finished."""
    failures: list[str]

    def require_all(self) -> None:
        if self.failures:
            raise HydrogasError("\n".join(self.failures))


def answer(
    warehouse: Warehouse,
    run: Run,
    file: Path,
    runtime: Runtime,
    iterations: int | None = None,
    scenarios: int | None = None,
) -> Answers:
    """`file` may name a bundled network. Bad rows raise before anything runs; a what-if that fails stops no other.

    With `scenarios`, both sides are simulated on that many in place of the run's own number.
    """
    if run.is_given:
        message = "holds another model's results, and that model cannot be run here. For other gas, use `hydrogas run"
        raise refusal(f"run {run.run_id}", f"{message} --results` again with another network, or `rerun --set`")
    request = stored_request(warehouse, run)
    if scenarios is not None:
        if (source := request.case.settings.simulation.source) != "synthetic":
            raise refusal("--scenarios", f"it needs a run with synthetic scenarios, and this one's are {source!r}")
        request = _overridden(request, [f"simulation.scenarios={scenarios}"])
    bundled = GAS_NETWORKS | {BUNDLED_CASE.name: BUNDLED_CASE}
    file = file if file.exists() else bundled.get(str(file), file.expanduser())
    file = file / WHAT_IF_FILE if (file / WHAT_IF_FILE).is_file() else file

    def check(case: Case) -> None:
        check_case(case)
        if not shared_months(request.case, case):
            raise refusal("case.toml", "it reports none of the run's months, so nothing compares")

    what_ifs, warnings = load_what_ifs(file, request.case, check)
    for warning in warnings:
        warehouse.say(f"note: {warning}")
    found, failures = dict[str, pl.DataFrame](), list[str]()
    with Lease(warehouse) as lease:
        batch = _Batch(lease, run, request, file, runtime, iterations)
        for number, what_if in enumerate(what_ifs, 1):
            warehouse.say(f"What-if {number} of {len(what_ifs)}: {what_if.name}")
            try:
                found[what_if.name] = scan(warehouse, batch.answer(what_if), "what_if_effects").collect()
            except HydrogasError as error:
                failures.append(f"The what-if {what_if.name!r} failed: {error}")
    if found:
        with connect(warehouse) as con:
            write_text(warehouse.what_if_page(run.run_id), what_if_page(con, run.run_id, list(found)))
    return Answers(pl.concat(found.values()) if found else pl.DataFrame(), list(found), failures)


class _Batch:
    def __init__(
        self, lease: Lease, run: Run, request: Request, file: Path, runtime: Runtime, iterations: int | None
    ) -> None:
        self._lease, self._run, self._runtime, self._iterations = lease, run, runtime, iterations
        self._file, self._sha256 = file, file_sha256(file)
        self._base = Plan(lease, request, runtime)
        self._measured: dict[Plan, Measured] = {}

    def answer(self, what_if: WhatIf) -> Build:
        """One whose run is still stored is not worked out again."""
        warehouse, case = self._lease.warehouse, what_if.case
        is_trained = any(_selected(case, step) != _selected(self._base.case, step) for step in _TRAINED)
        request = self._request(what_if)
        base = self._swept_base if is_trained else self._base
        plan = Plan(self._lease, self._swept(request, what_if.settings) if is_trained else request, self._runtime)
        plan.require_space()
        made_from = {
            "what_if": what_if.name,
            "changes": what_if.changes,
            "study": request.study,
            "cases": [digest(made_from_case(each.request.case)) for each in (base, plan)],
            "assets": {"marts": self._run.build("marts").fingerprint},
            "code": digest([code_digest(), code_digest(("compare", "what_ifs")), rules()]),
        }
        build = find_build(self._lease, _ASSET, made_from)
        if not build or scan(warehouse, build, "what_ifs").collect()["what_if_run"][0] not in warehouse.run_ids():
            build = write_build(self._lease, _ASSET, made_from, self._pieces(what_if, base, plan, is_trained))
        attach(warehouse, self._run.run_id, build, "what_if")
        return build

    def _pieces(self, what_if: WhatIf, base: Plan, plan: Plan, is_trained: bool) -> Pieces:
        if base not in self._measured:
            if base is not self._base:
                self._lease.warehouse.say("Training the base run again at its states, to pair it with the what-ifs")
            self._measured[base] = measured(base.case, partial(self._of_base, base))
        run, months = plan.published, shared_months(base.case, plan.case)
        run.require_passed()
        rows = effects(what_if.name, self._measured[base](months), measured(plan.case, plan.results)(months))
        yield "what_if_effects", rows
        own, its = (_policy(each) for each in (base, plan))
        about = {
            **{"name": what_if.name, "changes": "; ".join(what_if.changes), "what_if_run": run.run_id},
            **{"is_trained": is_trained, "net_gap": its["net_gap"], "stop_reason": its["stop_reason"]},
            **{"base_net_gap": own["net_gap"], "base_stop_reason": own["stop_reason"]},
        }
        labels = rows.select("what_if").unique(maintain_order=True)
        yield "what_ifs", conform("what_ifs", labels.with_columns(**{key: pl.lit(v) for key, v in about.items()}))

    def _of_base(self, base: Plan, step: str, table: str) -> pl.LazyFrame:
        """A single sweep visits no new state, so its replicas would be the run's own again."""
        if step == "replicas" and base.case.settings.simulation.source != "all" and self._is_one_sweep:
            return self._base.results(step, table)
        return base.results(step, table)

    @property
    def _is_one_sweep(self) -> bool:
        return (self._iterations or 1) == 1 and self._usual_iterations == 1

    def _request(self, what_if: WhatIf) -> Request:
        base = self._base.request
        case = replace(what_if.case, files=base.case.files | {f"what-if/{self._file.name}": self._sha256})
        note = f"This is the what-if {what_if.name!r} on run {self._run.run_id}: {'; '.join(what_if.changes)}."
        study, source = f"{base.study}: {what_if.name}", str(self._file.resolve())
        return replace(base, case=case, study=study, source=source, notes=[*base.notes, note], rerun_of=None)

    @cached_property
    def _swept_base(self) -> Plan:
        """Its steps are stored, and so reused by later what-ifs, but it is not published. An exact run needs none."""
        if self._base.case.settings.simulation.source == "all" and self._iterations is None and self._is_solved:
            return self._base
        return Plan(self._lease, replace(self._swept(self._base.request, ()), rerun_of=None), self._runtime)

    @cached_property
    def _is_solved(self) -> bool:
        return is_solved(self._base.case, self._trained)

    def _swept(self, request: Request, own_settings: Collection[str]) -> Request:
        """Both sides get the same number of iterations, whatever the clock does."""
        overrides = []
        if self._iterations or request.case.settings.simulation.source != "all":
            limits = {"max_iterations": self._iterations or self._usual_iterations, "time_limit_s": math.inf}
            overrides = [f"training.{k}={v}" for k, v in limits.items() if f"training.{k}" not in own_settings]
        return replace(_overridden(request, overrides), start=self._start)

    @cached_property
    def _start(self) -> Start:
        """A run of a version that kept no states is first trained again."""
        steps = [step for step in _TRAINED[1:] if step in self._base.steps]
        return self._run.as_start or Start(self._run.run_id, [self._base.step(step) for step in steps])

    def _trained(self, asset: str, table: str) -> pl.LazyFrame:
        return scan(self._lease.warehouse, self._start.policy(asset), table)

    @cached_property
    def _usual_iterations(self) -> int:
        return iterations_again(self._base.case, self._trained)


def _overridden(request: Request, overrides: list[str]) -> Request:
    case = request.case.changed(overrides) if overrides else request.case
    return replace(request, case=case, overrides=[*request.overrides, *overrides])


def _selected(case: Case, step: str) -> object:
    return made_from_case(STEPS[step].select(case)) if case.has_gas or not STEPS[step].needs_gas else None


def _policy(plan: Plan) -> dict[str, object]:
    return plan.results(f"policy_{best_operation(plan.case)}", "policies").collect().row(0, named=True)
