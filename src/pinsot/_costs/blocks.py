"""Costs that exist one block of rows at a time. A pass runs on each, and the answers are merged."""

from __future__ import annotations

import functools
from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pinsot import _core
from pinsot._costs.base import FULL_CUTOFF, Cost, Prices, Sweep, SweepTask, compose
from pinsot._costs.cloud import pick
from pinsot._costs.dense import DenseCost, readable
from pinsot._costs.point_cloud import BlockFunction
from pinsot._support.checks import real_array
from pinsot._support.types import Floats, Indices

BLOCK_ENTRIES = 2**20


class Part(NamedTuple):
    """What some consecutive blocks answered: plain arrays, so that it can pass between processes."""

    by_row: list[tuple[Any, ...]]  # one tuple for each block
    by_column: Floats | None = None


Task = Callable[[Cost, slice, int], Part]  # of a block, its rows and the threads
Combine = Callable[[Floats, Floats], Floats]


def merge(combine: Combine | None, *parts: Part) -> Part:
    by_column = [part.by_column for part in parts if part.by_column is not None]
    by_row = [answer for part in parts for answer in part.by_row]
    return Part(by_row, functools.reduce(combine, by_column) if combine else None)


def plain_entries(entries: _core.Entries) -> tuple[Indices, Indices, Floats]:
    return np.diff(entries.starts), entries.columns.copy(), entries.values.copy()


def _price(v: Floats, limit: Floats, keep: int, block: Cost, rows: slice, threads: int) -> Part:
    least, entries = block.price(v, limit[rows], keep, threads)
    return Part([(*plain_entries(entries), least)])


def _shortlist(
    v: Floats, a: Floats, b: Floats, eps: Floats, nearest: int, block: Cost, rows: slice, threads: int
) -> Part:
    return Part([plain_entries(block.shortlist(v, a[rows], b, eps[rows], nearest, threads))])


def _sweep(task: SweepTask, block: Cost, rows: slice, threads: int) -> Part:
    sweep = block.sweep(task.on_rows(rows), threads)
    return Part([(*plain_entries(sweep.hessian), sweep.u, np.array([sweep.value]))], sweep.column_sums)


def _softmin(f: Floats, eps: float | Floats, cutoff: float, block: Cost, rows: slice, threads: int) -> Part:
    return Part([], block.column_softmin(f[rows], eps, threads, cutoff))


def soft_minimum(eps: float | Floats, x: Floats, y: Floats) -> Floats:
    least: Floats = np.minimum(x, y)
    if np.all(eps):
        both = np.maximum(x, y) < np.inf
        temperatures = np.broadcast_to(eps, least.shape)[both]
        least[both] -= temperatures * np.log1p(np.exp(-np.abs(x[both] - y[both]) / temperatures))
    return least


def _copy(block: Cost, rows: slice, threads: int) -> Part:
    return Part([(block.block(None, None),)])


def _pairs(i: Indices, j: Indices, block: Cost, rows: slice, threads: int) -> Part:
    inside = slice(*np.searchsorted(i, [rows.start, rows.stop]))
    return Part([(block.pairs(i[inside] - rows.start, j[inside]),)])


def _may_forbid(block: Cost, rows: slice, threads: int) -> Part:
    return Part([(np.array(block.may_forbid(threads)),)])


def _first_invalid(block: Cost, rows: slice, threads: int) -> Part:
    for i, j, values in block.invalid_entries():
        return Part([(i[:1] + rows.start, j[:1], values[:1])])
    return Part([])


class BlockCost(Cost):
    """Some rows and columns of a cost that a subclass can run a task on, block by block."""

    _rows: Indices | None = None
    _columns: Indices | None = None

    @abstractmethod
    def _run(self, task: Task, combine: Combine | None, threads: int) -> Part:
        """Runs the task on every block, and merges the answers in order."""

    def _stacked(self, task: Task, threads: int = 1, combine: Combine | None = None) -> list[Any]:
        part = self._run(task, combine, threads)
        return [*(np.concatenate(pieces) for pieces in zip(*part.by_row, strict=True)), part.by_column]

    def _entries(self, lengths: Indices, columns: Indices, values: Floats) -> _core.Entries:
        return _core.Entries(np.concatenate([[0], np.cumsum(lengths)]), columns, values, self.shape[1])

    def price(self, v: Floats, limit: Floats, keep: int, threads: int) -> Prices:
        *entries, least, _ = self._stacked(functools.partial(_price, v, limit, keep), threads)
        return Prices(least, self._entries(*entries))

    def shortlist(
        self, v: Floats, a: Floats, b: Floats, eps: Floats, nearest: int, threads: int
    ) -> _core.Entries:
        return self._entries(
            *self._stacked(functools.partial(_shortlist, v, a, b, eps, nearest), threads)[:3]
        )

    def sweep(self, task: SweepTask, threads: int) -> Sweep:
        *hessian, u, values, column_sums = self._stacked(functools.partial(_sweep, task), threads, np.add)
        return Sweep(u, column_sums, self._entries(*hessian), float(values.sum()))

    def column_softmin(
        self, f: Floats, eps: float | Floats, threads: int, cutoff: float = FULL_CUTOFF
    ) -> Floats:
        task, combine = functools.partial(_softmin, f, eps, cutoff), functools.partial(soft_minimum, eps)
        return np.asarray(self._stacked(task, threads, combine)[0])

    def block(self, rows: Indices | None, columns: Indices | None, threads: int = 1) -> Floats:
        return np.asarray(BlockCost.take(self, rows, columns)._stacked(_copy)[0])

    def pairs(self, rows: Indices, columns: Indices) -> Floats:
        return np.asarray(self._stacked(functools.partial(_pairs, rows, columns))[0])

    def take(self, rows: Indices | None, columns: Indices | None) -> BlockCost:
        part = object.__new__(type(self))  # `copy.copy` would go through a subclass's pickling
        vars(part).update(vars(self))
        part._rows, part._columns = compose(self._rows, rows), compose(self._columns, columns)
        part.shape = (
            self.shape[0] if rows is None else rows.size,
            self.shape[1] if columns is None else columns.size,
        )
        return part

    def may_forbid(self, threads: int) -> bool:
        return any(answer[0] for answer in self._run(_may_forbid, None, threads).by_row)

    def invalid_entries(self) -> Iterator[tuple[Indices, Indices, Floats]]:
        yield from self._run(_first_invalid, None, 1).by_row


class LocalBlockCost(BlockCost):
    """Blocks that this process makes, one after another."""

    @abstractmethod
    def _read(self, rows: Indices, columns: Indices | None) -> NDArray[Any]: ...

    def _run(self, task: Task, combine: Combine | None, threads: int) -> Part:
        m, n = self.shape
        indices = np.arange(m) if self._rows is None else self._rows
        height = max(1, min(BLOCK_ENTRIES // n, -(-m // 2)))
        whole = Part([])
        for start in range(0, m, height):
            _core.check_deadline()  # a pass over one block may be too short to look
            rows = slice(start, min(start + height, m))
            block = DenseCost(readable(self._read(indices[rows], self._columns)))
            whole = merge(combine, whole, task(block, rows, threads))
        return whole


class ConvertedCost(LocalBlockCost):
    """A matrix on disk whose type the kernels cannot read in place."""

    def __init__(self, matrix: NDArray[Any]) -> None:
        self._matrix = matrix
        self.shape = (matrix.shape[0], matrix.shape[1])

    def _read(self, rows: Indices, columns: Indices | None) -> NDArray[Any]:
        return self._matrix[rows] if columns is None else self._matrix[rows[:, None], columns]

    def checksum(self, threads: int) -> int:
        sums = self._run(lambda block, _, threads: Part([(block.checksum(threads),)]), None, threads)
        return hash(tuple(sums.by_row))


class FunctionCost(LocalBlockCost):
    """A caller's function of two blocks of points."""

    def __init__(self, x: Floats, y: Floats, function: BlockFunction, power: float = 1) -> None:
        self._x, self._y, self._function, self._power = x, y, function, power
        self.shape = (len(x), len(y))

    def _read(self, rows: Indices, columns: Indices | None) -> NDArray[Any]:
        x, y = self._x[rows], pick(self._y, columns)
        block = real_array("the metric's result", self._function(x, y))
        if block.shape != (len(x), len(y)):
            raise ValueError(
                f"metric returned shape {block.shape} for blocks of {len(x)} and {len(y)} points; "
                f"it must return {(len(x), len(y))}. Its signature is metric(x, y), from arrays of "
                "shapes (m, d) and (n, d) to one of shape (m, n), like scipy.spatial.distance.cdist"
            )
        with np.errstate(invalid="ignore"):  # the pass names the place of a NaN
            return block if self._power == 1 else np.power(block, self._power, dtype=np.float64)
