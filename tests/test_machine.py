"""Limits on processors and memory, read from files laid out as Linux lays them out."""

import math
import sys

import pytest

from pinsot._support import config, machine

GB = 1 << 30


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Replace /proc and /sys/fs/cgroup by folders that hold the given files."""

    def lay_out(groups, files):
        for name, text in {"proc/self/cgroup": groups, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(machine, "_PROC", str(tmp_path / "proc"))
    monkeypatch.setattr(machine, "_CGROUPS", str(tmp_path / "groups"))
    monkeypatch.setattr(machine, "address_space_left", lambda: math.inf)
    config._quota_threads.cache_clear()
    yield lay_out
    config._quota_threads.cache_clear()


def old_quota(folder, microseconds):
    return {f"groups/{folder}/cpu.cfs_quota_us": microseconds, f"groups/{folder}/cpu.cfs_period_us": 100_000}


QUOTAS = {
    "none": ("0::/a", {"groups/a/cpu.max": "max 100000"}, math.inf),
    "its own": ("0::/a/b", {"groups/a/cpu.max": "400000 100000", "groups/a/b/cpu.max": "75000 50000"}, 1.5),
    "a parent's": (
        "0::/a/b/c",
        {"groups/a/cpu.max": "50000 100000", "groups/a/b/c/cpu.max": "max 100000"},
        0.5,
    ),
    "a sibling's": ("0::/a/b", {"groups/a/c/cpu.max": "50000 100000"}, math.inf),
    "a container's": ("0::/", {"groups/cpu.max": "300000 100000"}, 3),
    "a colon in a name": ("0::/a:b", {"groups/a:b/cpu.max": "300000 100000"}, 3),
    "version 1": (
        "4:cpuset:/x\n3:cpu,cpuacct:/a/b",
        old_quota("cpu/a", 200_000) | old_quota("cpu/a/b", -1),
        2,
    ),
    "version 1, in a container": ("3:cpu,cpuacct:/docker/abc", old_quota("cpu", 100_000), 1),
    "another controller's path": ("4:cpuset:/x\n3:cpu:/", old_quota("cpu/x", 100_000), math.inf),
    "nonsense": ("what", {"groups/cpu.max": "0 0"}, math.inf),
}


@pytest.mark.parametrize("name", QUOTAS)
def test_the_tightest_quota_up_the_tree_counts(system, name):
    groups, files, expected = QUOTAS[name]
    system(groups, files)
    assert machine.processor_quota() == expected


def test_a_parents_quota_limits_the_threads(system):
    system(*QUOTAS["a parent's"][:2])
    assert [config.resolve_threads(threads) for threads in (None, 2, 10**30)] == [1, 1, 1]


FREE = {"proc/meminfo": f"MemTotal: {GB // 64} kB\nMemFree: 5 kB\nMemAvailable: {GB // 128} kB"}
MEMORY = {
    "unknown": ("", {}, math.inf),
    "the system's": ("0::/a", FREE | {"groups/a/memory.max": "max", "groups/a/memory.current": GB}, 8 * GB),
    "a parent's, less what is not cache": (
        "0::/a/b",
        FREE
        | {"groups/a/memory.max": 6 * GB, "groups/a/memory.current": 5 * GB, "groups/a/b/memory.max": 7 * GB}
        | {"groups/a/memory.stat": f"anon {2 * GB}\nactive_file {GB}\ninactive_file {2 * GB}"},
        4 * GB,
    ),
    "version 1": (
        "5:memory:/a",
        {"groups/memory/a/memory.limit_in_bytes": 3 * GB, "groups/memory/a/memory.usage_in_bytes": 2 * GB}
        | {"groups/memory/a/memory.stat": f"inactive_file 0\ntotal_inactive_file {GB}"},
        2 * GB,
    ),
    "overdrawn": ("0::/", {"groups/memory.max": GB, "groups/memory.current": 2 * GB}, 0),
}


@pytest.mark.parametrize("name", MEMORY)
def test_the_tightest_memory_limit_counts(system, name):
    groups, files, expected = MEMORY[name]
    system(groups, files)
    assert config.available_memory() == expected


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on address space")
def test_a_cap_on_address_space_counts(run_python):
    script = """
        import resource
        from pinsot._support.config import available_memory

        with open("/proc/self/statm") as file:
            size = int(file.read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (size + (64 << 20), resource.getrlimit(resource.RLIMIT_AS)[1]))
        print(available_memory())
    """
    assert float(run_python(script)) == pytest.approx(64 << 20, rel=0.1)
