"""`solve_gromov`: check the arguments, choose a start, descend, and return a GromovResult."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from pinsot._costs import Grid, PointCloud
from pinsot._costs.sparse import entries_of
from pinsot._model.plans import mean_targets
from pinsot._model.result import Status
from pinsot._model.settings import check_mass
from pinsot._model.weights import ALLOWANCE, TOTALS_TOLERANCE, mass_within, take_weights
from pinsot._problems.frank_wolfe import Descent, Start
from pinsot._problems.objective import Features, Objective
from pinsot._problems.outer import OuterLoop, Step
from pinsot._problems.starts import best_start, default_starts
from pinsot._problems.structures import MATRIX_ENTRIES, Reader, Side, distortion, squared_points
from pinsot._support.checks import allocate, check_count, check_number, dense_array, real_array
from pinsot._support.lazy import cached_property
from pinsot._support.tensors import outside_compiler
from pinsot._support.types import Floats

CANCELLED = 1e-5  # a value under this share of its terms has lost too many digits, and is summed again


@dataclass(frozen=True, eq=False, repr=False)
class GromovResult:
    """A plan between two spaces, and its value. Made by `solve_gromov`.

    Attributes
    ----------
    status : Status
        ``"stationary"``, or the limit that ended the descent. Never ``"optimal"``: the problem is not convex.
    value_linear, value_quad : float
        The two terms of `value`, each with its factor ``1 - alpha`` or ``alpha``, as in POT.
    gap : float
        The most that one more linear step could gain to first order, and ``inf`` after a time limit or a
        callback's stop. It is no bound on the distance from the global optimum.
    sparse_plan : scipy.sparse.csr_array
    history : tuple
        The `value`, `gap` and `seconds` of each step of the last descent.
    stats : dict
        ``"rank"``: that of the approximation to which `gap` and `history` belong, or None if there was none.
        ``"starts"``, ``"seconds"`` and ``"counts"``: the work done.
    """

    status: Status
    value_linear: float
    value_quad: float
    gap: float
    sparse_plan: Any
    history: tuple[Step, ...]
    stats: dict[str, Any]

    @property
    def value(self) -> float:
        """The true objective of the plan."""
        return self.value_linear + self.value_quad

    @cached_property
    def plan(self) -> Floats:
        """The plan as a dense array, built on first use. Raises MemoryError if that cannot fit."""
        dense = allocate(self.sparse_plan.shape, "the dense plan", "use sparse_plan instead")
        return np.asarray(self.sparse_plan.toarray(out=dense))

    def barycentric_map(self, y: ArrayLike) -> Floats:
        """Each source's mean target, as in `Result.barycentric_map`."""
        return mean_targets(self.sparse_plan.dot, self.sparse_plan.shape[1], y)

    def __repr__(self) -> str:
        m, n = self.sparse_plan.shape
        return f"GromovResult({m} x {n}, status='{self.status}', value={self.value:.12g}, gap={self.gap:.2g})"


def _require_shape(name: str, shape: tuple[int, ...], wanted: tuple[int, int]) -> None:
    if shape != wanted:
        raise ValueError(
            f"{name} has shape {shape}, but Ca has {wanted[0]} points and Cb has {wanted[1]}"
            + (". Is it transposed?" if shape[::-1] == wanted else "")
        )


def _features(M: Any, shape: tuple[int, int], threads: int) -> Features:
    stored = not (isinstance(M, PointCloud | Grid) or scipy.sparse.issparse(M))
    if stored:
        M = real_array("M", M)
        _require_shape("M", M.shape, shape)
    reader = Reader(M, threads)
    _require_shape("M", reader.shape, shape)
    reader.require_valid("M")
    allowed = None
    if scipy.sparse.issparse(M):
        entries = entries_of(M)
        allowed = scipy.sparse.csr_array((entries.values, entries.columns, entries.starts), shape).tocoo()
    forbids = allowed is not None or reader.cost.may_forbid(threads)
    return Features(reader, squared_points(M), allowed, stored, forbids, *map(np.arange, shape))


def _weights(a: Any, b: Any, shape: tuple[int, int], mass: Any) -> tuple[tuple[Floats, Floats], float | None]:
    for name, structure, given, size in (("a", "Ca", a, shape[0]), ("b", "Cb", b, shape[1])):
        if given is not None and (found := dense_array(name, given)).size != size:
            raise ValueError(f"{name} has shape {found.shape}, but {structure} has {size} points")
    if mass is None:
        return take_weights(a, b, shape)[:2], None
    weights = take_weights(a, b, shape, balanced=False, default_total=1.0)
    return weights[:2], mass_within(check_mass(mass), weights)


def _given_start(plan_init: Any, objective: Objective, *, may_keep_dense: bool) -> Start:
    """A dense plan can be part of the answer only where its true value can be had."""
    if plan_init is None:
        return Start(None, may_keep_dense)
    plan = plan_init if scipy.sparse.issparse(plan_init) else dense_array("plan_init", plan_init)
    _require_shape("plan_init", plan.shape, objective.shape)
    plan = scipy.sparse.csr_array(plan.astype(np.float64))
    plan.eliminate_zeros()
    entries = plan.tocoo()
    for k in np.flatnonzero(~(np.isfinite(entries.data) & (entries.data >= 0)))[:1]:
        where = f"plan_init[{entries.row[k]}, {entries.col[k]}]"
        raise ValueError(f"{where} is {entries.data[k]}; a mass must be finite and not negative")
    excess = np.concatenate([plan.sum(axis=1) - objective.a, plan.sum(axis=0) - objective.b])
    misfit = (excess.clip(min=0).sum() + abs(plan.sum() - objective.total)) / objective.total
    if misfit > TOTALS_TOLERANCE:
        raise ValueError(
            f"plan_init is no plan for these weights: its sums are off by {misfit:.3g} of the mass"
        )
    sparse = plan.nnz <= 2 * sum(plan.shape)
    if not sparse and may_keep_dense:
        plan = plan.toarray()
    return Start(plan, misfit <= ALLOWANCE and (sparse or may_keep_dense))


@outside_compiler
def solve_gromov(
    Ca: Any,
    Cb: Any,
    M: Any = None,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    *,
    alpha: float = 0.5,
    mass: float | str | None = None,
    starts: int | None = None,
    plan_init: Any = None,
    rank: int | None = None,
    tol: float = 1e-9,
    max_iter: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    callback: Callable[[Any], Any] | None = None,
    verbose: bool = False,
) -> GromovResult:
    """Match two spaces by their inner distances.

    It seeks a plan that minimises ``(1 - alpha) <M, X> + alpha sum (Ca_ik - Cb_jl)^2 X_ij X_kl``. That is not
    convex, so the answer is a local optimum, the best of several starts.

    Parameters
    ----------
    Ca, Cb : array_like of shapes (m, m) and (n, n), or PointCloud
        Square matrices, symmetric or not, or ``PointCloud(x)``. The two may differ in dimension.
    M : any cost of shape (m, n) that `solve` takes, optional
        The cost between the two sides' features.
    a, b, mass
        As for `solve`.
    alpha : float
        In [0, 1]. Ignored without `M`.
    starts : int, optional
        How many starts to try on a coarse problem: 48, or 1 with `plan_init`. With 1 there is one descent on
        the whole problem, from `plan_init` or, as in POT, from the product of the weights.
    plan_init : array_like or sparse matrix of shape (m, n), optional
        A feasible plan to start from.
    rank : int, optional
        The steps use an approximation of each structure of this rank. By default that happens only to a cloud
        of over 5,000 points whose metric is not a squared distance, at rank 24.
    tol : float
        The descent ends when a step would gain at most this share of the value.
    max_iter : int, optional
        The most steps of any one descent.
    time_limit : float, optional
        Seconds. One feasible plan and its value are always computed.
    seed : int
        The same seed gives the same answer.
    threads : int, optional
        As for `solve`. Matrix products use NumPy's own threads.
    callback : callable, optional
        Called with each record of the history. A true return value stops the descent.
    verbose : bool
        Show progress on standard error.

    Returns
    -------
    GromovResult

    Warns
    -----
    ConvergenceWarning
        If a limit ends the descent.

    Examples
    --------
    >>> result = solve_gromov(PointCloud([0, 1, 3]), PointCloud([[5, 5], [5, 8], [5, 7]]))
    >>> result.value, result.plan.argmax(axis=1).tolist()
    (0.0, [1, 2, 0])
    """
    loop = OuterLoop(max_iter, time_limit, threads, callback, verbose)
    alpha, tol = check_number("alpha", alpha, zero=True, most=1), check_number("tol", tol, zero=True)
    rank = None if rank is None else check_count("rank", rank)
    starts = None if starts is None else check_count("starts", starts)
    rng = np.random.default_rng(check_count("seed", seed, least=0))
    sides = Side("Ca", Ca, rank, loop.threads), Side("Cb", Cb, rank, loop.threads)
    shape, rank = (sides[0].size, sides[1].size), sides[0].rank or sides[1].rank
    features = None if M is None else _features(M, shape, loop.threads)
    if features is None or alpha == 1:
        features, alpha = None, 1.0
    objective = Objective(
        (sides[0].structure, sides[1].structure), features, alpha, *_weights(a, b, shape, mass)
    )

    roomy = rank is None and objective.entries <= MATRIX_ENTRIES and not objective.forbids
    start = _given_start(plan_init, objective, may_keep_dense=roomy)
    starts = starts or (default_starts(objective) if plan_init is None else 1)
    if starts > 1 and alpha > 0:
        start = best_start(objective, sides, start, starts, tol, loop, rng)
    searched = loop.seconds
    descent = Descent(objective, start, loop)
    status = descent.run(tol, loop.max_iter, recorded=True)

    plan, quadratic = scipy.sparse.csr_array(descent.point.plan), max(descent.point.quadratic, 0.0)
    if rank or (quadratic < CANCELLED * objective.size_of_terms and plan.nnz**2 <= MATRIX_ENTRIES):
        quadratic = alpha * distortion(*sides, plan)
    stats = loop.close("solve_gromov", status, descent.point.linear + quadratic)
    stats["seconds"]["starts"] = searched
    stats |= {"rank": rank, "starts": starts}
    return GromovResult(
        status, descent.point.linear, quadratic, descent.gap, plan, tuple(loop.history), stats
    )
