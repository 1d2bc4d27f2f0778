"""What a stopping rule tells the loop: when an inner problem is solved, how far to cool, and when to end."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from pinsot._model.options import Options
from pinsot._model.run import Run
from pinsot._proximal.dual import Iterate
from pinsot._support.types import Floats

Point = TypeVar("Point", bound=Iterate)


def is_prescribed(options: Options, run: Run) -> bool:
    """Whether the caller has said where the loop ends or how it cools, so that a stall is theirs to see."""
    limits = options.outer_tol, options.max_newton, options.newton_tol
    return run.capped or options.schedule == "constant" or any(limit is not None for limit in limits)


class StoppingRule(ABC, Generic[Point]):
    """Applies the caller's limits and options. A subclass decides whatever those leave open.

    The loop tells it what has happened through `begin_step`, `observe` and `end_step`. Its questions, from
    `wants_sweep` to `next_eps`, change nothing.
    """

    most_sweeps: float  # calls of `sinkhorn` in one proximal step
    most_newton_steps: float

    def __init__(self, run: Run, options: Options, newton: bool) -> None:
        self.run, self.options, self.newton = run, options, newton
        self.steps = 0  # proximal ones
        self.sweeps = self.newton_steps = 0  # in this one
        self.tolerance = math.inf  # of this one's marginal error
        self._eta = math.nan
        self.last_error = self._error = math.inf  # of this one's iterate before the latest, and the latest

    def begin_step(self, eps: float) -> float:
        """The marginal error to which this step is solved."""
        options = self.options
        self.steps += 1
        self.sweeps = self.newton_steps = 0
        self._error = math.inf
        self._eta = eps if self.steps == 1 else self._eta
        self.tolerance = options.newton_tol or self.inner_tolerance(eps)
        if not self.newton and options.sinkhorn_tol:
            self.tolerance = min(options.sinkhorn_tol, options.newton_tol or math.inf)
        return self.tolerance

    def observe(self, point: Point, *, sweeps: int = 0, newton_steps: int = 0) -> Point:
        """Takes note of a new iterate and of the work that gave it, and returns it."""
        self.sweeps += sweeps
        self.newton_steps += newton_steps
        self.last_error, self._error = self._error, point.error
        self.note(point)
        return point

    def note(self, point: Point) -> None:
        """What a subclass keeps of each iterate."""

    def end_step(self, point: Point, multiplier: Floats) -> None:
        """What a subclass keeps of each inner problem's answer."""

    def wants_sweep(self, point: Point) -> bool:
        tolerance, most = self.options.sinkhorn_tol, self.options.max_sinkhorn
        if self.gives_up() or self.sweeps >= (self.most_sweeps if most is None else most):
            return False
        if self.newton and tolerance is None:
            return self.sweep_pays(point)
        return not self.solved(point) and (not self.newton or point.error > (tolerance or 0))

    def wants_newton_step(self, point: Point) -> bool:
        most = self.most_newton_steps if self.options.max_newton is None else self.options.max_newton
        return self.newton and self.newton_steps < most and not (self.gives_up() or self.solved(point))

    def gives_up(self) -> bool:
        return self.run.stop is not None

    def options_end(self, value: float, last_value: float) -> bool:
        """The paper's rule: ``|value - last value| <= outer_tol |value|``, or `max_outer` steps."""
        tolerance = self.options.outer_tol
        settled = tolerance is not None and abs(value - last_value) <= tolerance * abs(value)
        return settled or self.steps == self.options.max_outer

    def cooling(self, point: Point, geometric: float) -> float:
        """``eps_k / eps_(k+1) = 1 + eps_k / eta_k``."""
        return geometric if self.options.schedule == "geometric" else 1 + point.temperature / self._eta

    @abstractmethod
    def solved(self, point: Point) -> bool: ...

    @abstractmethod
    def inner_tolerance(self, temperature: float) -> float: ...

    @abstractmethod
    def sweep_pays(self, point: Point) -> bool:
        """Whether to sweep again before Newton takes over."""

    @abstractmethod
    def is_met(self, point: Point) -> bool: ...

    @abstractmethod
    def next_eps(self, point: Point) -> float: ...
