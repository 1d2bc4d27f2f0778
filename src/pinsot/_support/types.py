"""Type aliases and the numerical helpers that every layer uses."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.integer[Any]]

EPSILON = 2.0**-52
GOLDEN = 0.6180339887498949


def dot(x: Floats, y: Floats) -> float:
    """A dot product that never wakes BLAS's threads, which would compete with ours and vary the rounding."""
    return float(np.add.reduce(x * y))


def two_sum(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Knuth's: the rounded sums, and exactly what the rounding lost."""
    total = x + y
    from_y = total - x
    return total, (x - (total - from_y)) + (y - from_y)


def running_sums(terms: Floats) -> tuple[Floats, Floats]:
    """`cumsum` as pairs of doubles. NumPy's `longdouble` is only a double on some systems."""
    sums = np.cumsum(terms)
    return two_sum(sums, np.cumsum(two_sum(np.append(0.0, sums[:-1]), terms)[1]))


def places_of(chosen: Indices, among: int) -> Indices:
    """Where each index below `among` stands in `chosen`, or -1."""
    places = np.full(among, -1)
    places[chosen] = np.arange(chosen.size)
    return places


def scattered(count: int) -> Floats:
    """One number from each of `count` equal parts of [0, 1), out of step with any grid."""
    steps = np.arange(count)
    return np.asarray((steps + (steps + 1) * GOLDEN % 1) / count)


@lru_cache(maxsize=16)
def spread_out(count: int, among: int) -> Indices:
    """Up to `count` distinct indices below `among`, sorted, and out of step with any grid."""
    indices = steps = np.arange(min(count, among))
    if among > count:
        indices = steps * among // count + ((steps + 1) * GOLDEN % 1 * (among // count)).astype(np.intp)
    indices.flags.writeable = False  # they are cached, since making them is a twentieth of a small solve
    return indices
