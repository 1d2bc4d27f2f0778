"""POT's `sinkhorn_unbalanced` and `sinkhorn_unbalanced2`.

With ``reg_type="kl"`` POT's problem is ours, and its log-scalings are u/reg and v/reg. With "entropy" the
plan's divergence is taken from a matrix of ones. That is our problem for the weights a^(l1/(l1 + reg)) and
b^(l2/(l2 + reg)), up to a constant, and their logarithms join the scalings.
"""

import math
from typing import Any

import numpy as np

from pinsot._interop.arguments import check_constant
from pinsot._interop.conventions import weight_columns
from pinsot._interop.scalings import ScalingCall, loop_options
from pinsot._model.penalties import Penalties, check_penalties
from pinsot._model.result import Result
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
    _check_supported(method, c)
    call = UnbalancedCall(a, b, M, reg, reg_m, reg_type, loop_options(numItermax, stopThr, verbose, True))
    return call.answer(warmstart, log)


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
    _check_supported(method, c)
    call = UnbalancedCall(a, b, M, reg, reg_m, reg_type, loop_options(numItermax, stopThr, verbose, True))
    results = call.run(warmstart)
    costs = call.losses(results) if returnCost == "linear" else call.objectives(results)
    return (costs, call.log(results)) if log else costs


def _check_supported(method: str, c: Any) -> None:
    if str(method).lower() not in _METHODS:
        raise ValueError(f"method is {method!r}; it must be one of {', '.join(_METHODS)}")
    if c is not None:
        raise ValueError(
            "c is not supported; for the same plan, leave it out and pass M - reg * log(c) "
            "with reg_type='entropy'"
        )


class UnbalancedCall(ScalingCall):
    def __init__(
        self, a: Any, b: Any, M: Any, reg: float, reg_m: Any, reg_type: str, options: dict[str, Any]
    ) -> None:
        if str(reg_type).lower() not in ("kl", "entropy"):
            raise ValueError(f"reg_type is {reg_type!r}; it must be 'kl' or 'entropy'")
        super().__init__(a, b, M, reg, options, "solve takes")
        for name, given in (("a", a), ("b", b), ("M", M)):
            if self.backend.is_traced(given):
                raise TypeError(
                    f"{name} is being traced, but gradients are not supported here; detach it, "
                    "or use transport_cost in pinsot.torch or pinsot.jax, which gives them"
                )
        reg_m = check_constant("reg_m", reg_m)
        if np.shape(reg_m) == (1,):  # POT lets one penalty come in a list
            reg_m = reg_m[0]
        self.penalties = check_penalties(reg_m, "reg_m") or Penalties(math.inf, math.inf)
        self.options["unbalanced"] = self.penalties

        a, b, M = self.arguments.to_numpy()
        M = real_array("M", M) if isinstance(M, list | tuple) else M
        if len(shape := np.shape(M)) != 2 or 0 in shape:
            raise ValueError(f"M has shape {shape}; it must be a matrix with at least one entry")
        a = np.full(shape[0], 1 / shape[0]) if a is None else a
        b = np.full(shape[1], 1 / shape[1]) if b is None else b
        self.from_ones = self.has_columns or reg_type.lower() == "entropy"
        self.given = [take_weights(a, each, shape, balanced=False)[:2] for each in weight_columns(b) or [b]]
        self.posed = [self._posed(weights) for weights in self.given]
        self.problems = [(M, a, b) for a, b in self.posed]

    def _posed(self, weights: tuple[Floats, Floats]) -> list[Floats]:
        """The weights for which our problem has POT's plan."""
        if not self.from_ones:
            return list(weights)
        return [
            side ** (1 / (1 + self.reg / penalty))
            for side, penalty in zip(weights, self.penalties, strict=True)
        ]

    def offsets(self, k: int) -> list[Floats]:
        with np.errstate(divide="ignore"):
            return [np.log(side if self.from_ones else side > 0, dtype=np.float64) for side in self.posed[k]]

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

    def objectives(self, results: list[Result]) -> Any:
        return self.restore(self.by_column([self._objective(result, k) for k, result in enumerate(results)]))

    def log(self, results: list[Result]) -> dict[str, Any]:
        logu, logv = (self.restore(self.log_scalings(results, side)) for side in (0, 1))
        costs = (
            {} if self.has_columns else {"cost": self.losses(results), "total_cost": self.objectives(results)}
        )
        return {"err": self.errors(results), "logu": logu, "logv": logv, **costs}
