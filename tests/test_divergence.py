"""The Sinkhorn divergence and the losses' options, against plain NumPy and finite differences."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import kl_div

import pinsot

torch = pytest.importorskip("torch")

from pinsot.torch import sinkhorn_divergence, transport_cost  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:torch")


def plain_value(x, y, a, b, reg, penalty):
    cost, product = cdist(x, y, "sqeuclidean"), np.outer(a, b)
    kernel, v = np.exp(-cost / reg) * product, np.ones(len(b))
    power = 1 if penalty is None else penalty / (penalty + reg)
    for _ in range(3000):
        u = (a / (kernel @ v)) ** power
        v = (b / (u @ kernel)) ** power
    plan = u[:, None] * kernel * v
    moved = kl_div(plan.sum(1), a).sum() + kl_div(plan.sum(0), b).sum()
    return (plan * cost).sum() + reg * kl_div(plan, product).sum() + (penalty or 0) * moved


def tensors(*arrays):
    return [torch.tensor(array, requires_grad=True) for array in arrays]


@pytest.mark.parametrize("penalty", [None, 0.7])
def test_value(rng, penalty):
    x, y = rng.random((7, 2)), rng.random((5, 2)) + 0.2
    a, b = 2 * rng.dirichlet(np.ones(7)), (2 if penalty is None else 3) * rng.dirichlet(np.ones(5))
    within = plain_value(x, x, a, a, 0.3, penalty) + plain_value(y, y, b, b, 0.3, penalty)
    expected = plain_value(x, y, a, b, 0.3, penalty) - within / 2 + 0.15 * (a.sum() - b.sum()) ** 2
    value = sinkhorn_divergence(*tensors(x, y, a, b), reg=0.3, unbalanced=penalty)
    assert value.item() == pytest.approx(expected, rel=1e-10)


LOSSES = {
    "balanced": lambda x, y, a, b: sinkhorn_divergence(x, y, a, b * a.sum() / b.sum(), reg=0.3),
    "a follows": lambda x, y, a, b: sinkhorn_divergence(x, y, None, b, reg=0.3, metric="euclidean"),
    "unbalanced": lambda x, y, a, b: sinkhorn_divergence(x, y, a, b, reg=0.3, unbalanced=(0.5, 2.0)),
    "batch": lambda x, y, a, b: sinkhorn_divergence(torch.stack([x, 2 * x]), y, a, reg=0.3, metric="cosine"),
    "partial": lambda x, y, a, b: transport_cost(x, y, a, b, mass=1.1),
    "partial, b uniform": lambda x, y, a, b: transport_cost(x, y, a, mass=0.9),
    "all of a": lambda x, y, a, b: transport_cost(x, y, a, 5 * b, mass="max"),
    "entropic, partial": lambda x, y, a, b: transport_cost(x, y, a, b, mass=1.1, reg=0.3),
    "entropic, all of a": lambda x, y, a, b: transport_cost(x, y, a, 5 * b, mass="max", reg=0.3),
    "entropic, wide": lambda x, y, a, b: transport_cost(y, x, None, a, mass=0.9, reg=0.3, power=1.5),
    "all of b": lambda x, y, a, b: transport_cost(x, y, 5 * a, b, mass="max"),
}


@pytest.mark.parametrize("name", LOSSES)
def test_gradients(rng, name):
    inputs = tensors(rng.random((4, 2)), rng.random((3, 2)), rng.random(4) + 0.3, rng.random(3) + 0.4)
    assert torch.autograd.gradcheck(LOSSES[name], inputs, eps=1e-5, fast_mode=True)


@pytest.mark.parametrize("reg", [None, 0.3])
def test_a_weightless_point_of_a_partial_plan_has_a_light_ones_gradient(rng, reg):
    x, y, a = tensors(rng.random((4, 2)), rng.random((3, 2)), np.array([0.0, 0.0, 0.4, 0.7]))
    value = transport_cost(x, y, a, mass=0.8, reg=reg)
    slopes = [
        (transport_cost(x, y, a + step, mass=0.8, reg=reg) - value) / 1e-5 for step in 1e-5 * torch.eye(4)
    ]
    torch.testing.assert_close(torch.autograd.grad(value, a)[0], torch.stack(slopes), atol=1e-3, rtol=0)


@pytest.mark.parametrize("tol", [None, 1e-4])
def test_close_float32_clouds_do_not_cancel(rng, tol):
    x = torch.tensor(rng.integers(2**10, size=(100, 3)) / 2**10, dtype=torch.float32)
    shift = 2.0**-14  # exact in float32. The divergence of a shift is its squared length.
    moved = (x + shift).requires_grad_()
    value = sinkhorn_divergence(moved, x, reg=0.1, tol=tol)
    assert value.dtype == torch.float32
    assert value.item() == pytest.approx(3 * shift**2, rel=1e-6 if tol is None else 0.1)
    assert torch.autograd.grad(value, moved)[0].sum(0) == pytest.approx(
        [2 * shift] * 3, rel=0.01 if tol is None else 0.5
    )


def test_tol_reaches_the_solve(rng):
    x, y = rng.random((2, 30, 2))
    rough = pinsot.solve(pinsot.PointCloud(x, y), reg=0.01, tol=1e-2).value
    assert (
        transport_cost(*tensors(x, y), reg=0.01, tol=1e-2)
        == rough
        != transport_cost(*tensors(x, y), reg=0.01)
    )
    with pytest.raises(ValueError, match="tol is -1"):
        sinkhorn_divergence(x, y, reg=0.1, tol=-1)


def test_jax_agrees_with_pytorch(rng):
    jax = pytest.importorskip("jax")
    x, y = rng.random((2, 6, 2)), rng.random((5, 2))
    options = {"reg": 0.2, "unbalanced": 1.0, "tol": 1e-7}
    ours = jax.jit(jax.value_and_grad(lambda x: pinsot.jax.sinkhorn_divergence(x, y, **options).sum()))(x)
    (points,) = tensors(x)
    value = sinkhorn_divergence(points, y, **options).sum()
    assert float(ours[0]) == pytest.approx(value.item(), rel=1e-5)
    np.testing.assert_allclose(ours[1], torch.autograd.grad(value, points)[0], atol=1e-6)


def distances(x, y, metric):
    if metric == "haversine":
        sines = torch.sin((x[:, None] - y) / 2) ** 2
        return 2 * torch.asin((sines[..., 0] + x[:, :1].cos() * y[:, 0].cos() * sines[..., 1]).sqrt())
    if metric == "cosine":
        return 1 - torch.cosine_similarity(x[:, None], y, dim=-1)
    return torch.linalg.vector_norm(x[:, None] - y, 1 if metric == "cityblock" else 2, dim=-1)


@pytest.mark.parametrize("reg", [None, 0.01])
@pytest.mark.parametrize(
    ("metric", "power"),
    [
        ("euclidean", 3),
        ("euclidean", 0.5),
        ("cityblock", 2),
        ("cosine", 1.5),
        ("haversine", 1),
        ("haversine", 2),
    ],
)
def test_curved_costs_have_the_gradient_of_their_matrix(rng, metric, power, reg):
    """Large enough that the entropic gradient skips entries."""
    x, y = points = tensors(*rng.uniform(-1.2, 1.2, (2, 400, 2)))
    cost = distances(x, y, metric) ** power
    result = pinsot.solve(cost, reg=reg)
    value = transport_cost(x, y, metric=metric, power=power, reg=reg)
    assert value.item() == pytest.approx(result.value, rel=1e-7)
    expected = torch.autograd.grad((cost * torch.tensor(result.plan)).sum(), points)
    torch.testing.assert_close(torch.autograd.grad(value, points), expected, rtol=1e-5, atol=1e-8)


@pytest.mark.parametrize("reg", [None, 1.0])
def test_kinks_add_nothing_to_the_gradient(reg):
    for there, power in (([[0.0, np.pi]], 1), ([[0.0, 0.0]], 0.5)):
        (here,) = tensors(np.zeros((1, 2)))
        value = transport_cost(here, there, metric="haversine", power=power, reg=reg)
        assert not torch.autograd.grad(value, here)[0].any()
