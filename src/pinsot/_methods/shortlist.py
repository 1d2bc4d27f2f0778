"""The shortlist: a few dozen entries a row that stand in for the cost, so that sweeps need no pass."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from pinsot._costs.base import Cost
from pinsot._costs.sparse import SparseCost
from pinsot._methods.inner import Iterate, Marginals
from pinsot._methods.run import Run
from pinsot._types import Floats, Indices, scattered

NEAREST = 20  # entries of each row
AUDITED = 96  # rows, at least


class Shortlister:
    def __init__(self, cost: Cost, weights: Marginals, run: Run, share: float) -> None:
        """A pass over `cost` counts as `share` of a pass over the caller's cost."""
        self._cost, self._weights, self._run, self._share = cost, weights, run, share
        m, n = cost.shape
        # Where weights fall steeply, shrinking eps moves the plan further.
        nearest = 2 * NEAREST if weights.unevenness > 2.5 else NEAREST
        # Enough entries for each row, or for each column if those are the many.
        self._nearest = int(nearest + 4 * max(n / m - 1, 0)) if m < 8 * n else 10
        self.pays = cost.size > max(20000, 3 * m * self._nearest)

    def draw(self, v: Floats, eps: float, beside: SparseCost | None = None) -> SparseCost:
        """The list for these potentials. One that replaced `beside` could lead back to where that failed."""
        weights, run = self._weights, self._run
        entries = self._cost.shortlist(v, weights.a, weights.b, eps, self._nearest, run.threads)
        listed = SparseCost(entries if beside is None else beside.entries.united(entries))
        run.counts["passes"] += self._share
        run.lap("shortlist")
        return listed

    @cached_property
    def _audited(self) -> tuple[Indices, Floats, Cost]:
        """A few rows drawn by their mass, the share of it that each stands for, and their whole costs."""
        ends = np.cumsum(self._weights.a)
        count = max(AUDITED, ends.size // 64)
        rows, repeats = np.unique(np.searchsorted(ends, scattered(count) * ends[-1]), return_counts=True)
        return rows, repeats / count, self._cost.take(rows, None)

    def neglect(self, point: Iterate) -> float:
        """About what share of the mass lies in rows where one unlisted entry outweighs all the listed."""
        rows, shares, whole = self._audited
        listed = point.sweep.u[rows] - 0.01 * point.eps
        least = whole.price(point.v + point.eps * self._weights.log_b, listed, 0, self._run.threads)[0]
        self._run.counts["passes"] += self._share * rows.size / self._cost.shape[0]
        self._run.lap("shortlist")
        return float(shares[least < listed].sum())
