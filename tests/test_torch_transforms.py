"""Every loss under each pair of PyTorch's transforms: the right number or an error, never a silent zero."""

import itertools

import numpy as np
import pytest
import scipy.sparse

import pinsot

torch = pytest.importorskip("torch")

from torch.utils.checkpoint import checkpoint  # noqa: E402

from pinsot.torch import emd2, sinkhorn_divergence, transport_cost  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:torch")


def cost(s):
    return (s * s).reshape(1, 1)


def weight(s):
    return s.reshape(1)


def two_weights(s):
    return torch.stack([s * s, 4 - s * s])


def origin(s):
    return torch.zeros(1, dtype=s.dtype)


# Each is the square of a number between 0 and 2.
LOSSES = {
    "emd2 in M": lambda s: emd2(None, None, cost(s)),
    "emd2 in a": lambda s: emd2(two_weights(s), None, [[1.0], [0.0]]),
    "emd2 in both": lambda s: emd2(torch.stack([s, 2 - s]), None, torch.stack([s, 0 * s])[:, None]),
    "emd2 squared": lambda s: emd2(None, None, s.reshape(1, 1)) ** 2,
    "emd2 with a log": lambda s: pinsot.emd2([], [], cost(s), log=True)[0],
    "sinkhorn2": lambda s: pinsot.sinkhorn2([], [], cost(s), 1.0),
    "transport_cost": lambda s: transport_cost(weight(s), origin(s)),
    "sinkhorn_divergence": lambda s: sinkhorn_divergence(weight(s), origin(s), reg=1.0),
}
TWICE_DIFFERENTIABLE = ("emd2 in M", "emd2 in a", "emd2 squared", "emd2 with a log")


def by_autograd(f):
    def derivative(s):
        s = s if s.requires_grad else s.clone().requires_grad_()
        with torch.enable_grad():
            return torch.autograd.grad(f(s), s, create_graph=True)[0]

    return derivative


# Each with the order of the derivative that it takes.
TRANSFORMS = {
    "grad": (torch.func.grad, 1),
    "jacrev": (torch.func.jacrev, 1),
    "jacfwd": (torch.func.jacfwd, 1),
    "jvp": (lambda f: lambda s: torch.func.jvp(f, (s,), (torch.ones_like(s),))[1], 1),
    "autograd": (by_autograd, 1),
    "vmap": (lambda f: lambda s: torch.vmap(f)(torch.stack([s / 2, s]))[1], 0),
    "checkpoint": (lambda f: lambda s: checkpoint(f, s, use_reentrant=False), 0),
    "functionalize": (torch.func.functionalize, 0),
}


@pytest.mark.parametrize("name", LOSSES)
def test_each_pair_of_transforms(name):
    s = torch.tensor(1.5, dtype=torch.float64)
    for pair in itertools.product(TRANSFORMS, repeat=2):
        (outer, first), (inner, second) = (TRANSFORMS[each] for each in pair)
        try:
            expected = outer(inner(torch.square))(s).item()
        except RuntimeError:
            continue  # PyTorch itself has no such pair
        transformed = outer(inner(LOSSES[name]))
        if "functionalize" in pair or ("vmap" in pair and "log" in name):
            with pytest.raises((TypeError, RuntimeError), match=r"unctionalize|vmap works with"):
                transformed(s)
        elif first + second == 2 and name not in TWICE_DIFFERENTIABLE:
            with pytest.raises(NotImplementedError, match="first derivatives only"):
                transformed(s)
        else:
            assert transformed(s).item() == pytest.approx(expected), pair


@pytest.mark.filterwarnings("ignore::torch.jit.TracerWarning", "ignore::DeprecationWarning")
def test_a_trace_is_refused():
    with pytest.raises(TypeError, match=r"torch\.jit\.trace"):
        torch.jit.trace(LOSSES["emd2 in M"], torch.tensor(1.0))


def test_repeated_sparse_entries_are_parallel_edges():
    M = scipy.sparse.coo_array(([1.0, 2.0, 5.0], ([0, 0, 1], [0, 0, 1])))
    half = torch.full((2,), 0.5, dtype=torch.float64)
    assert emd2(half, half, M) == pinsot.emd2(half, half, M) == 3
    assert pinsot.sinkhorn2(half, half, M, 1.0).item() == pytest.approx(3)


def test_weights_in_a_list_keep_their_gradient():
    s = torch.tensor(0.25, dtype=torch.float64, requires_grad=True)
    M = np.array([[1.0], [0.0]])
    for value in (pinsot.emd2([s, 1 - s], [], M), pinsot.sinkhorn2([s, 1 - s], [], M, 1.0, log=True)[0]):
        assert torch.autograd.grad(value, s)[0].item() == pytest.approx(1)


def test_tied_points_with_denormals_flushed(rng):
    x = np.repeat(rng.integers(2, size=(40, 64)), 30, axis=0).astype(float)
    cloud, a = pinsot.PointCloud(x, x[::-1]), rng.dirichlet(np.ones(len(x)))
    torch.set_flush_denormal(True)
    try:
        result = pinsot.solve(cloud, a, threads=1)
    finally:
        torch.set_flush_denormal(False)
    assert pinsot.verify(cloud, a, None, result)
