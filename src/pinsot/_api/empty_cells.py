"""Grids and point clouds with many zero weights: only the supports, the points with mass, are solved for.

The plan's full shape and the potentials of the empty points are built when they are first asked for.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pinsot import _core
from pinsot._costs import Grid, PointCloud
from pinsot._costs.cloud import CloudCost, cosine_points
from pinsot._costs.grid import cell_points, grid_axes, points_at
from pinsot._costs.intake import Layout
from pinsot._costs.point_cloud import PLAIN_METRICS
from pinsot._model.plans import ExactPlan
from pinsot._model.result import Result, deferred
from pinsot._model.settings import Settings
from pinsot._model.warm_start import checked_start, on_nodes
from pinsot._presolve.shared_mass import LEAST_SHARED, TRUE_METRICS
from pinsot._support.types import EPSILON, Floats, Indices

LEAST_POINTS = 256  # on both sides together: with fewer, the empty ones cost nothing
# The largest share of the points that may have mass:
MOST_SUPPORT = 0.75  # beyond it, the copies take what the smaller solve saves
MOST_SUPPORT_FOR_FLOW = 1 / 16  # beyond it, the flow on a city-block grid's edges is the faster
MOST_STORED = 2**16  # pairs: up to here a matrix is the quickest cost
MARGIN = 256 * EPSILON  # of the largest potentials: more than a triangle of three certificates is off by
LARGEST_COORDINATE = 1e100  # beyond it, the general path decides whether distances could overflow


class OnSupports(NamedTuple):
    """This reduction works on the caller's own arguments, since taking in all the points is its main cost."""

    smaller: tuple[Any, Any, Any, Settings]  # cost, a, b
    undo: Callable[[Result], Result]


class Side(NamedTuple):
    size: int
    support: Indices
    weights: NDArray[Any] | None  # on the support, in the caller's type, which sets the allowance


def _flat(weights: Any, size: int, shape: tuple[int, ...]) -> NDArray[Any] | None:
    """Plain weights as a vector. All others, bad ones too, are left to the general path."""
    if type(weights) is np.ndarray and weights.dtype.kind in "fiub" and weights.shape in (shape, (size,)):
        return weights.reshape(size)
    return None


def _is_metric_on_one_set(cost: Grid | PointCloud) -> bool:
    return cost.metric in TRUE_METRICS and (isinstance(cost, Grid) or np.array_equal(cost.x, cost.y))


def _supports(cost: Grid | PointCloud, a: Any, b: Any) -> list[Side] | None:
    is_grid = isinstance(cost, Grid)
    sizes = (math.prod(cost.shape),) * 2 if is_grid else cost.shape
    flat = [_flat(w, size, cost.shape if is_grid else (size,)) for w, size in zip((a, b), sizes, strict=True)]
    if sum(sizes) < LEAST_POINTS or any(
        f is None and w is not None for f, w in zip(flat, (a, b), strict=True)
    ):
        return None
    masks = [np.ones(size, bool) if w is None else w != 0 for w, size in zip(flat, sizes, strict=True)]
    counts = [int(np.count_nonzero(mask)) for mask in masks]
    flows = is_grid and cost.metric == "cityblock" and len(cost.shape) > 1
    most = (MOST_SUPPORT_FOR_FLOW if flows else MOST_SUPPORT) * sum(sizes)
    if min(counts) == 0 or sum(counts) > most:
        return None
    if math.prod(counts) > MOST_STORED and _is_metric_on_one_set(cost):
        either = masks[0] | masks[1]
        count = np.count_nonzero(either)
        if sum(counts) - count >= LEAST_SHARED * count:
            # Both sides keep one set of points, so that their shared mass can stay where it is.
            masks = [either, either]
            if 2 * count > most:
                return None
    support = [np.flatnonzero(mask) for mask in masks]
    sides = [
        Side(size, k, None if w is None else w[k]) for size, k, w in zip(sizes, support, flat, strict=True)
    ]
    valid = all(w is None or (w.min() >= 0 and float(w.max()) < 1e290) for _, _, w in sides)
    return sides if valid else None


def _cost_between(cost: Grid | PointCloud, rows: Indices, columns: Indices, threads: int) -> Any:
    if isinstance(cost, Grid):
        x, y = points_at(cost, rows), points_at(cost, columns)
    else:
        x, y = cost.x[rows], cost.y[columns]
    if rows.size * columns.size <= MOST_STORED and 1 < x.shape[1] <= 3 and cost.metric != "cosine":
        return CloudCost(x, y, str(cost.metric), threads).block(None, None)
    return PointCloud(x, y, cost.metric)


def _reach(cost: Grid | PointCloud) -> float:
    if isinstance(cost, Grid):
        return max(cost.shape) * max(cost.spacing)
    return float(max(cost.x.max(), cost.y.max(), -cost.x.min(), -cost.y.min()))


def _nearest(x: Floats, y: Floats, v: Floats, metric: str, threads: int) -> Floats:
    """The c-transform of v at the points x."""
    if metric == "cosine":
        x, y = cosine_points(x), cosine_points(y)
    cost = CloudCost(x, y, "cityblock" if metric == "euclidean" and x.shape[1] == 1 else metric, threads)
    return cost.price(v, np.full(len(x), np.inf), 0, threads)[0]


def _all_potentials(
    cost: Grid | PointCloud, rows: Side, columns: Side, known: tuple[Floats, Floats], threads: int
) -> tuple[Floats, Floats]:
    """Empty points take the largest potentials that are feasible: first the rows, then the columns."""
    metric = str(cost.metric)
    if isinstance(cost, Grid) and (metric != "euclidean" or len(cost.shape) == 1):
        v = np.full(columns.size, -np.inf)
        v[columns.support] = known[1]
        u = _core.transform_on_grid(grid_axes(cost), v, metric == "sqeuclidean")
        u[rows.support] = known[0]
        v = _core.transform_on_grid(grid_axes(cost), u, metric == "sqeuclidean")
    else:
        x, y = (cell_points(cost),) * 2 if isinstance(cost, Grid) else (cost.x, cost.y)
        u = _nearest(x, y[columns.support], known[1], metric, threads)
        mirrored = -u - MARGIN * (np.abs(u).max() + np.abs(known[1]).max())
        u[rows.support] = known[0]
        # Under a metric, a second transform would only change the sign of the first.
        v = mirrored if _is_metric_on_one_set(cost) else _nearest(y, x, u, metric, threads)
    v[columns.support] = known[1]
    return u, v


def _whole_plan(rows: Side, columns: Side, solved: Result) -> ExactPlan:
    plan = solved.sparse_plan
    counts = np.zeros(rows.size + 1, np.intp)
    counts[rows.support + 1] = np.diff(plan.indptr)
    entries = np.cumsum(counts), columns.support[plan.indices], plan.data
    return ExactPlan(entries, Layout(), (rows.size, columns.size))


def on_supports(cost: Any, a: Any, b: Any, settings: Settings) -> OnSupports | None:
    if not (isinstance(cost, Grid | PointCloud) and settings.leaves_the_method_open):
        return None
    plain = isinstance(cost, Grid) or (cost.metric in PLAIN_METRICS and cost.power == 1)
    sides = _supports(cost, a, b) if plain else None
    if sides is None or not _reach(cost) < LARGEST_COORDINATE:
        return None
    rows, columns = sides
    if settings.warm_start is not None:
        start = checked_start(settings.warm_start, (rows.size, columns.size))
        settings = settings._replace(warm_start=on_nodes(start, rows.support, columns.support))

    def undo(solved: Result) -> Result:
        builders = {
            "potentials": lambda: _all_potentials(cost, rows, columns, solved.potentials, settings.threads),
            "_plan": lambda: _whole_plan(rows, columns, solved),
        }
        same = {
            field.name: getattr(solved, field.name) for field in fields(Result) if field.name not in builders
        }
        inner = solved.stats.get("reduction")
        same["stats"] = solved.stats | {"reduction": "empty cells" + (f", {inner}" if inner else "")}
        return deferred(builders, **same)

    smaller = _cost_between(cost, rows.support, columns.support, settings.threads)
    return OnSupports((smaller, rows.weights, columns.weights, settings), undo)
