"""From a JADE input to a case folder, which appears whole and valid or not at all."""

from pathlib import Path
from typing import Any

import polars as pl

from hydrogas_pipeline.case import TABLES, Settings
from hydrogas_pipeline.case.contents import Contents
from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.case.writing.files import checked, staged, write_files
from hydrogas_pipeline.errors import Problem
from hydrogas_pipeline.importing.networks import read_network
from hydrogas_pipeline.importing.notes import NOTES_FILE, Effect, in_order, notes_text
from hydrogas_pipeline.jade.files import Files
from hydrogas_pipeline.jade.inflows import Inflows
from hydrogas_pipeline.jade.lines import line_tables
from hydrogas_pipeline.jade.loads import Loads
from hydrogas_pipeline.jade.outages import Outages
from hydrogas_pipeline.jade.rivers import Rivers
from hydrogas_pipeline.jade.thermal import GAS_PLANTS, thermal_tables
from hydrogas_pipeline.jade.weeks import Rows, Weeks
from hydrogas_pipeline.time_steps import WEEK

_ONE_PATH = {"training": {"gap": 1e-6, "max_iterations": 150}, "simulation": {"source": "all"}}
_SAMPLED = {"stop": "net_gap", "net_gap": 0.005, "max_iterations": 12}
_WITH_GAS = {"net_gap": 0.1, "replicas": 2}
_SCENARIOS = 500


def import_jade(
    source: Path, out: Path, run: str | None = None, gas: str | None = None, *, first_week_known: bool = True
) -> list[Problem]:
    """Write a JADE folder's run, or a run file's, as a case in `out`, which must be new or empty.

    `gas` is a gas network's folder, or the name of a bundled one. Returns the notes on what was left out or
    approximated, largest effect first, which are also written into `out`. Raises InputError, and then writes nothing.
    """
    files, network = Files(Path(source), run), None if gas is None else read_network(gas, GAS_PLANTS, WEEK)
    weeks = Weeks(files)
    loads, outages = Loads(files, weeks), Outages(files, weeks, "generator_outages", "station_outages")
    rivers = Rivers(files, weeks, loads)
    rows = thermal_tables(files, weeks, loads, outages, network)
    for more in (loads.tables(outages), line_tables(files, weeks, loads), rivers.tables(outages)):
        rows |= {name: rows.get(name, []) + its for name, its in more.items()}
    outages.note_unused()
    _note_left_out(files)

    inflows = Inflows(files, weeks, rivers)
    tables = {name: pl.DataFrame(its, TABLES[name].schema) for name, its in rows.items() if its}
    tables["inflow_openings"] = inflows.openings(first_week_known=first_week_known).with_columns(probability=None)
    if (traces := inflows.traces()) is not None:
        tables["inflow_traces"] = traces
    is_one_path = len(tables["inflow_openings"]) == len(weeks.days) * len(rivers.nodes)
    can_fail = network is not None and "gas_outcomes.csv" in network.files
    sampled = {"training": _SAMPLED | (_WITH_GAS if network else {}), "simulation": {"scenarios": _SCENARIOS}}
    settings = _settings(files, weeks, rivers, rows) | (_ONE_PATH if is_one_path and not can_fail else sampled)

    files.note_misspelt()
    notes = in_order([*files.notes, *(network.notes if network else ())])
    with staged(Path(out)) as folder:
        write_files(Contents(Settings.model_validate(settings), tables), folder)
        for name, content in network.files.items() if network else ():
            (folder / name).write_bytes(content)
        checked(folder, Problem("import-jade", "the input gives a case that is not valid, so none is written"))
        (folder / NOTES_FILE).write_text(notes_text(f"JADE run: {files.run_file}", notes), "utf-8", newline="\n")
    return notes


def _settings(files: Files, weeks: Weeks, rivers: Rivers, rows: dict[str, Rows]) -> dict[str, Any]:
    """JADE has no water that is not there, so that costs more than it could ever save."""
    most_mwh_per_hm3 = max(map(rivers.mwh_per_hm3, rivers.nodes.values()), default=0)
    saved = most_mwh_per_hm3 * max(row["cost_per_mwh"] for row in rows["deficit"])
    saved += sum(row.get("under_cost_per_hm3", 0) for row in rows["waterways"])
    name = files.given("Policy name") or files.root.resolve().name or "jade"
    return {
        "name": "".join(filter(str.isprintable, name))[: limits.NAME_LENGTH].strip() or "jade",
        "step": WEEK.name,
        "start": WEEK.label(weeks.days[0]),
        "months": len(weeks.days),
        "currency": "NZD",
        "violation_cost_per_hm3": min(round(1.1 * saved), limits.NUMBER) or None,
    }


def _note_left_out(files: Files) -> None:
    if files.option("Steady state", optional=True).number(1, 0):
        message = "the endless horizon (Steady state) is left out"
        files.note("run", f"{message}: the run ends, not discounted, on terminal_water_value", Effect.LEFT_OUT)
    if files.given("Load EOH cuts file") or files.given("Use saved cuts from"):
        files.note("run", "saved cuts are left out: the run ends on terminal_water_value", Effect.LEFT_OUT)
    if files.option("Risk beta", optional=True).number(1, 1) < 1:
        files.note("run", "risk aversion is left out: for CVaR, set [risk] in case.toml", Effect.LEFT_OUT)
    if files.given("Custom inflow sequences from"):
        files.note("run", "custom inflow sequences are left out: each week is drawn on its own", Effect.SLIGHT)
    if files.has("fuel_storages"):
        message = "fuel budgets by owner (fuel_storages, fuel_contracts) are left out: only a gas network limits fuel"
        files.note("fuel_storages", message, Effect.LEFT_OUT)
