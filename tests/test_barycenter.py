"""`barycenter` against POT, closed forms and a published optimum."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pinsot
from pinsot import Grid, PointCloud, barycenter


@pytest.fixture
def clouds(rng):
    return [rng.normal(size=(300, 2)), 3 * rng.random((280, 2)), rng.exponential(size=(260, 2))]


def test_the_rounds_are_pots_and_the_results_belong_to_the_points(clouds, rng):
    ot = pytest.importorskip("ot")
    weights, shares = [rng.dirichlet(np.full(len(cloud), 4.0)) for cloud in clouds], np.array([0.5, 0.2, 0.3])
    init = rng.normal(size=(270, 2))
    with pytest.warns(pinsot.ConvergenceWarning, match="barycenter ended as 'max_iter'"):
        result = barycenter(clouds, [7 * w for w in weights], shares=10 * shares, init=init, max_iter=3)
    reference = ot.lp.free_support_barycenter(clouds, weights, init, weights=shares, numItermax=3)
    assert result.points == pytest.approx(reference, abs=1e-12)
    values = [ot.emd2(result.weights, w, ot.dist(reference, y)) for y, w in zip(clouds, weights, strict=True)]
    assert (result.status, result.value) == ("max_iter", pytest.approx(shares @ values, 1e-10))
    assert np.all(np.diff([step.value for step in result.history]) < 0)
    for cloud, w, each in zip(clouds, weights, result.results, strict=True):
        assert pinsot.verify(PointCloud(result.points, cloud), result.weights, w, each)


def test_on_a_line_it_is_the_mean_of_the_quantiles(rng):
    samples = rng.normal(size=(3, 500)) * [[1], [2], [5]]
    result = barycenter(iter(samples))
    assert result.status == "stationary"
    assert np.sort(result.points[:, 0]) == pytest.approx(np.sort(samples).mean(axis=0))


def test_moving_the_clouds_apart_changes_no_shape(clouds):
    apart = barycenter([cloud + shift for cloud, shift in zip(clouds, (-1e4, 0, 1e4), strict=True)])
    assert apart.points == pytest.approx(barycenter(clouds).points, abs=1e-9)


def test_one_cloud_is_its_own_barycentre(clouds):
    result = barycenter([clouds[0] + 1e6], tol=0)
    assert result.status == "stationary"
    assert result.value < 1e-18


def test_images_meet_halfway():
    images = np.zeros((2, 12, 12), int)
    images[0, :2, :3], images[1, 8:10, 6:9] = 1, 255
    result = barycenter([Grid((12, 12))] * 2, images, n=6)
    assert sorted(result.points.round(9).tolist()) == [[i, j] for i in (4, 5) for j in (3, 4, 5)]
    assert result.value == pytest.approx(25)


def test_the_answer_depends_on_the_seed_alone(clouds):
    points = barycenter(clouds, seed=1, threads=1).points
    with ThreadPoolExecutor(2) as executor:
        for options in ({"threads": 2}, {"executor": executor}):
            result = pickle.loads(pickle.dumps(barycenter(clouds, seed=1, **options)))
            assert np.array_equal(result.points, points)
    assert not np.array_equal(barycenter(clouds, seed=2).points, points)


def test_a_time_limit_leaves_feasible_plans(clouds, capsys):
    with pytest.warns(pinsot.ConvergenceWarning, match="time_limit"):
        result = barycenter(clouds, time_limit=0, verbose=True)
    assert "time_limit" in capsys.readouterr().err
    for each in result.results:
        assert each.plan.sum(axis=1) == pytest.approx(result.weights)


def test_the_ellipses_come_near_their_exact_barycentre(shared_data):
    data = shared_data("ellipses.npz")
    shapes = [data[f"input{k}"] for k in range(10)]
    result = barycenter([shape[:, :2] for shape in shapes], [shape[:, 2] for shape in shapes], n=1625)
    assert 1 <= result.value / 0.02666316168865 < 1.0005


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"clouds": []}, "clouds is empty"),
        (
            {"clouds": [np.ones((2, 2)), np.ones((2, 3))]},
            r"clouds\[1\] has 3 dimensions and clouds\[0\] has 2",
        ),
        ({"clouds": [[0, 1], [0, np.nan]]}, r"clouds\[1\]\[1\] is NaN"),
        ({"weights": [None]}, "weights has 1 vectors for 2 clouds"),
        ({"weights": [None, [1, 1]]}, r"weights\[1\] has shape \(2,\); it must be \(3,\)"),
        ({"weights": [[1, -1], None]}, r"weights\[0\]\[1\] is -1"),
        ({"shares": [0, 0]}, "shares sums to 0"),
        ({"init": np.ones((2, 2))}, "init has 2 dimensions"),
        ({"init": [1, 2], "n": 3}, "n is 3, but init has 2 points"),
    ],
)
def test_errors(arguments, message):
    with pytest.raises(ValueError, match=message):
        barycenter(**{"clouds": [[0, 1], [2, 3, 4]], **arguments})
