"""Exact transport with no finish: proximal iterations alone, until a duality gap certifies them."""

from __future__ import annotations

import math

import numpy as np

from pinsot._methods.answer import Answer, Start
from pinsot._methods.finish import require_feasible
from pinsot._methods.guess import first_guess
from pinsot._methods.inner import BreakdownError, InnerSolver, Iterate, Marginals
from pinsot._methods.proximal import proximal_steps
from pinsot._methods.repair import NO_PLAN, Dual, Feasible, bounded_answer, dual_from, make_feasible
from pinsot._methods.run import Pace, Run
from pinsot._methods.survey import Survey
from pinsot._options import Options
from pinsot._problem import Problem
from pinsot._result import Status
from pinsot._types import EPSILON, Floats

NEGLIGIBLE = 1e-14  # of a row's or a column's weight
MOST_INNER_STEPS = 100


class Certifier:
    def __init__(
        self, problem: Problem, survey: Survey, run: Run, options: Options, newton: bool, tol: float
    ) -> None:
        self._problem, self._run, self._options, self._newton, self._tol = problem, run, options, newton, tol
        self._survey = survey
        self._weights = Marginals(problem.a, problem.b)
        self._inner = InnerSolver(
            problem.cost, self._weights, run, options, newton=newton, tight=True, share=1
        )
        self._relative_gap = 1.0
        self._best: Dual | None = None

    def _solve_inner(self, v: Floats, eps: float) -> tuple[Iterate, bool]:
        """No more accurately than the gap can show."""
        tolerance = min(1e-3, 0.01 * self._relative_gap)
        point = self._inner.solve(self._inner.evaluate(v, eps), tolerance, MOST_INNER_STEPS)
        return point, point.error <= max(
            tolerance, self._options.newton_tol or 0, 16 * self._inner.noise(point)
        )

    def _primal(self, point: Iterate) -> Feasible:
        """A broad plan is only sampled: its entries would be too many to store."""
        problem, nearly = self._problem, point.error < 1e-4
        theta = (
            NEGLIGIBLE
            if point.spread * problem.a.size < max(2e6, 32 * sum(problem.shape)) and nearly
            else 0.01
        )
        primal = make_feasible(problem, self._inner.plan(point, theta, problem.total), nearly=nearly)
        self._run.lap("repair")
        return primal

    def _allowed_gap(self, magnitude: float, u: Floats, v: Floats) -> float:
        size = self._problem.total * self._weights.size(u, np.where(self._weights.b > 0, v, 0.0))
        return self._tol * magnitude + 32 * EPSILON * (size + magnitude)

    def _inflated(self, magnitude: float, answer: Answer) -> bool:
        """Potentials as large as a huge entry make the rounding floor so high that any gap would pass."""
        ordinary = max(magnitude / self._problem.total, self._survey.least)
        return self._weights.size(answer.u, answer.v) > 1e7 * ordinary

    def _conclude(self, status: Status, point: Iterate | None) -> Answer:
        """Optimal if the certificate holds on what is returned, and otherwise `status`."""
        problem = self._problem
        primal = NO_PLAN if point is None else self._primal(point)
        v = np.zeros(problem.b.size) if self._best is None else self._best.v
        answer = bounded_answer(problem, status, primal, v, self._run)
        allowed = self._allowed_gap(primal.magnitude, answer.u, answer.v)
        closed = primal.plan is not None and answer.value - answer.lower_bound <= allowed < math.inf
        if closed and not self._inflated(primal.magnitude, answer):
            return answer._replace(status=Status.OPTIMAL)
        return answer

    def solve(self, start: Start) -> Answer:
        problem, run, options, inner = self._problem, self._run, self._options, self._inner
        if problem.cost.may_forbid(run.threads):
            require_feasible(problem, run)
        point = None
        pace, last_value, next_attempt = Pace(first_check=64), math.inf, 0
        try:
            v, eps = first_guess(problem.cost, self._weights, self._survey, run, options, self._newton)
            steps = proximal_steps(v, eps, options, self._solve_inner)
            for count, (point, multiplier) in enumerate(steps, 1):
                for candidate in (multiplier,) if start is None or count > 1 else (multiplier, start[1]):
                    dual = dual_from(problem, candidate, run)
                    if self._best is None or dual.bound > self._best.bound:
                        self._best = dual
                assert self._best is not None
                value = problem.total * point.sweep.value
                magnitude = max(abs(value), problem.total * point.eps)
                gap, allowed = value - self._best.bound, self._allowed_gap(magnitude, *self._best[:2])
                self._relative_gap = min(self._relative_gap, max(abs(gap) / magnitude, self._tol))
                if gap <= allowed and count >= next_attempt:
                    if (answer := self._conclude(Status.STALLED, point)).status is Status.OPTIMAL:
                        run.record(
                            "proximal", answer.value, answer.lower_bound, answer.marginal_error, point.eps
                        )
                        return answer
                    next_attempt = count + 1 + count // 32
                run.record("proximal", value, self._best.bound, problem.total * point.error, point.eps)
                settled = options.outer_tol is not None and abs(
                    value - last_value
                ) <= options.outer_tol * abs(value)
                if run.stop or settled or count == options.max_outer:
                    break
                if inner.noise(point) > 0.01 or pace.hopeless(abs(gap) + point.error * magnitude, allowed):
                    break
                last_value = value
        except BreakdownError:
            pass
        return self._conclude(run.stop or Status.STALLED, point)
