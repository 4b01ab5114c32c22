import hashlib
import shutil

import pytest

from hydrogas_pipeline import bundled
from hydrogas_pipeline.assets.sources import varied
from hydrogas_pipeline.errors import HydrogasError
from hydrogas_pipeline.study import STEPS
from hydrogas_pipeline.warehouse import marts, plan
from hydrogas_pipeline.warehouse.inputs import stored_request
from hydrogas_pipeline.warehouse.layout import Warehouse
from tests.warehouse.tiny import POWER_STEPS, computed, planning, publish, rows, write_long, write_tiny

COSTS = "SELECT operation, round(cost) FROM operation_costs ORDER BY ALL"


@pytest.fixture
def sql(tmp_path, monkeypatch):
    monkeypatch.setattr(bundled, "SQL_DIR", shutil.copytree(bundled.SQL_DIR, tmp_path / "sql"))
    return bundled.SQL_DIR


def test_the_views_give_the_costs_worked_out_by_hand(root):
    assert rows(root, COSTS) == [("integrated", 18720000), ("unconstrained", 10080000), ("uncoordinated", 18720000)]
    assert rows(root, "SELECT bool_and(passed), count(DISTINCT asset) FROM checks") == [(True, 5)]


def test_every_view_names_its_run_and_is_in_both_schemas(root):
    leading = rows(
        root,
        "SELECT schema_name, table_name, list(column_name || ' ' || data_type ORDER BY column_index)[:3] "
        "FROM duckdb_columns() WHERE schema_name IN ('main', 'history') AND NOT internal GROUP BY ALL",
    )
    assert {tuple(columns) for *_, columns in leading} == {("run_id VARCHAR", "study VARCHAR", "plan_month DATE")}
    main, history = ({name for schema, name, _ in leading if schema == wanted} for wanted in ("main", "history"))
    assert main == history >= {path.stem for path in (bundled.SQL_DIR / "views").glob("*.sql")}


def test_the_same_values_in_another_file_format_reuse_every_step(root, case):
    (case / "demand.csv").write_text("mw;area\r\n100,0;A\r\n", encoding="utf-16")
    run = publish(root, case)
    assert computed(run) == set()
    assert rows(root, "SELECT run_id FROM runs") == [(run.run_id,)]
    for view, each in {"area_dispatch": 3 * 4 * 2, "policies": 2, "value_of_integration": 1}.items():
        assert rows(root, f"SELECT count(*) FROM {view}") == [(each,)]
        assert rows(root, f"SELECT count(*) FROM history.{view} GROUP BY run_id") == [(each,), (each,)]


def test_a_gas_table_leaves_the_unconstrained_policy_and_its_dispatch(root, case):
    run = publish(root, write_tiny(case, supply_mcmd=0.12))
    gas_steps = {"policy_integrated", "gas_plan", "gas_rationing", "dispatch_uncoordinated", "dispatch_integrated"}
    assert computed(run) == {"monthly_inputs", "replica_policies", "replicas", "gas_failures", *gas_steps}
    assert rows(root, COSTS)[0] == ("integrated", (20 * 100 + 50 * 400) * 1440)
    assert rows(root, "SELECT reused FROM lineage WHERE asset = 'policy_unconstrained'") == [(True,)]


def test_the_scenario_count_leaves_both_policies_and_their_replicas(root, case):
    with planning(root, case, "simulation.source=synthetic", "simulation.scenarios=2") as earlier:
        earlier.step("replica_policies")
    with planning(root, case, "simulation.source=synthetic", "simulation.scenarios=3") as later:
        assert later.step("dispatch_integrated").rows["scenario_costs"] == 3
        assert later.step("replicas").rows["replica_costs"] == 3 * 3 * 3  # replicas, operations, scenarios
    assert later.reused == {"inflow_model", "policy_unconstrained", "policy_integrated", "replica_policies"}


@pytest.mark.parametrize(("name", "value"), [("solver_versions", {"highspy": "99"}), ("code_digest", "other")])
def test_another_solver_or_other_code_reuses_no_step(root, case, monkeypatch, name, value):
    module = plan.__name__ if name == "solver_versions" else "hydrogas_pipeline.warehouse.storage.versions"
    monkeypatch.setattr(f"{module}.{name}", lambda: value)
    with planning(root, case) as changed:
        changed.step("policy_unconstrained")
    assert not changed.reused & set(STEPS)


def test_editing_a_view_redoes_only_the_marts_and_older_runs_still_answer(root, case, sql):
    view = sql / "views" / "srmc_annual.sql"
    view.write_text(f"SELECT *, 7 AS extra FROM ({view.read_text(encoding='utf-8')})", encoding="utf-8")
    run = publish(root, case)
    assert {build.asset for build in run.builds} - set(run.reused) == {"marts"}
    assert rows(root, "SELECT DISTINCT extra FROM history.srmc_annual ORDER BY ALL") == [(7,), (None,)]


def test_a_failed_check_marks_the_run_and_counts_rows_over_all_slices(root, case, sql, monkeypatch):
    monkeypatch.setattr(marts, "_ROWS_AT_ONCE", 30)
    check = "-- assets: dispatch_integrated\nSELECT run_id, scenario FROM area_dispatch\n"
    (sql / "checks" / "always.sql").write_text(check)
    run = publish(root, case)
    failed = rows(root, "SELECT asset, check_name, offending_rows, example FROM checks WHERE NOT passed")
    assert failed == [("dispatch_integrated", "always", 4 * 2, '{"scenario": 1}')]
    assert rows(root, "SELECT checks_passed FROM runs") == [(False,)]
    with pytest.raises(HydrogasError, match="always"):
        run.require_passed()


def test_lineage_leads_to_the_hashes_of_the_files_that_a_step_read(root, case):
    found = dict(
        rows(
            root,
            "SELECT file, sha256 FROM lineage JOIN input_files USING (run_id) "
            "WHERE asset = 'policy_unconstrained' AND (table_name IS NULL OR table_name IN input_tables)",
        )
    )
    assert found["thermal.csv"] == hashlib.sha256((case / "thermal.csv").read_bytes()).hexdigest()
    assert "case.toml" in found
    assert "gas_supply.csv" not in found


def test_a_truncated_file_is_computed_again_and_not_reused(root, case):
    (file,) = root.glob("assets/inflow_scenarios/*/inflows.parquet")
    file.write_bytes(file.read_bytes()[:100])
    with planning(root, case) as again:
        again.step("inflow_scenarios")
    assert again.reused == {"ingest", "inflow_model"}


def test_a_forced_rerun_needs_no_folder_and_replays_a_training_that_stopped_on_time(tmp_path):
    root, case = tmp_path / "warehouse", write_long(tmp_path / "case")
    run = publish(root, case, "training.time_limit_s=0.3", "training.lanes=1", "training.max_iterations=100000")
    assert run.policies[0]["stop_reason"] == "time_limit"
    shutil.rmtree(case)
    request = stored_request(Warehouse(root), run)
    again = publish(root, request, force=True)
    assert computed(again) == POWER_STEPS
    for view in ("policies", "scenario_costs", "hydro_dispatch", "cuts"):
        numbers = f"SELECT COLUMNS(lambda c: c NOT IN ('run_id', 'seconds')) FROM history.{view} WHERE run_id = "
        assert rows(root, f"{numbers}'{run.run_id}'") == rows(root, f"{numbers}'{again.run_id}'")
    with planning(root, varied(request, None, ["training.max_iterations=1"])) as other:
        assert other.step("policy_unconstrained").rows["convergence"] == 1


def test_a_dispatch_is_never_reused_with_another_training_of_its_policy(tmp_path, monkeypatch):
    root, case = tmp_path / "warehouse", write_long(tmp_path / "case")
    for iterations in (1, 2):
        monkeypatch.setattr(plan.Plan, "_replay", lambda _self, asset, n=iterations: {asset: n})
        with planning(root, case, "training.lanes=1", force=True) as forced:
            forced.step("dispatch_unconstrained" if iterations == 1 else "policy_unconstrained")
    with planning(root, case, "training.lanes=1") as later:
        later.step("dispatch_unconstrained")
    assert later.builds["policy_unconstrained"].rows["convergence"] == 2
    assert "dispatch_unconstrained" not in later.reused
