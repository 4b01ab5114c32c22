"""The watched folder: `<study>/<YYYY-MM>/` is a plan's input, and `<study>/study.toml` holds what the study adds.

A weekly plan is named by its first day, YYYY-MM-DD.
"""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from hydrogas_pipeline.assets.sources import is_official, read_request
from hydrogas_pipeline.errors import InputError, Problem
from hydrogas_pipeline.time_steps import is_label
from hydrogas_pipeline.warehouse.inputs import Request, starting_from
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.storage.files import children
from hydrogas_pipeline.warehouse.storage.versions import digest, file_sha256

STUDY_FILE = "study.toml"

_PACKED = re.compile(r"\.(zip|xlsx)$", re.IGNORECASE)
_CLUTTER = re.compile(r"[.~].*|thumbs\.db|desktop\.ini", re.IGNORECASE)


@dataclass(frozen=True)
class PlanInput:
    study: str
    plan_month: str
    path: Path

    def __str__(self) -> str:
        return f"{self.study}/{self.plan_month}"

    def files(self) -> list[Path]:
        """Everything that a change in would revise the plan."""
        found = [self.path.parent / STUDY_FILE]
        try:
            gas = self._study_file()[0]
        except InputError:
            gas = None
        for path in (self.path, *([Path(gas)] if gas and Path(gas).is_absolute() else [])):
            found += [path, *sorted(path.rglob("*"))]
        return [path for path in found if path.is_file() and not _CLUTTER.fullmatch(path.name)]

    def listing(self) -> str:
        """Cheap, and changes while files are being copied."""
        return digest([(path, path.stat().st_size, path.stat().st_mtime_ns) for path in self.files()])

    def last_change(self) -> float:
        """A copy can keep a file's modification time, but not its status-change time."""
        return max((max(path.stat().st_mtime, path.stat().st_ctime) for path in self.files()), default=0)

    def signature(self) -> str:
        """Of the contents, so that saving a file unchanged is no revision."""
        return digest([(path.name, file_sha256(path)) for path in self.files()])

    def request(self, overrides: Sequence[str] = (), warehouse: Warehouse | None = None) -> Request:
        """It starts from the study's previous plan in the `warehouse`, unless the study's file says `cold_start`."""
        gas, is_cold, settings = self._study_file()
        source = self._source()
        request = read_request(source, self.study, [*settings, *overrides], gas if is_official(source) else None)
        if (start := request.case.settings.start) != self.plan_month:
            raise InputError(
                [Problem(str(self.path), f"holds a plan that starts in {start}, not in {self.plan_month}")]
            )
        if warehouse is None or is_cold:
            return request
        return starting_from(request, warehouse.previous_plan(self.study, request.case.months[0]), warehouse.say)

    def _source(self) -> Path:
        """A month's folder may hold just a workbook or a zipped deck."""
        inside = [path for path in children(self.path) if not _CLUTTER.fullmatch(path.name)]
        packed = [path for path in inside if path.suffix.lower() in (".zip", ".xlsx")]
        has_own = any(path.name.lower() in ("case.toml", "caso.dat") for path in inside)
        return packed[0] if len(packed) == 1 and not has_own else self.path

    def _study_file(self) -> tuple[str | None, bool, list[str]]:
        """The gas network for decks, `cold_start`, and the other keys as overrides."""
        path = self.path.parent / STUDY_FILE
        try:
            given = tomllib.loads(path.read_text(encoding="utf-8-sig")) if path.is_file() else {}
        except ValueError as error:
            raise InputError([Problem(str(path), f"is not TOML in UTF-8: {error}")]) from error
        if (gas := given.pop("gas", None)) is not None:
            if not isinstance(gas, str):
                raise InputError([Problem(str(path), "gas is a folder, or the name of a bundled network, in quotes")])
            gas = str((path.parent / gas).resolve()) if (path.parent / gas).is_dir() else gas
        if not isinstance(is_cold := given.pop("cold_start", False), bool):
            raise InputError([Problem(str(path), "cold_start is true or false, without quotes")])
        return gas, is_cold, list(_overrides(given))


def _overrides(section: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in section.items():
        yield from _overrides(value, f"{prefix}{key}.") if isinstance(value, dict) else [f"{prefix}{key}={value}"]


def plan_inputs(cases: Path) -> dict[tuple[str, str], PlanInput]:
    """By (study, plan month). A month's folder wins over a file of the same name."""
    found: dict[tuple[str, str], PlanInput] = {}
    for study, folder in _studies(cases).items():
        try:
            paths = [path for path in children(folder) if is_label(_plan_of(path))]
            for path in (path for path in paths if path.is_file() or children(path)):
                found.setdefault((study, _plan_of(path)), PlanInput(study, _plan_of(path), path))
        except OSError:  # one unreadable study does not hide the others
            continue
    return found


def plans_in(inputs: dict[tuple[str, str], PlanInput], study: str, month: str) -> list[PlanInput]:
    """A study's plan for a month, or its weekly plans that start in it, in order."""
    return [given for (its, plan), given in sorted(inputs.items()) if its == study and plan.startswith(month)]


def _plan_of(path: Path) -> str:
    return _PACKED.sub("", path.name)


def study_names(cases: Path) -> list[str]:
    return list(_studies(cases))


def _studies(cases: Path) -> dict[str, Path]:
    named = {unicodedata.normalize("NFC", path.name).strip(): path for path in children(cases) if path.is_dir()}
    return {name: folder for name, folder in named.items() if name and name.isprintable()}


def watched_signature(request: Request) -> str | None:
    """For a case that was named by its path, and lies as in a watched folder: the sensor then follows it too."""
    path, month = Path(request.source), request.case.settings.start
    is_watched = not (request.rerun_of or request.results) and (path.parent.name, _plan_of(path)) == (
        request.study,
        month,
    )
    return PlanInput(request.study, month, path).signature() if is_watched else None


def coming_month(today: date) -> str:
    return f"{today.year + today.month // 12}-{today.month % 12 + 1:02}"
