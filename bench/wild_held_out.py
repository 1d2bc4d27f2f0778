"""Kinds of real data that are set aside: they show whether tuning on `wild_kinds` carries over.

Do not read, run or tune to these while changing the solver.
"""

from __future__ import annotations

import math

import numpy as np
import scipy.ndimage
from numpy.random import Generator

from pinsot import PointCloud

from .datasets import digits, picture, settlements, stored
from .wild_kinds import (
    Data,
    Kinds,
    Problem,
    clouds,
    colours,
    dotmark,
    draw,
    edges,
    embedded,
    grey,
    halves,
    images,
    patches,
    pixels,
)

KINDS = Kinds()


@KINDS.add()
def photographs_motorcycle(size: int, rng: Generator, data: Data = None) -> Problem:
    return colours(("stereo_motorcycle", "rocket"), size, rng, data)


@KINDS.add()
def photographs_stain(size: int, rng: Generator, data: Data = None) -> Problem:
    return colours(("immunohistochemistry", "hubble_deep_field"), size, rng, data)


@KINDS.add()
def chromaticities(size: int, rng: Generator, data: Data = None) -> Problem:
    """The shares of red and green in each pixel."""
    sides = (1 + pixels(name, size, rng, data) for name in ("retina", "stereo_motorcycle"))
    return clouds(*(rgb[:, :2] / rgb.sum(axis=1, keepdims=True) for rgb in sides))


@KINDS.add()
def globe(size: int, rng: Generator, data: Data = None) -> Problem:
    """The larger half of all places against the smaller, as points on a sphere."""
    table = settlements()
    north, east = np.radians(table[np.argsort(table[:, 2], kind="stable"), :2]).T
    points = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    return clouds(*(draw(rng, half, size) for half in np.array_split(points, 2)))


@KINDS.add()
def east_and_west(size: int, rng: Generator, data: Data = None) -> Problem:
    places = settlements()[:, :2]
    east = places[:, 1] > np.median(places[:, 1])
    return clouds(draw(rng, places[east], size), draw(rng, places[~east], size))


@KINDS.add()
def gated_cells(size: int, rng: Generator, data: Data = None) -> Problem:
    """Three markers of the cells with little CD3, against those of the cells with much."""
    table = stored(data, "cytometry.npz", "X")
    low, high = np.array_split(table[np.argsort(table[:, 10])][:, [1, 8, 9]], 2)
    return clouds(draw(rng, low, size), draw(rng, high, size))


@KINDS.add()
def depth_scan(size: int, rng: Generator, data: Data = None) -> Problem:
    """The surfaces that a stereo camera saw, against the same scene turned a little."""
    from skimage.data import stereo_motorcycle

    disparity = stereo_motorcycle()[2]
    seen = np.isfinite(disparity)
    x, y = halves(rng, np.column_stack([np.argwhere(seen), 10 * disparity[seen]]), size)
    cosine, sine = math.cos(0.3), math.sin(0.3)
    return clouds(x, y @ [[1, 0, 0], [0, cosine, sine], [0, -sine, cosine]])


@KINDS.add()
def writing(size: int, rng: Generator, data: Data = None) -> Problem:
    return clouds(edges("page", size, rng, data), edges("text", size, rng, data))


@KINDS.add()
def edge_strengths(size: int, rng: Generator, data: Data = None) -> Problem:
    pair = (grey(name, math.isqrt(size), rng, data) for name in ("rocket", "astronaut"))
    return images(*(scipy.ndimage.gaussian_gradient_magnitude(image, 1.0) ** 2 for image in pair))


@KINDS.add()
def galaxies(size: int, rng: Generator, data: Data = None) -> Problem:
    """The brightest pixels of the two halves of a deep field, weighted by their light."""
    sides = []
    for half in np.array_split(picture("hubble_deep_field").sum(axis=2), 2, axis=1):
        chosen = np.argsort(rng.random(half.shape) - half, axis=None)[:size]
        light = half.flat[chosen]
        sides.append((np.column_stack(np.divmod(chosen, half.shape[1])), light / light.sum()))
    (x, a), (y, b) = sides
    return PointCloud(x, y), a, b


@KINDS.add()
def texture_embeddings(size: int, rng: Generator, data: Data = None) -> Problem:
    return embedded(patches("brick", 5, size, rng, data), patches("gravel", 5, size, rng, data), 5)


@KINDS.add()
def digit_embeddings(size: int, rng: Generator, data: Data = None) -> Problem:
    """The digits 0 to 4 against 5 to 9, each shifted by up to three pixels and halved in size."""
    sides = []
    for half in np.split(digits(data), 2):
        crops = np.lib.stride_tricks.sliding_window_view(half, (22, 22), axis=(1, 2))[..., ::2, ::2]
        chosen = draw(rng, np.arange(math.prod(crops.shape[:3])), size)
        sides.append(crops[np.unravel_index(chosen, crops.shape[:3])].reshape(len(chosen), -1) / 255)
    return embedded(*sides, 12)


@KINDS.add()
def dotmark_microscopy(size: int, rng: Generator, data: Data = None) -> Problem:
    return dotmark("MicroscopyImages", size, rng, data)


@KINDS.add()
def dotmark_log_fields(size: int, rng: Generator, data: Data = None) -> Problem:
    return dotmark("LogGRF", size, rng, data)


@KINDS.add("euclidean")
def earth_movers_colours(size: int, rng: Generator, data: Data = None) -> Problem:
    cost, a, b = colours(("stereo_motorcycle", "immunohistochemistry"), size, rng, data)
    return PointCloud(cost.x, cost.y, "euclidean"), a, b
