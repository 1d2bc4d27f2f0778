"""A first guess at v and eps: from the caller's potentials, from a coarser problem, or from nothing."""

from __future__ import annotations

import numpy as np

from pinsot._costs.base import Cost
from pinsot._methods.coarse import coarse_guess
from pinsot._methods.inner import BreakdownError, InnerSolver, Marginals
from pinsot._methods.probe import probe
from pinsot._methods.proximal import SMALLEST_EPS
from pinsot._methods.run import Run
from pinsot._methods.steer import Guess
from pinsot._methods.survey import Survey
from pinsot._options import Options
from pinsot._problem import Problem
from pinsot._types import Floats, spread_out

VARIED, CROWDED = 0.9, 0.75  # a probe's variety: near an optimum, and far from any
FEW = 96  # points on a side: so few need no coarse start


def warm_guess(cost: Cost, weights: Marginals, run: Run, start: tuple[Floats, Floats]) -> Guess | None:
    """None if the caller's potentials look no better than a cold start."""
    u, v = start
    fit = probe(cost, weights, v, run.threads)
    # When one side's points move, its own potentials go far astray, but the other's stay close.
    if fit.variety < VARIED:
        least = cost.column_softmin(np.where(weights.a > 0, u, -np.inf), 0.0, run.threads)
        run.counts["passes"] += 1
        other = np.where(least < np.inf, least, v)
        if (other_fit := probe(cost, weights, other, run.threads)).variety > fit.variety:
            v, fit = other, other_fit
    run.lap("setup")
    return Guess(v, 0.4 * fit.eps) if fit.variety >= CROWDED else None


def still_tight(problem: Problem, start: tuple[Floats, Floats], threads: int) -> bool:
    """Whether u is still so nearly the rows' least ``C_ij - v_j`` that most keep their best entries."""
    fit = probe(problem.cost, Marginals(problem.a, problem.b), start[1], threads)
    misfits = sorted((fit.least - start[0][fit.rows]).tolist())
    return bool(misfits[3 * len(misfits) // 4] - misfits[len(misfits) // 4] < 2 * fit.eps)


def _formless_guess(cost: Cost, weights: Marginals, survey: Survey, run: Run, floor: float) -> Guess:
    """Each column's potential from a quarter of the rows. With no structure, clusters add nothing."""
    m, n = cost.shape
    rows = spread_out(max(m // 4, 48), m)
    part = cost.take(rows, None)
    u = part.price(np.zeros(n), np.full(rows.size, np.inf), 0, run.threads)[0]
    v = part.column_softmin(np.where(u < np.inf, u, -np.inf), 0.0, run.threads)
    v = np.where(np.abs(v) < 1e3 * survey.typical, v, 0.0)
    run.counts["passes"] += 2 * rows.size / m
    return Guess(v, max(probe(cost, weights, v, run.threads).eps, 1e-4 * survey.typical, floor))


def _unaided_guess(
    cost: Cost,
    weights: Marginals,
    survey: Survey,
    run: Run,
    options: Options,
    newton: bool,
    floor: float = SMALLEST_EPS,
) -> Guess:
    """Never goes below the `floor` on eps."""
    cold = Guess(np.zeros(cost.shape[1]), max(survey.typical / 4, floor))
    if not (options.coarse_start and max(cost.shape) > FEW and survey.regular):
        return cold
    if survey.typical < 2 * floor:  # so broad a plan takes only a few sweeps
        return cold
    run.section = "coarse"
    try:
        if survey.formless and floor == SMALLEST_EPS:
            return _formless_guess(cost, weights, survey, run, floor)
        return coarse_guess(cost, weights, run, newton, cold.eps, floor)
    except BreakdownError:
        return cold
    finally:
        run.lap("coarse")
        run.section = None


def first_guess(
    cost: Cost,
    weights: Marginals,
    survey: Survey,
    run: Run,
    options: Options,
    newton: bool,
    floor: float = SMALLEST_EPS,
) -> Guess:
    """For the first inner problem, which is at the caller's eta if there is one, and never below `floor`."""
    if options.eta is None:
        return _unaided_guess(cost, weights, survey, run, options, newton, floor)
    eta = max(options.eta, floor)
    if not options.coarse_start:
        return Guess(np.zeros(cost.shape[1]), eta)
    # A cold start at a small eta is slow. Coming down to it changes the time, not the iterate.
    guess = _unaided_guess(cost, weights, survey, run, options, newton, eta)
    inner = InnerSolver(cost, weights, run, Options(), newton=newton, tight=True, share=1)
    while guess.eps > 2 * eta and not run.stop:
        point = inner.solve(inner.evaluate(guess.v, guess.eps), 1e-3, 10)
        guess = Guess(point.v, guess.eps / 2 if inner.noise(point) < 1e-3 else eta)
    return Guess(guess.v, eta)
