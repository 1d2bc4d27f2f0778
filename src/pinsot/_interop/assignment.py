"""SciPy's `linear_sum_assignment`.

The compiled matching solver takes most problems. It leaves those on which the general solver is quicker, as
transport problems with whole weights, whose vertices are whole.
"""

import math
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from pinsot import _core
from pinsot._api.solve import solve_quietly, warn_if_unfinished
from pinsot._costs import PointCloud
from pinsot._costs.dense import readable
from pinsot._costs.intake import take_in
from pinsot._costs.sparse import check_unpadded, rows_of
from pinsot._model.problem import outward_indices
from pinsot._model.result import Result, Status
from pinsot._model.settings import check_settings
from pinsot._support.checks import check_real, real_array
from pinsot._support.errors import InfeasibleError
from pinsot._support.tensors import outside_compiler

Pairs = tuple[NDArray[np.intp], NDArray[np.intp]]
INFEASIBLE = "cost matrix is infeasible: every complete matching uses a forbidden pair"
SAMPLED_ROWS = 32  # of a large matrix, which with the matched entries show how fine its costs are


@outside_compiler
def linear_sum_assignment(cost_matrix: Any, maximize: bool = False) -> Pairs:
    """Match rows to columns at the least total cost, as `scipy.optimize.linear_sum_assignment` does.

    A gate, which is a large finite cost that marks a pair as unwanted, may be of any size: where some must be
    used, the other pairs are still the best ones.

    Parameters
    ----------
    cost_matrix : array-like of shape (m, n), sparse matrix or PointCloud
        `inf` forbids a pair, or `-inf` if `maximize` is true. So does an entry absent from a sparse matrix.
        A sparse matrix or a cloud is never made dense, and is solved to the precision of `solve`.
    maximize : bool
        Find the greatest total instead.

    Returns
    -------
    row_ind, col_ind : integer arrays of length min(m, n)
        The matched pairs, by increasing row. Among equally good matchings, the choice may not be SciPy's.

    Raises
    ------
    ValueError
        If the matrix is not 2-D, or holds NaN, a masked entry or the other infinity.
        `InfeasibleError` if every complete matching uses a forbidden pair.

    Examples
    --------
    >>> rows, columns = linear_sum_assignment([[7, 2, 5], [6, 1, 9]])
    >>> rows.tolist(), columns.tolist()
    ([0, 1], [2, 1])
    """
    if pairs := _core.assign(cost_matrix, bool(maximize)):
        return pairs
    if isinstance(cost_matrix, PointCloud):
        return _match_farthest(cost_matrix) if maximize else _match_with_no_matrix(cost_matrix)
    if scipy.sparse.issparse(cost_matrix) and cost_matrix.ndim == 2:
        check_real("cost_matrix", cost_matrix.dtype)
        check_unpadded("cost_matrix", cost_matrix)
        return _match_with_no_matrix(-cost_matrix.astype(np.float64) if maximize else cost_matrix)
    given = real_array("cost_matrix", cost_matrix)
    if given.ndim != 2:
        raise ValueError(f"cost_matrix: expected a matrix (2-D array), got a {given.ndim}-D array")
    if given.size == 0:
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    cost = readable(given)
    if cost is not cost_matrix and (pairs := _core.assign(cost, bool(maximize))):
        return pairs
    if maximize:
        cost = -cost
    try:
        return _match(cost)
    except InfeasibleError as error:
        error.args = (INFEASIBLE,)
        raise
    except ValueError:
        invalid = np.argwhere(~(cost > -np.inf))
        if not len(invalid):
            raise
        i, j = invalid[0]
        raise ValueError(
            f"matrix contains invalid numeric entries: cost_matrix[{i}, {j}] is {given[i, j]}"
        ) from None


def _match_with_no_matrix(cost: Any) -> Pairs:
    m, n = cost.shape
    if 0 in (m, n):
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    try:
        result = solve_quietly(cost, np.ones(m), np.ones(n), check_settings(mass=None if m == n else "max"))
    except InfeasibleError as error:
        error.args = (INFEASIBLE,)
        raise
    warn_if_unfinished(result)
    plan = result.sparse_plan.tocoo()
    return plan.row[plan.data > 0.5].astype(np.intp), plan.col[plan.data > 0.5].astype(np.intp)


def _match_farthest(cloud: PointCloud) -> Pairs:
    """Matches the points' numbers, under a metric that negates the cloud's."""
    cost, layout = take_in(cloud, 1)

    def negated(rows: NDArray[Any], columns: NDArray[Any]) -> NDArray[Any]:
        return -cost.block(rows[:, 0].astype(np.intp), columns[:, 0].astype(np.intp))

    numbers = PointCloud(np.arange(cost.shape[0]), np.arange(cost.shape[1]), negated)
    rows, columns = outward_indices(layout, *_match_with_no_matrix(numbers))
    order = np.argsort(rows)
    return rows[order].astype(np.intp), columns[order].astype(np.intp)


def _match(cost: NDArray[Any]) -> Pairs:
    m, n = cost.shape
    # An invalid entry must reach the solver, to be reported; only these slender cases pay for the look.
    if 2 * min(m, n) ** 2 < max(m, n) and cost.min() > -np.inf:
        if m < n:
            kept = _useful_columns(cost)
            rows, columns = _match_by_transport(cost[:, kept])
            return rows, kept[columns]
        kept = _useful_columns(cost.T)
        rows, columns = _match_by_transport(cost[kept])
        return kept[rows], columns
    return _match_by_transport(cost)


def _useful_columns(wide: NDArray[Any]) -> NDArray[np.intp]:
    """Each of the m rows needs only its m cheapest columns: the other rows cannot take them all."""
    m = len(wide)
    return np.unique(np.concatenate([np.argpartition(row, m - 1)[:m].copy() for row in wide]))


def _transport(cost: NDArray[Any]) -> Result:
    """One more row or column, free of cost, takes all that the longer side has left over."""
    m, n = cost.shape
    padded = cost if m == n else np.pad(cost, ((0, int(m < n)), (0, int(n < m))))
    a, b = np.ones(padded.shape[0]), np.ones(padded.shape[1])
    a[m:], b[n:] = n - m, m - n
    return solve_quietly(padded, a, b, check_settings())


def _match_by_transport(cost: NDArray[Any]) -> Pairs:
    m, n = cost.shape
    try:
        result = _transport(cost)
    except ValueError as error:
        if isinstance(error, InfeasibleError) or not cost.min() > -np.inf:
            raise
        result = None  # the potentials overflow
    if result is None or result.status is not Status.OPTIMAL:
        return _match_gated(cost, np.zeros(m), np.zeros(n), math.inf)
    plan = result.sparse_plan
    rows = rows_of(plan.indptr)
    real = (plan.data > 0.5) & (rows < m) & (plan.indices < n)
    rows, columns = rows[real], plan.indices[real].astype(np.intp)

    u, v = result.potentials
    matched = np.abs(cost[rows, columns])
    size = float(max(matched.max(), np.abs(u).max(), np.abs(v).max()))
    seen = np.append(matched, np.abs(cost[:: -(-m // SAMPLED_ROWS)]))
    if _core.blurs(size, float(seen.min(where=seen > 0, initial=math.inf))):
        return _match_gated(cost, u[:m], v[:n], size)
    return rows, columns


def _match_gated(cost: NDArray[Any], u: NDArray[Any], v: NDArray[Any], size: float) -> Pairs:
    """For costs whose small entries are lost in the rounding of potentials of this size."""
    if (lowered := _with_lower_gates(cost)) is not None:
        return linear_sum_assignment(lowered)
    if pairs := _core.assign_exactly(cost, u, v, size):
        return pairs
    return _match_by_transport(np.where(cost < np.inf, 0.0, np.inf))  # raises InfeasibleError, with its proof


def _with_lower_gates(cost: NDArray[Any]) -> NDArray[Any] | None:
    """The same problem with its largest entries only just too large to trade for others, if that is lower."""
    magnitudes = np.abs(cost)
    gate = float(magnitudes.max(where=magnitudes < np.inf, initial=0))
    enough = 4 * min(cost.shape) * float(magnitudes.max(where=magnitudes < gate, initial=0)) or 1.0
    if not enough < gate / 2:
        return None
    lowered = cost.astype(np.float64)
    np.copysign(enough, lowered, out=lowered, where=magnitudes == gate)
    return lowered
