"""A start for a matrix whose least value fills much of it: a few of those entries may carry a whole plan."""

from __future__ import annotations

import math

import numpy as np

from pinsot import _core
from pinsot._costs.dense import DenseCost
from pinsot._costs.sparse import SparseCost
from pinsot._crossover.finish import new_finish
from pinsot._crossover.rounds import rounds
from pinsot._model.answer import Handover
from pinsot._model.problem import Problem
from pinsot._model.run import Run
from pinsot._support.types import scattered
from pinsot._tuning import SMALLEST_EPS

LEAST_SHARE = 0.1  # of the entries: with fewer ties, finding them one by one is slower than a pass
TIES_PER_NODE = 16  # so many random ones leave hardly any node out


def from_tied_entries(problem: Problem, run: Run) -> Handover | None:
    """None unless random entries at the sample's least value hold a feasible plan."""
    cost, (m, n) = problem.cost, problem.cost.shape
    if not isinstance(cost, DenseCost) or problem.penalties is not None:
        return None
    sample = cost.sample()
    least = sample.min()
    if not (np.isfinite(least) and (share := np.mean(sample == least)) >= LEAST_SHARE):
        return None
    count = min(math.ceil(TIES_PER_NODE * max(n / m, 1) / share), n)
    diagonals = np.unique((scattered(count) * n).astype(np.intp))
    rows = np.repeat(np.arange(m), diagonals.size)
    columns = (rows * n // m + np.tile(diagonals, m)) % n
    tied = cost.pairs(rows, columns) == least
    starts, size = np.searchsorted(rows[tied], np.arange(m + 1)), np.count_nonzero(tied)
    listed = SparseCost(_core.Entries(starts, columns[tied], np.full(size, least), n))
    finish = new_finish(problem, run.threads)
    *_, outcome = rounds(finish, listed, run)
    run.lap("setup")
    if outcome != _core.Outcome.optimal:
        return None
    plan = finish.plan()
    costs = _core.Entries(plan.starts, plan.columns, np.full(plan.size, least), n)
    return Handover(costs, plan.values / problem.total, np.zeros(n), SMALLEST_EPS)
