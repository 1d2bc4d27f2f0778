"""What the operating system lets this process use. Whatever cannot be read counts as no limit."""

from __future__ import annotations

import contextlib
import ctypes
import math
import os
import sys

_PROC = "/proc"
_CGROUPS = "/sys/fs/cgroup"

# In version 2, then 1: the files of the limit and of the use, and the prefix of names in memory.stat.
_MEMORY_FILES = [
    ("memory.max", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
]


def _read(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return os.fsdecode(file.read())
    except OSError:
        return ""


def _numbers(*paths: str) -> list[int]:
    """The whole numbers in the files. "No limit" is written as ``max`` or ``-1``, and so is left out."""
    return [int(word) for path in paths for word in _read(path).split() if word.isdecimal()]


def _table(path: str) -> dict[str, int]:
    """The lines of the form ``name value`` or ``name: value kB``, in bytes."""
    rows = (line.split() for line in _read(path).splitlines())
    return {
        row[0].rstrip(":"): int(row[1]) * (1024 if row[-1] == "kB" else 1)
        for row in rows
        if len(row) > 1 and row[1].isdecimal()
    }


def _control_groups(controller: str) -> list[str]:
    """The folders of this process's control groups and of all their ancestors, whose limits bind it too.

    A container may see only its own part of the tree, mounted at the top, and lack the deeper folders.
    """
    folders = [_CGROUPS, f"{_CGROUPS}/{controller}"]
    for line in _read(f"{_PROC}/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        steps = [step for step in path.split("/") if step]
        if ".." not in steps and (not controllers or controller in controllers.split(",")):
            top = f"{_CGROUPS}/{controller}" if controllers else _CGROUPS
            folders += ["/".join([top, *steps[: depth + 1]]) for depth in range(len(steps))]
    return folders


def processor_quota() -> float:
    """The cores' worth of time that the control groups allow."""
    quota = math.inf
    for folder in _control_groups("cpu"):
        times = _numbers(f"{folder}/cpu.max") or _numbers(
            f"{folder}/cpu.cfs_quota_us", f"{folder}/cpu.cfs_period_us"
        )
        if len(times) == 2 and all(times):
            quota = min(quota, times[0] / times[1])
    return quota


def bound_cores() -> set[int]:
    """The cores that the process had before OpenMP pinned its main thread. Empty if no pinning is asked for.

    GNU OpenMP pins as it is loaded, and many wheels bring a copy of it. Only the first copy saw every core.
    """
    asked = os.environ.get("OMP_PLACES") or os.environ.get("GOMP_CPU_AFFINITY")
    binding = os.environ.get("OMP_PROC_BIND", "true" if asked else "").strip().lower()
    if sys.platform != "linux" or binding in ("", "false"):
        return set()
    cores = os.sched_getaffinity(0)
    files = {line.split(maxsplit=5)[-1] for line in _read(f"{_PROC}/self/maps").splitlines()}
    for file in files:
        if os.path.basename(file).startswith("libgomp"):
            with contextlib.suppress(OSError, AttributeError):  # a deleted file, or a runtime with no places
                cores |= _cores_of_places(ctypes.CDLL(file, os.RTLD_NOLOAD))
    return cores


def _cores_of_places(runtime: ctypes.CDLL) -> set[int]:
    cores: set[int] = set()
    for place in range(runtime.omp_get_num_places()):
        members = (ctypes.c_int * runtime.omp_get_place_num_procs(place))()
        runtime.omp_get_place_proc_ids(place, members)
        cores.update(members)
    return cores


def system_memory_left() -> float:
    return _table(f"{_PROC}/meminfo").get("MemAvailable", math.inf)


def group_memory_left() -> float:
    """The least that any control group has left. Cached files count as free, since they give way."""
    left = math.inf
    for folder in _control_groups("memory"):
        for limit_file, use_file, prefix in _MEMORY_FILES:
            for limit in _numbers(f"{folder}/{limit_file}"):
                use = _table(f"{folder}/memory.stat")
                cached = use.get(f"{prefix}active_file", 0) + use.get(f"{prefix}inactive_file", 0)
                left = min(left, limit - max(sum(_numbers(f"{folder}/{use_file}")) - cached, 0))
    return left


def address_space_left() -> float:
    if sys.platform != "linux":
        return math.inf
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return (
        math.inf
        if limit == resource.RLIM_INFINITY
        else limit - _table(f"{_PROC}/self/status").get("VmSize", 0)
    )
