"""Exact transport with the finish: steer by proximal iterations, then pivot to a vertex."""

from __future__ import annotations

from pinsot._costs.dense import DenseCost
from pinsot._methods.answer import Answer, Start
from pinsot._methods.finish import new_finish, run_finish
from pinsot._methods.guess import first_guess, warm_guess
from pinsot._methods.inner import BreakdownError, Marginals
from pinsot._methods.line import solve_distance, start_in_order
from pinsot._methods.repair import bounded_answer, make_feasible
from pinsot._methods.run import Run
from pinsot._methods.steer import Aim, Steering
from pinsot._methods.survey import Survey
from pinsot._options import Options
from pinsot._problem import Problem
from pinsot._types import Floats


def _finish_from(problem: Problem, run: Run, v: Floats | None) -> Answer:
    finish = new_finish(problem, run.threads)
    if v is not None:
        finish.start_from_potentials(v)
    return run_finish(problem, finish, run)


def solve_by_simplex(problem: Problem, run: Run, start: Start) -> Answer:
    if not problem.cost.on_a_line:
        guess = start and warm_guess(problem.cost, Marginals(problem.a, problem.b), run, start)
        return _finish_from(problem, run, guess.v if guess else None)
    if answer := solve_distance(problem, run):
        return answer
    finish = new_finish(problem, run.threads)
    start_in_order(finish, problem.cost, problem.a, problem.b)
    return run_finish(problem, finish, run)


def solve_by_sketch(problem: Problem, run: Run) -> Answer:
    finish, cost = new_finish(problem, run.threads), problem.cost
    matrix = cost.matrix if isinstance(cost, DenseCost) else cost.block(None, None)
    run.counts["sweeps"] += finish.start_from_sketch(matrix, cost.pricer, run.threads)
    run.lap("sweep")
    if finish.started():
        run.record("finish", *finish.progress()[:3])
    return run_finish(problem, finish, run)


def _handover(shape: tuple[int, int]) -> Aim:
    """Pivots grow dearer with the size of the problem and with its lopsidedness; sweeps do not."""
    cheapness = 10_000 / max(shape) * (min(shape) / max(shape)) ** 0.5
    return Aim(spread=1 + cheapness**0.3, error=0.03)


def solve_by_pins(
    problem: Problem, survey: Survey, run: Run, options: Options, newton: bool, start: Start
) -> Answer:
    cost, aim = problem.cost, _handover(problem.cost.shape)
    weights = Marginals(problem.a, problem.b, loose=options.eta is None)
    steering = Steering(cost, weights, run, options, aim, newton=newton, total=problem.total)
    try:
        if start and problem.is_assignment() and survey.formless:
            start = None  # here a cold start is as good as any that needs steering
        guess = start and warm_guess(cost, weights, run, start)
        point = None
        if guess and guess.eps < survey.typical / 20:
            point = steering.attempt(guess._replace(eps=max(guess.eps, 1e-5 * survey.typical)))
        point = point or steering.steer(first_guess(cost, weights, survey, run, options, newton))
        if run.stop:
            primal = make_feasible(problem, steering.inner.plan(point, 0.01, problem.total))
            return bounded_answer(problem, run.stop, primal, point.v, run)
        shortlist = steering.shortlist(point)
        if point.spread > 3 and (v := survey.snap_to_lattice(point.v, point.eps)) is not None:
            point = steering.inner.evaluate(v, point.eps)
    except BreakdownError:
        return _finish_from(problem, run, None)
    finish = new_finish(problem, run.threads)
    finish.start_from_plan(shortlist, point.sweep.u, point.v, point.eps)
    return run_finish(problem, finish, run)
