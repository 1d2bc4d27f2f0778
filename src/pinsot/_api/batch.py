"""Many problems at once: in parallel across problems, here or on an executor."""

from __future__ import annotations

import inspect
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinsot import _core
from pinsot._api import small
from pinsot._api.small import Arguments
from pinsot._api.solve import solve_quietly, warn_if_unfinished
from pinsot._costs import Grid
from pinsot._costs.dense import readable
from pinsot._costs.intake import take_in
from pinsot._model.result import Result, Status
from pinsot._model.settings import Settings, check_settings
from pinsot._support.checks import check_executor, check_finite, check_labels, dense_array, first_where, place
from pinsot._support.errors import InfeasibleError
from pinsot._support.parallel import Checkpoint, map_on_threads
from pinsot._support.tensors import outside_compiler
from pinsot._support.types import Floats

CHUNK, SENT_CHUNK = 1024, 128  # problems that are solved together, here or on a worker
CHUNK_ENTRIES = 2**22  # of their costs, so that a lazy source is never all in memory
IN_FLIGHT = 256  # chunks on an executor at a time
PROGRESS_SECONDS = 0.5

OPTIONS = tuple(inspect.signature(check_settings).parameters)
Name = tuple[str, Any]  # a format and its arguments: most names are never shown
Job = tuple[Name, Arguments]


def _shown(name: Name) -> str:
    return str(name[0] % name[1])


def _solve_one(job: Job, settings: Settings) -> Result:
    name, problem = job
    try:
        return solve_quietly(*problem, settings)
    except InfeasibleError as error:
        raise InfeasibleError(f"{_shown(name)}: {error}", error.rows, error.columns) from error
    except (TypeError, ValueError) as error:
        raise (TypeError if isinstance(error, TypeError) else ValueError)(
            f"{_shown(name)}: {error}"
        ) from error


def _is_compiled(settings: Settings) -> bool:
    """Whether the small problems of a batch can be solved with no Python between them."""
    return small.serves(settings) and not small.needs_python(settings)


def _solve_generally(jobs: list[Job], settings: Settings) -> list[Result]:
    if not len(jobs) >= 2 * settings.threads > 2 or settings.callback is not None:
        return [_solve_one(job, settings) for job in jobs]

    def solve_watched(job: Job, checkpoint: Checkpoint) -> Result:
        return _solve_one(job, settings._replace(threads=1, callback=lambda record: checkpoint()))

    return map_on_threads(solve_watched, jobs, settings.threads)


class _Chunk:
    """One task. As an opaque object, Dask neither searches its arrays nor takes its tuples for tasks."""

    def __init__(self, jobs: list[Job], settings: Settings) -> None:
        self._jobs, self._settings = jobs, settings

    def solve(self) -> list[Result]:
        jobs, settings = self._jobs, self._settings
        if not _is_compiled(settings):
            return _solve_generally(jobs, settings)
        results = small.solve_batch([problem for _, problem in jobs], settings.threads)
        left = [job for job, result in zip(jobs, results, strict=True) if result is None]
        others = iter(_solve_generally(left, settings))
        return [result or next(others) for result in results]


def _chunks(jobs: Iterable[tuple[Name, Any]], least: int, most: int) -> Iterator[list[Job]]:
    """Few large problems or many small ones."""
    chunk: list[Job] = []
    entries = 0
    for name, problem in jobs:
        if not isinstance(problem, (tuple, list)) or len(problem) != 3:
            raise TypeError(f"{_shown(name)} must be a tuple (cost, a, b); a and b may be None")
        cost, a, b = problem
        chunk.append((name, (cost, a, b)))
        size = getattr(cost, "size", None)  # a tensor's is a method
        entries += size if type(size) is int else cost.numel() if callable(size) else CHUNK_ENTRIES // 16
        if len(chunk) == most or (entries >= CHUNK_ENTRIES and len(chunk) >= least):
            yield chunk
            chunk, entries = [], 0
    if chunk:
        yield chunk


def _settings_of(executor: Any, options: dict[str, Any]) -> Settings:
    if unknown := options.keys() - OPTIONS:
        raise TypeError(f"{min(unknown)} is no option of solve; allowed are {', '.join(OPTIONS)}")
    check_executor(executor)
    settings = check_settings(**options)
    fills_the_cores = executor is not None and options.get("threads") is None
    return settings._replace(threads=1) if fills_the_cores else settings


def _solved(jobs: Iterable[tuple[Name, Any]], executor: Any, given: Settings) -> Iterator[Result]:
    settings = given._replace(verbose=False)
    waiting: deque[tuple[list[Name], Any]] = deque()  # each with its chunk, or its future on the executor
    chunks = _chunks(jobs, 2 * settings.threads, CHUNK) if executor is None else _chunks(jobs, 1, SENT_CHUNK)
    start = shown = perf_counter()
    done = 0
    try:
        while True:
            for chunk in islice(chunks, (1 if executor is None else IN_FLIGHT) - len(waiting)):
                task = _Chunk(chunk, settings)
                names = [name for name, _ in chunk]
                waiting.append((names, task if executor is None else executor.submit(task.solve)))
            if given.verbose and (not waiting or perf_counter() > shown + PROGRESS_SECONDS):
                shown = perf_counter()
                print(f"pinsot {shown - start:8.3f} s  {done} problems solved", file=sys.stderr, flush=True)
            if not waiting:
                return
            names, pending = waiting.popleft()
            results, optimal = pending.solve() if executor is None else pending.result(), Status.OPTIMAL
            for name, result in zip(names, results, strict=True):
                if result.status is not optimal:
                    warn_if_unfinished(result, _shown(name))
            yield from results
            done += len(names)
    finally:
        if executor is not None:
            for _, future in waiting:
                future.cancel()


@outside_compiler
def solve_many(
    problems: Iterable[tuple[Any, Any, Any]], *, executor: Any = None, **solve_options: Any
) -> list[Result]:
    """Solve many problems, in parallel across them.

    Parameters
    ----------
    problems : iterable of (cost, a, b)
    executor : concurrent.futures.Executor or distributed.Client, optional
        By default, this process's threads.
    **solve_options
        As for `solve`, and for every problem. `verbose` shows how many are done.

    Returns
    -------
    list of Result
        In order. An error names the problem that caused it.

    Examples
    --------
    >>> [result.value for result in solve_many([([[1, 2], [2, 1]], None, None), ([[3]], [2], [2])])]
    [1.0, 6.0]
    """
    jobs = ((("problems[%d]", k), problem) for k, problem in enumerate(problems))
    return list(_solved(jobs, executor, _settings_of(executor, solve_options)))


def _histograms(name: str, weights: ArrayLike, cost: Any) -> NDArray[Any]:
    """In their own type, since `solve` allows for the rounding of a narrow one."""
    rows = dense_array(name, weights)
    check_finite(name, rows)
    if rows.ndim != 2 and not (isinstance(cost, Grid) and rows.shape[1:] == cost.shape):
        raise ValueError(f"{name} has shape {rows.shape}; it must be 2-D, with a histogram in each row")
    if (rows < 0).any():
        index = first_where(rows < 0)
        raise ValueError(f"{place(name, index)} is {rows[index]}; weights cannot be negative")
    return rows if rows.dtype.char in "fe" else rows.astype(np.float64)


def _pair_jobs(
    pairs: NDArray[np.intp], sides: tuple[NDArray[Any], NDArray[Any]], cost: Any, joint: str, shrinkable: bool
) -> Iterator[tuple[Name, Any]]:
    """Histograms are often mostly zero, and then the problem on their supports is far smaller."""
    supports = [[np.flatnonzero(row) for row in side] for side in sides] if shrinkable else []
    for i, j in pairs:
        name = f"weights[%d] {joint}[%d]", (i, j)
        a, b = sides[0][i], sides[1][j]
        if shrinkable and 0 < supports[0][i].size * supports[1][j].size <= cost.size / 2:
            left, right = supports[0][i], supports[1][j]
            yield name, (cost[left[:, None], right], a[left], b[right])
        else:
            yield name, (cost, a, b)


@outside_compiler
def pairwise(
    weights: ArrayLike,
    cost: Any,
    *,
    against: ArrayLike | None = None,
    executor: Any = None,
    **solve_options: Any,
) -> Floats:
    """The matrix of transport values between all rows of `weights`, or from those to others, under one cost.

    Parameters
    ----------
    weights : array_like, shape (k, m)
        Histograms of one total. With a `Grid`, each may have the grid's shape.
    cost
        Any cost of shape (m, n) that `solve` takes.
    against : array_like, shape (l, n), optional
        The target histograms. By default, `weights` themselves.
    executor, **solve_options
        As for `solve_many`.

    Returns
    -------
    ndarray, shape (k, l)
        Entry (i, j) is the value from ``weights[i]`` to ``against[j]``.

    Examples
    --------
    >>> pairwise([[1, 0], [0, 1]], [[0, 2], [3, 0]]).tolist()
    [[0.0, 2.0], [3.0, 0.0]]
    """
    settings = _settings_of(executor, solve_options)
    other = "weights" if against is None else "against"
    check_labels(cost, weights, weights if against is None else against, ("weights", other), in_rows=True)
    rows = _histograms("weights", weights, cost)
    targets = rows if against is None else _histograms(other, against, cost)
    matrix: Any = None if isinstance(cost, Grid) else small.dense_matrix(*take_in(cost, settings.threads))
    if matrix is not None and matrix.shape != (wanted := (rows.shape[1], targets.shape[1])):
        given = f"weights {rows.shape}" + ("" if against is None else f" and against {targets.shape}")
        raise ValueError(f"cost has shape {matrix.shape} and {given}; cost must be {wanted}")
    # A bad entry must be reported at its own place, so a cost that has one stays whole.
    valid = matrix is not None and bool(matrix.min() > -np.inf)
    symmetric = against is None and (isinstance(cost, Grid) or (valid and np.array_equal(matrix, matrix.T)))
    if settings.unbalanced is not None and settings.unbalanced[0] != settings.unbalanced[1]:
        symmetric = False

    if valid and len(rows) and len(targets) and executor is None and _is_compiled(settings):
        values = _core.pairwise_values(matrix, readable(rows), readable(targets), symmetric, settings.threads)
    else:
        values = np.full((len(rows), len(targets)), np.nan)
    unsolved = np.isnan(values)
    pairs = np.argwhere(np.triu(unsolved) if symmetric else unsolved)
    if not len(pairs):
        return values
    # So must the rows that cannot be served, if pairs are forbidden.
    shrinkable = valid and settings.warm_start is None and bool(matrix.max() < np.inf)
    shrinkable &= settings.unbalanced_type != "TV"  # it can make mass where there is no weight
    joint = "against weights" if against is None else "and against"
    jobs = _pair_jobs(pairs, (rows, targets), cost if matrix is None else matrix, joint, shrinkable)
    for (i, j), result in zip(pairs, _solved(jobs, executor, settings), strict=True):
        values[i, j] = result.value
        if symmetric:
            values[j, i] = result.value
    return values
