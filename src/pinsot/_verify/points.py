"""The cost between two sets of points, under a named metric."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from pinsot._verify.numerics import Floats, Indices

GATHERED = 1 << 16  # coordinates gathered at a time


def _on_unit_sphere(points: Floats) -> Floats:
    # A power of two scales with no rounding, and keeps the squares in range.
    points = np.ldexp(points, -np.frexp(np.abs(points).max(axis=1, keepdims=True))[1])
    return np.asarray(points / np.linalg.norm(points, axis=1, keepdims=True))


def distances(x: Floats, y: Floats, metric: str) -> Floats:
    """By differences, not inner products: those lose the digits of points far from the origin."""
    from scipy.spatial.distance import cdist  # slow to import

    return np.asarray(cdist(x, y, metric))


class Points:
    """The cost is `factor` times `metric`: the cosine cost is half a squared distance on the unit sphere."""

    def __init__(self, x: Floats, y: Floats, metric: str) -> None:
        self.shape, self.metric, self.factor = (len(x), len(y)), metric, 1.0
        if metric == "cosine":
            x, y, self.metric, self.factor = _on_unit_sphere(x), _on_unit_sphere(y), "sqeuclidean", 0.5
        elif metric == "euclidean" and x.shape[1] == 1:
            self.metric = "cityblock"
        self.x, self.y = np.ascontiguousarray(x), np.ascontiguousarray(y)

    def block(self, rows: slice | Indices, columns: slice | Indices) -> Floats:
        costs = distances(self.x[rows], self.y[columns], self.metric)
        return costs if self.factor == 1 else self.factor * costs

    def pairs(self, i: Indices, j: Indices) -> Floats:
        costs, count = np.empty(i.size), max(GATHERED // self.x.shape[1], 1)
        for start in range(0, i.size, count):
            some = slice(start, start + count)
            steps = self.x.take(i[some], axis=0) - self.y.take(j[some], axis=0)
            costs[some] = (np.abs(steps) if self.metric == "cityblock" else np.square(steps)).sum(axis=1)
        return np.sqrt(costs) if self.metric == "euclidean" else self.factor * costs


def _on_globe(angles: Floats) -> Floats:
    north, east = np.ascontiguousarray(angles.T)
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def curved_costs(x: Floats, y: Floats, metric: str, power: float) -> Callable[[slice, slice], Floats]:
    """Blocks of a power of any named metric. The bounds of `search` do not hold for these."""
    if metric == "euclidean":  # a root's rounding would grow with the power
        metric, power = "sqeuclidean", power / 2
    if metric != "haversine":
        points = Points(x, y, metric)
        return lambda rows, columns: points.block(rows, columns) ** power
    x, y = _on_globe(x), _on_globe(y)

    def arcs(rows: slice, columns: slice) -> Floats:
        # The usual arcsine of the first chord alone would lose half the digits near the antipodes.
        chords = (distances(side * x[rows], y[columns], "euclidean") for side in (1, -1))
        return np.asarray((2 * np.arctan2(*chords)) ** power)

    return arcs
