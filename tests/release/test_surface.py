"""Nothing that a release offered disappears or changes its meaning. More may be added."""

from importlib import import_module

import duckdb
import pytest

from hydrogas_pipeline.case import TABLES
from hydrogas_pipeline.warehouse.catalog.publish import refresh
from hydrogas_pipeline.warehouse.layout import Warehouse
from tests.release import surface
from tests.warehouse.tiny import copy_first_run


def lost(released, today, place=""):
    """The places of what the release had, and today lacks or has otherwise. A column may become optional."""
    if isinstance(released, dict) and isinstance(today, dict):
        return [one for key, part in released.items() for one in lost(part, today.get(key), f"{place} {key}")]
    if isinstance(released, list) and isinstance(today, list):
        return [f"{place} {item}" for item in released if item not in today]
    is_looser = isinstance(today, str) and released == f"{today.split(', ')[0]}, required"
    return [] if released == today or is_looser else [f"{place}: was {released!r}, is {today!r}"]


def test_what_is_gone_or_changed_is_found_and_what_is_new_is_not():
    released = {"run": {"--gas": [], "--format": ["csv", "json"]}, "gap": "0.01"}
    today = {"run": {"--new": [], "--format": ["xml", "csv"]}, "gap": "0.02", "new": "1"}
    assert lost(released, today) == [
        " run --gas: was [], is None",
        " run --format json",
        " gap: was '0.01', is '0.02'",
    ]


@pytest.mark.parametrize("part", ["commands", "tables", "parameters"])
def test_nothing_is_lost_of_the(frozen, part):
    assert lost(frozen[part], getattr(surface, part)()) == []


def test_arguments_keep_their_places(frozen):
    for name, command in surface.commands().items():
        released = frozen["commands"].get(name, {}).get("arguments", [])
        assert command["arguments"][: len(released)] == released, name


def test_settings_stay_and_keep_their_defaults_unless_they_only_steer_training(frozen):
    today = surface.settings()
    assert [key for key in frozen["settings"] if key not in today] == []
    assert (
        lost({key: value for key, value in frozen["settings"].items() if not key.startswith("training.")}, today) == []
    )


def test_a_case_needs_no_table_or_column_that_the_release_did_not_have(frozen):
    new_tables = [table for name, table in TABLES.items() if name not in frozen["tables"]]
    assert [table.name for table in new_tables if table.need in ("always", "with gas")] == []
    for name, released in frozen["tables"].items():
        assert [c.name for c in TABLES[name].columns.values() if c.is_required and c.name not in released] == [], name


def test_public_names_can_be_imported_where_they_were(frozen):
    offered = [(package, name) for package, names in frozen["public_names"].items() for name in names]
    assert [(package, name) for package, name in offered if not hasattr(import_module(package), name)] == []


@pytest.mark.parametrize("schema", ["main", "history"])
def test_a_new_run_has_every_view_with_its_columns_in_place(frozen, schema, tmp_path_factory, tmp_path):
    root, _ = copy_first_run(tmp_path_factory, tmp_path)
    refresh(Warehouse(root))
    with duckdb.connect(root / "hydrogas.duckdb", read_only=True) as con:
        today = surface.views(con, schema)
    assert lost(frozen["views"], today) == []
    mirrors = {f"{prefix}_{table}" for table in TABLES for prefix in ("input", "monthly")}
    for view, released in frozen["views"].items():
        # A view of a case's table follows the table, whose last column is `since`. Any other grows at its end.
        columns = [column for column in today[view] if column in released or view not in mirrors]
        assert columns[: len(released)] == list(released), view
