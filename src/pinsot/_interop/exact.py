"""POT's `emd` and `emd2`."""

from typing import Any

import numpy as np
import scipy.sparse

from pinsot import _core
from pinsot._api.batch import solve_many
from pinsot._api.small import BY_TYPE
from pinsot._api.solve import solve
from pinsot._interop.arguments import Arguments
from pinsot._interop.conventions import (
    OPTIMAL,
    positive_count,
    rescaled,
    result_code,
    shape_of,
    transposed,
    weight_columns,
)
from pinsot._interop.gradients import gradients_of
from pinsot._interop.losses import ExactValue
from pinsot._model.result import Result
from pinsot._support.tensors import outside_compiler


@outside_compiler
def emd(
    a: Any,
    b: Any,
    M: Any,
    numItermax: int | None = None,
    log: bool = False,
    center_dual: bool = True,
    numThreads: int | str | None = None,
    check_marginals: bool = True,
    potentials_init: Any = None,
) -> Any:
    """Return an exact transport plan, with the parameters and outputs of `ot.emd`.

    Parameters
    ----------
    a, b : array-like of shapes (m,) and (n,)
        Weights. An empty list or None is uniform.
    M : array-like or sparse matrix of shape (m, n)
        The cost. `inf`, or an entry absent from a sparse matrix, forbids the pair.
    numItermax : int, optional
        The `max_iter` of `solve`, not a count of pivots. No cap by default.
    log : bool
        Also return a dict with the keys "cost", "u", "v", "warning" and "result_code".
    center_dual : bool
        Has no effect: the potentials always satisfy `a @ u == b @ v`.
    numThreads : int or "max", optional
        By default the cores that the process may use.
    check_marginals : bool
        If false, `b` is rescaled to the total of `a` however far apart they are.
    potentials_init : pair of arrays, optional
        Potentials to start from. If either is None, there is no warm start.

    Returns
    -------
    plan : array of shape (m, n)
        In the library and float type of the weights. In COO format if `M` is sparse.
    log : dict
        Only if `log` is true.

    Raises
    ------
    ValueError
        If the input is bad. `InfeasibleError` if the allowed pairs cannot carry the mass.

    Examples
    --------
    >>> emd([0.5, 0.5], [], [[0.0, 1.0], [1.0, 0.0]]).tolist()
    [[0.5, 0.0], [0.0, 0.5]]
    """
    plain = numItermax is numThreads is potentials_init is None and not log
    if plain and (small := _core.solve_small(M, a, b, BY_TYPE)) is not None:
        first_float = a if a is not None else b if b is not None else M
        return small.dense_plan().astype(first_float.dtype, copy=False)
    arguments = Arguments(a, b, M)
    options = _solve_options(arguments, numItermax, numThreads, potentials_init)
    a, b, M = arguments.to_numpy()
    result = solve(M, *((a, b) if check_marginals else rescaled(a, b)), **options)
    plan = _plan(arguments, result, M)
    return (plan, _log(arguments, result, result.value)) if log else plan


@outside_compiler
def emd2(
    a: Any,
    b: Any,
    M: Any,
    processes: int = 1,
    numItermax: int | None = None,
    log: bool = False,
    return_matrix: bool = False,
    center_dual: bool = True,
    numThreads: int | str | None = None,
    check_marginals: bool = True,
    potentials_init: Any = None,
) -> Any:
    """Return the exact transport cost, with the parameters and outputs of `ot.emd2`.

    Parameters not listed here are those of `emd`.

    Parameters
    ----------
    b : array-like of shape (n,) or (n, k)
        With two dimensions, each column is a problem, and the answers come in a list.
    processes : int
        Has no effect, as in POT. The columns of `b` are solved on threads.
    return_matrix : bool
        Return the log, with the plan under "G".

    Returns
    -------
    value : float
        Or a differentiable scalar, if an input is a PyTorch tensor or a JAX array.
        With `log` or `return_matrix`, the list `[value, log]`.

    Examples
    --------
    >>> emd2([0.75, 0.25], [0.25, 0.75], [[0.0, 1.0], [1.0, 0.0]])
    0.5
    """
    plain = numItermax is numThreads is potentials_init is None and not (log or return_matrix)
    if plain and (small := _core.solve_small(M, a, b, BY_TYPE)) is not None:
        return small.value
    arguments = Arguments(a, b, M)
    options = _solve_options(arguments, numItermax, numThreads, potentials_init)
    given_a, given_b, given_M = arguments.given
    framework = arguments.framework
    if framework is not None and not (log or return_matrix):
        # This route reads no data in Python, so it also works under jit and vmap.
        loss = ExactValue(rescales=not check_marginals, **options)
        if len(shape_of("b", given_b)) == len(shape_of("M", given_M)) == 2:
            return list(framework.differentiable(loss, (given_a, transposed(given_b), given_M)))
        return framework.differentiable(loss, arguments.given)
    a, b, M = arguments.to_numpy()

    def answer(result: Result, target: Any) -> Any:
        value: Any = result.value
        if framework is not None:
            value = framework.with_gradients(
                framework.from_numpy(value, arguments.widest_float()),
                (given_a, target, given_M),
                gradients_of(result, M),
            )
        if return_matrix:
            return [value, _log(arguments, result, value) | {"G": _plan(arguments, result, M)}]
        return [value, _log(arguments, result, value)] if log else value

    columns = weight_columns(b)
    if columns is None:
        return answer(solve(M, *((a, b) if check_marginals else rescaled(a, b)), **options), given_b)
    problems = [(M, *((a, column) if check_marginals else rescaled(a, column))) for column in columns]
    targets = weight_columns(given_b) if arguments.backend.is_traced(given_b) else None
    return list(map(answer, solve_many(problems, **options), targets or columns))


def _solve_options(arguments: Arguments, cap: Any, threads: Any, potentials: Any) -> dict[str, Any]:
    options: dict[str, Any] = {}
    if cap is not None and cap != 0:  # To POT, too, 0 is no cap.
        options["max_iter"] = positive_count("numItermax", cap)
    if threads is not None and str(threads).lower() != "max":
        options["threads"] = positive_count("numThreads", threads)
    if potentials is not None and all(side is not None for side in potentials):  # POT needs both, too.
        options["warm_start"] = tuple(map(arguments.backend.to_numpy, potentials))
    return options


def _plan(arguments: Arguments, result: Result, M: Any) -> Any:
    sparse = type(M) is not np.ndarray and scipy.sparse.issparse(M)
    plan = result.sparse_plan.tocoo() if sparse else result.plan
    return arguments.backend.from_numpy(plan, arguments.first_float())


def _log(arguments: Arguments, result: Result, cost: Any) -> dict[str, Any]:
    like = arguments.first_float()
    u, v = (arguments.backend.from_numpy(potential, like) for potential in result.potentials)
    code = result_code(result)
    warning = None
    if code != OPTIMAL:
        cause = "it reached numItermax" if result.status == "max_iter" else "it stalled"
        warning = f"The solve ended before optimality: {cause}."
    return {"cost": cost, "u": u, "v": v, "warning": warning, "result_code": code}
