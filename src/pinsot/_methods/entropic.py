"""The entropic problem for its own sake: shrink eps to `reg`, then solve there to a tight tolerance."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from pinsot._methods.answer import Answer, Start
from pinsot._methods.finish import require_feasible
from pinsot._methods.guess import first_guess
from pinsot._methods.inner import BreakdownError, InnerSolver, Iterate, Marginals
from pinsot._methods.run import Pace, Run
from pinsot._methods.survey import Survey
from pinsot._options import Options
from pinsot._problem import Problem
from pinsot._result import Status
from pinsot._types import Floats, dot

STAGE_ERROR = 0.02  # eps shrinks once the marginal error is this small
STAGE_STEPS = 30


def _centred(point: Iterate, weights: Marginals) -> Floats:
    """v, shifted so that <a, u> = <b, v>. Large potentials would lose digits."""
    return point.v + (point.sweep.row_dual - dot(weights.b, point.v)) / 2


def _objectives(point: Iterate, problem: Problem) -> tuple[float, float]:
    """The regularised value and the dual objective, for the caller's total."""
    total = problem.total
    shift = point.eps * math.log(total)
    value = total * (point.sweep.row_dual + dot(point.sweep.column_sums, point.v) - shift)
    return value, total * (point.dual - shift)


def _settled(problem: Problem, point: Iterate, columns: NDArray[np.bool_], threads: int) -> Floats:
    """v, with these columns given exactly their weights by all rows, however light."""
    u = np.where(point.sweep.u < np.inf, point.sweep.u, 0.0)
    levels = u + point.eps * (np.log(problem.a) - math.log(problem.total))
    exact = problem.cost.column_softmin(levels, point.eps, threads)
    return np.where(columns & (exact < np.inf), exact, point.v)


def _first_iterate(
    inner: InnerSolver, survey: Survey, run: Run, options: Options, newton: bool, reg: float, start: Start
) -> Iterate:
    if start is not None:
        point = inner.evaluate(start[1], reg)
        if point.error < 0.5 and inner.noise(point) < 1e-6:
            return point
    return inner.evaluate(*first_guess(inner.cost, inner.weights, survey, run, options, newton, floor=reg))


def _iterate(
    inner: InnerSolver, point: Iterate, problem: Problem, run: Run, newton: bool, reg: float, tol: float
) -> Iterate:
    pace, steps_here, stuck = Pace(first_check=64 if newton else 1024), 0, 0
    while True:
        noise = inner.noise(point)
        if point.eps > reg and (
            point.error <= STAGE_ERROR or steps_here >= STAGE_STEPS * (1 if newton else 30)
        ):
            eps = reg if noise > 1e-3 else max(point.eps / 3.0, reg)
            point, steps_here = inner.evaluate(_centred(point, inner.weights), eps), 0
        elif point.eps > reg or point.error + noise > tol:
            last, point, steps_here = point, inner.step(point, steps_here), steps_here + 1
            stuck += last.error <= point.error <= 8 * noise
        value, bound = _objectives(point, problem)
        bound = bound if point.eps == reg else -math.inf  # a larger eps bounds another problem
        run.record("entropic", value, bound, problem.total * point.error, point.eps)
        if run.stop:
            return point
        if point.eps == reg:
            noise = inner.noise(point)
            if point.error <= max(tol - noise, noise / 4) or stuck > 4 or pace.hopeless(point.error, tol):
                return point


def solve_entropic(
    problem: Problem,
    survey: Survey,
    run: Run,
    options: Options,
    newton: bool,
    start: Start,
    reg: float,
    tol: float,
) -> Answer:
    cost, weights, total = problem.cost, Marginals(problem.a, problem.b), problem.total
    if cost.may_forbid(run.threads):
        require_feasible(problem, run)
    inner = InnerSolver(cost, weights, run, options, newton=newton, tight=True, share=1)
    try:
        point = _first_iterate(inner, survey, run, options, newton, reg, start)
        point = _iterate(inner, point, problem, run, newton, reg, tol)
        if point.eps > reg:
            point = inner.evaluate(point.v, reg)
        # The marginal error is blind to very light columns, and sweeps leave out those that count as zero.
        if (light := (weights.b > 0) & (weights.b < 1e-4 * tol / point.v.size)).any():
            point = inner.evaluate(_settled(problem, point, light, run.threads), reg)
    except BreakdownError:
        raise problem.overflow() from None

    u = np.where(point.sweep.u < np.inf, point.sweep.u, 0.0)
    v = point.v if weights.b.all() else _settled(problem, point, weights.b == 0, run.threads)
    # A weightless node with only huge entries has no use for a potential so large that sums overflow.
    u, v = (np.where(w > 0, side, np.minimum(side, 1e300)) for side, w in ((u, weights.a), (v, weights.b)))
    u = u - reg * math.log(total)
    shift = (dot(weights.a, u) - dot(weights.b, v)) / 2
    converged = point.error + inner.noise(point) <= tol
    value, bound = _objectives(point, problem)
    status = Status.OPTIMAL if converged else run.stop or Status.STALLED
    return Answer(
        status, value, total * point.sweep.value, bound, total * point.error, u - shift, v + shift, None
    )
