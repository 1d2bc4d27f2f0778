"""Where large potentials cancel, their rounding could hide a cheaper plan. So look for one without them.

A plan is optimal unless mass can go round some cycle at a gain: forward on any pair, and back on its own.
"""

from __future__ import annotations

from itertools import count

import numpy as np

from pinsot._verify.numerics import ROUNDING, Failures, Floats, Indices
from pinsot._verify.reading import Reader, is_large_cloud
from pinsot._verify.tallies import ExactTally

CANCELLING = 2.0**26  # times an entry's cost: potentials whose allowance is a millionth of it
BLURRED_ENTRIES = 1 / 4  # of the plan's entries: so many are much of the plan
BLURRED_COST = 2.0**-8  # of the plan's cost: and so is this much
ALIKE = 1e3  # times the median of those entries: the dearest pair on a cycle
LEAST_GAIN = 1e-6  # of that median and of a pair's own cost, for each pair on a cycle


class _DoubtfulPairs(ExactTally):
    """Collects the pairs that its potentials violate, up to a cost of `dearest`."""

    def __init__(self, u: Floats, v: Floats, dearest: float) -> None:
        none = np.zeros(0, np.intp)
        super().__init__(u, v, none, none, np.zeros(u.size), np.zeros(v.size))
        self.dearest = dearest
        self.found: list[tuple[Indices, Indices, Floats]] = [(none, none, np.zeros(0))]

    def judge(self, c: Floats, i: Indices, j: Indices) -> None:
        kept = (np.abs(c) <= self.dearest) & (c - self.v[j] < self.u[i])
        self.found.append((i[kept], j[kept], c[kept]))

    def part(self, rows: slice, columns: slice) -> ExactTally:
        return _DoubtfulPairs(self.u[rows], self.v[columns], self.dearest)

    def absorb(self, part: ExactTally, rows: slice, columns: slice) -> None:
        assert isinstance(part, _DoubtfulPairs)
        self.found += [(i + rows.start, j + columns.start, c) for i, j, c in part.found]


def _has_negative_cycle(tails: Indices, heads: Indices, lengths: Floats, nodes: int) -> bool:
    """Bellman and Ford's method. It ends when no distance falls, or when the last steps close a cycle."""
    distances, parents = np.zeros(nodes), np.arange(nodes)
    for rounds in count(1):
        offers = distances[tails] + lengths
        if not (better := np.flatnonzero(offers < distances[heads])).size:
            return False
        np.minimum.at(distances, heads[better], offers[better])
        best = better[offers[better] == distances[heads[better]]]
        parents[heads[best]] = tails[best]
        if rounds.bit_count() == 1:
            ancestors = parents
            for _ in range(nodes.bit_length()):
                ancestors = ancestors[ancestors]
            if (parents[ancestors] != ancestors).any():
                break
    return True


def check_blurred_parts(cost: Reader, tally: ExactTally, mass: Floats) -> Failures:
    u, v, i, j, sizes = tally.u, tally.v, tally.i, tally.j, np.abs(tally.on_plan)
    paid, nodes = sizes * mass, u.size + v.size
    counted = int(np.count_nonzero(sizes < sizes.max(initial=0)))  # however many gates share that cost

    def is_much(entries: Indices) -> bool:
        return entries.size > BLURRED_ENTRIES * counted or paid[entries].sum() > BLURRED_COST * paid.sum()

    blurred = np.flatnonzero((sizes > 0) & (CANCELLING * sizes < np.abs(u[i]) + np.abs(v[j])))
    if not (blurred.size and is_much(blurred)) or is_large_cloud(cost):
        return
    scale = float(np.sort(sizes[blurred])[blurred.size // 2])
    # On a cycle that gains, one pair's slack is at most the allowances of all the others.
    reach = nodes * ROUNDING
    doubtful = _DoubtfulPairs(u + reach * np.abs(u), v + reach * np.abs(v), ALIKE * scale)
    cost.scan(doubtful)
    rows, columns, costs = (np.concatenate(field) for field in zip(*doubtful.found, strict=True))
    choices = np.bincount(rows, minlength=u.size)[i] + np.bincount(columns, minlength=v.size)[j]
    if not is_much(blurred[choices[blurred] > 2]):
        return
    back = np.flatnonzero(sizes <= ALIKE * scale)
    tails, heads = np.append(rows, u.size + j[back]), np.append(u.size + columns, i[back])
    lengths = np.append(costs, -tally.on_plan[back]) / scale
    if _has_negative_cycle(tails, heads, lengths + LEAST_GAIN * (1 + np.abs(lengths)), nodes):
        yield "inflation", f"the potentials' rounding hides a cheaper plan among the costs near {scale:.3g}"
