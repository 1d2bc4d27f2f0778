"""Run a suite of benchmarks: write its table, JSON and plot, and say which targets it meets."""

from __future__ import annotations

import argparse
import importlib
import os
import sys
import time
import warnings
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

SUITES = {
    "dense": "twelve problems of about 4,000 x 4,000 against POT, with phases and memory",
    "ablation": "the dense suite without Newton, without the coarse start, and with the finish alone",
    "unseen": "further kinds of problem against POT",
    "sizes": "n from 8 to 16,000 against POT",
    "assignment": "assignment problems against lapjv, SciPy and POT",
    "threads": "two threads against one",
    "kernels": "each pass against a plain read, on each instruction set",
    "warm": "warm starts against cold ones",
    "hard": "hard inputs against an easy problem and POT",
    "entropic": "entropic problems against POT and RegOT",
    "paper": "the five figures of the PINS paper, and PINS with no finish",
    "scale": "point clouds, grids, sparse costs and Dask",
    "callers": "POT programs with and without the patch, and many small problems",
}


def _positive(text: str) -> float:
    if not 0 < float(text) < float("inf"):
        raise argparse.ArgumentTypeError(f"must be positive and finite, not {text}")
    return float(text)


def _parser() -> argparse.ArgumentParser:
    listing = {**SUITES, "all": "each of the above", "soak": "many checked solves; see `soak --help`"}
    parser = argparse.ArgumentParser(
        prog="python -m bench",
        description=__doc__,
        epilog="suites:\n" + "\n".join(f"  {name:12}{about}" for name, about in listing.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("suite", choices=[*SUITES, "all"], metavar="SUITE")
    add("--data", type=Path, metavar="DIR", help="folder of the DOTmark, cytometry and OR-Library archives")
    add("--out", type=Path, metavar="DIR", default=Path(__file__).parent / "results", help="(bench/results)")
    add("--only", nargs="+", metavar="NAME", help="rows to run and merge into the last results: whole names, "
        "parts between slashes, or globs")  # fmt: skip
    add("--list", action="store_true", help="name the rows and run nothing")
    add("--size", type=int, default=4000, metavar="N", help="other sizes follow in proportion (4000)")
    add("--seed", type=int, default=0, metavar="S")
    add("--repeats", type=int, default=3, metavar="R", help="runs of each call that takes 0.3 to 10 s (3); "
        "slower calls run once, and quicker ones at least three times")  # fmt: skip
    add("--cap", type=_positive, metavar="SECONDS", help="replaces every time cap")
    return parser


def _matches(name: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(f"/{name}/", f"*/{pattern}/*") for pattern in patterns)


def _run(name: str, args: argparse.Namespace, parser: argparse.ArgumentParser) -> bool:
    """Run one suite, and return whether no row failed."""
    import pinsot

    from . import plots
    from .datasets import MissingData
    from .problems import random
    from .report import Report, cell, shown
    from .suite import Config

    warnings.simplefilter("ignore", pinsot.ConvergenceWarning)  # a capped solve shows in its row
    config = Config(args.data, args.size, args.seed, args.repeats, args.cap)
    suite = importlib.import_module(f"{__package__}.suites.{name}").build(config)
    only = [part for text in args.only or () for part in text.split(",")]
    for pattern in only:
        if not any(_matches(row, [pattern]) for row in suite.jobs):
            parser.error(f"--only {pattern} names no row of {name}; its rows are {', '.join(suite.jobs)}")
    chosen = [row for row in suite.jobs if (_matches(row, only) if only else row not in suite.on_request)]
    if args.list:
        print("\n".join(chosen if only else suite.jobs))
        return True
    report = Report(name, suite, config, args.out)
    if only:
        report.load()
    for finish in (True, False):  # starts the threads and loads the code before any clock runs
        pinsot.solve(random(600, 0).cost, finish=finish)
    try:
        for number, row_name in enumerate(chosen, 1):
            print(f"[{name} {number}/{len(chosen)}] {row_name}: ", end="", file=sys.stderr, flush=True)
            start = time.perf_counter()
            try:
                row = suite.jobs[row_name]()
            except (MissingData, ModuleNotFoundError) as error:
                row = {"skipped": str(error)}
            except Exception as error:  # one bad row must not cost the rest of a long run
                row = {"failed": f"{type(error).__name__}: {error}"}
            report.measured[row_name] = row | {"_when": time.strftime("%Y-%m-%dT%H:%M:%S%z")}
            report.write()
            cells = "; ".join(f"{column} {cell(value)}" for column, value in shown(row).items())
            print(f"{cells} [{time.perf_counter() - start:.1f} s]", file=sys.stderr)
    finally:
        for suffix, panels in {"": suite.panels, **suite.more_plots}.items():
            plots.save(panels, report.rows(), Path(f"{report.stem}{suffix}.png"))
    print(f"\n{report.markdown()}\nWritten to {report.stem}.md, .json and .png\n")
    return not any("failed" in report.measured[row] for row in chosen)


def main(argv: Sequence[str]) -> int:
    """Returns 1 if a row failed. A missed target is reported, and is no error."""
    if argv and argv[0] == "soak":
        return importlib.import_module(f"{__package__}.soak").main(list(argv[1:])) or 0
    parser = _parser()
    args = parser.parse_args(argv)
    for option, least in (("size", 8), ("seed", 0), ("repeats", 1)):
        if getattr(args, option) < least:
            parser.error(f"--{option} must be at least {least}, not {getattr(args, option)}")
    if args.data is not None and not args.data.is_dir():
        parser.error(f"--data {args.data} is not a folder")
    if args.only and args.suite == "all":
        parser.error("--only names the rows of one suite, so it cannot go with all")
    # These are read on import. The first two can hold the peers' BLAS below its best, and POT would
    # otherwise load every array library that is installed.
    for variable in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
        os.environ.pop(variable, None)
    for backend in ("PYTORCH", "JAX", "CUPY", "TENSORFLOW"):
        os.environ[f"POT_BACKEND_DISABLE_{backend}"] = "1"
    try:
        passed = [_run(name, args, parser) for name in (SUITES if args.suite == "all" else [args.suite])]
    except KeyboardInterrupt:
        print(f"\nInterrupted. The finished rows are in {args.out}.", file=sys.stderr)
        return 130
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
