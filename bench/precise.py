"""References for small entropic and KL-penalised problems, in decimals of 45 digits or more.

They start from an answer's column potentials, which saves time and decides nothing: a reference rests on its
own residual or on weak duality. They share no code with the solver or with `verify`.
"""

from __future__ import annotations

import decimal
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

import numpy as np

import pinsot
from bench.kinds import Array, Case

EPS = Decimal(sys.float_info.epsilon)
SPARE_DIGITS = 45  # beyond those that potentials lose when they are divided by reg or by a penalty
SWEEPS = 30
MOST_BLUR = Decimal("1e-6")  # of an entropic plan, through the rounding of its potentials
INFINITY = Decimal("inf")
ZERO = Decimal(0)


def _decimals(values: object) -> Array:
    return np.vectorize(Decimal, otypes=[object])(np.asarray(values, dtype=np.float64))


def _bound(mass: float | str) -> Decimal:
    return INFINITY if mass == "max" else Decimal(mass)


def _threshold(case: Case, result: pinsot.Result) -> float:
    return 0.0 if case.mass is None else result.threshold


def _logs(values: Array) -> Array:
    return np.vectorize(Decimal.ln, otypes=[object])(values)


def _divergence(masses: Array, reference: Array) -> Decimal:
    used = masses > 0
    return sum(masses[used] * _logs(masses[used] / reference[used]), reference.sum() - masses.sum())


def _softmin(costs: Array, weights: Array, reg: Decimal) -> Decimal:
    least = costs.min()
    return least - reg * (weights * np.exp((least - costs) / reg)).sum().ln() if least < INFINITY else least


@dataclass(frozen=True)
class _Side:
    """One marginal. A finite penalty is KL unless it is `linear`. `at_most` makes the weights bounds."""

    weights: Array
    penalty: Decimal
    linear: bool
    at_most: bool

    def potentials(self, wanted: Array, reg: Decimal) -> Array:
        """The best ones, given those that would meet the weights."""
        if self.at_most:
            return np.minimum(wanted, ZERO)
        if self.linear:
            return np.clip(wanted, -self.penalty, self.penalty)
        return wanted / (1 + reg / self.penalty)

    def price(self, sums: Array) -> Decimal:
        if self.penalty == INFINITY:
            return ZERO
        return self.penalty * (
            abs(sums - self.weights).sum() if self.linear else _divergence(sums, self.weights)
        )

    def price_of_blur(self, sums: Array, blur: Decimal) -> Decimal:
        """The most by which the price changes if each sum does by the share `blur`."""
        if self.penalty == INFINITY:
            return ZERO
        sums, weights = sums[sums > 0], self.weights[sums > 0]
        slopes = 1 if self.linear else np.array([abs(ratio.ln()) + blur for ratio in sums / weights])
        return self.penalty * blur * np.sum(slopes * sums, initial=ZERO)

    def dual(self, potentials: Array) -> Decimal:
        if self.penalty == INFINITY:
            return self.weights @ potentials
        return self.penalty * (self.weights @ (1 - np.exp(-potentials / self.penalty)))


class _Problem:
    """A case and an answer to it, on the nodes that have weight."""

    def __init__(self, case: Case, result: pinsot.Result) -> None:
        a, b = (_decimals(np.ravel(side)) for side in (case.a, case.b))
        self.balanced = not case.marginals
        if self.balanced:
            b = b * (a.sum() / b.sum())
        kept = np.ix_(a > 0, b > 0)
        self.cost, self.plan = _decimals(case.matrix()[kept]), _decimals(result.plan[kept])
        self.v = _decimals(result.potentials[1][b > 0])
        self.reg = Decimal(result.reg or 0)
        self.mass = None if case.mass is None else min(a.sum(), b.sum(), _bound(case.mass))
        self.rows, self.columns = (
            _Side(w[w > 0], Decimal(penalty), case.unbalanced_type == "TV", self.mass is not None)
            for w, penalty in zip((a, b), case.unbalanced or (math.inf, math.inf), strict=True)
        )
        self.product = np.outer(self.rows.weights, self.columns.weights)
        self.total = max(a.sum(), b.sum(), self.plan.sum()) if self.mass is None else self.mass

    def terms(self, plan: Array) -> list[Decimal]:
        """The objective's terms, which add up to its value."""
        used = plan > 0
        terms = [
            *(self.cost[used] * plan[used]),
            self.rows.price(plan.sum(1)),
            self.columns.price(plan.sum(0)),
        ]
        if self.reg:
            terms.append(self.reg * _divergence(plan, self.product))
        if self.reg and self.balanced:  # this value, as POT's, has the logarithms alone
            terms.append(self.reg * (plan.sum() - self.product.sum()))
        return terms

    def gibbs(self, u: Array, v: Array) -> Array:
        # A node with no allowed pair has an infinite potential and no mass.
        u, v = (np.where(side < INFINITY, side, ZERO) for side in (u, v))
        return self.product * np.exp((u[:, None] + v - self.cost) / self.reg)

    def sweeps(self, threshold: Decimal) -> Iterator[tuple[Array, Decimal]]:
        """Sinkhorn's plans, each with the L1 length of the steps that led to it from the last."""
        a, b, v, t = self.rows.weights, self.columns.weights, self.v, threshold
        while True:
            u = self.rows.potentials(
                np.array([_softmin(row, b, self.reg) for row in self.cost - v]) - t, self.reg
            )
            first = self.gibbs(u + t, v)
            lowered = self.cost.T - np.where(u < INFINITY, u + t, ZERO)
            v = self.columns.potentials(np.array([_softmin(line, a, self.reg) for line in lowered]), self.reg)
            v = np.where(v < INFINITY, v, ZERO)
            plan = self.gibbs(u + t, v)
            yield plan, abs(plan - first).sum() + (ZERO if self.mass is None else abs(plan.sum() - self.mass))
            if self.mass is not None:
                t += self.reg * (self.mass / plan.sum()).ln()

    def lower_bound(self) -> Decimal:
        """The dual objective of the largest feasible potentials that start from the answer's."""
        u = (self.cost - self.v).min(axis=1)
        v = (self.cost.T - np.where(u < INFINITY, u, ZERO)).min(axis=1)
        return self.rows.dual(u) + self.columns.dual(v)


@contextmanager
def _enough_digits(case: Case, result: pinsot.Result) -> Iterator[Decimal]:
    """Yields the largest potential over the least divisor of one."""
    divisors = [Decimal(value) for value in (result.reg, *(case.unbalanced or ())) if value]
    largest = Decimal(np.abs(np.concatenate([*result.potentials, [_threshold(case, result)]])).max())
    ratio = largest / min(divisors)
    digits = SPARE_DIGITS + max(ratio.adjusted(), 0)
    with decimal.localcontext(decimal.Context(digits, traps=[decimal.InvalidOperation])):
        yield ratio


def entropic_fault(case: Case, result: pinsot.Result, tol: float) -> str | None:
    """How an entropic answer differs from the optimum, if by more than `tol` explains."""
    with _enough_digits(case, result) as ratio:
        problem = _Problem(case, result)
        blur = min(16 * EPS * (1 + ratio), MOST_BLUR)
        allowed = 2 * (Decimal(tol) + blur) * problem.total
        sweeps = islice(problem.sweeps(Decimal(_threshold(case, result))), SWEEPS)
        best = next((plan for plan, residual in sweeps if residual <= allowed), None)
        if best is None:
            return f"{SWEEPS} precise sweeps from its potentials do not settle"
        # Two such plans differ by a flow with no cycle, so an error in a marginal crosses each node once.
        if (distance := abs(best - problem.plan).sum()) > sum(best.shape) * allowed:
            return f"its plan is {distance:.3g} from the precise one"
        terms = problem.terms(problem.plan)
        rounding = MOST_BLUR * (sum(map(abs, terms)) + problem.reg * problem.total)
        for axis, side in ((1, problem.rows), (0, problem.columns)):
            rounding += side.price_of_blur(problem.plan.sum(axis), blur)
        if abs(Decimal(result.value) - sum(terms)) > rounding:
            return f"its plan costs {sum(terms):.17g}, not {result.value!r}"
    return None


def penalised_fault(case: Case, result: pinsot.Result, tol: float) -> str | None:
    """Whether an exact answer under KL penalties is further than `tol` from two true bounds."""
    with _enough_digits(case, result):
        problem = _Problem(case, result)
        plan = problem.plan
        for axis, side in ((1, problem.rows), (0, problem.columns)):
            if side.penalty == INFINITY:
                sums = plan.sum(axis)
                if abs(sums - side.weights).sum() > Decimal(tol) * side.weights.sum():
                    return "its plan misses the weights of the exact side"
        terms = problem.terms(plan)
        upper, lower = sum(terms), problem.lower_bound()
        # An optimum of zero has to allow for rounded masses, under a penalty and on the cheapest entries.
        sizes = abs(problem.cost)[(problem.cost != 0) & (problem.cost < INFINITY)]
        strongest = max(side.penalty for side in (problem.rows, problem.columns) if side.penalty < INFINITY)
        floor = problem.total * (64 * EPS * min(sizes, default=ZERO) + (64 * EPS) ** 2 * strongest)
        allowed = Decimal(tol) * sum(map(abs, terms)) + floor
        if max(abs(Decimal(result.value) - bound) for bound in (upper, lower)) > allowed:
            return f"the optimum is between {lower:.17g} and {upper:.17g}, and the value is {result.value!r}"
    return None
