"""The seam between costs and the solver. `cpp/passes/passes.hpp` states each pass's contract."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pinsot import _core
from pinsot._support.types import Floats, Indices, spread_out
from pinsot._tuning import SAMPLED_SIDE

FULL_CUTOFF = 50.0  # entries below exp(-50) of their row's largest are lost in its rounding


class Prices(NamedTuple):
    least: Floats
    entries: _core.Entries


class Absorbed(NamedTuple):
    """Potentials that a sweep takes off the cost before anything else, as ``(C_ij - u_i) - v_j``."""

    u: Floats
    v: Floats


class SweepTask(NamedTuple):
    g: Floats
    a: Floats
    b: Floats
    eps: float
    theta: float
    cutoff: float
    absorbed: Absorbed | None = None
    softness: float = 0.0
    least_theta: float = np.inf
    spills: Floats | None = None

    def on_rows(self, rows: slice) -> SweepTask:
        absorbed = self.absorbed and Absorbed(self.absorbed.u[rows], self.absorbed.v)
        return self._replace(a=self.a[rows], absorbed=absorbed or None)


class Sweep(NamedTuple):
    u: Floats
    column_sums: Floats
    hessian: _core.Entries
    value: float


class Cost(ABC):
    """An m x n cost. Index arrays given to it are sorted, and ``None`` means all."""

    shape: tuple[int, int]
    bytes_moved = 0  # between processes
    is_a_distance = False  # so no entry is negative
    passes_are_cheap = False  # a row costs little more than the entries that it keeps
    on_a_line = False  # both sides are sorted points on a line, and the cost is convex in their distance

    @abstractmethod
    def price(self, v: Floats, limit: Floats, keep: int, threads: int) -> Prices:
        """Each row's least ``C_ij - v_j``, capped at its limit, and its `keep` best entries below that."""

    @abstractmethod
    def shortlist(
        self, v: Floats, a: Floats, b: Floats, eps: Floats, nearest: int, threads: int
    ) -> _core.Entries:
        """The entries that an entropic plan near `v` can use, at each row's own temperature."""

    @abstractmethod
    def sweep(self, task: SweepTask, threads: int) -> Sweep:
        """An exact Sinkhorn row step, with the column sums and the sparse Hessian."""

    @abstractmethod
    def column_softmin(
        self, f: Floats, eps: float | Floats, threads: int, cutoff: float = FULL_CUTOFF
    ) -> Floats:
        """``-eps log sum_i exp((f_i - C_ij) / eps)``, with one eps or one a column. At 0, the minimum."""

    @abstractmethod
    def block(self, rows: Indices | None, columns: Indices | None, threads: int = 1) -> Floats:
        """A small part, as a new dense array."""

    @abstractmethod
    def pairs(self, rows: Indices, columns: Indices) -> Floats:
        """The costs of the pairs ``(rows[k], columns[k])``. Here only `rows` is sorted."""

    @abstractmethod
    def take(self, rows: Indices | None, columns: Indices | None) -> Cost:
        """The cost on some rows and columns."""

    @property
    def size(self) -> int:
        """How many entries a full pass may have to look at."""
        return self.shape[0] * self.shape[1]

    @property
    def pricer(self) -> object:
        """What the compiled finish prices against."""
        return self

    def price_rows(self, rows: Indices, v: Floats, limit: Floats, keep: int, threads: int) -> _core.Entries:
        """The entries that `price` gives for a few rows, under their limits."""
        return self.take(rows, None).price(v, limit, keep, threads).entries

    def price_columns(self, columns: Indices, u: Floats, v: Floats, keep: int, threads: int) -> _core.Entries:
        """For each of a few columns, up to `keep` entries with a small ``C_ij - u_i``."""
        limit = np.where(u > -np.inf, np.inf, -np.inf)
        best = self.take(None, columns).price(v[columns], limit, min(keep, columns.size), threads).entries
        rows = np.repeat(np.arange(u.size), np.diff(best.starts))
        # Sorting all would cost more than the pass, and a column's best lie below those of any sample.
        excess, bars = best.values - u[rows], np.full((columns.size, keep), np.inf)
        np.minimum.at(bars.ravel(), best.columns * keep + rows % keep, excess)
        kept = np.flatnonzero(excess <= bars.max(axis=1)[best.columns])
        kept = kept[np.lexsort((excess[kept], best.columns[kept]))]
        places = best.columns[kept]
        kept = np.sort(kept[np.arange(kept.size) - np.searchsorted(places, places) < keep])
        return self._entries_at(rows[kept], columns[best.columns[kept]], best.values[kept])

    def _entries_at(self, rows: Indices, columns: Indices, values: Floats) -> _core.Entries:
        """`rows` is sorted."""
        starts = np.zeros(self.shape[0] + 1, np.int64)
        np.cumsum(np.bincount(rows, minlength=self.shape[0]), out=starts[1:])
        return _core.Entries(starts, columns, values, self.shape[1])

    def hub_entries(self) -> _core.Entries | None:
        """Those of the few nodes that any other may exchange mass with, and that every list should hold."""
        return None

    def sample(self) -> Floats:
        """A few entries of a few rows, to judge the cost's scale by."""
        return self.block(spread_out(SAMPLED_SIDE, self.shape[0]), spread_out(SAMPLED_SIDE, self.shape[1]))

    def features(self, a: Floats, b: Floats, threads: int) -> tuple[Floats, Floats] | None:
        """Coordinates in which similar rows, and similar columns, lie close; if there are any."""
        rows, columns = np.flatnonzero(a), np.flatnonzero(b)
        across = self.block(None, columns[spread_out(12, columns.size)], threads)
        down = self.block(rows[spread_out(12, rows.size)], None, threads).T
        return _as_features(across), _as_features(down)

    def row_blocks(self) -> Iterator[tuple[Indices, Floats]]:
        height = max(1, 2**20 // self.shape[1])
        for start in range(0, self.shape[0], height):
            rows = np.arange(start, min(start + height, self.shape[0]))
            yield rows, self.block(rows, None)

    def invalid_entries(self) -> Iterator[tuple[Indices, Indices, Floats]]:
        """The rows, columns and values of the NaN and -inf entries, some rows at a time."""
        for rows, block in self.row_blocks():
            if not block.min() > -np.inf:
                i, j = np.nonzero(~(block > -np.inf))
                yield rows[i], j, block[i, j]

    def may_forbid(self, threads: int) -> bool:
        """False only if every pair is allowed."""
        return True

    def checksum(self, threads: int) -> int:
        """Changes when the caller changes entries that this cost only borrows."""
        return 0


def _as_features(entries: Floats) -> Floats:
    """Rows less their means, since a constant added to a row changes no plan."""
    largest = np.abs(entries).max()
    if not largest < np.inf:
        finite = np.isfinite(entries)
        largest = np.abs(entries[finite]).max(initial=0.0)
        entries = np.where(finite, entries, largest)
    features: Floats = np.divide(entries, largest or 1.0, order="C")
    features -= np.einsum("ij->i", features)[:, None] / features.shape[1]
    return features


class NativeCost(Cost):
    """A cost whose passes run wholly in C++."""

    source: _core.Source

    def price(self, v: Floats, limit: Floats, keep: int, threads: int) -> Prices:
        prices = _core.price(self.source, v, limit, keep, threads)
        return Prices(prices.least, prices.entries)

    def shortlist(
        self, v: Floats, a: Floats, b: Floats, eps: Floats, nearest: int, threads: int
    ) -> _core.Entries:
        return _core.shortlist(self.source, v, a, b, eps, nearest, threads)

    def sweep(self, task: SweepTask, threads: int) -> Sweep:
        sweep = _core.sweep(self.source, task, threads)
        return Sweep(sweep.u, sweep.column_sums, sweep.hessian, sweep.value)

    def column_softmin(
        self, f: Floats, eps: float | Floats, threads: int, cutoff: float = FULL_CUTOFF
    ) -> Floats:
        return _core.column_softmin(self.source, f, each_temperature(eps, self.shape[1]), cutoff, threads)

    @property
    def pricer(self) -> object:
        return self.source


def compose(outer: Indices | None, inner: Indices | None) -> Indices | None:
    """The indices that `inner` picks out of `outer`."""
    return inner if outer is None else outer if inner is None else outer[inner]


def each_temperature(eps: float | Floats, count: int) -> Floats | None:
    """None for a temperature of zero."""
    return eps if isinstance(eps, np.ndarray) else np.full(count, eps) if eps else None
