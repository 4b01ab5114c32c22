"""Plants whose output is ordered ahead, and plants with their own cargoes. Costs in the derivations are per hour.

`hand_gas_study` gives the other plants and the conversions.
"""

from datetime import date

import pytest

from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.case.writing.roll import roll_case
from hydrogas_pipeline.errors import InputError
from hydrogas_pipeline.explain.later import as_expected
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.study.steps import InMemory
from tests.sql.database import empty_database, insert_study
from tests.support import write_files
from tests.support.studies import HOURS, hand_gas_study, hand_study

WET, DRY, EITHER = [100], [0], [0, 100]
OPERATIONS = ("unconstrained", "uncoordinated", "integrated")
AMPLE = "supply,node,max_mcmd | Well,City,2"
TIED = "plant,node,m3_per_mwh,lng_terminal | Gas,City,250,Terminal"


def ahead(cost=100, lead=1):
    return f"plant,area,max_mw,cost_per_mwh,lead_months | Gas,A,100,{cost},{lead} | Oil,A,100,400,"


@pytest.mark.parametrize(("cost", "lead", "per_hour"), [(150, 1, 15_000), (250, 1, 20_000), (250, 0, 12_500)])
def test_output_is_ordered_before_the_inflow_is_known(tmp_path, cost, lead, per_hour):
    """A MW saves 400 if February is dry, so 200 on average. With no lead it is paid for only when it is dry."""
    study = hand_gas_study(tmp_path, [WET, EITHER], thermal=ahead(cost, lead), gas_supply=AMPLE)
    for operation in study.trained:
        study.assert_optimum(operation, per_hour)
    assert study.simulated_cost("uncoordinated") == pytest.approx(per_hour * HOURS)
    for operation in OPERATIONS[: 3 * lead]:
        mw = 100 * (cost < 200)
        assert study.values("thermal_dispatch.generation_mw", operation, plant="Gas") == [0, mw] * 2


def test_the_plan_month_chooses_the_months_that_no_row_fixes(tmp_path):
    """January is fixed at 30 MW. February and March are ordered in January, and April in February."""
    thermal = (
        "plant,since,area,min_mw,max_mw,cost_per_mwh,lead_months | Gas,,A,30,30,100,2 | Gas,2030-02,,0,100,, | "
        "Oil,,A,0,100,400,"
    )
    study = hand_study(tmp_path, [DRY, [40], [80], [10]], thermal=thermal)
    study.assert_optimum("unconstrained", 3000 + 70 * 400 + 100 * (60 + 20 + 90))
    orders = [(row["month"].month, row["due_month"].month) for row in study.rows("thermal_orders")]
    assert orders == [(1, 2), (1, 3), (2, 4)]
    with empty_database() as con:
        insert_study(con, study.case, "a")
        plan = con.sql("SELECT name, unit, round(median) FROM first_month_plan WHERE kind = 'thermal_order'")
        assert sorted(plan.fetchall()) == [("Gas", "MW from 2030-02-01", 60), ("Gas", "MW from 2030-03-01", 20)]


def test_an_order_is_one_level_for_all_blocks(tmp_path):
    """A MW above the night's 40 costs 150 throughout, and saves 400 for a quarter of the time."""
    tables = {"blocks": "block,share | peak,0.25 | night,0.75", "demand": "area,block,mw | A,peak,100 | A,night,40"}
    study = hand_study(tmp_path, [DRY, DRY], thermal=ahead(150), **tables)
    study.assert_optimum("unconstrained", 2 * (40 * 150 + 0.25 * 60 * 400))


def test_an_order_is_paid_for_though_no_gas_comes(tmp_path):
    """The well is out half the time. Blind to that, 100 MW are ordered at 250; oil then makes them again at 400."""
    study = hand_gas_study(
        tmp_path,
        [WET, DRY],
        thermal=ahead(250),
        gas_supply=AMPLE,
        gas_outcomes="supply,outcome,probability,share | Well,up,0.5,1 | Well,out,0.5,0",
    )
    study.assert_optimum("unconstrained", 25_000)
    study.assert_optimum("integrated", 40_000)
    assert study.simulated_cost("uncoordinated") == pytest.approx((25_000 + 20_000) * HOURS)


@pytest.mark.parametrize("lead", [0, 1])
@pytest.mark.parametrize(("terminal_mcmd", "mw"), [(1, 100), (0.3, 50), (0, 0)])
def test_a_plant_with_its_own_cargoes_burns_only_what_its_terminal_lands(tmp_path, terminal_mcmd, mw, lead):
    """The well's gas is not for it, and it pays no premium and waits for no order of the terminal's."""
    supply = f"supply,node,max_mcmd,cost_per_m3,lead_months | Well,City,2,, | Terminal,City,{terminal_mcmd},0.5,{lead}"
    study = hand_gas_study(tmp_path, [DRY], thermal=ahead(), gas_supply=supply, gas_plants=TIED)
    study.assert_optimum("integrated", 100 * mw + 400 * (100 - mw))
    assert study.values("gas_rationing.rationed_mw") == [100 - mw]
    assert study.values("gas_production.produced_mcmd", None, supply="Terminal") == [0.006 * mw] * 3


@pytest.fixture
def january(tmp_path):
    thermal = (
        "plant,since,area,min_mw,max_mw,cost_per_mwh,lead_months | Gas,,A,30,30,100,2 | Gas,2030-03,,5,100,120, | "
        "Oil,,A,0,100,400,"
    )
    return hand_study(tmp_path / "january", [DRY, DRY, [30], DRY, DRY], thermal=thermal).case


def rolled(case, folder, orders=""):
    seen = {"storages.csv": "plant,storage_hm3\nDam,0\n", "thermal_orders.csv": f"plant,month,ordered_mw\n{orders}"}
    notes = roll_case(case, folder / "february", write_files(folder / "seen", seen))
    return load_case(folder / "february"), " ".join(map(str, notes))


def limits(case):
    return case.monthly("thermal").filter(plant="Gas").select("min_mw", "max_mw", "cost_per_mwh").rows()[:3]


def test_a_roll_fixes_the_month_that_was_ordered_and_no_other(tmp_path, january):
    case, notes = rolled(january, tmp_path, "gas,2030-03,70\n")
    assert limits(case) == [(30, 30, 100), (70, 70, 120), (5, 100, 120)]
    assert "no order" not in notes


def test_a_roll_says_which_order_it_lacks(tmp_path, january):
    assert "no order of 'Gas' was given for 2030-03: the new plan chooses it" in rolled(january, tmp_path)[1]


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ("Gas,2030-04,70", "line 2, column month: 2030-04 is not within the lead_months of 'Gas'"),
        ("Oil,2030-02,70", "not within the lead_months of 'Oil'"),
        ("Gas,2030-03,170", "line 2, column ordered_mw: 170 is more than the 100 MW"),
    ],
)
def test_a_roll_refuses_an_order_that_cannot_be(tmp_path, january, order, message):
    with pytest.raises(InputError, match=message):
        rolled(january, tmp_path, order)


def test_explain_carries_the_orders_that_the_earlier_run_placed(tmp_path, january):
    expected = as_expected(january, InMemory(january, Runtime()).rows, rolled(january, tmp_path)[0])
    assert expected.months[0] == date(2030, 2, 1)
    assert limits(expected) == [(30, 30, 100), (70, 70, 120), (5, 100, 120)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Gas,,,A,9,1,13", "line 2, column lead_months: must be at most 12"),
        ("Gas,,,A,9,1,1.5", "line 2, column lead_months"),
        ("Gas,,,A,9,1,1 | Gas,2030-02,,,,,2", "line 3, column lead_months: cannot change in time"),
        ("Gas,,,A,9,1,1 | Gas,,night,,,,2", "line 3, column lead_months: must be the same in all blocks"),
    ],
)
def test_a_bad_lead_is_refused(tmp_path, rows, message):
    thermal = f"plant,since,block,area,max_mw,cost_per_mwh,lead_months | {rows}"
    with pytest.raises(InputError, match=message):
        hand_study(tmp_path, [DRY, DRY], thermal=thermal, blocks="block,share | peak,0.25 | night,0.75")
