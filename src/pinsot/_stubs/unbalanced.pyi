"""The bindings of cpp/bindings/unbalanced.cpp."""

from typing import ClassVar

from pinsot._core import Entries
from pinsot._support.types import Floats, Indices

__all__ = ["ActiveSet", "ActiveSetEnding", "ActiveSetSnapshot"]

class ActiveSetEnding:
    optimal: ClassVar[ActiveSetEnding]
    out_of_time: ClassVar[ActiveSetEnding]
    stalled: ClassVar[ActiveSetEnding]
    overflow: ClassVar[ActiveSetEnding]

class ActiveSetSnapshot:
    parents: Indices
    costs: Floats
    flows: Floats
    potentials: Floats

class ActiveSet:
    pivots: int
    balancings: int
    def __init__(
        self,
        a: Floats,
        b: Floats,
        row_penalty: float,
        column_penalty: float,
        costs: Entries,
        masses: Floats,
        /,
    ) -> None: ...
    def offer(self, costs: Entries, /) -> None: ...
    def optimise(self, seconds: float, /) -> ActiveSetEnding: ...
    def snapshot(self) -> ActiveSetSnapshot: ...
