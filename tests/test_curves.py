"""Powers of a metric and the great-circle distance, against plain NumPy and SciPy."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from test_clouds import check_queries, make_points, potentials

import pinsot
from pinsot import PointCloud, _core
from pinsot._costs.cloud import CloudCost, compiled_metric, compiled_points


@pytest.fixture(params=_core.instruction_sets())
def instruction_set(request):
    before = _core.instruction_set()
    assert _core.choose_instruction_set(request.param)
    yield
    _core.choose_instruction_set(before)


def arcs(x, y):
    """Vincenty's formula, which is accurate at every angle."""
    (p, q), east = (x[:, :1], y[:, 0]), y[:, 1] - x[:, 1:]
    across = np.hypot(np.cos(q) * np.sin(east), np.cos(p) * np.sin(q) - np.sin(p) * np.cos(q) * np.cos(east))
    return np.arctan2(across, np.sin(p) * np.sin(q) + np.cos(p) * np.cos(q) * np.cos(east))


def matrix(x, y, metric, power):
    return (arcs(x, y) if metric == "haversine" else cdist(x, y, metric)) ** power


def places(rng, kind, m, n):
    points = np.column_stack([np.arcsin(rng.uniform(-1, 1, m + n)), rng.uniform(-np.pi, np.pi, m + n)])
    if kind != "globe":
        points = points * (1e-4 if kind == "town" else 0.03) + [0.7, 0.1]
    if kind == "antipodes":
        points[m:] = points[m:] * [-1, 1] + [0, np.pi]
        points[m] = points[0] * [-1, 1] + [0, np.pi]
    return points[:m], points[m:]


def check_source(rng, x, y, metric, power, make):
    """The source must skip no entry that a query needs, and give each the bits of a block."""
    cost = CloudCost(
        compiled_points(x, metric), compiled_points(y, metric), compiled_metric(metric, power), 2
    )
    costs = cost.block(None, None)
    rows, columns = np.arange(len(x)), rng.integers(len(y), size=len(x))
    np.testing.assert_array_equal(cost.pairs(rows, columns), costs[rows, columns])
    source = make(cost.x, cost.y, cost._distance)
    for v in potentials(rng, costs):
        check_queries(rng, source, costs, v)
    return costs


def tree(x, y, distance):
    return _core.cloud_source(x, y, distance, True, 2)


@pytest.mark.parametrize(
    ("shape", "dimension", "power"),
    [
        ("normal", 2, 3),
        ("blobs", 3, 1.5),
        ("lattice", 2, 0.5),
        ("twins", 3, 0.1),
        ("far", 1, 2.7),
        ("flat", 4, 7),
        ("outlier", 2, 4),
        ("tiny", 2, 3),
        ("huge", 2, 1.3),
    ],
)
def test_the_tree_and_the_screen_under_a_power(shape, dimension, power, rng, instruction_set):
    x, y = make_points(rng, shape, 30, 700, dimension)
    costs = check_source(rng, x, y, "euclidean", power, tree)
    np.testing.assert_allclose(costs, matrix(x, y, "euclidean", power), rtol=3e-15)
    x, y = make_points(rng, shape, 30, 700, 8 + dimension)
    check_source(rng, x, y, "euclidean", power, lambda *cloud: _core.ScreenedCloud(*cloud, 2))


@pytest.mark.parametrize("kind", ["globe", "town", "antipodes"])
@pytest.mark.parametrize("power", [1, 1.7, 2])
def test_the_tree_on_the_sphere(kind, power, rng, instruction_set):
    x, y = places(rng, kind, 30, 700)
    costs = check_source(rng, x, y, "haversine", power, tree)
    np.testing.assert_allclose(costs ** (1 / power), arcs(x, y), rtol=0, atol=2e-15)


def test_the_screen_skips_most_entries_under_a_power(rng):
    x, y = rng.normal(size=(2, 2000, 40))
    cost = CloudCost(x, y, compiled_metric("euclidean", 3), 1)
    cost.price(np.zeros(2000), np.full(2000, np.inf), 4, 1)
    assert cost.source.exact < 0.01 * 2000**2


@pytest.mark.parametrize(
    ("metric", "power", "dimension"),
    [
        ("euclidean", 3, 2),
        ("euclidean", 2, 2),
        ("euclidean", 0.5, 1),
        ("euclidean", 3, 1),
        ("sqeuclidean", 0.5, 3),
        ("cityblock", 2, 2),
        ("cosine", 1.5, 3),
        (lambda p, q: np.abs(p - q).max(), 2, 2),
        ("haversine", 1, "globe"),
        ("haversine", 2, "antipodes"),
    ],
)
def test_solves(metric, power, dimension, rng):
    n = 100 if callable(metric) else 600
    x, y = places(rng, dimension, n, n) if metric == "haversine" else rng.normal(size=(2, n, dimension))
    cloud = PointCloud(x, y, (lambda p, q: cdist(p, q, metric)) if callable(metric) else metric, power=power)
    costs, result = matrix(x, y, metric, power), pinsot.solve(cloud)
    assert result.value == pytest.approx(costs[linear_sum_assignment(costs)].mean(), 1e-11)
    assert pinsot.verify(cloud, None, None, result)
    assert not pinsot.verify(PointCloud(x, y, cloud.metric, power=1.01 * power), None, None, result)


def test_a_convex_power_on_a_line_is_solved_by_sorting(rng):
    x, y = rng.normal(size=20_000), rng.exponential(size=20_000)
    result = pinsot.solve(PointCloud(x, y, "euclidean", power=2.5))
    assert (result.status, result.stats["reduction"]) == ("optimal", "line")
    assert result.value == pytest.approx(np.mean(np.abs(np.sort(x) - np.sort(y)) ** 2.5), 1e-13)


@pytest.mark.parametrize(("metric", "power"), [("euclidean", 3), ("cityblock", 2), ("haversine", 1)])
@pytest.mark.parametrize(
    ("kept", "options"),
    [(0.05, {}), (1, {}), (0.2, {"reg": 0.05}), (0.2, {"mass": 0.5}), (0.2, {"unbalanced": 1})],
)
def test_no_route_forgets_the_curve(metric, power, kept, options, rng):
    """One set of points with empty cells and repeats invites every reduction."""
    x = rng.random((900, 2))[rng.integers(900, size=1300)]
    a, b = (w / w.sum() for w in rng.random((2, 1300)) * (rng.random((2, 1300)) < kept))
    cloud = PointCloud(x, metric=metric, power=power)
    result = pinsot.solve(cloud, a, b, **options)
    assert result.value == pytest.approx(
        pinsot.solve(matrix(x, x, metric, power), a, b, **options).value, 1e-7
    )
    assert pinsot.verify(cloud, a, b, result)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: PointCloud([[0, 0]], [[48.9, 2.3]], "haversine"),
            r"y\[0, 0\] is 48.9.*degrees.*radians\(y\)",
        ),
        (lambda: PointCloud([[0, 0], [1.3, 103.8]], metric="haversine"), r"x\[1, 1\] is 103.8.*longitude"),
        (lambda: PointCloud(np.ones((4, 3)), metric="haversine"), "needs two columns"),
        (lambda: PointCloud([0], power=0), "power is 0; it must be positive"),
        (lambda: pinsot.solve(PointCloud([0, 1e40], power=4)), "could overflow"),
        (lambda: pinsot.solve(PointCloud([0, 1], metric=lambda x, y: 1.0)), r"signature is metric\(x, y\)"),
        (
            lambda: pinsot.solve(PointCloud([0, 1], metric=lambda x, y: x - y.T, power=0.5)),
            r"cost\[0, 1\] is NaN",
        ),
    ],
)
def test_errors(make, message):
    with pytest.raises(ValueError, match=message):
        make()
