"""Four kinds of problem from n = 8 to n = 16,000."""

from __future__ import annotations

from functools import partial
from typing import Any

from .. import plots
from ..harness import lose_by
from ..problems import DENSE
from ..suite import Config, Row, Rows, Suite, Target, figure
from .dense import against_pot

KINDS = ("random", "mnist", "plane", "embedding")
SIZES = (8, 32, 128, 256, 1000, 4000, 16000)


def _row(config: Config, kind: str, n: int) -> Row:
    cap = lose_by(30 if n <= 1000 else 12 if n <= 4000 else 1.2)
    return {"n": n} | against_pot(config, DENSE[kind](n, config.seed, config.data), cap)


def _growth(rows: Rows) -> Rows:
    reads = {name: figure(row, "reads") for name, row in rows.items()}
    return {
        f"{kind}, 16,000 over 4,000": {"ratio of reads": reads[f"{kind}/16000"].over(reads[f"{kind}/4000"])}
        for kind in KINDS
        if {f"{kind}/16000", f"{kind}/4000"} <= set(rows)
    }


def _ratios(axes: Any, rows: Rows) -> bool:
    """Beyond 1,000 POT is stopped early, and a ratio would show only its cap."""
    small = {name: row for name, row in rows.items() if row.get("n", 0) <= 1000}
    return plots.against_n("ratio", "times faster than POT (▲ at least)")(axes, small)


def build(config: Config) -> Suite:
    sizes = [n for n in SIZES if n <= 4 * config.size]
    return Suite(
        "Against POT's `ot.emd2` at each size, up to four times --size. POT is stopped once it is 30 times "
        "behind; at 4,000, 12 times; at 16,000, as soon as it has lost.",
        {f"{kind}/{n}": partial(_row, config, kind, n) for kind in KINDS for n in sizes},
        [
            _ratios,
            plots.against_n("pinsot, s", "seconds"),
        ],
        [
            Target("never slower than POT", "ratio", least=1, rows="*/*"),
            Target("3 times POT at 256", "ratio", least=3, rows="*/256"),
            Target("12 times POT at 1,000", "ratio", least=12, rows="*/1000"),
            Target("no more reads at 16,000 than at 4,000", "ratio of reads", most=1, rows="* over *"),
        ],
        _growth,
        [f"{kind}, 16,000 over 4,000" for kind in KINDS],
    )
