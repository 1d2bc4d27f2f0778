"""Exact transport with no matrix: a million points, large images, sparse costs, Dask arrays and losses."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

import pinsot

from .. import plots, problems
from ..figures import Figure, Row, Rows, figure
from ..harness import (
    Entry,
    Solve,
    WrongAnswer,
    agree,
    capped,
    certify,
    race,
    seconds_columns,
    threads_gain,
    versus,
    work_done,
)
from ..losses import measure_loss
from ..peers import pot, pot_lazy
from ..processes import measure, measure_fresh, run_capped, worker
from ..suite import Config, Suite, Target

CLOUDS: dict[str, problems.CloudMaker] = {
    "plane": problems.plane,
    "blobs": problems.blobs,
    "space": problems.space,
}
IMAGES = {"photographs": problems.photographs, "fields": problems.fields}
LARGE_CAP = 240.0  # seconds for a solve of up to a million points, and again for its check
GROWTH = 1.3  # the power of the size by which that cap grows beyond a million
GRACE = 60.0  # seconds in which a solve must notice its time limit
WATCHED = 500_000  # points from which a solve shows its progress
UNPUBLISHED = ("n", "share in pivots", "the other, s", "the other, MiB", "this over the other")
DASK_BLOCKS = 4  # along each side


def _limit(config: Config, n: int) -> float:
    return config.limit(LARGE_CAP * max(1.0, n / 10**6) ** GROWTH)


def _large(config: Config, cost: Any, a: np.ndarray, b: np.ndarray) -> Row:
    """One solve in a fresh process, which gives its memory as well, and then its check."""
    limit = _limit(config, a.size)
    call = partial(pinsot.solve, cost, a, b, time_limit=limit, verbose=a.size >= WATCHED)
    result, seconds, extra = measure_fresh(call, limit + GRACE)
    if a.size >= WATCHED:
        print(f"{result.status.value} after {seconds:.1f} s and {extra / 2**20:,.0f} MiB", file=sys.stderr)
    if result.status == "time_limit":
        solving = Figure(seconds, at_least=True, note=f"stopped at a gap of {result.gap / result.value:.0e}")
        checking = Figure(None, note="no answer")
    else:
        solving = Figure(seconds)
        checking = Figure(
            run_capped(partial(measure, partial(certify, cost, a, b, result)), limit + GRACE)[1]
        )
    return {
        "n": a.size,
        "pinsot, s": solving,
        "verify, s": checking,
        "memory, MiB": Figure(extra / 2**20, at_least=solving.at_least),
        "share in pivots": result.stats["seconds"].get("simplex", 0.0) / seconds if solving.measured else "",
        "_value": result.value,
        "_verify over solve": checking.over(solving),
        **work_done(result),
    }


def _beside_pot(config: Config, row: Row, smaller: Solve, peer: Entry) -> Row:
    """Add POT's time on a smaller problem of the same kind, where its value must equal ours."""
    seconds = race(config, {"pinsot": smaller}, {"POT": peer}, cap=LARGE_CAP)["POT"]
    return row | {"POT on the small one, s": seconds, "over POT's": row["pinsot, s"].over(seconds)}


def _solve_in_worker(config: Config, kind: str, n: int) -> tuple[float | None, float, int]:
    problem = CLOUDS[kind](n, config.seed, config.data).without_matrix
    result, seconds, extra = measure(partial(pinsot.solve, *problem, time_limit=_limit(config, n)))
    return result.value if result.status == "optimal" else None, seconds, extra


def _beside_release(config: Config, row: Row, kind: str, n: int) -> Row:
    with worker(config.release) as other:
        value, seconds, extra = other.submit(_solve_in_worker, config, kind, n).result()
    if value is not None and row["pinsot, s"].measured and not agree(value, row["_value"]):
        raise WrongAnswer(f"the other build gives {value!r}, not {row['_value']!r}")
    theirs = Figure(seconds, at_least=value is None)
    return row | {
        "the other, s": theirs,
        "the other, MiB": extra / 2**20,
        "this over the other": row["pinsot, s"].over(theirs),
    }


def _cloud(config: Config, kind: str, n: int, with_peers: bool) -> Row:
    row = _large(config, *CLOUDS[kind](n, config.seed, config.data).without_matrix)
    if not with_peers:
        return row
    if config.release and kind == "plane":
        row = _beside_release(config, row, kind, n)
    small = CLOUDS[kind](config.scaled(10_000), config.seed, config.data)
    return _beside_pot(config, row, Solve(*small.without_matrix), pot_lazy(small))


def _threads(config: Config, n: int) -> Row:
    return threads_gain(config, *problems.plane(n, config.seed).without_matrix, LARGE_CAP)


def _images(config: Config, kind: str) -> Row:
    large, small = (IMAGES[kind](config.side(side), config.seed, config.data) for side in (1024, 64))
    row = _large(config, pinsot.Grid(large[0].shape), *large)
    p = problems.from_images(small)
    return _beside_pot(config, row, Solve(pinsot.Grid(small[0].shape), *small), pot(p.cost, p.a, p.b))


def _sparse(config: Config, nearest: bool) -> Row:
    cost = problems.neighbours(config.scaled(30_000), config.seed, nearest)
    n = cost.shape[0]
    weights = np.random.default_rng(config.seed).uniform(0.1, 1.1, n) / n  # equal sides keep it feasible
    ours = capped(config, cost, weights, weights)
    return {"n": n} | versus(config, ours, {"POT": pot(cost, weights, weights)}, cap=15.0)


def _dask(config: Config) -> Row:
    import dask.array as da
    from dask.distributed import Client, wait

    p = problems.plane(config.scaled(8000), config.seed)
    x, y = (da.from_array(z, chunks=(math.ceil(len(z) / DASK_BLOCKS), -1)) for z in (p.x, p.y))
    blocks = da.blockwise(
        partial(cdist, metric=p.metric), "ij", x, "ik", y, "jk", concatenate=True, meta=np.empty((0, 0))
    )
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None):
        cost = blocks.persist()
        wait(cost)
        ours = Solve(cost, p.a, p.b)
        times = race(config, {"on Dask": ours, "in memory": Solve(p.cost, p.a, p.b)})
    return {
        "n": len(p.a),
        **seconds_columns(times),
        "moved, MiB": ours.result.stats["counts"]["bytes_moved"] / 2**20,
        "matrix, MiB": p.cost.nbytes / 2**20,
    }


def _measured_loss(config: Config, library: str, n: int) -> tuple[float, float, int]:
    return run_capped(partial(measure_loss, library, n, config.seed), config.limit(120.0), "spawn")


@cache
def _exact_loss(config: Config, n: int) -> tuple[float, float]:
    """The verified value, and the seconds of the solve alone, timed as the losses are."""
    problem = problems.space(n, config.seed).without_matrix
    certify(*problem, result := pinsot.solve(*problem))
    return result.value, _measured_loss(config, "solve", n)[1]


def _loss(config: Config, library: str, n: int) -> Row:
    ours = library.startswith("pinsot")
    try:
        value, seconds, extra = _measured_loss(config, library, n)
    except ModuleNotFoundError:
        raise
    except Exception as error:  # a peer's failure is a finding
        if ours:
            raise
        return {"value and gradient, s": Figure(None, note=f"no answer: {type(error).__name__}")}
    exact, alone = _exact_loss(config, n)
    if ours and not agree(value, exact):
        raise WrongAnswer(f"the loss is {value!r}, not {exact!r}")
    return {
        "value and gradient, s": seconds,
        "over our solve": seconds / alone,
        "memory, MiB": extra / 2**20,
        "relative error": abs(value - exact) / exact,
    }


def _growth(rows: Rows, fewer: int, more: int) -> Rows:
    pairs = {kind: [rows.get(f"{kind}/{n}", {}) for n in (fewer, more)] for kind in CLOUDS}
    return {
        f"{kind}, ten times the points": {
            label: figure(large, column).over(figure(small, column))
            for label, column in (("times the time", "pinsot, s"), ("times the memory", "memory, MiB"))
        }
        for kind, (small, large) in pairs.items()
        if "n" in small and "n" in large
    }


def _digest(rows: Rows) -> Rows:
    return {
        name: {column: row[column] for column in row if column not in UNPUBLISHED}
        for name, row in rows.items()
    }


def build(config: Config) -> Suite:
    fewer, threaded, more, most = map(config.scaled, (100_000, 300_000, 10**6, 10**7))
    few_losses, many_losses = config.scaled(5000), config.scaled(60_000)
    losses = [(library, many_losses) for library in ("pinsot.torch", "pinsot.jax", "geomloss", "ott-jax")]
    losses += [(library, few_losses) for library in ("pinsot.torch", "geomloss", "ott-jax")]
    jobs: dict[str, Callable[[], Row]] = {
        **{f"{kind}/{fewer}": partial(_cloud, config, kind, fewer, False) for kind in CLOUDS},
        **{f"{kind}/{more}": partial(_cloud, config, kind, more, kind != "space") for kind in CLOUDS},
        f"plane/{most}": partial(_cloud, config, "plane", most, False),
        f"threads/{threaded}": partial(_threads, config, threaded),
        **{f"images/{kind}": partial(_images, config, kind) for kind in IMAGES},
        "sparse/random": partial(_sparse, config, False),
        "sparse/nearest": partial(_sparse, config, True),
        **{f"loss/{library}/{n}": partial(_loss, config, library, n) for library, n in losses},
        "dask": partial(_dask, config),
    }
    million = f"[pb]*/{more}"  # plane and blobs
    return Suite(
        "The clouds are weighted: `plane` is two Gaussians in 2-D, `blobs` is two mixtures of Gaussians, and "
        "`space` is two Gaussians in 3-D. Each is solved once in a fresh process, whose peak memory beyond "
        "the inputs is given. POT cannot solve them in useful time, so it gets a small problem of the same "
        f"kind: {config.scaled(10_000):,} points for `emd2_lazy`, or {config.side(64)} pixels a side for "
        f"images of {config.side(1024)}. The row named threads solves `plane` on all cores and on one. The "
        "suite also has sparse costs, a Dask array on two workers, and losses with their gradients beside "
        "geomloss and ott-jax, whose Sinkhorn divergences in float32 have their error beside their time.",
        jobs,
        [
            plots.dots("seconds", "pinsot, s", "verify, s", "POT on the small one, s", rows="*", marks=()),
            plots.phases,
        ],
        [
            Target(
                "a million points in a third of POT's time for 10,000", "over POT's", most=1 / 3, rows=million
            ),
            Target(
                "and at most 15% slower than --release",
                "this over the other",
                most=1.15,
                rows=f"plane/{more}",
            ),
            Target("two threads 1.8 times one", "gain from threads", least=1.8, rows="threads/*"),
            Target("a million points within 2 GiB", "memory, MiB", most=2048, rows=million),
            Target("at most a third of that time in pivots", "share in pivots", most=1 / 3, rows=million),
            Target(
                "ten times the points in 18 times the time", "times the time", most=18, rows="[pb]*, ten *"
            ),
            Target("1024 x 1024 in 3 times POT's time for 64 x 64", "over POT's", most=3, rows="images/*"),
            *(
                Target(
                    f"verify takes no longer than the solve, on {what}",
                    "_verify over solve",
                    most=1,
                    rows=rows,
                )
                for what, rows in (("a million points", f"*/{more}"), ("images", "images/*"))
            ),
            Target(
                "a loss with its gradient in 1.3 times the solve",
                "over our solve",
                most=1.3,
                rows=f"loss/pinsot.*/{many_losses}",
            ),
        ],
        partial(_growth, fewer=fewer, more=more),
        [f"{kind}, ten times the points" for kind in CLOUDS],
        on_request=[f"plane/{most}"]
        + [f"loss/{library}/{many_losses}" for library in ("geomloss", "ott-jax")],
        digest=_digest,
    )
