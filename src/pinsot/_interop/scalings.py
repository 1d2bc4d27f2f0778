"""What POT's balanced and unbalanced Sinkhorn functions share: their options, columns, starts and logs."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from pinsot._interop.arguments import Arguments, check_constant
from pinsot._interop.conventions import positive_count, shape_of
from pinsot._interop.losses import Problem, solve_as_sinkhorn
from pinsot._model.result import Result
from pinsot._support.checks import real_array
from pinsot._support.types import Floats

LEAST_TOL = 1e-15  # POT's programs pass 0 to get all the accuracy there is


def loop_options(cap: int | None, threshold: float, verbose: bool, warn: bool) -> dict[str, Any]:
    max_iter = None if cap is None else positive_count("numItermax", cap)
    return {"tol": max(threshold, LEAST_TOL), "max_iter": max_iter, "verbose": bool(verbose), "warn": warn}


class ScalingCall(ABC):
    """The problems of one call, one for each column of `b`, and the translation of their answers."""

    problems: list[Problem]

    def __init__(self, a: Any, b: Any, M: Any, reg: float, options: dict[str, Any], exact: str) -> None:
        """`exact` tells the user what to call for a reg of zero."""
        self.arguments = Arguments(a, b, M)
        self.backend, self.like = self.arguments.backend, self.arguments.widest_float()
        if (number := check_constant("reg", reg)) is None or not number > 0:
            raise ValueError(f"reg is {reg!r}; it must be positive ({exact} the exact problem)")
        self.reg = self.unit = float(number)  # the second is that of `warmstart`
        self.options: dict[str, Any] = options | {"reg": self.reg}
        shape = shape_of("b", self.arguments.given[1])
        self.has_columns = len(shape) == 2
        if self.has_columns and not shape[1]:
            raise ValueError(f"b has shape {shape}; it needs at least one column")

    @abstractmethod
    def offsets(self, k: int) -> list[Floats]:
        """POT's log-scalings less our potentials over reg, for problem `k`."""

    @abstractmethod
    def log(self, results: list[Result]) -> dict[str, Any]: ...

    def run(self, start: Any) -> list[Result]:
        if start is None:
            return solve_as_sinkhorn(self.problems, **self.options)
        return [
            solve_as_sinkhorn([problem], warm_start=self.potentials(start, k), **self.options)[0]
            for k, problem in enumerate(self.problems)
        ]

    def answer(self, start: Any, log: bool) -> Any:
        """The plan, or the costs of several columns."""
        results = self.run(start)
        answer = self.losses(results) if self.has_columns else self.restore(results[0].plan)
        return (answer, self.log(results)) if log else answer

    def restore(self, array: Any) -> Any:
        return self.backend.from_numpy(array, self.like)

    def by_column(self, values: list[Any]) -> Any:
        return np.stack(values, axis=-1) if self.has_columns else values[0]

    def losses(self, results: list[Result]) -> Any:
        return self.restore(self.by_column([result.value_linear for result in results]))

    def errors(self, results: list[Result]) -> list[float]:
        return [record.marginal_error for record in max((result.history for result in results), key=len)]

    def log_scalings(self, results: list[Result], side: int) -> Any:
        return self.by_column(
            [result.potentials[side] / self.reg + self.offsets(k)[side] for k, result in enumerate(results)]
        )

    def potentials(self, start: Any, k: int) -> Any:
        """Ours for problem `k`, from POT's `warmstart`."""
        if start is not None and len(start) != 2:
            raise ValueError(f"warmstart has {len(start)} items; it must be a pair of arrays")
        if start is None or (start[0] is None and start[1] is None):
            return None
        potentials = []
        for side, offsets in enumerate(self.offsets(k)):
            given = real_array(f"warmstart[{side}]", self.backend.to_numpy(start[side])).astype(np.float64)
            if given.shape not in (offsets.shape, (offsets.size, 1), (offsets.size, len(self.problems))):
                raise ValueError(f"warmstart[{side}] has shape {given.shape}, not {offsets.shape}")
            scalings = given.reshape(offsets.size, -1)
            with np.errstate(invalid="ignore"):
                potential = self.unit * scalings[:, k % scalings.shape[1]] - self.reg * offsets
            # Zero weights and scalings that overflowed say nothing about the potential.
            potentials.append(np.where(np.isfinite(potential), potential, 0.0))
        return tuple(potentials)
