"""The dual on the whole cost, in double precision and at one temperature. Each evaluation is a pass."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pinsot import _core
from pinsot import _tuning as tuning
from pinsot._certificate.entropic import unserved_nodes
from pinsot._costs.base import Absorbed, SweepTask
from pinsot._costs.kernel import kernel_of
from pinsot._model.answer import PlanEntries
from pinsot._model.marginals import Marginals, Targets, tilt
from pinsot._model.options import Options
from pinsot._model.penalties import Penalties
from pinsot._model.problem import Problem
from pinsot._model.run import Run
from pinsot._proximal.anderson import Anderson
from pinsot._proximal.dual import BreakdownError, Iterate, LinearSolver
from pinsot._proximal.flat import log_total
from pinsot._support.lazy import cached_property
from pinsot._support.types import EPSILON, Floats, dot

SUM_ROUNDING = 16 * EPSILON  # what a sweep's own arithmetic leaves of the marginal error
ROUNDING_DEPTH = 38  # e-folds below its row's largest at which an entry is lost in the rounding
DEEPEST = 250.0  # e-folds that a sweep can look through
FAINT_VALUE = 1e-9  # of the largest potential: what lies below the rounding may be much of such a cost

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
    unit: float  # under bounds, the mass that the sums are shares of
    threshold: float  # the multiplier of a given mass, or 0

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
    def rounding_error(self) -> float:
        """The marginal error that rounding the potentials themselves can cause, once they are centred."""
        return self._rounding(self.u - self.shift, self.v + self.shift)


class Swept(NamedTuple):
    """What the rows' step gives, once each row has the sum that its marginal asks for."""

    u: Floats
    v: Floats
    column_sums: Floats
    hessian: _core.Entries
    value: float
    targets: Targets
    unit: float = 1.0
    threshold: float = 0.0


class Outward(NamedTuple):
    """An iterate for the caller's weights."""

    u: Floats
    v: Floats
    mass: float  # that its sums are shares of
    exponent: Floats  # what stands for `rest.u` in its plan


class WholeStep(NamedTuple):
    """In units of eps."""

    sinkhorn: Floats
    newton: Floats
    length: float  # what the line search on the sparse model left of `newton`


class WholeDual:
    """For exact marginals and KL penalties. `bounded.py` supplies what bounds on the potentials change."""

    def __init__(
        self, problem: Problem, marginals: Marginals, run: Run, options: Options, newton: bool
    ) -> None:
        self.problem, self.marginals, cost = problem, marginals, problem.cost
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
        hessian = point.hessian if point.hessian.size else self._moved(point, 0.0, self._theta).hessian
        return self._direction(point, hessian)

    def _direction(self, point: WholeIterate, hessian: _core.Entries) -> WholeStep:
        return self._newton_step(point, hessian, point.column_sums, point.targets.a, point.targets.b)

    def _newton_step(
        self, point: WholeIterate, hessian: _core.Entries, sums: Floats, a: Floats, b: Floats
    ) -> WholeStep:
        """For a plan with this sample, these column sums and these targets."""
        eps, (rows, columns) = point.temperature, self.marginals.penalties
        kept = math.ceil((self._options.rho or 0) * self.problem.cost.size)
        tolerance = min(tuning.WHOLE_CG_TOL, max(math.sqrt(point.error), tuning.WHOLE_CG_TOL**2))
        linear, softness = self._linear.settings(tolerance), (eps / rows, eps / columns)
        step = _core.newton_step(hessian, sums, a, b, self._radius, kept, softness, linear, self._run.threads)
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

    def outward(self, point: WholeIterate) -> Outward:
        eps, problem, marginals = point.temperature, self.problem, self.marginals
        if problem.balanced:
            rise = -eps * log_total(problem.b)
            return Outward(point.u + rise, point.v, problem.total, point.rest.u + rise)
        rise = -eps * math.log(marginals.totals[1])
        t, log_mass = marginals.shift(point.u + rise, point.v, point.targets.penalties)
        least = point.u + (rise - t)
        given_up = least * (eps / point.targets.penalties.rows)
        u = least / (1 + eps / marginals.penalties.rows)
        return Outward(u, point.v + t, math.exp(min(log_mass, 709)), point.rest.u + (rise - given_up))

    def is_light(self, targets: Floats, tol: float) -> NDArray[np.bool_]:
        """The columns that the marginal error is blind to."""
        return (self.marginals.b > 0) & (targets < tuning.LIGHT * tol / targets.size)

    def completed(self, point: WholeIterate, reg: float, tol: float) -> WholeIterate:
        """The iterate at reg, with exact potentials on the columns that the loop cannot judge."""
        point = self.in_full(self.evaluate(point.v, reg, tol) if point.temperature > reg else point)
        light = self.is_light(point.targets.b, tol)
        if point.error <= tol:
            light |= unserved_nodes(point.column_sums, point.targets.b, tol)
        return self._settled(point, light) if light.any() else point

    def linear_value(self, point: WholeIterate) -> float:
        """``<C, X>``. Where that is tiny, the rounding of absorbed potentials shows in it.

        So do the entries of penalised columns that lie below a sweep's cutoff.
        """
        eps, size = point.temperature, abs(point.value)
        faint = not self.problem.marginals[1].exact and size < FAINT_VALUE * np.abs(point.v).max()
        if not (faint or (point.absorbed is not None and size < eps)):
            return point.value
        return self._sweep(None, point.v, eps, math.inf, depth=DEEPEST if faint else None).value

    def in_full(self, point: WholeIterate) -> WholeIterate:
        """The iterate by a sweep that leaves nothing out."""
        self._error = 0.0
        return (
            self._sweep(point.absorbed, point.rest.v, point.temperature, math.inf)
            if point.neglected
            else point
        )

    def _settled(self, point: WholeIterate, columns: NDArray[np.bool_]) -> WholeIterate:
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
        if EPSILON * abs(point.shift) / point.temperature > max(point.rounding_error, SUM_ROUNDING):
            # A common shift would only cost digits.
            self._anderson.forget()
            point = self._sweep(None, point.v + point.shift, point.temperature, self._theta)
        if 8 * (point.noise - SUM_ROUNDING) < max(self._tolerance, point.error / 100, 64 * SUM_ROUNDING):
            return point
        if point.rounding_error > 1:  # nothing is left to save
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
        lightest = weights[np.searchsorted(np.cumsum(weights[:-1]), unseen)]
        return float(np.fmin(np.log(weights[-1] / lightest / unseen), self._cutoff))

    def _sweep(
        self,
        absorbed: Absorbed | None,
        v: Floats,
        eps: float,
        theta: float,
        *,
        links: bool = True,
        depth: float | None = None,
    ) -> WholeIterate:
        """With `links`, a node that is nearly on its own also keeps its largest entries below theta."""
        marginals, run = self.marginals, self._run
        if not np.abs(v).max() < 1e305:
            raise BreakdownError
        depth = depth or self._depth(eps)
        task = SweepTask(v + eps * marginals.log_b, marginals.a, marginals.b, eps, theta, depth, absorbed)
        if links and theta < math.inf:
            weakest = max(min(tuning.WEAKEST_LINK * self._error**2, tuning.FIRST_LINK), EPSILON)
            spills = None if self._spills is None else np.clip(self._spills, min(weakest / theta, 1), 1)
            task = task._replace(least_theta=weakest, spills=spills)
        u, v, column_sums, hessian, value, targets, unit, threshold = self._swept(task, v)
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
        figures = value, neglected, unit, threshold
        return WholeIterate(u, v, eps, targets, error, absorbed, rest, column_sums, hessian, *figures)

    def _swept(self, task: SweepTask, v: Floats) -> Swept:
        """A penalised row's target depends on the sweep, which must guess their total to stay in range."""
        marginals = self.marginals
        if not marginals.penalised:
            u, column_sums, hessian, value = self._kernel.sweep(task, self._run.threads)
            return Swept(u, v, column_sums, hessian, value, marginals.fixed)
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
        return Swept(u, v, scale * column_sums, hessian, scale * value, Targets(a, task.b, penalties))

    def _gain(self, point: WholeIterate, trial: WholeIterate) -> float:
        return point.targets.gain(trial.rest.u - point.rest.u, trial.rest.v - point.rest.v)

    def _tried(self, point: WholeIterate, step: Floats) -> WholeIterate | None:
        """None unless the dual rises. Only a sweep can tell, since small entries grow unseen."""
        try:
            trial = self._moved(point, step, self._theta)
        except BreakdownError:
            return None
        rounding = 4 * max(point.noise, trial.noise, point.neglected) * point.temperature
        gain = self._gain(point, trial)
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
            and point.hessian.size * self._theta > tuning.BROAD_SAMPLE * self.problem.cost.shape[0]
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
