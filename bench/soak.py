"""Solve many seeded problems of every kind by every method, and check each answer independently.

    python -m bench.soak                 250,000 solves
    python -m bench.soak --unbalanced    50,000 unbalanced ones
    python -m bench.soak --bounded       50,000 partial ones, or under total variation
    python -m bench.soak --wild          500 of the wild suite's kinds, at 1,000 to 20,000 points
    python -m bench.soak --case 4711     one of them again, in this process; --save FILE stores its inputs

The exit status is 1 if an answer was wrong, or a solve stalled, raised, hung or crashed. Counted apart are
"floor", a stall on a problem whose `tol` double precision cannot reach, and "baseline", an unfinished solve
by one of the methods that are slow by design.
"""

from __future__ import annotations

import argparse
import json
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
from functools import partial
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

import pinsot
from bench import precise, wild_kinds
from bench.datasets import MissingData
from bench.kinds import BOUNDED_KINDS, KINDS, UNBALANCED_KINDS, Case, mixed, pick

EPS = sys.float_info.epsilon
ORACLE_ENTRIES = 36  # the oracles are slow, and `verify` has proved the larger answers anyway
FAILURES = ("wrong", "stalled", "error", "hang", "crash")
# An exact solve that ends early may fail these checks of `verify`, and no other.
OPTIMALITY = {"slackness", "vertex", "inflation", "tolerance", "targets"}
BASELINES = ("sinkhorn", "proximal_sinkhorn")
EXPONENT_NOISE = 1e-6  # the most by which rounding the potentials may blur an optimal entropic plan
FLOOR_MARGIN = 4  # the floor is an estimate, since entropic potentials differ from exact ones

# (share of the solves, longest side)
SIZES = ((0.6, 6), (0.25, 10), (0.1438, 40), (0.006, 300), (0.0002, 2000))
# (share of the solves, arguments). The baselines get a cap, and `draw` gives "entropic" its reg.
METHODS: tuple[tuple[float, dict[str, Any]], ...] = (
    (0.24, {}),
    (0.14, {"method": "pins"}),
    (0.08, {"method": "simplex"}),
    (0.01, {"method": "pins", "max_iter": 2}),
    (0.18, {"finish": False}),
    (0.005, {"method": "proximal_sinkhorn", "max_iter": 20}),
    (0.34, {"entropic": True}),
    (0.005, {"entropic": True, "method": "sinkhorn", "max_iter": 200}),
)

# Each family's number of solves. Its place in this table is part of its seeds.
FAMILIES = {"balanced": 250_000, "unbalanced": 50_000, "bounded": 50_000, "wild": 500}
SMALL_KINDS = {"balanced": KINDS, "unbalanced": UNBALANCED_KINDS, "bounded": BOUNDED_KINDS}
# (share of the wild solves, (most points, arguments)). A pass over every pair holds the last two to fewer.
WILD_METHODS: tuple[tuple[float, tuple[int, dict[str, Any]]], ...] = (
    (0.6, (20_000, {})),
    (0.1, (20_000, {"method": "pins", "max_iter": 2})),
    (0.1, (3000, {"finish": False})),
    (0.2, (3000, {"entropic": True})),
)
FEWEST_WILD = 1000

Outcome = tuple[str, str]  # the verdict, and what lies behind it


@dataclass(frozen=True)
class Trial:
    kind: str
    case: Case
    arguments: dict[str, Any]

    def __str__(self) -> str:
        shape = f"{np.size(self.case.a)} x {np.size(self.case.b)}"
        return f"{self.kind}, {shape}, {type(self.case.cost).__name__}, {self.arguments}"

    def save(self, path: Path) -> None:
        """Store the inputs, since what a seed draws changes with the kinds."""
        cost, facts = self.case.cost, {"kind": self.kind, "arguments": self.arguments}
        if isinstance(cost, pinsot.PointCloud):
            arrays, facts["metric"] = {"x": cost.x, "y": cost.y}, cost.metric
        else:
            arrays = {"cost": cost if isinstance(cost, np.ndarray) else self.case.matrix()}
        if self.case.masses:
            arrays["supply"], arrays["demand"] = self.case.masses
        np.savez_compressed(path, a=self.case.a, b=self.case.b, facts=json.dumps(facts), **arrays)

    @classmethod
    def load(cls, path: Path) -> Trial:
        with np.load(path) as archive:
            stored = dict(archive)
        facts = json.loads(stored["facts"].item())
        given = {name: tuple(v) if isinstance(v, list) else v for name, v in facts["arguments"].items()}
        cost = (
            stored["cost"]
            if "cost" in stored
            else pinsot.PointCloud(stored["x"], stored["y"], facts["metric"])
        )
        masses = (stored["supply"], stored["demand"]) if "supply" in stored else None
        marginals = (given.get(name) for name in ("unbalanced", "unbalanced_type", "mass"))
        return cls(facts["kind"], Case(cost, stored["a"], stored["b"], masses, *marginals), given)


def draw(seed: int, family: str = "balanced") -> Trial:
    rng = np.random.default_rng([seed, list(FAMILIES).index(family)])
    if family == "wild":
        return _draw_wild(rng)
    longest, arguments = _by_share(rng, SIZES), dict(_by_share(rng, METHODS))
    if arguments.get("method") in BASELINES:
        longest = min(longest, 300)
    m, n = rng.integers(max(longest // 5, 1), longest + 1, size=2).tolist()
    kinds = SMALL_KINDS[family]
    kind = "mixed" if family == "balanced" and rng.random() < 0.35 else pick(rng, kinds)
    case = (mixed if kind == "mixed" else kinds[kind])(rng, m, n)
    if arguments.pop("entropic", False):
        exponent = int(rng.integers(-8, 3))
        arguments["reg"] = case.typical_cost() * 10.0**exponent
        if exponent < -5:
            arguments["tol"] = 1e-6
    arguments |= case.marginals | {"threads": 1 if longest < 300 else pick(rng, [1, 2])}
    return Trial(kind, _relocate(rng, case), arguments)


def _draw_wild(rng: Generator) -> Trial:
    most, arguments = _by_share(rng, WILD_METHODS)
    size = round(FEWEST_WILD * (most / FEWEST_WILD) ** rng.random())
    kind = pick(rng, wild_kinds.KINDS)
    try:
        cost, a, b = wild_kinds.KINDS[kind](size, rng)
    except MissingData:  # a seed must mean the same with and without the data folder
        return _draw_wild(rng)
    case = Case(cost, *(np.full(size, 1 / size) if side is None else side for side in (a, b)))
    unit, arguments = case.typical_cost(), dict(arguments)
    penalties = (unit * 10 ** rng.uniform(-2, 2),) * 2
    others = [
        {"unbalanced": penalties},
        {"unbalanced": penalties, "unbalanced_type": "TV"},
        {"mass": case.total * rng.uniform(0.1, 1)},
    ]
    if rng.random() < 0.4:
        case = replace(case, **pick(rng, others))
    if arguments.pop("entropic", False):
        arguments["reg"] = unit * 10 ** rng.uniform(-3, 0)
    return Trial(kind, case, arguments | case.marginals | {"threads": pick(rng, [1, 2])})


def _by_share(rng: Generator, table: Sequence[tuple[float, Any]]) -> Any:
    return table[rng.choice(len(table), p=[share for share, _ in table])][1]


def _relocate(rng: Generator, case: Case) -> Case:
    """Now and then, move a dense cost to disk or into a Dask array."""
    luck = rng.random()
    if type(case.cost) is not np.ndarray or luck > 0.02:
        return case
    if luck > 0.0005:
        with tempfile.TemporaryFile() as file:
            mapped = np.memmap(file, dtype=case.cost.dtype, mode="w+", shape=case.cost.shape)
        mapped[:] = case.cost
        return replace(case, cost=mapped)
    import dask.array

    chunks = tuple(int(rng.integers(size // 3, size)) + 1 for size in case.cost.shape)
    return replace(case, cost=dask.array.from_array(case.cost, chunks=chunks))


def check(seed: int, family: str = "balanced") -> Outcome:
    return judge(draw(seed, family))


def judge(trial: Trial) -> Outcome:
    """Solve one trial. The verdict is "wrong", "floor", "baseline", or else the result's status."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = pinsot.solve(*trial.case.problem, **trial.arguments)
        fault = _fault(trial, result)
    expected = [] if result.status == "optimal" else [pinsot.ConvergenceWarning]
    if not fault and [warning.category for warning in caught] != expected:
        fault = f"the warnings were {[str(warning.message) for warning in caught]}"
    status = result.status.value
    if fault:
        return "wrong", f"{trial}: ended {status}, but {fault}"
    if status != "optimal" and trial.arguments.get("method") in BASELINES:
        return "baseline", str(trial)
    if status == "stalled" and (result.reg or result.tol):
        if out_of_reach(trial.case, result.reg, result.tol):
            return "floor", str(trial)
        return status, f"{trial}: {result}"
    return status, str(trial)


def out_of_reach(case: Case, reg: float | None, tol: float) -> bool:
    """Whether rounding stands between the problem and `tol`. It depends on the input alone.

    The potentials that the problem needs are those of its exact optimum, which is verified before use.
    """
    exact = pinsot.solve(*case.problem, **case.marginals, threads=1)
    if not (report := pinsot.verify(*case.problem, exact)):
        raise AssertionError(f"the exact solve that sets the floor is wrong. {report}")
    plan = exact.sparse_plan.tocoo()
    if not (mass := plan.data.sum()):
        return False
    shares, (u, v) = plan.data / mass, exact.potentials
    rounding = shares @ (EPS * np.abs(u[plan.row]) + EPS * np.abs(v[plan.col]))
    if reg is None:
        paid = shares @ np.abs(case.matrix()[plan.row, plan.col]) + (exact.value - exact.value_linear) / mass
        # Masses are rounded, too, which counts at their nodes' potentials and under a penalty.
        weights = np.concatenate([np.ravel(side) / np.sum(side) for side in (case.a, case.b)])
        rounding += np.minimum(weights, EPS) @ np.abs(np.concatenate([u, v]))
        rounding += EPS**2 * sum(penalty for penalty in case.unbalanced or () if penalty < np.inf)
        return bool(64 * rounding > tol * paid)
    if case.marginals:  # the targets, too, come from the rounded potentials
        reg = min((reg, *(case.unbalanced or ())))
        if FLOOR_MARGIN * 8 * rounding / reg > tol:
            return True
    # The value may rest on light entries, whose potentials are far larger than the rest.
    sizes = np.abs(u[plan.row]) + np.abs(v[plan.col])
    if not case.unbalanced:  # or on nodes so light that the plan leaves them out
        cost, rows, columns = case.matrix(), np.unique(plan.row), np.unique(plan.col)
        needed = np.append((cost - v)[:, columns].min(axis=1), (cost.T - u)[:, rows].min(axis=1))
        needed[rows] = needed[u.size + columns] = 0
        shares = np.append(shares, np.concatenate([case.a, case.b], axis=None) / case.total)
        sizes = np.append(sizes, np.where(needed < np.inf, np.abs(needed), 0.0))
    blurred = FLOOR_MARGIN * EPS * sizes > EXPONENT_NOISE * reg
    if FLOOR_MARGIN * 8 * (shares * blurred) @ sizes > EXPONENT_NOISE * (shares @ sizes + reg):
        return True
    # Parts that balance only to the rounding of narrow weights leave an error in every plan.
    imbalance = 0.0 if case.unbalanced else exact.marginal_error / case.total
    return bool(FLOOR_MARGIN * max(8 * rounding / reg / EXPONENT_NOISE, imbalance / tol) > 1)


def _fault(trial: Trial, result: pinsot.Result) -> str | None:
    case, optimal = trial.case, result.status == "optimal"
    asked = trial.arguments.get("reg"), case.unbalanced
    if (result.reg, result.unbalanced) != asked:
        return f"it solved for reg={result.reg} and unbalanced={result.unbalanced}"
    if result.status not in ("optimal", "stalled", "max_iter" if "max_iter" in trial.arguments else None):
        return "no such limit was set"
    if not optimal and (result.reg or result.value == np.inf):
        return None if np.isfinite(np.concatenate(result.potentials)).all() else "a potential is not finite"
    default_tol = 1e-9 if result.reg else None if trial.arguments.get("finish", True) else 1e-10
    report = pinsot.verify(*case.problem, result, tol=trial.arguments.get("tol", default_tol))
    if report.failures.keys() - (set() if optimal else OPTIMALITY):
        return str(report)
    small = np.size(case.a) * np.size(case.b) <= ORACLE_ENTRIES
    return _oracle_fault(trial, result) if optimal and small else None


def _oracle_fault(trial: Trial, result: pinsot.Result) -> str | None:
    case = trial.case
    if "reg" in trial.arguments:
        return precise.entropic_fault(case, result, trial.arguments.get("tol", 1e-9))
    tol = 1e-11 if trial.arguments.get("finish", True) else 1e-9
    if case.unbalanced and case.unbalanced_type is None:
        return precise.penalised_fault(case, result, tol)
    if not case.has_value(result.value, tol):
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
    parser.add_argument("--solves", type=int, help="how many (default: as above)")
    families = parser.add_mutually_exclusive_group()
    for name in FAMILIES:
        families.add_argument(
            f"--{name}", dest="family", action="store_const", const=name, help=f"draw {name} kinds"
        )
    parser.set_defaults(family="balanced")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first seed (default: 0)")
    parser.add_argument("--workers", type=int, default=os.cpu_count() or 1, help="processes (default: cores)")
    parser.add_argument("--patience", type=float, default=120, help="seconds that make a hang (default: 120)")
    parser.add_argument("--case", type=int, metavar="SEED", help="run this one case, in this process")
    parser.add_argument("--save", type=Path, metavar="FILE", help="store the inputs of --case, for a test")
    args = parser.parse_args(argv)
    if args.save and args.case is None:
        parser.error("--save needs --case")
    if args.solves is None:
        args.solves = FAMILIES[args.family]
    task = partial(check, family=args.family)
    for name in ("solves", "workers", "patience"):
        if getattr(args, name) <= 0:
            parser.error(f"--{name} must be positive")

    if args.case is not None:
        print(trial := draw(args.case, args.family), flush=True)
        if args.save:
            trial.save(args.save)
        verdict, detail = judge(trial)
        print(f"{verdict}: {detail}" if verdict in FAILURES else verdict)
        return int(verdict in FAILURES)

    counts: Counter[str] = Counter()
    examples = defaultdict(list)
    seeds = range(args.first, args.first + args.solves)
    for seed, (verdict, detail) in watch(task, seeds, args.workers, args.patience):
        counts[verdict] += 1
        if verdict != "optimal":
            examples[verdict].append(seed)
        if verdict in FAILURES:
            print(f"{verdict}: --case {seed}: {detail}", flush=True)
        if counts.total() % 5000 == 0:
            print(f"{counts.total():,} of {args.solves:,}: {dict(counts)}", file=sys.stderr, flush=True)
    for verdict in dict.fromkeys(["optimal", *sorted(counts.keys() - FAILURES), *FAILURES]):
        every = verdict in FAILURES
        shown = " ".join(map(str, sorted(examples[verdict])[: None if every else 8]))
        label = "seeds" if every else "for example"
        print(f"{verdict:<10} {counts[verdict]:>8,}" + (f"   {label} {shown}" if shown else ""))
    return int(any(counts[verdict] for verdict in FAILURES))


if __name__ == "__main__":
    sys.exit(main())
