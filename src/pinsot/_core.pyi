"""The compiled kernels. The headers in `cpp` state their contracts."""

from typing import Any, ClassVar

from numpy.typing import NDArray

from pinsot._costs.base import SweepTask
from pinsot._stubs.clouds import *  # noqa: F403
from pinsot._stubs.platform import *  # noqa: F403
from pinsot._stubs.reductions import *  # noqa: F403
from pinsot._stubs.small import *  # noqa: F403
from pinsot._stubs.unbalanced import *  # noqa: F403
from pinsot._support.types import Floats, Indices

HAS_OPENMP: bool
emd_capsule: object

class OutOfTime(Exception): ...

def set_deadline(seconds: float) -> float: ...
def check_deadline() -> None: ...

class InvalidCost(ValueError): ...

def instruction_set() -> str: ...
def instruction_sets() -> list[str]: ...
def choose_instruction_set(name: str, /) -> bool: ...

class Entries:
    def __init__(self, starts: Indices, columns: Indices, values: Floats, width: int, /) -> None: ...
    @property
    def starts(self) -> Indices: ...
    @property
    def columns(self) -> Indices: ...
    @property
    def values(self) -> Floats: ...
    @property
    def size(self) -> int: ...
    @property
    def width(self) -> int: ...
    def united(self, extra: Entries, /) -> Entries: ...

class Metric:
    sqeuclidean: ClassVar[Metric]
    euclidean: ClassVar[Metric]
    cityblock: ClassVar[Metric]
    cosine: ClassVar[Metric]

class Source: ...

def dense_source(
    matrix: NDArray[Any], rows: Indices | None = None, columns: Indices | None = None
) -> Source: ...
def sparse_source(entries: Entries, /) -> Source: ...
def spatial_order(points: Floats, threads: int, /) -> Indices: ...

class Groups:
    members: Indices
    weights: Floats
    parents: Indices

def group_levels(points: Floats, weights: Floats, smallest: int, threads: int, /) -> list[Groups]: ...
def lift(
    coarse: Entries, row_parents: Indices, a: Floats, column_parents: Indices, b: Floats, threads: int, /
) -> Entries: ...

class Prices:
    least: Floats
    entries: Entries

class Sweep:
    u: Floats
    column_sums: Floats
    hessian: Entries
    value: float

def price(cost: Source, v: Floats, limit: Floats, keep: int, threads: int, /) -> Prices: ...
def shortlist(
    cost: Source, v: Floats, a: Floats, b: Floats, eps: Floats, nearest: int, threads: int, /
) -> Entries: ...
def sweep(cost: Source, task: SweepTask, threads: int, /) -> Sweep: ...
def row_softmin(cost: Source, g: Floats, eps: Floats, cutoff: float, threads: int, /) -> Floats: ...
def row_means(
    cost: Source, g: Floats, eps: float, cutoff: float, values: Floats, threads: int, /
) -> Floats: ...
def join(first: Entries, second: Entries, theta: float, threads: int, /) -> Entries: ...
def write_plan(
    cost: Source,
    f: Floats,
    g: Floats,
    eps: float,
    absorbed: tuple[Floats, Floats] | None,
    row_places: Indices,
    column_places: Indices,
    plan: Floats,
    threads: int,
    /,
) -> None: ...
def column_softmin(cost: Source, f: Floats, eps: Floats | None, cutoff: float, threads: int, /) -> Floats: ...
def read_block(cost: Source, threads: int, /) -> Floats: ...
def plain_read(matrix: NDArray[Any], threads: int, /) -> float: ...
def checksum(matrix: NDArray[Any], threads: int, /) -> int: ...

class Progress:
    value: float
    error: float
    cycles: float
    length: float
    mismatch: float
    convergence: Convergence

class BarrierPlan:
    mu: float
    gap: float
    u: Floats
    v: Floats
    targets: tuple[Floats, Floats]
    def __init__(
        self,
        nearest: Entries,
        inherited: Entries,
        masses: Floats,
        weights: tuple[Floats, Floats],
        targets: tuple[Floats, Floats],
        v: Floats,
        tied_gap: float,
        heat: float,
        sweeps: int,
        lifted: bool,
        gap_rank: int,
        threads: int,
        /,
    ) -> None: ...
    def step(
        self, cooling: float, outliers: float, penalties: tuple[float, float], linear: LinearSettings, /
    ) -> Progress: ...
    def limits(self, rows: Indices, /) -> Floats: ...
    def add(self, more: Entries, /) -> None: ...
    @property
    def error(self) -> float: ...
    @property
    def tied(self) -> bool: ...
    def perturb(self, size: float, /) -> None: ...
    def read(self) -> tuple[Entries, Floats]: ...

class Preconditioning:
    jacobi: ClassVar[Preconditioning]
    cholesky: ClassVar[Preconditioning]
    ldlt: ClassVar[Preconditioning]

class LinearSettings:
    def __init__(self, tolerance: float, max_steps: int, preconditioning: Preconditioning, /) -> None: ...

class Convergence:
    steps: int
    reached: bool
    size: int

class Step:
    sinkhorn: Floats
    newton: Floats
    length: float
    convergence: Convergence

def sinkhorn_step(column_sums: Floats, b: Floats, /) -> Floats: ...
def newton_step(
    hessian: Entries,
    column_sums: Floats,
    a: Floats,
    b: Floats,
    radius: float,
    keep_largest: int,
    softness: tuple[float, float],
    linear: LinearSettings,
    threads: int,
    /,
) -> Step: ...

class Outcome:
    running: ClassVar[Outcome]
    optimal: ClassVar[Outcome]
    infeasible: ClassVar[Outcome]
    stalled: ClassVar[Outcome]
    overflow: ClassVar[Outcome]

def complete_potentials(
    cost: object, u: Floats, v: Floats, row_ceiling: float, column_ceiling: float, threads: int, /
) -> tuple[Floats, Floats, int]: ...

class Finish:
    lowest_cost: float
    value: float
    lower_bound: float
    marginal_error: float
    pivots: int
    pivot_seconds: float
    passes: int
    u: Floats
    v: Floats
    def __init__(self, a: Floats, b: Floats, allowance: float, threads: int, /) -> None: ...
    def start_from_masses(self, shortlist: Entries, masses: Floats, v: Floats, eps: float, /) -> None: ...
    def forgo_matching(self) -> None: ...
    def start_from_potentials(self, v: Floats, /) -> None: ...
    def start_from_sinkhorn(self, matrix: NDArray[Any], cost: object, threads: int, /) -> int: ...
    def suggest(self, entries: Entries, /) -> None: ...
    def round(self, cost: object, seconds: float, threads: int, /) -> Outcome: ...
    def complete(self, cost: object, threads: int, /) -> None: ...
    def basis_v(self) -> Floats: ...
    def coupling(self) -> Coupling: ...  # noqa: F405
    def plan(self) -> Entries: ...
    def started(self) -> bool: ...
    def stranded(self) -> Indices: ...

def total_of(weights: Floats, /) -> float: ...
