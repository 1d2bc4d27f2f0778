"""The inner distances of one side of a Gromov-Wasserstein problem: a matrix, or a few factors."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pinsot._costs import PointCloud
from pinsot._costs.cloud import compiled_metric, cosine_points
from pinsot._costs.intake import take_in
from pinsot._costs.point_cloud import dask_sources
from pinsot._model.problem import outward_indices
from pinsot._support.checks import check_finite, dense_array, first_where
from pinsot._support.types import Floats, Indices, places_of, spread_out

MATRIX_ENTRIES = 5000**2  # the largest matrix that is built from points
DEFAULT_RANK = 24  # plain distances in two or three dimensions are then within 1%
LANDMARKS_PER_RANK = 24  # fewer give small eigenvalues that are mostly noise
BLOCK_ENTRIES = 2**20
STRIP = 32  # rows that stay in cache while they are compared with their transpose
ASYMMETRY = 1e-10  # of the largest entry: less is the rounding of whatever computed the matrix
NEGLIGIBLE = 1e-13  # of the largest singular value
LARGEST_ENTRY = 1e150  # whose square is finite


class Reader:
    """Entries of any cost, by the caller's indices."""

    def __init__(self, value: Any, threads: int) -> None:
        if isinstance(value, PointCloud) and dask_sources(value) is not None:
            # Blocks on a cluster take only sorted rows, and a plan's entries come in any order.
            value = PointCloud(value.x, value.y, value.metric, power=value.power)
        self.cost, self._layout = take_in(value, threads)
        self.shape = self.cost.shape[::-1] if self._layout.transposed else self.cost.shape
        self._threads = threads
        orders = self._layout.row_order, self._layout.column_order
        self._places = [
            np.arange(size) if order is None else places_of(order, size)
            for size, order in zip(self.shape, orders, strict=True)
        ]

    def block(self, rows: Indices | slice, columns: Indices | slice) -> Floats:
        i, j = self._places[0][rows], self._places[1][columns]
        if self._layout.transposed:
            return self.cost.block(j, i, self._threads).T
        return self.cost.block(i, j, self._threads)

    def pairs(self, rows: Indices, columns: Indices) -> Floats:
        i, j = self._places[0][rows], self._places[1][columns]
        return self.cost.pairs(j, i) if self._layout.transposed else self.cost.pairs(i, j)

    def require_valid(self, name: str) -> None:
        for i, j, values in self.cost.invalid_entries():
            rows, columns = outward_indices(self._layout, i, j)
            cause = "NaN" if np.isnan(values[0]) else "-inf"
            raise ValueError(
                f"{name}[{rows[0]}, {columns[0]}] is {cause}; it must be finite, or +inf to forbid the pair"
            )


class Structure(NamedTuple):
    """The matrix ``basis @ core @ basis.T``. With no basis, it is the core itself."""

    basis: Floats | None
    core: Floats
    symmetric: bool

    def take(self, indices: Indices) -> Structure:
        if self.basis is None:
            return self._replace(core=self.core[np.ix_(indices, indices)])
        return self._replace(basis=self.basis[indices])

    def project(self, array: Any) -> Any:
        return array if self.basis is None else self.basis.T @ array

    def cores(self) -> list[Floats]:
        """The core and its transpose, where that differs."""
        return [self.core] if self.symmetric else [self.core, self.core.T]

    def squares_times(self, weights: Floats) -> Floats:
        """The symmetric part of the matrix of squared entries, times a vector."""
        if self.basis is None:
            sums = [np.einsum("ik,ik,k->i", core, core, weights) for core in self.cores()]
        else:
            moments = (self.basis.T * weights) @ self.basis
            forms = [core @ moments @ core.T for core in self.cores()]
            sums = [np.einsum("ik,ik->i", self.basis @ form, self.basis) for form in forms]
        return np.asarray(np.mean(sums, axis=0))


def _is_symmetric(matrix: Floats) -> bool:
    allowed = ASYMMETRY * max(matrix.max(), -matrix.min())
    strips = ((matrix[k : k + STRIP, k:], matrix[k:, k : k + STRIP]) for k in range(0, len(matrix), STRIP))
    return all(np.abs(across - down.T).max() <= allowed for across, down in strips)


def _squared_distances(points: Floats) -> Structure:
    """``|x_i|^2 + |x_k|^2 - 2 x_i.x_k``, which has two more factors than the points have dimensions."""
    centred = points - points.mean(axis=0)
    basis = np.column_stack([np.ones(len(points)), np.square(centred).sum(axis=1), centred])
    core = np.diag(np.full(basis.shape[1], -2.0))
    core[:2, :2] = [[0, 1], [1, 0]]
    return Structure(basis, core, True)


class Side:
    """A checked `Ca` or `Cb`: its true entries, and the structure that the steps use in their place."""

    def __init__(self, name: str, value: Any, rank: int | None, threads: int) -> None:
        self._name = name
        self.rank: int | None = None  # of the structure, if that is an approximation
        cloud = value if isinstance(value, PointCloud) else None
        if cloud is None:
            value = np.asarray(dense_array(name, value), np.float64)
            if value.ndim != 2 or not value.shape[0] == value.shape[1] > 0:
                raise ValueError(f"{name} has shape {value.shape}; it must be square, or a PointCloud(x)")
            check_finite(name, value)
        elif not np.array_equal(cloud.x, cloud.y):
            raise ValueError(f"{name} joins two different sets of points; a structure is PointCloud(x)")
        self._reader = Reader(value, threads)
        self.size = size = self._reader.shape[0]
        self._matrix = value if cloud is None else None
        self._by_function = cloud is not None and callable(cloud.metric)
        points = squared_points(cloud)
        if points is not None and points[0].shape[1] + 2 <= min(size, rank or size):
            self.structure = _squared_distances(points[0])
        elif (rank or size) < size or (cloud is not None and rank is None and size**2 > MATRIX_ENTRIES):
            self.rank = rank or DEFAULT_RANK
            self.structure = self._approximation(self.rank)
        else:
            matrix = value if cloud is None else self.block(np.arange(size), np.arange(size))
            self.structure = Structure(None, matrix, _is_symmetric(matrix))
        factors = self.structure.core if self.structure.basis is None else self.structure.basis
        if not max(factors.max(), -factors.min()) < LARGEST_ENTRY:
            raise ValueError(f"{name} has entries whose squares could overflow; scale it down")

    def block(self, rows: Indices, columns: Indices) -> Floats:
        if self._matrix is not None:
            return np.asarray(self._matrix[np.ix_(rows, columns)])
        block = self._reader.block(rows, columns)
        if self._by_function and not np.isfinite(block).all():
            i, k = first_where(~np.isfinite(block))
            raise ValueError(f"{self._name}[{rows[i]}, {columns[k]}] is {block[i, k]}; it must be finite")
        return block

    def _approximation(self, rank: int) -> Structure:
        """Nystrom's, from the leading singular vectors of the block between some landmarks."""
        landmarks = spread_out(LANDMARKS_PER_RANK * rank, self.size)
        among = self.block(landmarks, landmarks)
        symmetric = _is_symmetric(among)
        left, values, right = np.linalg.svd(among, hermitian=symmetric)
        kept = np.flatnonzero(values[:rank] > NEGLIGIBLE * values[0])
        if not kept.size:
            return Structure(np.zeros((self.size, 1)), np.zeros((1, 1)), True)
        left, values, right = left[:, kept], values[kept], right[kept].T
        parts = np.array_split(np.arange(self.size), self.size * landmarks.size // BLOCK_ENTRIES + 1)
        basis = np.vstack([self.block(part, landmarks) @ right for part in parts])
        if symmetric:
            return Structure(basis, np.diag(np.sum(left * right, axis=0) / values), True)
        second = np.vstack([self.block(landmarks, part).T @ left for part in parts])
        return Structure(np.hstack([basis, second]), np.diag(1 / values, k=values.size), False)


def squared_points(cost: Any) -> tuple[Floats, Floats] | None:
    """Two sets of points whose squared distances are this cost, if it is of that kind."""
    if isinstance(cost, PointCloud) and not callable(cost.metric):
        metric = compiled_metric(cost.metric, cost.power)
        if metric == "sqeuclidean":
            return cost.x, cost.y
        if metric == "cosine":
            return cosine_points(cost.x) * 0.5**0.5, cosine_points(cost.y) * 0.5**0.5
    return None


def distortion(first: Side, second: Side, plan: Any) -> float:
    """``sum (Ca_ik - Cb_jl)^2 X_ij X_kl`` from the true entries, term by term, for a sparse plan."""
    entries = plan.tocoo()
    i, j, masses = entries.row, entries.col, entries.data
    mirrored = first.structure.symmetric and second.structure.symmetric
    width, total = int(BLOCK_ENTRIES**0.5) // 2, 0.0
    for top in range(0, masses.size, width):
        for left in range(top if mirrored else 0, masses.size, width):
            down, across = slice(top, top + width), slice(left, left + width)
            errors = first.block(i[down], i[across])
            errors -= second.block(j[down], j[across])
            errors *= errors
            total += (2 if mirrored and left > top else 1) * float(masses[down] @ errors @ masses[across])
    return total
