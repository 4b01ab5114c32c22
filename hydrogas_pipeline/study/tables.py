"""Turns the arrays of a batch of scenarios into rows of the result tables."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date

import numpy as np
import polars as pl

from hydrogas_pipeline.model.months import Month
from hydrogas_pipeline.model.stage import Solved, Table
from hydrogas_pipeline.sddp.simulate import StageTrace
from hydrogas_pipeline.study.results import RESULTS, Frames, conform


def warnings(messages: list[str]) -> Frames:
    return {"warnings": pl.DataFrame({"message": messages}, RESULTS["warnings"].schema)}


def read_month(month: Month, trace: StageTrace) -> Iterator[Table]:
    solved = Solved(month.program, trace.start, trace.inputs, trace.values, trace.duals)
    for reader in month.readers:
        yield from reader(solved)


def scenario_tables(
    numbers: np.ndarray, months: Iterable[tuple[date, Iterable[Table]]], operation: str | None = None
) -> Frames:
    """One row for each scenario, month and thing."""
    parts: dict[str, list[pl.DataFrame]] = {}
    for month, tables in months:
        for name, columns in tables:
            if things := np.shape(next(iter(columns.values())))[-1]:
                parts.setdefault(name, []).append(_long(numbers, things, columns).with_columns(month=month))
    return {
        name: conform(
            name, pl.concat(frames, how="diagonal_relaxed", rechunk=True).with_columns(operation=pl.lit(operation))
        )
        for name, frames in parts.items()
    }


def _long(numbers: np.ndarray, things: int, columns: Mapping[str, np.ndarray]) -> pl.DataFrame:
    thing = np.tile(np.arange(things, dtype=np.uint32), len(numbers))
    series = [pl.Series("scenario", np.repeat(numbers, things))]
    for name, values in columns.items():
        if values.dtype == object:
            series.append(pl.Series(name, values.tolist(), pl.String).gather(thing))
        else:
            flat = np.broadcast_to(values, (len(numbers), things)).ravel() + 0.0  # the sum turns -0 into 0
            series.append(pl.Series(name, flat, nan_to_null=True))
    return pl.DataFrame(series)
