"""The proximal loop on a list of entries, under Burg's entropy. `cpp/barrier/plan.hpp` has the equations.

Nothing here has to succeed: the finish is correct from any start, and a poor one only costs time.
"""

from __future__ import annotations

import math

import numpy as np

from pinsot import _core
from pinsot import _tuning as tuning
from pinsot._costs.base import Cost
from pinsot._costs.sparse import rows_of, with_costs, with_more_entries
from pinsot._model.answer import Handover
from pinsot._model.marginals import Marginals, Targets
from pinsot._model.options import Options
from pinsot._model.penalties import Penalties
from pinsot._model.problem import is_assignment
from pinsot._model.run import Run
from pinsot._proximal.dual import BreakdownError, LinearSolver
from pinsot._proximal.narrowing import Narrowing, handover_cycles, matching_cycles
from pinsot._proximal.shortlist import Guess, Shortlist
from pinsot._support.types import Floats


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
        self._list = Shortlist(cost, guess, targets, run, share)
        nearest = self._list.nearest(cold)
        inherited, masses = self._list.inherited(nearest)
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
            cold * (tuning.LIFTED_TIES if guess.plan else 1),
            guess.heat or tuning.HEAT,
            sweeps,
            guess.plan is not None,
            self._list.rank,
            run.threads,
        )
        self._unaided = guess.plan is None
        self.tied, self._perturbed = self._plan.tied, False
        self.gap, self.error = self._plan.gap, self._plan.error * self._list.lengthening**2
        run.counts["sweeps"] += sweeps
        run.lap("sweep")

    def _first_targets(self, plan: _core.Entries | None) -> tuple[Floats, Floats]:
        (a, b, _), (rows, columns) = self._marginals.fixed, self._marginals.penalties
        if plan is not None and rows < math.inf:
            a = np.maximum(np.bincount(rows_of(plan.starts), plan.values, a.size), tuning.LEAST_TARGET * a)
        if plan is not None and columns < math.inf:
            b = np.maximum(np.bincount(plan.columns, plan.values, b.size), tuning.LEAST_TARGET * b)
        return a / a.sum(), b / b.sum()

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
        early = not (self.cost.passes_are_cheap or self._unaided)
        matching_goal = matching_cycles(self.cost.shape, early) if assignment else None
        rule = Narrowing(handover_cycles(self.cost.shape), matching_goal, self.tied)
        # A factor fills in where rows are long, among ties, and where no geometry gives short borders.
        fills_in = self.cost.shape[1] > tuning.WIDE * self.cost.shape[0] or self._unaided or self.tied
        linear = LinearSolver(options, run, tuning.JACOBI_STEPS * (tuning.JACOBI_PATIENCE if fills_in else 1))
        value = math.inf
        for _ in range(min(options.max_outer or tuning.MOST_STEPS, tuning.MOST_STEPS)):
            tree_like = rule.fewest <= tuning.TREE_LIKE and not fills_in
            settings = linear.settings(tuning.STEP_CG_TOL, cheap_factor=tree_like)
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
            # Among ties, the least error of v makes every row stale, and more entries would be tied too.
            complete = self.tied or self._list.audit(plan)
            rule, value = rule.after(progress, plan.mu), progress.value
            self.tied = rule.tied
            if (rule.is_narrow and complete) or (rule.tied and matching) or rule.is_stuck:
                return
            if rule.shows_ties and not self._perturbed:
                self._perturbed = True
                plan.perturb(tuning.TIE_NOISE)

    def handover(self) -> Handover:
        """The iterate, for a finish. The list is given up, since the finish needs its memory."""
        (costs, masses), v, eps = self._plan.read(), self._plan.v, tuning.DROP * self.temperature
        del self._plan
        # The finish trusts the costs that it is given.
        return Handover(with_costs(costs, self.cost) if self._perturbed else costs, masses, v, eps)
