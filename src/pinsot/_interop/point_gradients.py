"""The gradients of a transport value in the points, with no m x n array.

By the envelope theorem the plan counts as fixed, so the gradient in x_i is the sum over j of X_ij times the
metric's slope at x_i - y_j. Where a metric has a kink, at a difference of zero, its slope is taken as zero.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial.distance import cdist

from pinsot._costs.cloud import Curve, cosine_points, sphere_points
from pinsot._costs.point_cloud import PointCloud
from pinsot._interop.gradients import LEAST_EXPONENT, Sides
from pinsot._model.result import Result
from pinsot._support.config import resolve_threads
from pinsot._support.parallel import Checkpoint, map_on_threads
from pinsot._support.types import Floats, Indices

BLOCK_ENTRIES = 2**16  # a block of the plan and its temporaries stay in cache
LEAF_ROWS = 128  # fewer would skip more entries, but spend longer in Python
MOST_LEAF_ROWS = 512  # in many dimensions a leaf is taller, so that its products outweigh copying the points
CUTOFF = 23.0  # a row loses at most exp(-23) = 1e-10 of its weight to skipping, a tenth of the solve's `tol`
MOST_SKIPPING_DIMENSIONS = 8  # in more, a box of rows is too wide to rule out any column
PART_ENTRIES = 2**22  # of the plan: the least that repays a thread
MOST_PARTS = 16  # each has sums of its own, so that the bits do not depend on the threads
NEAR = 1e-6  # of a leaf's radius: a product would lose the direction between points that are closer
ANTIPODAL = 1e-14  # a squared chord this near to 4 is at the angle's kink, as far as rounding can tell


def _costs_and_rates(bases: Floats, curve: Curve) -> tuple[Floats, Floats]:
    """The costs at these values of the curve's own metric, and their derivatives in those values."""
    with np.errstate(divide="ignore", invalid="ignore"):
        if curve.angular:
            angles = 2 * np.arcsin(np.minimum(np.sqrt(bases) / 2, 1))
            costs = angles**curve.power
            rates = costs / (angles * np.sqrt(bases * (4 - bases)))
            rates[bases > 4 - ANTIPODAL] = 0
        else:
            costs = bases**curve.power
            rates = costs / bases
    rates *= curve.power
    rates[bases == 0] = 0
    return costs, rates


def _costs_and_slopes(differences: Floats, curve: Curve) -> tuple[Floats, Floats]:
    directions = np.sign(differences) if curve.metric == "cityblock" else differences
    costs, rates = _costs_and_rates(np.einsum("kd,kd->k", directions, differences), curve)
    return costs, directions * (rates if curve.metric == "cityblock" else 2 * rates)[:, None]


class _Sums:
    """The gradients in x and y, as the entries of a plan are added to them."""

    def __init__(self, x: Floats, y: Floats, curve: Curve) -> None:
        self.x, self.y, self.curve = x, y, curve
        self.in_x, self.in_y = np.zeros(x.shape), np.zeros(y.shape)

    def add_entries(self, rows: Indices, columns: Indices, masses: Floats) -> None:
        step = max(1, BLOCK_ENTRIES // self.x.shape[1])
        for start in range(0, rows.size, step):
            i, j = rows[start : start + step], columns[start : start + step]
            pulls = (
                masses[start : start + step, None] * _costs_and_slopes(self.x[i] - self.y[j], self.curve)[1]
            )
            np.add.at(self.in_x, i, pulls)
            np.subtract.at(self.in_y, j, pulls)


class _EntropicSums(_Sums):
    """For the plan ``exp((f_i + g_j - C_ij) / reg)``, whose entries count where ``C_ij < reach_i + v_j``."""

    def __init__(
        self, x: Floats, y: Floats, curve: Curve, result: Result, sides: Sides, wants_y: bool
    ) -> None:
        super().__init__(x, y, curve)
        (u, self.v), self.reg = result.potentials, result.reg or 0.0
        u = u + (result.threshold or 0.0)
        self.wants_y = wants_y
        self.leaf_rows = min(max(LEAF_ROWS, x.shape[1]), MOST_LEAF_ROWS)
        self.total = float(sides.a.sum())
        self.reach = u + self.reg * (CUTOFF + math.log(sides.b.sum()))
        with np.errstate(divide="ignore"):
            self.f = u + self.reg * np.log(sides.a / self.total)
            self.g = self.v + self.reg * np.log(sides.b)

    def add_rows(self, rows: Indices, columns: Indices, checkpoint: Checkpoint) -> None:
        checkpoint()
        if rows.size * columns.size > BLOCK_ENTRIES and self.x.shape[1] <= MOST_SKIPPING_DIMENSIONS:
            columns = self._within_reach(rows, columns)
        if rows.size > self.leaf_rows and rows.size * columns.size > BLOCK_ENTRIES:
            for half in _halves(self.x, rows):
                self.add_rows(half, columns, checkpoint)
            return
        add = self._add_squared if self.curve == Curve("sqeuclidean", 1) else self._add_radial
        if self.curve.metric == "cityblock":
            add = self._add_cityblock
        width = max(self.leaf_rows, BLOCK_ENTRIES // rows.size)
        for start in range(0, columns.size, width):
            add(rows, columns[start : start + width])

    def _within_reach(self, rows: Indices, columns: Indices) -> Indices:
        """Drops columns by a bound: a convex metric lies above its tangent at the rows' centre."""
        x, y = self.x[rows], self.y.take(columns, axis=0)
        low, high = x.min(axis=0), x.max(axis=0)
        if self.curve.angular or self.curve.power < (1 if self.curve.metric == "cityblock" else 0.5):
            # A metric that is not convex still grows with the distance.
            least, _ = _costs_and_slopes(y - y.clip(low, high), self.curve)
            return columns.compress(least - self.v[columns] < self.reach[rows].max())
        centre = (low + high) / 2
        costs, slopes = _costs_and_slopes(centre - y, self.curve)
        reduced = costs - self.v[columns]
        tilt = slopes[np.argmin(reduced)].copy()  # near the potential's own slope, which it then cancels
        slopes -= tilt
        reach = np.max(self.reach[rows] - (x - centre) @ tilt)
        return columns.compress(reduced - np.abs(slopes, out=slopes) @ ((high - low) / 2) < reach)

    def _masses(self, rows: Indices, columns: Indices, costs: Floats) -> Floats:
        exponents = self.g[columns] - costs
        exponents += self.f[rows, None]
        exponents *= 1 / self.reg
        return _exp(exponents)

    def _centred(self, rows: Indices, columns: Indices) -> tuple[Floats, Floats]:
        """The points from the first of the rows, so that products of them keep their digits."""
        x, y = self.x.take(rows, axis=0), self.y.take(columns, axis=0)
        x -= self.x[rows[0]]
        y -= self.x[rows[0]]
        return x, y

    def _add_differences(
        self, rows: Indices, columns: Indices, x: Floats, y: Floats, weights: Floats
    ) -> None:
        """Adds ``weights_ij (x_i - y_j)``. It overwrites x and y, since copies are as dear as a product."""
        sides = [(self.in_x, rows, x, weights @ y, weights.sum(axis=1))]
        if self.wants_y:
            sides.append((self.in_y, columns, y, weights.T @ x, weights.sum(axis=0)))
        for gradient, nodes, points, pulls, sums in sides:
            points *= sums[:, None]
            points -= pulls
            gradient[nodes] += points

    def _add_squared(self, rows: Indices, columns: Indices) -> None:
        x, y = self._centred(rows, columns)
        squares = np.einsum("id,id->i", x, x)
        if squares.max() > self.reg / NEAR:  # rows so far apart that a product would round
            masses = self._masses(rows, columns, cdist(x, y, "sqeuclidean"))
        else:
            exponents = x @ y.T
            exponents += (self.f[rows] - squares)[:, None] / 2
            exponents += (self.g[columns] - np.einsum("jd,jd->j", y, y)) / 2
            exponents *= 2 / self.reg
            masses = _exp(exponents)
        masses *= 2
        self._add_differences(rows, columns, x, y, masses)

    def _add_radial(self, rows: Indices, columns: Indices) -> None:
        """For any function of the squared distance."""
        x, y = self._centred(rows, columns)
        squares = cdist(self.x[rows], self.y.take(columns, axis=0), "sqeuclidean")
        costs, rates = _costs_and_rates(squares, self.curve)
        masses = self._masses(rows, columns, costs)
        near = (NEAR * np.abs(x).max()) ** 2
        if squares.min() <= near:
            i, j = np.nonzero(squares <= near)
            self.add_entries(rows[i], columns[j], masses[i, j])
            rates[i, j] = 0
        self._add_differences(rows, columns, x, y, 2 * masses * rates)

    def _add_cityblock(self, rows: Indices, columns: Indices) -> None:
        x, y = self.x[rows], self.y.take(columns, axis=0)
        costs = cdist(x, y, "cityblock")
        costs, rates = (costs, 1.0) if self.curve.power == 1 else _costs_and_rates(costs, self.curve)
        masses = self._masses(rows, columns, costs) * rates
        column_sums = masses.sum(axis=0)
        for k in range(x.shape[1]):
            ours, theirs = x[:, k], np.ascontiguousarray(y[:, k])
            # Only the columns among the rows, along this axis, have signs that differ from row to row.
            signs = (theirs < ours.min()).astype(np.float64) - (theirs > ours.max())
            among = np.flatnonzero(signs == 0)
            pulls = masses[:, among] * np.sign(ours[:, None] - theirs[among])
            self.in_x[rows, k] += masses @ signs + pulls.sum(axis=1)
            signs *= column_sums
            signs[among] = pulls.sum(axis=0)
            self.in_y[columns, k] -= signs


def _exp(exponents: Floats) -> Floats:
    return np.exp(np.maximum(exponents, LEAST_EXPONENT, out=exponents), out=exponents)


def _halves(points: Floats, rows: Indices) -> list[Indices]:
    """The rows on either side of the median of their widest axis."""
    chosen = points[rows]
    order = np.argpartition(chosen[:, np.argmax(np.ptp(chosen, axis=0))], rows.size // 2)
    return np.split(rows[order], [rows.size // 2])


def _entropic_sums(
    x: Floats, y: Floats, curve: Curve, result: Result, sides: Sides, wants_y: bool
) -> tuple[Floats, Floats]:
    parts: list[Indices] = [np.flatnonzero(sides.a)]
    columns = np.flatnonzero(sides.b)
    while (
        len(parts) < MOST_PARTS and parts[0].size > LEAF_ROWS and parts[0].size * columns.size > PART_ENTRIES
    ):
        parts = [half for part in parts for half in _halves(x, part)]

    def of_part(rows: Indices, checkpoint: Checkpoint) -> _EntropicSums:
        sums = _EntropicSums(x, y, curve, result, sides, wants_y)
        sums.add_rows(rows, columns, checkpoint)
        return sums

    threads, whole = resolve_threads(None), None
    for start in range(0, len(parts), threads):  # so that few parts' sums are held at once
        for sums in map_on_threads(of_part, parts[start : start + threads], threads):
            if whole is None:
                whole = sums
            else:
                whole.in_x += sums.in_x
                whole.in_y += sums.in_y
    assert whole is not None
    whole.in_x *= whole.total
    return whole.in_x, whole.total * whole.in_y if wants_y else whole.in_y


def _plan_sums(
    x: Floats, y: Floats, curve: Curve, result: Result, sides: Sides, wants_y: bool
) -> tuple[Floats, Floats]:
    if result.reg is not None:
        return _entropic_sums(x, y, curve, result, sides, wants_y)
    plan, sums = result.sparse_plan.tocoo(), _Sums(x, y, curve)
    sums.add_entries(plan.row, plan.col, plan.data)
    return sums.in_x, sums.in_y


def _through_normalising(gradient: Floats, unit: Floats, points: Floats) -> Floats:
    along = np.einsum("kd,kd->k", gradient, unit)[:, None]
    lengths = np.einsum("kd,kd->k", points, unit)[:, None]
    return np.asarray((gradient - along * unit) / lengths)


def _through_angles(gradient: Floats, angles: Floats) -> Floats:
    latitude, longitude = angles.T
    outward = gradient[:, 0] * np.cos(longitude) + gradient[:, 1] * np.sin(longitude)
    eastward = gradient[:, 1] * np.cos(longitude) - gradient[:, 0] * np.sin(longitude)
    northward = gradient[:, 2] * np.cos(latitude) - outward * np.sin(latitude)
    return np.column_stack([northward, eastward * np.cos(latitude)])


def point_gradients(cloud: PointCloud, result: Result, sides: Sides, wants_y: bool) -> tuple[Floats, Floats]:
    """The gradients of `result.value` in the cloud's x and y. The second is whole only if wanted."""
    base = "cityblock" if cloud.metric == "cityblock" else "sqeuclidean"
    power = cloud.power / 2 if cloud.metric == "euclidean" else cloud.power
    curve = Curve(base, power, angular=cloud.metric == "haversine")
    if curve.angular:
        in_x, in_y = _plan_sums(sphere_points(cloud.x), sphere_points(cloud.y), curve, result, sides, wants_y)
        return _through_angles(in_x, cloud.x), _through_angles(in_y, cloud.y)
    if cloud.metric != "cosine":
        return _plan_sums(cloud.x, cloud.y, curve, result, sides, wants_y)
    # The cosine distance is the squared distance between points on a sphere of this radius.
    radius = math.sqrt(0.5)
    x, y = cosine_points(cloud.x), cosine_points(cloud.y)
    in_x, in_y = _plan_sums(radius * x, radius * y, curve, result, sides, wants_y)
    return _through_normalising(radius * in_x, x, cloud.x), _through_normalising(radius * in_y, y, cloud.y)
