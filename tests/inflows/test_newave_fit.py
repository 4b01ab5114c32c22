"""NEWAVE's PAR(p)-A against its own printout, and its openings against the normal distribution."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from hydrogas_pipeline.inflows.newave.openings import normal_openings
from hydrogas_pipeline.inflows.newave.par import fit_par

PRINTED = [  # by month, from the same parp.dat as the series: first order, phi, psi
    (1, [0.207], 0.177),
    (2, [0.575], 0.0829),
    (1, [0.488], 0.0706),
    (1, [0.682], 0.157),
    (3, [0.746, 0.0513, 0.164], 0.0600),
    (6, [0.794], 0.167),
    (2, [0.563, 0.265], 0.180),
    (1, [0.861], 0.0925),
    (1, [0.830], 0.000426),
    (2, [0.438, 0.372], -0.0598),
    (1, [0.786], -0.136),
    (4, [0.619, -0.159, -0.0401, 0.441], -0.224),
]


@pytest.fixture(scope="module")
def sudeste():
    energy_mw = np.loadtxt(Path(__file__).with_name("sudeste_mw.csv"), delimiter=",")[:, 1:, None]
    return fit_par(energy_mw, 6, yearly_term=True)


@pytest.mark.parametrize("month", range(12))
def test_orders_and_coefficients_are_those_that_newave_prints(sudeste, month):
    first_order, phi, psi = PRINTED[month]
    assert (sudeste.first_order[month, 0], sudeste.order[month, 0]) == (first_order, len(phi))
    assert sudeste.phi[month, 0] == approx(phi + [0] * (12 - len(phi)), abs=6e-4)
    assert sudeste.psi[month, 0] == approx(psi, abs=6e-4)


def test_so_are_decembers_weights_in_mw(sudeste):
    """It prints those of the lags, and that of the twelve months' mean."""
    printed = np.array([1.18, -0.519, -0.187, 2.41] + [0] * 8) - 0.491 / 12
    assert sudeste.weights[11, 0] == approx(printed, abs=6e-3)


def test_a_month_that_opposes_the_one_before_it_depends_on_nothing():
    rng = np.random.default_rng(0)
    values = 100 + 10 * rng.standard_normal((200, 12, 1))
    values[:, 5] = 200 - values[:, 4] + rng.standard_normal((200, 1))
    par = fit_par(values, 1, yearly_term=True)
    assert (par.first_order[5, 0], par.order[5, 0]) == (1, 0)
    assert not par.weights[5].any()


def test_six_openings_of_one_series_are_the_best_levels_for_a_normal_and_keep_its_spread():
    """Each level is the mean of the values nearest to it, which the normal's own formulas give."""
    levels = np.linspace(-2, 2, 6)
    for _ in range(200):
        edges = np.concatenate(([-np.inf], (levels[1:] + levels[:-1]) / 2, [np.inf]))
        shares = np.diff(norm.cdf(edges))
        levels = -np.diff(norm.pdf(edges)) / shares
    points, probabilities = normal_openings(6, np.ones((1, 1)), 0)
    order = np.argsort(points[0, :, 0])
    assert points[0, order, 0] == approx(levels / np.sqrt(shares @ levels**2), abs=0.05)
    assert probabilities[0, order] == approx(shares, abs=0.01)
    assert probabilities[0] @ points[0] ** 2 == approx(1)


def test_each_month_has_its_own_openings_with_no_bias_and_about_the_right_spread():
    toward = np.random.default_rng(0).random((24, 5))
    points, probabilities = normal_openings(20, toward, 0)
    assert probabilities.sum(axis=1) == approx(1)
    assert np.einsum("to,tos->ts", probabilities, points) == approx(0, abs=1e-12)
    covariances = np.einsum("to,toi,toj->tij", probabilities, points, points)
    assert covariances == approx(np.tile(np.eye(5), (24, 1, 1)), abs=0.1)
    assert len(np.unique(points[:, 0, 0].round(6))) == 24


@pytest.mark.parametrize("count", [1, 4])
def test_fewer_than_five_openings_are_equally_likely(count):
    points, probabilities = normal_openings(count, np.ones((3, 2)), 0)
    assert probabilities == approx(np.full((3, count), 1 / count))
    assert points.sum(axis=1) == approx(0, abs=1e-12)
