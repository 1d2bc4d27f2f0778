"""What a small sample of the cost tells about the whole. It guides the time taken, never the answer."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from pinsot._costs.base import Cost
from pinsot._methods.proximal import SMALLEST_EPS
from pinsot._types import EPSILON, Floats

HIGH_RANK = 10


class Survey:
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
        jumps = np.flatnonzero(gaps[first + 1 :] / 1e4 > gaps[first:-1])
        if jumps.size:
            gaps = gaps[: first + jumps[0] + 1]
        return min(max(float(gaps[gaps.size // 2]), 100 * SMALLEST_EPS), 1e290), finite and not jumps.size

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

    @property
    def flat(self) -> bool:
        """Every plan seems to cost the same, so there is nothing to steer towards."""
        sample = self._sample
        with np.errstate(all="ignore"):
            rest = np.abs(sample - sample[:, :1] - sample[0] + sample[0, 0]).max()
        return bool(min(sample.shape) > 8 and rest <= 16 * EPSILON * abs(sample[0]).max() < np.inf)

    @cached_property
    def formless(self) -> bool:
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

    def snap_to_lattice(self, v: Floats, eps: float) -> Floats | None:
        """If costs are multiples of one step, so are some optimal potentials. Exact ties save many pivots."""
        with np.errstate(all="ignore"):
            steps = np.diff(np.unique(self._sample[np.isfinite(self._sample)]))
            step = steps.min(initial=np.inf)
            if not (3 * eps < step < np.inf and np.abs(steps / step - np.round(steps / step)).max() < 1e-9):
                return None
        turns = (v - v[0]) / step
        phase = np.angle(np.exp(2j * np.pi * turns).sum()) / (2 * np.pi)
        return np.asarray(step * np.round(turns - phase))
