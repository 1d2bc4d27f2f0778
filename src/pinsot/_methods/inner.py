"""The inner problem: entropic transport at one eps, by Sinkhorn sweeps and sparse Newton steps.

The plan is ``X_ij = a_i b_j exp((u_i + v_j - C_ij) / eps)`` for weights that sum to 1. Each sweep chooses u
so that the rows are exact, so an iterate is v alone, and its error is that of the columns.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pinsot import _core
from pinsot._costs.base import Cost, Sweep
from pinsot._methods.anderson import Anderson
from pinsot._methods.answer import PlanEntries
from pinsot._methods.run import Run
from pinsot._options import Options
from pinsot._types import EPSILON, Floats, dot

THETA = 0.06  # of the lighter of its row and its column: the Hessian only samples smaller entries


class BreakdownError(ArithmeticError):
    """A row has no allowed entry, or the potentials have overflowed."""


class Iterate(NamedTuple):
    v: Floats
    eps: float
    sweep: Sweep
    error: float
    dual: float

    @property
    def spread(self) -> float:
        """Over how many entries a typical row or column, whichever is lighter, spreads its mass."""
        return self.sweep.shares / max(self.sweep.squares, 1e-300)


class Marginals:
    """Weights scaled to sum to 1.

    A column too light for a sweep to see would rise unchecked, and swamp its rows when eps next shrinks. So
    weights lost in the total's rounding count as zero, and `loose` ones, which only steer, have a floor.
    """

    def __init__(self, a: Floats, b: Floats, *, loose: bool = False) -> None:
        self.a, self.b = a / a.sum(), b / b.sum()
        self.a[self.a < 1e-19] = self.b[self.b < 1e-19] = 0.0
        if loose and self.b.min() < 1e-3 / b.size:
            self.b = np.where(self.b > 0, np.maximum(self.b, 1e-3 / b.size), 0.0)
            self.b /= self.b.sum()
        with np.errstate(divide="ignore"):
            self.log_a, self.log_b = np.log(self.a), np.log(self.b)

    @cached_property
    def unevenness(self) -> float:
        """The mean squared weight over the squared mean, on the side where that is larger; zeros aside."""
        return max(dot(side, side) * np.count_nonzero(side) for side in (self.a, self.b))

    def row_levels(self, u: Floats, eps: float) -> Floats:
        """f, in ``X_ij = b_j exp((f_i + v_j - C_ij) / eps)``."""
        return np.asarray(np.where(self.a > 0, u, 0.0) + eps * self.log_a)

    def size(self, u: Floats, v: Floats) -> float:
        """The potentials' mean magnitude, which sets their rounding."""
        return dot(self.a, np.abs(np.where(self.a > 0, u, 0.0))) + dot(self.b, np.abs(v))


class InnerSolver:
    """A `tight` one sweeps to full precision and refines the Hessian as the error falls; others steer."""

    def __init__(
        self,
        cost: Cost,
        weights: Marginals,
        run: Run,
        options: Options,
        *,
        newton: bool,
        tight: bool,
        share: float,
    ) -> None:
        """A sweep of `cost` counts as `share` of a pass over the caller's cost."""
        self.cost, self.weights, self.share = cost, weights, share
        self._run, self._options, self._newton = run, options, newton
        self._tight = tight = tight or options.newton_tol is not None or options.sinkhorn_tol is not None
        self._cutoff = 38 + math.log(cost.shape[1]) / 2 if tight else 14.0
        self._theta = math.inf if not newton else 1e-15 if options.rho else THETA
        self._radius = 4.0
        self._preconditioner = options.preconditioner or "jacobi"
        self._sweeps_pay = True
        nodes = sum(cost.shape)
        self._budget = min(max(cost.size / 100, 8 * nodes), 48 * nodes)  # of Hessian entries
        self._largest_budget = max(self._budget, min(128 * nodes, 2**23))
        self._anderson, self._accelerated_eps = Anderson(weights.b), 0.0

    def evaluate(self, v: Floats, eps: float, theta: float | None = None) -> Iterate:
        a, b, run = self.weights.a, self.weights.b, self._run
        theta = self._theta if theta is None else theta
        if not abs(column_dual := dot(b, v)) < 1e305:
            raise BreakdownError
        sweep = self.cost.sweep(v + eps * self.weights.log_b, a, b, eps, theta, run.threads, self._cutoff)
        dual = sweep.row_dual + column_dual
        if not math.isfinite(dual):
            raise BreakdownError
        error = float(np.add.reduce(np.abs(sweep.column_sums - b)))
        run.counts["sweeps"] += 1
        run.counts["passes"] += self.share
        run.hessian_size = sweep.hessian.size
        run.lap("sweep")
        return Iterate(v, eps, sweep, error, dual)

    def plan(self, point: Iterate, theta: float, total: float) -> PlanEntries:
        """The iterate's plan for the caller's total, with entries below `theta` of a weight only sampled."""
        entries = self.evaluate(point.v, point.eps, theta).sweep.hessian
        self._run.counts["sweeps"] -= 1
        return entries.starts, entries.columns, total * entries.values

    def noise(self, point: Iterate) -> float:
        """The marginal error that rounding the potentials can cause by itself."""
        return EPSILON * (self.weights.size(point.sweep.u, point.v) / point.eps + 16)

    def solve(self, point: Iterate, tolerance: float, most_steps: int) -> Iterate:
        """Improves the point until its error is within the tolerance, or steps or progress run out."""
        options = self._options
        tolerance = options.newton_tol or tolerance
        if not self._newton and options.sinkhorn_tol:
            tolerance = min(options.sinkhorn_tol, options.newton_tol or math.inf)
        if self._tight:
            tolerance = max(tolerance, self.noise(point) / 2)
        if not self._newton:
            return self._sweep_until(
                point, tolerance, min(options.max_sinkhorn or 5000, 5000 if self._tight else 300)
            )
        if options.sinkhorn_tol is not None or options.max_sinkhorn is not None:
            most = 5000 if options.max_sinkhorn is None else options.max_sinkhorn
            point = self._sweep_until(point, max(options.sinkhorn_tol or 1e-3, tolerance), most)
        for _ in range(most_steps if options.max_newton is None else options.max_newton):
            if point.error <= tolerance or self._run.stop:
                break
            last, point = point, self._improve(point)
            if self._tight and last.error <= point.error <= 8 * self.noise(point):
                break
        return point

    def _sweep_until(self, point: Iterate, tolerance: float, most: int) -> Iterate:
        for _ in range(most):
            if point.error <= tolerance or self._run.stop:
                return point
            point = self._sinkhorn(point, math.inf if self._newton and point.error > 2 * tolerance else None)
        return point

    def step(self, point: Iterate, steps_so_far: int) -> Iterate:
        """One step of `solve`, for a caller that records each."""
        tolerance, most = self._options.sinkhorn_tol, self._options.max_sinkhorn
        if tolerance and point.error > tolerance and steps_so_far < (5000 if most is None else most):
            return self._sinkhorn(point, math.inf)
        return self._improve(point)

    def _improve(self, point: Iterate) -> Iterate:
        """A plain sweep while those cut the error quickly, and otherwise a Newton step."""
        if not self._newton:
            return self._sinkhorn(point)
        published = self._options.rho or self._options.sinkhorn_tol
        if point.error > 0.6 and self._sweeps_pay and not published:
            following = self._sinkhorn(point)
            self._sweeps_pay = following.error < 0.8 * point.error
            return following
        if point.sweep.hessian.size == 0:
            point = self.evaluate(point.v, point.eps)
        following = self._newton_step(point)
        if 0.7 * point.error < following.error < 0.01:  # slow so near the solution: weak links are missing
            self._budget = min(1.5 * self._budget, self._largest_budget)
        return following

    def _sinkhorn(self, point: Iterate, theta: float | None = None) -> Iterate:
        step = _core.sinkhorn_step(point.sweep.column_sums, self.weights.b)
        return self.evaluate(point.v + point.eps * step, point.eps, theta)

    def _newton_step(self, point: Iterate) -> Iterate:
        sinkhorn, newton, length = self.direction(point, self._radius)
        self._refine_hessian(point)
        if (accelerated := self._accelerated(point, sinkhorn + newton, length)) is not None:
            return accelerated
        for share in (1.0, 0.25, 0.0):
            if share == 0 and self._options.rho:
                sinkhorn = _core.sinkhorn_step(point.sweep.column_sums, self.weights.b)
            trial = self.evaluate(point.v + point.eps * (sinkhorn + share * newton), point.eps)
            if self._accepts(point, trial):
                break
        taken = share * length
        least = 1e-9 if self._tight else 1.0  # at a small error, even a radius of 1 allows a long step
        if taken < 1:
            self._radius = max(self._radius * max(taken, 0.2), least)
        elif trial.error < point.error:
            self._radius = min(2 * self._radius, 1e6 if self._tight else 6.0)
        else:
            self._radius = max(self._radius / 2, min(self._radius, 1.0))
        return trial

    def _accepts(self, point: Iterate, trial: Iterate) -> bool:
        """The sparse model cannot see small entries grow, so only a sweep can tell that the dual rose."""
        rounding = 4 * self.noise(point) * point.eps if self._tight else 0.0
        gain = trial.dual - point.dual
        return gain > rounding or (gain >= -rounding and trial.error < point.error)

    def _accelerated(self, point: Iterate, step: Floats, length: float) -> Iterate | None:
        """Near the solution, with a Hessian that is only a sample, a mix of the last steps does better."""
        sampled = self._tight and not self._options.rho and self._theta > 1e-4
        if not (sampled and length == 1 and point.error < 0.03 and point.eps == self._accelerated_eps):
            self._anderson.forget()
        self._accelerated_eps = point.eps
        if not sampled or (better := self._anderson.improve(point.v, step, point.eps)) is None:
            return None
        if self._accepts(point, trial := self.evaluate(point.v + point.eps * better, point.eps)):
            self._radius = min(2 * self._radius, 1e6)
            return trial
        self._anderson.forget()
        return None

    def direction(self, point: Iterate, radius: float) -> tuple[Floats, Floats, float]:
        """A Sinkhorn and a Newton step, in units of eps, and what the line search left of the second."""
        options, run = self._options, self._run
        patient = options.preconditioner is not None or self._preconditioner != "jacobi"
        sinkhorn, newton, length, cg_steps, converged, size = _core.newton_step(
            point.sweep.hessian,
            point.sweep.column_sums,
            self.weights.a,
            self.weights.b,
            radius,
            options.cg_tol or (min(0.1, max(math.sqrt(point.error), 0.01)) if self._tight else 0.15),
            2000 if patient else 100,
            getattr(_core.Preconditioning, self._preconditioner),
            math.ceil(options.rho * self.cost.size) if options.rho else 0,
            run.threads,
        )
        run.hessian_size = size
        if not (converged or patient):
            self._preconditioner = "cholesky"
        run.counts["newton_steps"] += 1
        run.counts["cg_steps"] += cg_steps
        run.lap("newton")
        return sinkhorn, newton, length

    def _refine_hessian(self, point: Iterate) -> None:
        """Fast convergence needs the weak links too. Keeps as many as cost little beside a sweep."""
        if not self._tight or self._options.rho:
            return
        room = self._budget / max(point.sweep.hessian.size, 1)
        if 0.7 < room < 1.3:
            return
        self._theta = min(
            max(self._theta / min(room**2 if room > 2 else room, 100), 0.01 * point.error**2, 1e-14), 0.1
        )
