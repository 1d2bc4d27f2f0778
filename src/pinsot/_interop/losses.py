"""The values that PyTorch and JAX can differentiate, each as a function of a batch of NumPy arrays."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import scipy.sparse

from pinsot._api.batch import solve_many
from pinsot._api.solve import solve, solve_quietly, warn_if_unfinished
from pinsot._costs.sparse import check_unpadded
from pinsot._interop.conventions import as_pot_reads, is_uniform, rescaled
from pinsot._interop.gradients import Sides, gradients_of, linear_cost_gradients
from pinsot._model.result import Result, Status
from pinsot._model.settings import check_settings
from pinsot._support.checks import dense_array, real_array
from pinsot._support.types import Floats

Problem = tuple[Any, Any, Any]  # cost, a, b
Shape = tuple[int, ...]

NO_SECOND_DERIVATIVES = (
    "pinsot's losses have first derivatives only, and a second was asked for; "
    "emd2 has them in its cost alone, or in its weights alone"
)


def linear_in(moving: Collection[int], piecewise_linear: bool) -> set[int]:
    """The inputs in which the gradients in the `moving` ones are constant, each by its place.

    An exact value is piecewise linear in its weights, and in its cost, but not in both together.
    """
    groups = ({0, 1}, {2}) if piecewise_linear and moving else ()
    return next((group for group in groups if group.issuperset(moving)), set())


def _shape(x: Any) -> Shape:
    return tuple(x.shape)


class Loss(ABC):
    """Its inputs are a and b, which may be None, and then those that make the cost."""

    names: tuple[str, ...]
    ranks: tuple[int, ...]  # how many trailing axes of each input belong to one problem
    piecewise_linear = False  # see `linear_in`

    def __init__(self, **options: Any) -> None:
        self.options = options

    @abstractmethod
    def _cost_shape(self, *shapes: Shape) -> tuple[Shape, str]:
        """The (m, n) that inputs of these shapes give, and words for an error about the weights."""

    @abstractmethod
    def _gradients(self, result: Result, problem: Problem, wanted: Sequence[int]) -> Sequence[Any]:
        """One for each input. Those that are not wanted may be anything."""

    def _cost(self, *inputs: Any) -> Any:
        return inputs[0]

    def _value(self, result: Result) -> float:
        return result.value

    def _solve(self, problems: list[Problem]) -> list[Result]:
        if len(problems) == 1:
            return [solve(*problems[0], **self.options)]
        return solve_many(problems, **self.options)

    def _read(self, name: str, x: Any) -> Any:
        return dense_array(name, x)

    def _reshaped(self, inputs: list[Any]) -> list[Any]:
        return inputs

    def prepared(self, inputs: Sequence[Any], tensor_type: type) -> list[Any]:
        """Tensors stay tensors, uniform weights become None, and the rest is read into NumPy."""
        given = [None if k < 2 and is_uniform(x) else x for k, x in enumerate(inputs)]
        return self._reshaped(
            [
                x if isinstance(x, tensor_type) or (x is None and name in ("a", "b")) else self._read(name, x)
                for name, x in zip(self.names, given, strict=True)
            ]
        )

    def batch_shape(self, inputs: Sequence[Any]) -> Shape:
        """The shape to which the leading axes broadcast. Reads no data, so it serves traced arrays too."""
        sizes, context = self._cost_shape(*map(_shape, inputs[2:]))
        for name, weights, size in zip("ab", inputs[:2], sizes, strict=True):
            if weights is not None and _shape(weights)[-1:] != (size,):
                raise ValueError(
                    f"{name} has shape {_shape(weights)}; with {context} it must be (..., {size})"
                )
        batch: Shape = ()
        for name, x, rank in reversed(list(zip(self.names, inputs, self.ranks, strict=True))):
            if x is not None and (leading := _shape(x)[:-rank]):
                try:
                    batch = np.broadcast_shapes(batch, leading)
                except ValueError:
                    raise ValueError(
                        f"{name} has the batch axes {leading}, which do not fit {batch}"
                    ) from None
        return batch

    def output_shapes(self, inputs: Sequence[Any], wanted: Sequence[int]) -> list[Shape]:
        batch = self.batch_shape(inputs)
        return [batch, *(batch + _shape(inputs[k])[-self.ranks[k] :] for k in wanted)]

    def evaluate(self, inputs: Sequence[Any], wanted: Sequence[int]) -> list[Floats]:
        """The values, then their gradients in the inputs at these places, with the batch's axes first."""
        shapes = self.output_shapes(inputs, wanted)
        batch, indices = shapes[0], list(np.ndindex(shapes[0]))

        def items(x: Any, rank: int) -> list[Any]:
            if x is None or len(x.shape) == rank:
                return [x] * len(indices)
            whole = np.broadcast_to(x, batch + x.shape[-rank:])
            return [whole[index] for index in indices]

        problems = [
            (self._cost(*rest), a, b) for a, b, *rest in zip(*map(items, inputs, self.ranks), strict=True)
        ]
        results = self._solve(problems)
        values = np.array([self._value(result) for result in results], np.float64).reshape(batch)
        if not wanted:
            return [values]
        if not batch:  # with no copy of a gradient as large as the cost
            gradients = self._gradients(results[0], problems[0], wanted)
            return [values, *(gradients[k] for k in wanted)]
        outputs = [np.empty(shape) for shape in shapes[1:]]
        for index, problem in zip(reversed(indices), reversed(problems), strict=True):
            gradients = self._gradients(results.pop(), problem, wanted)  # a result keeps its dense plan
            for output, k in zip(outputs, wanted, strict=True):
                output[index] = gradients[k]
        return [values, *outputs]


class MatrixLoss(Loss):
    names = ("a", "b", "M")
    ranks = (1, 1, 2)

    def _cost_shape(self, *shapes: Shape) -> tuple[Shape, str]:
        if len(shapes[0]) < 2:
            raise ValueError(f"M has shape {shapes[0]}; it must be (..., m, n)")
        return shapes[0][-2:], f"M of shape {shapes[0]}"

    def _read(self, name: str, x: Any) -> Any:
        if name != "M":
            return dense_array(name, x)
        is_one_cost = len(getattr(x, "shape", ())) == 2  # `solve` takes any kind
        return as_pot_reads(x) if is_one_cost else real_array(name, x)

    def _reshaped(self, inputs: list[Any]) -> list[Any]:
        a, b, M = inputs
        if a is not None and len(M.shape) == 2 and M.shape[0] > 1 and _shape(a) == (M.shape[0], 1):
            a = a[:, 0]
        return [a, b, M]


class ExactValue(MatrixLoss):
    """`emd2`, with POT's gradients."""

    piecewise_linear = True

    def __init__(self, rescales: bool = False, **options: Any) -> None:
        super().__init__(**options)
        self.rescales = rescales

    def _solve(self, problems: list[Problem]) -> list[Result]:
        return super()._solve([(M, *rescaled(a, b)) for M, a, b in problems] if self.rescales else problems)

    def _gradients(self, result: Result, problem: Problem, wanted: Sequence[int]) -> Sequence[Any]:
        return gradients_of(result, problem[0], 2 in wanted)


def solve_as_sinkhorn(problems: list[Problem], warn: bool, **options: Any) -> list[Result]:
    """With `warn` off, reaching the caller's own cap on iterations is no news. A stall always is."""
    if len(problems) > 1 and (warn or options.get("max_iter") is None):
        return solve_many(problems, **options)
    results = [solve_quietly(*problem, check_settings(**options)) for problem in problems]
    for result in results:
        if warn or result.status is not Status.MAX_ITER:
            warn_if_unfinished(result)
    return results


def entropic_gradients(result: Result, problem: Problem) -> tuple[Floats, Floats, Floats]:
    """Those of `value_linear`, in a, b and the cost."""
    cost, a, b = problem
    if scipy.sparse.issparse(cost):
        check_unpadded("M", cost)
        entries = cost.tocsr().tocoo()
        cost = np.full(cost.shape, np.inf)
        cost[entries.row, entries.col] = entries.data
    return linear_cost_gradients(result, Sides(a, b, result), real_array("M", cost))


class EntropicLinearValue(MatrixLoss):
    """`sinkhorn2`."""

    def _solve(self, problems: list[Problem]) -> list[Result]:
        return solve_as_sinkhorn(problems, **self.options)

    def _value(self, result: Result) -> float:
        return result.value_linear

    def _gradients(self, result: Result, problem: Problem, wanted: Sequence[int]) -> Sequence[Any]:
        return entropic_gradients(result, problem)
