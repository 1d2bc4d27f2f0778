"""This build against another, on the same problems, by turns in two worker processes."""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

import pinsot

from .. import plots, problems
from ..figures import Row, Rows, means, select
from ..harness import PATIENCE, Entry, WrongAnswer, capped, certify, race, seconds_columns
from ..kinds import KINDS
from ..processes import worker
from ..suite import Config, Suite, Target
from ..wild_kinds import easy

SETTLE = 0.02  # seconds before each turn, in which the other worker's threads stop spinning
BATCH = 100  # problems in each small row


def _matrix(kind: str, n: int, config: Config, **options: Any) -> Entry:
    p = (problems.DENSE | problems.UNSEEN)[kind](config.scaled(n), config.seed, config.data)
    return capped(config, p.cost, p.a, p.b, **options)


def _assignment(kind: str, n: int, config: Config) -> Entry:
    cost = problems.DENSE[kind](config.scaled(n), config.seed, config.data).cost
    optimum = pinsot.solve(cost)
    certify(cost, None, None, optimum)

    def value(pairs: Any) -> float:
        if not np.isclose(cost[pairs].mean(), optimum.value, rtol=1e-9, atol=0):
            raise WrongAnswer(f"the matching costs {cost[pairs].mean()!r}, not {optimum.value!r}")
        return optimum.value

    return Entry(partial(pinsot.linear_sum_assignment, cost), value)


def _entropic(kind: str, n: int, reg: float, config: Config) -> Entry:
    p = problems.DENSE[kind](config.scaled(n), config.seed, config.data)
    return capped(config, p.cost / p.cost.max(), p.a, p.b, reg=reg, tol=1e-8)


def _hard(kind: str, config: Config) -> Entry:
    n = config.scaled(1000)
    return capped(config, *KINDS[kind](np.random.default_rng(config.seed), n, n).problem)


def _cloud(make: problems.CloudMaker, n: int, config: Config) -> Entry:
    return capped(config, *make(config.scaled(n), config.seed, config.data).without_matrix, PATIENCE)


def _easy(n: int, dimension: int, config: Config) -> Entry:
    return capped(config, *easy(config.scaled(n), np.random.default_rng(config.seed), dimension))


def _images(config: Config) -> Entry:
    pair = problems.fields(config.side(128), config.seed)
    return capped(config, pinsot.Grid(pair[0].shape), *pair)


def _sparse(config: Config) -> Entry:
    return capped(config, problems.neighbours(config.scaled(20_000), config.seed), None, None)


def _bins(config: Config) -> Entry:
    a, b = problems.histograms(config.scaled(10**6), config.seed)
    return capped(config, pinsot.Grid(a.shape), a, b)


def _small(call: str, n: int, config: Config) -> Entry:
    batch = [(p.cost, p.a, p.b) for p in (problems.plane(n, config.seed + k) for k in range(BATCH))]
    if call == "emd2":
        return Entry(lambda: [pinsot.emd2(a, b, cost) for cost, a, b in batch], np.array)
    return Entry(partial(pinsot.solve_many, batch), lambda results: np.array([r.value for r in results]))


def _warm(make: problems.CloudMaker, config: Config) -> Entry:
    before = make(config.scaled(2000), config.seed, config.data)
    after = problems.moved(before, 1e-3, config.seed)
    return capped(
        config, after.cost, after.a, after.b, warm_start=pinsot.solve(before.cost, before.a, before.b)
    )


DENSE = ("random", "ties", "mnist", "classic", "cityblock", "colour", "plane", "lopsided", "heavy_tails")
HARD = ("one_huge", "forbidden", "staircase", "zero_weights", "clusters", "float32", "two_rows")
CASES: dict[str, Callable[..., Entry]] = {
    **{f"dense/{kind}": partial(_matrix, kind, 4000) for kind in DENSE},
    **{f"sizes/{kind}/{n}": partial(_matrix, kind, n) for kind in ("random", "plane") for n in (256, 1000)},
    "sizes/mnist/500": partial(_matrix, "mnist", 500),
    "assignment/ties/256": partial(_assignment, "ties", 256),
    "assignment/random/1000": partial(_assignment, "random", 1000),
    "assignment/embedding/2000": partial(_assignment, "embedding", 2000),
    **{f"entropic/plane/1000/{reg:g}": partial(_entropic, "plane", 1000, reg) for reg in (1e-2, 1e-3, 1e-4)},
    "entropic/mnist/1000/0.001": partial(_entropic, "mnist", 1000, 1e-3),
    "entropic/plane/2000/0.001": partial(_entropic, "plane", 2000, 1e-3),
    **{f"hard/{kind}": partial(_hard, kind) for kind in HARD},
    "scale/plane": partial(_cloud, problems.plane, 20_000),
    "scale/space": partial(_cloud, problems.space, 10_000),
    "scale/embedding": partial(_cloud, problems.embedding, 4000),
    **{f"easy/{d}-D/{n}": partial(_easy, n, d) for d in (2, 3) for n in (20_000, 100_000)},
    "scale/images": _images,
    "scale/sparse": _sparse,
    **{f"small/{call}/{n}": partial(_small, call, n) for call in ("emd2", "solve_many") for n in (16, 64)},
    "warm/plane": partial(_warm, problems.plane),
    "warm/embedding": partial(_warm, problems.embedding),
    "line/bins": _bins,
}
GROUPS = ("dense", "sizes", "assignment", "entropic", "hard", "scale", "small", "warm")
THREADED = ("random", "mnist", "colour", "plane")


@lru_cache(maxsize=2)
def _entry(config: Config, name: str, threads: int | None) -> Entry:
    return CASES[name](config, **({"threads": threads} if threads else {}))


def _turn(config: Config, name: str, threads: int | None, verified: bool) -> tuple[float, Any]:
    """In a worker: one timed call, and its value, which is None if the solve was stopped."""
    entry = _entry(config, name, threads)
    time.sleep(SETTLE)
    seconds, answer = entry.clock()
    if not isinstance(answer, pinsot.Result):
        return seconds, entry.value(answer)
    if answer.status == "time_limit":
        return seconds, None
    return seconds, entry.value(answer) if verified else answer.value_linear


def _value_or_timeout(value: Any) -> Any:
    if value is None:
        raise TimeoutError
    return value


class _Remote(Entry):
    """A case that a worker times. This build's answer is verified, and the other's must equal it."""

    def __init__(self, config: Config, name: str, other: bool, threads: int | None = None) -> None:
        submit = partial(_worker(config, other).submit, _turn, config, name, threads, not other)
        super().__init__(submit, _value_or_timeout)

    def clock(self) -> tuple[float, Any]:
        return self.call().result()


@cache
def _worker(config: Config, other: bool) -> Executor:
    return worker(config.release if other else None)


def _compare(config: Config, name: str) -> Row:
    entries = {"this build": _Remote(config, name, False), "the other": _Remote(config, name, True)}
    times = race(config, entries, rtol=1e-6 if name.startswith("entropic") else 1e-9)
    return seconds_columns(times) | {"this over the other": times["this build"].over(times["the other"])}


def _gains(config: Config, name: str) -> Row:
    turns = [(other, threads) for threads in (1, 2) for other in (False, True)]
    times = race(config, {str(turn): _Remote(config, name, *turn) for turn in turns})
    ours, theirs = (times[str((other, 1))].over(times[str((other, 2))]) for other in (False, True))
    return {"this build's gain": ours, "the other's gain": theirs, "other gain over this": theirs.over(ours)}


def _row(measure: Callable[[Config, str], Row], config: Config, name: str) -> Row:
    if config.release is None:
        return {"skipped": "needs --release"}
    # Differences of 5% need more turns than ratios to a peer do.
    return measure(replace(config, repeats=2 * config.repeats - 1), name)


def _digest(rows: Rows) -> Rows:
    table: Rows = {}
    for name in select(rows, "*, geometric mean"):
        for column, mean in rows[name].items():
            table.setdefault(f"{column}, geometric mean", {})[name.partition(",")[0]] = mean
    return table


def build(config: Config) -> Suite:
    gains = {f"threads/{kind}": partial(_row, _gains, config, f"dense/{kind}") for kind in THREADED}
    column = "this over the other"
    return Suite(
        "The same problems run on this build and on the one named by `--release`, by turns in two processes. "
        "The other build is the previous release, except in the rows named threads. Those run on request "
        "against a build with no OpenMP, and compare what each build gains from a second thread.",
        {name: partial(_row, _compare, config, name) for name in CASES} | gains,
        [plots.dots("this build's time over the other's", column, marks=(1, 1.2))],
        [
            *(
                Target(
                    f"{group} problems at most 5% slower on the mean",
                    column,
                    most=1.05,
                    rows=f"{group}/*",
                    mean=True,
                )
                for group in GROUPS
            ),
            Target("two Gaussians at most 15% slower", column, most=1.15, rows="easy/*"),
            Target("no problem over 20% slower", column, most=1.2, rows="[!t]*"),
            Target("a million bins on a line in 0.2 of the time", column, most=0.2, rows="line/*"),
            Target(
                "with no OpenMP, the gain from a second thread is within 15%",
                "other gain over this",
                least=0.85,
                rows="threads/*",
                mean=True,
            ),
        ],
        lambda rows: (
            means(rows, [*GROUPS, "easy", "line"], [column])
            | means(rows, ["threads"], ["other gain over this"])
        ),
        on_request=list(gains),
        digest=_digest,
    )
