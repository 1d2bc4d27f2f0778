"""Clouds with repeated points, against POT and `verify`."""

import numpy as np
import ot
import pytest
from scipy.sparse import bmat
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

import pinsot

WEIGHTS = {
    "uniform": lambda rng, n: np.ones(n),
    "random": lambda rng, n: rng.random(n),
    "some_empty": lambda rng, n: rng.integers(1, 9, n) * (rng.random(n) < 0.9),
    "wide": lambda rng, n: 10 ** rng.uniform(-30, 0, n),
}


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "cityblock", "cosine"])
@pytest.mark.parametrize(("m", "n", "levels"), [(300, 300, 4), (210, 330, 1000), (950, 70, 3)])
def test_repeats_are_merged(rng, m, n, levels, metric, kind):
    x, y = 1.0 + rng.integers(0, levels, (m, 3)), 1.0 + rng.poisson(1, (n, 3))
    a, b = (side / side.sum() for side in (WEIGHTS[kind](rng, m), WEIGHTS[kind](rng, n)))
    cloud = pinsot.PointCloud(x, y, metric)
    result = pinsot.solve(cloud, a, b)
    assert (result.status, result.stats["reduction"]) == ("optimal", "repeated points")
    assert result.value == pytest.approx(ot.emd2(a, b, cdist(x, y, metric)), rel=1e-9, abs=1e-14)
    assert not pinsot.verify(cloud, a, b, result).failures
    assert result.history[-2].value == pytest.approx(result.value, rel=1e-9)
    plan = result.sparse_plan
    assert plan.nnz == m + n - connected_components(bmat([[None, plan], [plan.T, None]]).toarray() != 0)[0]
    assert pinsot.solve(cloud, a, b, warm_start=result).value == pytest.approx(result.value, rel=1e-11)


@pytest.mark.parametrize("n", [7, 3001, 50_000])
def test_uniform_sides_of_one_size_give_a_permutation(rng, n):
    x, y = rng.integers(0, 1 + round(n**0.25), (2, n, 2))
    result = pinsot.solve(pinsot.PointCloud(x, y))
    assert sorted(result.permutation) == list(range(n))
    assert (result.sparse_plan.data == 1 / n).all()
    assert result.value == pytest.approx(np.square(x - y[result.permutation]).sum() / n, rel=1e-12)


def test_identical_sides_stay_in_place(rng):
    x = rng.integers(-1, 2, (500, 2)) * rng.choice([-1.0, 1.0], (500, 2))  # zeros of both signs
    result = pinsot.solve(pinsot.PointCloud(x, x))
    assert (result.value, result.stats["reduction"]) == (0, "repeated points")
    np.testing.assert_array_equal(result.permutation, np.arange(500))


def test_a_few_repeats_are_left_alone(rng):
    x, y = rng.random((2, 300, 2))
    x[:10] = x[10:20]
    assert "reduction" not in pinsot.solve(pinsot.PointCloud(x, y)).stats


@pytest.mark.filterwarnings("ignore::pinsot.ConvergenceWarning")
@pytest.mark.parametrize("limit", [{"max_iter": 1}, {"time_limit": 1e-3}])
def test_a_limit_leaves_true_bounds(rng, limit):
    x, y = rng.integers(0, 25, (2, 700, 2))
    cloud = pinsot.PointCloud(x, y)
    result = pinsot.solve(cloud, **limit)
    assert result.lower_bound - 1e-9 <= ot.emd2([], [], cdist(x, y, "sqeuclidean")) <= result.value + 1e-9
    assert set(pinsot.verify(cloud, None, None, result).failures) <= {"vertex", "slackness", "inflation"}
