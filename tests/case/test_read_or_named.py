"""A cell or a date that could be taken amiss is read as it was meant, or is named."""

from datetime import date, datetime, timedelta

import pytest
import xlsxwriter

from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.errors import InputError
from tests.support import write_files

SMALL = {
    "case.toml": 'name = "small"\nstart = "2030-01"\nmonths = 3\n',
    "areas.csv": "area\nMain\n",
    "demand.csv": "area,mw\nMain,100\n",
    "deficit.csv": "segment,depth,cost_per_mwh\n1,1,2000\n",
    "thermal.csv": "plant,since,area,max_mw,cost_per_mwh\nCoal,,Main,200,50\nWood,,Main,50,60\n",
    "hydro.csv": "plant,area,max_storage_hm3,initial_storage_hm3,max_turbined_m3s,productivity_mw_per_m3s\n"
    "Lake,Main,900,100,200,1\n",
    "inflow_history.csv": "month,Lake\n"
    + "".join(f"{year}-{month:02},{500 + 60 * month}\n" for year in range(2018, 2030) for month in range(1, 13)),
}
MONDAYS = [date(2028, 1, 3) + timedelta(weeks=week) for week in range(105)]
WEEKLY = {
    "case.toml": 'name = "small"\nstep = "week"\nstart = "2030-01-01"\nmonths = 3\n',
    "inflow_history.csv": "month,Lake\n" + "".join(f"{day},{100 + week}\n" for week, day in enumerate(MONDAYS)),
}
OUTAGE = {"thermal.csv": SMALL["thermal.csv"] + "Coal,08/01/2030,,0,\nCoal,01/01/2030,,150,\nWood,10/01/2030,,0,\n"}


def load(folder, files, *overrides):
    return load_case(write_files(folder, SMALL | files), overrides)


def said(case):
    return "\n".join(map(str, case.warnings))


def test_two_mondays_in_the_last_week_give_their_mean(tmp_path):
    record = load(tmp_path, WEEKLY).tables["inflow_history"]
    assert record.tail(2).rows() == [(date(2029, 12, 17), "Lake", 202), (date(2029, 12, 24), "Lake", 203.5)]


@pytest.mark.parametrize(
    "files",
    [
        {"inflow_history.csv": WEEKLY["inflow_history.csv"].replace("2029-12-31", "2029-12-25")},
        {"demand.csv": "area,since,mw\nMain,,1\nMain,2029-12-24,2\nMain,2029-12-31,3\n"},
    ],
)
def test_other_dates_in_one_week_are_refused_with_the_reason(tmp_path, files):
    with pytest.raises(InputError, match=r"duplicate of line.*52nd has 8 or 9 days"):
        load(tmp_path, WEEKLY | files)


@pytest.mark.parametrize(
    ("overrides", "files"),
    [(["files.date_order=day-first"], {}), ([], {"demand.csv": "area,since,mw\nMain,,1\nMain,15/01/2030,2\n"})],
)
def test_a_one_that_stays_may_be_january_in_a_case_by_weeks(tmp_path, overrides, files):
    case = load(tmp_path, WEEKLY | OUTAGE | files, *overrides)
    assert case.monthly("thermal").filter(plant="Coal")["max_mw"].to_list() == [150, 0, 0]


def test_an_order_that_is_guessed_or_against_the_setting_is_named(tmp_path):
    assert "thermal.csv: its dates are taken as month-first" in said(load(tmp_path / "a", WEEKLY | OUTAGE))
    assert "against files.date_order" in said(load(tmp_path / "b", OUTAGE, "files.date_order=day-first"))


@pytest.mark.parametrize(
    ("stamp", "is_named"),
    [
        ("2018-01-31T11:00:00Z", True),
        ("2018-01-31 23:59:59", True),
        ("43131.458", True),
        ("2018-01-31", False),
        ("2018-01-31T00:00:00Z", False),
        ("31/01/2018 12:00:00 AM", False),
        ("2018-01-01T03:00:00Z", False),
    ],
)
def test_a_stamp_that_may_be_the_next_months_midnight_is_named(tmp_path, stamp, is_named):
    case = load(tmp_path, {"inflow_history.csv": SMALL["inflow_history.csv"].replace("2018-01", stamp)})
    assert (f"line 2, column month: '{stamp}' counts as 2018-01" in said(case)) == is_named


@pytest.mark.parametrize("code", ["-999", "-99", "-99.9", "-1", "-888", "9999"])
def test_a_code_for_a_gap_is_named(tmp_path, code):
    case = load(tmp_path, {"inflow_history.csv": SMALL["inflow_history.csv"].replace("2021-06,860", f"2021-06,{code}")})
    assert f"line 43, column Lake: {code} is read as a flow" in said(case)


def test_a_code_in_a_trace_is_named_too(tmp_path):
    traces = "month,trace,Lake\n2030-01,a,700\n2030-02,a,-999\n2030-03,a,800\n"
    assert "inflow_traces.csv, line 3, column Lake: -999" in said(load(tmp_path, {"inflow_traces.csv": traces}))


def test_a_trace_may_be_named_in_any_letter_case(tmp_path):
    files = {
        "inflow_traces.csv": "month,trace,Lake\n2030-01,Dry,0\n",
        "gas_nodes.csv": "node\nG\n",
        "gas_supply.csv": "supply,node,max_mcmd\nField,G,1\n",
        "gas_plants.csv": "plant,node,m3_per_mwh\nCoal,G,200\n",
        "gas_outcomes.csv": "supply,outcome,probability,share\nField,up,0.9,1\nField,down,0.1,0\n",
        "gas_traces.csv": "supply,trace,month,share\nfield,DRY,2030-01,0\n",
    }
    assert load(tmp_path, files).tables["gas_traces"].row(0)[:2] == ("Field", "Dry")


def test_a_zero_that_a_row_further_up_soon_replaces_is_named(tmp_path):
    rows = ["Coal,2030-03,,180,\n", "Coal,2030-02,,0,\n"]
    late = load(tmp_path / "a", {"thermal.csv": SMALL["thermal.csv"] + "".join(rows)})
    assert said(late) == "thermal.csv, line 5, column max_mw: this 0 ends in 2030-03, when a row further up takes over"
    assert not load(tmp_path / "b", {"thermal.csv": SMALL["thermal.csv"] + "".join(rows[::-1])}).warnings


def test_what_enters_in_the_last_year_stays_through_the_buffer(tmp_path):
    wind = {"fixed_generation.csv": "source,since,area,mw\nWind,2030-07,Main,40\nWind,2030-09,Main,45\n"}
    case = load(tmp_path, wind, "months=12", "buffer_months=9")
    assert case.monthly("fixed_generation")["mw"].to_list()[6:] == [45] * 6 + [40, 40, 45]


def book(folder, edit):
    """The small case as XlsxWriter saves it, after `edit(sheets by name, a maker of number formats)`."""
    grids = {name[:-4]: [row.split(",") for row in text.split()] for name, text in SMALL.items() if ".csv" in name}
    grids["case"] = [["name", "small"], ["start", "2030-01"], ["months", 3], ["discount_rate", 0]]
    with xlsxwriter.Workbook(folder / "case.xlsx") as workbook:
        sheets = {name: workbook.add_worksheet(name) for name in grids}
        for name, grid in grids.items():
            for at, row in enumerate(grid):
                sheets[name].write_row(at, 0, row)
        edit(sheets, lambda shown: workbook.add_format({"num_format": shown}))
    return load_case(folder / "case.xlsx")


def test_a_formula_that_was_never_calculated_is_refused_and_one_that_was_is_read(tmp_path):
    with pytest.raises(InputError, match="sheet thermal, line 2, column E: the formula has no saved result"):
        book(tmp_path, lambda sheets, _: sheets["thermal"].write_formula("E2", "=4*10+15"))
    case = book(tmp_path, lambda sheets, _: sheets["thermal"].write_formula("E2", "=4*10+15", None, 55))
    assert case.tables["thermal"]["cost_per_mwh"][0] == 55


def test_a_cell_shown_as_a_percentage_is_one(tmp_path):
    with pytest.raises(InputError, match="column initial_storage_hm3: '80%' is a percentage"):
        book(tmp_path, lambda sheets, shown: sheets["hydro"].write("D2", 0.8, shown("0%")))

    def shares(sheets, shown):
        sheets["deficit"].write("B2", 0.01234, shown("0.0%"))
        sheets["deficit"].write_row("A3", [2, "0,98766", 3000])
        sheets["case"].write("B4", 0.12345, shown("0%"))
        sheets["hydro"].write("D2", 80, shown('0"%"'))

    case = book(tmp_path, shares)
    assert (case.tables["deficit"]["depth"][0], case.settings.discount_rate) == (0.01234, 0.12345)
    assert case.tables["hydro"]["initial_storage_hm3"][0] == 80


def test_a_merged_cell_among_the_data_is_named(tmp_path):
    def merge(sheets, shown):
        sheets["thermal"].merge_range("B2:B3", "2030-03", shown("@"))
        sheets["thermal"].write("F1", "notes")
        sheets["thermal"].merge_range("F2:F3", "both", shown("@"))

    [warning] = book(tmp_path, merge).warnings
    assert str(warning).startswith("case.xlsx, sheet thermal, line 2, column since: the merged cell B2:B3 counts only")


def test_a_workbooks_time_of_day_is_named_as_a_texts_is(tmp_path):
    stamp = datetime(2018, 1, 31, 11)
    case = book(tmp_path, lambda sheets, shown: sheets["inflow_history"].write("A2", stamp, shown("yyyy-mm-dd")))
    assert "'2018-01-31 11:00:00' counts as 2018-01" in said(case)


@pytest.mark.parametrize(("cost_per_m3", "is_named"), [(10, False), (12, True)])
def test_gas_that_is_dearer_than_going_without_is_named(tmp_path, cost_per_m3, is_named):
    """A m³ gives 1/200 MWh, which is worth 10 in a deficit."""
    gas = {
        "gas_nodes.csv": "node\nShore\n",
        "gas_plants.csv": "plant,node,m3_per_mwh\nCoal,Shore,200\n",
        "gas_supply.csv": f"supply,node,max_mcmd,cost_per_m3\nCargoes,Shore,1,{cost_per_m3}\n",
    }
    warnings = said(load(tmp_path, gas))
    assert ("line 2, column cost_per_m3: 12 is more than a m³ saves in any deficit (10)" in warnings) == is_named
    assert ("cost_per_m3" in warnings) == is_named
