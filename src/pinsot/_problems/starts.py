"""The start decides the local optimum. Many are tried on a coarse problem, and the best are refined."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from pinsot import _core
from pinsot._problems.frank_wolfe import Descent, Start
from pinsot._problems.objective import Objective
from pinsot._problems.outer import OuterLoop
from pinsot._problems.structures import Side
from pinsot._support.types import Floats, Indices, spread_out

DEFAULT_STARTS = 48
COARSEST = 100  # points a side
GROWTH = 4  # in points, from one level to the next
ANCHORS = 2  # the pairs of points that a random start matches
THINNING = 4  # one descent in this many goes on to the next level
RIVALS = 2  # the fewest that go on to a level of up to CONTESTED points
CONTESTED = 2500  # points a side: up to here a descent is cheap enough to repeat
SEARCH_TOL = 1e-5
SEARCH_STEPS = 50
SAME_OPTIMUM = 0.1  # two plans are alike if the quadratic term of their difference is this share of their own
LANDMARKS = 8  # the distances to these place a point, for sampling


class _Level(NamedTuple):
    objective: Objective
    rows: Indices  # in the next finer level
    columns: Indices


def _anchored_start(objective: Objective, rng: np.random.Generator) -> Start:
    """Its gradient matches the points that are equally far from a few random pairs."""
    rows, columns = (rng.choice(w.size, ANCHORS, p=w / w.sum()) for w in (objective.a, objective.b))
    masses = np.full(ANCHORS, objective.total / ANCHORS)
    return Start(scipy.sparse.csr_array((masses, (rows, columns)), objective.shape), False)


def _level_sizes(size: int) -> list[int]:
    """Rising sizes that end at `size`. The first is COARSEST, unless `size` is under twice that."""
    sizes = [size]
    while sizes[0] >= 2 * COARSEST:
        coarser = sizes[0] // GROWTH
        sizes.insert(0, coarser if coarser >= 2 * COARSEST else COARSEST)
    return sizes


def _even_sample(
    coordinates: Floats, weights: Floats, count: int, rng: np.random.Generator
) -> tuple[Indices, Floats]:
    """At most `count` sorted indices, and weights for them of the same total.

    One point is drawn from each equal share of the mass, along a space-filling order, which is far less noisy
    than independent draws.
    """
    if np.count_nonzero(weights) <= count:
        return np.flatnonzero(weights), weights[weights > 0]
    order = _core.spatial_order(np.ascontiguousarray(coordinates), 1)
    cumulative = np.cumsum(weights[order])
    marks = (np.arange(count) + rng.random(count)) / count * cumulative[-1]
    indices, draws = np.unique(order[np.searchsorted(cumulative, marks)], return_counts=True)
    return indices, draws * (weights.sum() / count)


def _coarse_levels(whole: Objective, sides: tuple[Side, Side], rng: np.random.Generator) -> list[_Level]:
    """From the coarsest up. Each is a sample of the next."""
    places = [side.block(np.arange(side.size), spread_out(LANDMARKS, side.size)) for side in sides]
    levels, finer = [], whole
    for size in reversed(_level_sizes(max(whole.shape))[:-1]):
        rows, a = _even_sample(places[0], finer.a, size, rng)
        columns, b = _even_sample(places[1], finer.b, size, rng)
        finer, places = finer.coarse(rows, a, columns, b), [places[0][rows], places[1][columns]]
        levels.append(_Level(finer, rows, columns))
    return levels[::-1]


def _lifted(plan: Any, level: _Level, shape: tuple[int, int]) -> Start:
    entries = plan.tocoo()
    places = level.rows[entries.row], level.columns[entries.col]
    return Start(scipy.sparse.csr_array((entries.data, places), shape), False)


def _race(objective: Objective, starts: list[Start], winners: int, loop: OuterLoop) -> list[Descent]:
    """The best few descents that differ, with the best first."""
    kept: list[Descent] = []
    for start in starts:
        descent = Descent(objective, start, loop)
        descent.run(SEARCH_TOL, min(SEARCH_STEPS, loop.max_iter), recorded=False)
        twins = [each for each in kept if each.resembles(descent, SAME_OPTIMUM)]
        if all(descent.value < twin.value for twin in twins):
            others = [each for each in kept if each not in twins]
            kept = sorted([*others, descent], key=lambda each: each.value)[:winners]
        if loop.stop:
            break
    m, n = objective.shape
    loop.show(f"{len(starts)} starts on {m} x {n} points: the best value is {kept[0].value:.6g}")
    return kept


def default_starts(whole: Objective) -> int:
    """Fewer where each must run on the whole of a large problem."""
    skipped = len(_level_sizes(max(whole.shape))) - 1 if whole.forbids else 0
    return max(int(DEFAULT_STARTS // THINNING**skipped), 1)


def best_start(
    whole: Objective,
    sides: tuple[Side, Side],
    given: Start,
    count: int,
    tol: float,
    loop: OuterLoop,
    rng: np.random.Generator,
) -> Start:
    """The best of `count` starts. The given one competes on the whole problem, where that is cheap."""
    # A sample of the allowed pairs may hold no plan.
    levels = [] if whole.forbids else _coarse_levels(whole, sides, rng)
    objectives = [*(level.objective for level in levels), whole]
    starts = [_anchored_start(objectives[0], rng) for _ in range(count - 1)]
    if levels:
        starts.insert(0, Start(None, False))
    for level, finer in zip(levels, objectives[1:], strict=True):
        winners = max(len(starts) // THINNING, RIVALS) if max(finer.shape) <= CONTESTED else 1
        descents = _race(level.objective, starts, winners, loop)
        starts = [_lifted(descent.point.plan, level, finer.shape) for descent in descents]
    if levels and max(whole.shape) > CONTESTED and given.plan is None:
        return starts[0]
    (best,) = _race(whole, starts, 1, loop)
    # This descent runs to its end, so that more starts never give a worse answer than one.
    rival = Descent(whole, given, loop)
    rival.run(tol, loop.max_iter, recorded=False)
    return Start(min(best, rival, key=lambda each: each.value).point.plan, True)
