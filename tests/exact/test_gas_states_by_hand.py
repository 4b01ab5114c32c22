"""Gas storage, take-or-pay and lead times. `hand_gas_study` gives the plants and the conversions.

Costs in the derivations are per hour, unless they are for a volume of gas.
"""

import pytest

from tests.support.studies import HOURS, hand_gas_study

M3 = 30e6  # one mcmd for a month
WET, DRY, EITHER = [100], [0], [0, 100]
WELL = "supply,node,max_mcmd | Well,City,1.2"
WELL_THAT_STOPS = "supply,since,node,max_mcmd | Well,,City,1.2 | Well,2030-02,,0"
TERMINAL = "supply,node,kind,max_mcmd,cost_per_m3,lead_months"


def test_storage_carries_gas_to_a_month_without_supply(tmp_path):
    """The tank takes 10 million m³ at 0.1 each and loses a tenth. The other 9 are 0.3 mcmd: 50 MW in February."""
    study = hand_gas_study(
        tmp_path,
        [DRY, DRY],
        gas_supply=WELL_THAT_STOPS,
        gas_storage="storage,node,max_mcm,boil_off,cost_per_m3 | Tank,City,10,0.1,0.1",
    )
    study.assert_optimum("integrated", 10_000 + 25_000, plus=10e6 * 0.1)
    for operation in ("unconstrained", "uncoordinated", "integrated"):
        assert study.values("gas_stocks.stock_mcm", operation) == [10, 0]
        assert study.values("gas_stocks.boiled_off_mcm", operation) == [0, 1]
    assert study.values("gas_rationing.rationed_mw") == [0, 50]


@pytest.mark.parametrize("limit", ["max_injection_mcmd", "max_withdrawal_mcmd"])
def test_storage_is_no_faster_than_its_limits(tmp_path, limit):
    """Either limit lets 0.15 mcmd reach February: 25 MW, and 75 of oil."""
    study = hand_gas_study(
        tmp_path,
        [DRY, DRY],
        gas_supply=WELL_THAT_STOPS,
        gas_storage=f"storage,node,max_mcm,{limit} | Tank,City,50,0.15",
    )
    study.assert_optimum("integrated", 10_000 + 2500 + 30_000)


def test_gas_that_no_longer_fits_is_vented_at_the_firm_cost(tmp_path):
    """A full tank that cannot be drawn on shrinks from 10 to 4 million m³."""
    study = hand_gas_study(
        tmp_path,
        [WET, WET],
        gas_supply=WELL,
        gas_storage="storage,since,node,max_mcm,initial_mcm,max_withdrawal_mcmd | Tank,,City,10,10,0 | "
        "Tank,2030-02,,4,,",
    )
    study.assert_optimum("integrated", 0, plus=6e6 * 8)
    assert sum(row["vented_mcm"] for row in study.rows("gas_stocks", "integrated")) == pytest.approx(6)


@pytest.mark.parametrize(("max_makeup_mcm", "recovered_mcmd"), [("inf", 0.3), (4.5, 0.15), (0, 0)])
def test_gas_paid_for_and_not_taken_is_recovered_later(tmp_path, max_makeup_mcm, recovered_mcmd):
    """Wet January pays for 0.3 mcmd at 0.2 (burning it would cost 0.4). Dry February takes 0.6, of which 0.3 must
    be bought; the rest is make-up gas, as far as the account holds it.
    """
    study = hand_gas_study(
        tmp_path,
        [WET, DRY],
        gas_supply=WELL,
        take_or_pay=f"supply,price_per_m3,monthly_min_mcmd,max_makeup_mcm | Well,0.2,0.3,{max_makeup_mcm}",
    )
    study.assert_optimum("integrated", 10_000, plus=(0.3 - recovered_mcmd) * M3 * 0.2)
    assert study.values("take_or_pay_accounts.paid_not_taken_mcmd", "integrated") == [0.3, 0]
    assert study.values("take_or_pay_accounts.recovered_mcmd", "integrated") == [0, recovered_mcmd]


@pytest.mark.parametrize(("initial_owed_mcm", "unused_mcm"), [("", 6 + 12), (30, 12 + 12), (5, 0 + 12)])
def test_a_yearly_minimum_is_settled_in_each_contract_year(tmp_path, initial_owed_mcm, unused_mcm):
    """The year turns in March. January and February owe 0.4 x 60 = 24 million m³, or what is given, and take 18.

    March is a part year that owes 12 and takes none. A surplus does not carry over.
    """
    study = hand_gas_study(
        tmp_path,
        [WET, DRY, WET],
        gas_supply=WELL,
        take_or_pay="supply,price_per_m3,yearly_min_mcmd,year_start_month,initial_owed_mcm | "
        f"Well,0.2,0.4,3,{initial_owed_mcm}",
    )
    study.assert_optimum("integrated", 10_000, plus=unused_mcm * 1e6 * 0.2)


def test_make_up_gas_from_before_the_study_can_make_its_cost_negative(tmp_path):
    """February burns 18 million m³, all paid for long ago at 1 each. The other 12 in the account are worth nothing."""
    study = hand_gas_study(
        tmp_path,
        [WET, DRY],
        thermal="plant,area,max_mw,cost_per_mwh | Gas,A,100,100",
        gas_supply="supply,since,node,max_mcmd | Well,,City,0 | Well,2030-02,,1.2",
        take_or_pay="supply,price_per_m3,initial_makeup_mcm | Well,1,30",
    )
    study.assert_optimum("integrated", 10_000, plus=-18e6)


@pytest.mark.parametrize(
    ("premium", "lead_months", "cost"),
    [(0.4, 1, 10_000 + 0.5 * 10_000), (0.8, 1, 0.5 * 40_000), (0.8, 0, 0.5 * 30_000)],
)
def test_lng_is_ordered_before_the_inflow_is_known(tmp_path, premium, lead_months, cost):
    """A cargo saves 1.2 per m³ if February is dry, so 0.6 on average: worth ordering at 0.4 and not at 0.8.

    Bought on the spot, it is paid for only when dry, and 0.8 is worth it.
    """
    study = hand_gas_study(tmp_path, [WET, EITHER], gas_supply=f"{TERMINAL} | LNG,City,lng,1,{premium},{lead_months}")
    study.assert_optimum("integrated", cost)


def test_a_cargo_already_ordered_is_paid_for_even_if_turned_away(tmp_path):
    """0.3 mcmd arrive in wet January, at 0.4 and 0.1 more to turn away. None was ordered for dry February."""
    study = hand_gas_study(
        tmp_path,
        [WET, DRY, DRY],
        gas_supply=f"{TERMINAL},flare_cost_per_m3 | LNG,City,lng,1,0.4,2,0.1",
        lng_cargoes="supply,month,mcmd | LNG,2030-01,0.3",
    )
    study.assert_optimum("integrated", 40_000 + 10_000, plus=0.3 * M3 * 0.5 + 0.6 * M3 * 0.4)
    assert study.values("gas_production.produced_mcmd", "integrated") == [0.3, 0, 0.6]
    assert study.values("gas_production.flared_mcmd", "integrated") == [0.3, 0, 0]
    assert study.values("gas_production.ordered_mcmd", "integrated", month=study.case.months[0]) == [0.6]


@pytest.mark.parametrize(("premium", "order_mcmd", "cost"), [(0.4, 0.6, 15_000), (3.6, 0, 20_000)])
def test_the_gas_operator_orders_without_knowing_the_inflow(tmp_path, premium, order_mcmd, cost):
    """If February is dry a cargo saves 4 per m³ in the gas check and 1.2 in the dispatch: on average, 2 and 0.6.

    One who knew the future would order at either price when dry, and at neither when wet.
    """
    study = hand_gas_study(tmp_path, [WET, EITHER], gas_supply=f"{TERMINAL} | LNG,City,lng,1,{premium},1")
    for operation in ("unconstrained", "uncoordinated"):
        assert study.values("gas_production.produced_mcmd", operation) == [0, order_mcmd] * 2
    assert study.simulated_cost("uncoordinated") == pytest.approx(cost * HOURS, rel=1e-5)


def test_the_uncoordinated_operator_does_not_hoard_gas_while_power_is_cut(tmp_path):
    """The tank holds one month's burn for two dry months with no other plant. Deficit costs 1000 for the first half
    of the demand and 2000 for the rest, so the best use, 50 MW in each month, costs 5,000 + 50,000 twice."""
    study = hand_gas_study(
        tmp_path,
        [DRY, DRY],
        thermal="plant,area,max_mw,cost_per_mwh | Gas,A,100,100",
        deficit="segment,depth,cost_per_mwh | 1,0.5,1000 | 2,0.5,2000",
        gas_supply="supply,node,max_mcmd | Well,City,0",
        gas_storage="storage,node,max_mcm,initial_mcm | Tank,City,18,18",
    )
    study.assert_optimum("integrated", 2 * 55_000)
    january, _ = study.rows("thermal_dispatch", "uncoordinated")
    assert january["generation_mw"] >= 50 - 1e-6


def test_the_uncoordinated_operator_orders_no_cargo_that_costs_more_than_the_oil_it_saves(tmp_path):
    """A cargo costs 1 a m³ and saves 1.2 half the time. The gas check, where it would save 4, does order it."""
    study = hand_gas_study(tmp_path, [WET, EITHER], gas_supply=f"{TERMINAL} | Ship,City,lng,0.6,1,1")
    assert study.values("gas_production.ordered_mcmd", "uncoordinated", month=study.case.months[0]) == [0, 0]
    assert study.values("gas_production.ordered_mcmd", month=study.case.months[0]) == [0.6, 0.6]
