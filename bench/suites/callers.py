"""Other people's programs, as they are, with and without `pinsot.patch_pot`."""

from __future__ import annotations

import contextlib
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
from scipy.spatial.distance import cdist

import pinsot

from .. import plots, problems
from ..figures import Row, median
from ..harness import NO_PIVOT_CAP, QUICK, Entry, WrongAnswer, certify, race, seconds_columns
from ..suite import Config, Suite, Target

POINTS = 1500
Program = Callable[[], Any]  # it returns numbers that must not depend on the solver


def _gromov(config: Config) -> Program:
    import ot

    p, q = (
        problems.plane(config.scaled(POINTS), config.seed),
        problems.space(config.scaled(POINTS), config.seed + 1),
    )
    inner = cdist(p.x, p.x), cdist(q.y, q.y)
    return partial(ot.gromov.gromov_wasserstein2, *inner, p.a, q.b, symmetric=True, max_iter=4)


def _partial_transport(config: Config) -> Program:
    import ot

    p = problems.plane(config.scaled(POINTS), config.seed)
    return partial(ot.partial.partial_wasserstein2, p.a, p.b, p.cost, m=0.7)


def _barycentre(config: Config) -> Program:
    import ot

    p, q = (make(config.scaled(POINTS), config.seed) for make in (problems.plane, problems.blobs))
    return lambda: np.square(
        ot.lp.free_support_barycenter([p.y, 4 * q.x], [p.b, q.a], p.x, numItermax=3)
    ).sum()


def _adaptation(config: Config) -> Program:
    import ot

    p = problems.space(config.scaled(POINTS), config.seed)
    return lambda: np.square(ot.da.EMDTransport().fit(Xs=p.x, Xt=p.y).transform(Xs=p.x) - p.x).sum()


def _flow_matching(config: Config, batch: int, steps: int) -> Program:
    import torch
    from torchcfm import ExactOptimalTransportConditionalFlowMatcher

    samples = [problems.embedding(batch, config.seed + step, dimension=16) for step in range(steps)]
    batches = [
        (torch.tensor(p.x, dtype=torch.float32), torch.tensor(p.y, dtype=torch.float32)) for p in samples
    ]
    matcher = ExactOptimalTransportConditionalFlowMatcher()

    def program() -> list[float]:
        np.random.seed(config.seed)  # noqa: NPY002  (torchcfm draws its pairs from the global generator)
        return [
            matcher.sample_location_and_conditional_flow(*pair)[2].square().mean().item() for pair in batches
        ]

    return program


def _diagrams(config: Config, points: int, pairs: int) -> Program:
    from gudhi.wasserstein import wasserstein_distance

    births_and_lives = np.random.default_rng(config.seed).exponential((1.0, 0.3), (pairs, 2, points, 2))
    diagrams = births_and_lives.cumsum(axis=-1)
    return lambda: [wasserstein_distance(*pair, order=2, internal_p=2) for pair in diagrams]


def _word_movers(config: Config, length: int, pairs: int) -> Program:
    from gensim.models import KeyedVectors

    rng, words = np.random.default_rng(config.seed), [f"word{k}" for k in range(5000)]
    model = KeyedVectors(100)
    model.add_vectors(words, rng.standard_normal((len(words), 100)))
    frequencies = 1 / np.arange(1, len(words) + 1)  # Zipf's law
    documents = rng.choice(words, (pairs, 2, length), p=frequencies / frequencies.sum()).tolist()
    return lambda: [model.wmdistance(*pair) for pair in documents]


PROGRAMS: dict[str, Callable[[Config], Program]] = {
    "POT/Gromov-Wasserstein": _gromov,
    "POT/partial transport": _partial_transport,
    "POT/barycentre": _barycentre,
    "POT/domain adaptation": _adaptation,
    "torchcfm/64": partial(_flow_matching, batch=64, steps=60),
    "torchcfm/256": partial(_flow_matching, batch=256, steps=10),
    "gudhi/20": partial(_diagrams, points=20, pairs=200),
    "gudhi/500": partial(_diagrams, points=500, pairs=3),
    "gensim/20": partial(_word_movers, length=20, pairs=100),
    "gensim/200": partial(_word_movers, length=200, pairs=15),
}


def check_inner_solve(a: Any, b: Any, cost: Any, plan: np.ndarray, value: float, v: np.ndarray) -> None:
    """The plan must be feasible, and its cost, the stated value and a lower bound must all agree."""
    bound = a @ (cost - v)[:, b > 0].min(axis=1) + b @ v
    figures = [value, np.einsum("ij,ij", plan, cost), bound]
    error = np.abs(plan.sum(axis=1) - a).sum() + np.abs(plan.sum(axis=0) - b).sum()
    scale = np.einsum("ij,ij", plan, np.abs(cost))
    if not (plan.min() >= 0 and error <= 1e-9 * a.sum() and np.ptp(figures) <= 1e-9 * scale):
        raise WrongAnswer(f"value, plan's cost and bound are {figures}; the marginals are off by {error:.0e}")


class _Watched(Entry):
    """A program whose calls of POT's compiled solver are timed. Its first run checks them, off the clock."""

    def __init__(self, program: Program, patched: bool) -> None:
        super().__init__(program, np.asarray)
        self.patched = patched
        self.in_solves: list[float] = []
        self.solves = 0
        self.warms_up = False  # whether the first run is left out of the times

    def clock(self) -> tuple[float, Any]:
        from ot.lp import _network_simplex as seam

        solves: list[float] = []
        checks: list[float] = []

        def timed(a: Any, b: Any, cost: Any, pivots: int, *rest: Any) -> Any:
            start = time.perf_counter()
            answer = solver(a, b, cost, pivots if self.patched else NO_PIVOT_CAP, *rest)
            solves.append(time.perf_counter() - start)
            if not self.in_solves:
                check_inner_solve(a, b, cost, answer[0], answer[1], answer[3])
                checks.append(time.perf_counter() - start - solves[-1])
            return answer

        with pinsot.patch_pot() if self.patched else contextlib.nullcontext(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            solver = seam.emd_c
            with mock.patch.object(seam, "emd_c", timed):
                start = time.perf_counter()
                answer = self.call()
                seconds = time.perf_counter() - start - sum(checks)
        if not self.in_solves:
            self.warms_up = seconds < QUICK
        self.in_solves.append(sum(solves))
        self.solves = len(solves)
        return seconds, answer


def _row(config: Config, name: str) -> Row:
    program = PROGRAMS[name](config)
    sides = {"patched": _Watched(program, True), "plain": _Watched(program, False)}
    whole = race(config, sides, rtol=1e-6)
    inner = {side: median(entry.in_solves[entry.warms_up :]) for side, entry in sides.items()}
    return {
        "solves": sides["patched"].solves,
        "patched, s": whole["patched"],
        "plain, s": whole["plain"],
        "ratio": whole["plain"].over(whole["patched"]),
        "plain, s in solves": inner["plain"],
        "ratio in solves": inner["plain"].over(inner["patched"]),
    }


def _points(config: Config, n: int) -> tuple[problems.Clouds, np.ndarray]:
    p = problems.plane(config.scaled(n), config.seed)
    return p, p.cost / p.cost.max()


def _structures(config: Config, n: int) -> list[np.ndarray]:
    p, q = problems.plane(config.scaled(n), config.seed), problems.space(config.scaled(n), config.seed + 1)
    return [*(inner / inner.max() for inner in (cdist(p.x, p.x), cdist(q.y, q.y))), p.a, q.b]


def _solve_entropic(config: Config) -> tuple[Program, None]:
    import ot

    p, cost = _points(config, 500)
    return lambda: ot.solve(cost, p.a, p.b, reg=1e-2).value_linear, None


def _solve_unbalanced(config: Config) -> tuple[Program, Any]:
    import ot

    p, cost = _points(config, 400)  # POT keeps each of its 1,000 plans
    best = pinsot.solve(cost, p.a, p.b, unbalanced=5)
    certify(cost, p.a, p.b, best)
    return lambda: ot.solve(cost, p.a, p.b, unbalanced=5).value, best.value


def _sinkhorn_adaptation(config: Config) -> tuple[Program, None]:
    import ot

    p, _ = _points(config, 500)
    transport = ot.da.SinkhornTransport(reg_e=0.1)
    return lambda: np.square(transport.fit(Xs=p.x, Xt=p.y).transform(Xs=p.x) - p.x).sum(), None


def _batch(config: Config) -> tuple[Program, Any]:
    import ot

    costs = np.stack([problems.plane(config.scaled(64), config.seed + k).cost for k in range(8)])
    return lambda: ot.solve_batch(costs).value, np.array([ot.emd2([], [], cost) for cost in costs])


def _whole_gromov(config: Config) -> tuple[Program, None]:
    import ot

    problem = _structures(config, 700)
    return lambda: ot.gromov.gromov_wasserstein(*problem, log=True)[1]["gw_dist"], None


def _entropic_gromov(config: Config, epsilon: float) -> tuple[Program, None]:
    import ot

    problem = _structures(config, 300)
    return partial(ot.gromov.entropic_gromov_wasserstein2, *problem, epsilon=epsilon, max_iter=30), None


# For `solvers="all"`: each gives a program, and the right numbers if POT alone does not reach them.
WITH_ALL: dict[str, Callable[[Config], tuple[Program, Any]]] = {
    "all/solve, entropic": _solve_entropic,
    "all/solve, unbalanced": _solve_unbalanced,
    "all/SinkhornTransport": _sinkhorn_adaptation,
    "all/solve_batch": _batch,
    "all/gromov_wasserstein": _whole_gromov,
    "all, nested/entropic Gromov-Wasserstein, broad": partial(_entropic_gromov, epsilon=5e-3),
    "all, nested/entropic Gromov-Wasserstein, narrow": partial(_entropic_gromov, epsilon=2e-3),
}


class _Whole(Entry):
    """A program that is timed as a whole. Given the right numbers, it notes how far from them it ends."""

    def __init__(self, program: Program, patched: bool, right: Any) -> None:
        super().__init__(program, self._value)
        self.patched, self.right, self.error = patched, right, 0.0

    def _value(self, answer: Any) -> Any:
        if self.right is None:
            return answer
        self.error = float(np.max(np.abs(answer / self.right - 1)))
        if self.patched and not self.error <= 1e-9:
            raise WrongAnswer(f"the patched program is off by {self.error:.2g}")
        return self.right

    def clock(self) -> tuple[float, Any]:
        patch = pinsot.patch_pot(solvers="all") if self.patched else contextlib.nullcontext()
        with patch, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return super().clock()


def _row_with_all(config: Config, name: str) -> Row:
    program, right = WITH_ALL[name](config)
    sides = {"patched": _Whole(program, True, right), "plain": _Whole(program, False, right)}
    whole = race(config, sides, rtol=1e-6)
    row: Row = seconds_columns(whole) | {"ratio": whole["plain"].over(whole["patched"])}
    return row if right is None else row | {"plain, relative error": sides["plain"].error}


def build(config: Config) -> Suite:
    return Suite(
        "Each program runs unchanged, with and without `patch_pot()`, and must give the same numbers. Its "
        "inner solves are checked by duality, off the clock. POT's own programs have "
        f"{config.scaled(POINTS):,} points. The others get synthetic data: torchcfm pairs minibatches for "
        "flow matching, GUDHI compares persistence diagrams, and gensim computes word mover's distances, "
        "at the size in the row's name. The ratio is for the whole program, of which the patch can shorten "
        "only the solves. The rows named `all` use `solvers='all'`. In two of them POT alone ends far "
        "from the optimum, so the patched program is checked against a verified solve or `ot.emd2`, "
        "and POT's error is shown.",
        {name: partial(_row, config, name) for name in PROGRAMS}
        | {name: partial(_row_with_all, config, name) for name in WITH_ALL},
        [plots.dots("time without the patch over time with it", "ratio", "ratio in solves")],
        [
            Target("no program is slower with the patch", "ratio", least=1),
            Target("all of POT patched: 4 times", "ratio", least=4, rows="all/*"),
        ],
    )
