"""Every loss under each pair of JAX's transforms: the right number or an error, never a silent zero."""

import contextlib
import itertools

import numpy as np
import pytest

import pinsot

jax = pytest.importorskip("jax")
jnp = jax.numpy

from pinsot.jax import emd2, sinkhorn_divergence, transport_cost  # noqa: E402

# Each is the square of a number between 0 and 2.
LOSSES = {
    "emd2 in M": lambda s: emd2(None, None, [[s * s]]),
    "emd2 in a": lambda s: emd2([s * s, 4 - s * s], None, [[1.0], [0.0]]),
    "emd2 in both": lambda s: emd2([s, 2 - s], None, [[s], [0.0]]),
    "emd2 squared": lambda s: emd2(None, None, [[s]]) ** 2,
    "sinkhorn2": lambda s: pinsot.sinkhorn2([], [], [[s * s]], 1.0),
    "transport_cost": lambda s: transport_cost([s], [0.0]),
    "sinkhorn_divergence": lambda s: sinkhorn_divergence([s], [0.0], reg=1.0),
}
TWICE_DIFFERENTIABLE = ("emd2 in M", "emd2 in a", "emd2 squared")

DERIVATIVES = {"grad": jax.grad, "jvp": lambda f: lambda s: jax.jvp(f, (s,), (jnp.ones_like(s),))[1]}
WRAPPERS = {
    "jit": jax.jit,
    "vmap": lambda f: lambda s: jax.vmap(f)(jnp.stack([s / 2, s]))[1],
    "map": lambda f: lambda s: jax.lax.map(f, s[None])[0],
    "checkpoint": jax.checkpoint,
    "cond": lambda f: lambda s: jax.lax.cond(s > 0, f, jnp.sin, s),
}


def test_a_bad_member_of_a_jitted_batch_is_named(rng):
    costs = rng.random((4, 900, 900), np.float32)
    costs[0, 3, 4] = np.nan
    with pytest.raises(Exception, match=r"problems\[0\]: cost\[3, 4\] is NaN"):
        jax.jit(lambda M: emd2(None, None, 2 * M))(costs).block_until_ready()


@pytest.mark.parametrize("name", LOSSES)
def test_each_pair_of_transforms(name):
    """And each second derivative through a third. One program holds them all, since compiling is slow."""
    programs, orders = [], []
    chains = list(itertools.product([*DERIVATIVES, *WRAPPERS], repeat=2))
    chains += [(outer, "grad", wrapper) for outer in DERIVATIVES for wrapper in WRAPPERS]
    for chain in chains:
        f, order = LOSSES[name], sum(each in DERIVATIVES for each in chain)
        for each in reversed(chain):
            f = (DERIVATIVES | WRAPPERS)[each](f)
        if order == 2 and name not in TWICE_DIFFERENTIABLE:
            with pytest.raises(NotImplementedError, match="first derivatives only"):
                jax.eval_shape(f, 1.5)
        else:
            programs.append(f)
            orders.append(order)
    values = jax.jit(lambda s: [f(s) for f in programs])(1.5)
    np.testing.assert_allclose(values, np.array([2.25, 3, 2])[orders], rtol=1e-6)


def test_a_mixed_derivative_through_a_loop_is_no_zero():
    def product(x, y):
        return jax.lax.map(lambda x: x * transport_cost([y], [0.0]), x[None])[0]

    with contextlib.suppress(NotImplementedError):  # where `scan` drops the rule
        assert jax.grad(jax.grad(product), 1)(1.0, 1.5) == 3


def test_a_mixed_derivative_in_both_weights():
    def square(s, t):
        return emd2([s, 1 - s], [t, 1 - t], [[0.0, 1.0], [1.0, 0.0]]) ** 2  # (s - t) ** 2

    assert jax.jit(jax.grad(jax.grad(square), 1))(0.75, 0.25) == -2


def test_pots_options_under_jit():
    M, a, b = np.array([[0.0, 1.0], [1.0, 0.0]]), jnp.array([0.75, 0.25]), jnp.array([[1.0, 2.0], [3.0, 2.0]])
    assert jax.jit(lambda b: pinsot.emd2(a, b, M, check_marginals=False))(b[:, 0]) == 0.5
    assert jax.jit(lambda b: pinsot.emd2(a, b / 4, M))(b) == [0.5, 0.25]
    smooth = jax.jit(lambda s: pinsot.sinkhorn2([s, 1 - s], [0.25, 0.75], M, 0.01))(0.75)
    assert smooth == pytest.approx(0.5)


@pytest.mark.skipif(not hasattr(jax, "shard_map"), reason="needs a JAX that has shard_map")
def test_gradients_add_up_across_devices(run_python):
    script = """
        import jax, jax.numpy as jnp, numpy as np
        from jax.sharding import Mesh, PartitionSpec as P
        from pinsot.jax import emd2, transport_cost

        mesh, x, y = Mesh(np.array(jax.devices()), ("i",)), jnp.array([1.0, 3.0]), jnp.zeros(1)
        for loss in (transport_cost, lambda x, y: emd2(None, None, (x[:, None] - y) ** 2)):
            total = lambda x, y: jax.lax.psum(loss(x, y), "i")
            shared = jax.shard_map(total, mesh=mesh, in_specs=(P("i"), P()), out_specs=P())
            value, (in_x, in_y) = jax.jit(jax.value_and_grad(shared, (0, 1)))(x, y)
            print(value, *in_x.tolist(), *in_y.tolist())
    """
    two_devices = "--xla_force_host_platform_device_count=2"
    assert run_python(script, XLA_FLAGS=two_devices).split() == ["10.0", "2.0", "6.0", "-8.0"] * 2
