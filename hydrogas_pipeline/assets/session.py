"""The resource that the assets of one Dagster run share: where its input comes from, and the plan under way."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import dagster as dg

from hydrogas_pipeline.assets.cases import plan_inputs
from hydrogas_pipeline.assets.history import SIGNATURE_TAG, record_skip
from hydrogas_pipeline.assets.partitions import plan_of
from hydrogas_pipeline.assets.progress import progress_lines
from hydrogas_pipeline.assets.sources import varied
from hydrogas_pipeline.errors import HydrogasError
from hydrogas_pipeline.explain.storing import explained
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.warehouse.inputs import Request, stored_request
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.plan import Plan
from hydrogas_pipeline.warehouse.records import Run
from hydrogas_pipeline.warehouse.storage.lease import Lease

_LOG_EVERY_S = 30


@dataclass
class Site:
    """Where plans come from, and where and how they run."""

    warehouse: Path
    cases: Path | None = None
    runtime: Runtime = field(default_factory=Runtime)
    force: bool = False
    request: Request | None = None
    """Given by the command line. Otherwise the partition names the input."""
    say: Callable[[str], None] | None = None
    """Without it, messages and progress go to Dagster's log."""
    published: Run | None = None
    explain: bool = False
    """Whether a plan's report explains its change from the previous plan."""


class Session:
    def __init__(self, site: Site, context: dg.InitResourceContext, lease: Lease) -> None:
        self.site, self.say, self._context, self._lease = site, lease.warehouse.say, context, lease

    @cached_property
    def plan(self) -> Plan | None:
        """None if the partition has no input."""
        site, config = self.site, self._context.resource_config
        if (request := site.request or self._find_request(config["set"])) is None:
            return None
        runtime = site.runtime if site.say else replace(site.runtime, report=progress_lines(self.say, _LOG_EVERY_S))
        plan = Plan(self._lease, request, runtime, force=site.force or config["force"])
        plan.require_space()
        return plan

    def explain(self, run: Run) -> None:
        """A plan that cannot be explained is still a plan."""
        if self.site.explain and (previous := self._lease.warehouse.previous_plan(run.study, run.first_day)):
            try:
                explained(self._lease, previous, run, replace(self.site.runtime, report=lambda _progress: None))
            except HydrogasError as error:
                self.say(f"The change from the plan of {previous.plan_month} is not explained. {error}")

    def _find_request(self, overrides: list[str]) -> Request | None:
        """The watched folder's input, else the stored inputs of the plan's last run."""
        run, instance, warehouse = self._context.run, self._context.instance, self._lease.warehouse
        assert run and instance
        key = plan_of(run.tags["dagster/partition"])
        if self.site.cases and (given := plan_inputs(self.site.cases).get(key)):
            if not run.asset_selection or dg.AssetKey("marts") in run.asset_selection:
                instance.add_run_tags(run.run_id, {SIGNATURE_TAG: given.signature()})
            return given.request(overrides, warehouse)
        if earlier := [stored for stored in warehouse.runs() if (stored.study, stored.plan_month) == key]:
            return varied(stored_request(warehouse, earlier[-1]), None, overrides)
        self.say(record_skip(instance, *key, "there is no input"))
        return None


def session_resource(site: Site) -> dg.ResourceDefinition:
    @dg.resource(
        description="The warehouse, and the plan under way in it.",
        config_schema={
            "force": dg.Field(bool, default_value=False, description="Recompute what could be reused."),
            "set": dg.Field([str], default_value=[], description="Settings to override, each KEY=VALUE."),
        },
    )
    def session(context: dg.InitResourceContext) -> Iterator[Session]:
        assert context.run and context.log
        with Lease(Warehouse(site.warehouse, site.say or context.log.info).create(), context.run.run_id) as lease:
            yield Session(site, context, lease)

    return session
