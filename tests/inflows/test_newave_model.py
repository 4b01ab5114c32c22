"""`inflows.model = "newave"`: its scenarios against known processes, and training on its linear form."""

from dataclasses import fields

import numpy as np
import polars as pl
import pytest
from pytest import approx

from hydrogas_pipeline.case import TABLES, Case, load_case
from hydrogas_pipeline.sddp.paths import sample
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.study.steps import InMemory
from hydrogas_pipeline.time_steps import WEEK
from tests.inflows.records import (
    SEASON,
    additive,
    case_of,
    flows,
    model_of,
    river,
    study,
    tables_of,
    two_rivers,
    with_a_lake,
)
from tests.inflows.test_odd_records import odd_river
from tests.sddp.problems import inflows_of
from tests.support import write_files
from tests.support.whole_tree import Tree

pytestmark = pytest.mark.usefixtures("short_hindcast")
NEWAVE, YEARLY, MANY = "inflows.model=newave", "inflows.yearly_term=true", "simulation.scenarios=1500"


def drawn(model, count=1500, noises=None):
    """[t, path, plant]"""
    batches = sample(noises, model.start_lags, count, [0]) if noises else model.sample(count, [0])
    return np.concatenate([paths.inputs for paths in batches], axis=1)


@pytest.fixture(scope="module")
def after_a_drought(tmp_path_factory):
    """Upper, in area A, ends at 60% of its mean. Lower's natural flow is B's series, and ends at its mean."""
    upper, natural = two_rivers()
    upper[-1], natural[-1] = 0.6 * SEASON[-1], SEASON[-1]
    return study(tmp_path_factory.mktemp("drought"), upper, 3 * natural - upper, [NEWAVE, MANY], lower_area="B")


def test_each_series_follows_its_own_past_and_counts_water_from_another_area(after_a_drought):
    upper = flows(after_a_drought, "Upper")
    natural = upper + flows(after_a_drought, "Lower")
    assert upper.mean(axis=0)[:4] / SEASON[:4] == approx(1 - 0.4 * 0.6 ** np.arange(1, 5), abs=0.04)
    assert natural.mean(axis=0)[:4] / SEASON[:4] == approx(3, rel=0.04)
    assert np.corrcoef((upper / upper.mean(axis=0)).ravel(), (natural / natural.mean(axis=0)).ravel())[0, 1] == approx(
        0.6, abs=0.06
    )


def test_a_dry_past_skews_the_residual_but_does_not_narrow_it(after_a_drought):
    first = flows(after_a_drought, "Upper")[:, 0]
    assert first.std() / SEASON[0] == approx(0.15, rel=0.12)
    variation = first.std() / first.mean()
    assert ((first / first.std() - 1 / variation) ** 3).mean() == approx(3 * variation + variation**3, abs=0.2)


def test_a_scenario_is_the_same_however_many_there_are(after_a_drought):
    model = model_of(after_a_drought)
    assert drawn(model, 3) == approx(drawn(model, 70)[:, :3], rel=1e-12)


def test_two_states_a_group_keep_the_mean_and_nearly_all_the_spread_of_twelve_lags(tmp_path):
    upper, lower = two_rivers(memory=0.4, yearly=0.35, spread=0.12)
    upper[-12:] *= 0.7
    model = inflows_of(case_of(tmp_path, upper, lower, [NEWAVE, YEARLY, "inflows.max_order=6"]))
    assert model.lag_names(["A", "B"], ["A"]) == [("inflow_lag_1", "A"), ("inflow_slow_mean", "A")]
    lags, simulated = model.start_lags, drawn(model, 3000)
    for noise, its in zip(model.noises(), simulated, strict=True):
        mean_m3s = noise.probabilities @ noise.by_opening(lags)
        assert mean_m3s == approx(its.mean(axis=0), rel=0.012)
        lags = noise.next_lags(lags, mean_m3s)
    trained_on = drawn(model, 3000, model.noises())
    assert trained_on.min() > 0
    for months in (1, 12, 24):
        ours, theirs = (each[:months].sum(axis=(0, 2)).std() for each in (trained_on, simulated))
        assert ours == approx(theirs, rel=0.06)


def test_a_plant_that_has_been_dry_gets_less_of_its_group_until_it_recovers(tmp_path):
    upper, lower = two_rivers()
    upper[-1], lower[-1] = (
        0.5 * SEASON[-1],
        2 * SEASON[-1],
    )  # Upper's water passes two turbines, so the group is average
    tables = study(tmp_path, upper, lower, [NEWAVE])
    ratio = (flows(tables, "Upper") / flows(tables, "Lower"))[0]
    assert ratio[[0, 1, 20]] == approx([0.7 / 1.6, 0.82 / 1.36, 1], rel=0.1)


@pytest.mark.parametrize("model", ["newave", "hydrogas"])
def test_years_after_the_last_fitted_only_condition_the_start(tmp_path, model):
    upper, settings = river(40), [f"inflows.model={model}", "inflows.last_year=1997"]
    drier = np.append(upper[:-24], upper[-24:] / 2)
    usual, dry = (inflows_of(case_of(tmp_path, each, each, settings)) for each in (upper, drier))
    assert dry.mean_m3s[:, 0] == approx(upper[:-24].reshape(-1, 12).mean(axis=0))
    assert dry.start_lags == approx(usual.start_lags / 2)
    assert drawn(dry, 50)[0].mean() < 0.8 * drawn(usual, 50)[0].mean()


def test_the_recent_level_holds_in_training_and_in_scenarios(tmp_path):
    upper = additive(60, np.random.default_rng(1).standard_normal(720), spread=0.05)
    upper[-60:] *= 0.7
    model = inflows_of(case_of(tmp_path, upper, upper, [NEWAVE, "inflows.recent_years=5"]))
    for paths in (drawn(model, 300), drawn(model, 300, model.noises())):
        assert paths[12:, :, 0].mean() == approx(upper[-60:].mean(), rel=0.02)


@pytest.mark.parametrize("source", ["synthetic", "historical"])
def test_a_forecast_is_the_plan_month_and_conditions_the_next(tmp_path, source):
    upper, _ = two_rivers(100)
    case = case_of(tmp_path, upper, upper, [NEWAVE, f"simulation.source={source}"])
    forecast = pl.DataFrame([{"area": "A", "share_of_mean": 0.5}], TABLES["inflow_forecast"].schema)
    tables = tables_of(Case(case.settings, case.tables | {"inflow_forecast": forecast}))
    model, simulated = model_of(tables), flows(tables, "Upper")
    assert simulated[:, 0] == approx(0.5 * upper[::12].mean())
    february_m3s = np.polyval(np.polyfit(upper[::12], upper[1::12], 1), simulated[0, 0])
    assert drawn(model, 300, model.noises())[1, :, 0].mean() == approx(february_m3s, rel=0.04)
    if source == "synthetic":
        assert simulated[:, 1].mean() == approx(february_m3s, rel=0.05)
    else:
        assert simulated[:, 1] == approx(upper[1::12])


def test_weeks_remember_a_year_of_52(tmp_path):
    relative = additive(130, np.random.default_rng(0).standard_normal(1560), 0.9, spread=0.05) / np.tile(SEASON, 130)
    relative[-1] = 0.5
    rows = [f"{WEEK.of(1970 + k // 52, k % 52)},{100 * share:.3f},0\n" for k, share in enumerate(relative)]
    case_of(tmp_path, river(1), river(1))
    settings = 'name = "weekly"\nstep = "week"\nstart = "2000-01-01"\nmonths = 24\n'
    write_files(tmp_path, {"case.toml": settings, "inflow_history.csv": "".join(["month,Upper,Lower\n", *rows])})
    tables = tables_of(load_case(tmp_path, [NEWAVE, YEARLY, "inflows.last_year=1998"]))
    assert model_of(tables).past.shape == (1, 52)
    assert flows(tables, "Upper").mean(axis=0)[[0, 20]] == approx([55, 95], abs=11)


@pytest.mark.parametrize("seed", range(16))
def test_any_record_gives_a_sound_model(tmp_path, seed):
    rng = np.random.default_rng(seed)
    years, recent_years = rng.choice([1, 2, 6, 12, 14]), rng.choice([0, 0, 3])
    upper, lower = odd_river(rng, years), odd_river(rng, years) - rng.choice([0, 0, 60])
    settings = [NEWAVE, f"inflows.max_order={rng.choice([0, 1, 6, 12])}", f"inflows.yearly_term={seed % 2}"]
    settings += [f"inflows.recent_years={recent_years}", f"inflows.openings={rng.choice([1, 3, 6])}"]
    start = rng.choice(["2000-01", "1999-04", "2004-09", "1900-01"])
    tables = study(tmp_path, upper, lower, [*settings, "simulation.scenarios=20"], start, rng.choice(["A", "B"]))
    for name in ("inflows", "inflow_levels", "inflow_hindcast", "inflow_skill", "inflow_statistics"):
        assert all(column.is_finite().all() for column in tables[name].select(pl.col(pl.Float64))), name
    model = model_of(tables)
    assert all(np.isfinite(getattr(model, field.name)).all() for field in fields(model))
    assert flows(tables, "Upper").min() >= -1e-9 or np.nanmin(lower) < 0
    assert np.abs(drawn(model, 20, model.noises())).max() < 20 * np.nanmax(np.abs([upper, lower])) + 1
    if not recent_years:
        assert model.mean_m3s[:, 0] == approx(np.nanmean(upper.reshape(-1, 12), axis=0))


class TreeWithMemory(Tree):
    """A month's inflows follow from those on the way to it. The tree is built depth first."""

    def __init__(self, case, model):
        super().__init__(case, with_gas=False)
        self.model, self.noises, self.lags = model, model.noises(), {0: model.start_lags}

    def openings(self, t):
        noise = self.noises[t]
        lateral = noise.by_opening(self.lags[t]) @ self.model.to_lateral.T
        return {k: (noise.probabilities[k], {"Upper": m3s[0], "Lower": m3s[1]}) for k, m3s in enumerate(lateral)}

    def month(self, t, inflow_m3s, *rest):
        its = np.linalg.solve(self.model.to_lateral, [inflow_m3s["Upper"], inflow_m3s["Lower"]])
        self.lags[t + 1] = self.noises[t].next_lags(self.lags[t], its)
        return super().month(t, inflow_m3s, *rest)


@pytest.mark.parametrize(("weight", "plant_months"), [(0, 0), (0.5, 0), (0.5, 1)])
def test_training_reaches_the_optimum_of_the_whole_tree_with_its_memory(tmp_path, weight, plant_months):
    settings = ["months=3", "inflows.openings=5", f"risk.cvar_weight={weight}", "training.forward_paths=plain"]
    case = with_a_lake(tmp_path, *settings)
    tree = TreeWithMemory(case, inflows_of(case))
    trained = InMemory(case.changed([f"horizon.plant_months={plant_months}"]), Runtime())
    bounds = trained.rows("policy_unconstrained", "convergence").collect()["lower_bound"]
    assert bounds[-1] == approx(tree.minimise(tree.future(0, {})), rel=1e-5)
