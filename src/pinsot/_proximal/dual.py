"""The dual of the inner problem, as the loop sees it.

The plan is ``X_ij = a_i b_j exp((u_i + v_j - C_ij) / eps)`` for weights that sum to 1. u is always chosen
so that the rows are exact. The dual is a concave function of v alone, whose gradient is the columns' error.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol, TypeVar

from pinsot import _core
from pinsot import _tuning as tuning
from pinsot._model.marginals import Targets
from pinsot._model.options import Options
from pinsot._model.run import Run
from pinsot._support.types import Floats


class BreakdownError(ArithmeticError):
    """A row has no allowed entry, or the potentials have overflowed."""


@dataclass(frozen=True)
class Iterate:
    u: Floats  # finite
    v: Floats
    temperature: float
    targets: Targets
    error: float


Point = TypeVar("Point", bound=Iterate)
Direction = TypeVar("Direction")


class Dual(Protocol[Point, Direction]):
    def evaluate(self, v: Floats, eps: float, tolerance: float) -> Point:
        """The iterate at v. The steps that follow aim at the marginal error `tolerance`."""

    def sinkhorn(self, point: Point) -> Point: ...

    def newton_direction(self, point: Point) -> Direction: ...

    def line_search(self, point: Point, direction: Direction) -> Point: ...


def size_over_cache(shape: tuple[int, int]) -> float:
    """How many times the smaller side exceeds the size up to which pivots stay in cache, and are cheap."""
    return max(min(shape) / tuning.CACHED, 1.0)


class LinearSolver:
    """The settings of conjugate gradients: Jacobi while that converges quickly, then approximate Cholesky."""

    def __init__(self, options: Options, run: Run, jacobi_steps: int) -> None:
        self._options, self._run, self._jacobi_steps = options, run, jacobi_steps
        self._factored = False

    def settings(self, tolerance: float, *, cheap_factor: bool = False) -> _core.LinearSettings:
        chosen = self._options.preconditioner or ("cholesky" if self._factored or cheap_factor else None)
        return _core.LinearSettings(
            self._options.cg_tol or tolerance,
            tuning.MOST_CG_STEPS if chosen else self._jacobi_steps,
            getattr(_core.Preconditioning, chosen or "jacobi"),
        )

    def note(self, convergence: _core.Convergence) -> None:
        self._factored |= not convergence.reached
        run = self._run
        run.hessian_size = convergence.size
        run.counts["newton_steps"] += 1
        run.counts["cg_steps"] += convergence.steps
        run.lap("newton")
