"""The commands that run plans. The tiny case's docstring derives the costs."""

import errno
import shutil
import socket
from pathlib import Path
from types import SimpleNamespace

import pytest

import hydrogas_pipeline
from hydrogas_pipeline.assets.history import open_history
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.storage import parquet
from tests.warehouse.tiny import computed, rows, write_tiny

COSTS = "SELECT study, round(cost) FROM operation_costs WHERE operation = 'unconstrained' ORDER BY ALL"


def test_a_run_ends_with_a_summary_and_is_in_dagsters_history(hydrogas, root):
    done = hydrogas("run", "case", "--force", "--workers", 1)
    run = Warehouse(root).find_run()
    assert "policy_integrated: iteration 1, bound" in done.err
    assert "SRMC integrated" in done.words
    assert "100% 100 400 400" in done.words  # gas is always short, and then oil sets the price
    assert "The integrated policy reached its target gap" in done.words
    assert run.run_id in done.out
    assert "plotly" in Path(done.out.rpartition("Report:")[2].strip()).read_text(encoding="utf-8")
    with open_history(Warehouse(root)) as instance:
        (recorded,) = instance.get_runs()
    assert (recorded.is_success, recorded.tags["dagster/partition"]) == (True, "2030-01|tiny")


def test_a_repeat_is_published_without_dagster_unless_an_asset_must_be_made_again(hydrogas, root):
    def recorded():
        with open_history(Warehouse(root)) as instance:
            return len(instance.get_runs())

    hydrogas("run", "case", "--workers", 1)
    again = hydrogas("run", "case", "--workers", 1)
    *_, first, second = Warehouse(root).runs()
    assert (recorded(), computed(second)) == (1, set())
    assert {build.id for build in second.builds} == {build.id for build in first.builds}
    assert "policy_integrated: reused" in again.err
    assert second.run_id in Warehouse(root).report(second.run_id).read_text(encoding="utf-8")
    assert rows(root, "SELECT run_id FROM runs") == [(second.run_id,)]
    shutil.rmtree(root / "assets/gas_rationing")
    hydrogas("run", "case", "--workers", 1)
    assert (recorded(), computed(Warehouse(root).find_run())) == (2, {"gas_rationing"})


def test_a_rerun_needs_no_folder_and_diff_says_what_moved(hydrogas, root):
    shutil.rmtree("case")
    first = Warehouse(root).find_run()
    hydrogas("rerun", first.run_id[:-2], "--set", "scale.gas_supply=2", "--study", "ample", "--workers", 1)
    assert "policy_unconstrained" not in computed(Warehouse(root).find_run())
    assert rows(root, "SELECT rerun_of FROM runs WHERE study = 'ample'") == [(first.run_id,)]
    moved = hydrogas("diff", "tiny", "ample/2030-01").words
    assert "scale.gas_supply 1.0 2.0" in moved
    assert "Expected cost, integrated USD 18.7 million USD 10.1 million −USD 8.64 million" in moved


def test_a_sweep_runs_each_value_as_a_study(hydrogas, tmp_path):
    write_tiny(tmp_path / "case", gas=False)
    assert "scale.demand" in hydrogas("sweep", "case", "--vary", "scale.demand=0.5,much", code=2).err
    assert not Path("warehouse").exists()
    table = hydrogas("sweep", "case", "--vary", "scale.demand=0.5", "--workers", 1).words
    assert "tiny+scale.demand=0.5 USD 2.88 million" in table
    assert rows(tmp_path / "warehouse", COSTS) == [
        ("tiny", 70 * 100 * 1440),
        ("tiny+scale.demand=0.5", 20 * 100 * 1440),
    ]


def test_a_months_run_goes_on_past_a_bad_study_and_a_missing_input(hydrogas, root, tmp_path):
    write_tiny(tmp_path / "cases/a-bad/2030-01", demand_mw="lots")
    write_tiny(tmp_path / "cases/b-late/2029-12", "2029-12")
    write_tiny(tmp_path / "cases/c-good/2030-01")
    said = hydrogas("run", "--cases", "cases", "--month", "2030-01", code=2).err
    assert "demand.csv, line 2, column mw" in said
    assert "Skipped b-late/2030-01" in said
    assert rows(root, COSTS) == [("c-good", 10080000), ("tiny", 10080000)]


def test_a_case_from_init_is_valid_and_rolls_to_the_next_month(hydrogas, tmp_path):
    hydrogas("init", "january.xlsx")
    assert "12 months from 2025-01" in hydrogas("check", "january.xlsx").out
    (seen := tmp_path / "observed").mkdir()
    (seen / "storages.csv").write_text("plant,useful_share\nUpper dam,0.5\n")
    (seen / "inflows.csv").write_text("plant,inflow_m3s\nUpper dam,700\n")
    hydrogas("roll", "january.xlsx", "february", "--observed", seen)
    assert "12 months from 2025-02" in hydrogas("check", "february").out
    hydrogas("init", "february", code=2)


def test_bad_input_lists_every_problem_and_writes_nothing(hydrogas, tmp_path):
    case = write_tiny(tmp_path / "case", demand_mw="lots", supply_mcmd=-1)
    for command in ("check", "run"):
        refused = hydrogas(command, case, code=2)
        assert "demand.csv, line 2, column mw" in refused.err
        assert "gas_supply.csv, line 2, column max_mcmd" in refused.err
        assert not refused.out
    assert list(tmp_path.iterdir()) == [case]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run nowhere", "does not exist"),
        ("run case --set training.gapp=1", "did you mean 'training.gap'"),
        ("run case --workers 0", "--workers"),
        ("run case --gas pipes", "not a NEWAVE deck"),
        ("run case --study a\x1bb", "cannot name a study"),
        ("run case --warehouse case/areas.csv", "is a file"),
        ("run --month 2030-01", "--month needs --cases"),
        ("run --cases case --month 2030-13", "not a month"),
        ("sweep case --vary scale.demand", "is not like"),
        ("rerun tiny", "no warehouse here"),
    ],
)
def test_a_bad_command_exits_with_2_and_its_cause(hydrogas, tmp_path, arguments, cause):
    case = write_tiny(tmp_path / "case")
    assert cause in hydrogas(*arguments.split(" "), code=2).err
    assert list(tmp_path.iterdir()) == [case]


def test_a_run_that_would_not_fit_says_so_before_it_trains(hydrogas, root, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _path: SimpleNamespace(free=1e6))
    said = hydrogas("run", "case", "--force", code=1).err
    assert "where 1.0 MB is free" in said
    assert "iteration" not in said


def test_a_full_disk_exits_with_1_and_no_traceback(hydrogas, root, monkeypatch):
    def full(*_arguments, **_options):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(parquet.pq.ParquetWriter, "write_table", full)
    assert "The disk is full" in hydrogas("run", "case", "--force", code=1).err
    assert len(Warehouse(root).runs()) == 1


def test_ui_refuses_a_port_that_is_taken(hydrogas):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "name another with --port" in hydrogas("ui", "--port", taken.getsockname()[1], code=1).err


def test_a_notebook_runs_a_case_and_gets_a_polars_frame(root, tmp_path):
    settings = {"simulation.shortfall_threshold": 0.3, "training.stop": "gap"}
    run_id = hydrogas_pipeline.run(tmp_path / "case", warehouse=root, study="a|b, [c]...", settings=settings)
    frame = hydrogas_pipeline.query("FROM gas_deficit_probability WHERE study <> 'tiny'", warehouse=root)
    # Of 60 + 60 MW of gas a sixth is short, of 60 + 80 two sevenths, and only of 80 + 80 more than 30%.
    assert frame.select("run_id", "study", "probability").rows() == [(run_id, "a|b, [c]...", 0.25)]
