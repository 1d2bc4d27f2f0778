"""The one loop that drives the compiled finish."""

from __future__ import annotations

from collections.abc import Iterator

from pinsot import _core
from pinsot._costs.base import Cost
from pinsot._model.run import Run


def rounds(finish: _core.Finish, cost: Cost, run: Run) -> Iterator[_core.Outcome]:
    """The outcome of each round, until one ends the finish or the run must stop."""
    while True:
        yield (outcome := finish.round(cost.pricer, run.seconds_left, run.threads))
        if outcome != _core.Outcome.running or run.stop:
            return
