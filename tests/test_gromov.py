"""`solve_gromov` against POT, and against the objective written out in NumPy."""

import pickle

import numpy as np
import pytest
import scipy.sparse
from scipy.spatial.distance import cdist

import pinsot
from pinsot import PointCloud, solve_gromov
from pinsot._problems import gromov, objective, structures


def terms(A, B, M, plan, alpha):
    p, q = plan.sum(axis=1), plan.sum(axis=0)
    quadratic = p @ A**2 @ p + q @ B**2 @ q - 2 * np.sum((A @ plan @ B.T) * plan)
    return (0.0, quadratic) if M is None else ((1 - alpha) * plan[plan > 0] @ M[plan > 0], alpha * quadratic)


def assert_true_to_its_plan(result, A, B, M=None, a=None, b=None, alpha=0.5):
    assert (result.value_linear, result.value_quad) == pytest.approx(terms(A, B, M, result.plan, alpha), 1e-9)
    assert result.plan.min() >= 0
    assert result.plan.sum(axis=1) == pytest.approx(1 / len(A) if a is None else a, abs=1e-13)
    assert result.plan.sum(axis=0) == pytest.approx(1 / len(B) if b is None else b, abs=1e-13)


def hook(rng, n):
    """A shape that is nearly its own mirror image."""
    t = 4.5 * (np.arange(n) + rng.random(n)) / n
    return np.column_stack([np.cos(t), np.sin(t)]) * (1 + 0.08 * t[:, None]) + 0.03 * rng.normal(size=(n, 2))


@pytest.fixture
def spaces(rng):
    x, y = rng.normal(size=(60, 3)) * [3, 2, 1], rng.normal(size=(45, 2)) * [3, 1]
    return x, y, rng.dirichlet(np.full(60, 5.0)), rng.dirichlet(np.full(45, 5.0))


@pytest.fixture
def as_if_large(monkeypatch):
    """Small problems take the path of those with no room for a matrix."""
    monkeypatch.setattr(objective, "SMALL_ENTRIES", 0)
    monkeypatch.setattr(objective, "MATRIX_ENTRIES", 0)


def given(kind, points, rng):
    """An argument, and the matrix that it stands for."""
    if kind == "directed":
        return (cdist(points, points) + rng.random(len(points))[:, None] * points[:, 0],) * 2
    if kind == "random":
        return (rng.random((len(points), len(points))),) * 2
    if kind == "function":
        return PointCloud(points, metric=cdist), cdist(points, points)
    return PointCloud(points, metric=kind), cdist(points, points, kind)


@pytest.mark.parametrize("features", [None, "matrix", "sqeuclidean", "cityblock"])
@pytest.mark.parametrize(
    "kinds",
    [
        ("euclidean", "function"),
        ("directed", "directed"),
        ("directed", "sqeuclidean"),
        ("sqeuclidean", "cityblock"),
        ("sqeuclidean", "sqeuclidean"),
        ("cosine", "cosine"),
    ],
    ids="-".join,
)
def test_one_start_takes_pots_steps(kinds, features, spaces, rng, as_if_large):
    ot = pytest.importorskip("ot")
    x, y, a, b = spaces
    (Ca, A), (Cb, B) = given(kinds[0], x, rng), given(kinds[1], y, rng)
    M = cost = 9 * rng.random((60, 45)) if features == "matrix" else None
    if features not in (None, "matrix"):
        cost = PointCloud(rng.normal(size=(60, 4)), rng.normal(size=(45, 4)), features)
        M = cdist(cost.x, cost.y, features)
    result = solve_gromov(Ca, Cb, cost, a, b, alpha=0.3, starts=1)
    assert result.status == "stationary"
    assert result.value == pytest.approx(ot.solve_gromov(A, B, M, a, b, alpha=0.3).value, 1e-7)
    assert_true_to_its_plan(result, A, B, M, a, b, 0.3)


@pytest.mark.parametrize("kind", ["euclidean", "sqeuclidean", "directed"])
@pytest.mark.parametrize("fused", [False, True])
def test_partial_plans_take_pots_steps(kind, fused, spaces, rng, as_if_large):
    ot = pytest.importorskip("ot")
    x, y, a, b = spaces
    (Ca, A), (Cb, B) = given(kind, x, rng), given(kind, y, rng)
    cost = PointCloud(rng.normal(size=(60, 4)), rng.normal(size=(45, 4))) if fused else None
    M = cdist(cost.x, cost.y, "sqeuclidean") if fused else None
    result = solve_gromov(Ca, Cb, cost, a, 1.5 * b, mass=0.7, starts=1)
    # POT's dummy point gets its price from M, and an offset in M changes no plan of a given mass.
    offset = 1e3 + (M if fused else np.zeros((60, 45)))
    plan = ot.gromov.partial_fused_gromov_wasserstein(offset, A, B, a, 1.5 * b, m=0.7, tol=1e-14)
    assert result.value == pytest.approx(sum(terms(A, B, M, plan, 0.5)), 1e-6)
    assert (result.value_linear, result.value_quad) == pytest.approx(terms(A, B, M, result.plan, 0.5), 1e-9)
    assert result.plan.sum() == pytest.approx(0.7, 1e-12)
    assert max((result.plan.sum(axis=1) - a).max(), (result.plan.sum(axis=0) - 1.5 * b).max()) < 1e-15


def test_a_partial_plan_finds_a_crop(rng):
    x = rng.random((400, 2))
    features, kept = np.sin(x @ rng.normal(size=(2, 5)) * 3), rng.permutation(np.flatnonzero(x[:, 0] < 0.6))
    Ca, Cb = (PointCloud(points, metric="euclidean") for points in (x, x[kept, ::-1]))
    M = PointCloud(features, features[kept])
    result = solve_gromov(Ca, Cb, M, np.ones(400), np.ones(kept.size), mass="max", starts=3)
    assert np.array_equal(result.plan.argmax(axis=0), kept)


def test_short_steps_never_rise_and_the_gap_is_the_next_linear_steps(spaces, rng):
    ot = pytest.importorskip("ot")
    _, _, a, b = spaces
    A, B = np.eye(60) + 0.1 * rng.random((60, 60)), -np.eye(45) + 0.1 * rng.random((45, 45))  # nearly convex
    with pytest.warns(pinsot.ConvergenceWarning, match="max_iter"):
        result = solve_gromov(A, B, None, a, b, starts=1, max_iter=7)
    X = result.plan
    assert (result.status, len(result.history)) == ("max_iter", 7)
    assert np.all(np.diff([step.value for step in result.history]) < 0)
    assert pytest.approx(ot.gromov.gromov_wasserstein(A, B, a, b, max_iter=7), abs=1e-12) == X
    gradient = -2 * (A @ X @ B.T + A.T @ X @ B)
    assert result.gap == pytest.approx(
        np.sum(gradient * X) - ot.emd2(a, b, gradient - gradient.min()) - gradient.min()
    )
    assert_true_to_its_plan(result, A, B, None, a, b)


@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean"])
def test_several_starts_find_the_true_match_and_not_its_mirror_image(metric, rng):
    x, order = hook(rng, 420), rng.permutation(420)
    y = (x @ np.linalg.qr(rng.normal(size=(3, 2)))[0].T + 5)[order]
    result = solve_gromov(PointCloud(x, metric=metric), PointCloud(y, metric=metric), starts=12)
    assert np.array_equal(order[result.plan.argmax(axis=1)], np.arange(420))
    assert 0 <= result.value < 1e-25


def test_the_answer_depends_on_the_seed_alone(rng):
    A, B = (cdist(x, x) for x in (hook(rng, 210), rng.normal(size=(230, 2))))
    plan = solve_gromov(A, B, starts=5, seed=3, threads=1).plan
    assert np.array_equal(solve_gromov(A, B, starts=5, seed=3, threads=2).plan, plan)
    for unit in (2.0**-100, 2.0**100):
        assert solve_gromov(unit * A, unit * B, starts=5, seed=3).plan == pytest.approx(plan, abs=1e-15)


@pytest.mark.parametrize("kind", ["euclidean", "directed"])
def test_a_low_rank_steers_and_the_value_stays_true(kind, rng, as_if_large):
    x, y = hook(rng, 300), 1.2 * hook(rng, 280)
    (Ca, A), (Cb, B) = given(kind, x, rng), given(kind, y, rng)
    result, exact = solve_gromov(Ca, Cb, rank=10, starts=8), solve_gromov(Ca, Cb, starts=8)
    assert (result.stats["rank"], exact.stats["rank"]) == (10, None)
    assert_true_to_its_plan(result, A, B)
    assert result.value < 1.01 * exact.value


def test_large_clouds_get_no_matrix(rng, monkeypatch, as_if_large):
    monkeypatch.setattr(structures, "MATRIX_ENTRIES", 0)
    monkeypatch.setattr(gromov, "MATRIX_ENTRIES", 0)
    x, y = hook(rng, 100), hook(rng, 90)
    result = solve_gromov(PointCloud(x, metric="euclidean"), PointCloud(y, metric="euclidean"), starts=1)
    assert result.stats["rank"] == structures.DEFAULT_RANK
    assert_true_to_its_plan(result, cdist(x, x), cdist(y, y))


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.coo_array])
def test_a_given_plan_is_only_improved(form, spaces, rng):
    x, y, a, b = spaces
    A, B, start = cdist(x, x), cdist(y, y), pinsot.solve(rng.random((60, 45)), a, b).plan
    result = solve_gromov(A, B, None, a, b, plan_init=form(start))
    reference = pytest.importorskip("ot").solve_gromov(A, B, None, a, b, plan_init=start)
    assert result.value == pytest.approx(reference.value, 1e-9)
    assert len(solve_gromov(A, B, None, a, b, plan_init=form(result.plan)).history) == 1


def test_forbidden_pairs_stay_empty(rng, as_if_large):
    x, y = rng.random((2, 210, 2))
    A, B = cdist(x, x, "sqeuclidean"), cdist(y, y, "sqeuclidean")
    M = np.where(np.eye(210) + (rng.random((210, 210)) < 0.02), 0.01 + 0.01 * rng.random((210, 210)), np.inf)
    dense = solve_gromov(A, B, M, starts=3)
    sparse = solve_gromov(
        PointCloud(x), PointCloud(y), scipy.sparse.csr_array(np.nan_to_num(M, posinf=0)), starts=3
    )
    with pytest.warns(pinsot.ConvergenceWarning):
        late = solve_gromov(A, B, M, time_limit=0)
    assert sparse.value == pytest.approx(dense.value, 1e-9)
    for result in (dense, sparse, late):
        assert result.value < np.inf
        assert_true_to_its_plan(result, A, B, M)


def test_the_ends_of_alpha(spaces, rng):
    x, y, a, b = spaces
    Ca, Cb, M = PointCloud(x), PointCloud(y), rng.random((60, 45))
    assert solve_gromov(Ca, Cb, M, a, b, alpha=0).value == pytest.approx(pinsot.solve(M, a, b).value, 1e-12)
    plain = solve_gromov(Ca, Cb, None, a, b, alpha=0, starts=1).value
    assert solve_gromov(Ca, Cb, M, a, b, alpha=1, starts=1).value == plain


def test_counts_zero_weights_and_single_points(rng):
    x, y = rng.random((2, 220, 2))
    a = rng.integers(0, 3, 220).astype(float)
    result = solve_gromov(PointCloud(x), PointCloud(y), a=a, starts=3)
    A, B = cdist(x, x, "sqeuclidean"), cdist(y, y, "sqeuclidean")
    assert_true_to_its_plan(result, A, B, None, a, a.sum() / 220)
    assert solve_gromov([[0]], [[0, 2], [2, 0]]).value == 2
    assert solve_gromov(np.zeros((3, 3)), [[0, 2], [2, 0]], rank=2).value == pytest.approx(2)


def test_limits_leave_a_feasible_plan(rng, capsys):
    A, B = (cdist(x, x) for x in rng.random((2, 210, 2)))
    with pytest.warns(pinsot.ConvergenceWarning, match="time_limit") as caught:
        late = solve_gromov(A, B, time_limit=0)
    seen = []
    stopped = solve_gromov(
        A, B, starts=1, callback=lambda step: seen.append(step) or len(seen) == 2, verbose=True
    )
    assert (late.status, stopped.status, caught[0].filename) == ("time_limit", "stopped", __file__)
    assert tuple(seen) == stopped.history
    assert "step 2" in capsys.readouterr().err
    for result in (late, pickle.loads(pickle.dumps(stopped))):
        assert_true_to_its_plan(result, A, B)
        assert result.barycentric_map(B[0]) == pytest.approx(210 * result.plan @ B[0])


SQUARE = np.ones((3, 3))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"Ca": np.ones((3, 2))}, r"Ca has shape \(3, 2\); it must be square"),
        ({"Cb": [[0, np.nan], [1, 0]]}, r"Cb\[0, 1\] is NaN"),
        ({"Ca": PointCloud([0, 1], [0, 2])}, r"Ca joins two different sets"),
        ({"Ca": PointCloud([0, 1], metric=lambda x, y: np.nan * x * y.T)}, r"Ca\[0, 0\] is nan"),
        ({"Ca": 1e200 * SQUARE}, "Ca has entries whose squares could overflow"),
        ({"M": np.ones((2, 3))}, r"M has shape \(2, 3\), but Ca has 3 points and Cb has 2.*transposed"),
        ({"M": [[0, 1], [1, 1], [np.nan, 1]]}, r"M\[2, 0\] is NaN"),
        ({"b": [1, 1, 1]}, r"b has shape \(3,\), but Cb has 2 points"),
        ({"a": [1, 1, 1], "b": [1, 1]}, "the totals must agree"),
        ({"alpha": 1.5}, "alpha is 1.5.*at most 1"),
        ({"mass": 1.5}, "mass is 1.5"),
        ({"starts": 0}, "starts is 0"),
        ({"rank": 0}, "rank is 0"),
        ({"plan_init": np.ones((3, 2))}, "plan_init is no plan for these weights"),
        ({"plan_init": -np.ones((3, 2))}, r"plan_init\[0, 0\] is -1"),
    ],
)
def test_errors(arguments, message):
    with pytest.raises(ValueError, match=message):
        solve_gromov(**{"Ca": SQUARE, "Cb": np.eye(2), **arguments})
