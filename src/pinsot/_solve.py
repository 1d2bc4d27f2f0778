"""The public entry: check the arguments, choose the method, return a Result."""

from __future__ import annotations

import math
import os
import sys
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pinsot import _core
from pinsot._checks import check_choice, check_count, check_flag, check_number
from pinsot._config import resolve_threads
from pinsot._errors import ConvergenceWarning
from pinsot._methods.answer import Answer, Start
from pinsot._methods.certified import Certifier
from pinsot._methods.entropic import solve_entropic
from pinsot._methods.exact import solve_by_pins, solve_by_simplex, solve_by_sketch
from pinsot._methods.guess import still_tight
from pinsot._methods.run import Run
from pinsot._methods.survey import Survey
from pinsot._options import Options
from pinsot._plans import EntropicPlan, ExactPlan, Plan
from pinsot._problem import Problem, outward_vectors
from pinsot._result import Record, Result, Status

DEFAULT_OPTIONS = Options()
SKETCH = "sketch"  # the simplex, from a rough plan that compiled code finds on a stored kernel
# Numbers of entries, up to which:
TINY = 16**2  # the simplex needs no help
COMPACT = 64**2  # a look at the cost would take longer than it saves
SMALL = 512**2  # a stored kernel stays in cache
SMALL_FORMLESS = 1024**2  # matching alone is quickest for an assignment problem with no geometry
SLENDER = 64  # the ratio of the sides beyond which a sketch is poor


class Settings(NamedTuple):
    """The arguments of `solve` after the weights, checked."""

    reg: float | None
    method: str | None
    finish: bool
    tol: float | None
    max_iter: int | None
    time_limit: float | None
    warm_start: Any
    threads: int
    callback: Callable[[Record], Any] | None
    verbose: bool
    options: Options


def check_settings(
    reg: float | None = None,
    method: str | None = None,
    finish: bool = True,
    tol: float | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    warm_start: Any = None,
    threads: int | None = None,
    callback: Callable[[Record], Any] | None = None,
    verbose: bool = False,
    options: Options | None = None,
) -> Settings:
    reg = None if reg is None else check_number("reg", reg, zero=True) or None
    if reg is not None and not 1e-300 <= reg <= 1e300:
        raise ValueError(f"reg is {reg}; it must be 0, or lie between 1e-300 and 1e300")
    finish = finish is True or check_flag("finish", finish)
    if method is not None and reg is None:
        check_choice(
            "method", method, ("pins", "proximal_sinkhorn", "simplex"), "; with reg > 0, 'newton', 'sinkhorn'"
        )
    elif method is not None:
        check_choice(
            "method", method, ("newton", "sinkhorn"), "; with no reg, 'pins', 'proximal_sinkhorn', 'simplex'"
        )
    if method == "simplex" and not finish:
        raise ValueError("method='simplex' is the finish alone, so it cannot run with finish=False")
    tol = None if tol is None else check_number("tol", tol, zero=True)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback is {callback!r}; it must be callable")
    if options is not None and not isinstance(options, Options):
        raise TypeError(f"options is {options!r}; it must be a pinsot.Options")
    return Settings(
        reg,
        method,
        finish,
        None if reg is None and finish else tol if tol is not None else 1e-10 if reg is None else 1e-9,
        None if max_iter is None else check_count("max_iter", max_iter),
        None if time_limit is None else check_number("time_limit", time_limit, zero=True),
        warm_start.potentials if isinstance(warm_start, Result) else warm_start,
        resolve_threads(None if threads is None else check_count("threads", threads)),
        callback,
        bool(verbose),
        options or DEFAULT_OPTIONS,
    )


def _usable_start(problem: Problem, survey: Survey, settings: Settings) -> Start:
    """Potentials far larger than the costs would only bring their rounding."""
    if settings.warm_start is None:
        return None
    start = problem.start_from(settings.warm_start)
    largest = max(np.abs(side).max() for side in start)
    return start if largest < 1e7 * max(survey.typical, settings.reg or 0) else None


def choose_method(problem: Problem, survey: Survey, settings: Settings, start: Start = None) -> str:
    if settings.method is not None:
        return settings.method
    if settings.reg is not None:
        return "newton"
    if not settings.finish:
        return "pins"
    size, shorter = math.prod(problem.shape), min(problem.shape)
    if size <= TINY or shorter == 1 or problem.cost.on_a_line:
        return "simplex"
    if size <= COMPACT:
        return SKETCH
    short_paths = (size <= SMALL_FORMLESS or start) and problem.is_assignment() and survey.formless
    if short_paths and (size <= SMALL_FORMLESS or (start and still_tight(problem, start, settings.threads))):
        return "simplex"
    if size <= min(SMALL, SLENDER * shorter**2) and settings.options is DEFAULT_OPTIONS:
        return SKETCH
    return "simplex" if survey.flat else "pins"


def _dispatch(
    problem: Problem, survey: Survey, settings: Settings, method: str, run: Run, start: Start
) -> Answer:
    newton, options = method in ("pins", "newton"), settings.options
    run.lap("setup")
    if method == "simplex":
        return solve_by_simplex(problem, run, start)
    if method == SKETCH:
        return solve_by_sketch(problem, run)
    # Entries range up to the largest float. The methods check what they rely on.
    with np.errstate(all="ignore"):
        if settings.tol is None:
            return solve_by_pins(problem, survey, run, options, newton, start)
        if settings.reg is None:
            return Certifier(problem, survey, run, options, newton, settings.tol).solve(start)
        return solve_entropic(problem, survey, run, options, newton, start, settings.reg, settings.tol)


def make_result(problem: Problem, settings: Settings, method: str, run: Run, answer: Answer) -> Result:
    plan: Plan
    if settings.reg is None:
        plan = ExactPlan(answer.plan, problem.layout, problem.shape)
    else:
        plan = EntropicPlan(problem, answer.u, answer.v, settings.reg, run.threads)
    run.counts["bytes_moved"] = problem.cost.bytes_moved
    counts = {name: round(count) for name, count in run.counts.items()}
    run.close(answer.status, answer.value, answer.value - answer.lower_bound)
    return Result(
        answer.status,
        answer.value,
        answer.value_linear,
        outward_vectors(problem.layout, answer.u, answer.v),
        answer.lower_bound,
        answer.marginal_error,
        settings.reg,
        settings.tol,
        tuple(run.history),
        {
            "method": "simplex" if method == SKETCH else method,
            "seconds": dict(run.seconds),
            "counts": counts,
        },
        plan,
    )


def solve_quietly(cost: Any, a: ArrayLike | None, b: ArrayLike | None, settings: Settings) -> Result:
    """`solve`, with no warning."""
    run = Run(settings.threads, settings.max_iter, settings.time_limit, settings.callback, settings.verbose)
    problem = Problem(cost, a, b, settings.threads)
    survey = Survey(problem.cost)
    try:
        start = _usable_start(problem, survey, settings)
        method = choose_method(problem, survey, settings, start)
        answer = _dispatch(problem, survey, settings, method, run, start)
        return make_result(problem, settings, method, run, answer)
    except _core.InvalidCost:
        raise problem.invalid_cost() from None
    except MemoryError as error:
        m, n = problem.shape
        raise MemoryError(
            f"out of memory while solving a {m} x {n} problem, whose workspace needs about "
            f"{(m + n) / 2**9 + 1:.0f} MiB beside the cost; free some, or use a PointCloud or a memmap"
        ) from error


def warn_if_unfinished(result: Result, subject: str = "the solve") -> None:
    if result.status is Status.OPTIMAL or result.status is Status.STOPPED:
        return
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_code.co_filename.startswith(os.path.dirname(__file__)):
        level, frame = level + 1, frame.f_back
    certificate = f"gap {result.gap:.3g} and marginal error {result.marginal_error:.3g}"
    warnings.warn(
        f"{subject} ended as '{result.status}', with {certificate}", ConvergenceWarning, stacklevel=level
    )


def solve(
    cost: Any,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    *,
    reg: float | None = None,
    method: str | None = None,
    finish: bool = True,
    tol: float | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    warm_start: Result | tuple[ArrayLike, ArrayLike] | None = None,
    threads: int | None = None,
    callback: Callable[[Record], Any] | None = None,
    verbose: bool = False,
    options: Options | None = None,
) -> Result:
    """Minimise ``<C, X>`` over plans ``X >= 0`` with row sums `a` and column sums `b`.

    Parameters
    ----------
    cost : array_like of shape (m, n), sparse matrix, PointCloud, Grid or Dask array
        ``+inf``, or an entry absent from a sparse matrix, forbids the pair. Float64 and float32 arrays,
        `numpy.memmap` included, are read in place.
    a, b : array_like of shapes (m,) and (n,), optional
        Non-negative weights of any total. ``None`` is uniform, with the other side's total, or 1. Totals that
        agree to 1e-5 are accepted, and `b` is rescaled to `a`'s.
    reg : float, optional
        ``None`` or 0 for the exact problem; positive for the entropic one.
    method : str, optional
        Exact: ``"pins"``, ``"proximal_sinkhorn"`` or ``"simplex"``. Entropic: ``"newton"`` or ``"sinkhorn"``.
        ``None`` picks the fastest.
    finish : bool
        Whether to end on an exact vertex. If not, the proximal iterations alone run to `tol`.
    tol : float, optional
        With ``finish=False``, the relative gap (1e-10). If entropic, the L1 marginal error over the total
        mass (1e-9). The finish ignores it.
    max_iter : int, optional
        The most history records.
    time_limit : float, optional
        Seconds. The bounds of a solve that ends early take a few more passes over the cost.
    warm_start : Result or (u, v), optional
        Changes the time, never the value.
    threads : int, optional
        By default, and at most, the cores that the process may use. The answer's bits do not depend on it.
    callback : callable, optional
        Called with each `Record`. A true return value stops the solve.
    verbose : bool
        Show progress on standard error.
    options : Options, optional

    Returns
    -------
    Result
        Its status is ``"optimal"`` only if the certificate holds.

    Raises
    ------
    ValueError, TypeError
        On bad input.
    InfeasibleError
        If no plan exists on the allowed pairs.

    Warns
    -----
    ConvergenceWarning
        If the solve ends as ``"max_iter"``, ``"time_limit"`` or ``"stalled"``.

    Examples
    --------
    >>> result = solve([[4, 1], [2, 3]])
    >>> result.value, result.permutation.tolist()
    (1.5, [1, 0])
    """
    settings = check_settings(
        reg, method, finish, tol, max_iter, time_limit, warm_start, threads, callback, verbose, options
    )
    result = solve_quietly(cost, a, b, settings)
    warn_if_unfinished(result)
    return result
