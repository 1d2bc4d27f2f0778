"""Distances between points, computed in C++ as the passes need them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pinsot import _core
from pinsot._costs.base import FULL_CUTOFF, Cost, NativeCost, each_temperature
from pinsot._support.lazy import cached_property
from pinsot._support.types import Floats, Indices

# Screening has a fixed cost for each row and each column, which pays from these sizes on.
SCREEN_FEWEST_ROWS = 64
SCREEN_FEWEST_COLUMNS = 1024
SCREEN_LEAST_ROW_WORK = 2**16  # columns times dimensions
SCREEN_FEWEST_SHARED = 8  # rows of a cloud whose screen is built already

MOST_FEATURES = 12  # points in more dimensions are clustered by their distances to a few others


def pick(points: Floats, indices: Indices | None) -> Floats:
    return points if indices is None else points[indices]


def tree_pays(count: int, dimension: int) -> bool:
    """Whether boxes of 16 points are small enough, in this many dimensions, for most to be skipped."""
    return dimension <= 8 and count >= 8 * 4**dimension


def screen_pays(rows: int, columns: int, dimension: int) -> bool:
    """Whether to rule entries out by products in single precision, before computing any in double."""
    large = rows >= SCREEN_FEWEST_ROWS and columns >= SCREEN_FEWEST_COLUMNS
    return large and columns * dimension >= SCREEN_LEAST_ROW_WORK


def cosine_points(points: Floats) -> Floats:
    """Points of norm 1. Half their squared distance is the cosine distance, with no cancellation."""
    with np.errstate(over="ignore", under="ignore"):
        norms = np.linalg.norm(points, axis=1, keepdims=True)
    if not ((norms > 1e-150) & (norms < 1e150)).all():
        return cosine_points(points / np.abs(points).max(axis=1, keepdims=True))
    return np.asarray(points / norms)


def sphere_points(angles: Floats) -> Floats:
    """Points of norm 1, from latitudes and longitudes."""
    latitude, longitude = np.ascontiguousarray(angles.T)
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


class Curve(NamedTuple):
    """A power of a compiled metric, or of the angle. It equals no name, so no reduction mistakes it."""

    metric: str
    power: float
    angular: bool = False


def compiled_metric(metric: str, power: float) -> str | Curve:
    """A plain name wherever one gives the same cost."""
    if metric == "haversine":
        return Curve("sqeuclidean", power, angular=True)
    if metric == "euclidean":
        metric, power = "sqeuclidean", power / 2
    if (metric, power) == ("sqeuclidean", 0.5):
        return "euclidean"
    return metric if power == 1 else Curve(metric, power)


def compiled_points(points: Floats, metric: str) -> Floats:
    """The points as the compiled form of this metric takes them."""
    return (
        cosine_points(points)
        if metric == "cosine"
        else sphere_points(points)
        if metric == "haversine"
        else points
    )


class _Screens:
    """The screened sources of a cost and of its transpose, which learn from each other's passes."""

    def __init__(self, x: Floats, y: Floats, distance: _core.Distance, threads: int) -> None:
        self._arguments = (x, y, distance, threads)

    @cached_property
    def sources(self) -> tuple[_core.ScreenedCloud, _core.ScreenedCloud]:
        forward = _core.ScreenedCloud(*self._arguments)
        return forward, forward.transposed()


class CloudCost(NativeCost):
    """The points come from `compiled_points`, and the metric from `compiled_metric`."""

    def __init__(self, x: Floats, y: Floats, metric: str | Curve, threads: int) -> None:
        self.x, self.y, self.metric, self._threads = x, y, metric, threads
        self.shape = (len(x), len(y))
        self._curve = curve = metric if isinstance(metric, Curve) else Curve(metric, 1)
        convex = curve.power >= (0.5 if curve.metric == "sqeuclidean" else 1)
        self.is_a_distance = True
        self.passes_are_cheap = y.shape[1] <= 3 and tree_pays(*y.shape)
        self.on_a_line = x.shape[1] == 1 and convex and all((p[1:] >= p[:-1]).all() for p in (x, y))
        self._distance = _core.Distance(getattr(_core.Metric, curve.metric), curve.power, curve.angular)
        self._transposed: CloudCost | None = None
        self._screens, self._side = _Screens(x, y, self._distance, threads), 0

    def __reduce__(self) -> tuple[Any, ...]:
        return CloudCost, (self.x, self.y, self.metric, 1)

    def _has_tree(self, points: Floats) -> bool:
        """No bound is known for a power of the city-block distance."""
        return tree_pays(*points.shape) and (self._curve.metric != "cityblock" or self._curve.power == 1)

    @cached_property
    def source(self) -> _core.Source:  # type: ignore[override]
        tree = self._has_tree(self.y)
        if not tree and self._curve.metric != "cityblock" and screen_pays(*self.shape, self.x.shape[1]):
            return self._screens.sources[self._side]
        return _core.cloud_source(self.x, self.y, self._distance, tree, self._threads)

    def whole_rows(self) -> _core.Source:
        """A source that tries to skip nothing, for passes that use most entries."""
        return _core.cloud_source(self.x, self.y, self._distance, False, self._threads)

    def transposed(self) -> CloudCost:
        """The cost from y to x. It is kept, so its source is built once."""
        if self._transposed is None:
            other = CloudCost(self.y, self.x, self.metric, self._threads)
            other._screens, other._side = self._screens, 1 - self._side
            self._transposed = other
        return self._transposed

    @property
    def pricer(self) -> object:
        return self

    def column_softmin(
        self, f: Floats, eps: float | Floats, threads: int, cutoff: float = FULL_CUTOFF
    ) -> Floats:
        """A row pass over the transposed cost, which can skip boxes as the others do."""
        transposed, n = self.transposed(), self.shape[1]
        if (temperatures := each_temperature(eps, n)) is None:
            return transposed.price(f, np.full(n, np.inf), 0, threads).least
        return _core.row_softmin(transposed.source, f, temperatures, cutoff, threads)

    def price_rows(self, rows: Indices, v: Floats, limit: Floats, keep: int, threads: int) -> _core.Entries:
        if isinstance(self.source, _core.ScreenedCloud):
            return _core.price(self.source.with_rows(rows), v, limit, keep, threads).entries
        if not self._has_tree(self.y):
            return super().price_rows(rows, v, limit, keep, threads)
        limits = np.full(self.shape[0], -np.inf)  # a part would build the tree again
        limits[rows] = limit
        found = self.price(v, limits, keep, threads).entries
        return _core.Entries(
            np.append(found.starts[rows], found.size), found.columns, found.values, found.width
        )

    def price_columns(self, columns: Indices, u: Floats, v: Floats, keep: int, threads: int) -> _core.Entries:
        screened = columns.size >= SCREEN_FEWEST_SHARED and isinstance(self.source, _core.ScreenedCloud)
        if not (screened or self._has_tree(self.x)):
            return super().price_columns(columns, u, v, keep, threads)
        best = self.transposed().price_rows(columns, u, np.full(columns.size, np.inf), keep, threads)
        order = np.argsort(best.columns, kind="stable")
        return self._entries_at(
            best.columns[order], np.repeat(columns, np.diff(best.starts))[order], best.values[order]
        )

    def block(self, rows: Indices | None, columns: Indices | None, threads: int = 1) -> Floats:
        x, y = pick(self.x, rows), pick(self.y, columns)
        if len(x) == 0 or len(y) == 0:
            return np.zeros((len(x), len(y)))
        if len(y) > len(x):  # the second set is copied
            return np.ascontiguousarray(_core.all_distances(y, x, self._distance, threads).T)
        return _core.all_distances(x, y, self._distance, threads)

    def pairs(self, rows: Indices, columns: Indices) -> Floats:
        return _core.pair_distances(self.x, self.y, self._distance, rows, columns, self._threads)

    def take(self, rows: Indices | None, columns: Indices | None) -> Cost:
        return CloudCost(pick(self.x, rows), pick(self.y, columns), self.metric, self._threads)

    def between(self, x: Floats, y: Floats) -> CloudCost:
        """The same metric between other points."""
        return CloudCost(x, y, self.metric, self._threads)

    def features(self, a: Floats, b: Floats, threads: int) -> tuple[Floats, Floats] | None:
        return (self.x, self.y) if self.x.shape[1] <= MOST_FEATURES else super().features(a, b, threads)

    def may_forbid(self, threads: int) -> bool:
        return False

    def invalid_entries(self) -> Iterator[tuple[Indices, Indices, Floats]]:
        return iter(())
