"""Parts of a plan that a huge entry holds apart, so that the potentials' rounding blurs the costs in each.

Taking a constant off each row and each column changes no optimum. With each part's level as that constant,
its own costs stay as they are, to the last digit, and its potentials become small.
"""

from __future__ import annotations

import numpy as np

from pinsot import _core
from pinsot._certificate import Candidate, coupling_of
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


class _LevelledCost(LocalBlockCost):
    def __init__(self, cost: Cost, levels: Potentials) -> None:
        self._cost, self._levels, self.shape = cost, levels, cost.shape

    def _read(self, rows: Indices, columns: Indices | None) -> Floats:
        return self._cost.block(rows, columns) - (self._levels.u[rows, None] + pick(self._levels.v, columns))


def _levelled(cost: Cost, levels: Potentials) -> Cost | None:
    if isinstance(cost, SparseCost):
        starts, columns = cost.entries.starts, cost.entries.columns
        values = cost.entries.values - (levels.u[rows_of(starts)] + levels.v[columns])
        return SparseCost(_core.Entries(starts, columns, values, cost.shape[1]))
    inner = cost.inner if isinstance(cost, BorderedCost) else cost
    if cost.size > MOST_CLOUD_PAIRS and not isinstance(inner, DenseCost | BlockCost):
        return None
    levelled = _LevelledCost(cost, levels)
    return DenseCost(levelled.block(None, None)) if cost.size <= MOST_COPIED else levelled


def without_levels(problem: Problem, found: Floats, threads: int) -> Reduction | None:
    """For the levels that a certificate has found."""
    a, b = problem.a, problem.b
    levels = Potentials(found[: a.size], -found[a.size :])
    if (cost := _levelled(problem.cost, levels)) is None:
        return None

    def undo(answer: Answer | None) -> Candidate:
        assert answer is not None
        plan = coupling_of(problem, *entries_of(answer))
        u, v = centred(problem, plan, Potentials(levels.u + answer.u, levels.v + answer.v))
        lowest = problem.cost.price(np.zeros(b.size), np.zeros(a.size), 0, threads).least.min()
        return Candidate(plan, np.where(a > 0, u, -np.inf), np.where(b > 0, v, -np.inf), False, lowest)

    paid = dot(a, levels.u) + dot(b, levels.v)
    return Reduction("levels", problem.part(cost, a, b), undo, lambda start: None, Whole(paid))
