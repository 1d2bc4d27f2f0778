"""transport_map, against the formulas in plain NumPy."""

import pickle

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import softmax

import pinsot


def manhattan(x, y):
    return cdist(x, y, "cityblock")


METRICS = [("sqeuclidean", 1), ("euclidean", 3), ("cosine", 1), (manhattan, 1)]


def weighted(rng, m, n, dimension, metric="sqeuclidean", power=1):
    x, y, b = rng.normal(size=(m, dimension)), rng.normal(size=(n, dimension)) + 1, rng.random(n)
    b[::4] = 0
    return pinsot.PointCloud(x, y, metric, power=power), b / b.sum()


@pytest.mark.parametrize("reg", [None, 0.2])
@pytest.mark.parametrize(("metric", "power"), METRICS)
@pytest.mark.parametrize(
    ("m", "n", "new", "dimension"), [(30, 200, 50, 2), (200, 30, 300, 2), (40, 50, 9, 12)]
)
def test_new_points_follow_the_formula(rng, m, n, new, dimension, metric, power, reg):
    cloud, b = weighted(rng, m, n, dimension, metric, power)
    result, points = pinsot.solve(cloud, None, b, reg=reg), rng.normal(size=(new, dimension))
    costs = metric(points, cloud.y) if callable(metric) else cdist(points, cloud.y, metric) ** power
    reduced, y = (costs - result.potentials[1])[:, b > 0], cloud.y[b > 0]
    images = pinsot.transport_map(cloud, result)(points)
    if reg:
        np.testing.assert_allclose(images, softmax(np.log(b[b > 0]) - reduced / reg, axis=1) @ y, atol=1e-11)
    else:  # city-block targets can tie
        chosen = (images[:, None] == y).all(axis=2)
        np.testing.assert_allclose(reduced[chosen], reduced.min(axis=1), atol=1e-12)


@pytest.mark.parametrize("arguments", [{}, {"unbalanced": 1.0}, {"mass": 0.7}], ids=str)
def test_the_sources_go_to_their_mean_targets(rng, arguments):
    cloud, b = weighted(rng, 60, 80, 3)
    result = pinsot.solve(cloud, None, b, reg=0.05, **arguments)
    expected = result.plan @ cloud.y / result.plan.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(pinsot.transport_map(cloud, result)(cloud.x), expected, atol=1e-11)


def test_the_sources_of_a_matching_go_to_their_partners(rng):
    cloud = pinsot.PointCloud(*rng.normal(size=(2, 300, 2)))
    result = pinsot.solve(cloud)
    assert np.array_equal(pinsot.transport_map(cloud, result)(cloud.x), cloud.y[result.permutation])


@pytest.mark.parametrize("reg", [None, 0.1])
def test_shapes(rng, reg):
    plane, line = (weighted(rng, 9, 8, dimension)[0] for dimension in (2, 1))
    across, along = (pinsot.transport_map(cloud, pinsot.solve(cloud, reg=reg)) for cloud in (plane, line))
    for send, shapes in ((across, [(2,), (0, 2), (3, 4, 2)]), (along, [(), (5,), (5, 1)])):
        assert [pickle.loads(pickle.dumps(send))(np.ones(shape)).shape for shape in shapes] == shapes


def test_bad_input(rng):
    cloud = weighted(rng, 9, 8, 2)[0]
    result = pinsot.solve(cloud)
    send = pinsot.transport_map(cloud, result)
    with pytest.raises(ValueError, match=r"points has shape \(4, 3\); the sources have 2 coordinates"):
        send(np.ones((4, 3)))
    with pytest.raises(ValueError, match=r"points\[1, 0\]"):
        send([[0, 0], [np.nan, 0]])
    with pytest.raises(ValueError, match=r"result has shape \(9, 8\) and cloud has shape \(8, 9\)"):
        pinsot.transport_map(pinsot.PointCloud(cloud.y, cloud.x), result)
    with pytest.raises(TypeError, match=r"cloud is a ndarray; it must be a pinsot\.PointCloud"):
        pinsot.transport_map(np.ones((9, 8)), result)
