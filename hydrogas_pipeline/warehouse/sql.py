"""The SQL files, and the safe way to put text, names and paths into SQL."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from graphlib import TopologicalSorter
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from hydrogas_pipeline import bundled
from hydrogas_pipeline.errors import HydrogasError

RUN_COLUMNS = "run_id, study, plan_month"
UNSTORED_VIEWS = ("cut_slopes",)
"""Views that aggregate nothing, and would be larger than the table behind them."""

PORTABLE = "STORAGE_VERSION 'v1.0.0'"
_MEMORY_LIMIT, _MOST_THREADS = "1GB", 4


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def identifier(*parts: str) -> str:
    return ".".join('"' + part.replace('"', '""') + '"' for part in parts)


def pattern(path: Path) -> str:
    """DuckDB takes a path to read as a pattern. This literal matches only the path itself."""
    return literal(re.sub(r"[*?\[]", r"[\g<0>]", path.as_posix()))


def read_parquet(paths: Iterable[Path]) -> str:
    """Without taking `a=b` in a user's folder name for a column."""
    return f"read_parquet([{', '.join(map(pattern, paths))}], hive_partitioning = false)"


@contextmanager
def engine(spill_in: Path | None = None, *, bounded: bool = False) -> Iterator[duckdb.DuckDBPyConnection]:
    """An empty database that downloads nothing and spills into a folder of its own."""
    with TemporaryDirectory(prefix="hydrogas-spill-", dir=spill_in, ignore_cleanup_errors=True) as spill:
        config: dict = {"temp_directory": spill, "autoinstall_known_extensions": False}
        with duckdb.connect(config=config) as con:
            con.execute("SET enable_progress_bar = false")
            if bounded:
                threads = min(con.execute("SELECT current_setting('threads')").fetchall()[0][0], _MOST_THREADS)
                con.execute(f"SET memory_limit = '{_MEMORY_LIMIT}'; SET threads = {threads}")
                con.execute("SET enable_external_file_cache = false")
            yield con


@contextmanager
def naming(file: str) -> Iterator[None]:
    try:
        yield
    except duckdb.Error as error:
        raise HydrogasError(f"{file} failed: {error}") from error


def _read(folder: str) -> dict[str, str]:
    return {path.stem: path.read_text(encoding="utf-8") for path in sorted((bundled.SQL_DIR / folder).glob("*.sql"))}


def names_in(sql: str) -> set[str]:
    """The tables and views that a file of ours reads, among other words."""
    return set(re.findall(r"(?:FROM|JOIN)\s+(\w+)", re.sub(r"--.*", "", sql), re.IGNORECASE))


def view_files() -> dict[str, str]:
    """Each view after those that it reads."""
    views = _read("views")
    uses = {name: sorted(names_in(sql) & set(views) - {name}) for name, sql in views.items()}
    return {name: views[name] for name in TopologicalSorter(uses).static_order()}


def rules() -> str:
    """The statements that define the macros which views and comparisons use."""
    return "\n;".join(_read("rules").values())


def share_files() -> dict[str, str]:
    """By stored table: the query of the rows that its view adds to the stored ones, from other stored tables."""
    return _read("shares")


def check_files(asset: str) -> dict[str, str]:
    """The checks whose header names the asset."""
    headed = rf"^-- assets:.*\b{asset}\b"
    return {name: sql for name, sql in _read("checks").items() if re.search(headed, sql, re.MULTILINE)}


def heading(sql: str) -> str:
    """A file's opening comment."""
    comment = re.match(r"(?:--(?! assets:).*\n)*", sql)
    return " ".join(comment[0].replace("--", "").split()) if comment else ""
