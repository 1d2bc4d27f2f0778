"""The benchmark problems. Each is made from a size, a seed and the data folder."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from numpy.random import Generator, default_rng
from scipy.spatial.distance import cdist

from .datasets import digits, dotmark_pair, photograph, stored


@dataclass(frozen=True)
class Problem:
    """A float64 cost matrix, and weights that each sum to 1."""

    cost: np.ndarray
    a: np.ndarray
    b: np.ndarray


@dataclass(frozen=True)
class Clouds:
    """Two sets of points with weights that each sum to 1. The matrix is built only if it is asked for."""

    x: np.ndarray
    y: np.ndarray
    a: np.ndarray
    b: np.ndarray
    metric: str = "sqeuclidean"

    @cached_property
    def cost(self) -> np.ndarray:
        return cdist(self.x, self.y, self.metric)


Maker = Callable[[int, int, Path | None], Problem]
CloudMaker = Callable[[int, int, Path | None], Clouds]


def _weights(w: np.ndarray | None, n: int) -> np.ndarray:
    w = np.ones(n) if w is None else np.asarray(w, dtype=np.float64).ravel()
    return w / w.sum()


def from_matrix(cost: np.ndarray, a: np.ndarray | None = None, b: np.ndarray | None = None) -> Problem:
    m, n = cost.shape
    return Problem(np.ascontiguousarray(cost, dtype=np.float64), _weights(a, m), _weights(b, n))


def _clouds(
    x: np.ndarray,
    y: np.ndarray,
    a: np.ndarray | None = None,
    b: np.ndarray | None = None,
    metric: str = "sqeuclidean",
) -> Clouds:
    return Clouds(
        x.astype(np.float64), y.astype(np.float64), _weights(a, len(x)), _weights(b, len(y)), metric
    )


def dense(make: CloudMaker) -> Maker:
    """The same problem, with its matrix built."""

    def build(size: int, seed: int, data: Path | None = None) -> Problem:
        points = make(size, seed, data)
        return Problem(points.cost, points.a, points.b)

    return build


def random(size: int, seed: int, data: Path | None = None) -> Problem:
    return from_matrix(default_rng(seed).random((size, size)))


def ties(size: int, seed: int, data: Path | None = None) -> Problem:
    return from_matrix(default_rng(seed).integers(1, 101, (size, size)))


def low_rank(size: int, seed: int, data: Path | None = None) -> Problem:
    rng = default_rng(seed)
    return from_matrix(rng.random((size, 5)) @ rng.random((5, size)))


def lognormal(size: int, seed: int, data: Path | None = None) -> Problem:
    """Independent costs that spread over many orders of magnitude, with uneven weights."""
    rng = default_rng(seed)
    return from_matrix(rng.lognormal(0, 2, (size, size)), *rng.uniform(0.1, 1.1, (2, size)))


def tiling(side: int, seed: int, data: Path | None = None, most: int | None = None) -> Clouds:
    """Two side x side tilings of MNIST digits, each thinned at random to at most `most` inked pixels."""
    rng = default_rng(seed)
    images = digits(data)
    points, weights = [], []
    for chosen in rng.choice(len(images), (2, side, side), replace=False):
        image = images[chosen].transpose(0, 2, 1, 3).reshape(28 * side, 28 * side)
        inked = np.argwhere(image)
        if most is not None and len(inked) > most:
            inked = inked[np.sort(rng.choice(len(inked), most, replace=False))]
        points.append(inked)
        weights.append(image[tuple(inked.T)])
    return _clouds(points[0], points[1], weights[0], weights[1], "euclidean")


def mnist(size: int, seed: int, data: Path | None = None) -> Clouds:
    # A digit inks about 150 pixels, so a size of 4,000 is a whole 5 x 5 tiling.
    return tiling(math.ceil(math.sqrt(size / 160)), seed, data, most=size)


def dotmark(kind: str, size: int, seed: int, data: Path | None, metric: str = "sqeuclidean") -> Clouds:
    side = round(math.sqrt(size))
    side = next((s for s in (32, 64, 128, 256) if abs(side - s) <= s // 16), side)
    pixels = np.indices((side, side)).reshape(2, -1).T
    return _clouds(pixels, pixels, *dotmark_pair(kind, side, seed, data), metric)


def colour(size: int, seed: int, data: Path | None = None) -> Clouds:
    rng = default_rng(seed)
    x, y = (rng.choice(photograph(name, data), size, replace=False) for name in ("china", "flower"))
    return _clouds(x, y)


def cytometry(size: int, seed: int, data: Path | None) -> Clouds:
    cells = default_rng(seed).permutation(stored(data, "cytometry.npz", "X"))
    size = min(size, len(cells) // 2)
    return _clouds(cells[:size], cells[size : 2 * size])


def plane(size: int, seed: int, data: Path | None = None, uniform: bool = False) -> Clouds:
    rng = default_rng(seed)
    x, y = rng.standard_normal((2, size, 2))
    a, b = (None, None) if uniform else rng.uniform(0.1, 1.1, (2, size))
    return _clouds(x, y * (1.5, 0.7) + 1, a, b)


def space(size: int, seed: int, data: Path | None = None) -> Clouds:
    """The plane problem with a third axis."""
    rng = default_rng(seed)
    x, y = rng.standard_normal((2, size, 3))
    return _clouds(x, y * (1.5, 0.7, 1.0) + 1, *rng.uniform(0.1, 1.1, (2, size)))


def embedding(size: int, seed: int, data: Path | None = None) -> Clouds:
    x, y = default_rng(seed).standard_normal((2, size, 64))
    return _clouds(x, y + 0.2)


def lopsided(size: int, seed: int, data: Path | None = None) -> Clouds:
    rng = default_rng(seed)
    return _clouds(rng.random((max(size // 8, 1), 3)), rng.random((size * 8, 3)))


def tall(size: int, seed: int, data: Path | None = None) -> Clouds:
    rng = default_rng(seed)
    m, n = size * 16, max(size // 16, 1)
    return _clouds(rng.standard_normal((m, 2)), rng.standard_normal((n, 2)), None, rng.uniform(0.1, 1.1, n))


def _blobs(rng: Generator, size: int, dimension: int, count: int, spread: float) -> np.ndarray:
    """Gaussian clusters of unequal mass, with centres in the unit cube."""
    centres = rng.random((count, dimension))
    members = rng.choice(count, size, p=rng.dirichlet(np.full(count, 2.0)))
    return centres[members] + spread * rng.standard_normal((size, dimension))


def clusters(
    size: int, seed: int, data: Path | None = None, dimension: int = 2, metric: str = "sqeuclidean"
) -> Clouds:
    rng = default_rng(seed)
    return _clouds(
        _blobs(rng, size, dimension, 8, 0.03), _blobs(rng, size, dimension, 11, 0.03), metric=metric
    )


def cosine(size: int, seed: int, data: Path | None = None) -> Clouds:
    points = _blobs(default_rng(seed), 2 * size, 32, 20, 0.3) - 0.5
    return _clouds(points[:size], points[size:] + 0.05, metric="cosine")


def heavy_tails(size: int, seed: int, data: Path | None = None) -> Clouds:
    rng = default_rng(seed)
    x, y = rng.random((2, size, 2))
    return _clouds(x, y, *(1 + rng.pareto(1.0, (2, size))))


def reweighted(size: int, seed: int, data: Path | None = None) -> Clouds:
    """One cloud under two weightings."""
    rng = default_rng(seed)
    x = rng.standard_normal((size, 3))
    return _clouds(x, x, rng.exponential(size=size), np.exp(0.5 * x[:, 0]))


def outliers(size: int, seed: int, data: Path | None = None) -> Clouds:
    """Student's t points: a few lie hundreds of times further out than the rest."""
    x, y = default_rng(seed).standard_t(2, (2, size, 2))
    return _clouds(x, y + 1)


def rays(size: int, seed: int, data: Path | None = None) -> Clouds:
    """The plane problem under the plain distance, where many plans along each ray nearly tie."""
    return replace(plane(size, seed), metric="euclidean")


def line(size: int, seed: int, data: Path | None = None) -> Clouds:
    rng = default_rng(seed)
    return _clouds(rng.standard_normal((size, 1)), rng.exponential(size=(size, 1)))


DENSE: dict[str, Maker] = {
    "random": random,
    "ties": ties,
    "mnist": dense(mnist),
    "classic": dense(partial(dotmark, "ClassicImages")),
    "cauchy": dense(partial(dotmark, "CauchyDensity")),
    "noise": dense(partial(dotmark, "WhiteNoise")),
    "cityblock": dense(partial(dotmark, "ClassicImages", metric="cityblock")),
    "colour": dense(colour),
    "cytometry": dense(cytometry),
    "plane": dense(plane),
    "embedding": dense(embedding),
    "lopsided": dense(lopsided),
}

# Kinds outside the dense suite, to show whether the defaults suit only that suite.
UNSEEN: dict[str, Maker] = {
    "cosine": dense(cosine),
    "heavy_tails": dense(heavy_tails),
    "reweighted": dense(reweighted),
    "tall": dense(tall),
    "clusters": dense(partial(clusters, dimension=3, metric="euclidean")),
    "low_rank": low_rank,
    "lognormal": lognormal,
    "outliers": dense(outliers),
    "line": dense(line),
    "rays": dense(rays),
    "shapes": lambda size, seed, data: dense(partial(dotmark, "Shapes"))(size, seed + 23, data),
    "microscopy": lambda size, seed, data: dense(partial(dotmark, "MicroscopyImages"))(size, seed + 45, data),
    "log_grf": lambda size, seed, data: dense(partial(dotmark, "LogGRF"))(size, seed + 67, data),
}
