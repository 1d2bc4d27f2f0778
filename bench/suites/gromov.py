"""Gromov-Wasserstein and barycentres, against POT and at sizes where it cannot go."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse
from numpy.random import Generator, default_rng
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

import pinsot
from pinsot import PointCloud

from .. import plots, problems
from ..datasets import dotmark_pair, stored
from ..figures import Figure, Row
from ..harness import Entry, WrongAnswer, agree, alone, capped, certify, versus
from ..processes import measure_fresh
from ..suite import Config, Suite, Target

ALPHA = 0.5
ROUNDS = 10  # of a barycentre that races POT's
ELLIPSES = 0.02666316168865  # their exact barycentre's value, from Altschuler and Boix-Adsera (2021)
CAP = 600.0  # seconds
Matrices = tuple[np.ndarray, np.ndarray, np.ndarray | None]


def _shape(n: int, rng: Generator) -> np.ndarray:
    """The skin of a coiled tube that thickens along its length, and so has no symmetry."""
    along, around = 4 * rng.random(n), 2 * np.pi * rng.random(n)
    radius = 0.15 + 0.08 * along
    reach = 1 + 0.15 * along + radius * np.cos(around)
    return np.column_stack(
        [reach * np.cos(along), reach * np.sin(along), 0.4 * along + radius * np.sin(around)]
    )


def _nearest(distances: np.ndarray, count: int) -> scipy.sparse.csr_array:
    """The graph from each point to its nearest."""
    near = np.argsort(distances, axis=1, kind="stable")[:, :count].astype(np.int32)
    starts = np.arange(0, near.size + 1, near.shape[1], dtype=np.int32)
    lengths = np.take_along_axis(distances, near, axis=1).ravel() + 1e-300  # a zero would be no edge
    return scipy.sparse.csr_array((lengths, near.ravel(), starts), shape=distances.shape)


def _paths(distances: np.ndarray, count: int, *, hops: bool = False) -> np.ndarray:
    paths = shortest_path(_nearest(distances, count), directed=False, unweighted=hops)
    return np.minimum(paths / paths[np.isfinite(paths)].max(), 1)


def _shapes(n: int, seed: int, data: Any = None, *, geodesic: bool = False, fused: bool = False) -> Matrices:
    rng = default_rng(seed)
    x, y = _shape(n, rng), _shape(n, rng) * [1.1, 1, 0.9]
    A, B = (_paths(cdist(p, p), 10) if geodesic else cdist(p, p) / 4 for p in (x, y))
    colours = (np.sin(3 * p) + rng.normal(size=p.shape) for p in (x, y))
    return A, B, cdist(*colours, "sqeuclidean") / 200 if fused else None


def _points(make: problems.CloudMaker, metric: str, n: int, seed: int, data: Any) -> Matrices:
    p = make(n, seed, data)
    return cdist(p.x, p.x, metric), cdist(p.y, p.y, metric), None


def _communities(n: int, seed: int, data: Any) -> Matrices:
    """Two directed graphs from one model with four unequal groups."""
    rng = default_rng(seed)
    chances = 0.2 * rng.random((4, 4)) + 0.4 * np.eye(4)
    groups = rng.choice(4, (2, n), p=[0.1, 0.2, 0.3, 0.4])
    A, B = (1.0 * (rng.random((n, n)) < chances[np.ix_(side, side)]) for side in groups)
    return A, B, None


def _cells(keys: tuple[str, str], neighbours: int, n: int, seed: int, data: Any) -> Matrices:
    """As SCOT prepares them: hops between cells that correlate. The second side is shuffled by the seed."""
    first, second = (stored(data, "scot.npz", key) for key in keys)
    second = second[default_rng(seed).permutation(len(second))]
    A, B = (_paths(cdist(x, x, "correlation"), neighbours, hops=True) for x in (first, second))
    return A, B, None


def _tumour(n: int, seed: int, data: Any) -> Matrices:
    """Two neighbouring slices, fused by the Hellinger distance between their spots' counts."""
    xy, counts = ([stored(data, "paste_breast.npz", f"{key}{k}") for k in (1, 2)] for key in ("xy", "counts"))
    roots = (np.sqrt(side / side.sum(axis=1, keepdims=True)) for side in counts)
    return cdist(xy[0], xy[0]) / 10, cdist(xy[1], xy[1]) / 10, cdist(*roots, "sqeuclidean")


SNARE = partial(_cells, ("snare_rna", "snare_atac"), 110)
TEN: dict[str, Callable[..., Matrices]] = {
    "shapes": _shapes,
    "geodesic": partial(_shapes, geodesic=True),
    "fused": partial(_shapes, fused=True),
    "plane": partial(_points, problems.plane, "sqeuclidean"),
    "blobs": partial(_points, problems.blobs, "cityblock"),
    "embedding": partial(_points, problems.embedding, "cosine"),
    "cytometry": partial(_points, problems.cytometry, "euclidean"),
    "communities": _communities,
    "scGEM": partial(_cells, ("scgem_expression", "scgem_methylation"), 35),
    "tumour": _tumour,
}


def _value(matrices: Matrices, plan: Any) -> float:
    (A, B, M), plan = matrices, scipy.sparse.csr_array(plan)
    p, q = plan.sum(axis=1), plan.sum(axis=0)
    if not (agree(p, 1 / len(A)) and agree(q, 1 / len(B))):
        raise WrongAnswer("the plan misses its marginals")
    quadratic = p @ A**2 @ p + q @ B**2 @ q - 2 * np.sum((plan.T @ A) * (B @ plan.T))
    return float(quadratic if M is None else ALPHA * quadratic + (1 - ALPHA) * plan.multiply(M).sum())


def _checked(result: Any, value: float, rtol: float = 1e-9) -> float:
    if result.status != "stationary" or not agree(result.value, value, rtol):
        raise WrongAnswer(f"{result!r} has a plan of value {value!r}")
    return value


def _beside_pot(config: Config, n: int, **kind: bool) -> Row:
    import ot

    matrices = _shapes(n, config.seed, **kind)
    ours = Entry(
        partial(pinsot.solve_gromov, *matrices, starts=1),
        lambda result: _checked(result, _value(matrices, result.sparse_plan)),
    )
    # POT's default also stops at an absolute change of 1e-9, so it may end a step before we do.
    solve = partial(ot.gromov.gromov_wasserstein, *matrices[:2])
    if matrices[2] is not None:
        solve = partial(ot.gromov.fused_gromov_wasserstein, matrices[2], *matrices[:2])
    peer = Entry(partial(solve, numItermaxEmd=10**9, tol_abs=0), partial(_value, matrices))
    return versus(config, ours, {"POT": peer}, rtol=1e-8)


def _default_starts(matrices: Matrices) -> tuple[Any, Row]:
    result = pinsot.solve_gromov(*matrices)
    value = _checked(result, _value(matrices, result.sparse_plan))
    return result, {"pinsot, s": result.stats["seconds"]["total"], "value": value}


def _starts(config: Config, name: str, n: int) -> Row:
    import ot

    matrices = TEN[name](n, config.seed, config.data)
    row = _default_starts(matrices)[1]
    return row | {"value over POT's": row["value"] / _value(matrices, ot.solve_gromov(*matrices).plan)}


def _snare(config: Config, order: int) -> Row:
    result, row = _default_starts(SNARE(0, config.seed + order, config.data))
    labels = stored(config.data, "scot.npz", "snare_labels")
    matched = labels[default_rng(config.seed + order).permutation(labels.size)][result.plan.argmax(axis=1)]
    return row | {"right": float(np.mean(matched == labels))}


def _at_scale(config: Config, call: Callable[[], Any]) -> tuple[Any, Row]:
    result, seconds, peak = measure_fresh(call, config.limit(CAP))
    return result, {"pinsot, s": seconds, "memory, GiB": peak / 2**30, "_steps": len(result.history)}


def _squared_distortion(x: np.ndarray, y: np.ndarray, masses: np.ndarray) -> float:
    """For matched rows. The difference of two squared distances is an inner product of a few terms."""
    points, signs = np.hstack([x, y]), np.repeat([1, -1], [x.shape[1], y.shape[1]])
    norms, ones = points**2 @ signs, np.ones(len(x))
    left, right = np.column_stack([norms, ones, -2 * signs * points]), np.column_stack([ones, norms, points])
    return float(np.sum(((left.T * masses) @ left) * ((right.T * masses) @ right)))


def _rotated_shape(config: Config, n: int) -> Row:
    rng = default_rng(config.seed)
    turn = Rotation.random(random_state=rng)
    x, y = _shape(n, rng), turn.apply(_shape(n, rng))
    result, row = _at_scale(config, partial(pinsot.solve_gromov, PointCloud(x), PointCloud(y)))
    plan = result.sparse_plan.tocoo()
    x, y = x[plan.row] - x.mean(axis=0), y[plan.col] - y.mean(axis=0)
    value = _checked(result, _squared_distortion(x, y, plan.data), 1e-7)
    error = (Rotation.align_vectors(y, x, plan.data)[0] * turn.inv()).magnitude()
    gaussians = PointCloud(rng.normal(size=(n, 3)), rng.normal(size=(n, 3)) * [1.5, 0.7, 1] + 1)
    easy = alone(config, capped(config, gaussians, None, None))
    return row | {
        "value": value,
        "over easy": Figure(row["pinsot, s"]).over(easy),
        "degrees off": np.degrees(error),
    }


def _distortion(x: np.ndarray, y: np.ndarray, masses: np.ndarray) -> float:
    """For matched rows, under plain distances."""
    parts = np.array_split(np.arange(masses.size), masses.size**2 // 2**20 + 1)
    return float(sum(masses[k] @ (cdist(x[k], x) - cdist(y[k], y)) ** 2 @ masses for k in parts))


def _cropped_slice(config: Config, n: int) -> Row:
    """Spots on a disc. Their 30 features vary smoothly, under noise as large as that variation."""
    rng = default_rng(config.seed)
    x = np.sqrt(rng.random((n, 1))) * np.sin(2 * np.pi * rng.random((n, 1)) + [0, np.pi / 2])
    expression = np.sin(x @ rng.normal(0, 4, (2, 30)) + 2 * np.pi * rng.random(30))
    kept = rng.permutation(np.flatnonzero(x[:, 0] + 0.3 * x[:, 1] < 0.35))
    y = (x[kept] + rng.normal(0, 0.5 / n**0.5, (kept.size, 2))) @ [[0.6, 0.8], [-0.8, 0.6]] + 3
    first, second = (0.05 * (e + rng.normal(0, 0.7, e.shape)) for e in (expression, expression[kept]))
    sides = PointCloud(x, metric="euclidean"), PointCloud(y, metric="euclidean"), PointCloud(first, second)
    weights = np.full(n, 1 / n), np.full(kept.size, 1 / n)
    result, row = _at_scale(config, partial(pinsot.solve_gromov, *sides, *weights, mass="max"))
    plan = result.sparse_plan.tocoo()
    linear = plan.data @ np.square(first[plan.row] - second[plan.col]).sum(axis=1)
    value = (1 - ALPHA) * linear + ALPHA * _distortion(x[plan.row], y[plan.col], plan.data)
    inside = plan.data @ np.isin(plan.row, kept) / plan.data.sum()
    off = np.median(np.linalg.norm(x[plan.row] - x[kept[plan.col]], axis=1))
    return row | {"value": _checked(result, value), "right": float(inside), "_median error": float(off)}


def _barycentre_value(clouds: list[np.ndarray], weights: list[np.ndarray], result: Any) -> float:
    for cloud, masses, each in zip(clouds, weights, result.results, strict=True):
        certify(PointCloud(result.points, cloud), result.weights, masses / masses.sum(), each)
    if not agree(result.value, np.mean([each.value for each in result.results])):
        raise WrongAnswer("the value is not the mean of the distances")
    return float(result.value)


def _ellipses(config: Config) -> Row:
    shapes = [stored(config.data, "ellipses.npz", f"input{k}") for k in range(10)]
    clouds, weights = [shape[:, :2] for shape in shapes], [shape[:, 2] for shape in shapes]
    result = pinsot.barycenter(clouds, weights, n=1625, seed=config.seed)
    value = _barycentre_value(clouds, weights, result)
    return {
        "pinsot, s": result.stats["seconds"]["total"],
        "value": value,
        "above exact": value / ELLIPSES - 1,
    }


def _images(config: Config) -> Row:
    images = [
        *dotmark_pair("Shapes", 64, config.seed, config.data),
        *dotmark_pair("Shapes", 64, 2, config.data),
    ]
    result = pinsot.barycenter([pinsot.Grid((64, 64))] * 4, images)
    cells = np.argwhere(np.ones((64, 64)))
    value = _barycentre_value([cells] * 4, [image.ravel() for image in images], result)
    return {"pinsot, s": result.stats["seconds"]["total"], "value": value}


def _four_clouds(config: Config, n: int) -> Row:
    import ot

    rng = default_rng(config.seed)
    ring = np.sin(2 * np.pi * rng.random((n, 1)) + [0, np.pi / 2]) * rng.uniform(1.5, 2, (n, 1))
    clouds = [
        rng.normal(size=(n, 2)) * [1.5, 0.7],
        3 * rng.random((n, 2)),
        rng.exponential(size=(n, 2)),
        ring,
    ]
    weights, init = [np.full(n, 1 / n)] * 4, rng.normal(size=(n, 2))

    def ours() -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pinsot.ConvergenceWarning)
            return pinsot.barycenter(clouds, init=init, max_iter=ROUNDS, tol=0)

    def value_of(points: np.ndarray) -> float:
        return float(np.mean([pinsot.solve(PointCloud(points, cloud)).value for cloud in clouds]))

    peer = partial(ot.lp.free_support_barycenter, clouds, weights, init, numItermax=ROUNDS, stopThr=0)
    return versus(
        config, Entry(ours, partial(_barycentre_value, clouds, weights)), {"POT": Entry(peer, value_of)}
    )


def build(config: Config) -> Suite:
    dense, several, shape, spots, cloud = (config.scaled(n) for n in (2000, 500, 100_000, 50_000, 1500))
    return Suite(
        f"Every value is recomputed from its plan. The matrices hold distances between {dense:,} points of "
        "two shapes; both solvers take one start and must end on the same value. The rows under `starts` "
        f"have about {several} points, and our default starts. SNARE-seq is prepared as in SCOT, in five "
        f"orders of the cells; `right` is the share matched to their own type. The shape has {shape:,} "
        "points in 3-D under the squared distance, against a rotated new sample; `over easy` is its time "
        f"over a solve between two Gaussians of that size. The slice has {spots:,} spots with plain "
        "distances and 30 features, against a rotated, cropped and noisy copy; `right` is the share of the "
        f"plan inside the true overlap. The four clouds have {cloud:,} points, and both solvers take "
        f"{ROUNDS} rounds from the same start.",
        {
            **{
                f"matrices/{name}/{form}": partial(_beside_pot, config, dense, geodesic=geodesic, fused=fused)
                for name, geodesic in (("euclidean", False), ("geodesic", True))
                for form, fused in (("plain", False), ("fused", True))
            },
            **{f"starts/{name}": partial(_starts, config, name, several) for name in TEN},
            **{f"SNARE-seq/{order}": partial(_snare, config, order) for order in range(5)},
            "shape": partial(_rotated_shape, config, shape),
            "slice": partial(_cropped_slice, config, spots),
            "barycentre/ellipses": partial(_ellipses, config),
            "barycentre/images": partial(_images, config),
            "barycentre/four clouds": partial(_four_clouds, config, cloud),
        },
        [plots.dots("POT's time over ours", "ratio"), plots.dots("our value over POT's", "value over POT's")],
        [
            Target("Gromov-Wasserstein on matrices is 8 times POT", "ratio", least=8, rows="matrices/*"),
            Target(
                "the default starts end within 0.1% above POT",
                "value over POT's",
                most=1.001,
                rows="starts/*",
            ),
            Target("SNARE-seq ends at 0.0361 or lower", "value", most=0.0361, rows="SNARE-seq/*"),
            Target("a shape takes at most 12 easy solves", "over easy", most=12, rows="shape"),
            Target("it fits in 1 GiB", "memory, GiB", most=1, rows="shape"),
            Target("its rotation is found to within 2 degrees", "degrees off", most=2, rows="shape"),
            Target("a slice takes at most 5 minutes", "pinsot, s", most=300, rows="slice"),
            Target("it fits in 2 GiB", "memory, GiB", most=2, rows="slice"),
            Target("95% of its plan lies in the true overlap", "right", least=0.95, rows="slice"),
            Target("the ellipses come within 0.05% of exact", "above exact", most=5e-4, rows="*/ellipses"),
            Target("a barycentre is 12 times POT", "ratio", least=12, rows="*/four clouds"),
        ],
    )
