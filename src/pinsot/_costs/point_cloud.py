"""PointCloud: the public description of a cost between points."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pinsot._checks import check_choice, finite_floats
from pinsot._tensors import outside_compiler
from pinsot._types import Floats

METRICS = ("sqeuclidean", "euclidean", "cityblock", "cosine")
BlockFunction = Callable[[Floats, Floats], Any]


def _points(name: str, value: ArrayLike, metric: object) -> Floats:
    points = finite_floats(name, value)
    if points.ndim not in (1, 2):
        raise ValueError(
            f"{name} has shape {points.shape}; points are the rows of a 2-D array, or a 1-D array"
        )
    if points.size == 0:
        raise ValueError(f"{name} is empty, with shape {points.shape}; each side needs a point")
    points = points.reshape(len(points), -1)
    if metric == "cosine" and not points.any(axis=1).all():
        raise ValueError(f"{name}[{np.argmin(points.any(axis=1))}] is zero, so it has no cosine distance")
    points.flags.writeable = False
    return points


class PointCloud:
    """The cost between two sets of points, with no matrix. The points are copied.

    Parameters
    ----------
    x, y : array_like, shapes (m, d) and (n, d)
        Points as rows. A 1-D array is points on a line. With no `y`, it is `x` against itself.
    metric : {"sqeuclidean", "euclidean", "cityblock", "cosine"} or callable
        A callable takes two blocks of points and returns their block of costs. It must give a pair the same
        cost, to rounding, in every block.

    Examples
    --------
    >>> import pinsot
    >>> pinsot.solve(pinsot.PointCloud([0.0, 1.0], [1.0, 2.0])).value
    1.0
    """

    @outside_compiler
    def __init__(
        self, x: ArrayLike, y: ArrayLike | None = None, metric: str | BlockFunction = "sqeuclidean"
    ) -> None:
        if not callable(metric):
            check_choice("metric", metric, METRICS, ", or a function of two blocks of points")
        self._x, self._metric = _points("x", x, metric), metric
        self._y = self._x if y is None else _points("y", y, metric)
        if not callable(metric) and self._x.shape[1] != self._y.shape[1]:
            raise ValueError(
                f"x has shape {self._x.shape} and y {self._y.shape}; their dimensions must agree"
            )

    @property
    def x(self) -> Floats:
        """The sources, of shape (m, d)."""
        return self._x

    @property
    def y(self) -> Floats:
        """The targets, of shape (n, d)."""
        return self._y

    @property
    def metric(self) -> str | BlockFunction:
        """The metric, as given."""
        return self._metric

    @property
    def shape(self) -> tuple[int, int]:
        """The cost's shape, (m, n)."""
        return len(self._x), len(self._y)

    def __repr__(self) -> str:
        return f"PointCloud(x of shape {self._x.shape}, y of shape {self._y.shape}, metric={self._metric!r})"
