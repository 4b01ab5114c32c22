"""The commands, and how each failure becomes a message and an exit code.

Command modules import the rest of the package inside their functions, which keeps `--help` quick.
"""

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from hydrogas_pipeline.assets.interrupts import interrupt_behind
from hydrogas_pipeline.cli import cases, results, running, what_if
from hydrogas_pipeline.cli.failures import say_failure
from hydrogas_pipeline.cli.output import say

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

for command in (
    *(running.run, cases.check, results.query, results.runs, results.report),
    *(running.ui, cases.import_newave, cases.import_jade, cases.init, cases.roll, running.rerun, running.sweep),
    *(what_if.what_if, results.diff, running.explain, results.export, results.prune),
):
    app.command()(command)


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
    except Exception as error:
        if interrupt_behind(error):
            say("Interrupted.")
            return 1
        return say_failure(error)
    return 0
