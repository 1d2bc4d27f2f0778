"""The exact finish: rounds of pivots and pricing, until a pass over the whole cost finds nothing."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pinsot import _core
from pinsot import _tuning as tuning
from pinsot._certificate import Candidate, certify
from pinsot._certificate.potentials import Potentials
from pinsot._costs.dense import DenseCost
from pinsot._costs.statistics import CostStatistics
from pinsot._crossover.repair import bounded_answer, make_feasible
from pinsot._crossover.rounds import rounds
from pinsot._model.answer import Answer, Handover
from pinsot._model.problem import Problem
from pinsot._model.result import Status
from pinsot._model.run import Run
from pinsot._support.types import Floats
from pinsot._unbalanced import bounded_unbalanced, finish_unbalanced

RUNNING, OPTIMAL = _core.Outcome.running, _core.Outcome.optimal
PATIENCE = 3  # rounds with mass still missing, before forbidden pairs are suspected


def new_finish(problem: Problem, threads: int) -> _core.Finish:
    return _core.Finish(problem.a, problem.b, problem.allowance, threads)


def _count(finish: _core.Finish, run: Run) -> None:
    run.counts["pivots"] += finish.pivots
    run.counts["passes"] += finish.passes
    run.lap("pricing")
    pivot_seconds = min(finish.pivot_seconds, run.seconds["pricing"])
    run.seconds["simplex"] += pivot_seconds
    run.seconds["pricing"] -= pivot_seconds


def _record(finish: _core.Finish, run: Run) -> None:
    run.record("finish", finish.value, finish.lower_bound, finish.marginal_error)


def _lacks_mass(problem: Problem, finish: _core.Finish) -> bool:
    return finish.marginal_error > problem.allowance * problem.total


def _suggest_scarce_entries(problem: Problem, finish: _core.Finish, run: Run) -> None:
    """Each row's entries into the columns that the fewest rows reach.

    Forbidden pairs can force a long chain of dear entries, of which pricing would find one link a pass.
    """
    cost, (m, n) = problem.cost, problem.cost.shape
    if (statistics := CostStatistics(cost)).regular:
        return
    # So hot that a soft minimum only counts the ordinary entries.
    eps = min(16 * m * statistics.typical, 1e300)
    v = cost.column_softmin(np.where(problem.a > 0, 0.0, -np.inf), eps, run.threads)
    v = np.where((problem.b > 0) & (v < 1e301), v, -np.inf)
    finish.suggest(cost.price(v, np.full(m, np.inf), min(6 * (m + n) // m, n), run.threads)[1])
    run.counts["passes"] += 2


def _feasible_rounds(problem: Problem, finish: _core.Finish, run: Run) -> Iterator[_core.Outcome]:
    """The same on the caller's problem. Raises InfeasibleError if that has no plan."""
    for done, outcome in enumerate(rounds(finish, problem.cost, run), 1):
        if outcome == _core.Outcome.infeasible:
            raise problem.infeasible(finish.stranded(), run.threads)
        yield outcome
        if done == PATIENCE and outcome == RUNNING and not run.stop and _lacks_mass(problem, finish):
            _suggest_scarce_entries(problem, finish, run)


def run_finish(problem: Problem, finish: _core.Finish, run: Run) -> Answer:
    outcome, proven = RUNNING, None
    run.lap("simplex")
    with run.interruptible(tuning.GRACE / 4):
        for outcome in () if finish.started() and run.halted else _feasible_rounds(problem, finish, run):
            if outcome == _core.Outcome.overflow:
                raise problem.overflow()
            _record(finish, run)
            proven = Potentials(finish.u, finish.v) if run.seconds_left < np.inf else None
    if outcome == OPTIMAL:
        finish.complete(problem.cost.pricer, run.threads)
    _count(finish, run)
    plan = finish.coupling()
    candidate = Candidate(plan, finish.u, finish.v, True, finish.lowest_cost)
    if outcome == OPTIMAL and (answer := certify(problem, candidate, run)):
        return answer
    status = run.stop if outcome == RUNNING and run.stop else Status.STALLED
    feasible = make_feasible(problem, (plan.starts(), plan.columns, plan.masses))
    return bounded_answer(problem, status, feasible, candidate.v, run, proven=proven)


def _unfinished(problem: Problem, run: Run, status: Status, start: Handover) -> Answer:
    """Bounds from the heavier entries of an iterate."""
    used = np.flatnonzero(start.masses > tuning.REPAIRED_FILL / start.masses.size)
    plan = (
        np.searchsorted(used, start.costs.starts),
        start.costs.columns[used],
        problem.total * start.masses[used],
    )
    if problem.penalties is not None:
        return bounded_unbalanced(problem, status, plan, start.v, run)
    return bounded_answer(problem, status, make_feasible(problem, plan), start.v, run)


def finish_from(problem: Problem, run: Run, start: Handover | None, *, tied: bool = False) -> Answer:
    if start is not None and run.stop:
        return _unfinished(problem, run, run.stop, start)
    if problem.penalties is not None:
        return finish_unbalanced(problem, run, start)
    finish = new_finish(problem, run.threads)
    if tied:
        finish.forgo_matching()
    if start is not None:
        with run.interruptible():
            finish.start_from_masses(*start)
        if not finish.started():
            return _unfinished(problem, run, Status.TIME_LIMIT, start)
    return run_finish(problem, finish, run)


def finish_near(problem: Problem, run: Run, v: Floats | None) -> Answer:
    finish = new_finish(problem, run.threads)
    if v is not None:
        finish.start_from_potentials(v)
    return run_finish(problem, finish, run)


def finish_from_sinkhorn(problem: Problem, run: Run) -> Answer:
    finish, cost = new_finish(problem, run.threads), problem.cost
    matrix = cost.matrix if isinstance(cost, DenseCost) else None
    if matrix is None or matrix.shape != cost.shape:
        matrix = cost.block(None, None)
    run.counts["sweeps"] += finish.start_from_sinkhorn(matrix, cost.pricer, run.threads)
    run.lap("sweep")
    if finish.started():
        _record(finish, run)
    return run_finish(problem, finish, run)


def require_feasible(problem: Problem, run: Run) -> None:
    """Raises InfeasibleError unless some plan exists. Sweeps cannot tell: they would just never converge."""
    finish = new_finish(problem, run.threads)
    for _ in () if run.stop else _feasible_rounds(problem, finish, run):
        if not _lacks_mass(problem, finish):
            break
    run.lap("setup")
