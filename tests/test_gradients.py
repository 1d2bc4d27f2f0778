"""The losses' gradients in NumPy, against finite differences and dense formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pinsot
from pinsot._interop import gradients, point_gradients
from pinsot._interop.cloud_losses import CloudValue
from pinsot._interop.losses import EntropicLinearValue

METRICS = ["sqeuclidean", "euclidean", "cityblock", "cosine"]
STEP = 1e-6


def assert_slopes(loss, inputs, rng, places=None, step=STEP):
    """Along a random direction in each input. It keeps infinities and the signs of weights."""
    places = places or [k for k, x in enumerate(inputs) if x is not None]
    _, *found = loss.evaluate(inputs, places)
    for k, gradient in zip(places, found, strict=True):
        direction = rng.uniform(-1, 1, gradient.shape) * (inputs[k] if k < 2 else 1)
        up, down = (
            loss.evaluate([*inputs[:k], inputs[k] + h * direction, *inputs[k + 1 :]], [])[0]
            for h in (step, -step)
        )
        assert np.vdot(gradient, direction) == pytest.approx((up - down) / (2 * step), rel=1e-4, abs=1e-7)


def tight(loss):
    """Finite differences need more digits than the default tolerance gives."""
    loss.options["tol"] = 1e-13
    return loss


def clouds(rng, m=7, n=5, d=3):
    a, b = 3 * rng.dirichlet(np.full(m, 3)), 3 * rng.dirichlet(np.full(n, 3))
    return [a, b, rng.normal(size=(m, d)), rng.normal(size=(n, d)) + 0.5]


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("reg", [None, 0.3])
def test_balanced_clouds(rng, metric, reg):
    assert_slopes(tight(CloudValue(metric, 1, reg=reg)), clouds(rng), rng)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("reg", [None, 0.3])
@pytest.mark.parametrize("unbalanced", [2.0, (0.7, np.inf), (np.inf, 1.5)])
def test_unbalanced_clouds(rng, metric, reg, unbalanced):
    inputs = clouds(rng)
    inputs[1] *= 0.6
    assert_slopes(tight(CloudValue(metric, 1, reg=reg, unbalanced=unbalanced)), inputs, rng)


@pytest.mark.parametrize("reg", [None, 0.3])
@pytest.mark.parametrize("unbalanced", [None, 2.0], ids=["balanced", "unbalanced"])
@pytest.mark.parametrize("uniform", [0, 1])
def test_a_uniform_side_follows_the_others_total(rng, reg, unbalanced, uniform):
    inputs = clouds(rng)
    inputs[uniform] = None
    assert_slopes(tight(CloudValue("sqeuclidean", 1, reg=reg, unbalanced=unbalanced)), inputs, rng)


def dense_point_gradients(plan, x, y, metric):
    differences = x[:, None] - y[None]
    lengths = np.linalg.norm(differences, axis=2, keepdims=True)
    slopes = {
        "sqeuclidean": 2 * differences,
        "euclidean": differences / np.where(lengths > 0, lengths, 1),
        "cityblock": np.sign(differences),
    }[metric]
    return np.einsum("ij,ijd->id", plan, slopes), -np.einsum("ij,ijd->jd", plan, slopes)


@pytest.fixture
def small_blocks(monkeypatch):
    """So that a few hundred points are split, skipped and threaded as many thousands are."""
    for name, value in (("BLOCK_ENTRIES", 256), ("LEAF_ROWS", 8), ("PART_ENTRIES", 4096)):
        monkeypatch.setattr(point_gradients, name, value)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("metric", METRICS[:3])
@pytest.mark.parametrize(("reg", "d", "offset"), [(None, 2, 0), (0.01, 2, 0), (0.01, 2, 1e7), (1.0, 12, 0)])
def test_blocks_add_up_to_the_dense_gradient(rng, metric, reg, d, offset):
    a, b, x, y = clouds(rng, 260, 200, d)
    a[:2], b[:2] = (0, a[:2].sum()), (b[:2].sum(), 0)
    y[:20], y[20:40] = x[:20], x[20:40] + 1e-13  # coinciding, and nearly
    x, y = x + offset, y + offset
    _, *found = CloudValue(metric, 1, reg=reg).evaluate([a, b, x, y], [2, 3])
    plan = pinsot.solve(pinsot.PointCloud(x, y, metric), a, b, reg=reg).plan
    for ours, expected in zip(found, dense_point_gradients(plan, x, y, metric), strict=True):
        assert_allclose(ours, expected, atol=1e-10)


@pytest.mark.usefixtures("small_blocks")
def test_far_entries_are_skipped_and_threads_change_no_bit(rng, monkeypatch):
    inputs, loss, sizes = clouds(rng, 600, 600, 2), CloudValue("sqeuclidean", 1, reg=0.01), []
    exp = point_gradients._exp
    monkeypatch.setattr(point_gradients, "_exp", lambda block: (sizes.append(block.size), exp(block))[1])
    monkeypatch.setattr(point_gradients, "resolve_threads", lambda _: 1)
    alone = loss.evaluate(inputs, [2, 3])
    assert sum(sizes) < 600**2 / 4
    monkeypatch.setattr(point_gradients, "resolve_threads", lambda _: 3)
    for ours, expected in zip(loss.evaluate(inputs, [2, 3]), alone, strict=True):
        np.testing.assert_array_equal(ours, expected)


@pytest.mark.parametrize("metric", METRICS)
def test_coinciding_points_have_no_gradient(rng, metric):
    x = rng.normal(size=(6, 2))
    for output in CloudValue(metric, 1).evaluate([None, None, x, x[::-1]], [2, 3]):
        assert_allclose(output, 0, atol=1e-15)


@pytest.mark.parametrize("reg", [None, 1.0])
def test_no_array_is_as_large_as_the_plan(rng, reg, peak_bytes):
    n = 4000
    CloudValue("sqeuclidean", 1, reg=reg).evaluate([None, None, *rng.random((2, n, 2))], [2, 3])
    assert peak_bytes() < n * n  # the gradients are all in NumPy, which this sees


def linear_value(reg):
    return EntropicLinearValue(reg=reg, tol=1e-13, warn=True)


@pytest.mark.parametrize(("m", "n", "reg"), [(7, 5, 0.2), (5, 7, 0.2), (1, 4, 1.0), (30, 40, 0.003)])
def test_sinkhorn2(rng, m, n, reg):
    assert_slopes(linear_value(reg), [*clouds(rng, m, n)[:2], rng.random((m, n))], rng)


def test_sinkhorn2_by_conjugate_gradients(rng, monkeypatch):
    monkeypatch.setattr(gradients, "UNKNOWNS_PER_STEP", 1)
    monkeypatch.delattr(gradients.scipy.linalg, "lu_factor")
    assert_slopes(linear_value(0.1), [*clouds(rng, 40, 30)[:2], rng.random((40, 30))], rng)


def test_sinkhorn2_with_forbidden_pairs_and_separate_parts(rng):
    cost = rng.random((6, 6))
    cost[:3, 3:] = cost[3:, :3] = cost[0, 0] = np.inf
    assert_slopes(linear_value(0.2), [None, None, cost], rng)


@pytest.mark.parametrize("side", [0, 1])
def test_sinkhorn2_at_a_weight_of_zero(rng, side):
    inputs, loss = [*clouds(rng)[:2], rng.random((7, 5))], linear_value(0.2)
    weights = inputs[side]
    weights[:2] = 0, weights[:2].sum()
    value, gradient = loss.evaluate(inputs, [side])
    weights[:2] += STEP, -STEP
    assert gradient[0] - gradient[1] == pytest.approx((loss.evaluate(inputs, [])[0] - value) / STEP, rel=1e-4)
