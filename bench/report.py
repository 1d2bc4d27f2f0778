"""Write a suite's rows as JSON and as Markdown tables, with the hardware and versions behind them."""

from __future__ import annotations

import contextlib
import dataclasses
import io
import json
import math
import os
import platform
from importlib import metadata
from pathlib import Path
from typing import Any

import pinsot

from .figures import Figure, Row, Rows
from .internals import cores
from .suite import FULL_SIZE, Config, Suite

PACKAGES = (
    *("numpy", "scipy", "POT", "lap", "regot", "dask", "torch", "jax"),
    *("geomloss", "ott-jax", "torchcfm", "gudhi", "gensim"),
)


def configuration() -> str:
    """What `pinsot.show_config` prints, on one line."""
    with contextlib.redirect_stdout(io.StringIO()) as text:
        pinsot.show_config()
    return ", ".join(" ".join(line.split()) for line in text.getvalue().strip().splitlines())


def machine() -> dict[str, Any]:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    versions = {name: d.version for name in PACKAGES for d in metadata.distributions(name=name)}
    return {
        "processor": next(models, platform.processor() or platform.machine()),
        "cores": cores(),
        "memory_gib": round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30, 1),
        "system": f"{platform.system()} {platform.machine()}",
        "pinsot": configuration(),
        "versions": {"Python": platform.python_version(), **versions},
        "environment": {name: value for name, value in os.environ.items() if name.startswith("OMP_")},
    }


def hardware(about: dict[str, Any]) -> str:
    return f"{about['processor']}, {about['cores']} cores, {about['memory_gib']:.0f} GiB, {about['system']}"


def software(about: dict[str, Any]) -> str:
    versions = [f"{name} {version}" for name, version in about["versions"].items()]
    settings = [f"`{name}={value}`" for name, value in about["environment"].items()]
    return f"{about['pinsot']}; {', '.join([*versions, *settings])}"


def cell(value: Any) -> str:
    if isinstance(value, float | int) and not isinstance(value, bool):
        value = Figure(value)
    return " ".join(str(value).replace("|", "\\|").split())


def shown(row: Row) -> Row:
    return {column: value for column, value in row.items() if not column.startswith("_")}


def tables(rows: Rows) -> list[str]:
    """One table for each set of columns. A row joins the widest table that has all of its columns."""
    widest_first = sorted((tuple(shown(row)) for row in rows.values()), key=len, reverse=True)
    grouped: dict[tuple[str, ...], Rows] = {}
    for name, row in rows.items():
        home = next(columns for columns in widest_first if set(shown(row)) <= set(columns))
        grouped.setdefault(home, {})[name] = row
    lines = []
    for columns, members in grouped.items():
        lines += ["", "| | " + " | ".join(columns) + " |", "| --- |" + " ---: |" * len(columns)]
        for name, row in members.items():
            lines.append(f"| {name} | " + " | ".join(cell(row.get(c, "")) for c in columns) + " |")
    return lines


def _encode(value: Any) -> Any:
    if isinstance(value, Figure):
        value = dataclasses.asdict(value)
    if isinstance(value, dict):
        return {key: _encode(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_encode(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Report:
    """The files of one suite. Another size or seed gets its own, so that unlike runs never merge."""

    def __init__(self, name: str, suite: Suite, config: Config, out: Path) -> None:
        self.name, self.suite, self.config = name, suite, config
        size = "" if config.size == FULL_SIZE else f"-size{config.size}"
        self.stem = out / (name + size + (f"-seed{config.seed}" if config.seed else ""))
        self.measured: Rows = {}
        self.machine = machine()

    def load(self) -> None:
        """Take up the rows of an earlier run and its machine, if there was one."""
        path = self.stem.with_suffix(".json")
        if path.exists():
            saved = json.loads(path.read_text(), object_hook=lambda d: Figure(**d) if "at_least" in d else d)
            self.measured, self.machine = saved["rows"], saved["machine"]

    def resume(self) -> None:
        """Keep the rows of an earlier run, unless it was on other hardware."""
        here = self.machine
        self.load()
        if hardware(self.machine) != hardware(here):
            self.measured = {}
        self.machine = here

    def rows(self) -> Rows:
        """The measured rows in the suite's order, then those worked out from them."""
        rows = {name: self.measured[name] for name in self.suite.jobs if name in self.measured}
        return rows | (self.suite.summary(rows) if self.suite.summary else {})

    def verdicts(self) -> list[dict[str, str]]:
        rows = self.rows()
        jobs = [name for name in self.suite.jobs if name in rows or name not in self.suite.on_request]
        expected = [*jobs, *self.suite.summary_rows]
        return [
            dict(zip(("target", "verdict", "grounds"), (t.text, *t.judge(rows, expected)), strict=True))
            for t in self.suite.targets
        ]

    def outcomes(self) -> list[str]:
        return [f"- **{v['verdict']}**: {v['target']} ({v['grounds']})" for v in self.verdicts()]

    def markdown(self) -> str:
        about = self.machine
        lines = [f"# {self.name}", "", self.suite.about, *tables(self.rows()), ""]
        lines += self.outcomes()
        if self.suite.targets and self.config.size != FULL_SIZE:
            lines.append(f"- The targets are set for --size {FULL_SIZE}; this run used {self.config.size}.")
        lines += [
            "",
            'Times are medians, ± half the range of the runs. "Over" and "under" mark a stopped run.',
            f"{hardware(about)}; {software(about)}.",
        ]
        return "\n".join(lines) + "\n"

    def write(self) -> None:
        self.stem.parent.mkdir(parents=True, exist_ok=True)
        rows = self.rows()
        record = {
            "suite": self.name,
            "size": self.config.size,
            "seed": self.config.seed,
            "machine": self.machine,
            "rows": {name: row for name, row in rows.items() if name in self.suite.jobs},
            "summary": {name: row for name, row in rows.items() if name not in self.suite.jobs},
            "targets": self.verdicts(),
        }
        for suffix, text in ((".json", json.dumps(_encode(record), indent=1)), (".md", self.markdown())):
            # Write and rename, so that an interrupt never leaves half a file.
            draft = self.stem.with_suffix(".part")
            draft.write_text(text, encoding="utf-8")
            draft.replace(self.stem.with_suffix(suffix))
