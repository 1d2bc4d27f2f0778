"""Gradients in JAX, under each transformation."""

import os

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pinsot

jax = pytest.importorskip("jax")

from jax.test_util import check_grads  # noqa: E402

from pinsot._interop.backends import jax_callback  # noqa: E402
from pinsot.jax import emd2, transport_cost  # noqa: E402


@pytest.fixture(autouse=True)
def double_precision():
    before = jax.config.jax_enable_x64
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", before)


def draw(*shapes):
    rng = np.random.default_rng(0)
    return tuple(jax.numpy.asarray(rng.normal(size=shape)) for shape in shapes)


def loss(s, t, x, y):
    cost = ((x[..., :, None, :] - y[..., None, :, :]) ** 2).sum(-1)
    return -2.5 * emd2(jax.nn.softmax(s), jax.nn.softmax(t), cost)


@pytest.mark.parametrize(
    ("function", "shapes"),
    [
        (loss, (5, 4, (5, 2), (4, 2))),
        (jax.jit(loss), (5, 4, (5, 2), (4, 2))),
        (loss, ((3, 5), 4, (3, 5, 2), (4, 2))),
        (jax.jit(jax.vmap(loss, (0, None, 0, None))), ((3, 5), 4, (3, 5, 2), (4, 2))),
    ],
    ids=["eager", "jit", "batch", "vmap"],
)
def test_check_grads_through_softmax_and_points(function, shapes):
    check_grads(function, draw(*shapes), order=1, eps=1e-6)


def test_vmap_over_a_batch_lines_up():
    s, M = draw((2, 5), (3, 5, 4))
    a = jax.nn.softmax(s)
    expected = [[pinsot.solve(np.asarray(cost), np.asarray(w)).value for cost in M] for w in a]
    assert_allclose(jax.vmap(lambda w: emd2(w, None, M))(a), expected, rtol=1e-12)


@pytest.mark.parametrize(
    "function", [emd2, jax.jit(pinsot.emd2), lambda *problem: pinsot.emd2(*problem, log=True)[0]]
)
def test_gradients_are_the_plan_and_centred_potentials(function):
    s, t, M = draw(5, 4, (5, 4))
    a, b = jax.nn.softmax(s), jax.nn.softmax(t)
    result = pinsot.solve(*map(np.asarray, (M, a, b)))
    u, v = result.potentials
    gradients = jax.grad(function, (0, 1, 2))(a, b, M)
    for ours, expected in zip(gradients, (u - u.mean(), v - v.mean(), result.plan), strict=True):
        assert_allclose(ours, expected, atol=1e-12)


def test_forbidden_pairs_and_integer_weights():
    M = jax.numpy.array([[np.inf, 1.0], [3.0, 0.0]])
    ones = jax.numpy.ones(2, int)
    value, gradient = jax.jit(jax.value_and_grad(emd2, 2))(ones, ones, M)
    assert (value, gradient.tolist()) == (4, [[0, 1], [1, 0]])


@pytest.mark.parametrize("dtype", ["bfloat16", "float32"])
def test_types_are_kept(dtype):
    M = draw((5, 4))[0].astype(dtype)
    outputs = jax.jit(emd2)(None, None, M), pinsot.emd([], [], M), pinsot.sinkhorn([], [], M, 1.0)
    assert all(isinstance(x, jax.Array) and x.dtype == dtype for x in outputs)


def test_errors():
    (M,) = draw((2, 2))
    with pytest.raises(ValueError, match="negative"):
        emd2([1.5, -0.5], None, M)
    with pytest.raises(ValueError, match="a has shape"):
        jax.jit(emd2)(np.ones(3), None, M)
    with pytest.raises(TypeError, match="no gradients"):
        jax.grad(lambda cost: pinsot.sinkhorn([], [], cost, 1.0).sum())(M)
    with pytest.raises(TypeError, match="cost is being traced"):
        jax.jit(pinsot.solve)(M)
    with pytest.raises(Exception, match=r"a\[1\] is -0.5"):
        jax.jit(emd2)(np.array([1.5, -0.5]), None, M).block_until_ready()


def costs(x, y):
    return ((x[:, None] - y[None]) ** 2).sum(-1)


softmax = jax.nn.softmax
CURVED_LOSSES = {
    "sinkhorn2": lambda s, t, x, y: pinsot.sinkhorn2(softmax(s), softmax(t), costs(x, y), 0.5),
    "exact": lambda s, t, x, y: transport_cost(x, y, softmax(s), softmax(t), metric="euclidean"),
    "entropic": lambda s, t, x, y: transport_cost(x, y, softmax(s), softmax(t), reg=0.5),
}
SHAPES = (5, 4, (5, 2), (4, 2))


def sinkhorn2_with_log(s, t, x, y):
    return pinsot.sinkhorn2(softmax(s), softmax(t), costs(x, y), 0.5, log=True)[0]


@pytest.fixture(params=["in place", "by copies"])
def either_callback(request, monkeypatch):
    """Older releases of JAX, and accelerators, take the second."""
    if request.param == "by copies":
        monkeypatch.setattr(jax_callback, "_in_place", jax_callback._by_copies)


@pytest.mark.parametrize("function", [*CURVED_LOSSES.values(), sinkhorn2_with_log])
def test_first_derivatives_are_right_and_second_ones_refused(function):
    inputs = draw(*SHAPES)
    check_grads(function, inputs, order=1, eps=1e-4)
    with pytest.raises(NotImplementedError, match="first derivatives only"):
        jax.grad(lambda x: jax.grad(function, 2)(*inputs[:2], x, inputs[3]).sum())(inputs[2])


@pytest.mark.parametrize("name", CURVED_LOSSES)
def test_jit_of_vmap_of_grad(name):
    gradient = jax.value_and_grad(CURVED_LOSSES[name], (0, 3))
    s, t, x, y = draw(5, 4, (2, 5, 2), (4, 2))
    mapped = jax.jit(jax.vmap(gradient, (None, None, 0, None)))(s, t, x, y)
    for k in range(2):
        for ours, expected in zip(*map(jax.tree.leaves, (mapped, gradient(s, t, x[k], y))), strict=True):
            assert_allclose(ours[k], expected, atol=1e-8)


def test_emd2_has_second_derivatives_through_its_cost():
    x, y = draw((4, 2), (4, 2))
    hessian = jax.hessian(lambda x: emd2(None, None, costs(x, y)))(x)
    assert_allclose(hessian.reshape(8, 8), np.eye(8) / 2, atol=1e-14)


@pytest.mark.usefixtures("either_callback")
def test_64_bits_as_a_context_under_jit():
    jax.config.update("jax_enable_x64", False)
    M = 1 + 1e-10 * np.random.default_rng(0).random((3, 200, 200))  # constant in float32
    with (jax if hasattr(jax, "enable_x64") else jax.experimental).enable_x64(True):
        values = jax.jit(jax.vmap(lambda M: emd2(None, None, M @ jax.numpy.eye(200))))(M)
        assert_allclose(values, [pinsot.solve(cost).value for cost in M], rtol=1e-14)


def test_no_implicit_promotion():
    s, M = draw(5, (3, 5, 4))
    a = softmax(s).astype("float32")
    gradient = jax.grad(lambda a, M: emd2(a, None, M).sum(), (0, 1))
    expected = gradient(a, M)
    with jax.numpy_rank_promotion("raise"), jax.numpy_dtype_promotion("strict"):
        for ours, theirs in zip(jax.jit(gradient)(a, M), expected, strict=True):
            assert_allclose(ours, theirs, rtol=1e-6)


@pytest.mark.usefixtures("either_callback")
def test_half_precision_under_jit():
    s, t, x, y = (array.astype("bfloat16") for array in draw(*SHAPES))
    a, b = softmax(s), softmax(t)
    assert abs(np.asarray(a, float).sum() - np.asarray(b, float).sum()) > 1e-4
    value, gradient = jax.jit(jax.value_and_grad(transport_cost))(x, y, a, b)
    assert value.dtype == gradient.dtype == "bfloat16"
    assert float(value) == pytest.approx(pinsot.solve(pinsot.PointCloud(x, y), a, b).value, rel=0.01)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs a way to keep to one core")
def test_several_solves_under_jit_end_on_one_core(run_python):
    pytest.importorskip("jax.experimental.buffer_callback")
    script = """
        import os
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
        import jax, numpy as np, pinsot.jax

        def total(costs):
            return sum(pinsot.jax.emd2(None, None, M) for M in costs)

        # Large enough that JAX would copy them in the background.
        costs = [k - np.eye(200, dtype=np.float32) for k in (2, 3, 4)]
        for step in (jax.jit(total), jax.jit(lambda costs: jax.value_and_grad(total)(costs)[0])):
            print(*(round(float(step(costs)), 4) for _ in range(3)))
    """
    assert run_python(script).split() == ["6.0"] * 6
