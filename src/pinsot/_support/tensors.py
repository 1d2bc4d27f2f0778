"""PyTorch's and JAX's arrays as NumPy's and SciPy's. No library is imported that the caller has not."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")


def is_instance(value: Any, module: str, class_name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), class_name, ()))


def widened(array: NDArray[Any], epsilon: float) -> NDArray[Any]:
    """Float32 numbers whose dtype remembers the rounding of a type that NumPy lacks, such as bfloat16."""
    return array.astype(np.float32, copy=False).view(np.dtype(np.float32, metadata={"epsilon": epsilon}))


def is_widened(array: NDArray[Any]) -> bool:
    return "epsilon" in (array.dtype.metadata or ())


def epsilon_of(dtype: np.dtype[Any]) -> float:
    """The relative spacing of the type in which the caller held the numbers; 0 for integers."""
    if dtype.kind != "f":
        return 0.0
    notes = dtype.metadata
    return float(notes["epsilon"] if notes and "epsilon" in notes else np.finfo(dtype).eps)


def in_numpy_type(array: NDArray[Any]) -> NDArray[Any]:
    """The array itself, unless it has one of the narrow types that JAX adds to NumPy."""
    if not array.dtype.type.__module__.startswith("ml_dtypes"):
        return array
    if "int" in array.dtype.name:
        return array.astype(np.int8)
    if "complex" in array.dtype.name:
        return array.astype(np.complex64)
    return widened(array, float(sys.modules["ml_dtypes"].finfo(array.dtype).eps))


def _from_sparse_torch(name: str, tensor: Any) -> Any:
    torch = sys.modules["torch"]
    if tensor.ndim != 2:
        raise ValueError(f"{name} is sparse with shape {tuple(tensor.shape)}; a sparse cost must be 2-D")
    if tensor.dense_dim():
        raise ValueError(f"{name} stores whole rows, whose zeros may be padding; call to_sparse(2) on it")
    if tensor.layout in (torch.sparse_bsr, torch.sparse_bsc):
        blocks = tensor.values()
        if blocks.shape[1:] != (1, 1) and not blocks.all():
            raise padding_error(name, str(tensor.layout), "tensor.to_dense().to_sparse()")
    entries = tensor.to_sparse_coo().coalesce()
    values = from_torch(name, entries.values())
    values = values.astype(np.promote_types(values.dtype, np.float32), copy=False)  # SciPy has no float16
    return scipy.sparse.coo_array((values, tuple(entries.indices().numpy(force=True))), shape=entries.shape)


def padding_error(name: str, layout: str, remedy: str) -> ValueError:
    return ValueError(
        f"{name} holds zeros in the {layout} format, which pads with zeros, so it is ambiguous whether those "
        f"pairs are free or forbidden. To forbid them all, pass {remedy}; to keep some zero costs, build the "
        "matrix in the COO or CSR format"
    )


def from_torch(name: str, tensor: Any) -> Any:
    """A NumPy array, which shares the tensor's memory where it can; or a SciPy array, if it is sparse."""
    torch = sys.modules["torch"]
    # The first has no memory of its own, and the second would record the answer as a constant.
    if torch._is_functional_tensor(tensor) or torch.jit.is_tracing():
        raise TypeError(
            f"{name} is under torch.func.functionalize or torch.jit.trace, which cannot hold a solve"
        )
    tensor = tensor.detach()
    if tensor.layout != torch.strided:
        return _from_sparse_torch(name, tensor)
    try:
        if tensor.is_floating_point() and tensor.dtype not in (torch.float64, torch.float32, torch.float16):
            return widened(tensor.float().numpy(force=True), torch.finfo(tensor.dtype).eps)
        return tensor.numpy(force=True)
    except (RuntimeError, TypeError) as error:
        raise TypeError(
            f"{name} is a tensor whose numbers cannot be read ({error}); "
            "under the transforms of torch.func, use the losses of pinsot.torch"
        ) from None


def _apply(function: Callable[..., Any], positional: Any, keywords: Any) -> Any:
    return function(*positional, **keywords)


_hidden: list[Callable[..., Any]] = []  # `_apply` with the compiler off, once that is loaded


def outside_compiler(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Keeps `torch.compile` out of a function, whose NumPy calls it would otherwise rewrite."""

    @functools.wraps(function)
    def call(*positional: Parameters.args, **keywords: Parameters.kwargs) -> Returned:
        if "torch._dynamo" not in sys.modules:  # It is slow to import, and until then nothing is compiled.
            return function(*positional, **keywords)
        if not _hidden:
            _hidden.append(sys.modules["torch"].compiler.disable(_apply))
        answer: Returned = _hidden[0](function, positional, keywords)
        return answer

    return call
