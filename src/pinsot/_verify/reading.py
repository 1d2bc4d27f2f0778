"""Show each kind of cost to a tally, a tile at a time."""

from __future__ import annotations

import copy
import sys
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from pinsot._costs import Grid, PointCloud
from pinsot._verify.tallies import Floats, Scan, Tally

BlockReader = Callable[[slice, slice], Any]

TILE = 1 << 16  # entries: a tile and its temporaries stay in cache
TILE_LENGTH = 1 << 13


def open_cost(cost: Any) -> tuple[tuple[int, int], Scan]:
    """The cost's shape, and a function that shows all of it to a tally."""
    if isinstance(cost, Grid | PointCloud):
        if isinstance(cost, Grid):
            x = y = np.indices(cost.shape).reshape(len(cost.shape), -1).T * np.asarray(cost.spacing, float)
        else:
            x, y = cost.x, cost.y
        return (len(x), len(y)), lambda tally: _scan_tiles(_distances(x, y, cost.metric), tally)
    scan: Callable[[Any, Tally], None]
    if scipy.sparse.issparse(cost):
        scan = _scan_sparse
    elif isinstance(cost, getattr(sys.modules.get("dask.array"), "Array", ())):
        scan = _scan_dask
    else:
        cost, scan = np.asarray(cost), _scan_array
    if len(cost.shape) != 2:
        raise ValueError(f"cost has shape {cost.shape}; it must be 2-D")
    return cost.shape, lambda tally: scan(cost, tally)


def _scan_tiles(read: BlockReader, tally: Tally, *, tall: bool = False) -> None:
    m, n = tally.u.size, tally.v.size
    length = min(m if tall else n, TILE_LENGTH)
    height, width = (length, TILE // length) if tall else (TILE // length, length)
    for top in range(0, m, height):
        for left in range(0, n, width):
            rows, columns = slice(top, min(top + height, m)), slice(left, min(left + width, n))
            tally.read_tile(np.asarray(read(rows, columns), dtype=np.float64), rows, columns)


def _scan_array(cost: NDArray[Any], tally: Tally) -> None:
    by_columns = abs(cost.strides[0]) < abs(cost.strides[1])
    _scan_tiles(lambda rows, columns: cost[rows, columns], tally, tall=by_columns)


def _scan_sparse(cost: Any, tally: Tally) -> None:
    if cost.format == "dia":
        # SciPy's conversions drop this format's stored zeros, so convert their places instead.
        places = np.arange(1, cost.data.size + 1).reshape(cost.data.shape)
        entries = scipy.sparse.dia_array((places, cost.offsets), shape=cost.shape).tocoo()
        values = cost.data.ravel()[entries.data - 1]
    else:
        entries = cost.tocoo()
        values = entries.data
    merged = scipy.sparse.csr_array((values.astype(np.float64), (entries.row, entries.col)), shape=cost.shape)
    merged.sum_duplicates()
    rows = np.repeat(np.arange(cost.shape[0]), np.diff(merged.indptr))
    tally.read_entries(merged.data, rows, merged.indices.astype(np.intp))


def _scan_dask(cost: Any, tally: Any) -> None:
    dask = sys.modules["dask"]
    row_spans, column_spans = (
        [slice(*ends) for ends in pairwise(np.cumsum([0, *sizes]).tolist())] for sizes in cost.chunks
    )
    spans = [(rows, columns) for rows in row_spans for columns in column_spans]
    tasks = [
        dask.delayed(_scan_chunk)(chunk, tally.part(*span))
        for chunk, span in zip(cost.to_delayed().ravel(), spans, strict=True)
    ]
    for part, span in zip(dask.compute(*tasks), spans, strict=True):
        tally.absorb(part, *span)


def _scan_chunk(chunk: Any, blank: Tally) -> Tally:
    tally = copy.deepcopy(blank)  # a scheduler may run a task twice
    if chunk.size:
        with np.errstate(all="ignore"):
            _scan_array(np.asarray(chunk), tally)
    return tally


def _distances(x: Floats, y: Floats, metric: Any) -> BlockReader:
    if callable(metric):
        return lambda rows, columns: metric(x[rows], y[columns])
    if metric == "cosine":
        x, y = (points / np.linalg.norm(points, axis=1, keepdims=True) for points in (x, y))
    x_axes, y_axes = np.ascontiguousarray(x.T), np.ascontiguousarray(y.T)
    fold = np.abs if metric == "cityblock" else np.square

    def read(rows: slice, columns: slice) -> Any:
        # Differences, not inner products: those lose the digits of points far from the origin.
        steps = (p[rows, None] - q[columns] for p, q in zip(x_axes, y_axes, strict=True))
        block = next(steps)
        fold(block, out=block)
        for step in steps:
            block += fold(step, out=step)
        if metric == "euclidean":
            return np.sqrt(block, out=block)
        return block / 2 if metric == "cosine" else block

    return read
