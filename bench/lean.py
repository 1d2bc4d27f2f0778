"""The certificate of a large, balanced entropic result under the squared distance, in plain NumPy.

`verify` takes minutes on the 4e9 pairs of two images, since it serves any cost and allows for any rounding.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

import pinsot

from .harness import WrongAnswer

ROWS = 8  # of a block, which then stays in cache
LEAST_EXPONENT = -700.0  # below it, exp is slow
ROUNDING = 1e-10  # of the total: what rounding the potentials adds to the marginal error


def _cloud_sums(cloud: pinsot.PointCloud, f: np.ndarray, g: np.ndarray, reg: float) -> list[np.ndarray]:
    """The row and column sums of ``exp(f_i + g_j - C_ij / reg)``."""
    x, y, sums = cloud.x / reg**0.5, cloud.y / reg**0.5, [np.zeros(f.size), np.zeros(g.size)]
    for start in range(0, f.size, ROWS):
        rows = slice(start, start + ROWS)
        block = cdist(x[rows], y, "sqeuclidean")
        np.subtract(g, block, out=block)
        block += f[rows, None]
        np.exp(np.maximum(block, LEAST_EXPONENT, out=block), out=block)
        sums[0][rows] = block.sum(axis=1)
        sums[1] += block.sum(axis=0)
    return sums


def _grid_sums(grid: pinsot.Grid, f: np.ndarray, g: np.ndarray, reg: float) -> list[np.ndarray]:
    """The same on an image of unit cells, where the kernel is a product over the two axes."""

    def blurred(logs: np.ndarray) -> np.ndarray:
        logs = logs.reshape(grid.shape)
        for side in grid.shape:
            kernel = -(np.subtract.outer(*[np.arange(side)] * 2) ** 2) / reg
            logs = np.array([logsumexp(line + kernel, axis=1) for line in logs.T])
        return logs.ravel()

    return [np.exp(f + blurred(g)), np.exp(g + blurred(f))]


def certify_marginals(cost: Any, a: np.ndarray, b: np.ndarray, result: pinsot.Result) -> None:
    """The plan that the potentials give must meet `tol`, and have the stated value. Weights sum to 1."""
    if result.status != "optimal":
        raise WrongAnswer(f"ended as {result.status}")
    (u, v), a, b, reg = result.potentials, a.ravel(), b.ravel(), result.reg
    sums_of = _grid_sums if isinstance(cost, pinsot.Grid) else _cloud_sums
    with np.errstate(divide="ignore"):
        sent, received = sums_of(cost, u / reg + np.log(a), v / reg + np.log(b), reg)
    if not (error := np.abs(sent - a).sum() + np.abs(received - b).sum()) <= result.tol + ROUNDING:
        raise WrongAnswer(f"its marginals are off by {error:.3g}")
    value, size = sent @ u + received @ v, a @ np.abs(u) + b @ np.abs(v)
    if not abs(result.value - value) <= ROUNDING * (size + reg):
        raise WrongAnswer(f"its value is {value!r}, not {result.value!r}")
