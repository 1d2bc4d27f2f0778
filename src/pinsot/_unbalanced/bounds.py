"""True bounds from any iterate: a feasible plan above the optimum, and feasible potentials below it."""

from __future__ import annotations

import math

import numpy as np

from pinsot import _core
from pinsot import _tuning as tuning
from pinsot._certificate import Candidate, Tolerance, certify, coupling_of, measured
from pinsot._certificate.objective import (
    balancing_shift,
    dual_objective,
    penalised_answer,
    sums_of,
)
from pinsot._certificate.potentials import completed
from pinsot._costs.sparse import rows_of
from pinsot._model.answer import Answer, PlanEntries
from pinsot._model.problem import Problem
from pinsot._model.result import Status
from pinsot._model.run import Run
from pinsot._support.types import EPSILON, Floats, Indices
from pinsot._unbalanced.reach import (
    best_u,
    best_v,
    entries_for_columns,
    entries_for_rows,
    require_reachable,
    where_weighted,
)

NEGLIGIBLE = 1e-30  # of the total mass: a larger potential gains nothing, and may force others far down
UNSEEN = 1e-13  # of the mass: a sweep's plan may leave out a lighter node
SWEEPS = 2
IN_BALANCE = 1e-13  # the relative difference of two totals below which a shift would only follow rounding


def _grace(problem: Problem) -> float:
    """A distance has bounds that need no pass: potentials of zero are feasible, and any pair is allowed."""
    return tuning.GRACE if problem.cost.is_a_distance else math.inf


def _feasible_near(problem: Problem, v: Floats, run: Run) -> tuple[Floats, Floats]:
    """The best u for v, the best shift of both, and then the best v."""
    rows, columns = problem.marginals
    largest = best_u(problem, where_weighted(problem.b, v), run)
    u = rows.or_stranded(largest)
    shift = balancing_shift(rows, columns, u, v)
    if IN_BALANCE * min(rows.penalty, columns.penalty) < abs(shift) < 1e300:
        u = np.where(largest < np.inf, u + shift, u)
    return u, columns.or_stranded(best_v(problem, where_weighted(problem.a, u), run))


def feasible_potentials(problem: Problem, v: Floats, run: Run) -> tuple[Floats, Floats]:
    """Finite potentials near `v` that are feasible for every pair."""
    columns = problem.marginals[1]
    v = np.clip(np.nan_to_num(v), -1e300, 1e300)
    if not columns.exact:
        with np.errstate(divide="ignore", over="ignore"):
            log_shares = np.log(problem.b) - min(columns.log_total(v), math.log(problem.b.sum()))
            v = np.minimum(v, np.maximum(columns.penalty * (log_shares - math.log(NEGLIGIBLE)), -1e300))
    with run.interruptible(_grace(problem)):
        u, v = _feasible_near(problem, v, run)
        at_least = 0.0 if run.stop and problem.cost.is_a_distance else -math.inf
        if dual_objective(problem, u, v) <= at_least:  # a wild guess
            u, v = _feasible_near(problem, np.zeros_like(v), run)
        return completed(problem, where_weighted(problem.a, u), where_weighted(problem.b, v), run)
    return np.zeros(problem.a.size), np.zeros(problem.b.size)


def _usable_flows(problem: Problem, plan: PlanEntries | None) -> _core.Coupling:
    """The plan without the entries that would make its value infinite."""
    if plan is None or not plan[1].size:
        none = np.zeros(0, np.intp)
        return _core.Coupling(none, none, np.zeros(0), np.zeros(0), *problem.cost.shape)
    rows, columns, masses = rows_of(plan[0]), plan[1], plan[2]
    costs = problem.cost.pairs(rows, columns)
    kept = (
        (masses > 0) & (masses < 1e300) & (costs < np.inf) & (problem.a[rows] > 0) & (problem.b[columns] > 0)
    )
    return _core.Coupling(rows[kept], columns[kept], masses[kept], costs[kept], *problem.cost.shape)


def _reaching(
    problem: Problem, flows: _core.Coupling, u: Floats, v: Floats, run: Run, in_rows: bool
) -> _core.Coupling:
    """Gives its best entry to each exact node of one side that has none.

    Under a penalty, it does so for the nodes that were too light for a sweep and are dear to leave out.
    """
    order = slice(None, None, 1 if in_rows else -1)
    side, other = list(problem.marginals)[order]
    own, others = [u, v][order]
    owners = flows.rows if in_rows else flows.columns
    wanted, sums = side.targets(own), np.bincount(owners, flows.masses, own.size)
    if side.exact:
        wanted[sums > 0] = 0
    else:
        unseen = (sums < wanted / 2) & (wanted < UNSEEN * sums.sum())
        wanted = np.where(
            unseen & (side.penalty * wanted > EPSILON * abs(dual_objective(problem, u, v))), wanted, 0
        )
        others = np.where(other.targets(others) > wanted.max(), others, -np.inf)
    if not wanted.any():
        return flows
    nodes: Indices = np.flatnonzero(wanted if side.exact else [])
    partners: Indices = np.full(nodes.size, other.weights.argmax())  # if there is no time for a pass
    with run.interruptible(_grace(problem)):
        more = (
            entries_for_rows(problem, wanted, others, 1, run)
            if in_rows
            else entries_for_columns(problem, wanted, others, run)
        )
        ends = (rows_of(more.starts), more.columns)[order]
        reached, first = np.unique(ends[0], return_index=True)
        if reached.size < nodes.size:
            require_reachable(problem, run)
            raise problem.overflow()
        nodes, partners = reached, ends[1][first]
    kept, added = ~np.isin(owners, nodes), (*(nodes, partners)[order], wanted[nodes])
    fields = zip((flows.rows, flows.columns, flows.masses), added, strict=True)
    return coupling_of(problem, *(np.append(old[kept], new) for old, new in fields))


def _scaled(
    flows: _core.Coupling, steps: list[tuple[Indices, Floats]], shape: tuple[int, int]
) -> _core.Coupling:
    """Each step scales the entries of some nodes to the masses wanted for them."""
    masses = flows.masses
    for nodes, wanted in steps:
        sums = sums_of(nodes, masses, wanted.size)[nodes]
        masses = np.where(sums > 0, masses / sums, 0.0) * np.minimum(wanted[nodes], 1e300)
    return _core.Coupling(flows.rows, flows.columns, masses, flows.costs, *shape)


def _best_scaling(problem: Problem, flows: _core.Coupling, u: Floats, v: Floats) -> _core.Coupling:
    """The plan that meets the exact side, after Sinkhorn's sweeps towards the targets if those gain.

    The loop judges errors against the total, but a strong penalty charges each node against its own weight.
    """
    rows, columns = problem.marginals
    steps = [(flows.rows, rows.targets(u)), (flows.columns, columns.targets(v))][:: -1 if rows.exact else 1]
    exact = steps[1:] if rows.exact or columns.exact else []
    plans = [_scaled(flows, each, problem.cost.shape) for each in (exact, SWEEPS * steps)]
    # A target that underflows can take all the entries of an exact node.
    whole = [plan for plan in plans if plan.rows.size == plans[0].rows.size]
    return min(whole, key=lambda plan: penalised_answer(problem, Status.STALLED, plan, u, v).value)


def bounded_unbalanced(
    problem: Problem,
    status: Status,
    plan: PlanEntries | None,
    v: Floats,
    run: Run,
    tolerance: Tolerance | None = None,
) -> Answer:
    """True bounds from any `v` and any plan with no repeated entry. It is optimal if it meets `tolerance`."""
    u, v = feasible_potentials(problem, v, run)
    flows = _usable_flows(problem, plan)
    for in_rows in (False, True) if problem.marginals[0].exact else (True, False):  # the exact side last
        flows = _reaching(problem, flows, u, v, run, in_rows)
    run.lap("pricing")
    candidate = Candidate(_best_scaling(problem, flows, u, v), u, v, feasible=True)
    return (tolerance and certify(problem, candidate, run, tolerance)) or measured(problem, candidate, status)
