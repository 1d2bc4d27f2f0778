"""The public entry: check the arguments, solve, return a Result."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from pinsot import _core
from pinsot._api import small
from pinsot._api.empty_cells import on_supports
from pinsot._costs.intake import stored_if_small
from pinsot._model.answer import Answer
from pinsot._model.entropic_plan import EntropicPlan
from pinsot._model.options import Options
from pinsot._model.plans import ExactPlan, Plan
from pinsot._model.problem import Problem, outward_vectors
from pinsot._model.result import Record, Result, Status
from pinsot._model.run import Run
from pinsot._model.settings import Settings, check_settings
from pinsot._solver.solver import Solver
from pinsot._support.errors import warn_of_convergence
from pinsot._support.tensors import outside_compiler


def make_result(problem: Problem, settings: Settings, run: Run, answer: Answer) -> Result:
    plan: Plan
    if settings.reg is None:
        plan = ExactPlan(answer.plan, problem.layout, problem.shape)
    else:
        plan = EntropicPlan(problem, answer, settings.reg, run.threads)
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
            "method": run.method,
            "seconds": dict(run.seconds),
            "counts": counts,
            **run.notes,
        },
        plan,
        settings.unbalanced,
        settings.unbalanced_type,
        problem.mass,
        answer.threshold,
    )


def solve_quietly(
    cost: Any, a: ArrayLike | None, b: ArrayLike | None, settings: Settings, solver: Solver | None = None
) -> Result:
    """`solve`, with no warning. A `solver` starts from its last answer."""
    if settings.tol is None and settings.method is None:
        cost = stored_if_small(cost, settings.threads)
    if reduced := on_supports(cost, a, b, settings):
        return reduced.undo(solve_quietly(*reduced.smaller, solver))
    may_be_small = small.serves(settings)
    if may_be_small and not small.needs_python(settings) and (result := small.solve_as_given(cost, a, b)):
        return result
    run = Run(settings.threads, settings.max_iter, settings.time_limit, settings.callback, settings.verbose)
    solver = solver or Solver()
    problem = solver.update(cost, a, b, settings)
    try:
        if may_be_small and (result := small.solve_checked(problem, run)):
            return result
        return make_result(problem, settings, run, solver.solve(problem, settings, run))
    except _core.InvalidCost:
        raise problem.invalid_cost() from None
    except MemoryError as error:
        if str(error).startswith("a problem of"):  # refused early, with the size that it needs
            raise
        m, n = problem.shape
        raise MemoryError(
            f"out of memory while solving a {m} x {n} problem, whose workspace needs about "
            f"{(m + n) / 2**9 + 1:.0f} MiB beside the cost; free some, or use a PointCloud or a memmap"
        ) from error


def _advice_on_stall(result: Result) -> str:
    reason = result.stats.get("stalled")
    because = f" ({reason})" if reason else ""
    if result.reg is not None:
        missed = f"It could not bring the marginal error down to tol={result.tol:g} of the total mass"
        remedy = f"Raise tol, raise reg above {result.reg:g}, or solve the exact problem with reg=None"
    elif result.tol is not None:
        missed = f"It could not bring the relative gap down to tol={result.tol:g}"
        remedy = "Raise tol, or pass finish=True to end on an exact vertex"
    else:
        missed = "It could not prove the plan optimal in double precision"
        remedy = "Bring the costs closer in size, and forbid pairs with inf in place of huge entries"
    return f". {missed}{because}. {remedy}"


def warn_if_unfinished(result: Result, subject: str = "the solve") -> None:
    if result.status is Status.OPTIMAL or result.status is Status.STOPPED:
        return
    certificate = f"gap {result.gap:.3g} and marginal error {result.marginal_error:.3g}"
    advice = _advice_on_stall(result) if result.status is Status.STALLED else ""
    warn_of_convergence(f"{subject} ended as '{result.status}', with {certificate}{advice}")


@outside_compiler
def solve(
    cost: Any,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    *,
    reg: float | None = None,
    unbalanced: float | tuple[float, float] | None = None,
    unbalanced_type: str = "KL",
    mass: float | str | None = None,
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
    unbalanced : float or (float, float), optional
        The weights of penalties on the row sums and the column sums, which then need not equal `a` and
        `b`. ``inf`` keeps that marginal exact. The totals may differ, and nothing is rescaled.
    unbalanced_type : {"KL", "TV"}
        The penalties' kind: the Kullback-Leibler divergence, or total variation, ``sum(abs(X 1 - a))``.
    mass : float or "max", optional
        Partial transport: the weights are upper bounds, and this much moves. ``"max"`` is the smaller total,
        so the larger side's weights are capacities. Nothing is rescaled, and ``None`` sums to 1.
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
        Seconds. A solve that ends early may take about a second more to compute its bounds.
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
        reg,
        method,
        finish,
        tol,
        max_iter,
        time_limit,
        warm_start,
        threads,
        callback,
        verbose,
        options,
        unbalanced,
        unbalanced_type,
        mass,
    )
    result = solve_quietly(cost, a, b, settings)
    warn_if_unfinished(result)
    return result
