"""Small clouds, which are solved through their matrices, and SciPy's distance between samples."""

import numpy as np
import pytest
import scipy.stats
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import pinsot


@pytest.mark.parametrize("shape", [(20, 2), (150, 784), (300, 600)])
@pytest.mark.parametrize("metric", ["sqeuclidean", "cosine"])
def test_a_stored_cloud_has_scipys_matching(rng, shape, metric):
    x, y = rng.random((2, *shape))
    cloud, cost = pinsot.PointCloud(x, y, metric), cdist(x, y, metric)
    alone, (in_batch,) = pinsot.solve(cloud), pinsot.solve_many([(cloud, None, None)])
    assert pinsot.verify(cloud, None, None, alone)
    assert alone.value == in_batch.value
    assert np.array_equal(alone.permutation, linear_sum_assignment(cost)[1])


@pytest.mark.skipif(not hasattr(scipy.stats, "wasserstein_distance_nd"), reason="needs SciPy 1.13")
@pytest.mark.parametrize("point", [(), (1,), (3,)])
def test_the_distance_is_scipys(rng, point):
    u, v = rng.normal(size=(9, *point)), rng.normal(size=(6, *point))
    for weights in [(), (rng.random(9),), (None, [0, 1, 2, 3, 4, 5]), (np.arange(9), rng.random(6))]:
        expected = scipy.stats.wasserstein_distance_nd(u, v, *weights)
        assert pinsot.wasserstein_distance_nd(u, v, *weights) == pytest.approx(expected, rel=1e-9)


def test_infinite_values_give_scipys_answers():
    assert pinsot.wasserstein_distance_nd([[1, np.inf]], [[1, 2]]) == np.inf
    assert np.isnan(pinsot.wasserstein_distance_nd([[1, np.inf]], [[-np.inf, 2]]))


@pytest.mark.parametrize(
    ("arguments", "fact"),
    [
        (([[1, 2]], [[1, 2, 3]]), r"u_values has shape \(1, 2\) and v_values \(1, 3\)"),
        (([1], [2, np.nan]), r"v_values\[1\] is NaN"),
        (([], [2]), "u_values is empty"),
        (([1, 2], [2], [1]), "u_weights has shape"),
        (([1], [2, 3], None, [1, -1]), r"v_weights\[1\] is -1"),
        (([1], [2], [0]), "u_weights is all zero"),
    ],
)
def test_bad_samples_are_named(arguments, fact):
    with pytest.raises(ValueError, match=fact):
        pinsot.wasserstein_distance_nd(*arguments)
