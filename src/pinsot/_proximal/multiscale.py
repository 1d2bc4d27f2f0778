"""The coarse start: group the points, solve for the groups, and lift their plan and potentials."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pinsot import _core
from pinsot import _tuning as tuning
from pinsot._costs.base import Cost
from pinsot._costs.dense import DenseCost
from pinsot._crossover.rounds import rounds
from pinsot._model.answer import Handover
from pinsot._model.marginals import Marginals, Targets
from pinsot._model.options import Options
from pinsot._model.run import Run
from pinsot._proximal.barrier import Barrier
from pinsot._proximal.dual import BreakdownError
from pinsot._proximal.shortlist import Guess
from pinsot._support.types import Floats, Indices


class Side(NamedTuple):
    members: Indices | None  # None for all points
    weights: Floats
    parents: Indices | None = None  # of the next finer level's nodes, among these


class Vertex(NamedTuple):
    plan: _core.Entries  # masses
    u: Floats  # -inf where there is no weight
    v: Floats


def _coarser(side: Side, ladder: list[Side], sizes: list[int]) -> Side:
    """A side that is much the smaller waits for the other."""
    if not ladder or 3 * side.weights.size <= max(sizes):
        return side._replace(parents=None)
    step = ladder.pop(0)
    if ladder and side.weights.size > tuning.LONG_STEP * min(sizes):
        further = ladder.pop(0)
        assert further.parents is not None
        assert step.parents is not None
        return further._replace(parents=np.where(step.parents < 0, -1, further.parents[step.parents]))
    return step


def _levels(cost: Cost, marginals: Marginals, threads: int) -> list[tuple[Side, Side]]:
    """From fine to coarse."""
    levels = [(Side(None, marginals.a), Side(None, marginals.b))]
    features = cost.features(marginals.a, marginals.b, threads)
    if features is None:
        return levels
    ladders = [
        [
            Side(level.members, level.weights, level.parents)
            for level in _core.group_levels(points, weights, tuning.FEWEST_GROUPS, threads)
        ]
        for points, weights in zip(features, (marginals.a, marginals.b), strict=True)
    ]
    while math.prod(sizes := [side.weights.size for side in levels[-1]]) > tuning.COARSEST:
        rows, columns = (
            _coarser(side, ladder, sizes) for side, ladder in zip(levels[-1], ladders, strict=True)
        )
        if rows.parents is None and columns.parents is None:
            break
        levels.append((rows, columns))
    return levels


def vertex_for(cost: Cost, targets: Targets, start: Handover | None, run: Run, share: float = 1.0) -> Vertex:
    """The optimum for these targets, or what a few rounds of the finish make of it."""
    a, b, _ = targets
    finish = _core.Finish(a, b, tuning.GUESS_ALLOWANCE, run.threads)
    if start is not None:
        finish.start_from_masses(*start)
    for done, outcome in enumerate(rounds(finish, cost, run), 1):
        if outcome not in (_core.Outcome.optimal, _core.Outcome.running):
            raise BreakdownError
        feasible = start is not None and finish.marginal_error <= tuning.GUESS_ALLOWANCE
        if done >= (tuning.VERTEX_ROUNDS if feasible else tuning.MOST_ROUNDS):
            break
    run.counts["pivots" if share == 1 else "coarse_pivots"] += finish.pivots
    run.counts["passes"] += share * finish.passes
    run.lap("simplex")
    u, v = finish.u, finish.v
    return Vertex(
        finish.plan(), np.where(np.isfinite(u) & (a > 0), u, -np.inf), np.where(np.isfinite(v), v, 0.0)
    )


def _parents(coarse: Side, fine: Side) -> Indices:
    return np.arange(fine.weights.size) if coarse.parents is None else coarse.parents


def _lifted(
    cost: Cost, vertex: Vertex, coarse: tuple[Side, Side], fine: tuple[Side, Side], run: Run
) -> Guess:
    """Each mass is shared among the children of its ends, and a c-transform gives each column its v."""
    (rows, columns), (finer_rows, finer_columns) = coarse, fine
    parents = _parents(columns, finer_columns)
    plan = _core.lift(
        vertex.plan,
        _parents(rows, finer_rows),
        finer_rows.weights,
        parents,
        finer_columns.weights,
        run.threads,
    )
    if columns.parents is None:
        return Guess(vertex.v, plan)
    between = cost.take(rows.members, finer_columns.members)
    v = between.column_softmin(vertex.u, 0.0, run.threads)
    run.counts["passes"] += between.size / cost.size
    return Guess(np.where(np.abs(v) < 1e300, v, vertex.v[parents]), plan)


def coarse_guess(cost: Cost, marginals: Marginals, run: Run, options: Options, cold: float) -> Guess | None:
    """None if the cost has no coarser levels.

    Each level ends on a vertex. Its plan is then feasible, and so is the list that the next one inherits.
    """
    levels = _levels(cost, marginals, run.threads)[::-1]
    guess = None
    for number, ((rows, columns), finer) in enumerate(pairwise(levels), 1):
        run.stage = f"level {number} of {len(levels)}, {rows.weights.size} x {columns.weights.size}"
        coarse = cost.take(rows.members, columns.members)
        weights = Marginals(
            rows.weights, columns.weights, marginals.penalties if marginals.penalised else None
        )
        share, gap, error = coarse.size / cost.size, cold, 1.0
        if guess is None:
            coarse = DenseCost(coarse.block(None, None, run.threads))
            vertex = vertex_for(coarse, weights.fixed, None, run, share)
            guess = Guess(vertex.v, vertex.plan) if weights.penalised else None
        if guess is not None:
            level = Barrier(coarse, weights, guess, cold, run, share)
            level.narrow(options)
            gap, error, targets = level.gap, level.error, level.targets
            vertex = vertex_for(coarse, targets, level.handover(), run, share)
        guess = _lifted(cost, vertex, (rows, columns), finer, run)._replace(gap=gap, error=error)
    return guess
