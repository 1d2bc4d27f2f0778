"""The proximal loop on a list of entries, under Burg's entropy. `cpp/barrier/plan.hpp` has the equations.

Nothing here has to succeed: the finish is correct from any start, and a poor one only costs time.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pinsot import _core
from pinsot import _tuning as tuning
from pinsot._costs.base import Cost
from pinsot._costs.sparse import row_minima, rows_of, with_costs, with_more_entries
from pinsot._model.answer import Handover
from pinsot._model.marginals import Marginals, Targets
from pinsot._model.options import Options
from pinsot._model.penalties import Penalties
from pinsot._model.problem import is_assignment
from pinsot._model.run import Run
from pinsot._proximal.dual import BreakdownError, LinearSolver, bulk
from pinsot._support.types import Floats, Indices

AUDIT_SHIFT = 7  # rows, between one sample and the next


class Guess(NamedTuple):
    """Where a level starts."""

    v: Floats
    plan: _core.Entries | None = None  # masses that nearly meet the targets, and sum to 1
    heat: float | None = None  # the first temperature in gaps, if v is better than a coarse start's
    error: float = 1.0  # of the potentials that that level started from, in gaps
    gap: float | None = None  # the typical one of the level that it comes from


def handover_cycles(shape: tuple[int, int]) -> float:
    """The cycles that are left to the finish. Its pivots grow dearer with size, and Newton steps do not."""
    slenderness = min(max(shape) / min(shape), min(shape))  # a pivot through a long row is dear too
    dearness = bulk(shape) * slenderness**tuning.SLENDER_GROWTH
    return float(tuning.HANDOVER_CYCLES / dearness)


def _fall(last: float, left: float, length: float) -> float:
    """The share of the `last` cycles that a whole step would have removed."""
    return (last - left) / (abs(last) + tuning.FEWEST_TIES) / length


class Barrier:
    """One level: its list, and the interior point on it."""

    def __init__(
        self, cost: Cost, marginals: Marginals, guess: Guess, cold: float, run: Run, share: float = 1.0
    ) -> None:
        """`cold` stands in for a gap of zero. A pass counts as `share` of one over the caller's cost."""
        self.cost, self._marginals, self._run, self._share = cost, marginals, run, share
        if not np.abs(guess.v).max() < 1e305:
            raise BreakdownError
        targets = self._first_targets(guess.plan)
        # Most nodes of a much longer side lie well inside one node's share of the other.
        (m, n), ratio = cost.shape, max(cost.shape) / min(cost.shape)
        lengthening = min(guess.error**tuning.LENGTHENING, tuning.LONGEST)
        count = max(tuning.NEAREST * lengthening / ratio**tuning.SHORTENING, tuning.FEWEST_NEAREST)
        rank = round(count * max(n / m, 1))
        nearest = self._nearest(guess, targets, rank, cold)
        inherited, masses = self._inherited(guess, nearest, targets)
        sweeps = tuning.SWEEPS
        if (hubs := cost.hub_entries()) is not None:
            inherited, masses = with_more_entries(inherited, masses, hubs)
            if np.diff(hubs.starts).max() > 1:  # no one temperature would suit all the columns of such a row
                sweeps = 0
        weights = marginals.a, marginals.b
        run.lap("shortlist")
        self._plan = _core.BarrierPlan(
            nearest,
            inherited,
            masses,
            weights,
            targets,
            guess.v,
            cold,
            guess.heat or tuning.HEAT,
            sweeps,
            rank,
            run.threads,
        )
        self.tied = self._perturbed = False
        cheap = cost.passes_are_cheap and guess.error < tuning.RAYS
        most_stale, self._entering = tuning.CHEAP_MENDING if cheap else tuning.DEAR_MENDING
        self._most_stale, self._debt = most_stale / math.sqrt(bulk(cost.shape)), 0.0
        self._unaided = guess.plan is None
        self.gap, self.error = self._plan.gap, self._plan.error * lengthening**2
        run.counts["sweeps"] += sweeps
        run.lap("sweep")

    def _first_targets(self, plan: _core.Entries | None) -> tuple[Floats, Floats]:
        (a, b, _), (rows, columns) = self._marginals.fixed, self._marginals.penalties
        if plan is not None and rows < math.inf:
            a = np.maximum(np.bincount(rows_of(plan.starts), plan.values, a.size), tuning.LEAST_TARGET * a)
        if plan is not None and columns < math.inf:
            b = np.maximum(np.bincount(plan.columns, plan.values, b.size), tuning.LEAST_TARGET * b)
        return a / a.sum(), b / b.sum()

    def _nearest(self, guess: Guess, targets: tuple[Floats, Floats], rank: int, cold: float) -> _core.Entries:
        (a, b), (m, n), threads = targets, self.cost.shape, self._run.threads
        count = rank if self.cost.passes_are_cheap or self._share < 1 else round(tuning.SPARE * rank)
        self._run.counts["passes"] += self._share
        if guess.plan is None:  # the list must then hold a plan by itself
            eps = np.full(m, max(cold * (guess.gap is None), tuning.SMALLEST_EPS))
            return self.cost.shortlist(guess.v, a, b, eps, count, threads)
        limits = np.where(a > 0, np.inf, -np.inf)
        return self.cost.price(np.where(b > 0, guess.v, -np.inf), limits, min(count, n), threads).entries

    def _inherited(
        self, guess: Guess, nearest: _core.Entries, targets: tuple[Floats, Floats]
    ) -> tuple[_core.Entries, Floats]:
        """The guess's entries, and the best of each column that few rows list, whose v could rise unseen."""
        (a, b), (m, n), plan = targets, self.cost.shape, guess.plan
        plan = plan or _core.Entries(np.zeros(m + 1, np.int64), np.zeros(0, np.intp), np.zeros(0), n)
        inherited = with_costs(plan, self.cost)
        lonely = np.flatnonzero(
            (
                np.bincount(nearest.columns, minlength=n)
                < tuning.FEWEST_SUPPLIERS * min(m / n, 1) ** tuning.SHORTENING
            )
            & (b > 0)
        )
        if not lonely.size:
            return inherited, plan.values
        u = row_minima(nearest, guess.v)
        u[u == np.inf] = -np.inf
        suppliers = self.cost.price_columns(lonely, u, guess.v, tuning.SUPPLIERS, self._run.threads)
        self._run.counts["passes"] += self._share * lonely.size / n
        inherited, masses = with_more_entries(inherited, plan.values, suppliers)
        new = np.flatnonzero(masses == 0)
        rows = np.searchsorted(inherited.starts, new, "right") - 1
        masses[new] = tuning.SUPPLIER_FILL * np.minimum(a[rows], b[inherited.columns[new]])
        return inherited, masses

    @property
    def temperature(self) -> float:
        """About the slack of a used entry."""
        return float(tuning.SLACK_PER_GAP * self.gap * self._plan.mu)

    @property
    def potentials(self) -> tuple[Floats, Floats]:
        return self._plan.u, self._plan.v

    @property
    def targets(self) -> Targets:
        if not self._marginals.penalised:
            return self._marginals.fixed
        a, b = self._plan.targets
        return Targets(a / a.sum(), b / b.sum(), self._penalties())

    def _penalties(self) -> Penalties:
        """A penalty below the errors of the potentials would put all the mass on one node."""
        softest = tuning.SOFTEST_PENALTY * self.gap * (self._plan.mu if self._share == 1 else 1)
        return Penalties(*(max(penalty, softest) for penalty in self._marginals.penalties))

    def narrow(self, options: Options, total: float | None = None, matching: bool = False) -> None:
        """Steps until the plan is nearly a forest. Given `total`, the caller's mass, it records each.

        `matching` says that ties are exact and that the finish will match, which they do not slow.
        """
        run, plan = self._run, self._plan
        assignment = not self._marginals.penalised and is_assignment(self._marginals.a, self._marginals.b)
        goal = handover_cycles(self.cost.shape) * (tuning.MATCHING_EASE if assignment else 1)
        # A factor fills in where rows are long, or where no geometry has given the list short borders.
        fills_in = self.cost.shape[1] > tuning.WIDE * self.cost.shape[0] or self._unaided
        linear = LinearSolver(options, run, tuning.JACOBI_STEPS * (tuning.JACOBI_PATIENCE if fills_in else 1))
        cycles, value, stalls, flat = math.inf, math.inf, 0, 0
        for step in range(min(options.max_outer or tuning.MOST_STEPS, tuning.MOST_STEPS)):
            settings = linear.settings(
                tuning.STEP_CG_TOL, cheap_factor=cycles <= tuning.TREE_LIKE and not fills_in
            )
            progress = plan.step(tuning.COOLING, tuning.OUTLIERS, self._penalties(), settings)
            linear.note(progress.convergence)
            if not math.isfinite(progress.error):
                raise BreakdownError
            if total is not None:
                run.record(
                    "proximal", total * progress.value, -math.inf, total * progress.error, self.temperature
                )
            if run.stop or abs(progress.value - value) <= (options.outer_tol or -1) * abs(progress.value):
                return
            left = progress.cycles + assignment / 2  # a matching has half the entries of a tree
            # Among ties, the least error of v makes every row stale, and more entries would be tied too.
            stale = 0.0 if self.tied else self._refresh(step)
            fall = _fall(cycles, left, progress.length)
            sound = progress.length > tuning.SOUND_LENGTH and progress.error < tuning.SOUND_ERROR
            flat = flat + 1 if fall < tuning.TIED and sound else 0
            self.tied |= flat >= tuning.TIED_STEPS
            stalls += fall < tuning.SLOW and left < tuning.NEARLY_NARROW and plan.mu < tuning.COLD
            narrow = left <= goal and stale <= 2 * self._most_stale
            if narrow or (self.tied and matching) or stalls >= tuning.MOST_STALLS:
                return
            if (stalls or self.tied) and not self._perturbed:
                self._perturbed = True
                plan.perturb(tuning.TIE_NOISE)
            cycles, value = min(left, cycles), progress.value

    def _refresh(self, step: int) -> float:
        """The share of a sample of rows that are *stale*: whose best entry is not listed. Mends many."""
        m = self.cost.shape[0]
        stride = max(min(tuning.AUDIT_STRIDE, m // tuning.FEWEST_AUDITED), 1)
        rows = np.arange(AUDIT_SHIFT * step % stride, m, stride)
        stale = np.count_nonzero(np.diff(self._violated(rows).starts)) / rows.size
        self._debt += stale
        if self._debt > self._most_stale:
            self._debt = 0.0
            self._plan.add(self._violated(np.arange(m)))
        self._run.lap("shortlist")
        return stale

    def _violated(self, rows: Indices) -> _core.Entries:
        v = np.where(self._marginals.b > 0, self._plan.v, -np.inf)
        self._run.counts["passes"] += self._share * rows.size / self.cost.shape[0]
        return self.cost.price_rows(
            rows, v, self._plan.limits(rows), min(self._entering, v.size), self._run.threads
        )

    def handover(self) -> Handover:
        """The iterate, for a finish. The list is given up, since the finish needs its memory."""
        (costs, masses), v, eps = self._plan.read(), self._plan.v, tuning.DROP * self.temperature
        del self._plan
        # The finish trusts the costs that it is given.
        return Handover(with_costs(costs, self.cost) if self._perturbed else costs, masses, v, eps)
