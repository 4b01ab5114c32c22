"""What the opening says of single failures and of each plant, on cases solved by hand."""

import pytest

from hydrogas_pipeline.report import headlines
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.results.reading import connect
from tests.support.studies import hand_gas_case
from tests.warehouse.tiny import publish

TABLES = {
    "thermal": "plant,area,max_mw,cost_per_mwh | Gas,A,96,100 | Far,A,2,110 | Isle,A,2,120 | Oil,A,100,400",
    "gas_nodes": "node | Field | City | Town | Island",
    "gas_supply": "supply,node,max_mcmd | Well,Field,5 | Ship,City,0.3 | Barge,Island,0.006",
    "pipelines": "pipeline,from_node,to_node,max_mcmd | Main,Field,City,1 | Spur,Field,Town,0.1",
    "gas_demand": "consumer,node,mcmd | Homes,Town,0.1",
    "gas_plants": "plant,node,m3_per_mwh | Gas,City,250 | Far,Town,250 | Isle,Island,250",
}


@pytest.fixture(scope="module")
def answer(tmp_path_factory):
    """The plants run in three months of four. The town fills Spur, and the barge feeds half of Isle."""
    case, root = tmp_path_factory.mktemp("case"), tmp_path_factory.mktemp("warehouse")
    hand_gas_case(case, [(0, 0, 0, 100)], **TABLES)
    run = publish(root, case)
    with connect(Warehouse(root)) as con:
        found = headlines(con, run.run_id)
    return {figure.label: figure for figure in found.figures} | dict(text.split(". ", 1) for text in found.findings)


def test_the_worst_failures_are_named(answer):
    """Without Main or the well, the ship's 0.3 feeds 50 of the plant's 96 MW."""
    assert answer["Worst single failure"].value == "34.5 MW"
    for words in (
        "Of the supplies and pipelines, 4 in 5 would leave someone short",
        "without Main (pipeline) in 2030 (1 month): 34.5 MW on average, and 46.0 MW in a dry year",
        "Next come Well (34.5 MW) and Barge (0.750 MW).",
        "without Spur (pipeline) in 2030 (1 month): 0.100 million m³ a day, at Homes.",
    ):
        assert words in answer["Single failures"]


def test_no_chance_of_a_shortfall_never_stands_unexplained_beside_a_plants(answer):
    chance = answer["Chance that plants lack over 5% of a year's gas"]
    assert chance.value == "0%"
    assert "all plants together: a single one's reaches 75%" in chance.detail
    at_risk, never = answer["Plants at risk"], answer["Plants that can never get gas"]
    assert "highest for Isle, 75% in 2030 (1 month) (supply runs out)" in at_risk
    assert "only 0%, since what Isle lacks is 1% of their gas" in at_risk
    assert "Far" not in at_risk
    assert "No gas is left for Far (Spur is full)" in never
    assert "It asks for 2% of the plants' gas, so that year's chance of a shortfall is 0% with or without it" in never
