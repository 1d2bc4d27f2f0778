"""PyTorch tensors. The solve runs on the host, and the answer returns to the inputs' device."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import scipy.sparse
import torch
from torch.autograd import forward_ad

from pinsot._interop.losses import NO_SECOND_DERIVATIVES, Loss, linear_in
from pinsot._support.tensors import from_torch


def is_float(x: Any) -> bool:
    return isinstance(x, torch.Tensor) and x.is_floating_point()


def _is_sparse(x: Any) -> bool:
    return isinstance(x, torch.Tensor) and x.layout != torch.strided


def _is_wrapped(x: Any) -> bool:
    """Whether a transform of `torch.func` stands between `x` and its numbers."""
    if not isinstance(x, torch.Tensor) or _is_sparse(x):
        return False
    try:
        x.data_ptr()
    except RuntimeError:
        return True
    return False


def is_dense_on_cpu(x: Any) -> bool:
    return isinstance(x, torch.Tensor) and not _is_sparse(x) and x.device.type == "cpu"


def is_traced(x: Any) -> bool:
    if not is_float(x):
        return False
    if (x.requires_grad and torch.is_grad_enabled()) or _is_wrapped(x):
        return True
    return not _is_sparse(x) and forward_ad.unpack_dual(x).tangent is not None


def _lined_up(tensors: Sequence[Any], axes: Sequence[int | None], ranks: Sequence[int]) -> list[Any]:
    """The mapped axis becomes the first of the batch, so that its problems are solved together."""
    described = list(zip(tensors, axes, ranks, strict=True))
    depth = max(x.ndim - (axis is not None) - rank for x, axis, rank in described)
    return [
        x if axis is None else x.movedim(axis, 0)[(slice(None),) + (None,) * (depth + rank + 1 - x.ndim)]
        for x, axis, rank in described
    ]


class _Unwrapped(torch.autograd.Function):
    """Calls a function on plain tensors, below every transform. They must be detached."""

    @staticmethod
    def forward(function: Callable[..., Any], ranks: Callable[[], Sequence[int]], *inputs: Any) -> Any:
        return function(*inputs)

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        pass

    @staticmethod
    def vmap(info: Any, axes: Any, function: Any, ranks: Any, *inputs: Any) -> Any:
        outputs = _Unwrapped.apply(function, ranks, *_lined_up(inputs, axes[2:], ranks()))
        return outputs, (0,) * len(outputs)


def _no_batches() -> Sequence[int]:
    raise TypeError(
        "vmap works with the losses of pinsot.torch, and with emd2 and sinkhorn2 if they return no log"
    )


def to_numpy(x: Any, dense: bool = False) -> Any:
    if not isinstance(x, torch.Tensor):
        return x
    x = x.detach().to_dense() if dense else x.detach()
    if not _is_wrapped(x):
        return from_torch("M" if _is_sparse(x) else "an input", x)
    arrays: list[Any] = []
    _Unwrapped.apply(lambda plain: arrays.append(to_numpy(plain)), _no_batches, x)
    return arrays[0]


def from_numpy(array: Any, like: Any) -> torch.Tensor:
    if scipy.sparse.issparse(array):
        coo = array.tocoo()
        indices = torch.from_numpy(np.stack([coo.row, coo.col]).astype(np.int64))
        tensor = torch.sparse_coo_tensor(indices, torch.tensor(coo.data), coo.shape, check_invariants=False)
    else:
        tensor = torch.from_numpy(np.require(array, requirements="W"))
    # The type first, since not every device has float64.
    return tensor if like is None else tensor.to(like.dtype).to(like.device)


class _FirstOrderOnly(torch.autograd.Function):
    """Passes on a gradient that depends on the other inputs, in a way that is not known."""

    generate_vmap_rule = True

    @staticmethod
    def forward(gradient: torch.Tensor, *inputs: torch.Tensor) -> torch.Tensor:
        return gradient.clone()

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        pass

    @staticmethod
    def backward(ctx: Any, *upstream: torch.Tensor) -> Any:
        raise NotImplementedError(NO_SECOND_DERIVATIVES)

    @staticmethod
    def jvp(ctx: Any, *tangents: torch.Tensor) -> Any:
        raise NotImplementedError(NO_SECOND_DERIVATIVES)


def _saved_gradients(ctx: Any, saved: Sequence[Any], needed: Sequence[bool]) -> list[Any]:
    """Each that is needed, tied to the inputs on which it depends in a way that is not known."""
    count = len(ctx.unknown)
    tied = []
    for gradient, unknown, is_needed in zip(saved[:count], ctx.unknown, needed, strict=True):
        if is_needed and unknown:
            gradient = _FirstOrderOnly.apply(gradient, *(saved[count + k] for k in unknown))
        tied.append(gradient if is_needed else None)
    return tied


class _KnownGradients(torch.autograd.Function):
    """Passes a value through, and answers for its derivatives with gradients that are already known."""

    @staticmethod
    def forward(unknown: Any, value: torch.Tensor, *gradients_then_inputs: torch.Tensor) -> Any:
        return value.clone()

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        unknown, value, *tensors = inputs
        ctx.unknown, ctx.batch_rank, ctx.dtype, ctx.device = unknown(), value.ndim, value.dtype, value.device
        saved = tensors if any(ctx.unknown) else tensors[: len(ctx.unknown)]
        ctx.save_for_backward(*saved)
        ctx.save_for_forward(*saved)
        ctx.set_materialize_grads(False)

    @staticmethod
    def vmap(info: Any, axes: Any, unknown: Any, value: torch.Tensor, *tensors: torch.Tensor) -> Any:
        ranks = [gradient.ndim - value.ndim for gradient in tensors[: len(unknown())]]
        return _KnownGradients.apply(unknown, *_lined_up([value, *tensors], axes[1:], [0, *ranks, *ranks])), 0

    @staticmethod
    def backward(ctx: Any, *upstream: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        (scale,) = upstream
        needed = [scale is not None and need for need in ctx.needs_input_grad[2 + len(ctx.unknown) :]]
        # Autograd itself sums over the batch for an input that the whole batch shares.
        scaled = [
            None if g is None else g * scale.to(g).reshape(scale.shape + (1,) * (g.ndim - scale.ndim))
            for g in _saved_gradients(ctx, ctx.saved_tensors, needed)
        ]
        return None, None, *(None for _ in scaled), *scaled

    @staticmethod
    def jvp(ctx: Any, *tangents: torch.Tensor) -> Any:
        tangents = tangents[2 + len(ctx.unknown) :]
        # PyTorch turns forward mode off in here, so that an enclosing one would take all this for a constant.
        with forward_ad._set_fwd_grad_enabled(True):
            saved = [forward_ad.unpack_dual(x).primal for x in ctx.saved_tensors]
            gradients = _saved_gradients(ctx, saved, [tangent is not None for tangent in tangents])
            changes = [
                (g * tangent).sum(tuple(range(ctx.batch_rank, g.ndim))).to(ctx.device)
                for g, tangent in zip(gradients, tangents, strict=True)
                if tangent is not None
            ]
            return reduce(torch.add, changes).to(ctx.dtype)


def _as_gradient(gradient: Any, x: torch.Tensor) -> torch.Tensor:
    """In float32 at least, since half precision would underflow before a scaled loss is applied to it."""
    tensor = gradient if isinstance(gradient, torch.Tensor) else from_numpy(gradient, None)
    return tensor.to(torch.promote_types(x.dtype, torch.float32)).to(x.device)


def with_gradients(
    value: torch.Tensor, inputs: Sequence[Any], gradients: Sequence[Any], piecewise_linear: bool = True
) -> Any:
    places = [k for k, x in enumerate(inputs) if is_traced(x)]
    traced, known = [], []
    for x, gradient in ((inputs[k], gradients[k]) for k in places):
        if _is_sparse(x) and x.ndim == 2:
            stored = x.to_sparse_coo().coalesce()
            rows, columns = to_numpy(stored.indices())
            x = stored.values()
            gradient = gradient[:, rows, columns] if value.ndim else np.ravel(gradient[rows, columns])
        elif x.ndim > gradient.ndim:  # weights in a column
            gradient = gradient.reshape(x.shape)
        traced.append(x.to_dense() if _is_sparse(x) else x)
        known.append(_as_gradient(gradient, x))
    unknown = [
        [j for j, other in enumerate(places) if other not in linear_in([k], piecewise_linear)] for k in places
    ]
    # In a function, since the transforms would take a list apart.
    return _KnownGradients.apply(lambda: unknown, value, *known, *traced) if traced else value


def stacked(x: Any) -> Any:
    if not isinstance(x, list | tuple):
        return x
    items = [stacked(item) for item in x]
    tensors = [item for item in items if isinstance(item, torch.Tensor)]
    if not tensors:
        return x
    return torch.stack([torch.as_tensor(item, device=tensors[0].device) for item in items])


def differentiable(loss: Loss, given: Sequence[Any]) -> Any:
    given = [
        x.to_dense() if _is_sparse(x) and name != "M" else stacked(x)
        for name, x in zip(loss.names, given, strict=True)
    ]
    inputs = loss.prepared(given, torch.Tensor)
    places = [k for k, x in enumerate(inputs) if isinstance(x, torch.Tensor)]
    wanted = [k for k in places if is_traced(inputs[k])]

    def on_host(*tensors: torch.Tensor) -> list[Any]:
        arrays = dict(enumerate(inputs)) | dict(zip(places, map(to_numpy, tensors), strict=True))
        return loss.evaluate(list(arrays.values()), wanted)

    detached = [inputs[k].detach() for k in places]
    if any(map(_is_wrapped, detached)):
        # The mapped axes must come before all of the batch's, a NumPy input's too.
        batch = loss.batch_shape(inputs)
        full = [
            x[(None,) * (len(batch) + loss.ranks[k] - x.ndim)] for k, x in zip(places, detached, strict=True)
        ]
        value, *gradients = _Unwrapped.apply(
            lambda *tensors: tuple(from_numpy(output, None) for output in on_host(*tensors)),
            lambda: [loss.ranks[k] for k in places],
            *full,
        )
    else:
        values, *gradients = on_host(*detached)
        value = torch.from_numpy(values)
    if floats := [x for x in detached if is_float(x)]:
        value = value.to(reduce(torch.promote_types, (x.dtype for x in floats))).to(floats[-1].device)
    elif detached:
        value = value.to(detached[-1].device)
    known = dict(zip(wanted, gradients, strict=True))
    return with_gradients(value, inputs, [known.get(k) for k in range(len(inputs))], loss.piecewise_linear)
