"""Scenarios from the record, and from given traces."""

import pytest

from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.study.steps import InMemory
from tests.case.test_read_or_named import load


def scenarios(case):
    rows = InMemory(case, Runtime()).rows("inflow_scenarios", "inflows").collect().sort("scenario", "month")
    return rows.group_by("scenario", maintain_order=True).agg("inflow_m3s")["inflow_m3s"].to_list()


def record(months):
    """Each flow is its year and month: 2011 is November 2020."""
    return "month,Lake\n" + "".join(f"{2000 + year}-{month:02},{100 * year + month}\n" for year, month in months)


EVERY = [(year, month) for year in range(20, 31) for month in range(1, 13)]


@pytest.mark.parametrize(
    ("months", "years"),
    [
        (EVERY[:-2], range(20, 30)),
        (EVERY[11:], range(21, 31)),
        ([each for each in EVERY if each[0] != 25], [20, 21, 22, 23, 24, 26, 27, 28, 29, 30]),
    ],
)
def test_a_scenario_starts_only_where_the_record_has_one(tmp_path, months, years):
    case = load(
        tmp_path, {"inflow_history.csv": record(months)}, "start=2030-11", "months=2", "simulation.source=historical"
    )
    assert scenarios(case) == [pytest.approx([100 * year + 11, 100 * year + 12]) for year in years]


def test_a_record_that_ends_in_mid_year_wraps_round_to_the_same_calendar_month(tmp_path):
    case = load(
        tmp_path,
        {"inflow_history.csv": record(EVERY[2:-2])},
        "start=2030-09",
        "months=5",
        "simulation.source=historical",
    )
    assert scenarios(case)[-1] == pytest.approx([3009, 3010, 2011, 2012, 2101])


def test_a_forecast_replaces_the_first_month_of_each_trace(tmp_path):
    files = {
        "inflow_traces.csv": "month,trace,Lake\n2030-01,a,1\n2030-02,a,3\n2030-01,b,2\n2030-02,b,4\n",
        "inflow_forecast.csv": "plant,inflow_m3s\nLake,9\n",
    }
    assert scenarios(load(tmp_path, files, "months=2", "simulation.source=given")) == [[9, 3], [9, 4]]
