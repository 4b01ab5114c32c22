"""Turns the arrays of a batch of scenarios into rows of the result tables."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date

import numpy as np
import polars as pl

from hydrogas_pipeline.model.months import Month
from hydrogas_pipeline.model.stage import Solved, Table
from hydrogas_pipeline.sddp.simulate import StageTrace
from hydrogas_pipeline.study.results import RESULTS, Frames

Columns = Mapping[str, np.ndarray]


def warnings(messages: list[str]) -> Frames:
    return {"warnings": pl.DataFrame({"message": messages}, RESULTS["warnings"].schema)}


def read_month(month: Month, trace: StageTrace, only: str | None = None) -> Iterator[Table]:
    """Its pieces of every table, or of one."""
    solved = Solved(month.program, trace.start, trace.inputs, trace.values, trace.duals)
    for tables, reader in month.readers:
        if only is None or only in tables:
            yield from (piece for piece in reader(solved) if only in (None, piece[0]))


def scenario_tables(
    numbers: np.ndarray, months: Iterable[tuple[date, Iterable[Table]]], operation: str | None = None
) -> Frames:
    """One row for each month, thing and scenario, in that order: runs of like values are quick to store and to read.

    Text is left as categories: there are few, in many rows.
    """
    parts: dict[str, list[tuple[int, Columns]]] = {}
    for month, tables in months:
        given = {"operation": np.array([operation], object), "month": np.array(month, "datetime64[D]")}
        for name, columns in tables:
            if things := np.shape(next(iter(columns.values())))[-1]:
                parts.setdefault(name, []).append((things, {"scenario": numbers[:, None], **given, **columns}))
    return {
        name: pl.DataFrame([_column(*column, pieces, len(numbers)) for column in RESULTS[name].schema.items()])
        for name, pieces in parts.items()
    }


def _column(name: str, dtype: pl.DataType, pieces: list[tuple[int, Columns]], scenarios: int) -> pl.Series:
    """The pieces end to end, each spread over its things and the scenarios."""
    if dtype == pl.String:
        return _labels(name, pieces, scenarios)
    kinds: dict[object, str] = {pl.Int32: "int32", pl.Date: "int32", pl.Boolean: "bool"}
    spread, first = np.empty((sum(things for things, _ in pieces), scenarios), kinds.get(dtype.base_type(), float)), 0
    for things, columns in pieces:
        spread[first : first + things].T[:] = columns[name]
        first += things
    if dtype == pl.Float64:
        spread += 0.0  # turns -0 into 0
    return pl.Series(name, spread.ravel(), nan_to_null=True).cast(dtype)


def _labels(name: str, pieces: list[tuple[int, Columns]], scenarios: int) -> pl.Series:
    by_thing = [label for things, columns in pieces for label in np.broadcast_to(columns[name], things).tolist()]
    names = pl.Enum([label for label in dict.fromkeys(by_thing) if label is not None])
    return pl.Series(name, by_thing, names).gather(np.repeat(np.arange(len(by_thing), dtype=np.uint32), scenarios))
