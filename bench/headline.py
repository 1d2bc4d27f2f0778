"""The README's sentences about speed, from the rows that were measured."""

from __future__ import annotations

import statistics
from collections.abc import Iterator, Mapping

from .figures import Figure, Rows, figure, select
from .report import Report
from .suite import Config
from .suites.wild import OVER, worst_seeds

Reports = Mapping[str, Report]  # of the suites that were run
ORDINARY = ("", "repeated points")  # any other reduction has found a structure, such as a grid or a line
# Plain words for the groups of rows on which a peer may win.
SUBJECTS = {
    "sizes/assignment": "small assignments",
    "corners/bins": "histograms on a line",
    "corners/thin": "a matrix of one or two rows",
    "corners/band": "a sparse band",
    "wild/zeros": "a matrix that is mostly zeros",
    "entropic": "some entropic problems",
}


def number(found: Figure) -> str:
    return str(Figure(found.value, at_least=found.at_least, at_most=found.at_most))


def _rows(reports: Reports, suite: str, pattern: str) -> Rows:
    rows = reports[suite].rows() if suite in reports else {}
    return {name: rows[name] for name in select(rows, pattern) if "skipped" not in rows[name]}


def _column(rows: Rows, column: str) -> dict[str, Figure]:
    return {name: found for name, row in rows.items() if (found := figure(row, column)).value is not None}


def _largest(figures: Mapping[str, Figure]) -> str:
    return max(figures, key=lambda name: figures[name].value or 0.0)


def _span(figures: Mapping[str, Figure]) -> str:
    ordered = sorted(figures.values(), key=lambda found: found.value or 0.0)
    return " to ".join(dict.fromkeys([number(ordered[0]), number(ordered[-1])]))


def _against_pot(rows: Rows, column: str, subject: str) -> Iterator[str]:
    stopped = [name for name, row in rows.items() if figure(row, column).at_least]
    detected = [name for name, row in rows.items() if row.get("_reduction", "") not in ORDINARY]
    ratios = _column({name: row for name, row in rows.items() if name not in stopped + detected}, column)
    if not ratios:
        return
    values = [ratio.value or 0.0 for ratio in ratios.values()]
    mean = Figure(statistics.geometric_mean(values), at_most=any(r.at_most for r in ratios.values()))
    left_out = {
        "on which POT was stopped": len(set(stopped) - set(detected)),
        "with a structure that pinsot detects": len(detected),
        "with no ratio": len(rows) - len(ratios) - len({*stopped, *detected}),
    }
    omissions = " and ".join(f"{count} {reason}" for reason, count in left_out.items() if count)
    yield (
        f"On {len(rows)} {subject}, pinsot is **{mean} times as fast as POT** on geometric mean, and "
        f"{Figure(min(values))} times at the least."
        + (f" The mean leaves out {omissions}." if omissions else "")
    )


def _large_clouds(reports: Reports, config: Config) -> Iterator[str]:
    for points in map(config.scaled, (10**6, 10**7)):
        row = _rows(reports, "scale", f"plane/{points}").get(f"plane/{points}", {})
        ours, theirs = figure(row, "pinsot, s"), figure(row, "POT on the small one, s")
        if ours.measured:
            memory = figure(row, "memory, MiB").times(1 / 1024)
            beside = f" POT takes {number(theirs)} s for {config.scaled(10_000):,}." if theirs.value else ""
            yield (
                f"Two Gaussians of {points:,} weighted points in the plane take **{number(ours)} s** and "
                f"{memory} GiB.{beside}"
            )


def strengths(reports: Reports, config: Config) -> Iterator[str]:
    yield from _against_pot(
        _rows(reports, "held_out", "beside POT/*"),
        "ratio",
        "problems of real data that were set aside before the tuning, "
        f"with up to {config.size:,} points a side",
    )
    yield from _against_pot(
        _rows(reports, "dense", "unseen/*"),
        "ratio to POT",
        "other kinds of matrix of that size, outside the tuning set",
    )
    pairs = _rows(reports, "held_out", "all colours/*") | _rows(reports, "wild", "all colours/*")
    if times := _column(pairs, "pinsot, s"):
        yield f"All the colours of two photographs are matched in **{_span(times)} s** ({len(times)} pairs)."
    yield from _large_clouds(reports, config)


def _uneven(reports: Reports) -> Iterator[str]:
    def worst_of(group: str, *suites: str) -> dict[str, Figure]:
        rows = {name: row for suite in suites for name, row in _rows(reports, suite, f"{group}/*").items()}
        return _column(worst_seeds(rows), OVER)

    def worst(figures: dict[str, Figure]) -> str:
        _, kind, size = (name := _largest(figures)).split("/")
        return f"{number(figures[name])} times as long as the Gaussians (`{kind}` at {int(size):,} points)"

    if aside := worst_of("squared", "held_out"):
        mean = statistics.geometric_mean([found.value or 0.0 for found in aside.values()])
        bound = any(found.at_least for found in aside.values())
        yield (
            "Under the squared distance, the real data that was set aside takes "
            f"{Figure(mean, at_least=bound)} times as long as two Gaussians of its size, on geometric mean. "
            f"The worst kind, real or synthetic, takes {worst(worst_of('squared', 'held_out', 'wild'))}."
        )
    for group, metric in (("euclidean", "plain distance"), ("cityblock", "city-block distance")):
        if found := worst_of(group, "held_out", "wild"):
            yield f"Under the {metric}, the worst kind takes {worst(found)}."


def losses(reports: Reports) -> tuple[dict[str, Figure], int]:
    """The ratios below 1, with the least first, and how many rows have a ratio."""
    ratios = {
        f"{suite}/{name}": ratio
        for suite, report in reports.items()
        for name, ratio in _column(report.measured, "ratio").items()
    }
    lost = [name for name, ratio in ratios.items() if (ratio.value or 0.0) < 1 and not ratio.at_least]
    return {name: ratios[name] for name in sorted(lost, key=lambda name: ratios[name].value or 0.0)}, len(
        ratios
    )


def _subject(name: str) -> str:
    suite, group = name.split("/")[:2]
    return SUBJECTS.get(f"{suite}/{group}") or SUBJECTS.get(suite) or f"`{group}` in `{suite}`"


def weaknesses(reports: Reports) -> Iterator[str]:
    yield from _uneven(reports)
    lost, races = losses(reports)
    if lost:
        factor = Figure(1.0).over(next(iter(lost.values())))
        yield (
            f"Another solver is faster on {len(lost)} of the {races} problems that have one, by a factor of "
            f"{number(factor)} at the worst. It wins on {'; '.join(dict.fromkeys(map(_subject, lost)))}."
        )
    gains = _column(_rows(reports, "dense", "threads, geometric mean"), "gain from threads")
    if gains := gains | _column(_rows(reports, "scale", "threads/*"), "gain from threads"):
        cores = next(iter(reports.values())).machine["cores"]
        yield f"Part of a solve is serial: {cores} threads are {_span(gains)} times as fast as one."
    if late := _column(_rows(reports, "wild", "late/*"), "late, s"):
        yield f"A large solve returned as much as {number(late[_largest(late)])} s after its `time_limit`."
    unsolved = {
        f"`{suite}/{name.partition('/seed')[0]}`": None
        for suite, report in reports.items()
        for name, row in report.measured.items()
        if "failed" in row or figure(row, "pinsot, s").at_least
    }
    if unsolved:
        yield f"pinsot was stopped or failed on {', '.join(unsolved)}."
