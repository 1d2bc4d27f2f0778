"""True bounds from an iterate: a feasible sparse plan above the optimum, and feasible potentials below it."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from pinsot import _core
from pinsot import _tuning as tuning
from pinsot._certificate import Candidate, Tolerance, certify, coupling_of, measured
from pinsot._certificate.objective import sums_of
from pinsot._certificate.potentials import PRICING_SLACK, Potentials, centring_shift, completed
from pinsot._costs.sparse import rows_of
from pinsot._model.answer import Answer, PlanEntries
from pinsot._model.problem import Problem
from pinsot._model.result import Status
from pinsot._model.run import Run
from pinsot._support.types import Floats, Indices, dot, running_sums


class Dual(NamedTuple):
    u: Floats
    v: Floats
    bound: float


def _route_along_heaviest_forest(
    rows: Indices, columns: Indices, masses: Floats, a: Floats, b: Floats
) -> None:
    """Moves the marginal error along the heaviest entries, where it costs nothing. Changes `masses`."""
    from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree  # slow to import

    m, root = a.size, a.size + b.size
    heaviest_first = np.argsort(-masses, kind="stable")
    # The root's edges come last, so each part is tied to it once, at its heaviest node.
    nodes = np.argsort(-np.concatenate([a, b]), kind="stable")
    ends = (
        np.concatenate([rows[heaviest_first], nodes]),
        np.concatenate([m + columns[heaviest_first], [root] * root]),
    )
    ranks = np.arange(1.0, ends[0].size + 1)
    tree = minimum_spanning_tree(scipy.sparse.csr_matrix((ranks, ends), shape=(root + 1, root + 1)))
    order, parents = breadth_first_order(tree, root, directed=False)
    children = order[:0:-1]
    edges = np.asarray((tree + tree.T)[children, parents[children]]).ravel().astype(np.intp) - 1
    lack = np.concatenate([a - sums_of(rows, masses, m), b - sums_of(columns, masses, b.size)]).tolist()
    for child, parent, edge in zip(
        children.tolist(), parents[children].tolist(), edges.tolist(), strict=True
    ):
        if parent != root:
            change = max(lack[child], -masses[heaviest_first[edge]])
            masses[heaviest_first[edge]] += change
            lack[parent] -= change


def north_west_corner(a: Floats, b: Floats) -> tuple[Indices, Indices, Floats]:
    """The plan that matches both sides in index order."""
    # NumPy orders complex numbers by their real parts first, as pairs of doubles must be ordered.
    row_ends, column_ends = (high + 1j * low for high, low in map(running_sums, (a, b)))
    ends = np.union1d(row_ends, column_ends)
    ends = ends[(ends > 0) & (ends <= np.minimum(row_ends[-1], column_ends[-1]))]
    lengths = np.diff(ends, prepend=0)
    masses = lengths.real + lengths.imag
    return np.searchsorted(row_ends, ends), np.searchsorted(column_ends, ends), masses


def make_feasible(problem: Problem, plan: PlanEntries, *, nearly: bool = False) -> _core.Coupling | None:
    """A feasible plan close to `plan`, with O(m + n) more entries. `nearly` says that its error is small."""
    a, b, (m, n) = problem.a, problem.b, problem.cost.shape
    rows, columns, masses = rows_of(plan[0]), plan[1], np.array(plan[2])
    if nearly and masses.size:
        _route_along_heaviest_forest(rows, columns, masses, a, b)
    for indices, weights in ((rows, a), (columns, b)):
        sums = sums_of(indices, masses, weights.size)
        masses *= np.divide(weights, sums, out=np.ones_like(sums), where=sums > weights)[indices]
    lacks = np.maximum(a - sums_of(rows, masses, m), 0), np.maximum(b - sums_of(columns, masses, n), 0)
    if (lacking := max(lack.sum() for lack in lacks)) > 5e-13 * problem.total:
        more = north_west_corner(*lacks)
        allowed = problem.cost.pairs(*more[:2]) < np.inf
        if allowed.all():
            rows, columns = np.append(rows, more[0]), np.append(columns, more[1])
            masses = np.append(masses, more[2])
        elif lacking > 0.99 * problem.allowance * problem.total:
            return None
    csr: Any = scipy.sparse.csr_array((masses, (rows, columns)), shape=(m, n))
    return coupling_of(problem, rows_of(csr.indptr), csr.indices, csr.data)


def unshifted(v: Floats, b: Floats) -> Floats:
    """v, less its value at the heaviest column. Unlike a mean, that removes any common shift exactly."""
    return np.asarray(v - v[b.argmax()])


def dual_from(problem: Problem, v: Floats, run: Run, columns: NDArray[np.bool_] | None = None) -> Dual:
    """Any v gives a lower bound, with the best u for it. Only `columns`, or those with weight, count."""
    a, b = problem.a, problem.b
    columns = b > 0 if columns is None else columns
    v = np.where(columns, v, -np.inf)
    u = problem.cost.price(v, np.full(a.size, np.inf), 0, run.threads)[0]
    u[u == np.inf] = 0.0
    run.counts["passes"] += 1
    run.lap("pricing")
    return Dual(u, v, dot(a, u) + dot(b, np.where(columns, v, 0.0)))


def _feasible_near(problem: Problem, v: Floats, run: Run) -> Potentials:
    """Centred potentials that are feasible for every pair."""
    a, b = problem.a, problem.b
    if (unset := (b > 0) & (v == -np.inf)).any():  # a finish leaves out the lightest columns
        u = dual_from(problem, v, run, (b > 0) & ~unset).u
        least = problem.cost.column_softmin(np.where(a > 0, u, -np.inf), 0.0, run.threads)
        v = np.where(unset, np.where(least < np.inf, least, 0.0), v)
    dual = dual_from(problem, unshifted(v, b), run)
    # A shift rounds each potential, so u is found again after it.
    u, v, _ = dual_from(problem, dual.v + (2 * dot(a, dual.u) - dual.bound) / (2 * problem.total), run)
    return completed(problem, u, v, run)


def _best_potentials(problem: Problem, v: Floats, run: Run, proven: Potentials | None) -> Potentials:
    """The best of those near `v`, those near zero and `proven`, as far as the time limit allows."""
    (m, n), found = problem.cost.shape, []
    if problem.cost.is_a_distance:
        found.append(Potentials(np.zeros(m), np.zeros(n)))
    if proven is not None and all(np.isfinite(side).all() for side in proven):
        # They are feasible only to the rounding of their own size, which centring may take away.
        shift, (u, w) = centring_shift(problem, proven), (p - PRICING_SLACK * np.abs(p) for p in proven)
        found.append(Potentials(u + shift, w - shift))
    for guess in (v, np.zeros(n)) if run.stop and v.any() else (v,):
        with run.interruptible(tuning.GRACE if found else math.inf):
            found.append(_feasible_near(problem, guess, run))
    return max(reversed(found), key=lambda pair: dot(problem.a, pair.u) + dot(problem.b, pair.v))


def bounded_answer(
    problem: Problem,
    status: Status,
    plan: _core.Coupling | None,
    v: Floats,
    run: Run,
    tolerance: Tolerance | None = None,
    proven: Potentials | None = None,
) -> Answer:
    """The plan, if any, with the best feasible potentials to be had. It is optimal if within `tolerance`."""
    u, v = _best_potentials(problem, v, run, proven)
    if plan is None:
        return Answer(status, math.inf, math.inf, dot(problem.a, u) + dot(problem.b, v), math.inf, u, v, None)
    candidate = Candidate(plan, u, v, feasible=True)
    return (tolerance and certify(problem, candidate, run, tolerance)) or measured(problem, candidate, status)
