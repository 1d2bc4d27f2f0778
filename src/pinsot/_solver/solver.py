"""Solver: what one solve leaves to the next."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from pinsot import _core
from pinsot._costs.intake import Layout
from pinsot._model.answer import Answer, WarmStart
from pinsot._model.problem import Problem
from pinsot._model.run import Run
from pinsot._model.settings import Settings
from pinsot._model.warm_start import checked_start, inward, outward
from pinsot._solver.strategy import solve_problem


class Solver:
    """Solves a problem, and then the same one with a changed cost or changed weights.

    It keeps the last potentials and basis. While one round of the finish is all that a change needs, it also
    keeps the order of the points and the list. It holds no cost, so it is cheap to send to another process.
    """

    def __init__(self) -> None:
        self._start: WarmStart | None = None
        self._layout = Layout()  # of the start

    def update(self, cost: Any, a: ArrayLike | None, b: ArrayLike | None, settings: Settings) -> Problem:
        """Checks the next problem, and brings the start into its order. The caller's start comes first."""
        start, layout = self._start, self._layout
        order = layout if start is not None and start.listed is not None else None
        variation = settings.unbalanced_type == "TV"
        problem = Problem(cost, a, b, settings.threads, settings.unbalanced, settings.mass, order, variation)
        if settings.warm_start is not None:
            start = inward(checked_start(settings.warm_start, problem.shape), problem.layout)
        elif start is not None and not layout.is_same(problem.layout):
            start = outward(start, layout)
            start = inward(start, problem.layout) if (start.u.size, start.v.size) == problem.shape else None
        fits = start is not None and (start.u.size, start.v.size) == problem.cost.shape
        self._start, self._layout = start if fits else None, problem.layout
        return problem

    def solve(self, problem: Problem, settings: Settings, run: Run) -> Answer:
        """`problem` is the one that `update` has just returned."""
        answer = solve_problem(problem, settings._replace(warm_start=self._start), run)
        if not _core.is_small(*problem.shape):  # a small problem is solved faster afresh
            self._start = WarmStart(answer.u, answer.v, answer.plan, answer.threshold, answer.listed)
        return answer
