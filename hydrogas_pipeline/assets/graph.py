"""The assets: ingest, one for each step of the study, the marts and the report."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import dagster as dg

from hydrogas_pipeline.assets.history import mark_interrupted
from hydrogas_pipeline.assets.interrupts import interrupt_behind
from hydrogas_pipeline.assets.metadata import build_metadata, headline_metadata
from hydrogas_pipeline.assets.partitions import PARTITIONS
from hydrogas_pipeline.assets.progress import duration_text
from hydrogas_pipeline.assets.repeats import write_report
from hydrogas_pipeline.assets.session import Session, Site, session_resource
from hydrogas_pipeline.report import headlines
from hydrogas_pipeline.sddp.workers.members import dismiss_spare_workers
from hydrogas_pipeline.study import STEPS
from hydrogas_pipeline.study.step import Step
from hydrogas_pipeline.warehouse.plan import Plan
from hydrogas_pipeline.warehouse.records import Build
from hydrogas_pipeline.warehouse.results.reading import connect
from hydrogas_pipeline.warehouse.sql import check_files, heading

JOB = "monthly_plan"

Make = Callable[[Session, Plan], dg.MaterializeResult]


def _asset(name: str, make: Make, deps: Sequence[str], **details: Any) -> dg.AssetsDefinition:
    @dg.asset(
        name=name,
        deps=deps,
        group_name="plan",  # one group, since Dagster shows several as closed boxes
        partitions_def=PARTITIONS,
        required_resource_keys={"session"},
        output_required=False,
        **details,
    )
    def materialize(context: dg.AssetExecutionContext):  # type: ignore[no-untyped-def]  # Dagster reads a return type as the asset's
        session: Session = context.resources.session
        if session.plan:
            try:
                made = make(session, session.plan)
            except BaseException as error:
                if (interrupt := interrupt_behind(error)) is None:
                    raise
                if session.site.say is None:  # the service is stopping: this is not someone's Ctrl-C
                    mark_interrupted(context.instance, context.run.run_id)
                raise interrupt from None
            selected = {key.name for key in context.selected_asset_check_keys}
            yield from (check for check in made.check_results if check.check_name in selected)
            if context.selected_asset_keys:
                yield dg.MaterializeResult(metadata=made.metadata, data_version=made.data_version)

    return materialize


def _result(
    session: Session, plan: Plan, build: Build, metadata: dict[str, Any], checks: Sequence[dg.AssetCheckResult] = ()
) -> dg.MaterializeResult:
    session.say(
        f"{build.asset}: {'reused' if build.asset in plan.reused else f'done in {duration_text(build.seconds)}'}"
    )
    return dg.MaterializeResult(
        metadata=build_metadata(plan, build) | metadata,
        data_version=dg.DataVersion(build.fingerprint),
        check_results=checks,
    )


def _ingest(session: Session, plan: Plan) -> dg.MaterializeResult:
    files = dg.MetadataValue.json(plan.ingest.made_from["files"])
    return _result(session, plan, plan.ingest, {"source": plan.request.source, "sha256": files})


def _step_asset(step: Step) -> dg.AssetsDefinition:
    checks = check_files(step.name)

    def make(session: Session, plan: Plan) -> dg.MaterializeResult:
        why = "The run is of another model's results" if plan.request.results else "The case has no gas network"
        note: dict[str, Any] = {"note": f"{why}, so there is nothing to compute or check."}
        passed = [dg.AssetCheckResult(check_name=name, passed=True, metadata=note) for name in checks]
        if step.name not in plan.steps:
            version = dg.DataVersion("given" if plan.request.results else "no gas")
            return dg.MaterializeResult(metadata=note, data_version=version, check_results=passed)
        build = plan.step(step.name)
        outcomes = [
            dg.AssetCheckResult(
                check_name=row["check_name"],
                passed=row["passed"],
                metadata={"offending_rows": row["offending_rows"], "example": row["example"]},
            )
            for row in plan.checks(step.name)
        ]
        return _result(session, plan, build, {}, outcomes or passed)

    return _asset(
        step.name,
        make,
        list(step.upstream) or ["ingest"],
        description=step.description,
        kinds={"python", "parquet"},
        check_specs=[
            dg.AssetCheckSpec(name, asset=step.name, description=heading(sql)) for name, sql in checks.items()
        ],
    )


def _marts(session: Session, plan: Plan) -> dg.MaterializeResult:
    dismiss_spare_workers()  # the views need their memory
    run = session.site.published = plan.published
    with connect(plan.warehouse) as con:
        figures = headline_metadata(headlines(con, run.run_id, lang="en"))
    return _result(session, plan, plan.marts, {"run_id": run.run_id, **figures})


def _report(session: Session, plan: Plan) -> dg.MaterializeResult:
    session.explain(run := plan.published)
    write_report(plan.warehouse, run)
    metadata: dict[str, Any] = {"run_id": run.run_id, "path": dg.MetadataValue.path(plan.warehouse.report(run.run_id))}
    return dg.MaterializeResult(metadata=metadata, data_version=dg.DataVersion(run.run_id))


def _assets() -> Iterator[dg.AssetsDefinition]:
    described = "The case, validated and stored. Later steps read it from the warehouse."
    yield _asset("ingest", _ingest, [], description=described, kinds={"parquet"})
    yield from map(_step_asset, STEPS.values())
    last = [name for name in STEPS if not any(name in step.upstream for step in STEPS.values())]
    described = "The SQL views, stored for this run. Once they are, the run is published in hydrogas.duckdb."
    yield _asset("marts", _marts, last, description=described, kinds={"duckdb", "sql"})
    described = "The run's report, as one HTML page."
    yield _asset("report", _report, ["marts"], description=described, kinds={"plotly"})


def definitions_for(site: Site) -> dg.Definitions:
    """One process runs all the assets of a plan: training and simulation start their own workers."""
    described = "One study's plan for one month, from its input to its report."
    return dg.Definitions(
        assets=list(_assets()),
        jobs=[
            dg.define_asset_job(
                JOB, description=described, config={"loggers": {"console": {"config": {"log_level": "INFO"}}}}
            )
        ],
        resources={"session": session_resource(site)},
        executor=dg.in_process_executor,
    )
