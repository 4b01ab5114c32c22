"""What the report says of the inflow model."""

import duckdb
import numpy as np
import polars as pl
import pytest

from hydrogas_pipeline.report.exhibits.inflows import inflows
from hydrogas_pipeline.report.run import Run
from hydrogas_pipeline.report.text.inflow_cautions import inflow_cautions
from tests.inflows.records import case_of, river, tables_of

pytestmark = pytest.mark.usefixtures("short_hindcast")

ADDED = ("inflow_levels", "inflow_hindcast", "inflow_skill")


@pytest.fixture
def run_of(tmp_path):
    with duckdb.connect(config={"threads": 1}) as con:

        def made(flow, *settings, is_old=False):
            case = case_of(tmp_path, flow, flow / 2, ["simulation.scenarios=1", *settings])
            flat = {key: value for key, value in case.settings.flat().items() if not (is_old and "inflows." in key)}
            tables = tables_of(case) | {"settings": pl.DataFrame({"key": flat.keys(), "value": flat.values()})}
            con.execute("CREATE SCHEMA history")
            for name in ("settings", "inflow_statistics", *(() if is_old else ADDED)):
                rows = tables[name].with_columns(run_id=pl.lit("r"), study=pl.lit("s"), plan_month=case.months[0])
                con.from_arrow(rows.to_arrow()).create(f"history.{name}")
            return Run(con, "r")

        yield made


def drier_of_late():
    """Forty years at 100 and ten at 50: a mean of 90, of which the last ten years are 56%."""
    years = river(50).reshape(50, 12)
    return (years / years.mean(axis=1, keepdims=True) * np.repeat([100, 50], [40, 10])[:, None]).ravel()


@pytest.mark.parametrize("settings", [(), ("inflows.yearly_term=true", "inflows.recent_years=2")])
def test_a_steady_river_that_is_fitted_well_has_no_caution(run_of, settings):
    assert list(inflow_cautions(run_of(river(60), *settings))) == []


def test_a_model_without_the_records_memory_is_said_to_be_unlike_it(run_of):
    (caution,) = inflow_cautions(run_of(river(60), "inflows.max_order=0"))
    assert "unlike the record: in A, the deviation of the year's inflow" in caution


def test_a_record_that_is_wetter_than_the_present_names_the_setting(run_of):
    *_, caution = inflow_cautions(run_of(drier_of_late()))
    assert "56% in A" in caution and "inflows.recent_years" in caution


def test_the_setting_ends_that_caution_and_the_exhibits_say_that_it_is_on(run_of):
    run = run_of(drier_of_late(), "inflows.recent_years=5")
    assert not [caution for caution in inflow_cautions(run) if "ten years" in caution or "its mean" in caution]
    exhibits = {exhibit.id: exhibit for exhibit in inflows(run)}
    assert "rescaled to the record's last 5 years" in exhibits["yearly-inflows"].note
    scores = exhibits["hindcast-scores"]
    cells = [column.text(run.rows(scores.sql)[0]) for column in scores.columns]
    assert (cells[0], cells[1], cells[-1]) == ("A", 2, "56%")
    assert len(run.rows(exhibits["hindcast"].sql)) == 2 * 2


def test_a_run_of_an_earlier_release_is_reported_without_them(run_of):
    run = run_of(drier_of_late(), is_old=True)
    assert list(inflow_cautions(run)) == []
    assert [exhibit.id for exhibit in inflows(run) if run.rows(exhibit.sql)] == ["inflows", "yearly-inflows"]
