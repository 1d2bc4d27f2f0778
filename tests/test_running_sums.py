"""Long sums keep their digits with no help from `np.longdouble`, which some systems lack."""

from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest

import pinsot
from pinsot._crossover.repair import north_west_corner
from pinsot._support.types import running_sums


def test_running_sums_have_twice_the_digits(rng):
    terms = rng.normal(size=2000) * 10.0 ** rng.integers(-8, 1, 2000)
    high, low = running_sums(terms)
    for exact, *pair in zip(accumulate(map(Fraction, terms)), high, low, strict=True):
        assert abs(sum(map(Fraction, pair)) - exact) < 1e-27


def test_the_north_west_corner_meets_each_weight_to_its_own_rounding(rng):
    a = rng.lognormal(0, 5, 50_000)
    b = rng.permutation(a)
    rows, columns, masses = north_west_corner(a, b)
    np.testing.assert_allclose(np.bincount(rows, masses), a, rtol=1e-11)
    np.testing.assert_allclose(np.bincount(columns, masses), b, rtol=1e-11)


@pytest.mark.parametrize("metric", ["cityblock", "sqeuclidean"])
def test_potentials_on_a_line_survive_far_points_at_its_start(rng, metric):
    x, y = rng.random((2, 700))
    x[0], y[0] = -1e9, -3e9
    cost = np.abs(x[:, None] - y) ** (1 if metric == "cityblock" else 2)
    result = pinsot.solve(cost)
    assert result.status == "optimal"
    assert pinsot.verify(cost, None, None, result)
    assert result.value == pytest.approx(cost[np.argsort(x), np.argsort(y)].mean(), rel=1e-12)
