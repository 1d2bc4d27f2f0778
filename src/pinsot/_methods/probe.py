"""A look at a few whole rows, to tell how some potentials fit."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pinsot._costs.base import Cost
from pinsot._costs.sparse import row_maxima
from pinsot._methods.inner import Marginals
from pinsot._types import Floats, Indices, spread_out


class Probe(NamedTuple):
    rows: Indices
    least: Floats  # of C_ij - v_j, in each of those
    eps: float  # at which a typical row would spread over a few entries
    variety: (
        float  # of the columns that rows want: about 1 near an optimum, and less if all want the same few
    )


def probe(cost: Cost, weights: Marginals, v: Floats, threads: int) -> Probe:
    m, n = cost.shape
    rows = np.flatnonzero(weights.a)
    rows = rows[spread_out(48, rows.size)]
    v = np.where(weights.b > 0, v, -np.inf)
    least, best = cost.take(rows, None).price(v, np.full(rows.size, np.inf), 8 * max(n // m, 1), threads)
    with np.errstate(over="ignore"):
        gaps = np.sort(row_maxima(best, v)[least < np.inf] - least[least < np.inf])
    columns = np.count_nonzero(weights.b)
    by_chance = -columns * math.expm1(-best.size / columns)
    wanted = np.count_nonzero(np.bincount(best.columns))
    return Probe(
        rows, least, float(gaps[gaps.size // 2]) / 6 if gaps.size else 0.0, wanted / max(by_chance, 1)
    )
