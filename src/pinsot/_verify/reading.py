"""Show each kind of cost to a tally, a tile at a time."""

from __future__ import annotations

import copy
import sys
from collections.abc import Callable
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from pinsot._costs import Grid, PointCloud
from pinsot._verify.arrays import as_array, stored_entries
from pinsot._verify.numerics import Floats
from pinsot._verify.points import Points, curved_costs
from pinsot._verify.search import can_search, search
from pinsot._verify.tallies import ExactTally, Tally

TILE = 1 << 16  # entries: a tile and its temporaries stay in cache
TILE_LENGTH = 1 << 13
SEARCHED_PAIRS = 1 << 18  # between points: with more, bounds are quicker than reading every pair
LARGE_CLOUD_PAIRS = 1 << 20  # with more, a plan is held only to the rounding of its potentials


class Reader(Protocol):
    shape: tuple[int, int]

    def scan(self, tally: Tally) -> None:
        """Account for every pair."""

    def row(self, i: int) -> Floats:
        """One row, with infinity for a forbidden pair."""


def open_cost(cost: Any) -> Reader:
    if isinstance(cost, Grid):
        cells = np.indices(cost.shape).reshape(len(cost.shape), -1).T * np.asarray(cost.spacing, float)
        return _PointReader(Points(cells, cells, cost.metric), cost)
    if isinstance(cost, PointCloud):
        x, y, metric, power = cost.x, cost.y, cost.metric, cost.power
        if callable(metric):
            return _BlockReader(
                cost.shape, lambda i, j: as_array("cost", metric(x[i], y[j])).astype(float) ** power
            )
        if metric == "haversine" or power != 1:
            return _BlockReader(cost.shape, curved_costs(x, y, metric, power))
        return _PointReader(Points(x, y, metric))
    if (entries := stored_entries(cost)) is not None:
        return _SparseReader(entries)
    if not isinstance(cost, getattr(sys.modules.get("dask.array"), "Array", ())):
        cost = as_array("cost", cost)
    if len(cost.shape) != 2:
        raise ValueError(f"cost has shape {cost.shape}; it must be 2-D")
    if isinstance(cost, np.ndarray):
        by_columns = abs(cost.strides[0]) < abs(cost.strides[1])
        return _BlockReader(cost.shape, lambda rows, columns: cost[rows, columns], tall=by_columns)
    return _DaskReader(cost)


def is_large_cloud(cost: Reader) -> bool:
    return isinstance(cost, _PointReader) and cost.shape[0] * cost.shape[1] > LARGE_CLOUD_PAIRS


class _BlockReader:
    def __init__(self, shape: Any, read: Callable[[slice, slice], Any], *, tall: bool = False) -> None:
        self.shape, self._read, self._tall = shape, read, tall

    def scan(self, tally: Tally) -> None:
        m, n = self.shape
        length = min(m if self._tall else n, TILE_LENGTH)
        height, width = (length, TILE // length) if self._tall else (TILE // length, length)
        for top in range(0, m, height):
            for left in range(0, n, width):
                rows, columns = slice(top, min(top + height, m)), slice(left, min(left + width, n))
                tally.read_tile(self._block(rows, columns), rows, columns)

    def row(self, i: int) -> Floats:
        return self._block(slice(i, i + 1), slice(0, self.shape[1])).ravel()

    def _block(self, rows: slice, columns: slice) -> Floats:
        return np.asarray(as_array("cost", self._read(rows, columns)), dtype=np.float64)


class _PointReader(_BlockReader):
    def __init__(self, points: Points, grid: Grid | None = None) -> None:
        super().__init__(points.shape, points.block)
        self._points, self._grid = points, grid

    def scan(self, tally: Tally) -> None:
        many = self.shape[0] * self.shape[1] > SEARCHED_PAIRS
        if many and isinstance(tally, ExactTally) and can_search(self._points, tally):
            search(self._points, tally, self._grid)
        else:
            super().scan(tally)


class _SparseReader:
    def __init__(self, entries: Any) -> None:
        self.shape, self._merged = entries.shape, entries.tocsr()
        self._merged.sum_duplicates()

    def scan(self, tally: Tally) -> None:
        rows = np.repeat(np.arange(self.shape[0]), np.diff(self._merged.indptr))
        tally.read_entries(self._merged.data, rows, self._merged.indices.astype(np.intp))

    def row(self, i: int) -> Floats:
        stored, row = slice(*self._merged.indptr[i : i + 2]), np.full(self.shape[1], np.inf)
        row[self._merged.indices[stored]] = self._merged.data[stored]
        return row


class _DaskReader:
    def __init__(self, cost: Any) -> None:
        self.shape, self._cost = cost.shape, cost

    def scan(self, tally: Any) -> None:
        dask = sys.modules["dask"]
        row_spans, column_spans = (
            [slice(*ends) for ends in pairwise(np.cumsum([0, *sizes]).tolist())]
            for sizes in self._cost.chunks
        )
        spans = [(rows, columns) for rows in row_spans for columns in column_spans]
        tasks = [
            dask.delayed(_scan_chunk)(chunk, tally.part(*span))
            for chunk, span in zip(self._cost.to_delayed().ravel(), spans, strict=True)
        ]
        for part, span in zip(dask.compute(*tasks), spans, strict=True):
            tally.absorb(part, *span)

    def row(self, i: int) -> Floats:
        return np.asarray(self._cost[i].compute(), dtype=np.float64)


def _scan_chunk(chunk: Any, blank: Tally) -> Tally:
    tally = copy.deepcopy(blank)  # a scheduler may run a task twice
    if chunk.size:
        with np.errstate(all="ignore"):
            open_cost(chunk).scan(tally)
    return tally
