"""Time pinsot and its peers by turns on the same arrays, and check every answer that is timed."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import pinsot

from .figures import Figure, Row, least, median
from .processes import run_capped
from .suite import Config

# All in seconds. They hold for pinsot and for its peers alike.
TINY = 0.01  # a quicker call is timed in a loop that lasts about this long
QUICK = 1.0  # a quicker call runs once off the clock, and then --repeats times; a slower one runs twice
PATIENCE = 600.0  # the cap on a peer that is meant to run to its end
OUR_CAP = 30.0  # the cap on a solve of ours, unless its suite gives another

SMALL_MATRIX = 2**20  # entries
NO_PIVOT_CAP = 10**12


class WrongAnswer(Exception):
    """An answer failed its check, so it has no time."""


@dataclass
class Entry:
    """A call to time, and an untimed function that checks its answer and returns the value to compare."""

    call: Callable[[], Any]
    value: Callable[[Any], Any] = float

    def clock(self) -> tuple[float, Any]:
        """The seconds that one call takes, and its answer."""
        start = time.perf_counter()
        answer = self.call()
        seconds = time.perf_counter() - start
        if seconds < TINY:
            loops = int(TINY / seconds)
            start = time.perf_counter()
            for _ in range(loops):
                answer = self.call()
            seconds = (time.perf_counter() - start) / loops
        return seconds, answer


class Solve(Entry):
    """A call of `pinsot.solve`. It keeps its last result."""

    result: pinsot.Result

    def __init__(self, cost: Any, a: Any, b: Any, **options: Any) -> None:
        super().__init__(partial(pinsot.solve, cost, a, b, **options), self._check)
        self._problem = cost, a, b
        self._field = "value" if "unbalanced" in options else "value_linear"
        self._verified = b""
        self.certify: Callable[..., None] = certify

    def _check(self, result: pinsot.Result) -> float:
        self.result = result
        if result.status == "time_limit":
            raise TimeoutError
        # Repeats give the same bits, and verifying those again would take longer than the solves.
        bits = np.concatenate([[result.value, result.marginal_error], *result.potentials]).tobytes()
        if bits != self._verified:
            self.certify(*self._problem, result)
            self._verified = bits
        return getattr(result, self._field)


def capped(config: Config, cost: Any, a: Any, b: Any, seconds: float = OUR_CAP, **options: Any) -> Solve:
    """A solve with a time limit. A small matrix needs none, and is timed in the call that users make."""
    if not (isinstance(cost, np.ndarray) and cost.size <= SMALL_MATRIX):
        options["time_limit"] = config.limit(seconds)
    return Solve(cost, a, b, **options)


def certify(cost: Any, a: Any, b: Any, result: pinsot.Result) -> None:
    if result.status != "optimal":
        raise WrongAnswer(f"ended as {result.status}")
    if not (report := pinsot.verify(cost, a, b, result)):
        raise WrongAnswer(f"verify rejects the result: {report}")


def agree(value: Any, reference: Any, rtol: float = 1e-9) -> bool:
    return bool(np.allclose(value, reference, rtol=rtol, atol=0))


def _run_peer(peer: Entry) -> tuple[float, Any]:
    """Its seconds and value, or in place of the value the text of what went wrong."""
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            seconds, answer = peer.clock()
            return seconds, peer.value(answer)
    except WrongAnswer as error:
        return 0.0, str(error)
    except Exception as error:  # a peer's failure is a finding
        return 0.0, f"failed: {type(error).__name__}"


class _Race:
    """The runs so far. An entry's first run is its warm-up, and counts only if it was not quick."""

    def __init__(self, config: Config, cap: float, rtol: float) -> None:
        self.config, self.cap, self.rtol = config, cap, rtol
        self.quick = min(QUICK, config.once)
        self.first: dict[str, float] = {}
        self.runs: dict[str, list[float]] = {}
        self.ended: dict[str, Figure] = {}
        self.reference: Any = None
        self.best_peer = np.inf

    def is_due(self, name: str) -> bool:
        if name in self.ended or name not in self.first:
            return name not in self.ended
        first = self.first[name]
        turns = self.config.repeats if first < self.quick else 2 if first < self.config.once else 1
        return len(self.runs[name]) < min(turns, self.config.repeats)

    def _note(self, name: str, seconds: float) -> None:
        if name in self.first:
            self.runs[name].append(seconds)
        else:
            self.first[name] = seconds
            self.runs[name] = [] if seconds < self.quick else [seconds]

    def our_turn(self, name: str, entry: Entry) -> None:
        seconds, answer = entry.clock()
        try:
            value = entry.value(answer)
        except TimeoutError:
            self.ended[name] = Figure(seconds, at_least=True, note="stopped")
            return
        if self.reference is None:
            self.reference = value
        if not agree(value, self.reference, self.rtol):
            raise WrongAnswer(f"{name} gives {value!r}, not {self.reference!r}")
        self._note(name, seconds)

    def peer_turn(self, name: str, entry: Entry) -> None:
        work = partial(_run_peer, entry)
        limit = self.config.limit(min(self.cap, max(QUICK, 1.2 * self.best_peer)))
        try:
            seconds, value = work() if name in self.first else run_capped(work, limit)
        except TimeoutError:
            self.ended[name] = Figure(limit, at_least=True, note="stopped")
            return
        except ChildProcessError as error:
            value = str(error)
        if isinstance(value, str):
            self.ended[name] = Figure(None, note=value)
        elif self.reference is not None and not agree(value, self.reference, self.rtol):
            self.ended[name] = Figure(None, note=f"differs by {np.max(np.abs(value - self.reference)):.2g}")
        else:
            if name not in self.first and seconds < self.quick:
                seconds = work()[0]  # the child's run has warmed nothing in this process
            self.best_peer = min(self.best_peer, seconds)
            self._note(name, seconds)


def race(
    config: Config,
    ours: Mapping[str, Entry],
    peers: Mapping[str, Entry] | None = None,
    cap: float = PATIENCE,
    rtol: float = 1e-9,
) -> dict[str, Figure]:
    """Seconds for each entry. All must give the first one's value; a wrong one of ours raises.

    A peer first runs in a child, for at most `cap` seconds, and no longer than it takes to fall behind an
    earlier peer. If it ends there it is safe, and its other turns run in this process.
    """
    state = _Race(config, cap, rtol)
    entries = {**ours, **(peers or {})}
    while due := [name for name in entries if state.is_due(name)]:
        for name in due:
            (state.our_turn if name in ours else state.peer_turn)(name, entries[name])
    return {name: state.ended.get(name) or median(state.runs[name]) for name in entries}


def alone(config: Config, entry: Entry) -> Figure:
    return race(config, {"alone": entry})["alone"]


def time_call(config: Config, call: Callable[[], Any]) -> Figure:
    """Seconds for a call that has no answer to check."""
    return alone(config, Entry(call, lambda answer: 0.0))


def seconds_columns(times: Mapping[str, Figure]) -> Row:
    return {f"{name}, s": seconds for name, seconds in times.items()}


def versus(config: Config, ours: Entry, peers: Mapping[str, Entry], **rules: float) -> Row:
    """Each side's seconds, and the ratio to the best peer."""
    times = race(config, {"pinsot": ours}, peers, **rules)
    return seconds_columns(times) | {"ratio": least(times[name] for name in peers).over(times["pinsot"])}


def threads_gain(config: Config, cost: Any, a: Any, b: Any, seconds: float = OUR_CAP) -> Row:
    """Our time on all the cores, and on one."""
    solves = {
        "pinsot": capped(config, cost, a, b, seconds),
        "one thread": capped(config, cost, a, b, seconds, threads=1),
    }
    times = race(config, solves)
    return seconds_columns(times) | {"gain from threads": times["one thread"].over(times["pinsot"])}


def work_done(result: pinsot.Result) -> Row:
    """The solver's own account, for the JSON and the plots."""
    stats = result.stats
    return {
        "_phases": dict(stats["seconds"]),
        "_counts": dict(stats["counts"]),
        "_reduction": stats.get("reduction", ""),
    }
