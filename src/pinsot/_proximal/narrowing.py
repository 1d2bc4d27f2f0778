"""The stopping rule of the steps on a list: when a plan is near enough to a forest for the finish."""

from __future__ import annotations

import math
from typing import NamedTuple

from pinsot import _core
from pinsot import _tuning as tuning
from pinsot._proximal.dual import size_over_cache


def handover_cycles(shape: tuple[int, int]) -> float:
    """The cycles that are left to the finish. Its pivots grow dearer with size, and Newton steps do not."""
    slenderness = min(max(shape) / min(shape), min(shape))  # a pivot through a long row is dear too
    dearness = size_over_cache(shape) * slenderness**tuning.SLENDER_GROWTH
    return float(tuning.HANDOVER_CYCLES / dearness)


def matching_cycles(shape: tuple[int, int], early: bool) -> float:
    """The same for a matching, which takes over `early` from a lifted plan in many dimensions.

    There each search sees every stray potential, and those multiply once pairs are matched and hardly linked.
    """
    return float(tuning.MATCHING_CYCLES / (1 if early else size_over_cache(shape) ** tuning.MATCHING_GROWTH))


class Narrowing(NamedTuple):
    """What the steps so far have shown."""

    pivoting_goal: float
    matching_goal: float | None  # of an assignment problem
    tied: bool  # broadly, so that cooling alone would never end the cycles
    cycles: float = math.inf  # the last step's
    fewest: float = math.inf
    hidden: float = 0.0  # the cycles that are too light to count, but carry the plan's only choices
    flat_steps: int = 0  # in a row
    stalls: int = 0

    def after(self, progress: _core.Progress, mu: float) -> Narrowing:
        cycles = progress.cycles + (0.5 if self.matching_goal else 0)  # a matching is half a tree
        # The share of the cycles that a whole step would have removed.
        fall = (self.fewest - cycles) / (abs(self.fewest) + tuning.FEWEST_TIES) / progress.length
        sound = progress.length > tuning.SOUND_LENGTH and progress.error < tuning.SOUND_ERROR
        wide = cycles > self.goal
        flat_steps = self.flat_steps + 1 if wide and sound and fall < tuning.TIED else 0
        stalled = wide and fall < tuning.SLOW and cycles < tuning.NEARLY_NARROW and mu < tuning.COLD
        least, most = tuning.NEARLY_EQUAL
        nearly_matched = least < progress.mismatch < most
        return self._replace(
            tied=self.tied or flat_steps >= tuning.TIED_STEPS,
            cycles=cycles,
            fewest=min(cycles, self.fewest),
            hidden=tuning.CYCLES_PER_MU * mu / progress.mismatch if nearly_matched else 0.0,
            flat_steps=flat_steps,
            stalls=self.stalls + stalled,
        )

    @property
    def is_narrow(self) -> bool:
        return max(self.cycles, self.hidden) <= self.goal

    @property
    def goal(self) -> float:
        if self.matching_goal is None:
            return self.pivoting_goal
        return 2 * self.pivoting_goal if self.tied else self.matching_goal

    @property
    def shows_ties(self) -> bool:
        return self.tied or self.stalls > 0

    @property
    def is_stuck(self) -> bool:
        return self.stalls >= tuning.MOST_STALLS
