"""Moves arrays between the caller's library and NumPy, with one module per library."""

import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, Protocol, cast

from pinsot._interop.backends import numpy_backend
from pinsot._interop.losses import Loss


class Backend(Protocol):
    """What each of those modules offers."""

    def is_float(self, x: Any) -> bool:
        """Whether `x` is a floating-point array of this library."""

    def is_dense_on_cpu(self, x: Any) -> bool:
        """Whether `x` is a dense array of this library, in the host's memory."""

    def is_traced(self, x: Any) -> bool:
        """Whether the library is recording what is done with `x`."""

    def to_numpy(self, x: Any, dense: bool = False) -> Any:
        """The data of `x`, as a NumPy array, or a SciPy one unless `dense`. Other objects pass through."""

    def from_numpy(self, array: Any, like: Any) -> Any:
        """`array`, writeable where the library allows, with the type and device of `like` (or None)."""


class DifferentiableBackend(Backend, Protocol):
    """What a library with automatic differentiation offers besides."""

    def stacked(self, x: Any) -> Any:
        """A list with traced arrays in it as one array, so that their gradients are not lost."""

    def with_gradients(
        self, value: Any, inputs: Sequence[Any], gradients: Sequence[Any], piecewise_linear: bool = True
    ) -> Any:
        """`value`, tied by the given NumPy gradients to `inputs`, of which the weights come first."""

    def differentiable(self, loss: Loss, given: Sequence[Any]) -> Any:
        """The values of a batch. It reads no data in Python, so it works under every transformation."""


def _holds(items: Sequence[Any], kind: type) -> bool:
    kinds = set(map(type, items))
    if kinds <= {float, int}:
        return False
    return any(_holds(x, kind) if isinstance(x, list | tuple) else isinstance(x, kind) for x in items)


def framework_of(*arrays: Any) -> DifferentiableBackend | None:
    """The backend for PyTorch or JAX if an array is theirs. Never imports a library that is not loaded."""
    for library, array_type in (("torch", "Tensor"), ("jax", "Array")):
        kind = getattr(sys.modules.get(library), array_type, None)
        if kind is not None and _holds(arrays, kind):
            return cast(DifferentiableBackend, import_module(f"{__name__}.{library}_backend"))
    return None


NUMPY: Backend = numpy_backend
