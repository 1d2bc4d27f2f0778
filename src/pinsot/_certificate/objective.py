"""The objective with penalties, and its dual."""

from __future__ import annotations

import math

import numpy as np

from pinsot import _core
from pinsot._model.answer import Answer
from pinsot._model.marginal import Marginal
from pinsot._model.problem import Problem
from pinsot._model.result import Status
from pinsot._support.types import Floats, Indices, dot


def sums_of(nodes: Indices, masses: Floats, size: int) -> Floats:
    """Each node's mass, to its own rounding however many entries it has and however light it is."""
    rough = np.bincount(nodes, masses, size)[nodes]
    high = (masses + rough) - rough  # multiples of one quantum for each node, which add without error
    return np.asarray(np.bincount(nodes, high, size) + np.bincount(nodes, masses - high, size), np.float64)


def dual_objective(problem: Problem, u: Floats, v: Floats) -> float:
    """A lower bound on the exact problem's value if ``u_i + v_j <= C_ij``."""
    rows, columns = problem.marginals
    bound = rows.dual(u) + columns.dual(v)
    return -math.inf if math.isnan(bound) else bound


def balancing_shift(rows: Marginal, columns: Marginal, u: Floats, v: Floats) -> float:
    """The t at which ``(u + t, v - t)`` gives both sides' targets one total, which maximises the dual."""
    return (rows.log_total(u) - columns.log_total(v)) / (1 / rows.penalty + 1 / columns.penalty)


def penalised_answer(problem: Problem, status: Status, flows: _core.Coupling, u: Floats, v: Floats) -> Answer:
    """The figures of a plan and of feasible potentials."""
    rows, columns = problem.marginals
    row_sums = sums_of(flows.rows, flows.masses, u.size)
    column_sums = sums_of(flows.columns, flows.masses, v.size)
    with np.errstate(over="ignore", under="ignore"):
        linear = dot(flows.costs, flows.masses)
        error = np.abs(row_sums - rows.targets(u)).sum() + np.abs(column_sums - columns.targets(v)).sum()
    value = linear + rows.price(row_sums) + columns.price(column_sums)
    plan = flows.starts(), np.array(flows.columns), flows.masses
    return Answer(status, value, linear, dual_objective(problem, u, v), float(error), u, v, plan)
