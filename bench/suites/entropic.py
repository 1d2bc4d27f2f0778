"""Entropic problems: beside POT's and RegOT's solvers, beside the exact solve, and as a divergence."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import cache, lru_cache, partial
from itertools import product
from typing import Any

import numpy as np
from scipy.special import kl_div

import pinsot

from .. import divergence, plots, problems
from ..datasets import digits, dotmark_pair
from ..figures import Figure, Row, Rows, crossed
from ..harness import Entry, WrongAnswer, alone, capped, versus, work_done
from ..lean import certify_marginals
from ..suite import Config, Suite, Target

TOL = 1e-8
LARGE_TOL = 1e-6
NO_CAP = 10**8
PLAIN_FAILS = 1e-4  # the reg at which exp(-C / reg) underflows
CAP_PER_POINT = 6e-4  # a peer's seconds, and at least one: several times what the targets need
REST = 0.2  # seconds
PENALTY = 0.1  # of the largest cost
OVER_EXACT = "over exact"
KINDS = {
    "plane": problems.DENSE["plane"],
    "unbalanced": problems.DENSE["plane"],
    "mnist": problems.DENSE["mnist"],
    "skewed": problems.dense(problems.skewed),
}
REGS = (1, 0.1, 1e-2, 1e-3, 1e-4)
CASES = {
    ("plane", 1000): (*REGS, 1e-6),
    ("unbalanced", 1000): REGS,
    ("mnist", 1000): (1e-2, 1e-3, 1e-6),
    ("skewed", 1000): (1e-2, 1e-3, 1e-6),
    ("plane", 4000): REGS,
    ("unbalanced", 4000): REGS,
}
POINTS = {"plane": 20_000, "line": 10_000}
SIDE = 256
BLURS = (0.5, 1, 2, 4, 8, 16, 64)  # pixels of that side


def _peers(cost: np.ndarray, a: np.ndarray, b: np.ndarray, reg: float) -> dict[str, Entry]:
    import ot
    import regot

    def linear_cost(answer: Any) -> float:
        plan = getattr(answer, "plan", answer)
        error = np.abs(plan.sum(axis=1) - a).sum() + np.abs(plan.sum(axis=0) - b).sum()
        if not error <= TOL:
            raise WrongAnswer(f"stops at error {error:.0e}")
        return float(np.einsum("ij,ij", plan, cost))

    # Peers stop on a 2-norm, so they get about the loosest threshold that gives TOL in the 1-norm. RegOT's
    # norm leaves out the last column, which needs a margin. It wants Fortran order, and gets it untimed.
    sinkhorn = partial(ot.sinkhorn, a, b, cost, reg, numItermax=NO_CAP, stopThr=TOL / len(b) ** 0.5)
    newton = (np.asfortranarray(cost), a, b, reg, TOL / 3 / (len(a) + len(b)) ** 0.5, NO_CAP)
    calls = {
        "POT plain": partial(sinkhorn, method="sinkhorn"),
        "RegOT splr": partial(regot.sinkhorn_splr, *newton),
        "RegOT ssns": partial(regot.sinkhorn_ssns, *newton),
    }
    if reg <= PLAIN_FAILS:  # elsewhere these take the plain method's steps, at a higher price for each
        calls["POT stabilised"] = partial(sinkhorn, method="sinkhorn_stabilized")
        calls["POT log"] = partial(sinkhorn, method="sinkhorn_log")
    return {name: Entry(call, linear_cost) for name, call in calls.items()}


def _unbalanced_peer(cost: np.ndarray, a: np.ndarray, b: np.ndarray, reg: float) -> dict[str, Entry]:
    from ot.unbalanced import sinkhorn_unbalanced

    call = partial(sinkhorn_unbalanced, a, b, cost, reg, PENALTY, numItermax=NO_CAP, stopThr=TOL)

    def value(plan: np.ndarray) -> float:
        sides = (plan.sum(axis=1), a, PENALTY), (plan.sum(axis=0), b, PENALTY), (plan, np.outer(a, b), reg)
        return float(np.einsum("ij,ij", plan, cost)) + sum(w * kl_div(x, y).sum() for x, y, w in sides)

    return {"POT plain": Entry(call, value)}


def _rested(entry: Entry) -> Entry:
    """Waits after each check. BLAS's threads spin for a while, and would take cores from the next turn."""

    def value(answer: Any) -> Any:
        checked = entry.value(answer)
        time.sleep(REST)
        return checked

    return Entry(entry.call, value)


def _dense_row(config: Config, kind: str, n: int, reg: float) -> Row:
    p = KINDS[kind](n, config.seed, config.data)
    problem = p.cost / p.cost.max(), p.a, p.b
    peers, options = (_unbalanced_peer, {"unbalanced": PENALTY}) if kind == "unbalanced" else (_peers, {})
    ours = capped(config, *problem, reg=reg, tol=TOL, **options)

    def with_plan() -> pinsot.Result:
        result = ours.call()
        assert result.plan.shape == p.cost.shape
        return result

    cap = max(1.0, CAP_PER_POINT * n)
    rivals = {name: _rested(entry) for name, entry in peers(*problem, reg).items()}
    row = versus(config, _rested(Entry(with_plan, ours.value)), rivals, cap=cap, rtol=1e-6)
    return row | {"marginal error": ours.result.marginal_error} | work_done(ours.result)


def _images(config: Config) -> tuple[Any, ...]:
    side = config.side(SIDE)
    return pinsot.Grid((side, side)), *dotmark_pair("ClassicImages", side, config.seed, config.data)


def _plane(config: Config) -> tuple[Any, ...]:
    return problems.plane(config.scaled(POINTS["plane"]), config.seed).without_matrix


@cache
def _exact(config: Config, make: Callable[[Config], tuple[Any, ...]]) -> Figure:
    return alone(config, capped(config, *make(config)))


def _over_exact(config: Config, limit: Figure, problem: tuple[Any, ...], **options: Any) -> Row:
    ours = capped(config, *problem, **options)
    ours.certify = certify_marginals
    seconds = alone(config, ours)
    return {"pinsot, s": seconds, "exact, s": limit, OVER_EXACT: seconds.over(limit)} | work_done(ours.result)


def _large_row(config: Config, kind: str, reg: float, tol: float | None) -> Row:
    p, axes = problems.plane(config.scaled(POINTS[kind]), config.seed), slice(1 if kind == "line" else 2)
    problem = pinsot.PointCloud(p.x[:, axes], p.y[:, axes]), p.a, p.b
    return _over_exact(config, _exact(config, _plane), problem, reg=reg, tol=tol)


def _image_row(config: Config, blur: float) -> Row:
    reg = 2 * (blur * config.side(SIDE) / SIDE) ** 2
    return _over_exact(config, _exact(config, _images), _images(config), reg=reg, tol=LARGE_TOL)


@lru_cache(maxsize=1)
def _clouds(config: Config, kind: str, n: int) -> divergence.Pair:
    if kind == "cells":
        p = problems.cytometry(n, config.seed, config.data)
        return divergence.Pair(p.x, p.y)
    images = np.random.default_rng(config.seed).permutation(digits(config.data)).reshape(-1, 28 * 28) / 255
    return divergence.Pair(images[:n], images[n : 2 * n])


def _divergence_row(config: Config, kind: str, n: int, share: float) -> Row:
    return divergence.row(config, _clouds(config, kind, n), share)


def _digest(rows: Rows) -> Rows:
    def cell(row: Row) -> str:
        if "solves" in row:
            return f"{row['solves']} solves; {row['ratio']}, in {row['with gradient, s']} s"
        figure = f"{row[OVER_EXACT]} exact" if OVER_EXACT in row else row["ratio"]
        return f"{figure}, in {row['pinsot, s']} s"

    cells = {name: {"cell": cell(row)} for name, row in rows.items() if not {"skipped", "failed"} & set(row)}
    images = {f"{name}/other": cells.pop(name) for name in list(cells) if name.startswith("images/")}
    return crossed(cells | images, "cell", "reg = {}")


def build(config: Config) -> Suite:
    jobs: dict[str, Callable[[], Row]] = {}
    for (kind, n), regs in CASES.items():
        for reg in regs:
            jobs[f"{kind}/{config.scaled(n)}/{reg:g}"] = partial(
                _dense_row, config, kind, config.scaled(n), reg
            )
    for kind, tol, reg in product(POINTS, (LARGE_TOL, 1e-9), (1, 1e-2, 1e-4)):
        jobs[f"large/{kind}/tol {tol:g}/{reg:g}"] = partial(_large_row, config, kind, reg, tol)
    for blur in BLURS:
        jobs[f"images/blur {blur:g}"] = partial(_image_row, config, blur)
    for kind, n, share in product(("cells", "digits"), map(config.scaled, (512, 2000)), REGS[:4]):
        jobs[f"divergence/{kind}/{n}/{share:g}"] = partial(_divergence_row, config, kind, n, share)
    small, large = (f"[!d]*/{config.scaled(n)}/*" for n in (1000, 4000))
    return Suite(
        "The first problems are matrices, named by kind and size, and each has a ratio and a time of ours. "
        "The cost is divided by its maximum, and every solver must reach an L1 marginal error of 1e-8 and "
        "build the dense plan. `skewed` is `plane` with weights that spread over about eight orders of "
        f"magnitude, and `unbalanced` is `plane` under penalties of {PENALTY:g}. The peers are POT's "
        "Sinkhorn and RegOT's two sparse Newton methods, with POT's stabilised and logarithmic methods "
        "where the plain one underflows. The ratio is to the fastest that converges. Each is stopped after "
        f"{1000 * CAP_PER_POINT:g} s for every 1,000 points, or 1 s if that is more. A pause after each turn "
        "lets BLAS's threads fall asleep. The `large` problems are Gaussian clouds of "
        "20,000 points in the plane and 10,000 on a line, with `reg` in units of the sources' variance. "
        "Their times are also given as multiples of the exact solve in the plane. The `images` are two of "
        "DOTmark's classic ones at 256 x 256, at `tol=1e-6` and `reg = 2 blur^2`, beside their own exact "
        "solve. Those two kinds are checked by their marginals and value in plain NumPy, since `verify` "
        "would take minutes. A `divergence` has `reg` in units of the median cost. Its time is given in "
        "solves between its two clouds. Then come the ratio to `geomloss` at `scaling=0.9`, and our time at "
        "`tol=1e-4`, both with the gradient. The full table has both sides' errors.",
        jobs,
        [plots.dots("the fastest peer's time over ours", "ratio")],
        [
            Target("never slower than the fastest peer at 1,000 points", "ratio", least=1, rows=small),
            Target("twice as fast as it at 4,000", "ratio", least=2, rows=large),
            Target("large clouds in 8 exact solves", OVER_EXACT, most=8, rows=f"large/*/tol {LARGE_TOL:g}/*"),
            Target("and in 20 at the default `tol`", OVER_EXACT, most=20, rows="large/*/tol 1e-09/*"),
            Target("images in 3 exact solves", OVER_EXACT, most=3, rows="images/*"),
            Target("a divergence in 2.5 solves", "solves", most=2.5, rows="divergence/*"),
            Target("with its gradient, never slower than geomloss", "ratio", least=1, rows="divergence/*"),
        ],
        digest=_digest,
    )
