"""Exact transport with no matrix: point clouds, grids, sparse costs and Dask arrays."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

import pinsot

from .. import plots, problems
from ..datasets import DOTMARK_CLASSES
from ..duality import check_clouds
from ..harness import (
    NO_PIVOT_CAP,
    Entry,
    Solve,
    WrongAnswer,
    agree,
    certify,
    lose_by,
    pot,
    race,
    seconds_columns,
)
from ..internals import one_read
from ..problems import Clouds
from ..processes import solve_fresh
from ..suite import Config, Figure, Row, Rows, Suite, Target, figure, mean_row, select

CLOUDS: dict[str, problems.CloudMaker] = {
    "plane": problems.plane,
    "space": problems.space,
    "clusters": problems.clusters,
}
MOST_PAIRS_TO_VERIFY = 10**9  # `verify` reads every pair, and past this takes far longer than the solve
DASK_BLOCKS = 4  # along each side


def _lazy(p: Clouds) -> Entry:
    import ot

    return Entry(partial(ot.lp.emd2_lazy, p.x, p.y, p.a, p.b, numItermax=NO_PIVOT_CAP, return_matrix=False))


def _large(config: Config, cost: Any, p: Clouds, seconds: float = 300) -> Row:
    """One solve in a fresh process, which gives its memory as well."""
    result, took, extra = solve_fresh(cost, p.a, p.b, time_limit=config.limit(seconds))
    capped = result.status == "time_limit"
    if capped:
        check = f"capped at a gap of {result.gap / result.value:.0e}"
    elif len(p.a) * len(p.b) > MOST_PAIRS_TO_VERIFY and result.status == "optimal":
        check_clouds(p, result)
        check = "duality"
    else:
        certify(cost, p.a, p.b, result)
        check = "verify"
    phases = dict(result.stats["seconds"])
    longest = sorted(phases, key=phases.__getitem__, reverse=True)[:3]
    return {
        "n": len(p.a),
        "pinsot, s": Figure(took, at_least=capped),
        "memory, MiB": extra / 2**20,
        "check": check,
        "most time in": ", ".join(f"{phase} {phases[phase] / took:.0%}" for phase in longest),
        "_value": result.value,
        "_phases": phases,
        "_counts": dict(result.stats["counts"]),
    }


def _versus_smaller(config: Config, row: Row, cost: Any, small: Clouds, peer: Entry, ratio: float) -> Row:
    """Add the peer's time on a smaller problem. There the matrix fits, so the dense path checks the value."""
    ours = {"no matrix": Solve(cost, small.a, small.b), "dense": Solve(small.cost, small.a, small.b)}
    large = row["pinsot, s"]
    times = race(replace(config, repeats=1), ours, {"POT": peer}, lambda _: lose_by(ratio)(large.value))
    return row | {"POT's n": len(small.a), "POT, s": times["POT"], "ratio": times["POT"].over(large)}


def _cloud(config: Config, kind: str, n: int, seconds: float = 300) -> Row:
    p = CLOUDS[kind](n, config.seed, config.data)
    row = _large(config, pinsot.PointCloud(p.x, p.y), p, seconds)
    if n == config.scaled(10_000) and row["check"] == "verify":
        if not agree(value := pinsot.solve(p.cost, p.a, p.b).value, row["_value"]):
            raise WrongAnswer(f"the dense path gives {value!r}, not {row['_value']!r}")
        row["check"] += ", dense path"
    if n == config.scaled(100_000) and kind == "plane":
        small = problems.plane(config.scaled(10_000), config.seed)
        row = _versus_smaller(config, row, pinsot.PointCloud(small.x, small.y), small, _lazy(small), 1.5)
    return row


def _grid(config: Config, kind: str) -> Row:
    large, small = (problems.dotmark(kind, config.scaled(s * s), config.seed, config.data) for s in (256, 64))
    large_grid, small_grid = (pinsot.Grid((math.isqrt(len(p.a)),) * 2) for p in (large, small))
    peer = pot(small.cost, small.a, small.b)
    return _versus_smaller(config, _large(config, large_grid, large), small_grid, small, peer, 1.5)


def _embedding(config: Config) -> Row:
    p = problems.embedding(config.scaled(10_000), config.seed)
    ours = {"pinsot": Solve(pinsot.PointCloud(p.x, p.y), p.a, p.b), "dense path": Solve(p.cost, p.a, p.b)}
    times = race(config, ours, {"POT": _lazy(p)}, lose_by(12))
    return {"n": len(p.a), **seconds_columns(times), "ratio": times["POT"].over(times["pinsot"])}


def _sparse(config: Config, pattern: str) -> Row:
    """About 20 entries a row, at random or to the nearest points. The diagonal keeps it feasible."""
    rng, n = np.random.default_rng(config.seed), max(config.scaled(100_000), 20)
    x = rng.random((n, 2))
    y = x + 2 / math.sqrt(n) * rng.standard_normal((n, 2))
    others = rng.integers(n, size=(n, 19)) if pattern == "random" else KDTree(y).query(x, 19)[1]
    own = np.arange(n)[:, None]
    i, j = np.divmod(np.unique(own * n + np.hstack([own, others])), n)
    entries = rng.random(len(i)) if pattern == "random" else n * np.square(x[i] - y[j]).sum(axis=1)
    cost, weights = scipy.sparse.coo_matrix((entries, (i, j)), shape=(n, n)), np.full(n, 1 / n)
    ours, peer = Solve(cost, weights, weights), pot(cost, weights, weights)
    times = race(config, {"pinsot": ours}, {"POT": peer}, lose_by(4))
    return {"n": n, **seconds_columns(times), "ratio": times["POT"].over(times["pinsot"])}


def _dask(config: Config) -> Row:
    import dask.array as da
    from dask.distributed import Client, wait

    p = problems.plane(config.scaled(8000), config.seed)
    x, y = (da.from_array(points, chunks=(-(-len(points) // DASK_BLOCKS), -1)) for points in (p.x, p.y))
    blocks = da.blockwise(
        partial(cdist, metric=p.metric), "ij", x, "ik", y, "jk", concatenate=True, meta=np.empty((0, 0))
    )
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None):
        cost = blocks.persist()
        wait(cost)
        ours = Solve(cost, p.a, p.b)
        times = race(config, {"Dask": ours, "dense path": Solve(p.cost, p.a, p.b)})
    counts = ours.result.stats["counts"]
    if not (counts.get("passes") and counts.get("bytes_moved")):
        raise WrongAnswer(f"the solve does not count its passes and bytes: {counts}")
    return {
        "n": len(p.a),
        **seconds_columns(times),
        "passes": counts["passes"],
        "moved, MiB": counts["bytes_moved"] / 2**20,
        "matrix, MiB": p.cost.nbytes / 2**20,
        "_bytes_read_per_second": p.cost.nbytes / (one_read(p.cost).value or math.nan),
    }


def _cluster_estimate(row: Row, n: int = 10**6, block: int = 25_000, worker_bytes: float = 64e9) -> Row:
    """A block exchanges vectors as long as its sides, so traffic is as n times the blocks on a side."""
    matrix = 8.0 * n * n
    workers = math.ceil(matrix / worker_bytes)
    moved = row["moved, MiB"] * 2**20 * (n * n / block) / (row["n"] * DASK_BLOCKS)
    return {
        "matrix, TB": matrix / 1e12,
        "workers": workers,
        "passes": row["passes"],
        "moved, GB": moved / 1e9,
        "reading, s": row["passes"] * matrix / workers / row["_bytes_read_per_second"],
        "moving at 10 Gbit/s, s": moved / 1.25e9,
        "assumes": f"not measured: {worker_bytes / 1e9:.0f} GB of blocks a worker, {block:,} on a side, "
        "read at this machine's rate; as many passes as measured; Newton and simplex time is extra",
    }


def _summary(rows: Rows) -> Rows:
    summary = {}
    for kind in CLOUDS:
        ended = [rows[name] for name in select(rows, f"clouds/{kind}/*") if "n" in rows[name]]
        ended = [row for row in ended if not row["pinsot, s"].at_least]
        if len(ended) > 1:
            sizes = np.log([row["n"] for row in ended])
            summary[f"{kind}, exponent of n"] = {
                label: np.polyfit(sizes, np.log([figure(row, column).value or 1e-3 for row in ended]), 1)[0]
                for label, column in (("time", "pinsot, s"), ("memory", "memory, MiB"))
            }
    if grids := {name: rows[name] for name in select(rows, "grid/*")}:
        summary["grid, geometric mean"] = mean_row(grids, ["pinsot, s", "ratio"])["geometric mean"]
    if "passes" in rows.get("dask", {}):
        summary["ESTIMATE, Dask at 1,000,000 x 1,000,000"] = _cluster_estimate(rows["dask"])
    return summary


def build(config: Config) -> Suite:
    sizes = [config.scaled(n) for n in (10_000, 30_000, 100_000)]
    jobs: dict[str, Callable[[], Row]] = {
        **{f"clouds/{kind}/{n}": partial(_cloud, config, kind, n) for kind in CLOUDS for n in sizes},
        **{f"grid/{kind}": partial(_grid, config, kind) for kind in DOTMARK_CLASSES},
        "embedding": partial(_embedding, config),
        **{f"sparse/{pattern}": partial(_sparse, config, pattern) for pattern in ("random", "nearest")},
        "dask": partial(_dask, config),
        "million": partial(_cloud, config, "plane", config.scaled(10**6), 1200),
    }
    headline = f"clouds/plane/{sizes[-1]}"
    return Suite(
        "Clouds in 2-D (plane, clusters) and 3-D (space), and DOTmark grids, each solved once in a fresh "
        "process; beside them, POT on a smaller problem (`emd2_lazy` for clouds). Past 1e9 pairs the check "
        "is not `verify`, but the benchmark's own duality gap over all pairs, to 1e-9. Then 64 "
        "dimensions, sparse costs, and a Dask array on two worker processes. "
        "`--only million` adds 1,000,000 points.",
        jobs,
        [
            plots.against_n("pinsot, s", "seconds", rows="clouds/*"),
            plots.against_n("memory, MiB", "memory, MiB", rows="clouds/*"),
            plots.dots("POT's time over ours (POT's clouds and grids are smaller)", "ratio"),
            lambda axes, rows: plots.phases(axes, {n: row for n, row in rows.items() if n != "million"}),
            lambda axes, rows: plots.phases(axes, {n: row for n, row in rows.items() if n == "million"}),
        ],
        [
            Target("100,000 points in the time emd2_lazy takes for 10,000", "ratio", least=1, rows=headline),
            Target("100,000 points within 1 GiB", "memory, MiB", most=1024, rows=headline),
            Target("256 x 256 in the time POT takes for 64 x 64", "ratio", least=1, rows="grid/*", mean=True),
            Target("64 dimensions at least 10 times emd2_lazy", "ratio", least=10, rows="embedding"),
            Target("sparse costs at least 3 times POT", "ratio", least=3, rows="sparse/*"),
            Target("memory is linear, to a fitted exponent of 1.1", "memory", most=1.1, rows="* exponent *"),
            Target("time grows more slowly than n^1.5", "time", most=1.5, rows="* exponent *"),
        ],
        _summary,
        [f"{kind}, exponent of n" for kind in CLOUDS],
        on_request=["million"],
    )
