"""What one reading of the cost collects. `part` and `absorb` let a block be read in another process."""

from __future__ import annotations

from typing import Any

import numpy as np

from pinsot._verify.numerics import EPS, MAX_EXPONENT_NOISE, Floats, Indices, group_sums, relative_slack

FAINT_SLACK = 4  # times the cost of the entries that are lighter than one rounding of the total
NEGLIGIBLE_MASS = 1e-15  # of the total: an entropic entry that carries less does not count as used


def _weighted_low(c: Floats, row_importance: Floats, column_importance: Floats) -> float:
    """The lowest negative cost, each shrunk by the importance of its lighter end."""
    if not c.min(initial=0) < 0:
        return 0.0
    return float((np.minimum(c, 0) * np.minimum(row_importance, column_importance)).min())


class ExactTally:
    """The worst dual violation, the lowest cost, and the costs at the plan's pairs (i, j), sorted by i."""

    def __init__(
        self, u: Floats, v: Floats, i: Indices, j: Indices, row_importance: Floats, column_importance: Floats
    ) -> None:
        self.u, self.v, self.i, self.j = u, v, i, j
        self.row_importance, self.column_importance = row_importance, column_importance
        self.on_plan = np.full(i.size, np.inf)
        self.lowest = 0.0
        self.worst = (0.0, 0, 0)  # the violation over its allowance, and its row and column

    def read_tile(self, c: Floats, rows: slice, columns: slice) -> None:
        k = self._within(rows, columns)
        self.on_plan[k] = c[self.i[k] - rows.start, self.j[k] - columns.start]
        low = _weighted_low(c, self.row_importance[rows, None], self.column_importance[columns])
        self.lowest = min(self.lowest, low)
        # A pair that passes with no tolerance needs no second look, and nearly all do.
        clear = c - self.v[columns] >= self.u[rows, None]
        if not clear.all():
            i, j = np.divmod(np.flatnonzero(~clear), c.shape[1])
            self.judge(c[i, j], i + rows.start, j + columns.start)

    def read_entries(self, c: Floats, i: Indices, j: Indices) -> None:
        """Read a whole sparse cost, sorted by row and then column."""
        if c.size:
            stored, wanted = i * self.v.size + j, self.i * self.v.size + self.j
            k = np.minimum(np.searchsorted(stored, wanted), c.size - 1)
            self.on_plan[:] = np.where(stored[k] == wanted, c[k], np.inf)
            self.lowest = _weighted_low(c, self.row_importance[i], self.column_importance[j])
            self.judge(c, i, j)

    def judge(self, c: Floats, i: Indices, j: Indices) -> None:
        if c.size:
            slack = np.where(c == np.inf, np.inf, relative_slack(c, self.u[i], self.v[j]))
            k = slack.argmin()
            self.worst = max(self.worst, (-float(slack[k]), int(i[k]), int(j[k])))

    def part(self, rows: slice, columns: slice) -> ExactTally:
        k = self._within(rows, columns)
        pairs = self.i[k] - rows.start, self.j[k] - columns.start
        return ExactTally(
            self.u[rows], self.v[columns], *pairs, self.row_importance[rows], self.column_importance[columns]
        )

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


class EntropicTally:
    """The plan that the potentials give: its marginals, ``<C,X>``, ``<|C|,X>`` and its `image`.

    The image is the plan times `probes`, or the plan itself if there are none. If `fine`, it also finds what
    the masses are too coarse to show: the plan's `excess` over ``a b'``, and each node's `tops`, the largest
    ``u_i + v_j - C_ij`` with a node of positive weight.
    """

    def __init__(
        self,
        u: Floats,
        v: Floats,
        log_a: Floats,
        log_b: Floats,
        reg: float,
        row_importance: Floats,
        column_importance: Floats,
        probes: Floats | None,
        fine: bool = False,
    ) -> None:
        self.u, self.v, self.log_a, self.log_b, self.reg, self.probes = u, v, log_a, log_b, reg, probes
        self.row_importance, self.column_importance = row_importance, column_importance
        self.row_sums, self.column_sums = np.zeros(u.size), np.zeros(v.size)
        self.image = np.zeros((u.size, v.size if probes is None else probes.shape[1]))
        self.linear = self.magnitude = 0.0
        self.dearest = 0.0  # the size of the largest cost that is used or negative
        self.blur = 0.0  # of <C,X>: a huge entry needs a huge potential, whose rounding shows in its mass
        self.fine, self.excess, self.complete = fine, 0.0, True
        self.tops = np.full(u.size, -np.inf), np.full(v.size, -np.inf)

    def read_tile(self, c: Floats, rows: slice, columns: slice) -> None:
        mass = self._weigh(c, (rows, None), columns)
        if self.fine:
            gains = self._gains(c, (rows, None), columns)
            for tops, axis in ((self.tops[0][rows], 1), (self.tops[1][columns], 0)):
                np.maximum(tops, gains.max(axis=axis), out=tops)
        self.row_sums[rows] += mass.sum(axis=1)
        self.column_sums[columns] += mass.sum(axis=0)
        if self.probes is None:
            self.image[rows, columns] = mass
        else:
            self.image[rows] += mass @ self.probes[columns]

    def read_entries(self, c: Floats, i: Indices, j: Indices) -> None:
        mass = self._weigh(c, i, j)
        if self.fine:
            gains = self._gains(c, i, j)
            np.maximum.at(self.tops[0], i, gains)
            np.maximum.at(self.tops[1], j, gains)
            if c.size < self.u.size * self.v.size:  # the absent pairs lose their share of a b'
                self.complete = False
                whole = np.exp(self.log_a).sum() * np.exp(self.log_b).sum()
                self.excess -= float(whole - np.exp(self.log_a[i] + self.log_b[j]).sum())
        self.row_sums += group_sums(i, mass, self.u.size)
        self.column_sums += group_sums(j, mass, self.v.size)
        if self.probes is None:
            self.image[i, j] = mass
        else:
            self.image += np.column_stack([group_sums(i, mass * z[j], self.u.size) for z in self.probes.T])

    def part(self, rows: slice, columns: slice) -> EntropicTally:
        return EntropicTally(
            self.u[rows],
            self.v[columns],
            self.log_a[rows],
            self.log_b[columns],
            self.reg,
            self.row_importance[rows],
            self.column_importance[columns],
            None if self.probes is None else self.probes[columns],
            self.fine,
        )

    def absorb(self, part: EntropicTally, rows: slice, columns: slice) -> None:
        self.row_sums[rows] += part.row_sums
        self.column_sums[columns] += part.column_sums
        self.image[rows, columns if self.probes is None else slice(None)] += part.image
        self.linear += part.linear
        self.magnitude += part.magnitude
        self.dearest = max(self.dearest, part.dearest)
        self.blur += part.blur
        self.excess += part.excess
        for tops, found in zip((self.tops[0][rows], self.tops[1][columns]), part.tops, strict=True):
            np.maximum(tops, found, out=tops)

    def _gains(self, c: Floats, i: Any, j: Any) -> Floats:
        logs = self.log_a[i] + self.log_b[j]
        gains: Floats = np.where(logs > -np.inf, self.u[i] + self.v[j] - c, -np.inf)
        self.excess += float((np.exp(logs) * np.expm1(gains / self.reg)).sum())
        return gains

    def _weigh(self, c: Floats, i: Any, j: Any) -> Floats:
        exponents = (self.u[i] + self.v[j] - c) / self.reg
        # The cap lets a weight of zero win against any potential.
        mass: Floats = np.exp(np.minimum(exponents, 1e300) + self.log_a[i] + self.log_b[j])
        used = np.where(mass > 0, c, 0)
        self.linear += float((used * mass).sum())
        sizes = np.abs(used)
        paid = sizes * mass
        self.magnitude += float(paid.sum())
        self.blur += FAINT_SLACK * float((paid * (mass < EPS)).sum())  # a row's rounding may hide these
        # Each potential, their sum and its difference from the cost are rounded.
        self.blur += float((paid * np.minimum(sizes * (4 * EPS / self.reg), MAX_EXPONENT_NOISE)).sum())
        low = _weighted_low(c, self.row_importance[i], self.column_importance[j])
        self.dearest = max(self.dearest, -low, float((sizes * (mass > NEGLIGIBLE_MASS)).max(initial=0)))
        return mass


Tally = ExactTally | EntropicTally
