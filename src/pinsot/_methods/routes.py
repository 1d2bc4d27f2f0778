"""The routes through the loop. Each takes a start, a dual and a stopping rule, and makes an answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from pinsot import _tuning as tuning
from pinsot._certificate import Tolerance
from pinsot._costs.kernel import stored
from pinsot._methods import temperatures
from pinsot._methods.answer import Answer, Start
from pinsot._methods.certified import CertifiedGap
from pinsot._methods.dual import BreakdownError
from pinsot._methods.entropic import Attempt, MarginalTolerance, is_symmetric
from pinsot._methods.entropic_answer import empty_answer
from pinsot._methods.finish import finish_from, require_feasible
from pinsot._methods.flat import refined_if_flat
from pinsot._methods.handover import NarrowPlan, aim_for_finish, handover_of, narrowed
from pinsot._methods.listed import ListedDual, ListedIterate
from pinsot._methods.marginals import Marginals
from pinsot._methods.multiscale import Guess, first_temperatures
from pinsot._methods.pins import pins
from pinsot._methods.repair import bounded_answer, make_feasible
from pinsot._methods.run import Run
from pinsot._methods.starts import unaided_guess, warm_potentials
from pinsot._methods.stopping import is_prescribed
from pinsot._methods.survey import Survey
from pinsot._methods.whole import WholeDual
from pinsot._options import Options
from pinsot._problem import Problem
from pinsot._result import Status
from pinsot._types import Floats
from pinsot._unbalanced import balanced_vertex, bounded_unbalanced, require_reachable


class Job(NamedTuple):
    problem: Problem
    survey: Survey
    run: Run
    options: Options
    newton: bool
    start: Start

    @property
    def cold_eps(self) -> float:
        return tuning.COLD_START * self.survey.typical


class ListedStart(NamedTuple):
    dual: ListedDual
    v: Floats
    eps: Floats


def _marginals(job: Job) -> Marginals | None:
    """Leaves out penalised nodes with no allowed entry, and is None if that is all of them.

    Raises InfeasibleError, which sweeps could not tell.
    """
    problem, run = job.problem, job.run
    cost, a, b = problem.cost, problem.a, problem.b
    if cost.may_forbid(run.threads):
        if problem.penalties is None:
            require_feasible(problem, run)
        else:
            require_reachable(problem, run)
            a = a * (
                cost.price(np.where(b > 0, 0.0, -np.inf), np.full(a.size, np.inf), 0, run.threads).least
                < np.inf
            )
            b = b * (cost.column_softmin(np.where(a > 0, 0.0, -np.inf), 0.0, run.threads) < np.inf)
    return Marginals(a, b, problem.penalties) if a.any() else None


def _first_iterate(job: Job, marginals: Marginals, floor: float) -> tuple[Floats, float]:
    """v and one temperature for the whole cost: the caller's eta if there is one, and at least `floor`."""
    problem, survey, run, options, newton, _ = job
    floor = max(float(options.eta or 0), floor)
    if marginals.penalties.columns < tuning.SWINGING_PENALTY * floor:  # sweeps then forget any start at once
        return np.zeros(problem.b.size), floor
    guess = unaided_guess(problem.cost, marginals, survey, run, options, newton, floor)
    if guess is None or guess.inherited is None:
        v = np.zeros(problem.b.size) if guess is None else guess.v
        return v, floor if options.eta else max(job.cold_eps, floor)
    return guess.v, floor if options.eta else max(temperatures.typical(guess.inherited), floor)


def _with_second_try(job: Job, attempt: Callable[[Answer | None], Answer | None]) -> Answer:
    """If the loop breaks down or stalls, it starts again from the exact optimum's potentials.

    Those leave no mass behind a gap, and are no larger than they must be.
    """
    problem, run = job.problem, job.run
    answer = attempt(None)
    may_retry = job.newton and not is_prescribed(job.options, run)
    if answer is None or (answer.status is Status.STALLED and may_retry):
        aside = Run(run.threads, time_limit=run.seconds_left)
        exact = to_vertex(job._replace(run=aside, options=Options(), newton=True, start=None))
        run.counts["coarse_pivots"] += aside.counts["pivots"]
        run.counts["restarts"] += 1
        run.lap("coarse")
        notes, run.notes = run.notes, {}
        second = attempt(exact)
        if answer is None or (
            second and (second.status is Status.OPTIMAL or _misfit(second) < _misfit(answer))
        ):
            answer = second
        else:
            run.notes = notes
    if answer is None:
        raise problem.overflow()
    return answer


def _misfit(answer: Answer) -> float:
    return answer.value - answer.lower_bound


def _entropic_attempts(
    job: Job, marginals: Marginals, reg: float, exact: Callable[[Problem], Floats]
) -> Iterator[Attempt]:
    """Starts, the cheapest first. The last leaves no mass behind a gap, and is a few steps from the end."""
    problem, survey, run, options, newton, start = job
    last = not newton or is_prescribed(options, run)
    if start is not None:
        yield Attempt(start.v, reg, tuning.CRUDE, 1.0 if last else tuning.START_RATE)
    if last or options.eta or not options.coarse_start:
        yield Attempt(*_first_iterate(job, marginals, reg), math.inf if last else tuning.BROAD_PATIENCE)
    else:
        zero, blur = np.zeros(problem.b.size), reg / survey.typical
        if is_symmetric(problem):
            yield Attempt(zero, reg, tuning.BROAD_PATIENCE, sweep_rate=tuning.SYMMETRIC_RATE, symmetric=True)
        elif blur > tuning.BROAD or marginals.penalties.columns < tuning.SWINGING_PENALTY * reg:
            rate = tuning.SWEEP_RATE if blur > tuning.QUICK_SWEEPS else 0.0
            yield Attempt(zero, reg, tuning.BROAD_PATIENCE, tuning.BROAD_RATE, rate)
        elif problem.a.size == problem.b.size:
            yield Attempt(zero, reg, tuning.NEAR_COPY)
    if not last:
        yield Attempt(exact(problem), reg)


def to_tolerance(job: Job, reg: float, tol: float, exact: Callable[[Problem], Floats]) -> Answer:
    """The entropic problem. `exact` gives the columns' potentials at the exact optimum of a problem."""
    problem, _, run, options, newton, _ = job
    rule = MarginalTolerance(problem, run, options, newton, reg, tol)
    with run.interruptible(tuning.GRACE):
        if (cost := stored(problem.cost, run.threads)) is not problem.cost:
            job = job._replace(problem=problem.part(cost, problem.a, problem.b))
        if (marginals := _marginals(job)) is None:
            return empty_answer(problem, reg)
        run.lap("setup")
        for attempt in _entropic_attempts(job, marginals, reg, exact):
            if rule.succeeds(WholeDual(cost, marginals, run, options, newton), attempt) or run.stop:
                break
        return refined_if_flat(job.problem, rule.answer(), run, reg, tol)
    return rule.interrupted_answer()


def to_certified_gap(job: Job, tol: float) -> Answer:
    """The exact problem, with no finish."""
    problem, survey, run, options, newton, start = job
    if (marginals := _marginals(job)) is None:
        goal = Tolerance(tol, survey.least)
        return bounded_unbalanced(problem, Status.STALLED, None, np.zeros(problem.b.size), run, goal)

    def attempt(exact: Answer | None) -> Answer:
        dual = WholeDual(problem.cost, marginals, run, options, newton)
        rule = CertifiedGap(problem, dual, run, options, newton, tol, survey.least, exact or start)
        try:
            first = rule.start_at(exact) if exact else _first_iterate(job, marginals, tuning.SMALLEST_EPS)
            point = pins(dual, rule, *first)
        except BreakdownError:
            point = None
        return rule.answer(point, run.stop or Status.STALLED)

    return _with_second_try(job, attempt)


def _listed_start(job: Job, marginals: Marginals, guess: Guess | None) -> ListedStart:
    problem, survey, run, options = job[:4]
    dual = ListedDual(problem.cost, marginals.loose(), run, options, coarser=guess.coarser if guess else None)
    if guess is not None and not options.eta:
        floor = max(tuning.SMALLEST_EPS, tuning.LATTICE_FLOOR * survey.lattice)
        return ListedStart(dual, guess.v, first_temperatures(dual, guess, job.cold_eps, floor, run))
    v = np.zeros(problem.b.size) if guess is None else guess.v
    eps = np.full(problem.a.size, float(options.eta or job.cold_eps))
    dual.lister.draw(v, dual.marginals.a, dual.marginals.b, eps)
    return ListedStart(dual, v, eps)


def _warm_listed_start(job: Job, marginals: Marginals) -> ListedStart | None:
    """None unless a few sweeps nearly mend the caller's potentials.

    An error that they leave lies too far away for the list to reach, and a coarse start is quicker.
    """
    problem, run, start = job.problem, job.run, job.start
    v = start and warm_potentials(problem.cost, problem.a, problem.b, run, start.u, start.v)
    if v is None:
        return None
    dual, v, eps = _listed_start(job, marginals, Guess(v))
    point = dual.sinkhorn(dual.evaluate(v, eps, tuning.STEP_ERROR))
    return ListedStart(dual, point.v, eps) if point.error <= tuning.WARM_ERROR else None


def _steer(job: Job, marginals: Marginals) -> ListedIterate:
    problem, survey, run, options, newton, _ = job
    cost, floor = problem.cost, options.eta or tuning.SMALLEST_EPS
    dual, v, eps = _warm_listed_start(job, marginals) or _listed_start(
        job, marginals, unaided_guess(cost, marginals, survey, run, options, newton, floor)
    )
    # Matching is not slowed by ties, as pivots are.
    assignment = problem.is_assignment() and problem.penalties is None
    aim = aim_for_finish(cost.shape, assignment)
    if problem.penalties is not None:
        aim = aim._replace(
            error=aim.error / tuning.PENALISED_CARE, cycles=aim.cycles / tuning.PENALISED_CARE**1.5
        )
    if assignment and options.eta is None:
        aim = aim._replace(floor=max(aim.floor, tuning.LATTICE_FLOOR * survey.lattice))
    break_ties = None if assignment else dual.break_ties
    return narrowed(dual, partial(NarrowPlan, run, options, newton, aim, problem.total, break_ties), v, eps)


def to_vertex(job: Job) -> Answer:
    """The exact problem: loose steps on a shortlist, and then the finish."""
    problem, survey, run = job[:3]
    marginals = Marginals(problem.a, problem.b, problem.penalties)
    try:
        point = _steer(job, marginals)
    except BreakdownError:
        return finish_from(problem, run, None)
    v, mass = point.v, problem.total
    if problem.penalties is not None:
        t, log_mass = marginals.shift(point.u, v, point.targets.penalties)
        v, mass = v + t, float(np.exp(min(log_mass, 700)))
    elif point.shape.spread > tuning.LATTICE_SPREAD:
        v = survey.snap_to_lattice(v, point.temperature)
    handover = handover_of(point)._replace(v=v)
    targets = point.targets
    del point  # its plan is the size of the list
    if problem.penalties is not None and not run.stop:
        handover = balanced_vertex(problem.cost, handover, targets, run)
    if not run.stop:
        return finish_from(problem, run, handover)
    plan = handover.costs.starts, handover.costs.columns, mass * handover.masses
    if problem.penalties is not None:
        return bounded_unbalanced(problem, run.stop, plan, v, run)
    return bounded_answer(problem, run.stop, make_feasible(problem, plan), v, run)
