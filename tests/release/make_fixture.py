"""Freezes a release: a tiny warehouse that it made, with the cases, and the list of what it offered.

    PYTHONPATH=CLONE_OF_THE_RELEASE python tests/release/make_fixture.py NAME NEW_FOLDER

writes `NAME.tar.xz` and `NAME.json` beside this file. Those of a past release are never made again: 0.1.0 is commit
5b9f342, and the others are named for their commits. The warehouse records NEW_FOLDER's path, so choose one that says
nothing of your machine.
"""

import json
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import duckdb
import surface

from tests.sql.every_feature import BY_PLANT_ONLY, GAS, POWER, write_case

HERE = Path(__file__).resolve().parent
SHORT = ("months=3", "buffer_months=0", "training.max_iterations=2", "training.evaluation_paths=4")


def hydrogas(*arguments):
    subprocess.run([sys.executable, "-m", "hydrogas_pipeline", *arguments], check=True)


def make_warehouse():
    """A mixed horizon, nearly every input table, two runs of one plan, an explanation and an analyst's own work."""
    write_case(Path("cases/every-feature"), POWER | GAS | BY_PLANT_ONLY)
    write_case(Path("cases/mixed"))
    hydrogas("init", "cases/example")
    few = ("--workers=1", "--set=simulation.scenarios=3")
    hydrogas("run", "cases/mixed", *few, "--study=mixed", "--set=horizon.plant_months=2")
    hydrogas("run", "cases/example", *few, *(f"--set={setting}" for setting in SHORT))
    hydrogas("run", "cases/every-feature", *few, "--set=scale.gas_supply=1.2")
    hydrogas("run", "cases/every-feature", *few)
    with duckdb.connect("warehouse/hydrogas.duckdb", read_only=True) as con:
        runs = con.sql("SELECT run_id FROM history.runs WHERE study = 'every-feature' ORDER BY 1").fetchall()
    hydrogas("explain", *(run for (run,) in runs))
    with duckdb.connect("warehouse/hydrogas.duckdb") as con:
        con.execute("CREATE TABLE my_notes AS SELECT 'kept' AS note; CREATE VIEW my_costs AS FROM operation_costs")


def frozen():
    with duckdb.connect("warehouse/hydrogas.duckdb", read_only=True) as con:
        views = surface.views(con, "history")
        contents = {
            f"{schema}.{view}": surface.contents(con, f"{schema}.{view}", columns)
            for schema in ("main", "history")
            for view, columns in views.items()
        }
    parts = (surface.commands, surface.settings, surface.tables, surface.public_names, surface.parameters)
    return {part.__name__: part() for part in parts} | {"views": views, "contents": contents}


def as_json(parts):
    """A line for each entry."""
    lines = {
        part: ",\n".join(f"    {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        for part, entries in parts.items()
    }
    return "{\n" + ",\n".join(f'  "{part}": {{\n{text}\n  }}' for part, text in lines.items()) + "\n}\n"


def anonymous(entry):
    return entry.replace(uid=0, gid=0, uname="", gname="", deep=False)


if __name__ == "__main__":
    name, folder = sys.argv[1], Path(sys.argv[2]).resolve()
    folder.mkdir()
    os.chdir(folder)
    make_warehouse()
    (HERE / f"{name}.json").write_text(as_json(frozen()), encoding="utf-8")
    for report in Path("warehouse/reports").iterdir():  # megabytes of plotting library each
        report.unlink()
    with tarfile.open(HERE / f"{name}.tar.xz", "w:xz") as archive:
        for part in ("cases", "warehouse"):
            archive.add(part, filter=anonymous)
    shutil.rmtree(folder)
