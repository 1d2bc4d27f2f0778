"""The `a, b, M` of a POT call, brought to NumPy, and the way back to the caller's arrays."""

from typing import Any

import numpy as np

from pinsot._interop.backends import NUMPY, Backend, framework_of
from pinsot._interop.conventions import as_pot_reads, is_uniform
from pinsot._support.checks import check_labels, dense_array


def check_constant(name: str, value: Any) -> Any:
    """A number or a pair of them, out of any tensor. None may need a gradient, which would be lost."""
    if isinstance(value, list | tuple):
        return [check_constant(name, item) for item in value]
    if (framework := framework_of(value)) is None:
        return value
    if framework.is_traced(value):
        raise TypeError(f"{name} is being traced, but it has no gradient here; pass a plain number")
    return framework.to_numpy(value).tolist()


class Arguments:
    """The arrays as the caller gave them, with None for uniform weights."""

    __slots__ = ("backend", "framework", "given")

    def __init__(self, a: Any, b: Any, M: Any) -> None:
        plain = type(M) is type(a) is type(b) is np.ndarray
        self.framework = None if plain else framework_of(a, b, M)
        self.backend: Backend = self.framework or NUMPY
        if self.framework is not None:
            a, b, M = map(self.framework.stacked, (a, b, M))
        self.given: tuple[Any, ...] = (None if is_uniform(a) else a, None if is_uniform(b) else b, M)

    def to_numpy(self) -> tuple[Any, Any, Any]:
        """`a, b, M` for the solver."""
        a, b, M = self.given
        check_labels(M, a, b)
        if self.framework is not None:
            a, b = (self.framework.to_numpy(weights, dense=True) for weights in (a, b))
            M = self.framework.to_numpy(M)
        a, b = None if a is None else dense_array("a", a), None if b is None else dense_array("b", b)
        return a, b, M if type(M) is np.ndarray else as_pot_reads(M)

    def first_float(self) -> Any:
        """The array whose type POT's exact solvers give their outputs, or None."""
        for x in self.given:
            if self.backend.is_float(x):
                return x
        return None

    def widest_float(self) -> Any:
        """The array whose type arithmetic on all three would have, or None."""
        return max(filter(self.backend.is_float, self.given), key=lambda x: x.dtype.itemsize, default=None)
