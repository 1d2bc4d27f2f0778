"""The certificates of partial transport and of total variation, whose potentials lie between bounds.

A node may fall short of its weight only at the upper bound, and may exceed it only at the lower one.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy.sparse

from pinsot._verify.arrays import precision
from pinsot._verify.cycles import check_blurred_parts
from pinsot._verify.entropic import PROBES, _check_stated_plan, check_each_node
from pinsot._verify.figures import DENSE_PLAN_ENTRIES, check_figures, check_sums, distance
from pinsot._verify.marginals import MARGINAL_TOL, NARROW_MARGINAL_TOL, _read_weights
from pinsot._verify.numerics import (
    EPS,
    INFLATION,
    MAX_EXPONENT_NOISE,
    ROUNDING,
    TINY,
    Failures,
    Floats,
    Indices,
    group_sums,
)
from pinsot._verify.reading import Reader
from pinsot._verify.tallies import EntropicTally, ExactTally

HUGE = 1e4  # times the plan's other costs: a sliver of mass on a dearer entry explains no potential

Pair = tuple[Floats, Floats]  # by row, and by column


class _Claim:
    """The problem that a result claims to solve, and its dual, per unit of the mass that can move."""

    def __init__(self, a: Any, b: Any, potentials: Pair, result: Any) -> None:
        shape = potentials[0].size, potentials[1].size
        given = {"a": a, "b": b}
        weights = [_read_weights(*side, size, shape) for side, size in zip(given.items(), shape, strict=True)]
        self.partial = result.mass is not None
        default = 1.0 if self.partial or (a is None and b is None) else float(weights[a is None].sum())
        weights = [
            w * (default / w.size) if side is None else w for w, side in zip(weights, (a, b), strict=True)
        ]
        self.most = min(float(side.sum()) for side in weights)
        self.unit = float(result.mass) if self.partial else self.most
        self.weights = [side / self.unit for side in weights]
        self.potentials, self.t = potentials, float(result.threshold) if self.partial else 0.0
        self.penalties = (0.0, 0.0) if self.partial else tuple(map(float, result.unbalanced))
        self.lowest = [-math.inf if self.partial else -penalty for penalty in self.penalties]
        self.nodes = sum(shape) + 2
        # Weight that no pair could carry excuses no error.
        self.useful = [np.minimum(side, 2.0) for side in self.weights]
        self.total = sum(float(side.sum()) for side in self.useful)
        narrow = any(side is not None and precision(name, side) > EPS for name, side in given.items())
        self.tol = MARGINAL_TOL * self.total + narrow * NARROW_MARGINAL_TOL
        terms = [*(w * p for w, p in zip(self.weights, potentials, strict=True)), np.array([self.t])]
        self.bound = sum(float(term.sum()) for term in terms)
        self.bound_rounding = sum(float((EPS * np.abs(term)).sum()) for term in terms)
        self.scale = abs(self.t) + sum(
            float((w / self.total) @ np.abs(p)) for w, p in zip(self.useful, potentials, strict=True)
        )

    def check_bounds(self) -> Failures:
        if not (0 < self.unit <= self.most * (1 + MARGINAL_TOL) and math.isfinite(self.t)):
            yield "settings", f"no solve of these weights has mass={self.unit} and threshold={self.t}"
        for name, side, low, high in zip("uv", self.potentials, self.lowest, self.penalties, strict=True):
            for k in np.flatnonzero((side < low) | (side > high))[:1]:
                yield "potentials", f"{name}[{k}] is {side[k]}, outside [{low}, {high}]"

    def targets(self, sums: Pair, *, at_potentials: bool) -> list[Floats]:
        """The nearest sums that the problem allows, or that these potentials do."""
        found = []
        for own, weights, side, low, high in zip(
            sums, self.weights, self.potentials, self.lowest, self.penalties, strict=True
        ):
            may_lack, may_exceed = (
                (side == high, side == low) if at_potentials else (high < np.inf, low > -np.inf)
            )
            found.append(np.where(np.where(own > weights, may_exceed, may_lack), own, weights))
        return found

    def error(self, sums: Pair, *, at_potentials: bool) -> float:
        """The L1 distance from those."""
        sides = zip(sums, self.targets(sums, at_potentials=at_potentials), strict=True)
        error = abs(float(sums[0].sum()) - 1) if self.partial else 0.0
        return error + sum(float(np.abs(own - wanted).sum()) for own, wanted in sides)

    def priced(self, sums: Pair) -> list[tuple[float, float]]:
        """Each finite penalty, and the mass that pays it."""
        sides = zip(sums, self.weights, self.penalties, strict=True)
        return [(penalty, float(np.abs(own - w).sum())) for own, w, penalty in sides if 0 < penalty < np.inf]


def check_bounded(cost: Reader, a: Any, b: Any, potentials: Pair, result: Any, tol: float | None) -> Failures:
    if result.mass is not None and (result.threshold is None or result.unbalanced is not None):
        yield "settings", "a result with a mass has a threshold, and no penalties"
    elif result.mass is None and result.unbalanced is None:
        yield "settings", "a result under total variation has penalties"
    elif failures := list((claim := _Claim(a, b, potentials, result)).check_bounds()):
        yield from failures
    elif result.reg:
        yield from _check_entropic(cost, claim, result, tol or 0.0)
    else:
        yield from _check_exact(cost, claim, result, tol)


def _check_entropic(cost: Reader, claim: _Claim, result: Any, tol: float) -> Failures:
    """The plan that the potentials give must have the sums that they allow."""
    (u, v), (a, b), t, reg = claim.potentials, claim.weights, claim.t, float(result.reg)
    whole = u.size * v.size <= DENSE_PLAN_ENTRIES
    probes = None if whole else np.random.default_rng(0).uniform(-1, 1, (v.size, PROBES))
    logs = np.log(a) + math.log(claim.unit), np.log(b)
    tally = EntropicTally(u + t, v, *logs, reg, np.ones(u.size), np.ones(v.size), probes)
    cost.scan(tally)
    sums = tally.row_sums, tally.column_sums
    moved, error = float(sums[0].sum()), claim.error(sums, at_potentials=True)
    total, size = max(moved, 1.0), float(sums[0] @ np.abs(u) + sums[1] @ np.abs(v)) + moved * abs(t)
    # The relative error of the plan's entries. It is capped, so large potentials excuse nothing.
    noise = min(8 * EPS * size / (reg * moved or 1.0), MAX_EXPONENT_NOISE) + ROUNDING * (
        16 + abs(math.log(claim.unit))
    )
    if not error <= (tol + noise) * total < np.inf:
        yield "marginals", f"they are off by {error / total:.3g} of the total; tol is {tol:.3g}"
        return
    yield from _check_stated_plan(result, tally, claim.unit, 2 * noise * total)
    sizes = np.abs(u) + abs(t), v
    yield from check_each_node(sums, claim.targets(sums, at_potentials=True), sizes, reg, tol, total)

    noise += claim.nodes * EPS
    priced, independent = claim.priced(sums), claim.unit * float(a.sum()) * float(b.sum())
    paid, entropy = sum(penalty * amount for penalty, amount in priced), reg * (independent - moved)
    value = float(sums[0] @ u + sums[1] @ v) + moved * t + paid + entropy
    bound_allowance = (64 + claim.nodes) * (
        claim.bound_rounding + EPS * reg * independent
    ) + noise * reg * moved
    waived = sum(penalty * min(2 * noise * total, amount + tol * total) for penalty, amount in priced)
    blur = min(tally.blur, 2 * MAX_EXPONENT_NOISE * tally.magnitude)
    value_allowance = bound_allowance + noise * (size + paid + tally.magnitude) + waived + blur
    yield from check_figures(
        result,
        claim.unit,
        value=(value, value_allowance),
        value_linear=(tally.linear, noise * tally.magnitude + blur + 4 * EPS * (reg + size)),
        lower_bound=(claim.bound + entropy, bound_allowance),
        gap=(value - claim.bound - entropy, value_allowance + bound_allowance),
        marginal_error=(error, 4 * noise * total),
    )
    bound, own_tol = claim.bound + entropy, max(tol, result.tol or 0) + noise
    largest = max(np.abs(u[a > 0]).max(), np.abs(v[b > 0]).max())
    allowed = 2 * own_tol * (abs(bound) + size + (reg + largest) * total) + bound_allowance
    if not result.value / claim.unit - bound <= allowed:
        yield "value", f"the result states {result.value}, far above the dual objective {bound * claim.unit}"


def _check_exact(cost: Reader, claim: _Claim, result: Any, tol: float | None) -> Failures:
    try:
        plan = result.sparse_plan.tocsr().tocoo()
    except ValueError as cause:
        yield "plan", f"it cannot be read: {cause}"
        return
    if plan.shape != cost.shape or not (np.isfinite(plan.data) & (plan.data >= 0)).all():
        yield "plan", f"it must have the shape {cost.shape}, and finite entries that are not negative"
        return
    used = plan.data > 0
    i, j, mass = plan.row[used].astype(np.intp), plan.col[used].astype(np.intp), plan.data[used] / claim.unit
    (u, v), t = claim.potentials, claim.t
    # Every potential is a difference from the threshold or a bound, and shares that one's rounding.
    shared = 2 * ROUNDING * claim.scale
    tally = ExactTally(u + t - shared, v, i, j, np.ones(u.size), np.ones(v.size))
    cost.scan(tally)
    excess, row, column = tally.worst
    if excess > 1:
        yield (
            "feasibility",
            f"the potentials exceed cost[{row}, {column}] by {excess:.3g} times their rounding",
        )
    if not np.isfinite(c := tally.on_plan).all():
        yield "plan", "it moves mass along a pair whose cost is not finite"
        return

    sums = group_sums(i, mass, u.size), group_sums(j, mass, v.size)
    if not claim.partial:  # a cheap enough side is overfilled, and then more moves than the smaller total
        claim.tol += MARGINAL_TOL * max(float(mass.sum()) - claim.total, 0.0)
    error, priced = claim.error(sums, at_potentials=False), claim.priced(sums)
    if not error <= 2 * claim.tol:
        yield "marginals", f"they are off by {error:.3g} of the mass that can move"
    linear, paid = float((c * mass).sum()), sum(penalty * amount for penalty, amount in priced)
    magnitude = float((np.abs(c) * mass).sum()) + paid
    waived = sum(penalty * min(amount, claim.tol) for penalty, amount in priced)  # rounding pays no penalty
    gap = linear + paid - claim.bound

    unfinished = list(_check_finish(claim, (i, j, c), sums, shared))
    if tol is None:
        yield from unfinished
        # Here the large potentials are the threshold and the penalties, so the search is told their size.
        tally.u, tally.v = u + t + claim.scale, v - claim.scale
        yield from check_blurred_parts(cost, tally, mass)
    elif result.tol is not None or unfinished:
        allowed = (tol + ROUNDING) * magnitude + shared * claim.total + waived + TINY
        if not gap <= allowed < np.inf:
            yield "tolerance", f"the gap per unit of mass is {gap:.3g}, above {allowed:.3g}"
    sizes, masses = np.append(np.abs(c), [p for p, _ in priced]), np.append(mass, [x for _, x in priced])
    dearest_first = np.argsort(-sizes)
    ordinary = sizes[dearest_first][np.cumsum(masses[dearest_first]) > claim.tol].max(initial=0)
    # A plan that pays nothing, where no cost is negative, is optimal whatever its potentials are.
    explained = min(sizes[masses > 0].max(initial=0), HUGE * ordinary) or -tally.lowest or np.inf
    # Under a tolerance, larger potentials pass if their rounding is counted against the gap.
    despite_rounding = tol is not None and gap - waived + 2 * shared * claim.total <= tol * magnitude
    if not (claim.scale / (2 * INFLATION * claim.nodes) <= explained or despite_rounding):
        yield (
            "inflation",
            f"potentials of size {claim.scale:.3g} prove nothing about costs up to {explained:.3g}",
        )

    terms = 64 + claim.nodes
    value_allowance, bound_allowance = terms * EPS * magnitude + waived, terms * claim.bound_rounding
    yield from check_figures(
        result,
        claim.unit,
        value=(linear + paid, value_allowance),
        value_linear=(linear, terms * EPS * float((np.abs(c) * mass).sum())),
        lower_bound=(claim.bound, bound_allowance),
        gap=(gap, value_allowance + bound_allowance),
        marginal_error=(error, terms * EPS * (1 + float(mass.sum()) + error)),
    )
    yield from check_sums(result, claim.unit, sums, terms * EPS * float(mass.sum()))
    dense = getattr(result, "plan", None) if u.size * v.size <= DENSE_PLAN_ENTRIES else None
    if (
        dense is not None
        and not distance(dense, plan.toarray() / claim.unit, claim.unit) <= ROUNDING * mass.sum()
    ):
        yield "plan", "plan and sparse_plan differ"


def _check_finish(
    claim: _Claim, entries: tuple[Indices, Indices, Floats], sums: Pair, shared: float
) -> Failures:
    from scipy.sparse.csgraph import connected_components  # slow to import

    (i, j, c), (u, v) = entries, claim.potentials
    allowed = ROUNDING * np.abs(c) + ROUNDING * np.abs(u[i]) + ROUNDING * np.abs(v[j]) + shared + TINY
    for k in np.flatnonzero(~(c - (u[i] + claim.t) - v[j] <= allowed))[:1]:
        yield "slackness", f"the plan uses cost[{i[k]}, {j[k]}], which exceeds its potentials"
    if not (missed := claim.error(sums, at_potentials=True)) <= 2 * claim.tol:
        yield "targets", f"nodes whose potentials are at no bound miss their weights by {missed:.3g}"
    ends = i.astype(np.int32), (u.size + j).astype(np.int32)
    graph = scipy.sparse.csr_array((np.ones(i.size), ends), shape=(claim.nodes, claim.nodes))
    if claim.partial and (cycles := i.size + connected_components(graph, directed=False)[0] - claim.nodes):
        yield "vertex", f"the plan is no forest: {cycles} of its entries close a cycle"
