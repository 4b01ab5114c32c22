"""The commands that read the warehouse."""

import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import openpyxl
import polars as pl
import pytest

from hydrogas_pipeline.warehouse.layout import Warehouse
from tests.warehouse.tiny import planning, publish, rows, write_tiny


def test_help_imports_no_large_library():
    code = "import sys; from hydrogas_pipeline.cli.app import execute; execute(['--help']); print(*sys.modules)"
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "sweep" in said
    assert not {"dagster", "duckdb", "numpy", "polars", "pydantic", "rich"} & set(said)


@pytest.mark.usefixtures("root")
def test_query_prints_a_table_csv_or_json(hydrogas):
    sql = "SELECT plan_month, 'a,é' AS name, round(cost) AS cost, 'inf'::DOUBLE AS top, NULL AS gap "
    sql += "FROM operation_costs WHERE operation = 'unconstrained'"
    assert hydrogas("query", sql).out.splitlines()[::2] == [
        "plan_month  name      cost  top   gap",
        "2030-01-01  a,é   10080000  inf  NULL",
    ]
    assert hydrogas("query", sql, "--format", "csv").out.splitlines()[1] == '2030-01-01,"a,é",10080000.0,inf,'
    assert json.loads(hydrogas("query", sql, "--format", "json").out) == [
        {"plan_month": "2030-01-01", "name": "a,é", "cost": 10080000, "top": "inf", "gap": None}
    ]
    assert len(hydrogas("query", "FROM range(25000)", "--format", "csv").out.splitlines()) == 25001
    assert "first 10,000 rows" in hydrogas("query", "FROM range(25000)").err
    assert json.loads(hydrogas("query", "FROM runs LIMIT 0", "--format", "json").out) == []


@pytest.mark.usefixtures("root")
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["query", "FROM srmc_anual"], "srmc_annual"),
        (["query", "SELECT study::INT FROM runs"], "Could not convert"),
        (["query", "DROP VIEW runs"], "only statements that read"),
        (["diff", "tiny", "tinny"], "did you mean 'tiny'"),
        (["export", "out.txt"], "--format"),
        (["export", "case", "--format", "csv"], "already exists"),
        (["prune", "tiny", "--keep", "2"], "not both"),
        (["runs", "--warehouse", "elsewhere"], "no warehouse here"),
    ],
)
def test_a_bad_command_exits_with_2_and_its_cause(hydrogas, arguments, cause):
    assert cause in hydrogas(*arguments, code=2).err


def test_runs_lists_diff_compares_and_prune_shows_before_it_deletes(hydrogas, root, tmp_path):
    old, new = Warehouse(root).find_run(), publish(root, write_tiny(tmp_path / "case", supply_mcmd=0.12))
    listed = json.loads(hydrogas("runs", "--format", "json").out)
    assert [(run["run_id"], run["is_latest"]) for run in listed] == [(old.run_id, False), (new.run_id, True)]
    assert "gas_supply: 1 row changed Field: max_mcmd 0.3 -> 0.12" in hydrogas("diff", old.run_id, "tiny").words
    hydrogas("report", "--against", old.run_id, "--out", "both.html")
    assert old.run_id in Path("both.html").read_text(encoding="utf-8")
    before = set(root.glob("assets/*/*"))
    assert old.run_id in hydrogas("prune").out
    assert set(root.glob("assets/*/*")) == before
    assert "Freed" in hydrogas("prune", "--yes").out
    assert set(root.glob("assets/*/*")) == {root / "assets" / build.folder for build in new.builds}
    assert rows(root, "SELECT run_id, count(*) FROM history.area_dispatch GROUP BY ALL") == [(new.run_id, 24)]


def test_exports_stand_alone_and_names_stay_text(hydrogas, tmp_path):
    plant, study = '=1+1 "Açu"', "=../d'água"
    publish(tmp_path / "warehouse", write_tiny(tmp_path / "case", plant=plant), study=study)
    for arguments in (["d'a.duckdb"], ["d'a.xlsx"], ["p'", "--format", "parquet"], ["c'", "--format", "csv"]):
        assert "stopped on gap" in hydrogas("export", *arguments, "--run", study).out
    shutil.rmtree("warehouse")
    assert {path.name for path in tmp_path.iterdir()} == {"case", "d'a.duckdb", "d'a.xlsx", "p'", "c'"}
    with duckdb.connect("d'a.duckdb", read_only=True) as con:
        assert con.execute("SELECT DISTINCT study, plant FROM gas_consumption").fetchall() == [(study, plant)]
        assert con.execute("SELECT round(min(cost)) FROM operation_costs").fetchall() == [(10080000,)]
    assert pl.read_parquet("p'/gas_consumption.parquet")["plant"].unique().to_list() == [plant]
    with Path("c'/gas_consumption.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {(row["study"], row["plant"]) for row in csv.DictReader(file)} == {(f"'{study}", f"'{plant}")}
    book = openpyxl.load_workbook("d'a.xlsx")
    assert book["summary"]["B1"].value == study
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert [row[:2] for row in book["gas_deficit_probability"].values] == [("year", "probability"), (2030, 1)]


def test_a_warehouse_whose_first_run_was_killed_has_every_view_and_no_rows(hydrogas, tmp_path):
    with planning(tmp_path / "warehouse", write_tiny(tmp_path / "case")) as killed:
        killed.step("inflow_model")
    assert hydrogas("runs", "--format", "json").words == "[]"
    for view in ("srmc_annual", "history.hydro_dispatch", "cut_slopes"):
        assert hydrogas("query", f"SELECT count(*) AS n FROM {view}", "--format", "csv").words == "n 0"
