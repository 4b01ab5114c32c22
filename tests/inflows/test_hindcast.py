"""The hindcast: its scores, what it may know, and Brazil's record."""

from datetime import date

import numpy as np
import polars as pl
from pytest import approx
from scipy.stats import norm

from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.inflows.hindcast import scores
from hydrogas_pipeline.newave import import_deck
from tests.inflows.records import SEASON, river, study, tables_of
from tests.support import shared


def test_the_scores_of_a_normal_forecast_are_the_textbook_ones():
    drawn, z = norm.ppf((np.arange(4000) + 0.5) / 4000, 100, 10), 0.5
    crps = 10 * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - np.pi**-0.5)  # Gneiting and others, 2005
    assert scores(drawn, 105) == approx((100, 87.184, 112.816, 105, norm.cdf(z), crps), rel=1e-3)


def test_a_river_that_halves_in_its_last_year_is_missed_by_just_that(tmp_path):
    upper = np.tile(SEASON, 30)
    upper[-12:] /= 2
    tables = study(tmp_path, upper, 0 * upper)
    forecasts = tables["inflow_hindcast"].filter(area="A")
    assert forecasts["month"].gather([0, 1, -1]).to_list() == [date(1987, 7, 1), date(1988, 1, 1), date(1999, 1, 1)]
    assert forecasts["forecast_mw"].to_list() == approx([200] * 24)
    missed_mw = 100 + SEASON[:6].sum() / 12
    error = missed_mw / (24 * 200 - missed_mw)
    assert tables["inflow_skill"].row(0) == approx(("A", 24, error, 2 / 24, 0, error))


def test_a_forecast_knows_nothing_of_what_follows(tmp_path):
    upper, settings = river(25), ["inflows.yearly_term=true", "inflows.recent_years=3"]
    other = upper * np.where(np.arange(300) >= 300 - 18, 3, 1)
    one, two = (study(tmp_path, flow, flow, settings)["inflow_hindcast"].filter(area="A") for flow in (upper, other))
    assert one["month"][-2] == date(1998, 7, 1)
    assert one["forecast_mw"][:-1].to_list() == two["forecast_mw"][:-1].to_list()
    assert one["forecast_mw"][-1] < two["forecast_mw"][-1]


def test_a_short_record_has_no_hindcast(tmp_path):
    tables = study(tmp_path, river(10), river(10))
    assert tables["inflow_hindcast"].is_empty() and tables["inflow_skill"].is_empty()


def test_the_recent_level_and_yearly_term_forecast_brazil_from_2013_to_2024(tmp_path):
    import_deck(shared("decks", "pmo-2025-08"), tmp_path / "case")
    settings = ["inflows.yearly_term=true", "inflows.recent_years=5", "simulation.scenarios=1"]
    tables = tables_of(load_case(tmp_path / "case", ["inflows.model=hydrogas", *settings]))
    months = tables["inflow_hindcast"]["month"]
    assert (months.min(), months.max()) == (date(2013, 1, 1), date(2024, 7, 1))
    national = tables["inflow_skill"].filter(pl.col("area").is_null()).row(0, named=True)
    assert national["forecasts"] == 24 and abs(national["bias"]) <= 0.04 and national["below_p10"] <= 0.15
