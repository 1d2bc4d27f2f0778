"""What a candidate's potentials may still need: completing, centring, and the mending of their rounding."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pinsot import _core
from pinsot._model.problem import Problem
from pinsot._model.run import Run
from pinsot._support.types import EPSILON, Floats, Indices, dot

PRICING_SLACK = _core.CERTAIN_SLACK / 2  # of |u| + |v|: less than the plan is allowed, so that mending ends
MENDABLE = 2.0**-36  # of the problem's scale: a larger violation is no rounding
MOST_MENDS = 64  # rounds, each of which reads only the columns that the last one changed
CENTRED = 256 * EPSILON  # of the potentials' size: a smaller shift would only add rounding


class Potentials(NamedTuple):
    u: Floats
    v: Floats


def marginals_of(problem: Problem) -> _core.Marginals:
    return _core.Marginals(problem.a, problem.b, problem.total, problem.allowance)


def coupling_of(problem: Problem, rows: Indices, columns: Indices, masses: Floats) -> _core.Coupling:
    """These entries, in any order, with the problem's own costs."""
    order = np.argsort(rows, kind="stable")
    rows, columns = rows[order], columns[order]
    return _core.Coupling(
        rows, columns, masses[order], problem.cost.pairs(rows, columns), *problem.cost.shape
    )


def completed(problem: Problem, u: Floats, v: Floats, run: Run) -> Potentials:
    """Those that are -inf become the largest that are feasible, or that a penalised node can gain from."""
    if u.min() == -np.inf or v.min() == -np.inf:
        rows, columns = problem.marginals
        u, v, passes = _core.complete_potentials(
            problem.cost.pricer, u, v, rows.ceiling, columns.ceiling, run.threads
        )
        run.counts["passes"] += passes
    return Potentials(u, v)


def centring_shift(problem: Problem, potentials: Potentials) -> float:
    """What to add to u, and take from v, so that ``<a, u> = <b, v>``."""
    return (dot(problem.b / problem.total, potentials.v) - dot(problem.a / problem.total, potentials.u)) / 2


def _mean_size(problem: Problem, potentials: Potentials) -> float:
    u, v = potentials
    return dot(problem.a / problem.total, np.abs(u)) + dot(problem.b / problem.total, np.abs(v))


def centred(problem: Problem, plan: _core.Coupling, potentials: Potentials) -> Potentials:
    """The same potentials, centred, and still tight on the plan where they come near zero."""
    shift, size = centring_shift(problem, potentials), _mean_size(problem, potentials)
    if not CENTRED * size < abs(shift) < 1e300:
        return potentials
    duals = plan.shift_along(*potentials, shift)
    return Potentials(duals.u, duals.v)


def mended(problem: Problem, plan: _core.Coupling, potentials: Potentials, run: Run) -> Potentials | None:
    """Potentials within rounding of these that are tight on the plan, and that a pass has shown feasible.

    As in Bellman and Ford's method, each round lowers the violated rows, then raises the columns left loose.
    """
    u, v = (np.array(side) for side in potentials)
    rows, columns, costs = plan.rows, plan.columns, plan.costs
    if not (np.isfinite(u).all() and np.isfinite(v).all() and np.isfinite(costs).all()):
        return None
    reach = MENDABLE * (_mean_size(problem, potentials) + float(np.abs(costs).max()))
    raised: Indices | None = None
    for _ in range(MOST_MENDS):
        cost, offered = (problem.cost, v) if raised is None else (problem.cost.take(None, raised), v[raised])
        limit = u - PRICING_SLACK * np.abs(u)
        least = cost.price(offered - PRICING_SLACK * np.abs(offered), limit, 0, run.threads)[0]
        run.counts["passes"] += offered.size / v.size
        run.lap("pricing")
        u = np.where(least < limit, least, u)
        excess = costs - u[rows] - v[columns]
        loose = excess > _core.CERTAIN_SLACK * (np.abs(costs) + np.abs(u[rows]) + np.abs(v[columns]))
        if not loose.any():
            return Potentials(u, v)
        if not excess[loose].max() <= reach or run.stop:
            break
        np.maximum.at(v, columns[loose], costs[loose] - u[rows[loose]])
        raised = np.unique(columns[loose]).astype(np.intp)
    return None
