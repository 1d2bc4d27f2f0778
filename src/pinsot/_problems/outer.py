"""An outer loop's limits and history, and the one place where it calls the solver."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple

from pinsot._api.solve import solve_quietly
from pinsot._model.result import Result, Status
from pinsot._model.settings import Settings, check_settings
from pinsot._solver.solver import Solver
from pinsot._support.errors import warn_of_convergence
from pinsot._support.parallel import Checkpoint, map_on_threads
from pinsot._support.types import Floats


class Step(NamedTuple):
    """One step of an outer loop.

    Attributes
    ----------
    value : float
        The objective after the step.
    gap : float
        What the step stood to gain, to first order.
    seconds : float
        Since the call began.
    """

    value: float
    gap: float
    seconds: float


class Linear(NamedTuple):
    """A transport problem, and the solver of the one that it follows."""

    cost: Any
    a: Floats
    b: Floats
    solver: Solver
    mass: float | None = None
    forbids: bool = False  # then a solve that is cut short may have no plan, so none is


def _solved(problem: Linear, settings: Settings) -> tuple[Result, Solver]:
    """The solver comes back too, since on an executor it is a copy."""
    return solve_quietly(problem.cost, problem.a, problem.b, settings, problem.solver), problem.solver


class OuterLoop:
    def __init__(
        self,
        max_iter: int | None,
        time_limit: float | None,
        threads: int | None,
        callback: Callable[[Any], Any] | None,
        verbose: bool,
    ) -> None:
        self._settings = settings = check_settings(
            max_iter=max_iter, time_limit=time_limit, threads=threads, callback=callback, verbose=verbose
        )
        self.threads = settings.threads
        self._worker_threads = threads or 1  # an executor fills the cores by itself
        self.max_iter = settings.max_iter or sys.maxsize
        self.history: list[Step] = []
        self._start = perf_counter()
        self._stopped = False
        self._solves = 0

    @property
    def seconds(self) -> float:
        return perf_counter() - self._start

    @property
    def stop(self) -> Status | None:
        """Why the loop must end now, if it must."""
        if self._stopped:
            return Status.STOPPED
        if self._settings.time_limit is not None and self.seconds >= self._settings.time_limit:
            return Status.TIME_LIMIT
        return Status.MAX_ITER if len(self.history) >= self.max_iter else None

    def _settings_for(self, problem: Linear, threads: int) -> Settings:
        limit = self._settings.time_limit
        return check_settings(
            mass=problem.mass,
            time_limit=None if limit is None or problem.forbids else max(limit - self.seconds, 0.0),
            threads=threads,
        )

    def solve(self, problems: list[Linear], executor: Any = None) -> list[tuple[Result, Solver]]:
        """Exact solves, in parallel, within the time that is left. None of them warns."""
        self._solves += len(problems)
        if executor is not None:
            futures = [
                executor.submit(partial(_solved, each, self._settings_for(each, self._worker_threads)))
                for each in problems
            ]
            try:
                return [future.result() for future in futures]
            finally:
                for future in futures:
                    future.cancel()
        if not len(problems) >= self.threads > 1:
            return [_solved(each, self._settings_for(each, self.threads)) for each in problems]

        def solve_watched(problem: Linear, checkpoint: Checkpoint) -> tuple[Result, Solver]:
            settings = self._settings_for(problem, 1)._replace(callback=lambda record: checkpoint())
            return _solved(problem, settings)

        return map_on_threads(solve_watched, problems, self.threads)

    def record(self, value: float, gap: float) -> None:
        step = Step(value, gap, self.seconds)
        self.history.append(step)
        self.show(f"step {len(self.history):<4} value {value:<17.10g} gap {gap:.2e}")
        callback: Any = self._settings.callback
        self._stopped = callback is not None and bool(callback(step))

    def show(self, text: str) -> None:
        if self._settings.verbose:
            print(f"pinsot {self.seconds:8.3f} s  {text}", file=sys.stderr, flush=True)

    def close(self, subject: str, status: Status, value: float) -> dict[str, Any]:
        """Tells the user how the loop ended, and returns its statistics."""
        self.show(f"{status:<9} value {value:.10g}")
        if status not in (Status.STATIONARY, Status.STOPPED):
            warn_of_convergence(f"{subject} ended as '{status}', before its value had settled")
        return {"seconds": {"total": self.seconds}, "counts": {"solves": self._solves}}
