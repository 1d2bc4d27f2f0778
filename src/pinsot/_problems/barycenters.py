"""`barycenter`: transport some points to each cloud, move them to the mean of their targets, and repeat."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pinsot._costs import Grid, PointCloud
from pinsot._costs.grid import cell_points
from pinsot._costs.point_cloud import checked_points
from pinsot._model.result import Result, Status
from pinsot._problems.outer import Linear, OuterLoop, Step
from pinsot._solver.solver import Solver
from pinsot._support.checks import (
    check_count,
    check_executor,
    check_number,
    finite_floats,
    first_where,
    place,
)
from pinsot._support.tensors import outside_compiler
from pinsot._support.types import Floats, dot


@dataclass(frozen=True, eq=False, repr=False)
class Barycenter:
    """Points that lie between several clouds. Made by `barycenter`.

    Attributes
    ----------
    status : Status
        ``"stationary"``, or the limit that ended the rounds. Never ``"optimal"``: the problem is not convex.
    points : ndarray, shape (n, d)
    weights : ndarray, shape (n,)
        All equal, with a total of 1.
    value : float
        The mean squared Wasserstein distance from these points to the clouds.
    results : tuple of Result
        The exact transport from these points to each cloud, whose weights are scaled to a total of 1.
    history : tuple
        The `value`, `gap` and `seconds` of each move of the points.
    stats : dict
        ``"seconds"`` and ``"counts"``: the work done.
    """

    status: Status
    points: Floats
    weights: Floats
    value: float
    results: tuple[Result, ...]
    history: tuple[Step, ...]
    stats: dict[str, Any]

    def __repr__(self) -> str:
        return f"Barycenter({len(self.points)} points, status='{self.status}', value={self.value:.12g})"


class _Cloud(NamedTuple):
    points: Floats
    weights: Floats


class _Round(NamedTuple):
    points: Floats
    results: Sequence[Result]
    solvers: Sequence[Solver]
    value: float
    means: Floats  # of each point's targets
    gain: float  # from moving there, even if the plans stay as they are


def _shares(name: str, given: Any, shape: tuple[int, ...], each: str) -> Floats:
    """Weights, scaled to a total of 1."""
    count = math.prod(shape)
    weights = np.ones(count) if given is None else finite_floats(name, given)
    if weights.shape not in (shape, (count,), (count, 1)):
        raise ValueError(f"{name} has shape {weights.shape}; it must be {shape}, a weight for each {each}")
    if weights.min() < 0:
        index = first_where(weights < 0)
        raise ValueError(f"{place(name, index)} is {weights[index]}; weights cannot be negative")
    if not 0 < weights.sum() < math.inf:
        raise ValueError(f"{name} sums to {weights.sum()}; its total must be positive and finite")
    return np.asarray(weights.ravel() / weights.sum())


def _clouds(clouds: list[Any], weights: list[Any]) -> list[_Cloud]:
    if not clouds:
        raise ValueError("clouds is empty; a barycentre needs at least one")
    if len(weights) != len(clouds):
        raise ValueError(f"weights has {len(weights)} vectors for {len(clouds)} clouds; give one for each")
    checked = []
    for k, (cloud, masses) in enumerate(zip(clouds, weights, strict=True)):
        points = cell_points(cloud) if isinstance(cloud, Grid) else checked_points(f"clouds[{k}]", cloud)
        shape = cloud.shape if isinstance(cloud, Grid) else (len(points),)
        checked.append(_Cloud(points, _shares(f"weights[{k}]", masses, shape, f"point of clouds[{k}]")))
        _require_dimension(f"clouds[{k}]", points, checked[0].points)
    return checked


def _require_dimension(name: str, points: Floats, first: Floats) -> None:
    if points.shape[1] != first.shape[1]:
        raise ValueError(
            f"{name} has {points.shape[1]} dimensions and clouds[0] has {first.shape[1]}; they must agree"
        )


def _gaussian_start(clouds: list[_Cloud], shares: Floats, n: int, rng: np.random.Generator) -> Floats:
    """With the clouds' mean centre and mean spread along each axis."""
    centres = [weights @ points for points, weights in clouds]
    spreads = [np.sqrt(weights @ np.square(points - weights @ points)) for points, weights in clouds]
    return np.asarray(shares @ centres + shares @ spreads * rng.standard_normal((n, centres[0].size)))


def _descend(
    points: Floats, clouds: list[_Cloud], shares: Floats, tol: float, loop: OuterLoop, executor: Any
) -> tuple[_Round, Status]:
    """The last round is returned with its own points, so that its results belong to them."""
    a = np.full(len(points), 1 / len(points))

    def round_at(points: Floats, solvers: Sequence[Solver]) -> _Round:
        problems = [
            Linear(PointCloud(points, cloud.points), a, cloud.weights, solver)
            for cloud, solver in zip(clouds, solvers, strict=True)
        ]
        results, solvers = zip(*loop.solve(problems, executor), strict=True)
        means = np.zeros_like(points)
        for share, cloud, result in zip(shares, clouds, results, strict=True):
            means += share * result.barycentric_map(cloud.points)
        value = dot(shares, np.array([result.value for result in results]))
        return _Round(
            points, results, solvers, value, means, float(np.square(means - points).sum()) / len(points)
        )

    # The clouds' distance from each other is a part of the value that no shape of the points can change.
    centres = np.array([weights @ cloud for cloud, weights in clouds])
    apart = dot(shares, np.square(centres - shares @ centres).sum(axis=1))
    last = round_at(points, [Solver() for _ in clouds])
    while True:
        if unproven := [result.status for result in last.results if result.status is not Status.OPTIMAL]:
            return last, unproven[0]
        if last.gain <= tol * max(last.value - apart, 0):
            return last, Status.STATIONARY
        if stop := loop.stop:
            return last, stop
        following = round_at(last.means, last.solvers)
        if any(result.status is Status.TIME_LIMIT for result in following.results):
            return last, Status.TIME_LIMIT
        if not following.value < last.value:  # the gain was rounding
            return last, Status.STATIONARY
        loop.record(following.value, last.gain)
        last = following


@outside_compiler
def barycenter(
    clouds: Iterable[Any],
    weights: Iterable[ArrayLike | None] | None = None,
    *,
    shares: ArrayLike | None = None,
    n: int | None = None,
    init: ArrayLike | None = None,
    tol: float = 1e-6,
    max_iter: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    executor: Any = None,
    verbose: bool = False,
) -> Barycenter:
    """Place `n` points of equal weight at the least mean squared Wasserstein distance from some clouds.

    That is not convex in the points, so the answer is a local optimum.

    Parameters
    ----------
    clouds : iterable of array_like of shapes (m_k, d), or of Grid
        Points as rows. A `Grid` stands for the centres of its cells.
    weights : iterable of array_like, optional
        One vector for each cloud, or an image for a `Grid`. Each is scaled to a total of 1.
        ``None`` is uniform.
    shares : array_like, optional
        How much each cloud counts. They are scaled to a total of 1, and equal by default.
    n : int, optional
        By default the size of `init`, or of the largest cloud.
    init : array_like of shape (n, d), optional
        The points to start from. By default they are drawn from a Gaussian.
    tol : float
        The rounds end when moving the points would gain at most this share of the value, less the part that
        comes from the distances between the clouds' centres.
    max_iter : int, optional
        The most times that the points move.
    time_limit : float, optional
        Seconds. The last whole round is returned. If there is none, `results` holds feasible plans.
    seed : int
        The same seed gives the same answer.
    threads, executor
        As for `solve_many`. The clouds are solved in parallel.
    verbose : bool
        Show progress on standard error.

    Returns
    -------
    Barycenter

    Warns
    -----
    ConvergenceWarning
        If a limit ends the rounds.

    Examples
    --------
    >>> result = barycenter([[0.0, 2.0], [4.0, 10.0]])
    >>> sorted(result.points.ravel().tolist()), result.value
    ([2.0, 6.0], 10.0)
    """
    loop = OuterLoop(max_iter, time_limit, threads, None, verbose)
    check_executor(executor)
    tol, rng = check_number("tol", tol, zero=True), np.random.default_rng(check_count("seed", seed, least=0))
    given = list(clouds)
    checked = _clouds(given, [None] * len(given) if weights is None else list(weights))
    shares = _shares("shares", shares, (len(given),), "cloud")
    n = None if n is None else check_count("n", n)
    if init is None:
        points = _gaussian_start(checked, shares, n or max(len(cloud.points) for cloud in checked), rng)
    else:
        points = checked_points("init", init).copy()
        _require_dimension("init", points, checked[0].points)
        if n not in (None, len(points)):
            raise ValueError(f"n is {n}, but init has {len(points)} points; they must agree")
    last, status = _descend(points, checked, shares, tol, loop, executor)
    stats = loop.close("barycenter", status, last.value)
    equal = np.full(len(points), 1 / len(points))
    return Barycenter(status, last.points, equal, last.value, tuple(last.results), tuple(loop.history), stats)
