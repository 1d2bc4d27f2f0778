"""An entropic plan, computed from the cost and the potentials when it is asked for."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse

from pinsot import _core
from pinsot._costs.base import NativeCost
from pinsot._costs.dense import DenseCost
from pinsot._costs.sparse import SparseCost, rows_of
from pinsot._model.answer import Answer
from pinsot._model.problem import Problem, outward_indices, outward_vectors
from pinsot._support.checks import allocate
from pinsot._support.config import resolve_threads
from pinsot._support.lazy import cached_property
from pinsot._support.types import Floats, Indices


class EntropicPlan:
    """``a_i b_j exp((u_i + v_j - C_ij) / reg)``, for potentials in the solver's layout."""

    def __init__(self, problem: Problem, answer: Answer, reg: float, threads: int) -> None:
        self._problem, self._reg, self._threads = problem, reg, threads
        self._absorbed, self._logs = None, None
        if answer.exponents is not None:
            self._absorbed, rest = answer.exponents
            with np.errstate(divide="ignore"):
                self._logs = rest.u + reg * np.log(problem.a), rest.v + reg * np.log(problem.b)
        self._checksum = problem.cost.checksum(threads)

    @property
    def sparse(self) -> Any:
        raise ValueError("an entropic plan is dense, so it has no sparse_plan; use plan or barycentric_map")

    def _check_cost(self) -> None:
        if self._logs is None:
            raise ValueError("the solve ended before its first sweep, so it has no plan; give it more time")
        if self._problem.cost.checksum(resolve_threads(self._threads)) != self._checksum:
            raise ValueError("the cost has changed since the solve, and an entropic plan is computed from it")

    def target_levels(self) -> Floats:
        """The caller's ``v + reg log b``, up to a constant."""
        self._check_cost()
        assert self._logs is not None
        levels = self._logs if self._absorbed is None else map(np.add, self._logs, self._absorbed)
        return outward_vectors(self._problem.layout, *levels)[1]

    def _write(self, cost: NativeCost, rows: Indices, places: tuple[Indices, Indices], plan: Floats) -> None:
        """The masses of these rows, whose costs are given, go to the sums of their places."""
        assert self._logs is not None
        (f, g), absorbed = self._logs, self._absorbed and (self._absorbed.u[rows], self._absorbed.v)
        threads = resolve_threads(self._threads)
        _core.write_plan(cost.source, f[rows], g, self._reg, absorbed or None, *places, plan, threads)

    def _blocks(self) -> Iterator[tuple[Indices, Indices, Any]]:
        """Some of the caller's rows and columns, and the dense or sparse matrix of their masses."""
        cost, layout = self._problem.cost, self._problem.layout
        if isinstance(cost, SparseCost):
            assert self._logs is not None
            rows, columns, costs = rows_of(cost.entries.starts), cost.entries.columns, cost.entries.values
            with np.errstate(over="ignore", under="ignore"):
                for u, v in (self._absorbed, self._logs) if self._absorbed else (self._logs,):
                    costs = costs - u[rows] - v[columns]
                masses = np.exp(costs / -self._reg)
            plan = scipy.sparse.csr_array((masses, (rows, columns)), cost.shape)
            yield np.arange(cost.shape[0]), np.arange(cost.shape[1]), plan
            return
        columns = np.arange(cost.shape[1])
        for some, block in cost.row_blocks():
            masses = np.zeros(block.shape)
            self._write(DenseCost(block), some, (np.arange(some.size) * columns.size, columns), masses)
            yield *outward_indices(layout, some, columns), masses.T if layout.transposed else masses

    @cached_property
    def dense(self) -> Floats:
        cost, layout, shape = self._problem.cost, self._problem.layout, self._problem.shape
        plan = allocate(shape, "the dense plan", "use barycentric_map, or the exact sparse_plan")
        self._check_cost()
        if isinstance(cost, NativeCost):
            rows: Indices = np.arange(cost.shape[0])
            down, across = outward_indices(layout, rows, np.arange(cost.shape[1]))
            down = down.astype(np.int64) * shape[1]
            self._write(cost, rows, (across, down) if layout.transposed else (down, across), plan)
        else:
            for rows, columns, masses in self._blocks():
                plan[np.ix_(rows, columns)] = masses
        return plan

    def times(self, values: Floats) -> Floats:
        self._check_cost()
        sums = np.zeros((self._problem.shape[0], values.shape[1]))
        for rows, columns, masses in self._blocks():
            sums[rows] += masses @ values[columns]
        return sums

    def marginals(self) -> tuple[Floats, Floats]:
        self._check_cost()
        row_sums, column_sums = (np.zeros(size) for size in self._problem.shape)
        for rows, columns, masses in self._blocks():
            row_sums[rows] += masses.sum(axis=1)
            column_sums[columns] += masses.sum(axis=0)
        return row_sums, column_sums
