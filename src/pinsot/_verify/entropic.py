"""The certificate of an entropic result: the plan that its potentials give has the right marginals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pinsot._verify.figures import DENSE_PLAN_ENTRIES, check_figures, check_sums, distance
from pinsot._verify.marginals import MARGINAL_TOL, Marginals, Side
from pinsot._verify.numerics import EPS, INFLATION, MAX_EXPONENT_NOISE, ROUNDING, Failures, Floats, Indices
from pinsot._verify.reading import Reader
from pinsot._verify.tallies import EntropicTally

PROBES = 4  # random vectors by which a plan is multiplied if it is too large to read whole
LOG_RANGE = 50  # in units of reg: what the logarithms of masses can add to a potential, for each node
LOG_SPAN = 1500  # in units of reg: the most that they can, for two weights
UNIT_ROUNDING = 8 * EPS  # a total this close to 1 is meant to be 1
TOTALS_ROUNDING = 32 * EPS  # of any other: times reg, it is part of the value
OWN_MISFIT = 0.2  # of a node's own target, or twice the root of tol if that is more
FLAT = 1e-6  # of reg: with smaller potentials, the value lies in the last digits of the masses


def check_entropic(
    cost: Reader, marginals: Marginals, u: Floats, v: Floats, result: Any, tol: float
) -> Failures:
    reg, total, rows, columns = float(result.reg), marginals.total, marginals.rows, marginals.columns
    whole = u.size * v.size <= DENSE_PLAN_ENTRIES
    probes = None if whole else np.random.default_rng(0).uniform(-1, 1, (v.size, PROBES))
    # The plan is over the total, and a b' holds the total twice.
    logs = np.log(rows.weights) + np.log(total), np.log(columns.weights)
    sides = list(zip((rows, columns), (u, v), strict=True))
    weighted_size = sum(float(side.weights @ np.abs(own)) for side, own in sides)
    flat = weighted_size < FLAT * reg
    faint = [_faint_nodes(side, own, reg) for side, own in sides]
    fine = flat or any(nodes.size for nodes in faint)
    tally = EntropicTally(u, v, *logs, reg, *marginals.importance(), probes, fine)
    cost.scan(tally)
    sums = tally.row_sums, tally.column_sums
    error = rows.error(sums[0], u) + columns.error(sums[1], v)
    if not np.isfinite(error):
        yield "marginals", "the plan that the potentials give is not finite"
        return

    # A faint node counts at its weight. If its potential dwarfs reg, that stands for the cost that it pays.
    unseen = unseen_cost = 0.0
    for (side, own), mass, tops, nodes in zip(sides, sums, tally.tops, faint, strict=True):
        weights, apart = side.weights[nodes], np.abs(tops[nodes])
        terms = (weights - mass[nodes]) * own[nodes]
        unseen += float(terms.sum())
        unseen_cost += float(terms[np.abs(own[nodes]) > LOG_SPAN * reg].sum())
        missed = float(weights @ np.where(apart < np.inf, np.maximum(apart - LOG_SPAN * reg, 0), 0))
        if not missed <= MAX_EXPONENT_NOISE * (weighted_size + tally.magnitude):
            yield "value", f"it misses {missed * total:.3g}, on faint nodes whose potentials meet no entry"

    moved = float(sums[0].sum())
    reference, strain = marginals.reference(moved), marginals.strain(*sums)
    size = float((sums[0] * np.abs(u)).sum() + (sums[1] * np.abs(v)).sum())
    paid_for = tally.magnitude + abs(unseen_cost) + strain
    explained = INFLATION * marginals.nodes * ((tally.dearest + LOG_RANGE * reg) * moved + paid_for)
    if size > explained and not 8 * EPS * size <= tol * reg * reference:
        yield "inflation", f"potentials of mean size {size:.3g} are too large for the costs that are used"
    # The relative error of the plan's entries, and of the targets, that rounding the potentials causes.
    steepness = 1 / reg + sum(1 / penalty for penalty in marginals.finite_penalties)
    noise = min(8 * EPS * steepness * size / moved, MAX_EXPONENT_NOISE) if moved else 0.0
    noise += ROUNDING * (16 + abs(np.log(total)))
    if converged := error <= (tol + noise) * reference:
        # The stated plan may give a faint node the weight that the formula cannot. It is within `error`.
        hidden = sum(
            float(np.abs(side.weights - mass)[nodes].sum())
            for side, mass, nodes in zip((rows, columns), sums, faint, strict=True)
        )
        yield from _check_stated_plan(result, tally, total, 2 * noise * reference + hidden)
        targets = rows.targets(u), columns.targets(v)
        yield from check_each_node(sums, targets, (u, v), reg, tol, reference)
    else:
        yield "marginals", f"they are off by {error / reference:.3g} of the total; tol is {tol:.3g}"

    # As reg * log(X / (a b')) = u + v - C, the objective needs only the marginals.
    value = float((sums[0] * u).sum() + (sums[1] * v).sum()) + unseen
    bound, rounding = marginals.dual(u, v)
    unit = flat and max(abs(total * side.total - 1) for side in (rows, columns)) <= UNIT_ROUNDING
    independent = 1.0 if unit else total * rows.total * columns.total
    excess = tally.excess if flat else moved - independent
    if marginals.balanced:
        bound -= reg * (excess + (independent - 1) if flat else moved - 1)
    else:
        paid = marginals.paid(*sums)
        value += paid - reg * excess
        bound -= reg * excess
        rounding += EPS * (paid + (0.0 if flat else reg * independent))
    noise += marginals.nodes * EPS

    def times_reg(share: float) -> float:
        """The allowance for an error in the mass. Uncapped, it would cover any value at a huge reg."""
        if not (flat and tally.dearest):
            return share * reg
        totals_rounding = 0.0 if unit and tally.complete else TOTALS_ROUNDING * reg * independent
        return min(share * reg, MAX_EXPONENT_NOISE * tally.dearest) + totals_rounding

    misfit = sum(marginals.finite_penalties) * noise**2 * moved
    bound_allowance = (64 + marginals.nodes) * rounding + times_reg(noise * moved)
    blur = min(tally.blur, 2 * MAX_EXPONENT_NOISE * (tally.magnitude + abs(unseen))) + ROUNDING * abs(unseen)
    value_allowance = bound_allowance + noise * (min(size, explained) + strain + tally.magnitude)
    value_allowance += times_reg(noise * moved) + misfit + blur
    yield from check_figures(
        result,
        total,
        value=(value, value_allowance),
        # The last term is for entries that are lost in the rounding of their rows.
        value_linear=(tally.linear + unseen_cost, noise * tally.magnitude + blur + times_reg(4 * EPS)),
        lower_bound=(bound, bound_allowance),
        gap=(value - bound, value_allowance + bound_allowance),
        marginal_error=(error, 2 * noise * max(reference, moved)),
    )
    if converged:
        # Where rounding blurs the recomputed plan, the result's own must still meet tol, and so the bound.
        exact = [np.abs(own[side.weights > 0]).max() for side, own in sides if side.exact]
        own_tol = max(tol, result.tol or 0) + ROUNDING * (16 + abs(np.log(total)))
        allowed = own_tol * max(exact, default=0.0) * reference + times_reg(own_tol) + bound_allowance
        if not marginals.balanced:
            allowed += 2 * own_tol * (abs(bound) + size + reg * moved)
        if not abs(result.value / total - bound) <= allowed:
            yield "value", f"the result states {result.value}, far from the dual objective {bound * total}"


def check_each_node(
    sums: Sequence[Floats],
    targets: Sequence[Floats],
    potentials: Sequence[Floats],
    reg: float,
    tol: float,
    total: float,
) -> Failures:
    """A node lighter than tol could be left out unseen, and with it all that it costs to serve."""
    wanted = np.concatenate(targets)
    misfits = np.abs(np.concatenate(sums) - wanted)
    unresolved = 2 * EPS * np.abs(np.concatenate(potentials)) > MAX_EXPONENT_NOISE * reg
    allowed = max(OWN_MISFIT, 2 * tol**0.5) * wanted + MARGINAL_TOL * total + misfits[unresolved].sum()
    for k in np.flatnonzero(~(misfits <= allowed))[:1]:
        node = f"row {k}" if k < sums[0].size else f"column {k - sums[0].size}"
        yield "marginals", f"{node} misses its target of {wanted[k] / total:.3g} by {misfits[k] / total:.3g}"


def _faint_nodes(side: Side, potentials: Floats, reg: float) -> Indices:
    """Exact nodes lighter than the total's rounding, or whose potentials' rounding blurs their mass."""
    unresolved = EPS * np.abs(potentials) > MAX_EXPONENT_NOISE * reg
    return np.flatnonzero(side.exact & (side.weights > 0) & ((side.weights < EPS) | unresolved))


def _check_stated_plan(result: Any, tally: EntropicTally, total: float, allowed: float) -> Failures:
    """The plan that the result hands out must be the one that its potentials give."""
    try:
        yield from check_sums(result, total, (tally.row_sums, tally.column_sums), allowed)
        if tally.probes is None:
            stated = getattr(result, "plan", None)
            apart = 0.0 if stated is None else distance(stated, tally.image, total)
        else:
            means = np.asarray(result.barycentric_map(tally.probes))
            sums = tally.row_sums[:, None]
            # A row that sends nothing has no mean.
            apart = float(np.where(np.isnan(means), sums, np.abs(means * sums - tally.image)).sum()) / PROBES
    except ValueError as error:
        yield "plan", f"it cannot be read: {error}"
        return
    if not apart <= allowed:
        yield "plan", f"it differs from the plan that the potentials give, by {apart:.3g} of the total"
