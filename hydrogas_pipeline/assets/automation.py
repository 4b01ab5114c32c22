"""The schedule that runs the coming month's plans, and the sensor that follows revisions of their inputs."""

import json
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import takewhile
from pathlib import Path

import dagster as dg

from hydrogas_pipeline.assets.cases import PlanInput, coming_month, plan_inputs, plans_in, study_names
from hydrogas_pipeline.assets.graph import JOB
from hydrogas_pipeline.assets.history import INTERRUPTED_TAG, SIGNATURE_TAG, close_dead_runs, record_skip
from hydrogas_pipeline.assets.partitions import add_partition
from hydrogas_pipeline.warehouse.layout import Warehouse

_HOUR_UTC = 6
_SCHEDULE_GRACE = timedelta(minutes=10)
_MOST_ATTEMPTS = 3


def monthly_schedule(cases: Path, day: int, settle_s: float) -> dg.ScheduleDefinition:
    @dg.schedule(
        cron_schedule=f"0 {_HOUR_UTC} {day} * *",
        execution_timezone="UTC",
        job_name=JOB,
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description=f"Runs each study's plan for the coming month, from {cases}.",
    )
    def coming_plans(context: dg.ScheduleEvaluationContext) -> Iterator[dg.RunRequest | dg.SkipReason]:
        month, inputs = coming_month(context.scheduled_execution_time), plan_inputs(cases)
        requests, skips = [], []

        def skip(study: str, plan: str, reason: str) -> None:
            skips.append(record_skip(context.instance, study, plan, reason))
            context.log.warning(skips[-1])

        for study in study_names(cases):
            plans = plans_in(inputs, study, month)
            if not plans:
                skip(study, month, "there is no input yet, and the sensor runs it when it comes")
            for given in plans:
                try:
                    if time.time() - given.last_change() < settle_s:
                        reason = "its input is still being copied, and the sensor runs it afterwards"
                        skip(study, given.plan_month, reason)
                    else:
                        requests.append(_request(context.instance, given, given.signature(), run_key=str(given)))
                except OSError as error:
                    skip(study, given.plan_month, f"its input cannot be read ({error})")
        yield from requests
        if not requests:
            yield dg.SkipReason(" ".join(skips) or f"{cases} holds no study.")

    return coming_plans


def revision_sensor(cases: Path, warehouse: Warehouse, day: int, settle_s: float) -> dg.SensorDefinition:
    @dg.sensor(
        job_name=JOB,
        minimum_interval_seconds=int(min(max(settle_s / 2, 5), 30)),
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Runs a plan whose input was revised or came late, or whose run was killed.",
    )
    def revised_inputs(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        close_dead_runs(context.instance, warehouse)
        before, seen, now = json.loads(context.cursor or "{}"), {}, time.time()
        requests, waiting, due = [], [], _due_months(now, day)
        for given in plan_inputs(cases).values():
            key = add_partition(context.instance, given.study, given.plan_month)
            try:
                listing, state = given.listing(), before.get(str(given), {})
                if state.get("listing") != listing:
                    state = {"listing": listing, "since": now}
                seen[str(given)] = state
                if now - state["since"] < settle_s:
                    waiting.append(f"{given} to stay unchanged for {settle_s:g} s")
                    continue
                state["signature"] = state.get("signature") or given.signature()
            except OSError as error:
                waiting.append(f"{given} to be readable ({error})")
                continue
            if _needs_run(context.instance, key, state["signature"], is_due=given.plan_month.startswith(due)):
                requests.append(_request(context.instance, given, state["signature"]))
        reason = f"Waiting for {', '.join(waiting)}." if waiting else "No input was revised."
        return dg.SensorResult(requests, None if requests else reason, json.dumps(seen))

    return revised_inputs


def _request(
    instance: dg.DagsterInstance, given: PlanInput, signature: str, run_key: str | None = None
) -> dg.RunRequest:
    key = add_partition(instance, given.study, given.plan_month)
    return dg.RunRequest(run_key, tags={SIGNATURE_TAG: signature}, partition_key=key)


def _due_months(now: float, day: int) -> tuple[str, ...]:
    """This month, and the coming one once the schedule has had its turn. Earlier months are for a backfill."""
    today = datetime.fromtimestamp(now, UTC)
    tick = datetime(today.year, today.month, day, _HOUR_UTC, tzinfo=UTC)
    return (f"{today:%Y-%m}", *[coming_month(today)] * (today >= tick + _SCHEDULE_GRACE))


def _needs_run(instance: dg.DagsterInstance, key: str, signature: str, *, is_due: bool) -> bool:
    """An input that failed is not tried again until it changes."""
    runs = instance.get_runs(dg.RunsFilter(tags={"dagster/partition": str(key)}))
    if not all(run.is_finished for run in runs):
        return False
    if not (attempts := [run for run in runs if SIGNATURE_TAG in run.tags]):
        return is_due
    same = list(takewhile(lambda run: run.tags[SIGNATURE_TAG] == signature, attempts))
    return not same or 0 < len(list(takewhile(lambda run: INTERRUPTED_TAG in run.tags, same))) < _MOST_ATTEMPTS
