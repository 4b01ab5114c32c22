"""Writes one table of a build as a Parquet file."""

import hashlib
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

BUILD_COLUMN = "_build"
"""In every file. The catalog joins on it, and DuckDB skips other runs' files by its statistics."""

_GROUP_ROWS = 122_880
_TEXT = pa.dictionary(pa.int32(), pa.string())
_FILTERED_BY = (BUILD_COLUMN, "operation", "scenario", "month", "sector")
"""The columns of text whose statistics are worth their time."""
_ROWS_WORTH_ROUNDING = 500_000
_BITS_DROPPED, _DECIMALS_KEPT = 24, 1e6


class TableWriter:
    """Gathers pieces into row groups of a useful size. A large table by scenario and month is `rounded`."""

    def __init__(self, files: ExitStack, path: Path, schema: pl.Schema, build_id: str) -> None:
        self.schema, self.rows, self._build_id = schema, 0, build_id
        self.values = hashlib.sha256() if path.stem == "cuts" else None
        """Of the cuts' rows alone: the file also holds the build's id."""
        self._waiting: list[pl.DataFrame] = []
        self._may_round = {"scenario", "month"} <= set(schema)
        arrow = self._arrow(pl.DataFrame(schema=schema)).schema
        text = [name for name in arrow.names if arrow.field(name).type == _TEXT]
        writer = pq.ParquetWriter(
            files.enter_context(path.open("wb")),
            arrow,
            compression="zstd",
            store_schema=False,
            use_dictionary=text,  # hashing numbers that seldom repeat was most of the time
            write_statistics=[name for name in arrow.names if name in _FILTERED_BY or name not in text],
        )
        self._writer = files.enter_context(writer)

    def add(self, frame: pl.DataFrame) -> None:
        if len(frame):
            self._waiting.append(frame)
            self.rows += len(frame)
            if self.values:
                self.values.update(frame.hash_rows().to_numpy().tobytes())
        if sum(map(len, self._waiting)) >= _GROUP_ROWS and (self._rounds or not self._may_round):
            self.flush()

    def flush(self) -> None:
        while self._waiting:
            group = [self._waiting.pop(0)]
            while self._waiting and sum(map(len, group)) < _GROUP_ROWS:
                group.append(self._waiting.pop(0))
            rows = pa.concat_tables(map(self._arrow, group)).unify_dictionaries()
            self._writer.write_table(rows, row_group_size=2 * _GROUP_ROWS)

    @property
    def _rounds(self) -> bool:
        return self._may_round and self.rows >= _ROWS_WORTH_ROUNDING

    def _arrow(self, frame: pl.DataFrame) -> pa.Table:
        """Text goes as dictionaries, which is how Parquet stores it."""
        columns = {}
        for name, dtype in self.schema.items():
            is_text = dtype == pl.String
            column = frame[name] if is_text and frame[name].dtype == pl.Enum else frame[name].cast(dtype)
            if dtype == pl.Float64 and self._rounds:
                column = pl.Series(rounded(column.to_numpy()), nan_to_null=True)
            columns[name] = column.to_arrow().dictionary_encode().cast(_TEXT) if is_text else column.to_arrow()
        builds = pa.DictionaryArray.from_arrays(np.zeros(len(frame), np.int32), pa.array([self._build_id]))
        return pa.table(columns).append_column(pa.field(BUILD_COLUMN, _TEXT, nullable=False), builds)


def rounded(values: np.ndarray) -> np.ndarray:
    """To two parts in a billion, about the solver's tolerance: the digits beyond would be half of the file.

    A number of at most six decimals, such as a limit that the case gives, stays as it is.
    """
    with np.errstate(over="ignore"):
        long = np.flatnonzero(np.rint(values * _DECIMALS_KEPT) / _DECIMALS_KEPT != values)
    short = values.copy()
    short.view(np.int64)[long] = (values.view(np.int64)[long] + (1 << _BITS_DROPPED - 1)) & -(1 << _BITS_DROPPED)
    return short
