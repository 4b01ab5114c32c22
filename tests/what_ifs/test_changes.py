"""What a what-if's rows make of a case, month by month."""

from datetime import date

import pytest
import xlsxwriter

from hydrogas_pipeline.bundled import BUNDLED_CASE, WHAT_IF_FILE
from hydrogas_pipeline.case import load_case, write_case
from hydrogas_pipeline.case.what_ifs.cases import load_what_ifs
from hydrogas_pipeline.case.writing.template import write_template
from hydrogas_pipeline.errors import InputError
from hydrogas_pipeline.study import check_case

HEADER = "what_if,table,name,column,value,factor,from,to"
"""The example has 12 months of 2025, and 3 of buffer. Its Diesel grows from 200 to 250 MW in July."""


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    write_template(folder := tmp_path_factory.mktemp("example"))
    return load_case(folder)


@pytest.fixture
def changed(case, tmp_path):
    def by(*rows, of=case):
        (file := tmp_path / "changes.csv").write_text("\n".join([HEADER, *(f"X,{row}" for row in rows)]))
        return load_what_ifs(file, of, check_case)[0][0].case

    return by


def series(case, table, column, **keys):
    return case.monthly(table).filter(**keys)[column].to_list()


def diesel(case, column="max_mw"):
    return series(case, "thermal", column, plant="Diesel", block="peak")


def test_a_dated_change_holds_over_the_cases_own_dated_rows(changed):
    assert diesel(changed("thermal,diesel,max_mw,0,,2025-06,2025-08")) == [200] * 5 + [0] * 3 + [250] * 7
    assert diesel(changed("thermal,Diesel,max_mw,,50%,2025-06,")) == [200] * 5 + [100] + [125] * 9
    assert diesel(changed("thermal,Diesel,max_mw,10,,,2025-02", "thermal,Diesel,max_mw,,2,,"))[:3] == [20, 20, 400]


def test_the_buffer_neither_repeats_a_change_nor_loses_one(case, changed, tmp_path):
    stopped = changed("thermal,Diesel,max_mw,0,,2025-12,2025-12")
    assert diesel(stopped)[10:] == [250, 0, 250, 250, 250]
    assert all(stopped.monthly(name).equals(case.monthly(name)) for name in ("demand", "hydro", "gas_demand"))
    assert diesel(changed("thermal,Diesel,max_mw,0,,2026-02,2026-02"))[11:] == [250, 250, 0, 250]
    grown = changed("settings,,scale.demand,1.1,,2025-03,")
    assert series(grown, "demand", "mw", area="Inland", block="peak") == pytest.approx([450] * 2 + [495] * 13)
    write_case(grown, tmp_path / "written")
    assert load_case(tmp_path / "written").monthly("demand").equals(grown.monthly("demand"))


def test_only_the_changed_table_differs_so_that_other_steps_are_reused(case, changed):
    cut = changed("gas_supply,Offshore,max_mcmd,0,,2025-07,2025-09")
    assert cut.settings == case.settings
    assert [name for name, rows in cut.tables.items() if not rows.equals(case.tables[name])] == ["gas_supply"]


def test_a_minimum_follows_its_capacity_down(changed):
    stopped = changed("thermal,Combined cycle,max_mw,20,,2025-02,2025-02")
    assert series(stopped, "thermal", "min_mw", plant="Combined cycle", block="peak")[:3] == [50, 20, 50]


@pytest.mark.parametrize(
    "rows", [["demand,Coast / peak,mw,1,,,"], ["demand,Coast,block,PEAK,,,", "demand,Coast,mw,1,,,"]]
)
def test_one_block_can_be_named(changed, rows):
    assert series(changed(*rows), "demand", "mw", t=0) == [450, 350, 1, 800]


def test_a_star_is_every_row_and_a_blank_area_is_spread(changed):
    assert diesel(changed("thermal,*,cost_per_mwh,,2,,"), "cost_per_mwh") == [600] * 15
    dearer = changed("deficit,Coast,cost_per_mwh,,2,,").monthly("deficit").filter(t=0).sort("area", "segment")
    assert dearer["cost_per_mwh"].to_list() == [1600, 4000, 800, 2000]


def test_new_things_enter_and_leave_and_may_refer_to_each_other(changed):
    new = changed(
        *("gas_plants,Barge,node,Port,,,", "gas_plants,Barge,m3_per_mwh,200,,2025-03,"),
        *(
            "thermal,Barge,area,coast,,,",
            "thermal,Barge,max_mw,90,,2025-03,2025-04",
            "thermal,Barge,cost_per_mwh,70,,,",
        ),
        *("gas_nodes,Port,latitude,1,,,", "pipelines,Spur,from_node,City gate,,,", "pipelines,Spur,to_node,Port,,,"),
        "pipelines,Spur,max_mcmd,inf,,,",
        *("hydro,Tail,area,Inland,,,", "hydro,Tail,max_turbined_m3s,9,,,", "hydro,Tail,productivity_mw_per_m3s,1,,,"),
        "hydro,Lower weir,downstream,tail,,,",
    )
    assert series(new, "thermal", "max_mw", plant="Barge", block="peak") == [90, 90] + [0] * 11
    assert series(new, "pipelines", "to_node", pipeline="Spur") == ["Port"] * 15
    assert series(new, "hydro", "downstream", t=0) == ["Lower weir", "Tail", None]
    assert new.tables["inflow_history"].filter(plant="Tail")["inflow_m3s"].to_list() == [0] * 360


def test_a_planned_plant_can_be_brought_forward(changed):
    rows = ("thermal,Late,area,Coast,,,", "thermal,Late,cost_per_mwh,70,,,")
    planned = changed(*rows, "thermal,Late,max_mw,90,,2025-09,")
    early = changed(*rows, "thermal,Late,max_mw,90,,2025-05,", of=planned)
    assert series(early, "thermal", "t", plant="Late", block="peak") == list(range(4, 15))


def test_tables_without_since_and_settings(case, changed):
    forecast = changed("inflow_forecast,Inland,share_of_mean,60%,,,").tables["inflow_forecast"]
    assert forecast.rows() == [("Inland", None, 0.6, None)]
    record = changed("inflow_history,Upper dam,inflow_m3s,,0,2024-12,").tables["inflow_history"]
    assert record.filter(inflow_m3s=0).select("month", "plant").rows() == [(date(2024, 12, 1), "Upper dam")]
    settings = changed("settings,,simulation.years,2014-2015 2001,,,", "settings,Discount rate,,,2,,").settings
    assert (settings.simulation.source, settings.simulation.years) == ("historical", [2001, 2014, 2015])
    assert settings.discount_rate == 0.2


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("termal,Diesel,max_mw,0,,,", "column table: 'termal' is not a table; did you mean 'thermal'?"),
        ("thermal,Disel,max_mw,0,,,", "did you mean 'Diesel'? (a new one needs area, cost_per_mwh)"),
        ("thermal,,max_mw,0,,,", "column name: is blank; give the plant, or * for all of them"),
        ("thermal,Diesel,max_mw,,,,", "give either a value or a factor"),
        ("thermal,Diesel,max_mw,1,2,,", "not both"),
        ("thermal,Diesel,max_mw,-1,,,", "column value: '-1' must be at least 0"),
        ("thermal,Diesel,area,Cost,,,", "'Cost' is not in areas; did you mean 'Coast'?"),
        ("thermal,Diesel,area,,2,,", "area is not an amount"),
        ("thermal,Diesel,max_mw,0,,2025-05,2025-04", "column to: 2025-04 is before `from`"),
        ("thermal,Diesel,max_mw,0,,2031-01,", "lie outside the run's, which are 2025-01 to 2026-03"),
        ("lines,Inland-Coast,loss,,60,,", "makes loss 1.2, which must be"),
        ("gas_plants,Open cycle,alt_fuel_cost_per_mwh,,2,,", "is blank, so there is nothing to multiply"),
        ("gas_plants,Open cycle,alt_fuel_cost_per_mwh,200,,,2025-03", "cannot become blank again"),
        ("pipelines,Trunk,min_mcmd,3,,,", "no flow can keep the minimum of 'Trunk'"),
        ("settings,,scale.demnd,2,,,", "did you mean 'scale.demand'?"),
        ("settings,,discount_rate,0.2,,2025-03,", "a setting holds for the whole run"),
        ("settings,,step,week,,,", "a what-if cannot change it"),
        ("settings,,simulation.years,1950,,,", "no scenario can start in the plan's month of 1950"),
    ],
)
def test_a_bad_row_is_named(changed, row, said):
    with pytest.raises(InputError) as caught:
        changed("thermal,Open cycle,min_mw,1,,,", row)
    (problem,) = caught.value.problems
    assert (problem.file, problem.line) == ("changes.csv", 3)
    assert said in str(problem)


def test_a_file_as_a_brazilian_excel_saves_it_and_a_workbook(case, tmp_path):
    text = "Cenários\r\nWhat if;Table;Name;Column;Value;Factor;From;To;Obs\r\n"
    text += "Sêca;thermal;Diesel;Max MW;;0,5;jun/25;15/07/2025;a\r\n"
    (tmp_path / "a.csv").write_bytes(text.encode("cp1252"))
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet("notes").write(0, 0, "nothing")
        sheet = book.add_worksheet("Plan1")
        sheet.write_row(0, 0, HEADER.split(","))
        sheet.write_row(1, 0, ["Sêca", "thermal", "Diesel", "max_mw"])
        sheet.write(1, 5, 0.5, book.add_format({"num_format": "0%"}))
        sheet.write_row(1, 6, [date(2025, 6, 1), date(2025, 7, 1)], book.add_format({"num_format": "mmm-yy"}))
    for name in ("a.csv", "a.xlsx"):
        (found,), _ = load_what_ifs(tmp_path / name, case)
        assert (found.name, diesel(found.case)[4:8]) == ("Sêca", [200, 100, 125, 250])


def test_the_examples_and_the_bundled_cases_own_files_are_valid(tmp_path):
    write_template(book := tmp_path / "example.xlsx")
    write_template(folder := tmp_path / "example")
    for source, file in ((book, book), (folder, folder / WHAT_IF_FILE), (BUNDLED_CASE, BUNDLED_CASE / WHAT_IF_FILE)):
        what_ifs, warnings = load_what_ifs(file, load_case(source))
        assert len(what_ifs) > 2
        assert not any("changes nothing" in warning.message for warning in warnings)
