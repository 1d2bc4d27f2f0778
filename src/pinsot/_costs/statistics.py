"""What a small sample of the cost tells about the whole. It guides the time taken, never the answer."""

from __future__ import annotations

import numpy as np

from pinsot._costs.base import Cost
from pinsot._support.lazy import cached_property
from pinsot._support.types import EPSILON, Floats
from pinsot._tuning import GATE, HIGH_RANK, SMALLEST_EPS


class CostStatistics:
    def __init__(self, cost: Cost) -> None:
        self._cost = cost

    @cached_property
    def _sample(self) -> Floats:
        return self._cost.sample()

    @cached_property
    def _scale(self) -> tuple[float, bool]:
        finite = bool(np.isfinite(self._sample).all())
        with np.errstate(invalid="ignore", over="ignore"):
            reduced = self._sample - self._sample.min(axis=1, keepdims=True)
            if finite:
                reduced -= reduced.min(axis=0)
        sizes = np.abs(self._sample[np.isfinite(self._sample)])
        size = float(np.partition(sizes, sizes.size // 100)[sizes.size // 100]) if sizes.size else 0.0
        rounding = 64 * EPSILON * np.maximum(np.abs(self._sample), 64 * size)
        gaps = np.sort(reduced[(reduced > rounding) & (reduced < np.inf)])
        if not gaps.size:
            return min(max(size, 100 * SMALLEST_EPS), 1e290) if size else 1.0, finite
        # Huge entries stand apart from ordinary ones by a jump, however many they are.
        first = min(gaps.size // 100, 8)
        jumps = np.flatnonzero(gaps[first + 1 :] / GATE > gaps[first:-1])
        # Unlike gates, the distances between far clusters vary, and then neighbours are still alike.
        gated = (
            jumps.size > 0
            and 2 * np.unique(sizes[sizes > gaps[first + jumps[0] + 1] / 2]).size
            < gaps.size - first - jumps[0]
        )
        if jumps.size:
            gaps = gaps[: first + jumps[0] + 1]
        return min(max(float(gaps[gaps.size // 2]), 100 * SMALLEST_EPS), 1e290), finite and not gated

    @property
    def typical(self) -> float:
        """How far an ordinary entry lies above the least of its row and its column."""
        return self._scale[0]

    @property
    def least(self) -> float:
        """The smallest magnitude seen, zeros aside."""
        sizes = np.abs(self._sample)
        return float(sizes[sizes > 0].min(initial=np.inf))

    @property
    def regular(self) -> bool:
        """No forbidden or huge entry was seen, so any point can stand for its neighbours."""
        return self._scale[1]

    @cached_property
    def high_rank(self) -> bool:
        """The cost has a high rank, as noise and embeddings do: no mass travels far, and no clusters help."""
        sample = self._sample
        largest = np.abs(sample).max()
        if not 0 < largest < np.inf:
            return False
        centred = sample / largest
        centred -= centred.sum(axis=0) / len(centred)
        centred -= centred.sum(axis=1, keepdims=True) / centred.shape[1]
        gram = centred @ centred.T
        return bool(gram.trace() ** 2 > HIGH_RANK * np.vdot(gram, gram))

    @cached_property
    def lattice(self) -> float:
        """The step of which all differences between costs seem to be multiples, or 0."""
        steps = np.diff(np.unique(self._sample[np.isfinite(self._sample)]))
        step = float(steps.min(initial=np.inf))
        return step if step < np.inf and np.abs(steps / step - np.round(steps / step)).max() < 1e-9 else 0.0

    def snap_to_lattice(self, v: Floats, eps: float) -> Floats:
        """If costs are multiples of one step, so are some optimal potentials. Exact ties save many pivots."""
        if not 3 * eps < (step := self.lattice):
            return v
        turns = (v - v[0]) / step
        phase = np.angle(np.exp(2j * np.pi * turns).sum()) / (2 * np.pi)
        return np.asarray(step * np.round(turns - phase))
