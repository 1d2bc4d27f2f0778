"""Problems that look like users' data: with gaps, heavy tails, thin shapes, repeats and ties.

``KINDS[name](size, rng)`` gives ``(cost, a, b)``. The kinds of cells and of DOTmark's images need the data
folder as a third argument. A kind of real data gives fewer points than `size` if it has no more.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.ndimage
import scipy.sparse
from numpy.random import Generator

from pinsot import Grid, PointCloud

from .datasets import dotmark_pair, picture, settlements, stored

Problem = tuple[Any, Any, Any]
Data = Path | None
Kind = Callable[..., Problem]


class Kinds(dict[str, Kind]):
    """Kinds by name. Each belongs to a group, which has one target."""

    def __init__(self) -> None:
        super().__init__()
        self.group: dict[str, str] = {}

    def add(self, group: str = "squared") -> Callable[[Kind], Kind]:
        def register(make: Kind) -> Kind:
            self[make.__name__] = make
            self.group[make.__name__] = group
            return make

        return register


KINDS = Kinds()


def clouds(x: np.ndarray, y: np.ndarray, metric: str = "sqeuclidean") -> Problem:
    return PointCloud(x, y, metric), None, None


def images(p: np.ndarray, q: np.ndarray, metric: str = "sqeuclidean") -> Problem:
    return Grid(p.shape, metric), p / p.sum(), q / q.sum()


def draw(rng: Generator, rows: np.ndarray, size: int) -> np.ndarray:
    return rng.choice(rows, min(size, len(rows)), replace=False)


def halves(rng: Generator, rows: np.ndarray, size: int) -> list[np.ndarray]:
    """Two draws with no row in common."""
    return np.split(draw(rng, rows, 2 * min(size, len(rows) // 2)), 2)


def pixels(name: str, size: int, rng: Generator, data: Data) -> np.ndarray:
    return draw(rng, picture(name, data).reshape(-1, 3), size)


def colours(names: tuple[str, str], size: int, rng: Generator, data: Data) -> Problem:
    """The distinct colours among `size` pixels of each photograph, weighted by their counts."""
    (x, a), (y, b) = (np.unique(pixels(name, size, rng, data), axis=0, return_counts=True) for name in names)
    return PointCloud(x, y), a / a.sum(), b / b.sum()


def grey(name: str, side: int, rng: Generator, data: Data) -> np.ndarray:
    """A picture with a random margin cut off, in grey, resampled to a square."""
    image = np.atleast_3d(picture(name, data)).mean(axis=2)
    top, left = (rng.integers(length // 10) for length in image.shape)
    image = image[top:, left:]
    return scipy.ndimage.zoom(image, np.divide(side, image.shape), order=1)


def edges(name: str, size: int, rng: Generator, data: Data) -> np.ndarray:
    """The places of the steepest twentieth of a picture's pixels."""
    side = math.isqrt(20 * size)
    slope = scipy.ndimage.gaussian_gradient_magnitude(grey(name, side, rng, data), 1.0)
    steepest = np.argpartition(-slope, size, axis=None)[:size]
    return np.column_stack(np.divmod(steepest, side)) / side


def patches(name: str, width: int, size: int, rng: Generator, data: Data) -> np.ndarray:
    image = np.atleast_3d(picture(name, data))
    windows = np.lib.stride_tricks.sliding_window_view(image, (width, width), axis=(0, 1))
    corners = draw(rng, np.arange(math.prod(windows.shape[:2])), size)
    return windows[np.divmod(corners, windows.shape[1])].reshape(len(corners), -1)


def embedded(x: np.ndarray, y: np.ndarray, dimension: int) -> Problem:
    """Both sides on the leading principal axes of the first."""
    axes = np.linalg.eigh(np.cov(x, rowvar=False))[1][:, -dimension:]
    return clouds(x @ axes, y @ axes)


def dotmark(kind: str, size: int, rng: Generator, data: Data, metric: str = "sqeuclidean") -> Problem:
    """Two images of a class. The largest have 256 pixels a side."""
    return images(*dotmark_pair(kind, min(math.isqrt(size), 256), int(rng.integers(90)), data), metric)


def _centred_axes(size: int) -> np.ndarray:
    side = round(math.sqrt(size))
    return np.indices((side, side)) / side - 0.5


def easy(size: int, rng: Generator, dimension: int = 2, metric: str = "sqeuclidean") -> Problem:
    """Two Gaussians, which are the yardstick."""
    x, y = rng.normal(size=(2, size, dimension))
    return clouds(x, y + 1, metric)


# Real data


@KINDS.add()
def photographs(size: int, rng: Generator, data: Data = None) -> Problem:
    return colours(("china", "flower"), size, rng, data)


@KINDS.add()
def photographs_astronaut(size: int, rng: Generator, data: Data = None) -> Problem:
    return colours(("astronaut", "coffee"), size, rng, data)


@KINDS.add()
def raw_pixels(size: int, rng: Generator, data: Data = None) -> Problem:
    """Colours with their repeats kept."""
    return clouds(pixels("chelsea", size, rng, data), pixels("china", size, rng, data))


@KINDS.add()
def towns(size: int, rng: Generator, data: Data = None) -> Problem:
    return clouds(*halves(rng, settlements()[:, :2], size))


@KINDS.add()
def populations(size: int, rng: Generator, data: Data = None) -> Problem:
    first, second = halves(rng, settlements(), size)
    a, b = 1 + first[:, 2], 1 + second[:, 2]
    return PointCloud(first[:, :2], second[:, :2]), a / a.sum(), b / b.sum()


@KINDS.add()
def cells(size: int, rng: Generator, data: Data = None) -> Problem:
    return clouds(*halves(rng, stored(data, "cytometry.npz", "X"), size))


@KINDS.add()
def outlines(size: int, rng: Generator, data: Data = None) -> Problem:
    return clouds(edges("camera", size, rng, data), edges("coins", size, rng, data))


@KINDS.add()
def patch_embeddings(size: int, rng: Generator, data: Data = None) -> Problem:
    return embedded(patches("china", 4, size, rng, data), patches("flower", 4, size, rng, data), 8)


@KINDS.add()
def dotmark_classic(size: int, rng: Generator, data: Data = None) -> Problem:
    return dotmark("ClassicImages", size, rng, data)


@KINDS.add()
def dotmark_cauchy(size: int, rng: Generator, data: Data = None) -> Problem:
    return dotmark("CauchyDensity", size, rng, data)


# Gaps and uneven density


@KINDS.add()
def clusters(size: int, rng: Generator, data: Data = None) -> Problem:
    centres = rng.random((30, 2))
    return clouds(*(rng.choice(centres, (2, size)) + rng.normal(scale=1e-3, size=(2, size, 2))))


@KINDS.add()
def cauchy(size: int, rng: Generator, data: Data = None) -> Problem:
    return clouds(*rng.standard_cauchy((2, size, 2)))


@KINDS.add()
def lognormal(size: int, rng: Generator, data: Data = None) -> Problem:
    return clouds(*np.exp(2 * rng.normal(size=(2, size, 3))))


@KINDS.add()
def missing_values(size: int, rng: Generator, data: Data = None) -> Problem:
    """A few coordinates hold a code for "unknown"."""
    points = rng.normal(size=(2, size, 2))
    points[rng.random((2, size)) < [[0.02], [0.03]], 0] = -9999
    return clouds(*points)


@KINDS.add()
def far_apart(size: int, rng: Generator, data: Data = None) -> Problem:
    return clouds(rng.normal(size=(size, 2)), rng.uniform(1e5, 1e5 + 1, (size, 2)))


@KINDS.add()
def mixed_units(size: int, rng: Generator, data: Data = None) -> Problem:
    return clouds(*rng.normal(scale=(1e6, 1, 1), size=(2, size, 3)))


# Thin shapes


@KINDS.add()
def spirals(size: int, rng: Generator, data: Data = None) -> Problem:
    turn = 12 * np.sqrt(rng.random((2, size)))
    x, y = np.stack([turn * np.cos(turn), turn * np.sin(turn)], axis=-1)
    return clouds(x, -y)


@KINDS.add()
def linked_rings(size: int, rng: Generator, data: Data = None) -> Problem:
    s, t = rng.uniform(0, 2 * np.pi, (2, size))
    flat = np.zeros(size)
    x, y = np.column_stack([np.cos(s), np.sin(s), flat]), np.column_stack([1 + np.cos(t), flat, np.sin(t)])
    return clouds(x, y)


@KINDS.add()
def crossed_lines(size: int, rng: Generator, data: Data = None) -> Problem:
    x, y = rng.normal(scale=(1, 1e-3), size=(2, size, 2))
    return clouds(x, y[:, ::-1])


# Repeated points


@KINDS.add()
def ratings(size: int, rng: Generator, data: Data = None) -> Problem:
    return clouds(rng.integers(10, size=(size, 2)), rng.binomial(9, 0.4, (size, 2)))


@KINDS.add()
def counts(size: int, rng: Generator, data: Data = None) -> Problem:
    return clouds(*(rng.poisson(mean, (size, 5)) for mean in (1, 1.5)))


@KINDS.add()
def mostly_zero(size: int, rng: Generator, data: Data = None) -> Problem:
    present = rng.random((2, size, 3)) < np.reshape([0.3, 0.4], (2, 1, 1))
    return clouds(*np.where(present, rng.exponential(size=present.shape), 0))


# Weights on very different scales


@KINDS.add()
def faint_background(size: int, rng: Generator, data: Data = None) -> Problem:
    """A disc and a cross, with the small constant that people add to avoid zeros."""
    near, far = np.sort(np.abs(_centred_axes(size)), axis=0)
    return images(1e-9 + (np.hypot(near, far) < 0.4), 1e-9 + ((near < 0.1) & (far < 0.45)))


@KINDS.add()
def stars(size: int, rng: Generator, data: Data = None) -> Problem:
    shape = _centred_axes(size).shape
    lit = rng.random(shape) < 2e-3
    return images(*(rng.uniform(0, 1e-3, shape) + lit * rng.pareto(1, shape)))


@KINDS.add()
def narrow_bells(size: int, rng: Generator, data: Data = None) -> Problem:
    i, j = _centred_axes(size)
    radii = np.hypot(i - 0.2, j) / 0.03, np.hypot(i + 0.2, j - 0.1) / 0.06
    return images(*np.exp(-0.5 * np.square(radii)))


@KINDS.add()
def reweighted(size: int, rng: Generator, data: Data = None) -> Problem:
    """One cloud, under weights that differ by a thousandth."""
    x, b = rng.normal(size=(size, 2)), rng.normal(1, 1e-3, size)
    return PointCloud(x, x), None, b / b.sum()


# Costs with ties


@KINDS.add("euclidean")
def euclidean(size: int, rng: Generator, data: Data = None) -> Problem:
    return easy(size, rng, 2, "euclidean")


@KINDS.add("euclidean")
def euclidean_3d(size: int, rng: Generator, data: Data = None) -> Problem:
    return easy(size, rng, 3, "euclidean")


@KINDS.add("cityblock")
def cityblock(size: int, rng: Generator, data: Data = None) -> Problem:
    return easy(size, rng, 2, "cityblock")


@KINDS.add("cityblock")
def cityblock_outlines(size: int, rng: Generator, data: Data = None) -> Problem:
    return clouds(edges("coffee", size, rng, data), edges("chelsea", size, rng, data), "cityblock")


@KINDS.add("cityblock")
def bits(size: int, rng: Generator, data: Data = None) -> Problem:
    return clouds(*(rng.random((size, 16)) < share for share in (0.3, 0.4)), "cityblock")


@KINDS.add("cityblock")
def strip(size: int, rng: Generator, data: Data = None) -> Problem:
    """Noise on a grid that is four cells wide, whose mass must drift along it."""
    p, q = rng.random((2, size // 4, 4))
    return images(p, q * np.linspace(0.5, 1.5, len(q))[:, None], "cityblock")


# No geometry


@KINDS.add("sparse")
def sparse(size: int, rng: Generator, data: Data = None) -> Problem:
    """Eight random entries a row. The first ones are a permutation, which keeps it feasible."""
    columns = np.column_stack([rng.permutation(size), rng.integers(size, size=(size, 7))]).ravel()
    rows = np.repeat(np.arange(size), 8)
    return scipy.sparse.csr_array((rng.uniform(0.01, 1.01, rows.size), (rows, columns))), None, None
