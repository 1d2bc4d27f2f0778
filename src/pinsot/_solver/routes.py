"""The routes through the loop. Each takes a start, a dual and a stopping rule, and makes an answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pinsot import _core
from pinsot import _tuning as tuning
from pinsot._certificate import Tolerance
from pinsot._costs.kernel import stored
from pinsot._costs.sparse import with_costs, with_more_entries
from pinsot._costs.statistics import CostStatistics
from pinsot._crossover.finish import finish_from, require_feasible
from pinsot._model.answer import Answer, Handover, Start
from pinsot._model.marginals import EXACT, Marginals
from pinsot._model.options import Options
from pinsot._model.problem import Problem
from pinsot._model.result import Status
from pinsot._model.run import Run
from pinsot._proximal.barrier import Barrier
from pinsot._proximal.bounded import BoundedDual
from pinsot._proximal.certified import CertifiedGap
from pinsot._proximal.dual import BreakdownError
from pinsot._proximal.entropic import Attempt, MarginalTolerance, is_symmetric
from pinsot._proximal.entropic_answer import empty_answer
from pinsot._proximal.flat import refined_if_flat
from pinsot._proximal.multiscale import vertex_for
from pinsot._proximal.pins import pins
from pinsot._proximal.shortlist import Guess
from pinsot._proximal.starts import unaided_guess, warm_potentials
from pinsot._proximal.stopping import is_prescribed
from pinsot._proximal.whole import WholeDual
from pinsot._support.types import Floats
from pinsot._unbalanced import bounded_unbalanced, require_reachable


class Job(NamedTuple):
    problem: Problem
    statistics: CostStatistics
    run: Run
    options: Options
    newton: bool
    start: Start

    @property
    def cold_eps(self) -> float:
        return tuning.COLD_START * self.statistics.typical


def _marginals(job: Job) -> Marginals | None:
    """Leaves out the nodes that have no allowed entry and may do without, and is None if that is all of them.

    Raises InfeasibleError, which sweeps could not tell.
    """
    problem, run = job.problem, job.run
    cost, a, b = problem.cost, problem.a, problem.b
    if cost.may_forbid(run.threads):
        if problem.balanced:
            require_feasible(problem, run)
        else:
            require_reachable(problem, run)
            a = a * (
                cost.price(np.where(b > 0, 0.0, -np.inf), np.full(a.size, np.inf), 0, run.threads).least
                < np.inf
            )
            b = b * (cost.column_softmin(np.where(a > 0, 0.0, -np.inf), 0.0, run.threads) < np.inf)
    return Marginals(a, b, EXACT if problem.bounded else problem.penalties) if a.any() else None


def _first_iterate(job: Job, marginals: Marginals, floor: float) -> tuple[Floats, float]:
    """v and one temperature for the whole cost: the caller's eta if there is one, and at least `floor`."""
    problem, statistics, run, options = job[:4]
    floor = max(float(options.eta or 0), floor)
    if marginals.penalties.columns < tuning.SWINGING_PENALTY * floor:  # sweeps then forget any start at once
        return np.zeros(problem.b.size), floor
    guess = None
    if floor < 2 * job.cold_eps and options.coarse_start:  # a broader plan takes only a few sweeps
        loose = Marginals(marginals.a, marginals.b, problem.penalties, tuning.LIGHTEST)
        guess = unaided_guess(problem.cost, loose, statistics, run, options)
    v = np.zeros(problem.b.size) if guess is None else guess.v
    eps = tuning.EPS_PER_GAP * guess.gap if guess and guess.plan and guess.gap else job.cold_eps
    return v, floor if options.eta else max(eps, floor)


def _entropic_attempts(
    job: Job, marginals: Marginals, reg: float, exact: Callable[[Problem], Floats]
) -> Iterator[Attempt]:
    """Starts, the cheapest first. The last leaves no mass behind a gap, and is a few steps from the end."""
    problem, statistics, run, options, newton, start = job
    last = not newton or is_prescribed(options, run)
    if start is not None:
        yield Attempt(start.v, reg, tuning.CRUDE, 1.0 if last else tuning.START_RATE)
    if problem.bounded:  # coarse levels know of no bounds, and total variation may have no exact optimum
        cold = np.zeros(problem.b.size), max(float(options.eta or job.cold_eps), reg)
        if not last:
            if options.eta or reg > tuning.BROAD * statistics.typical:
                yield Attempt(*cold, tuning.BROAD_PATIENCE)
            with suppress(ValueError):
                yield Attempt(exact(problem), reg)
        yield Attempt(*cold)
        return
    if last or options.eta or not options.coarse_start:
        yield Attempt(*_first_iterate(job, marginals, reg), math.inf if last else tuning.BROAD_PATIENCE)
    else:
        zero, breadth = np.zeros(problem.b.size), reg / statistics.typical
        if is_symmetric(problem):
            yield Attempt(zero, reg, tuning.BROAD_PATIENCE, sweep_rate=tuning.SYMMETRIC_RATE, symmetric=True)
        elif breadth > tuning.BROAD or marginals.penalties.columns < tuning.SWINGING_PENALTY * reg:
            rate = tuning.SWEEP_RATE if breadth > tuning.QUICK_SWEEPS else 0.0
            yield Attempt(zero, reg, tuning.BROAD_PATIENCE, tuning.BROAD_RATE, rate)
        elif problem.a.size == problem.b.size:
            yield Attempt(zero, reg, tuning.NEAR_COPY)
        if breadth <= tuning.BROAD and not statistics.high_rank:
            v, eps = _first_iterate(job, marginals, reg)
            if v.any() and eps <= tuning.ROUGH * reg:
                yield Attempt(v, reg, tuning.ROUGH_PATIENCE, tuning.BROAD_RATE)
    if not last:
        yield Attempt(exact(problem), reg)


def to_tolerance(job: Job, reg: float, tol: float, exact: Callable[[Problem], Floats]) -> Answer:
    """The entropic problem. `exact` gives the columns' potentials at the exact optimum of a problem."""
    problem, _, run, options, newton, _ = job
    rule = MarginalTolerance(problem, run, options, newton, reg, tol)
    with run.interruptible(tuning.GRACE):
        if (cost := stored(problem.cost, run.threads)) is not problem.cost:
            job = job._replace(problem=problem.part(cost, problem.a, problem.b))
        if problem.mass is not None and cost.may_forbid(run.threads):
            exact(problem)  # raises unless so much can move
        if (marginals := _marginals(job)) is None:
            return empty_answer(problem, run, reg, tol)
        run.lap("setup")
        for attempt in _entropic_attempts(job, marginals, reg, exact):
            dual = BoundedDual if problem.bounded else WholeDual
            if rule.succeeds(dual(job.problem, marginals, run, options, newton), attempt) or run.stop:
                break
        return refined_if_flat(job.problem, rule.answer(), run, reg, tol)
    return rule.interrupted_answer()


def to_certified_gap(job: Job, tol: float) -> Answer:
    """The exact problem, with no finish. If the loop stalls, it starts again from the optimum's potentials.

    Those leave no mass behind a gap, and are no larger than they must be.
    """
    problem, statistics, run, options, newton, start = job
    if (marginals := _marginals(job)) is None:
        goal = Tolerance(tol, statistics.least)
        return bounded_unbalanced(problem, Status.STALLED, None, np.zeros(problem.b.size), run, goal)

    def attempt(exact: Answer | None) -> Answer:
        dual = WholeDual(problem, marginals, run, options, newton)
        rule = CertifiedGap(problem, dual, run, options, newton, tol, statistics.least, exact or start)
        try:
            first = rule.start_at(exact) if exact else _first_iterate(job, marginals, tuning.SMALLEST_EPS)
            point = pins(dual, rule, *first)
        except BreakdownError:
            point = None
        return rule.answer(point, run.stop or Status.STALLED)

    first = attempt(None)
    if first.status is not Status.STALLED or not newton or is_prescribed(options, run):
        return first
    aside = Run(run.threads, time_limit=run.seconds_left)
    exact = to_vertex(job._replace(run=aside, options=Options(), start=None))
    run.counts["coarse_pivots"] += aside.counts["pivots"]
    run.counts["restarts"] += 1
    run.lap("coarse")
    notes, run.notes = run.notes, {}
    second = attempt(exact)
    if second.status is Status.OPTIMAL or second.value - second.lower_bound < first.value - first.lower_bound:
        return second
    run.notes = notes
    return first


def _first_guess(job: Job, marginals: Marginals) -> Guess:
    """A coarse start if there is one: potentials alone do not tell which entries must cross a gap."""
    problem, statistics, run, options, _, start = job
    guess = unaided_guess(problem.cost, marginals, statistics, run, options)
    if start is not None and (guess is None or guess.plan is None):
        v = warm_potentials(problem.cost, problem.a, problem.b, run, start.u, start.v)
        guess = guess if v is None else Guess(v, gap=statistics.typical)
    return guess or Guess(np.zeros(problem.b.size))


def _by_burgs_entropy(job: Job, guess: Guess | None) -> tuple[Handover | None, bool]:
    """Loose steps on a list, as far as the limits allow; and whether they had to break broad ties."""
    problem, statistics, run, options = job[:4]
    marginals = Marginals(problem.a, problem.b, problem.penalties, tuning.LIGHTEST)
    matching = problem.penalties is None and problem.is_assignment() and statistics.lattice > 0
    tied_gap = min(job.cold_eps, statistics.lattice) if matching and statistics.high_rank else job.cold_eps
    level = None
    with run.interruptible():
        level = Barrier(problem.cost, marginals, guess or _first_guess(job, marginals), tied_gap, run)
        matching &= not level.tied  # ties that span whole regions make every search as long
        level.narrow(options, problem.total, matching)
    if level is None:
        return None, False
    (u, v), targets, temperature = level.potentials, level.targets, level.temperature
    handover = level.handover()
    if problem.penalties is None:
        return handover._replace(v=statistics.snap_to_lattice(v, temperature)), level.tied and not matching
    # The unbalanced finish finds masses from arcs, so a few wrong arcs would upset them all.
    with run.interruptible():
        plan = vertex_for(problem.cost, targets, handover, run).plan
        costs, masses = with_more_entries(with_costs(plan, problem.cost), plan.values, handover.costs)
        handover = handover._replace(costs=costs, masses=masses)
    return handover._replace(v=v + marginals.shift(u, v, targets.penalties)[0]), False


def _by_shannons_entropy(job: Job) -> Handover | None:
    """The paper's steps on the whole cost, for the options and the method that speak of them."""
    answer = to_certified_gap(job, tuning.HANDOVER_GAP)
    if answer.plan is None or not answer.plan[2].any():
        return None
    starts, columns, masses = answer.plan
    plan = _core.Entries(starts, columns, masses / masses.sum(), answer.v.size)
    return Handover(
        with_costs(plan, job.problem.cost), plan.values, answer.v, tuning.HANDOVER_GAP * job.cold_eps
    )


def to_vertex(job: Job, guess: Guess | None = None) -> Answer:
    """The exact problem: proximal steps, and then the finish."""
    options = job.options
    entropic = (
        options.eta,
        options.rho,
        options.sinkhorn_tol,
        options.max_sinkhorn,
        options.newton_tol,
        options.max_newton,
    )
    on_a_list = job.newton and options.schedule == "geometric" and all(option is None for option in entropic)
    try:
        handover, tied = _by_burgs_entropy(job, guess) if on_a_list else (_by_shannons_entropy(job), False)
    except BreakdownError:
        handover, tied = None, False
    return finish_from(job.problem, job.run, handover, tied=tied)
