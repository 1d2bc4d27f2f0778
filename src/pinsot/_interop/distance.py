"""SciPy's `wasserstein_distance_nd`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pinsot._api.solve import solve
from pinsot._costs.point_cloud import PointCloud, checked_points
from pinsot._model.weights import checked_vector
from pinsot._support.checks import dense_array
from pinsot._support.tensors import outside_compiler


def _normalised(name: str, weights: ArrayLike | None, count: int) -> Any:
    if weights is None:
        return None
    given = dense_array(name, weights)
    if given.size != count:
        raise ValueError(f"{name} has shape {given.shape}; it needs a weight for each of {count} values")
    vector, total = checked_vector(name, given, None)
    return vector / total


@outside_compiler
def wasserstein_distance_nd(
    u_values: ArrayLike,
    v_values: ArrayLike,
    u_weights: ArrayLike | None = None,
    v_weights: ArrayLike | None = None,
) -> float:
    """The Wasserstein-1 distance between two samples, as `scipy.stats.wasserstein_distance_nd` gives it.

    Parameters
    ----------
    u_values, v_values : array_like, shapes (m, d) and (n, d)
        Points as rows, under the Euclidean distance. A 1-D array is points on a line.
    u_weights, v_weights : array_like, shapes (m,) and (n,), optional
        Non-negative weights. Each side is normalised to a total of 1.

    Returns
    -------
    float
        As in SciPy, ``inf`` if one side has an infinite coordinate, and NaN if both have.

    Examples
    --------
    >>> wasserstein_distance_nd([[0, 0], [1, 1]], [[3, 4]], [7, 0])
    5.0
    """
    u, v = dense_array("u_values", u_values), dense_array("v_values", v_values)
    if u.shape[1:] != v.shape[1:]:
        raise ValueError(f"u_values has shape {u.shape} and v_values {v.shape}; their dimensions must agree")
    if infinite_sides := sum(bool(np.isinf(side).any()) for side in (u, v)):
        return math.inf if infinite_sides == 1 else math.nan
    u, v = checked_points("u_values", u), checked_points("v_values", v)
    weights = _normalised("u_weights", u_weights, len(u)), _normalised("v_weights", v_weights, len(v))
    return solve(PointCloud(u, v, "euclidean"), *weights).value
