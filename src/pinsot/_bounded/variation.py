"""Under total variation, the price of a unit of weight that the plan's own pairs leave over.

A row gives the unit up for ``l1``, or overfills its nearest column for ``l2 + C_ij``. So does a column.
"""

from __future__ import annotations

import numpy as np

from pinsot._costs.base import Cost
from pinsot._costs.blocks import BLOCK_ENTRIES
from pinsot._costs.sparse import rows_of
from pinsot._model.problem import Problem, outward_indices
from pinsot._model.run import Run
from pinsot._support.types import Floats, Indices


def row_minima(cost: Cost, run: Run) -> Floats:
    run.counts["passes"] += 1
    return cost.price(np.zeros(cost.shape[1]), np.full(cost.shape[0], np.inf), 0, run.threads).least


def nearest_columns(cost: Cost, rows: Indices, threads: int) -> Indices:
    return cost.price_rows(rows, np.zeros(cost.shape[1]), np.full(rows.size, np.inf), 1, threads).columns


def nearest_rows(cost: Cost, columns: Indices, threads: int) -> Indices:
    m, n = cost.shape
    least = cost.take(None, columns).column_softmin(np.zeros(m), 0.0, threads)
    found = cost.price_columns(columns, np.zeros(m), np.zeros(n), 1, threads)
    places, nearest = np.searchsorted(columns, found.columns), np.full(columns.size, -1)
    best = found.values <= least[places]
    nearest[places[best]] = rows_of(found.starts)[best]
    # That pass may miss a column's very best.
    missed, width = np.flatnonzero(nearest < 0), max(1, BLOCK_ENTRIES // m)
    for start in range(0, missed.size, width):
        some = missed[start : start + width]
        nearest[some] = cost.block(None, columns[some], threads).argmin(axis=0)
    return nearest


def leftover_prices(problem: Problem, run: Run) -> tuple[Floats, Floats]:
    """Of each row and each column. Raises if the problem is unbounded or infeasible."""
    assert problem.penalties is not None
    cost, (m, n), (l1, l2) = problem.cost, problem.cost.shape, problem.penalties
    least = row_minima(cost, run)
    lowest = float(least.min())
    if lowest + (l1 + l2) < 0:
        row = np.array([least.argmin()])
        i, j = outward_indices(problem.layout, row, nearest_columns(cost, row, run.threads))
        raise ValueError(
            f"cost[{i[0]}, {j[0]}] is {lowest:g} and the penalties sum to {l1 + l2:g}, so total variation "
            "is unbounded: each unit made for that pair earns more than it costs; raise the penalties"
        )
    by_row, by_column = np.minimum(l1, l2 + least), np.full(n, l2)
    if l1 + lowest < l2 or l2 == np.inf:
        by_column = np.minimum(l2, l1 + cost.column_softmin(np.zeros(m), 0.0, run.threads))
        run.counts["passes"] += 1
    for prices, weights in ((by_row, problem.a), (by_column, problem.b)):
        if (stranded := np.flatnonzero((prices == np.inf) & (weights > 0))).size:
            raise problem.unreachable(stranded, in_rows=prices is by_row)
    return by_row, by_column
