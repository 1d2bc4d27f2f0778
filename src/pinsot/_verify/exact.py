"""The certificate of an exact result: a feasible plan, feasible potentials, and no gap between them."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse

from pinsot._verify.cycles import check_blurred_parts
from pinsot._verify.figures import DENSE_PLAN_ENTRIES, check_figures, check_sums, distance
from pinsot._verify.marginals import MARGINAL_TOL, Marginals
from pinsot._verify.numerics import (
    EPS,
    INFLATION,
    MAX_EXPONENT_NOISE,
    ROUNDING,
    TINY,
    Failures,
    Floats,
    group_sums,
    relative_slack,
)
from pinsot._verify.reading import Reader
from pinsot._verify.tallies import ExactTally

HUGE = 1e4  # times the plan's other costs: an imbalance at rounding level is never sent along such an entry
SAMPLED_ROWS = 4  # these give a unit of cost where the plan pays nothing
FREE_PLAN_INFLATION = 1e7  # in that unit: such a plan is optimal anyway, and only the bound's digits matter


def check_exact(
    cost: Reader, marginals: Marginals, u: Floats, v: Floats, result: Any, tol: float | None
) -> Failures:
    if result.value == np.inf and result.gap == np.inf:
        yield "plan", "the solve ended before it found one"
        return
    try:
        plan = result.sparse_plan.tocoo()
    except ValueError as error:
        yield "plan", f"it cannot be read: {error}"
        return
    if plan.shape != cost.shape:
        yield "plan", f"its shape is {plan.shape}; the cost's is {cost.shape}"
        return
    for k in np.flatnonzero(~(np.isfinite(plan.data) & (plan.data >= 0))):
        yield "plan", f"plan[{plan.row[k]}, {plan.col[k]}] is {plan.data[k]}"
        return
    used = np.flatnonzero(plan.data)
    used = used[np.argsort(plan.row[used], kind="stable")]
    i, j = plan.row[used].astype(np.intp), plan.col[used].astype(np.intp)

    tally = ExactTally(u, v, i, j, *marginals.importance())
    cost.scan(tally)
    excess, row, column = tally.worst
    if excess > 1:
        where = f"u[{row}] + v[{column}] exceeds cost[{row}, {column}]"
        yield "feasibility", f"{where} by {excess:.3g} times what rounding allows"
    for k in np.flatnonzero(~np.isfinite(tally.on_plan)):
        yield "plan", f"it moves mass along cost[{i[k]}, {j[k]}], which is {tally.on_plan[k]}"
        return

    certificate = _Certificate(cost, marginals, tally, plan.data[used].astype(np.float64) / marginals.total)
    yield from certificate.check_exact_marginals()
    if tol is None:
        yield from certificate.check_finish()
    elif result.tol is not None or any(certificate.check_finish()):  # a finished result meets every tol
        yield from certificate.check_gap(tol)
    yield from certificate.check_stated(result)
    if u.size * v.size <= DENSE_PLAN_ENTRIES and (dense := getattr(result, "plan", None)) is not None:
        apart = distance(dense, plan.toarray() / marginals.total, marginals.total)
        if not apart <= ROUNDING * certificate.moved:
            yield "plan", f"plan and sparse_plan differ by {apart:.3g} of the total"


class _Certificate:
    """The figures that a plan and its potentials give, per unit of the total."""

    def __init__(self, cost: Reader, marginals: Marginals, tally: ExactTally, mass: Floats) -> None:
        self.cost, self.marginals, self.tally, self.mass = cost, marginals, tally, mass
        u, v, c = tally.u, tally.v, tally.on_plan
        self.sums = group_sums(tally.i, mass, u.size), group_sums(tally.j, mass, v.size)
        self.sides = list(zip((marginals.rows, marginals.columns), self.sums, (u, v), strict=True))
        self.errors = [side.error(sums, potentials) for side, sums, potentials in self.sides]
        self.moved = float(mass.sum())
        self.reference = marginals.reference(self.moved)
        self.linear, paid = float((c * mass).sum()), marginals.paid(*self.sums)
        self.value = self.linear + paid
        self.bound, self.dual_rounding = marginals.dual(u, v)
        # Sizes are kept as one rounding of each, which cannot overflow.
        self.linear_rounding = float((EPS * np.abs(c) * mass).sum())
        self.magnitude_rounding = self.linear_rounding + EPS * paid
        self.primal_rounding = self.magnitude_rounding + EPS * marginals.strain(*self.sums)
        self.potential_rounding = sum(
            float((side.weights if side.exact else sums) @ (EPS * np.abs(potentials)))
            for side, sums, potentials in self.sides
        )
        self.floor = 64 * (self.primal_rounding + self.dual_rounding) + TINY
        self.floor += sum(marginals.finite_penalties) * (4 * EPS) ** 2  # the price of rounding a marginal

    def check_exact_marginals(self) -> Failures:
        for name, (side, _, _), error in zip(("rows", "columns"), self.sides, self.errors, strict=True):
            if side.exact and not error <= self.marginals.tol * side.total:
                yield "marginals", f"the {name} are off by {error / side.total:.3g} of the total"

    def check_finish(self) -> Failures:
        tally = self.tally
        i, j = tally.i, tally.j
        if i.size >= self.marginals.nodes:
            yield (
                "vertex",
                f"the plan has {i.size} non-zeros; a vertex has at most {self.marginals.nodes - 1}",
            )
        slack = relative_slack(tally.on_plan, tally.u[i], tally.v[j])
        if slack.max(initial=0) > 1:
            k = slack.argmax()
            where = f"the plan uses cost[{i[k]}, {j[k]}], which exceeds u[{i[k]}] + v[{j[k]}]"
            yield "slackness", f"{where} by {slack[k]:.3g} times what rounding allows"
        if not self.marginals.balanced:
            yield from self._check_forest()
            yield from self._check_targets()
        if self._inflated(by_one_entry=True):
            yield self._inflation()
        elif self.marginals.balanced:
            yield from check_blurred_parts(self.cost, tally, self.mass)

    def check_gap(self, tol: float) -> Failures:
        gap, allowed = self.value - self.bound, tol / EPS * self.magnitude_rounding
        if not gap <= allowed + self.floor < np.inf:
            yield "tolerance", f"the gap per unit of mass is {gap:.3g}, above {allowed + self.floor:.3g}"
        elif self._inflated(by_one_entry=not self.marginals.balanced):
            # Rounding is then no excuse: it counts against the gap.
            hidden = (64 * self.tally.worst[0] + 2) * self.potential_rounding
            if not gap + hidden <= allowed:
                yield self._inflation()

    def check_stated(self, result: Any) -> Failures:
        total, terms = self.marginals.total, 64 + self.marginals.nodes
        value_allowance = terms * self.primal_rounding + self._paid_for_misfit(terms * EPS)
        bound_allowance = terms * self.dual_rounding
        error = sum(self.errors)
        yield from check_figures(
            result,
            total,
            value=(self.value, value_allowance),
            value_linear=(self.linear, terms * self.linear_rounding),
            lower_bound=(self.bound, bound_allowance),
            gap=(self.value - self.bound, value_allowance + bound_allowance),
            marginal_error=(error, terms * EPS * (self.reference + error) + self._target_noise()),
        )
        yield from check_sums(result, total, self.sums, terms * EPS * self.moved)

    def _check_forest(self) -> Failures:
        from scipy.sparse.csgraph import connected_components  # slow to import

        nodes, tally = self.marginals.nodes, self.tally
        ends = tally.i.astype(np.int32), (tally.u.size + tally.j).astype(np.int32)
        graph = scipy.sparse.csr_array((np.ones(self.mass.size), ends), shape=(nodes, nodes))
        if cycles := self.mass.size + connected_components(graph, directed=False)[0] - nodes:
            yield "vertex", f"the plan is no forest: {cycles} of its entries close a cycle"

    def _check_targets(self) -> Failures:
        """Penalised marginals must meet the targets that their potentials set, and so close the gap."""
        gap = self.value - self.bound
        for name, (side, sums, potentials), error in zip(
            ("rows", "columns"), self.sides, self.errors, strict=True
        ):
            if side.exact:
                gap -= float((sums - side.weights) @ potentials)  # this side's rounding was judged already
            elif not error <= MARGINAL_TOL * self.reference + self._target_noise():
                yield "targets", f"the {name} miss theirs by {error / self.reference:.3g} of the total"
        allowed = 2 * self.floor + self._paid_for_misfit(MARGINAL_TOL)
        if not gap <= allowed < np.inf:
            yield "tolerance", f"the gap per unit of mass is {gap:.3g}, above the rounding of {allowed:.3g}"

    def _target_noise(self) -> float:
        """How far the rounding of the potentials moves the targets, which is much under a small penalty."""
        rounding = 64 * (self.linear_rounding + self.potential_rounding)
        noise = sum(rounding / penalty for penalty in self.marginals.finite_penalties)
        return min(noise, MAX_EXPONENT_NOISE * self.reference)

    def _paid_for_misfit(self, misfit: float) -> float:
        """The penalty on a relative error of `misfit` in every marginal."""
        return sum(self.marginals.finite_penalties) * misfit**2 * self.moved

    def _inflated(self, *, by_one_entry: bool) -> bool:
        """Whether the potentials are larger than the plan's mean cost can explain, or else any one entry."""
        most = INFLATION * self.marginals.nodes
        if self.potential_rounding <= most * self.primal_rounding + TINY:
            return False
        if not by_one_entry and self.primal_rounding:
            return True
        if by_one_entry and (scale := max(self._dearest_used(), -self.tally.lowest)):
            return not self.potential_rounding <= most * EPS * scale * self.moved
        return not self.potential_rounding <= FREE_PLAN_INFLATION * EPS * self._unit() * self.reference

    def _dearest_used(self) -> float:
        """The largest cost that can have set the potentials of much of the mass."""
        tally = self.tally
        i, j, c = tally.i, tally.j, tally.on_plan
        tight = np.abs(c - tally.u[i] - tally.v[j]) <= np.abs(c) / 2
        sizes, shares = np.where(tight, np.abs(c), 0.0), self.mass / self.moved
        # The only entry of a node sets the potential of that node alone.
        leaf = (np.bincount(i)[i] == 1) | (np.bincount(j)[j] == 1)
        sizes[leaf] *= np.minimum(self.marginals.nodes * shares[leaf], 1.0)
        dearest_first = np.argsort(-sizes)
        beyond_rounding = np.cumsum(shares[dearest_first]) > self.marginals.tol
        ordinary = float(sizes[dearest_first][beyond_rounding].max(initial=0))
        return min(float(sizes.max(initial=0)), HUGE * ordinary)

    def _unit(self) -> float:
        """The least cost, other than zero, in the plan or in the heaviest rows."""
        heaviest = np.argsort(-self.marginals.rows.weights, kind="stable")[:SAMPLED_ROWS]
        weighted = self.marginals.columns.weights > 0
        sizes = np.abs(np.concatenate([self.tally.on_plan, *(self.cost.row(k)[weighted] for k in heaviest)]))
        sizes = sizes[(sizes > 0) & (sizes < np.inf)]
        return float(sizes.min()) if sizes.size else 1.0

    def _inflation(self) -> tuple[str, str]:
        size, cost = self.potential_rounding / EPS, self.magnitude_rounding / EPS
        return "inflation", f"potentials of mean size {size:.3g} prove nothing about a cost of {cost:.3g}"
