"""What a step of a study is, and what it is given. Steps know neither Dagster nor the warehouse."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

import polars as pl
from threadpoolctl import ThreadpoolController

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.study.results import Frames

Upstream = Callable[[str, str], pl.LazyFrame]
"""Reads a table that an earlier step wrote: (step, table) -> rows, in the order written."""


@dataclass(frozen=True)
class Progress:
    """How far a step is. Training counts iterations and gives its bound; other steps count scenarios."""

    step: str
    done: int
    total: int
    seconds_left: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    doing: str | None = None
    """Work that has no count."""
    net_gap: float | None = None


@dataclass(frozen=True)
class Runtime:
    """Where and how steps run. Only `replay_iterations` and `start_from` can change a result."""

    workers: int = 1
    ray_address: str | None = None
    scratch: Path | None = None
    """A folder of this step's own, which outlives a crash: checkpoints, and the LP of a failed solve."""
    replay_iterations: Mapping[str, int] = field(default_factory=dict)
    """By step: train for exactly this many iterations, as a run that stopped on time once did."""
    report: Callable[[Progress], None] = lambda _progress: None
    start_from: Upstream | None = None
    """An earlier run's results. Each policy begins with a sweep over the states that it visited."""


@dataclass(frozen=True)
class Step:
    """One asset of a study."""

    name: str
    description: str
    upstream: tuple[str, ...]
    tables: tuple[str, ...]
    """What it may write. A table that it never yields is empty."""
    select: Callable[[Case], Case]
    """The case cut down to what the step depends on: reading any other table or setting raises."""
    run: Callable[[Case, Upstream, Runtime], Iterator[Frames]]
    """Given `select(case)`, yields its tables in pieces small enough to hold in memory."""
    needs_gas: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "run", partial(_on_one_thread, self.run))


def _on_one_thread(run: Callable[..., Iterator[Frames]], *given: object) -> Iterator[Frames]:
    """The matrices are small. BLAS's other threads would only spin, on the cores that the workers need."""
    with _libraries().limit(limits=1):
        yield from run(*given)


_libraries = cache(ThreadpoolController)
