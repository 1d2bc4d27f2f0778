"""The rows behind the manual's figures, in order of importance, within a given time."""

from __future__ import annotations

import multiprocessing
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from .runner import report_of, run_rows
from .suite import Config, matches

# At 100,000 points in eight or more dimensions, the yardstick and the checks take as long as many other rows.
MANY_DIMENSIONS = ("digit_embeddings", "patch_embeddings", "bits")
LATE = ("towns", "clusters", "euclidean", "dotmark_classic", "sparse")


class Step(NamedTuple):
    suite: str
    rows: Sequence[str]  # as for --only
    longest: float = 20.0  # as for --longest
    once: float = 0.3  # as for --once
    without: Sequence[str] = ()


def steps(config: Config) -> list[Step]:
    fewer, more, threaded, million = map(config.scaled, (20_000, 100_000, 300_000, 10**6))
    first, *others = (f"seed{config.seed + k}" for k in range(3))
    kinds = ("held_out", "wild")
    return [
        Step("held_out", ["beside POT"], longest=12),
        Step("dense", ["unseen"], longest=12, once=1),
        Step("held_out", [f"{fewer}/{first}", "all colours"]),
        Step("release", ["dense", "easy"], once=10),
        Step("scale", [f"plane/{million}"], longest=100),
        Step("wild", [f"{fewer}/{first}", "all colours", f"zeros/{first}", f"sparse/{first}"], longest=30),
        Step("dense", ["threads"], once=1),
        Step("scale", [f"threads/{threaded}"], longest=30),
        Step("small", ["weighted", "large warm"], once=1),
        Step("sizes", ["8", "32", "256"], once=1),
        Step("corners", ["thin", "bins", "band/in order"], once=1),
        Step("wild", [f"late/*/{kind}" for kind in LATE]),
        *(Step(suite, [f"{more}/{first}"], longest=25, without=MANY_DIMENSIONS) for suite in kinds),
        *(Step(suite, [f"{fewer}/{seed}" for seed in others]) for suite in kinds),
        Step("paper", ["curve", "eta", "race"], once=1),
        Step("scale", [f"blobs/{million}"], longest=100),
        *(Step(suite, [f"{more}/{first}"], longest=60) for suite in kinds),
        Step("dense", ["twelve"], once=1),
        *(Step(suite, [f"{more}/{seed}" for seed in others], longest=60) for suite in kinds),
    ]


def rows_of(step: Step, jobs: Sequence[str]) -> list[str]:
    return [name for name in jobs if matches(name, step.rows) and not matches(name, step.without)]


def _run_step(suite: str, rows: list[str], config: Config, out: Path, deadline: float) -> None:
    report = report_of(suite, config, out)
    report.resume()
    passed = run_rows(report, rows, deadline)
    for worker in multiprocessing.active_children():  # a child would wait at its exit for a suite's workers
        worker.kill()
    sys.exit(not passed)


def run_selection(config: Config, out: Path, minutes: float, resume: bool) -> bool:
    """Returns whether no row failed. Raises ValueError if `out` holds results, unless they are resumed."""
    deadline, passed = time.time() + 60 * minutes, True
    reports = {step.suite: report_of(step.suite, config, out) for step in steps(config)}
    if not resume and any(report.stem.with_suffix(".json").exists() for report in reports.values()):
        raise ValueError(f"{out} holds earlier results: name another --out, or add to them with --resume")
    for step in steps(config):
        report = reports[step.suite]
        report.resume()
        rows = [name for name in rows_of(step, list(report.suite.jobs)) if name not in report.measured]
        if rows and time.time() < deadline:
            # A process of its own, so that it inherits no libraries and threads from the step before.
            settings = replace(config, longest=min(config.longest, step.longest), once=step.once)
            arguments = step.suite, rows, settings, out, deadline
            child = multiprocessing.get_context("spawn").Process(target=_run_step, args=arguments)
            child.start()
            child.join()
            passed &= child.exitcode == 0
            report.resume()
    for name, report in reports.items():
        chosen = {row for s in steps(config) if s.suite == name for row in rows_of(s, [*report.suite.jobs])}
        judged = [line for line in report.outcomes() if "**not measured**" not in line]
        print(f"\n{name}: {len(chosen & set(report.measured))} of {len(chosen)} rows", *judged, sep="\n")
    return passed
