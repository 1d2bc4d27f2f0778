"""The entropic problem for its own sake: its stopping rule, and the answer that an iterate gives."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pinsot import _tuning as tuning
from pinsot._costs.base import Absorbed
from pinsot._methods.answer import Answer, Exponents
from pinsot._methods.dual import BreakdownError
from pinsot._methods.pins import pins
from pinsot._methods.run import Run
from pinsot._methods.tight import Pace, TightRule
from pinsot._methods.whole import WholeDual, WholeIterate
from pinsot._options import Options
from pinsot._problem import Problem
from pinsot._result import Status
from pinsot._types import EPSILON, Floats, dot
from pinsot._unbalanced import dual_objective, stranded_potentials

MOST_BLUR = 1e-6 / 8  # the marginal error that rounding the returned potentials may cause, beyond `tol`
COARSE_ROUNDING = 0.01  # of reg
LARGEST_POTENTIAL = 1e300  # of a weightless node with only huge entries, so that no sum overflows


class Attempt(NamedTuple):
    """A start, and how it is judged."""

    v: Floats
    eps: float
    patience: float = math.inf  # the largest error that it may have on reaching reg
    pace: float = tuning.START_RATE  # the factor by which that falls with each step
    sweep_rate: float = 0.0  # Newton waits while each sweep leaves less than this share of the error
    symmetric: bool = False


def is_symmetric(problem: Problem) -> bool:
    """Whether the two sides look the same, so that u and v may be equal. A wrong guess only costs time."""
    a, b, penalties = problem.a, problem.b, problem.penalties
    if (
        a.size != b.size
        or (penalties and penalties.rows != penalties.columns)
        or not np.allclose(a, b, atol=0)
    ):
        return False
    sample = problem.cost.sample()
    return sample.shape == sample.T.shape and np.allclose(sample, sample.T, atol=0)


class MarginalTolerance(TightRule):
    """Ends when ``eps = reg`` and the marginal error is at most `tol` times the total.

    It also ends an attempt whose error falls too slowly, and keeps the best iterate of all attempts.
    """

    def __init__(
        self, problem: Problem, run: Run, options: Options, newton: bool, reg: float, tol: float
    ) -> None:
        super().__init__(run, options, newton)
        self._problem, self._reg, self._tol = problem, reg, tol
        self._best: WholeIterate | None = None
        self._answer: Answer | None = None  # the best iterate's
        self._recorded: WholeIterate | None = None

    def succeeds(self, dual: WholeDual, attempt: Attempt) -> bool:
        """Runs the loop, and tells whether the answer is now optimal."""
        self._dual, self._attempt, self._allowed = dual, attempt, attempt.patience
        self._pace, self._hopeless = Pace(first_check=64 if self.newton else 1024), False
        dual.symmetric = attempt.symmetric
        try:
            point = pins(dual, self, attempt.v, attempt.eps)
        except BreakdownError:
            return False
        return point.error <= self._tol and self.answer().status is Status.OPTIMAL

    def answer(self) -> Answer:
        if self._answer is None:
            problem, dual, run = self._problem, self._dual, self.run
            try:
                if self._best is None:
                    raise BreakdownError
                point = _completed(problem, dual, self._best, run, self._reg, self._tol)
            except BreakdownError:
                raise problem.overflow() from None
            weightless = dual.marginals.b == 0
            v = dual.exact_columns(point, weightless) if weightless.any() else point.v
            self._answer = _answer_of(problem, dual, point, v, run, self._tol)
        return self._answer

    def interrupted_answer(self) -> Answer:
        """What can be said with no further pass."""
        point, stop = self._best, Status.TIME_LIMIT
        if point is None or point.temperature > self._reg:
            u, v = (np.zeros(size) for size in self._problem.cost.shape)
            return Answer(stop, math.inf, math.inf, -math.inf, math.inf, u, v, None)
        return _answer_of(self._problem, self._dual, point, point.v, self.run, self._tol)._replace(
            status=stop
        )

    def inner_tolerance(self, temperature: float) -> float:
        if not self.newton:
            self.most_sweeps = math.inf if temperature == self._reg else tuning.MOST_WHOLE_SWEEPS
        return self._tol if temperature == self._reg else max(tuning.STAGE_ERROR, self._tol)

    def begin_step(self, eps: float | Floats) -> float:
        super().begin_step(eps)
        if eps == self._reg:  # no option loosens the answer itself
            self.tolerance = min(self.tolerance, self._tol)
        return self.tolerance

    def sweep_pays(self, point: WholeIterate) -> bool:
        last = self._last_error if self.sweeps else math.inf
        rate = self._attempt.sweep_rate
        quick = rate > 0 and point.error < rate * last and not self.solved(point)
        self._last_error = last
        return super().sweep_pays(point) or quick

    def wants_sweep(self, point: WholeIterate) -> bool:
        return self._record(point) and super().wants_sweep(point)

    def wants_newton_step(self, point: WholeIterate) -> bool:
        return self._record(point) and super().wants_newton_step(point)

    def _record(self, point: WholeIterate) -> bool:
        """Records each iterate once, and tells whether to go on."""
        if point is not self._recorded:
            self._recorded, arrived = point, point.temperature == self._reg
            if self._best is None or self._rank(point) <= self._rank(self._best):
                self._best, self._answer = point, None
            mass, value, bound = objectives(self._problem, self._dual, point)
            # A larger eps bounds another problem.
            self.run.record(
                "entropic", value, bound if arrived else -math.inf, mass * point.error, point.temperature
            )
            if arrived:
                self._hopeless = point.error > self._allowed or self._pace.hopeless(point.error, self._tol)
                self._allowed *= self._attempt.pace
        return not self._hopeless

    @staticmethod
    def _rank(point: WholeIterate) -> tuple[float, float]:
        return point.temperature, point.error + point.noise + (point.blur if point.blur > MOST_BLUR else 0.0)

    def is_met(self, point: WholeIterate, multiplier: Floats) -> bool:
        finished = point.error <= max(self.tolerance, 16 * point.noise) or point.blur >= 1
        return bool(self.run.stop) or self._hopeless or (finished and point.temperature == self._reg)

    def next_eps(self, point: WholeIterate) -> float:
        if point.blur > 1e-3:
            return self._reg
        return max(point.temperature / self.cooling(point, tuning.ENTROPIC_COOLING), self._reg)


def _potentials(
    problem: Problem, dual: WholeDual, point: WholeIterate
) -> tuple[Floats, Floats, float, Floats | float]:
    """u and v for the caller's weights, the plan's mass, and what u + v gains over the iterate's own."""
    eps, marginals = point.temperature, dual.marginals
    rise = -eps * math.log(marginals.totals[1])
    if not marginals.penalised:
        return point.u + rise, point.v, problem.total, rise
    t, log_mass = marginals.shift(point.u + rise, point.v, point.targets.penalties)
    least = point.u + (rise - t)
    given_up = least * (eps / point.targets.penalties.rows)
    kept = 1 / (1 + eps / marginals.penalties.rows)
    return least * kept, point.v + t, math.exp(min(log_mass, 709)), rise - given_up


def objectives(problem: Problem, dual: WholeDual, point: WholeIterate) -> tuple[float, float, float]:
    """The plan's mass, its regularised value, and the dual objective."""
    u, v, mass, _ = _potentials(problem, dual, point)
    surplus = point.column_sums - point.targets.b
    if problem.penalties is None:
        bound = mass * (dot(point.targets.a, u) + dot(point.targets.b, v))
        return mass, bound + mass * dot(surplus, v - dot(point.targets.b, v)), bound
    marginals = dual.marginals
    u, v = _with_stranded(problem, dual, u, v)
    bound = dual_objective(problem, u, v) + point.temperature * (_product_mass(problem) - mass)
    if marginals.penalties.columns == math.inf:
        return mass, bound + mass * dot(surplus, v), bound
    ratios = np.where(point.targets.b > 0, surplus / point.targets.b, 0.0)
    divergence = np.where(ratios > -1, (1 + ratios) * np.log1p(ratios), 0.0) - ratios
    return mass, bound + mass * marginals.penalties.columns * dot(point.targets.b, divergence), bound


def _product_mass(problem: Problem) -> float:
    """The total of ``a b'``."""
    return float(problem.a.sum()) * float(problem.b.sum())


def empty_answer(problem: Problem, reg: float) -> Answer:
    """No pair is allowed, and both marginals are penalised, so all the mass is lost."""
    assert problem.penalties is not None
    sides = zip(problem.cost.shape, problem.penalties, strict=True)
    u, v = (np.full(size, stranded_potentials(penalty)) for size, penalty in sides)
    value = dual_objective(problem, u, v) + reg * _product_mass(problem)
    return Answer(Status.OPTIMAL, value, 0.0, value, 0.0, u, v, None, Exponents(None, Absorbed(u, v)))


def _rounded_down(potentials: Floats, reg: float) -> Floats:
    """By how much to lower them. Rounding a very light node's huge potential could make it heavy."""
    rounding = 4 * EPSILON * np.abs(potentials)
    return np.where((rounding > COARSE_ROUNDING * reg) & (rounding < np.inf), rounding, 0.0)


def _held_down(problem: Problem, dual: WholeDual, point: WholeIterate, run: Run) -> WholeIterate:
    """Lowers the lightest rows whose u is huge only because the loop left out the lightest columns."""
    seen = dual.marginals.b > 0
    rows, columns = (problem.a > 0) & (dual.marginals.a == 0), (problem.b > 0) & ~seen
    if problem.penalties is not None or not (rows.any() and columns.any()):
        return point
    v = np.where(columns, point.v[seen].min(), -np.inf)
    most = problem.cost.price(v, np.full(rows.size, np.inf), 0, run.threads).least
    run.counts["passes"] += 1
    held = rows & (EPSILON * (point.u - most) > MOST_BLUR * point.temperature)
    u, absorbed = np.where(held, most, point.u), point.absorbed
    if absorbed is None:
        return replace(point, u=u, rest=point.rest._replace(u=u))
    rest = point.rest._replace(u=np.where(held, 0.0, point.rest.u))
    return replace(point, u=u, rest=rest, absorbed=absorbed._replace(u=np.where(held, most, absorbed.u)))


def _with_stranded(problem: Problem, dual: WholeDual, u: Floats, v: Floats) -> tuple[Floats, Floats]:
    """A penalised node with no allowed entry, which the loop left out, loses all its mass."""
    marginals = dual.marginals
    sides = zip((u, v), (problem.a, problem.b), (marginals.a, marginals.b), marginals.penalties, strict=True)
    u, v = (
        side
        if penalty == math.inf
        else np.where((given > 0) & (used == 0), stranded_potentials(penalty), side)
        for side, given, used, penalty in sides
    )
    return u, v


def _completed(
    problem: Problem, dual: WholeDual, point: WholeIterate, run: Run, reg: float, tol: float
) -> WholeIterate:
    """The iterate at reg, with the right potentials on the nodes that are too light for the loop to judge."""
    if point.temperature > reg:
        point = dual.evaluate(point.v, reg, tol)
    point = dual.in_full(point)
    # The marginal error is blind to very light columns, and sweeps leave out those that count as zero.
    weighted = dual.marginals.b > 0
    if (light := weighted & (point.targets.b < 1e-4 * tol / point.v.size)).any():
        point = dual.settled(point, light)
    return _held_down(problem, dual, point, run)


def _answer_of(
    problem: Problem, dual: WholeDual, point: WholeIterate, all_v: Floats, run: Run, tol: float
) -> Answer:
    """`all_v` is the iterate's v, with potentials for the columns of no weight too."""
    reg, weighted = point.temperature, dual.marginals.b > 0
    mass, value, bound = objectives(problem, dual, point)
    linear = mass * dual.linear_value(point)
    u, v, _, rise = _potentials(problem, dual, point)
    rest = Absorbed(point.rest.u + rise, point.rest.v)
    v, rest = v + (all_v - point.v), rest._replace(v=rest.v + (all_v - point.v))
    u, v = (
        np.where(w > 0, side, np.clip(side, -LARGEST_POTENTIAL, LARGEST_POTENTIAL))
        for side, w in ((u, problem.a), (v, problem.b))
    )
    if problem.penalties is None:
        shift = (dot(point.targets.a, u) - dot(point.targets.b, v)) / 2
        u, v = u - shift, v + shift
        lowered = _rounded_down(u, reg), _rounded_down(v, reg)
        u, v, rest = u - lowered[0], v - lowered[1], Absorbed(rest.u - lowered[0], rest.v - lowered[1])
        # The loop left out the lightest nodes, whose potentials may be large enough to count.
        lost = dot(problem.a * (dual.marginals.a == 0), u) + dot(problem.b * ~weighted, v)
        value, linear, bound = value + lost, linear + lost, bound + lost
    else:
        u, v = _with_stranded(problem, dual, u, v)

    sizes, shares = np.abs(np.concatenate([u, v])), np.concatenate(point.targets[:2])
    if problem.penalties is None:
        shares = np.concatenate([problem.a, problem.b]) / problem.total
    size, rate = dot(shares, sizes), EPSILON / min(reg, *dual.marginals.penalties)
    blur = rate * size if rate * size > MOST_BLUR else 0.0
    # Under a penalty, light nodes with huge potentials blur the value, if not the marginals.
    if problem.penalties and dot(shares * (rate * sizes > 8 * MOST_BLUR), sizes) > MOST_BLUR * (size + reg):
        size = float(sizes[shares > 0].max())
        blur = rate * size
    total = max(problem.total, mass, *dual.marginals.totals) if problem.penalties else problem.total
    floor = point.noise + blur
    converged = mass * (point.error + floor) <= tol * total and blur <= tol and math.isfinite(value)
    status = Status.OPTIMAL if converged else run.stop or Status.STALLED
    run.notes.pop("stalled", None)
    if status is Status.STALLED and floor > tol / 8:
        run.notes["stalled"] = (
            f"potentials of size {size:.3g} at reg={reg:.3g} leave double precision a marginal error of "
            f"about {floor:.0e} of the total"
        )
    exponents = Exponents(point.absorbed, rest)
    return Answer(status, value, linear, bound, mass * point.error, u, v, None, exponents)
