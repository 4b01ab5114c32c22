"""Gas neither vanishes for free nor escapes its contract. `hand_gas_study` gives the plants and the conversions."""

import pytest

from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.case.writing.roll import roll_case
from tests.support import write_files
from tests.support.studies import Study, hand_gas_study

M3 = 30e6  # one mcmd for a month
WET, DRY = [100], [0]
WELL = "supply,node,max_mcmd | Well,City,5"
CONTRACT = "supply,price_per_m3,monthly_min_mcmd,initial_makeup_mcm | Well,0.3,2,{}"
MUST_FLOW = "supply,node,min_mcmd,max_mcmd,flare_cost_per_m3 | Well,City,10,10,0.2"
NODES = "node | City | B | C"
TOWN = "consumer,node,mcmd | Town,City,4"


def pipelines(*routes, loss=0.05, toll=0):
    rows = (f"{start}-{end},{start},{end},40,{loss},{toll}" for start, end in map(str.split, routes))
    return " | ".join(["pipeline,from_node,to_node,max_mcmd,loss,cost_per_m3", *rows])


def warned(study):
    return " ".join(study.tables["warnings"]["message"]) if "warnings" in study.tables else ""


@pytest.mark.parametrize("makeup_mcm", [0, 50])
@pytest.mark.parametrize(
    "tables",
    [
        {"gas_supply": "supply,node,min_mcmd,max_mcmd | Well,City,3,5"},
        {"gas_supply": "supply,node,max_mcmd,lead_months | Well,City,5,1"},
        {"gas_storage": "storage,node,max_mcm | Cavern,City,1000"},
        {"gas_storage": "storage,node,max_mcm,boil_off | Tank,City,70,0.9"},
        {"gas_nodes": NODES, "pipelines": pipelines("City B", "B City")},
        {
            "gas_nodes": NODES,
            "gas_supply": f"{WELL} | Other,B,9",
            "gas_demand": "consumer,node,mcmd | Town,B,4",
            "gas_storage": "storage,node,max_mcm | Cavern,City,1000",
        },
    ],
    ids=["flared", "turned away", "left in store", "boiled off", "lost in a ring", "stored out of a town's reach"],
)
def test_a_contracts_minimum_is_paid_for_when_no_gas_is_wanted(tmp_path, tables, makeup_mcm):
    tables = {"gas_supply": WELL, "take_or_pay": CONTRACT.format(makeup_mcm)} | tables
    hand_gas_study(tmp_path, [WET] * 3, **tables).assert_optimum("integrated", 0, plus=3 * 2 * M3 * 0.3)


def test_contract_gas_that_is_stored_and_burnt_is_paid_for_once(tmp_path):
    """January stores its 0.4 mcmd, and a half boils off, which pays 0.3. February burns the rest with its own 0.4."""
    study = hand_gas_study(
        tmp_path,
        [WET, DRY],
        gas_supply=WELL,
        take_or_pay="supply,price_per_m3,monthly_min_mcmd,max_makeup_mcm | Well,0.3,0.4,0",
        gas_storage="storage,node,max_mcm,boil_off | Tank,City,50,0.5",
    )
    study.assert_optimum("integrated", 10_000, plus=0.2 * M3 * 0.3)


def test_venting_is_no_cheaper_than_flaring(tmp_path):
    study = hand_gas_study(
        tmp_path,
        [WET],
        thermal="plant,area,max_mw,cost_per_mwh | Gas,A,0,100",
        gas_supply="supply,node,min_mcmd,max_mcmd,flare_cost_per_m3 | Well,City,1,1,20",
        gas_storage="storage,node,max_mcm | Tank,City,0",
    )
    study.assert_optimum("integrated", 0, plus=M3 * 20)


@pytest.mark.parametrize(
    "routes",
    [
        ["City B", "B City"],
        ["City B", "B C", "C City"],
        ["City B", "B City", "B C", "C B"],
        ["City B", "B City", "B C", "C B", "C City", "City C"],
    ],
)
def test_no_gas_circles_to_save_its_flaring(tmp_path, routes):
    tables = {"gas_nodes": NODES, "gas_supply": MUST_FLOW, "gas_demand": TOWN, "pipelines": pipelines(*routes)}
    study = hand_gas_study(tmp_path, [WET], **tables)
    study.assert_optimum("integrated", 0, plus=6 * M3 * 0.2)
    for column in ("mcmd", "value_per_m3"):
        assert study.values(f"pipeline_flows.{column}", None) == [0] * 3 * len(routes)
    assert ("Gas can cross" in warned(study)) == (len(routes) == 6)


def test_no_gas_circles_for_a_rebate(tmp_path):
    ring = pipelines("City B", "B City", loss=0, toll=-0.1)
    study = hand_gas_study(tmp_path, [DRY], gas_nodes=NODES, gas_supply=WELL, pipelines=ring)
    study.assert_optimum("integrated", 10_000)


@pytest.mark.parametrize(
    "beyond",
    [
        {},
        {"gas_supply": f"{MUST_FLOW} | Spot,B,0,9,0"},
        {"gas_storage": "storage,node,max_mcm | Tank,B,0"},
    ],
)
def test_a_ring_still_serves_its_consumers_and_loses_what_that_takes(tmp_path, beyond):
    """B's 1.9 mcmd take 2 from City, so 4 are flared."""
    tables = {"gas_nodes": NODES, "gas_supply": MUST_FLOW, "gas_demand": f"{TOWN} | Works,B,1.9"} | beyond
    study = hand_gas_study(tmp_path, [WET], pipelines=pipelines("City B", "B City"), **tables)
    study.assert_optimum("integrated", 0, plus=4 * M3 * 0.2)
    assert study.values("pipeline_flows.mcmd", "integrated") == [2, 0]
    assert ("City-B" in warned(study)) == bool(beyond)


@pytest.mark.parametrize(("yearly_min_mcmd", "owed_mcm", "mcmd"), [(2, "", 2), (2, 720, 2), (2, 1080, 3), (0, 360, 1)])
def test_a_year_that_runs_past_the_horizon_owes_only_its_share(tmp_path, yearly_min_mcmd, owed_mcm, mcmd):
    """The year has 360 days, and the plan 90 of them."""
    contract = f"supply,price_per_m3,yearly_min_mcmd,initial_owed_mcm | Well,0.3,{yearly_min_mcmd},{owed_mcm}"
    study = hand_gas_study(tmp_path, [WET] * 3, gas_supply=WELL, take_or_pay=contract)
    study.assert_optimum("integrated", 0, plus=3 * mcmd * M3 * 0.3)


def test_an_observed_debt_is_shared_likewise_after_a_roll(tmp_path):
    """660 mcm are owed over February to December, 330 days, of which the new plan has 90."""
    contract = "supply,price_per_m3,yearly_min_mcmd | Well,0.3,2"
    case = hand_gas_study(tmp_path / "january", [WET] * 3, gas_supply=WELL, take_or_pay=contract).case
    seen = {
        "storages.csv": "plant,storage_hm3\nDam,0\n",
        "take_or_pay_accounts.csv": "supply,makeup_mcm,owed_mcm\nWell,0,660\n",
    }
    roll_case(case, tmp_path / "february", write_files(tmp_path / "seen", seen))
    Study(load_case(tmp_path / "february")).assert_optimum("integrated", 0, plus=3 * 2 * M3 * 0.3)
