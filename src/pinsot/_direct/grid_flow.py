"""The city-block distance on a grid: a flow on the grid's own edges, in place of all pairs."""

from __future__ import annotations

import math

import numpy as np

from pinsot import _core
from pinsot._certificate import Candidate, coupling_of
from pinsot._costs.grid import grid_axes
from pinsot._direct.line import Proposal
from pinsot._model.problem import Problem, outward_vectors
from pinsot._model.run import Run
from pinsot._support.types import EPSILON, Floats, places_of, spread_out

SAMPLE = 4  # whole rows of a matrix that must be the grid's
MISFIT = 4 * EPSILON  # of the grid's extent: what rounding does to a sum of differences


def _solve_flow(axes: list[Floats], a: Floats, b: Floats, problem: Problem, run: Run) -> Candidate:
    """For weights in the grid's own order. Plan and potentials are feasible even if a limit ends it."""
    run.lap("setup")
    flow = _core.GridFlow(axes, _core.Marginals(a, b, problem.total, problem.allowance), run.seconds_left)
    while not flow.advance(run.seconds_left):
        run.record("finish", flow.value(), -math.inf, 0.0)
        if run.stop:
            break
    run.counts["pivots"] += flow.pivots()
    run.lap("simplex")
    plan = flow.plan()
    u = flow.potentials() if plan.costs.any() else np.zeros(a.size)
    v = -u
    if not a.all():
        u = np.where(a > 0, u, _core.transform_on_grid(axes, np.where(b > 0, v, -np.inf), False))
    if not b.all():
        v = np.where(b > 0, v, _core.transform_on_grid(axes, u, False))
    return Candidate(plan, u, v, feasible=True)


def flow_on_grid(problem: Problem, run: Run) -> Proposal | None:
    """A `Grid`. Potentials that are feasible on its edges are so for every pair, so no pass is needed."""
    grid, layout = problem.grid, problem.layout
    if grid is None or grid.metric != "cityblock":
        return None
    flow = _solve_flow(grid_axes(grid), *outward_vectors(layout, problem.a, problem.b), problem, run)
    plan, u, v = flow[:3]
    if layout.row_order is not None and layout.column_order is not None:
        rows = places_of(layout.row_order, u.size)[plan.rows]
        columns = places_of(layout.column_order, v.size)[plan.columns]
        plan = _core.Coupling(rows, columns, plan.masses, plan.costs, *problem.shape)
        u, v = u[layout.row_order], v[layout.column_order]
    return Proposal("grid flow", Candidate(plan, u, v, feasible=True))


def _axes_from(distances: Floats) -> list[Floats] | None:
    """The axes of a grid in C order, from its first cell's distances: along each one they rise, then fall."""
    axes: list[Floats] = []
    while distances.size > 1:
        size = int(np.argmin(np.append(np.diff(distances) > 0, False))) + 1
        if size == 1 or distances.size % size:
            return None
        axes.insert(0, distances[:size])
        distances = distances[::size]
    return axes if len(axes) > 1 and all(axis[-1] < 1e150 for axis in axes) else None


def _grid_of_matrix(problem: Problem) -> list[Floats] | None:
    cost, (m, n) = problem.cost, problem.cost.shape
    if m != n or cost.pairs(np.array([0]), np.array([0]))[0] != 0:
        return None
    axes = _axes_from(cost.block(np.array([0]), None)[0])
    if axes is None:
        return None
    misfit = MISFIT * sum(axis[-1] for axis in axes)
    for row in spread_out(SAMPLE, m):
        expected = np.zeros(1)
        for axis, place in zip(axes, np.unravel_index(row, [axis.size for axis in axes]), strict=True):
            expected = np.add.outer(expected, np.abs(axis - axis[place])).ravel()
        if not np.abs(cost.block(np.array([row]), None)[0] - expected).max() <= misfit:
            return None
    return axes


def flow_on_matrix(problem: Problem, run: Run) -> Proposal | None:
    """A matrix whose sampled rows are a grid's city-block distances. A pass over it has the last word."""
    axes = _grid_of_matrix(problem)
    if axes is None:
        return None
    flow = _solve_flow(axes, problem.a, problem.b, problem, run)
    plan = coupling_of(problem, flow.plan.rows, flow.plan.columns, flow.plan.masses)
    return Proposal("grid flow", Candidate(plan, flow.u, flow.v))
