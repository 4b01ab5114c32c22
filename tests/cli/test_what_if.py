"""`what-if` and `--start-from` on the tiny case, whose answers are derived by hand in `write_tiny`."""

import csv
import io
from pathlib import Path

import pytest

import hydrogas_pipeline
from hydrogas_pipeline.study import policy
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.what_ifs import batch
from tests.warehouse.tiny import computed, publish, rows, write_long, write_tiny

HEADER = "what_if,table,name,column,value,factor,from,to\n"
HOURS = 720


def file_of(*lines):
    Path("changes.csv").write_text(HEADER + "\n".join(lines) + "\n", encoding="utf-8")
    return "changes.csv"


def effects(text):
    return {(row["what_if"], row["measure"], row["period"]): row for row in csv.DictReader(io.StringIO(text))}


def test_each_what_if_gives_its_effects_and_does_only_the_work_that_it_needs(hydrogas, root):
    """Without gas, oil at 400 replaces 50 MW at 100. Ten more MW are oil's. A 20 MW plant at 0 replaces 20 of oil's."""
    file = file_of(
        "<b>Field stops,gas_supply,field,max_mcmd,0,,2030-02,2030-02",
        "Load +10%,settings,,scale.demand,1.1,,,",
        *(f"Solar,thermal,Panels,{cell},,," for cell in ("area,A", "max_mw,10", "cost_per_mwh,0")),
        "Lenient,settings,,simulation.shortfall_threshold,90%,,,",
    )
    out = hydrogas("what-if", "tiny", file, "--format", "csv", "--workers", 1).out
    assert out.startswith("what_if,measure,period,base,value,change,margin,resolved\n")
    found = effects(out)
    for key, change in {
        ("<b>Field stops", "cost", "plan month"): 0,
        ("<b>Field stops", "cost", "all"): 50 * 300 * HOURS,
        ("<b>Field stops", "shortfall_mcmd", "2030"): 0.15,
        ("Load +10%", "cost", "2030"): 10 * 400 * 2 * HOURS,
        ("Solar", "cost", "all"): -10 * 400 * 2 * HOURS,
        ("Lenient", "shortfall_probability", "2030"): -1,
        ("Lenient", "srmc:A", "plan month"): 0,
    }.items():
        assert float(found[key]["change"]) == pytest.approx(change, abs=1e-3), key
        assert (float(found[key]["margin"]), found[key]["resolved"]) == (0, str(change != 0))
    assert float(found["Solar", "cost", "all"]["base"]) == pytest.approx(18_720_000)

    runs = {run.study: run for run in Warehouse(root).runs()}
    assert list(runs) == ["tiny", "tiny: <b>Field stops", "tiny: Load +10%", "tiny: Solar", "tiny: Lenient"]
    assert computed(runs["tiny: Lenient"]) == set()
    assert rows(root, "SELECT DISTINCT study FROM what_if_effects") == [("tiny",)]
    assert rows(root, "SELECT count(*) FROM what_if_effects") == [(len(found),)]
    page = Warehouse(root).what_if_page(runs["tiny"].run_id).read_text(encoding="utf-8")
    assert "&lt;b&gt;Field stops" in page and "<b>" not in page

    assert "Solar" in hydrogas("what-if", "tiny", file).out
    assert len(Warehouse(root).runs()) == len(runs)


def test_both_sides_take_fewer_scenarios_and_the_base_needs_no_new_replicas(hydrogas, tmp_path, monkeypatch):
    """Without gas, ten more MW cost 100 each in any scenario."""
    monkeypatch.setattr(policy, "_WORK_THAT_IS_CHEAP", 0)
    root, file = tmp_path / "warehouse", file_of("Load,settings,,scale.demand,1.1,,,")
    publish(root, write_tiny(tmp_path / "case", gas=False), "simulation.source=synthetic", "simulation.scenarios=9")
    found = effects(hydrogas("what-if", "tiny", file, "--scenarios", 4, "--format", "csv", "--workers", 1).out)
    assert float(found["Load", "cost", "all"]["change"]) == pytest.approx(10 * 100 * 2 * HOURS)
    assert rows(root, "SELECT study, count(*) FROM scenarios GROUP BY 1 ORDER BY 1") == [("tiny", 9), ("tiny: Load", 4)]
    assert len(list(root.glob("assets/replica_policies/*"))) == 2


def test_a_tree_has_no_fewer_scenarios(hydrogas, root):
    file = file_of("Load,settings,,scale.demand,1.1,,,")
    assert "needs a run with synthetic scenarios" in hydrogas("what-if", "tiny", file, "--scenarios", 2, code=2).err


def test_every_bad_row_is_named_before_anything_runs(hydrogas, root):
    file = file_of(
        "Fine,settings,,scale.demand,1.1,,,",
        "Typo,gas_supply,Feld,max_mcmd,0,,,",
        "Column,thermal,Oil,max_mv,0,,,",
        "Clash,thermal,Oil,min_mw,500,,,",
    )
    said = hydrogas("what-if", "tiny", file, code=2).err
    assert "changes.csv, line 3, column name: 'Feld' is not in gas_supply; did you mean 'Field'?" in said
    assert "line 4, column column: 'max_mv' is not a column of thermal; did you mean 'max_mw'?" in said
    assert "line 5: with 'Clash', thermal, min_mw:" in said
    assert len(Warehouse(root).runs()) == 1


def test_a_batch_that_is_stopped_keeps_those_that_finished(hydrogas, root, monkeypatch):
    file, real = file_of("One,thermal,Oil,cost_per_mwh,,2,,", "Two,thermal,Oil,cost_per_mwh,500,,,"), batch.effects

    def until_two(name, *outcomes):
        if name == "Two":
            raise KeyboardInterrupt
        return real(name, *outcomes)

    with monkeypatch.context() as patched:
        patched.setattr(batch, "effects", until_two)
        assert "Interrupted" in hydrogas("what-if", "tiny", file, "--workers", 1, code=1).err
    assert rows(root, "SELECT DISTINCT what_if FROM what_if_effects") == [("One",)]
    found = hydrogas_pipeline.what_if("tiny", file).filter(measure="srmc:A", period="all")
    assert found.select("what_if", "change").rows() == [("One", pytest.approx(400)), ("Two", pytest.approx(100))]
    assert rows(root, "SELECT count(*) FROM history.runs WHERE study = 'tiny: One'") == [(1,)]


def test_a_started_run_is_repeated_after_its_start_is_pruned(hydrogas, tmp_path):
    root, case = tmp_path / "warehouse", write_long(tmp_path / "case")
    first = publish(root, case)
    hydrogas("run", case, "--start-from", "long", "--set", "scale.demand=1.1", "--workers", 1)
    bounds = "SELECT list(lower_bound ORDER BY iteration) FROM convergence"
    started = rows(root, bounds)
    assert rows(root, "SELECT started_from FROM runs") == [(first.run_id,)]
    (made_from,) = rows(root, "SELECT made_from FROM lineage WHERE asset = 'policy_unconstrained'")[0]
    assert f"policy_unconstrained of {first.run_id}" in made_from

    hydrogas("prune", "--keep", 1, "--yes")
    assert first.run_id not in Warehouse(root).run_ids()
    hydrogas("rerun", "long", "--force", "--workers", 1)
    assert rows(root, bounds) == started
    publish(root, case, "scale.demand=1.1")
    assert rows(root, bounds)[0][0][0] < started[0][0][0]


@pytest.mark.parametrize("cold", [False, True])
def test_a_monthly_plan_starts_from_the_one_before(hydrogas, tmp_path, cold):
    before = publish(tmp_path / "warehouse", write_tiny(tmp_path / "cases/tiny/2030-01", gas=False))
    write_tiny(tmp_path / "cases/tiny/2030-02", "2030-02", gas=False)
    (tmp_path / "cases/tiny/study.toml").write_text("cold_start = true" * cold)
    hydrogas("run", "--cases", "cases", "--month", "2030-02", "--workers", 1)
    found = rows(
        tmp_path / "warehouse",
        "SELECT started_from, lower_bound FROM runs JOIN policies USING (run_id) WHERE runs.plan_month = '2030-02-01'",
    )
    assert found == [(None if cold else before.run_id, pytest.approx(10_080_000))]
