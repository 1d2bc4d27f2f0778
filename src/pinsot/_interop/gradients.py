"""The gradients of a solved problem in its weights and its cost matrix, in NumPy."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse

from pinsot._costs.cloud import CloudCost
from pinsot._costs.point_cloud import PointCloud
from pinsot._model.problem import Problem, inward_vectors, outward_vectors
from pinsot._model.result import Result
from pinsot._support.config import resolve_threads
from pinsot._support.types import Floats, dot

# The linear system of `linear_cost_gradients`, scaled so that its eigenvalues lie in [0, 1].
DAMPING = 1e-13  # above their rounding: parts of a plan that exchange less mass than this count as separate
RESIDUAL = 1e-11  # relative; where conjugate gradients stop
UNKNOWNS_PER_STEP = 32  # forming and factoring the matrix costs about one step for this many unknowns
LEAST_EXPONENT = -300.0  # products of smaller masses are subnormal, and so slow


def gradients_of(result: Result, cost: Any, in_cost: bool = True) -> tuple[Any, Any, Any]:
    """An exact value's gradients in a, b and, if wanted, the cost. As in POT, the first two sum to zero."""
    u, v = result.potentials
    plan = (result.sparse_plan if scipy.sparse.issparse(cost) else result.plan) if in_cost else None
    return u - u.mean(), v - v.mean(), plan


class Sides:
    """The weights that a solve used, and the chain rule from them back to the caller's."""

    def __init__(self, a: Any, b: Any, result: Result, moves_all: bool = False) -> None:
        """`moves_all` says that the mass of a partial problem is the smaller total, and so follows it."""
        given = [None if w is None else np.asarray(w, np.float64).ravel() for w in (a, b)]
        tied = result.mass is None  # whether a uniform side takes the other's total
        total = next((float(w.sum()) for w in given if w is not None and tied), 1.0)
        self.a, self.b = (
            np.full(potential.size, total / potential.size) if w is None else w
            for w, potential in zip(given, result.potentials, strict=True)
        )
        self.moves_all = moves_all
        self._a_follows, self._b_follows = tied and a is None, tied and b is None
        self._rescaled = tied and result.unbalanced is None and a is not None and b is not None
        self._scale = total / float(self.b.sum()) if self._rescaled else 1.0
        self.b = self.b * self._scale

    def pull_back(self, in_a: Floats, in_b: Floats) -> tuple[Floats, Floats]:
        """A uniform side takes the other's total, and a balanced `b` is rescaled to that of `a`."""
        if self._a_follows:
            return in_a, in_b + in_a.mean()
        if self._b_follows:
            return in_a + in_b.mean(), in_b
        if self._rescaled:
            mean = dot(self.b, in_b) / float(self.b.sum())
            return in_a + mean, (in_b - mean) * self._scale
        return in_a, in_b


def _shares_moved(cloud: PointCloud, result: Result, sides: Sides) -> tuple[Floats, Floats]:
    """The share of its weight that each point moves, or would if it had any, in an entropic partial plan."""
    threads, reg, (u, v) = resolve_threads(None), result.reg or 0.0, result.potentials
    problem = Problem(cloud, sides.a, sides.b, threads, mass=result.mass)
    f, g = inward_vectors(problem.layout, u + (result.threshold or 0.0), v)
    assert isinstance(problem.cost, CloudCost)
    with np.errstate(divide="ignore"):
        by_row = problem.cost.transposed().column_softmin(g + reg * np.log(problem.b), reg, threads)
        by_column = problem.cost.column_softmin(f + reg * np.log(problem.a), reg, threads)
    return outward_vectors(problem.layout, np.exp((f - by_row) / reg), np.exp((g - by_column) / reg))


def weight_gradients(cloud: PointCloud, result: Result, sides: Sides) -> tuple[Floats, Floats]:
    """Those of `result.value`. By the envelope theorem they are the dual objective's, at fixed potentials."""
    u, v = result.potentials
    reg = result.reg or 0.0
    if result.threshold is not None:
        if reg:
            sent, received = _shares_moved(cloud, result, sides)
            u, v = u + reg * (sides.b.sum() - sent), v + reg * (sides.a.sum() - received)
        in_mass = result.threshold if sides.moves_all else 0.0
        return (u + in_mass, v) if sides.a.sum() <= sides.b.sum() else (u, v + in_mass)
    if result.unbalanced is None:
        return sides.pull_back(u - reg, v)

    def of_side(potential: Floats, penalty: float, other_total: float) -> Floats:
        if penalty == math.inf:
            return potential + reg * (other_total - 1)
        with np.errstate(over="ignore"):
            return -(penalty + reg) * np.expm1(-potential / penalty) + reg * (other_total - 1)

    rows, columns = result.unbalanced
    return sides.pull_back(of_side(u, rows, float(sides.b.sum())), of_side(v, columns, float(sides.a.sum())))


def _shares(exponents: Floats, weights: Floats) -> Floats:
    """How each row would spread its mass, even if it has none. A row with nowhere to go gets zeros."""
    with np.errstate(divide="ignore"):
        shares: Floats = exponents + np.log(weights)
    largest = shares.max(axis=1, keepdims=True)
    shares -= np.where(largest > -np.inf, largest, 0.0)
    shares[shares < LEAST_EXPONENT] = -np.inf
    np.exp(shares, out=shares)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1.0)
    return shares


def _solve_normalised(factor: Floats, right: Floats) -> Floats:
    """Solves ``(I - F'F) z = right``: by conjugate gradients, or directly once that is the cheaper way."""
    size = right.size
    solution, residual, direction = np.zeros(size), right.copy(), right.copy()
    squares = dot(right, right)
    enough = RESIDUAL**2 * squares
    for _ in range(size // UNKNOWNS_PER_STEP):
        if squares <= enough:
            return solution
        image = (1 + DAMPING) * direction - (factor @ direction) @ factor
        step = squares / dot(direction, image)
        solution += step * direction
        residual -= step * image
        previous, squares = squares, dot(residual, residual)
        direction = residual + squares / previous * direction
    matrix = -(factor.T @ factor)
    matrix[np.diag_indices(size)] += 1 + DAMPING
    return np.asarray(scipy.linalg.lu_solve(scipy.linalg.lu_factor(matrix, overwrite_a=True), right))


def _additive_fit(exponents: Floats, a: Floats, b: Floats) -> tuple[Floats, Floats, Floats]:
    """The p and q of `linear_cost_gradients`, and its gradient in the cost."""
    if a.size < b.size:  # the system has an unknown for each column
        q, p, in_cost = _additive_fit(exponents.T, b, a)
        return p, q, in_cost.T
    by_row = _shares(exponents, b)
    finite = np.where(exponents > -np.inf, exponents, 0.0)
    row_means = np.einsum("ij,ij->i", by_row, finite)
    # The sums of the plan itself, not b, so that the system is singular to rounding and not to `tol`.
    column_sums = a @ by_row
    scale = np.divide(1.0, np.sqrt(column_sums), out=np.zeros(b.size), where=column_sums > 0)
    right = np.einsum("i,ij,ij->j", a, by_row, finite - row_means[:, None])
    q = scale * _solve_normalised(np.sqrt(a)[:, None] * by_row * scale, scale * right)
    p = row_means - by_row @ q
    finite -= p[:, None]
    q = np.einsum("ji,ij->j", _shares(exponents.T, a), finite)  # right for columns of no weight, too
    finite += 1 - q
    finite *= by_row
    finite *= a[:, None]
    return p, q, finite


def linear_cost_gradients(result: Result, sides: Sides, cost: Floats) -> tuple[Floats, Floats, Floats]:
    """The gradients of a balanced entropic `value_linear` in a, b and the dense cost.

    The plan does not minimise that value, so its own change counts. Differentiating the marginal constraints
    gives one linear system, which fits ``p_i + q_j`` to ``S = log(X / (a b'))`` with the plan as weights.
    The gradients are then ``u - reg p``, ``v - reg q`` and ``X (1 + S - p - q)``.
    """
    (u, v), reg = result.potentials, result.reg or 0.0
    with np.errstate(over="ignore"):
        exponents = (u[:, None] + v - cost) / reg
    p, q, in_cost = _additive_fit(exponents, sides.a, sides.b)
    return *sides.pull_back(u - reg * p, v - reg * q), in_cost
