"""Dense matrices of about 4,000 x 4,000 against the best peer, on two threads and on one."""

from __future__ import annotations

from functools import partial

from .. import plots
from ..figures import Row, Rows, means, select
from ..harness import threads_gain
from ..internals import one_read
from ..peers import against_every_peer
from ..problems import DENSE, UNSEEN, Maker
from ..suite import Config, Suite, Target

COLUMNS = ("pinsot, s", "POT, s", "ratio to POT", "best peer", "ratio")


def _row(config: Config, make: Maker) -> Row:
    return against_every_peer(config, make(config.size, config.seed, config.data))


def _threads(config: Config, make: Maker) -> Row:
    p = make(config.size, config.seed, config.data)
    row = threads_gain(config, p.cost, p.a, p.b)
    return row | {"reads": row["pinsot, s"].over(one_read(config, p.cost))}


def _summary(rows: Rows) -> Rows:
    ratios = means(rows, ["unseen", "twelve"], ["ratio to POT", "ratio"])
    return ratios | means(rows, ["threads"], ["gain from threads", "reads"])


def _digest(rows: Rows) -> Rows:
    table = {name: {c: row[c] for c in COLUMNS if c in row} for name, row in rows.items() if "POT, s" in row}
    return table | {name: rows[name] for name in select(rows, "threads, *")}


def build(config: Config) -> Suite:
    groups = {"unseen": UNSEEN, "twelve": DENSE}
    targets = [
        Target("two threads 1.6 times one", "gain from threads", least=1.6, rows="threads/*", mean=True)
    ]
    for group, kinds in (("twelve", "the twelve problems"), ("unseen", "the unseen kinds")):
        bound = partial(Target, column="ratio to POT", rows=f"{group}/*")
        targets += [
            bound(f"100 times POT on geometric mean over {kinds}", least=100, mean=True),
            bound(f"20 times POT on each of {kinds}", least=20),
        ]
    return Suite(
        f"These are float64 matrices of about {config.size:,} x {config.size:,}, defined in "
        "`bench/problems.py`. The rows named twelve are the set that the solver is tuned on. The unseen "
        "kinds lie outside that set, although a few have served to find faults. `pinsot.solve` races POT's "
        "`ot.emd2`. Where the problem is an assignment, `lapjv` and SciPy also run, against "
        "`pinsot.linear_sum_assignment`, and the ratio is the least of the three. The rows named threads "
        "solve the twelve on all cores and on one, and give the time in reads of the matrix, which no dense "
        "solver can avoid.",
        {
            f"{group}/{name}": partial(_row, config, make)
            for group, kinds in groups.items()
            for name, make in kinds.items()
        }
        | {f"threads/{name}": partial(_threads, config, make) for name, make in DENSE.items()},
        [plots.dots("the peer's time over ours", "ratio to POT", "ratio"), plots.phases],
        targets,
        _summary,
        digest=_digest,
    )
