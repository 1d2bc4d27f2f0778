"""Coarse versions of a weighted set of points."""

from __future__ import annotations

import numpy as np

from pinsot import _core
from pinsot._types import Floats, Indices

GROWTH = 4  # in points, from one level to the next


def level_sizes(size: int, coarsest: int) -> list[int]:
    """Rising sizes that end at `size`. The first is `coarsest`, unless `size` is under twice that."""
    sizes = [size]
    while sizes[0] >= 2 * coarsest:
        coarser = sizes[0] // GROWTH
        sizes.insert(0, coarser if coarser >= 2 * coarsest else coarsest)
    return sizes


def even_sample(
    coordinates: Floats, weights: Floats, count: int, rng: np.random.Generator
) -> tuple[Indices, Floats]:
    """At most `count` sorted indices, and weights for them of the same total.

    One point is drawn from each equal share of the mass, along a space-filling order, which is far less noisy
    than independent draws.
    """
    if np.count_nonzero(weights) <= count:
        return np.flatnonzero(weights), weights[weights > 0]
    order = _core.spatial_order(np.ascontiguousarray(coordinates), 1)
    cumulative = np.cumsum(weights[order])
    marks = (np.arange(count) + rng.random(count)) / count * cumulative[-1]
    indices, draws = np.unique(order[np.searchsorted(cumulative, marks)], return_counts=True)
    return indices, draws * (weights.sum() / count)
