"""`inflows.yearly_term` and `inflows.recent_years`."""

import numpy as np
import pytest
from pytest import approx

from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.case.writing.files import write_case
from hydrogas_pipeline.errors import InputError
from tests.inflows.records import SEASON, case_of, flows, model_of, river, study

pytestmark = pytest.mark.usefixtures("short_hindcast")

YEARLY, RECENT = "inflows.yearly_term=true", "inflows.recent_years=5"
STEADY = np.tile(SEASON, 30)


def slow_means(flow_m3s):
    """After each month, from the mean."""
    slow = [SEASON.mean()]
    for flow in flow_m3s:
        slow.append(slow[-1] * 11 / 12 + flow / 12)
    return np.array(slow[1:])


def slow_river(years):
    """Flow over its seasonal mean = noise x (0.2 + 0.3 x last month's + 0.5 x the slow mean over its usual value)."""
    usual = slow_means(STEADY)[-12:]
    flow, last, slow = [], 1.0, usual[-1]
    for t, noise in enumerate(np.random.default_rng(0).lognormal(-0.02, 0.2, 12 * years)):
        last = noise * (0.2 + 0.3 * last + 0.5 * slow / usual[(t - 1) % 12])
        flow.append(last * SEASON[t % 12])
        slow = slow * 11 / 12 + flow[-1] / 12
    return np.array(flow)


def test_the_fit_finds_a_known_yearly_term_with_two_lags_an_area(tmp_path):
    upper = slow_river(250)
    arguments = (tmp_path, upper, upper / 2, [YEARLY, "inflows.max_order=6"])
    model = model_of(study(*arguments))
    assert (model.from_lags[:, 0] / model.mean_m3s[:, :1]).mean(axis=0) == approx([0.3, 0.5], abs=0.07)
    assert (model.memory.kinds, model.lag_areas.tolist()) == (["inflow_lag_1", "inflow_slow_mean"], [0])


def test_the_slow_mean_obeys_one_recursion_in_the_record_in_training_and_in_simulation(tmp_path):
    upper, later = slow_river(30), SEASON * np.linspace(0.3, 1.5, 12)
    model = model_of(study(tmp_path, upper, 0 * upper, [YEARLY]))
    usual = slow_means(np.tile(upper.reshape(-1, 12).mean(axis=0), 30))[-12:]
    expected = slow_means(np.append(upper, later))[-13:] / np.append(usual[-1], usual)
    for noises in (model.noises(), model.fresh_noises()):
        lags = [model.start_lags]
        for noise, flow in zip(noises, later, strict=False):
            lags.append(noise.next_lags(lags[-1], np.array([flow, flow])))
        assert np.array(lags)[:, 1] == approx(expected)


def test_a_dry_year_is_remembered_through_one_average_month(tmp_path):
    upper = slow_river(100)
    upper[-12:] = SEASON * ([0.5] * 11 + [1])
    plain, yearly = (flows(study(tmp_path, upper, upper, settings), "Upper")[:, :12] for settings in ([], [YEARLY]))
    assert yearly.mean() < 0.9 * plain.mean()


@pytest.mark.parametrize("yearly", [[], [YEARLY]])
def test_the_recent_level_holds_in_training_and_a_drought_is_not_counted_twice(tmp_path, yearly):
    upper = river(40)
    upper[-60:] = 0.6 * upper[:-60].reshape(-1, 12).mean(axis=0)[np.arange(60) % 12]
    tables = study(tmp_path, upper, upper / 2, [RECENT, *yearly])
    model, recent_m3s = model_of(tables), upper[-12:]
    assert model.start_lags == approx(1, abs=0.01)
    lags = model.start_lags
    for noise, expected_m3s in zip(model.noises(), recent_m3s, strict=False):
        mean_m3s = noise.probabilities @ noise.openings * noise.scale(lags)
        lags = noise.next_lags(lags, mean_m3s)
        assert mean_m3s[0] == approx(expected_m3s, rel=0.01)
    assert flows(tables, "Upper").mean() == approx(recent_m3s.mean(), rel=0.04)
    levels = tables["inflow_levels"].drop("area").row(0)
    assert levels == approx([2.5 * upper.mean(), 2.5 * upper[-120:].mean(), 2.5 * recent_m3s.mean()])


def test_each_area_takes_its_own_level_and_no_water_is_lost_at_the_border(tmp_path):
    upper, lower = STEADY.copy(), STEADY.copy()
    lower[-60:] /= 10
    tables = study(tmp_path, upper, lower, [RECENT], lower_area="B")
    assert model_of(tables).mean_m3s == approx(np.outer(SEASON, [1, 1.1]))
    assert flows(tables, "Lower").mean() == approx(10, rel=0.2)


def test_replayed_years_are_rescaled_too(tmp_path):
    upper = river(30)
    upper[-60:] /= 2
    replayed = flows(study(tmp_path, upper, upper, [RECENT, "simulation.source=historical"]), "Upper")
    assert replayed[0] == approx(upper[:24] * upper[-60:].mean() / upper.mean())


def test_more_years_than_the_record_has_change_nothing(tmp_path):
    upper = river(12)
    plain, longer = (flows(study(tmp_path, upper, upper, [f"inflows.recent_years={n}"]), "Upper") for n in (0, 50))
    assert longer == approx(plain)


def test_an_area_with_no_recent_record_keeps_its_level_and_is_named(tmp_path):
    lower = STEADY.copy()
    lower[-60:] = np.nan
    tables = study(tmp_path, STEADY, lower, [RECENT], lower_area="B")
    assert "hold no inflow of B" in " ".join(tables["warnings"]["message"])
    assert flows(tables, "Lower")[0, :12] == approx(SEASON)


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_the_settings_survive_writing(tmp_path, name):
    case = case_of(tmp_path / "case", STEADY, STEADY, [YEARLY, RECENT])
    write_case(case, tmp_path / name)
    assert load_case(tmp_path / name).settings.inflows == case.settings.inflows


@pytest.mark.parametrize(
    ("setting", "words"), [("yearly_term=12", "'12' is neither true nor false"), ("recent_years=-1", "at least 0")]
)
def test_a_wrong_value_is_refused(tmp_path, setting, words):
    with pytest.raises(InputError, match=words):
        case_of(tmp_path, STEADY, STEADY, [f"inflows.{setting}"])
