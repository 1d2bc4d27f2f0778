"""One solve's clock, counts, history and limits."""

from __future__ import annotations

import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any, NamedTuple

from pinsot import _core
from pinsot._model.result import Record, Status


class Whole(NamedTuple):
    """How the figures of the problem in hand stand to those of the caller's, which was reduced to it."""

    paid: float = 0.0  # the cost that lies outside it
    unit: float = 1.0  # of its masses
    proven: bool = True  # whether its lower bounds are known to hold for the whole

    def within(self, outer: Whole) -> Whole:
        return Whole(
            outer.paid + outer.unit * self.paid, outer.unit * self.unit, outer.proven and self.proven
        )


class Run:
    def __init__(
        self,
        threads: int,
        max_iter: int | None = None,
        time_limit: float | None = None,
        callback: Callable[[Record], Any] | None = None,
        verbose: bool = False,
    ) -> None:
        self.threads = threads
        self.method = "simplex"  # the one that ran
        self.notes: dict[str, Any] = {}  # further keys of `stats`
        self.history: list[Record] = []
        self.seconds: defaultdict[str, float] = defaultdict(float)
        self.counts: defaultdict[str, float] = defaultdict(int)
        self.whole = Whole()  # records speak of the whole problem
        self.hessian_size = 0
        self.capped = False  # whether a loop has reached `Options.max_outer`
        self.section: str | None = None  # takes the time of every phase, while set
        self.stage: str | None = None  # of the section, for `verbose`
        self._max_iter, self._callback, self._verbose = max_iter, callback, verbose
        self._start = self._lap = perf_counter()
        self._deadline = math.inf if time_limit is None else self._start + time_limit
        self._shown = -math.inf
        self._counted = (0, 0, 0)
        self._stop: Status | None = None

    def lap(self, phase: str) -> None:
        """Charges the time since the last lap to a phase."""
        now = perf_counter()
        self.seconds[self.section or phase] += now - self._lap
        self._lap = now
        if self._verbose and now > self._shown + 1:
            self._show(f"{self.section or phase:<9} {self.stage or ''}")

    @property
    def seconds_left(self) -> float:
        return self._deadline - perf_counter()

    @property
    def stop(self) -> Status | None:
        """Why the solve must end now, if it must."""
        if self._stop is None and self._deadline < math.inf and self.seconds_left <= 0:
            self._stop = Status.TIME_LIMIT
        return self._stop

    @contextmanager
    def interruptible(self, grace: float = 0.0) -> Iterator[None]:
        """A block that is left, even inside a compiled call, `grace` seconds after the time limit."""
        outer, start = _core.set_deadline(self.seconds_left + grace), perf_counter()
        try:
            yield
        except _core.OutOfTime:
            self._stop = self._stop or Status.TIME_LIMIT
        finally:
            _core.set_deadline(outer - (perf_counter() - start))

    @contextmanager
    def reduced(self, whole: Whole) -> Iterator[None]:
        """A block that solves a smaller problem, whose records are to speak of the caller's."""
        outer, self.whole = self.whole, whole.within(self.whole)
        try:
            yield
        finally:
            self.whole = outer

    @property
    def halted(self) -> bool:
        """The last record asked to stop, so no other may follow."""
        return self._stop in (Status.STOPPED, Status.MAX_ITER)

    def record(self, phase: str, value: float, bound: float, marginal_error: float, eps: float = 0.0) -> None:
        paid, unit, proven = self.whole
        value, bound = paid + unit * value, paid + unit * bound if proven else -math.inf
        marginal_error *= unit
        counts, (sweeps, newton, cg) = self.counts, self._counted
        self._counted = now = (int(counts["sweeps"]), int(counts["newton_steps"]), int(counts["cg_steps"]))
        work = (now[0] - sweeps, now[1] - newton, now[2] - cg, self.hessian_size)
        record = Record(
            phase, value, bound, value - bound, marginal_error, eps, *work, perf_counter() - self._start
        )
        self.history.append(record)
        self.hessian_size = 0
        if self._verbose and (len(self.history) < 100 or perf_counter() > self._shown + 0.2):
            self._show(
                f"{phase:<9} value {value:<17.10g} gap {record.gap:<9.2e} marginal error {marginal_error:.2e}"
            )
        if self._callback is not None and self._callback(record):
            self._stop = self._stop or Status.STOPPED
        if self._max_iter is not None and len(self.history) >= self._max_iter:
            self._stop = self._stop or Status.MAX_ITER

    def close(self, status: Status, value: float, gap: float) -> None:
        if self._verbose:
            self._show(f"{status:<9} value {value:<17.10g} gap {gap:.2e}")

    def _show(self, text: str) -> None:
        self._shown = perf_counter()
        print(f"pinsot {self._shown - self._start:8.3f} s  {text}", file=sys.stderr, flush=True)
