"""The Gromov-Wasserstein objective, its gradient, and that gradient as a cost for the solver.

The gradient of the quadratic term at X is ``f_i + g_j - (U H W')_ij``, where U and W are the bases of the two
structures. H is linear in X, and f and g in its marginals. Where a structure has factors, H is small, and the
gradient is a squared distance between points that are made from them.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from pinsot._costs import PointCloud
from pinsot._problems.structures import MATRIX_ENTRIES, NEGLIGIBLE, Reader, Structure
from pinsot._support.lazy import cached_property
from pinsot._support.types import Floats, Indices, dot

SMALL_ENTRIES = 2**18  # up to here a matrix is solved faster than the points that give it


class Gradient(NamedTuple):
    f: Floats
    g: Floats
    H: Floats


class Features(NamedTuple):
    """Some rows and columns of `M`."""

    reader: Reader
    points: tuple[Floats, Floats] | None  # whose squared distances M is
    allowed: Any  # its entries as a COO array, if it is sparse
    stored: bool  # the caller holds it as a matrix, so there is room for another
    forbids: bool  # some entry may be infinite
    rows: Indices
    columns: Indices


def _sandwich(left: Floats, middle: Any, right: Floats) -> Floats:
    """``left.T @ middle @ right``. The empty rows, or columns, of a sparse middle cost nothing."""
    if not scipy.sparse.issparse(middle):
        return np.asarray(left.T @ middle @ right)
    if middle.shape[0] > middle.shape[1]:
        return _sandwich(right, middle.T.tocsr(), left).T
    rows = np.flatnonzero(np.diff(middle.indptr))
    return np.asarray((left if rows.size == len(left) else left[rows]).T @ (middle[rows] @ right))


def _inner(dense: Floats, other: Any) -> float:
    if not scipy.sparse.issparse(other):
        return float(np.einsum("ij,ij->", dense, other))
    entries = other.tocoo()
    return dot(dense[entries.row, entries.col], entries.data)


def _alike(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """Points with the same inner products and one covariance, so that the plan moves them little."""
    (left, first), (right, second) = np.linalg.qr(left), np.linalg.qr(right)
    turn_left, values, turn_right = np.linalg.svd(first @ second.T, full_matrices=False)
    kept = max(np.count_nonzero(values > NEGLIGIBLE * values[0]), 1)
    roots, balance = np.sqrt(values[:kept]), (len(left) / len(right)) ** 0.25
    return left @ (turn_left[:, :kept] * (roots * balance)), right @ (turn_right[:kept].T * (roots / balance))


def _plus_features(reader: Reader, weight: float, x: Floats, y: Floats) -> Floats:
    """A metric for points whose first coordinate is their index in `M`."""
    block = reader.block(x[:, 0].astype(np.intp), y[:, 0].astype(np.intp))
    return np.asarray(
        weight * block + Reader(PointCloud(x[:, 1:], y[:, 1:]), 1).block(slice(None), slice(None))
    )


class Objective:
    """``(1 - alpha) <M, X> + alpha sum (A_ik - B_jl)^2 X_ij X_kl``, and the plans X that it ranges over."""

    def __init__(
        self,
        structures: tuple[Structure, Structure],
        features: Features | None,
        alpha: float,
        weights: tuple[Floats, Floats],
        mass: float | None,
    ) -> None:
        self.A, self.B = structures
        self.a, self.b = weights
        self.features, self.alpha, self.mass = features, alpha, mass
        self.total = float(self.a.sum()) if mass is None else mass
        self.shape = self.a.size, self.b.size
        self.entries = self.a.size * self.b.size
        self.forbids = features is not None and features.forbids

    def coarse(self, rows: Indices, a: Floats, columns: Indices, b: Floats) -> Objective:
        features = self.features
        if features is not None:
            features = features._replace(rows=features.rows[rows], columns=features.columns[columns])
        return Objective((self.A.take(rows), self.B.take(columns)), features, self.alpha, (a, b), self.mass)

    def product_marginals(self) -> tuple[Floats, Floats]:
        return self.a * (self.total / self.a.sum()), self.b * (self.total / self.b.sum())

    def _offsets(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        return 2 * self.alpha * self.A.squares_times(p), 2 * self.alpha * self.B.squares_times(q)

    @cached_property
    def _product_offsets(self) -> tuple[Floats, Floats]:
        return self._offsets(*self.product_marginals())

    @cached_property
    def _pairs_of_cores(self) -> list[tuple[Floats, Floats]]:
        cores = self.A.core, self.B.core
        return [cores] if self.A.symmetric and self.B.symmetric else [cores, (cores[0].T, cores[1].T)]

    def _moments(self, plan: Any) -> Any:
        return self.A.project(plan if self.B.basis is None else plan @ self.B.basis)

    def _coupling(self, plan: Any) -> Floats:
        """H, for any matrix in the place of X."""
        moments = self._moments(plan) * (4 * self.alpha / len(self._pairs_of_cores))
        first, *others = (_sandwich(A, moments, B) for A, B in self._pairs_of_cores)
        return sum(others, first)

    def product_gradient(self) -> Gradient:
        p, q = self.product_marginals()
        p = self.A.project(p) * (4 * self.alpha / len(self._pairs_of_cores) / self.total)
        first, *others = (np.outer(p @ A, self.B.project(q) @ B) for A, B in self._pairs_of_cores)
        return Gradient(*self._product_offsets, sum(others, first))

    def gradient(self, plan: Any, known: tuple[Any, Gradient] | None = None) -> Gradient:
        """From a known plan's gradient, only the rows that differ need a product."""
        if known is None:
            H = self._coupling(plan)
        else:
            change = plan - known[0]
            change.data[np.abs(change.data) <= NEGLIGIBLE * self.total / plan.nnz] = 0
            change.eliminate_zeros()
            H = self._coupling(change)
            H += known[1].H
        if self.mass is None:
            return Gradient(*self._product_offsets, H)
        return Gradient(*self._offsets(plan.sum(axis=1), plan.sum(axis=0)), H)

    def bilinear(self, gradient: Gradient, plan: Any) -> float:
        """The quadratic term's bilinear form, between the plan of this gradient and another."""
        offsets = dot(gradient.f, plan.sum(axis=1)) + dot(gradient.g, plan.sum(axis=0))
        return (offsets - _inner(gradient.H, self._moments(plan))) / 2

    @cached_property
    def size_of_terms(self) -> float:
        """The size of the sums whose difference is the quadratic term, which sets its rounding."""
        (f, g), (p, q) = self._product_offsets, self.product_marginals()
        return (dot(f, p) + dot(g, q)) / 2

    @cached_property
    def _feature_matrix(self) -> Floats:
        assert self.features is not None
        return (1 - self.alpha) * self.features.reader.block(self.features.rows, self.features.columns)

    @cached_property
    def _is_dense(self) -> bool:
        features = self.features
        if self.entries <= SMALL_ENTRIES or (self.A.basis is None and self.B.basis is None):
            return True
        if features is None or features.points is not None or features.allowed is not None:
            return False
        return features.stored or self.entries <= MATRIX_ENTRIES

    def linear(self, plan: Any) -> float:
        if self.features is None:
            return 0.0
        if self._is_dense or not scipy.sparse.issparse(plan):
            return _inner(self._feature_matrix, plan)
        entries, features = plan.tocoo(), self.features
        costs = features.reader.pairs(features.rows[entries.row], features.columns[entries.col])
        return (1 - self.alpha) * dot(costs, entries.data)

    def cost(self, gradient: Gradient) -> Any:
        """A cost whose optimal plans are those of the whole objective's gradient."""
        (f, g, H), U, W = gradient, self.A.basis, self.B.basis
        if self._is_dense:
            H = H if U is None else U @ H
            matrix = f[:, None] - (H if W is None else H @ W.T)
            matrix += g
            if self.features is not None:
                matrix += self._feature_matrix
            return matrix
        x, y = self._points(f, g, *((U, H.T) if W is None else (H if U is None else U @ H, W)))
        if (features := self.features) is None:
            return PointCloud(x, y)
        if (allowed := features.allowed) is not None:
            costs = (1 - self.alpha) * allowed.data + np.square(x[allowed.row] - y[allowed.col]).sum(axis=1)
            return scipy.sparse.csr_array((costs, (allowed.row, allowed.col)), self.shape)
        if features.points is None:
            metric = partial(_plus_features, features.reader, 1 - self.alpha)
            return PointCloud(
                np.column_stack([features.rows, x]), np.column_stack([features.columns, y]), metric
            )
        root = (1 - self.alpha) ** 0.5
        sources, targets = features.points[0][features.rows], features.points[1][features.columns]
        return PointCloud(np.hstack([x, root * sources]), np.hstack([y, root * targets]))

    def _points(self, f: Floats, g: Floats, left: Any, right: Floats) -> tuple[Floats, Floats]:
        """Points whose squared distances have the optimal plans of ``f_i + g_j - left_i.right_j``."""
        left_mean, right_mean = left.mean(axis=0), right.mean(axis=0)
        x, y = _alike((left - left_mean) / 2, right - right_mean)
        if self.mass is None:
            return x, y
        # A row's constant decides whether a partial plan uses it. It is a height in a dimension of its own.
        f = f - left @ right_mean - np.square(x).sum(axis=1)
        g = g - right @ left_mean - np.square(y).sum(axis=1)
        return (
            np.column_stack([x, np.sqrt(f - f.min()), np.zeros(f.size)]),
            np.column_stack([y, np.zeros(g.size), np.sqrt(g - g.min())]),
        )
