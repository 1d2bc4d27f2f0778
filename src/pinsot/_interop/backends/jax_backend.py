"""JAX arrays. Under `jit` and `vmap` the solve runs in a host callback."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import scipy.sparse
from jax.custom_derivatives import SymbolicZero
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from pinsot._interop.backends import numpy_backend
from pinsot._interop.backends.jax_callback import call_on_host
from pinsot._interop.losses import NO_SECOND_DERIVATIVES, Loss, linear_in
from pinsot._support.checks import real_array
from pinsot._support.tensors import widened

Evaluate = Callable[[Sequence[Any], Sequence[int]], list[jax.Array]]  # as `Loss.evaluate`


def is_float(x: Any) -> bool:
    return isinstance(x, jax.Array) and bool(jnp.issubdtype(x.dtype, jnp.floating))


def is_dense_on_cpu(x: Any) -> bool:
    return (
        isinstance(x, jax.Array) and not is_traced(x) and all(each.platform == "cpu" for each in x.devices())
    )


def is_traced(x: Any) -> bool:
    return isinstance(x, jax.core.Tracer)


def stacked(x: Any) -> Any:
    return jnp.asarray(x) if any(map(is_traced, jax.tree.leaves(x))) else x


def _constant(x: Any) -> Any:
    return jax.lax.stop_gradient(x) if is_traced(x) else x


def to_numpy(x: Any, dense: bool = False) -> Any:
    return real_array("an input", _constant(x)) if isinstance(x, jax.Array) else x


def from_numpy(array: Any, like: Any) -> jax.Array:
    dense = array.toarray() if scipy.sparse.issparse(array) else array
    return jnp.asarray(dense, dtype=None if like is None else like.dtype)


def _change(value: jax.Array, gradients: Sequence[jax.Array], tangents: Sequence[jax.Array]) -> jax.Array:
    """Broadcasts and casts by hand, since a program may forbid JAX to do either."""
    change = jnp.zeros_like(value)
    for gradient, tangent in zip(gradients, tangents, strict=True):
        product = gradient * jnp.broadcast_to(tangent.astype(gradient.dtype), gradient.shape)
        change += product.sum(range(value.ndim, gradient.ndim)).astype(value.dtype)
    return change


def _refuse_derivative(primals: Any, tangents: Any) -> Any:
    raise NotImplementedError(NO_SECOND_DERIVATIVES)


# The identity, with no derivative. A custom JVP would not do: `scan` drops it, and the derivative is then 0.
_opaque = Primitive("pinsot_opaque")
_opaque.def_impl(lambda x: x)
_opaque.def_abstract_eval(lambda x: x)
mlir.register_lowering(_opaque, lambda context, x: [x])
batching.defvectorized(_opaque)
ad.primitive_jvps[_opaque] = _refuse_derivative


def _tied(evaluate: Evaluate, inputs: Sequence[Any], piecewise_linear: bool) -> jax.Array:
    """The value that `evaluate` gives. Each of its derivatives is right, or raises."""
    places = [k for k, x in enumerate(inputs) if is_traced(x)]
    fixed = [None if is_traced(x) else x for x in inputs]

    def evaluated(traced: dict[int, jax.Array], linear: set[int], wanted: list[int]) -> list[jax.Array]:
        cut_off = {k: _constant(x) if k in linear else _opaque.bind(x) for k, x in traced.items()}
        return evaluate([cut_off.get(k, x) for k, x in enumerate(fixed)], wanted)

    @jax.custom_jvp
    def value_of(traced: dict[int, jax.Array]) -> jax.Array:
        return evaluated(traced, set(), [])[0]

    def with_change(primals: Any, tangents: Any) -> tuple[jax.Array, jax.Array]:
        """Only this rule computes gradients, and only those that it needs."""
        (traced,), (changes,) = primals, tangents
        floats = [k for k in places if is_float(traced[k])]
        moving = [k for k in floats if not isinstance(changes[k], SymbolicZero)]
        linear = linear_in(moving, piecewise_linear)
        wanted = [k for k in floats if k in moving or k in linear]
        value, *rest = evaluated(traced, linear, wanted)
        gradients = dict(zip(wanted, rest, strict=True))
        if linear:  # a second derivative may pass through the value too
            value += _change(value, rest, [_zero_that_moves(traced[k]) for k in wanted])
        return value, _change(value, [gradients[k] for k in moving], [changes[k] for k in moving])

    value_of.defjvp(with_change, symbolic_zeros=True)
    return value_of({k: inputs[k] for k in places}) if places else evaluate(inputs, [])[0]


def _zero_that_moves(x: jax.Array) -> jax.Array:
    finite = jnp.where(jnp.isfinite(x), x, 0)
    return finite - _constant(finite)


def with_gradients(
    value: jax.Array, inputs: Sequence[Any], gradients: Sequence[Any], piecewise_linear: bool = True
) -> jax.Array:
    pairs = zip(inputs, gradients, strict=True)
    shaped = [x.reshape(g.shape) if is_traced(x) and x.ndim > g.ndim else x for x, g in pairs]  # a column
    return _tied(
        lambda _, wanted: [value, *(jnp.asarray(gradients[k]) for k in wanted)], shaped, piecewise_linear
    )


def _widest_float(inputs: Sequence[Any]) -> Any:
    floats = [x.dtype for x in inputs if is_float(x)]
    floats += [
        np.dtype(f"f{min(x.dtype.itemsize, 8)}")
        for x in inputs
        if not is_float(x) and numpy_backend.is_float(x)
    ]
    with jax.numpy_dtype_promotion("standard"):
        return jnp.result_type(float, *map(jax.dtypes.canonicalize_dtype, floats))


def _evaluate(loss: Loss, dtype: Any, inputs: Sequence[Any], wanted: Sequence[int]) -> list[jax.Array]:
    """`Loss.evaluate`, for inputs of which some may be traced."""
    shapes = loss.output_shapes(inputs, wanted)
    wide = np.dtype(np.float64 if dtype.itemsize == 8 else np.float32)
    # The callback must hold no tracer, and convert no array of JAX's.
    fixed = [None if is_traced(x) else to_numpy(x) for x in inputs]
    types = {k: x.dtype for k, x in enumerate(inputs) if is_traced(x)}
    epsilons = {
        k: float(jnp.finfo(t).eps) for k, t in types.items() if is_float(inputs[k]) and t.itemsize < 4
    }

    def on_host(*arrays: Any) -> list[Any]:
        given = list(fixed)
        for k, array in zip(types, arrays, strict=True):
            given[k] = widened(array, epsilons[k]) if k in epsilons else array
        return loss.evaluate(given, wanted)

    def sent(k: int) -> jax.Array:
        """vmap puts its axis first in every argument, so all need the same number of batch axes."""
        x = inputs[k] if types[k].itemsize >= 4 else inputs[k].astype(np.float32)
        return jnp.expand_dims(x, range(len(shapes[0]) + loss.ranks[k] - x.ndim))

    if types:
        outputs = [jax.ShapeDtypeStruct(shape, wide) for shape in shapes]
        value, *gradients = call_on_host(on_host, outputs, [sent(k) for k in types])
    else:  # A direct call lets errors keep their type.
        value, *gradients = (jnp.asarray(output, wide) for output in on_host())
    return [value.astype(dtype), *gradients]


def differentiable(loss: Loss, given: Sequence[Any]) -> jax.Array:
    inputs = loss.prepared([stacked(x) for x in given], jax.Array)
    return _tied(partial(_evaluate, loss, _widest_float(inputs)), inputs, loss.piecewise_linear)
