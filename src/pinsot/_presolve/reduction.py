"""The record of a reduction, and what several of them need to make one."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from pinsot import _core
from pinsot._certificate import Candidate
from pinsot._costs.base import Cost
from pinsot._costs.dense import DenseCost
from pinsot._costs.sparse import rows_of
from pinsot._model.answer import Answer, PlanEntries, WarmStart
from pinsot._model.problem import Problem
from pinsot._model.run import Whole
from pinsot._support.types import Floats

MOST_COPIED = 2**20  # entries of a matrix: a part up to this size is read faster from a copy
ALLOWANCE_SHARE = 0.75  # of the whole problem's allowance; the rest is for the reduction's own rounding
MOST_ALLOWANCE = 1e-4  # of a part's mass, however small that is beside the whole


class Reduction(NamedTuple):
    name: str
    smaller: Problem | None  # None if nothing is left to solve
    undo: Callable[[Answer | None], Candidate | None]  # from the smaller problem's answer, which has a plan
    inward: Callable[[WarmStart], WarmStart | None]  # takes a warm start to that problem
    whole: Whole  # how its figures stand to the whole problem's


def part_of(problem: Problem, cost: Cost, a: Floats, b: Floats, threads: int) -> Problem:
    """The problem of the masses that some of the nodes have yet to exchange."""
    if isinstance(cost, DenseCost) and cost.size <= MOST_COPIED:
        cost = DenseCost(cost.block(None, None, threads))
    part = problem.part(cost, a, b * (_core.total_of(a) / _core.total_of(b)))
    part.allowance = min(ALLOWANCE_SHARE * problem.allowance * problem.total / part.total, MOST_ALLOWANCE)
    return part


def entries_of(answer: Answer) -> PlanEntries:
    """The rows, columns and masses of its plan."""
    assert answer.plan is not None
    return rows_of(answer.plan[0]), answer.plan[1], answer.plan[2]
