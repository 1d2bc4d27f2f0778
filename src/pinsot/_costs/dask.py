"""A Dask array. The passes run where its blocks are, under whatever scheduler is current."""

from __future__ import annotations

import pickle
import uuid
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from pinsot._costs.base import Cost
from pinsot._costs.blocks import BlockCost, Combine, Part, Task, merge
from pinsot._costs.dense import DenseCost, readable
from pinsot._support.config import resolve_threads
from pinsot._support.extras import require
from pinsot._support.tensors import is_instance
from pinsot._support.types import Indices

BLOCK_ENTRIES = 2**24
FAN_IN = 8


def _scheduler() -> Any:
    """The function to which Dask would now give an array's graph, or None if the user has chosen none."""
    return require("dask.base", "dask").get_scheduler()


def current_client() -> Any:
    """Or None. A client that merely exists does not count: the user may have chosen another scheduler."""
    owner = getattr(_scheduler(), "__self__", None)
    return owner if is_instance(owner, "distributed", "Client") else None


def _worker_limit(threads: int) -> dict[str, int]:
    """Our thread count, for Dask's own threads alone, and only where the user has not sized them."""
    dask = require("dask", "dask")
    on_threads = _scheduler() in (None, require("dask.threaded", "dask").get)
    sized = dask.config.get("num_workers", None) or dask.config.get("pool", None)
    return {"num_workers": resolve_threads(threads)} if on_threads and not sized else {}


def _run_block(message: bytes, block: Any, local_rows: Indices | None, start: int, stop: int) -> Part:
    task, open_block, columns = pickle.loads(message)
    cost, threads = open_block(block, local_rows, columns)
    part: Part = task(cost, slice(start, stop), threads)
    return part


class DaskBlockCost(BlockCost):
    """Blocks that are nodes of Dask's graph. Block k has the rows from ``edges[k]`` to ``edges[k + 1]``."""

    def __init__(self, blocks: Sequence[Any], edges: list[int]) -> None:
        self._blocks, self._edges = blocks, edges
        self._traffic = [0]  # shared with the parts that `take` makes

    @staticmethod
    @abstractmethod
    def _open(block: Any, rows: Indices | None, columns: Indices | None) -> tuple[Cost, int]:
        """On a worker: some of a block as a cost, and the threads that a pass over it may use."""

    @property
    def bytes_moved(self) -> int:  # type: ignore[override]
        """Between this process and the workers: each pass's vectors out, and its merged answer back."""
        return self._traffic[0]

    def _pieces(self) -> Iterator[tuple[Any, Indices | None, int, int]]:
        """Each block with any of our rows: which of its own those are, and where they stand in ours."""
        for block, (low, high) in zip(self._blocks, pairwise(self._edges), strict=True):
            start, stop = (
                (low, high) if self._rows is None else np.searchsorted(self._rows, [low, high]).tolist()
            )
            if stop > start:
                yield block, None if self._rows is None else self._rows[start:stop] - low, start, stop

    def _run(self, task: Task, combine: Combine | None, threads: int) -> Part:
        dask, pieces = require("dask", "dask"), list(self._pieces())
        shared = message = pickle.dumps((task, self._open, self._columns))
        if len(pieces) > FAN_IN:  # one node of the graph holds the vectors, so each worker fetches them once
            shared = dask.delayed(message, name=f"pinsot-pass-{uuid.uuid4().hex}")
        parts = [dask.delayed(_run_block)(shared, *piece) for piece in pieces]
        while len(parts) > FAN_IN:
            groups = (parts[k : k + FAN_IN] for k in range(0, len(parts), FAN_IN))
            parts = [dask.delayed(merge)(combine, *group) for group in groups]
        whole = merge(combine, *dask.compute(*parts, optimize_graph=False, **_worker_limit(threads)))
        arrays = [whole.by_column, *(array for answer in whole.by_row for array in answer)]
        self._traffic[0] += len(message) + sum(array.nbytes for array in arrays if array is not None)
        return whole


class DaskCost(DaskBlockCost):
    def __init__(self, array: Any) -> None:
        self.shape = array.shape
        if len(array.chunks[1]) > 1:  # a row is normalised in one place
            height = min(max(array.chunks[0]), max(1, BLOCK_ENTRIES // array.shape[1]))
            array = array.rechunk((height, -1))
        self._array = array
        # The workers keep the blocks while this lives. With no cluster, that would be the whole matrix, here.
        self._held = array if current_client() is None else array.persist()
        super().__init__(self._held.to_delayed().ravel(), np.cumsum([0, *array.chunks[0]]).tolist())

    def __reduce__(self) -> tuple[Any, ...]:
        return DaskCost, (self._array,)

    @staticmethod
    def _open(block: Any, rows: Indices | None, columns: Indices | None) -> tuple[Cost, int]:
        return DenseCost(readable(np.asarray(block)), rows, columns), 1  # Dask runs a task on each core
