"""Points on a line, under a convex cost: the plan that keeps them in order is optimal."""

from __future__ import annotations

from typing import NamedTuple

from pinsot import _core
from pinsot._certificate import Candidate, marginals_of
from pinsot._costs.cloud import CloudCost
from pinsot._model.problem import Problem

IS_SQUARED = {"sqeuclidean": True, "euclidean": False, "cityblock": False}


class Proposal(NamedTuple):
    name: str
    candidate: Candidate
    near: bool = False  # if it fails, only the entries' own rounding has moved the optimum


def on_a_line(problem: Problem, cost: CloudCost) -> Proposal | None:
    """The closed form. The Monge property makes its potentials feasible, so no pass is needed."""
    if cost.metric not in IS_SQUARED:
        return None
    solution = _core.solve_line(cost.x[:, 0], cost.y[:, 0], marginals_of(problem), IS_SQUARED[cost.metric])
    return Proposal("line", Candidate(solution.plan, solution.duals.u, solution.duals.v, feasible=True))
