"""Forced entries of a sparse cost. Pricing would find one link of such a chain in each pass."""

from __future__ import annotations

import numpy as np

from pinsot import _core
from pinsot._certificate import Candidate, coupling_of, marginals_of
from pinsot._certificate.potentials import Potentials, centring_shift
from pinsot._costs.sparse import SparseCost
from pinsot._model.answer import Answer
from pinsot._model.problem import Problem
from pinsot._model.run import Run, Whole
from pinsot._model.warm_start import on_nodes
from pinsot._presolve.reduction import Reduction, entries_of, part_of
from pinsot._support.types import dot

LEAST_FORCED = 32  # entries: fewer cost the finish no more than taking the problem apart would
LARGEST_COST = 1e280  # in magnitude: sums along a chain of larger ones could overflow
IMBALANCE_SHARE = 0.25  # of the allowance: the rest is the core's


def _joined(problem: Problem, forced: _core.Coupling, core: _core.Coupling | None) -> _core.Coupling:
    plans = [forced] if core is None else [forced, core]
    return _core.Coupling(
        np.concatenate([plan.rows for plan in plans]),
        np.concatenate([plan.columns for plan in plans]),
        np.concatenate([plan.masses for plan in plans]),
        np.concatenate([plan.costs for plan in plans]),
        *problem.cost.shape,
    )


def _centred(
    problem: Problem, peeling: _core.Peeling, core: _core.Coupling | None, start: Potentials
) -> Potentials:
    """The chain is summed again after the shift, or small potentials would keep large ones' rounding."""
    duals = peeling.extend(*start, 0.0)
    shift = centring_shift(problem, Potentials(duals.u, duals.v))
    if core is not None and np.isfinite(shift):
        duals = core.shift_along(*start, shift)
        start = Potentials(duals.u, duals.v)
    duals = peeling.extend(*start, shift)
    return Potentials(duals.u, duals.v)


def forced_entries(problem: Problem, cost: SparseCost, run: Run) -> Reduction | None:
    values, (m, n) = cost.entries.values, cost.shape
    if m + n <= LEAST_FORCED or not ((np.abs(values) < LARGEST_COST) | (values == np.inf)).all():
        return None
    peeling = _core.Peeling(cost.entries, marginals_of(problem))
    forced, (a, b) = peeling.forced, np.split(peeling.remaining(), [m])
    if forced.rows.size < LEAST_FORCED:
        return None
    if peeling.stranded + abs(a.sum() - b.sum()) > IMBALANCE_SHARE * problem.allowance * problem.total:
        return None  # the general path finds the rows that prove it infeasible
    rows, columns = np.flatnonzero(a), np.flatnonzero(b)
    smaller = None
    if rows.size and columns.size:
        smaller = part_of(problem, cost.take(rows, columns), a[rows], b[columns], run.threads)

    def undo(answer: Answer | None) -> Candidate:
        start, core = Potentials(np.zeros(m), np.zeros(n)), None
        if answer is not None:
            start.u[rows], start.v[columns] = answer.u, answer.v
            i, j, masses = entries_of(answer)
            core = coupling_of(problem, rows[i], columns[j], masses)
        plan = _joined(problem, forced, core).without_residues(marginals_of(problem))
        return Candidate(plan, *_centred(problem, peeling, core, start))

    whole = Whole(paid=dot(forced.costs, forced.masses))
    return Reduction("forced entries", smaller, undo, lambda start: on_nodes(start, rows, columns), whole)
