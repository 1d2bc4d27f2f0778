"""Which entries a level lists: those that it starts with, and those that audits add."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pinsot import _core
from pinsot import _tuning as tuning
from pinsot._costs.base import Cost
from pinsot._costs.sparse import row_minima, with_costs, with_more_entries
from pinsot._model.run import Run
from pinsot._proximal.dual import size_over_cache
from pinsot._support.types import Floats, Indices

AUDIT_SHIFT = 7  # rows, between one sample and the next


class Guess(NamedTuple):
    """Where a level starts."""

    v: Floats
    plan: _core.Entries | None = None  # masses that nearly meet the targets, and sum to 1
    heat: float | None = None  # the first temperature in gaps, if v is better than a coarse start's
    gap: float | None = None  # the typical one of the level that it comes from
    error: float = 1.0  # of that level's first potentials, in gaps of a list of the usual length


class Shortlist:
    """A pass counts as `share` of one over the caller's cost."""

    def __init__(
        self, cost: Cost, guess: Guess, targets: tuple[Floats, Floats], run: Run, share: float
    ) -> None:
        self._cost, self._guess, self._targets, self._run, self._share = cost, guess, targets, run, share
        self.lengthening = min(guess.error**tuning.LENGTHENING, tuning.LONGEST)
        # Most nodes of a much longer side lie well inside one node's share of the other.
        (m, n), ratio = cost.shape, max(cost.shape) / min(cost.shape)
        count = max(tuning.NEAREST * self.lengthening / ratio**tuning.SHORTENING, tuning.FEWEST_NEAREST)
        self.rank = round(count * max(n / m, 1))
        cheap = cost.passes_are_cheap and guess.error < tuning.RAYS
        most_stale, self._entering = tuning.CHEAP_MENDING if cheap else tuning.DEAR_MENDING
        self._most_stale = most_stale / math.sqrt(size_over_cache(cost.shape))
        self._stale, self._audits = 0.0, 0

    def nearest(self, cold: float) -> _core.Entries:
        """Each row's least ``C_ij - v_j``."""
        cost, guess, (a, b), threads = self._cost, self._guess, self._targets, self._run.threads
        count = self.rank if cost.passes_are_cheap or self._share < 1 else round(tuning.SPARE * self.rank)
        self._run.counts["passes"] += self._share
        if guess.plan is None:  # the list must then hold a plan by itself
            eps = np.full(a.size, max(cold * (guess.gap is None), tuning.SMALLEST_EPS))
            return cost.shortlist(guess.v, a, b, eps, count, threads)
        limits = np.where(a > 0, np.inf, -np.inf)
        return cost.price(np.where(b > 0, guess.v, -np.inf), limits, min(count, b.size), threads).entries

    def inherited(self, nearest: _core.Entries) -> tuple[_core.Entries, Floats]:
        """The guess's entries, and the best of each column that few rows list, whose v could rise unseen."""
        cost, (a, b), (m, n), v = self._cost, self._targets, self._cost.shape, self._guess.v
        plan = self._guess.plan or _core.Entries(
            np.zeros(m + 1, np.int64), np.zeros(0, np.intp), np.zeros(0), n
        )
        inherited = with_costs(plan, cost)
        fewest = tuning.FEWEST_SUPPLIERS * min(m / n, 1) ** tuning.SHORTENING
        lonely = np.flatnonzero((np.bincount(nearest.columns, minlength=n) < fewest) & (b > 0))
        if not lonely.size:
            return inherited, plan.values
        u = row_minima(nearest, v)
        u[u == np.inf] = -np.inf
        suppliers = cost.price_columns(lonely, u, v, tuning.SUPPLIERS, self._run.threads)
        self._run.counts["passes"] += self._share * lonely.size / n
        inherited, masses = with_more_entries(inherited, plan.values, suppliers)
        new = np.flatnonzero(masses == 0)
        rows = np.searchsorted(inherited.starts, new, "right") - 1
        masses[new] = tuning.SUPPLIER_FILL * np.minimum(a[rows], b[inherited.columns[new]])
        return inherited, masses

    def audit(self, plan: _core.BarrierPlan) -> bool:
        """Whether few of a sample of rows are *stale*: have a best entry that is not listed.

        Once the stale shares of some audits add up to the price of a pass, every stale row gains entries.
        """
        m = self._cost.shape[0]
        stride = max(min(tuning.AUDIT_STRIDE, m // tuning.FEWEST_AUDITED), 1)
        rows = np.arange(AUDIT_SHIFT * self._audits % stride, m, stride)
        stale = int(np.count_nonzero(np.diff(self._violated(plan, rows).starts))) / rows.size
        self._audits += 1
        self._stale += stale
        if self._stale > self._most_stale:
            self._stale = 0.0
            plan.add(self._violated(plan, np.arange(m)))
        self._run.lap("shortlist")
        return stale <= 2 * self._most_stale

    def _violated(self, plan: _core.BarrierPlan, rows: Indices) -> _core.Entries:
        v = np.where(self._targets[1] > 0, plan.v, -np.inf)
        self._run.counts["passes"] += self._share * rows.size / self._cost.shape[0]
        return self._cost.price_rows(
            rows, v, plan.limits(rows), min(self._entering, v.size), self._run.threads
        )
