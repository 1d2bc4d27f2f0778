"""The only place that chooses how a problem is solved."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pinsot import _tuning as tuning
from pinsot._bounded.exact import Dummies
from pinsot._certificate import Candidate, certify, is_inflated, measured
from pinsot._costs.dense import DenseCost
from pinsot._costs.statistics import CostStatistics
from pinsot._crossover.finish import finish_from, finish_from_sinkhorn, finish_near
from pinsot._crossover.repair import bounded_answer
from pinsot._crossover.ties import from_tied_entries
from pinsot._direct import proposals
from pinsot._model.answer import Answer, Start
from pinsot._model.problem import Problem
from pinsot._model.result import Status
from pinsot._model.run import Run
from pinsot._model.settings import DEFAULT_OPTIONS, Settings
from pinsot._presolve import reductions
from pinsot._presolve.levels import without_levels
from pinsot._presolve.reduction import Reduction
from pinsot._proximal.starts import warm_potentials
from pinsot._solver.earlier import from_earlier_plan
from pinsot._solver.routes import Job, to_certified_gap, to_tolerance, to_vertex
from pinsot._support.config import available_memory
from pinsot._support.errors import InfeasibleError
from pinsot._support.types import Floats

LEAST_MATRIX = 2**15  # entries: below this, a look for a special form would be a visible share of every solve
MOST_LEVELLINGS = 24  # each gains some 15 digits, and doubles span about 300


class Strategy(NamedTuple):
    method: str
    with_sinkhorn: bool = False  # the simplex starts from Sinkhorn sweeps on a stored kernel


def choose(problem: Problem, statistics: CostStatistics, settings: Settings) -> Strategy:
    if settings.method is not None:
        return Strategy(settings.method)
    if settings.reg is not None:
        return Strategy("newton")
    if not settings.finish or settings.tunes_the_loop:
        return Strategy("pins")
    size, shorter = math.prod(problem.shape), min(problem.shape)
    if size <= tuning.TINY or shorter == 1:
        return Strategy("simplex")
    if problem.penalties is not None:
        return Strategy("pins" if size > tuning.COMPACT else "simplex")
    if size <= tuning.COMPACT:
        return Strategy("simplex", with_sinkhorn=True)
    if size <= tuning.SMALL_HIGH_RANK and problem.is_assignment() and statistics.high_rank:
        return Strategy("simplex")
    if size <= min(tuning.SMALL, tuning.SLENDER * shorter**2):
        return Strategy("simplex", with_sinkhorn=True)
    return Strategy("pins")


def _usable_start(statistics: CostStatistics, settings: Settings) -> Start:
    """Potentials far larger than the costs would only bring their rounding."""
    start: Start = settings.warm_start
    if start is None:
        return None
    largest = max(np.abs(start.u).max(), np.abs(start.v).max())
    return start if largest < tuning.WARM_START_SIZE * max(statistics.typical, settings.reg or 0) else None


def _require_memory(problem: Problem) -> None:
    needed = tuning.BYTES_PER_NODE * sum(problem.shape)
    if needed > tuning.UNCHECKED_BYTES and needed > (available := available_memory()):
        m, n = problem.shape
        raise MemoryError(
            f"a problem of {m} x {n} needs a workspace of about {needed / 2**30:.3g} GiB, and "
            f"{available / 2**30:.3g} GiB are free; free some, or merge neighbouring points"
        )


def _exact_aside(settings: Settings, run: Run, problem: Problem) -> Answer:
    """The optimum with no `reg`, by a solve of its own that only its time and passes are charged for."""
    exact = settings._replace(
        reg=None, method=None, finish=True, tol=None, warm_start=None, options=DEFAULT_OPTIONS
    )
    aside = Run(run.threads, time_limit=run.seconds_left)
    answer = solve_problem(problem, exact, aside)
    run.counts["passes"] += aside.counts["passes"]
    run.lap("coarse")
    return answer


def _exact_potentials(settings: Settings, run: Run, problem: Problem) -> Floats:
    return _exact_aside(settings, run, problem).v


def _concluded(
    problem: Problem, candidate: Candidate | None, status: Status | None, run: Run
) -> Answer | None:
    """The certified answer; or true bounds, if a limit or `status` has ended the solve; or else None."""
    if candidate is None or not np.isfinite(candidate.plan.costs).all():
        return None
    if status is None and (answer := certify(problem, candidate, run)):
        return answer
    if (status := status or run.stop) is None:
        return None
    if candidate.feasible:
        return measured(problem, candidate, status)
    return bounded_answer(problem, status, candidate.plan, np.nan_to_num(candidate.v, neginf=0.0), run)


def _through(reduction: Reduction, problem: Problem, settings: Settings, run: Run) -> Answer | None:
    """Solves the smaller problem, within the limits and the history of this one."""
    if reduction.smaller is None:
        return _concluded(problem, reduction.undo(None), None, run)
    if settings.warm_start is not None:
        settings = settings._replace(warm_start=reduction.inward(settings.warm_start))
    try:
        with run.reduced(reduction.whole):
            inner = solve_problem(reduction.smaller, settings, run)
    except InfeasibleError:  # the general path names the caller's rows, if they are at fault
        return None
    if inner.plan is None:
        return bounded_answer(problem, inner.status, None, np.zeros(problem.b.size), run)
    return _concluded(
        problem, reduction.undo(inner), None if inner.status is Status.OPTIMAL else inner.status, run
    )


def _with_dummies(problem: Problem, settings: Settings, run: Run) -> Answer:
    """Bounded marginals, as a balanced problem with a row and a column more."""
    dummies = Dummies(problem, run)
    try:
        with run.reduced(dummies.whole):
            answer = solve_problem(dummies.balanced, dummies.settings(settings), run)
    except InfeasibleError as error:
        if problem.mass is None:
            raise
        raise dummies.infeasible(error) from None
    answer = dummies.undo(answer, finished=settings.finish and answer.status is Status.OPTIMAL)
    if answer.status is Status.OPTIMAL and settings.tol and is_inflated(problem, answer, settings.tol):
        exact = _exact_aside(settings, run, problem)
        return answer._replace(
            status=exact.status,
            u=exact.u,
            v=exact.v,
            threshold=exact.threshold,
            lower_bound=exact.lower_bound,
        )
    return answer


def _recorded(answer: Answer, run: Run, **notes: str) -> Answer:
    run.notes.update(notes)
    if not run.halted:
        run.record("finish", answer.value, answer.lower_bound, answer.marginal_error)
    return answer


def _by_a_shortcut(problem: Problem, settings: Settings, run: Run) -> Answer | None:
    """By a direct method or a reduction, if one applies and its answer passes the certificate."""
    small = isinstance(problem.cost, DenseCost) and problem.cost.size < LEAST_MATRIX
    if small or not settings.leaves_the_method_open or run.stop:
        return None
    if settings.warm_start is not None and settings.warm_start.listed is not None:
        return None  # none applied last time, and the problem has hardly changed
    for name, candidate, near in filter(None, proposals(problem, run)):
        if answer := _concluded(problem, candidate, None, run):
            return _recorded(answer, run, reduction=name)
        if near:
            return _recorded(finish_near(problem, run, candidate.v), run, reduction=name)
    for reduction in filter(None, reductions(problem, run)):
        if answer := _through(reduction, problem, settings, run):
            return _recorded(answer, run, reduction=reduction.name)
    return None


def _sharpened(problem: Problem, answer: Answer, settings: Settings, run: Run) -> Answer:
    """Solves again without the levels whose rounding has blurred an answer."""
    if answer.levels is None or problem.cost.on_a_line:  # where order alone decides the plan
        return answer
    run.counts["levellings"] += 1
    may_go_on = not run.stop and run.counts["levellings"] <= MOST_LEVELLINGS
    if may_go_on and (reduction := without_levels(problem, answer, run.threads)):
        method, notes = run.method, dict(run.notes)
        sharp = _through(reduction, problem, settings._replace(unbalanced=None, unbalanced_type=None), run)
        run.method, run.notes = method, notes
        if sharp is not None and sharp.status is Status.OPTIMAL:
            return _recorded(sharp, run)
    run.notes["stalled"] = "mass must cross a huge cost, whose rounding hides the differences between others"
    return answer._replace(status=run.stop or Status.STALLED)


def solve_problem(problem: Problem, settings: Settings, run: Run) -> Answer:
    """Solves by the fastest way that the settings allow, and notes it in `run.method`."""
    # Entries may be anything, NaN and the largest float included. The methods check what they rely on.
    with np.errstate(all="ignore"):
        if problem.bounded and settings.reg is None:
            return _with_dummies(problem, settings, run)
        answer = _by_a_shortcut(problem, settings, run) or _by_a_general_method(problem, settings, run)
        return _sharpened(problem, answer, settings, run)


def _by_a_general_method(problem: Problem, settings: Settings, run: Run) -> Answer:
    _require_memory(problem)
    statistics = CostStatistics(problem.cost)
    start = _usable_start(statistics, settings)
    strategy = choose(problem, statistics, settings)
    run.method = strategy.method
    run.lap("setup")
    guess = None
    may_skip_the_loop = settings.tol is None and not settings.tunes_the_loop
    if may_skip_the_loop and start is not None and settings.method in (None, "simplex"):
        if isinstance(earlier := from_earlier_plan(problem, start, run), Answer):
            return earlier
        guess, start = earlier, start._replace(v=earlier.v) if earlier else start
    left_to_us = may_skip_the_loop and settings.method is None
    if left_to_us and problem.cost.size > tuning.SMALL and (basis := from_tied_entries(problem, run)):
        run.method = "simplex"
        return finish_from(problem, run, basis)
    if strategy.with_sinkhorn:
        return finish_from_sinkhorn(problem, run)
    if strategy.method == "simplex":
        if start is None or problem.penalties is not None:
            return finish_from(problem, run, None)
        return finish_near(
            problem, run, warm_potentials(problem.cost, problem.a, problem.b, run, start.u, start.v)
        )
    options = settings.options
    if guess is not None and problem.is_assignment():
        options = replace(options, max_outer=min(options.max_outer or tuning.WARM_STEPS, tuning.WARM_STEPS))
    job = Job(problem, statistics, run, options, strategy.method in ("pins", "newton"), start)
    if settings.tol is None:
        return to_vertex(job, guess)
    if settings.reg is None:
        return to_certified_gap(job, settings.tol)
    return to_tolerance(job, settings.reg, settings.tol, partial(_exact_potentials, settings, run))
