"""The market's figures and the owners' margins, on studies that are solved by hand."""

import numpy as np
import pytest

from hydrogas_pipeline.case import load_case
from tests.sql.database import insert_study
from tests.support import write_files

HOURS = 720
TABLES = {
    "areas": "area | A | Hub",
    "demand": "area,mw | A,100",
    "deficit": "segment,depth,cost_per_mwh | 1,1,1000",
    "hydro": "plant,area,max_turbined_m3s,productivity_mw_per_m3s | Dam,A,200,1",
    "thermal": "plant,area,min_mw,max_mw,cost_per_mwh,fuel | Gas,A,0,50,100,LNG | Oil,A,0,100,400,",
    # Gas makes 50, 30 and 0 MW, oil 30, 0 and 0, and the SRMC is 400, 100 and 0.
    "inflow_openings": "month,opening,probability,Dam | 2030-12,dry,0.04,20 | 2030-12,mid,0.56,70"
    " | 2030-12,wet,0.4,150",
    "price_limits": "floor,cap | 50,300",
}
GAS = {"gas_nodes": "node | City", "gas_supply": "supply,node,max_mcmd | Field,City,0.12"}  # enough for 20 MW


def near(value):
    return pytest.approx(value, rel=1e-6, abs=1e-4) if isinstance(value, float) else value


@pytest.fixture
def study(con, tmp_path):
    def solved(months=1, settings="", **tables):
        files = {f"{name}.csv": text.replace(" | ", "\n") for name, text in (TABLES | tables).items()}
        files["case.toml"] = (
            f'name = "hand"\nstart = "2030-12"\nmonths = {months}\nhours_per_month = {HOURS}\n{settings}\n'
            'training = { gap = 1e-7, lanes = 1 }\nsimulation.source = "all"'
        )
        insert_study(con, load_case(write_files(tmp_path, files)), "ab")

        def rows(columns, view, where="true"):
            sql = f"SELECT {columns} FROM {view} WHERE run_id = 'a' AND {where} ORDER BY ALL"
            return [tuple(map(near, row)) for row in con.execute(sql).fetchall()]

        return rows

    return solved


def test_the_spot_price_is_held_within_its_limits_scenario_by_scenario(study):
    rows = study()
    columns = "area, mean_price, p10_price, p50_price, p90_price, floor_probability, cap_probability"
    assert rows(columns, "spot_price_fan") == [("A", 0.04 * 300 + 0.56 * 100 + 0.4 * 50, 50, 100, 100, 0.4, 0.04)]
    assert rows("area, demand_avg_mw", "submarkets") == [("A", 100)]
    assert rows("fuel, mean_avg_mw", "generation_by_fuel") == [("LNG", 2 + 16.8), ("unlabelled", 1.2)]
    assert rows("mean_avg_mw", "generation_by_source", "source = 'hydro'") == [(80,)]
    mean = 0.04 * 20 + 0.56 * 70 + 0.4 * 150
    columns = "mean_share, p10_share, p90_share, long_term_mw"
    assert rows(columns, "inflow_share_fan", "area = 'A'") == [(1, 70 / mean, 150 / mean, mean)]


def test_limits_bound_the_months_mean_and_follow_their_area_and_date(study):
    """The peak's price is 400 and the rest's 100, so the month's mean is 175."""
    rows = study(
        months=3,
        blocks="block,share | peak,0.25 | rest,0.75",
        demand="area,block,mw | A,peak,100 | A,rest,40",
        inflow_openings="month,opening,Dam | 2030-12,o,0 | 2031-01,o,0 | 2031-02,o,0",
        price_limits="area,since,floor,cap | ,2031-01,0,150 | A,2031-01,,160 | ,2031-02,200,inf",
    )
    assert rows("month(month), price", "spot_prices") == [(1, 160), (2, 200), (12, 175)]


def test_an_owners_margin_and_its_tail(study):
    rows = study(
        portfolio="owner,plant,share | Us,Dam,0.5 | Us,gas, | Them,Oil,",
        contracts="owner,contract,area,mw,price_per_mwh | Us,Sale,A,80,120 | Us,Hedge,A,-10,130 | Trader,Bet,A,-5,90",
    )
    # Half the dam, the gas plant, 80 MW sold at 120 and 10 MW bought at 130, at prices of 300, 100 and 50.
    dry, mid, wet = 10 * 300 + 50 * 200 - 80 * 180 + 10 * 170, 35 * 100 + 80 * 20 - 10 * 30, 50 * 50 + 80 * 70 - 10 * 80
    assert rows(f"margin / {HOURS}", "portfolio_margin", "owner = 'Us'") == [(dry,), (mid,), (wet,)]
    columns = f"owner, COLUMNS('^(mean|p5|tail)_margin$') / {HOURS}, loss_probability, output_avg_mw, sold_avg_mw"
    assert rows(columns, "portfolio_annual") == [
        ("Them", 0.04 * -3000, 0, 0.8 * -3000, 0.04, 1.2, 0),  # oil at 400 is paid the cap of 300
        ("Trader", 5 * (88 - 90), -200, -200, 0.4, 0, -5),
        ("Us", 0.04 * dry + 0.56 * mid + 0.4 * wet, mid, 0.8 * dry + 0.2 * mid, 0, 40 + 18.8, 70),
    ]


def test_a_figure_that_a_run_lacks_does_not_show_as_a_floor_or_a_zero(study, con):
    rows = study(portfolio="owner,plant | Us,Dam | Them,Oil")
    con.execute("UPDATE hydro_dispatch SET generation_mw = NULL")
    assert rows("owner", "portfolio_annual") == [("Them",)]
    con.execute("UPDATE area_dispatch SET srmc = NULL")
    assert rows("area", "spot_price_fan") == rows("owner", "portfolio_annual") == []


def test_shares_and_contracts_change_with_their_dates(study):
    rows = study(
        months=2,
        inflow_openings="month,opening,Dam | 2030-12,o,70 | 2031-01,o,70",
        portfolio="owner,plant,since,share | Us,Dam,,1 | Us,Dam,2031-01,0 | Them,Dam,2031-01,1",
        contracts="owner,contract,since,area,mw,price_per_mwh | Us,Sale,2031-01,A,10,120",
    )
    expected = [("Them", 2030, 0), ("Them", 2031, 7000), ("Us", 2030, 7000), ("Us", 2031, 200)]
    assert rows(f"owner, year, margin / {HOURS}", "portfolio_margin") == expected


def test_a_plant_pays_for_a_minimum_that_it_has_no_gas_for(study):
    rows = study(
        **GAS,
        thermal="plant,area,min_mw,max_mw,cost_per_mwh | Gas,A,40,50,100 | Oil,A,0,100,400",
        gas_plants="plant,node,m3_per_mwh | Gas,City,250",
        inflow_openings="month,opening,Dam | 2030-12,o,20",
        portfolio="owner,plant,share | Us,Gas,0.5",
    )
    short = (0.5 * (20 * 200 - 20 * 100), 0.5 * 20 * 100)
    assert rows(f"operation, margin / {HOURS}, idle_cost / {HOURS}", "portfolio_margin") == [
        *(("integrated", *short), ("unconstrained", 0.5 * 50 * 200, 0), ("uncoordinated", *short))
    ]
    assert rows("probability, called_mcmd, short_mcmd, short_avg_mw", "portfolio_gas_risk") == [(1, 0.15, 0.09, 15)]
    assert rows("fuel, mean_avg_mw", "generation_by_fuel", "operation = 'integrated'") == [
        *(("gas", 20), ("unlabelled", 60))
    ]


def test_a_plant_pays_for_an_order_that_it_has_no_gas_for(study):
    """The gas-blind plan orders all 50 MW, and gas comes for 20."""
    rows = study(
        months=2,
        **GAS,
        thermal="plant,area,max_mw,cost_per_mwh,lead_months | Gas,A,50,100,1 | Oil,A,100,400,0",
        gas_plants="plant,node,m3_per_mwh | Gas,City,250",
        inflow_openings="month,opening,Dam | 2030-12,o,20 | 2031-01,o,20",
        portfolio="owner,plant | Us,Gas",
    )
    here = "operation = 'uncoordinated' AND year = 2031"
    assert rows(f"margin / {HOURS}, idle_cost / {HOURS}", "portfolio_margin", here) == [(20 * 200 - 30 * 100, 3000)]


def test_a_bi_fuel_plants_other_fuel_stands_apart(study):
    rows = study(
        **GAS,
        gas_plants="plant,node,m3_per_mwh,alt_fuel_cost_per_mwh | Gas,City,250,250",
        inflow_openings="month,opening,Dam | 2030-12,o,20",
        portfolio="owner,plant | Us,Gas",
    )
    best = "operation = 'integrated'"
    assert rows("fuel, mean_avg_mw", "generation_by_fuel", best) == [
        *(("LNG", 20), ("alternative fuel", 30), ("unlabelled", 30))
    ]
    assert rows(f"margin / {HOURS}, alt_fuel_cost / {HOURS}", "portfolio_margin", best) == [(50 * 200, 30 * 150)]
    assert rows("probability, short_mcmd", "portfolio_gas_risk") == [(0, 0)]


@pytest.mark.parametrize(
    ("levels", "in_a", "in_b"),
    [(",,", (80, 130, 180), (80, 130, 180)), ("0,400,120", (100, 150, 400), (100, 120, 120))],
)
def test_stored_energy_is_a_share_of_full_reservoirs_where_it_would_be_generated(study, levels, in_a, in_b):
    """Nothing is wanted, so the lake fills to its flood limit of 150 hm³. In January it may hold 200.

    `in_a` and `in_b` are the hm³ that count at first, at the end and when full. One gives 0.25 GWh in A and 0.5 in B.
    """
    rows = study(
        months=2,
        areas="area | A | B",
        demand="area,mw | A,0",
        hydro="plant,since,area,downstream,min_storage_hm3,max_storage_hm3,initial_storage_hm3,max_turbined_m3s,"
        "productivity_mw_per_m3s,spill_cost_per_hm3,empty_storage_hm3,full_storage_hm3,full_elsewhere_hm3"
        f" | Lake,,A,Dam,20,150,100,0.001,0.9,1,{levels} | Lake,2031-01,,,,200,,,,,,, | Dam,,B,,0,0,0,200,1.8,0,,,",
        inflow_openings="month,opening,Lake,Dam | 2030-12,o,100,0 | 2031-01,o,100,0",
        settings="discount_rate = 0.1",
    )
    a, b = 0.25 * np.array(in_a), 0.5 * np.array(in_b)
    assert rows("coalesce(area, ''), start_share, mean_share, full_gwh", "stored_share_fan", "month = plan_month") == [
        (area, start / full, end / full, full) for area, (start, end, full) in (("", a + b), ("A", a), ("B", b))
    ]
    assert rows("start_share", "stored_share_fan", "month > plan_month AND area = 'A'") == [(a[1] / a[2],)]
    plan = rows("kind, mean", "first_month_plan", "name = 'B' AND kind LIKE '%stored_share'")
    assert plan == [("start_stored_share", b[0] / b[2]), ("stored_share", b[1] / b[2])]
