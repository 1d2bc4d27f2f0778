"""Stand-ins for POT's Sinkhorn, unbalanced, batch and Gromov-Wasserstein solvers.

A stand-in declines a call by raising TypeError or ValueError.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from importlib import import_module
from types import SimpleNamespace
from typing import Any

import numpy as np

from pinsot._api.batch import solve_many
from pinsot._api.solve import solve
from pinsot._interop.arguments import Arguments, check_constant
from pinsot._interop.backends import NUMPY, Backend, framework_of
from pinsot._interop.conventions import is_uniform
from pinsot._interop.entropic import SinkhornCall
from pinsot._interop.exact import emd
from pinsot._interop.scalings import loop_options
from pinsot._interop.unbalanced import UnbalancedCall
from pinsot._model.result import Result
from pinsot._problems.gromov import solve_gromov
from pinsot._support.types import Floats

Call = SimpleNamespace  # POT's arguments by name, and `threads`

FEWEST_ITERATIONS = 100  # a smaller cap asks for that many of POT's own steps, and not for the limit
LEAST_TOL = 1e-12  # POT's programs often ask for less, which only its cap then ends

# POT's steps grow with the range of the costs. On a small, broad kernel they take less time than ours.
BROAD = 100.0  # the range of the costs, over reg
NO_UNDERFLOW = 300.0  # the largest cost, over reg
SMALL_KERNEL = 512**2  # entries
SMALL_IN_BATCH = 10**4  # a problem's entries times that range; POT steps the whole batch at once
LEAST_RANGE = 4.0  # stands for the steps that POT takes on any kernel
WEAK_PENALTY = 10.0  # over reg; POT's steps grow in proportion
SMALL_GROMOV = 128**2  # entries of the plan: POT's loop around our exact solver is the quicker one up to here


def _require(condition: Any) -> None:
    if not condition:
        raise ValueError("left to POT")


def _backend_of(*arrays: Any, detached: bool = False) -> Backend:
    """The library of dense floating-point arrays on the CPU, which need no gradient unless `detached`."""
    given = [x for x in arrays if not is_uniform(x)]
    backend = framework_of(*given) or NUMPY
    _require(all(backend.is_float(x) and backend.is_dense_on_cpu(x) for x in given))
    _require(detached or not any(map(backend.is_traced, given)))
    return backend


def _weights(backend: Backend, a: Any, b: Any, shape: tuple[int, ...]) -> list[Any]:
    """For a cost of this shape. In POT a uniform side sums to 1, whatever the other's total."""
    return [
        np.full((*shape[:-2], size), 1 / size) if is_uniform(side) else backend.to_numpy(side)
        for side, size in zip((a, b), shape[-2:], strict=True)
    ]


def _is_quick_in_pot(M: Any, reg: float) -> bool:
    """In single precision POT cannot reach its default threshold, and runs to its cap."""
    if M.size > SMALL_KERNEL or M.dtype != np.float64:
        return False
    least, most = M.min(), M.max()
    return bool(most - least <= BROAD * reg and max(most, -least) <= NO_UNDERFLOW * reg)


def _has_default_reference(backend: Backend, call: Call) -> bool:
    """Whether the entropy is taken from ``a b'``, which `ot.solve` passes as a matrix."""
    a, b, c = map(backend.to_numpy, (call.a, call.b, call.c))
    return c is None or np.array_equal(c, np.outer(a, b))


def _options(call: Call, warn: bool) -> dict[str, Any]:
    return loop_options(None, max(call.stopThr, LEAST_TOL), call.verbose, warn) | {"threads": call.threads}


def _sinkhorn(method: str, call: Call) -> Any:
    _require(call.numItermax >= FEWEST_ITERATIONS)
    cost = _backend_of(call.a, call.b, call.M, *(call.warmstart or ())).to_numpy(call.M)
    reg = check_constant("reg", call.reg)
    _require(not (method in ("sinkhorn", "sinkhorn_stabilized") and _is_quick_in_pot(cost, reg)))
    ours = SinkhornCall(call.a, call.b, call.M, reg, method, _options(call, call.warn))
    return ours.answer(call.warmstart, call.log)


def _sinkhorn_unbalanced(call: Call) -> Any:
    _require(call.numItermax >= FEWEST_ITERATIONS)
    backend = _backend_of(call.a, call.b, call.M, call.c, *(call.warmstart or ()))
    reg = check_constant("reg", call.reg)
    is_weak = np.max(check_constant("reg_m", call.reg_m)) <= WEAK_PENALTY * reg
    _require(not (is_weak and _is_quick_in_pot(backend.to_numpy(call.M), reg)))
    ours = UnbalancedCall(call.a, call.b, call.M, reg, call.reg_m, call.reg_type, _options(call, True))
    _require(ours.from_ones or _has_default_reference(backend, call))
    return ours.answer(call.warmstart, call.log)


def _penalised(call: Call, kind: str) -> tuple[Any, dict[str, Any], Result]:
    """The plan, POT's two costs, and the result."""
    backend, reg = _backend_of(call.a, call.b, call.M, call.c), check_constant("reg", call.reg)
    _require(call.numItermax >= FEWEST_ITERATIONS and (not reg or _has_default_reference(backend, call)))
    cost = backend.to_numpy(call.M)
    result = solve(
        cost,
        *_weights(backend, call.a, call.b, cost.shape),
        reg=reg,
        unbalanced=np.broadcast_to(check_constant("reg_m", call.reg_m), 2).tolist(),
        unbalanced_type=kind.upper(),
        verbose=call.verbose,
        threads=call.threads,
    )
    restore = partial(backend.from_numpy, like=Arguments(call.a, call.b, call.M).widest_float())
    costs = {"cost": restore(result.value_linear), "total_cost": restore(result.value)}
    return restore(result.plan), costs, result


def _mm_unbalanced(call: Call) -> Any:
    _require(str(call.div).lower() == "kl")
    # POT's multiplicative steps keep the zeros of a start, which so forbid pairs.
    _require(call.G0 is None or _backend_of(call.G0).to_numpy(call.G0).all())
    plan, costs, result = _penalised(call, "KL")
    return (plan, costs | {"err": [result.marginal_error], "G": [plan]}) if call.log else plan


def _lbfgsb_unbalanced(call: Call) -> Any:
    _require(str(call.reg_div).lower() in (("kl",) if call.reg else ("kl", "entropy", "l2")))
    plan, costs, result = _penalised(call, call.regm_div)
    solved = result.status == "optimal"
    summary: dict[str, Any] = {"success": solved, "status": int(not solved), "message": str(result.status)}
    summary |= {"x": result.plan.ravel(), "fun": result.value, "nit": len(result.history)}
    found = import_module("scipy.optimize").OptimizeResult(summary)  # slow to import, and POT has done so
    return (plan, costs | {"res": found}) if call.log else plan


def _batch(call: Call, given: Any, to_cost: Callable[[Any], Any], reg: float | None) -> dict[str, Any]:
    """The potentials are log-scalings, or those of the exact problem."""
    # In these modes POT cuts the plan off from the graph.
    backend = _backend_of(given, call.a, call.b, detached=call.grad in ("envelope", "detach", None))
    _require(call.max_iter >= FEWEST_ITERATIONS and given.ndim == 3 and len(given))
    with np.errstate(divide="ignore"):
        costs = to_cost(backend.to_numpy(given))
    _require(not (reg and costs[0].size * (LEAST_RANGE + np.ptp(costs) / reg) <= SMALL_IN_BATCH))
    weights = _weights(backend, call.a, call.b, costs.shape)
    options = {"reg": reg, "tol": max(call.tol, LEAST_TOL), "threads": call.threads}
    results = solve_many(zip(costs, *weights, strict=True), **options)
    potentials = [np.stack(side) for side in zip(*(result.potentials for result in results), strict=True)]
    plans = np.stack([result.plan for result in results])
    with np.errstate(divide="ignore"):
        if reg:
            potentials = [side / reg + np.log(w) for side, w in zip(potentials, weights, strict=True)]
        plans, logs, *potentials = (backend.from_numpy(x, given) for x in (plans, np.log(plans), *potentials))
    steps = max(len(result.history) for result in results) if reg else 1
    return {"T": plans, "log_T": logs, "n_iters": steps, "potentials": tuple(potentials)}


def _proximal_batch(call: Call) -> dict[str, Any]:
    return _batch(call, call.C, np.asarray, check_constant("reg", call.reg))


def _log_projection_batch(call: Call) -> dict[str, Any]:
    return _batch(call, call.K, np.negative, 1.0)


def _projection_batch(call: Call) -> dict[str, Any]:
    outputs = _batch(call, call.K, lambda kernels: -np.log(kernels), 1.0)
    del outputs["log_T"]
    nx = import_module("ot.backend").get_backend(call.K)
    return outputs | {"potentials": tuple(map(nx.exp, outputs["potentials"]))}


def _linearised(plan: Any, first: Floats, second: Floats) -> Floats:
    """The gradient of the quadratic term. POT takes its own in the weights from this cost's potentials."""
    p, q = plan.sum(axis=1), plan.sum(axis=0)
    symmetric = all(np.array_equal(each, each.T) for each in (first, second))
    pairs = [(first, second)] if symmetric else [(first, second), (first.T, second.T)]
    halves = [(A**2 @ p)[:, None] + B**2 @ q - 2 * A @ (plan @ B.T) for A, B in pairs]
    return np.asarray(halves[0] + halves[-1])


def _gromov(call: Call) -> Any:
    _require(call.loss_fun == "square_loss" and not call.armijo)
    _require(
        call.kwargs.keys() <= {"verbose", "numItermaxEmd"} and len(call.C1) * len(call.C2) > SMALL_GROMOV
    )
    given = getattr(call, "M", None), call.C1, call.C2, call.G0
    backend = _backend_of(*given, call.p, call.q, detached=True)  # POT's own plan has no gradient
    M, C1, C2, start, alpha = map(backend.to_numpy, (*given, getattr(call, "alpha", 1.0)))
    p, q = _weights(backend, call.p, call.q, (len(C1), len(C2)))
    values: list[float] = []

    def is_enough(step: Any) -> bool:
        values.append(step.value)
        return len(values) >= call.max_iter or (len(values) > 1 and values[-2] - values[-1] < call.tol_abs)

    options = {"callback": is_enough, "verbose": call.kwargs.get("verbose", False), "threads": call.threads}
    result = solve_gromov(
        C1, C2, M, p, q, alpha=alpha, starts=1, plan_init=start, tol=call.tol_rel, **options
    )
    restore = partial(backend.from_numpy, like=call.C1 if M is None else call.M)
    if not call.log:
        return restore(result.plan)
    cost = _linearised(result.sparse_plan, np.asarray(C1, np.float64), np.asarray(C2, np.float64))
    cost = cost if M is None else (1 - alpha) * M + alpha * cost
    _, log = emd(p, q, cost, log=True, numThreads=call.threads)
    log |= {"u": restore(log["u"]), "v": restore(log["v"]), "loss": [*values[:-1], result.value]}
    return restore(result.plan), log | {"gw_dist" if M is None else "fgw_dist": restore(result.value)}


_SINKHORN = "a b M reg numItermax stopThr verbose log warn warmstart"
_UNBALANCED = "a b M reg reg_m reg_type c warmstart numItermax stopThr verbose log kwargs"
_PENALISED = "a b M reg reg_m c G0 numItermax stopThr verbose log"
_BATCH = "a b nx max_iter tol grad"
_GROMOV = "C1 C2 p q loss_fun symmetric log armijo G0 max_iter tol_rel tol_abs kwargs"

# Each function of POT, with its stand-in and the parameters for which that was written.
STAND_INS: dict[str, tuple[Callable[[Call], Any], str]] = {
    "bregman.sinkhorn_knopp": (partial(_sinkhorn, "sinkhorn"), f"{_SINKHORN} kwargs"),
    "bregman.sinkhorn_log": (partial(_sinkhorn, "sinkhorn_log"), f"{_SINKHORN} kwargs"),
    "bregman.greenkhorn": (partial(_sinkhorn, "greenkhorn"), _SINKHORN),
    "bregman.sinkhorn_stabilized": (
        partial(_sinkhorn, "sinkhorn_stabilized"),
        f"{_SINKHORN} tau print_period kwargs",
    ),
    "bregman.sinkhorn_epsilon_scaling": (
        partial(_sinkhorn, "sinkhorn_epsilon_scaling"),
        f"{_SINKHORN} epsilon0 numInnerItermax tau print_period kwargs",
    ),
    "unbalanced.sinkhorn_knopp_unbalanced": (_sinkhorn_unbalanced, _UNBALANCED),
    "unbalanced.sinkhorn_stabilized_unbalanced": (_sinkhorn_unbalanced, f"{_UNBALANCED} tau"),
    "unbalanced.sinkhorn_unbalanced_translation_invariant": (_sinkhorn_unbalanced, _UNBALANCED),
    "unbalanced.mm_unbalanced": (_mm_unbalanced, f"{_PENALISED} div"),
    "unbalanced.lbfgsb_unbalanced": (_lbfgsb_unbalanced, f"{_PENALISED} reg_div regm_div method"),
    "batch.bregman_projection_batch": (_projection_batch, f"K {_BATCH}"),
    "batch.bregman_log_projection_batch": (_log_projection_batch, f"K {_BATCH}"),
    "batch.proximal_bregman_log_plan_batch": (_proximal_batch, f"C reg inner_reg inner_iter {_BATCH}"),
    "gromov.gromov_wasserstein": (_gromov, _GROMOV),
    "gromov.fused_gromov_wasserstein": (_gromov, f"M alpha {_GROMOV}"),
}
