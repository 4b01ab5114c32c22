"""The net gap is the same with any cost that no decision changes, and training stops when it can gain nothing."""

import pytest

from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.sddp.training.estimate import STOP_RULES
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.study.steps import InMemory
from tests.support import write_files
from tests.support.whole_tree import optimum

MONTHS, HOURS, MCM = 6, 720, 30e6  # m³ in a month of one mcmd
FLOWS = (("dry", 40, 60, 0), ("mid", 150, 20, 10), ("wet", 330, 170, 50))
BASE = {
    "areas": "area | Main | Isle",
    "demand": "area,mw | Main,400",
    "deficit": "segment,depth,cost_per_mwh | 1,1,2000",
    "thermal": "plant,area,max_mw,cost_per_mwh | Coal,Main,90,40 | Oil,Main,80,150 | Turbine,Main,20,100",
    "hydro": "plant,area,max_storage_hm3,initial_storage_hm3,max_turbined_m3s,productivity_mw_per_m3s,min_outflow_m3s,"
    "min_outflow_cost_per_hm3 | Alder,Main,1500,900,300,1,, | Cedar,Main,900,400,160,0.9,, | Brook,Isle,0,0,99,1,,",
    "inflow_openings": " | ".join(
        ["month,opening,Alder,Cedar,Brook"]
        + [f"2030-{t + 1:02},{','.join(map(str, flows))}" for t in range(MONTHS) for flows in FLOWS]
    ),
    "terminal_value": "stored_gwh,value_per_mwh | 700,20",
    "gas_nodes": "node | Shore | Port | Town",
    "gas_plants": "plant,node,m3_per_mwh | Turbine,Shore,200",
    "gas_supply": "supply,node,max_mcmd,cost_per_m3,lead_months | Field,Shore,0.05,0,0 | Tanker,Port,10,0.5,0",
}
WORKS = {"gas_demand": "consumer,node,mcmd | Works,Port,5"}
CONTRACT = "supply,price_per_m3,monthly_min_mcmd,yearly_min_mcmd,year_start_month | Tanker,0.3,{},{},7"
ADDED = {
    "gas at a premium": (WORKS, 5 * MCM * MONTHS * 0.5),
    "a toll": (
        {
            "gas_demand": "consumer,node,mcmd | Homes,Town,2",
            "pipelines": "pipeline,from_node,to_node,max_mcmd,cost_per_m3 | Spur,Port,Town,9,0.1",
        },
        2 * MCM * MONTHS * 0.6,
    ),
    "a monthly take-or-pay": ({"take_or_pay": CONTRACT.format(2, 0)}, 2 * MCM * MONTHS * 0.3),
    "a yearly take-or-pay": ({"take_or_pay": CONTRACT.format(0, 2)}, 2 * MCM * MONTHS * 0.3),
    "gas bought beside a store": (
        WORKS | {"gas_storage": "storage,node,max_mcm,initial_mcm | Tank,Port,200,100"},
        (5 * MCM * MONTHS - 100e6) * 0.5,
    ),
    "a terminal step beyond the lakes": ({"terminal_value": " | 20700,20"}, 20_000_000 * 20),
    "a limit that is never kept": (
        {
            "limits": "limit,min,violation_cost | Far,500,100",
            "limit_terms": "limit,quantity,name | Far,hydro_mw,Brook",
        },
        (500 - 20) * 100 * HOURS * MONTHS,
    ),
    "an isolated area's deficit": ({"demand": " | Isle,70"}, (70 - 20) * 2000 * HOURS * MONTHS),
    "an outflow that the river lacks": ({"hydro": "60,1000"}, (60 - 20) * 2.592 * 1000 * MONTHS),
}


def policy(folder, added, *settings):
    """A text for a table of `BASE` goes on from its end."""
    tables = BASE | added
    tables |= {name: BASE[name] + text for name, text in added.items() if name in BASE}
    tables["hydro"] = tables["hydro"].replace(",,60,1000", ",60,1000")
    files = {f"{name}.csv": text.replace(" | ", "\n") for name, text in tables.items()}
    files["case.toml"] = f'name = "net"\nstart = "2030-01"\nmonths = {MONTHS}\nhours_per_month = {HOURS}'
    case = load_case(write_files(folder, files), settings)
    return InMemory(case, Runtime()).rows("policy_integrated", "policies").collect().row(0, named=True)


EARLY = ("simulation.source=all", "training.max_iterations=1")


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return policy(tmp_path_factory.mktemp("plain"), {}, *EARLY)


@pytest.mark.parametrize("kind", ADDED)
def test_a_cost_that_no_decision_changes_leaves_the_net_gap_alone(tmp_path, plain, kind):
    added, cost = ADDED[kind]
    found = policy(tmp_path, added, *EARLY)
    assert found["unavoidable_cost"] - plain["unavoidable_cost"] == pytest.approx(cost, rel=1e-6)
    assert found["net_gap"] == pytest.approx(plain["net_gap"], rel=0.02)
    assert found["fixed_cost"] == 0 and plain["net_gap"] > 0.05
    assert found["unavoidable_cost"] <= found["lower_bound"]


def test_it_leaves_a_sampled_net_gap_alone_too(tmp_path):
    sampled = ("training.max_iterations=2", "training.gap=0")
    without, with_it = (policy(tmp_path / str(k), added, *sampled) for k, added in enumerate(({}, WORKS)))
    for name in ("net_gap", "expected_cost_se"):
        assert with_it[name] == pytest.approx(without[name], rel=0.02)


@pytest.mark.parametrize("openings", [1, 3])
def test_training_that_can_gain_nothing_more_stops_and_says_so(tmp_path, monkeypatch, openings):
    """The rule is one that is never met, as a gap below the solver's tolerance may not be."""
    monkeypatch.setitem(STOP_RULES, "gap", lambda *_: False)
    rows = [
        row for row in BASE["inflow_openings"].split(" | ") if openings > 1 or not {"mid", "wet"} & {*row.split(",")}
    ]
    monkeypatch.setitem(BASE, "inflow_openings", " | ".join(rows))
    settings = ("months=3", "simulation.source=all", "training.max_iterations=100")
    found = policy(tmp_path, {}, *settings)
    assert found["stop_reason"] == "stalled"
    best = optimum(load_case(tmp_path, settings), "integrated")
    assert (found["lower_bound"], found["expected_cost"]) == pytest.approx((best, best), rel=1e-6)
