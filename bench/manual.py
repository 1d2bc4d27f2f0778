"""Write the suites' results into the marked blocks of the README and the manual, and draw their figures."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Mapping
from pathlib import Path

from . import plots
from .claims import paper_claims
from .headline import Reports, losses, strengths, weaknesses
from .report import Report, hardware, software, tables
from .runner import report_of
from .suite import FULL_SIZE, Config

BEGIN = "<!-- The command `python -m bench manual` writes everything from here to the next comment. -->"
END = "<!-- The generated part ends here. -->"
UNLISTED = ("paper", "release")  # one has a page of its own, and the other is no concern of a user
WIDTH = 120


def _paragraph(text: str, bullet: str = "") -> str:
    indents = {"initial_indent": bullet, "subsequent_indent": " " * len(bullet)}
    return textwrap.fill(text, WIDTH, break_long_words=False, break_on_hyphens=False, **indents)


def _trial_size(config: Config) -> list[str]:
    return (
        [] if config.size == FULL_SIZE else [f"This was a trial at `--size {config.size}`, not a full run."]
    )


def _readme(reports: Reports, config: Config) -> list[str]:
    machine = next(iter(reports.values())).machine
    about = (
        f"These figures come from one run on one machine: {hardware(machine)}. pinsot uses "
        f"{machine['cores']} threads to POT's one, and every answer is verified."
    )
    lines = [_paragraph(" ".join([about, *_trial_size(config)])), ""]
    lines += [_paragraph(sentence, "- ") for sentence in strengths(reports, config)]
    if slower := [_paragraph(sentence, "- ") for sentence in weaknesses(reports)]:
        lines += ["", "Some problems are slower:", "", *slower]
    return lines


def _losses(reports: Reports) -> list[str]:
    lost, races = losses(reports)
    count = f"A peer is faster on {len(lost)} of the {races} problems of this run that have one."
    return ["", "## Where a peer wins", "", count, *tables({name: {"ratio": r} for name, r in lost.items()})]


def _section(title: str, report: Report) -> list[str]:
    rows, suite = report.rows(), report.suite
    ended = {name: row for name, row in rows.items() if not {"skipped", "failed"} & set(row)}
    ran = sum("skipped" not in row for row in report.measured.values())
    coverage = f"This run has {ran} of the {len(suite.jobs)} rows of `python -m bench {report.name}`."
    lines = ["", f"## {title}", "", _paragraph(f"{suite.about} {coverage}")]
    lines += tables(suite.digest(ended) if suite.digest else ended)
    failures = [f"The row `{name}` failed: {row['failed']}" for name, row in rows.items() if "failed" in row]
    return lines + [line for failure in failures for line in ("", _paragraph(failure))]


def _benchmarks(titles: Mapping[str, str], reports: Reports, config: Config) -> list[str]:
    machines = [report.machine for report in reports.values()]
    versions = {name: version for machine in machines for name, version in machine["versions"].items()}
    about = (
        f"The machine is {hardware(machines[0])}. It ran {software(machines[0] | {'versions': versions})}."
    )
    lines = ["## This run", "", _paragraph(" ".join([about, *_trial_size(config)])), *_losses(reports)]
    for name, report in reports.items():
        if name not in UNLISTED:
            lines += _section(titles[name], report)
    return lines


def _paper(report: Report, figures: Path) -> list[str]:
    rows = report.rows()
    lines = [_paragraph(" ".join([report.suite.about, *_trial_size(report.config)])), "", *paper_claims(rows)]
    for suffix, panels in report.suite.more_plots.items():
        if plots.save(panels, rows, figures / f"paper{suffix}.png"):
            lines += ["", f"![Our version of figure {suffix[-1]}](figures/paper{suffix}.png)"]
    return lines


def _load(titles: Mapping[str, str], config: Config, results: Path) -> Reports:
    reports = {}
    for name in titles:
        report = report_of(name, config, results)
        report.load()
        if any("skipped" not in row for row in report.measured.values()):
            reports[name] = report
    if len(machines := {hardware(report.machine) for report in reports.values()}) > 1:
        raise ValueError(
            f"the results in {results} come from more than one machine: {'; '.join(sorted(machines))}"
        )
    return reports


def write_manual(titles: Mapping[str, str], config: Config, results: Path, tree: Path) -> list[Path]:
    """Returns the pages written. Raises ValueError if the results or the pages are not fit for it."""
    marked = re.compile(f"{re.escape(BEGIN)}.*?{re.escape(END)}", re.DOTALL)
    pages = [tree / "README.md", tree / "docs" / "benchmarks.md", tree / "docs" / "paper.md"]
    for page in pages:
        if not (page.is_file() and marked.search(page.read_text(encoding="utf-8"))):
            raise ValueError(f"{page} has no block from {BEGIN!r} to {END!r}")
    reports = _load(titles, config, results)
    figures = tree / "docs" / "figures"
    figures.mkdir(exist_ok=True)
    for stale in figures.glob("paper-figure*.png"):
        stale.unlink(missing_ok=True)
    nothing = [
        "`python -m bench selection` measures the figures, and `python -m bench manual` writes them here."
    ]
    blocks = (
        _readme(reports, config) if reports else nothing,
        _benchmarks(titles, reports, config) if reports else nothing,
        _paper(reports["paper"], figures)
        if "paper" in reports
        else ["Run that command, and then `python -m bench manual`, to draw the five figures here."],
    )
    for page, lines in zip(pages, blocks, strict=True):
        before, after = marked.split(page.read_text(encoding="utf-8"), maxsplit=1)
        page.write_text(before + "\n".join([BEGIN, "", *lines, "", END]) + after, encoding="utf-8")
    return pages
