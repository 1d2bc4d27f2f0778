"""POT's `sinkhorn` and `sinkhorn2`.

POT writes the plan as exp(f_i + g_j - M_ij/reg), and we as a_i b_j exp((u_i + v_j - M_ij)/reg). So its
log-scalings are f = log a + u/reg and g = log b + v/reg. Its stabilised methods use reg*f and reg*g.
"""

from typing import Any

import numpy as np

from pinsot._interop.conventions import shape_of, transposed, weight_columns
from pinsot._interop.losses import EntropicLinearValue, Problem, entropic_gradients
from pinsot._interop.scalings import ScalingCall, loop_options
from pinsot._model.result import Result
from pinsot._support.lazy import cached_property
from pinsot._support.tensors import outside_compiler
from pinsot._support.types import Floats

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
    call = SinkhornCall(a, b, M, reg, method, loop_options(numItermax, stopThr, verbose, warn))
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
    call = SinkhornCall(a, b, M, reg, method, loop_options(numItermax, stopThr, verbose, warn))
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


class SinkhornCall(ScalingCall):
    def __init__(self, a: Any, b: Any, M: Any, reg: float, method: str, options: dict[str, Any]) -> None:
        self.method = str(method).lower()
        if self.method not in _LOG_KEYS:
            raise ValueError(f"method is {method!r}; it must be one of {', '.join(_LOG_KEYS)}")
        super().__init__(a, b, M, reg, options, "emd and emd2 solve")
        self.unit = 1.0 if "alpha" in _LOG_KEYS[self.method] else self.reg

    @cached_property
    def problems(self) -> list[Problem]:  # type: ignore[override]
        """Read only on demand, since traced arrays have no data."""
        a, b, M = self.arguments.to_numpy()
        a = a.ravel() if a is not None and a.ndim == 2 and 1 in a.shape else a
        return [(M, a, target) for target in weight_columns(b) or [b]]

    def offsets(self, k: int) -> list[Floats]:
        M, *sides = self.problems[k]
        total = next((w.sum(dtype=np.float64) for w in sides if w is not None), 1.0)
        with np.errstate(divide="ignore", invalid="ignore"):
            return [
                np.log(np.full(size, total / size) if w is None else w.astype(np.float64))
                for w, size in zip(sides, np.shape(M), strict=True)
            ]

    def potentials(self, start: Any, k: int) -> Any:
        pairs = self.has_columns and self.method == "sinkhorn_log"  # it alone takes one for each column
        return super().potentials(start[k] if pairs else start, k)

    def losses(self, results: list[Result]) -> Any:
        losses, framework, (a, b, M) = super().losses(results), self.arguments.framework, self.arguments.given
        if framework is None or not any(map(framework.is_traced, (a, b, M))):
            return losses
        gradients = list(map(entropic_gradients, results, self.problems))
        if not self.has_columns:
            return framework.with_gradients(losses, (a, b, M), gradients[0], piecewise_linear=False)
        a, b = a.reshape(-1) if framework.is_traced(a) else None, b.T if framework.is_traced(b) else None
        stacked = [np.stack(parts) for parts in zip(*gradients, strict=True)]
        return framework.with_gradients(losses, (a, b, M), stacked, piecewise_linear=False)

    def log(self, results: list[Result]) -> dict[str, Any]:
        errors = self.errors(results)
        last = max(len(errors) - 1, 0)
        entries = {"err": errors, "niter": last, "n_iter": last}
        for side, (scaling, dual) in enumerate((("u", "alpha"), ("v", "beta"))):
            logarithm = self.log_scalings(results, side)
            with np.errstate(over="ignore"):  # At a small reg only the logarithms are representable.
                entries[scaling] = self.restore(np.exp(logarithm))
            entries[f"log_{scaling}"] = entries[f"log{scaling}"] = self.restore(logarithm)
            entries[dual] = self.restore(self.reg * logarithm)
        entries["warmstart"] = (entries["alpha"], entries["beta"])
        return {key: entries[key] for key in _LOG_KEYS[self.method]}
