"""Anderson acceleration. A sampled Hessian misjudges a few directions, and the last steps reveal which."""

from __future__ import annotations

from collections import deque

import numpy as np

from pinsot._support.types import Floats
from pinsot._tuning import ANDERSON_MEMORY


class Anderson:
    def __init__(self, weights: Floats) -> None:
        self._weights = weights
        self._past: deque[tuple[Floats, Floats]] = deque(maxlen=ANDERSON_MEMORY)

    def forget(self) -> None:
        self._past.clear()

    def improve(self, v: Floats, step: Floats, eps: float) -> Floats | None:
        """A better step from `v`, in units of eps like `step`; or None while there is nothing to go by."""
        past = list(self._past)
        self._past.append((v, step))
        if not past:
            return None
        changes = np.array([step - earlier for _, earlier in past])
        moves = np.array([(v - earlier) / eps for earlier, _ in past]) + changes
        weighted = changes * self._weights
        gram = np.einsum("ik,jk->ij", weighted, changes)
        gram += np.diag(1e-10 * gram.diagonal() + 1e-300)
        mix = np.linalg.solve(gram, np.einsum("ik,k->i", weighted, step))
        better: Floats = step - np.einsum("i,ik->k", mix, moves)
        return better if np.abs(better).max() < 1 else None
