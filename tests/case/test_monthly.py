"""Which row holds in each month."""

import math
from datetime import date

import pytest

from hydrogas_pipeline.case import TABLES, Case, Settings
from tests.case.sample import load


def series(case, table, column, **keys):
    return case.monthly(table).filter(**keys)[column].to_list()


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return load(tmp_path_factory.mktemp("case"))


def test_a_row_holds_until_the_next_and_a_blank_keeps_the_earlier_value(case):
    assert series(case, "thermal", "max_mw", plant="Coal", block="peak") == [1280, 900, 900, 900]
    assert series(case, "thermal", "min_mw", plant="Coal", block="peak") == [32] * 4


def test_a_thing_does_not_exist_before_its_first_row_and_takes_defaults(case):
    assert case.monthly("thermal").filter(plant="Biomass", block="night").select("t", "min_mw").rows() == [
        (2, 0),
        (3, 0),
    ]
    assert series(case, "gas_storage", "max_injection_mcmd", t=0) == [math.inf]
    assert series(case, "hydro", "initial_storage_hm3", t=0) == [1096, 0]


def test_a_named_block_wins_only_at_the_same_since(tmp_path):
    demand = "area,block,since,mw\nNorth,peak,,20\nNorth,,,10\nNorth,,2024-02,30\nNorth,night,2024-03,5\n"
    case = load(tmp_path, {"demand.csv": demand})
    assert series(case, "demand", "mw", block="peak") == [20, 30, 30, 30]
    assert series(case, "demand", "mw", block="night") == [10, 30, 5, 5]


def test_a_named_area_wins_in_deficit_and_inherits_blanks(tmp_path):
    case = load(tmp_path, {"deficit.csv": "area,segment,depth,cost_per_mwh\nNorth,1,,700\n,1,1,900\n"})
    assert case.monthly("deficit").filter(t=0).select("area", "depth", "cost_per_mwh").rows() == [
        ("North", 1, 700),
        ("São Paulo", 1, 900),
    ]


def test_rows_from_before_the_start_apply_in_order(tmp_path):
    text = "pipeline,since,from_node,to_node,max_mcmd\nA,2023-06,,,2\nA,2022-01,Field,Hub,1\nA,2024-03,,,inf\n"
    assert series(load(tmp_path, {"pipelines.csv": text}), "pipelines", "max_mcmd", pipeline="A") == [
        2,
        2,
        math.inf,
        math.inf,
    ]


def test_the_buffer_repeats_seasons_and_freezes_the_system(tmp_path):
    demand = (
        "area,since,mw\n" + "".join(f"North,2024-{month:02},{month}\n" for month in range(1, 13)) + "North,2025-02,99\n"
    )
    thermal = "plant,since,area,max_mw,cost_per_mwh\nCycle,,North,1,1\nCycle,2024-12,,2,\nCycle,2025-02,,3,\n"
    case = load(tmp_path, {"demand.csv": demand, "thermal.csv": thermal}, ["months=12", "buffer_months=14"])
    assert series(case, "demand", "mw", block="peak") == [*range(1, 13), *range(1, 13), 1, 2]
    assert series(case, "thermal", "max_mw", block="peak") == [1] * 11 + [2] * 15
    assert series(case.changed(["months=3", "buffer_months=11"]), "demand", "mw", block="peak") == [
        1,
        2,
        *[3] * 10,
        1,
        2,
    ]


def test_scales(tmp_path):
    supply = "supply,node,min_mcmd,max_mcmd\nOffshore,Field,1,4\nSpot,Hub,,inf\n"
    case = load(tmp_path, {"gas_supply.csv": supply, "lng_cargoes.csv": None})
    halved = case.changed(["scale.demand=2", "scale.gas_demand=0", "scale.gas_supply=0.5"])
    assert series(halved, "demand", "mw", t=0, area="North") == [2801, 2258]
    assert series(halved, "gas_demand", "mcmd", t=0) == [0, 0]
    assert halved.monthly("gas_supply").filter(t=0).select("min_mcmd", "max_mcmd").rows() == [(0.5, 2), (0, math.inf)]
    assert series(case.changed(["scale.gas_supply=0"]), "gas_supply", "max_mcmd", t=0) == [0, 0]


def test_rounded_shares_fill_the_month(tmp_path):
    case = load(tmp_path, {"blocks.csv": "block,share\npeak,0.333\nnight,0.666\n"})
    assert series(case, "blocks", "share", t=0) == pytest.approx([1 / 3, 2 / 3])


def test_the_calendar_and_places(case):
    assert case.months[-1] == date(2024, 4, 1)
    assert case.hours.tolist() == [744, 696, 744, 720]
    assert case.place("thermal", plant="Biomass") == ("thermal.csv", 5)
    assert Case(case.settings, case.tables).place("thermal", plant="Biomass") == ("thermal.csv", None)


def test_an_absent_table_is_empty_with_the_same_columns(case):
    empty = Case(Settings(name="empty", start="2024-01", months=2), {})
    assert empty.monthly("blocks").select("block", "share").rows() == [("all", 1)] * 2
    for name in TABLES.keys() - {"blocks"}:
        assert empty.monthly(name).is_empty()
        assert empty.monthly(name).schema == case.monthly(name).schema


def test_stored_tables_and_settings_rebuild_the_case(case):
    rebuilt = Case(Settings.model_validate_json(case.settings.model_dump_json()), case.tables, case.files)
    assert rebuilt.settings.flat()["training.max_iterations"] == "2"
    for name, frame in case.tables.items():
        assert frame.schema == TABLES[name].schema
        assert rebuilt.monthly(name).equals(case.monthly(name))
