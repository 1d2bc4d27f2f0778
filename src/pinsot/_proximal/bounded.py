"""What bounds on the potentials change in the steps on the whole cost: for a given mass, or total variation.

The plan is ``X_ij = a_i b_j exp((u_i + v_j + t - C_ij) / eps)``. u, and t if a mass is given, are always the
best for v. Nodes at a bound move as one, so Newton's step is that of a balanced problem that merges them.
"""

from __future__ import annotations

import math

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from pinsot import _core
from pinsot import _tuning as tuning
from pinsot._costs.base import SweepTask
from pinsot._costs.sparse import rows_of
from pinsot._model.marginal import Marginal
from pinsot._model.marginals import EXACT, Targets
from pinsot._proximal.dual import BreakdownError
from pinsot._proximal.whole import Outward, Swept, WholeDual, WholeIterate, WholeStep
from pinsot._support.lazy import cached_property
from pinsot._support.types import EPSILON, Floats, dot

GROUND = 1e3  # of the mass: an entry so heavy between the merged nodes that neither moves without the other
MOST_GROWTH = 1e80  # times both totals: no row sends more, so that a wild step overflows nothing
MOST_GUESSES = 6  # at the rows that one step takes to their bounds
GUESSING_ERROR = 0.004  # above which the first guess is as good as any
REACH = 1.0  # temperatures: a row further from its bound is left to the line search

Mask = NDArray[np.bool_]


def _threshold(levels: Floats, a: Floats, mass: float, eps: float) -> float:
    """The t at which ``sum(a min(1, exp((t - levels) / eps))) = mass``."""
    order = np.argsort(levels, kind="stable")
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


class BoundedDual(WholeDual):
    """An iterate's u is that of exact rows, and its sums are shares of the mass that can move."""

    @cached_property
    def _sides(self) -> list[Marginal]:
        """Without the nodes that have no allowed entry."""
        sides = zip(self.problem.marginals, (self.marginals.a, self.marginals.b), strict=True)
        return [side._replace(weights=side.weights * (shares > 0)) for side, shares in sides]

    @cached_property
    def _most_mass(self) -> float:
        return min(MOST_GROWTH * sum(self.marginals.totals), 1e300)

    def _levels(self, u: Floats, eps: float) -> Floats:
        """The u + t at which each row would send its weight."""
        return u - eps * math.log(self.marginals.totals[1])

    def outward(self, point: WholeIterate) -> Outward:
        (_, _, low, high), t = self._sides[0], point.threshold
        levels = self._levels(point.u, point.temperature)
        return Outward((levels - t).clip(low, high), point.v, point.unit, levels.clip(low + t, high + t))

    def completed(self, point: WholeIterate, reg: float, tol: float) -> WholeIterate:
        point = super().completed(point, reg, tol)
        if not (point.unit < self._most_mass / 2 or self._run.stop):
            raise ValueError(
                "the plan's mass overflows, since some cost is far below minus the sum of the penalties; "
                "raise them, or raise reg"
            )
        return point

    def exact_columns(self, point: WholeIterate, columns: Mask) -> Floats:
        """Not yet within the bounds, so that a sweep puts them exactly there."""
        least = self._column_levels(self.outward(point).exponent, point.temperature)
        return np.where(columns & (least < np.inf), least, point.v)

    def _column_levels(self, exponent: Floats, eps: float) -> Floats:
        self._run.counts["passes"] += 1
        return self._kernel.column_softmin(
            exponent + eps * np.log(self._sides[0].weights), eps, self._run.threads
        )

    def _stabilised(self, point: WholeIterate) -> WholeIterate:
        """A bound ties each potential to its own size, so none can be shifted or absorbed."""
        return self.in_full(point) if point.error <= self._tolerance else point

    def _swept(self, task: SweepTask, v: Floats, lowered: bool = False) -> Swept:
        """Two passes: the first gives the rows' sums, which the second needs."""
        problem, (rows, columns), eps, threads = self.problem, self._sides, task.eps, self._run.threads
        a, b, log_b = rows.weights, columns.weights, self.marginals.log_b
        v = v.clip(columns.low, columns.high)
        v = v if problem.mass is None else np.minimum(v - v[b > 0].max(), 0.0)
        first = task._replace(g=v + eps * log_b, a=np.zeros(a.size), theta=math.inf, least_theta=math.inf)
        exact_u = self._kernel.sweep(first, threads).u
        self._run.counts["passes"] += 1
        if not np.isfinite(exact_u[a > 0]).all():
            raise BreakdownError
        if problem.mass is None:
            t, shift = 0.0, self._free_shift(self._levels(exact_u, eps)[a > 0], v[b > 0])
            exact_u, v = exact_u - shift, (v + shift).clip(columns.low, columns.high)
        else:
            t = _threshold(self._levels(exact_u, eps)[a > 0], a[a > 0], problem.mass, eps)
        wanted = np.where(a > 0, self._levels(exact_u, eps) - t, 0.0)
        u = wanted.clip(rows.low, rows.high)
        root = np.exp(np.minimum((u - wanted) / eps, math.log(self._most_mass) - np.log(a)) / 2)
        sent = a * root * root
        if sent.sum() > self._most_mass / 2 and not lowered:  # a sweep could not tell how far too high v is
            return self._swept(task, np.minimum(v, self._column_levels(u, eps)), lowered=True)
        unit = problem.mass or max(float(sent.sum()), min(problem.total, float(problem.b.sum())))
        task = task._replace(g=v + eps * log_b, a=sent / unit, b=np.minimum(b / unit, 1.0))
        _, sums, hessian, value = self._kernel.sweep(task, threads)
        targets = Targets(task.a, columns._replace(weights=b / unit).targets(v, sums), EXACT)
        return Swept(exact_u, v, sums, hessian, value, targets, unit, t)

    def _free_shift(self, levels: Floats, v: Floats) -> float:
        """The dual is linear along ``(u - s, v + s)`` until some node meets a bound. Returns that s."""
        (rows, columns), totals = self._sides, self.marginals.totals
        up = min(levels.min() - rows.low, columns.high - v.max())
        down = min(rows.high - levels.max(), v.min() - columns.low)
        if not min(up, down) > 0 or abs(totals[1] - totals[0]) < 16 * EPSILON * totals[0]:
            return 0.0
        return float(up if totals[1] > totals[0] else -down)

    def _gain(self, point: WholeIterate, trial: WholeIterate) -> float:
        (rows, columns), before, after = self._sides, self.outward(point), self.outward(trial)
        gain = rows.dual(after.u - before.u) + columns.dual(after.v - before.v)
        gain += (self.problem.mass or 0.0) * (trial.threshold - point.threshold)
        growth = trial.unit / point.unit * trial.targets.a.sum() - point.targets.a.sum()
        return float(gain / point.unit - point.temperature * growth)

    def _column_step(self, point: WholeIterate) -> tuple[Floats, Mask]:
        """Sinkhorn's step, and the columns that Newton cannot move: those at a bound, or unseen."""
        (b, _, low, high), v, eps = self._sides[1], point.v, point.temperature
        step = _core.sinkhorn_step(point.column_sums, b / point.unit)
        unseen = (point.column_sums < tuning.STARVED * b / point.unit) & (v + eps * step < high)
        if unseen.any():
            step = np.where(unseen, (self.exact_columns(point, unseen) - v) / eps, step)
        at_bound = (v + eps * step <= low) | (v + eps * step >= high)
        return np.where((v + eps * step).clip(low, high) == v, 0.0, step), unseen | at_bound | (b == 0)

    def _sinkhorn_step(self, point: WholeIterate) -> Floats:
        return self._column_step(point)[0]

    def _direction(self, point: WholeIterate, hessian: _core.Entries) -> WholeStep:
        """The dual can be linear until a row meets its bound, so rows that a step takes there are held."""
        eps, ((_, _, low, high), columns), own = point.temperature, self._sides, self.outward(point).u
        rows, at_bound = rows_of(hessian.starts), (own == low) | (own == high)
        sampled = np.bincount(rows, hessian.values, own.size)
        sinkhorn, held_columns = self._column_step(point)
        stepped = (point.v + eps * sinkhorn).clip(columns.low, columns.high) - point.v
        held, growth, fall = at_bound, np.ones(own.size), 0.0
        for _ in range(MOST_GUESSES if point.error < GUESSING_ERROR else 1):
            step, length = self._step_holding(point, hessian, held, held_columns, growth)
            moves = np.where(held_columns, stepped, eps * step)
            pulls = np.bincount(rows, hessian.values * moves[hessian.columns], own.size)
            u = own - pulls / sampled
            if self.problem.mass is not None and held.any():
                u += fall + (pulls * growth)[held].sum() / (sampled * growth)[held].sum()
            beyond = (np.clip(u, low, high) - own) / eps
            crossing = ~at_bound & ((u < low) | (u > high)) & (np.abs(beyond) < REACH)
            if (held == (at_bound | crossing)).all():
                break
            held, growth = at_bound | crossing, np.exp(np.where(crossing, beyond, 0.0))
            if self.problem.mass is not None and held.any():  # t falls, to keep the mass
                excess = (point.targets.a * growth)[held].sum() / point.targets.a[held].sum()
                growth[held] /= excess
                fall = eps * np.log(excess)
        return WholeStep(sinkhorn, np.where(held_columns, 0.0, step - sinkhorn), length)

    def _step_holding(
        self, point: WholeIterate, hessian: _core.Entries, held_rows: Mask, held_columns: Mask, growth: Floats
    ) -> tuple[Floats, float]:
        """Newton's step and its length, with these nodes at their bounds, which scales rows by `growth`."""
        (m, n), rows = self.problem.cost.shape, rows_of(hessian.starts)
        ground, entries = GROUND if self.problem.mass is None else 0.0, hessian.values * growth[rows]
        received = point.column_sums + np.bincount(hessian.columns, entries - hessian.values, n)
        rows = np.append(np.where(held_rows, m, np.arange(m))[rows], m)
        columns = np.append(np.where(held_columns, n, np.arange(n))[hessian.columns], n)
        merged = scipy.sparse.csr_array((np.append(entries, ground), (rows, columns)), (m + 1, n + 1))
        merged.eliminate_zeros()

        def merge(shares: Floats, held: Mask) -> Floats:
            return np.append(np.where(held, 0.0, shares), shares[held].sum() + ground)

        a, sums = merge(point.targets.a * growth, held_rows), merge(np.maximum(received, 0), held_columns)
        b = np.append(np.where(held_columns, 0.0, self.problem.b / point.unit), 0.0)
        spare = a.sum() - b.sum()
        b[n] = max(spare, sums[n] / 2) if (held_columns & (self.marginals.b > 0)).any() or ground else 0.0
        sample = _core.Entries(merged.indptr, merged.indices, merged.data, n + 1)
        step = self._newton_step(point, sample, sums, a, b * (a.sum() / (b.sum() or 1.0)))
        whole = step.sinkhorn + step.newton
        moves = whole[:n] - whole[n]
        if spare < 0 and not ground:  # the free columns cannot all be filled, so one must meet its bound
            moves -= min((point.v / point.temperature + moves)[~held_columns].max(), 0.0)
        return moves, step.length
