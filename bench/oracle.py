"""The exact optimum of a small problem, in integer arithmetic with no rounding."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

Arc = tuple[int, int, float]  # from, to, and the price of a unit


@dataclass(frozen=True)
class Optimum:
    """The least cost of one unit of mass, and the size of the entries that decide it."""

    value: Fraction
    scale: float

    def matches(self, value: float, total: float = 1.0, tol: float = 1e-11) -> bool:
        """Whether `value`, for a mass of `total`, is right. Huge unused entries do not loosen this."""
        if not np.isfinite(value):
            return False
        return abs(Fraction(value) / Fraction(total) - self.value) <= Fraction(tol) * Fraction(self.scale)


def as_integers(values: ArrayLike) -> tuple[list[int], int]:
    """Numerators over one common denominator, exactly."""
    ratios = [value.as_integer_ratio() for value in np.asarray(values, dtype=np.float64).ravel().tolist()]
    denominator = max((below for _, below in ratios), default=1)  # all are powers of two
    return [above * (denominator // below) for above, below in ratios], denominator


def balanced(a: ArrayLike, b: ArrayLike) -> tuple[list[int], list[int]]:
    """Integers in proportion to each side's weights, with equal totals."""
    (supply, _), (demand, _) = as_integers(a), as_integers(b)
    supplied, demanded = sum(supply), sum(demand)
    return [mass * demanded for mass in supply], [mass * supplied for mass in demand]


def _cheapest_flow(matrix: np.ndarray, surplus: list[int], more_arcs: list[Arc]) -> Optimum | None:
    """The rows are the first nodes and the columns the next. The value is not yet divided by any mass."""
    m = len(matrix)
    arcs = [(i, m + j, matrix[i, j]) for i, j in np.ndindex(matrix.shape)] + more_arcs
    arcs = [arc for arc in arcs if arc[2] < np.inf]
    prices, denominator = as_integers([price for _, _, price in arcs])
    # Networkx mixes its numbers with a float infinity, which overflows beyond 1e308, unless arcs are capped.
    capacity = sum(map(abs, surplus))
    graph = nx.DiGraph()
    graph.add_nodes_from((node, {"demand": -mass}) for node, mass in enumerate(surplus))
    graph.add_edges_from(
        (tail, head, {"weight": price, "capacity": capacity})
        for (tail, head, _), price in zip(arcs, prices, strict=True)
    )
    try:
        value, flow = nx.network_simplex(graph)
    except nx.NetworkXUnfeasible:
        return None
    used = max((abs(price) for tail, head, price in arcs if flow[tail][head]), default=0)
    # An optimum of zero still has to allow for rounded weights on the cheapest other entries.
    cheapest = min((abs(price) for _, _, price in arcs if price), default=0)
    return Optimum(Fraction(value, denominator), float(used or cheapest))


def _per(total: int, best: Optimum | None, moved: int | None = None) -> Optimum | None:
    """For each unit of `total`. The scale follows the mass that is `moved`, where that differs."""
    return best and Optimum(best.value / total, best.scale * ((moved or total) / total))


def optimum(cost: ArrayLike, a: ArrayLike | None = None, b: ArrayLike | None = None) -> Optimum | None:
    """Solve a dense problem, in which `inf` forbids a pair. None means that no plan is feasible."""
    matrix = np.asarray(cost, dtype=np.float64)
    m, n = matrix.shape
    supply, demand = balanced(np.ones(m) if a is None else a, np.ones(n) if b is None else b)
    return _per(sum(supply), _cheapest_flow(matrix, [*supply, *(-mass for mass in demand)], []))


def partial_optimum(matrix: np.ndarray, a: ArrayLike, b: ArrayLike, mass: float | str) -> Optimum | None:
    """The weights are upper bounds, and `mass` moves. The value is for each unit of the total of `a`."""
    m, n = matrix.shape
    *weights, given = as_integers(np.concatenate([a, b, [0 if mass == "max" else mass]], axis=None))[0]
    supply, demand = weights[:m], weights[m:]
    moved = min(sum(supply), sum(demand), given or sum(supply))
    # One more node takes what the rows keep, and another gives what the columns lack.
    surplus = [*supply, *(-each for each in demand), moved - sum(supply), sum(demand) - moved]
    free = [(i, m + n, 0.0) for i in range(m)] + [(m + n + 1, m + j, 0.0) for j in range(n)]
    return _per(sum(supply), _cheapest_flow(matrix, surplus, free), moved)


def variation_optimum(
    matrix: np.ndarray, a: ArrayLike, b: ArrayLike, penalties: tuple[float, float]
) -> Optimum | None:
    """Each side's total variation has a price. The value is for each unit of the total of `a`."""
    m, n = matrix.shape
    weights = as_integers(np.concatenate([a, b], axis=None))[0]
    surplus = [*weights[:m], *(-each for each in weights[m:])]
    # One more node makes and destroys mass at those prices.
    prices = [penalties[0]] * m + [penalties[1]] * n
    arcs = [(*ends, price) for k, price in enumerate(prices) for ends in ((k, m + n), (m + n, k))]
    best = _cheapest_flow(matrix, [*surplus, -sum(surplus)], arcs)
    return _per(sum(weights[:m]), best, max(sum(weights[:m]), sum(weights[m:])))
