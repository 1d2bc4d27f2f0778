"""Stand-ins for the compiled functions through which POT solves every exact problem."""

from typing import Any

import numpy as np

from pinsot._api.small import emd_arrays
from pinsot._api.solve import solve
from pinsot._costs import PointCloud
from pinsot._interop.conventions import INFEASIBLE, MAX_ITER_REACHED, OPTIMAL, cheapest_edges, result_code
from pinsot._support.errors import InfeasibleError

# POT's own callers pass caps from 50 up, counted in pivots, and expect an optimal plan. A smaller cap
# can only be a request to stop early, and counts our rounds.
_SMALLEST_IGNORED_CAP = 50


class Replacements:
    """POT's compiled functions, with their parameter names and outputs. Older releases pass fewer."""

    def __init__(self, threads: int | None) -> None:
        self.threads = threads

    def emd_c(
        self,
        a: Any,
        b: Any,
        M: Any,
        max_iter: int,
        numThreads: int,
        alpha_init: Any = None,
        beta_init: Any = None,
    ) -> tuple[Any, ...]:
        plain = not _is_heeded(max_iter) and (alpha_init is None or beta_init is None)
        if plain and (small := emd_arrays(a, b, M)) is not None:
            return *small, OPTIMAL
        result, *rest = self._solve(M, a, b, max_iter, alpha_init, beta_init)
        return np.zeros(M.shape) if result is None else _writeable(result.plan), *rest

    def emd_c_sparse(
        self,
        a: Any,
        b: Any,
        edge_sources: Any,
        edge_targets: Any,
        edge_costs: Any,
        max_iter: int,
        alpha_init: Any = None,
        beta_init: Any = None,
    ) -> tuple[Any, ...]:
        cost = cheapest_edges(edge_sources, edge_targets, edge_costs, (len(a), len(b)))
        return _as_flows(*self._solve(cost, a, b, max_iter, alpha_init, beta_init))

    def emd_c_lazy(
        self,
        a: Any,
        b: Any,
        coords_a: Any,
        coords_b: Any,
        metric: str = "sqeuclidean",
        max_iter: int = 100_000,
        alpha_init: Any = None,
        beta_init: Any = None,
    ) -> tuple[Any, ...]:
        cost = PointCloud(coords_a, coords_b, metric)
        return _as_flows(*self._solve(cost, a, b, max_iter, alpha_init, beta_init))

    def _solve(self, cost: Any, a: Any, b: Any, cap: int, u: Any, v: Any) -> tuple[Any, ...]:
        """The result (None if it has no plan), then POT's cost, potentials and result code."""
        max_iter = int(cap) if _is_heeded(cap) else None
        start = None if u is None or v is None else (u, v)
        try:
            result = solve(cost, a, b, max_iter=max_iter, warm_start=start, threads=self.threads)
        except ValueError as error:
            # POT reports these by a code, which its callers turn into a warning or their own error.
            if isinstance(error, InfeasibleError) or _has_no_plan(a, b):
                return None, 0.0, np.zeros(len(a)), np.zeros(len(b)), INFEASIBLE
            raise
        u, v = map(_writeable, result.potentials)
        code = result_code(result)
        planless = code == MAX_ITER_REACHED and result.value == np.inf
        return None if planless else result, result.value, u, v, code


def _is_heeded(cap: int) -> bool:
    return 1 <= cap < _SMALLEST_IGNORED_CAP


def _has_no_plan(a: Any, b: Any) -> bool:
    """A negative weight, or a side of no mass. POT divides `b` by its total, so its zeros come as NaN."""
    emptied = np.isnan(b).all() and np.isfinite(a).all()
    return bool((a < 0).any() or (b < 0).any() or not a.any() or not b.any() or emptied)


def _writeable(array: Any) -> Any:
    return array if array.flags.writeable else array.copy()


def _as_flows(result: Any, *rest: Any) -> tuple[Any, ...]:
    if result is None:
        return np.zeros(0, np.uint64), np.zeros(0, np.uint64), np.zeros(0), *rest
    plan = result.sparse_plan.tocoo()
    return plan.row.astype(np.uint64), plan.col.astype(np.uint64), plan.data, *rest
