"""The KL penalties of an unbalanced problem."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

LEAST, GREATEST = 1e-300, 1e300  # of a finite penalty: beyond them its potentials are not doubles
ALLOWED = "a positive number, inf to keep a marginal exact, or a pair of those for the rows and the columns"


class Penalties(NamedTuple):
    """The weights l1 and l2 of ``KL(X 1 | a)`` and ``KL(X' 1 | b)``. Infinity keeps that marginal exact."""

    rows: float
    columns: float


def _plain(value: Any) -> Any:
    """An array of any library as a Python number or list."""
    return value.tolist() if hasattr(value, "tolist") else value


def _penalty(name: str, value: Any, allowed: str) -> float:
    if isinstance(value, bool | np.bool_) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} is {value!r}; it must be {allowed}")
    number: Any = value
    if not number > 0:
        raise ValueError(f"{name} is {value!r}; it must be {allowed}")
    if number != math.inf and not LEAST <= number <= GREATEST:
        raise ValueError(f"{name} is {value!r}; it must lie between {LEAST} and {GREATEST}, or be inf")
    return float(number)


def check_penalties(value: Any, name: str = "unbalanced") -> Penalties | None:
    """None if both marginals are exact."""
    value = _plain(value)
    if isinstance(value, str | bytes) or not isinstance(value, Sequence):
        rows = columns = _penalty(name, value, ALLOWED)
    elif len(value) != 2:
        raise ValueError(f"{name} has length {len(value)}; it must be {ALLOWED}")
    else:
        allowed = "a positive number, or inf to keep that marginal exact"
        rows, columns = (_penalty(f"{name}[{k}]", _plain(side), allowed) for k, side in enumerate(value))
    return None if rows == columns == math.inf else Penalties(rows, columns)
