"""The inner loop of other people's code: small problems, batches and warm starts."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.optimize
from scipy.spatial.distance import cdist

import pinsot

from .. import datasets, plots, problems
from ..figures import Figure, Row, Rows, crossed, least, select
from ..harness import Entry, capped, certify, race
from ..suite import FULL_SIZE, Config, Suite, Target

SIZES = (16, 32, 64, 128)
LARGER = (256, 512)
CLOUDS = ((16, 2), (64, 64), (256, 2), (256, 784), (1000, 784))  # points and dimensions
ROWS_IN_ALL = 8192  # over the distinct problems of one size
# Points a side, and how far they move, in standard deviations of their cloud.
MOVES = {"warm": (3000, 1e-3), "large warm": (30_000, 1e-4)}
ASSIGNMENTS: dict[str, problems.Maker] = {"random": problems.random, "plane": problems.DENSE["plane"]}
WARM: dict[str, problems.CloudMaker] = {
    "plane": problems.plane,
    "colour": problems.colour,
    "embedding": problems.embedding,
}


def _distinct(config: Config, make: problems.Maker, n: int, rows: int) -> list[problems.Problem]:
    return [make(n, config.seed + k, config.data) for k in range(max(2, config.scaled(rows) // n))]


def _microseconds(times: dict[str, Figure], count: int) -> Row:
    return {f"{name}, µs": seconds.times(1e6 / count) for name, seconds in times.items()}


def _weighted(config: Config, n: int) -> Row:
    import ot

    batch = [(p.cost, p.a, p.b) for p in _distinct(config, problems.DENSE["plane"], n, ROWS_IN_ALL)]
    for problem, result in zip(batch, pinsot.solve_many(batch), strict=True):
        certify(*problem, result)

    def loop(emd2: Callable[..., float]) -> Entry:
        return Entry(lambda: [emd2(a, b, cost) for cost, a, b in batch], np.array)

    many = Entry(lambda: [result.value for result in pinsot.solve_many(batch)], np.array)
    times = race(config, {"emd2": loop(pinsot.emd2), "solve_many": many}, {"POT": loop(ot.emd2)})
    return _microseconds(times, len(batch)) | {
        "ratio": times["POT"].over(times["emd2"]),
        "ratio for the batch": times["POT"].over(times["solve_many"]),
    }


def _assignment(config: Config, kind: str, n: int) -> Row:
    import lap

    costs = [p.cost for p in _distinct(config, ASSIGNMENTS[kind], n, ROWS_IN_ALL // 8)]

    def loop(solver: Callable[..., Any], total: Callable[[np.ndarray, Any], float]) -> Entry:
        return Entry(
            lambda: [solver(cost) for cost in costs], lambda found: np.array([*map(total, costs, found)])
        )

    def matched(cost: np.ndarray, pairs: Any) -> float:
        return cost[pairs].sum()

    peers = {
        "SciPy": loop(scipy.optimize.linear_sum_assignment, matched),
        "lapjv": loop(lap.lapjv, lambda cost, answer: answer[0]),
    }
    times = race(config, {"pinsot": loop(pinsot.linear_sum_assignment, matched)}, peers)
    ratios = {f"ratio to {name}": times[name].over(times["pinsot"]) for name in peers}
    return _microseconds(times, len(costs)) | ratios | {"ratio": least(ratios.values())}


def _warm(config: Config, kind: str, n: int, move: float) -> Row:
    first = WARM[kind](config.scaled(n), config.seed, config.data)
    before, after = (
        (p.cost, p.a, p.b) if n <= FULL_SIZE else p.without_matrix
        for p in (first, problems.moved(first, move, config.seed))
    )
    earlier = capped(config, *before).call()
    shuffled = tuple(map(np.random.default_rng(config.seed).permutation, earlier.potentials))
    starts = {"cold": None, "warm": earlier, "bad": shuffled}
    times = race(
        config,
        {name: capped(config, *after, warm_start=s) for name, s in starts.items()},
    )
    return {"cold, s": times["cold"]} | {
        f"{name} over cold": times[name].over(times["cold"]) for name in ("warm", "bad")
    }


def _cloud(config: Config, n: int, dimension: int) -> Row:
    import ot

    p = problems.embedding(n, config.seed, dimension=dimension)
    certify(pinsot.PointCloud(p.x, p.y), None, None, pinsot.solve(pinsot.PointCloud(p.x, p.y)))
    entries = {
        "cloud": Entry(lambda: pinsot.solve(pinsot.PointCloud(p.x, p.y)).value),
        "matrix": Entry(lambda: pinsot.solve(ot.dist(p.x, p.y)).value),
    }
    times = race(config, entries)
    return _microseconds(times, 1) | {"cloud over matrix": times["cloud"].over(times["matrix"])}


def _empty_bins(config: Config) -> Row:
    images = np.random.default_rng(config.seed).permutation(datasets.digits(config.data))[: config.scaled(40)]
    weights = images.reshape(len(images), -1) / images.sum(axis=(1, 2))[:, None]
    pixels = np.indices(images.shape[1:]).reshape(2, -1).T
    cost, (sources, targets) = cdist(pixels, pixels), np.array_split(weights, 2)
    batch = [(cost, a, b) for a in sources for b in targets]
    entries = {
        "solve_many": Entry(lambda: [result.value for result in pinsot.solve_many(batch)], np.array),
        "pairwise": Entry(lambda: pinsot.pairwise(sources, cost, against=targets), np.ravel),
    }
    times = race(config, entries)
    return _microseconds(times, len(batch)) | {"over pairwise": times["solve_many"].over(times["pairwise"])}


def _digest(rows: Rows) -> Rows:
    by_size: Rows = {}
    for label, column, pattern in (
        ("emd2, µs", "emd2, µs", "weighted/*"),
        ("emd2, ratio", "ratio", "weighted/*"),
        ("solve_many, ratio", "ratio for the batch", "weighted/*"),
        *((f"assignment on {kind}, ratio", "ratio", f"*assignment/{kind}/*") for kind in ASSIGNMENTS),
    ):
        for part in crossed(rows, column, "n = {}", pattern).values():
            by_size.setdefault(label, {}).update(part)
    return by_size | {name: rows[name] for name in select(rows, "*warm/*")}


def build(config: Config) -> Suite:
    groups = {"assignment": SIZES, "larger assignment": LARGER}
    moves = " ".join(
        f"In the rows named {group}, {config.scaled(n):,} points a side move by {move:g} of their spread."
        for group, (n, move) in MOVES.items()
    )
    return Suite(
        "Each time is that of one whole call, in a loop over distinct problems of n x n. `pinsot.emd2` and "
        "`solve_many` race a loop over `ot.emd2`, and `linear_sum_assignment` races SciPy and `lapjv`. "
        f"{moves} The "
        "warm start is the result from before the move, and the bad start is its potentials, shuffled. "
        "A `PointCloud` races our own solve of the matrix that `ot.dist` builds on the clock. Digits, whose "
        "bins are mostly empty, go through both `solve_many` and `pairwise`.",
        {
            **{f"weighted/{n}": partial(_weighted, config, n) for n in SIZES},
            **{
                f"{group}/{kind}/{n}": partial(_assignment, config, kind, n)
                for group, sizes in groups.items()
                for kind in ASSIGNMENTS
                for n in sizes
            },
            **{f"warm/{kind}": partial(_warm, config, kind, *MOVES["warm"]) for kind in WARM},
            **{
                f"large warm/{kind}": partial(_warm, config, kind, *MOVES["large warm"])
                for kind in ("plane", "colour")
            },
            **{f"cloud/{n} in {d}-D": partial(_cloud, config, n, d) for n, d in CLOUDS},
            "digits under one matrix": partial(_empty_bins, config),
        },
        [
            plots.dots("the best peer's time over ours", "ratio", "ratio for the batch"),
            plots.dots("time over a cold solve's", "warm over cold", "bad over cold"),
        ],
        [
            Target("emd2 in a quarter of POT's time", "ratio", least=4, rows="weighted/*"),
            Target(
                "solve_many in an eighth of POT's time", "ratio for the batch", least=8, rows="weighted/*"
            ),
            Target("small assignments as fast as SciPy", "ratio to SciPy", least=1, rows="assignment/*"),
            Target("ahead of lapjv from 256 up", "ratio to lapjv", least=1, rows="larger assignment/*"),
            Target("a warm start in a quarter of a cold solve", "warm over cold", most=0.25, rows="warm/*"),
            Target("and in a third on a large cloud", "warm over cold", most=1 / 3, rows="large warm/*"),
            Target("a bad start in 1.2 times a cold solve", "bad over cold", most=1.2, rows="warm/*"),
            Target("a small cloud in 1.5 times its matrix", "cloud over matrix", most=1.5, rows="cloud/*"),
        ],
        digest=_digest,
    )
