"""Inputs that look like users' data, each beside two Gaussians, and how late a time limit returns on them.

python -m bench wild --only 20000/seed0 --repeats 1    one size and one seed
python -m bench wild --only squared/towns 'late/*'     one kind, and the time limits
"""

from __future__ import annotations

import math
import time
from dataclasses import replace
from functools import cache, partial

import numpy as np
import scipy.optimize
from numpy.random import default_rng

import pinsot

from .. import plots
from ..figures import Figure, Row, Rows, means, select
from ..harness import WrongAnswer, alone, capped, versus, work_done
from ..kinds import Case
from ..peers import matching
from ..processes import run_capped
from ..soak import OPTIMALITY
from ..suite import FULL_SIZE, Config, Suite, Target
from ..wild_kinds import KINDS, Kind, Kinds, Problem, easy

SIZES = (20_000, 100_000)
SPARSE_SIZES = (50_000, 500_000)
EVERY_PIXEL = 2_000_000  # more than any photograph has
SEEDS = 3
MOST = {"squared": 5, "euclidean": 5, "cityblock": 8}  # times easy, for each group of kinds
CAP_IN_EASIES = 16  # a solve is stopped after this many times easy, but gets at least LEAST_CAP seconds
LEAST_CAP = 5.0
LONG_CAP = 300.0  # seconds for easy itself, and for the problems that have no easy
EASY_ONCE = 2.0  # seconds from which easy may run just once
LIMITS = (0.3, 2.0)  # values of time_limit: one that ends a solve in its start, and one later
LATEST = 10.0  # seconds past its limit after which a solve is killed
REG = 0.01  # of the median cost
OVER = "times easy"


def _dimension(cost: pinsot.PointCloud | pinsot.Grid) -> int:
    return len(cost.shape) if isinstance(cost, pinsot.Grid) else cost.x.shape[1]


def _points(cost: pinsot.PointCloud | pinsot.Grid) -> int:
    """The mean of the two sides' sizes, to two digits, so that like problems share a yardstick."""
    mean = math.prod(cost.shape) if isinstance(cost, pinsot.Grid) else (len(cost.x) + len(cost.y)) / 2
    return round(float(f"{mean:.2g}"))


@cache
def _easy(config: Config, points: int, dimension: int) -> Figure:
    # Many rows are divided by this time, so it is worth more runs than they are.
    config = replace(config, once=max(config.once, EASY_ONCE))
    return alone(config, capped(config, *easy(points, default_rng(config.seed), dimension), LONG_CAP))


def _kind(config: Config, make: Kind, size: int, seed: int, easy_size: int | None = None) -> Row:
    problem = make(size, default_rng(seed), config.data)
    points, dimension = _points(problem[0]), _dimension(problem[0])
    yardstick = _easy(config, easy_size or points, dimension)
    ours = capped(config, *problem, max(LEAST_CAP, CAP_IN_EASIES * (yardstick.value or 0)))
    seconds = alone(config, ours)
    row = {"points": points, "dimension": dimension, "pinsot, s": seconds, "easy, s": yardstick}
    return row | {OVER: seconds.over(yardstick)} | work_done(ours.result)


def _sparse(config: Config, seed: int) -> Row:
    problems = (KINDS["sparse"](config.scaled(size), default_rng(seed)) for size in SPARSE_SIZES)
    fewer, more = (alone(config, capped(config, *problem, LONG_CAP)) for problem in problems)
    return {"a tenth of the rows, s": fewer, "pinsot, s": more, "times the time": more.over(fewer)}


def _zeros(config: Config, seed: int) -> Row:
    rng, shape = default_rng(seed), (config.scaled(5000),) * 2
    cost = np.where(rng.random(shape) < 0.95, 0, rng.random(shape))
    ours, peer = (matching(module.linear_sum_assignment, cost) for module in (pinsot, scipy.optimize))
    return versus(config, ours, {"SciPy": peer})


def _timed(problem: Problem, limit: float, reg: float | None) -> tuple[float, pinsot.Result]:
    start = time.perf_counter()
    result = pinsot.solve(*problem, reg=reg, time_limit=limit)
    return time.perf_counter() - start, result


def _lateness(problem: Problem, limit: float, reg: float | None) -> Figure:
    try:
        seconds, result = run_capped(partial(_timed, problem, limit, reg), limit + LATEST)
    except TimeoutError:
        return Figure(LATEST, at_least=True, note="stopped")
    if not np.isfinite(np.concatenate(result.potentials)).all():
        raise WrongAnswer(f"after {limit} s, a potential is not finite")
    # An early end promises a plan and bounds only if it is exact, and has found a plan.
    optimal = result.status == "optimal"
    if optimal or (reg is None and result.value < np.inf):
        report = pinsot.verify(*problem, result)
        if report.failures.keys() - (set() if optimal else OPTIMALITY):
            raise WrongAnswer(f"after {limit} s, verify rejects the result: {report}")
    return Figure(max(seconds - limit, 0.0))


def _worst(figures: list[Figure]) -> Figure:
    largest = max(figures, key=lambda found: math.inf if found.value is None else found.value)
    return replace(largest, spread=None, at_least=any(found.at_least for found in figures))


def _late(config: Config, make: Kind, entropic: bool) -> Row:
    problem = make(config.scaled(SIZES[-1]), default_rng(config.seed), config.data)
    reg = REG * Case(*problem).typical_cost() if entropic else None
    limits = [limit * config.size / FULL_SIZE for limit in LIMITS]
    return {"late, s": _worst([_lateness(problem, limit, reg) for limit in limits])}


def worst_seeds(rows: Rows) -> Rows:
    """For each kind and size, the row of the worst seed among those that have run, and how many have."""
    by_problem: dict[str, list[Row]] = {}
    for group in MOST:
        for name in select(rows, f"{group}/*"):
            if "skipped" not in rows[name]:
                by_problem.setdefault(name.rpartition("/")[0], []).append(rows[name])
    worst: Rows = {}
    for name, seeds in by_problem.items():
        if failed := [row["failed"] for row in seeds if "failed" in row]:
            worst[name] = {"failed": failed[0]}
        else:
            columns = {column: _worst([row[column] for row in seeds]) for column in ("pinsot, s", OVER)}
            worst[name] = columns | {"seeds": len(seeds)}
    return worst


def _summary(rows: Rows) -> Rows:
    """The worst seed of each kind and size whose seeds have all run, and the groups' means."""
    worst = {
        f"worst seed/{name}": row
        for name, row in worst_seeds(rows).items()
        if row.get("seeds", SEEDS) == SEEDS
    }
    return worst | means(rows, MOST, [OVER]) | means(worst, [f"worst seed/{group}" for group in MOST], [OVER])


def _digest(rows: Rows) -> Rows:
    table: Rows = {}
    for name, row in worst_seeds(rows).items():
        kind, _, size = name.rpartition("/")
        table.setdefault(kind, {}).update({f"at {int(size):,}: {column}": row[column] for column in row})
    others = ("all colours/*", "sparse/*", "zeros/*")
    for kind in ("exact", "entropic"):
        if late := [rows[name]["late, s"] for name in select(rows, f"late/{kind}/*")]:
            table[f"late/{kind}"] = {"kinds": len(late), "latest return, s": _worst(late)}
    return table | {name: rows[name] for pattern in others for name in select(rows, pattern)}


def _seeds(config: Config) -> range:
    return range(config.seed, config.seed + SEEDS)


def beside_easy(config: Config, kinds: Kinds) -> Suite:
    """The rows and targets that any set of kinds has."""
    sizes = [config.scaled(size) for size in SIZES]
    problems = {
        f"{group}/{name}/{size}": partial(_kind, config, kinds[name], size)
        for size in sizes
        for name, group in kinds.group.items()
        if group in MOST
    }
    jobs = {
        f"{name}/seed{seed}": partial(job, seed) for name, job in problems.items() for seed in _seeds(config)
    }
    for name in select(kinds, "photographs*"):
        whole = partial(_kind, config, kinds[name], config.scaled(EVERY_PIXEL), config.seed, sizes[-1])
        jobs[f"all colours/{name}"] = whole
    for name, make in kinds.items():
        jobs[f"late/exact/{name}"] = partial(_late, config, make, entropic=False)
        jobs[f"late/entropic/{name}"] = partial(_late, config, make, entropic=True)
    targets = [
        Target(
            "squared kinds in 2 times easy on the mean", OVER, most=2, rows="worst seed/squared/*", mean=True
        ),
        *(
            Target(f"and over all seeds at {n:,}", OVER, most=2, rows=f"squared/*/{n}/*", mean=True)
            for n in sizes
        ),
        *(Target(f"each {g} kind in {n} times easy", OVER, most=n, rows=f"{g}/*") for g, n in MOST.items()),
        Target("all the colours of two photographs in 5 times easy", OVER, most=5, rows="all colours/*"),
        Target("a time limit at most 1 s late", "late, s", most=1, rows="late/*"),
    ]
    return Suite(
        f"Each kind runs with no matrix at {sizes[0]:,} and at {sizes[1]:,} points a side, or at as many as "
        f"its data has, and the worst of up to {SEEDS} seeds counts. Easy is our own time for two Gaussians "
        "of that size and dimension, under the squared distance. For all the colours of two photographs it "
        f"is that of {sizes[1]:,} points. A solve is stopped at {CAP_IN_EASIES} times easy, or sooner.",
        jobs,
        [
            plots.dots("times easy", OVER, rows=f"*/{size}/seed{config.seed}", marks=(1, 2, 5))
            for size in sizes
        ],
        targets,
        _summary,
        [f"worst seed/{name}" for name in problems],
        digest=_digest,
    )


def build(config: Config) -> Suite:
    suite = beside_easy(config, KINDS)
    fewer, more = map(config.scaled, SPARSE_SIZES)
    jobs = {
        f"{name}/seed{seed}": partial(job, config, seed)
        for name, job in (("sparse", _sparse), ("zeros", _zeros))
        for seed in _seeds(config)
    }
    targets = [
        Target("ten times the sparse rows in 18 times the time", "times the time", most=18, rows="sparse/*"),
        Target("a matrix of 95% zeros no slower than SciPy", "ratio", least=1, rows="zeros/*"),
    ]
    about = (
        "These kinds guided the tuning. They are defined in `bench/wild_kinds.py`, and are measured beside "
        f"easy as those of the `held_out` suite are. A random sparse cost grows from {fewer:,} rows to "
        f"{more:,}, and an assignment of {config.scaled(5000):,} that is 95% zeros races SciPy. The rows "
        f"named late set a `time_limit` of {LIMITS[0]:g} s and of {LIMITS[1]:g} s on the larger size, "
        f"exactly and with a `reg` of {REG} of the median cost."
    )
    return replace(suite, about=about, jobs=suite.jobs | jobs, targets=[*suite.targets, *targets])
