"""The only place that chooses how a problem is solved."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from pinsot import _tuning as tuning
from pinsot._bounded.exact import solve_with_dummies
from pinsot._config import available_memory
from pinsot._methods.answer import Answer, Start, WarmStart
from pinsot._methods.earlier import from_earlier_plan
from pinsot._methods.finish import finish_alone, finish_from, finish_from_sketch
from pinsot._methods.routes import Job, to_certified_gap, to_tolerance, to_vertex
from pinsot._methods.run import Run
from pinsot._methods.survey import Survey
from pinsot._methods.ties import from_tied_entries
from pinsot._problem import Problem, inward_plan
from pinsot._reductions import solve_reduced
from pinsot._settings import DEFAULT_OPTIONS, Settings
from pinsot._types import Floats


class Strategy(NamedTuple):
    method: str
    sketched: bool = False  # the simplex starts from Sinkhorn sweeps on a stored kernel


def choose(problem: Problem, survey: Survey, settings: Settings) -> Strategy:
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
        return Strategy("simplex", sketched=True)
    if size <= tuning.SMALL_FORMLESS and problem.is_assignment() and survey.formless:
        return Strategy("simplex")
    if size <= min(tuning.SMALL, tuning.SLENDER * shorter**2):
        return Strategy("simplex", sketched=True)
    return Strategy("pins")


def _usable_start(problem: Problem, survey: Survey, settings: Settings) -> Start:
    """Potentials far larger than the costs would only bring their rounding."""
    if settings.warm_start is None:
        return None
    start = WarmStart(*problem.start_from(settings.warm_start))
    largest = max(np.abs(start.u).max(), np.abs(start.v).max())
    if not largest < tuning.WARM_START_SIZE * max(survey.typical, settings.reg or 0):
        return None
    earlier = settings.earlier
    vertex = earlier and earlier.tol is None and earlier.value < math.inf and settings.tol is None
    if earlier and vertex and earlier.sparse_plan.shape == problem.shape:
        return start._replace(plan=inward_plan(problem.layout, earlier.sparse_plan))
    return start


def _require_memory(problem: Problem) -> None:
    needed = tuning.BYTES_PER_NODE * sum(problem.shape)
    if needed > tuning.UNCHECKED_BYTES and needed > (available := available_memory()):
        m, n = problem.shape
        raise MemoryError(
            f"a problem of {m} x {n} needs a workspace of about {needed / 2**30:.3g} GiB, and "
            f"{available / 2**30:.3g} GiB are free; free some, or merge neighbouring points"
        )


def _exact_potentials(settings: Settings, run: Run, problem: Problem) -> Floats:
    """The v of the problem with no `reg`, by a solve of its own that only its time is charged for."""
    exact = settings._replace(
        reg=None, method=None, finish=True, tol=None, warm_start=None, options=DEFAULT_OPTIONS, earlier=None
    )
    aside = Run(run.threads, time_limit=run.seconds_left)
    v = solve_problem(problem, exact, aside).v
    run.counts["passes"] += aside.counts["passes"]
    run.lap("coarse")
    return v


def solve_problem(problem: Problem, settings: Settings, run: Run) -> Answer:
    """Solves by the fastest way that the settings allow, and notes it in `run.method`."""
    if settings.bounded:
        if settings.reg is not None:
            raise ValueError("mass and total variation are solved exactly; pass reg=None")
        return solve_with_dummies(problem, settings, run, solve_problem)
    if answer := solve_reduced(problem, settings, run, solve_problem):
        return answer
    _require_memory(problem)
    survey = Survey(problem.cost)
    start = _usable_start(problem, survey, settings)
    strategy = choose(problem, survey, settings)
    run.method = strategy.method
    run.lap("setup")
    # Entries range up to the largest float. The methods check what they rely on.
    with np.errstate(all="ignore"):
        if start is not None and settings.method in (None, "simplex") and not settings.tunes_the_loop:
            start, basis = from_earlier_plan(problem, start, run)
            if basis is not None:
                run.method = "simplex"
                return finish_from(problem, run, basis)
        left_to_us = settings.method is None and settings.tol is None and not settings.tunes_the_loop
        if left_to_us and problem.cost.size > tuning.SMALL and (basis := from_tied_entries(problem, run)):
            run.method = "simplex"
            return finish_from(problem, run, basis)
        if strategy.sketched:
            return finish_from_sketch(problem, run)
        if strategy.method == "simplex":
            return finish_alone(problem, run, start)
        job = Job(problem, survey, run, settings.options, strategy.method in ("pins", "newton"), start)
        if settings.tol is None:
            return to_vertex(job)
        if settings.reg is None:
            return to_certified_gap(job, settings.tol)
        return to_tolerance(job, settings.reg, settings.tol, partial(_exact_potentials, settings, run))
