"""Partial transport and total variation with the entropy term ``reg KL(X | a b')``."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from pinsot import _tuning as tuning
from pinsot._bounded.dual import STAGE_ERROR, BoundedDual, BoundedIterate, bounds_of
from pinsot._costs.base import FULL_CUTOFF, Absorbed, SweepTask
from pinsot._costs.survey import Survey
from pinsot._model.answer import Answer, Exponents
from pinsot._model.problem import Problem
from pinsot._model.result import Status
from pinsot._model.run import Run
from pinsot._model.settings import DEFAULT_OPTIONS, Settings
from pinsot._proximal.pins import pins
from pinsot._proximal.stopping import StoppingRule, is_prescribed
from pinsot._proximal.tight import Pace
from pinsot._support.types import dot
from pinsot._unbalanced import require_reachable

STUCK = 16  # times the error that rounding explains


class _Tolerance(StoppingRule[BoundedIterate]):
    """Ends when ``eps = reg`` and the marginal error is at most `tol` times the mass that can move."""

    def __init__(self, problem: Problem, settings: Settings, run: Run) -> None:
        super().__init__(run, settings.options, settings.method != "sinkhorn")
        assert settings.reg is not None and settings.tol is not None
        self._problem, self._reg, self._tol = problem, settings.reg, settings.tol
        self.most_sweeps = self.most_newton_steps = math.inf
        self._pace = Pace(first_check=128 if self.newton else 1024)
        self._hopeless = False

    def inner_tolerance(self, temperature: float) -> float:
        return self._tol if temperature == self._reg else max(STAGE_ERROR, self._tol)

    def note(self, point: BoundedIterate) -> None:
        value, bound = _objectives(self._problem, point)
        bound = bound if point.temperature == self._reg else -math.inf
        self.run.record("entropic", value, bound, point.total * point.error, point.temperature)
        self._pace.note(point.error, self._tol)
        self._hopeless = self._pace.hopeless or not math.isfinite(point.error)

    def gives_up(self) -> bool:
        return super().gives_up() or self._hopeless

    def solved(self, point: BoundedIterate) -> bool:
        goal = min(self.tolerance, self.inner_tolerance(point.temperature))
        return point.error <= max(goal - point.noise, point.noise)

    def sweep_pays(self, point: BoundedIterate) -> bool:
        return not self.solved(point) and self.sweeps < 2 and point.error > tuning.CRUDE

    def is_met(self, point: BoundedIterate) -> bool:
        return self.gives_up() or (self.solved(point) and point.temperature == self._reg)

    def next_eps(self, point: BoundedIterate) -> float:
        return max(point.temperature / self.cooling(point, tuning.ENTROPIC_COOLING), self._reg)


def _objectives(problem: Problem, point: BoundedIterate) -> tuple[float, float]:
    """As ``eps log(X / (a b')) = u + v + t - C``, both need only the marginals."""
    a, b, sent, received = problem.a, problem.b, point.targets.a, point.column_sums
    entropy = point.temperature * (float(a.sum()) * float(b.sum()) - point.mass)
    value = dot(sent, point.u) + dot(received, point.v) + point.t * point.mass + entropy
    for penalty, excess in zip(problem.penalties or (), (sent - a, received - b), strict=False):
        value += penalty * float(np.abs(excess).sum()) if penalty < math.inf else 0.0
    return value, dot(a, point.u) + dot(b, point.v) + point.t * (problem.mass or 0.0) + entropy


def _answer(problem: Problem, part: Problem, point: BoundedIterate, tol: float, run: Run) -> Answer:
    """A node of weight zero takes the potential that a very light one would have."""
    cost, a, b, reg = problem.cost, problem.a, problem.b, point.temperature
    u, v = np.zeros(a.size), np.zeros(b.size)
    u[a > 0], v[b > 0] = point.u, point.v
    if part.cost is not cost:
        task = SweepTask(v + reg * np.log(b), np.zeros(a.size), b / b.sum(), reg, math.inf, FULL_CUTOFF)
        levels = cost.sweep(task, run.threads).u, cost.column_softmin(u + reg * np.log(a), reg, run.threads)
        for own, weights, level, (low, high) in zip((u, v), (a, b), levels, bounds_of(problem), strict=True):
            own[weights == 0] = np.nan_to_num(np.clip(level - point.t, low, high), posinf=0.0)[weights == 0]
    value, bound = _objectives(part, point)
    converged = point.error + point.noise <= tol and math.isfinite(value)
    status = Status.OPTIMAL if converged else run.stop or Status.STALLED
    if status is Status.STALLED and point.noise > tol / 8:
        run.notes["stalled"] = (
            f"at reg={reg:.3g}, double precision leaves an error of about {point.noise:.0e}"
        )
    exponents, threshold = (
        Exponents(None, Absorbed(u + point.t, v)),
        None if problem.mass is None else point.t,
    )
    return Answer(
        status,
        value,
        point.value,
        bound,
        point.total * point.error,
        u,
        v,
        None,
        exponents,
        threshold=threshold,
    )


def solve_with_entropy(
    problem: Problem, settings: Settings, run: Run, solve: Callable[[Problem, Settings, Run], Answer]
) -> Answer:
    """`solve` gives the exact optimum, which tells whether a mass can move and leaves none behind a gap."""
    reg, tol, cost = settings.reg, settings.tol, problem.cost
    assert reg is not None and tol is not None
    run.method = settings.method or "newton"
    exact = settings._replace(
        reg=None, tol=None, method=None, finish=True, warm_start=None, options=DEFAULT_OPTIONS
    )
    if cost.may_forbid(run.threads):
        if problem.mass is None:
            require_reachable(problem, run)
        else:
            solve(problem, exact, Run(run.threads, time_limit=run.seconds_left))
    rows, columns = np.flatnonzero(problem.a), np.flatnonzero(problem.b)
    whole = (rows.size, columns.size) == cost.shape
    part = problem.part(cost if whole else cost.take(rows, columns), problem.a[rows], problem.b[columns])
    dual, cold = BoundedDual(part, run, settings.options), tuning.COLD_START * Survey(part.cost).typical
    v, eps = np.zeros(columns.size), max(float(settings.options.eta or cold), reg)
    run.lap("setup")
    with np.errstate(all="ignore"), run.interruptible(tuning.GRACE):
        if settings.warm_start is not None:
            warm = dual.evaluate(settings.warm_start.v[columns], reg)
            if warm.error < tuning.CRUDE and warm.noise < tol:
                v, eps = warm.v, reg
        point = pins(dual, _Tolerance(part, settings, run), v, eps)
        if not (point.mass < dual.most_mass / 2 or run.stop):
            raise ValueError(
                "the plan's mass overflows, since some cost is far below minus the sum of the penalties; "
                "raise them, or raise reg"
            )
        stuck = point.error > max(tol, STUCK * point.noise) and not (
            run.stop or is_prescribed(settings.options, run)
        )
        if stuck and run.method == "newton":
            with suppress(ValueError):  # the exact problem may be unbounded
                v = solve(part, exact, Run(run.threads, time_limit=run.seconds_left)).v
                second = pins(
                    BoundedDual(part, run, settings.options), _Tolerance(part, settings, run), v, reg
                )
                point = second if second.error < point.error or point.temperature > reg else point
        return _answer(
            problem, part, point if point.temperature == reg else dual.evaluate(point.v, reg), tol, run
        )
    u, v, t = np.zeros(problem.a.size), np.zeros(problem.b.size), None if problem.mass is None else 0.0
    return Answer(Status.TIME_LIMIT, math.inf, math.inf, -math.inf, math.inf, u, v, None, threshold=t)
