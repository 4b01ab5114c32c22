"""What `gas_bottlenecks` says that more room would save, against the whole tree's optimum with a little more room."""

import copy

import pytest

from tests.sql.database import empty_database, insert_study
from tests.support.random_cases import Draft
from tests.support.whole_tree import optimum

MONTHS = ["2030-01", "2030-02", "2030-03", "2030-04"]
FIELD = {"supply": "Link", "node": "City", "max_mcmd": 0.25, "cost_per_m3": 0.1}
CARGOES = FIELD | {"lead_months": 1}
OUTAGE = [{"supply": "Link", "outcome": share, "probability": 0.5, "share": share} for share in (1, 0.4)]
PIPE = {"pipeline": "Link", "from_node": "Shore", "to_node": "City", "max_mcmd": 0.25, "loss": 0.1}
WELL = {"supply": "Well", "node": "Shore", "max_mcmd": 3, "flare_cost_per_m3": 0.1}
CONTRACT = [{"supply": "Link", "price_per_m3": 0.3, "monthly_min_mcmd": 0.1, "initial_makeup_mcm": 90}]
KINDS = {
    "supply": {"gas_supply": [FIELD]},
    "lead": {"gas_supply": [CARGOES]},
    "long lead": {"gas_supply": [FIELD | {"lead_months": 2}]},
    "lead, not yet open": {"gas_supply": [CARGOES | {"since": MONTHS[2]}]},
    "lead, shut": {"gas_supply": [CARGOES | {"max_mcmd": 0}, FIELD | {"supply": "Other"}]},
    "lead, too dear": {"gas_supply": [CARGOES | {"cost_per_m3": 1.1}]},
    "lead and store": {"gas_supply": [CARGOES], "gas_storage": [{"storage": "Tank", "node": "City", "max_mcm": 20}]},
    "failing": {"gas_supply": [FIELD], "gas_outcomes": OUTAGE},
    "out": {"gas_supply": [FIELD], "gas_outcomes": [OUTAGE[0], OUTAGE[1] | {"share": 0}]},
    "contract": {"gas_supply": [FIELD], "take_or_pay": CONTRACT},
    "lead and contract": {"gas_supply": [CARGOES], "take_or_pay": CONTRACT},
    "pipeline": {"gas_supply": [WELL], "pipelines": [PIPE]},
    "ring": {
        "gas_supply": [WELL],
        "pipelines": [PIPE, PIPE | {"pipeline": "Back", "from_node": "City", "to_node": "Shore"}],
    },
}


def draft(tables, buffer_months):
    """Gas is short when the river is dry, and not wanted when it is wet, as it may be in March and April."""
    settings = {"name": "room", "start": MONTHS[0], "months": 4 - buffer_months, "buffer_months": buffer_months}
    settings |= {"discount_rate": 0.3, "training": {"gap": 1e-7, "replicas": 0}, "simulation": {"source": "all"}}
    inflows = [(month, 0) for month in MONTHS] + [(month, 150) for month in MONTHS[2:]]
    system = {
        "areas": [{"area": "A"}],
        "demand": [{"area": "A", "mw": 100}],
        "deficit": [{"segment": 1, "depth": 1, "cost_per_mwh": 1000}],
        "hydro": [{"plant": "Dam", "area": "A", "max_turbined_m3s": 200, "productivity_mw_per_m3s": 1}],
        "inflow_openings": [{"month": month, "opening": m3s, "Dam": m3s} for month, m3s in inflows],
        "thermal": [
            {"plant": p, "area": "A", "max_mw": 110, "cost_per_mwh": c} for p, c in (("Gas", 100), ("Oil", 400))
        ],
        "gas_nodes": [{"node": "Shore"}, {"node": "City"}],
        "gas_plants": [{"plant": "Gas", "node": "City", "m3_per_mwh": 250}],
    }
    return Draft(settings, system | copy.deepcopy(tables))


def saving(case):
    with empty_database() as con:
        insert_study(con, case, "a")
        return con.sql(
            "SELECT saving FROM gas_bottlenecks WHERE operation = 'integrated' AND name = 'Link'"
        ).fetchall()[0]


@pytest.mark.parametrize("kind", KINDS)
def test_the_saving_is_the_fall_in_the_optimum(tmp_path, kind):
    given = draft(KINDS[kind], 0)
    case = given.load(tmp_path / "given")
    given.tables.get("pipelines", given.tables["gas_supply"])[0]["max_mcmd"] += 0.001
    fall = (optimum(case, "integrated") - optimum(given.load(tmp_path / "raised"), "integrated")) / 0.001
    assert fall > 1e6
    assert saving(case) == pytest.approx((fall,), rel=1e-4)


def test_room_for_cargoes_that_arrive_in_the_buffer_is_left_out(tmp_path):
    """Only February's counts: 28 days at 1.2 - 0.1, a month ahead."""
    case = draft(KINDS["lead"], 2).load(tmp_path)
    assert saving(case) == pytest.approx((28e6 * 1.1 * 1.3 ** (-1 / 12),), rel=1e-4)
