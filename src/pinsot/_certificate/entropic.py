"""The rules of docs/guarantees.md for an entropic answer, whose plan has the right form by construction."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pinsot._model.answer import Answer
from pinsot._model.result import Status
from pinsot._model.run import Run
from pinsot._support.types import Floats

OWN_MISFIT = 0.1  # of a node's target, or the root of `tol` if that is more
UNSEEN = 2.0**-41  # of the total: a smaller misfit is lost in the rounding of the marginal error


class Evidence(NamedTuple):
    """What a sweep has shown, beside the answer's own figures."""

    total: float  # that `tol` is a share of
    noise: float = 0.0  # the share of it that the sweep's rounding can hide
    rounding_error: float = 0.0  # and that rounding the potentials can move, if that is more than is allowed
    unserved: float = 0.0  # the largest share by which one of `unserved_nodes` misses its target
    overpaid: float = 0.0  # the penalty on the marginal error, over the size of the objective

    def wants_a_smaller_error(self, tol: float) -> bool:
        """A light node can hide inside `tol` with all its cost, and a strong penalty magnifies the rest."""
        return self.unserved > UNSEEN or self.overpaid > tol


def unserved_nodes(sums: Floats, targets: Floats, tol: float) -> NDArray[np.bool_]:
    return np.asarray(np.abs(sums - targets) > max(OWN_MISFIT, math.sqrt(tol)) * targets)


def certify_entropic(answer: Answer, evidence: Evidence, run: Run, tol: float) -> Answer:
    """The answer with the status that it has earned, and a note on why it has stalled."""
    floor = evidence.noise + evidence.rounding_error
    close = answer.marginal_error <= (tol - floor) * evidence.total and math.isfinite(answer.value)
    run.notes.pop("stalled", None)
    if close and not evidence.wants_a_smaller_error(tol):
        return answer._replace(status=Status.OPTIMAL)
    if run.stop:
        return answer._replace(status=run.stop)
    if close:
        run.notes["stalled"] = (
            "a light point is still far from its weight"
            if evidence.unserved > UNSEEN
            else "the penalty magnifies the marginal error, so the value is far above its bound"
        )
    elif floor > tol / 8:
        run.notes["stalled"] = (
            f"at this reg, double precision leaves a marginal error of about {floor:.0e} of the total"
        )
    return answer._replace(status=Status.STALLED)
