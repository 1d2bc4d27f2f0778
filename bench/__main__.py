"""Run a suite of benchmarks: write its table, JSON and plot, and say which targets it meets."""

from __future__ import annotations

import argparse
import importlib
import math
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from .suite import Config, matches

SUITES = {
    "held_out": "Real data that did not guide the tuning",
    "wild": "Data with gaps, tails, repeats and ties",
    "dense": "Dense matrices",
    "scale": "Large problems with no matrix",
    "sizes": "Other sizes, and assignments",
    "small": "Small problems, batches and warm starts",
    "corners": "Awkward costs",
    "entropic": "Entropic problems",
    "unbalanced": "Unbalanced problems",
    "partial": "Partial transport, total variation, and penalties at scale",
    "gromov": "Gromov-Wasserstein and barycentres",
    "callers": "Inside other programs",
    "ablation": "What each part of the method earns",
    "release": "Against another build",
    "paper": "The figures of the PINS paper",
}
ROOT = Path(__file__).resolve().parents[1]


def _positive(text: str) -> float:
    if not 0 < float(text) < float("inf"):
        raise argparse.ArgumentTypeError(f"must be positive and finite, not {text}")
    return float(text)


def _parser() -> argparse.ArgumentParser:
    listing = SUITES | {
        "all": "Each of the above",
        "selection": "The rows behind the manual's figures, the most important first",
        "manual": "Write the results into the README and the manual",
        "soak": "Many checked solves; see `soak --help`",
    }
    parser = argparse.ArgumentParser(
        prog="python -m bench",
        description=__doc__,
        epilog="suites:\n" + "\n".join(f"  {name:12}{about}" for name, about in listing.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("suite", choices=[*SUITES, "all", "selection", "manual"], metavar="SUITE")
    add("--data", type=Path, metavar="DIR", help="folder of the DOTmark, cytometry and OR-Library archives")
    add("--out", type=Path, metavar="DIR", default=ROOT / "bench" / "results", help="(bench/results)")
    add("--only", nargs="+", metavar="NAME", help="rows to run and merge into the last results: whole names, "
        "parts between slashes, or globs")  # fmt: skip
    add("--list", action="store_true", help="name the rows and run nothing")
    add("--size", type=int, default=4000, metavar="N", help="other sizes follow in proportion (4000)")
    add("--seed", type=int, default=0, metavar="S")
    add("--repeats", type=int, default=3, metavar="R", help="runs of each call that takes under 1 s (3); "
        "a slower call runs at most twice")  # fmt: skip
    add("--once", type=_positive, default=10.0, metavar="SECONDS", help="a slower call runs just once (10)")
    add("--cap", type=_positive, metavar="SECONDS", help="replaces every time cap")
    add("--longest", type=_positive, default=math.inf, metavar="SECONDS", help="shortens every longer cap, "
        "and stops a row that takes about three times as long")  # fmt: skip
    add("--minutes", type=_positive, default=math.inf, metavar="M", help="for selection: when to stop")
    add("--resume", action="store_true", help="for selection: run only the rows that --out lacks")
    add("--release", type=Path, metavar="DIR", help="for release and scale: a folder that holds another "
        "build of pinsot, as `pip install --target DIR` makes")  # fmt: skip
    add(
        "--tree",
        type=Path,
        metavar="DIR",
        default=ROOT,
        help="for manual: the checkout to write to (this one)",
    )
    return parser


def _config(args: argparse.Namespace) -> Config:
    return Config(
        args.data, args.size, args.seed, args.repeats, args.cap, args.release, args.longest, args.once
    )


def _run(name: str, args: argparse.Namespace, parser: argparse.ArgumentParser) -> bool:
    """Run one suite, and return whether no row failed."""
    from .runner import report_of, run_rows

    report = report_of(name, _config(args), args.out)
    suite = report.suite
    only = [part for text in args.only or () for part in text.split(",")]
    for pattern in only:
        if not any(matches(row, [pattern]) for row in suite.jobs):
            parser.error(f"--only {pattern} names no row of {name}; its rows are {', '.join(suite.jobs)}")
    chosen = [row for row in suite.jobs if (matches(row, only) if only else row not in suite.on_request)]
    if args.list:
        print("\n".join(chosen if only else suite.jobs))
        return True
    if only:
        report.resume()
    passed = run_rows(report, chosen)
    print(f"\n{report.markdown()}\nWritten to {report.stem}.md, .json and .png\n")
    return passed


def _run_selection(args: argparse.Namespace, parser: argparse.ArgumentParser) -> bool:
    from .selection import run_selection

    try:
        return run_selection(_config(args), args.out, args.minutes, args.resume)
    except ValueError as error:
        parser.error(str(error))


def _run_each(argv: Sequence[str]) -> bool:
    """Each suite gets a process of its own, so that none inherits another's libraries and threads."""
    rest = list(argv)
    rest.remove("all")
    codes = [subprocess.call([sys.executable, "-m", __package__, name, *rest]) for name in SUITES]
    return not any(codes)


def _write_manual(args: argparse.Namespace, parser: argparse.ArgumentParser) -> bool:
    from .manual import write_manual

    try:
        print("Wrote", *write_manual(SUITES, _config(args), args.out, args.tree), sep="\n  ")
    except ValueError as error:
        parser.error(str(error))
    return True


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
    if args.release is not None and not (args.release / "pinsot" / "__init__.py").is_file():
        parser.error(f"--release {args.release} holds no package named pinsot")
    if args.only and args.suite not in SUITES:
        parser.error(f"--only names the rows of one suite, so it cannot go with {args.suite}")
    # These are read on import. The first three can hold the peers' BLAS below its best, and POT would
    # otherwise load every array library that is installed.
    for variable in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "OPENBLAS_NUM_THREADS"):
        os.environ.pop(variable, None)
    for backend in ("PYTORCH", "JAX", "CUPY", "TENSORFLOW"):
        os.environ[f"POT_BACKEND_DISABLE_{backend}"] = "1"
    try:
        if args.suite == "manual":
            passed = _write_manual(args, parser)
        elif args.suite == "selection":
            passed = _run_selection(args, parser)
        else:
            passed = _run_each(argv) if args.suite == "all" else _run(args.suite, args, parser)
    except KeyboardInterrupt:
        print(f"\nInterrupted. The finished rows are in {args.out}.", file=sys.stderr)
        return 130
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
