"""A warm start's way from the caller's order to the solver's, and into a problem with other nodes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy.sparse

from pinsot._costs.intake import Layout
from pinsot._costs.sparse import rows_of
from pinsot._model.answer import WarmStart
from pinsot._model.result import Result
from pinsot._support.checks import check_finite, real_array
from pinsot._support.types import Floats, Indices, places_of


def checked_start(given: Any, shape: tuple[int, ...]) -> WarmStart:
    """From an earlier result or a pair of potentials, in the caller's order."""
    if isinstance(given, WarmStart):
        return given
    earlier = given if isinstance(given, Result) else None
    try:
        u, v = earlier.potentials if earlier else given
    except (TypeError, ValueError):
        raise TypeError("warm_start must be an earlier Result, or potentials (u, v)") from None
    u, v = (real_array(f"warm_start[{k}]", side).astype(np.float64).ravel() for k, side in enumerate((u, v)))
    if (u.size, v.size) != shape:
        raise ValueError(f"warm_start has potentials of shapes {u.shape} and {v.shape}; cost has {shape}")
    check_finite("warm_start[0]", u)
    check_finite("warm_start[1]", v)
    if earlier is None:
        return WarmStart(u, v)
    if earlier.tol is not None or not earlier.value < math.inf:
        return WarmStart(u, v, None, earlier.threshold)
    plan = earlier.sparse_plan
    return WarmStart(u, v, (plan.indptr, plan.indices, plan.data), earlier.threshold)


def _placed(potentials: Floats, places: Indices) -> Floats:
    moved = np.zeros(places.max() + 2)  # the last one takes those that are dropped
    moved[places] = potentials
    return moved[:-1]


def moved_to(start: WarmStart, rows: Indices, columns: Indices) -> WarmStart:
    """Each node goes to its place, or is dropped if that is -1. The masses that meet in one entry add up."""
    u, v = _placed(start.u, rows), _placed(start.v, columns)
    if start.plan is None:
        return WarmStart(u, v, None, start.threshold)
    i, j, masses = rows[rows_of(start.plan[0])], columns[start.plan[1]], start.plan[2]
    kept = (i >= 0) & (j >= 0)
    plan = scipy.sparse.csr_array((masses[kept], (i[kept], j[kept])), shape=(u.size, v.size))
    return WarmStart(u, v, (plan.indptr, plan.indices, plan.data), start.threshold)


def on_nodes(start: WarmStart, rows: Indices, columns: Indices) -> WarmStart:
    """The start for these rows and columns, in this order."""
    return moved_to(start, places_of(rows, start.u.size), places_of(columns, start.v.size))


def transposed(start: WarmStart) -> WarmStart:
    if start.plan is None:
        return WarmStart(start.v, start.u, None, start.threshold)
    plan = scipy.sparse.csc_array(start.plan[::-1], shape=(start.v.size, start.u.size)).tocsr()
    return WarmStart(start.v, start.u, (plan.indptr, plan.indices, plan.data), start.threshold)


def inward(start: WarmStart, layout: Layout) -> WarmStart:
    """From the caller's order to the solver's."""
    if layout.row_order is not None and layout.column_order is not None:
        start = on_nodes(start, layout.row_order, layout.column_order)
    return transposed(start) if layout.transposed else start


def outward(start: WarmStart, layout: Layout) -> WarmStart:
    start = transposed(start) if layout.transposed else start
    if layout.row_order is None or layout.column_order is None:
        return start
    return moved_to(start, layout.row_order, layout.column_order)
