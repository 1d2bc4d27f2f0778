"""The descent: linearise the objective, solve that exactly, and take the best step towards its vertex."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from pinsot._model.result import Result, Status
from pinsot._problems.objective import Gradient, Objective
from pinsot._problems.outer import Linear, OuterLoop
from pinsot._solver.solver import Solver

ROUNDING = 1e-14  # of the objective's terms: a smaller gain is no gain


class Start(NamedTuple):
    plan: Any  # None for the product of the weights
    feasible: bool  # if not, the plan only gives the first gradient, and the first step is a whole one


class Point(NamedTuple):
    """A plan, its gradient and the two terms of its value, which are infinite unless it is feasible."""

    plan: Any
    gradient: Gradient
    linear: float = math.inf
    quadratic: float = math.inf


def _line_search(here: Point, vertex: Point, mixed: float) -> tuple[float, float, float]:
    """The best length, its gain, and the slope at 0. `mixed` is the bilinear form between the two plans."""
    if here.linear == math.inf:
        return 1.0, math.inf, -math.inf
    slope = vertex.linear - here.linear + 2 * (mixed - here.quadratic)
    curvature = vertex.quadratic - 2 * mixed + here.quadratic
    length = min(max(-slope / (2 * curvature), 0.0), 1.0) if curvature > 0 else 1.0
    return length, -length * (slope + length * curvature), slope


def _between(here: Point, vertex: Point, mixed: float, length: float) -> Point:
    if length == 1:
        return vertex
    rest = 1 - length
    return Point(
        rest * here.plan + length * vertex.plan,
        Gradient(
            *(rest * old + length * new for old, new in zip(here.gradient, vertex.gradient, strict=True))
        ),
        rest * here.linear + length * vertex.linear,
        rest**2 * here.quadratic + 2 * rest * length * mixed + length**2 * vertex.quadratic,
    )


class Descent:
    def __init__(self, objective: Objective, start: Start, loop: OuterLoop) -> None:
        self._objective, self._loop = objective, loop
        self._solver = Solver()
        self._vertex: tuple[Any, Gradient] | None = None  # the last one
        self.gap = math.inf  # of the plan, once that is known
        plan = start.plan
        gradient = objective.product_gradient() if plan is None else objective.gradient(plan)
        self.point = Point(plan, gradient)
        if start.feasible:
            if plan is None:
                p, q = objective.product_marginals()
                plan = np.outer(p / objective.total, q)
            self.point = Point(plan, gradient, objective.linear(plan), objective.bilinear(gradient, plan))

    @property
    def value(self) -> float:
        return self.point.linear + self.point.quadratic

    def resembles(self, other: Descent, share: float) -> bool:
        """Whether the quadratic term of the two plans' difference is at most this share of their own."""
        mixed = self._objective.bilinear(self.point.gradient, other.point.plan)
        own = self.point.quadratic + other.point.quadratic
        return abs(own - 2 * mixed) <= share * own / 2

    def run(self, tol: float, steps: int, *, recorded: bool) -> Status:
        """Steps until one would gain at most `tol` of the value. It always ends on a feasible plan."""
        loop = self._loop
        while self.value == math.inf or loop.stop in (None, Status.MAX_ITER):
            solved, vertex = self._linear_step()
            mixed = self._objective.bilinear(self.point.gradient, vertex.plan)
            length, gain, slope = _line_search(self.point, vertex, mixed)
            gap = max(solved.gap - slope, 0.0)
            settled = gain < math.inf and gain <= self._negligible_gain(tol)
            if not settled and steps > 0:
                self.point = _between(self.point, vertex, mixed, length)
            if recorded and steps > 0:
                loop.record(self.value, gap)
            if settled or steps == 0:
                self.gap = gap
                proven = Status.STATIONARY if solved.status is Status.OPTIMAL else solved.status
                return proven if settled else Status.MAX_ITER
            steps -= 1
        return loop.stop or Status.STOPPED

    def _negligible_gain(self, tol: float) -> float:
        size = abs(self.point.linear) + abs(self.point.quadratic)
        return tol * size + ROUNDING * (size + self._objective.size_of_terms)

    def _linear_step(self) -> tuple[Result, Point]:
        objective = self._objective
        cost = objective.cost(self.point.gradient)
        problem = Linear(cost, objective.a, objective.b, self._solver, objective.mass, objective.forbids)
        ((solved, self._solver),) = self._loop.solve([problem])
        plan = solved.sparse_plan
        gradient = objective.gradient(plan, self._vertex)
        self._vertex = plan, gradient
        return solved, Point(plan, gradient, objective.linear(plan), objective.bilinear(gradient, plan))
