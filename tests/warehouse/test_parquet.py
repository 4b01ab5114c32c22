"""What is stored is what was given: exactly in a small table, and to two parts in a billion in a large one."""

from contextlib import ExitStack
from datetime import date

import numpy as np
import polars as pl
import pytest

from hydrogas_pipeline.warehouse.storage.parquet import TableWriter

KEPT = [0.1, -17.3, 123456.654321, 0.0, 1e15, np.inf, -np.inf, None]


def written(path, frame):
    with ExitStack() as files:
        writer = TableWriter(files, path, frame.schema, "build")
        for piece in frame.iter_slices(70_000):
            writer.add(piece)
        writer.flush()
    return pl.read_parquet(path).drop("_build")


def results(rows):
    rng = np.random.default_rng(0)
    values = pl.concat([pl.Series(KEPT), pl.Series(rng.normal(size=rows) * 10.0 ** rng.integers(-9, 9, rows))])
    return pl.DataFrame({"mw": values}).with_columns(
        scenario=pl.int_range(pl.len(), dtype=pl.Int32) // 1000, month=date(2030, 1, 1), plant=pl.lit("A")
    )


@pytest.mark.parametrize(("rows", "without"), [(300_000, []), (600_000, ["scenario"])])
def test_small_tables_and_those_not_by_scenario_are_exact(tmp_path, rows, without):
    given = results(rows).drop(without)
    assert written(tmp_path / "table.parquet", given).equals(given)


def test_a_large_table_is_rounded_from_its_first_row_but_keeps_short_numbers(tmp_path):
    given = results(600_000)
    stored = written(tmp_path / "table.parquet", given)
    assert stored.drop("mw").equals(given.drop("mw"))
    assert stored["mw"][: len(KEPT)].to_list() == KEPT
    errors = (stored["mw"] / given["mw"] - 1).abs()[len(KEPT) :]
    assert errors.max() < 2e-9
    assert errors.head(100).max() > 1e-10
    assert (tmp_path / "table.parquet").stat().st_size < 6.5 * len(given)
