"""What a solve returns."""

from __future__ import annotations

import enum
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pinsot._model.plans import Plan, mean_targets
from pinsot._support.tensors import outside_compiler
from pinsot._support.types import Floats, Indices


class Status(str, enum.Enum):
    """How a solve ended. Each member equals its string."""

    OPTIMAL = "optimal"
    """The certificate holds on what was returned."""
    MAX_ITER = "max_iter"
    """The history reached `max_iter` records."""
    TIME_LIMIT = "time_limit"
    """`time_limit` passed."""
    STOPPED = "stopped"
    """The callback asked to stop."""
    STALLED = "stalled"
    """More time would not help: double precision, or the method's rate, is the limit."""
    STATIONARY = "stationary"
    """A descent on a problem that is not convex can gain no more. A better answer may lie elsewhere."""

    def __str__(self) -> str:
        return str(self.value)


class Record(NamedTuple):
    """One outer step, pricing round or entropic iteration. Counts are those since the last record.

    Attributes
    ----------
    phase : {"proximal", "finish", "entropic"}
    value, marginal_error : float
        Of the current iterate, which is feasible only as far as its marginal error says.
    lower_bound, gap : float
        ``-inf`` and ``inf`` while no bound is known.
    eps : float
        The iterate's regularisation; 0 in the finish.
    sweeps, newton_steps, cg_steps, hessian_nnz : int
    seconds : float
        Since the solve began.
    """

    phase: str
    value: float
    lower_bound: float
    gap: float
    marginal_error: float
    eps: float
    sweeps: int
    newton_steps: int
    cg_steps: int
    hessian_nnz: int
    seconds: float


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A plan, its potentials and their certificate. Made by `solve`.

    It can be pickled to pass between processes, but that is no storage format.

    Attributes
    ----------
    status : Status
    value_linear : float
        ``<C, X>``.
    value : float
        The same, plus ``reg * sum(X log(X / (a b')))`` if entropic.
    potentials : (ndarray, ndarray)
        ``(u, v)``, finite and shifted so that ``<a, u> = <b, v>``. Exact: ``u_i + v_j <= C_ij`` to rounding.
        Entropic: ``X_ij = a_i b_j exp((u_i + v_j - C_ij) / reg)``.
    lower_bound : float
        ``<a, u> + <b, v>``, the dual objective.
    marginal_error : float
        The L1 error of both marginals.
    reg, tol : float or None
        What the solve used. `reg` is None if exact, and `tol` is None with the finish.
    unbalanced : (float, float) or None
        The penalties on the row sums and the column sums. With them, `value` includes the penalties,
        `lower_bound` is the dual objective, and the potentials are not shifted.
    unbalanced_type : {"KL", "TV"} or None
        The kind of those penalties. Under total variation ``|u| <= l1`` and ``|v| <= l2``.
    mass : float or None
        The mass that moved, if it was given. The weights are then upper bounds, and ``u, v <= 0``.
    threshold : float or None
        The multiplier ``t`` of that mass: ``u_i + v_j + t <= C_ij``, and `lower_bound` includes ``t * mass``.
        No dearer pair carries mass in an exact plan.
    history : tuple of Record
    stats : dict
        ``"method"``: the one that ran. ``"seconds"``: the time of each phase. ``"counts"``: passes over the
        cost, sweeps, Newton and CG steps, pivots. Both may gain keys, and a missing key is zero.
    """

    status: Status
    value: float
    value_linear: float
    potentials: tuple[Floats, Floats]
    lower_bound: float
    marginal_error: float
    reg: float | None
    tol: float | None
    history: tuple[Record, ...]
    stats: dict[str, Any]
    _plan: Plan
    unbalanced: tuple[float, float] | None = field(default_factory=lambda: None)
    unbalanced_type: str | None = None
    mass: float | None = None
    threshold: float | None = None

    def __getattr__(self, name: str) -> Any:
        """Builds a field that `deferred` left for its first use."""
        builders = self.__dict__.get("_builders", ())
        if name not in builders:
            raise AttributeError(f"'Result' object has no attribute {name!r}")
        return self.__dict__.setdefault(name, builders[name]())

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    @outside_compiler
    def marginals(self) -> tuple[Floats, Floats]:
        """The plan's row sums and column sums, with no dense plan."""
        return self._plan.marginals()

    @property
    def gap(self) -> float:
        """``value - lower_bound``. If entropic it has a sign, since the plan is only nearly feasible."""
        return self.value - self.lower_bound

    @property
    def sparse_plan(self) -> Any:
        """The plan of an exact problem, as a `scipy.sparse.csr_array`."""
        return self._plan.sparse

    @property
    @outside_compiler
    def plan(self) -> Floats:
        """The plan as a dense array, built on first use. Raises MemoryError if that cannot fit."""
        return self._plan.dense

    @property
    def permutation(self) -> Indices:
        """The matched column of each row. Raises ValueError if the plan is no matching."""
        if self.reg is not None:
            raise ValueError("an entropic plan is no matching: it spreads each row; solve with reg=None")
        plan = self.sparse_plan
        for side, other, counts in (
            ("row", "columns", np.diff(plan.indptr)),
            ("column", "rows", np.maximum(np.bincount(plan.indices), 1)),
        ):
            if (counts != 1).any():
                k = np.argmax(counts != 1)
                raise ValueError(
                    f"the plan is no matching: {side} {k} is coupled with {counts[k]} {other}. "
                    "A matching needs sides of one size, uniform weights and the finish"
                )
        return np.array(plan.indices, dtype=np.intp)

    @outside_compiler
    def barycentric_map(self, y: ArrayLike) -> Floats:
        """Each source's mean target, with no dense plan.

        Parameters
        ----------
        y : array_like, shape (n,) or (n, d)
            The targets, or any values that they carry.

        Returns
        -------
        ndarray, shape (m,) or (m, d)
            NaN for a source that sends nothing.
        """
        return mean_targets(self._plan.times, self.potentials[1].size, y)

    def __repr__(self) -> str:
        m, n = (side.size for side in self.potentials)
        reg = "" if self.reg is None else f", reg={self.reg:g}"
        return (
            f"Result({m} x {n}, status='{self.status}', value={self.value:.12g}, gap={self.gap:.2g}, "
            f"marginal_error={self.marginal_error:.2g}{reg})"
        )


def deferred(builders: Mapping[str, Callable[[], Any]], **fields: Any) -> Result:
    """A Result with these fields, whose other ones are each built on first use."""
    result = object.__new__(Result)
    result.__dict__.update(fields, _builders=builders)
    return result
