"""The commands, and how each failure becomes a message and an exit code.

Command modules import the rest of the package inside their functions, which keeps `--help` quick.
"""

import errno
import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from hydrogas_pipeline.cli import cases, results, running
from hydrogas_pipeline.cli.output import say
from hydrogas_pipeline.errors import HydrogasError, InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

for command in (
    *(running.run, cases.check, results.query, results.runs, results.report),
    *(cases.import_newave, cases.init, cases.roll),
):
    app.command()(command)

_STORAGE_LIBRARIES = ("duckdb", "_duckdb", "polars", "sqlalchemy", "sqlite3")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"hydrogas {version('hydrogas')}")
        raise typer.Exit


@app.callback()
def _about(
    _version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Integrated electricity-gas planning for hydro-dominated power systems.

    Exits with 0 on success, 2 on bad input and 1 on any other failure.
    """


def execute(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(arguments, prog_name="hydrogas")
    except SystemExit as stop:
        return int(stop.code or 0)
    except InputError as error:
        for problem in error.problems:
            say(f"error: {problem}")
        return 2
    except Exception as error:
        if (message := explain(error)) is None:
            raise
        say(f"error: {message}")
    return 1


def explain(error: BaseException) -> str | None:
    """A message for a failure of the machine or the data. None for a fault of ours, which deserves its traceback."""
    if isinstance(error, HydrogasError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Earlier runs are intact. Try fewer workers."
    text = str(error).partition("\n")[0]
    if (
        getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        or "No space left" in text
        or "disk is full" in text
    ):
        return f"The disk is full ({text}). Earlier runs are intact. Free some space and give the same command again."
    is_storage = type(error).__module__.partition(".")[0] in _STORAGE_LIBRARIES
    if isinstance(error, OSError) or (
        is_storage and any(c.__name__ == "OperationalError" for c in type(error).__mro__)
    ):
        return text
    return explain(error.__cause__) if error.__cause__ else None
