"""The coarse start: a first guess at v and eps, from the same problem on fewer points."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pinsot import _core
from pinsot._costs.base import ROUGH_CUTOFF, Cost
from pinsot._methods.inner import Marginals
from pinsot._methods.run import Run
from pinsot._methods.steer import Aim, Guess, Steering, bulk
from pinsot._options import Options
from pinsot._types import Floats, Indices

COARSEST = 300**2  # entries: a kernel that stays in cache
SPREAD = 4.5  # at which a level is lifted
# Marginal errors. Mass that a level leaves astray is far dearer to move on the next.
ERROR, SKETCH_ERROR = 0.008, 0.003


class Side(NamedTuple):
    members: Indices | None  # None for all points
    weights: Floats


def _levels(cost: Cost, weights: Marginals, threads: int) -> list[tuple[Side, Side]]:
    """From fine to coarse. A side that is much the smaller waits for the other."""
    levels = [(Side(None, weights.a), Side(None, weights.b))]
    features = cost.features(weights.a, weights.b, threads) if math.prod(cost.shape) > COARSEST else None
    if features is None:
        return levels
    ladders = []
    for points, masses in zip(features, (weights.a, weights.b), strict=True):
        groups = _core.coarsen(points, masses, 64, threads)
        ladders.append(
            [Side(members[order], sums[order]) for members, sums in groups for order in [members.argsort()]]
        )
    while math.prod(sizes := [side.weights.size for side in levels[-1]]) > COARSEST:
        smallest, largest = sorted(sizes)
        for side, ladder in zip(levels[-1], ladders, strict=True):
            if side.weights.size > 12 * smallest and len(ladder) > 1:
                del ladder[0]  # the small side's potentials change little, so a long step does as well
        rows, columns = (
            ladder.pop(0) if ladder and 3 * side.weights.size > largest else side
            for side, ladder in zip(levels[-1], ladders, strict=True)
        )
        if rows is levels[-1][0] and columns is levels[-1][1]:
            break
        levels.append((rows, columns))
    return levels


def _solve_level(
    cost: Cost, weights: Marginals, run: Run, aim: Aim, guess: Guess, *, newton: bool, share: float
) -> tuple[Floats, Guess]:
    """The rows' potentials, with the columns' and their eps."""
    if math.prod(cost.shape) <= COARSEST:
        matrix = cost.block(None, None, run.threads)
        u, v, eps, sweeps = _core.sketch(matrix, weights.a, weights.b, SPREAD, SKETCH_ERROR, aim.floor)
        run.counts["sweeps"] += sweeps
        if eps > 0:
            return u, Guess(v, eps)
    point = Steering(cost, weights, run, Options(), aim, newton=newton, share=share).steer(guess)
    return point.sweep.u, Guess(point.v, point.eps)


def coarse_guess(cost: Cost, weights: Marginals, run: Run, newton: bool, eps: float, floor: float) -> Guess:
    """Solves each level loosely, starting at `eps` on the coarsest, and lifts its potentials to the next."""
    levels = _levels(cost, weights, run.threads)[::-1]
    # A large problem pays dearly for each error that a lift leaves, and a broader plan lifts more smoothly.
    aim = Aim(SPREAD if bulk(cost.shape) < 4 else 1.5 * SPREAD, ERROR, floor)
    guess = Guess(np.zeros(levels[0][1].weights.size), eps)
    if math.prod(cost.shape) <= COARSEST:
        return _solve_level(cost, weights, run, aim, guess, newton=newton, share=1)[1]
    for (rows, columns), (_, finer) in pairwise(levels):
        coarse = cost.take(rows.members, columns.members)
        marginals = Marginals(rows.weights, columns.weights, loose=True)
        u, guess = _solve_level(
            coarse, marginals, run, aim, guess, newton=newton, share=coarse.size / cost.size
        )
        if finer is not columns:  # a soft c-transform gives each finer column its potential
            between = cost.take(rows.members, finer.members)
            v = between.column_softmin(
                marginals.row_levels(u, guess.eps), guess.eps, run.threads, ROUGH_CUTOFF
            )
            guess = guess._replace(v=np.where(np.abs(v - guess.v.mean()) < 1e8 * eps, v, guess.v.min()))
            run.counts["passes"] += between.size / cost.size
    return guess
