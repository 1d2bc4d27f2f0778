"""The kinds that did not guide the tuning: beside POT, and with the wild suite's measurements."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from numpy.random import default_rng

from .. import problems
from ..figures import Row, Rows, select
from ..harness import capped, versus, work_done
from ..peers import pot
from ..suite import Config, Suite
from ..wild_held_out import KINDS
from ..wild_kinds import Kind
from .wild import beside_easy

GRIDS = ("edge_strengths", "dotmark_microscopy", "dotmark_log_fields")


def _beside_pot(config: Config, make: Kind) -> Row:
    cloud, a, b = make(config.size, default_rng(config.seed), config.data)
    p = problems.from_points(cloud.x, cloud.y, a, b, cloud.metric)
    ours = capped(config, p.cost, p.a, p.b)
    row = versus(config, ours, {"POT": pot(p.cost, p.a, p.b)})
    return {"points": (len(p.a) + len(p.b)) // 2} | row | work_done(ours.result)


def build(config: Config) -> Suite:
    suite = beside_easy(config, KINDS)
    clouds = {name: make for name, make in KINDS.items() if name not in GRIDS}
    jobs = {f"beside POT/{name}": partial(_beside_pot, config, make) for name, make in clouds.items()}

    def digest(rows: Rows) -> Rows:
        return {name: rows[name] for name in select(rows, "beside POT/*")} | suite.digest(rows)

    about = (
        "These kinds of real data were set aside before the solver was tuned, and are defined in "
        "`bench/wild_held_out.py`. Every kind that is not a grid races POT's `ot.emd2`, on the same matrix "
        f"of up to {config.size:,} points a side. {suite.about}"
    )
    return replace(suite, about=about, jobs=jobs | suite.jobs, digest=digest)
