"""The objective with KL penalties, its dual, and the target masses that link them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pinsot import _core
from pinsot._model.answer import Answer
from pinsot._model.problem import Problem
from pinsot._model.result import Status
from pinsot._support.types import Floats, Indices, dot

VANISHING_EXPONENT = 1500.0  # exp(-1500) takes the largest double below the smallest


class Side(NamedTuple):
    """One marginal. Nodes of weight zero count for nothing, whatever their potentials."""

    weights: Floats
    penalty: float

    @property
    def exact(self) -> bool:
        return self.penalty == math.inf

    def _exponents(self, potentials: Floats) -> Floats:
        if self.exact:
            return np.zeros_like(self.weights)
        with np.errstate(over="ignore"):
            return np.where(self.weights > 0, potentials, 0.0) / -self.penalty

    def targets(self, potentials: Floats) -> Floats:
        with np.errstate(over="ignore", under="ignore"):
            root = np.exp(self._exponents(potentials) / 2)  # the whole factor may be out of range
            return np.asarray(self.weights * root * root)

    def log_total(self, potentials: Floats) -> float:
        """The logarithm of the targets' sum, even where that underflows."""
        used = self.weights > 0
        logarithms = np.log(self.weights[used]) + np.clip(self._exponents(potentials)[used], -1e300, 1e300)
        largest = float(logarithms.max())
        with np.errstate(under="ignore"):
            return largest + math.log(np.exp(logarithms - largest).sum())

    def dual(self, potentials: Floats) -> float:
        with np.errstate(all="ignore"):
            if self.exact:
                return dot(self.weights, np.where(self.weights > 0, potentials, 0.0))
            exponents = self._exponents(potentials)
            gains = self.weights * np.expm1(exponents)
            if exponents.max() > 1:
                gains = np.where(exponents > 1, self.targets(potentials) - self.weights, gains)
            return -self.penalty * float(gains.sum())

    def divergence(self, masses: Floats) -> float:
        """The penalty times ``KL(masses | weights)``; zero if exact. Nodes of weight zero have no mass."""
        if self.exact:
            return 0.0
        weights = self.weights
        with np.errstate(all="ignore"):
            gains = masses - weights
            near = np.abs(gains) < weights / 2
            log_ratios = np.where(near, np.log1p(gains / weights), np.log(masses / weights))
            log_ratios = np.where(np.abs(log_ratios) < 700, log_ratios, np.log(masses) - np.log(weights))
            terms = np.where(masses > 0, masses * log_ratios, 0.0) - gains
            return self.penalty * float(np.maximum(terms, 0.0).sum())


def sums_of(nodes: Indices, masses: Floats, size: int) -> Floats:
    """Each node's mass, to its own rounding however many entries it has and however light it is."""
    rough = np.bincount(nodes, masses, size)[nodes]
    high = (masses + rough) - rough  # multiples of one quantum for each node, which add without error
    return np.asarray(np.bincount(nodes, high, size) + np.bincount(nodes, masses - high, size), np.float64)


def sides_of(problem: Problem) -> tuple[Side, Side]:
    assert problem.penalties is not None
    return Side(problem.a, problem.penalties.rows), Side(problem.b, problem.penalties.columns)


def dual_objective(problem: Problem, u: Floats, v: Floats) -> float:
    """A lower bound on the exact problem's value if ``u_i + v_j <= C_ij``."""
    rows, columns = sides_of(problem)
    bound = rows.dual(u) + columns.dual(v)
    return -math.inf if math.isnan(bound) else bound


def stranded_potentials(penalty: float) -> float:
    """The potential of a penalised node with no allowed entry: its target is zero, whatever its weight."""
    return VANISHING_EXPONENT * penalty if penalty < math.inf else 0.0


def balancing_shift(rows: Side, columns: Side, u: Floats, v: Floats) -> float:
    """The t at which ``(u + t, v - t)`` gives both sides' targets one total, which maximises the dual."""
    return (rows.log_total(u) - columns.log_total(v)) / (1 / rows.penalty + 1 / columns.penalty)


def penalised_answer(problem: Problem, status: Status, flows: _core.Coupling, u: Floats, v: Floats) -> Answer:
    """The figures of a plan and of feasible potentials."""
    rows, columns = sides_of(problem)
    row_sums = sums_of(flows.rows, flows.masses, u.size)
    column_sums = sums_of(flows.columns, flows.masses, v.size)
    with np.errstate(over="ignore", under="ignore"):
        linear = dot(flows.costs, flows.masses)
        error = np.abs(row_sums - rows.targets(u)).sum() + np.abs(column_sums - columns.targets(v)).sum()
    value = linear + rows.divergence(row_sums) + columns.divergence(column_sums)
    plan = flows.starts(), np.array(flows.columns), flows.masses
    return Answer(status, value, linear, dual_objective(problem, u, v), float(error), u, v, plan)
