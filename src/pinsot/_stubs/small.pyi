"""The bindings of cpp/bindings/small.cpp."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinsot._support.types import Floats, Indices

_Pairs = tuple[NDArray[np.intp], NDArray[np.intp]]

class SmallAnswer:
    value: float
    lower_bound: float
    marginal_error: float
    pivots: int
    passes: int
    sweeps: int
    seconds: float
    setup_seconds: float
    pivot_seconds: float
    u: Floats
    v: Floats
    def dense_plan(self) -> Floats: ...
    def plan_entries(self) -> tuple[Indices, Indices, Floats]: ...

def is_small(m: int, n: int, /) -> bool: ...
def solve_small(cost: Any, a: Any, b: Any, least_allowance: float, /) -> SmallAnswer | None: ...
def solve_small_batch(
    problems: Sequence[tuple[Any, Any, Any]], least_allowance: float, threads: int, /
) -> list[SmallAnswer | None]: ...
def pairwise_values(
    cost: NDArray[Any], weights: NDArray[Any], against: NDArray[Any], symmetric: bool, threads: int, /
) -> Floats: ...
def assign(cost: Any, maximize: bool, /) -> _Pairs | None: ...
def assign_exactly(cost: NDArray[Any], u: Floats, v: Floats, size: float, /) -> _Pairs | None: ...
def blurs(size: float, finest: float, /) -> bool: ...
