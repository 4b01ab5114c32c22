"""What only several tables together can show: the order of a date, and demand that nothing could serve."""

from datetime import date

import pytest

from hydrogas_pipeline.bundled import BUNDLED_CASE
from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.case.writing.template import write_template
from hydrogas_pipeline.errors import InputError
from tests.support import write_files
from tests.warehouse.tiny import write_tiny

TWO_AREAS = {"areas.csv": "area\nA\nB\n", "demand.csv": "area,mw\nA,100\nB,50\n"}
LINE = "line,from_area,to_area,max_mw,reactance\n"
TOWN = {"gas_nodes.csv": "node\nCity\nHub\nTown\n", "gas_demand.csv": "consumer,node,mcmd\nMill,Town,0.1\n"}
PIPES = "pipeline,since,from_node,to_node,max_mcmd\nP,,City,Hub,1\n"


@pytest.fixture
def load(tmp_path):
    """The tiny case, with 400 MW of plants and 0.3 mcmd of supply, and these files in the place of its own."""
    return lambda files, *overrides: load_case(write_files(write_tiny(tmp_path), files), overrides)


def dated(hydro, thermal, demand="2030-02"):
    return {
        "hydro.csv": f"plant,since,area,max_turbined_m3s,productivity_mw_per_m3s\nDam,,A,200,1\nDam,{hydro},,150,\n",
        "thermal.csv": f"plant,since,area,max_mw,cost_per_mwh\nGas,,A,100,100\nGas,{thermal},,90,\n",
        "demand.csv": f"area,since,mw\nA,,100\nA,{demand},90\n",
    }


@pytest.mark.parametrize(
    ("files", "overrides", "month"),
    [
        (dated("01/03/2030", "28/02/2030"), (), 3),
        (dated("01/03/2030", "02/28/2030"), (), 1),
        (dated("01/03/2030", "2030-02", "28/02/2030"), (), 3),
        (dated("01/03/2030", "01/05/2030"), (), 3),
        (dated("01/03/2030", "28/02/2030"), ["files.date_order=month-first"], 1),
    ],
)
def test_other_tables_settle_the_order_of_a_date_unless_a_setting_does(load, files, overrides, month):
    assert load(files, *overrides).tables["hydro"]["since"][1] == date(2030, month, 1)


@pytest.mark.parametrize("others", [("28/02/2030", "02/28/2030"), ("01/03/2030", "2030-02")])
def test_tables_that_disagree_or_show_nothing_leave_a_date_ambiguous(load, others):
    with pytest.raises(InputError, match=r"hydro\.csv, line 3, column since: '01/03/2030' is ambiguous"):
        load(dated("01/03/2030", *others))


@pytest.mark.parametrize(
    ("files", "note"),
    [
        (
            {"demand.csv": "area,since,mw\nA,,100\nA,2030-02,72000\n"},
            "demand.csv, line 3, column mw: all areas ask for 72,000 MW in 2030-02, and all plants can give 400; the",
        ),
        ({"demand.csv": "area,mw\nA,0.1\n"}, "demand.csv, line 2, column mw: all areas ask for 0.1 MW in 2030-01"),
        (
            TWO_AREAS | {"lines.csv": LINE + "Out,B,A,100,\n"},
            "demand.csv, line 3, column mw: 'B' asks for 50 MW in 2030-01, and its plants and lines can give 0;",
        ),
        (
            TOWN | {"pipelines.csv": PIPES + "Q,,Town,Hub,1\n"},
            "gas_demand.csv, line 2, column node: 'Mill' gets no gas in 2030-01: no supply can reach 'Town'",
        ),
        (
            TOWN | {"pipelines.csv": PIPES + "Q,,Hub,Town,1\nP,2030-02,,,0\n"},
            "gas_demand.csv, line 2, column node: 'Mill' gets no gas in 2030-02",
        ),
        (
            {"gas_nodes.csv": "node\nCity\nTown\n", "gas_plants.csv": "plant,node,m3_per_mwh\nGas,Town,250\n"},
            "gas_plants.csv, line 2, column node: 'Gas' gets no gas in 2030-01",
        ),
        (
            {"gas_demand.csv": "consumer,node,mcmd\nShop,City,0.01\nMill,City,3\n"},
            "gas_demand.csv, line 3, column mcmd: consumers ask for 3.01 mcmd in 2030-01, and all supplies can give",
        ),
    ],
)
def test_demand_that_nothing_could_serve_is_named(load, files, note):
    (found,) = load(files).warnings
    assert str(found).startswith(note)


@pytest.mark.parametrize(
    "files",
    [
        {"demand.csv": "area,mw\nA,450\n"},
        TWO_AREAS | {"lines.csv": LINE + "In,A,B,40,\n"},
        TWO_AREAS | {"lines.csv": LINE + "Both,B,A,100,1\n"},
        TOWN | {"pipelines.csv": PIPES + "Q,,Hub,Town,1\n"},
    ],
)
def test_an_ordinary_shortage_is_not(load, files):
    assert load(files).warnings == ()


def test_a_market_and_its_supplies_must_name_each_other(load):
    steps = {"gas_markets.csv": "market,step,above_mcmd,cost_per_m3\nLNG,1,0.1,2\n"}
    (found,) = load(steps).warnings
    assert str(found).startswith("gas_markets.csv, line 2, column market: no supply has the market 'LNG'")
    with pytest.raises(InputError, match=r"gas_supply\.csv, line 2, column market: 'LGN'"):
        load(steps | {"gas_supply.csv": "supply,node,max_mcmd,market\nShip,City,1,LGN\n"})


def test_the_cases_that_come_with_hydrogas_get_no_such_note(tmp_path):
    write_template(tmp_path / "example")
    notes = [str(note) for case in (tmp_path / "example", BUNDLED_CASE) for note in load_case(case).warnings]
    assert [note for note in notes if "can give" in note or "gets no gas" in note] == []
