"""The caller's weights, checked and copied."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pinsot import _core
from pinsot._support.checks import check_finite, dense_array, first_where, place
from pinsot._support.tensors import epsilon_of
from pinsot._support.types import EPSILON, Floats

# How far apart the two totals may be, over the larger one.
TOTALS_TOLERANCE = 1e-5  # in any type
ROUNDINGS_PER_LEVEL = 4  # of a narrow type's epsilon, for each level of the pairwise sum that normalised it
RUNNING_SUM_TOLERANCE = 1e-2  # the most that is put down to adding up float32 numbers one by one
NARROW_TOLERANCE = 0.1  # the most in any type: beyond it the weights were not normalised at all

# The imbalance between parts of a problem that counts as rounding, over the total.
ALLOWANCE = 1e-12
NARROW_ALLOWANCE = 1e-6  # for float32 and narrower


def totals_tolerance(weights: NDArray[Any]) -> float:
    """The relative error that normalising these weights in their own type can leave in their total."""
    epsilon = epsilon_of(weights.dtype)
    pairwise_sum = ROUNDINGS_PER_LEVEL * epsilon * max(1.0, math.log2(weights.size))
    running_sum = min(epsilon * weights.size / 2, RUNNING_SUM_TOLERANCE)
    return min(max(TOTALS_TOLERANCE, pairwise_sum, running_sum), NARROW_TOLERANCE)


def checked_vector(
    name: str, given: NDArray[Any], grid_shape: tuple[int, ...] | None
) -> tuple[Floats, float]:
    """A float64 copy of some weights, and their total."""
    if given.ndim != 1 and given.shape != grid_shape and not (given.ndim == 2 and 1 in given.shape):
        expected = "a vector" if grid_shape is None else f"a vector, or of the grid's shape {grid_shape}"
        raise ValueError(f"{name} has shape {given.shape}; weights must be {expected}")
    weights = given.astype(np.float64, order="C").ravel()
    if not weights.size:
        return weights, math.nan
    if not (total := _core.total_of(weights)) < 1e300:
        check_finite(name, given)
        if given.min() >= 0:
            raise ValueError(
                f"{name} has weights up to {given.max():g}, whose total may overflow; scale them down"
            )
        index = first_where(given < 0)
        raise ValueError(f"{place(name, index)} is {given[index]}; weights cannot be negative")
    if total == 0:
        raise ValueError(f"{name} is all zero; each side needs some mass")
    return weights, total


class Weights(NamedTuple):
    a: Floats
    b: Floats
    total: float  # of a
    allowance: float  # the imbalance, over the total, that counts as rounding


def take_weights(
    a: Any,
    b: Any,
    shape: tuple[int, int],
    grid_shape: tuple[int, ...] | None = None,
    *,
    balanced: bool = True,
    default_total: float | None = None,
) -> Weights:
    """Float64 copies. If `balanced`, b is rescaled to the total of a.

    None is uniform, and sums to `default_total`, or else to the other side's total, or else to 1.
    """
    m, n = shape
    allowance = ALLOWANCE
    if a is not None:
        given_a = dense_array("a", a)
        a, total_a = checked_vector("a", given_a, grid_shape)
        allowance = NARROW_ALLOWANCE if given_a.dtype.char in "fe" else allowance
    if b is not None:
        given_b = dense_array("b", b)
        b, total_b = checked_vector("b", given_b, grid_shape)
        allowance = NARROW_ALLOWANCE if given_b.dtype.char in "fe" else allowance
    if (a is not None and a.size != m) or (b is not None and b.size != n):
        fits_transposed = (a is None or a.size == n) and (b is None or b.size == m)
        raise ValueError(
            f"cost has shape {shape}, a has {'none' if a is None else given_a.shape} and b has "
            f"{'none' if b is None else given_b.shape}; a needs {m} weights and b needs {n}"
            + (". Is the cost transposed?" if fits_transposed else "")
        )
    total = total_a if a is not None else total_b if b is not None else 1.0
    if balanced and a is not None and b is not None and abs(total_a - total_b) > 4 * EPSILON * total_a:
        apart = abs(total_a - total_b) / max(total_a, total_b)
        if apart > TOTALS_TOLERANCE and apart > max(totals_tolerance(given_a), totals_tolerance(given_b)):
            raise ValueError(
                f"a sums to {total_a:.10g} and b to {total_b:.10g}; the totals must agree. "
                "To normalise, pass a / a.sum() and b / b.sum(); "
                "to let mass appear and vanish, pass unbalanced=; "
                'to treat the larger side as capacities, pass mass="max"'
            )
        b *= total_a / total_b
    uniform = default_total or total
    b = np.full(n, uniform / n) if b is None else b
    return (
        Weights(np.full(m, uniform / m), b, uniform, allowance)
        if a is None
        else Weights(a, b, total, allowance)
    )


def mass_within(mass: float | str, weights: Weights) -> float:
    """The caller's mass, which rounding may have put above the smaller total."""
    totals = weights.total, _core.total_of(weights.b)
    if isinstance(mass, str):
        return min(totals)
    if not 0 < mass <= min(totals) * (1 + weights.allowance):
        raise ValueError(
            f"mass is {mass:.15g}, a sums to {totals[0]:.15g} and b to {totals[1]:.15g}; "
            'mass must be positive and at most the smaller total, which mass="max" takes'
        )
    return min(mass, *totals)
