"""The benchmarks run, at tiny sizes, and neither time a wrong answer nor flatter a target or a headline."""

import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import pinsot
from bench import problems, wild_held_out
from bench.figures import Figure, geometric_mean
from bench.suite import Config, Suite, Target, matches

pytest.importorskip("matplotlib")
pytest.importorskip("resource", reason="the benchmarks cap their peers by forking")

from bench.__main__ import SUITES
from bench.harness import Entry, Solve, WrongAnswer, race
from bench.headline import weaknesses
from bench.lean import certify_marginals
from bench.manual import BEGIN, END, UNLISTED, write_manual
from bench.report import Report
from bench.runner import report_of, run_rows
from bench.selection import run_selection, steps
from bench.suites import callers, dense, wild

ROOT = Path(__file__).parent.parent
ROWS = {
    "dense": ["twelve/random", "twelve/plane", "unseen/rays", "threads/plane"],
    "sizes": ["assignment/ties/8", "plane/80"],
    "small": ["weighted/16", "assignment/plane/16", "warm/plane", "large warm/plane"],
    "scale": ["plane/500", "plane/5000", "threads/1500", "sparse/nearest"],
    "wild": ["squared/clusters/100/seed0", "late/exact/spirals", "late/entropic/stars", "sparse/seed1"],
    "held_out": [f"squared/{next(iter(wild_held_out.KINDS))}/100/seed0", "beside POT/writing"],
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
    assert "On 1 problems of real data" in generated(tree / "README.md")
    assert all(
        f"bench {suite}`" in generated(tree / "docs/benchmarks.md") for suite in set(SUITES) - set(UNLISTED)
    )
    assert "1 of 1 runs ended in time" in generated(tree / "docs/paper.md")
    assert "paper-figure3.png" in os.listdir(tree / "docs/figures")
    assert rows_of(results, "scale")["plane/5000"]["this over the other"]["value"] > 0


def save(results, rows, name="dense", **machine):
    report = Report(name, dense.build(Config()), Config(), results)
    report.measured = rows
    report.machine |= machine
    report.write()


def test_the_headline_leaves_out_a_stopped_peer_and_a_detected_grid_and_owns_up_to_losses(tree):
    ratios = {"rays": Figure(8.0), "tall": Figure(0.5), "places": Figure(900.0, at_least=True)}
    rows = {f"unseen/{name}": {"ratio": ratio, "ratio to POT": ratio} for name, ratio in ratios.items()}
    rows["unseen/shapes"] = {"ratio": Figure(400.0), "ratio to POT": Figure(400.0), "_reduction": "grid"}
    rows["twelve/plane"] = {"ratio": Figure(70.0), "ratio to POT": Figure(70.0)}
    save(tree, rows | {"twelve/mnist": {"failed": "WrongAnswer: it is wrong"}})
    write_manual(SUITES, Config(), tree, tree)
    headline = generated(tree / "README.md")
    assert "**2 times as fast as POT** on geometric mean, and 0.5 times at the least" in headline
    assert "leaves out 1 on which POT was stopped and 1 with a structure that pinsot detects" in headline
    assert "faster on 1 of the 5 problems that have one, by a factor of 2 at the worst" in headline
    assert "stopped or failed on `dense/twelve/mnist`" in headline
    assert "| dense/unseen/tall | 0.5 |" in generated(tree / "docs/benchmarks.md")


def test_a_stopped_solve_of_ours_stays_in_the_headlines_mean_as_a_bound(tmp_path):
    report = report_of("held_out", Config(), tmp_path)
    ratios = {"globe": Figure(1.0), "writing": Figure(16.0, at_least=True)}
    report.measured = {f"squared/{k}/20000/seed0": {wild.OVER: r, "pinsot, s": r} for k, r in ratios.items()}
    sentence = next(weaknesses({"held_out": report}))
    assert "takes over 4 times as long" in sentence and "over 16 times as long as the Gaussians" in sentence


def test_every_pattern_of_the_selection_names_a_row(tmp_path):
    for step in steps(Config()):
        jobs = report_of(step.suite, Config(), tmp_path).suite.jobs
        assert [pattern for pattern in step.rows if not any(matches(name, [pattern]) for name in jobs)] == []


def test_the_selection_mixes_in_earlier_results_only_on_request(tmp_path):
    save(tmp_path, {"twelve/random": {"ratio": Figure(8.0)}})
    with pytest.raises(ValueError, match="holds earlier results"):
        run_selection(Config(), tmp_path, 1e-9, resume=False)
    assert run_selection(Config(), tmp_path, 1e-9, resume=True)


def test_a_slow_row_is_stopped_and_the_deadline_ends_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr("bench.runner.ROW_SETUP", 0.0)
    jobs = {"slow": partial(time.sleep, 60), "quick": lambda: {"n": 1}}
    report = Report("trial", Suite("", jobs, []), Config(longest=0.1), tmp_path)
    assert not run_rows(report, list(jobs))
    assert "stopped after" in report.measured["slow"]["failed"] and report.measured["quick"]["n"] == 1

    report = Report("trial", Suite("", jobs, []), Config(), tmp_path)
    assert run_rows(report, list(jobs), deadline=time.time() + 0.1)
    assert report.measured == {}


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
    ratios = {f"towns/20000/seed{k}": ratio for k, ratio in enumerate((1, 3, 1))}
    ratios["stars/20000/seed0"] = 0.1  # its other seeds have not run
    rows = {f"squared/{name}": {wild.OVER: Figure(r), "pinsot, s": Figure(r)} for name, r in ratios.items()}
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


@pytest.mark.parametrize("kind", ["cloud", "grid"])
def test_the_lean_certificate_agrees_with_verify(rng, kind):
    cost = pinsot.Grid((5, 6)) if kind == "grid" else pinsot.PointCloud(*rng.random((2, 30, 2)))
    a, b = rng.dirichlet(np.ones(30), 2)
    result = pinsot.solve(cost, a, b, reg=0.5)
    certify_marginals(cost, a, b, result)
    u, v = result.potentials
    for forged in (replace(result, potentials=(u + 1e-8, v)), replace(result, value=result.value + 1e-8)):
        assert not pinsot.verify(cost, a, b, forged)
        with pytest.raises(WrongAnswer):
            certify_marginals(cost, a, b, forged)
