"""The dual on the whole cost, in double precision and at one temperature. Each evaluation is a pass."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pinsot import _core
from pinsot import _tuning as tuning
from pinsot._costs.base import Absorbed, Cost, SweepTask
from pinsot._costs.kernel import kernel_of
from pinsot._model.answer import PlanEntries
from pinsot._model.marginals import Marginals, Targets, tilt
from pinsot._model.options import Options
from pinsot._model.penalties import Penalties
from pinsot._model.run import Run
from pinsot._proximal.anderson import Anderson
from pinsot._proximal.dual import BreakdownError, Iterate, LinearSolver
from pinsot._support.lazy import cached_property
from pinsot._support.types import EPSILON, Floats, dot

SUM_ROUNDING = 16 * EPSILON  # what a sweep's own arithmetic leaves of the marginal error
ROUNDING_DEPTH = 38  # e-folds below its row's largest at which an entry is lost in the rounding

COARSE_ROUNDING = 0.01  # of eps


def coarse_rounding(potentials: Floats, eps: float) -> Floats:
    """By how much to lower them. Rounding a very light node's huge potential could make it heavy."""
    rounding = 4 * EPSILON * np.abs(potentials)
    return np.where((rounding > COARSE_ROUNDING * eps) & (rounding < np.inf), rounding, 0.0)


@dataclass(frozen=True)
class WholeIterate(Iterate):
    absorbed: Absorbed | None
    rest: Absorbed  # of u and v, beyond what is absorbed
    column_sums: Floats
    hessian: _core.Entries
    value: float  # <C, X>
    neglected: float  # about what share of the mass a shallow sweep has left out, or 0

    def _rounding(self, u: Floats, v: Floats) -> float:
        size = dot(self.targets.a, np.abs(u)) + dot(self.targets.b, np.abs(v))
        return EPSILON * size / min(self.temperature, self.targets.penalties.columns)

    @cached_property
    def noise(self) -> float:
        """The marginal error that rounding can cause in a sweep."""
        return self._rounding(*self.rest) + SUM_ROUNDING

    @cached_property
    def spills(self) -> Floats | None:
        """The share of each column that lies outside its dominant entry. None if no column has one."""
        columns = self.hessian.columns
        fills = self.hessian.values / self.column_sums[columns]
        dominant = np.flatnonzero((fills > 0.5) & (fills <= 1))
        if not dominant.size:
            return None
        spills = np.ones(self.v.size)
        spills[columns[dominant]] -= fills[dominant]
        return spills

    @cached_property
    def shift(self) -> float:
        """The t that centres the potentials, as ``(u - t, v + t)``."""
        return (dot(self.targets.a, self.u) - dot(self.targets.b, self.v)) / 2

    @cached_property
    def blur(self) -> float:
        """The marginal error that rounding the potentials themselves can cause, once they are centred."""
        return self._rounding(self.u - self.shift, self.v + self.shift)


class WholeStep(NamedTuple):
    """In units of eps."""

    sinkhorn: Floats
    newton: Floats
    length: float  # what the line search on the sparse model left of `newton`


class WholeDual:
    def __init__(self, cost: Cost, marginals: Marginals, run: Run, options: Options, newton: bool) -> None:
        self.cost, self.marginals = cost, marginals
        self._run, self._options = run, options
        self._kernel = kernel_of(cost)
        self._linear = LinearSolver(options, run, tuning.WHOLE_JACOBI_STEPS)
        self._cutoff = ROUNDING_DEPTH + math.log(cost.shape[1]) / 2
        nodes = sum(cost.shape)
        self._theta = min(tuning.THETA, nodes / tuning.SMALL_HESSIAN)
        self._least_theta = min(max(tuning.LEAST_THETA, nodes / tuning.MOST_HESSIAN), self._theta)
        if options.rho or not newton:
            self._theta = self._least_theta = EPSILON if newton else math.inf
        self._radius = tuning.FIRST_RADIUS
        self._anderson = Anderson(marginals.b)
        self._tolerance = math.inf
        self._error = 1.0  # of the iterate that the next sweep moves from
        self._spills: Floats | None = None  # of the same
        self._targets = marginals.b  # of its columns
        self._may_be_shallow = True
        self._log_mass = 0.0  # of the rows' targets, last time
        self.doubtful = False  # whether the start will probably be dropped, and so need no Hessian
        self.symmetric = False  # whether the rows' potentials also serve for the columns

    def evaluate(self, v: Floats, eps: float, tolerance: float) -> WholeIterate:
        self._tolerance, self._error, self._spills = tolerance, tuning.CRUDE, None
        self._radius = min(max(self._radius, 1.0), tuning.FIRST_RADIUS**3)
        self._anderson.forget()
        point = self._sweep(None, v, eps, math.inf if self.symmetric or self.doubtful else self._theta)
        soft = self.marginals.penalties.columns < tuning.SWINGING_PENALTY * eps
        if soft and not self.symmetric and (point.column_sums < tuning.STARVED * point.targets.b).any():
            # Targets then swing by more e-folds than a sweep can see.
            point = self._sweep(None, self.exact_columns(point, self.marginals.b > 0), eps, self._theta)
        return self._stabilised(point)

    def sinkhorn(self, point: WholeIterate) -> WholeIterate:
        if self.symmetric:
            return self._stabilised(self._averaged(point))
        b = point.targets.b
        if b[point.column_sums < tuning.STARVED * b].sum() > tuning.CRUDE / 2:  # a sweep cannot see how far
            step = (self.exact_columns(point, b > 0) - point.v) / point.temperature
        else:
            step = self._sinkhorn_step(point)
        far = point.error > 2 * (self._options.sinkhorn_tol or math.inf)  # so no Hessian is wanted yet
        quick = point.error < tuning.SWEEP_RATE * self._error  # nor ever, at this rate
        return self._stabilised(self._moved(point, step, math.inf if far or quick else self._theta))

    def _averaged(self, point: WholeIterate) -> WholeIterate:
        """The mean of u and of the v that it implies, where the two are equal at the optimum.

        A mode that a half step multiplies by -k, for k between 0 and 1, is multiplied by (k^2 - k) / 2.
        """
        eps, b = point.temperature, point.targets.b
        lead = (point.u / (1 + eps / self.marginals.penalties.rows) - point.v) / eps
        step = np.where(b > 0, lead - dot(b, lead) + self._sinkhorn_step(point), 0.0) / 2
        better = self._anderson.improve(point.rest.v, step, eps)
        return self._moved(point, step if better is None else better, math.inf)

    def newton_direction(self, point: WholeIterate) -> WholeStep:
        if self.symmetric:
            self.symmetric = False
            self._anderson.forget()
        eps, (a, b, _), rho = point.temperature, point.targets, self._options.rho
        hessian = point.hessian if point.hessian.size else self._moved(point, 0.0, self._theta).hessian
        step = _core.newton_step(
            hessian,
            point.column_sums,
            a,
            b,
            self._radius,
            math.ceil(rho * self.cost.size) if rho else 0,
            (eps / self.marginals.penalties.rows, eps / self.marginals.penalties.columns),
            self._linear.settings(
                min(tuning.WHOLE_CG_TOL, max(math.sqrt(point.error), tuning.WHOLE_CG_TOL**2))
            ),
            self._run.threads,
        )
        self._linear.note(step.convergence)
        return WholeStep(step.sinkhorn, step.newton, step.length)

    def line_search(self, point: WholeIterate, direction: WholeStep) -> WholeIterate:
        trial, share = self._accelerated(point, direction), 1.0
        if trial is None:
            for share in tuning.STEP_LENGTHS:
                if trial := self._tried(point, direction.sinkhorn + share * direction.newton):
                    break
            else:
                self._may_be_shallow = False  # in case that was the cause
                point = self.in_full(point)
                trial, share = self._moved(point, self._sinkhorn_step(point), self._theta), 0.0
        assert trial is not None
        self._resize_radius(point, trial, share * direction.length)
        slow = tuning.PROGRESS * point.error < trial.error < tuning.ANDERSON_ERROR
        if slow and dot(point.targets.b, direction.newton**2) < 1:  # weak links are missing
            self._theta = max(self._theta / 2, self._least_theta)
        return self._stabilised(trial)

    def plan(self, point: WholeIterate, theta: float, total: float) -> PlanEntries:
        """The iterate's plan for this total, with entries below `theta` of a weight only sampled."""
        self._error = 0.0
        entries = self._sweep(point.absorbed, point.rest.v, point.temperature, theta, links=False).hessian
        self._run.counts["sweeps"] -= 1
        return entries.starts, entries.columns, total * entries.values

    def exact_columns(self, point: WholeIterate, columns: NDArray[np.bool_]) -> Floats:
        """v after a Sinkhorn step on these columns that sees every entry, however light."""
        eps, marginals = point.temperature, self.marginals
        rows, softness = point.targets.penalties.rows, eps / marginals.penalties.columns
        log_targets = marginals.log_a - point.u / rows - tilt(marginals.log_a, point.u, rows)[1]
        least = self._kernel.column_softmin(point.u + eps * log_targets, eps, self._run.threads)
        self._run.counts["passes"] += 1
        exact = (least - eps * tilt(marginals.log_b, point.v, marginals.penalties.columns)[1]) / (
            1 + softness
        )
        return np.where(columns & (least < np.inf), exact, point.v)

    def linear_value(self, point: WholeIterate) -> float:
        """``<C, X>``. Absorbed potentials add their rounding to it, which shows if it is below eps."""
        if point.absorbed is None or abs(point.value) >= point.temperature:
            return point.value
        return self._sweep(None, point.v, point.temperature, math.inf).value

    def in_full(self, point: WholeIterate) -> WholeIterate:
        """The iterate by a sweep that leaves nothing out."""
        self._error = 0.0
        return (
            self._sweep(point.absorbed, point.rest.v, point.temperature, math.inf)
            if point.neglected
            else point
        )

    def settled(self, point: WholeIterate, columns: NDArray[np.bool_]) -> WholeIterate:
        """The iterate with these columns exact."""
        eps, penalty = point.temperature, self.marginals.penalties.columns
        v = self.exact_columns(point, columns)
        point = self._moved(point, (v - columns * coarse_rounding(v, eps) - point.v) / eps, math.inf)
        if penalty == math.inf:
            return point
        # A sweep leaves out the faintest entries, and a strong penalty would magnify what it misses.
        excess = (point.v - self.exact_columns(point, columns)) * (1 / eps + 1 / penalty)
        sums = np.where(columns & (excess < 1), point.targets.b * np.exp(excess), point.column_sums)
        return replace(point, column_sums=sums)

    def _sinkhorn_step(self, point: WholeIterate) -> Floats:
        softness = point.temperature / self.marginals.penalties.columns
        return _core.sinkhorn_step(point.column_sums, point.targets.b) / (1 + softness)

    def _moved(self, point: WholeIterate, step: Floats | float, theta: float) -> WholeIterate:
        self._error, self._spills, self._targets = point.error, point.spills, point.targets.b
        return self._sweep(point.absorbed, point.rest.v + point.temperature * step, point.temperature, theta)

    def _stabilised(self, point: WholeIterate) -> WholeIterate:
        """Absorbs the potentials into the cost once their rounding would show in the error."""
        if point.error <= self._tolerance:
            point = self.in_full(point)
        if EPSILON * abs(point.shift) / point.temperature > max(point.blur, SUM_ROUNDING):
            # A common shift would only cost digits.
            self._anderson.forget()
            point = self._sweep(None, point.v + point.shift, point.temperature, self._theta)
        if 8 * (point.noise - SUM_ROUNDING) < max(self._tolerance, point.error / 100, 64 * SUM_ROUNDING):
            return point
        if point.blur > 1:  # nothing is left to save
            return point
        self._anderson.forget()
        return self._sweep(Absorbed(point.u, point.v), np.zeros_like(point.v), point.temperature, self._theta)

    def _depth(self, eps: float) -> float:
        """The next sweep's cutoff. Until the end is near, it needs only a few digits more than the error."""
        if (
            self._error <= tuning.LAST_STEP * self._tolerance
            or not self._may_be_shallow
            or not self._kernel.is_shallower_quicker(eps)
        ):
            return self._cutoff
        # A row's entries are in proportion to the columns' weights, and light ones can add up to much.
        weights, unseen = np.sort(self._targets), min(self._error, 1.0) * math.exp(-tuning.SPARE_DEPTH)
        lightest = weights[np.searchsorted(np.cumsum(weights), unseen)]
        return float(min(np.log(weights[-1] / lightest / unseen), self._cutoff))

    def _sweep(
        self, absorbed: Absorbed | None, v: Floats, eps: float, theta: float, *, links: bool = True
    ) -> WholeIterate:
        """With `links`, a node that is nearly on its own also keeps its largest entries below theta."""
        marginals, run = self.marginals, self._run
        if not np.abs(v).max() < 1e305:
            raise BreakdownError
        depth = self._depth(eps)
        task = SweepTask(v + eps * marginals.log_b, marginals.a, marginals.b, eps, theta, depth, absorbed)
        if links and theta < math.inf:
            weakest = max(min(tuning.WEAKEST_LINK * self._error**2, tuning.FIRST_LINK), EPSILON)
            spills = None if self._spills is None else np.clip(self._spills, min(weakest / theta, 1), 1)
            task = task._replace(least_theta=weakest, spills=spills)
        if marginals.penalised:
            u, column_sums, hessian, value, targets = self._penalised_sweep(task, v)
        else:
            (u, column_sums, hessian, value), targets = self._kernel.sweep(task, run.threads), marginals.fixed
        if not np.isfinite(u).all():
            if not np.isfinite(u[marginals.a > 0]).all():
                raise BreakdownError
            u = np.where(np.isfinite(u), u, 0.0)
        rest = Absorbed(u, v)
        if absorbed is not None:
            value += dot(targets.a, absorbed.u) + dot(column_sums, absorbed.v)
            u, v = u + absorbed.u, v + absorbed.v
        error = float(np.add.reduce(np.abs(column_sums - targets.b)))
        if not math.isfinite(error):
            raise BreakdownError
        run.counts["sweeps"] += 1
        run.counts["passes"] += 1
        run.hessian_size = hessian.size
        run.lap("sweep")
        neglected = math.exp(-depth) if depth < self._cutoff else 0.0
        return WholeIterate(u, v, eps, targets, error, absorbed, rest, column_sums, hessian, value, neglected)

    def _penalised_sweep(
        self, task: SweepTask, v: Floats
    ) -> tuple[Floats, Floats, _core.Entries, float, Targets]:
        """The rows' targets depend on the sweep, which must guess their total so as to keep them in range."""
        marginals = self.marginals
        penalties = Penalties(marginals.penalties.rows + task.eps, marginals.penalties.columns)
        log_a, log_b = marginals.log_a, marginals.log_b
        if task.absorbed is not None:
            log_a, log_b = (
                log_a - task.absorbed.u / penalties.rows,
                log_b - task.absorbed.v / penalties.columns,
            )
        task = task._replace(b=np.maximum(tilt(log_b, v, penalties.columns)[0], 1e-150 * marginals.b))
        before = self._log_mass
        for _ in range(2):
            guess = self._log_mass
            if penalties.rows < math.inf:
                task = task._replace(a=log_a - guess, softness=1 / penalties.rows)
            u, column_sums, hessian, value = self._kernel.sweep(task, self._run.threads)
            a, self._log_mass = tilt(log_a, np.where(u < np.inf, u, 0.0), penalties.rows)
            if abs(self._log_mass - guess) < 0.5:
                break
        else:
            self._log_mass = before
            raise BreakdownError
        scale = math.exp(guess - self._log_mass) if penalties.rows < math.inf else 1.0
        return u, scale * column_sums, hessian, scale * value, Targets(a, task.b, penalties)

    def _tried(self, point: WholeIterate, step: Floats) -> WholeIterate | None:
        """None unless the dual rises. Only a sweep can tell, since small entries grow unseen."""
        try:
            trial = self._moved(point, step, self._theta)
        except BreakdownError:
            return None
        rounding = 4 * max(point.noise, trial.noise, point.neglected) * point.temperature
        gain = point.targets.gain(trial.rest.u - point.rest.u, trial.rest.v - point.rest.v)
        rose = gain > rounding or (gain >= -rounding and trial.error < point.error + trial.noise)
        return trial if rose else None

    def _resize_radius(self, point: WholeIterate, trial: WholeIterate, taken: float) -> None:
        """While mass waits to cross a gap the error stands still, and the steps must grow until it does."""
        if taken < 1:
            factor = max(taken, tuning.STEP_LENGTHS[-1])
        elif trial.error < tuning.PROGRESS * point.error:
            factor = 2.0
        else:
            factor = 4.0 if trial.error < point.error / tuning.PROGRESS else 0.5
        self._radius = min(max(factor * self._radius, tuning.RADII[0]), tuning.RADII[1])

    def _accelerated(self, point: WholeIterate, direction: WholeStep) -> WholeIterate | None:
        """Near the solution, with a Hessian that is only a sample, a mix of the last steps does better."""
        sampled = (
            not self._options.rho
            and point.hessian.size * self._theta > tuning.BROAD_SAMPLE * self.cost.shape[0]
        )
        if not (sampled and direction.length == 1 and point.error < tuning.ANDERSON_ERROR):
            self._anderson.forget()
        step = direction.sinkhorn + direction.newton
        if not sampled or (better := self._anderson.improve(point.rest.v, step, point.temperature)) is None:
            return None
        if trial := self._tried(point, better):
            return trial
        self._anderson.forget()
        return None
