"""Repeated points of a cloud: one point with all their weight stands for them, and they share its plan."""

from __future__ import annotations

import math
from typing import NamedTuple, TypeVar

import numpy as np

from pinsot import _core
from pinsot._certificate import Candidate, coupling_of
from pinsot._certificate.objective import sums_of
from pinsot._costs.cloud import CloudCost
from pinsot._model.answer import Answer, WarmStart
from pinsot._model.problem import Problem
from pinsot._model.run import Whole
from pinsot._model.warm_start import moved_to, transposed
from pinsot._presolve.reduction import ALLOWANCE_SHARE, Reduction, entries_of
from pinsot._support.types import Floats, Indices

LEAST_TWINS = 0.5  # for each point of a side, on average: fewer leave the problem as large and as little tied


T = TypeVar("T")


class Groups(NamedTuple):
    leaders: Indices  # the first point of each
    of: Indices  # each point's group


def _has_many_twins(firsts: Indices) -> bool:
    sizes = np.bincount(firsts)
    return int(np.square(sizes).sum()) >= (1 + LEAST_TWINS) * firsts.size


def _groups(firsts: Indices) -> Groups:
    leads = firsts == np.arange(firsts.size)
    return Groups(np.flatnonzero(leads), (np.cumsum(leads) - 1)[firsts])


def _in_units(problem: Problem) -> tuple[Floats, Floats, float]:
    """Uniform weights as whole numbers, whose sums are exact: only those are sure to give a matching."""
    a, b, (m, n) = problem.a, problem.b, problem.cost.shape
    if not ((a == a[0]).all() and (b == b[0]).all()):
        return a, b, 1.0
    divisor = math.gcd(m, n)
    return np.full(m, n / divisor), np.full(n, m / divisor), float(a[0]) / (n / divisor)


def repeated_points(problem: Problem, cost: CloudCost) -> Reduction | None:
    """`cost` is the problem's own, or its part that has points. A dummy node is equal to no other."""
    sides = zip((cost.x, cost.y), problem.cost.shape, strict=True)
    firsts = [np.append(_core.first_equals(points), np.arange(len(points), count)) for points, count in sides]
    if not any(map(_has_many_twins, firsts)):
        return None
    rows, columns = map(_groups, firsts)
    a, b, unit = _in_units(problem)
    weights = sums_of(rows.of, a, rows.leaders.size), sums_of(columns.of, b, columns.leaders.size)

    # As in any cloud, the longer side is to be the rows.
    turns = cost is problem.cost and rows.leaders.size < columns.leaders.size

    def turned(by_row: T, by_column: T) -> tuple[T, T]:
        return (by_column, by_row) if turns else (by_row, by_column)

    if cost is problem.cost:
        smaller = problem.part(
            cost.between(*turned(cost.x[rows.leaders], cost.y[columns.leaders])), *turned(*weights)
        )
    else:
        smaller = problem.part(problem.cost.take(rows.leaders, columns.leaders), *weights)
    smaller.allowance *= ALLOWANCE_SHARE

    def undo(answer: Answer | None) -> Candidate:
        assert answer is not None
        merged = coupling_of(smaller, *entries_of(answer))
        ends, shape = turned(merged.rows, merged.columns), turned(*smaller.shape)
        merged = _core.Coupling(*ends, merged.masses, merged.costs, *shape)
        in_units = _core.Marginals(a, b, smaller.total, problem.allowance - smaller.allowance)
        plan = _core.share_out(merged, rows.of, columns.of, in_units)
        plan.masses[:] *= unit
        u, v = turned(answer.u, answer.v)
        return Candidate(plan, u[rows.of], v[columns.of], feasible=True)

    def inward(start: WarmStart) -> WarmStart:
        merged = moved_to(start, rows.of, columns.of)
        return transposed(merged) if turns else merged

    return Reduction("repeated points", smaller, undo, inward, Whole(unit=unit))
