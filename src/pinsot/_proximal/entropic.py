"""The entropic problem for its own sake: when an attempt at it ends, and which iterate is kept."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pinsot import _tuning as tuning
from pinsot._certificate import Evidence
from pinsot._model.answer import Answer
from pinsot._model.options import Options
from pinsot._model.problem import Problem
from pinsot._model.result import Status
from pinsot._model.run import Run
from pinsot._proximal.dual import BreakdownError
from pinsot._proximal.entropic_answer import MOST_ROUNDING_ERROR, answer_of, held_down, objectives
from pinsot._proximal.pins import pins
from pinsot._proximal.tight import Pace, TightRule
from pinsot._proximal.whole import SUM_ROUNDING, WholeDual, WholeIterate, coarse_rounding
from pinsot._support.types import Floats


class Attempt(NamedTuple):
    """A start, and how it is judged."""

    v: Floats
    eps: float
    patience: float = math.inf  # the largest error that it may have on reaching reg
    pace: float = tuning.START_RATE  # the factor by which that falls with each step
    sweep_rate: float = 0.0  # Newton waits while each sweep leaves less than this share of the error
    symmetric: bool = False


def is_symmetric(problem: Problem) -> bool:
    """Whether the two sides look the same, so that u and v may be equal. A wrong guess only costs time."""
    (a, row_penalty, *_), (b, column_penalty, *_) = problem.marginals
    if a.size != b.size or row_penalty != column_penalty or not np.allclose(a, b, atol=0):
        return False
    sample = problem.cost.sample()
    return sample.shape == sample.T.shape and np.allclose(sample, sample.T, atol=0)


class MarginalTolerance(TightRule):
    """Ends when ``eps = reg`` and the marginal error is at most `tol` times the total.

    It also ends an attempt whose error falls too slowly, and keeps the best iterate of all attempts.
    """

    def __init__(
        self, problem: Problem, run: Run, options: Options, newton: bool, reg: float, tol: float
    ) -> None:
        super().__init__(run, options, newton)
        self._problem, self._reg, self._tol = problem, reg, tol
        self._goal = tol  # of the marginal error
        self._best: WholeIterate | None = None
        self._answer: tuple[Answer, Evidence] | None = None  # the best iterate's

    def succeeds(self, dual: WholeDual, attempt: Attempt) -> bool:
        """Runs the loop, and tells whether the answer is now optimal."""
        self._dual, self._attempt, self._allowed = dual, attempt, attempt.patience
        self._pace, self._hopeless = Pace(first_check=64 if self.newton else 1024), False
        dual.symmetric, dual.doubtful = attempt.symmetric, attempt.patience <= tuning.NEAR_COPY
        v = attempt.v - dual.is_light(dual.marginals.b, self._tol) * coarse_rounding(attempt.v, attempt.eps)
        v, eps = np.where(dual.marginals.b > 0, v, 0.0), attempt.eps
        while True:
            try:
                point = pins(dual, self, v, eps)
            except BreakdownError:
                return False
            if point.error > self._tol:
                return False
            answer, evidence = self._judged()
            reached = SUM_ROUNDING < point.error <= self._goal and not (self._hopeless or self.run.stop)
            if not (reached and evidence.wants_a_smaller_error(self._tol)):
                return answer.status is Status.OPTIMAL
            v, eps, self._goal = point.v, self._reg, point.error / tuning.REFINEMENT

    def _judged(self) -> tuple[Answer, Evidence]:
        if self._answer is None:
            dual, run = self._dual, self.run
            try:
                if self._best is None:
                    raise BreakdownError
                point = held_down(dual, dual.completed(self._best, self._reg, self._tol), run)
            except BreakdownError:
                raise self._problem.overflow() from None
            weightless = dual.marginals.b == 0
            v = dual.exact_columns(point, weightless) if weightless.any() else point.v
            self._answer = answer_of(dual, point, v, run, self._tol)
        return self._answer

    def answer(self) -> Answer:
        return self._judged()[0]

    def interrupted_answer(self) -> Answer:
        """What can be said with no further pass."""
        point, stop = self._best, Status.TIME_LIMIT
        if point is None or point.temperature > self._reg:
            u, v = (np.zeros(size) for size in self._problem.cost.shape)
            t = None if self._problem.mass is None else 0.0
            return Answer(stop, math.inf, math.inf, -math.inf, math.inf, u, v, None, threshold=t)
        return answer_of(self._dual, point, point.v, self.run, self._tol)[0]._replace(status=stop)

    def inner_tolerance(self, temperature: float) -> float:
        return self._goal if temperature == self._reg else max(tuning.STAGE_ERROR, self._tol)

    def begin_step(self, eps: float) -> float:
        super().begin_step(eps)
        if not self.newton:
            self.most_sweeps = math.inf if eps == self._reg else tuning.MOST_WHOLE_SWEEPS
        if eps == self._reg:  # no option loosens the answer itself
            self.tolerance = min(self.tolerance, self._goal)
        return self.tolerance

    def note(self, point: WholeIterate) -> None:
        super().note(point)
        arrived = point.temperature == self._reg
        if self._best is None or self._rank(point) <= self._rank(self._best):
            self._best, self._answer = point, None
        outward = self._dual.outward(point)
        figures = objectives(self._dual, point, outward)
        bound = figures.bound if arrived else -math.inf  # a larger eps bounds another problem
        self.run.record("entropic", figures.value, bound, outward.mass * point.error, point.temperature)
        if arrived:
            self._pace.note(point.error, self._goal)
            self._hopeless = point.error > self._allowed or self._pace.hopeless
            self._allowed *= self._attempt.pace

    def gives_up(self) -> bool:
        return super().gives_up() or self._hopeless

    def sweep_pays(self, point: WholeIterate) -> bool:
        rate = self._attempt.sweep_rate
        quick = rate > 0 and point.error < rate * self.last_error and not self.solved(point)
        return super().sweep_pays(point) or quick

    @staticmethod
    def _rank(point: WholeIterate) -> tuple[float, float]:
        return point.temperature, point.error + point.noise + (
            point.rounding_error if point.rounding_error > MOST_ROUNDING_ERROR else 0.0
        )

    def is_met(self, point: WholeIterate) -> bool:
        finished = point.error <= max(self.tolerance, 16 * point.noise) or point.rounding_error >= 1
        return self.gives_up() or (finished and point.temperature == self._reg)

    def next_eps(self, point: WholeIterate) -> float:
        if point.rounding_error > 1e-3:
            return self._reg
        return max(point.temperature / self.cooling(point, tuning.ENTROPIC_COOLING), self._reg)
