"""The exact finish: rounds of pivots and pricing, until a pass over the whole cost finds nothing."""

from __future__ import annotations

import math

from pinsot import _core
from pinsot._methods.answer import Answer
from pinsot._methods.repair import bounded_answer, make_feasible
from pinsot._methods.run import Run
from pinsot._problem import Problem
from pinsot._result import Status

RUNNING, OPTIMAL = _core.Outcome.running, _core.Outcome.optimal


def new_finish(problem: Problem, threads: int) -> _core.Finish:
    return _core.Finish(problem.a, problem.b, problem.allowance, threads)


def raise_if_unsolvable(problem: Problem, finish: _core.Finish, outcome: _core.Outcome, threads: int) -> None:
    if outcome == _core.Outcome.infeasible:
        raise problem.infeasible(finish.stranded(), threads)
    if outcome == _core.Outcome.overflow:
        raise problem.overflow()


def optimal_answer(finish: _core.Finish, run: Run) -> Answer:
    value, bound, error, pivots, pivot_seconds, passes = finish.progress()
    starts, columns, masses, u, v = finish.answer()
    run.counts["pivots"] += pivots
    run.counts["passes"] += passes
    run.lap("pricing")
    pivot_seconds = min(pivot_seconds, run.seconds["pricing"])
    run.seconds["simplex"] += pivot_seconds
    run.seconds["pricing"] -= pivot_seconds
    return Answer(Status.OPTIMAL, value, value, bound, error, u, v, (starts, columns, masses))


def run_finish(problem: Problem, finish: _core.Finish, run: Run) -> Answer:
    pricer, outcome = problem.cost.pricer, RUNNING
    run.lap("simplex")
    while not (finish.started() and run.halted):
        outcome = finish.round(pricer, run.seconds_left, run.threads)
        if outcome != RUNNING:
            raise_if_unsolvable(problem, finish, outcome, run.threads)
        run.record("finish", *finish.progress()[:3])
        if outcome != RUNNING or run.stop:
            break
    if outcome == OPTIMAL:
        finish.complete_potentials(pricer, run.threads)
        return optimal_answer(finish, run)
    unfinished = optimal_answer(finish, run)
    assert unfinished.plan is not None
    status = run.stop if outcome == RUNNING and run.stop else Status.STALLED
    return bounded_answer(problem, status, make_feasible(problem, unfinished.plan), unfinished.v, run)


def require_feasible(problem: Problem, run: Run) -> None:
    """Raises InfeasibleError unless some plan exists. Sweeps cannot tell: they would just never converge."""
    finish, pricer = new_finish(problem, run.threads), problem.cost.pricer
    outcome, error = RUNNING, math.inf
    while outcome == RUNNING and error > problem.allowance * problem.total and run.seconds_left > 0:
        outcome = finish.round(pricer, run.seconds_left, run.threads)
        error = finish.progress()[2]
    run.lap("setup")
    if outcome == _core.Outcome.infeasible:
        raise problem.infeasible(finish.stranded(), run.threads)
