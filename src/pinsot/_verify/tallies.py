"""What one reading of the cost collects. `part` and `absorb` let a block be read in another process."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

EPS = 2.0**-52
TINY = 2.0**-1022
ROUNDING = 64 * EPS
MAX_EXPONENT_NOISE = 1e-6  # uncapped, large enough potentials would excuse any marginal error


def relative_slack(c: Floats, u: Floats, v: Floats) -> Floats:
    """``C - u - v`` in units of its rounding allowance; minus infinity where the cost is invalid."""
    c, u, v = c / 4, u / 4, v / 4  # so that sums of the largest floats stay finite
    slack = (c - u - v) / (ROUNDING * (np.abs(c) + np.abs(u) + np.abs(v) + TINY))
    return np.where(np.isnan(slack), -np.inf, slack)


def group_sums(group: Indices, values: Floats, size: int) -> Floats:
    """Like `np.bincount`, whose running sums lose more than 1e-12 over 100,000 terms; these are pairwise."""
    order = np.argsort(group, kind="stable")
    present, starts = np.unique(group[order], return_index=True)
    sums = np.zeros(size)
    sums[present] = np.add.reduceat(values[order], starts)
    return sums


class ExactTally:
    """The worst dual violation, the lowest cost, and the costs at the plan's pairs (i, j), sorted by i."""

    def __init__(self, u: Floats, v: Floats, i: Indices, j: Indices) -> None:
        self.u, self.v, self.i, self.j = u, v, i, j
        self.on_plan = np.full(i.size, np.inf)
        self.lowest = np.inf
        self.worst = (0.0, 0, 0)

    def read_tile(self, c: Floats, rows: slice, columns: slice) -> None:
        k = self._within(rows, columns)
        self.on_plan[k] = c[self.i[k] - rows.start, self.j[k] - columns.start]
        self.lowest = min(self.lowest, float(c.min()))
        # A pair that passes with no tolerance needs no second look, and nearly all do.
        clear = c - self.v[columns] >= self.u[rows, None]
        if not clear.all():
            i, j = np.divmod(np.flatnonzero(~clear), c.shape[1])
            self._judge(c[i, j], i + rows.start, j + columns.start)

    def read_entries(self, c: Floats, i: Indices, j: Indices) -> None:
        """Read a whole sparse cost, sorted by row and then column."""
        if c.size:
            stored, wanted = i * self.v.size + j, self.i * self.v.size + self.j
            k = np.minimum(np.searchsorted(stored, wanted), c.size - 1)
            self.on_plan[:] = np.where(stored[k] == wanted, c[k], np.inf)
            self.lowest = float(c.min())
            self._judge(c, i, j)

    def part(self, rows: slice, columns: slice) -> ExactTally:
        k = self._within(rows, columns)
        return ExactTally(self.u[rows], self.v[columns], self.i[k] - rows.start, self.j[k] - columns.start)

    def absorb(self, part: ExactTally, rows: slice, columns: slice) -> None:
        self.on_plan[self._within(rows, columns)] = part.on_plan
        self.lowest = min(self.lowest, part.lowest)
        excess, i, j = part.worst
        self.worst = max(self.worst, (excess, i + rows.start, j + columns.start))

    def _within(self, rows: slice, columns: slice) -> Indices:
        first, last = self.i.searchsorted((rows.start, rows.stop))
        j = self.j[first:last]
        inside: Indices = first + np.flatnonzero((j >= columns.start) & (j < columns.stop))
        return inside

    def _judge(self, c: Floats, i: Indices, j: Indices) -> None:
        slack = np.where(c == np.inf, np.inf, relative_slack(c, self.u[i], self.v[j]))
        k = slack.argmin()
        self.worst = max(self.worst, (-float(slack[k]), int(i[k]), int(j[k])))


class EntropicTally:
    """The marginals of the plan that the potentials give, with ``<C,X>`` and ``<|C|,X>``."""

    def __init__(self, u: Floats, v: Floats, log_a: Floats, log_b: Floats, reg: float) -> None:
        self.u, self.v, self.log_a, self.log_b, self.reg = u, v, log_a, log_b, reg
        self.row_sums, self.column_sums = np.zeros(u.size), np.zeros(v.size)
        self.linear = self.magnitude = 0.0
        self.blur = 0.0  # of <C,X>: a huge entry needs a huge potential, whose rounding shows in its mass

    def read_tile(self, c: Floats, rows: slice, columns: slice) -> None:
        mass = self._weigh(c, (rows, None), columns)
        self.row_sums[rows] += mass.sum(axis=1)
        self.column_sums[columns] += mass.sum(axis=0)

    def read_entries(self, c: Floats, i: Indices, j: Indices) -> None:
        mass = self._weigh(c, i, j)
        self.row_sums += group_sums(i, mass, self.u.size)
        self.column_sums += group_sums(j, mass, self.v.size)

    def part(self, rows: slice, columns: slice) -> EntropicTally:
        return EntropicTally(self.u[rows], self.v[columns], self.log_a[rows], self.log_b[columns], self.reg)

    def absorb(self, part: EntropicTally, rows: slice, columns: slice) -> None:
        self.row_sums[rows] += part.row_sums
        self.column_sums[columns] += part.column_sums
        self.linear += part.linear
        self.magnitude += part.magnitude
        self.blur += part.blur

    def _weigh(self, c: Floats, i: Any, j: Any) -> Floats:
        mass: Floats = np.exp((self.u[i] + self.v[j] - c) / self.reg + self.log_a[i] + self.log_b[j])
        paid = np.where(mass > 0, c, 0) * mass
        self.linear += float(paid.sum())
        self.magnitude += float(np.abs(paid).sum())
        self.blur += float((np.abs(paid) * np.minimum(EPS * np.abs(c) / self.reg, MAX_EXPONENT_NOISE)).sum())
        return mass


Tally = ExactTally | EntropicTally
Scan = Callable[[Tally], None]
