"""Methods for costs of a special form, which need no loop. `certify` has the last word on each."""

from __future__ import annotations

from collections.abc import Iterator

from pinsot._costs.cloud import CloudCost
from pinsot._costs.dense import DenseCost
from pinsot._direct.grid_flow import flow_on_grid, flow_on_matrix
from pinsot._direct.line import Proposal, on_a_line
from pinsot._direct.monge import on_a_hidden_line, on_a_line_under_a_power
from pinsot._model.problem import Problem
from pinsot._model.run import Run


def proposals(problem: Problem, run: Run) -> Iterator[Proposal | None]:
    """From the methods that suit the kind of cost. None stands for one that does not apply."""
    cost = problem.cost
    if isinstance(cost, CloudCost):
        if cost.on_a_line:
            yield on_a_line(problem, cost) or on_a_line_under_a_power(problem, cost)
        else:
            yield flow_on_grid(problem, run)
    if isinstance(cost, DenseCost):
        yield on_a_hidden_line(problem)
        yield flow_on_matrix(problem, run)
