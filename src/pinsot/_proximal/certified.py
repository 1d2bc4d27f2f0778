"""Exact transport with no finish: the loop alone, until a duality gap certifies it."""

from __future__ import annotations

import math

import numpy as np

from pinsot import _tuning as tuning
from pinsot._certificate import Tolerance
from pinsot._crossover.repair import Dual, bounded_answer, dual_from, make_feasible, unshifted
from pinsot._model.answer import Answer, Start
from pinsot._model.options import Options
from pinsot._model.problem import Problem
from pinsot._model.result import Status
from pinsot._model.run import Run
from pinsot._proximal.stopping import is_prescribed
from pinsot._proximal.tight import Pace, TightRule
from pinsot._proximal.whole import SUM_ROUNDING, WholeDual, WholeIterate
from pinsot._support.types import EPSILON, Floats, dot
from pinsot._unbalanced import bounded_unbalanced

NEARLY_FEASIBLE = 1e-4  # the marginal error below which a plan is worth storing whole and repairing with care
SAMPLED_THETA = 0.01


def _is_at_the_floor(point: WholeIterate) -> bool:
    return point.rounding_error > 0.01 or point.temperature <= tuning.SMALLEST_EPS


class CertifiedGap(TightRule):
    """Ends when ``value - lower bound <= tol * sum(|C| X)``, for a feasible plan and feasible potentials."""

    def __init__(
        self,
        problem: Problem,
        dual: WholeDual,
        run: Run,
        options: Options,
        newton: bool,
        tol: float,
        least_cost: float,
        hint: Answer | Start,
    ) -> None:
        """`least_cost` is the size of the smallest entries. `hint` guesses the optimal potentials."""
        super().__init__(run, options, newton)
        self._problem, self._dual, self._tol = problem, dual, tol
        self._goal = Tolerance(tol, least_cost)
        self._hints = [] if hint is None else [hint.v]
        self._exact_v = hint.v if isinstance(hint, Answer) else None  # no multiplier gives a better bound
        self._relative_gap = 1.0
        self._value = self._last_value = math.inf
        self._best: Dual | None = None
        self._pace = Pace(first_check=64)
        self._next_attempt = 0
        self._may_give_way = newton and not is_prescribed(options, run)  # to a second try
        self._certified: Answer | None = None

    def start_at(self, exact: Answer) -> tuple[Floats, float]:
        """v and eps for a start from the exact optimum, where few steps should remain."""
        self._relative_gap, self._may_give_way = self._tol, False
        used = abs(exact.value) / self._problem.total or min(self._goal.least_cost, 1.0)
        return exact.v, max(tuning.RESTART_EPS * max(self._tol, EPSILON) * used, tuning.SMALLEST_EPS)

    def inner_tolerance(self, temperature: float) -> float:
        """No more accurately than the gap can show."""
        return max(min(tuning.CERTIFIED_ERROR, tuning.ERROR_PER_GAP * self._relative_gap), 2 * SUM_ROUNDING)

    def end_step(self, point: WholeIterate, multiplier: Floats) -> None:
        """Bounds the optimum, and tries for a certificate once the bounds look close enough."""
        run = self.run
        value, bound, allowed = self._estimate(point, multiplier)
        magnitude = max(abs(value), self._problem.total * point.temperature)
        # Mass that is stuck below the tolerance would hold the gap up for ever, so that falls with eps too.
        expected = min(abs(value - bound), tuning.GAP_TEMPERATURES * self._problem.total * point.temperature)
        self._relative_gap = min(self._relative_gap, max(expected / magnitude, self._tol))
        if value - bound <= allowed and self.steps >= self._next_attempt:
            if (answer := self.answer(point, Status.STALLED)).status is Status.OPTIMAL:
                self._certified = answer
                run.record(
                    "proximal", answer.value, answer.lower_bound, answer.marginal_error, point.temperature
                )
                return
            self._next_attempt = self.steps + 1 + self.steps // 32
            self._relative_gap = min(self._relative_gap, point.error) / 2  # repairing the plan cost too much
        run.record("proximal", value, bound, self._problem.total * point.error, point.temperature)
        run.capped |= self.steps == self.options.max_outer
        self._last_value, self._value = self._value, value
        self._pace.note(abs(value - bound) + point.error * magnitude, allowed)
        if _is_at_the_floor(point):
            run.notes["stalled"] = "eps has fallen to the rounding of the potentials"

    def is_met(self, point: WholeIterate) -> bool:
        if self._certified or self.gives_up() or self.options_end(self._value, self._last_value):
            return True
        if self._may_give_way and point.error > max(self.tolerance, 16 * point.noise):
            return True  # mass is stuck behind a gap, and none is at the exact optimum
        return _is_at_the_floor(point) or self._pace.hopeless

    def next_eps(self, point: WholeIterate) -> float:
        # Cooling fast before the marginals are close never recovers.
        geometric = tuning.CERTIFIED_COOLING ** (
            1 if point.error <= max(self.tolerance, 16 * point.noise) else 1 / 3
        )
        return point.temperature / self.cooling(point, geometric)

    def _estimate(self, point: WholeIterate, multiplier: Floats) -> tuple[float, float, float]:
        """The iterate's value, the best bound so far, and the gap that would be allowed between them."""
        problem = self._problem
        if problem.penalties is not None:
            self._hints = [multiplier if self._exact_v is None else self._exact_v]
            answer = self._bounds(point, Status.STALLED, None)
            allowed = self._goal.allowed_gap(problem, abs(answer.value), answer.u, answer.v)
            return answer.value, answer.lower_bound, allowed
        for candidate in (self._completed(multiplier), *self._hints):
            dual = dual_from(problem, unshifted(candidate, problem.b), self.run)
            if self._best is None or self._sure_bound(dual) > self._sure_bound(self._best):
                self._best = dual
        self._hints = []
        assert self._best is not None
        value = problem.total * point.value
        magnitude = max(abs(value), problem.total * point.temperature)
        return value, self._best.bound, self._goal.allowed_gap(problem, magnitude, self._best.u, self._best.v)

    def _sure_bound(self, dual: Dual) -> float:
        """Huge potentials could otherwise win by their rounding alone."""
        problem = self._problem
        size = dot(problem.a, np.abs(dual.u)) + dot(problem.b, np.abs(np.where(problem.b > 0, dual.v, 0.0)))
        return dual.bound - EPSILON * size

    def _completed(self, v: Floats) -> Floats:
        """Columns too light for the loop to see take potentials that cost the others nothing."""
        problem, seen = self._problem, self._dual.marginals.b > 0
        if not (lost := (problem.b > 0) & ~seen).any():
            return v
        u = dual_from(problem, v, self.run, seen).u
        least = problem.cost.column_softmin(np.where(problem.a > 0, u, -np.inf), 0.0, self.run.threads)
        return np.where(lost, np.minimum(least, v[seen].max()), v)

    def answer(self, point: WholeIterate | None, status: Status) -> Answer:
        """Optimal if the certificate holds on what is returned, and otherwise `status`."""
        return self._certified or self._bounds(point, status, self._goal)

    def _bounds(self, point: WholeIterate | None, status: Status, goal: Tolerance | None) -> Answer:
        """A feasible plan with feasible potentials."""
        problem, run, marginals = self._problem, self.run, self._dual.marginals
        v = np.zeros(problem.b.size) if self._best is None else self._best.v
        if point is None:
            if problem.penalties is not None:
                return bounded_unbalanced(problem, status, None, v, run, goal)
            return bounded_answer(problem, status, None, v, run)
        # A broad plan is only sampled: its entries would be too many to store.
        nearly = point.error < NEARLY_FEASIBLE
        narrow = point.hessian.size < 8 * sum(problem.shape) or problem.cost.size < tuning.MOST_HESSIAN
        theta = (
            tuning.NEGLIGIBLE
            if nearly and (narrow or self._relative_gap < NEARLY_FEASIBLE)
            else SAMPLED_THETA
        )
        if problem.penalties is not None:
            v = self._hints[0] if self._hints else point.v
            t, log_mass = marginals.shift(dual_from(problem, v, run).u, v, marginals.penalties)
            plan = self._dual.plan(point, theta, math.exp(min(log_mass, 709)))
            v = problem.marginals[1].or_stranded(np.where(marginals.b > 0, v + t, np.inf))
            return bounded_unbalanced(problem, status, plan, v, run, goal)
        primal = make_feasible(problem, self._dual.plan(point, theta, problem.total), nearly=nearly)
        run.lap("repair")
        return bounded_answer(problem, status, primal, v, run, goal)
