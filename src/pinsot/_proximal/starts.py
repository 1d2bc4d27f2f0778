"""Where the loop starts: at the caller's potentials, at a coarser problem's, or cold."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pinsot import _tuning as tuning
from pinsot._costs.base import Cost
from pinsot._costs.sparse import row_maxima
from pinsot._costs.statistics import CostStatistics
from pinsot._model.marginals import Marginals
from pinsot._model.options import Options
from pinsot._model.run import Run
from pinsot._proximal.dual import BreakdownError
from pinsot._proximal.multiscale import coarse_guess
from pinsot._proximal.shortlist import Guess
from pinsot._support.types import Floats, Indices, spread_out

WANTED = 8  # entries of each probed row


class Fit(NamedTuple):
    """How some potentials fit a few whole rows."""

    rows: Indices
    least: Floats  # of C_ij - v_j, in each of those
    gap: float  # from there to a typical row's WANTED-th entry
    variety: (
        float  # of the columns that rows want: about 1 near an optimum, and less if all want the same few
    )


def fit_of(cost: Cost, a: Floats, b: Floats, v: Floats, threads: int) -> Fit:
    m, n = cost.shape
    rows = np.flatnonzero(a)
    rows = rows[spread_out(tuning.PROBED, rows.size)]
    v = np.where(b > 0, v, -np.inf)
    least, best = cost.take(rows, None).price(v, np.full(rows.size, np.inf), WANTED * max(n // m, 1), threads)
    with np.errstate(over="ignore"):
        gaps = np.sort(row_maxima(best, v)[least < np.inf] - least[least < np.inf])
    columns = np.count_nonzero(b)
    by_chance = -columns * math.expm1(-best.size / columns)
    wanted = np.count_nonzero(np.bincount(best.columns))
    return Fit(rows, least, float(gaps[gaps.size // 2]) if gaps.size else 0.0, wanted / max(by_chance, 1))


def warm_potentials(cost: Cost, a: Floats, b: Floats, run: Run, u: Floats, v: Floats) -> Floats | None:
    """None if the caller's potentials look no better than a cold start."""
    variety = fit_of(cost, a, b, v, run.threads).variety
    # When one side's points move, its own potentials go far astray, but the other's stay close.
    if variety < tuning.VARIED:
        least = cost.column_softmin(np.where(a > 0, u, -np.inf), 0.0, run.threads)
        run.counts["passes"] += 1
        other = np.where(least < np.inf, least, v)
        if (other_variety := fit_of(cost, a, b, other, run.threads).variety) > variety:
            v, variety = other, other_variety
    run.lap("setup")
    return v if variety >= tuning.CROWDED else None


def _high_rank_guess(cost: Cost, statistics: CostStatistics, run: Run) -> Guess:
    """Each column's potential from some of the rows. With no structure, groups add nothing."""
    m, n = cost.shape
    rows = spread_out(max(m // tuning.SAMPLED_ROWS, tuning.PROBED), m)
    part = cost.take(rows, None)
    u = part.price(np.zeros(n), np.full(rows.size, np.inf), 0, run.threads).least
    v = part.column_softmin(np.where(u < np.inf, u, -np.inf), 0.0, run.threads)
    run.counts["passes"] += 2 * rows.size / m
    return Guess(np.where(np.abs(v) < tuning.GATE * statistics.typical, v, 0.0), gap=statistics.typical)


def unaided_guess(
    cost: Cost, marginals: Marginals, statistics: CostStatistics, run: Run, options: Options
) -> Guess | None:
    """None for a cold start."""
    if not (options.coarse_start and max(cost.shape) > tuning.FEW and statistics.regular):
        return None
    run.section = "coarse"
    try:
        if statistics.high_rank:
            return _high_rank_guess(cost, statistics, run)
        inner = Options(preconditioner=options.preconditioner, cg_tol=options.cg_tol)
        return coarse_guess(cost, marginals, run, inner, tuning.COLD_START * statistics.typical)
    except BreakdownError:
        return None
    finally:
        run.lap("coarse")
        run.section = run.stage = None
