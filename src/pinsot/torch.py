"""Transport costs as PyTorch losses. Needs the extra `pinsot[torch]`."""

from typing import TYPE_CHECKING, Any

from pinsot._interop.cloud_losses import CloudValue, Divergence
from pinsot._interop.losses import ExactValue
from pinsot._support.extras import require
from pinsot._support.tensors import outside_compiler

if TYPE_CHECKING:
    from torch import Tensor

__all__ = ["emd2", "sinkhorn_divergence", "transport_cost"]

require("torch", "torch")

from pinsot._interop.backends import torch_backend  # noqa: E402  (only once PyTorch is known to be there)


@outside_compiler
def emd2(a: Any, b: Any, M: Any) -> "Tensor":
    """Return the exact transport cost, differentiable in the cost and the weights.

    The gradient in `M` is the plan, and in each weight vector its potential minus that potential's mean.

    Parameters
    ----------
    a, b : tensors of shapes (..., m) and (..., n)
        Weights. None or an empty list is uniform.
    M : tensor of shape (..., m, n)
        The cost; a single problem's may be sparse. The leading axes of all three broadcast, and the
        problems of such a batch are solved in parallel.

    Returns
    -------
    tensor of shape (...)
        In the widest float type of the inputs, on their device. The solve itself runs on the CPU.

    Examples
    --------
    >>> import torch
    >>> M = torch.tensor([[1.0, 4.0], [3.0, 2.0]], requires_grad=True)
    >>> emd2(None, None, M).backward()
    >>> M.grad.tolist()
    [[0.5, 0.0], [0.0, 0.5]]
    """
    value: Tensor = torch_backend.differentiable(ExactValue(), (a, b, M))
    return value


@outside_compiler
def transport_cost(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    metric: str = "sqeuclidean",
    power: float = 1,
    reg: float | None = None,
    unbalanced: float | tuple[float, float] | None = None,
    mass: float | str | None = None,
    tol: float | None = None,
) -> "Tensor":
    """Return the transport cost between two point clouds, differentiable in the points and the weights.

    It is the `value` of ``pinsot.solve(PointCloud(x, y, metric), a, b, ...)`` with these options.
    Neither it nor its gradient makes an m x n array. Asking for a second derivative raises an error.

    Parameters
    ----------
    x, y : tensors of shapes (..., m, d) and (..., n, d)
        Points as rows; with one axis, points on a line. The leading axes of all four inputs broadcast.
    a, b : tensors of shapes (..., m) and (..., n), optional
        Weights. None is uniform, with the other side's total, or 1.
    metric : {"sqeuclidean", "euclidean", "cityblock", "cosine", "haversine"}
        As in `pinsot.PointCloud`. A pair of points that coincide adds nothing to the gradient.
    power : float
        The cost is the metric to this positive power.
    reg : float, optional
        None or 0 for the exact problem; positive for the entropic one.
    unbalanced : float or (float, float), optional
        The weights of KL penalties on the two marginals, as in `pinsot.solve`.
    mass : float or "max", optional
        Partial transport: the weights are upper bounds, and this much moves. A side that is None sums to 1.
    tol : float, optional
        With `reg`, the L1 marginal error over the total mass at which to stop (1e-9).

    Returns
    -------
    tensor of shape (...)
        In the widest float type of the inputs, on their device. The solve itself runs on the CPU.

    Examples
    --------
    >>> import torch
    >>> x = torch.tensor([[0.0], [1.0]], requires_grad=True)
    >>> transport_cost(x, torch.tensor([[3.0], [1.0]])).backward()
    >>> x.grad.tolist()
    [[-1.0], [-2.0]]
    """
    loss = CloudValue(metric, power, reg=reg, unbalanced=unbalanced, mass=mass, tol=tol)
    value: Tensor = torch_backend.differentiable(loss, (a, b, x, y))
    return value


@outside_compiler
def sinkhorn_divergence(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    reg: float,
    metric: str = "sqeuclidean",
    power: float = 1,
    unbalanced: float | tuple[float, float] | None = None,
    tol: float | None = None,
) -> "Tensor":
    """Return the entropic cost between two clouds, less half of each one's against itself.

    It is zero between equal clouds, so minimising it does not shrink them. If unbalanced, it adds
    ``reg / 2 * (sum(a) - sum(b)) ** 2``. The terms are combined in double precision, so close float32 clouds
    do not cancel to zero. The parameters, the result and the gradients are as for `transport_cost`.

    Examples
    --------
    >>> import torch
    >>> x = torch.tensor([[0.0], [1.0]])
    >>> round(sinkhorn_divergence(x, x + 2, reg=1.0).item(), 6)
    4.0
    """
    loss = Divergence(metric, power, reg=reg, unbalanced=unbalanced, tol=tol)
    value: Tensor = torch_backend.differentiable(loss, (a, b, x, y))
    return value
