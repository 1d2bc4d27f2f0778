"""Costs that are awkward for the method, each beside an easy problem, a peer or a matrix product."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import scipy.sparse
from numpy.random import default_rng
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

import pinsot

from .. import plots, problems
from ..datasets import dotmark_pair
from ..figures import Figure, Row, Rows
from ..harness import Entry, Solve, alone, capped, race, seconds_columns, time_call, versus, work_done
from ..peers import pot
from ..problems import Clouds
from ..suite import Config, Suite, Target

CAP = 20.0  # seconds for a solve of ours, and for a peer
PRODUCT_BLOCK = 2048  # rows and columns: large enough for BLAS to reach its full speed
CLOUDS: dict[str, problems.CloudMaker] = {"plane": problems.plane, "blobs": problems.blobs}
IMAGES = {"classic": partial(dotmark_pair, "ClassicImages"), "fields": problems.fields}


def _solve(config: Config, cost: Any, a: Any, b: Any) -> Solve:
    return capped(config, cost, a, b, CAP)


def _beside(config: Config, problem: tuple[Any, Any, Any], yardstick: Figure) -> Row:
    ours = _solve(config, *problem)
    seconds = alone(config, ours)
    row = {"pinsot, s": seconds, "yardstick, s": yardstick, "over the yardstick": seconds.over(yardstick)}
    return row | work_done(ours.result)


def _points(config: Config, kind: str) -> Clouds:
    return CLOUDS[kind](config.scaled(20_000), config.seed, config.data)


def _grid(config: Config, kind: str, metric: str = "sqeuclidean") -> tuple[Any, Any, Any]:
    a, b = IMAGES[kind](config.side(256), config.seed, config.data)
    return pinsot.Grid(a.shape, metric), a, b


@cache
def _easy(config: Config, kind: str) -> Figure:
    problem = _points(config, kind).without_matrix if kind in CLOUDS else _grid(config, kind)
    return alone(config, _solve(config, *problem))


def _distance(config: Config, kind: str) -> Row:
    return _beside(
        config, replace(_points(config, kind), metric="euclidean").without_matrix, _easy(config, kind)
    )


def _cubed(config: Config, kind: str) -> Row:
    p = _points(config, kind)
    return _beside(config, (pinsot.PointCloud(p.x, p.y, "euclidean", power=3), p.a, p.b), _easy(config, kind))


def _great_circle(config: Config, kind: str) -> Row:
    """The points are laid on the globe, within one radian of the origin."""
    p = _points(config, kind)
    x, y = (side / np.abs([*p.x, *p.y]).max() for side in (p.x, p.y))
    flat = alone(config, _solve(config, pinsot.PointCloud(x, y, "euclidean"), p.a, p.b))
    return _beside(config, (pinsot.PointCloud(x, y, "haversine"), p.a, p.b), flat)


def _on_workers(config: Config, n: int, dimension: int) -> Row:
    import dask.array
    import distributed

    p = problems.embedding(config.scaled(n), config.seed, dimension=dimension)
    loopback = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    here = partial(pinsot.solve, p.without_matrix[0], threads=2)
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, dashboard_address=None, **loopback
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        client.run(pinsot.solve, [[0.0]])  # the workers import pinsot off the clock
        chunks = client.scatter(np.array_split(p.x, 8))
        shapes = (part.shape for part in np.array_split(p.x, 8))
        x = dask.array.concatenate([*map(partial(dask.array.from_delayed, dtype=float), chunks, shapes)])
        there = Solve(pinsot.PointCloud(x, p.y), None, None, threads=2)
        times = race(config, {"pinsot": there, "yardstick": Entry(here, lambda result: result.value)})
    over = {"over the yardstick": times["pinsot"].over(times["yardstick"])}
    return seconds_columns(times) | over | work_done(there.result)


def _far_clusters(config: Config, kind: str, count: int, apart: float) -> Row:
    """The points are dealt out to clusters, whose masses are up to 3% larger or smaller on one side."""
    p = _points(config, kind)
    member = np.arange(len(p.a)) % count
    angles = 2 * np.pi * member / count
    offsets = apart / (2 * np.sin(np.pi / count)) * np.column_stack([np.cos(angles), np.sin(angles)])
    a, b = (w / np.bincount(member, w)[member] for w in (p.a, p.b))
    far = problems.from_points(p.x + offsets, p.y + offsets, a, b * np.linspace(0.97, 1.03, count)[member])
    return _beside(config, far.without_matrix, _easy(config, kind))


def _images(config: Config, kind: str, metric: str) -> Row:
    return _beside(config, _grid(config, kind, metric), _easy(config, kind))


def _product(x: np.ndarray, y: np.ndarray) -> None:
    out = np.empty((PRODUCT_BLOCK, PRODUCT_BLOCK), np.float32)
    for rows in np.split(x, range(PRODUCT_BLOCK, len(x), PRODUCT_BLOCK)):
        for columns in np.split(y, range(PRODUCT_BLOCK, len(y), PRODUCT_BLOCK)):
            np.matmul(rows, columns.T, out=out[: len(rows), : len(columns)])


def _directions(size: int, seed: int, dimension: int) -> Clouds:
    return replace(problems.embedding(size, seed, dimension=dimension), metric="cosine")


def _dimensions(config: Config, make: Callable[..., Clouds], n: int, dimension: int) -> Row:
    p = make(config.scaled(n), config.seed, dimension=dimension)
    product = time_call(config, partial(_product, p.x.astype(np.float32), p.y.astype(np.float32)))
    return _beside(config, p.without_matrix, product)


def _lit_cells(config: Config, sides: tuple[int, ...], lit: int) -> Row:
    """POT gets the matrix of the lit cells alone, built off the clock."""
    rng, shape = default_rng(config.seed), tuple(config.side(side, len(sides)) for side in sides)
    weights = np.zeros((2, np.prod(shape)))
    for side in weights:
        cells = rng.choice(side.size, min(lit, side.size), replace=False)
        side[cells] = rng.dirichlet(np.full(cells.size, 5.0))
    a, b = weights.reshape(2, *shape)
    p = problems.from_points(np.argwhere(a), np.argwhere(b), a[a > 0], b[b > 0])
    return versus(config, _solve(config, pinsot.Grid(shape), a, b), {"peer": pot(p.cost, p.a, p.b)})


def _matrix(config: Config, cost: np.ndarray, weighted: bool) -> Row:
    rng = default_rng([config.seed, 1])
    p = problems.from_matrix(
        cost, *(rng.uniform(0.1, 1.1, side) if weighted else None for side in cost.shape)
    )
    return versus(config, _solve(config, p.cost, p.a, p.b), {"peer": pot(p.cost, p.a, p.b)}, cap=CAP)


def _line(config: Config, shape: tuple[int, int], weighted: bool) -> Row:
    rng, (m, n) = default_rng(config.seed), map(config.scaled, shape)
    x, y = (rng.normal(size=m), rng.exponential(size=n)) if weighted else (rng.random(m), rng.random(n) + 0.2)
    return _matrix(config, np.abs(x[:, None] - y), weighted)


def _additive(config: Config, shape: tuple[int, int], weighted: bool) -> Row:
    rng, (m, n) = default_rng(config.seed), map(config.scaled, shape)
    return _matrix(config, rng.random((m, 1)) + rng.lognormal(size=n), weighted)


def _thin(config: Config, rows: int) -> Row:
    return _matrix(config, default_rng(config.seed).random((rows, config.size)), weighted=True)


def _band(config: Config, n: int, width: int, shuffled: bool) -> Row:
    """A lower-triangular band, whose only matching is its dear diagonal."""
    rng, n = default_rng(config.seed), max(config.scaled(n), width + 1)
    diagonals = [rng.uniform(1, 2, n - k) + (0 if k else 10) for k in range(width)]
    cost = scipy.sparse.diags(diagonals, -np.arange(width), format="csr")
    if shuffled:
        cost = cost[rng.permutation(n)][:, rng.permutation(n)].sorted_indices()
    peer = Entry(partial(min_weight_full_bipartite_matching, cost), lambda pairs: cost[pairs].mean())
    return versus(config, _solve(config, cost, None, None), {"peer": peer}, cap=CAP)


def _bins(config: Config, smooth: bool) -> Row:
    import ot

    a, b = problems.histograms(config.scaled(10**6), config.seed, smooth)
    places = np.arange(a.size, dtype=np.float64)
    peer = Entry(partial(ot.emd2_1d, places, places, a, b, dense=False))
    return versus(config, _solve(config, pinsot.Grid(a.shape), a, b), {"peer": peer}, cap=CAP)


def _by_kind(rows: Rows) -> Rows:
    """A line for each kind, whose cells list its problems in order."""
    kinds: dict[str, Rows] = {}
    for name, row in rows.items():
        kind, _, problem = name.partition("/")
        kinds.setdefault(kind, {})[problem] = row
    return {
        kind: {"problems": "; ".join(members)}
        | {
            column: "; ".join(str(replace(row[column], spread=None)) for row in members.values())
            for column in ("pinsot, s", "over the yardstick", "ratio")
            if all(column in row for row in members.values())
        }
        for kind, members in kinds.items()
    }


def build(config: Config) -> Suite:
    jobs: dict[str, Callable[..., Row]] = {
        **{f"distance/{kind}": partial(_distance, kind=kind) for kind in CLOUDS},
        **{f"cubed/{kind}": partial(_cubed, kind=kind) for kind in CLOUDS},
        **{f"great circle/{kind}": partial(_great_circle, kind=kind) for kind in CLOUDS},
        "two workers/256": partial(_on_workers, n=50_000, dimension=256),
        "far clusters/plane": partial(_far_clusters, kind="plane", count=3, apart=1e4),
        "far clusters/blobs": partial(_far_clusters, kind="blobs", count=7, apart=300.0),
        **{
            f"{metric} images/{kind}": partial(_images, kind=kind, metric=metric)
            for metric in ("cityblock", "euclidean")
            for kind in IMAGES
        },
        "dimensions/50": partial(_dimensions, make=problems.embedding, n=50_000, dimension=50),
        "dimensions/512": partial(_dimensions, make=problems.embedding, n=12_000, dimension=512),
        "dimensions/cosine 300": partial(_dimensions, make=_directions, n=15_000, dimension=300),
        "dimensions/clustered cosine 100": partial(
            _dimensions, make=problems.topics, n=25_000, dimension=100
        ),
        "dimensions/clustered cosine 768": partial(_dimensions, make=problems.topics, n=8000, dimension=768),
        "lit cells/2-D": partial(_lit_cells, sides=(512, 512), lit=100),
        "lit cells/3-D": partial(_lit_cells, sides=(64, 64, 64), lit=100),
        "lit cells/2-D oblong": partial(_lit_cells, sides=(300, 1000), lit=250),
        "lit cells/3-D oblong": partial(_lit_cells, sides=(30, 80, 120), lit=250),
        "degenerate/line": partial(_line, shape=(1500, 1500), weighted=False),
        "degenerate/weighted line": partial(_line, shape=(1200, 2000), weighted=True),
        "degenerate/additive": partial(_additive, shape=(1500, 1500), weighted=False),
        "degenerate/weighted additive": partial(_additive, shape=(2000, 1200), weighted=True),
        "band/in order": partial(_band, n=50_000, width=3, shuffled=False),
        "band/shuffled": partial(_band, n=30_000, width=8, shuffled=True),
        "bins/noise": partial(_bins, smooth=False),
        "bins/bells": partial(_bins, smooth=True),
        **{f"thin/{rows}": partial(_thin, rows=rows) for rows in (1, 2)},
    }
    over = "over the yardstick"
    return Suite(
        "For plain and cubed distances and far clusters among "
        f"{config.scaled(20_000):,} points in the plane, and for images of {config.side(256)} pixels a "
        "side, the yardstick is our own time for the squared distance on the same points or images. In "
        f"many dimensions ({config.scaled(8000):,} to {config.scaled(50_000):,} points) it is one float32 "
        "product `x @ y.T` by blocks. For the great-circle distance it is the plain one, and for a Dask "
        "cluster of two workers with one thread each it is two threads in one process. "
        "The other rows have a peer. It is POT on the lit cells alone for a "
        "large grid that is nearly empty, SciPy's `min_weight_full_bipartite_matching` for a sparse band, "
        f"`ot.emd2_1d` for {config.scaled(10**6):,} bins on a line, and `ot.emd2` for matrices that are "
        "full of ties (degenerate) or have one or two rows (thin).",
        {name: partial(job, config) for name, job in jobs.items()},
        [plots.dots("time over the yardstick's", over), plots.dots("the peer's time over ours", "ratio")],
        [
            Target("the plain distance in 10 times the squared one", over, most=10, rows="distance/*"),
            Target("the cubed distance in 3 times the squared one", over, most=3, rows="cubed/*"),
            Target("the great circle in 1.5 times the plain distance", over, most=1.5, rows="great circle/*"),
            Target("two workers in 1.5 times two threads", over, most=1.5, rows="two workers/*"),
            Target("far clusters in 4 times the easy problem", over, most=4, rows="far clusters/*"),
            Target(
                "city-block images in 3 times the squared distance", over, most=3, rows="cityblock images/*"
            ),
            Target(
                "Euclidean images in 10 times the squared distance", over, most=10, rows="euclidean images/*"
            ),
            Target("many dimensions in 2.5 times one matrix product", over, most=2.5, rows="dimensions/*"),
            Target(
                "a nearly empty grid in twice POT's time on its lit cells",
                "ratio",
                least=0.5,
                rows="lit cells/*",
            ),
            Target("degenerate matrices in half of POT's time", "ratio", least=2, rows="degenerate/*"),
            Target("a sparse band in 10 times SciPy's time", "ratio", least=0.1, rows="band/*"),
        ],
        digest=_by_kind,
    )
