"""The benchmarks run, at tiny sizes, and neither time a wrong answer nor flatter a target or a headline."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import pinsot
from bench import problems, wild_held_out
from bench.figures import Figure, geometric_mean
from bench.suite import Config, Target

pytest.importorskip("matplotlib")
pytest.importorskip("resource", reason="the benchmarks cap their peers by forking")

from bench.__main__ import SUITES
from bench.harness import Entry, Solve, WrongAnswer, race
from bench.manual import BEGIN, END, write_manual
from bench.report import Report
from bench.suites import callers, dense, wild

ROOT = Path(__file__).parent.parent
ROWS = {
    "dense": ["twelve/random", "twelve/plane"],
    "sizes": ["assignment/ties/8", "plane/80"],
    "small": ["weighted/16", "assignment/plane/16", "warm/plane"],
    "scale": ["plane/500", "plane/5000", "sparse/nearest"],
    "wild": ["squared/clusters/100/seed0", "late/exact/spirals", "late/entropic/stars", "sparse/seed1"],
    "held_out": [f"squared/{next(iter(wild_held_out.KINDS))}/100/seed0"],
    "corners": [
        "far clusters/blobs",
        "cityblock images/fields",
        "lit cells/3-D",
        "band/shuffled",
        "bins/noise",
    ],
    "entropic": ["skewed/8/0.01", "unbalanced/20/0.1", "large/line/tol 1e-06/1"],
    "unbalanced": ["exact/plane/1", "beside POT/plane/1", "entropic/plane/1 and 1"],
    "partial": ["bounded/partial", "bounded/total variation", "bounded/matching", "beside POT"],
    "gromov": ["matrices/geodesic/fused", "starts/plane", "barycentre/four clouds"],
    "callers": ["POT/partial transport"],
    "ablation": ["plane/20"],
    "release": ["dense/plane", "small/emd2/16", "threads/plane"],
    "paper": ["curve/default/random50/pins", "curve/default/random50/proximal_sinkhorn"],
}


def python(*args):
    return subprocess.run([sys.executable, *args], cwd=ROOT, capture_output=True, text=True, timeout=300)


def rows_of(results, suite):
    return json.loads((results / f"{suite}-size20.json").read_text())["rows"]


@pytest.fixture
def tree(tmp_path):
    (tmp_path / "docs").mkdir()
    for page in ("README.md", "docs/benchmarks.md", "docs/paper.md"):
        shutil.copy(ROOT / page, tmp_path / page)
    return tmp_path


def generated(page):
    return " ".join(page.read_text(encoding="utf-8").split(BEGIN)[1].split(END)[0].split())


def test_some_rows_of_each_suite_and_the_manual_made_from_them(tree):
    for module in ("ot", "lap", "regot", "skimage"):
        pytest.importorskip(module)
    assert set(ROWS) == set(SUITES)
    # The other build is a copy of this one. One process runs every command, since POT is slow to import.
    results, other = tree / "results", tree / "other"
    shutil.copytree(Path(pinsot.__file__).parent, other / "pinsot")
    shutil.copy(pinsot._core.__file__, other / "pinsot")
    common = ["--size", "20", "--repeats", "1", "--out", str(results), "--release", str(other)]
    commands = [[suite, *common, "--only", *rows] for suite, rows in ROWS.items()]
    commands += [["dense", *common, "--only", "classic"], ["manual", *common, "--tree", str(tree)]]
    done = python("-c", f"from bench.__main__ import main; exit(max(map(main, {commands!r})))")
    assert done.returncode == 0, done.stderr

    for suite, names in ROWS.items():
        rows = rows_of(results, suite)
        assert not [name for name in names if {"skipped", "failed"} & set(rows[name])]
    merged = rows_of(results, "dense")
    assert "--data" in merged["twelve/classic"]["skipped"]
    assert "lapjv, s" in merged["twelve/random"] and "lapjv, s" not in merged["twelve/plane"]
    assert merged["twelve/random"]["ratio"]["value"] <= merged["twelve/random"]["ratio to POT"]["value"]
    assert "not a full run" in generated(tree / "README.md")
    assert "On 2 dense problems" in generated(tree / "README.md")
    assert all(
        f"bench {suite}`" in generated(tree / "docs/benchmarks.md") for suite in set(SUITES) - {"paper"}
    )
    assert "1 of 1 runs ended in time" in generated(tree / "docs/paper.md")
    assert {"dense.png", "paper-figure3.png"} <= set(os.listdir(tree / "docs/figures"))


def save(results, rows, name="dense", **machine):
    report = Report(name, dense.build(Config()), Config(), results)
    report.measured = rows
    report.machine |= machine
    report.write()


def test_the_headline_leaves_out_a_stopped_peer_and_owns_up_to_losses(tree):
    ratios = {"random": Figure(8.0), "ties": Figure(0.5), "plane": Figure(900.0, at_least=True)}
    rows = {f"twelve/{name}": {"ratio": ratio, "ratio to POT": ratio} for name, ratio in ratios.items()}
    save(tree, rows | {"twelve/mnist": {"failed": "WrongAnswer: it is wrong"}})
    write_manual(SUITES, Config(), tree, tree)
    headline = generated(tree / "README.md")
    assert "On 2 dense problems of about 4,000 x 4,000, pinsot is **2 times as fast as POT**" in headline
    assert "ours is 0.5**, on `twelve/ties` in `dense`. A peer is faster on 1 of the 2" in headline
    assert "failed or was stopped on `twelve/mnist`" in headline
    assert "not run: `sizes`" in headline
    assert "| missed | failed on twelve/mnist |" in generated(tree / "docs/benchmarks.md")


def test_the_manual_refuses_results_from_two_machines(tree):
    save(tree, {"twelve/random": {"ratio": Figure(8.0)}})
    save(tree, {"twelve/random": {"ratio": Figure(8.0)}}, "sizes", processor="another")
    with pytest.raises(ValueError, match="more than one machine"):
        write_manual(SUITES, Config(), tree, tree)


def test_an_unknown_row_is_refused():
    done = python("-m", "bench", "dense", "--only", "plain")
    assert done.returncode == 2
    assert "--only plain names no row" in done.stderr


def test_peers_that_lose_are_reported():
    # In a process of its own, so that the fork carries none of the other tests' threads.
    script = """
import os, time
from bench.harness import Entry, race
from bench.suite import Config
peers = {"slow": lambda: time.sleep(60), "wrong": lambda: 2.0, "raises": lambda: 1 / 0}
peers["dies"] = lambda: os._exit(3)
times = race(Config(cap=1), {"ours": Entry(lambda: 1.0)}, {name: Entry(f) for name, f in peers.items()})
print(*(times[name] for name in peers), sep="\\n")
"""
    expected = ["over 1 (stopped)", "differs by 1", "failed: ZeroDivisionError", "crashed with exit code 3"]
    assert python("-c", script).stdout.splitlines() == expected


class Scripted(Entry):
    """Its calls take the given seconds, and the last of them from then on."""

    def __init__(self, *seconds):
        super().__init__(None)
        self.seconds = list(seconds)

    def clock(self):
        return self.seconds.pop(0) if len(self.seconds) > 1 else self.seconds[0], 1.0


def test_only_a_quick_first_run_is_left_off_the_clock():
    times = race(
        Config(), {"quick": Scripted(0.9, 0.1), "middling": Scripted(4.0, 2.0), "slow": Scripted(11.0, 1.0)}
    )
    assert times == {"quick": Figure(0.1, 0.0), "middling": Figure(3.0, 2 / 3), "slow": Figure(11.0)}


def test_a_wrong_answer_of_ours_has_no_time():
    p = problems.plane(30, 0)
    entry = Solve(p.cost, p.a, p.b)
    entry.call = lambda: pinsot.solve(np.sqrt(p.cost), p.a, p.b)
    with pytest.raises(WrongAnswer, match="verify rejects"):
        race(Config(), {"ours": entry})


@pytest.mark.parametrize(
    ("second", "each", "mean"),
    [
        ({"ratio": Figure(5.0)}, "met", "met"),
        ({"ratio": Figure(5.0, at_least=True)}, "met by a bound", "met in part"),
        ({"ratio": Figure(1.0)}, "MISSED", "MISSED"),
        ({"ratio": Figure(1.0, at_least=True)}, "not shown", "met in part"),
        ({"ratio": Figure(1.0, at_most=True)}, "MISSED", "MISSED"),
        ({"ratio": Figure(5.0, at_most=True)}, "not shown", "MISSED"),
        ({"ratio": Figure(None, note="no ratio")}, "not shown", "met in part"),
        ({"failed": "WrongAnswer"}, "MISSED", "MISSED"),
        ({"skipped": "needs data"}, "met in part", "met in part"),
    ],
)
def test_a_target_is_met_only_on_evidence(second, each, mean):
    rows = {"first": {"ratio": Figure(3.0)}, "second": second}
    assert Target("twice", "ratio", least=2).judge(rows, rows)[0] == each
    assert Target("twice", "ratio", least=2, mean=True).judge(rows, rows)[0] == mean


def test_the_worst_seed_of_a_wild_kind_counts():
    suite = wild.build(Config())
    rows = {f"squared/towns/20000/seed{k}": {wild.OVER: Figure(ratio)} for k, ratio in enumerate((1, 3, 1))}
    rows["squared/stars/20000/seed0"] = {wild.OVER: Figure(0.1)}  # its other seeds have not run
    verdict, grounds = suite.targets[0].judge(suite.summary(rows), suite.summary_rows)
    assert verdict == "MISSED" and grounds.startswith("geometric mean: 3; 1 of")


def test_a_bound_stays_out_of_a_mean():
    mean = geometric_mean([Figure(2.0), Figure(8.0), Figure(1000.0, at_least=True)])
    assert str(mean) == "4 (2 of 3 rows)"


def test_the_check_of_an_inner_solve_passes_only_the_optimum():
    p = problems.plane(50, 0)
    best, other = (pinsot.solve(cost, p.a, p.b) for cost in (p.cost, np.sqrt(p.cost)))
    callers.check_inner_solve(p.a, p.b, p.cost, best.plan, best.value, best.potentials[1])
    with pytest.raises(WrongAnswer):
        callers.check_inner_solve(
            p.a, p.b, p.cost, other.plan, (other.plan * p.cost).sum(), best.potentials[1]
        )
