"""Partial transport, total variation and KL penalties at scale, against our balanced solve and POT."""

from __future__ import annotations

from functools import cache, partial
from typing import Any

import numpy as np
from numpy.random import default_rng
from scipy.spatial.distance import cdist

import pinsot

from .. import plots, problems
from ..figures import Figure, Row
from ..harness import NO_PIVOT_CAP, Entry, alone, capped, certify, versus, work_done
from ..problems import Clouds
from ..suite import Config, Suite, Target

MASS = 0.85
OUTLIERS = 0.1  # of each side
FIELD = 15.0  # outliers are uniform up to this far along each axis, in standard deviations
MATCHED = 0.97  # the smaller side of a matching, over the larger
PENALTIES = (0.02, 1.0)  # in median costs
CELL_DIMENSIONS = 30
CAP = 300.0  # seconds
OVER = "over balanced"


def gaussians(size: int, dimension: int, seed: int) -> Clouds:
    if dimension == 2:
        return problems.plane(size, seed)
    x, y = default_rng(seed).standard_normal((2, size, dimension))
    weights = default_rng([seed, 1]).uniform(0.1, 1.1, (2, size))
    return problems.from_points(x, y * np.linspace(1.5, 0.7, dimension) + (2 / dimension) ** 0.5, *weights)


def with_outliers(size: int, seed: int) -> Clouds:
    p, count = gaussians(size, 2, seed), round(OUTLIERS * size)
    x, y = p.x.copy(), p.y.copy()
    x[:count], y[:count] = default_rng([seed, 2]).uniform(-FIELD, FIELD, (2, count, 2))
    return problems.from_points(x, y, p.a, p.b)


@cache
def _balanced(config: Config, size: int, dimension: int) -> Figure:
    return alone(config, capped(config, *gaussians(size, dimension, config.seed).without_matrix, CAP))


def _beside_balanced(config: Config, cloud: pinsot.PointCloud, a: Any, b: Any, **options: Any) -> Row:
    ours = capped(config, cloud, a, b, CAP, **options)
    seconds = alone(config, ours)
    return {
        "pinsot, s": seconds,
        OVER: seconds.over(_balanced(config, max(cloud.shape), cloud.x.shape[1])),
        **work_done(ours.result),
    }


def _partial(config: Config, size: int) -> Row:
    return _beside_balanced(config, *with_outliers(size, config.seed).without_matrix, mass=MASS)


def _variation(config: Config, size: int) -> Row:
    """At half the partial problem's threshold for each end, about as much mass moves."""
    few = with_outliers(min(size, config.size), config.seed).without_matrix
    penalty = pinsot.solve(*few, mass=MASS).threshold / 2
    problem = with_outliers(size, config.seed).without_matrix
    return _beside_balanced(config, *problem, unbalanced=penalty, unbalanced_type="TV")


def _matching(config: Config, size: int) -> Row:
    p, fewer = gaussians(size, 3, config.seed), round(MATCHED * size)
    cloud = pinsot.PointCloud(p.x[:fewer], p.y)
    return _beside_balanced(config, cloud, np.ones(fewer), np.ones(size), mass="max")


def _beside_pot(config: Config) -> Row:
    import ot

    p = with_outliers(config.size, config.seed)
    call = partial(ot.partial.partial_wasserstein, p.a, p.b, p.cost, MASS, numItermax=NO_PIVOT_CAP)

    def ours() -> tuple[pinsot.Result, np.ndarray]:
        result = pinsot.solve(p.cost, p.a, p.b, mass=MASS)
        return result, result.plan

    def value(plan: np.ndarray) -> float:
        return float(np.vdot(plan, p.cost))

    def verified(answer: tuple[pinsot.Result, np.ndarray]) -> float:
        certify(p.cost, p.a, p.b, answer[0])
        return value(answer[1])

    return versus(config, Entry(ours, verified), {"POT": Entry(call, value)})


def _penalised(config: Config, size: int, dimension: int, penalty: float, compared: bool = True) -> Row:
    p = gaussians(size, dimension, config.seed)
    unbalanced = penalty * float(np.median(cdist(p.x[:1000], p.y[:1000], "sqeuclidean")))
    if compared:
        return _beside_balanced(config, *p.without_matrix, unbalanced=unbalanced)
    ours = capped(config, *p.without_matrix, CAP, unbalanced=unbalanced)
    return {"pinsot, s": alone(config, ours), **work_done(ours.result)}


def build(config: Config) -> Suite:
    large, cells, atlas = (config.scaled(n) for n in (100_000, 30_000, 130_000))
    penalised = {
        f"{name}/{dimension}-D/{size}/{penalty:g}": partial(
            _penalised, config, size, dimension, penalty, name == "KL"
        )
        for name, size, dimension in (
            ("KL", large, 2),
            ("KL", cells, CELL_DIMENSIONS),
            ("KL atlas", atlas, CELL_DIMENSIONS),
        )
        for penalty in PENALTIES
    }
    return Suite(
        f"Two Gaussians of {large:,} weighted points in the plane have {OUTLIERS:.0%} of each side replaced "
        f"by outliers. Partial transport moves {MASS:.0%} of the mass, and total variation has the penalty "
        f"that moves about as much. The matching pairs {round(MATCHED * large):,} points in 3-D with "
        f"{large:,}. The KL penalties are in median costs, between Gaussians with no outliers. Each row "
        "but the atlas's stands beside our balanced solve of two Gaussians of its size and dimension. "
        f"`ot.partial.partial_wasserstein` gets the matrix of {config.size:,} points, and both sides build "
        "the dense plan.",
        {
            "bounded/partial": partial(_partial, config, large),
            "bounded/total variation": partial(_variation, config, large),
            "bounded/matching": partial(_matching, config, large),
            "beside POT": partial(_beside_pot, config),
            **penalised,
        },
        [plots.dots("time over our balanced solve's", OVER)],
        [
            Target(
                "bounded marginals take at most 4 times the balanced solve", OVER, most=4, rows="bounded/*"
            ),
            Target("partial transport is 30 times POT", "ratio", least=30, rows="beside POT"),
            Target("KL penalties take at most 3 times the balanced solve", OVER, most=3, rows="KL/*"),
        ],
    )
