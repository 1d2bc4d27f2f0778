"""The entropic dual with potentials between bounds, for the proximal loop. All weights are positive.

The plan is ``X_ij = a_i b_j exp((u_i + v_j + t - C_ij) / eps)``. u, and t if a mass is given, are always the
best for v. Nodes at a bound move as one, so Newton's step is that of a balanced problem that merges them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from pinsot import _core
from pinsot import _tuning as tuning
from pinsot._costs.base import FULL_CUTOFF, SweepTask
from pinsot._costs.kernel import kernel_of, stored
from pinsot._costs.sparse import rows_of
from pinsot._model.marginals import EXACT, Targets
from pinsot._model.options import Options
from pinsot._model.problem import Problem
from pinsot._model.run import Run
from pinsot._proximal.dual import Iterate, LinearSolver
from pinsot._support.types import EPSILON, Floats, dot

GROUND = 1e3  # of the mass: an entry so heavy between the merged nodes that neither moves without the other
MOST_GROWTH = 1e80  # times both totals: no row sends more, so that a wild step overflows nothing
STARVED = 1e-3  # of its weight: a column with less may have lost its sum in a sweep's cutoff
BACKTRACK = 4.0  # the factor by which a step that fails is cut
FLAT = 1e-3  # of the error: a step whose gain is lost in rounding may raise it by this much
SHORTEST = 1e-6  # of a Newton step
MOST_GUESSES = 6  # at the rows that one step takes to their bounds
REACH = 1.0  # temperatures: a row further from its bound is left to the line search
STAGE_ERROR = 0.004  # at which to cool: a node left on the wrong side of its bound costs more steps later
RADIUS_GROWTH = 4.0  # after a full step that gains little: mass that waits to cross a gap needs longer ones


@dataclass(frozen=True)
class BoundedIterate(Iterate):
    """`targets.a` holds the row sums. Masses are in the caller's units, and `error` is over `total`."""

    t: float
    column_sums: Floats
    hessian: _core.Entries  # of the plan over its mass
    value: float  # <C, X>
    mass: float
    total: float
    noise: float  # the error that rounding the potentials can cause


def bounds_of(problem: Problem) -> list[tuple[float, float]]:
    """The least and the greatest u, and the same for v."""
    if problem.penalties is None:
        return [(-math.inf, 0.0)] * 2
    return [(-penalty, penalty) for penalty in problem.penalties]


def _threshold(levels: Floats, a: Floats, mass: float, eps: float) -> float:
    """The t at which ``sum(a min(1, exp((t - levels) / eps))) = mass``."""
    order = np.argsort(levels, kind="stable")[: np.count_nonzero(levels < np.inf)]
    levels, a = levels[order], a[order]

    def rest(full: int) -> float:
        """What the other rows send, if the first ones are full and t is the next one's level."""
        return dot(a[full:], np.exp((levels[full] - levels[full:]) / eps))

    full, most = 0, a.size - 1
    while full < most:
        middle = (full + most) // 2
        full, most = (middle + 1, most) if a[:middle].sum() + rest(middle) < mass else (full, middle)
    share = min(max(mass - a[:full].sum(), EPSILON * mass) / rest(full), 1.0)
    return float(levels[full] + eps * math.log(share))


class BoundedDual:
    def __init__(self, problem: Problem, run: Run, options: Options) -> None:
        self._problem, self._run, self._options = problem, run, options
        self._low, self._high = zip(*bounds_of(problem), strict=True)
        self.most_mass = min(MOST_GROWTH * float(problem.a.sum() + problem.b.sum()), 1e300)
        self._linear = LinearSolver(options, run, tuning.WHOLE_JACOBI_STEPS)
        self._kernel = kernel_of(stored(problem.cost, run.threads))
        self._weakest, self._radius = tuning.WEAKEST_LINK, tuning.FIRST_RADIUS

    def evaluate(
        self, v: Floats, eps: float, tolerance: float = 0.0, *, lowered: bool = False
    ) -> BoundedIterate:
        """Two passes: the first gives the rows' sums, which the second needs."""
        problem, run, a, b = self._problem, self._run, self._problem.a, self._problem.b
        v = np.clip(v if problem.mass is None else v - v.max(), self._low[1], self._high[1])
        task = SweepTask(v + eps * np.log(b), np.zeros(a.size), b / b.sum(), eps, math.inf, FULL_CUTOFF)
        levels = self._kernel.sweep(task, run.threads).u
        if problem.mass is None:
            t, shift = 0.0, self._free_shift(levels, v)
            levels, v = levels - shift, np.clip(v + shift, self._low[1], self._high[1])
        else:
            t = _threshold(levels, a, problem.mass, eps)
        u = np.clip(levels - t, self._low[0], self._high[0])
        growth = np.minimum((u - (levels - t)) / eps, np.log(self.most_mass) - np.log(a))
        sent = a * np.exp(growth / 2) * np.exp(growth / 2)
        mass = float(sent.sum())
        if mass > self.most_mass / 2 and not lowered:  # a sweep could not tell how far too high v is
            least = self._kernel.column_softmin(u + eps * np.log(a), eps, run.threads)
            return self.evaluate(np.minimum(v, least), eps, lowered=True)
        shares = np.minimum(b / (mass or 1.0), 1.0)
        task = task._replace(
            g=v + eps * np.log(b),
            a=sent / (mass or 1.0),
            b=shares,
            theta=tuning.THETA / 2,
            least_theta=self._weakest,
        )
        _, sums, hessian, value = self._kernel.sweep(task, run.threads)
        sums = mass * sums
        targets = np.clip(sums, np.where(v < self._high[1], b, 0.0), np.where(v > self._low[1], b, np.inf))
        total = problem.mass or max(mass, min(a.sum(), b.sum()))
        error = (float(np.abs(sums - targets).sum()) + abs(mass - (problem.mass or mass))) / total
        size = (dot(sent, np.abs(u)) + dot(sums, np.abs(v)) + mass * abs(t)) / total
        noise = EPSILON * (size / eps + 16 + abs(math.log(total)))
        run.counts["sweeps"] += 1
        run.counts["passes"] += 2
        run.hessian_size = hessian.size
        run.lap("sweep")
        return BoundedIterate(
            u,
            v,
            eps,
            Targets(sent, targets, EXACT),
            error,
            t,
            sums,
            hessian,
            mass * value,
            mass,
            total,
            noise,
        )

    def _free_shift(self, levels: Floats, v: Floats) -> float:
        """The dual is linear along ``(u - s, v + s)`` until some node meets a bound. Returns that s."""
        lack = self._problem.b.sum() - self._problem.a.sum()
        up = min(levels.min() - self._low[0], self._high[1] - v.max())
        down = min(self._high[0] - levels.max(), v.min() - self._low[1])
        if not min(up, down) > 0 or abs(lack) < 16 * EPSILON * self._problem.a.sum():
            return 0.0
        return float(up if lack > 0 else -down)

    def _column_step(self, point: BoundedIterate) -> tuple[Floats, NDArray[np.bool_]]:
        """v after a Sinkhorn step, and the columns that Newton cannot move: those at a bound, or unseen."""
        a, b, eps = self._problem.a, self._problem.b, point.temperature
        v = point.v + eps * _core.sinkhorn_step(point.column_sums, b)
        unseen = (point.column_sums < STARVED * b) & (v < self._high[1])
        if unseen.any():
            f = point.u + point.t + eps * np.log(a)
            v = np.where(unseen, self._kernel.column_softmin(f, eps, self._run.threads), v)
            self._run.counts["passes"] += 1
        v = np.clip(v, self._low[1], self._high[1])
        return v, unseen | (v == self._low[1]) | (v == self._high[1])

    def sinkhorn(self, point: BoundedIterate) -> BoundedIterate:
        return self.evaluate(self._column_step(point)[0], point.temperature)

    def newton_direction(self, point: BoundedIterate) -> Floats:
        """The dual can be linear until a row meets its bound, so rows that a step takes there are held."""
        eps, hessian, low, high = point.temperature, point.hessian, self._low[0], self._high[0]
        rows, at_bound = rows_of(hessian.starts), (point.u == low) | (point.u == high)
        sampled = np.bincount(rows, hessian.values, point.u.size)
        stepped, held_columns = self._column_step(point)
        held, growth, fall = at_bound, np.ones(point.u.size), 0.0
        for _ in range(MOST_GUESSES if point.error < STAGE_ERROR else 1):
            direction = np.where(
                held_columns, stepped - point.v, self._step_holding(point, held, held_columns, growth)
            )
            pulls = np.bincount(rows, hessian.values * direction[hessian.columns], point.u.size)
            u = point.u - pulls / sampled
            if self._problem.mass is not None and held.any():
                u += fall + (pulls * growth)[held].sum() / (sampled * growth)[held].sum()
            beyond = (np.clip(u, low, high) - point.u) / eps
            crossing = ~at_bound & ((u < low) | (u > high)) & (np.abs(beyond) < REACH)
            if (held == (at_bound | crossing)).all():
                break
            held, growth = at_bound | crossing, np.exp(np.where(crossing, beyond, 0.0))
            if self._problem.mass is not None and held.any():  # t falls, to keep the mass
                excess = (point.targets.a * growth)[held].sum() / point.targets.a[held].sum()
                growth[held] /= excess
                fall = eps * np.log(excess)
        self._weakest = max(tuning.WEAKEST_LINK * point.error**2, EPSILON)
        return direction

    def _step_holding(
        self,
        point: BoundedIterate,
        held_rows: NDArray[np.bool_],
        held_columns: NDArray[np.bool_],
        growth: Floats,
    ) -> Floats:
        """Newton's step if these nodes were at their bounds, which multiplies the rows by `growth`."""
        (m, n), mass, hessian = self._problem.cost.shape, point.mass or 1.0, point.hessian
        ground, rows = GROUND if self._problem.mass is None else 0.0, rows_of(hessian.starts)
        entries = hessian.values * growth[rows]
        received = point.column_sums / mass + np.bincount(hessian.columns, entries - hessian.values, n)
        rows = np.append(np.where(held_rows, m, np.arange(m))[rows], m)
        columns = np.append(np.where(held_columns, n, np.arange(n))[hessian.columns], n)
        merged = scipy.sparse.csr_array((np.append(entries, ground), (rows, columns)), (m + 1, n + 1))
        merged.eliminate_zeros()

        def merge(shares: Floats, held: NDArray[np.bool_]) -> Floats:
            return np.append(np.where(held, 0.0, shares), shares[held].sum() + ground)

        a, sums = (
            merge(point.targets.a * growth / mass, held_rows),
            merge(np.maximum(received, 0), held_columns),
        )
        b = np.append(np.where(held_columns, 0.0, self._problem.b / mass), 0.0)
        spare = a.sum() - b.sum()
        b[n] = max(spare, sums[n] / 2) if held_columns.any() or ground else 0.0
        if not math.isfinite(b.sum() + sums.sum()):  # the plan's mass has underflowed
            return np.zeros(n)
        step = _core.newton_step(
            _core.Entries(merged.indptr, merged.indices, merged.data, n + 1),
            sums,
            a,
            b * (a.sum() / (b.sum() or 1.0)),
            self._radius,
            math.ceil((self._options.rho or 0) * self._problem.cost.size),
            (0.0, 0.0),
            self._linear.settings(min(tuning.WHOLE_CG_TOL, max(point.error**0.5, tuning.WHOLE_CG_TOL**2))),
            self._run.threads,
        )
        self._linear.note(step.convergence)
        whole = step.sinkhorn + step.newton
        moves: Floats = point.temperature * (whole[:n] - whole[n])
        if spare < 0 and not ground:  # the free columns cannot all be filled, so one must meet its bound
            moves -= min((point.v + moves)[~held_columns].max(), 0.0)
        return moves

    def line_search(self, point: BoundedIterate, direction: Floats) -> BoundedIterate:
        length = 1.0
        while True:
            trial = self.evaluate(
                np.clip(point.v + length * direction, self._low[1], self._high[1]), point.temperature
            )
            if self._gains(point, trial):
                break
            length /= BACKTRACK
            if length < SHORTEST or self._run.stop:
                trial = self.sinkhorn(point)
                break
        slow = tuning.PROGRESS < trial.error / point.error < 1 / tuning.PROGRESS
        factor = 1 / BACKTRACK if length < 1 else RADIUS_GROWTH if slow else 1.0
        self._radius = min(max(factor * self._radius, tuning.RADII[0]), tuning.RADII[1])
        return trial

    def _gains(self, point: BoundedIterate, trial: BoundedIterate) -> bool:
        problem, eps = self._problem, point.temperature
        gain = dot(problem.a, trial.u - point.u) + dot(problem.b, trial.v - point.v)
        gain += (problem.mass or 0.0) * (trial.t - point.t) - eps * (trial.mass - point.mass)
        rounding = 4 * point.noise * eps * point.total
        return gain > rounding or (gain >= -rounding and trial.error < (1 + FLAT) * point.error + point.noise)
