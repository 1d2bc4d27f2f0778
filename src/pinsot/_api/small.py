"""Small dense problems, each checked, solved and certified by one compiled call.

That call declines whatever is odd, and then the general path gives the answer or the error.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from pinsot import _core
from pinsot._costs.dense import DenseCost
from pinsot._costs.intake import Layout, stored_if_small
from pinsot._costs.point_cloud import PointCloud
from pinsot._model.plans import ExactPlan
from pinsot._model.problem import Problem, outward_vectors
from pinsot._model.result import Record, Result, Status, deferred
from pinsot._model.run import Run
from pinsot._model.settings import Settings
from pinsot._support.types import Floats

Arguments = tuple[Any, Any, Any]  # cost, a, b
BY_TYPE = 0.0  # as an allowance: the one that the weights' own type earns


def serves(settings: Settings) -> bool:
    """Whether the settings leave the method to us. A cap of one record is a request to stop early."""
    return (
        settings.tol is None
        and settings.method is None
        and settings.unbalanced is None
        and settings.mass is None
        and settings.max_iter != 1
        and not settings.tunes_the_loop
    )


def needs_python(settings: Settings) -> bool:
    """Whether somebody watches, or a warm start must be checked. No start would repay its own reading."""
    watched = settings.verbose or settings.callback is not None or settings.time_limit is not None
    return watched or settings.warm_start is not None


def _history(answer: _core.SmallAnswer) -> tuple[Record, ...]:
    record = Record(
        phase="finish",
        value=answer.value,
        lower_bound=answer.lower_bound,
        gap=answer.value - answer.lower_bound,
        marginal_error=answer.marginal_error,
        eps=0.0,
        sweeps=answer.sweeps,
        newton_steps=0,
        cg_steps=0,
        hessian_nnz=0,
        seconds=answer.seconds,
    )
    return (record,)


def _stats(answer: _core.SmallAnswer) -> dict[str, Any]:
    setup, simplex = answer.setup_seconds, answer.pivot_seconds
    return {
        "method": "simplex",
        "seconds": {"setup": setup, "simplex": simplex, "pricing": answer.seconds - setup - simplex},
        "counts": {
            "pivots": answer.pivots,
            "passes": answer.passes,
            "sweeps": answer.sweeps,
            "newton_steps": 0,
            "cg_steps": 0,
            "bytes_moved": 0,
        },
    }


_BUILDERS: dict[str, Callable[[_core.SmallAnswer], Any]] = {
    "potentials": lambda answer: (answer.u, answer.v),
    "lower_bound": lambda answer: answer.lower_bound,
    "marginal_error": lambda answer: answer.marginal_error,
    "history": _history,
    "stats": _stats,
    "_plan": lambda answer: ExactPlan(answer.plan_entries(), Layout(), (answer.u.size, answer.v.size)),
}


class _Builders(Mapping[str, Callable[[], Any]]):
    """`_BUILDERS` for one answer. Making a closure for each would take as long as a tiny solve."""

    __slots__ = ("_answer",)

    def __init__(self, answer: _core.SmallAnswer) -> None:
        self._answer = answer

    def __getitem__(self, name: str) -> Callable[[], Any]:
        return partial(_BUILDERS[name], self._answer)

    def __iter__(self) -> Iterator[str]:
        return iter(_BUILDERS)

    def __len__(self) -> int:
        return len(_BUILDERS)


_COMMON_FIELDS = {"status": Status.OPTIMAL, "reg": None, "tol": None, "unbalanced": None}


def _result(answer: _core.SmallAnswer, **fields: Any) -> Result:
    value = answer.value
    return deferred(_Builders(answer), value=value, value_linear=value, **_COMMON_FIELDS, **fields)


def dense_matrix(cost: Any, layout: Layout) -> Any:
    """What `take_in` made of a matrix in memory, as the caller indexes it. None for any other cost."""
    if not isinstance(cost, DenseCost) or layout.row_order is not None:
        return None
    return cost.matrix.T if layout.transposed else cost.matrix


def _converted(problem: Problem) -> Arguments:
    return dense_matrix(problem.cost, problem.layout), *outward_vectors(problem.layout, problem.a, problem.b)


def solve_as_given(cost: Any, a: Any, b: Any) -> Result | None:
    """For plain arrays of floats, and settings that `serves` accepts and that need no Python."""
    answer = _core.solve_small(cost, a, b, BY_TYPE)
    return None if answer is None else _result(answer)


def solve_checked(problem: Problem, run: Run) -> Result | None:
    """The same bits from arguments of any kind, with the one record shown to whoever watches."""
    if run.stop or (answer := _core.solve_small(*_converted(problem), problem.allowance)) is None:
        return None
    run.counts["sweeps"] = answer.sweeps
    run.record("finish", answer.value, answer.lower_bound, answer.marginal_error)
    run.close(Status.OPTIMAL, answer.value, answer.value - answer.lower_bound)
    return _result(answer, history=tuple(run.history))


def _looks_small(cost: Any) -> bool:
    if isinstance(cost, list | tuple):
        return _core.is_small(len(cost), len(cost[0]) if cost else 0)
    is_stored = hasattr(cost, "__array__") or isinstance(cost, PointCloud)
    return is_stored and _core.is_small(*getattr(cost, "shape", ()))


def solve_batch(problems: list[Arguments], threads: int) -> list[Result | None]:
    """What `solve_as_given` or `solve_checked` gives for each problem, each on one of the threads."""
    answers = _core.solve_small_batch(problems, BY_TYPE, threads)
    by_allowance: defaultdict[float, dict[int, Arguments]] = defaultdict(dict)
    for k in [k for k, answer in enumerate(answers) if answer is None]:
        try:
            if _looks_small(problems[k][0]):
                problem = Problem(stored_if_small(problems[k][0], 1), *problems[k][1:], 1)
                by_allowance[problem.allowance][k] = _converted(problem)
        except (TypeError, ValueError):
            continue  # the general path says what is wrong
    for allowance, converted in by_allowance.items():
        solved = _core.solve_small_batch(list(converted.values()), allowance, threads)
        for k, answer in zip(converted, solved, strict=True):
            answers[k] = answer
    return [None if answer is None else _result(answer) for answer in answers]


def emd_arrays(a: Any, b: Any, M: Any) -> tuple[Floats, float, Floats, Floats] | None:
    """The dense plan, the value and both potentials, all fresh; or None, and then `solve` must be asked."""
    answer = _core.solve_small(M, a, b, BY_TYPE)
    return None if answer is None else (answer.dense_plan(), answer.value, answer.u, answer.v)
