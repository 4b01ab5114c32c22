"""Number formats, the map's layout, and the thinning of curves."""

import duckdb
import numpy as np
import pytest

from hydrogas_pipeline.report.exhibits.network import beside_neighbours, schematic
from hydrogas_pipeline.report.exhibits.parts import plain, thinned
from hydrogas_pipeline.report.words import listed, money, number, percent, price


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (number(1234.5678), "1,235"),
        (number(0.012345), "0.0123"),
        (number(-1e-9), "0"),
        (number(0.0001, 0.00002), "0"),
        (number(123.456, 7.89), "123 ± 8"),
        (number(-0.31, 12.4), "0 ± 12"),
        (number(float("inf")), "no limit"),
        (money(12_345_678, "BRL", 456_000), "BRL 12.3 ± 0.5 million"),
        (money(-200_000, "BRL", 3_400_000), "BRL −0.2 ± 3.4 million"),
        (price(0.0867, 0.0028), "0.09"),
        (money(950, "USD"), "USD 950"),
        (percent(0.194), "19%"),
        (percent(0.05), "5%"),
        (percent(0.225), "23%"),
        (percent(0.0123), "1.2%"),
        (percent(0.0001), "under 0.1%"),
        (percent(0.996), "99.6%"),
        (percent(0.9999), "over 99.9%"),
        (percent(1 - 1e-12), "100%"),
        (listed(["a"]), "a"),
        (listed(["a", "b", "c"]), "a, b and c"),
    ],
)
def test_numbers_read_well(text, expected):
    assert text == expected


def test_an_unlimited_value_is_valid_json():
    assert [plain(float("inf")), plain(1 / 3)] == [None, 0.3333333]


def test_a_long_curve_keeps_its_worst_twenty_and_its_end_and_their_weights_give_its_mean():
    rows = "(SELECT k, v, 1 / 2000 AS probability FROM range(2) AS a(k), range(2000) AS b(v)) WHERE k = 1"
    _, kept, weights, means = map(list, zip(*duckdb.sql(thinned(rows, "k, v", "k", "v DESC")).fetchall(), strict=True))
    assert (sum(weights), np.dot(weights, means)) == pytest.approx((1, 999.5))
    assert kept[:22] == [*range(1999, 1979, -1), 1978, 1976]
    assert kept[-80:] == list(range(1580, -1, -20))
    assert len(kept) < 200 and -np.diff(kept).min() < 40


def test_a_chain_of_nodes_is_laid_out_in_order():
    points = schematic(4, [(0, 1), (1, 2), (2, 3)])
    assert np.linalg.norm(points - points[0], axis=1) == pytest.approx([0, 1, 2, 3], abs=0.05)


@pytest.mark.parametrize("edges", [[], [(0, 1), (0, 2), (0, 3), (0, 4), (5, 6)]])
def test_no_two_nodes_of_a_schematic_touch(edges):
    points = schematic(8, edges)
    apart = np.linalg.norm(points[:, None] - points, axis=2) + np.eye(8)
    assert apart.min() > 0.4


def test_a_node_without_coordinates_stands_by_its_neighbour():
    points = beside_neighbours(np.array([[0, 0], [10, 10], [np.nan] * 2, [np.nan] * 2]), [(1, 2)])
    assert points[:2].tolist() == [[0, 0], [10, 10]]
    assert 0 < np.linalg.norm(points[2] - points[1]) < 1
    assert points[3, 1] < 0
