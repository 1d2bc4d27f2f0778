"""Gradients in PyTorch, against finite differences and POT."""

import numpy as np
import pytest

import pinsot

torch = pytest.importorskip("torch")

from pinsot.torch import emd2, transport_cost  # noqa: E402

# PyTorch's own modules use parts of it that it has deprecated.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:torch")

close = torch.testing.assert_close


def normal(*shapes, dtype=torch.float64):
    generator = torch.Generator().manual_seed(0)
    return [torch.randn(shape, generator=generator, dtype=dtype, requires_grad=True) for shape in shapes]


def problem(dtype=torch.float64):
    s, t, M = normal(5, 4, (5, 4), dtype=dtype)
    return [x.detach().requires_grad_() for x in (s.softmax(0), t.softmax(0), M)]


@pytest.mark.parametrize(
    "shapes",
    [(5, 4, (5, 2), (4, 2)), ((3, 5), (3, 4), (3, 5, 2), (3, 4, 2)), ((2, 1, 5), 4, (3, 5, 2), (4, 2))],
    ids=["single", "batch", "broadcast"],
)
def test_gradcheck_through_softmax_and_points(shapes):
    def loss(s, t, x, y):
        return -2.5 * emd2(s.softmax(-1), t.softmax(-1), torch.cdist(x, y) ** 2)

    assert torch.autograd.gradcheck(loss, normal(*shapes))


@pytest.mark.parametrize("function", [emd2, pinsot.emd2, lambda *p: pinsot.emd2(*p, log=True)[0]])
def test_value_and_gradients_are_pots(function):
    inputs = problem()
    ours, theirs = function(*inputs), pytest.importorskip("ot").emd2(*inputs)
    close(ours, theirs)
    close(torch.autograd.grad(ours, inputs), torch.autograd.grad(theirs, inputs))


def test_columns_of_b():
    def losses(t, M):
        return torch.stack(pinsot.emd2([], t.softmax(0), M))

    assert torch.autograd.gradcheck(losses, normal((4, 3), (5, 4)))


def test_sparse_cost():
    indices = torch.tensor([[0, 0, 1, 1, 2, 2], [0, 1, 1, 2, 2, 0]])

    def cost(values):
        return torch.sparse_coo_tensor(indices, values, (3, 3), check_invariants=True)

    assert torch.autograd.gradcheck(lambda values: pinsot.emd2([], [], cost(values)), normal(6))
    plan = pinsot.emd([], [], cost(*normal(6)))
    assert plan.is_sparse
    close(plan.to_dense().sum(0), torch.full((3,), 1 / 3, dtype=torch.float64))


def test_forbidden_pairs_have_zero_gradient():
    M = torch.tensor([[torch.inf, 1.0], [3.0, 0.0]], requires_grad=True)
    emd2(None, None, M).backward()
    assert M.grad.tolist() == [[0, 0.5], [0.5, 0]]


@pytest.mark.parametrize("dtype", [torch.bfloat16, torch.float32, torch.float64])
def test_types_are_kept(dtype):
    (M,) = normal((5, 4), dtype=dtype)
    outputs = emd2(None, None, M), pinsot.emd([], [], M), pinsot.sinkhorn2([], [], M.detach(), 1.0)
    assert [x.dtype for x in outputs] == [dtype] * 3


def test_sinkhorn_refuses_to_drop_a_gradient():
    with pytest.raises(TypeError, match="no gradients"):
        pinsot.sinkhorn(*problem(), 0.1)
    with pytest.raises(TypeError, match="reg is being traced"):
        pinsot.sinkhorn2(*problem(), torch.tensor(0.1, requires_grad=True))
    with pytest.raises(TypeError, match="unbalanced is being traced"):
        transport_cost(*normal((3, 2), (4, 2)), unbalanced=(1.0, torch.tensor(0.1, requires_grad=True)))


@pytest.mark.parametrize(
    ("shapes", "message"),
    [
        ((5, 4, 5), "M has shape"),
        ((5, 3, (5, 4)), "b has shape"),
        (((2, 5), 4, (3, 5, 4)), "a has the batch"),
    ],
)
def test_bad_shapes(shapes, message):
    with pytest.raises(ValueError, match=message):
        emd2(*normal(*shapes))


def costs(x, y):
    return ((x[..., :, None, :] - y[..., None, :, :]) ** 2).sum(-1)


LOSSES = {
    "emd2": lambda s, t, x, y: emd2(s.softmax(-1), t.softmax(-1), costs(x, y)),
    "sinkhorn2": lambda s, t, x, y: pinsot.sinkhorn2(s.softmax(0), t.softmax(0), costs(x, y), 0.5),
    "exact": lambda s, t, x, y: transport_cost(x, y, s.softmax(-1), t.softmax(-1)),
    "entropic": lambda s, t, x, y: transport_cost(x, y, s.softmax(-1), t.softmax(-1), reg=0.5),
}
LOSSES_WITH_LOGS = {
    "emd2_log": lambda s, t, x, y: pinsot.emd2(s.softmax(0), t.softmax(0), costs(x, y), log=True)[0],
    "sinkhorn2_log": lambda s, t, x, y: pinsot.sinkhorn2(
        s.softmax(0), t.softmax(0), costs(x, y), 1, log=True
    )[0],
}
ALL_LOSSES = LOSSES | LOSSES_WITH_LOGS
SHAPES = (4, 3, (4, 2), (3, 2))
EVERY_INPUT = (0, 1, 2, 3)


def by_backward(loss, inputs):
    inputs = [x.detach().requires_grad_() for x in inputs]
    return torch.autograd.grad(loss(*inputs), inputs)


def gradcheck(loss, inputs):
    return torch.autograd.gradcheck(loss, inputs, eps=1e-4, check_forward_ad=True)


@pytest.mark.parametrize("name", ALL_LOSSES)
def test_both_modes_against_finite_differences(name):
    assert gradcheck(ALL_LOSSES[name], normal(*SHAPES))


@pytest.mark.parametrize("name", ALL_LOSSES)
def test_func_grad_and_jvp(name):
    loss, inputs = ALL_LOSSES[name], tuple(x.detach() for x in normal(*SHAPES))
    expected = by_backward(loss, inputs)
    close(torch.func.grad(loss, EVERY_INPUT)(*inputs), expected)
    close(torch.func.grad(lambda y: loss(*inputs[:3], y))(inputs[3]), expected[3])
    change = sum((g * x).sum() for g, x in zip(expected, inputs, strict=True))
    close(torch.func.jvp(loss, inputs, inputs)[1], change)


@pytest.mark.parametrize("name", LOSSES)
def test_vmap_inside_and_outside_grad(name):
    loss, (s, t, x, y) = LOSSES[name], (x.detach() for x in normal((3, 4), 3, (4, 3, 2), (3, 2)))
    axes, items = (0, None, 1, None), [(s[k], t, x[:, k], y) for k in range(3)]
    mapped = torch.vmap(loss, axes)
    close(mapped(s, t, x, y), torch.stack([loss(*item) for item in items]))
    each = [torch.stack(parts) for parts in zip(*(by_backward(loss, item) for item in items), strict=True)]
    close(torch.vmap(torch.func.grad(loss, EVERY_INPUT), axes)(s, t, x, y), each)
    summed = each[0], each[1].sum(0), each[2].movedim(0, 1), each[3].sum(0)
    close(by_backward(lambda *inputs: mapped(*inputs).sum(), (s, t, x, y)), summed)
    close(torch.func.jacfwd(loss, 2)(*items[0]), each[2][0])


def test_nested_vmaps_line_up_with_a_batch():
    x, y = (points.detach() for points in normal((2, 4, 2), (3, 3, 2)))
    a = np.array([[0.25] * 4, [0.1, 0.2, 0.3, 0.4]])
    expected = [[[pinsot.solve(costs(p, q), w).value for w in a] for q in y] for p in x]
    values = torch.vmap(lambda p: torch.vmap(lambda q: transport_cost(p, q, a))(y))(x)
    np.testing.assert_allclose(values, expected, rtol=1e-12)


def test_vmap_with_a_log_is_refused():
    with pytest.raises(TypeError, match="vmap works with"):
        torch.vmap(lambda M: pinsot.emd2([], [], M, log=True)[0])(*normal((2, 3, 3)))


def test_calls_inside_compile(run_python):
    script = """
        import torch, pinsot, pinsot.torch

        def loss(x, y):
            M = torch.cdist(x, y) ** 2
            exact = pinsot.torch.emd2(None, None, M) + pinsot.emd2([], [], M)
            return exact.sin() + pinsot.sinkhorn2([], [], M, 0.5) + pinsot.torch.transport_cost(2 * x, y)

        compiled = torch.compile(loss, backend="aot_eager")
        torch.manual_seed(0)
        for _ in range(2):
            x, y = torch.randn(5, 2, requires_grad=True), torch.randn(4, 2)
            ours, expected = compiled(x, y), loss(x, y)
            torch.testing.assert_close(ours, expected)
            torch.testing.assert_close(torch.autograd.grad(ours, x), torch.autograd.grad(expected, x))

        def solves(M):
            pinsot.solve(M), pinsot.emd([], [], M), pinsot.linear_sum_assignment(M)
            pinsot.sinkhorn_unbalanced([], [], M, 1.0, 1.0), pinsot.solve_many([(M, None, None)])
            return pinsot.solve(pinsot.PointCloud(M, M), reg=1.0).plan

        M = torch.rand(5, 6)
        assert (torch.compile(solves, backend="eager")(M) == solves(M)).all()
        traced = {code().co_filename for code in torch._dynamo.convert_frame.input_codes.seen if code()}
        folder = pinsot.__file__.removesuffix("__init__.py")
        print(*(file.removeprefix(folder) for file in traced if file.startswith(folder)))
    """
    assert run_python(script) == "_support/tensors.py"  # the wrapper that breaks the graph


@pytest.mark.parametrize("name", [name for name in ALL_LOSSES if "emd2" not in name])
def test_a_second_derivative_is_refused(name):
    s, t, x, y = normal(*SHAPES)
    (gradient,) = torch.autograd.grad(ALL_LOSSES[name](s, t, x, y), x, create_graph=True)
    with pytest.raises(NotImplementedError, match="first derivatives only"):
        gradient.square().sum().backward()
    with pytest.raises(NotImplementedError, match="first derivatives only"):
        torch.func.jacfwd(torch.func.grad(lambda x: ALL_LOSSES[name](s, t, x, y)))(x)


def test_emd2_has_second_derivatives_through_its_cost():
    x, y = normal((4, 2), (3, 2))
    assert torch.autograd.gradgradcheck(lambda x: emd2(None, None, costs(x, y.detach())), [x])


@pytest.mark.parametrize("log", [False, True])
def test_sinkhorn2_with_columns(log):
    def losses(s, t, M):
        answer = pinsot.sinkhorn2(s.softmax(0), t.softmax(0), M, 0.5, log=log)
        return answer[0] if log else answer

    assert gradcheck(losses, normal((4, 1), (3, 2), (4, 3)))


def test_sinkhorn2_with_a_sparse_cost():
    indices = torch.tensor([[0, 0, 1, 1, 2, 2], [0, 1, 1, 2, 2, 0]])

    def loss(values):
        cost = torch.sparse_coo_tensor(indices, values, (3, 3), check_invariants=True)
        return pinsot.sinkhorn2([], [], cost, 0.5)

    assert torch.autograd.gradcheck(loss, normal(6), eps=1e-4)


def test_transport_cost_broadcasts_a_batch():
    assert gradcheck(LOSSES["exact"], normal((2, 1, 4), 3, (2, 4, 2), (3, 2)))


def test_transport_cost_on_a_line_and_in_a_list():
    x, y = normal(4, 4)
    expected = (x.sort().values - y.sort().values).square().mean()
    for ours in (transport_cost(x, y), transport_cost(list(x), y)):
        close(ours, expected)
        close(torch.autograd.grad(ours, (x, y)), torch.autograd.grad(expected, (x, y), retain_graph=True))


@pytest.mark.parametrize("dtype", [torch.bfloat16, torch.float16, torch.float32])
def test_transport_cost_keeps_types(dtype):
    s, t, x, y = inputs = normal(*SHAPES, dtype=dtype)
    value = transport_cost(x, y, s.softmax(0), t.softmax(0))
    assert {value.dtype, *(g.dtype for g in torch.autograd.grad(value, inputs))} == {dtype}
    close(value, LOSSES["exact"](*(x.double() for x in inputs)).to(dtype), rtol=0.03, atol=0)


def test_results_return_to_the_inputs_device(monkeypatch):
    """The meta device stands in for an accelerator. It holds no numbers, so they are supplied."""
    x, y = (torch.ones(3, 2, device="meta", requires_grad=True) for _ in range(2))
    monkeypatch.setattr(torch.Tensor, "numpy", lambda self, force: np.ones(self.shape, np.float32))
    whole = torch.ones(3, 3, dtype=torch.int64, device="meta")
    outputs = transport_cost(x, y), emd2(None, None, whole), pinsot.sinkhorn2([], [], x @ y.T, 1.0)
    outputs += torch.autograd.grad(outputs[0], x)
    assert [output.device.type for output in outputs] == ["meta"] * 4


@pytest.mark.parametrize(
    ("shapes", "keywords", "message"),
    [
        (((4, 2), (3, 3)), {}, r"x has shape \(4, 2\) and y \(3, 3\)"),
        (((4, 2), (3, 2), 3), {}, r"a has shape \(3,\)"),
        (((2, 4, 2), (3, 3, 2)), {}, "x has the batch axes"),
        (((4, 2), (3, 2)), {"metric": "l2"}, "metric is 'l2'"),
        (((4, 2), (3, 2)), {"reg": -1}, "reg is -1"),
    ],
)
def test_transport_cost_names_bad_input(shapes, keywords, message):
    with pytest.raises(ValueError, match=message):
        transport_cost(*normal(*shapes), **keywords)
