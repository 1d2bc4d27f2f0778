"""Two clouds that lie far apart, or are stretched in different directions, under the squared distance.

Moving either cloud, or mapping ``x -> x A`` and ``y -> y A^-T``, only adds a constant to each row and each
column. With both centred and of one covariance, neighbours in space are also rivals for the same points.
"""

from __future__ import annotations

import numpy as np

from pinsot import _core
from pinsot._certificate import Candidate, coupling_of
from pinsot._certificate.potentials import Potentials, centred
from pinsot._costs.cloud import CloudCost, tree_pays
from pinsot._model.answer import Answer
from pinsot._model.problem import Problem
from pinsot._model.run import Whole
from pinsot._model.warm_start import on_nodes
from pinsot._presolve.reduction import Reduction, entries_of
from pinsot._support.types import Floats, dot, spread_out

FEWEST_POINTS = 2048
SAMPLED = 512  # points of each cloud
CORE = 0.9  # the share of those that shape it: outliers would otherwise decide its covariance
FAR = 300.0  # spreads between the centres, from which the costs' rounding blurs the nearest entries
SKEWED = 30.0  # the ratio of the map's largest stretch to its least, from which it is worth applying
FLAT = 1e-12  # of a covariance's largest eigenvalue: with a smaller one, there is no such map


def _shape(points: Floats) -> tuple[Floats, Floats]:
    """The centre and the covariance of the core."""
    sample = points[spread_out(SAMPLED, len(points))]
    distances = np.square(sample - np.median(sample, axis=0)).sum(axis=1)
    core = sample[np.argsort(distances)[: round(CORE * len(sample))]]
    return core.mean(axis=0), np.cov(core.T)


def _power(matrix: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * values**exponent @ vectors.T)


def _stretch(first: Floats, second: Floats) -> Floats | None:
    """The symmetric T with ``T first T = second``, if it is far from a multiple of the identity."""
    for covariance in (first, second):
        values = np.linalg.eigvalsh(covariance)
        if not values[0] > FLAT * values[-1]:
            return None
    first, second = first / first.trace(), second / second.trace()
    root, inverse = _power(first, 0.5), _power(first, -0.5)
    stretch = inverse @ _power(root @ second @ root, 0.5) @ inverse
    if not np.isfinite(stretch).all():
        return None
    values = np.linalg.eigvalsh(stretch)
    return stretch if 0 < SKEWED * values[0] < values[-1] else None


def aligned_clouds(problem: Problem, cost: CloudCost, threads: int) -> Reduction | None:
    x, y = cost.x, cost.y
    if not (
        cost.metric == "sqeuclidean" and len(y) >= FEWEST_POINTS and x.shape[1] > 1 and tree_pays(*x.shape)
    ):
        return None
    (x_centre, x_shape), (y_centre, y_shape) = _shape(x), _shape(y)
    shift, stretch = x_centre - y_centre, _stretch(x_shape, y_shape)
    if stretch is None and not dot(shift, shift) > FAR**2 * (x_shape.trace() + y_shape.trace()) > 0:
        return None
    x, y = x - x_centre, y - y_centre
    new_x, new_y = (x, y) if stretch is None else (x @ _power(stretch, 0.5), y @ _power(stretch, -0.5))
    p = np.square(x + shift).sum(axis=1) - np.square(new_x).sum(axis=1)
    q = ((y - 2 * shift) * y).sum(axis=1) - np.square(new_y).sum(axis=1)
    if not np.isfinite(paid := dot(problem.a, p) + dot(problem.b, q)):
        return None
    rows, columns = _core.spatial_order(new_x, threads), _core.spatial_order(new_y, threads)
    aligned = problem.part(cost.between(new_x[rows], new_y[columns]), problem.a[rows], problem.b[columns])

    def undo(answer: Answer | None) -> Candidate:
        assert answer is not None
        i, j, masses = entries_of(answer)
        plan = coupling_of(problem, rows[i], columns[j], masses)
        u, v = p.copy(), q.copy()
        u[rows] += answer.u
        v[columns] += answer.v
        return Candidate(plan, *centred(problem, plan, Potentials(u, v)))

    return Reduction(
        "aligned clouds",
        aligned,
        undo,
        lambda start: on_nodes(start._replace(u=start.u - p, v=start.v - q), rows, columns),
        Whole(paid),
    )
