"""Weekly plans, from the calendar to the warehouse, and a stored policy on given traces."""

from datetime import date, timedelta

import numpy as np
import pytest

from hydrogas_pipeline.assets.cases import plan_inputs, plans_in
from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.case.writing.roll import roll_case
from hydrogas_pipeline.errors import InputError
from hydrogas_pipeline.explain.storing import explained
from hydrogas_pipeline.report import build_report
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.time_steps import WEEK
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.prune import old_runs
from hydrogas_pipeline.warehouse.results.reading import connect
from hydrogas_pipeline.warehouse.storage.lease import Lease
from tests.inflows.records import model_of, tables_of
from tests.support import write_files
from tests.warehouse.tiny import computed, publish, rows, write_tiny

WEEKS = ("2030-12-17", "2030-12-24", "2031-01-01")
SETTINGS = 'name = "weekly"\nstep = "week"\nstart = "2030-12-19"\nmonths = 3\n'


def write_weekly(folder):
    """The tiny case, over weeks of 7, 8 and 7 days. Demand rises from 100 to 120 MW in the second."""
    files = {
        "case.toml": SETTINGS + '[training]\ngap = 1e-7\nmax_iterations = 3\n[simulation]\nsource = "all"\n',
        "demand.csv": "area,since,mw\nA,,100\nA,2030-12-24,120\n",
        "inflow_openings.csv": "month,opening,Dam\n" + "".join(f"{week},dry,20\n{week},wet,40\n" for week in WEEKS),
    }
    return write_files(write_tiny(folder), files)


@pytest.mark.parametrize("year", [2023, 2024])
def test_every_day_lies_in_one_of_its_years_52_weeks(year):
    firsts = [WEEK.of(year, season) for season in range(52)]
    days = [first + timedelta(k) for first in firsts for k in range(WEEK.days(first))]
    assert days == [date(year, 1, 1) + timedelta(k) for k in range(365 + (year == 2024))]
    assert sorted({WEEK.add(day, 0) for day in days}) == firsts
    assert sum(WEEK.shares_of_months(first).get(2, 0) for first in firsts) == pytest.approx(1)


def test_weekly_plans_roll_stand_side_by_side_and_are_explained(tmp_path):
    root, study = tmp_path / "warehouse", tmp_path / "cases" / "weekly"
    no_water_left = {"terminal_value.csv": "stored_gwh,value_per_mwh\n1,50\n"}
    first = publish(root, write_files(write_weekly(study / WEEKS[0]), no_water_left))
    roll_case(
        load_case(study / WEEKS[0]), study / WEEKS[1], write_files(tmp_path / "seen", {"storages.csv": "plant\n"})
    )
    plans = plans_in(plan_inputs(study.parent), "weekly", "2030-12")
    assert [plan.plan_month for plan in plans] == list(WEEKS[:2])
    second = publish(root, plans[1].request())

    assert not first.failed_checks
    assert rows(root, "SELECT plan_month::TEXT, year, months, hours FROM study_years ORDER BY ALL") == [
        *((WEEKS[0], 2030, 2, 360), (WEEKS[0], 2031, 1, 168), (WEEKS[1], 2030, 1, 192), (WEEKS[1], 2031, 2, 336))
    ]
    cost = f"SELECT expected_cost FROM policies WHERE operation = 'unconstrained' AND plan_month = '{WEEKS[0]}'"
    assert rows(root, cost) == [(pytest.approx(100 * (70 * 168 + 90 * 360) + 1000 * 50),)]
    assert old_runs([first, second], 1, "2030-12") == []
    assert old_runs([first, second], 1, WEEKS[1]) == [first]

    with Lease(warehouse := Warehouse(root)) as lease:
        explained(lease, warehouse.find_run(f"weekly/{WEEKS[0]}"), warehouse.find_run("weekly"), Runtime())
    assert rows(root, "SELECT cause FROM explanations WHERE abs(change) > 1 AND cause <> 'month'") == []
    with connect(warehouse) as con:
        page, portuguese = (build_report(con, second.run_id, lang=lang) for lang in ("en", "pt"))
    assert "The week of 24 December 2030 to the week of 8 January 2031" in page
    assert "What is to be done this week?" in page
    assert "O que fazer nesta semana?" in portuguese and "24 de dezembro de 2030 (semana)" in portuguese


def test_the_step_cannot_change_under_tables_that_were_read(tmp_path):
    with pytest.raises(InputError, match="step says what the tables' dates mean"):
        load_case(write_weekly(tmp_path)).changed(["step=month"])


def test_a_weekly_record_is_fitted_by_its_52_seasons(tmp_path):
    season, rng, relative, lines = 50 + 30 * np.sin(np.arange(52) / 8), np.random.default_rng(0), 1.0, []
    for year, week in np.ndindex(30, 52):
        relative = rng.lognormal(-0.02, 0.2) * (0.3 + 0.7 * relative)
        lines.append(f"{WEEK.of(2001 + year, week)},{season[week] * relative:.2f}\n")
    (write_weekly(tmp_path) / "inflow_openings.csv").unlink()
    write_files(tmp_path, {"case.toml": SETTINGS, "inflow_history.csv": "".join(["month,Dam\n", *lines[:-2]])})
    tables = tables_of(load_case(tmp_path, ["inflows.max_order=1", "simulation.source=historical"]))
    model = model_of(tables)
    assert model.calendar_month.tolist() == [50, 51, 0]
    assert model.mean_m3s[:, 0] == pytest.approx(season, rel=0.2)
    assert (model.from_lags[:, 0, 0] / model.mean_m3s[:, 0]).mean() == pytest.approx(0.7, abs=0.05)
    assert tables["inflows"].filter(scenario=1)["inflow_m3s"].to_list() == [float(row[11:]) for row in lines[50:53]]


def test_a_stored_policy_runs_through_given_traces(tmp_path):
    root, sampled = tmp_path / "warehouse", ("training.replicas=0", "simulation.scenarios=2")
    failing = {"gas_outcomes.csv": "supply,outcome,probability,share\nField,up,1,1\nField,down,0,0\n"}
    case = write_files(write_tiny(tmp_path / "case", supply_mcmd=0.6), failing)
    publish(root, case, *sampled, "simulation.source=synthetic")
    traces = {
        "inflow_traces.csv": "month,trace,Dam\n2030-01,drought,0\n2030-02,drought,10\n"
        "2030-01,flood,500\n2030-02,flood,90\n",
        "gas_traces.csv": "supply,trace,month,share\nField,drought,2030-02,0.5\n",
    }
    run = publish(root, write_files(case, traces), *sampled, "simulation.source=given")
    assert not computed(run) & {"policy_unconstrained", "policy_integrated"}
    assert not run.failed_checks
    costs = (
        "SELECT trace, cost / 720 FROM scenario_costs JOIN scenarios USING (scenario) WHERE operation = 'integrated'"
    )
    assert dict(rows(root, costs)) == pytest.approx({"drought": 150 * 100 + 40 * 400, "flood": 10 * 100})
    assert rows(root, "SELECT probability, full_supply_probability FROM gas_deficit_probability") == [(0.5, 0)]
    with connect(Warehouse(root)) as con:
        assert "If no supply ever failed, the chance would be 0%" in build_report(con, run.run_id)

    write_files(case, {"inflow_traces.csv": "month,trace,Dam\n2030-01,drought,0\n"})
    with pytest.raises(InputError, match="'drought' lacks 2030-02"):
        load_case(case, ["simulation.source=given"])
