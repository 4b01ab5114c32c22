"""Price limits, portfolios, contracts and labels: their errors, and that they change no dispatch."""

import pytest

from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.case.writing.roll import roll_case
from hydrogas_pipeline.errors import InputError
from hydrogas_pipeline.explain.causes import differing, mixed
from tests.support import write_files
from tests.warehouse.test_weeks import write_weekly
from tests.warehouse.tiny import computed, copy_first_run, publish, rows, write_long, write_tiny

CONTRACTS = "owner,contract,area,mw,price_per_mwh\n"
MARKET = {
    "price_limits.csv": "floor,cap\n50,300\n",
    "portfolio.csv": "owner,plant\nUs,Dam\n",
    "contracts.csv": CONTRACTS + "Us,Sale,A,10,200\n",
    "thermal.csv": "plant,area,max_mw,cost_per_mwh,fuel\nGas,A,100,100,LNG\nOil,A,100,400,Diesel\n",
}


def test_they_retrain_and_resimulate_nothing(tmp_path_factory, tmp_path):
    root, case = copy_first_run(tmp_path_factory, tmp_path)
    assert computed(publish(root, write_files(case, MARKET))) == {"monthly_inputs"}
    # Oil sets the SRMC, so the price is at its cap. The river gives 30 MW on average.
    margin = rows(root, "SELECT mean_margin FROM portfolio_annual WHERE operation = 'integrated'")
    assert margin == [(pytest.approx((30 * 300 - 10 * 100) * 1440),)]
    assert rows(root, "SELECT DISTINCT fuel FROM generation_by_fuel ORDER BY 1") == [("Diesel",), ("LNG",)]


def test_a_weekly_plans_margin_counts_each_weeks_hours(tmp_path):
    publish(tmp_path / "warehouse", write_files(write_weekly(tmp_path / "case"), MARKET))
    sql = "SELECT mean_margin FROM portfolio_annual WHERE operation = 'integrated' ORDER BY year"
    assert [margin for (margin,) in rows(tmp_path / "warehouse", sql)] == pytest.approx([8000 * 360, 8000 * 168])


def test_they_are_no_cause_of_a_change(tmp_path):
    plain, owned = load_case(write_tiny(tmp_path / "a")), load_case(write_files(write_tiny(tmp_path / "b"), MARKET))
    assert differing(plain, owned) == []
    assert set(mixed(owned, plain, ["hydro"]).tables) == set(plain.tables)


def test_a_contract_that_has_ended_stays_ended_in_next_months_case(tmp_path):
    contracts = "owner,contract,since,area,mw,price_per_mwh\nUs,Sale,,A,10,200\nUs,Sale,2030-06,,0,\n"
    folder = write_files(write_long(tmp_path / "case"), MARKET | {"contracts.csv": contracts})
    observed = write_files(tmp_path / "observed", {"storages.csv": "plant,storage_hm3\nDam,100\n"})
    openings = (folder / "inflow_openings.csv").read_text()
    write_files(folder, {"inflow_openings.csv": openings + "2031-01,0,10\n"})
    roll_case(load_case(folder, ["buffer=last_year", "buffer_months=1"]), tmp_path / "next", observed)
    rolled = load_case(tmp_path / "next")
    assert rolled.monthly("contracts")["mw"].to_list()[:12] == [10] * 4 + [0] * 8
    assert rolled.monthly("portfolio")["owner"].unique().to_list() == ["Us"]
    assert rolled.tables["thermal"]["fuel"].to_list() == ["LNG", "Diesel"]


@pytest.mark.parametrize(
    ("files", "place", "words"),
    [
        ({"price_limits.csv": "floor,cap\n400,300\n"}, (2, "floor"), "floor 400 above cap 300"),
        ({"price_limits.csv": "floor,cap\n1,3\n2,4\n"}, (3, "since"), "both have a blank area and since"),
        ({"price_limits.csv": "area,floor,cap\nB,1,3\n"}, (2, "area"), "'B' is not in areas"),
        ({"portfolio.csv": "owner,plant\nUs,Damm\n"}, (2, "plant"), "not in thermal or hydro; did you mean 'Dam'"),
        ({"portfolio.csv": "owner,plant,share\nUs,Dam,60\n"}, (2, "share"), "write 0.6 or 60%"),
        ({"portfolio.csv": "owner,plant,share\nUs,Dam,60%\nThem,Dam,0.5\n"}, (3, "share"), "sum to 1.1 in 2030-01"),
        (
            {"portfolio.csv": "owner,plant\nUs,Dam\n", "thermal.csv": MARKET["thermal.csv"] + "DAM,A,1,1,\n"},
            (2, "plant"),
            "both a thermal and a hydro plant",
        ),
        ({"contracts.csv": CONTRACTS + "Us,Sale,A,10,\n"}, (2, "price_per_mwh"), "is blank"),
        (
            {"contracts.csv": CONTRACTS + "Us,Sale,Hub,10,1\n", "areas.csv": "area\nA\nHub\n"},
            (2, "area"),
            "no spot price",
        ),
    ],
)
def test_bad_input_is_named(tmp_path, files, place, words):
    with pytest.raises(InputError) as raised:
        load_case(write_files(write_tiny(tmp_path), files))
    (problem,) = raised.value.problems
    assert (problem.file, problem.line, problem.column) == (next(iter(files)), *place)
    assert words in problem.message


def test_an_owner_that_is_spelt_two_ways_is_one_or_is_doubted(tmp_path):
    files = MARKET | {"portfolio.csv": "owner,plant\nEnergia Sul,Dam\n"}
    files["contracts.csv"] = CONTRACTS + "ENERGIA SUL,a,A,1,1\nEnergia Sull,b,A,1,1\nTrader,c,A,1,1\n"
    case = load_case(write_files(write_tiny(tmp_path), files))
    assert case.tables["contracts"]["owner"].to_list() == ["Energia Sul", "Energia Sull", "Trader"]
    (warning,) = case.warnings
    assert "'Energia Sull' owns no plant; did you mean 'Energia Sul'" in warning.message
