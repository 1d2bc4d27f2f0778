"""Recheck a result's certificate in plain NumPy, sharing no code with the solver.

The cost is read once, a tile at a time. Everything else has size O(m + n), or that of a sparse cost.
"""

from __future__ import annotations

import copy
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from pinsot._costs import Grid, PointCloud

if TYPE_CHECKING:
    from pinsot._result import Result

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
BlockReader = Callable[[slice, slice], Any]
Failures = Iterator[tuple[str, str]]

EPS = 2.0**-52
TINY = 2.0**-1022
ROUNDING = 64 * EPS
MARGINAL_TOL = 1e-12
NARROW_MARGINAL_TOL = 1e-6  # for weights that came as float32 or narrower
TOTALS_TOL = 1e-5
INFLATION = 16
MAX_EXPONENT_NOISE = 1e-6  # uncapped, large enough potentials would excuse any marginal error
TILE = 1 << 16  # entries: a tile and its temporaries stay in cache
TILE_LENGTH = 1 << 13


@dataclass(frozen=True)
class Report:
    """What `verify` found. It is true only if the certificate holds.

    Attributes
    ----------
    failures : dict of str to str
        What is wrong, under the name of each check that failed: ``"potentials"``, ``"plan"``,
        ``"marginals"``, ``"feasibility"``, ``"slackness"``, ``"vertex"``, ``"inflation"``, ``"tolerance"``,
        or a figure that the result misstates: ``"value"``, ``"value_linear"``, ``"lower_bound"``, ``"gap"``,
        ``"marginal_error"``.
    """

    failures: dict[str, str]

    def __bool__(self) -> bool:
        return not self.failures

    def __str__(self) -> str:
        lines = [f"  {name}: {why}" for name, why in self.failures.items()]
        return "\n".join(["The certificate fails.", *lines]) if lines else "The certificate holds."


def verify(cost: Any, a: ArrayLike | None, b: ArrayLike | None, result: Result) -> Report:
    """Recheck that a result is optimal, from its plan, its potentials and the original cost.

    The result's status is not consulted. No m x n array is built, and the blocks of a Dask array
    are checked on the workers that hold them.

    Parameters
    ----------
    cost, a, b
        The problem, as it was given to `solve`.
    result : Result
        An exact or entropic result.

    Returns
    -------
    Report
        True only if the certificate holds. Print it to see what failed.

    Raises
    ------
    ValueError
        If the weights do not fit the cost or each other.

    Examples
    --------
    >>> import pinsot
    >>> result = pinsot.solve([[0, 1], [1, 0]])
    >>> print(pinsot.verify([[0, 1], [1, 0]], None, None, result))
    The certificate holds.
    >>> bool(pinsot.verify([[1, 0], [0, 1]], None, None, result))
    False
    """
    # Every comparison below is written so that an overflow or a NaN fails it.
    with np.errstate(all="ignore"):
        shape, scan = _open(cost)
        weights = _Weights(a, b, shape)
        u, v = (np.asarray(side, dtype=np.float64) for side in result.potentials)
        if (u.shape, v.shape) != (shape[:1], shape[1:]):
            return Report({"potentials": f"their shapes are {u.shape} and {v.shape}; the cost's is {shape}"})
        for name, side in (("u", u), ("v", v)):
            for k in np.flatnonzero(~np.isfinite(side)):
                return Report({"potentials": f"{name}[{k}] is {side[k]}"})
        check = _check_entropic if result.reg else _check_exact
        return Report(dict(check(scan, weights, u, v, result)))


class _Weights:
    """Both sides scaled to a total of 1, so that no product with a cost can overflow."""

    def __init__(self, a: ArrayLike | None, b: ArrayLike | None, shape: tuple[int, int]) -> None:
        sides, totals = [], []
        self.tol = MARGINAL_TOL
        for name, given, size in (("a", a, shape[0]), ("b", b, shape[1])):
            side = np.ones(size) if given is None else np.asarray(given)
            if side.dtype.kind == "f" and side.dtype.itemsize < 8:
                self.tol = NARROW_MARGINAL_TOL
            side = side.astype(np.float64).ravel()
            if side.size != size:
                raise ValueError(f"{name} has {side.size} weights, but the cost has shape {shape}")
            for k in np.flatnonzero(~(np.isfinite(side) & (side >= 0))):
                raise ValueError(f"{name}[{k}] is {side[k]}; weights must be finite and not negative")
            if not side.any():
                raise ValueError(f"{name} has no positive weight")
            sides.append(side / side.sum())
            if given is not None:
                totals.append(float(side.sum()))
        if totals and max(totals) - min(totals) > TOTALS_TOL * max(totals):
            raise ValueError(f"a sums to {totals[0]} and b to {totals[1]}; the totals must agree")
        self.a: Floats = sides[0]
        self.b: Floats = sides[1]
        self.total = totals[0] if totals else 1.0

    def errors(self, row_sums: Floats, column_sums: Floats) -> tuple[float, float]:
        return float(np.abs(row_sums - self.a).sum()), float(np.abs(column_sums - self.b).sum())

    def dual(self, u: Floats, v: Floats) -> float:
        return float((self.a * u).sum() + (self.b * v).sum())

    def rounding(self, u: Floats, v: Floats) -> float:
        """One rounding of ``<a,|u|> + <b,|v|>``, which is finite even where that sum is not."""
        return self.dual(EPS * np.abs(u), EPS * np.abs(v))


# The checks


def _check_exact(scan: Scan, weights: _Weights, u: Floats, v: Floats, result: Result) -> Failures:
    m, n = u.size, v.size
    if result.value == np.inf and result.gap == np.inf:
        yield "plan", "the solve ended before it found one"
        return
    plan = result.sparse_plan.tocoo()
    if plan.shape != (m, n):
        yield "plan", f"its shape is {plan.shape}; the cost's is {(m, n)}"
        return
    for k in np.flatnonzero(~(np.isfinite(plan.data) & (plan.data >= 0))):
        yield "plan", f"plan[{plan.row[k]}, {plan.col[k]}] is {plan.data[k]}"
        return
    used = np.flatnonzero(plan.data)
    used = used[np.argsort(plan.row[used], kind="stable")]
    i, j = plan.row[used].astype(np.intp), plan.col[used].astype(np.intp)
    mass = plan.data[used].astype(np.float64) / weights.total

    errors = weights.errors(_group_sums(i, mass, m), _group_sums(j, mass, n))
    if not max(errors) <= weights.tol:
        yield "marginals", f"rows are off by {errors[0]:.3g} of the total, columns by {errors[1]:.3g}"

    tally = _ExactTally(u, v, i, j)
    scan(tally)
    excess, row, column = tally.worst
    if excess > 1:
        where = f"u[{row}] + v[{column}] exceeds cost[{row}, {column}]"
        yield "feasibility", f"{where} by {excess:.3g} times what rounding allows"
    c = tally.on_plan
    for k in np.flatnonzero(~np.isfinite(c)):
        yield "plan", f"it moves mass along cost[{i[k]}, {j[k]}], which is {c[k]}"
        return

    value, bound = float((c * mass).sum()), weights.dual(u, v)
    primal_rounding, dual_rounding = float((EPS * np.abs(c) * mass).sum()), weights.rounding(u, v)
    rounding = primal_rounding + dual_rounding
    if result.tol is None:
        yield from _check_vertex(tally, dual_rounding)
    elif not value - bound <= (allowed := result.tol / EPS * primal_rounding + 64 * rounding + TINY):
        yield "tolerance", f"the gap per unit of mass is {value - bound:.3g}, above {allowed:.3g}"

    terms = 64 + m + n
    yield from _check_figures(
        result,
        weights.total,
        value=(value, terms * primal_rounding),
        value_linear=(value, terms * primal_rounding),
        lower_bound=(bound, terms * dual_rounding),
        gap=(value - bound, terms * rounding),
        marginal_error=(sum(errors), terms * EPS),
    )


def _check_vertex(tally: _ExactTally, dual_rounding: float) -> Failures:
    i, j, c = tally.i, tally.j, tally.on_plan
    nodes = tally.u.size + tally.v.size
    if c.size >= nodes:
        yield "vertex", f"the plan has {c.size} non-zeros; a vertex has at most {nodes - 1}"
    slack = _relative_slack(c, tally.u[i], tally.v[j])
    if slack.max(initial=0) > 1:
        k = slack.argmax()
        where = f"the plan uses cost[{i[k]}, {j[k]}], which exceeds u[{i[k]}] + v[{j[k]}]"
        yield "slackness", f"{where} by {slack[k]:.3g} times what rounding allows"
    scale = max(float(np.abs(c).max(initial=0)), -tally.lowest)
    if not dual_rounding <= INFLATION * nodes * EPS * scale:
        size = dual_rounding / EPS
        yield "inflation", f"potentials of mean size {size:.3g} prove nothing about costs of size {scale:.3g}"


def _check_entropic(scan: Scan, weights: _Weights, u: Floats, v: Floats, result: Result) -> Failures:
    reg, tol, total = float(result.reg or 0), float(result.tol or 0), weights.total
    # The plan is over the total, and a b' holds the total twice.
    tally = _EntropicTally(u, v, np.log(weights.a) + np.log(total), np.log(weights.b), reg)
    scan(tally)
    rows, columns = tally.row_sums, tally.column_sums
    error = sum(weights.errors(rows, columns))
    if not np.isfinite(error):
        yield "marginals", "the plan that the potentials give is not finite"
        return

    size = float((rows * np.abs(u)).sum() + (columns * np.abs(v)).sum())
    noise = min(8 * EPS * size / reg, MAX_EXPONENT_NOISE) + ROUNDING * (16 + abs(np.log(total)))
    if not error <= tol + noise:
        yield "marginals", f"they are off by {error:.3g} of the total; tol is {tol:.3g}"

    # As reg * log(X / (a b')) = u + v - C, the objective needs only the marginals.
    value = float((rows * u).sum() + (columns * v).sum())
    bound = weights.dual(u, v) - reg * (float(rows.sum()) - 1)
    noise = (noise + (u.size + v.size) * EPS) * max(1.0, float(rows.sum()))
    allowed = noise * (size + tally.magnitude + reg) + 64 * weights.rounding(u, v) + tally.blur
    yield from _check_figures(
        result,
        total,
        value=(value, allowed),
        # The last term is for entries that are lost in the rounding of their rows.
        value_linear=(tally.linear, noise * tally.magnitude + tally.blur + 4 * EPS * reg),
        lower_bound=(bound, allowed),
        gap=(value - bound, 2 * allowed),
        marginal_error=(error, 2 * noise),
    )


def _check_figures(result: Result, total: float, **figures: tuple[float, float]) -> Failures:
    """Compare what the result states with each (recomputed figure, allowance), both per unit of mass."""
    for name, (figure, allowed) in figures.items():
        stated = getattr(result, name)
        if stated != figure * total and not abs(stated / total - figure) <= allowed + TINY / min(total, 1):
            yield name, f"the result states {stated}, but its plan and potentials give {figure * total}"


def _relative_slack(c: Floats, u: Floats, v: Floats) -> Floats:
    """``C - u - v`` in units of its rounding allowance; minus infinity where the cost is invalid."""
    c, u, v = c / 4, u / 4, v / 4  # so that sums of the largest floats stay finite
    slack = (c - u - v) / (ROUNDING * (np.abs(c) + np.abs(u) + np.abs(v) + TINY))
    return np.where(np.isnan(slack), -np.inf, slack)


def _group_sums(group: Indices, values: Floats, size: int) -> Floats:
    """Like `np.bincount`, whose running sums lose more than 1e-12 over 100,000 terms; these are pairwise."""
    order = np.argsort(group, kind="stable")
    present, starts = np.unique(group[order], return_index=True)
    sums = np.zeros(size)
    sums[present] = np.add.reduceat(values[order], starts)
    return sums


# What one reading of the cost collects. `part` and `absorb` let a block be read in another process.


class _ExactTally:
    """The worst dual violation, the lowest cost, and the costs at the plan's pairs (i, j), sorted by i."""

    def __init__(self, u: Floats, v: Floats, i: Indices, j: Indices) -> None:
        self.u, self.v, self.i, self.j = u, v, i, j
        self.on_plan = np.full(i.size, np.inf)
        self.lowest = np.inf
        self.worst = (0.0, 0, 0)

    def read_tile(self, c: Floats, rows: slice, columns: slice) -> None:
        k = self._within(rows, columns)
        self.on_plan[k] = c[self.i[k] - rows.start, self.j[k] - columns.start]
        self.lowest = min(self.lowest, float(c.min()))
        # A pair that passes with no tolerance needs no second look, and nearly all do.
        clear = c - self.v[columns] >= self.u[rows, None]
        if not clear.all():
            i, j = np.divmod(np.flatnonzero(~clear), c.shape[1])
            self._judge(c[i, j], i + rows.start, j + columns.start)

    def read_entries(self, c: Floats, i: Indices, j: Indices) -> None:
        """Read a whole sparse cost, sorted by row and then column."""
        if c.size:
            stored, wanted = i * self.v.size + j, self.i * self.v.size + self.j
            k = np.minimum(np.searchsorted(stored, wanted), c.size - 1)
            self.on_plan[:] = np.where(stored[k] == wanted, c[k], np.inf)
            self.lowest = float(c.min())
            self._judge(c, i, j)

    def part(self, rows: slice, columns: slice) -> _ExactTally:
        k = self._within(rows, columns)
        return _ExactTally(self.u[rows], self.v[columns], self.i[k] - rows.start, self.j[k] - columns.start)

    def absorb(self, part: _ExactTally, rows: slice, columns: slice) -> None:
        self.on_plan[self._within(rows, columns)] = part.on_plan
        self.lowest = min(self.lowest, part.lowest)
        excess, i, j = part.worst
        self.worst = max(self.worst, (excess, i + rows.start, j + columns.start))

    def _within(self, rows: slice, columns: slice) -> Indices:
        first, last = self.i.searchsorted((rows.start, rows.stop))
        j = self.j[first:last]
        inside: Indices = first + np.flatnonzero((j >= columns.start) & (j < columns.stop))
        return inside

    def _judge(self, c: Floats, i: Indices, j: Indices) -> None:
        slack = np.where(c == np.inf, np.inf, _relative_slack(c, self.u[i], self.v[j]))
        k = slack.argmin()
        self.worst = max(self.worst, (-float(slack[k]), int(i[k]), int(j[k])))


class _EntropicTally:
    """The marginals of the plan that the potentials give, with ``<C,X>`` and ``<|C|,X>``."""

    def __init__(self, u: Floats, v: Floats, log_a: Floats, log_b: Floats, reg: float) -> None:
        self.u, self.v, self.log_a, self.log_b, self.reg = u, v, log_a, log_b, reg
        self.row_sums, self.column_sums = np.zeros(u.size), np.zeros(v.size)
        self.linear = self.magnitude = 0.0
        self.blur = 0.0  # of <C,X>: a huge entry needs a huge potential, whose rounding shows in its mass

    def read_tile(self, c: Floats, rows: slice, columns: slice) -> None:
        mass = self._weigh(c, (rows, None), columns)
        self.row_sums[rows] += mass.sum(axis=1)
        self.column_sums[columns] += mass.sum(axis=0)

    def read_entries(self, c: Floats, i: Indices, j: Indices) -> None:
        mass = self._weigh(c, i, j)
        self.row_sums += _group_sums(i, mass, self.u.size)
        self.column_sums += _group_sums(j, mass, self.v.size)

    def part(self, rows: slice, columns: slice) -> _EntropicTally:
        return _EntropicTally(self.u[rows], self.v[columns], self.log_a[rows], self.log_b[columns], self.reg)

    def absorb(self, part: _EntropicTally, rows: slice, columns: slice) -> None:
        self.row_sums[rows] += part.row_sums
        self.column_sums[columns] += part.column_sums
        self.linear += part.linear
        self.magnitude += part.magnitude
        self.blur += part.blur

    def _weigh(self, c: Floats, i: Any, j: Any) -> Floats:
        mass: Floats = np.exp((self.u[i] + self.v[j] - c) / self.reg + self.log_a[i] + self.log_b[j])
        paid = np.where(mass > 0, c, 0) * mass
        self.linear += float(paid.sum())
        self.magnitude += float(np.abs(paid).sum())
        self.blur += float((np.abs(paid) * np.minimum(EPS * np.abs(c) / self.reg, MAX_EXPONENT_NOISE)).sum())
        return mass


Tally = _ExactTally | _EntropicTally
Scan = Callable[[Tally], None]


# Reading each kind of cost


def _open(cost: Any) -> tuple[tuple[int, int], Scan]:
    """The cost's shape, and a function that shows all of it to a tally."""
    if isinstance(cost, Grid | PointCloud):
        if isinstance(cost, Grid):
            x = y = np.indices(cost.shape).reshape(len(cost.shape), -1).T * np.asarray(cost.spacing, float)
        else:
            x, y = cost.x, cost.y
        return (len(x), len(y)), lambda tally: _scan_tiles(_distances(x, y, cost.metric), tally)
    scan: Callable[[Any, Tally], None]
    if scipy.sparse.issparse(cost):
        scan = _scan_sparse
    elif isinstance(cost, getattr(sys.modules.get("dask.array"), "Array", ())):
        scan = _scan_dask
    else:
        cost, scan = np.asarray(cost), _scan_array
    if len(cost.shape) != 2:
        raise ValueError(f"cost has shape {cost.shape}; it must be 2-D")
    return cost.shape, lambda tally: scan(cost, tally)


def _scan_tiles(read: BlockReader, tally: Tally, *, tall: bool = False) -> None:
    m, n = tally.u.size, tally.v.size
    length = min(m if tall else n, TILE_LENGTH)
    height, width = (length, TILE // length) if tall else (TILE // length, length)
    for top in range(0, m, height):
        for left in range(0, n, width):
            rows, columns = slice(top, min(top + height, m)), slice(left, min(left + width, n))
            tally.read_tile(np.asarray(read(rows, columns), dtype=np.float64), rows, columns)


def _scan_array(cost: NDArray[Any], tally: Tally) -> None:
    by_columns = abs(cost.strides[0]) < abs(cost.strides[1])
    _scan_tiles(lambda rows, columns: cost[rows, columns], tally, tall=by_columns)


def _scan_sparse(cost: Any, tally: Tally) -> None:
    if cost.format == "dia":
        # SciPy's conversions drop this format's stored zeros, so convert their places instead.
        places = np.arange(1, cost.data.size + 1).reshape(cost.data.shape)
        entries = scipy.sparse.dia_array((places, cost.offsets), shape=cost.shape).tocoo()
        values = cost.data.ravel()[entries.data - 1]
    else:
        entries = cost.tocoo()
        values = entries.data
    merged = scipy.sparse.csr_array((values.astype(np.float64), (entries.row, entries.col)), shape=cost.shape)
    merged.sum_duplicates()
    rows = np.repeat(np.arange(cost.shape[0]), np.diff(merged.indptr))
    tally.read_entries(merged.data, rows, merged.indices.astype(np.intp))


def _scan_dask(cost: Any, tally: Any) -> None:
    dask = sys.modules["dask"]
    row_spans, column_spans = (
        [slice(*ends) for ends in pairwise(np.cumsum([0, *sizes]).tolist())] for sizes in cost.chunks
    )
    spans = [(rows, columns) for rows in row_spans for columns in column_spans]
    tasks = [
        dask.delayed(_scan_chunk)(chunk, tally.part(*span))
        for chunk, span in zip(cost.to_delayed().ravel(), spans, strict=True)
    ]
    for part, span in zip(dask.compute(*tasks), spans, strict=True):
        tally.absorb(part, *span)


def _scan_chunk(chunk: Any, blank: Tally) -> Tally:
    tally = copy.deepcopy(blank)  # a scheduler may run a task twice
    if chunk.size:
        with np.errstate(all="ignore"):
            _scan_array(np.asarray(chunk), tally)
    return tally


def _distances(x: Floats, y: Floats, metric: Any) -> BlockReader:
    if callable(metric):
        return lambda rows, columns: metric(x[rows], y[columns])
    if metric == "cosine":
        x, y = (points / np.linalg.norm(points, axis=1, keepdims=True) for points in (x, y))
    x_axes, y_axes = np.ascontiguousarray(x.T), np.ascontiguousarray(y.T)
    fold = np.abs if metric == "cityblock" else np.square

    def read(rows: slice, columns: slice) -> Any:
        # Differences, not inner products: those lose the digits of points far from the origin.
        steps = (p[rows, None] - q[columns] for p, q in zip(x_axes, y_axes, strict=True))
        block = next(steps)
        fold(block, out=block)
        for step in steps:
            block += fold(step, out=step)
        if metric == "euclidean":
            return np.sqrt(block, out=block)
        return block / 2 if metric == "cosine" else block

    return read
