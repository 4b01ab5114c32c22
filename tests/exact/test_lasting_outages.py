"""Outages that last, and gas left in store. `hand_gas_study` gives the plants and the conversions."""

from itertools import groupby

import numpy as np
import pytest

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.case.outages import transitions
from hydrogas_pipeline.errors import InputError
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.sddp.paths import Paths, drawn
from hydrogas_pipeline.sddp.problem import Noise
from hydrogas_pipeline.study.supply_draws import SupplyDraws
from tests.support.studies import HOURS, hand_gas_study

M3 = 30e6  # one mcmd for a month
WET, DRY = [100], [0]
WELL = "supply,node,max_mcmd | Well,City,0.6"
OUTCOMES = "supply,pipeline,outcome,probability,share,mean_months"
SYSTEM = {
    "thermal": "plant,area,max_mw,cost_per_mwh | Gas,A,100,100",
    "gas_nodes": "node | Shore | City",
    "gas_plants": "plant,node,m3_per_mwh | Gas,City,250",
    "gas_supply": "supply,node,max_mcmd | Well,Shore,1 | Ship,City,inf",
    "pipelines": "pipeline,from_node,to_node,min_mcmd,max_mcmd | Trunk,Shore,City,,1 | Back,City,Shore,0.1,1",
}


@pytest.mark.parametrize(("thing", "node"), [("Well,", "City"), (",Trunk", "Shore")])
@pytest.mark.parametrize(("mean_months", "orders"), [("", [0, 0]), (5, [0, 0.6]), (1, [0, 0])])
def test_a_cargo_is_ordered_when_an_outage_is_likely_to_go_on(tmp_path, thing, node, mean_months, orders):
    """The gas is out a fifth of the time. A cargo costs 0.6 a m³ and saves 1.2 if it is out in February. If it is out
    in January and outages last five months, that chance is 0.8. So the cargo saves 0.96 - 0.6 then, and else nothing.
    """
    study = hand_gas_study(
        tmp_path,
        [WET, DRY],
        gas_nodes="node | Shore | City",
        pipelines="pipeline,from_node,to_node,max_mcmd | Trunk,Shore,City,0.6",
        gas_supply=f"supply,node,max_mcmd,cost_per_m3,lead_months | Well,{node},0.6,, | Ship,City,0.6,0.6,1",
        gas_outcomes=f"{OUTCOMES} | {thing},up,0.8,1, | {thing},out,0.2,0,{mean_months}",
    )
    study.assert_optimum("integrated", 10_000 + 0.2 * 30_000, plus=-0.2 * orders[1] * M3 * (0.96 - 0.6))
    placed = study.rows("gas_production", "integrated", supply="Ship", month=study.case.months[0])
    assert [placed[0]["ordered_mcmd"], placed[-1]["ordered_mcmd"]] == pytest.approx(orders, abs=1e-6)


def test_outcomes_of_different_lengths_go_on_as_each_should(tmp_path):
    """After a leak the next month lacks half its gas with a chance of 0.5, and after a fire all of it with 0.9. So only
    a fire is worth a cargo at 0.8, which then saves 0.9 x 1.2. Unaided, 0.2 x 0.5 + 0.1 of the gas is lacking."""
    study = hand_gas_study(
        tmp_path,
        [WET, DRY],
        gas_supply="supply,node,max_mcmd,cost_per_m3,lead_months | Well,City,0.6,, | Ship,City,0.6,0.8,1",
        gas_outcomes=f"{OUTCOMES} | Well,,leak,0.2,0.5,2 | Well,,up,0.7,1, | Well,,fire,0.1,0,10",
    )
    study.assert_optimum("integrated", 10_000 + 0.2 * 30_000, plus=-0.1 * 0.6 * M3 * (0.9 * 1.2 - 0.8))


def test_an_outage_under_way_at_the_start_is_a_first_month_that_is_certain(tmp_path):
    """It goes on with a chance of 3/4, and after that is on with 3/4 x 3/4 + 1/4 x 1/16."""
    outcomes = (
        "supply,outcome,since,probability,share,mean_months | Well,up,,0,1, | Well,out,,1,0,4 | "
        "Well,up,2030-02,0.8,, | Well,out,2030-02,0.2,,"
    )
    study = hand_gas_study(tmp_path, [DRY] * 3, gas_supply=WELL, gas_outcomes=outcomes)
    study.assert_optimum("integrated", 3 * 10_000 + (1 + 3 / 4 + 9 / 16 + 1 / 64) * 30_000)


def test_a_cargo_that_cannot_land_is_paid_for_and_turned_away(tmp_path):
    """Each m³ ordered costs 0.3. It saves 1.2 three times in four, and else costs 0.1 more."""
    study = hand_gas_study(
        tmp_path,
        [WET, DRY],
        gas_supply="supply,node,max_mcmd,cost_per_m3,flare_cost_per_m3,lead_months | Ship,City,0.6,0.3,0.1,1",
        gas_outcomes=f"{OUTCOMES} | Ship,,up,0.75,1, | Ship,,out,0.25,0,",
    )
    study.assert_optimum("integrated", 40_000, plus=0.6 * M3 * (0.3 - 0.75 * 1.2 + 0.25 * 0.1))


@pytest.mark.parametrize(("worth", "left_mcm"), [(0, 0), (1, 0), (1.5, 18)])
def test_gas_is_left_in_store_if_it_is_worth_more_than_it_saves(tmp_path, worth, left_mcm):
    """Burning the 18 million m³ saves 1.2 each. The last month pays for what is missing from 20."""
    study = hand_gas_study(
        tmp_path,
        [DRY],
        gas_supply="supply,node,max_mcmd | Well,City,0",
        gas_storage=f"storage,node,max_mcm,initial_mcm,terminal_value_per_m3 | Tank,City,20,18,{worth}",
    )
    study.assert_optimum("integrated", 40_000 if left_mcm else 10_000, plus=(20 - left_mcm) * 1e6 * worth)
    assert study.simulated_cost("uncoordinated") == pytest.approx(study.simulated_cost("integrated"))


def test_gas_that_is_ample_even_in_an_outage_makes_the_two_policies_one(tmp_path):
    outcomes = f"{OUTCOMES} | Well,,up,0.8,1, | Well,,out,0.2,0.5,3"
    study = hand_gas_study(tmp_path, [DRY] * 2, gas_supply="supply,node,max_mcmd | Well,City,2", gas_outcomes=outcomes)
    assert "the two policies are one" in study.tables["warnings"]["message"].item()
    assert study.simulated_cost("integrated") == pytest.approx(2 * 10_000 * HOURS)


@pytest.mark.parametrize(
    ("probabilities", "mean_months"),
    [([0.9, 0.1], [27, 3]), ([0.5, 0.3, 0.2], [np.nan, np.nan, 2]), ([0.8, 0.15, 0.05], [12, 3, 2])],
)
def test_a_chain_keeps_its_shares_of_the_time_and_its_lengths(probabilities, mean_months):
    odds, lengths = np.array(probabilities), np.array(mean_months, float)
    matrix, given = transitions(odds, lengths), ~np.isnan(lengths)
    assert matrix.min() >= 0
    assert (matrix.sum(axis=1), odds @ matrix) == (pytest.approx(1), pytest.approx(odds))
    assert 1 / (1 - matrix.diagonal()[given]) == pytest.approx(lengths[given])


@pytest.fixture(scope="module")
def eight_wells(tmp_path_factory):
    """Too many to train on every combination. Each is out a tenth of the time, for four months."""
    wells = [f"Well {k}" for k in range(8)]
    tables = {
        "gas_supply": " | ".join(["supply,node,max_mcmd", *(f"{well},City,1" for well in wells)]),
        "gas_outcomes": " | ".join([OUTCOMES, *(f"{well},,up,0.9,1, | {well},,out,0.1,0,4" for well in wells)]),
        "pipelines": "pipeline,from_node,to_node,max_mcmd | Trunk,Shore,City,1",
    }
    case = hand_gas_study(tmp_path_factory.mktemp("wells"), **(SYSTEM | tables)).case
    simulation = case.settings.simulation.model_copy(update={"source": "synthetic"})
    return System(Case(case.settings.model_copy(update={"months": 100, "simulation": simulation}), case.tables))


@pytest.mark.parametrize("drawn_for", ["simulation", "training"])
def test_sampled_outages_are_as_frequent_and_as_long_as_they_should_be(eight_wells, drawn_for):
    draws, count = SupplyDraws(eight_wells), 300
    if drawn_for == "simulation":
        inputs = draws.along(Paths(0, [np.empty((count, 0))] * 100, np.ones(count))).inputs
    else:
        noises = draws.beside([Noise.independent(np.empty((20, 0)), np.full(20, 0.05))] * 100)
        assert max(len(noise.openings) for noise in noises) == 300
        inputs = drawn(noises, np.zeros(8), range(count), [0])
    is_out = np.array([its @ eight_wells.outages.weights(t).T for t, its in enumerate(inputs)]) < 0.5
    assert is_out.mean() == pytest.approx(0.1, abs=0.005)
    assert (is_out[..., 0] & is_out[..., 1]).mean() == pytest.approx(0.01, abs=0.005)
    spells = [len(list(run)) for series in is_out.reshape(100, -1).T for out, run in groupby(series) if out]
    assert np.mean(spells) == pytest.approx(4 / (1 + 3 / 100), rel=0.04)  # the horizon's ends cut some short


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Well,,up,0.9,1, | Well,,out,0.1,0,0.5", "line 3, column mean_months: .* must be at least 1"),
        ("Well,,up,0.2,1, | Well,,out,0.8,0,2", "line 3, column mean_months: is too short.*'out' lasts 4 on average"),
        ("Well,,up,0.9,1,5 | Well,,out,0.1,0,3", "line 2, column mean_months: is too short.*'up' lasts 27 on average"),
        ("Well,Trunk,up,1,1,", "line 2, column supply: a row names either a supply or a pipeline"),
        (",,up,1,1,", "line 2, column supply: a row names either"),
        (",Trunc,up,1,1,", "line 2, column pipeline: 'Trunc' is not in pipelines; did you mean 'Trunk'"),
        (",Trunk,up,0.7,1,", "line 2, column probability: those of 'Trunk' sum to 0.7"),
        (",Back,up,1,1,", "line 2, column pipeline: 'Back' cannot fail: that takes a finite max_mcmd and no min_mcmd"),
        ("Ship,,up,1,1,", "line 2, column supply: 'Ship' cannot fail"),
        (",Trunk,up,0.5,1, | ,Trunk,up,0.5,1,", "line 3, column .*: duplicate of line 2"),
        (" | ".join(f"Well,,{k},0.1,1,2" for k in range(10)), "more outcomes than the limit of 8"),
    ],
)
def test_bad_outcomes_are_refused_with_their_cause(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        hand_gas_study(tmp_path, [DRY] * 2, gas_outcomes=f"{OUTCOMES} | {rows}", **SYSTEM)


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("gas_storage", "storage,node,max_mcm,terminal_value_per_m3 | Tank,City,9,-1", "terminal_value.* at least 0"),
        ("gas_storage", "storage,node,max_mcm,terminal_value_per_m3 | Tank,City,9,inf", "column terminal_value_per_m3"),
        ("gas_outcomes", f"{OUTCOMES} | Well,,up,1,1,long", "column mean_months: 'long' is not a number"),
        (
            "gas_plants",
            "plant,node,m3_per_mwh,lng_terminal | Gas,City,250,Shipp",
            "lng_terminal: .*did you mean 'Ship'",
        ),
        ("gas_markets", "market,step,above_mcmd,cost_per_m3 | LNG,1,2,-1", "column cost_per_m3: .*at least 0"),
        ("gas_markets", "market,step,above_mcmd,cost_per_m3 | LNG,1,,1", "column above_mcmd"),
    ],
)
def test_other_bad_gas_columns_are_refused_where_they_stand(tmp_path, table, text, message):
    with pytest.raises(InputError, match=f"{table}.csv, line 2.*{message}"):
        hand_gas_study(tmp_path, [DRY] * 2, **SYSTEM | {table: text})
