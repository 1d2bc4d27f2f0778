"""One side's condition: exact, under a KL penalty, an upper bound, or under total variation.

Each is a concave term of the dual in that side's potentials, and its derivative is the side's target.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pinsot._support.types import Floats, dot

VANISHING_EXPONENT = 1500.0  # exp(-1500) takes the largest double below the smallest


class Marginal(NamedTuple):
    """Nodes of weight zero count for nothing, whatever their potentials.

    A node may fall short of its weight at the potential `high`, and exceed it at `low`.
    """

    weights: Floats
    penalty: float = math.inf  # of KL
    low: float = -math.inf
    high: float = math.inf

    @property
    def bounded(self) -> bool:
        return self.high < math.inf

    @property
    def exact(self) -> bool:
        return self.ceiling == math.inf

    @property
    def ceiling(self) -> float:
        """The potential at which a node may lose all its mass. A larger one gains nothing."""
        return min(VANISHING_EXPONENT * self.penalty, self.high)

    def or_stranded(self, potentials: Floats) -> Floats:
        """At most the ceiling. Infinity stands for a node with no allowed entry."""
        return np.where(potentials < self.ceiling, potentials, 0.0 if self.exact else self.ceiling)

    def _exponents(self, potentials: Floats) -> Floats:
        if self.penalty == math.inf:
            return np.zeros_like(self.weights)
        with np.errstate(over="ignore"):
            return np.where(self.weights > 0, potentials, 0.0) / -self.penalty

    def targets(self, potentials: Floats, sums: Floats | None = None) -> Floats:
        """At a bound there is a range of them, from which those nearest to `sums` are taken."""
        with np.errstate(over="ignore", under="ignore"):
            root = np.exp(self._exponents(potentials) / 2)  # the whole factor may be out of range
            own = np.asarray(self.weights * root * root)
        if sums is None:
            return own
        return np.clip(sums, own * (potentials < self.high), np.where(potentials > self.low, own, np.inf))

    def log_total(self, potentials: Floats) -> float:
        """The logarithm of the targets' sum, even where that underflows."""
        used = self.weights > 0
        logarithms = np.log(self.weights[used]) + np.clip(self._exponents(potentials)[used], -1e300, 1e300)
        largest = float(logarithms.max())
        with np.errstate(under="ignore"):
            return largest + math.log(np.exp(logarithms - largest).sum())

    def dual(self, potentials: Floats) -> float:
        with np.errstate(all="ignore"):
            if self.penalty == math.inf:
                return dot(self.weights, np.where(self.weights > 0, potentials, 0.0))
            exponents = self._exponents(potentials)
            gains = self.weights * np.expm1(exponents)
            if exponents.max() > 1:
                gains = np.where(exponents > 1, self.targets(potentials) - self.weights, gains)
            return -self.penalty * float(gains.sum())

    def price(self, sums: Floats) -> float:
        """The penalty that these sums pay, if there is one. Nodes of weight zero have no mass."""
        weights = self.weights
        if self.penalty == math.inf:
            return self.high * float(np.abs(sums - weights).sum()) if self.low > -math.inf else 0.0
        with np.errstate(all="ignore"):
            gains = sums - weights
            near = np.abs(gains) < weights / 2
            log_ratios = np.where(near, np.log1p(gains / weights), np.log(sums / weights))
            log_ratios = np.where(np.abs(log_ratios) < 700, log_ratios, np.log(sums) - np.log(weights))
            terms = np.where(sums > 0, sums * log_ratios, 0.0) - gains
            return self.penalty * float(np.maximum(terms, 0.0).sum())

    def gap(self, potentials: Floats, sums: Floats, targets: Floats) -> tuple[float, float]:
        """What sums that miss their targets add to the duality gap: at the potentials, and as a penalty."""
        linear = dot(sums - targets, potentials) if self.penalty == math.inf else 0.0
        return linear, self._replace(weights=targets).price(sums)
