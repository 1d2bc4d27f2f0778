"""Any cost with one more column, one more row, or both. A pass is the inner cost's, and O(m + n) more."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pinsot import _core
from pinsot._costs.base import FULL_CUTOFF, Cost, Prices, Sweep, SweepTask, each_temperature
from pinsot._costs.blocks import soft_minimum
from pinsot._costs.cloud import pick
from pinsot._costs.dense import DenseCost
from pinsot._costs.sparse import SparseCost, row_maxima
from pinsot._support.types import Floats, Indices

MOST_COPIED = 2**16  # entries: up to here a bordered matrix is quicker than passes that Python puts together
FAR = 4  # times the extent of the real nodes' features: a dummy's distance from them, so it joins no group


def _real(indices: Indices | None, count: int, total: int) -> tuple[Indices | None, bool]:
    """The indices below `count`, and whether the dummy follows them."""
    if indices is None:
        return None, total > count
    end = int(np.searchsorted(indices, count))
    return indices[:end], end < indices.size


class BorderedCost(Cost):
    """`right` is the dummy column's cost for each real row, and `bottom` is the dummy row, corner included.

    A dummy exchanges mass with many nodes, so pricing gives all its entries below a finite limit.
    """

    def __init__(self, inner: Cost, right: Floats | None, bottom: Floats | None) -> None:
        self.inner, self._right, self._bottom = inner, right, bottom
        self.passes_are_cheap = inner.passes_are_cheap
        self.shape = (inner.shape[0] + (bottom is not None), inner.shape[1] + (right is not None))

    @property
    def size(self) -> int:
        return self.inner.size + sum(self.shape)

    @property
    def bytes_moved(self) -> int:  # type: ignore[override]
        return self.inner.bytes_moved

    def quickest(self, threads: int) -> Cost:
        """The same cost, in the form whose passes are quickest."""
        if self.shape == self.inner.shape:
            return self.inner
        if self.shape[0] * self.shape[1] <= MOST_COPIED:
            return DenseCost(self.block(None, None, threads))
        if isinstance(self.inner, SparseCost):
            return SparseCost(self._with_border(self.inner.entries))
        return self

    def hub_entries(self) -> _core.Entries:
        m, n = self.inner.shape
        return self._with_border(
            _core.Entries(np.zeros(m + 1, np.int64), np.zeros(0, np.intp), np.zeros(0), n)
        )

    def _with_border(self, real: _core.Entries) -> _core.Entries:
        allowed = self._border_below(np.zeros(self.shape[1]), np.full(self.shape[0], np.inf))[1]
        return self._joined(real, self._right, self._bottom, allowed)

    def _joined(
        self, real: _core.Entries, right: Floats | None, bottom: Floats | None, wanted: NDArray[np.bool_]
    ) -> _core.Entries:
        """The real entries, and the border's that are `wanted`: first by row, and then by column."""
        m, n = self.inner.shape
        starts, columns, values = real.starts, real.columns, real.values
        if right is not None:
            ends = starts[1:][wanted[:m]]
            columns, values = np.insert(columns, ends, n), np.insert(values, ends, right[wanted[:m]])
            starts = starts + np.append(0, np.cumsum(wanted[:m]))
        if bottom is not None:
            last = np.flatnonzero(wanted[m:])
            columns, values = np.append(columns, last.astype(columns.dtype)), np.append(values, bottom[last])
            starts = np.append(starts, columns.size)
        return _core.Entries(starts, columns, values, self.shape[1])

    def _border_below(self, v: Floats, limit: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """The border's ``C_ij - v_j``, in the order of `_joined`, and which lie below their row's limit."""
        m, width = self.inner.shape[0], self.shape[1]
        right = np.full(m, np.inf) if self._right is None else self._right - v[-1]
        bottom = np.full(width, np.inf) if self._bottom is None else self._bottom - v
        return np.append(right, bottom), np.append(right < limit[:m], bottom < limit[-1])

    def price(self, v: Floats, limit: Floats, keep: int, threads: int) -> Prices:
        m, n = self.inner.shape
        least, entries = self.inner.price(v[:n], limit[:m], min(keep, n), threads)
        levels, below = self._border_below(v, limit)
        # A row's nearest entries tell its scale, so no far one may join them.
        if keep and limit.max() == np.inf:
            full = (limit[:m] == np.inf) & (np.diff(entries.starts) >= keep)
            below[:m] &= ~full | (levels[:m] <= row_maxima(entries, v[:n]))
            if limit[-1] == np.inf and keep < self.shape[1]:
                below[m + np.argpartition(levels[m:], keep)[keep:]] = False
        least = np.minimum(least, levels[:m])
        if self._bottom is not None:
            least = np.append(least, min(levels[m:].min(), limit[m]))
        return Prices(least, self._joined(entries, self._right, self._bottom, below & (keep > 0)))

    def shortlist(
        self, v: Floats, a: Floats, b: Floats, eps: Floats, nearest: int, threads: int
    ) -> _core.Entries:
        m, n = self.inner.shape
        real = b[:n].sum() or 1.0
        entries = self.inner.shortlist(
            v[:n], a[:m] / max(a[:m].sum(), real), b[:n] / real, eps[:m], nearest, threads
        )
        _, allowed = self._border_below(np.where(b > 0, v, -np.inf), np.where(a > 0, np.inf, -np.inf))
        return self._joined(entries, self._right, self._bottom, allowed)

    def sweep(self, task: SweepTask, threads: int) -> Sweep:
        """Two passes: the first tells how much of each row the dummy column takes."""
        (m, n), eps, absorbed = self.inner.shape, task.eps, task.absorbed
        right, bottom = self._right, self._bottom
        real = task.on_rows(slice(m))._replace(g=task.g[:n], b=task.b[:n])
        real = real._replace(spills=None if task.spills is None else task.spills[:n])
        if absorbed is not None:
            real = real._replace(absorbed=absorbed._replace(u=absorbed.u[:m], v=absorbed.v[:n]))
            right = None if right is None else right - absorbed.u[:m] - absorbed.v[n]
            bottom = None if bottom is None else bottom - absorbed.u[m] - absorbed.v
        spare, last = np.zeros(m), np.zeros(self.shape[1])
        if right is not None:
            inside = self.inner.sweep(real._replace(a=spare, theta=np.inf), threads).u
            lead = np.where(inside < np.inf, (inside - (right - task.g[n])) / eps, np.inf)
            spare = real.a * np.exp(-np.logaddexp(0, -lead))
            real = real._replace(a=real.a * np.exp(-np.logaddexp(0, lead)))
        u, sums, hessian, value = self.inner.sweep(real, threads)
        if right is not None:
            u, sums = soft_minimum(eps, u, right - task.g[n]), np.append(sums, spare.sum())
            value += float((right[spare > 0] * spare[spare > 0]).sum())
        if bottom is not None:
            levels = bottom - task.g
            terms = np.exp((levels.min() - levels) / eps)
            last = terms * (task.a[m] / terms.sum())
            u, sums = np.append(u, levels.min() - eps * np.log(terms.sum())), sums + last
            value += float((bottom[last > 0] * last[last > 0]).sum())
        wanted = (np.append(spare / task.a[:m], last / task.b) > np.exp(-task.cutoff)) & (task.theta < np.inf)
        border = None if right is None else spare, None if bottom is None else last
        return Sweep(u, sums, self._joined(hessian, *border, wanted), value)

    def column_softmin(
        self, f: Floats, eps: float | Floats, threads: int, cutoff: float = FULL_CUTOFF
    ) -> Floats:
        m, n = self.inner.shape
        temperatures = each_temperature(eps, self.shape[1])
        least = self.inner.column_softmin(
            f[:m], 0.0 if temperatures is None else temperatures[:n], threads, cutoff
        )
        if self._right is not None:
            column = DenseCost(self._right[:, None])
            least = np.append(
                least, column.column_softmin(f[:m], 0.0 if temperatures is None else temperatures[n:], 1)
            )
        return least if self._bottom is None else soft_minimum(eps, least, self._bottom - f[m])

    def price_rows(self, rows: Indices, v: Floats, limit: Floats, keep: int, threads: int) -> _core.Entries:
        m, n = self.inner.shape
        count = int(np.searchsorted(rows, m))
        if count == 0:
            return super().price_rows(rows, v, limit, n + 1, threads)
        entries = self.inner.price_rows(rows[:count], v[:n], limit[:count], min(keep, n), threads)
        part = self._around(self.inner.take(rows[:count], None), rows, None)
        return part._joined(entries, part._right, part._bottom, part._border_below(v, limit)[1])

    def price_columns(self, columns: Indices, u: Floats, v: Floats, keep: int, threads: int) -> _core.Entries:
        m, n = self.inner.shape
        real = columns[columns < n]
        if real.size:
            entries = self.inner.price_columns(real, u[:m], v[:n], keep, threads)
        else:
            entries = _core.Entries(np.zeros(m + 1, np.int64), real, np.zeros(0), n)
        asked = np.full(self.shape[1], -np.inf)
        asked[columns] = 0.0
        _, allowed = self._border_below(asked, np.where(u > -np.inf, np.inf, -np.inf))
        return self._joined(entries, self._right, self._bottom, allowed)

    def _around(self, inner: Cost, rows: Indices | None, columns: Indices | None) -> BorderedCost:
        """The border of these rows and columns, around their real part."""
        (m, n), right, bottom = self.inner.shape, self._right, self._bottom
        real_rows, has_bottom = _real(rows, m, self.shape[0])
        has_right = _real(columns, n, self.shape[1])[1]
        return BorderedCost(
            inner,
            pick(right, real_rows) if has_right and right is not None else None,
            pick(bottom, columns) if has_bottom and bottom is not None else None,
        )

    def take(self, rows: Indices | None, columns: Indices | None) -> Cost:
        real = [_real(*side)[0] for side in zip((rows, columns), self.inner.shape, self.shape, strict=True)]
        if any(side is not None and side.size == 0 for side in real):
            return DenseCost(self.block(rows, columns))
        return self._around(self.inner.take(*real), rows, columns)

    def block(self, rows: Indices | None, columns: Indices | None, threads: int = 1) -> Floats:
        (m, n), (height, width) = self.inner.shape, self.shape
        (i, has_bottom), (j, has_right) = _real(rows, m, height), _real(columns, n, width)
        m, n = m if i is None else i.size, n if j is None else j.size
        block = np.empty((m + has_bottom, n + has_right))
        if m and n:
            block[:m, :n] = self.inner.block(i, j, threads)
        if has_right and self._right is not None:
            block[:m, n] = pick(self._right, i)
        if has_bottom and self._bottom is not None:
            block[m] = pick(self._bottom, columns)
        return block

    def pairs(self, rows: Indices, columns: Indices) -> Floats:
        m, n = self.inner.shape
        costs, real = np.empty(rows.size), (rows < m) & (columns < n)
        if real.any():
            costs[real] = self.inner.pairs(rows[real], columns[real])
        if self._right is not None:
            last = (rows < m) & (columns == n)
            costs[last] = self._right[rows[last]]
        if self._bottom is not None:
            costs[rows == m] = self._bottom[columns[rows == m]]
        return costs

    def sample(self) -> Floats:
        return self.inner.sample()

    def features(self, a: Floats, b: Floats, threads: int) -> tuple[Floats, Floats] | None:
        m, n = self.inner.shape
        if (features := self.inner.features(a[:m], b[:n], threads)) is None:
            return None
        rows, columns = (
            np.vstack([points, points.max(axis=0) + FAR * (np.ptp(points, axis=0).max() or 1.0)])[:count]
            for points, count in zip(features, self.shape, strict=True)
        )
        return rows, columns

    def invalid_entries(self) -> Iterator[tuple[Indices, Indices, Floats]]:
        return self.inner.invalid_entries()

    def may_forbid(self, threads: int) -> bool:
        borders = (side for side in (self._right, self._bottom) if side is not None)
        return any(side.max() == np.inf for side in borders) or self.inner.may_forbid(threads)
