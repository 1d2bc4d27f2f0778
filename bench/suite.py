"""What a suite is: rows to measure, and the targets that they are held to."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from .figures import Figure, Row, Rows, figure, geometric_mean, select

FULL_SIZE = 4000


def matches(name: str, patterns: Sequence[str]) -> bool:
    """Whether a pattern is the row's whole name, or some of its parts between slashes. Globs are allowed."""
    return any(fnmatchcase(f"/{name}/", f"*/{pattern}/*") for pattern in patterns)


@dataclass(frozen=True)
class Config:
    """The command line's settings."""

    data: Path | None = None
    size: int = FULL_SIZE
    seed: int = 0
    repeats: int = 3
    cap: float | None = None
    release: Path | None = None
    longest: float = math.inf
    once: float = 10.0

    def scaled(self, n: int) -> int:
        """A suite's size `n`, changed in proportion to --size."""
        return max(8, n * self.size // FULL_SIZE)

    def side(self, n: int, dimension: int = 2) -> int:
        """The side of a grid whose number of cells has changed in that proportion."""
        return max(4, round(n * (self.size / FULL_SIZE) ** (1 / dimension)))

    def limit(self, seconds: float) -> float:
        """A suite's time cap, unless --cap overrides it or --longest shortens it."""
        return min(seconds if self.cap is None else self.cap, self.longest)


@dataclass(frozen=True)
class Target:
    """A bound on one column, for each of the rows that match `rows`, or for their geometric mean."""

    text: str
    column: str
    least: float | None = None
    most: float | None = None
    rows: str = "*"
    mean: bool = False

    def judge(self, rows: Rows, expected: Iterable[str]) -> tuple[str, str]:
        """The verdict and its grounds. It is a plain "met" only if every row was measured to its end."""
        wanted = select(expected, self.rows)
        ran = {name: rows[name] for name in wanted if name in rows and "skipped" not in rows[name]}
        if failed := [name for name, row in ran.items() if "failed" in row]:
            return "MISSED", "failed on " + ", ".join(failed)
        if not ran:
            return "not measured", "no rows"
        found = {name: figure(row, self.column) for name, row in ran.items()}
        counted = len(ran)
        if self.mean:
            # A row is left out for a stopped peer, but never for a solve of ours that did not end.
            if stopped := [name for name, f in found.items() if self._bounds_the_wrong_side(f)]:
                return "MISSED", "pinsot was stopped on " + ", ".join(stopped)
            counted = sum(f.measured for f in found.values())
            found = {"geometric mean": Figure(geometric_mean(list(found.values())).value)}
        coverage = "" if counted == len(wanted) else f"; {counted} of {len(wanted)} rows"
        for verdict in ("MISSED", "not shown"):
            these = [
                f"{name}: {str(f) or 'none'}" for name, f in found.items() if self._verdict(f) == verdict
            ]
            if these:
                return verdict, ", ".join(these) + coverage
        worst = (max if self.least is None else min)(found, key=lambda name: found[name].value or 0.0)
        grounds = f"{'the worst is ' if len(found) > 1 else ''}{worst}: {found[worst]}{coverage}"
        if coverage:
            return "met in part", grounds
        return "met" if all(f.measured for f in found.values()) else "met by a bound", grounds

    def _bounds_the_wrong_side(self, found: Figure) -> bool:
        return found.at_least if self.least is None else found.at_most

    def _verdict(self, found: Figure) -> str:
        if found.value is None:
            return "not shown"
        if self.most is not None and not found.value <= self.most:
            return "not shown" if found.at_most else "MISSED"
        if self.least is not None and not found.value >= self.least:
            return "not shown" if found.at_least else "MISSED"
        return "not shown" if self._bounds_the_wrong_side(found) else "met"


# A panel draws on one Matplotlib axes, and returns whether it had anything to draw.
Panel = Callable[[Any, Rows], bool]


@dataclass(frozen=True)
class Suite:
    about: str  # the method, in sentences that go into the manual
    jobs: dict[str, Callable[[], Row]]
    panels: Sequence[Panel]
    targets: Sequence[Target] = ()
    summary: Callable[[Rows], Rows] | None = None  # rows worked out from the measured ones
    summary_rows: Sequence[str] = ()  # those of them that targets refer to
    on_request: Sequence[str] = ()  # jobs that run only if --only names them
    digest: Callable[[Rows], Rows] | None = None  # a shorter table for the manual
    more_plots: dict[str, Sequence[Panel]] = field(default_factory=dict)
