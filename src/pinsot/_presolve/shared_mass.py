"""A metric on one set of points: the mass that both sides hold at a point need not move.

So only the positive part of ``a - b`` is sent to the negative part. One function of the points, which changes
by no more than their distance, is then both u and -v.
"""

from __future__ import annotations

import numpy as np

from pinsot._certificate import Candidate, coupling_of
from pinsot._certificate.potentials import Potentials, centred
from pinsot._costs.cloud import CloudCost
from pinsot._model.answer import Answer
from pinsot._model.problem import Problem
from pinsot._model.run import Run, Whole
from pinsot._model.warm_start import on_nodes
from pinsot._presolve.reduction import Reduction, entries_of, part_of
from pinsot._support.types import EPSILON, spread_out

TRUE_METRICS = ("euclidean", "cityblock")
LEAST_POINTS = 128  # with fewer, the whole problem is solved before this step pays
LEAST_SHARED = 0.1  # of the points: fewer with mass on both sides leave the problem about as large
SAME = 2 * EPSILON  # of a weight: what rescaling the total does to it
LEAST_MOVED = 2.0**-36  # of the total: the rounding of the weights would be a visible share of less
SAMPLE = 4  # rows of a matrix, each with its nearest neighbour, whose triangles are all tested
TRIANGLE_SLACK = 4 * EPSILON  # of the longest side


def _looks_like_a_metric(problem: Problem) -> bool:
    """Near neighbours make the flattest triangles, which are the first that rounding or squaring breaks."""
    cost, (m, n) = problem.cost, problem.cost.shape
    if m != n or cost.pairs(np.array([0]), np.array([0]))[0] != 0:
        return False
    for i in spread_out(SAMPLE, n):
        row = cost.block(np.array([i]), None)[0]
        k = np.where(row > 0, row, np.inf).argmin()
        neighbour = cost.block(np.array([k]), None)[0]
        slack = TRIANGLE_SLACK * np.maximum(row, neighbour)
        if not (np.abs(row - neighbour) <= np.where(row > neighbour, row[k], neighbour[i]) + slack).all():
            return False
    return not cost.pairs(np.arange(n), np.arange(n)).any()


def shared_mass(problem: Problem, run: Run) -> Reduction | None:
    """For a cloud under a true metric, or a matrix in which some triangles hold."""
    cost, a, b = problem.cost, problem.a, problem.b
    if isinstance(cost, CloudCost):
        metric = cost.metric in TRUE_METRICS and a.size >= LEAST_POINTS and np.array_equal(cost.x, cost.y)
    else:
        metric = _looks_like_a_metric(problem)
    if not metric or np.count_nonzero(kept := np.minimum(a, b)) < LEAST_SHARED * np.count_nonzero(a + b):
        return None
    surplus, points, smaller = a - b, np.arange(a.size), None
    sources, sinks = np.flatnonzero(surplus > SAME * a), np.flatnonzero(surplus < -SAME * a)
    if sources.size and sinks.size:
        if surplus[sources].sum() < LEAST_MOVED * problem.total:
            return None
        smaller = part_of(problem, cost.take(sources, sinks), surplus[sources], -surplus[sinks], run.threads)

    def undo(moved: Answer | None) -> Candidate | None:
        if moved is None:
            return Candidate(coupling_of(problem, points, points, kept), np.zeros(a.size), np.zeros(a.size))
        rows, columns, masses = entries_of(moved)
        rows, columns = np.append(points, sources[rows]), np.append(points, sinks[columns])
        plan = coupling_of(problem, rows, columns, np.append(kept, masses))
        v = np.full(a.size, -np.inf)
        v[sinks] = moved.v
        u = -v
        u[sources] = moved.u
        if (still := u == np.inf).any():
            u[still] = cost.take(points[still], None).price(v, u[still], 0, run.threads).least
            run.counts["passes"] += still.mean()
        return Candidate(plan, *centred(problem, plan, Potentials(u, -u))) if np.isfinite(u).all() else None

    whole = Whole(proven=isinstance(cost, CloudCost))
    return Reduction("shared mass", smaller, undo, lambda start: on_nodes(start, sources, sinks), whole)
