"""Listed entries, with every other pair forbidden: a caller's sparse matrix, or the solver's shortlist."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse

from pinsot import _core
from pinsot._costs.base import Cost, NativeCost
from pinsot._support.lazy import cached_property
from pinsot._support.tensors import padding_error
from pinsot._support.types import Floats, Indices, spread_out


def _may_be_padded(matrix: Any) -> bool:
    if matrix.format == "bsr":
        return matrix.blocksize != (1, 1) and not matrix.data[: matrix.indptr[-1]].all()
    if matrix.format == "dia":  # a diagonal is stored by column, with ends that lie outside the matrix
        m, n = matrix.shape
        diagonals = zip(matrix.offsets.tolist(), matrix.data, strict=True)
        return not all(values[max(0, k) : max(0, min(n, m + k))].all() for k, values in diagonals)
    return False


def check_unpadded(name: str, matrix: Any) -> None:
    """Refuses zeros in the formats that fill their blocks or diagonals with them. LIL and DOK never do."""
    if _may_be_padded(matrix):
        raise padding_error(
            name, matrix.format.upper(), "its tocsr() after calling eliminate_zeros() on that"
        )


def entries_of(matrix: Any) -> _core.Entries:
    """A SciPy matrix's stored entries, zeros included. Repeated ones add up, as they do in SciPy."""
    check_unpadded("cost", matrix)
    csr = matrix.astype(np.float64).tocsr()
    csr.sum_duplicates()
    return _core.Entries(csr.indptr, csr.indices, csr.data, csr.shape[1])


def rows_of(starts: Indices) -> Indices:
    return np.repeat(np.arange(starts.size - 1), np.diff(starts))


def row_maxima(entries: _core.Entries, v: Floats) -> Floats:
    """The largest listed ``C_ij - v_j`` of each row, or -inf."""
    maxima = np.maximum.reduceat(np.append(entries.values - v[entries.columns], -np.inf), entries.starts[:-1])
    return np.where(np.diff(entries.starts) > 0, maxima, -np.inf)


def row_minima(entries: _core.Entries, v: Floats) -> Floats:
    """The least listed ``C_ij - v_j`` of each row, or +inf."""
    return _core.price(_core.sparse_source(entries), v, np.full(entries.starts.size - 1, np.inf), 0, 1).least


def _rebuild(starts: Indices, columns: Indices, values: Floats, width: int) -> SparseCost:
    return SparseCost(_core.Entries(starts, columns, values, width))


class SparseCost(NativeCost):
    def __init__(self, entries: _core.Entries) -> None:
        self.entries = entries
        self.shape = (entries.starts.size - 1, entries.width)
        self.source = _core.sparse_source(entries)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self.entries.starts, self.entries.columns, self.entries.values, self.entries.width)

    @property
    def size(self) -> int:
        return self.entries.size

    @cached_property
    def _numbers(self) -> Any:
        """Where each entry is stored, from 1, so that SciPy's indexing tells an absent pair from a zero."""
        numbers = np.arange(1, self.size + 1)
        return scipy.sparse.csr_array(
            (numbers, self.entries.columns.copy(), self.entries.starts.copy()), self.shape
        )

    def _costs(self, numbers: Indices) -> Floats:
        costs = np.full(numbers.shape, np.inf)
        costs[numbers > 0] = self.entries.values[numbers[numbers > 0] - 1]
        return costs

    def _part(self, rows: Indices | None, columns: Indices | None) -> Any:
        part = self._numbers if rows is None else self._numbers[rows]
        return part if columns is None else part[:, columns]

    def block(self, rows: Indices | None, columns: Indices | None, threads: int = 1) -> Floats:
        return self._costs(self._part(rows, columns).toarray())

    def pairs(self, rows: Indices, columns: Indices) -> Floats:
        return self._costs(np.asarray(self._numbers[rows, columns]).ravel()) if rows.size else np.empty(0)

    def take(self, rows: Indices | None, columns: Indices | None) -> Cost:
        part = self._part(rows, columns)
        return _rebuild(part.indptr, part.indices, self._costs(part.data), part.shape[1])

    def sample(self) -> Floats:
        starts = self.entries.starts
        rows = spread_out(256, self.shape[0])
        places = starts[rows, None] + np.arange(16)
        return self._costs(np.where(places < starts[rows + 1, None], places + 1, 0))

    def features(self, a: Floats, b: Floats, threads: int) -> None:
        return None

    def may_forbid(self, threads: int) -> bool:
        return self.size < self.shape[0] * self.shape[1] or not self.entries.values.max() < np.inf

    def invalid_entries(self) -> Iterator[tuple[Indices, Indices, Floats]]:
        bad = ~(self.entries.values > -np.inf)
        if bad.any():
            yield rows_of(self.entries.starts)[bad], self.entries.columns[bad], self.entries.values[bad]


def with_costs(entries: _core.Entries, cost: Cost) -> _core.Entries:
    """The same pairs, with their costs as values."""
    costs = cost.pairs(rows_of(entries.starts), entries.columns) if entries.size else entries.values
    return _core.Entries(entries.starts, entries.columns, costs, entries.width)


def with_more_entries(
    old: _core.Entries, masses: Floats, more: _core.Entries
) -> tuple[_core.Entries, Floats]:
    """Both sets of entries, and their masses. In each row the new ones follow the old, and have none."""
    united = old.united(more)
    spread = np.zeros(united.size)
    spread[np.arange(old.size) + (united.starts - old.starts)[rows_of(old.starts)]] = masses
    return united, spread
