"""The exact solvers that pinsot races, each with its limits lifted."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import scipy.optimize

import pinsot

from .figures import Row, least
from .harness import NO_PIVOT_CAP, Entry, capped, race, seconds_columns, work_done
from .problems import Clouds, Problem
from .suite import Config


def pot(cost: Any, a: np.ndarray, b: np.ndarray) -> Entry:
    import ot

    return Entry(partial(ot.emd2, a, b, cost, numItermax=NO_PIVOT_CAP))


def pot_lazy(p: Clouds) -> Entry:
    import ot

    return Entry(partial(ot.lp.emd2_lazy, p.x, p.y, p.a, p.b, numItermax=NO_PIVOT_CAP, return_matrix=False))


def matching(solver: Any, cost: np.ndarray) -> Entry:
    return Entry(partial(solver, cost), lambda pairs: cost[pairs].mean())


def against_every_peer(config: Config, p: Problem) -> Row:
    """`solve` against POT. On an assignment, also `linear_sum_assignment` against lapjv and SciPy."""
    solve = capped(config, p.cost, p.a, p.b)
    ours, peers = {"pinsot": solve}, {"POT": pot(p.cost, p.a, p.b)}
    if p.is_assignment:
        import lap

        ours["as an assignment"] = matching(pinsot.linear_sum_assignment, p.cost)
        peers["lapjv"] = Entry(partial(lap.lapjv, p.cost), lambda answer: answer[0] / len(p.a))
        peers["SciPy"] = matching(scipy.optimize.linear_sum_assignment, p.cost)
    times = race(config, ours, peers)
    ratios = {
        name: times[name].over(times["pinsot" if name == "POT" else "as an assignment"]) for name in peers
    }
    ratio = least(ratios.values())
    return {
        **seconds_columns(times),
        "ratio to POT": ratios["POT"],
        "best peer": next((name for name in ratios if ratios[name] is ratio), ""),
        "ratio": ratio,
        "_value": solve.result.value,
        **work_done(solve.result),
    }
