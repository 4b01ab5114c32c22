"""What is used of Dagster and numba where no public interface serves. Run these before raising their caps."""

import inspect
import re
from importlib import import_module

import numba
import numpy as np
import pytest

from tests.support import REPOSITORY

STORAGES = (
    "event_log.sqlite.sqlite_event_log",
    "runs.sqlite.sqlite_run_storage",
    "schedules.sqlite.sqlite_schedule_storage",
)


@pytest.mark.parametrize(
    ("module", "used"),
    [
        *((f"storage.{storage}", "create_db_conn_string(") for storage in STORAGES),
        ("instance.config", "load_yaml_from_globs("),
        ("instance.ref", "custom_instance_class.config_defaults("),
    ],
)
def test_dagster_still_calls_what_is_replaced_for_paths_with_special_characters(module, used):
    source = inspect.getsource(import_module(f"dagster._core.{module}"))
    assert used in source, f"assets/instance.py no longer mends a warehouse whose path has one of %?*[: see {module}"


def test_dagster_still_has_the_log_manager_that_every_warehouse_names():
    module = import_module("dagster._core.storage.noop_compute_log_manager")
    assert hasattr(module, "NoOpComputeLogManager"), "the dagster.yaml that assets/history.py writes cannot be loaded"


def test_numba_still_compiles_without_counting_references():
    """Then it cannot allocate. If this passes without an error, `_nrt` does nothing, and the simplex is far slower."""
    with pytest.raises(numba.core.errors.NumbaError):
        numba.njit(_nrt=False)(lambda: np.ones(2))()
    assert numba.njit(lambda: np.ones(2))().tolist() == [1, 1]


def test_numba_still_reads_its_cache_folder_from_its_config(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    found = numba.njit(cache=True)(lambda: 1).stats.cache_path
    assert found.startswith(str(tmp_path)), "sddp/lp/compiled.py can no longer fall back on the temporary folder"


def test_no_other_module_reaches_into_either():
    private = re.compile(r"dagster\._|numba\.(core|cpython|np|config)|_nrt")
    sources = (REPOSITORY / "hydrogas_pipeline").rglob("*.py")
    found = {path.name for path in sources if private.search(path.read_text(encoding="utf-8"))}
    assert found == {"instance.py", "history.py", "compiled.py", "simplex.py"}
