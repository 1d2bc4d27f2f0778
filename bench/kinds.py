"""Seeded problems of every hard kind, at any size. Each has a feasible plan.

``KINDS[name](rng, m, n)`` is one kind on its own, and ``mixed(rng, m, n)`` is several at once. A kind that
is about a shape (identical sides, a single row, a grid) takes m and n only as a guide to its size.
``UNBALANCED_KINDS`` and ``BOUNDED_KINDS`` are made in the same way, and come with their penalties or mass.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

import pinsot
from bench.oracle import Optimum, balanced, optimum, partial_optimum, variation_optimum

Array = NDArray[Any]
METRICS = ("sqeuclidean", "euclidean", "cityblock", "cosine")
HUGE = (1e12, 1e16, 1e32, 1e100, 1e300, sys.float_info.max)
SAMPLE = 1000  # points a side, whose costs stand for those of a larger cloud


@dataclass(frozen=True)
class Case:
    """The arguments of `pinsot.solve`. If `a` and `b` are rounded, `masses` holds what they stand for."""

    cost: Any
    a: Any
    b: Any
    masses: tuple[Array, Array] | None = None
    unbalanced: tuple[float, float] | None = None
    unbalanced_type: str | None = None  # "TV", or None for KL
    mass: float | str | None = None

    @property
    def problem(self) -> tuple[Any, Any, Any]:
        return self.cost, self.a, self.b

    @property
    def marginals(self) -> dict[str, Any]:
        """The keywords that say what the weights mean, if they are not exact."""
        given = {"unbalanced": self.unbalanced, "unbalanced_type": self.unbalanced_type, "mass": self.mass}
        return {name: value for name, value in given.items() if value is not None}

    @property
    def total(self) -> float:
        return float(np.asarray(self.a, dtype=np.float64).sum())

    def matrix(self) -> Array:
        return dense(self.cost)

    def typical_cost(self) -> float:
        """The median size of the entries, but for zeros and those near the largest float."""
        sizes = np.abs(_entries(self.cost))
        sizes = sizes[(sizes > 0) & (sizes < 1e250)]
        return float(np.median(sizes)) if sizes.size else 1.0

    def optimum(self) -> Optimum:
        if self.mass is not None:
            best = partial_optimum(self.matrix(), self.a, self.b, self.mass)
        elif self.unbalanced_type == "TV":
            best = variation_optimum(self.matrix(), self.a, self.b, self.unbalanced)
        else:
            best = optimum(self.matrix(), *(self.masses or (self.a, self.b)))
        if best is None:
            raise ValueError("this case has no feasible plan")
        return best

    def has_value(self, value: float, tol: float = 1e-11) -> bool:
        """Whether the exact oracle agrees, as closely as the weights' precision allows."""
        narrow = any(np.asarray(side).dtype in (np.float32, np.float16) for side in (self.a, self.b))
        return self.optimum().matches(value, self.total, max(tol, 1e-5) if narrow else tol)


Kind = Callable[[Generator, int, int], Case]


def _grid_points(grid: pinsot.Grid) -> pinsot.PointCloud:
    points = np.indices(grid.shape).reshape(len(grid.shape), -1).T * np.array(grid.spacing)
    return pinsot.PointCloud(points, points, grid.metric)


def _entries(cost: Any) -> Array:
    """The entries, or a sample of them if the matrix would be large."""
    if scipy.sparse.issparse(cost):
        return cost.tocoo().data
    if isinstance(cost, pinsot.Grid):
        cost = _grid_points(cost)
    if isinstance(cost, pinsot.PointCloud) and len(cost.x) * len(cost.y) > SAMPLE**2:
        x, y = (np.random.default_rng(0).choice(side, SAMPLE) for side in (cost.x, cost.y))
        cost = pinsot.PointCloud(x, y, cost.metric)
    return dense(cost)


def dense(cost: Any) -> Array:
    """Any kind of cost as a float64 matrix, with `inf` for a forbidden pair."""
    if isinstance(cost, pinsot.Grid):
        cost = _grid_points(cost)
    if isinstance(cost, pinsot.PointCloud):
        if callable(cost.metric):
            return np.asarray(cost.metric(cost.x, cost.y), dtype=np.float64)
        if cost.metric == "cosine":  # one minus the cosine would cancel for near points
            x, y = (p / np.linalg.norm(p, axis=1, keepdims=True) for p in (cost.x, cost.y))
            return cdist(x, y, "sqeuclidean") / 2
        return cdist(cost.x, cost.y, cost.metric)
    if scipy.sparse.issparse(cost):
        entries = cost.tocoo()
        matrix = np.full(cost.shape, np.inf)
        matrix[entries.row, entries.col] = entries.data
        return matrix
    return np.array(cost, dtype=np.float64)


def stored(matrix: Array) -> scipy.sparse.coo_array:
    """The allowed entries of a matrix, zeros included, as a sparse cost."""
    rows, columns = np.nonzero(matrix != np.inf)
    return scipy.sparse.coo_array((matrix[rows, columns], (rows, columns)), shape=matrix.shape)


def pick(rng: Generator, choices: Any) -> Any:
    choices = list(choices)
    return choices[rng.integers(len(choices))]


# Weights: (rng, size) to one side, with a total of 1


def _uniform(rng: Generator, size: int) -> Array:
    return np.full(size, 1 / size)


def _uneven(rng: Generator, size: int) -> Array:
    return rng.dirichlet(np.full(size, 2.0))


def _with_zeros(rng: Generator, size: int) -> Array:
    weights = rng.random(size) * (rng.random(size) < 0.5)
    weights[rng.integers(size)] = 1
    return weights / weights.sum()


def _tails(rng: Generator, size: int) -> Array:
    steps = (np.arange(size) - rng.integers(size)) / size
    with np.errstate(under="ignore"):
        weights = np.exp(-3000 * steps**2)
        return weights / weights.sum()


def _float32(rng: Generator, size: int) -> Array:
    weights = rng.random(size, dtype=np.float32) + np.float32(0.01)
    return weights / weights.sum()


def _float16(rng: Generator, size: int) -> Array:
    """A softmax, normalised in half precision."""
    weights = np.exp(rng.normal(size=size) - 3).astype(np.float16)
    return weights / weights.sum()


def _skewed(rng: Generator, size: int) -> Array:
    return rng.dirichlet(np.full(size, pick(rng, [0.1, 0.1, 0.3])))


# Costs: (rng, m, n) to a cost


def _random(rng: Generator, m: int, n: int) -> Array:
    return rng.random((m, n))


def _plane(rng: Generator, m: int, n: int) -> Array:
    return cdist(rng.random((m, 2)), rng.random((n, 2)), "sqeuclidean")


def _line(rng: Generator, m: int, n: int) -> Array:
    return np.subtract.outer(np.linspace(0, 1, m), np.linspace(0, 1, n)) ** 2


def _integer(rng: Generator, m: int, n: int) -> Array:
    return rng.integers(0, 10, (m, n), dtype=pick(rng, [np.uint8, np.int16, np.int32, np.int64]))


def _boolean(rng: Generator, m: int, n: int) -> Array:
    return rng.random((m, n)) < 0.8


def _constant(rng: Generator, m: int, n: int) -> Array:
    return np.full((m, n), pick(rng, [0.0, 0.1, 1.0, -7.0]))


def _additive(rng: Generator, m: int, n: int) -> Array:
    return np.add.outer(rng.random(m), rng.random(n))


def _repeated(rng: Generator, m: int, n: int) -> Array:
    places = rng.random((2 + min(m, n) // 10, 2))
    return cdist(rng.choice(places, m), rng.choice(places, n), "sqeuclidean")


def _cityblock(rng: Generator, m: int, n: int) -> Array:
    x, y = (np.column_stack(np.divmod(np.arange(size), int(np.sqrt(max(m, n))))) for size in (m, n))
    return cdist(x, y, "cityblock")


def _cloud(rng: Generator, m: int, n: int, origin: float = 0.0) -> pinsot.PointCloud:
    dimension = pick(rng, [1, 2, 2, 3, 5, 20])
    x, y = (origin + rng.normal(size=(size, dimension)) for size in (m, n))
    return pinsot.PointCloud(x, y, pick(rng, METRICS[:3] if origin else METRICS))


def _plain(cost: Callable[..., Any], weights: Callable[[Generator, int], Array] = _uniform) -> Kind:
    return lambda rng, m, n: Case(cost(rng, m, n), weights(rng, m), weights(rng, n))


# Changes that make a case harder and leave it feasible: (rng, case) to a case


def _some_plan(rng: Generator, case: Case) -> Array:
    """Where one feasible plan is positive: the north-west corner rule, exactly, in a random order."""
    supply, demand = balanced(*(case.masses or (case.a, case.b)))
    support = np.zeros((len(supply), len(demand)), dtype=bool)
    rows, columns = rng.permutation(len(supply)).tolist(), rng.permutation(len(demand)).tolist()
    while rows and columns:
        i, j = rows[-1], columns[-1]
        moved = min(supply[i], demand[j])
        support[i, j] = moved > 0
        supply[i] -= moved
        demand[j] -= moved
        (columns if supply[i] else rows).pop()
    return support


def _block(rng: Generator, case: Case, share: float, price: float) -> Case:
    """Put `price` on a share of the entries that some plan avoids, or on one of them if the share is 0."""
    matrix = case.matrix()
    spare = np.flatnonzero(~_some_plan(rng, case))
    if spare.size:
        matrix.flat[spare[rng.random(spare.size) < share]] = price
        matrix.flat[rng.choice(spare)] = price
    return replace(case, cost=matrix)


def _one_huge(rng: Generator, case: Case) -> Case:
    return _block(rng, case, 0, pick(rng, HUGE))


def _most_huge(rng: Generator, case: Case) -> Case:
    return _block(rng, case, 0.8, pick(rng, HUGE))


def _forbid(rng: Generator, case: Case) -> Case:
    return _block(rng, case, pick(rng, [0.1, 0.5, 0.9]), np.inf)


def _sparsify(rng: Generator, case: Case) -> Case:
    entries = stored(_forbid(rng, case).cost)
    return replace(case, cost=entries.asformat(pick(rng, ["coo", "csr", "csc"])))


def _huge_row(rng: Generator, case: Case) -> Case:
    matrix = case.matrix()
    matrix[rng.integers(len(matrix))] = 1e12
    return replace(case, cost=matrix)


def _scale(rng: Generator, case: Case) -> Case:
    return replace(case, cost=case.matrix() * 10.0 ** pick(rng, [-200, -100, -15, 15, 100, 200]))


def _offset(rng: Generator, case: Case) -> Case:
    return replace(case, cost=case.matrix() + pick(rng, [1e3, 1e6, 1e9, -1e9, 1e12]))


def _negate(rng: Generator, case: Case) -> Case:
    return replace(case, cost=pick(rng, [-20, 0, 0.5]) - case.matrix())


def _retotal(rng: Generator, case: Case) -> Case:
    total = 10.0 ** pick(rng, [-12, -6, 3, 12])
    return Case(case.cost, case.a * total, case.b * total, case.masses or (case.a, case.b))


def _read_only(matrix: Array) -> Array:
    view = matrix.view()
    view.flags.writeable = False
    return view


def _frame(matrix: Array) -> Any:
    import pandas as pd

    return pd.DataFrame(matrix)


# The same numbers, held differently
LAYOUTS: dict[str, Callable[[Array], Any]] = {
    "list": lambda matrix: matrix.tolist(),
    "fortran": np.asfortranarray,
    "strided": lambda matrix: np.repeat(matrix, 2, axis=1)[:, ::2],
    "reversed": lambda matrix: matrix[::-1, ::-1].copy()[::-1, ::-1],
    "read_only": _read_only,
    "big_endian": lambda matrix: matrix.astype(matrix.dtype.newbyteorder(">")),
    "numpy_matrix": lambda matrix: matrix.view(np.matrix),
    "pandas": _frame,
}


def _then(kind: Kind, change: Callable[[Generator, Case], Case]) -> Kind:
    return lambda rng, m, n: change(rng, kind(rng, m, n))


def _held_as(layout: Callable[[Array], Any]) -> Kind:
    return _then(_plain(_random, _uneven), lambda rng, case: replace(case, cost=layout(case.cost)))


# Kinds in which the cost and the weights belong together


def _split(rng: Generator, total: int, parts: int) -> Array:
    return 1 + rng.multinomial(total - parts, np.full(parts, 1 / parts))


def _counts(rng: Generator, m: int, n: int) -> Case:
    total = 7 * max(m, n)
    return Case(_random(rng, m, n), _split(rng, total, m), _split(rng, total, n))


def _rounded_parts(rng: Generator, m: int, n: int, between: float) -> Case:
    parts = min(m, n, int(rng.integers(2, 6)))
    row_part, column_part = (rng.permutation(size) % parts for size in (m, n))
    supply, demand = np.zeros(m, dtype=int), np.zeros(n, dtype=int)
    for part in range(parts):
        total = int(rng.integers(3, 10)) * max(m, n)
        for masses, members in ((supply, row_part == part), (demand, column_part == part)):
            masses[members] = _split(rng, total, members.sum())
    cost = np.where(np.equal.outer(row_part, column_part), _random(rng, m, n), between)
    return Case(cost, supply * 0.1, demand * 0.1, (supply, demand))


def _identical(rng: Generator, m: int, n: int) -> Case:
    points, weights = rng.random((m, 2)), _uneven(rng, m)
    return Case(cdist(points, points, "sqeuclidean"), weights, weights.copy())


def _clusters(rng: Generator, m: int, n: int) -> Case:
    sides = []
    for size, near_share in ((m, 0.5), (n, 0.49)):
        far = np.arange(size) >= size // 2
        weights = np.where(far, (1 - near_share) / far.sum(), near_share / max(size // 2, 1))
        sides.append((rng.normal(size=(size, 2)) + 1e6 * far[:, None], weights / weights.sum()))
    (x, a), (y, b) = sides
    return Case(cdist(x, y, "sqeuclidean"), a, b)


def _two_groups(rng: Generator, size: int, share: float) -> tuple[Array, Array]:
    """Which nodes are in the second group, and weights that give it `share` of the mass, if it has any."""
    second = np.arange(size) >= rng.integers(1, max(size, 2))
    weights = rng.uniform(0.5, 1.5, size)
    weights[~second] *= (1 - share) / weights[~second].sum()
    weights[second] *= share / (weights[second].sum() or 1)
    return second, weights / weights.sum()


def _across_a_gap(rng: Generator, m: int, n: int) -> Case:
    """A small mass must pass from one group to the other."""
    small = 10.0 ** rng.uniform(-7, -2)
    share = pick(rng, [small, 0.3])
    (far_row, a), (far_column, b) = _two_groups(rng, m, share), _two_groups(rng, n, share + small)
    return Case(np.not_equal.outer(far_row, far_column) + pick(rng, [0, 0.01]) * _random(rng, m, n), a, b)


def _dear_entries(rng: Generator, m: int, n: int) -> Case:
    """Much mass must pass between two groups, along entries far dearer than the rest."""
    (far_row, a), (far_column, b) = _two_groups(rng, m, 1 / 3), _two_groups(rng, n, 1 / 2)
    dear = 10.0 ** pick(rng, [3, 4, 6])
    return Case(np.where(np.not_equal.outer(far_row, far_column), dear, _random(rng, m, n)), a, b)


def _far_clusters(rng: Generator, m: int, n: int) -> Case:
    centres = 10.0 ** pick(rng, [1, 2, 3]) * rng.normal(size=(int(rng.integers(2, 6)), 2))
    x, y = (rng.choice(centres, size) + rng.normal(size=(size, 2)) for size in (m, n))
    return Case(pinsot.PointCloud(x, y, pick(rng, METRICS[:3])), _uneven(rng, m), _uneven(rng, n))


def _raw_histograms(rng: Generator, m: int, n: int) -> Case:
    """A narrow bell against a wide one, under the squared distance between bins."""
    sides = []
    for size, width in ((m, 0.03), (n, 0.2)):
        bins = np.arange(size) * (1000 // size + 1.0)
        logs = -0.5 * ((bins - rng.uniform(200, 800)) / (1000 * width)) ** 2
        weights = np.exp(logs - logs.max())
        sides.append((bins, weights / weights.sum()))
    (x, a), (y, b) = sides
    return Case(np.subtract.outer(x, y) ** 2, a, b)


def _byte_images(rng: Generator, m: int, n: int) -> Array:
    return cdist(rng.integers(256, size=(m, 64)), rng.integers(256, size=(n, 64)), "sqeuclidean")


def _gates(rng: Generator, m: int, n: int) -> Array:
    """Unwanted pairs have one large cost, and a plan may have to use some of them."""
    wanted = rng.random((m, n)) < rng.uniform(1, 3) / min(m, n)
    return np.where(wanted, 10 * _random(rng, m, n), 10.0 ** pick(rng, [3, 5, 9, 18]))


def _staircase(rng: Generator, m: int, n: int) -> Case:
    """Only the dear diagonal is feasible, so the potentials must climb with every row."""
    cost = np.where(np.tri(m, dtype=bool), np.inf, 1.0)
    np.fill_diagonal(cost, 5)
    return Case(cost, _uniform(rng, m), _uniform(rng, m))


def _grid(rng: Generator, m: int, n: int) -> Case:
    dimension = int(rng.integers(1, 4))
    shape = tuple(max(1, round(m ** (1 / dimension) * rng.uniform(0.7, 1.2))) for _ in range(dimension))
    a, b = (pick(rng, [_uneven, _with_zeros])(rng, int(np.prod(shape))).reshape(shape) for _ in range(2))
    return Case(pinsot.Grid(shape, pick(rng, METRICS[:3]), pick(rng, [1.0, 0.1, 3.0])), a, b)


def _column_weights(rng: Generator, m: int, n: int) -> Case:
    return Case(_random(rng, m, n), _uneven(rng, m)[:, None], _uneven(rng, n)[:, None])


_easy = _plain(_random)

KINDS: dict[str, Kind] = {
    "random": _easy,
    "plane": _plain(_plane, _uneven),
    "one_huge": _then(_easy, _one_huge),
    "most_huge": _then(_easy, _most_huge),
    "huge_used": _then(_easy, _huge_row),
    "scaled": _then(_easy, _scale),
    "offset": _then(_easy, _offset),
    "negative": _then(_easy, _negate),
    "forbidden": _then(_easy, _forbid),
    "staircase": _staircase,
    "integer": _plain(_integer),
    "boolean": _plain(_boolean),
    "zero_weights": _plain(_plane, _with_zeros),
    "tails": _plain(_line, _tails),
    "counts": _counts,
    "any_total": _then(_counts, _retotal),
    "float32_weights": _plain(_random, _float32),
    "parts_huge": lambda rng, m, n: _rounded_parts(rng, m, n, pick(rng, HUGE)),
    "parts_forbidden": lambda rng, m, n: _rounded_parts(rng, m, n, np.inf),
    "identical": _identical,
    "constant": _plain(_constant),
    "additive": _plain(_additive),
    "repeated_points": _plain(_repeated),
    "cityblock": _plain(_cityblock, _uneven),
    "clusters": _clusters,
    "far_points": _plain(lambda rng, m, n: _cloud(rng, m, n, origin=1e8)),
    "one_row": lambda rng, m, n: _easy(rng, 1, n),
    "one_column": lambda rng, m, n: _easy(rng, m, 1),
    "two_rows": lambda rng, m, n: _easy(rng, 2, min(max(m * n // 2, 1), 100_000)),
    "two_columns": lambda rng, m, n: _easy(rng, min(max(m * n // 2, 1), 100_000), 2),
    "float16": _held_as(lambda matrix: matrix.astype(np.float16)),
    "float32": _held_as(lambda matrix: matrix.astype(np.float32)),
    **{name: _held_as(layout) for name, layout in LAYOUTS.items()},
    "column_weights": _column_weights,
    "point_cloud": _plain(_cloud, _uneven),
    "grid": _grid,
    "sparse": _then(_plain(_random, _uneven), _sparsify),
    "skewed": _plain(_plane, _skewed),
    "across_a_gap": _across_a_gap,
    "dear_entries": _dear_entries,
    "raw_histograms": _raw_histograms,
    "byte_images": _plain(_byte_images),
    "weighted_offset": _then(_plain(_plane, _uneven), _offset),
    "far_clusters": _far_clusters,
    "gates": _plain(_gates),
    "half_precision": _plain(lambda rng, m, n: _plane(rng, m, n).astype(np.float16), _float16),
}


def mixed(rng: Generator, m: int, n: int) -> Case:
    """Any cost with any weights, then a random few of the hardships, in any layout."""
    costs = [_random, _plane, _line, _integer, _boolean, _constant, _additive, _repeated, _cityblock, _cloud]
    weights = [_uniform, _uneven, _with_zeros, _tails, _float32, _skewed]
    case = Case(pick(rng, costs)(rng, m, n), pick(rng, weights)(rng, m), pick(rng, weights)(rng, n))
    # One blocking change at most, since each spares a different plan, and after the scaling that
    # would overflow its entries.
    blocking = pick(rng, [_one_huge, _most_huge, _forbid, _sparsify])
    for change in (_negate, _offset, _scale, _huge_row, blocking, _retotal):
        if rng.random() < (0.4 if change is blocking else 0.15):
            case = change(rng, case)
    if isinstance(case.cost, np.ndarray) and rng.random() < 0.3:
        case = replace(case, cost=pick(rng, LAYOUTS.values())(case.cost))
    return case


# Unbalanced kinds

LARGEST_GROWTH = 30  # of the logarithm of a mass, through negative costs: much more would overflow


def _penalise(rng: Generator, case: Case, *, may_be_exact: bool = True) -> Case:
    """Penalties from 1e-6 to 1e12 of the costs: equal, unrelated, or one of them infinite."""
    unit, least = case.typical_cost(), -float(case.matrix().min(initial=0)) / LARGEST_GROWTH
    exponents = rng.uniform(-6, 12, 2) if rng.random() < 0.5 else rng.uniform(-2, 2, 2)
    first, second = (max(unit * 10.0**exponent, least) for exponent in exponents.tolist())
    pairs = [(first, first), (first, first), (first, second)]
    if may_be_exact:
        pairs += [(first, np.inf), (np.inf, second)]
    return replace(case, unbalanced=pick(rng, pairs))


def _apart(factors: list[float]) -> Callable[[Generator, Case], Case]:
    return lambda rng, case: replace(case, b=case.b * pick(rng, factors))


def _outliers(rng: Generator, m: int, n: int) -> Case:
    """Points so far from the rest that their masses underflow."""
    x, y = (rng.normal(size=(size, 2)) for size in (m, n))
    for points in (x, y):
        points[rng.random(len(points)) < 0.2] *= pick(rng, [30, 1e3])
    return Case(pinsot.PointCloud(x, y), _uneven(rng, m), _uneven(rng, n))


def _stranded(rng: Generator, m: int, n: int) -> Case:
    """Rows and columns with no allowed entry."""
    cost = _random(rng, m, n)
    cost[rng.random((m, n)) < 0.3] = np.inf
    cost[rng.integers(m)] = np.inf
    cost[:, rng.random(n) < 0.2] = np.inf
    case = Case(pick(rng, [np.asarray, stored])(cost), _uneven(rng, m), 2 * _uneven(rng, n))
    return _penalise(rng, case, may_be_exact=False)


def _unbalanced(*names: str) -> Kind:
    """One of these balanced kinds, with totals that are equal or a few times apart."""
    return _then(
        _then(lambda rng, m, n: KINDS[pick(rng, names)](rng, m, n), _apart([1, 1, 0.3, 1.01, 4])), _penalise
    )


UNBALANCED_KINDS: dict[str, Kind] = {
    "plain": _unbalanced("random", "plane", "point_cloud", "grid", "counts", "one_row", "one_column"),
    "millionfold": _then(_then(KINDS["plane"], _apart([1e-6, 1e6])), _penalise),
    "outliers": _then(_outliers, _penalise),
    "zero_weights": _unbalanced("zero_weights"),
    "skewed": _unbalanced("skewed", "tails"),
    "negative": _unbalanced("negative"),
    "ties": _unbalanced("constant", "additive", "repeated_points", "cityblock", "integer", "identical"),
    "forbidden": _unbalanced("forbidden", "sparse", "staircase", "parts_forbidden", "one_huge"),
    "stranded": _stranded,
    "any_scale": _unbalanced("scaled", "any_total", "far_clusters", "raw_histograms"),
}


# Kinds whose potentials are bounded: partial transport, and total variation


def _part(rng: Generator, case: Case) -> Case:
    """Some share of the smaller total moves. The case was balanced, so forbidden pairs can carry it."""
    most = min(case.total, float(np.asarray(case.b, dtype=np.float64).sum()))
    if case.masses or not np.isfinite(case.matrix()).all():  # parts may balance only to rounding
        return replace(case, mass=most * rng.uniform(0.01, 0.99))
    return replace(
        case, mass=pick(rng, ["max", most * rng.random(), most / 2, most * 1e-6, most * (1 - 1e-6)])
    )


def _vary(rng: Generator, case: Case) -> Case:
    """Penalties as for KL, but too high for any negative cost to repay making mass."""
    least = -float(case.matrix().min(initial=0))
    penalties = tuple(max(penalty, 1.01 * least) for penalty in _penalise(rng, case).unbalanced)
    return replace(case, unbalanced=penalties, unbalanced_type="TV")


def _bounded(change: Callable[[Generator, Case], Case], names: tuple[str, ...]) -> Kind:
    kind = _then(lambda rng, m, n: KINDS[pick(rng, names)](rng, m, n), _apart([1, 1, 0.3, 1.01, 4, 1e6]))
    return _then(kind, change)


_BOUNDED_FAMILIES = {
    "plain": ("random", "plane", "point_cloud", "grid", "counts", "one_row", "one_column"),
    "weights": ("zero_weights", "skewed", "tails", "any_total"),
    "negative": ("negative", "offset"),
    "ties": ("constant", "additive", "repeated_points", "cityblock", "integer", "identical"),
    "forbidden": ("forbidden", "sparse", "staircase", "parts_forbidden", "one_huge", "gates"),
    "any_scale": ("scaled", "far_clusters", "raw_histograms", "dear_entries"),
}
BOUNDED_KINDS: dict[str, Kind] = {
    f"{marginal} {family}": _bounded(change, names)
    for marginal, change in (("partial", _part), ("variation", _vary))
    for family, names in _BOUNDED_FAMILIES.items()
}
