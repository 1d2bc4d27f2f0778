"""A checked problem in the solver's layout, and the way back to the caller's."""

from __future__ import annotations

import copy
import math
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from pinsot import _core
from pinsot._costs import Grid
from pinsot._costs.base import Cost
from pinsot._costs.intake import Layout, take_in
from pinsot._costs.sparse import rows_of
from pinsot._model.marginal import Marginal
from pinsot._model.penalties import Penalties
from pinsot._model.weights import mass_within, take_weights
from pinsot._support.checks import check_labels, place
from pinsot._support.errors import InfeasibleError
from pinsot._support.types import Floats, Indices


def _some(noun: str, indices: Indices) -> str:
    if indices.size == 1:
        return f"{noun} {indices[0]}"
    if indices.size > 6:
        return f"{noun}s {', '.join(map(str, indices[:5]))} and {indices.size - 5} more"
    return f"{noun}s {', '.join(map(str, indices[:-1]))} and {indices[-1]}"


def inward_vectors(layout: Layout, by_row: Floats, by_column: Floats) -> tuple[Floats, Floats]:
    if layout.row_order is not None and layout.column_order is not None:
        by_row, by_column = by_row[layout.row_order], by_column[layout.column_order]
    return (by_column, by_row) if layout.transposed else (by_row, by_column)


def outward_indices(layout: Layout, rows: Indices, columns: Indices) -> tuple[Indices, Indices]:
    if layout.transposed:
        rows, columns = columns, rows
    if layout.row_order is not None and layout.column_order is not None:
        return layout.row_order[rows], layout.column_order[columns]
    return rows, columns


def outward_vectors(layout: Layout, by_row: Floats, by_column: Floats) -> tuple[Floats, Floats]:
    if layout.transposed:
        by_row, by_column = by_column, by_row
    if layout.row_order is None or layout.column_order is None:
        return by_row, by_column
    rows, columns = np.empty_like(by_row), np.empty_like(by_column)
    rows[layout.row_order], columns[layout.column_order] = by_row, by_column
    return rows, columns


def outward_plan(layout: Layout, plan: tuple[Indices, Indices, Floats], shape: tuple[int, int]) -> Any:
    """The caller's `csr_array`, from the solver's row starts, columns and values."""
    starts, columns, values = plan
    if not layout.transposed and layout.row_order is None:
        return scipy.sparse.csr_array((values, columns, starts), shape=shape)
    return scipy.sparse.csr_array((values, outward_indices(layout, rows_of(starts), columns)), shape=shape)


def is_assignment(a: Floats, b: Floats) -> bool:
    return a.size == b.size and bool((a == a[0]).all() and (b == b[0]).all())


class Problem:
    """A cost and two marginals, each exact, penalised or an upper bound, all in the solver's layout."""

    def __init__(
        self,
        cost: Any,
        a: ArrayLike | None,
        b: ArrayLike | None,
        threads: int,
        penalties: Penalties | None = None,
        mass: float | str | None = None,
        order: Layout | None = None,
        variation: bool = False,
    ) -> None:
        """`order` is that of an earlier cloud, whose points have hardly moved.

        With `variation`, the penalties are on the total variation and not on KL.
        """
        check_labels(cost, a, b)
        self.cost, self.layout = take_in(cost, threads, order)
        self.shape = self.cost.shape[::-1] if self.layout.transposed else self.cost.shape  # the caller's
        self.grid = cost if isinstance(cost, Grid) else None
        weights = take_weights(
            a,
            b,
            self.shape,
            None if self.grid is None else self.grid.shape,
            balanced=penalties is None and mass is None,
            default_total=None if mass is None else 1.0,
        )
        self.mass = None if mass is None else mass_within(mass, weights)
        self.a, self.b = inward_vectors(self.layout, weights.a, weights.b)
        self.total, self.allowance = weights.total, weights.allowance
        self.penalties = Penalties(*penalties[::-1]) if penalties and self.layout.transposed else penalties
        self._variation = variation

    @property
    def marginals(self) -> tuple[Marginal, Marginal]:
        def marginal(weights: Floats, penalty: float) -> Marginal:
            if self.mass is not None:
                return Marginal(weights, high=0.0)
            return (
                Marginal(weights, low=-penalty, high=penalty)
                if self._variation
                else Marginal(weights, penalty)
            )

        rows, columns = self.penalties or (math.inf, math.inf)
        return marginal(self.a, rows), marginal(self.b, columns)

    @property
    def balanced(self) -> bool:
        return self.penalties is None and self.mass is None

    @property
    def bounded(self) -> bool:
        """Whether the marginals put bounds on the potentials."""
        return any(side.bounded for side in self.marginals)

    def part(self, cost: Cost, a: Floats, b: Floats) -> Problem:
        """A problem that this one reduces to. Its layout is the solver's own."""
        part = copy.copy(self)
        part.cost, part.layout, part.shape, part.grid = cost, Layout(), cost.shape, None
        part.a, part.b, part.total = a, b, _core.total_of(a)
        return part

    def is_assignment(self) -> bool:
        return is_assignment(self.a, self.b)

    def invalid_cost(self) -> ValueError:
        """The error for a cost on which a pass has failed."""
        first: tuple[int, int, float] | None = None
        for i, j, values in self.cost.invalid_entries():
            rows, columns = outward_indices(self.layout, i, j)
            k = np.lexsort((columns, rows))[0]
            if first is None or (rows[k], columns[k]) < first[:2]:
                first = (int(rows[k]), int(columns[k]), float(values[k]))
            if not self.layout.transposed:
                break
        if first is None:
            return self.overflow()
        cause = "NaN" if math.isnan(first[2]) else "-inf"
        return ValueError(
            f"{place('cost', first[:2])} is {cause}; a cost is a finite number, or +inf to forbid a pair"
        )

    def overflow(self) -> ValueError:
        return ValueError(
            "cost has entries that must be used and are so large that potentials overflow; scale it down"
        )

    def infeasible(self, stranded: Indices, threads: int) -> InfeasibleError:
        """The error for a set of nodes, rows and then columns, whose rows reach only its columns."""
        m, n = self.cost.shape
        in_set = np.zeros(m + n, dtype=bool)
        in_set[stranded] = True
        if self.layout.transposed:  # the columns outside the set reach only the rows outside it
            sources = ~in_set[m:] & (self.b > 0)
            least = self.cost.price(np.where(sources, 0.0, -np.inf), np.full(m, np.inf), 0, threads)[0]
            inner = np.flatnonzero(least < np.inf), np.flatnonzero(sources)
        else:
            least = self.cost.column_softmin(np.where(in_set[:m], 0.0, -np.inf), 0.0, threads)
            inner = np.flatnonzero(in_set[:m]), np.flatnonzero(least < np.inf)
        rows, columns = map(np.sort, outward_indices(self.layout, *inner))
        a, b = outward_vectors(self.layout, self.a, self.b)
        s = "s" * (rows.size == 1)
        reach = "no column"
        if columns.size:
            reach = f"only {_some('column', columns)}, which can take {b[columns].sum() / self.total:.12g}"
        return InfeasibleError(
            f"no plan is feasible: {_some('row', rows)} hold{s} {a[rows].sum() / self.total:.12g} "
            f"of the mass and reach{'es' * len(s)} {reach}",
            rows,
            columns,
        )

    def unreachable(self, stranded: Indices, *, in_rows: bool) -> InfeasibleError:
        """The error for rows, or columns, whose marginal is exact and that have no entry to use."""
        none = np.zeros(0, np.intp)
        inner = (stranded, none) if in_rows else (none, stranded)
        rows, columns = map(np.sort, outward_indices(self.layout, *inner))
        noun, other, nodes = ("row", "column", rows) if rows.size else ("column", "row", columns)
        return InfeasibleError(
            f"no plan is feasible: {_some(noun, nodes)} reach{'es' * (nodes.size == 1)} no {other} "
            f"of positive weight, and the {noun} sums are exact; a finite penalty would let that mass vanish",
            rows,
            columns,
        )
