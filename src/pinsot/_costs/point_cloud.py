"""PointCloud: the public description of a cost between points."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from pinsot._support.checks import check_choice, check_number, finite_floats
from pinsot._support.tensors import is_instance, outside_compiler
from pinsot._support.types import Floats

PLAIN_METRICS = ("sqeuclidean", "euclidean", "cityblock", "cosine")
METRICS = (*PLAIN_METRICS, "haversine")
ANGLE_ROUNDING = 1e-3  # of a pole's latitude, in a type as narrow as float16
BlockFunction = Callable[[Floats, Floats], Any]


def _check_angles(name: str, points: Floats) -> None:
    if points.shape[1] != 2:
        raise ValueError(
            f"{name} has shape {points.shape}; 'haversine' needs two columns, latitude and longitude"
        )
    for column, angle, most, limit in ((0, "latitude", 0.5, "pi/2"), (1, "longitude", 2, "2 pi")):
        beyond = np.abs(points[:, column]) > most * np.pi * (1 + ANGLE_ROUNDING)
        if beyond.any():
            k = np.argmax(beyond)
            raise ValueError(
                f"{name}[{k}, {column}] is {points[k, column]:g}, but a {angle} in radians lies within "
                f"{limit} of 0. If these are degrees, pass numpy.radians({name}). Latitude comes first"
            )


def checked_points(name: str, value: ArrayLike, metric: object = None) -> Floats:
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
    if metric == "haversine":
        _check_angles(name, points)
    points.flags.writeable = False
    return points


def _can_stay_lazy(x: Any) -> bool:
    return is_instance(x, "dask.array", "Array") and x.ndim == 2 and x.size > 0  # NaN while it is unknown


class PointCloud:
    """The cost between two sets of points, with no matrix. The points are copied.

    Parameters
    ----------
    x, y : array_like, shapes (m, d) and (n, d)
        Points as rows. A 1-D array is points on a line. With no `y`, it is `x` against itself. If
        `x` is a Dask array, a solve leaves its points on the cluster, and checks them there.
    metric : {"sqeuclidean", "euclidean", "cityblock", "cosine", "haversine"} or callable
        ``"haversine"`` is the great-circle distance on the unit sphere, for latitude and longitude in
        radians. A callable takes two blocks of points and returns their block of costs. It must give a pair
        the same cost, to rounding, in every block.
    power : float
        The cost is the metric to this positive power.

    Examples
    --------
    >>> import pinsot
    >>> pinsot.solve(pinsot.PointCloud([0.0, 1.0], [1.0, 2.0])).value
    1.0
    """

    _power = 1.0  # of a cloud that an earlier release pickled

    @outside_compiler
    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike | None = None,
        metric: str | BlockFunction = "sqeuclidean",
        *,
        power: float = 1,
    ) -> None:
        self._power = check_number("power", power)
        if not callable(metric):
            check_choice("metric", metric, METRICS, ", or a function of two blocks of points")
        self._metric = metric
        self._gathered = None if _can_stay_lazy(x) else checked_points("x", x, metric)
        self._x = cast(Any, x) if self._gathered is None else self._gathered
        self._y = self.x if y is None else checked_points("y", y, metric)
        if not callable(metric) and self._x.shape[1] != self._y.shape[1]:
            raise ValueError(
                f"x has shape {self._x.shape} and y {self._y.shape}; their dimensions must agree"
            )

    @property
    def x(self) -> Floats:
        """The sources, of shape (m, d). Asking for those of a Dask array brings them here."""
        if self._gathered is None:
            self._gathered = checked_points("x", self._x, self._metric)
        return self._gathered

    @property
    def y(self) -> Floats:
        """The targets, of shape (n, d)."""
        return self._y

    @property
    def metric(self) -> str | BlockFunction:
        """The metric, as given."""
        return self._metric

    @property
    def power(self) -> float:
        """The power of the metric that the cost is."""
        return self._power

    @property
    def shape(self) -> tuple[int, int]:
        """The cost's shape, (m, n)."""
        return len(self._x), len(self._y)

    def __repr__(self) -> str:
        sides = f"x of shape {self._x.shape}, y of shape {self._y.shape}"
        power = "" if self._power == 1 else f", power={self._power:g}"
        return f"PointCloud({sides}, metric={self._metric!r}{power})"


def dask_sources(cloud: PointCloud) -> Any:
    """The Dask array that was given as `x`, or None."""
    return None if isinstance(cloud._x, np.ndarray) else cloud._x
