"""Grid: the public description of a cost between the cells of an image."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pinsot._support.checks import check_choice, check_count, check_number
from pinsot._support.types import Floats, Indices


def _each(value: Any) -> list[Any]:
    return list(value) if np.ndim(value) else [value]


class Grid:
    """The cost between the cells of one regular grid, with no matrix.

    The weights may have the grid's shape, and may be zero. Plans index the cells in C order.

    Parameters
    ----------
    shape : int or sequence of 1 to 3 ints
    metric : {"sqeuclidean", "euclidean", "cityblock"}
    spacing : float, or one float for each axis
        The distance between neighbouring cells.

    Examples
    --------
    >>> import pinsot
    >>> pinsot.solve(pinsot.Grid((2, 2)), [[1, 0], [0, 0]], [[0, 0], [0, 1]]).value
    2.0
    """

    def __init__(
        self, shape: int | Sequence[int], metric: str = "sqeuclidean", spacing: float | Sequence[float] = 1.0
    ) -> None:
        self._shape = tuple(check_count(f"shape[{k}]", size) for k, size in enumerate(_each(shape)))
        if not 1 <= len(self._shape) <= 3:
            raise ValueError(f"shape is {shape}; a grid has 1 to 3 dimensions")
        check_choice("metric", metric, ("sqeuclidean", "euclidean", "cityblock"))
        steps = _each(spacing) if np.ndim(spacing) else [spacing] * len(self._shape)
        if len(steps) != len(self._shape):
            raise ValueError(
                f"spacing is {spacing} and shape is {shape}; give one spacing, or one for each axis"
            )
        self._metric, self._spacing = metric, tuple(check_number("spacing", step) for step in steps)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of cells along each axis."""
        return self._shape

    @property
    def metric(self) -> str:
        """The metric, as given."""
        return self._metric

    @property
    def spacing(self) -> tuple[float, ...]:
        """The distance between neighbouring cells along each axis."""
        return self._spacing

    def __repr__(self) -> str:
        return f"Grid({self._shape}, metric={self._metric!r}, spacing={self._spacing})"


def cell_points(grid: Grid) -> Floats:
    points: Floats = np.indices(grid.shape).reshape(len(grid.shape), -1).T * np.array(grid.spacing)
    return np.ascontiguousarray(points)


def grid_axes(grid: Grid) -> list[Floats]:
    """The coordinates along each axis, to the same bits as in `cell_points`."""
    sides = zip(grid.shape, grid.spacing, strict=True)
    return [np.asarray(np.arange(size) * step, np.float64) for size, step in sides]


def points_at(grid: Grid, cells: Indices) -> Floats:
    """The rows of `cell_points` for these cells alone."""
    points: Floats = np.column_stack(np.unravel_index(cells, grid.shape)) * np.array(grid.spacing)
    return points
