"""POT's conventions for weights, limits, sparse costs and result codes."""

from numbers import Real
from typing import Any

import numpy as np
import scipy.sparse

from pinsot._costs.sparse import check_unpadded
from pinsot._model.result import Result
from pinsot._support.checks import real_array

INFEASIBLE, OPTIMAL, MAX_ITER_REACHED = 0, 1, 3


def result_code(result: Result) -> int:
    """POT has one code for every solve that ends early."""
    return OPTIMAL if result.status == "optimal" else MAX_ITER_REACHED


def is_uniform(weights: Any) -> bool:
    """Whether `weights` is None or empty, POT's two ways to ask for uniform weights."""
    if isinstance(weights, list | tuple):
        return not weights
    return weights is None or getattr(weights, "shape", None) == (0,)


def positive_count(name: str, count: Any) -> int:
    """`count` as an int. Whole floats pass, since POT programs often write 1e6."""
    if not isinstance(count, Real):
        raise TypeError(f"{name} is {count!r}; it must be a positive whole number or None")
    if count < 1 or count % 1 != 0:
        raise ValueError(f"{name} is {count!r}; it must be a positive whole number or None")
    return int(float(count))


def shape_of(name: str, x: Any) -> tuple[int, ...]:
    return tuple(np.shape(real_array(name, x) if isinstance(x, list | tuple) else x))


def transposed(b: Any) -> Any:
    """The columns of a 2-D `b` as a batch."""
    return b.T if hasattr(b, "T") else real_array("b", b).T


def weight_columns(b: Any) -> list[Any] | None:
    """The columns of a 2-D `b`, which poses one problem for each; otherwise None."""
    return [b[:, k] for k in range(b.shape[1])] if b is not None and b.ndim == 2 else None


def cheapest_edges(rows: Any, columns: Any, costs: Any, shape: tuple[int, int]) -> Any:
    """A sparse cost. A repeated pair offers parallel edges in POT, where SciPy would add its entries."""
    rows, columns = rows.astype(np.int64), columns.astype(np.int64)
    matrix = scipy.sparse.csr_array((costs, (rows, columns)), shape=shape)
    if matrix.nnz == len(costs):
        return matrix
    pairs = rows * shape[1] + columns
    order = np.lexsort((costs, ~np.isnan(costs), pairs))  # A NaN is kept, for the solver to report.
    kept = order[np.unique(pairs[order], return_index=True)[1]]
    return scipy.sparse.csr_array((costs[kept], (rows[kept], columns[kept])), shape=shape)


def as_pot_reads(M: Any) -> Any:
    """Any cost, with only the cheapest of a sparse matrix's repeated entries."""
    if not scipy.sparse.issparse(M) or M.ndim != 2:
        return M
    check_unpadded("M", M)
    edges = M.tocoo()
    return cheapest_edges(edges.row, edges.col, edges.data, M.shape)


def rescaled(a: Any, b: Any) -> tuple[Any, Any]:
    """The weights, with `b` rescaled to the total of `a`, which is 1 if `a` is uniform."""
    if b is None:
        return a, b
    wanted, total = 1.0 if a is None else a.sum(dtype=np.float64), b.sum(dtype=np.float64)
    if not (0 < total < np.inf and 0 < wanted < np.inf):
        return a, b  # The solver names the entry at fault.
    return a, b.astype(np.float64) * (wanted / total)
