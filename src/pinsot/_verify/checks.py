"""The inequalities of a certificate, and the figures that a result states."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pinsot._verify.tallies import (
    EPS,
    MAX_EXPONENT_NOISE,
    ROUNDING,
    TINY,
    EntropicTally,
    ExactTally,
    Floats,
    Scan,
    group_sums,
    relative_slack,
)

if TYPE_CHECKING:
    from pinsot._result import Result

Failures = Iterator[tuple[str, str]]

MARGINAL_TOL = 1e-12
NARROW_MARGINAL_TOL = 1e-6  # for weights that came as float32 or narrower
TOTALS_TOL = 1e-5
INFLATION = 16


class Weights:
    """Both sides scaled to a total of 1, so that no product with a cost can overflow."""

    def __init__(self, a: ArrayLike | None, b: ArrayLike | None, shape: tuple[int, int]) -> None:
        sides, totals = [], []
        self.tol = MARGINAL_TOL
        for name, given, size in (("a", a, shape[0]), ("b", b, shape[1])):
            side = np.ones(size) if given is None else np.asarray(given)
            if side.dtype.kind == "f" and side.dtype.itemsize < 8:
                self.tol = NARROW_MARGINAL_TOL
            side = side.astype(np.float64).ravel()
            if side.size != size:
                raise ValueError(f"{name} has {side.size} weights, but the cost has shape {shape}")
            for k in np.flatnonzero(~(np.isfinite(side) & (side >= 0))):
                raise ValueError(f"{name}[{k}] is {side[k]}; weights must be finite and not negative")
            if not side.any():
                raise ValueError(f"{name} has no positive weight")
            sides.append(side / side.sum())
            if given is not None:
                totals.append(float(side.sum()))
        if totals and max(totals) - min(totals) > TOTALS_TOL * max(totals):
            raise ValueError(f"a sums to {totals[0]} and b to {totals[1]}; the totals must agree")
        self.a: Floats = sides[0]
        self.b: Floats = sides[1]
        self.total = totals[0] if totals else 1.0

    def errors(self, row_sums: Floats, column_sums: Floats) -> tuple[float, float]:
        return float(np.abs(row_sums - self.a).sum()), float(np.abs(column_sums - self.b).sum())

    def dual(self, u: Floats, v: Floats) -> float:
        return float((self.a * u).sum() + (self.b * v).sum())

    def rounding(self, u: Floats, v: Floats) -> float:
        """One rounding of ``<a,|u|> + <b,|v|>``, which is finite even where that sum is not."""
        return self.dual(EPS * np.abs(u), EPS * np.abs(v))


def check_exact(scan: Scan, weights: Weights, u: Floats, v: Floats, result: Result) -> Failures:
    m, n = u.size, v.size
    if result.value == np.inf and result.gap == np.inf:
        yield "plan", "the solve ended before it found one"
        return
    plan = result.sparse_plan.tocoo()
    if plan.shape != (m, n):
        yield "plan", f"its shape is {plan.shape}; the cost's is {(m, n)}"
        return
    for k in np.flatnonzero(~(np.isfinite(plan.data) & (plan.data >= 0))):
        yield "plan", f"plan[{plan.row[k]}, {plan.col[k]}] is {plan.data[k]}"
        return
    used = np.flatnonzero(plan.data)
    used = used[np.argsort(plan.row[used], kind="stable")]
    i, j = plan.row[used].astype(np.intp), plan.col[used].astype(np.intp)
    mass = plan.data[used].astype(np.float64) / weights.total

    errors = weights.errors(group_sums(i, mass, m), group_sums(j, mass, n))
    if not max(errors) <= weights.tol:
        yield "marginals", f"rows are off by {errors[0]:.3g} of the total, columns by {errors[1]:.3g}"

    tally = ExactTally(u, v, i, j)
    scan(tally)
    excess, row, column = tally.worst
    if excess > 1:
        where = f"u[{row}] + v[{column}] exceeds cost[{row}, {column}]"
        yield "feasibility", f"{where} by {excess:.3g} times what rounding allows"
    c = tally.on_plan
    for k in np.flatnonzero(~np.isfinite(c)):
        yield "plan", f"it moves mass along cost[{i[k]}, {j[k]}], which is {c[k]}"
        return

    value, bound = float((c * mass).sum()), weights.dual(u, v)
    primal_rounding, dual_rounding = float((EPS * np.abs(c) * mass).sum()), weights.rounding(u, v)
    rounding = primal_rounding + dual_rounding
    if result.tol is None:
        yield from _check_vertex(tally, dual_rounding)
    elif not value - bound <= (allowed := result.tol / EPS * primal_rounding + 64 * rounding + TINY):
        yield "tolerance", f"the gap per unit of mass is {value - bound:.3g}, above {allowed:.3g}"

    terms = 64 + m + n
    yield from _check_figures(
        result,
        weights.total,
        value=(value, terms * primal_rounding),
        value_linear=(value, terms * primal_rounding),
        lower_bound=(bound, terms * dual_rounding),
        gap=(value - bound, terms * rounding),
        marginal_error=(sum(errors), terms * EPS),
    )


def _check_vertex(tally: ExactTally, dual_rounding: float) -> Failures:
    i, j, c = tally.i, tally.j, tally.on_plan
    nodes = tally.u.size + tally.v.size
    if c.size >= nodes:
        yield "vertex", f"the plan has {c.size} non-zeros; a vertex has at most {nodes - 1}"
    slack = relative_slack(c, tally.u[i], tally.v[j])
    if slack.max(initial=0) > 1:
        k = slack.argmax()
        where = f"the plan uses cost[{i[k]}, {j[k]}], which exceeds u[{i[k]}] + v[{j[k]}]"
        yield "slackness", f"{where} by {slack[k]:.3g} times what rounding allows"
    scale = max(float(np.abs(c).max(initial=0)), -tally.lowest)
    if not dual_rounding <= INFLATION * nodes * EPS * scale:
        size = dual_rounding / EPS
        yield "inflation", f"potentials of mean size {size:.3g} prove nothing about costs of size {scale:.3g}"


def check_entropic(scan: Scan, weights: Weights, u: Floats, v: Floats, result: Result) -> Failures:
    reg, tol, total = float(result.reg or 0), float(result.tol or 0), weights.total
    # The plan is over the total, and a b' holds the total twice.
    tally = EntropicTally(u, v, np.log(weights.a) + np.log(total), np.log(weights.b), reg)
    scan(tally)
    rows, columns = tally.row_sums, tally.column_sums
    error = sum(weights.errors(rows, columns))
    if not np.isfinite(error):
        yield "marginals", "the plan that the potentials give is not finite"
        return

    size = float((rows * np.abs(u)).sum() + (columns * np.abs(v)).sum())
    noise = min(8 * EPS * size / reg, MAX_EXPONENT_NOISE) + ROUNDING * (16 + abs(np.log(total)))
    if not error <= tol + noise:
        yield "marginals", f"they are off by {error:.3g} of the total; tol is {tol:.3g}"

    # As reg * log(X / (a b')) = u + v - C, the objective needs only the marginals.
    value = float((rows * u).sum() + (columns * v).sum())
    bound = weights.dual(u, v) - reg * (float(rows.sum()) - 1)
    noise = (noise + (u.size + v.size) * EPS) * max(1.0, float(rows.sum()))
    allowed = noise * (size + tally.magnitude + reg) + 64 * weights.rounding(u, v) + tally.blur
    yield from _check_figures(
        result,
        total,
        value=(value, allowed),
        # The last term is for entries that are lost in the rounding of their rows.
        value_linear=(tally.linear, noise * tally.magnitude + tally.blur + 4 * EPS * reg),
        lower_bound=(bound, allowed),
        gap=(value - bound, 2 * allowed),
        marginal_error=(error, 2 * noise),
    )


def _check_figures(result: Result, total: float, **figures: tuple[float, float]) -> Failures:
    """Compare what the result states with each (recomputed figure, allowance), both per unit of mass."""
    for name, (figure, allowed) in figures.items():
        stated = getattr(result, name)
        if stated != figure * total and not abs(stated / total - figure) <= allowed + TINY / min(total, 1):
            yield name, f"the result states {stated}, but its plan and potentials give {figure * total}"
