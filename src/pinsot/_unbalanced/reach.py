"""Which nodes have an allowed entry, and the potentials that those entries permit."""

from __future__ import annotations

import numpy as np

from pinsot import _core
from pinsot._model.problem import Problem
from pinsot._model.run import Run
from pinsot._support.types import EPSILON, Floats

FIRST_KEEP = 8  # entries a row, in the first pass that looks for the columns that have none
TIGHT = 8 * EPSILON  # of a potential: more than a pass's rounding


def best_u(problem: Problem, v: Floats, run: Run) -> Floats:
    """The largest feasible u, or inf for a row that nothing bounds. A v of -inf leaves its column out."""
    run.counts["passes"] += 1
    return problem.cost.price(v, np.full(problem.a.size, np.inf), 0, run.threads)[0]


def best_v(problem: Problem, u: Floats, run: Run) -> Floats:
    """The same for the columns."""
    run.counts["passes"] += 1
    return problem.cost.column_softmin(u, 0.0, run.threads)


def where_weighted(weights: Floats, potentials: Floats | float) -> Floats:
    """The potentials, as a pass needs them to leave out the nodes of weight zero."""
    return np.where(weights > 0, potentials, -np.inf)


def require_reachable(problem: Problem, run: Run) -> None:
    """Raises InfeasibleError if a node that must keep its weight has no entry to one of positive weight."""
    (rows, columns), a, b = problem.marginals, problem.a, problem.b
    if rows.exact:
        stranded = (a > 0) & (best_u(problem, where_weighted(b, 0.0), run) == np.inf)
    elif columns.exact:
        stranded = (b > 0) & (best_v(problem, where_weighted(a, 0.0), run) == np.inf)
    else:
        return
    if stranded.any():
        raise problem.unreachable(np.flatnonzero(stranded), in_rows=rows.exact)


def entries_for_rows(problem: Problem, wanted: Floats, v: Floats, keep: int, run: Run) -> _core.Entries:
    """The `keep` best entries under `v` of each row whose `wanted` is positive."""
    run.counts["passes"] += 1
    return problem.cost.price(
        where_weighted(problem.b, v), where_weighted(wanted, np.inf), keep, run.threads
    )[1]


def entries_for_columns(problem: Problem, wanted: Floats, u: Floats, run: Run) -> _core.Entries:
    """A best entry under `u` of each column whose `wanted` is positive, if it has any."""
    m, n = problem.cost.shape
    u = where_weighted(problem.a, u)
    v = best_v(problem, u, run)
    missing = (wanted > 0) & (v < np.inf)
    found = _core.Entries(np.zeros(m + 1, np.int64), np.zeros(0, np.int32), np.zeros(0), n)
    keep, margin = FIRST_KEEP, TIGHT
    # Passes list entries by row, and one row may be the best of very many columns.
    while missing.any() and margin < 1:
        with np.errstate(invalid="ignore", over="ignore"):
            raised = np.where(missing, v + margin * np.abs(v), -np.inf)
            limit = where_weighted(problem.a, np.nextafter(u + margin * np.abs(u), np.inf))
        entries = problem.cost.price(raised, limit, keep, run.threads)[1]
        run.counts["passes"] += 1
        missing[entries.columns] = False
        found = found.united(entries)
        keep, margin = min(4 * keep, n), 4 * margin
    return found
