"""The quickest way to sweep a cost many times: stored, by whole rows, by a tree, or through a lattice."""

from __future__ import annotations

import copy
import math
from functools import partial

import numpy as np

from pinsot._costs.base import FULL_CUTOFF, Cost, Sweep, SweepTask
from pinsot._costs.blocks import FunctionCost
from pinsot._costs.cloud import CloudCost, tree_pays
from pinsot._costs.dense import DenseCost
from pinsot._costs.lattice import Lattice
from pinsot._support.lazy import cached_property
from pinsot._support.types import Floats, spread_out

MOST_STORED = 2**24  # entries, or 128 MiB
FEWEST_STORED_DIMENSIONS = 6  # in fewer, a distance is computed as quickly as it is read
FEWEST_MIRRORED_DIMENSIONS = 100  # and in fewer than these, as quickly as it is copied across the diagonal
STRIP = 128  # rows of a symmetric matrix that are computed at once
PROBES = 32  # points whose neighbours are counted
MOST_LATTICE_DIMENSIONS = 3
MOST_NODES = 8  # of a lattice, for each point
# Times, in entries of a whole row:
TREE_ENTRY = 3.0
TREE_ROW = 800.0
LATTICE_SETUP = 3e6


def stored(cost: Cost, threads: int) -> Cost:
    """The cost as a matrix, if that is small and its entries are dear to compute."""
    if cost.size > MOST_STORED:
        return cost
    if isinstance(cost, FunctionCost):
        return DenseCost(cost.block(None, None, threads))
    if not isinstance(cost, CloudCost) or cost.x.shape[1] < FEWEST_STORED_DIMENSIONS:
        return cost
    if cost.x.shape[1] < FEWEST_MIRRORED_DIMENSIONS or not np.array_equal(cost.x, cost.y):
        return DenseCost(cost.block(None, None, threads))
    matrix = np.empty(cost.shape)
    for start in range(0, len(matrix), STRIP):
        below, strip = slice(start, None), slice(start, start + STRIP)
        block = CloudCost(cost.x[below], cost.x[strip], cost.metric, threads).block(None, None, threads)
        matrix[below, strip], matrix[strip, below] = block, block.T
    return DenseCost(matrix)


def _row_time(met: float, length: float) -> float:
    return min(TREE_ROW + TREE_ENTRY * met, length)


def _by_whole_rows(cost: CloudCost) -> CloudCost:
    whole = copy.copy(cost)
    whole.source = cost.whole_rows()
    return whole


def _between(share: float, threads: int, x: Floats, y: Floats) -> CloudCost:
    """The squared distance, for passes that use this share of its entries."""
    cost = CloudCost(x, y, "sqeuclidean", threads)
    return cost if _row_time(share * len(y), len(y)) < len(y) else _by_whole_rows(cost)


class Kernel:
    """The two passes of Sinkhorn's iteration, on any cost."""

    def __init__(self, cost: Cost) -> None:
        self.cost = cost

    def is_shallower_quicker(self, eps: float) -> bool:
        """Whether a sweep takes much less time under a smaller cutoff."""
        return False

    def sweep(self, task: SweepTask, threads: int) -> Sweep:
        return self.cost.sweep(task, threads)

    def column_softmin(self, f: Floats, eps: float, threads: int) -> Floats:
        return self.cost.column_softmin(f, eps, threads)


class CloudKernel(Kernel):
    """On points in a few dimensions, where the quickest way depends on the blur."""

    cost: CloudCost

    def __init__(self, cost: CloudCost) -> None:
        super().__init__(cost)
        y = cost.y
        among = CloudCost(y[spread_out(PROBES, len(y))], y, cost.metric, 1)
        self._distances = among.block(None, spread_out(PROBES**2 * 4, len(y)))

    @cached_property
    def _whole(self) -> CloudCost:
        return _by_whole_rows(self.cost)

    def _met(self, eps: float, depth: float) -> float:
        """How many entries of a row lie within the cutoff: about as many as a column has neighbours."""
        return float(np.mean(self._distances < depth * eps)) * self.cost.shape[1]

    def _lattice(self, eps: float, depth: float) -> Lattice | None:
        """None unless it is the quickest."""
        cost, (m, n) = self.cost, self.cost.shape
        plain = m * _row_time(self._met(eps, depth), n)
        if cost.metric != "sqeuclidean" or cost.x.shape[1] > MOST_LATTICE_DIMENSIONS or plain < LATTICE_SETUP:
            return None
        if eps > self._distances.max():  # the value would be lost in the steps' own costs
            return None
        lattice = Lattice(cost.x, cost.y, eps, depth)
        size, met = lattice.size, lattice.met
        time = LATTICE_SETUP + m * _row_time(met, size) + 2 * size * _row_time(met * n / size, n)
        return lattice if time < plain and size < MOST_NODES * (m + n) else None

    def is_shallower_quicker(self, eps: float) -> bool:
        depth = FULL_CUTOFF / 3
        met, n = self._met(eps, depth), self.cost.shape[1]
        return TREE_ROW / TREE_ENTRY / 3 < met < n / TREE_ENTRY or self._lattice(eps, depth) is not None

    def sweep(self, task: SweepTask, threads: int) -> Sweep:
        if task.absorbed is None and (lattice := self._lattice(task.eps, task.cutoff)):
            return lattice.sweep(task, partial(_between, lattice.met / lattice.size, threads), threads)
        n = self.cost.shape[1]
        narrow = _row_time(self._met(task.eps, task.cutoff), math.inf) < n + TREE_ROW / 2
        return (self.cost if narrow else self._whole).sweep(task, threads)

    def column_softmin(self, f: Floats, eps: float, threads: int) -> Floats:
        if lattice := self._lattice(eps, FULL_CUTOFF):
            return lattice.column_softmin(f, partial(_between, lattice.met / lattice.size, threads), threads)
        return super().column_softmin(f, eps, threads)


def kernel_of(cost: Cost) -> Kernel:
    return CloudKernel(cost) if isinstance(cost, CloudCost) and tree_pays(*cost.y.shape) else Kernel(cost)
