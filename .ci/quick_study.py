"""Uses every dependency of an installed hydrogas once, in one process, since starting is much of the time."""

import runpy
from pathlib import Path

import dagster_webserver.app  # noqa: F401

from hydrogas_pipeline import query
from hydrogas_pipeline.cli.app import execute

SHORT = "months=4 buffer_months=0 training.max_iterations=2 training.evaluation_paths=4 simulation.scenarios=4"

made_up = runpy.run_path(str(Path(__file__).parents[1] / "tests/newave/tiny_deck.py"))
made_up["write"](Path("deck"), made_up["tiny_deck"]())
made_up["write"](Path("gas"), made_up["TINY_NETWORK"])
for command in (
    "run --help",
    "import-newave deck imported --gas gas",
    "check imported",
    "init case.xlsx",
    "check case.xlsx",
    "run --workers 1 --set " + " --set ".join(SHORT.split()),
    "export run.xlsx --lang pt",
):
    assert execute(command.split()) == 0, command
(report,) = Path("warehouse/reports").glob("*.html")
assert "brazil-2006" in report.read_text(encoding="utf-8")
assert query("SELECT checks_passed FROM runs").rows() == [(True,)]
