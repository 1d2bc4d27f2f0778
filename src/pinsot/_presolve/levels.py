"""Parts of a plan that a huge entry holds apart, so that the potentials' rounding blurs the costs in each.

Taking a constant off each row and each column changes no optimum. With each part's level as that constant,
its own costs stay as they are, to the last digit, and its potentials become small.
"""

from __future__ import annotations

import numpy as np

from pinsot import _core
from pinsot._certificate import Candidate, coupling_of
from pinsot._certificate.objective import sums_of
from pinsot._certificate.potentials import Potentials, centred
from pinsot._costs.base import Cost
from pinsot._costs.blocks import BlockCost, LocalBlockCost
from pinsot._costs.bordered import BorderedCost
from pinsot._costs.cloud import pick
from pinsot._costs.dense import DenseCost
from pinsot._costs.sparse import SparseCost, rows_of
from pinsot._model.answer import Answer
from pinsot._model.problem import Problem
from pinsot._model.run import Whole
from pinsot._presolve.reduction import Reduction, entries_of
from pinsot._support.types import Floats, Indices, dot

MOST_COPIED = 2**24  # entries: a larger matrix is levelled a block at a time
MOST_CLOUD_PAIRS = 2**20  # a larger cloud would lose far too much speed as a matrix
DOUBT = 16 * _core.CERTAIN_SLACK  # of |u| + |v|: roundings that add up along a cycle can hide such a slack


class _LevelledCost(LocalBlockCost):
    def __init__(self, cost: Cost, levels: Potentials) -> None:
        self._cost, self._levels, self.shape = cost, levels, cost.shape

    def _read(self, rows: Indices, columns: Indices | None) -> Floats:
        return self._cost.block(rows, columns) - (self._levels.u[rows, None] + pick(self._levels.v, columns))


def _levelled_entries(entries: _core.Entries, levels: Potentials) -> Cost:
    values = entries.values - (levels.u[rows_of(entries.starts)] + levels.v[entries.columns])
    return SparseCost(_core.Entries(entries.starts, entries.columns, values, entries.width))


def _levelled(cost: Cost, levels: Potentials) -> Cost | None:
    if isinstance(cost, SparseCost):
        return _levelled_entries(cost.entries, levels)
    inner = cost.inner if isinstance(cost, BorderedCost) else cost
    if cost.size > MOST_CLOUD_PAIRS and not isinstance(inner, DenseCost | BlockCost):
        return None
    levelled = _LevelledCost(cost, levels)
    return DenseCost(levelled.block(None, None)) if cost.size <= MOST_COPIED else levelled


def _doubtful_entries(problem: Problem, answer: Answer, threads: int) -> _core.Entries | None:
    """Those that the answer's potentials cannot tell from tight ones. None if they are too many."""
    (m, n), u, v = problem.cost.shape, answer.u, answer.v
    keep = min(max(MOST_COPIED // m, 2 * (m + n) // m), n)
    u, v = (
        np.where(w > 0, side + DOUBT * np.abs(side), -np.inf) for w, side in ((problem.a, u), (problem.b, v))
    )
    entries = problem.cost.price(
        v, np.nextafter(u, np.inf, out=u, where=problem.a > 0), keep, threads
    ).entries
    return entries if keep == n or np.diff(entries.starts).max() < keep else None


def without_levels(problem: Problem, answer: Answer, threads: int) -> Reduction | None:
    """A balanced problem with the answer's marginals, less the levels that its certificate has found.

    Where the whole cost cannot serve, it has only the doubtful entries, and the answer keeps its potentials.
    """
    assert answer.levels is not None
    (m, n), (rows, columns, masses) = problem.cost.shape, entries_of(answer)
    a, b, levels = problem.a, problem.b, Potentials(answer.levels[:m], -answer.levels[m:])
    whole = None if problem.penalties else _levelled(problem.cost, levels)
    if (cost := whole) is None:
        if (entries := _doubtful_entries(problem, answer, threads)) is None:
            return None
        cost, a, b = _levelled_entries(entries, levels), sums_of(rows, masses, m), sums_of(columns, masses, n)

    def undo(sharp: Answer | None) -> Candidate:
        assert sharp is not None
        plan, (u, v) = coupling_of(problem, *entries_of(sharp)), (answer.u, answer.v)
        if whole is not None:
            u, v = centred(problem, plan, Potentials(levels.u + sharp.u, levels.v + sharp.v))
        lowest = problem.cost.price(np.zeros(n), np.zeros(m), 0, threads).least.min()
        u, v = np.where(problem.a > 0, u, -np.inf), np.where(problem.b > 0, v, -np.inf)
        return Candidate(plan, u, v, False, lowest)

    part, paid = (
        problem.part(cost, a, b),
        dot(a, levels.u) + dot(b, levels.v) + (answer.value - answer.value_linear),
    )
    part.penalties = None
    return Reduction("levels", part, undo, lambda start: None, Whole(paid, proven=whole is not None))
