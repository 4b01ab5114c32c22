"""Records with zeros, constants, gaps, short spans and wrong cells."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from tests.inflows.records import SEASON, case_of, flows, model_of, river, study

pytestmark = pytest.mark.usefixtures("short_hindcast")


@pytest.mark.parametrize("setting", ["inflows.max_order=6", "inflows.max_order=1", "inflows.yearly_term=true"])
def test_a_month_that_is_always_dry_leaves_the_others_their_memory(tmp_path, setting):
    upper = river(60)
    upper[8::12] = 0
    tables = study(tmp_path, upper, upper / 2, [setting])
    rows = tables["inflow_statistics"].filter(area="A", statistic="lag1_correlation")
    for month in (11, 12, 1, 2, 3):
        recorded = np.corrcoef(upper[12:][month - 1 :: 12], upper[11:-1][month - 1 :: 12])[0, 1]
        assert rows.filter(calendar_month=month)["synthetic"].item() == approx(recorded, abs=0.15)
    drawn = flows(tables, "Upper")
    assert not drawn[:, 8].any()
    assert np.corrcoef(drawn[:, 7], drawn[:, 9])[0, 1] > 0.25  # the process has 0.7 x 0.7


def odd_river(rng, years):
    flow = river(years, rng.integers(1000)).reshape(years, 12)
    if rng.random() < 0.5:
        flow[:, rng.random(12) < rng.choice([0.1, 0.5, 1])] = 0
    if rng.random() < 0.3:
        flow[:, rng.random(12) < rng.choice([0.3, 1])] = 7
    if rng.random() < 0.3:
        flow[rng.random(flow.shape) < 0.3] = 0
    if rng.random() < 0.2:
        flow[-5:] = 0
    if rng.random() < 0.5:
        flow[1:][rng.random((years - 1, 12)) < rng.choice([0.05, 0.5])] = np.nan
    return flow.ravel()


@pytest.mark.parametrize("seed", range(20))
def test_any_record_gives_a_sound_model(tmp_path, seed):
    """Flows stay finite and never negative, keep their mean, and average months leave every lag at 1."""
    rng = np.random.default_rng(seed)
    years, recent_years = rng.choice([1, 2, 6, 12, 14]), rng.choice([0, 0, 3])
    upper, lower = odd_river(rng, years), odd_river(rng, years)
    settings = [f"inflows.max_order={rng.choice([0, 1, 6, 12])}", f"inflows.yearly_term={seed % 2}"]
    settings += [f"inflows.recent_years={recent_years}", "simulation.scenarios=20"]
    start = rng.choice(["2000-01", "1999-04", "2004-09", "1900-01"])
    tables = study(tmp_path, upper, lower, settings, start, lower_area=rng.choice(["A", "B"]))
    for name in ("inflows", "inflow_levels", "inflow_hindcast", "inflow_skill", "inflow_statistics"):
        assert all(column.is_finite().all() for column in tables[name].select(pl.col(pl.Float64))), name
    assert flows(tables, "Upper").min() >= 0 and (flows(tables, "Upper") + flows(tables, "Lower")).min() >= -1e-9
    model = model_of(tables)
    lags = np.ones(len(model.start_lags))
    for month, noise in zip(model.calendar_month, model.noises(), strict=True):
        mean_m3s = noise.probabilities @ noise.openings * noise.scale(lags)
        lags = noise.next_lags(lags, mean_m3s)
        assert lags == approx(1)
        if not recent_years:
            assert mean_m3s[0] == approx(np.nanmean(upper[month::12]))


def doubts(folder, upper, lower):
    return [str(warning) for warning in case_of(folder, upper, lower).warnings if "inflow_history" in warning.file]


@pytest.mark.parametrize(
    ("cells", "value", "words"),
    [
        ([14], 99999, "line 16, column Lower: 99999 is read as a flow; write NA"),
        ([14], 999.9, "line 16, column Lower: 999.9 is read as a flow; write NA"),
        ([14], -9999, "line 16, column Lower: -9999 is read as a flow; write NA"),
        ([14, 50], 84321, "line 16, column Lower: 84321 in 1971-03 is read as a flow, though the rest"),
        ([14], -5000, "line 16, column Lower: -5000 is read as a flow; write NA"),
        (range(353, 360), 0, "line 355, column Lower: 0 in 1999-06, 1999-07, 1999-08, 1999-09, 1999-10, 1999-11, 1999"),
    ],
)
def test_a_suspicious_cell_is_named(tmp_path, cells, value, words):
    lower = river(30, 1)
    lower[list(cells)] = value
    (doubt,) = doubts(tmp_path, river(30), lower)
    assert words in doubt


def test_a_row_of_zeros_is_named_with_every_plant(tmp_path):
    upper = river(30)
    upper[-1] = 0
    (doubt,) = doubts(tmp_path, upper, upper / 2)
    assert "line 361, column Upper: 0 in 1999-12" in doubt and "See also 'Lower'" in doubt


def test_what_rivers_really_do_is_not_doubted(tmp_path):
    dry_season, great, flood = river(30), 10 * river(30), river(30)
    dry_season[8::12] = dry_season[9::12] = 0
    great[5], flood[3] = 999, 3 * flood.max()
    fading, rounded = np.maximum(river(30) - 0.8 * SEASON.min(), 0), np.round(river(30) / 50)
    for flow in (dry_season, great, flood, fading, rounded):
        assert doubts(tmp_path, flow, 0 * flow) == []
