"""Entropic solves at any blur: each way to start and to sweep, against plain NumPy and closed forms."""

import time

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

import pinsot
from pinsot._costs import kernel
from pinsot._costs.base import SweepTask
from pinsot._costs.cloud import CloudCost
from pinsot._costs.lattice import Lattice

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LINE = np.array([[0.0, 1, 4], [1, 0, 1], [4, 1, 0]])


def verified(cost, a=None, b=None, **arguments):
    result = pinsot.solve(cost, a, b, **arguments)
    assert result.status == "optimal"
    report = pinsot.verify(cost, a, b, result)
    assert report, str(report)
    return result


def steps(result):
    """On the whole cost. The counts also hold those of a coarse start."""
    return len(result.history)


def clouds(rng, m, n, dimension):
    x, y = rng.normal(size=(m, dimension)), 1.3 * rng.normal(size=(n, dimension)) + 1
    a, b = rng.uniform(0.1, 1, m), rng.uniform(0.1, 1, n)
    return x, y, a / a.sum(), b / b.sum()


# A cloud against itself


@pytest.mark.parametrize("unbalanced", [None, 1.0, 300.0])
@pytest.mark.parametrize("reg", [0.02, 0.3, 1.0, 10.0])
def test_a_cloud_against_itself_takes_a_few_sweeps(rng, reg, unbalanced):
    x, _, a, _ = clouds(rng, 300, 300, 8)
    result = verified(pinsot.PointCloud(x), a, a, reg=reg, unbalanced=unbalanced)
    assert steps(result) <= 10
    assert np.abs(result.plan - result.plan.T).sum() < 1e-8


@pytest.mark.parametrize("reg", [0.1, 0.3, 1.0])
def test_a_near_copy_takes_no_more_sweeps_than_another_cloud(rng, reg):
    x, y, _, _ = clouds(rng, 400, 400, 8)
    near = verified(pinsot.PointCloud(x, x + 0.01 * rng.normal(size=x.shape)), reg=reg)
    assert steps(near) <= 1.5 * steps(verified(pinsot.PointCloud(x, y), reg=reg))


def test_a_cost_that_only_looks_symmetric(rng):
    cost = cdist(*[rng.normal(size=(200, 3))] * 2, "sqeuclidean")
    cost[1] += rng.random(200)  # a row that the sample skips
    verified(cost, reg=0.3)


def test_each_row_keeps_its_weak_links():
    # The other entries hold 1e-7 of each row, so at one threshold for all rows none would be sampled.
    cost, a = 21.0 * (1 - np.eye(200)), np.full(200, 1 / 200)
    task = SweepTask(np.log(a), a, a, 1.0, 0.05, 50.0, least_theta=1e-16)
    hessian = kernel.DenseCost(cost).sweep(task, 1).hessian
    counts = np.diff(hessian.starts)
    assert counts.min() >= 10 and counts.mean() < 40
    links = hessian.values[hessian.columns != np.repeat(np.arange(200), counts)]
    assert links.sum() == pytest.approx(199 * np.exp(-21), rel=0.1)


# Stored clouds, and the lattice


@pytest.mark.parametrize("metric", ["sqeuclidean", "cityblock", "cosine"])
def test_a_symmetric_cost_is_stored_whole(rng, metric):
    x = rng.normal(size=(kernel.STRIP + 9, kernel.FEWEST_MIRRORED_DIMENSIONS))
    cost = pinsot._costs.intake.take_in(pinsot.PointCloud(x, metric=metric), 1)[0]
    np.testing.assert_allclose(kernel.stored(cost, 1).matrix, cdist(x, x, metric), atol=1e-13)


@pytest.mark.parametrize(("dimension", "eps"), [(1, 1e-3), (1, 3.0), (2, 0.3), (3, 10.0)])
@pytest.mark.parametrize("offset", [0, 1e8])
def test_the_lattice_gives_the_passes_to_rounding(rng, dimension, eps, offset):
    x, y, a, b = clouds(rng, 40, 30, dimension)
    x, y, f, g = x + offset, y + offset, rng.normal(size=40), rng.normal(size=30)
    g[3], cost = -np.inf, cdist(x, y, "sqeuclidean")
    lattice, exponents = Lattice(x, y, eps, 45.0), (g - cost) / eps
    plan = a[:, None] * np.exp(exponents - logsumexp(exponents, axis=1, keepdims=True))

    def between(p, q):
        return CloudCost(p, q, "sqeuclidean", 1)

    sweep = lattice.sweep(SweepTask(g, a, b, eps, 0.002, 45.0), between, 1)
    np.testing.assert_allclose(sweep.u, -eps * logsumexp(exponents, axis=1), rtol=0, atol=1e-13)
    np.testing.assert_allclose(sweep.column_sums, plan.sum(axis=0), rtol=0, atol=1e-15 + 1e-15 / eps)
    assert sweep.value == pytest.approx((plan * cost).sum(), rel=1e-11)
    sampled = np.bincount(sweep.hessian.columns, sweep.hessian.values, 30)
    assert np.abs(sampled - plan.sum(axis=0)).sum() < 0.15
    softmin = -eps * logsumexp((f[:, None] - cost) / eps, axis=0)
    np.testing.assert_allclose(lattice.column_softmin(f, between, 1), softmin, rtol=0, atol=1e-13)


@pytest.mark.parametrize("unbalanced", [None, 2.0])
@pytest.mark.parametrize(("metric", "power"), [("sqeuclidean", 1), ("euclidean", 2), ("sqeuclidean", 0.9)])
def test_only_the_squared_distance_goes_through_the_lattice(rng, monkeypatch, metric, power, unbalanced):
    calls, sweep = [], Lattice.sweep
    monkeypatch.setattr(kernel, "LATTICE_SETUP", 0)
    monkeypatch.setattr(Lattice, "sweep", lambda *given: calls.append(1) or sweep(*given))
    x, y, a, b = clouds(rng, 700, 900, 1)
    a[::7] = b[::5] = 0
    problem = pinsot.PointCloud(x, y, metric, power=power), a / a.sum(), b / b.sum()
    one, two = (verified(*problem, reg=0.5, unbalanced=unbalanced, threads=count) for count in (1, 2))
    assert bool(calls) == (power != 0.9)
    assert np.array_equal(np.concatenate(one.potentials), np.concatenate(two.potentials))


@pytest.mark.parametrize("tol", [1e-2, 1e-9])
@pytest.mark.parametrize("blur", [0.4, 2, 10])
def test_images_at_any_blur(rng, blur, tol):
    a, b = rng.random((2, 40, 40)) * np.stack(np.meshgrid(*[np.arange(40)] * 2))
    result = verified(pinsot.Grid((40, 40)), a / a.sum(), b / b.sum(), reg=2 * blur**2, tol=tol)
    assert steps(result) <= 20


@pytest.mark.parametrize("reg", [2.0, 100.0])
def test_a_few_bright_pixels_on_a_faint_background(rng, monkeypatch, reg):
    monkeypatch.setattr(kernel, "LATTICE_SETUP", 0)
    a, b = 1e-3 * rng.random((2, 45, 45)) + (rng.random((2, 45, 45)) < 3e-3) * rng.pareto(1, (2, 45, 45))
    assert steps(verified(pinsot.Grid((45, 45)), a / a.sum(), b / b.sum(), reg=reg)) <= 25


def test_the_plan_keeps_its_faintest_entries():
    plan = verified([[0.0, 700], [700, 0]], reg=1.0).plan
    assert plan[0, 1] == pytest.approx(np.exp(-700) / 2, rel=1e-11, abs=0)


# A huge reg


@pytest.mark.parametrize("unbalanced", [None, 1e18, (np.inf, 1e18)])
@pytest.mark.parametrize("reg", [1e5, 1e7, 1e10, 1e16, 1e18, 1e300])
def test_a_huge_reg_gives_the_mean_cost(reg, unbalanced):
    result = verified(LINE, reg=reg, unbalanced=unbalanced)
    centred = LINE - LINE.mean(axis=0) - LINE.mean(axis=1, keepdims=True) + LINE.mean()
    assert result.value == pytest.approx(4 / 3 - centred.var() / (2 * reg), rel=1e-10)
    assert result.lower_bound == pytest.approx(result.value, rel=1e-10)
    assert result.value_linear == pytest.approx(4 / 3 - centred.var() / reg, rel=1e-9)


@pytest.mark.parametrize("reg", [1e16, 1e300])
def test_a_huge_reg_under_ordinary_penalties(reg):
    # The plan is a b', whose rows sum to 3 a and whose columns sum to 2 b.
    a, b = np.array([1.0, 0.5, 0.5]), np.ones(3)
    penalties = 0.7 * 2 * (3 * np.log(3) - 2) + 0.2 * 3 * (2 * np.log(2) - 1)
    assert verified(LINE, a, b, reg=reg, unbalanced=(0.7, 0.2)).value == pytest.approx(
        a @ LINE @ b + penalties, rel=1e-12
    )


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("faint", [0, 1e-145])
def test_a_huge_reg_beside_huge_entries_that_carry_nothing(faint, transposed):
    cost, weights = np.array([[9.0, 3, 6], [1e32, 1e32, 1e32]]), [1, faint]
    problem = (cost.T.copy(), None, weights) if transposed else (cost, weights)
    assert verified(*problem, reg=5e23).value == pytest.approx(6, rel=1e-13)


def test_a_huge_reg_with_weights_that_sum_to_one_only_nearly(rng):
    cost, a = rng.random((7, 49)), np.full(49, 1 / 49)
    assert verified(cost, None, a, reg=1e18).value == pytest.approx(cost.mean(), rel=1e-13)


# Potentials that are large beside reg


@pytest.mark.parametrize("reg", [1e-3, 1e-4])
def test_a_matching_at_a_small_reg(reg):
    result = verified([[1e6, 2e6], [2e6, 1e6]], reg=reg)
    assert result.value == pytest.approx(1e6 + reg * np.log(2), rel=1e-15)
    np.testing.assert_allclose(result.plan, np.eye(2) / 2, rtol=1e-12)


def test_a_stall_states_the_error_of_its_plan():
    with pytest.warns(pinsot.ConvergenceWarning, match="double precision"):
        result = pinsot.solve([[1e6, 2e6], [2e6, 1e6]], reg=1e-12)
    assert result.marginal_error >= np.abs(np.concatenate(result.marginals) - 0.5).sum() - 1e-9


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("ordinary", [[1.0], [1.0, 2.0]])
@pytest.mark.parametrize("faint", [1e-14, 1e-17, 1e-40])
def test_a_faint_node_on_either_side_pays_for_its_huge_entries(faint, ordinary, transposed):
    cost, weights = np.array([ordinary, [10 / faint] * len(ordinary)]), [1, faint]
    result = verified(*((cost.T.copy(), None, weights) if transposed else (cost, weights)), reg=1.0)
    assert (result.value, result.value_linear) == pytest.approx([10 + np.mean(ordinary)] * 2, rel=1e-12)
    assert (result.plan * (cost.T if transposed else cost)).sum() == pytest.approx(
        result.value_linear, rel=1e-12
    )


def test_an_empty_column_of_the_least_weight_takes_a_finite_step():
    step = pinsot._core.sinkhorn_step(np.array([1.0, 0.0]), np.array([1.0, 5e-324]))
    assert step[0] == 0 and 0 < step[1] < 10


def test_a_column_of_no_weight_may_cost_the_largest_float():
    cost = [[0, 1, np.finfo(float).max]]
    assert verified(cost, None, [0.5, 0.5, 0], reg=1e-6).value_linear == pytest.approx(0.5)


# An early end


@pytest.mark.filterwarnings("ignore::pinsot.ConvergenceWarning")
def test_an_early_end_returns_the_best_iterate(rng):
    # Mass must cross a gap, so the error stands still, and at times it rises.
    x = rng.normal(size=(300, 2)) + 6 * (np.arange(300) % 3)[:, None]
    problem, rose = (pinsot.PointCloud(x, x + 0.1), *clouds(rng, 300, 300, 2)[2:]), False
    for most in range(2, 16):
        result = pinsot.solve(*problem, reg=0.01, max_iter=most, options=pinsot.Options(eta=0.01))
        errors = [record.marginal_error for record in result.history]
        assert result.marginal_error == pytest.approx(min(errors), rel=1e-3)
        assert set(pinsot.verify(*problem, result).failures) <= {"marginals"}
        rose |= errors[-1] > 1.01 * min(errors)
    assert rose


def test_a_time_limit_ends_a_long_sweep(rng):
    # One sweep would take minutes.
    cloud, start = pinsot.PointCloud(*rng.normal(size=(2, 300_000, 9)), "cityblock"), time.perf_counter()
    with pytest.warns(pinsot.ConvergenceWarning, match="time_limit"):
        result = pinsot.solve(cloud, reg=10.0, time_limit=0.05)
    assert time.perf_counter() - start < 20
    assert (result.value, result.lower_bound, result.marginal_error) == (np.inf, -np.inf, np.inf)
    with pytest.raises(ValueError, match="before its first sweep"):
        result.barycentric_map(cloud.y)


def test_a_time_limit_ends_a_pass_over_a_slow_function(rng, monkeypatch):
    monkeypatch.setattr(pinsot._tuning, "GRACE", 0.0)
    blocks = []

    def slow(x, y):
        blocks.append(len(x))
        time.sleep(0.05)
        return cdist(x, y)

    with pytest.warns(pinsot.ConvergenceWarning, match="time_limit"):
        pinsot.solve(pinsot.PointCloud(*rng.random((2, 8000, 2)), slow), reg=0.1, time_limit=0.01)
    assert sum(blocks) < 1000
