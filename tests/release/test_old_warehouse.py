"""A warehouse made by a release opens whole, today and after the product has grown."""

import json
import shutil
from dataclasses import replace

import duckdb
import openpyxl
import polars as pl
import pytest

from hydrogas_pipeline import bundled, query
from hydrogas_pipeline.case import TABLES, Settings, load_case
from hydrogas_pipeline.case.schema.registry import Column, Table
from hydrogas_pipeline.errors import HydrogasError
from hydrogas_pipeline.study import SCHEMAS
from hydrogas_pipeline.warehouse.catalog.publish import is_stale
from hydrogas_pipeline.warehouse.inputs import stored_case, stored_request
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.results.changes import changed_tables
from tests.release import surface
from tests.warehouse.tiny import copy_first_run, planning, rows


def assert_released_rows_are_there(con, frozen):
    for source, contents in frozen["contents"].items():
        view = source.partition(".")[2]
        known = f" WHERE key IN {tuple(frozen['settings'])}" * (view == "settings")
        assert surface.contents(con, source + known, frozen["views"][view]) == contents, source


def test_every_view_has_its_rows_and_the_columns_of_a_new_run(old, frozen, hydrogas, tmp_path_factory, tmp_path):
    assert is_stale(Warehouse(old))
    assert hydrogas("runs").out.count("every-feature") == 2
    assert not is_stale(Warehouse(old))
    new, _ = copy_first_run(tmp_path_factory, tmp_path / "new")
    query("SELECT 1", warehouse=new)
    simulated = 3 * (len(Warehouse(old).runs()) - 1)  # three operations of each plan's newest run
    with duckdb.connect(old / "hydrogas.duckdb") as con, duckdb.connect(new / "hydrogas.duckdb") as today:
        assert_released_rows_are_there(con, frozen)
        assert json.dumps(surface.views(con, "main")) == json.dumps(surface.views(today, "main"))
        own = con.execute("SELECT note, count(*) FROM my_notes, my_costs GROUP BY ALL").fetchall()
        assert own == [("kept", simulated)]


def test_a_stored_case_is_what_its_files_give_today(old):
    warehouse = Warehouse(old)
    for run in warehouse.runs():
        stored, read = (
            stored_case(warehouse, run.build("ingest")),
            load_case(old.parent / "cases" / run.study, run.overrides),
        )
        assert stored.settings == read.settings
        assert stored.tables.keys() == read.tables.keys()
        for name, frame in read.tables.items():
            assert stored.tables[name].schema == frame.schema
            assert stored.tables[name].equals(frame), name


def test_old_runs_are_reported_compared_and_exported(old, frozen, hydrogas, tmp_path):
    example, more_gas, base = (run.run_id for run in Warehouse(old).runs()[-3:])
    hydrogas("report", "--out", "report.html", "--against", example)
    assert all(run in (tmp_path / "report.html").read_text(encoding="utf-8") for run in (base, example))
    assert "scale.gas_supply 1.2 1.0" in hydrogas("diff", more_gas, base).words

    hydrogas("export", "run.duckdb")
    with duckdb.connect(tmp_path / "run.duckdb") as exported, duckdb.connect(old / "hydrogas.duckdb") as con:
        for view, columns in surface.views(con, "history").items():
            stored = surface.contents(con, f"history.{view} WHERE run_id = '{base}'", columns)
            assert surface.contents(exported, view, columns) == stored, view
    for form in ("parquet", "csv"):
        hydrogas("export", form, "--format", form)
        assert {path.stem for path in (tmp_path / form).iterdir()} >= set(frozen["views"]) - {"cut_slopes"}
    hydrogas("export", "run.xlsx")
    assert openpyxl.load_workbook(tmp_path / "run.xlsx")["operation_costs"].max_row == 1 + 3


def test_an_old_run_is_run_again_beside_itself(old, hydrogas):
    before = Warehouse(old).find_run("every-feature").run_id
    stored = {path: path.read_bytes() for path in (*old.glob("assets/*/*/*"), *old.glob("runs/*"))}
    hydrogas("rerun", before, "--workers=1", "--set=training.max_iterations=1")
    after = Warehouse(old).find_run()
    assert after.rerun_of == before
    compared = hydrogas("diff", before, after.run_id).out
    assert "Expected cost, integrated" in compared
    assert [key for key in surface.settings() if f"\n{key} " in compared] == ["training.max_iterations"]
    assert list(changed_tables(Warehouse(old), Warehouse(old).find_run(before), after)) == []
    assert all(path.read_bytes() == contents for path, contents in stored.items())


@pytest.fixture
def grown(monkeypatch, tmp_path):
    """A later release, with one more of everything."""
    hydro = replace(TABLES["hydro"], fields=(*TABLES["hydro"].fields, Column("later_m", "", default=0)))
    monkeypatch.setitem(TABLES, "hydro", hydro)
    monkeypatch.setitem(TABLES, "later", Table("later", "", (Column("name", "", "name", key=True),)))
    monkeypatch.setitem(SCHEMAS, "later_results", pl.Schema({"scenario": pl.Int32, "price": pl.Float64}))
    monkeypatch.setitem(SCHEMAS, "policies", pl.Schema({**SCHEMAS["policies"], "later": pl.Boolean}))
    flat = Settings.flat
    monkeypatch.setattr(Settings, "flat", lambda settings: flat(settings) | {"later.setting": "it's off"})
    monkeypatch.setattr(bundled, "SQL_DIR", shutil.copytree(bundled.SQL_DIR, tmp_path / "sql"))
    views = bundled.SQL_DIR / "views"
    (views / "later_view.sql").write_text(
        "SELECT run_id, study, plan_month, avg(price) AS price FROM later_results GROUP BY ALL"
    )
    (views / "srmc_annual.sql").write_text(f"SELECT *, 1 AS later FROM ({(views / 'srmc_annual.sql').read_text()}\n)")


@pytest.mark.usefixtures("grown")
def test_what_was_added_since_is_empty_null_or_default_for_old_runs(old, hydrogas, tmp_path):
    with duckdb.connect(old / "hydrogas.duckdb") as con:
        con.execute("CREATE TABLE later_view AS SELECT 7")
    assert "later_view_saved" in hydrogas("export", "run.duckdb").err
    with duckdb.connect(old / "hydrogas.duckdb") as con, duckdb.connect(tmp_path / "run.duckdb") as exported:
        stored = len(Warehouse(old).runs())
        for reader, schema, runs in ((con, "main", stored - 1), (con, "history", stored), (exported, "main", 1)):
            for view, column in (("input_later", "name"), ("later_results", "price"), ("later_view", "price")):
                assert reader.execute(f"SELECT run_id, {column} FROM {schema}.{view}").fetchall() == []
            for view, column in (("input_hydro", "later_m"), ("policies", "later"), ("srmc_annual", "later")):
                assert reader.execute(f"SELECT DISTINCT {column} FROM {schema}.{view}").fetchall() == [(None,)]
            added = f"SELECT value FROM {schema}.settings WHERE key = 'later.setting'"
            assert reader.execute(added).fetchall() == [("it's off",)] * runs
    assert rows(old, "FROM later_view_saved") == [(7,)]

    warehouse = Warehouse(old)
    before = warehouse.find_run("example")
    request = stored_request(warehouse, before)
    assert request.case.tables["hydro"].schema == TABLES["hydro"].schema
    assert request.case.monthly("hydro")["later_m"].unique().to_list() == [0]
    with planning(old, request) as plan:
        assert list(changed_tables(warehouse, before, replace(before, builds=[plan.ingest]))) == []


def test_a_case_with_what_only_a_later_release_knows_is_refused_by_name(old, monkeypatch):
    hydro = TABLES["hydro"]
    monkeypatch.setitem(TABLES, "hydro", replace(hydro, fields=[c for c in hydro.fields if c.name != "downstream"]))
    monkeypatch.delitem(TABLES, "lng_cargoes")  # the last, so that it returns to its place
    ingest = Warehouse(old).find_run().build("ingest")
    ingest.made_from["settings"]["risk"]["later"] = 1
    with pytest.raises(HydrogasError, match=r"table lng_cargoes, the setting risk\.later, the column downstream of hy"):
        stored_case(Warehouse(old), ingest)
