"""Matrices that hide a line: ``p_i + q_j``, and the distances or squared distances between unsorted points.

A few rows and columns give the order of the points, and so the plan. One pass over the matrix certifies it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pinsot import _core
from pinsot._certificate import Candidate, coupling_of, marginals_of
from pinsot._certificate.potentials import Potentials, centring_shift
from pinsot._costs.base import Cost
from pinsot._costs.cloud import CloudCost
from pinsot._direct.line import Proposal
from pinsot._model.problem import Problem
from pinsot._support.types import EPSILON, Floats, Indices, dot, running_sums, spread_out, two_sum

SAMPLE = 24  # rows, and columns, that must fit the form
# Shares of the sample's largest entry:
NARROW_MISFIT = 2.0**-18  # enough for the rounding of float32
MISFIT = 2.0**-36  # enough for distances that were found from inner products
FLAT = 8 * EPSILON  # what rounding leaves of p_i + q_j after two differences
CLEAR = 256  # misfits: how far neighbours in the sample must stand apart for their order to be trusted


class Positions(NamedTuple):
    x: Floats
    y: Floats


def _row(cost: Cost, i: int | np.intp) -> Floats:
    return cost.block(np.array([i]), None).ravel()


def _column(cost: Cost, j: int | np.intp) -> Floats:
    return cost.block(None, np.array([j])).ravel()


def _may_be_a_line(cost: Cost) -> bool:
    """A test on nine entries, in scalars, that nearly every other matrix fails."""
    m, n = cost.shape
    if min(m, n) < 3:
        return False
    (a, b, c), (d, e, f), (g, h, k) = cost.block(spread_out(3, m), spread_out(3, n)).tolist()
    misfit = NARROW_MISFIT * max(map(abs, (a, b, c, d, e, f, g, h, k)))
    # Differences of squares have rank one.
    p, q, r, s = e - d - b + a, f - d - c + a, h - g - b + a, k - g - c + a
    if abs(p * s - q * r) <= misfit * (abs(p) + abs(q) + abs(r) + abs(s)):
        return True
    # Four distances round a cycle cancel, with the right signs.
    return all(
        min(abs(near - far) for near in (w + x, abs(w - x)) for far in (y + z, abs(y - z))) <= misfit
        for w, x, y, z in ((a, b, d, e), (e, f, h, k), (a, c, g, k))
    )


def _unfold(centre: float, distances: Floats, other: float, other_distances: Floats) -> Floats:
    """The points at these distances from two others."""
    left, right = centre - distances, centre + distances
    misfits = [np.abs(np.abs(side - other) - other_distances) for side in (left, right)]
    return np.where(misfits[0] < misfits[1], left, right)


def _positions_by_distance(
    cost: Cost, rows: Indices, columns: Indices, sample: Floats, misfit: float
) -> Positions | None:
    """Points whose distances are the sample's. Row 0 lies at zero, and its farthest column to the right."""
    first_row = _row(cost, 0)
    j = first_row.argmax()
    far_column, span = _column(cost, j), first_row[j]
    i = np.abs(far_column - span).argmax()
    second_row = _row(cost, i)
    # That row lies left or right of the far column. The wrong guess may misplace just a few columns.
    tries = [
        (_unfold(0.0, first_row, at, second_row), at) for at in (span - far_column[i], span + far_column[i])
    ]
    y, _ = min(tries, key=lambda tried: np.abs(np.abs(tried[0] - tried[1]) - second_row).max())
    k = y.argmin()
    x = _unfold(span, far_column, y[k], _column(cost, k))
    return Positions(x, y) if np.abs(np.abs(x[rows, None] - y[columns]) - sample).max() <= misfit else None


def _positions_by_product(
    cost: Cost, rows: Indices, columns: Indices, rest: Floats, misfit: float
) -> Positions | None:
    """Points for which the cost is ``p_i + q_j - x_i y_j``, as for squares. `rest` samples the product."""
    i, j = np.unravel_index(np.abs(rest).argmax(), rest.shape)
    if not np.abs(rest - np.outer(rest[:, j] / rest[i, j], rest[i])).max() <= misfit:
        return None
    x = _column(cost, columns[j]) - _column(cost, columns[0])
    y = _row(cost, rows[i]) - _row(cost, rows[0])
    return Positions(x, -np.sign(rest[i, j]) * y)


def _additive_potentials(problem: Problem) -> Potentials:
    """A column and a row of the matrix. Those whose potentials are nearest zero bring the least rounding."""
    cost, i, j = problem.cost, np.intp(0), np.intp(0)
    for _ in range(3):
        column, row = _column(cost, j), _row(cost, i)
        shift = centring_shift(problem, Potentials(column, row - row[j]))
        potentials = Potentials(column + shift, row - (row[j] + shift))
        i, j = np.abs(potentials.u).argmin(), np.abs(potentials.v).argmin()
    return potentials


def _staircase_potentials(problem: Problem, rows: Indices, columns: Indices) -> Potentials:
    """Tight on the plan, whose entries come in the line's order. Where it falls apart, v moves the least."""
    m, n = problem.cost.shape
    here = problem.cost.pairs(rows, columns)
    below, above = problem.cost.pairs(rows[1:], columns[:-1]), problem.cost.pairs(rows[:-1], columns[1:])
    # Each step of v is the difference of two costs. They are summed apart, so that none is rounded.
    lowest, highest = here[1:] - below, above - here[:-1]
    steps = np.zeros((here.size, 2))
    np.copyto(steps[1:], np.column_stack([here[1:], -below]), where=(lowest > 0)[:, None])
    np.copyto(
        steps[1:], np.column_stack([above, -here[:-1]]), where=(highest < np.maximum(lowest, 0))[:, None]
    )
    levels, rest = (part[1::2] for part in running_sums(steps.ravel()))
    rises, lost = two_sum(here, -levels)
    u, v = np.zeros(m), np.zeros(n)
    u[rows], v[columns] = rises, levels
    shift = (dot(problem.b, v) - dot(problem.a, u)) / (2 * problem.total)
    u[rows], v[columns] = (rises + shift) + (lost - rest), (levels - shift) + rest
    return Potentials(u, v)


def _order_is_clear(rest: Floats, form: str, misfit: float) -> bool:
    """An offset, or the gap between clusters, can make all else look like rounding beside it."""
    i, j = np.unravel_index(np.abs(rest).argmax(), rest.shape)
    gaps = [np.diff(np.sort(side)) for side in (rest[i], rest[:, j])]
    if form == "product" and np.median(gaps[0]) / abs(rest[i, j]) * np.median(gaps[1]) < misfit:
        return False  # that is what swapping two neighbours costs
    return any(np.count_nonzero(side > CLEAR * misfit) >= SAMPLE // 4 for side in gaps)


def _in_order(problem: Problem, positions: Positions, form: str, clear: bool) -> Proposal | None:
    x, y = positions
    if not np.abs(x).max() + np.abs(y).max() < 1e150:
        return None
    by_row, by_column = np.argsort(x, kind="stable"), np.argsort(y, kind="stable")
    in_order = problem.part(problem.cost, problem.a[by_row], problem.b[by_column])
    line = _core.solve_line(x[by_row], y[by_column], marginals_of(in_order), False)
    rows, columns = by_row[line.plan.rows], by_column[line.plan.columns]
    plan = coupling_of(problem, rows, columns, line.plan.masses).without_residues(marginals_of(problem))

    if form == "sum":
        potentials = _additive_potentials(problem)
    elif form == "product":
        potentials = _staircase_potentials(problem, rows, columns)
    else:
        potentials = Potentials(np.empty(x.size), np.empty(y.size))
        potentials.u[by_row], potentials.v[by_column] = line.duals.u, line.duals.v
    u, v = np.where(problem.a > 0, potentials.u, -np.inf), np.where(problem.b > 0, potentials.v, -np.inf)
    return Proposal("sum" if form == "sum" else "line", Candidate(plan, u, v), clear)


def on_a_line_under_a_power(problem: Problem, cost: CloudCost) -> Proposal | None:
    """The order is known, and only the potentials need the costs."""
    return _in_order(problem, Positions(cost.x[:, 0], cost.y[:, 0]), "product", True)


def on_a_hidden_line(problem: Problem) -> Proposal | None:
    cost, (m, n) = problem.cost, problem.cost.shape
    if not _may_be_a_line(cost):
        return None
    rows, columns = spread_out(SAMPLE, m), spread_out(SAMPLE, n)
    sample = cost.block(rows, columns)
    largest = float(np.abs(sample).max())
    if not largest < 1e300:
        return None
    rest = sample - sample[:, :1] - sample[0] + sample[0, 0]
    if np.abs(rest).max() <= FLAT * largest:
        anywhere = Positions(np.zeros(m), np.zeros(n))
        return _in_order(problem, anywhere, "sum", False)
    misfit = largest * (NARROW_MISFIT if (sample.astype(np.float32) == sample).all() else MISFIT)
    form, positions = "distance", _positions_by_distance(cost, rows, columns, sample, misfit)
    if positions is None:
        form, positions = "product", _positions_by_product(cost, rows, columns, rest, misfit)
    if positions is None:
        return None
    return _in_order(problem, positions, form, _order_is_clear(rest, form, misfit))
