"""A cloud whose sources are a Dask array. Each worker keeps a share of them, and one copy of the targets.

A share is one cost that lives as long as the solve, so what a pass learns spares the later ones most of their
work. That changes no result. If a worker is lost, Dask makes its share again on another.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from itertools import pairwise
from typing import Any, cast

import numpy as np

from pinsot import _core
from pinsot._costs.base import Cost, compose
from pinsot._costs.blocks import Part, plain_entries
from pinsot._costs.cloud import pick
from pinsot._costs.dask import DaskBlockCost
from pinsot._costs.point_cloud import PointCloud, checked_points
from pinsot._support.config import resolve_threads
from pinsot._support.extras import require
from pinsot._support.types import Floats, Indices

# A part of the cost is fetched if its points are this few numbers, and a pass over it this few products.
FETCHED_COORDINATES = 2**21
FETCHED_PRODUCTS = 2**32

MakeCost = Callable[[Floats, Floats, int], Cost]  # of the points as the caller gave them, and the threads


class _Share:
    def __init__(self, name: str, x: Any, y: Floats, metric: object, make: MakeCost, threads: int) -> None:
        self.x, self._y = checked_points(name, x, metric), y
        self.threads = resolve_threads(threads)
        self._cost = make(self.x, y, self.threads)
        self._last: tuple[object, Cost] | None = None

    def __sizeof__(self) -> int:
        """Dask then brings the tasks to the share."""
        return self.x.nbytes + self._y.nbytes

    def part(self, rows: Indices | None, columns: Indices | None) -> Cost:
        """The last part is kept too, since several passes over one usually follow each other."""
        if rows is None and columns is None:
            return self._cost
        key, last = tuple(None if side is None else side.tobytes() for side in (rows, columns)), self._last
        if last is None or last[0] != key:
            self._last = last = key, self._cost.take(rows, columns)
        return last[1]


def _points_of(share: _Share, rows: Indices | None) -> Floats:
    return pick(share.x, rows)


def _price_rows(
    chosen: Indices, v: Floats, limit: Floats, keep: int, block: Cost, rows: slice, threads: int
) -> Part:
    inside = slice(*np.searchsorted(chosen, [rows.start, rows.stop]))
    if inside.start == inside.stop:
        return Part([])
    return Part(
        [plain_entries(block.price_rows(chosen[inside] - rows.start, v, limit[inside], keep, threads))]
    )


def _price_columns(
    columns: Indices, u: Floats, v: Floats, keep: int, block: Cost, rows: slice, threads: int
) -> Part:
    return Part([plain_entries(block.price_columns(columns, u[rows], v, keep, threads))])


class DaskCloud(DaskBlockCost):
    def __init__(self, x: Any, cloud: PointCloud, make: MakeCost, client: Any, threads: int) -> None:
        dask = require("dask", "dask")
        self.shape, self._cloud, self._make, self._threads = cloud.shape, cloud, make, threads
        workers = client.nthreads() or {None: 1}  # an adaptive cluster may have none yet
        cores = np.cumsum([0, *workers.values()])
        edges = (cores * self.shape[0] // cores[-1]).tolist()
        # The targets are part of the graph, and not scattered, so that they outlive any worker.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": 2**62}):
            y = client.compute(dask.delayed(cloud.y, traverse=False))
            shares = [
                client.compute(
                    dask.delayed(_Share)(f"x[{low}:{high}]", x[low:high], y, cloud.metric, make, count),
                    workers=worker,
                    allow_other_workers=worker is not None,
                )
                for (worker, count), (low, high) in zip(workers.items(), pairwise(edges), strict=True)
                if high > low
            ]
        for share in shares:
            if error := share.exception():
                raise error
        super().__init__(shares, sorted(set(edges)))

    def __reduce__(self) -> tuple[Any, ...]:
        return self._make, (self._sources(None), pick(self._cloud.y, self._columns), 1)

    @staticmethod
    def _open(block: _Share, rows: Indices | None, columns: Indices | None) -> tuple[Cost, int]:
        return block.part(rows, columns), block.threads

    def _sources(self, rows: Indices | None) -> Floats:
        dask, part = require("dask", "dask"), cast(DaskCloud, super().take(rows, None))
        points = np.vstack(dask.compute(*(dask.delayed(_points_of)(*piece[:2]) for piece in part._pieces())))
        self._traffic[0] += points.nbytes
        return points

    def take(self, rows: Indices | None, columns: Indices | None) -> Any:
        part = super().take(rows, columns)
        coordinates = part.shape[0] * self._cloud.y.shape[1]
        few = 0 < coordinates <= FETCHED_COORDINATES and coordinates * part.shape[1] <= FETCHED_PRODUCTS
        if rows is None or not few:
            return part
        return self._make(
            self._sources(rows), pick(self._cloud.y, compose(self._columns, columns)), self._threads
        )

    def price_rows(self, rows: Indices, v: Floats, limit: Floats, keep: int, threads: int) -> _core.Entries:
        return self._entries(
            *self._stacked(functools.partial(_price_rows, rows, v, limit, keep), threads)[:3]
        )

    def price_columns(self, columns: Indices, u: Floats, v: Floats, keep: int, threads: int) -> _core.Entries:
        """The shares split each column's `keep` between them, and each gives at least its best."""
        task = functools.partial(_price_columns, columns, u, v, max(keep // len(self._blocks), 1))
        return self._entries(*self._stacked(task, threads)[:3])

    def may_forbid(self, threads: int) -> bool:
        return callable(self._cloud.metric) and super().may_forbid(threads)
