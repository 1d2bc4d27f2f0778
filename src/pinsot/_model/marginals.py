"""The two marginals of the inner problem, each exact or KL-penalised.

Under a penalty l the target of a row is ``a_i exp(-u_i / l)``. Moving along ``(u - t, v + t)`` changes no
plan and only trades the two targets' totals, and its best t has a closed form. So the loop works with
targets that each sum to 1, as exact ones do, and that shift is applied once, at the end.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pinsot._model.penalties import Penalties
from pinsot._support.types import Floats, dot

EXACT = Penalties(math.inf, math.inf)
LOST = 1e-19  # of the total: such a weight is lost in the rounding, and an exact marginal counts it as zero


class Targets(NamedTuple):
    """What the rows and the columns should sum to, and the penalties that gave them."""

    a: Floats
    b: Floats
    penalties: Penalties

    def gain(self, row_rise: Floats, column_rise: Floats) -> float:
        """By how much the dual rises if the potentials do."""
        return _gain(self.a, row_rise, self.penalties.rows) + _gain(
            self.b, column_rise, self.penalties.columns
        )


def _gain(targets: Floats, rise: Floats, penalty: float) -> float:
    if penalty == math.inf:
        return dot(targets, rise)
    mean = dot(targets, rise)
    return mean - penalty * math.log1p(dot(targets, np.expm1(np.minimum((mean - rise) / penalty, 700))))


def tilt(log_weights: Floats, potentials: Floats, penalty: float) -> tuple[Floats, float]:
    """``weights * exp(-potentials / penalty)`` over its total, and that total's logarithm."""
    logs = log_weights - potentials / penalty
    top = logs.max()
    masses = np.exp(logs - top)
    total = masses.sum()
    return masses / total, float(top + np.log(total))


class Marginals:
    """Weights scaled to sum to 1. Under a penalty, positive ones are raised to `lightest` of their mean."""

    def __init__(self, a: Floats, b: Floats, penalties: Penalties | None, lightest: float = 0.0) -> None:
        self.penalised = penalties is not None
        self.penalties = penalties or EXACT
        self.totals = float(a.sum()), float(b.sum())
        self._lightest = lightest if self.penalised else 0.0
        self.a, self.b = self._floored(a / self.totals[0]), self._floored(b / self.totals[1])
        with np.errstate(divide="ignore"):
            self.log_a = np.log(self.a)  # with the lost rows, which the lost columns' potentials must respect
            if not self.penalised:
                self.a[self.a < LOST] = self.b[self.b < LOST] = 0.0
            self.log_b = np.log(self.b)
        self.fixed = Targets(self.a, self.b, EXACT)

    def _floored(self, shares: Floats) -> Floats:
        floor = self._lightest / shares.size
        if shares.min() < floor:
            shares = np.where(shares > 0, np.maximum(shares, floor), 0.0)
            shares /= shares.sum()
        return shares

    def shift(self, u: Floats, v: Floats, penalties: Penalties) -> tuple[float, float]:
        """The t at which ``(u - t, v + t)`` gives both targets one total, and that total's logarithm."""
        rows = tilt(self.log_a, u, penalties.rows)[1] + math.log(self.totals[0])
        columns = tilt(self.log_b, v, penalties.columns)[1] + math.log(self.totals[1])
        t = (columns - rows) / (1 / penalties.rows + 1 / penalties.columns)
        return t, rows + t / penalties.rows
