"""Routes an installed POT's exact solves here, by replacing the compiled functions that they all call.

Those are private to POT, so its version is not trusted: what is found is tried before it is replaced.
"""

import inspect
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

import numpy as np
import scipy.sparse

from pinsot._interop.conventions import positive_count
from pinsot._interop.diversion import divert
from pinsot._interop.replacements import Replacements
from pinsot._support.checks import check_choice

Functions = dict[str, Callable[..., Any]]

_HOMES = ("ot.lp._network_simplex", "ot.lp")  # of POT's `emd`: since 0.9.6, and before

# A problem with one optimal plan, as each compiled function takes it. Not every release has the last two.
_A, _B = np.array([0.25, 0.75]), np.array([0.5, 0.125, 0.375])
_X, _Y = np.array([[0.0], [2.0]]), np.array([[3.0], [0.0], [1.0]])
_COST = (_X - _Y.T) ** 2
_PLAN = np.array([[0.0, 0.125, 0.125], [0.5, 0.0, 0.25]])
_CAP = 100_000
_TRIALS = {
    "emd_c": (_A, _B, _COST, _CAP, 1),
    "emd_c_sparse": (_A, _B, *np.indices(_COST.shape, np.uint64).reshape(2, -1), _COST.ravel(), _CAP),
    "emd_c_lazy": (_A, _B, _X, _Y, "sqeuclidean", _CAP),
}

_originals: dict[ModuleType, Functions] = {}  # each has passed its trial


class _Patch:
    """On leaving a `with`, puts back what was there before, so that patches nest."""

    def __init__(self, module: ModuleType, previous: Functions, diversion: dict[str, Any] | None) -> None:
        self._module = module
        self._previous = previous
        self._diversion = diversion

    def __enter__(self) -> None:
        return None

    def __exit__(self, *exception: object) -> None:
        vars(self._module).update(self._previous)
        divert(self._diversion)


def patch_pot(threads: int | None = None, *, solvers: str = "exact") -> _Patch:
    """Make the installed POT, 0.9.3 or later, use this solver for every exact problem, in this process.

    The patch is on from this call until `unpatch_pot`, or until the end of the block if used in a `with`.

    Parameters
    ----------
    threads : int, optional
        Threads for each solve. By default the cores that the process may use.
    solvers : {"exact", "all"}
        ``"all"`` adds POT's Sinkhorn, unbalanced, batch and Gromov-Wasserstein solvers. A call that we
        cannot serve runs in POT as before.

    Raises
    ------
    ImportError
        If POT is not installed.
    RuntimeError
        If its private functions are not those expected, or the patch fails a trial on a tiny problem. POT is
        then left as it was.
    """
    check_choice("solvers", solvers, ("exact", "all"))
    replacements = Replacements(None if threads is None else positive_count("threads", threads))
    module = _find_home()
    current = {name: getattr(module, name) for name in _TRIALS if hasattr(module, name)}
    ours = {name: getattr(replacements, name) for name in current}
    patched = isinstance(getattr(current["emd_c"], "__self__", None), Replacements)
    if not patched and _originals.get(module) != current:
        for name, function in current.items():
            _check_parameters(f"{module.__name__}.{name}", function, ours[name])
            _check_outputs(f"{module.__name__}.{name}", function, ours[name], _TRIALS[name])
        _check_route(module, ours["emd_c"])
        _originals[module] = current
    vars(module).update(ours)
    return _Patch(module, current, divert({"threads": replacements.threads} if solvers == "all" else None))


def unpatch_pot() -> None:
    """Give POT its own solvers back. Does nothing if it is not patched."""
    divert(None)
    for module, functions in _originals.items():
        vars(module).update(functions)


def _refusal(reason: str) -> RuntimeError:
    version = getattr(import_module("ot"), "__version__", "of unknown version")
    return RuntimeError(
        f"cannot patch POT {version}: {reason}. Releases 0.9.3 to 0.9.7 are known to fit; "
        "pinsot.emd and pinsot.emd2 work with any POT, or none"
    )


def _find_home() -> ModuleType:
    if find_spec("ot") is None:
        raise ImportError("patch_pot needs POT, which is not installed: pip install POT", name="ot")
    import_module("ot")  # if POT itself is broken, its own error says how
    for name in _HOMES:
        try:
            module = import_module(name)
        except ModuleNotFoundError:
            continue
        if hasattr(module, "emd_c"):
            return module
    raise _refusal(f"there is no emd_c in {' or '.join(_HOMES)}")


def _check_parameters(name: str, theirs: Callable[..., Any], ours: Callable[..., Any]) -> None:
    try:
        found = list(inspect.signature(theirs).parameters)
    except (TypeError, ValueError):
        return  # Older Cython records no signature. The trials must then decide alone.
    known = list(inspect.signature(ours).parameters)
    if found != known[: len(found)]:
        raise _refusal(f"{name} takes ({', '.join(found)}), and the patch takes ({', '.join(known)})")


def _check_outputs(
    name: str, theirs: Callable[..., Any], ours: Callable[..., Any], arguments: tuple[Any, ...]
) -> None:
    expected = _meaning(ours(*arguments))
    try:
        agree = np.allclose(_meaning(theirs(*arguments)), expected)
    except Exception as error:
        raise _refusal(f"{name} does not take and return what the patch does ({error})") from error
    if not agree:
        raise _refusal(f"{name} and the patch answer a tiny problem differently")


def _meaning(outputs: tuple[Any, ...]) -> Any:
    """A compiled function's outputs as one vector, free of the order of flows and the potentials' shift."""
    *plan, value, u, v, code = outputs
    if len(plan) == 1:
        (dense,) = plan
    else:
        rows, columns, flows = plan
        dense = scipy.sparse.coo_array((flows, (rows, columns)), shape=_COST.shape).toarray()
    return np.concatenate([dense.ravel(), np.add.outer(u, v).ravel(), [value, code]])


def _check_route(module: ModuleType, ours: Callable[..., Any]) -> None:
    """`ot.emd` must reach the function that is replaced, and make the right plan of our outputs."""
    calls = []

    def watched(*arguments: Any, **options: Any) -> Any:
        calls.append(arguments)
        return ours(*arguments, **options)

    theirs, vars(module)["emd_c"] = module.emd_c, watched
    try:
        right = np.allclose(import_module("ot").emd(_A, _B, _COST), _PLAN)
    except Exception as error:
        raise _refusal(f"ot.emd fails with the patch on ({error})") from error
    finally:
        vars(module)["emd_c"] = theirs
    if not calls:
        raise _refusal(f"ot.emd does not call {module.__name__}.emd_c")
    if not right:
        raise _refusal("ot.emd returns a wrong plan with the patch on")
