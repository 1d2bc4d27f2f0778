"""Measure some rows of one suite, and save the results as each row ends."""

from __future__ import annotations

import importlib
import math
import signal
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import pinsot

from . import plots
from .datasets import MissingData
from .figures import Row
from .report import Report, cell, shown
from .suite import Config

ROW_IN_CAPS = 3.0  # a row may take this many times --longest, with its yardstick, peers and checks
ROW_SETUP = 10.0  # seconds more, in which it imports its peers and reads its data


class _Overdue(BaseException):
    """It is no Exception, since the harness would take that for a peer's failure."""


def _raise_overdue(*_: object) -> None:
    raise _Overdue


def report_of(name: str, config: Config, out: Path) -> Report:
    return Report(name, importlib.import_module(f"{__package__}.suites.{name}").build(config), config, out)


def _measure(job: Callable[[], Row], seconds: float) -> Row | None:
    """The job's row, or None if it had not ended in time."""
    previous = signal.signal(signal.SIGALRM, _raise_overdue)
    try:
        signal.setitimer(signal.ITIMER_REAL, seconds if seconds < math.inf else 0)
        return job()
    except _Overdue:
        return None
    except (MissingData, ModuleNotFoundError) as error:
        return {"skipped": str(error)}
    except Exception as error:  # one bad row must not cost the rest of a long run
        return {"failed": f"{type(error).__name__}: {error}"}
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def run_rows(report: Report, names: Sequence[str], deadline: float = math.inf) -> bool:
    """Returns whether no row failed. At the deadline, a `time.time()`, the rest are left unmeasured."""
    warnings.simplefilter("ignore", pinsot.ConvergenceWarning)  # a capped solve shows in its row
    suite, cap = report.suite, ROW_SETUP + ROW_IN_CAPS * report.config.longest
    try:
        for number, name in enumerate(names, 1):
            if (left := deadline - (start := time.time())) <= 0:
                break
            print(f"[{report.name} {number}/{len(names)}] {name}: ", end="", file=sys.stderr, flush=True)
            row = _measure(suite.jobs[name], min(cap, left))
            if row is None and left < cap:
                print("the run's time is up", file=sys.stderr)
                break
            row = row or {"failed": f"stopped after {cap:.0f} s, its checks included"}
            report.measured[name] = row | {"_when": time.strftime("%Y-%m-%dT%H:%M:%S%z")}
            report.write()
            cells = "; ".join(f"{column} {cell(value)}" for column, value in shown(row).items())
            print(f"{cells} [{time.time() - start:.1f} s]", file=sys.stderr)
    finally:
        for suffix, panels in {"": suite.panels, **suite.more_plots}.items():
            plots.save(panels, report.rows(), Path(f"{report.stem}{suffix}.png"))
    return not any("failed" in report.measured.get(name, {}) for name in names)
