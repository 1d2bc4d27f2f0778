"""Checks on single arguments. Each error names the argument, the place and the cause."""

from __future__ import annotations

import math
import numbers
import os
import sys
from collections.abc import Collection
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from pinsot._support.errors import warn_caller
from pinsot._support.tensors import epsilon_of, from_torch, in_numpy_type, is_instance, is_widened, widened
from pinsot._support.types import Floats

_PLAIN_NUMBERS = frozenset({float, int, bool, np.float64, np.float32, np.int64})


def place(name: str, index: Collection[Any]) -> str:
    return f"{name}[{', '.join(str(int(k)) for k in index)}]" if len(index) else name


def first_where(mask: NDArray[np.bool_]) -> tuple[Any, ...]:
    return np.unravel_index(np.argmax(mask), mask.shape)


def check_real(name: str, dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "fiub":
        raise TypeError(f"{name} has dtype {dtype}; real numbers are allowed (float, integer or boolean)")


def masked_error(name: str, index: Collection[Any]) -> ValueError:
    return ValueError(f"{place(name, index)} is masked; fill it first")


def _sparse_error(name: str, index: Collection[Any]) -> TypeError:
    return TypeError(f"{place(name, index)} is sparse; a dense array is needed here")


def _unwrapped(name: str, value: Any, index: tuple[int, ...] = ()) -> Any:
    """What `np.asarray` can read without losing a mask. `value` is the item of the argument at `index`."""
    if isinstance(value, list | tuple):
        if _PLAIN_NUMBERS.issuperset(map(type, value)):
            return value
        items = [_unwrapped(name, item, (*index, k)) for k, item in enumerate(value)]
        if all(type(item) is np.ndarray and is_widened(item) for item in items):
            return widened(_stacked(name, items), max(epsilon_of(item.dtype) for item in items))
        return items
    if is_instance(value, "torch", "Tensor"):
        if value.layout != sys.modules["torch"].strided:
            raise _sparse_error(name, index)
        value = from_torch(place(name, index), value)
    elif is_instance(value, "dask.array", "Array"):
        value = value.compute()
    elif is_instance(value, "jax.core", "Tracer"):
        raise TypeError(
            f"{place(name, index)} is being traced by JAX; "
            "under jit, grad or vmap, use the losses of pinsot.jax"
        )
    elif is_instance(value, "jax", "Array"):
        value = in_numpy_type(np.asarray(value))
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise masked_error(name, (*index, *first_where(np.ma.getmaskarray(value))))
    if scipy.sparse.issparse(value):
        raise _sparse_error(name, index)
    return value


def _stacked(name: str, value: Any) -> NDArray[Any]:
    try:
        return np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array: {error}") from None


def _from_objects(name: str, array: NDArray[Any]) -> Floats:
    for k, entry in enumerate(array.flat):
        if not isinstance(entry, numbers.Real | np.bool_):
            where = place(name, np.unravel_index(k, array.shape))
            if entry is np.ma.masked or is_instance(entry, "pandas.api.typing", "NAType"):
                raise ValueError(f"{where} is missing ({entry!r}); fill it first")
            raise TypeError(f"{where} is {entry!r:.60}; real numbers are allowed (float, integer or boolean)")
    return array.astype(np.float64)


def real_array(name: str, value: Any) -> NDArray[Any]:
    """`value` as a plain array of real numbers, with no copy where it already is one.

    A float type that NumPy lacks becomes float32, and `tensors.epsilon_of` still tells its rounding.
    """
    array: NDArray[Any] = value if type(value) is np.ndarray else _stacked(name, _unwrapped(name, value))
    if array.dtype.char in "df":
        return array
    if array.dtype.kind == "O":
        return _from_objects(name, array)
    array = in_numpy_type(array)
    check_real(name, array.dtype)
    return array


def dense_array(name: str, value: Any) -> NDArray[Any]:
    """`real_array` for weights and points, where an entry absent from a sparse array can only be zero."""
    if type(value) is not np.ndarray:
        if scipy.sparse.issparse(value):
            value = value.toarray()
        elif is_instance(value, "torch", "Tensor"):
            value = value.detach().to_dense()
    return real_array(name, value)


def check_finite(name: str, array: NDArray[Any]) -> None:
    bad = ~np.isfinite(array)
    if bad.any():
        index = first_where(bad)
        cause = "NaN" if np.isnan(array[index]) else array[index]
        raise ValueError(f"{place(name, index)} is {cause}; {name} must be finite")


def finite_floats(name: str, value: Any) -> Floats:
    """A C-ordered float64 copy, with no NaN and no infinity."""
    array = np.array(dense_array(name, value), dtype=np.float64, order="C")
    check_finite(name, array)
    return array


def check_labels(
    cost: Any, a: Any, b: Any, names: tuple[str, str] = ("a", "b"), *, in_rows: bool = False
) -> None:
    """Warns if pandas weights have the labels of the cost's rows or columns, in another order."""
    if not is_instance(cost, "pandas", "DataFrame"):
        return
    for name, weights, side in zip(names, (a, b), ("index", "columns"), strict=True):
        if not (is_instance(weights, "pandas", "Series") or is_instance(weights, "pandas", "DataFrame")):
            continue
        axis = weights.ndim - 1 if in_rows else 0  # with a histogram in each row, the columns have the labels
        ours, theirs = weights.axes[axis], getattr(cost, side)
        if not ours.equals(theirs) and set(ours) == set(theirs):
            warn_caller(
                f"{name} has the labels of cost.{side} in another order, but weights are read by position; "
                f"to align them, pass {name}.reindex({'columns=' * axis}cost.{side})"
            )


def check_number(name: str, value: Any, *, zero: bool = False, most: float = math.inf) -> float:
    if getattr(value, "shape", None) == ():  # NumPy's scalars, and tensors with no axes
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} is {value!r}; it must be a number")
    number = float(value)
    if not (0 <= number <= most and number < math.inf and (zero or number > 0)):
        limit = "finite" if most == math.inf else f"at most {most:g}"
        raise ValueError(
            f"{name} is {value}; it must be {'non-negative' if zero else 'positive'} and {limit}"
        )
    return number


def check_count(name: str, value: Any, *, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} is {value!r}; it must be an integer")
    if int(value) < least:
        raise ValueError(f"{name} is {value}; it must be a {'positive' if least else 'non-negative'} integer")
    return int(value)


def check_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} is {value!r}; it must be True or False")
    return bool(value)


def check_executor(executor: Any) -> None:
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(
            f"executor is {executor!r}; it must be a concurrent.futures executor or a Dask client"
        )


def check_choice(name: str, value: Any, allowed: Collection[str], note: str = "") -> None:
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} is {value!r}; allowed are {', '.join(map(repr, allowed))}{note}")


def allocate(shape: tuple[int, ...], what: str, instead: str) -> Floats:
    """Zeros, or a MemoryError that gives the size. The system may grant more than it has, so ask it first."""
    size = 8 * math.prod(shape)
    try:
        if (
            size > 2**30
            and hasattr(os, "sysconf")
            and size > os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        ):
            raise MemoryError
        return np.zeros(shape)
    except MemoryError:
        dimensions = " x ".join(map(str, shape))
        raise MemoryError(f"{what} of {dimensions} needs {size / 2**30:.3g} GiB; {instead}") from None
