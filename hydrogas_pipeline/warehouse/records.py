"""What the warehouse writes down about each stored asset and each run. Unknown fields are ignored on reading."""

from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any, Self

from hydrogas_pipeline.errors import HydrogasError
from hydrogas_pipeline.time_steps import first_day


class _Record:
    @classmethod
    def read(cls, stored: dict[str, Any]) -> Self:
        known = {item.name for item in fields(cls)}  # type: ignore[arg-type]
        return cls(**{name: value for name, value in stored.items() if name in known})


@dataclass(frozen=True)
class Build(_Record):
    """One computation of one version of an asset: a folder that never changes."""

    asset: str
    version: str
    id: str
    built_at: str
    seconds: float
    rows: dict[str, int]
    shapes: dict[str, str]
    """For each table, a hash of its columns and their types."""
    made_from: dict[str, Any]
    """Everything that `version` hashes."""
    fingerprint: str
    """What later assets hash: the version, and a policy's cuts, as training that stops on time varies."""

    @property
    def folder(self) -> str:
        return f"{self.asset}/{self.version}-{self.id}"


@dataclass(frozen=True)
class Start:
    """The earlier run whose visited states a run begins with."""

    run_id: str
    policies: list[Build]
    """They are kept for as long as the later run is, even once their own is pruned."""

    def policy(self, asset: str) -> Build:
        """A run without gas has only one, which then serves both."""
        return next((build for build in self.policies if build.asset == asset), self.policies[0])


@dataclass(frozen=True)
class Run(_Record):
    """A run's manifest. The run exists once this is written."""

    run_id: str
    number: int
    """The order in which runs finished, whatever the clock did."""
    study: str
    plan_month: str
    """2024-01, or a week's first day."""
    started_at: str
    finished_at: str
    source: str
    hydrogas_version: str
    builds: list[Build]
    reused: list[str]
    policies: list[dict[str, Any]]
    failed_checks: list[str]
    overrides: list[str] = field(default_factory=list)
    rerun_of: str | None = None
    start: Start | None = None

    @classmethod
    def read(cls, stored: dict[str, Any]) -> Self:
        start = stored.get("start") and Start(
            stored["start"]["run_id"], [*map(Build.read, stored["start"]["policies"])]
        )
        return super().read(stored | {"builds": [*map(Build.read, stored["builds"])], "start": start})

    @property
    def needed(self) -> list[Build]:
        return [*self.builds, *(self.start.policies if self.start else ())]

    @property
    def as_start(self) -> Start | None:
        """None if it trained nothing, or is of a version that kept no states."""
        policies = [build for build in self.builds if "visited_states" in build.rows and "policies" in build.rows]
        return Start(self.run_id, sorted(policies, key=lambda build: build.asset, reverse=True)) if policies else None

    @property
    def first_day(self) -> date:
        return first_day(self.plan_month)

    @property
    def is_given(self) -> bool:
        """Whether it holds another model's results."""
        return not self.policies

    def build(self, asset: str) -> Build:
        return next(build for build in self.builds if build.asset == asset)

    def require_passed(self) -> None:
        """A run whose checks failed is published, marked, so that the fault can be traced. It is still a failure."""
        if self.failed_checks:
            raise HydrogasError(
                f"Run {self.run_id} is stored, but failed its checks ({', '.join(self.failed_checks)}): "
                "do not rely on it. The view `checks` has an offending row of each."
            )

    @property
    def training(self) -> str:
        """Each policy's gaps and stop reason, to show beside any of the run's results."""
        if self.is_given:
            return "another model's results: nothing was trained"
        settings, parts = self.build("ingest").made_from["settings"], []
        for policy in self.policies:
            gap = "unknown" if policy["gap"] is None else format(policy["gap"], "z.2%")
            net = "" if policy.get("net_gap") is None else f" (net {policy['net_gap']:z.1%})"
            parts.append(f"{policy['operation']}: gap {gap}{net}, stopped on {policy['stop_reason']}")
        if settings["risk"]["cvar_weight"] and settings["simulation"]["source"] != "all":
            parts.append("under CVaR a gap is an estimate")
        if (
            0
            < (months := settings.get("horizon", {}).get("plant_months", 0))
            < settings["months"] + settings["buffer_months"]
        ):
            parts.append(f"equivalent reservoirs after month {months}")
        return "; ".join(parts)


def latest(runs: list[Run]) -> list[Run]:
    """The last of each study and plan month, given runs in the order that they finished."""
    return sorted({(run.study, run.first_day): run for run in runs}.values(), key=lambda run: run.number)
