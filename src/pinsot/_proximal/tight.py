"""What the stopping rules on the whole cost share: inner solves that converge as far as rounding allows."""

from __future__ import annotations

import math

from pinsot import _tuning as tuning
from pinsot._model.options import Options
from pinsot._model.run import Run
from pinsot._proximal.stopping import StoppingRule
from pinsot._proximal.whole import WholeIterate


class TightRule(StoppingRule[WholeIterate]):
    def __init__(self, run: Run, options: Options, newton: bool) -> None:
        super().__init__(run, options, newton)
        self.most_sweeps, self.most_newton_steps = tuning.MOST_WHOLE_SWEEPS, tuning.MOST_WHOLE_STEPS
        self._idle = 0  # steps in a row that rounding has left without progress

    def note(self, point: WholeIterate) -> None:
        self._idle = self._idle + 1 if self.last_error <= point.error <= 8 * point.noise else 0

    def solved(self, point: WholeIterate) -> bool:
        return point.error <= max(self.tolerance - point.noise, point.noise / 4) or self._idle > 2

    def sweep_pays(self, point: WholeIterate) -> bool:
        return tuning.CRUDE < point.error < tuning.PROGRESS * self.last_error and not self.options.rho


class Pace:
    """Tells when an error, at its present rate, needs over a million more iterations to reach its goal."""

    def __init__(self, first_check: int) -> None:
        self._first_check = first_check
        self._count = 0
        self._best = math.inf
        self._at_doublings: list[float] = []
        self.hopeless = False

    def note(self, error: float, goal: float) -> None:
        self._count += 1
        self._best = min(self._best, error)
        if not self._count & (self._count - 1):
            self._at_doublings.append(self._best)
            self.hopeless = self._is_too_slow(goal)

    def _is_too_slow(self, goal: float) -> bool:
        if self._count < self._first_check or self._best <= goal:
            return False
        earlier, before, now = self._at_doublings[-3:]
        if not (now < before < math.inf and goal > 0):
            return True
        fall, to_go = math.log(before / now), math.log(now / goal)
        # An error that falls no further in a doubling than in the last one follows a power law.
        if self._count >= 16 * self._first_check and fall < 1.1 * math.log(earlier / before):
            return to_go / fall > math.log2(1 + tuning.MOST_ITERATIONS / self._count)
        return to_go / fall * self._count / 2 > tuning.MOST_ITERATIONS
