"""What an entropic iterate gives the caller: potentials, figures and a status that survive rounding."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pinsot._costs.base import Absorbed
from pinsot._model.answer import Answer, Exponents
from pinsot._model.problem import Problem
from pinsot._model.result import Status
from pinsot._model.run import Run
from pinsot._proximal.flat import LOG_SPAN, log_total
from pinsot._proximal.whole import WholeDual, WholeIterate, coarse_rounding
from pinsot._support.types import EPSILON, Floats, dot
from pinsot._unbalanced import dual_objective, stranded_potentials

MOST_BLUR = 1e-6 / 8  # the marginal error that rounding the returned potentials may cause, beyond `tol`
MOST_MEASURED_BLUR = 0.99e-6  # the same if it is measured, and not bounded
FAINT = 0.01  # of the total: a heavier node with a huge potential blurs the whole plan
MOST_MEASURED = 2**24  # entries
LARGEST_POTENTIAL = 1e300  # of a weightless node with only huge entries, so that no sum overflows


def _potentials(
    problem: Problem, dual: WholeDual, point: WholeIterate
) -> tuple[Floats, Floats, float, Floats | float]:
    """u and v for the caller's weights, the plan's mass, and what u + v gains over the iterate's own."""
    eps, marginals = point.temperature, dual.marginals
    rise = -eps * (math.log(marginals.totals[1]) if marginals.penalised else log_total(problem.b))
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


def is_light(dual: WholeDual, targets: Floats, tol: float) -> NDArray[np.bool_]:
    """The columns that the marginal error is blind to."""
    return (dual.marginals.b > 0) & (targets < 1e-4 * tol / targets.size)


def _is_faint(shares: Floats, potentials: Floats, reg: float) -> NDArray[np.bool_]:
    """Rounding hides the mass of these nodes, so they count at their weights, as in the dual objective."""
    return (shares < EPSILON) | ((EPSILON * np.abs(potentials) > 8 * MOST_BLUR * reg) & (shares < FAINT))


def _blur(
    problem: Problem, dual: WholeDual, point: WholeIterate, u: Floats, v: Floats
) -> tuple[float, float]:
    """The potentials' size, and the marginal error that their rounding can cause if that is too much."""
    reg, sizes, shares = point.temperature, np.abs(np.concatenate([u, v])), np.concatenate(point.targets[:2])
    if problem.penalties is None:
        shares = np.concatenate([problem.a, problem.b]) / problem.total
    size, rate = dot(shares, sizes), EPSILON / min(reg, *dual.marginals.penalties)
    # Under a penalty, light nodes with huge potentials blur the value, if not the marginals.
    if problem.penalties and dot(shares * (rate * sizes > 8 * MOST_BLUR), sizes) > MOST_BLUR * (size + reg):
        size = float(sizes[shares > 0].max())
    return size, rate * size if rate * size > MOST_BLUR else 0.0


def _formula_holds(problem: Problem, u: Floats, v: Floats, reg: float, tol: float) -> bool:
    """Whether the plan that a caller would compute from these potentials has nearly the right marginals."""
    if problem.penalties is not None or u.size * v.size > MOST_MEASURED:
        return False
    a, b, error, column_sums = problem.a, problem.b, 0.0, np.zeros(v.size)
    for rows, block in problem.cost.row_blocks():
        plan = np.exp((u[rows, None] + v - block) / reg + np.log(a[rows, None]) + np.log(b))
        error += np.abs(plan.sum(axis=1) - a[rows]).sum()
        column_sums += plan.sum(axis=0)
    return bool(error + np.abs(column_sums - b).sum() <= (tol + MOST_MEASURED_BLUR) * problem.total)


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


def completed(
    problem: Problem, dual: WholeDual, point: WholeIterate, run: Run, reg: float, tol: float
) -> WholeIterate:
    """The iterate at reg, with the right potentials on the nodes that are too light for the loop to judge."""
    if point.temperature > reg:
        point = dual.evaluate(point.v, reg, tol)
    point = dual.in_full(point)
    if (light := is_light(dual, point.targets.b, tol)).any():
        point = dual.settled(point, light)
    return _held_down(problem, dual, point, run)


def answer_of(
    problem: Problem, dual: WholeDual, point: WholeIterate, all_v: Floats, run: Run, tol: float
) -> Answer:
    """`all_v` is the iterate's v, with potentials for the columns of no weight too."""
    reg, weighted = point.temperature, dual.marginals.b > 0
    mass, value, bound = objectives(problem, dual, point)
    linear, error = mass * dual.linear_value(point), point.error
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
        lowered = coarse_rounding(u, reg), coarse_rounding(v, reg)
        error -= 2 * sum(
            dot(w, np.expm1(-fall / reg)) for w, fall in zip(point.targets[:2], lowered, strict=True)
        )
        u, v, rest = u - lowered[0], v - lowered[1], Absorbed(rest.u - lowered[0], rest.v - lowered[1])
        # The loop left out the lightest nodes, whose potentials may be large enough to count.
        lost = dot(problem.a * (dual.marginals.a == 0), u) + dot(problem.b * ~weighted, v)
        value, linear, bound = value + lost, linear + lost, bound + lost
    else:
        u, v = _with_stranded(problem, dual, u, v)
    faint = [_is_faint(*side, reg) for side in zip(point.targets[:2], (u, v), strict=True)]
    if dual.marginals.penalties.columns == math.inf:
        hidden = mass * (point.targets.b - point.column_sums) * faint[1] * weighted
        value, linear = value + dot(hidden, v), linear + dot(hidden * (np.abs(v) > LOG_SPAN * reg), v)

    size, blur = _blur(problem, dual, point, u, v)
    # That is only a bound. It pays to measure, unless the value hangs on the last of the marginal error.
    steady = mass * dot(np.abs(point.column_sums - point.targets.b), np.abs(v)) <= MOST_BLUR * abs(linear)
    if blur > tol / 8 and steady and not run.stop and _formula_holds(problem, u, v, reg, tol):
        blur = 0.0
    total = max(problem.total, mass, *dual.marginals.totals) if problem.penalties else problem.total
    floor = point.noise + blur
    converged = mass * (error + floor) <= tol * total and blur <= tol and math.isfinite(value)
    status = Status.OPTIMAL if converged else run.stop or Status.STALLED
    run.notes.pop("stalled", None)
    if status is Status.STALLED and floor > tol / 8:
        run.notes["stalled"] = (
            f"potentials of size {size:.3g} at reg={reg:.3g} leave double precision a marginal error of "
            f"about {floor:.0e} of the total"
        )
    exponents = Exponents(point.absorbed, rest)
    if problem.penalties is None and converged:
        coarse = [
            nodes & ((fall > 0) | (EPSILON * np.abs(side) > MOST_BLUR * reg))
            for nodes, side, fall in zip(faint, rest, lowered, strict=True)
        ]
        exponents = _refilled(problem, exponents, coarse, reg)
    return Answer(status, value, linear, bound, mass * error, u, v, None, exponents)
