"""Dagster in a folder with one of `%?*[` in its path, which it would take for part of a URL or of a pattern.

Importing this module mends both. Dagster's own processes import it by its name in `dagster.yaml`.
No public interface serves, so Dagster's version is capped.
"""

import glob
from pathlib import Path
from typing import Any

import dagster as dg
from dagster._core.instance import config, ref
from dagster._core.storage.event_log.sqlite import sqlite_event_log
from dagster._core.storage.runs.sqlite import sqlite_run_storage
from dagster._core.storage.schedules.sqlite import sqlite_schedule_storage
from sqlalchemy import URL


class EscapingInstance(dg.DagsterInstance):
    @classmethod
    def config_schema(cls) -> dict[str, Any]:
        """Dagster asks this of a subclass. It has no settings of its own."""
        return {}

    config_defaults = staticmethod(ref.InstanceRef.config_defaults)


def _url(base_dir: str, db_name: str) -> str:
    return URL.create("sqlite", database=Path(base_dir, f"{db_name}.db").absolute().as_posix()).render_as_string()


for _storage in (sqlite_event_log, sqlite_run_storage, sqlite_schedule_storage):
    vars(_storage)["create_db_conn_string"] = _url
_load_yaml = config.load_yaml_from_globs
vars(config)["load_yaml_from_globs"] = lambda path: _load_yaml(glob.escape(path))
