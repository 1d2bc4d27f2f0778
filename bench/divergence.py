"""The Sinkhorn divergence between two clouds: beside one solve, and with its gradient beside geomloss."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

import pinsot

from .figures import Row
from .harness import Entry, WrongAnswer, certify, race, seconds_columns
from .suite import Config

LOOSE_TOL = 1e-4
SCALING = 0.9  # geomloss's fall of the blur in one step


class Pair:
    """Two clouds, with the matrices between them and within each, which all their rows share."""

    def __init__(self, x: np.ndarray, y: np.ndarray) -> None:
        self.x, self.y, self.sides = x, y, ((x, y), (x, x), (y, y))
        self.costs = [cdist(*sides, "sqeuclidean") for sides in self.sides]


def _reference(p: Pair, reg: float) -> tuple[float, np.ndarray]:
    """The value and its gradient in x, from three verified solves and their dense plans."""
    results = []
    for sides, cost in zip(p.sides, p.costs, strict=True):
        results.append(pinsot.solve(pinsot.PointCloud(*sides), reg=reg))
        certify(cost, None, None, results[-1])
    across, within, others = results
    return across.value - (within.value + others.value) / 2, 2 * (within.plan @ p.x - across.plan @ p.y)


def _with_gradient(loss: Callable[..., Any], x: Any, y: Any) -> tuple[float, np.ndarray]:
    x = x.detach().requires_grad_()
    value = loss(x, y)
    value.backward()
    return value.item(), x.grad.numpy()


def row(config: Config, p: Pair, share: float) -> Row:
    """For uniform weights, at a reg of this share of the median cost."""
    import torch
    from geomloss import SamplesLoss

    reg = share * float(np.median(p.costs[0]))
    value, gradient = _reference(p, reg)
    errors: Row = {}

    def checked(name: str, most: float, answer: tuple[float, np.ndarray]) -> float:
        errors[f"{name}, value error"] = abs(answer[0] / value - 1)
        errors[f"{name}, gradient error"] = float(
            np.linalg.norm(answer[1] - gradient) / np.linalg.norm(gradient)
        )
        if not max(errors[f"{name}, value error"], errors[f"{name}, gradient error"]) <= most:
            raise WrongAnswer(f"{name} is off by {errors}")
        return value

    doubles = torch.tensor(p.x), torch.tensor(p.y)
    singles = [side.float() for side in doubles]
    solve = partial(pinsot.solve, pinsot.PointCloud(p.x, p.y), reg=reg)  # the reference has verified it
    ours = partial(pinsot.torch.sinkhorn_divergence, reg=reg)
    half = SamplesLoss(blur=(reg / 2) ** 0.5, scaling=SCALING, backend="tensorized")  # of half the cost
    loose = partial(_with_gradient, partial(ours, tol=LOOSE_TOL), *singles)
    peer = partial(_with_gradient, lambda x, y: 2 * half(x, y), *singles)
    # PyTorch cannot run a backward pass in a forked child, so the peer takes its turns as one of ours.
    times = race(
        config,
        {
            "solve": Entry(solve, lambda _: value),
            "divergence": Entry(partial(ours, *doubles)),
            "with gradient": Entry(loose, partial(checked, "pinsot", 100 * LOOSE_TOL)),
            "geomloss": Entry(peer, partial(checked, "geomloss", np.inf)),
        },
        rtol=1e-6,
    )
    ratios = {
        "solves": times["divergence"].over(times["solve"]),
        "ratio": times["geomloss"].over(times["with gradient"]),
    }
    return seconds_columns(times) | ratios | errors
