"""Crashes, full disks and two runs at once. tests/cli/test_kills.py kills the real command."""

import errno
import itertools
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from hydrogas_pipeline import query
from hydrogas_pipeline.errors import HydrogasError
from hydrogas_pipeline.warehouse.catalog.publish import refresh
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.storage import parquet
from tests.support import REPOSITORY
from tests.warehouse.tiny import POWER_STEPS, analyst, computed, planning, publish, rows, write_tiny

WHOLE = "SELECT count(DISTINCT run_id), count(*) FROM history.area_dispatch"
DYING = """
import os, sys
from pathlib import Path
from tests.warehouse.tiny import publish

def die_on_renaming(event, arguments):
    if event == "os.rename" and sys.argv[3] in Path(arguments[1]).as_posix():
        os._exit(9)

sys.addaudithook(die_on_renaming)
publish(Path(sys.argv[1]), Path(sys.argv[2]), "simulation.shortfall_threshold=0.5")
"""


@pytest.mark.parametrize(
    ("before", "runs"), [("assets/marts/", 1), ("warehouse/runs/", 1), ("warehouse/hydrogas.duckdb", 2)]
)
def test_a_run_that_dies_is_there_whole_or_not_at_all(root, case, before, runs):
    refresh(Warehouse(root))
    assert subprocess.run([sys.executable, "-c", DYING, root, case, before], cwd=REPOSITORY).returncode == 9
    assert rows(root, WHOLE) == [(1, 24)]
    assert query(WHOLE, warehouse=root).rows() == rows(root, WHOLE) == [(runs, 24 * runs)]
    with planning(root, case):
        assert len(list((root / "work").iterdir())) == 1


def test_a_full_disk_at_each_flush_of_publishing_loses_nothing(root, case, monkeypatch):
    refresh(Warehouse(root))
    with analyst(root) as ask:
        ask("CREATE TABLE mine AS SELECT 1")
    fsync = os.fsync
    for allowed in itertools.count():
        left = iter(range(allowed))

        def fill_up(descriptor, left=left):
            if next(left, None) is None:
                raise OSError(errno.ENOSPC, "No space left on device")
            fsync(descriptor)

        monkeypatch.setattr(os, "fsync", fill_up)
        try:
            publish(root, case)
            break
        except OSError:
            ((runs, count),) = rows(root, f"{WHOLE}, mine")
            assert count == 24 * runs > 0
    assert allowed > 5
    assert rows(root, f"{WHOLE}, mine")[0][0] == len(Warehouse(root).runs())


def test_a_full_disk_in_a_step_leaves_nothing_half_written(root, case, monkeypatch):
    def full(*_arguments, **_options):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = set(root.glob("assets/*/*"))
    monkeypatch.setattr(parquet.pq.ParquetWriter, "write_table", full)
    with pytest.raises(OSError, match="No space"):
        publish(root, case, force=True)
    assert set(root.glob("assets/*/*")) == before
    assert not list((root / "work").iterdir())


def test_only_what_must_be_computed_needs_room(root, case, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _path: SimpleNamespace(free=60e6))
    with planning(root, case) as plan:
        plan.require_space()
    with planning(root, case, "simulation.source=synthetic", "simulation.scenarios=100000") as plan:
        with pytest.raises(HydrogasError, match=r"needs about .* 60\.0 MB is free"):
            plan.require_space()
        assert not plan.builds


def test_two_runs_at_once_both_land_and_compute_each_step_once(tmp_path):
    root, case = tmp_path / "warehouse", write_tiny(tmp_path / "case", gas=False)
    with ThreadPoolExecutor() as pool:
        one, other = pool.map(lambda study: publish(root, case, study=study), "ab")
    assert sorted([*computed(one), *computed(other)]) == sorted(POWER_STEPS)
    assert rows(root, "SELECT study, round(cost) FROM operation_costs ORDER BY ALL") == [
        ("a", 10080000),
        ("b", 10080000),
    ]
    assert rows(root, "SELECT count(*) FROM gas_balance") == [(0,)]
