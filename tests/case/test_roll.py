"""Next month's case."""

from datetime import date

import pytest

from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.case.writing.roll import roll_case
from hydrogas_pipeline.errors import InputError
from tests.case.sample import WITH_OPENINGS, load
from tests.support import write_files

SEEN = {
    "storages.csv": "plant,storage_hm3\ntrês marias,1200\n",
    "inflows.csv": "plant;inflow_m3s\nTrês Marias;910,5\nWeir;-4\n",
}


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return load(tmp_path_factory.mktemp("case"))


def rolled(tmp_path, seen=SEEN, changes=None, overrides=(), out="out"):
    notes = roll_case(load(tmp_path / "in", changes, overrides), tmp_path / out, write_files(tmp_path / "seen", seen))
    return load_case(tmp_path / out), "\n".join(map(str, notes))


def first(case, table, *columns):
    return case.monthly(table).filter(t=0).select(columns).rows()


def test_what_was_observed_is_carried(tmp_path):
    gas = {
        "gas_stocks.csv": "storage,stock_mcm\nTank,55\n",
        "take_or_pay_accounts.csv": "supply,makeup_mcm,owed_mcm\nOffshore,9,410\n",
        "lng_cargoes.csv": "supply,month,mcmd\nTerminal,2024-03,1.25\n",
    }
    case, notes = rolled(tmp_path, SEEN | gas, out="out.xlsx")
    assert (case.settings.start, case.settings.months) == ("2024-02", 3)
    assert first(case, "hydro", "initial_storage_hm3") == [(1200,), (0,)]
    assert case.tables["inflow_history"].tail(2).rows() == [
        (date(2024, 1, 1), "Três Marias", 910.5),
        (date(2024, 1, 1), "Weir", -4),
    ]
    assert first(case, "gas_storage", "initial_mcm") == [(55,)]
    assert first(case, "take_or_pay", "initial_makeup_mcm", "initial_owed_mcm") == [(9, 410)]
    assert case.monthly("lng_cargoes").select("t", "mcmd").rows() == [(0, 0.75), (1, 1.25)]
    assert "was given" not in notes


def test_what_was_not_observed_is_assumed_and_said(tmp_path):
    seen = {"storages.csv": "plant,useful_share\nTrês Marias,50%\n", "inflows.csv": "plant,inflow_m3s\nWeir,3\n"}
    case, notes = rolled(tmp_path, seen)
    assert first(case, "hydro", "initial_storage_hm3")[0] == (200 + 1700 / 2,)
    assert first(case, "gas_storage", "initial_mcm") == [(40 * 0.95,)]
    assert first(case, "take_or_pay", "initial_makeup_mcm", "initial_owed_mcm") == [(7, 500 - 2 * 31)]
    for words in (
        "no inflow was given for Três Marias",
        "'Tank'",
        "bought its minimum",
        "'Terminal' was given for 2024-03",
    ):
        assert words in notes and words in (tmp_path / "out" / "roll-notes.md").read_text("utf-8")


def test_a_new_contract_year_is_owed_in_full(tmp_path):
    contract = "supply,price_per_m3,yearly_min_mcmd,year_start_month,initial_owed_mcm\nOffshore,0.3,2,2,100\n"
    case, _ = rolled(tmp_path, changes={"take_or_pay.csv": contract})
    assert first(case, "take_or_pay", "initial_owed_mcm") == [(None,)]


def test_the_new_last_month_keeps_its_season_unless_it_is_planned(tmp_path):
    demand = "area,since,mw\nNorth,,100\nNorth,2024-07,300\nSão Paulo,,10\nSão Paulo,2024-07,30\nSão Paulo,2025-01,50\n"
    case, notes = rolled(tmp_path, changes={"demand.csv": demand}, overrides=["months=12", "scale.demand=2"])
    assert case.monthly("demand").filter(month=date(2025, 1, 1), block="peak")["mw"].to_list() == [200, 100]
    assert "demand: 2025-01 repeats 2024-01" in notes


def test_openings_move_on(tmp_path):
    case, notes = rolled(tmp_path, changes=WITH_OPENINGS)
    flows = case.monthly("inflow_openings").filter(opening="wet", plant="Três Marias")["inflow_m3s"]
    assert flows.to_list() == [1502, 1503, 1504, 1504]
    assert "2024-05, the new last month, repeats the openings of 2024-04" in notes


@pytest.mark.parametrize(
    ("seen", "expected"),
    [
        (
            {"inflows.csv": SEEN["inflows.csv"]},
            "storages.csv: must give the storage at the end of 2024-01 of Três Marias",
        ),
        ({"storages.csv": SEEN["storages.csv"]}, "inflows.csv: must give the inflows of 2024-01"),
        (
            SEEN | {"storages.csv": "plant,storage_hm3\nTrês Marias,2e3\n"},
            "storages.csv, line 2, column storage_hm3: 2000 is more",
        ),
        (
            SEEN | {"inflows.csv": "plant,inflow_m3s\nWier,1\n"},
            "inflows.csv, line 2, column plant: 'Wier' is not in hydro",
        ),
        (
            SEEN | {"gas_stocks.csv": "storage,stock_mcm\nTank,91\n"},
            "gas_stocks.csv, line 2, column stock_mcm: 91 is more",
        ),
        (
            SEEN | {"lng_cargoes.csv": "supply,month,mcmd\nTerminal,2024-04,1\n"},
            "lng_cargoes.csv, line 2, column month: 2024-04 is not",
        ),
        (
            SEEN | {"lng_cargoes.csv": "supply,month,mcmd\nTerminal,2024-03,9\n"},
            "lng_cargoes.csv, column mcmd: 9 is more",
        ),
    ],
)
def test_bad_observations_write_nothing(tmp_path, case, seen, expected):
    with pytest.raises(InputError) as caught:
        roll_case(case, tmp_path / "out", write_files(tmp_path / "seen", seen))
    assert str(caught.value.problems[-1]).startswith(expected)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["seen"]


def test_traces_that_end_with_the_case_repeat_their_last_month(tmp_path):
    rows = [
        f"2024-0{month},{name},{base + month},0" for name, base in (("dry", 10), ("wet", 90)) for month in (1, 2, 3)
    ]
    traces = {"inflow_traces.csv": "\n".join(["month,trace,Três Marias,Weir", *rows, "2024-04,wet,77,0"])}
    case, notes = rolled(tmp_path, changes=traces, overrides=["simulation.source=given"])
    flows = case.tables["inflow_traces"].filter(plant="Três Marias").sort("trace", "month")["inflow_m3s"]
    assert flows.to_list() == [12, 13, 13, 92, 93, 77]
    assert "repeats the traces of 2024-03" in notes


def test_a_known_first_month_is_not_taken_for_the_openings_of_a_year_later(tmp_path):
    rows = [f"2024-{month:02},{name},{month},0" for month in range(2, 13) for name in ("dry", "wet")]
    openings = {"inflow_openings.csv": "\n".join(["month,opening,Três Marias,Weir", "2024-01,known,1,0", *rows])}
    case, _ = rolled(tmp_path, changes=WITH_OPENINGS | openings, overrides=["months=12", "buffer_months=0"])
    last = case.tables["inflow_openings"].filter(month=date(2025, 1, 1), plant="Três Marias")
    assert last.select("opening", "inflow_m3s").rows() == [("dry", 12), ("wet", 12)]
