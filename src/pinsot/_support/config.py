"""The instruction set, the threads and the memory that solves use."""

from __future__ import annotations

import functools
import math
import os

from pinsot import _core
from pinsot._support import machine

__version__ = "0.2.0"

_ANY_NUMBER = 2**20  # of threads: more than any machine has, and still a C int


def _obey_environment() -> None:
    wanted = os.environ.get("PINSOT_SIMD")
    if wanted and not _core.choose_instruction_set(wanted):
        allowed = ", ".join(_core.instruction_sets())
        raise ValueError(f"PINSOT_SIMD is {wanted!r}; this processor can run: {allowed}")
    if cores := machine.bound_cores():
        _core.set_bound_cores(list(cores))


@functools.cache
def _quota_threads() -> int:
    return math.ceil(min(machine.processor_quota(), _ANY_NUMBER))


def resolve_threads(threads: int | None) -> int:
    """The threads to run on. Never more than the cores: the others would only wait for them."""
    most = _quota_threads()
    usable = _core.usable_threads(min(threads, most) if threads else 0)
    return usable if usable < most else most  # every tiny solve comes here, and this is quicker than min


def available_memory() -> float:
    """The bytes that this process can still get, or infinity if that is unknown.

    It reads a dozen small files, so ask only before a large allocation.
    """
    left = min(machine.system_memory_left(), machine.group_memory_left(), machine.address_space_left())
    return float(max(left, 0))


def show_config() -> None:
    """Print the version, the instruction set in use and the default number of threads.

    The environment variable ``PINSOT_SIMD`` (``baseline``, ``avx2``, ``avx512`` or ``neon``) forces a set.
    """
    print(f"pinsot {__version__}")
    print(f"instruction set: {_core.instruction_set()}")
    print(f"threads: {resolve_threads(None)}" + ("" if _core.HAS_OPENMP else " (built without OpenMP)"))


_obey_environment()
