"""What a method hands back, in the solver's layout."""

from __future__ import annotations

from typing import NamedTuple

from pinsot import _core
from pinsot._costs.base import Absorbed
from pinsot._model.result import Status
from pinsot._support.types import Floats, Indices

PlanEntries = tuple[Indices, Indices, Floats]  # row starts, columns, masses
Pattern = tuple[Indices, Indices]  # row starts, columns


class WarmStart(NamedTuple):
    """The caller's guess, or what the last solve has left."""

    u: Floats
    v: Floats
    plan: PlanEntries | None = None
    threshold: float | None = None
    listed: Pattern | None = None


Start = WarmStart | None


class Exponents(NamedTuple):
    """An entropic plan's potentials in two parts, which keep more digits than their sum."""

    absorbed: Absorbed | None
    rest: Absorbed


class Handover(NamedTuple):
    """The last proximal iterate, from which a finish starts. It is only a guess."""

    costs: _core.Entries  # the entries that the optimal plan is likely to use
    masses: Floats  # the iterate's plan on each of those, as shares of its total
    v: Floats  # finite
    eps: float  # the size of its potentials' errors


class Answer(NamedTuple):
    status: Status
    value: float
    value_linear: float
    lower_bound: float
    marginal_error: float
    u: Floats
    v: Floats
    plan: PlanEntries | None  # None if entropic, or if no feasible plan was found
    exponents: Exponents | None = None
    levels: Floats | None = None  # whose rounding blurs the plan; see cpp/certificate/certify.hpp
    threshold: float | None = None  # the multiplier of a given mass
    listed: Pattern | None = None  # a warm start's list, if it held every entry that the finish needed
