"""NumPy and SciPy arrays, and whatever else the solver reads as it is."""

from typing import Any

import numpy as np


def is_float(x: Any) -> bool:
    dtype = getattr(x, "dtype", None)
    return isinstance(dtype, np.dtype) and dtype.kind == "f"


def is_dense_on_cpu(x: Any) -> bool:
    return type(x) in (np.ndarray, np.memmap)


def is_traced(x: Any) -> bool:
    return False


def to_numpy(x: Any, dense: bool = False) -> Any:
    return x


def from_numpy(array: Any, like: Any) -> Any:
    dtype = np.float64 if like is None else like.dtype
    if isinstance(array, float):
        return np.dtype(dtype).type(array)
    return array.astype(dtype, copy=isinstance(array, np.ndarray) and not array.flags.writeable)
