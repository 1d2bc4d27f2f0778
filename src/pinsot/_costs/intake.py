"""Turns whatever the caller gave as a cost into a `Cost`, laid out as its passes read fastest."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from pinsot import _core
from pinsot._costs.base import Cost
from pinsot._costs.blocks import ConvertedCost, FunctionCost
from pinsot._costs.cloud import CloudCost, compiled_metric, compiled_points, screen_pays, tree_pays
from pinsot._costs.dask import DaskCost, current_client
from pinsot._costs.dask_cloud import DaskCloud
from pinsot._costs.dense import DenseCost, readable, readable_in_place
from pinsot._costs.grid import Grid, cell_points
from pinsot._costs.masks import without_masks
from pinsot._costs.point_cloud import BlockFunction, PointCloud, dask_sources
from pinsot._costs.sparse import SparseCost, entries_of
from pinsot._support.checks import check_real, real_array
from pinsot._support.tensors import from_torch, is_instance
from pinsot._support.types import Floats, Indices

MOST_POINTS = 2**30
MOST_STORED = 2**20  # entries of a cloud's matrix
FEWEST_STORED_DIMENSIONS = 16  # in fewer, computing an entry is about as quick as reading it


class Layout(NamedTuple):
    """How the solver's cost relates to the caller's: first reordered, then perhaps transposed."""

    transposed: bool = False
    row_order: Indices | None = None  # the caller's index of each reordered row
    column_order: Indices | None = None

    def is_same(self, other: Layout) -> bool:
        return all(mine is theirs for mine, theirs in zip(self, other, strict=True))


def _check_shape(shape: tuple[Any, ...]) -> None:
    if len(shape) != 2:
        raise ValueError(f"cost has shape {shape}; it must be 2-D")
    if not (shape[0] > 0 and shape[1] > 0):
        if 0 not in shape:
            raise ValueError(f"cost has shape {shape}; call its compute_chunk_sizes() first")
        raise ValueError(f"cost has shape {shape}, so its {'columns' if shape[0] else 'rows'} are empty")
    if shape[0] + shape[1] > MOST_POINTS:
        raise ValueError(f"cost has shape {shape}; both sides together may have at most 2**30 points")


def _check_extent(x: Floats, y: Floats, name: str, power: float) -> None:
    extent = max(float(x.max()), float(y.max())) - min(float(x.min()), float(y.min()))
    diameter = extent * x.shape[1] ** (1 if name == "cityblock" else 0.5)
    largest = np.pi if name == "haversine" else 2 if name == "cosine" else diameter
    exponent = 2 * power if name == "sqeuclidean" else power
    if not (diameter < 1e150 and exponent * math.log10(max(largest, 1)) < 300):
        raise ValueError(f"cost has points {extent:g} apart, whose distances could overflow; scale them down")


def _cloud_cost(x: Floats, y: Floats, name: str, power: float, threads: int) -> CloudCost:
    x, y = compiled_points(x, name), compiled_points(y, name)
    _check_extent(x, y, name, power)
    metric = compiled_metric(name, power)
    if metric == "euclidean" and x.shape[1] == 1:
        metric = "cityblock"  # the same on a line, with a tighter bound
    return CloudCost(x, y, metric, threads)


def _in_given_order(metric: str | BlockFunction, power: float, x: Floats, y: Floats, threads: int) -> Cost:
    if callable(metric):
        return FunctionCost(x, y, metric, power)
    return _cloud_cost(x, y, metric, power, threads)


def _from_cloud(cloud: PointCloud, threads: int, order: Layout | None) -> tuple[Cost, Layout]:
    make = partial(_in_given_order, cloud.metric, cloud.power)
    if (sources := dask_sources(cloud)) is not None and (client := current_client()) is not None:
        return DaskCloud(sources, cloud, make, client, threads), Layout()
    if callable(cloud.metric):
        return make(cloud.x, cloud.y, threads), Layout()
    return _from_points(cloud.x, cloud.y, cloud.metric, cloud.power, threads, order)


def _sorted(points: Floats, earlier: Indices | None, threads: int) -> Indices:
    """Neighbours in space become neighbours in memory. On a line, this is the optimal order."""
    if points.shape[1] == 1:
        return np.argsort(points[:, 0], kind="stable")
    return (
        earlier
        if earlier is not None and earlier.size == len(points)
        else _core.spatial_order(points, threads)
    )


def _from_points(
    x: Floats, y: Floats, name: str, power: float, threads: int, order: Layout | None
) -> tuple[Cost, Layout]:
    cost = _cloud_cost(x, y, name, power, threads)
    x, y = cost.x, cost.y
    layout = Layout(transposed=len(y) > len(x))  # the fewer the columns, the smaller Newton's system
    if x.shape[1] == 1 or tree_pays(max(len(x), len(y)), x.shape[1]):
        order = order or layout
        rows, columns = _sorted(x, order.row_order, threads), _sorted(y, order.column_order, threads)
        x, y, layout = x[rows], y[columns], Layout(layout.transposed, rows, columns)
    return CloudCost(*((y, x) if layout.transposed else (x, y)), cost.metric, threads), layout


def stored_if_small(value: Any, threads: int) -> Any:
    """A cloud's matrix, where an exact solve would otherwise compute each entry many times. Else `value`."""
    if not isinstance(value, PointCloud) or callable(value.metric) or value.y.shape[1] == 1:
        return value
    if dask_sources(value) is not None:
        return value
    (m, n), dimension = value.shape, value.x.shape[1]
    is_cheap = dimension < FEWEST_STORED_DIMENSIONS or screen_pays(max(m, n), min(m, n), dimension)
    if not _core.is_small(m, n) and (is_cheap or m * n > MOST_STORED):
        return value
    return _cloud_cost(value.x, value.y, value.metric, value.power, threads).block(None, None, threads)


def _from_matrix(value: Any) -> tuple[Cost, Layout]:
    matrix = real_array("cost", value)
    _check_shape(matrix.shape)
    on_disk = isinstance(value, np.memmap) and not readable_in_place(matrix)
    if not on_disk:
        matrix = readable(matrix)
    transposed = abs(matrix.strides[0]) < abs(matrix.strides[1]) and min(matrix.shape) > 1
    return (ConvertedCost if on_disk else DenseCost)(matrix.T if transposed else matrix), Layout(transposed)


def take_in(value: Any, threads: int, order: Layout | None = None) -> tuple[Cost, Layout]:
    """Points keep an earlier `order`, if it has a place for each."""
    if isinstance(value, np.ndarray):
        return _from_matrix(value)
    if isinstance(value, PointCloud):
        return _from_cloud(value, threads, order)
    if isinstance(value, Grid):
        points = cell_points(value)
        return _from_points(points, points, value.metric, 1, threads, order)
    if is_instance(value, "dask.array", "Array"):
        _check_shape(value.shape)
        return DaskCost(without_masks(value)), Layout()
    if is_instance(value, "torch", "Tensor"):
        value = from_torch("cost", value)
    if scipy.sparse.issparse(value):
        check_real("cost", value.dtype)
        _check_shape(value.shape)
        return SparseCost(entries_of(value)), Layout()
    return _from_matrix(value)
