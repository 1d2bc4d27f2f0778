"""Recheck a result's certificate in plain NumPy, sharing no code with the solver.

The cost is read once, a tile at a time. Everything else has size O(m + n), or that of a sparse cost.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pinsot._verify.checks import Weights, check_entropic, check_exact
from pinsot._verify.reading import open_cost

if TYPE_CHECKING:
    from pinsot._result import Result


@dataclass(frozen=True)
class Report:
    """What `verify` found. It is true only if the certificate holds.

    Attributes
    ----------
    failures : dict of str to str
        What is wrong, under the name of each check that failed: ``"potentials"``, ``"plan"``,
        ``"marginals"``, ``"feasibility"``, ``"slackness"``, ``"vertex"``, ``"inflation"``, ``"tolerance"``,
        or a figure that the result misstates: ``"value"``, ``"value_linear"``, ``"lower_bound"``, ``"gap"``,
        ``"marginal_error"``.
    """

    failures: dict[str, str]

    def __bool__(self) -> bool:
        return not self.failures

    def __str__(self) -> str:
        lines = [f"  {name}: {why}" for name, why in self.failures.items()]
        return "\n".join(["The certificate fails.", *lines]) if lines else "The certificate holds."


def verify(cost: Any, a: ArrayLike | None, b: ArrayLike | None, result: Result) -> Report:
    """Recheck that a result is optimal, from its plan, its potentials and the original cost.

    The result's status is not consulted. No m x n array is built, and the blocks of a Dask array
    are checked on the workers that hold them.

    Parameters
    ----------
    cost, a, b
        The problem, as it was given to `solve`.
    result : Result
        An exact or entropic result.

    Returns
    -------
    Report
        True only if the certificate holds. Print it to see what failed.

    Raises
    ------
    ValueError
        If the weights do not fit the cost or each other.

    Examples
    --------
    >>> import pinsot
    >>> result = pinsot.solve([[0, 1], [1, 0]])
    >>> print(pinsot.verify([[0, 1], [1, 0]], None, None, result))
    The certificate holds.
    >>> bool(pinsot.verify([[1, 0], [0, 1]], None, None, result))
    False
    """
    # Every comparison below is written so that an overflow or a NaN fails it.
    with np.errstate(all="ignore"):
        shape, scan = open_cost(cost)
        weights = Weights(a, b, shape)
        u, v = (np.asarray(side, dtype=np.float64) for side in result.potentials)
        if (u.shape, v.shape) != (shape[:1], shape[1:]):
            return Report({"potentials": f"their shapes are {u.shape} and {v.shape}; the cost's is {shape}"})
        for name, side in (("u", u), ("v", v)):
            for k in np.flatnonzero(~np.isfinite(side)):
                return Report({"potentials": f"{name}[{k}] is {side[k]}"})
        check = check_entropic if result.reg else check_exact
        return Report(dict(check(scan, weights, u, v, result)))
