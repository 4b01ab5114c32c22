"""Options that several commands share."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from hydrogas_pipeline.cli.output import say
from hydrogas_pipeline.time_steps import is_label

DEFAULT_WAREHOUSE = Path("warehouse")
RUN_HELP = "A run's id or its start, a study's name for its newest plan, or STUDY/YYYY-MM (-DD for a week)."


class Language(StrEnum):
    en = "en"
    pt = "pt"


def _cluster(address: str | None) -> str | None:
    if address is None:
        return None
    from hydrogas_pipeline.study.workers import is_local

    if not is_local(address):
        return address
    say(f"note: --ray {address} uses this machine's own workers, as --workers does. Ray is not started.")
    return None


WarehouseDir = Annotated[Path, Option("--warehouse", metavar="DIR", help="The warehouse's folder.")]
CasePath = Annotated[
    Path | None,
    Argument(
        metavar="[CASE]", help="A case folder, a workbook, a NEWAVE deck or a JADE input. Default: the bundled case."
    ),
]
Study = Annotated[str | None, Option(metavar="NAME", help="The study's name. Default: the case's.")]
Overrides = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a setting, such as training.gap=0.02.")
]
Gas = Annotated[
    str | None, Option(metavar="DIR", help="For an import: a gas network's folder, or a bundled one's name.")
]
Results = Annotated[
    Path | None,
    Option(metavar="DIR", help="Another model's results of CASE: NWLISTOP's files, or a thermal_dispatch.csv."),
]
Workers = Annotated[int | None, Option(min=1, metavar="N", help="Worker processes. Default: the usable cores.")]
Ray = Annotated[
    str | None,
    Option(metavar="ADDRESS", callback=_cluster, help="Train and simulate on the Ray cluster that this machine is in."),
]
Lang = Annotated[
    Language, Option("--lang", case_sensitive=False, help="The results' language: English or Brazilian Portuguese.")
]
Force = Annotated[bool, Option("--force", help="Recompute what could be reused.")]
Explain = Annotated[bool, Option("--explain", help="Also explain each plan's change from its study's previous plan.")]
Cases = Annotated[
    Path | None,
    Option(exists=True, file_okay=False, metavar="DIR", help="A folder of plans' inputs, each at <study>/<YYYY-MM>."),
]


def month_option(meaning: str) -> Any:
    def checked(text: str | None) -> str | None:
        if text is not None and not is_label(text):
            raise BadParameter(f"{text!r} is not a month like 2024-01, or a day like 2024-01-08")
        return text

    return Option(metavar="YYYY-MM", callback=checked, help=meaning)


def usable_cores() -> int:
    """Those that this process may run on, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
    except (OSError, ValueError):
        return cores
    return max(min(cores, round(quota / period)), 1)
