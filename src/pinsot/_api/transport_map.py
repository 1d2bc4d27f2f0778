"""transport_map: where a plan would send points that were not among its sources."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinsot import _core
from pinsot._costs import PointCloud
from pinsot._costs.base import FULL_CUTOFF, Cost
from pinsot._costs.cloud import CloudCost
from pinsot._costs.dense import DenseCost
from pinsot._costs.intake import take_in
from pinsot._costs.point_cloud import checked_points
from pinsot._model.entropic_plan import EntropicPlan
from pinsot._model.result import Result
from pinsot._support.checks import finite_floats
from pinsot._support.config import resolve_threads
from pinsot._support.tensors import outside_compiler
from pinsot._support.types import Floats, Indices


def _keys(points: Floats) -> NDArray[Any]:
    """One sortable item for each point."""
    return np.ascontiguousarray(points + 0.0).view(f"V{8 * points.shape[1]}").ravel()


def _mean_targets(cost: Cost, levels: Floats, y: Floats, reg: float, threads: int) -> Floats:
    parts = [cost] if isinstance(cost, CloudCost) else (DenseCost(block) for _, block in cost.row_blocks())
    return np.vstack([_core.row_means(part.source, levels, reg, FULL_CUTOFF, y.T, threads) for part in parts])


def _best_targets(cost: Cost, levels: Floats, y: Floats, threads: int) -> Floats:
    best = cost.price(levels, np.full(cost.shape[0], np.inf), 1, threads).entries
    images = np.full((cost.shape[0], y.shape[1]), np.nan)
    images[np.diff(best.starts) > 0] = y[best.columns]
    return images


@outside_compiler
def _mapped(
    cloud: PointCloud, levels: Floats, reg: float | None, known: tuple[Any, Indices] | None, points: ArrayLike
) -> Floats:
    """`known` holds the sorted keys of an exact plan's sources, and their targets."""
    given, dimension = finite_floats("points", points), cloud.x.shape[1]
    on_a_line = dimension == 1 and given.ndim <= 1
    if not on_a_line and given.shape[-1:] != (dimension,):
        raise ValueError(
            f"points has shape {given.shape}; the sources have {dimension} coordinates, so it must be "
            f"(..., {dimension})"
        )
    shape = given.shape if on_a_line else given.shape[:-1]
    shape += () if on_a_line and cloud.y.shape[1] == 1 else cloud.y.shape[1:]
    if given.size == 0:
        return np.zeros(shape)
    x, threads = checked_points("points", given.reshape(-1, dimension), cloud.metric), resolve_threads(None)
    cost, layout = take_in(PointCloud(x, cloud.y, cloud.metric, power=cloud.power), threads)
    if isinstance(cost, CloudCost) and layout.transposed:
        cost = cost.transposed()
    rows, columns = (slice(None) if order is None else order for order in layout[1:])
    images, problem = np.empty((len(x), cloud.y.shape[1])), (cost, levels[columns], cloud.y[columns])
    images[rows] = _best_targets(*problem, threads) if reg is None else _mean_targets(*problem, reg, threads)
    if known is not None:
        # At a vertex, a source often ties between its own target and one that it does not use.
        (sources, targets), keys = known, _keys(x)
        places = np.searchsorted(sources, keys).clip(max=sources.size - 1)
        same = sources[places] == keys
        images[same] = cloud.y[targets[places[same]]]
    return images.reshape(shape)


@outside_compiler
def transport_map(cloud: PointCloud, result: Result) -> Callable[[ArrayLike], Floats]:
    """A function that sends any source points where the plan would, with no matrix.

    Under an entropic plan, a point goes to the mean target that the plan's formula gives it. Under an exact
    one, it goes to the target of least ``C(x, y_j) - v_j``, among those that receive mass. One of the plan's
    own sources goes where most of its mass does.

    Parameters
    ----------
    cloud : PointCloud
    result : Result
        Of a solve on `cloud`.

    Returns
    -------
    callable
        From points of shape (..., d) to where they go. On a line, a 1-D array gives a 1-D array.

    Examples
    --------
    >>> import pinsot
    >>> cloud = pinsot.PointCloud([0.0, 1.0], [10.0, 20.0])
    >>> pinsot.transport_map(cloud, pinsot.solve(cloud))([-0.5, 0.0, 1.0, 3.0]).tolist()
    [10.0, 10.0, 20.0, 20.0]
    """
    for name, value, kind in (("cloud", cloud, PointCloud), ("result", result, Result)):
        if not isinstance(value, kind):
            raise TypeError(f"{name} is a {type(value).__name__}; it must be a pinsot.{kind.__name__}")
    u, v = result.potentials
    if (u.size, v.size) != cloud.shape:
        raise ValueError(
            f"result has shape {(u.size, v.size)} and cloud has shape {cloud.shape}; "
            "pass the cloud that was solved"
        )
    if isinstance(result._plan, EntropicPlan):
        return partial(_mapped, cloud, result._plan.target_levels(), result.reg, None)
    plan = result.sparse_plan.tocoo()
    if not plan.nnz:
        raise ValueError("result moves no mass, so it has nowhere to send a point")
    keys, heaviest = _keys(cloud.x), np.argsort(-plan.data, kind="stable")
    sources, first = np.unique(keys[plan.row[heaviest]], return_index=True)
    levels = np.where(result.marginals[1] > 0, v, -np.inf)
    return partial(_mapped, cloud, levels, None, (sources, plan.col[heaviest[first]]))
