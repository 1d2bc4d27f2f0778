"""Runs a NumPy function from traced JAX code, without handing any work back to JAX's runtime."""

from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

HostFunction = Callable[..., Sequence[Any]]


def _in_place(function: HostFunction, outputs: Sequence[Any], inputs: Sequence[jax.Array]) -> Any:
    """Reads and writes the computation's own buffers.

    `jax.pure_callback` copies its inputs on the threads that run the computation. If callbacks occupy them
    all, as they soon do on one core, then each waits for ever.
    """

    def callback(context: Any, targets: Sequence[Any], *buffers: Any) -> None:
        for target, answer in zip(targets, function(*map(np.asarray, buffers)), strict=True):
            np.asarray(target)[...] = answer

    buffer_callback = import_module("jax.experimental.buffer_callback").buffer_callback
    return buffer_callback(callback, list(outputs), vmap_method="expand_dims")(*inputs)


def _by_copies(function: HostFunction, outputs: Sequence[Any], inputs: Sequence[jax.Array]) -> Any:
    """Numbers travel as 32-bit words, since the callback's thread does not see a 64-bit context."""
    types = [x.dtype for x in inputs]

    def words(dtype: Any) -> int:
        return int(dtype.itemsize // 4)

    def callback(*arrays: Any) -> list[Any]:
        given = [np.ascontiguousarray(x).view(dtype)[..., 0] for x, dtype in zip(arrays, types, strict=True)]
        return [
            np.array(answer, output.dtype, order="C")[..., None].view(np.uint32)
            for answer, output in zip(function(*given), outputs, strict=True)
        ]

    answers = jax.pure_callback(
        callback,
        [jax.ShapeDtypeStruct((*x.shape, words(x.dtype)), jnp.uint32) for x in outputs],
        *(jax.lax.bitcast_convert_type(x, jnp.uint32).reshape(*x.shape, words(x.dtype)) for x in inputs),
        vmap_method="expand_dims",
    )
    return [
        jax.lax.bitcast_convert_type(answer, x.dtype).reshape(x.shape)
        for answer, x in zip(answers, outputs, strict=True)
    ]


def call_on_host(function: HostFunction, outputs: Sequence[Any], inputs: Sequence[jax.Array]) -> list[Any]:
    """`outputs` gives shapes and types. All have 32 or 64 bits. `vmap` adds a first axis to each input."""
    in_place = jax.default_backend() == "cpu" and find_spec("jax.experimental.buffer_callback") is not None
    answers = (_in_place if in_place else _by_copies)(function, outputs, inputs)
    # Under `shard_map` a callback's answers count as equal on all devices. These zeros vary as the inputs do.
    return [sum((jnp.zeros_like(x, answer.dtype, ()) for x in inputs), answer) for answer in answers]
