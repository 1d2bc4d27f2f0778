"""Solve many seeded problems of every kind by every method, and check each answer independently.

    python -m bench.soak                 100,000 solves
    python -m bench.soak --case 4711     one of them again, in this process

The exit status is 1 if an answer was wrong, or a solve raised, hung or crashed. A solve that says truthfully
that it did not finish is counted apart.
"""

from __future__ import annotations

import argparse
import multiprocessing
import os
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection, wait
from typing import Any

import numpy as np
from numpy.random import Generator

import pinsot
from bench.kinds import KINDS, Case, mixed, pick

ORACLE_ENTRIES = 100
FAILURES = ("wrong", "error", "hang", "crash")
# An exact solve that ends early may fail these checks of `verify`, and no other.
OPTIMALITY = {"slackness", "vertex", "inflation", "tolerance"}

# (share of the solves, longest side)
SIZES = ((0.6, 6), (0.15, 10), (0.22, 40), (0.029, 300), (0.001, 3000))
# (share of the solves, arguments). The baselines are slow by design, so they get a cap.
METHODS: tuple[tuple[float, dict[str, Any]], ...] = (
    (0.35, {}),
    (0.35, {"method": "pins"}),
    (0.20, {"method": "simplex"}),
    (0.02, {"method": "pins", "max_iter": 2}),
    (0.03, {"method": "pins", "finish": False}),
    (0.01, {"method": "proximal_sinkhorn", "max_iter": 20}),
    (0.03, {"method": "newton"}),
    (0.01, {"method": "sinkhorn", "max_iter": 200}),
)

Outcome = tuple[str, str]  # the verdict, and what lies behind it


@dataclass(frozen=True)
class Trial:
    kind: str
    case: Case
    arguments: dict[str, Any]

    def __str__(self) -> str:
        shape = f"{np.size(self.case.a)} x {np.size(self.case.b)}"
        return f"{self.kind}, {shape}, {type(self.case.cost).__name__}, {self.arguments}"


def draw(seed: int) -> Trial:
    rng = np.random.default_rng(seed)
    longest, arguments = _by_share(rng, SIZES), dict(_by_share(rng, METHODS))
    if "sinkhorn" in arguments.get("method", ""):
        longest = min(longest, 300)
    m, n = rng.integers(max(longest // 5, 1), longest + 1, size=2).tolist()
    kind = "mixed" if rng.random() < 0.5 else pick(rng, KINDS)
    case = (mixed if kind == "mixed" else KINDS[kind])(rng, m, n)
    if arguments.get("method") in ("newton", "sinkhorn"):
        sizes = np.abs(case.matrix())
        sizes = sizes[(sizes > 0) & (sizes < 1e250)]
        arguments["reg"] = float(np.median(sizes) if sizes.size else 1) * 10.0 ** int(rng.integers(-4, 3))
    arguments["threads"] = 1 if longest < 300 else pick(rng, [1, 2])
    return Trial(kind, _relocate(rng, case), arguments)


def _by_share(rng: Generator, table: Sequence[tuple[float, Any]]) -> Any:
    return table[rng.choice(len(table), p=[share for share, _ in table])][1]


def _relocate(rng: Generator, case: Case) -> Case:
    """Now and then, move a dense cost to disk or into a Dask array."""
    luck = rng.random()
    if type(case.cost) is not np.ndarray or luck > 0.02:
        return case
    if luck > 0.002:
        with tempfile.TemporaryFile() as file:
            mapped = np.memmap(file, dtype=case.cost.dtype, mode="w+", shape=case.cost.shape)
        mapped[:] = case.cost
        return replace(case, cost=mapped)
    import dask.array

    chunks = tuple(int(rng.integers(size // 3, size)) + 1 for size in case.cost.shape)
    return replace(case, cost=dask.array.from_array(case.cost, chunks=chunks))


def check(seed: int) -> Outcome:
    """Solve one trial. The verdict is "wrong", or else the result's status."""
    trial = draw(seed)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = pinsot.solve(*trial.case.problem, **trial.arguments)
        fault = _fault(trial.case, result)
    expected = [] if result.status == "optimal" else [pinsot.ConvergenceWarning]
    if not fault and [warning.category for warning in caught] != expected:
        fault = f"the warnings were {[str(warning.message) for warning in caught]}"
    status = result.status.value
    if fault:
        return "wrong", f"{trial}: ended {status}, but {fault}"
    return status, str(trial)


def _fault(case: Case, result: pinsot.Result) -> str | None:
    report = pinsot.verify(*case.problem, result)
    optimal = result.status == "optimal"
    if optimal and not report:
        return str(report)
    if result.reg or result.value == np.inf:
        return None if np.isfinite(np.concatenate(result.potentials)).all() else "a potential is not finite"
    if set(report.failures) - OPTIMALITY:
        return str(report)
    small = np.size(case.a) * np.size(case.b) <= ORACLE_ENTRIES
    if optimal and small and not case.has_value(result.value, 1e-11 if result.tol is None else 1e-9):
        return f"the value is {result.value}, not {float(case.optimum().value) * case.total}"
    return None


def _work(task: Callable[[int], Outcome], seeds: range, pipe: Connection) -> None:
    for seed in seeds:
        try:
            outcome = task(seed)
        except Exception:
            outcome = "error", traceback.format_exc(limit=-3)
        pipe.send(outcome)


def watch(
    task: Callable[[int], Outcome], seeds: range, workers: int, patience: float
) -> Iterator[tuple[int, Outcome]]:
    """Run `task` on each seed in worker processes, replacing any that dies or is silent for too long."""
    context = multiprocessing.get_context("spawn")
    running: dict[Any, tuple[Any, range, float]] = {}  # pipe: process, seeds still to come, deadline

    def start(share: range) -> None:
        if share:
            ours, theirs = context.Pipe(duplex=False)
            process = context.Process(target=_work, args=(task, share, theirs), daemon=True)
            process.start()
            theirs.close()  # so that the worker's death reads as the end of the pipe
            running[ours] = process, share, time.monotonic() + patience

    def stop(pipe: Any) -> None:
        process = running.pop(pipe)[0]
        process.kill()
        process.join()
        pipe.close()

    try:
        for first in range(workers):
            start(seeds[first::workers])
        while running:
            wait(list(running), timeout=1)
            for pipe, (process, share, deadline) in list(running.items()):
                if pipe.poll():
                    try:
                        outcome = pipe.recv()
                    except EOFError:
                        process.join(patience)
                        outcome = "crash", f"exit code {process.exitcode}"
                elif time.monotonic() > deadline:
                    outcome = "hang", f"no answer in {patience:g} s"
                else:
                    continue
                running[pipe] = process, share[1:], time.monotonic() + patience
                if outcome[0] in ("crash", "hang") or len(share) == 1:
                    stop(pipe)
                    start(share[1:])
                yield share[0], outcome
    finally:
        for pipe in list(running):
            stop(pipe)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--solves", type=int, default=100_000, help="how many (default: %(default)s)")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first seed (default: 0)")
    parser.add_argument("--workers", type=int, default=os.cpu_count() or 1, help="processes (default: cores)")
    parser.add_argument("--patience", type=float, default=120, help="seconds that make a hang (default: 120)")
    parser.add_argument("--case", type=int, metavar="SEED", help="run this one case, in this process")
    args = parser.parse_args(argv)
    for name in ("solves", "workers", "patience"):
        if getattr(args, name) <= 0:
            parser.error(f"--{name} must be positive")

    if args.case is not None:
        print(draw(args.case), flush=True)
        verdict, detail = check(args.case)
        print(f"wrong: {detail}" if verdict == "wrong" else verdict)
        return int(verdict in FAILURES)

    counts: Counter[str] = Counter()
    examples = defaultdict(list)
    seeds = range(args.first, args.first + args.solves)
    for seed, (verdict, detail) in watch(check, seeds, args.workers, args.patience):
        counts[verdict] += 1
        if verdict != "optimal":
            examples[verdict].append(seed)
        if verdict in FAILURES:
            print(f"{verdict}: --case {seed}: {detail}", flush=True)
        if counts.total() % 5000 == 0:
            print(f"{counts.total():,} of {args.solves:,}: {dict(counts)}", file=sys.stderr, flush=True)
    for verdict in dict.fromkeys(["optimal", *sorted(counts.keys() - FAILURES), *FAILURES]):
        shown = " ".join(map(str, sorted(examples[verdict])[:8]))
        print(f"{verdict:<10} {counts[verdict]:>8,}" + (f"   for example --case {shown}" if shown else ""))
    return int(any(counts[verdict] for verdict in FAILURES))


if __name__ == "__main__":
    sys.exit(main())
