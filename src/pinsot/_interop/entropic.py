"""POT's `sinkhorn` and `sinkhorn2`.

POT writes the plan as exp(f_i + g_j - M_ij/reg), and we as a_i b_j exp((u_i + v_j - M_ij)/reg). So its
log-scalings are f = log a + u/reg and g = log b + v/reg. Its stabilised methods use reg*f and reg*g.
"""

from typing import Any

import numpy as np

from pinsot._interop.arguments import Arguments, check_constant
from pinsot._interop.conventions import positive_count, shape_of, transposed, weight_columns
from pinsot._interop.losses import EntropicLinearValue, entropic_gradients, solve_as_sinkhorn
from pinsot._model.result import Result
from pinsot._support.checks import real_array
from pinsot._support.tensors import outside_compiler

_LOG_KEYS = {
    "sinkhorn": ("err", "niter", "u", "v"),
    "sinkhorn_log": ("err", "niter", "log_u", "log_v", "u", "v"),
    "greenkhorn": ("n_iter", "u", "v"),
    "sinkhorn_stabilized": ("err", "n_iter", "logu", "logv", "alpha", "beta", "warmstart"),
    "sinkhorn_epsilon_scaling": ("err", "niter", "alpha", "beta", "warmstart"),
}


@outside_compiler
def sinkhorn(
    a: Any,
    b: Any,
    M: Any,
    reg: float,
    method: str = "sinkhorn",
    numItermax: int | None = None,
    stopThr: float = 1e-9,
    verbose: bool = False,
    log: bool = False,
    warn: bool = True,
    warmstart: Any = None,
) -> Any:
    """Return the entropic transport plan, with the parameters and outputs of `ot.sinkhorn`.

    Parameters
    ----------
    a, b : array-like of shapes (m,) and (n,) or (n, k)
        Weights. An empty list or None is uniform. Each column of a 2-D `b` is a problem.
    M : array-like of shape (m, n)
        The cost.
    reg : float
        The positive weight of the entropy.
    method : str
        One of POT's names. All run the same solver; the name sets the log's keys and `warmstart`'s units.
    numItermax : int, optional
        The `max_iter` of `solve`. No cap by default.
    stopThr : float
        The L1 error of both marginals, over the total mass, at which to stop.
    verbose : bool
        Show progress on standard error.
    log : bool
        Also return a dict with the keys that POT gives for `method`.
    warn : bool
        Give a `ConvergenceWarning` if `numItermax` ends the solve. A stall gives one in any case.
    warmstart : pair of arrays, optional
        The logarithms of the scalings; for the two stabilised methods, `reg` times those.

    Returns
    -------
    plan : array of shape (m, n)
        Or, if `b` is 2-D, the k values of `sum(M * plan)`.
    log : dict
        Only if `log` is true.

    Raises
    ------
    TypeError
        If an input needs a gradient, which a plan does not give. `sinkhorn2` does.

    Examples
    --------
    >>> sinkhorn([], [], [[0.0, 1.0], [1.0, 0.0]], 1.0).round(3).tolist()
    [[0.366, 0.134], [0.134, 0.366]]
    """
    call = SinkhornCall(a, b, M, reg, method, numItermax, stopThr, verbose, warn)
    for name, x in zip("abM", call.arguments.given, strict=True):
        if call.backend.is_traced(x) and not call.has_columns:
            raise TypeError(
                f"{name} is being traced, but the plan of sinkhorn has no gradients; "
                "detach it, or use sinkhorn2 or emd2, whose values do"
            )
    return call.answer(warmstart, log)


@outside_compiler
def sinkhorn2(
    a: Any,
    b: Any,
    M: Any,
    reg: float,
    method: str = "sinkhorn",
    numItermax: int | None = None,
    stopThr: float = 1e-9,
    verbose: bool = False,
    log: bool = False,
    warn: bool = False,
    warmstart: Any = None,
) -> Any:
    """Return `sum(M * plan)` for the entropic plan, with the parameters and outputs of `ot.sinkhorn2`.

    The parameters are those of `sinkhorn`. As in POT, the entropy is left out, and `warn` is off by default;
    a stall still gives a `ConvergenceWarning`. For PyTorch tensors and JAX arrays the value is differentiable
    in `a`, `b` and `M`, by implicit differentiation of the converged plan.

    Examples
    --------
    >>> print(sinkhorn2([], [], [[0.0, 1.0], [1.0, 0.0]], 1.0).round(3))
    0.269
    """
    call = SinkhornCall(a, b, M, reg, method, numItermax, stopThr, verbose, warn)
    framework = call.arguments.framework
    if framework is not None and not log and warmstart is None and _is_one_call(*call.arguments.given):
        a, b, M = call.arguments.given  # This route reads no data in Python, so it works under jit and vmap.
        b = transposed(b) if call.has_columns else b
        return framework.differentiable(EntropicLinearValue(**call.options), (a, b, M))
    results = call.run(warmstart)
    return (call.losses(results), call.log(results)) if log else call.losses(results)


def _is_one_call(a: Any, b: Any, M: Any) -> bool:
    """Whether the shapes are POT's. Further axes are an error here, not a batch."""
    return shape_of("a", a)[1:] in ((), (1,)) and len(shape_of("b", b)) <= 2 and len(shape_of("M", M)) == 2


class SinkhornCall:
    """The problems of one call, and the translation of their potentials from and to POT's."""

    def __init__(
        self,
        a: Any,
        b: Any,
        M: Any,
        reg: float,
        method: str,
        cap: int | None,
        threshold: float,
        verbose: bool,
        warn: bool,
    ) -> None:
        self.method = str(method).lower()
        if self.method not in _LOG_KEYS:
            raise ValueError(f"method is {method!r}; it must be one of {', '.join(_LOG_KEYS)}")
        self.arguments = Arguments(a, b, M)
        self.backend, self.like = self.arguments.backend, self.arguments.widest_float()
        self.reg = check_constant("reg", reg)
        if self.reg is None or not self.reg > 0:
            raise ValueError(f"reg is {reg!r}; it must be positive (emd and emd2 solve the exact problem)")
        self.reg = float(self.reg)
        shape = shape_of("b", self.arguments.given[1])
        self.has_columns = len(shape) == 2
        if self.has_columns and not shape[1]:
            raise ValueError(f"b has shape {shape}; it needs at least one column")
        self.options: dict[str, Any] = {
            "reg": self.reg,
            "tol": max(threshold, 1e-15),  # POT programs pass 0 to get all the accuracy there is.
            "max_iter": None if cap is None else positive_count("numItermax", cap),
            "verbose": bool(verbose),
            "warn": warn,
        }

    def run(self, start: Any) -> list[Result]:
        a, b, self.M = self.arguments.to_numpy()
        self.a = a.ravel() if a is not None and a.ndim == 2 and 1 in a.shape else a
        self.targets = weight_columns(b) or [b]
        problems = [(self.M, self.a, target) for target in self.targets]
        if start is None:
            return solve_as_sinkhorn(problems, **self.options)
        return [
            solve_as_sinkhorn([problem], warm_start=self._potentials(start, k), **self.options)[0]
            for k, problem in enumerate(problems)
        ]

    def answer(self, start: Any, log: bool) -> Any:
        """What `sinkhorn` returns."""
        results = self.run(start)
        answer = self.losses(results) if self.has_columns else self.restore(results[0].plan)
        return (answer, self.log(results)) if log else answer

    def restore(self, array: Any) -> Any:
        return self.backend.from_numpy(array, self.like)

    def losses(self, results: list[Result]) -> Any:
        values = [result.value_linear for result in results]
        losses = self.restore(np.array(values) if self.has_columns else values[0])
        framework, (a, b, M) = self.arguments.framework, self.arguments.given
        if framework is None or not any(map(framework.is_traced, (a, b, M))):
            return losses
        gradients = [
            entropic_gradients(result, (self.M, self.a, target))
            for result, target in zip(results, self.targets, strict=True)
        ]
        if not self.has_columns:
            return framework.with_gradients(losses, (a, b, M), gradients[0], piecewise_linear=False)
        a, b = a.reshape(-1) if framework.is_traced(a) else None, b.T if framework.is_traced(b) else None
        stacked = [np.stack(parts) for parts in zip(*gradients, strict=True)]
        return framework.with_gradients(losses, (a, b, M), stacked, piecewise_linear=False)

    def log(self, results: list[Result]) -> dict[str, Any]:
        history = max((result.history for result in results), key=len)
        last = max(len(history) - 1, 0)
        entries = {"err": [record.marginal_error for record in history], "niter": last, "n_iter": last}
        for side, (scaling, dual) in enumerate((("u", "alpha"), ("v", "beta"))):
            columns = [
                result.potentials[side] / self.reg + self._log_weights(k)[side]
                for k, result in enumerate(results)
            ]
            logarithm = np.stack(columns, axis=1) if self.has_columns else columns[0]
            with np.errstate(over="ignore"):  # At a small reg only the logarithms are representable.
                entries[scaling] = self.restore(np.exp(logarithm))
            entries[f"log_{scaling}"] = entries[f"log{scaling}"] = self.restore(logarithm)
            entries[dual] = self.restore(self.reg * logarithm)
        entries["warmstart"] = (entries["alpha"], entries["beta"])
        return {key: entries[key] for key in _LOG_KEYS[self.method]}

    def _log_weights(self, k: int) -> list[Any]:
        sides = (self.a, self.targets[k])
        total = next((w.sum(dtype=np.float64) for w in sides if w is not None), 1.0)
        with np.errstate(divide="ignore", invalid="ignore"):
            return [
                np.log(np.full(size, total / size) if w is None else w.astype(np.float64))
                for w, size in zip(sides, np.shape(self.M), strict=True)
            ]

    def _potentials(self, start: Any, k: int) -> Any:
        """Our potentials for problem `k`, from POT's `warmstart`."""
        if start is not None and self.has_columns and self.method == "sinkhorn_log":
            start = start[k]  # This method alone takes a pair for each column.
        if start is None:
            return None
        if len(start) != 2:
            raise ValueError(f"warmstart has {len(start)} items; it must be a pair of arrays")
        if start[0] is None and start[1] is None:
            return None
        unit = 1.0 if "alpha" in _LOG_KEYS[self.method] else self.reg
        potentials = []
        for side, log_weights in enumerate(self._log_weights(k)):
            given = real_array(f"warmstart[{side}]", self.backend.to_numpy(start[side])).astype(np.float64)
            if given.shape not in (log_weights.shape, (*log_weights.shape, len(self.targets))):
                raise ValueError(f"warmstart[{side}] has shape {given.shape}, not {log_weights.shape}")
            with np.errstate(invalid="ignore"):
                potential = unit * (given[:, k] if given.ndim == 2 else given) - self.reg * log_weights
            # Zero weights and scalings that overflowed say nothing about the potential.
            potentials.append(np.where(np.isfinite(potential), potential, 0.0))
        return tuple(potentials)
