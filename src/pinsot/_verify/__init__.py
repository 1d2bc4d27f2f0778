"""Recheck a result's certificate in plain NumPy, sharing no code with the solver.

The cost is read once, a tile at a time, or between many points is covered by bounds. Everything
else has size O(m + n), or that of a sparse cost.
"""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pinsot._verify.bounded import check_bounded
from pinsot._verify.entropic import check_entropic
from pinsot._verify.exact import check_exact
from pinsot._verify.marginals import Marginals
from pinsot._verify.numerics import Failures
from pinsot._verify.reading import open_cost

if TYPE_CHECKING:
    from pinsot._model.result import Result


@dataclass(frozen=True)
class Report:
    """What `verify` found. It is true only if the certificate holds.

    Attributes
    ----------
    failures : dict of str to str
        What is wrong, under the name of each check that failed: ``"settings"``, ``"potentials"``, ``"plan"``,
        ``"marginals"``, ``"targets"``, ``"feasibility"``, ``"slackness"``, ``"vertex"``, ``"inflation"``,
        ``"tolerance"``, or a figure that the result misstates: ``"value"``, ``"value_linear"``,
        ``"lower_bound"``, ``"gap"``, ``"marginal_error"``.
    tol : float or None
        The tolerance that the result was held to. None stands for the rules of the finish, which allow
        only rounding.
    """

    failures: dict[str, str]
    tol: float | None = None

    def __bool__(self) -> bool:
        return not self.failures

    def __str__(self) -> str:
        verdict = "The certificate fails" if self.failures else "The certificate holds"
        held_to = "" if self.tol is None else f" at tol={self.tol:g}"
        return "\n".join(
            [f"{verdict}{held_to}.", *(f"  {name}: {why}" for name, why in self.failures.items())]
        )


def verify(
    cost: Any, a: ArrayLike | None, b: ArrayLike | None, result: Result, *, tol: float | None = None
) -> Report:
    """Recheck that a result is optimal, from its plan, its potentials and the original cost.

    The result's status is not consulted. Its `reg`, `unbalanced`, `unbalanced_type` and `mass` say which
    problem it claims to solve. No large m x n array is built, and the blocks of a Dask array are checked
    on the workers that hold them.

    Parameters
    ----------
    cost, a, b
        The problem, as it was given to `solve`.
    result : Result
        An exact or entropic result, balanced or not.
    tol : float, optional
        The relative gap, or for an entropic result the marginal error over the total, to hold the result to.
        By default it is the result's own.

    Returns
    -------
    Report
        True only if the certificate holds. Print it to see what failed.

    Raises
    ------
    ValueError, TypeError
        If the weights do not fit the cost or each other, or an argument is of a kind that `solve` refuses.

    Examples
    --------
    >>> import pinsot
    >>> result = pinsot.solve([[0, 1], [1, 0]])
    >>> print(pinsot.verify([[0, 1], [1, 0]], None, None, result))
    The certificate holds.
    >>> bool(pinsot.verify([[1, 0], [0, 1]], None, None, result))
    False
    """
    if tol is None:
        tol = result.tol
    elif isinstance(tol, bool) or not isinstance(tol, numbers.Real):
        raise TypeError(f"tol is {tol!r}; it must be a number")
    elif not 0 <= float(tol) < math.inf:
        raise ValueError(f"tol is {tol}; it must be non-negative and finite")
    tol = None if tol is None else float(tol)
    # Every comparison is written so that an overflow or a NaN fails it.
    with np.errstate(all="ignore"):
        return Report(dict(_failures(cost, a, b, result, tol)), tol)


def _failures(cost: Any, a: Any, b: Any, result: Result, tol: float | None) -> Failures:
    reader = open_cost(cost)
    penalties = getattr(result, "unbalanced", None) or (math.inf, math.inf)
    if not (min(penalties) > 0 and 0 <= (result.reg or 0) < math.inf and 0 <= (tol or 0) < math.inf):
        yield "settings", f"no solve has reg={result.reg}, tol={tol} and the penalties {tuple(penalties)}"
        return
    mass = getattr(result, "mass", None)
    bounded = mass is not None or getattr(result, "unbalanced_type", None) == "TV"
    marginals = None if bounded else Marginals(a, b, reader.shape, (float(penalties[0]), float(penalties[1])))
    u, v = (np.asarray(side, dtype=np.float64) for side in result.potentials)
    if (u.shape, v.shape) != (reader.shape[:1], reader.shape[1:]):
        yield "potentials", f"their shapes are {u.shape} and {v.shape}; the cost's is {reader.shape}"
        return
    for name, side in (("u", u), ("v", v)):
        for k in np.flatnonzero(~np.isfinite(side)):
            yield "potentials", f"{name}[{k}] is {side[k]}"
            return
    if marginals is None:
        yield from check_bounded(reader, a, b, (u, v), result, tol)
        return
    u, v = marginals.centred(u, v)
    if result.reg:
        yield from check_entropic(reader, marginals, u, v, result, tol or 0.0)
    else:
        yield from check_exact(reader, marginals, u, v, result, tol)
