"""Partial transport and total variation, reduced to a balanced problem with a dummy row and a dummy column.

The dummy column takes what the rows do not send, and the dummy row gives what the columns do not receive.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse

from pinsot import _core
from pinsot._bounded.variation import leftover_prices, nearest_columns, nearest_rows, row_minima
from pinsot._certificate.objective import sums_of
from pinsot._costs.bordered import BorderedCost
from pinsot._costs.sparse import rows_of
from pinsot._costs.statistics import CostStatistics
from pinsot._model.answer import Answer, PlanEntries, WarmStart
from pinsot._model.problem import Problem, outward_indices
from pinsot._model.run import Run, Whole
from pinsot._model.settings import Settings
from pinsot._model.weights import ALLOWANCE
from pinsot._support.errors import InfeasibleError
from pinsot._support.types import EPSILON, Floats, Indices, dot

NO_SLACK = 4 * EPSILON  # of a side's total: with less to spare, that side is exact and needs no dummy
CLIPPED = 2  # times the most that a pair can carry: a heavier weight would only cost the others their digits

Pair = tuple[Floats, Floats]  # by row, and by column


class Dummies:
    """The reduction: `balanced` is the problem to solve, and `undo` turns its answer into the given one's."""

    def __init__(self, given: Problem, run: Run) -> None:
        self.given, self._run = given, run
        (m, n), mass = given.cost.shape, given.mass
        most = mass or min(_core.total_of(given.a), _core.total_of(given.b))
        a, b = np.minimum(given.a, CLIPPED * most), np.minimum(given.b, CLIPPED * most)
        totals = [_core.total_of(a), _core.total_of(b)]
        if mass is None:
            self._prices, corner, spare = leftover_prices(given, run), 0.0, totals
        else:
            # Flow between the dummies would move more than the mass. At this cost that never pays.
            corner = CostStatistics(given.cost).typical - 2 * min(
                float(row_minima(given.cost, run).min()), 0.0
            )
            self._prices = np.zeros(m), np.zeros(n)
            moved = next((total for total in totals if total - mass <= NO_SLACK * total), mass)
            spare = [total - moved if total - moved > NO_SLACK * total else 0.0 for total in totals]
        self._clipped = given.a - a, given.b - b
        self.whole = Whole(
            sum(dot(w[w > 0], p[w > 0]) for w, p in zip(self._clipped, self._prices, strict=True))
        )
        a, b = (np.append(side, extra) if extra else side for side, extra in ((a, spare[1]), (b, spare[0])))
        right = self._prices[0] if spare[0] else None
        bottom = np.append(self._prices[1], corner)[: b.size] if spare[1] else None
        cost = BorderedCost(given.cost, right, bottom).quickest(run.threads)
        self.balanced = balanced = given.part(cost, a, b)
        balanced.penalties = balanced.mass = None
        # The errors of both sides add up in the mass that moves.
        balanced.allowance = max(given.allowance * most / balanced.total, ALLOWANCE) / 2

    def settings(self, settings: Settings) -> Settings:
        """Those for the balanced problem."""
        plain = settings._replace(unbalanced=None, unbalanced_type=None, mass=None)
        if settings.warm_start is None:
            return plain
        given, (m, n), (u, v, plan, threshold, _) = self.given, self.balanced.shape, settings.warm_start
        if given.mass is None:
            t = 0.0
        elif threshold is not None:
            t = threshold
        else:
            least = given.cost.price(v, np.full(u.size, np.inf), 0, self._run.threads).least
            t = float(np.nan_to_num((least - u).min(), posinf=0.0))
        u, v = np.append(u + t, 0.0)[:m], np.append(v, -t)[:n]
        return plain._replace(warm_start=WarmStart(u, v, plan and self._with_dummies(plan)))

    def _with_dummies(self, plan: PlanEntries) -> PlanEntries:
        (m, n), a, b = self.given.cost.shape, self.balanced.a, self.balanced.b
        rows, columns, masses = rows_of(plan[0]), plan[1], plan[2]
        right, bottom = a[:m] - sums_of(rows, masses, m), b[:n] - sums_of(columns, masses, n)
        bottom = np.append(bottom, 0.0 if self.given.mass else masses.sum())[: b.size]
        i = np.flatnonzero((right > ALLOWANCE * a[:m]) & (b.size > n))
        j = np.flatnonzero((bottom > ALLOWANCE * b) & (a.size > m))
        rows, columns = np.r_[rows, i, np.full(j.size, m)], np.r_[columns, np.full(i.size, n), j]
        return _by_rows(rows, columns, np.r_[masses, right[i], bottom[j]], (a.size, b.size))

    def undo(self, answer: Answer, finished: bool) -> Answer:
        given, (m, n) = self.given, self.given.cost.shape
        if answer.plan is None:
            return self._with_potentials(answer, self._clipped)
        rows, columns, masses = rows_of(answer.plan[0]), answer.plan[1], answer.plan[2]
        right, bottom = (rows < m) & (columns == n), (rows == m) & (columns < n)
        left_over = (
            self._clipped[0] + sums_of(rows[right], masses[right], m),
            self._clipped[1] + sums_of(columns[bottom], masses[bottom], n),
        )
        answer = self._with_potentials(answer, left_over if finished else self._clipped)
        real, between_dummies = (rows < m) & (columns < n), float(masses[(rows == m) & (columns == n)].sum())
        if given.penalties is not None and finished and not between_dummies:
            real[:] = False  # as much moves as between the dummies, so these are lost in the rounding
        rows, columns, masses = rows[real], columns[real], masses[real]
        if given.penalties is not None:
            plan, off, overfilled = self._settled(rows, columns, masses, left_over)
            if finished:
                answer.u[overfilled[0]], answer.v[overfilled[1]] = np.negative(given.penalties)
        else:
            assert given.mass is not None
            masses *= given.mass / (given.mass + between_dummies)
            plan = np.searchsorted(rows, np.arange(m + 1)), columns, masses
        rows, columns, masses = rows_of(plan[0]), plan[1], plan[2]
        linear = dot(given.cost.pairs(rows, columns), masses) if masses.size else 0.0
        excess = sums_of(rows, masses, m) - given.a, sums_of(columns, masses, n) - given.b
        paid = 0.0
        if given.penalties is None:
            error = sum(np.maximum(side, 0).sum() for side in excess) + abs(masses.sum() - given.mass)
        else:
            sides = list(
                zip((float(np.abs(side).sum()) for side in excess), off, given.penalties, strict=True)
            )
            error = sum(missed for missed, _, penalty in sides if penalty == np.inf)
            # Rounding pays no penalty, whether it is in the plan or in what was left over.
            paid = sum(penalty * min(amounts) for *amounts, penalty in sides if min(amounts))
        return answer._replace(
            value=linear + paid, value_linear=linear, marginal_error=float(error), plan=plan
        )

    def _settled(
        self, rows: Indices, columns: Indices, masses: Floats, left_over: Pair
    ) -> tuple[PlanEntries, tuple[float, float], tuple[Indices, Indices]]:
        """Forces on nearest nodes what is dearer to give up. Returns the plan, its misfits, and them."""
        cost, penalties, threads = self.given.cost, self.given.penalties, self._run.threads
        assert penalties is not None
        i, j = (
            np.flatnonzero((left > 0) & (prices < penalty))
            for left, prices, penalty in zip(left_over, self._prices, penalties, strict=True)
        )
        to, source = (
            nearest_columns(cost, i, threads) if i.size else i,
            nearest_rows(cost, j, threads) if j.size else j,
        )
        forced, lacks = (left_over[0][i], left_over[1][j]), (left_over[0].copy(), left_over[1].copy())
        lacks[0][i] = lacks[1][j] = 0.0
        off = (
            float(np.abs(lacks[0] - sums_of(source, forced[1], cost.shape[0])).sum()),
            float(np.abs(lacks[1] - sums_of(to, forced[0], cost.shape[1])).sum()),
        )
        plan = _by_rows(
            np.r_[rows, i, source], np.r_[columns, to, j], np.concatenate([masses, *forced]), cost.shape
        )
        return plan, off, (source, to)

    def _with_potentials(self, answer: Answer, left_over: Pair) -> Answer:
        """Measures each side's potentials from its dummy's. A node with weight left over is at its price."""
        given, (m, n) = self.given, self.given.cost.shape
        sides, levels = [], []
        for own, dummy, prices, weights, clipped in zip(
            (answer.u[:m], answer.v[:n]),
            (answer.v[n:], answer.u[m:]),
            self._prices,
            (given.a, given.b),
            self._clipped,
            strict=True,
        ):
            level = float(dummy[0]) if dummy.size else -float(own[weights > 0].max())
            # A clipped node's whole weight would magnify its distance from its price.
            rise = float((prices - (own + level))[clipped > 0].max(initial=0))
            sides.append(np.minimum(own + level + rise, prices))
            levels.append((level, rise))
        (u, v), t = sides, None
        if given.penalties is None:
            t = -sum(map(sum, levels))
        else:
            u = np.maximum(u - levels[1][1], -given.penalties.rows)
            v = np.maximum(v - levels[0][1], -given.penalties.columns)
        u, v = np.where(left_over[0] > 0, self._prices[0], u), np.where(left_over[1] > 0, self._prices[1], v)
        bound = dot(given.a, u) + dot(given.b, v) + (t or 0.0) * (given.mass or 0.0)
        return answer._replace(u=u, v=v, threshold=t, lower_bound=bound)

    def infeasible(self, error: InfeasibleError) -> InfeasibleError:
        """The balanced problem's proof is a least cut, so it tells how much can move."""
        given, (m, n) = self.given, self.given.cost.shape
        rows, columns = error.rows[error.rows < m], error.columns[error.columns < n]
        most = np.delete(given.a, rows).sum() + given.b[columns].sum()
        if given.layout.transposed:  # the other columns reach only the other rows
            rows, columns = np.delete(np.arange(m), rows), np.delete(np.arange(n), columns)
        return InfeasibleError(
            f"no plan is feasible: mass is {given.mass:.12g}, "
            f"but the allowed pairs can carry only {most:.12g}",
            *map(np.sort, outward_indices(given.layout, rows, columns)),
        )


def _by_rows(rows: Indices, columns: Indices, masses: Floats, shape: tuple[int, int]) -> PlanEntries:
    plan = scipy.sparse.csr_array((masses, (rows, columns)), shape=shape)
    return plan.indptr, plan.indices, plan.data
