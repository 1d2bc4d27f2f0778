"""What an entropic iterate gives the caller: potentials and figures that survive rounding."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pinsot._certificate import Evidence, certify_entropic
from pinsot._certificate.entropic import unserved_nodes
from pinsot._certificate.objective import dual_objective
from pinsot._costs.base import Absorbed
from pinsot._model.answer import Answer, Exponents
from pinsot._model.problem import Problem
from pinsot._model.result import Status
from pinsot._model.run import Run
from pinsot._proximal.flat import LOG_SPAN
from pinsot._proximal.whole import Outward, WholeDual, WholeIterate, coarse_rounding
from pinsot._support.types import EPSILON, Floats, dot

# The marginal error that rounding the returned potentials may cause, beyond `tol`.
MOST_ROUNDING_ERROR = 1e-6 / 8
MOST_MEASURED_ERROR = 0.99e-6  # the same if it is measured, and not bounded
FAINT = 0.01  # of the total: a heavier node with a huge potential blurs the whole plan
ROUNDINGS = 4  # of the potentials: a marginal that is off by no more pays no penalty
MOST_MEASURED = 2**24  # entries
LARGEST_POTENTIAL = 1e300  # of a weightless node with only huge entries, so that no sum overflows


class Objectives(NamedTuple):
    """For an iterate's plan. The regularised value exceeds the dual objective by the two parts of the gap."""

    bound: float
    linear_gap: float
    overpaid: float

    @property
    def value(self) -> float:
        return self.bound + self.linear_gap + self.overpaid


def objectives(dual: WholeDual, point: WholeIterate, outward: Outward) -> Objectives:
    problem, (u, v, mass, _), (a, b, _) = dual.problem, outward, point.targets
    if problem.balanced:
        bound, v = mass * (dot(a, u) + dot(b, v)), v - dot(b, v)
    else:
        bound = dual_objective(problem, *_with_stranded(dual, u, v)) + point.threshold * (problem.mass or 0.0)
        bound += point.temperature * (_product_mass(problem) - mass * float(a.sum()))
    linear_gap, overpaid = problem.marginals[1].gap(v, point.column_sums, b)
    return Objectives(bound, mass * linear_gap, mass * overpaid)


def _product_mass(problem: Problem) -> float:
    """The total of ``a b'``."""
    return float(problem.a.sum()) * float(problem.b.sum())


def empty_answer(problem: Problem, run: Run, reg: float, tol: float) -> Answer:
    """No pair is allowed, and both marginals are penalised, so all the mass is lost."""
    u, v = (np.full(side.weights.size, side.ceiling) for side in problem.marginals)
    value = dual_objective(problem, u, v) + reg * _product_mass(problem)
    answer = Answer(Status.STALLED, value, 0.0, value, 0.0, u, v, None, Exponents(None, Absorbed(u, v)))
    return certify_entropic(answer, Evidence(problem.total), run, tol)


def _is_faint(shares: Floats, potentials: Floats, reg: float) -> NDArray[np.bool_]:
    """Rounding hides the mass of these nodes, so they count at their weights, as in the dual objective."""
    return (shares < EPSILON) | (
        (EPSILON * np.abs(potentials) > 8 * MOST_ROUNDING_ERROR * reg) & (shares < FAINT)
    )


def _rounding(dual: WholeDual, point: WholeIterate, u: Floats, v: Floats) -> tuple[float, float]:
    """The potentials' size, and the marginal error that their rounding can cause."""
    problem, reg = dual.problem, point.temperature
    sizes, shares = np.abs(np.concatenate([u, v])), np.concatenate(point.targets[:2])
    if problem.balanced:
        shares = np.concatenate([problem.a, problem.b]) / problem.total
    size, rate = dot(shares, sizes) + abs(point.threshold), EPSILON / min(reg, *dual.marginals.penalties)
    # Under a penalty, light nodes with huge potentials blur the value, if not the marginals.
    if problem.penalties and dot(
        shares * (rate * sizes > 8 * MOST_ROUNDING_ERROR), sizes
    ) > MOST_ROUNDING_ERROR * (size + reg):
        return size, rate * float(sizes[shares > 0].max())
    return size, rate * size


def _formula_holds(problem: Problem, u: Floats, v: Floats, reg: float, tol: float) -> bool:
    """Whether the plan that a caller would compute from these potentials has nearly the right marginals."""
    if not problem.balanced or u.size * v.size > MOST_MEASURED:
        return False
    a, b, error, column_sums = problem.a, problem.b, 0.0, np.zeros(v.size)
    for rows, block in problem.cost.row_blocks():
        plan = np.exp((u[rows, None] + v - block) / reg + np.log(a[rows, None]) + np.log(b))
        error += np.abs(plan.sum(axis=1) - a[rows]).sum()
        column_sums += plan.sum(axis=0)
    return bool(error + np.abs(column_sums - b).sum() <= (tol + MOST_MEASURED_ERROR) * problem.total)


def _refilled(
    problem: Problem, exponents: Exponents, faint: list[NDArray[np.bool_]], reg: float
) -> Exponents:
    """Gives the plan the weights of nodes whose potentials are too large to say them.

    Each absorbs its least entry, which leaves its other entries exact.
    """
    weights = problem.a, problem.b
    nodes = [np.flatnonzero(side & (w > 0)) for side, w in zip(faint, weights, strict=True)]
    if not 0 < nodes[0].size * weights[1].size + nodes[1].size * weights[0].size <= MOST_MEASURED:
        return exponents
    rest = Absorbed(*map(np.copy, exponents.rest))
    absorbed = Absorbed(*map(np.copy, exponents.absorbed or map(np.zeros_like, rest)))
    for side, own in enumerate(nodes):
        if not own.size:
            continue
        others = np.where(weights[1 - side] > 0, rest[1 - side] + reg * np.log(weights[1 - side]), -np.inf)
        if side == 0:
            block = problem.cost.block(own, None)
            least = (block - absorbed.v)[np.arange(own.size), np.argmin(block - absorbed.v - others, axis=1)]
            reduced = block - least[:, None] - absorbed.v
        else:
            block = problem.cost.block(None, own).T - absorbed.u
            least = block[np.arange(own.size), np.argmin(block - others, axis=1)]
            reduced = block - least[:, None]
        exact = -reg * np.logaddexp.reduce((others - reduced) / reg, axis=1)
        absorbed[side][own], rest[side][own] = least, exact - coarse_rounding(exact, reg)
    return Exponents(absorbed, rest)


def held_down(dual: WholeDual, point: WholeIterate, run: Run) -> WholeIterate:
    """Lowers the lightest rows whose u is huge only because the loop left out the lightest columns."""
    problem, seen = dual.problem, dual.marginals.b > 0
    rows, columns = (problem.a > 0) & (dual.marginals.a == 0), (problem.b > 0) & ~seen
    if not (problem.balanced and rows.any() and columns.any()):
        return point
    v = np.where(columns, point.v[seen].min(), -np.inf)
    most = problem.cost.price(v, np.full(rows.size, np.inf), 0, run.threads).least
    run.counts["passes"] += 1
    held = rows & (EPSILON * (point.u - most) > MOST_ROUNDING_ERROR * point.temperature)
    u, absorbed = np.where(held, most, point.u), point.absorbed
    if absorbed is None:
        return replace(point, u=u, rest=point.rest._replace(u=u))
    rest = point.rest._replace(u=np.where(held, 0.0, point.rest.u))
    return replace(point, u=u, rest=rest, absorbed=absorbed._replace(u=np.where(held, most, absorbed.u)))


def _with_stranded(dual: WholeDual, u: Floats, v: Floats) -> tuple[Floats, Floats]:
    """A node with no allowed entry, which the loop left out, loses all its mass if it may."""
    sides = zip((u, v), dual.problem.marginals, (dual.marginals.a, dual.marginals.b), strict=True)
    u, v = (
        own if side.exact else np.where((side.weights > 0) & (used == 0), side.ceiling, own)
        for own, side, used in sides
    )
    return u, v


def _total(problem: Problem, mass: float) -> float:
    """What `tol` is a share of."""
    if problem.balanced:
        return problem.total
    return mass if problem.bounded else max(problem.total, float(problem.b.sum()), mass)


def answer_of(
    dual: WholeDual, point: WholeIterate, all_v: Floats, run: Run, tol: float
) -> tuple[Answer, Evidence]:
    """`all_v` is the iterate's v, with potentials for the columns of no weight too."""
    problem, reg, weighted = dual.problem, point.temperature, dual.marginals.b > 0
    u, v, mass, exponent = outward = dual.outward(point)
    figures, columns = objectives(dual, point, outward), problem.marginals[1]
    value, linear, bound, error = figures.value, mass * dual.linear_value(point), figures.bound, point.error
    v, rest = np.where(weighted, v, v - point.v + all_v), Absorbed(exponent, point.rest.v + (all_v - point.v))
    u, v = (
        np.where(w > 0, own, own.clip(max(low, -LARGEST_POTENTIAL), min(high, LARGEST_POTENTIAL)))
        for own, (w, _, low, high) in zip((u, v), problem.marginals, strict=True)
    )
    if problem.balanced:
        shift = (dot(point.targets.a, u) - dot(point.targets.b, v)) / 2
        u, v = u - shift, v + shift
        lowered = coarse_rounding(u, reg), coarse_rounding(v, reg)
        error -= 2 * sum(
            dot(w, np.expm1(-fall / reg)) for w, fall in zip(point.targets[:2], lowered, strict=True)
        )
        u, v, rest = u - lowered[0], v - lowered[1], Absorbed(rest.u - lowered[0], rest.v - lowered[1])
        # The loop left out the lightest nodes, whose potentials may be large enough to count.
        lost = dot(problem.a * (dual.marginals.a == 0), u) + dot(problem.b * ~weighted, v)
        value, linear, bound = value + lost, linear + lost, bound + lost
    u, v = _with_stranded(dual, u, v)
    faint = [_is_faint(*side, reg) for side in zip(point.targets[:2], (u, v), strict=True)]
    error += abs(float(point.targets.a.sum()) - 1) if problem.mass else 0.0
    lack = point.targets.b - point.column_sums
    if columns.exact:
        hidden = mass * lack * faint[1] * weighted
        value, linear = value + dot(hidden, v), linear + dot(hidden * (np.abs(v) > LOG_SPAN * reg), v)

    size, rounding = _rounding(dual, point, u, v)
    rounding_error, total = rounding if rounding > MOST_ROUNDING_ERROR else 0.0, _total(problem, mass)
    # That is only a bound. It pays to measure, unless the value hangs on the last of the marginal error.
    steady = mass * dot(np.abs(lack), np.abs(v)) <= MOST_ROUNDING_ERROR * abs(linear)
    if rounding_error > tol / 8 and steady and not run.stop and _formula_holds(problem, u, v, reg, tol):
        rounding_error = 0.0
    overpaid = figures.overpaid / (abs(bound) + mass * (size + reg)) if figures.overpaid else 0.0
    rounded = point.targets.b * (1 + ROUNDINGS * min(point.noise + rounding, MOST_ROUNDING_ERROR))
    if overpaid > tol and figures.overpaid <= mass * columns.gap(v, rounded, point.targets.b)[1]:
        value, overpaid = bound, 0.0
    unserved = unserved_nodes(point.column_sums, point.targets.b, tol) & ~faint[1]
    missed = mass / total * float(np.abs(lack[unserved]).max(initial=0.0))
    evidence = Evidence(total, mass / total * point.noise, rounding_error, missed, overpaid)

    exponents, threshold = Exponents(point.absorbed, rest), None if problem.mass is None else point.threshold
    answer = Answer(
        Status.STALLED, value, linear, bound, mass * error, u, v, None, exponents, threshold=threshold
    )
    answer = certify_entropic(answer, evidence, run, tol)
    if problem.balanced and answer.status is Status.OPTIMAL:
        coarse = [
            nodes & ((fall > 0) | (EPSILON * np.abs(side) > MOST_ROUNDING_ERROR * reg))
            for nodes, side, fall in zip(faint, rest, lowered, strict=True)
        ]
        answer = answer._replace(exponents=_refilled(problem, exponents, coarse, reg))
    return answer, evidence
