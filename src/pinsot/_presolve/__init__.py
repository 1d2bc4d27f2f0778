"""True reductions. Each gives a smaller problem and an undo, and neither solves nor certifies."""

from __future__ import annotations

from collections.abc import Iterator

from pinsot._costs.bordered import BorderedCost
from pinsot._costs.cloud import CloudCost
from pinsot._costs.dense import DenseCost
from pinsot._costs.sparse import SparseCost
from pinsot._model.problem import Problem
from pinsot._model.run import Run
from pinsot._presolve.affine import aligned_clouds
from pinsot._presolve.forced import forced_entries
from pinsot._presolve.reduction import Reduction
from pinsot._presolve.repeats import repeated_points
from pinsot._presolve.shared_mass import shared_mass


def reductions(problem: Problem, run: Run) -> Iterator[Reduction | None]:
    """Those that suit the kind of cost, best first. None stands for one that does not apply."""
    cost = problem.cost
    if isinstance(cost, CloudCost | DenseCost):
        yield shared_mass(problem, run)
    if isinstance(cost, CloudCost) and problem.grid is None:
        yield repeated_points(problem, cost)
        yield aligned_clouds(problem, cost, run.threads)
    if isinstance(cost, BorderedCost) and isinstance(cost.inner, CloudCost):
        yield repeated_points(problem, cost.inner)
    if isinstance(cost, SparseCost):
        yield forced_entries(problem, cost, run)
