"""Loose proximal iterations that steer the potentials close to optimal.

Nothing here has to succeed: whatever follows is correct from any start, and a poor one only costs time.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from pinsot import _core
from pinsot._costs.base import Cost
from pinsot._methods.inner import InnerSolver, Iterate, Marginals
from pinsot._methods.probe import probe
from pinsot._methods.proximal import SMALLEST_EPS, proximal_steps
from pinsot._methods.run import Run
from pinsot._methods.stage import ACCEPTABLE, Stages
from pinsot._options import Options
from pinsot._types import Floats

SHRINK = 3.0  # of eps, at each step
MOST_STAGES = 60
MOST_RETREATS = 2
DOMINATED = 8  # an unevenness at which a few heavy nodes can make any plan look narrow


class Guess(NamedTuple):
    v: Floats
    eps: float


class Aim(NamedTuple):
    """Solve each stage to this marginal error. Stop at this spread, or at this eps."""

    spread: float
    error: float
    floor: float = SMALLEST_EPS


def bulk(shape: tuple[int, int]) -> float:
    """How many times the smaller side exceeds the size up to which pivots stay in cache, and are cheap."""
    return max(min(shape) / 4096, 1.0)


class Steering:
    """The proximal iterations on one level: how eps falls, when to stop, and what to do if a stage fails."""

    def __init__(
        self,
        cost: Cost,
        weights: Marginals,
        run: Run,
        options: Options,
        aim: Aim,
        *,
        newton: bool,
        share: float = 1.0,
        total: float | None = None,
    ) -> None:
        """A pass over `cost` counts as `share` of one. Given `total`, the caller's mass, it records steps."""
        self._cost, self._weights, self._run, self._options = cost, weights, run, options
        self._aim, self._total = aim, total
        tolerance = aim.error / bulk(cost.shape) ** 0.5
        self._stages = Stages(cost, weights, run, options, tolerance, newton=newton, share=share)

    @property
    def inner(self) -> InnerSolver:
        return self._stages.inner

    def shortlist(self, point: Iterate) -> _core.Entries:
        return self._stages.shortlist(point)

    def steer(self, guess: Guess) -> Iterate:
        for _ in range(MOST_RETREATS):
            self._stages.begin(*guess)
            if (point := self._descend(guess)).error <= ACCEPTABLE or self._run.stop:
                return point
            guess = Guess(guess.v, 8 * guess.eps)  # it began too far off for its eps
        self._stages.begin(*guess)
        return self._descend(guess)

    def attempt(self, guess: Guess) -> Iterate | None:
        """As `steer`, but None as soon as the guess proves poor."""
        self._stages.begin(*guess, wary=True)
        point = self._descend(guess)
        return point if point.error <= ACCEPTABLE or self._run.stop else None

    def _spread(self, point: Iterate) -> float:
        if self._weights.unevenness < DOMINATED:
            return point.spread
        fitting = probe(self._cost, self._weights, point.v, self._run.threads).eps
        return max(point.spread, 0.5 * point.eps / fitting if fitting > 0 else 0)

    def _descend(self, guess: Guess) -> Iterate:
        """The last iterate that was solved well, or else the first."""
        run, options, aim, total = self._run, self._options, self._aim, self._total
        good, last_spread = None, math.inf
        steps = proximal_steps(guess.v, guess.eps, options, self._stages.solve, SHRINK, aim.floor)
        for count, (point, _) in enumerate(steps, 1):
            if total is not None:
                run.record("proximal", total * point.sweep.value, -math.inf, total * point.error, point.eps)
            if run.stop or count >= (options.max_outer or MOST_STAGES):
                break
            if options.schedule == "geometric" and point.error > ACCEPTABLE:
                return good or point
            spread = self._spread(point)
            # With ties the optimum itself is broad, and a smaller eps gains nothing.
            tied = spread - 1 > 0.9 * (last_spread - 1)
            if spread <= aim.spread or (options.schedule == "geometric" and tied):
                break
            good, last_spread = point, spread
        return point
