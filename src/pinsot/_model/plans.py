"""The plan behind a result, in the caller's layout, built only as far as it is asked for."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from pinsot._costs.intake import Layout
from pinsot._costs.sparse import rows_of
from pinsot._model.problem import outward_indices, outward_plan
from pinsot._support.checks import allocate, finite_floats
from pinsot._support.lazy import cached_property
from pinsot._support.types import Floats, Indices


class Plan(Protocol):
    @property
    def sparse(self) -> Any: ...

    @property
    def dense(self) -> Floats: ...

    def times(self, values: Floats) -> Floats: ...

    def marginals(self) -> tuple[Floats, Floats]: ...


def mean_targets(times: Callable[[Floats], Floats], n: int, y: Any) -> Floats:
    """Each source's mean of `y`, from the product with a plan of n columns."""
    targets = finite_floats("y", y)
    if targets.ndim not in (1, 2) or len(targets) != n:
        raise ValueError(f"y has shape {targets.shape}; it must be ({n},) or ({n}, d), a row for each target")
    sums = times(np.column_stack([targets, np.ones(n)]))
    with np.errstate(invalid="ignore"):
        means: Floats = sums[:, :-1] / sums[:, -1:]
    return means if targets.ndim == 2 else means[:, 0]


class ExactPlan:
    """Row starts, columns and masses in the solver's layout; or None, if no plan was found in time."""

    def __init__(
        self, entries: tuple[Indices, Indices, Floats] | None, layout: Layout, shape: tuple[int, int]
    ) -> None:
        self._entries, self._layout, self._shape = entries, layout, shape

    def _found(self) -> tuple[Indices, Indices, Floats]:
        if self._entries is None:
            raise ValueError(
                "the solve ended before it found a feasible plan on the allowed pairs; let it run longer"
            )
        return self._entries

    @cached_property
    def sparse(self) -> Any:
        plan = outward_plan(self._layout, self._found(), self._shape)
        # Older releases of scipy.sparse.csgraph take no wider indices.
        if max(plan.nnz, *self._shape) < 2**31:
            plan.indices = plan.indices.astype(np.int32, copy=False)
            plan.indptr = plan.indptr.astype(np.int32, copy=False)
        return plan

    @cached_property
    def dense(self) -> Floats:
        starts, columns, values = self._found()
        plan = allocate(self._shape, "the dense plan", "use sparse_plan instead")
        plan[outward_indices(self._layout, rows_of(starts), columns)] = values
        return plan

    def times(self, values: Floats) -> Floats:
        return np.asarray(self.sparse @ values)

    def marginals(self) -> tuple[Floats, Floats]:
        return np.asarray(self.sparse.sum(axis=1)), np.asarray(self.sparse.sum(axis=0))
