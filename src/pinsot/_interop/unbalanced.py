"""POT's `sinkhorn_unbalanced` and `sinkhorn_unbalanced2`.

With ``reg_type="kl"`` POT's problem is ours, and its log-scalings are u/reg and v/reg. With "entropy" the
plan's divergence is taken from a matrix of ones. That is our problem for the weights a^(l1/(l1 + reg)) and
b^(l2/(l2 + reg)), up to a constant, and their logarithms join the scalings.
"""

import math
from typing import Any

import numpy as np

from pinsot._api.solve import solve_quietly, warn_if_unfinished
from pinsot._interop.arguments import Arguments, check_constant
from pinsot._interop.conventions import positive_count, weight_columns
from pinsot._model.penalties import Penalties, check_penalties
from pinsot._model.result import Result
from pinsot._model.settings import check_settings
from pinsot._model.weights import take_weights
from pinsot._support.checks import real_array
from pinsot._support.tensors import outside_compiler
from pinsot._support.types import Floats

_METHODS = ("sinkhorn", "sinkhorn_stabilized", "sinkhorn_translation_invariant", "sinkhorn_reg_scaling")


@outside_compiler
def sinkhorn_unbalanced(
    a: Any,
    b: Any,
    M: Any,
    reg: float,
    reg_m: Any,
    method: str = "sinkhorn",
    reg_type: str = "kl",
    c: Any = None,
    warmstart: Any = None,
    numItermax: int | None = None,
    stopThr: float = 1e-6,
    verbose: bool = False,
    log: bool = False,
) -> Any:
    """Return the entropic unbalanced plan, with the parameters and outputs of `ot.sinkhorn_unbalanced`.

    Parameters
    ----------
    a, b : array-like of shapes (m,) and (n,) or (n, k)
        Weights. An empty list or None is uniform, with a total of 1. Each column of a 2-D `b` is a problem,
        which is solved with ``reg_type="entropy"``, as in POT.
    M : array-like of shape (m, n)
        The cost.
    reg : float
        The positive weight of the entropy.
    reg_m : float or (float, float)
        The positive weights of the penalties on the row sums and the column sums. ``inf`` keeps one exact.
    method : str
        One of POT's names. All run the same solver.
    reg_type : {"kl", "entropy"}
        Whether the plan's divergence is taken from ``a b'`` or from a matrix of ones.
    c : None
        POT's own reference matrix, which is not supported.
    warmstart : pair of arrays, optional
        The logarithms of the scalings, as in the log's ``"logu"`` and ``"logv"``.
    numItermax : int, optional
        The `max_iter` of `solve`. No cap by default.
    stopThr : float
        The L1 distance of both marginals from their targets, over the total mass, at which to stop.
    verbose : bool
        Show progress on standard error.
    log : bool
        Also return a dict with ``"err"``, ``"logu"`` and ``"logv"``; and, unless `b` is 2-D, ``"cost"`` and
        ``"total_cost"``. The last is the objective that the plan minimises, with
        ``KL(p | q) = sum(p log(p / q) - p + q)``. POT 0.9.7 leaves ``q - p`` out of that figure.

    Returns
    -------
    plan : array of shape (m, n)
        Or, if `b` is 2-D, the k values of `sum(M * plan)`.
    log : dict
        Only if `log` is true.

    Raises
    ------
    ValueError
        If `c` is given, or a penalty is zero.
    TypeError
        If an input needs a gradient, which this function does not give.

    Examples
    --------
    >>> sinkhorn_unbalanced([0.5, 0.5], [0.5, 0.5], [[0.0, 1.0], [1.0, 0.0]], 1.0, 1.0).round(3).tolist()
    [[0.322, 0.118], [0.118, 0.322]]
    """
    call = UnbalancedCall(a, b, M, reg, reg_m, method, reg_type, c)
    return call.answer(call.run(warmstart, numItermax, stopThr, verbose), log)


@outside_compiler
def sinkhorn_unbalanced2(
    a: Any,
    b: Any,
    M: Any,
    reg: float,
    reg_m: Any,
    method: str = "sinkhorn",
    reg_type: str = "kl",
    c: Any = None,
    warmstart: Any = None,
    returnCost: str = "linear",
    numItermax: int | None = None,
    stopThr: float = 1e-6,
    verbose: bool = False,
    log: bool = False,
) -> Any:
    """Return that plan's cost, with the parameters and outputs of `ot.sinkhorn_unbalanced2`.

    `returnCost` is ``"linear"`` for ``sum(M * plan)``, or ``"total"`` for the whole objective. The other
    parameters are those of `sinkhorn_unbalanced`. The plan is never built.

    Examples
    --------
    >>> print(sinkhorn_unbalanced2([0.5, 0.5], [0.5, 0.5], [[0.0, 1.0], [1.0, 0.0]], 1.0, 1.0).round(3))
    0.237
    """
    if returnCost not in ("linear", "total"):
        raise ValueError(f"returnCost is {returnCost!r}; it must be 'linear' or 'total'")
    call = UnbalancedCall(a, b, M, reg, reg_m, method, reg_type, c)
    results = call.run(warmstart, numItermax, stopThr, verbose)
    costs = call.costs(results, returnCost)
    return (costs, call.log(results)) if log else costs


def _check_supported(method: str, reg_type: str, c: Any) -> None:
    if str(method).lower() not in _METHODS:
        raise ValueError(f"method is {method!r}; it must be one of {', '.join(_METHODS)}")
    if str(reg_type).lower() not in ("kl", "entropy"):
        raise ValueError(f"reg_type is {reg_type!r}; it must be 'kl' or 'entropy'")
    if c is not None:
        raise ValueError(
            "c is not supported; for the same plan, leave it out and pass M - reg * log(c) "
            "with reg_type='entropy'"
        )


class UnbalancedCall:
    """The problems of one call, and the translation of their answers into POT's."""

    def __init__(
        self, a: Any, b: Any, M: Any, reg: float, reg_m: Any, method: str, reg_type: str, c: Any
    ) -> None:
        _check_supported(method, reg_type, c)
        arguments = Arguments(a, b, M)
        self.backend, self.like = arguments.backend, arguments.widest_float()
        for name, given in (("a", a), ("b", b), ("M", M)):
            if self.backend.is_traced(given):
                raise TypeError(
                    f"{name} is being traced, but gradients are not supported here; detach it, "
                    "or use transport_cost in pinsot.torch or pinsot.jax, which gives them"
                )
        self.reg = check_constant("reg", reg)
        if self.reg is None or not self.reg > 0:
            raise ValueError(f"reg is {reg!r}; it must be positive (solve takes the exact problem)")
        reg_m = check_constant("reg_m", reg_m)
        if np.shape(reg_m) == (1,):  # POT lets one penalty come in a list
            reg_m = reg_m[0]
        self.penalties = check_penalties(reg_m, "reg_m") or Penalties(math.inf, math.inf)

        a, b, self.M = arguments.to_numpy()
        if isinstance(self.M, list | tuple):
            self.M = real_array("M", self.M)
        if len(shape := np.shape(self.M)) != 2 or 0 in shape:
            raise ValueError(f"M has shape {shape}; it must be a matrix with at least one entry")
        a = np.full(shape[0], 1 / shape[0]) if a is None else a
        b = np.full(shape[1], 1 / shape[1]) if b is None else b
        columns = weight_columns(b)
        if columns == []:
            raise ValueError(f"b has shape {b.shape}; it needs at least one column")
        self.has_columns = columns is not None
        self.from_ones = self.has_columns or reg_type.lower() == "entropy"
        self.given = [take_weights(a, each, shape, balanced=False)[:2] for each in columns or [b]]
        self.posed = [self._posed(weights) for weights in self.given]

    def _posed(self, weights: tuple[Floats, Floats]) -> list[Floats]:
        """The weights for which our problem has POT's plan."""
        if not self.from_ones:
            return list(weights)
        return [
            side ** (1 / (1 + self.reg / penalty))
            for side, penalty in zip(weights, self.penalties, strict=True)
        ]

    def _offsets(self, k: int) -> list[Floats]:
        """POT's log-scalings less our potentials over reg."""
        with np.errstate(divide="ignore"):
            return [np.log(side if self.from_ones else side > 0, dtype=np.float64) for side in self.posed[k]]

    def _potentials(self, start: Any, k: int) -> Any:
        if start is None:
            return None
        if len(start) != 2:
            raise ValueError(f"warmstart has {len(start)} items; it must be a pair of arrays")
        potentials = []
        for side, offsets in enumerate(self._offsets(k)):
            given = real_array(f"warmstart[{side}]", self.backend.to_numpy(start[side]))
            if given.shape not in (offsets.shape, (offsets.size, 1), (offsets.size, len(self.posed))):
                raise ValueError(f"warmstart[{side}] has shape {given.shape}, not {offsets.shape}")
            scalings = given.reshape(offsets.size, -1)
            with np.errstate(invalid="ignore"):
                potential = self.reg * (scalings[:, k % scalings.shape[1]] - offsets)
            potentials.append(np.where(np.isfinite(potential), potential, 0.0))
        return tuple(potentials)

    def run(
        self, start: Any, cap: int | None, threshold: float, verbose: bool, threads: int | None = None
    ) -> list[Result]:
        options: dict[str, Any] = {
            "reg": self.reg,
            "unbalanced": self.penalties,
            "tol": max(threshold, 1e-15),  # POT programs pass 0 to get all the accuracy there is.
            "max_iter": None if cap is None else positive_count("numItermax", cap),
            "verbose": verbose,
            "threads": threads,
        }
        results = []
        for k, (a, b) in enumerate(self.posed):
            settings = check_settings(warm_start=self._potentials(start, k), **options)
            results.append(solve_quietly(self.M, a, b, settings))
            warn_if_unfinished(results[-1])
        return results

    def answer(self, results: list[Result], log: bool) -> Any:
        """What `sinkhorn_unbalanced` returns."""
        answer = self.costs(results, "linear") if self.has_columns else self.restore(results[0].plan)
        return (answer, self.log(results)) if log else answer

    def restore(self, array: Any) -> Any:
        return self.backend.from_numpy(array, self.like)

    def _objective(self, result: Result, k: int) -> float:
        """POT's objective: ours, and the constant by which the two differ."""
        a, b = self.posed[k]
        value = result.value
        if result.unbalanced is None:  # a balanced value has no q - p in its divergence
            value += self.reg * a.sum() * (b.sum() - 1)
        if self.from_ones:
            value += self.reg * (a.size * b.size - a.sum() * b.sum())
            for given, penalty in zip(self.given[k], self.penalties, strict=True):
                weights = given[given > 0]
                if penalty == math.inf:
                    value += self.reg * (weights * np.log(weights)).sum()
                else:
                    value -= penalty * (weights * np.expm1(-np.log(weights) / (1 + penalty / self.reg))).sum()
        return float(value)

    def costs(self, results: list[Result], kind: str) -> Any:
        values = [
            result.value_linear if kind == "linear" else self._objective(result, k)
            for k, result in enumerate(results)
        ]
        return self.restore(np.array(values) if self.has_columns else values[0])

    def log(self, results: list[Result]) -> dict[str, Any]:
        history = max((result.history for result in results), key=len)
        entries: dict[str, Any] = {"err": [record.marginal_error for record in history]}
        for side, key in enumerate(("logu", "logv")):
            columns = [
                result.potentials[side] / self.reg + self._offsets(k)[side]
                for k, result in enumerate(results)
            ]
            entries[key] = self.restore(np.stack(columns, axis=1) if self.has_columns else columns[0])
        if not self.has_columns:
            entries.update(cost=self.costs(results, "linear"), total_cost=self.costs(results, "total"))
        return entries
