"""Single failures and each plant's risk, by hand and against maximum flows. A plant's 100 MW take 0.6 mcmd."""

import random

import numpy as np
import pytest
from pytest import approx
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from tests.sql.database import empty_database, insert_study, sql_files
from tests.support.random_cases import GAS_STATES, random_case
from tests.support.studies import hand_gas_case

CHAIN = {
    "gas_nodes": "node | Field | City",
    "gas_supply": "supply,node,max_mcmd,cost_per_m3 | Well,Field,2,0 | Ship,City,0.5,0.1",
    "pipelines": "pipeline,from_node,to_node,max_mcmd | Main,Field,City,1",
    "gas_demand": "consumer,node,mcmd | Mill,City,0.2 | Camp,Field,0.1",
}
ADDED = "added_shortfall_avg_mw, added_rationed_mcmd, probability"


@pytest.fixture(scope="module")
def database():
    with empty_database() as con:
        yield con


@pytest.fixture
def solved(database, tmp_path):
    """Runs a case, holds it to the balance check, and gives a function from a query to {first column: the rest}."""

    def solve(inflows=((0,),), changes=(), case=None, **tables):
        case = case or hand_gas_case(tmp_path, inflows, **tables)
        insert_study(database, case.changed(["training.replicas=0", *changes]))
        assert database.execute(sql_files("checks")["gas_failure_balance"]).fetchall() == []
        return lambda sql: {key: tuple(rest) for key, *rest in database.execute(sql).fetchall()}

    database.begin()
    yield solve
    database.rollback()


def close(rows):
    return {key: approx(row, abs=1e-5) for key, row in rows.items()}


def test_each_failure_costs_what_nothing_else_can_replace(solved):
    """The plant runs in one month of four. Without Main the ship's 0.5 serves the mill, and half of the plant."""
    rows = solved([(0, 100, 100, 100)], **CHAIN)
    assert rows(f"SELECT name, {ADDED}, rank FROM gas_contingencies") == close(
        {"Well": (12.5, 0.1, 1, 1), "Main": (12.5, 0, 0.25, 2), "Ship": (0, 0, 0, 3)}
    )
    dry = "dry_shortfall_avg_mw, dry_rationed_mcmd, dry_probability, added_shortfall_avg_mw_se, dry_shortfall_avg_mw_se"
    assert rows(f"SELECT name, {dry} FROM gas_contingencies") == close(
        {"Well": (50, 0.1, 1, 0, 0), "Main": (50, 0, 1, 0, 0), "Ship": (0, 0, 0, 0, 0)}
    )
    assert rows(
        "SELECT consumer, added_mcmd, dry_mcmd, dry_avg_mw FROM gas_contingency_consumers WHERE name = 'Well'"
    ) == close({"Camp": (0.1, 0.1, 0), "Gas": (0.075, 0.3, 50)})


def test_what_the_whole_network_lacks_is_not_added(solved):
    """With 0.4 in all the plant lacks 0.2 anyway. A supply that opens in the second month hurts only in that one."""
    rows = solved([(0,), (0,)], gas_supply="supply,since,node,max_mcmd | Old,,City,0.4 | New,2030-02,City,0.1")
    assert rows(f"SELECT name, {ADDED} FROM gas_contingencies") == close(
        {"Old": (400 / 6, 0, 1), "New": (50 / 6, 0, 0.5)}
    )


def test_the_dry_tenth_may_split_a_scenario(solved):
    """Of 20 scenarios one runs the plant in full and three at half, so the dry tenth averages 75 MW."""
    rows = solved([(0, 50, 50, 50, *range(100, 116))], gas_supply="supply,node,max_mcmd | Well,City,1")
    assert rows("SELECT name, added_shortfall_avg_mw, dry_shortfall_avg_mw FROM gas_contingencies") == close(
        {"Well": (12.5, 75)}
    )


def test_minimums_and_cargoes_fail_too(solved):
    """Onward must carry 0.2, and can only as far as gas is left. The cargo arrives, and cannot be landed."""
    rows = solved(
        gas_nodes="node | Field | City | Town",
        gas_supply="supply,node,min_mcmd,max_mcmd,lead_months | Well,Field,0.3,0.7,0 | Ship,City,0,0.1,1",
        lng_cargoes="supply,month,mcmd | Ship,2030-01,0.1",
        pipelines="pipeline,from_node,to_node,min_mcmd,max_mcmd | Main,Field,City,0.1,1 | Onward,City,Town,0.2,1",
        gas_demand="consumer,node,mcmd,deficit_cost_per_m3 | Mill,Town,0.2,1",
    )
    assert rows(f"SELECT name, {ADDED} FROM gas_contingencies") == close(
        {"Well": (100, 0.1, 1), "Main": (100, 0.1, 1), "Onward": (0, 0.2, 1), "Ship": (100 / 6, 0, 1)}
    )


def test_each_month_starts_from_the_stock_of_the_whole_network(solved):
    """The store holds 0.3 for one month, and the whole network leaves it alone: so it is there in both."""
    rows = solved(
        [(0,), (0,)],
        gas_supply="supply,node,max_mcmd | Well,City,1",
        gas_storage="storage,node,max_mcm,initial_mcm,max_injection_mcmd | Tank,City,9,9,0",
    )
    assert rows(f"SELECT name, {ADDED} FROM gas_contingencies") == close({"Well": (50, 0, 1)})


def test_another_fuel_and_an_interruptible_contract_are_no_harm(solved):
    rows = solved(
        gas_supply="supply,node,max_mcmd | Well,City,1",
        gas_plants="plant,node,m3_per_mwh,alt_fuel_cost_per_mwh | Gas,City,250,300",
        gas_demand="consumer,node,mcmd | Mill,City,0.2",
        gas_tranches="consumer,tranche,share,cost_per_m3 | Mill,all,1,0.5",
    )
    assert rows(f"SELECT name, {ADDED}, added_interrupted_mcmd FROM gas_contingencies") == close(
        {"Well": (0, 0, 0, 0.2)}
    )


def test_with_every_scenario_the_error_is_the_simulations(solved):
    changes = ["simulation.source=synthetic", "simulation.scenarios=50"]
    rows = solved([(0, 100)], changes, gas_supply="supply,node,max_mcmd | Well,City,1")
    mean, error = rows("SELECT name, added_shortfall_avg_mw, added_shortfall_avg_mw_se FROM gas_contingencies")["Well"]
    assert 0 < mean < 100
    assert error == approx(np.sqrt(mean * (100 - mean) / 49))


@pytest.mark.parametrize("seed", range(3))
def test_failures_agree_with_maximum_flows(solved, seed):
    """Firm demand gets its own maximum flow, and the plants what more the network can carry. Amounts are in tenths."""
    rng, source, sink = random.Random(seed), 6, 7
    supplies = {f"s{k}": (source, rng.randrange(6), rng.randint(3, 12)) for k in range(4)}
    pipes = {f"p{k}": (*rng.sample(range(6), 2), rng.randint(1, 8)) for k in range(12)}
    towns, plants = (
        [(node, sink, rng.randint(1, 3)) for node in range(6)],
        [(node, sink, 3) for node in rng.sample(range(6), 2)],
    )

    def served(without):
        def flow(users):
            arcs = [arc for name, arc in (supplies | pipes).items() if name != without] + users
            starts, ends, sizes = np.array(arcs, np.int32).T
            return maximum_flow(csr_array((sizes, (starts, ends)), shape=(8, 8)), source, sink).flow_value / 10

        return np.array([flow(towns + plants) - flow(towns), flow(towns)])

    def table(header, rows):
        return " | ".join([header, *(",".join(map(str, row)) for row in rows)])

    rows = solved(
        thermal="plant,area,max_mw,cost_per_mwh | g0,A,50,100 | g1,A,50,100",
        gas_nodes=table("node", [[f"n{node}"] for node in range(6)]),
        gas_plants=table("plant,node,m3_per_mwh", [(f"g{k}", f"n{plant[0]}", 250) for k, plant in enumerate(plants)]),
        gas_supply=table(
            "supply,node,max_mcmd", [(name, f"n{b}", size / 10) for name, (_, b, size) in supplies.items()]
        ),
        pipelines=table(
            "pipeline,from_node,to_node,max_mcmd",
            [(name, f"n{a}", f"n{b}", size / 10) for name, (a, b, size) in pipes.items()],
        ),
        gas_demand=table("consumer,node,mcmd", [(f"t{node}", f"n{node}", size / 10) for node, _, size in towns]),
    )
    expected = {name: tuple(served(None) - served(name)) for name in supplies | pipes}
    assert sum(max(lost) > 0.01 for lost in expected.values()) >= 3
    assert rows("SELECT name, added_shortfall_mcmd, added_rationed_mcmd FROM gas_contingencies") == close(expected)


@pytest.mark.parametrize("seed", range(2))
def test_with_every_feature_the_parts_add_up(solved, tmp_path, seed):
    case = random_case(seed, having={"gas", "failures", *GAS_STATES}).load(tmp_path)
    rows = solved(changes=["training.max_iterations=2"], case=case)
    whole = rows(
        "SELECT (name, year)::TEXT, added_shortfall_mcmd + added_rationed_mcmd, dry_shortfall_avg_mw "
        "FROM gas_contingencies WHERE probability > 0"
    )
    parts = rows(
        "SELECT (name, year)::TEXT, sum(added_mcmd), sum(dry_avg_mw) FROM gas_contingency_consumers GROUP BY ALL"
    )
    assert whole
    assert {key: parts[key] for key in whole} == close(whole)
    by_cause = "SELECT (operation, plant, year)::TEXT, sum(short_mcmd) FROM {} WHERE short_mcmd > 1e-6 GROUP BY ALL"
    assert rows(by_cause.format("plant_gas_causes")) == close(rows(by_cause.format("plant_gas_risk")))


RISK = (
    "SELECT plant, probability, called_mcmd, short_mcmd, cause, cause_name, never_fuelled FROM plant_gas_risk "
    "WHERE operation = 'unconstrained'"
)
FED_BY_MAIN = {"gas_nodes": "node | Field | Hub | City"}
OWN_TERMINAL = {
    "gas_supply": "supply,node,max_mcmd | Well,City,5 | Ship,City,0.4",
    "gas_plants": "plant,node,m3_per_mwh,lng_terminal | Gas,City,250,Ship",
}
TWO_PIPES = "pipeline,from_node,to_node,max_mcmd | Main,Field,Hub,{} | Spur,Hub,City,5"


@pytest.mark.parametrize(
    ("tables", "risk"),
    [
        ({"gas_supply": "supply,node,max_mcmd | Well,City,0.6"}, (0, 0.3, 0, None, None)),
        ({"gas_supply": "supply,node,max_mcmd | Well,City,0.58"}, (0, 0.3, 0.01, "supply", None)),
        (
            FED_BY_MAIN | {"gas_supply": "supply,node,max_mcmd | Well,Field,0.4", "pipelines": TWO_PIPES.format(5)},
            (0.5, 0.3, 0.1, "supply", None),
        ),
        (
            FED_BY_MAIN | {"gas_supply": "supply,node,max_mcmd | Well,Field,5", "pipelines": TWO_PIPES.format(0.4)},
            (0.5, 0.3, 0.1, "pipeline", "Main"),
        ),
        (
            {
                "gas_supply": "supply,node,max_mcmd | Well,City,1",
                "gas_outcomes": "supply,outcome,probability,share | Well,up,0.8,1 | Well,down,0.2,0",
            },
            (0.1, 0.3, 0.06, "outage", "Well"),
        ),
        ({"gas_supply": "supply,node,max_mcmd,lead_months | Ship,City,1,1"}, (0.5, 0.3, 0.3, "cargo", "Ship")),
        (OWN_TERMINAL, (0.5, 0.3, 0.1, "supply", "Ship")),
        (
            OWN_TERMINAL | {"gas_outcomes": "supply,outcome,probability,share | Ship,up,0.1,1 | Ship,down,0.9,0"},
            (0.5, 0.3, 0.28, "outage", "Ship"),
        ),
    ],
)
def test_a_plants_risk_has_its_cause(solved, tables, risk):
    rows = solved([(0, 100)], **tables)
    assert rows(RISK) == close({"Gas": (*risk, False)})
    assert rows("SELECT operation, probability FROM plant_gas_risk WHERE operation = 'integrated'") == {
        "integrated": (0,)
    }


def test_an_outage_explains_only_the_gas_that_it_takes(solved):
    """The plant lacks 0.2 with the well in full, and 0.1 more in the half of the months when a quarter is out."""
    rows = solved(
        gas_supply="supply,node,max_mcmd | Well,City,0.4",
        gas_outcomes="supply,outcome,probability,share | Well,up,0.5,1 | Well,down,0.5,0.75",
    )
    assert rows("SELECT cause, short_mcmd FROM plant_gas_causes") == close({"supply": (0.2,), "outage": (0.05,)})


def test_a_plant_that_can_never_get_gas_stands_apart_from_one_that_is_crowded_out(solved):
    """The town fills Spur. Old gets nothing either, but only because Gas makes better use of the same gas."""
    rows = solved(
        [(0, 100)],
        thermal="plant,area,max_mw,cost_per_mwh | Gas,A,80,100 | Old,A,2,110 | Far,A,18,120",
        gas_nodes="node | Field | City | Town",
        gas_supply="supply,node,max_mcmd | Well,Field,5 | Local,City,0.48",
        pipelines="pipeline,from_node,to_node,max_mcmd | Spur,Field,Town,0.1",
        gas_demand="consumer,node,mcmd | Homes,Town,0.1",
        gas_plants="plant,node,m3_per_mwh | Gas,City,250 | Old,City,300 | Far,Town,250",
    )
    assert rows(RISK) == close(
        {
            "Gas": (0, 0.24, 0, None, None, False),
            "Old": (0.5, 0.0072, 0.0072, "supply", None, False),
            "Far": (0.5, 0.054, 0.054, "pipeline", "Spur", True),
        }
    )
    assert rows("SELECT year, probability FROM gas_deficit_probability") == close({2030: (0.5,)})
    assert rows("SELECT year, probability, unfuelled_share FROM fuellable_deficit_probability") == close(
        {2030: (0, 0.054 / 0.3012)}
    )
