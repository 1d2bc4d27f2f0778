"""A broad Gaussian kernel between points in a few dimensions, as two steps through a regular lattice.

For the squared distance, and up to a constant,

    exp(-|x - y|^2 / eps) = the integral over z of exp(-2 |x - z|^2 / eps) exp(-2 |z - y|^2 / eps).

The integrand is a Gaussian around the midpoint of x and y. A sum over a lattice that covers all midpoints
gives its integral to any relative accuracy, for every pair at once and so under any potentials. Each step is
an ordinary pass, in which a point meets a number of nodes that depends only on that accuracy.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from pinsot import _core
from pinsot._costs.base import Sweep, SweepTask
from pinsot._costs.cloud import CloudCost
from pinsot._support.types import Floats

MOST_DEPTH = 38.0  # e-folds: the sum is then the integral to rounding


class Lattice:
    """The nodes for one eps, which give each entry of the kernel to about ``exp(-depth)`` of itself."""

    def __init__(self, x: Floats, y: Floats, eps: float, depth: float) -> None:
        self._x, self._y, self._eps, self._depth = x, y, eps, depth
        width, depth = math.sqrt(eps / 4), min(depth, MOST_DEPTH)
        mantissa, exponent = math.frexp(math.pi * width / math.sqrt(depth))
        self._spacing = math.ldexp(math.floor(256 * mantissa), exponent - 8)  # so its multiples are exact
        # Reducing each coordinate alone is far quicker than reducing down an axis.
        low, high = (
            np.array([(extreme(p) + extreme(q)) / 2 for p, q in zip(x.T, y.T, strict=True)])
            for extreme in (np.min, np.max)
        )
        self._centre = (low + high) / 2
        self._radii = np.ceil(((high - low) / 2 + width * math.sqrt(depth)) / self._spacing)
        self._log_scale = x.shape[1] * math.log(self._spacing / (width * math.sqrt(math.pi)))
        self.size = float(np.prod(2 * self._radii + 1))
        # A point meets the nodes in a ball, around the midpoint of its path.
        radius, half = math.sqrt(2 * self._depth) * width / self._spacing, x.shape[1] / 2
        self.met = min(math.pi**half / math.gamma(half + 1) * radius ** x.shape[1], self.size)

    def _layers(self) -> tuple[Floats, Floats, Floats]:
        axes = [np.arange(-radius, radius + 1) * self._spacing for radius in self._radii]
        nodes = np.column_stack([axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")])
        return self._x - self._centre, nodes, self._y - self._centre

    def _softmin(self, cost: CloudCost, g: Floats, threads: int) -> Floats:
        return _core.row_softmin(cost.source, g, np.full(cost.shape[0], self._eps / 2), self._depth, threads)

    def column_softmin(
        self, f: Floats, between: Callable[[Floats, Floats], CloudCost], threads: int
    ) -> Floats:
        x, z, y = self._layers()
        on_nodes = self._eps / 2 * self._log_scale - self._softmin(between(z, x), f / 2, threads)
        return 2 * self._softmin(between(y, z), on_nodes, threads)

    def sweep(self, task: SweepTask, between: Callable[[Floats, Floats], CloudCost], threads: int) -> Sweep:
        """`between` makes the cost between two layers. Halving eps and the potentials doubles it."""
        x, z, y = self._layers()
        onward = between(z, y)
        half = task._replace(g=task.g / 2, eps=task.eps / 2, softness=0.0, least_theta=math.inf, spills=None)
        on_nodes = half.eps * self._log_scale - self._softmin(onward, half.g, threads)
        first = between(x, z).sweep(
            half._replace(g=on_nodes, b=np.ones(len(z)), softness=2 * task.softness), threads
        )
        second = onward.sweep(half._replace(a=first.column_sums), threads)
        # The two steps' costs exceed the pair's by 4 |z - midpoint|^2, whose mean is known.
        value = 2 * (first.value + second.value) - float(first.column_sums.sum()) * x.shape[1] * half.eps
        hessian = _core.join(first.hessian, second.hessian, task.theta, threads)
        return Sweep(2 * first.u, second.column_sums, hessian, value)
