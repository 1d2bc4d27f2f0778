"""Fixtures and switches for the whole suite."""

import collections
import os
import subprocess
import sys
import textwrap
import tracemalloc
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parents[1]

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--huge", action="store_true", help="also run the tests that need about 10 GB of memory")
    parser.addoption(
        "--sample", action="store_true", help="run one case of each test, the same one every time"
    )


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--sample"):
        return
    cases = collections.defaultdict(list)
    for item in items:
        cases[item.nodeid.partition("[")[0]].append(item)
    items[:] = [group[zlib.crc32(name.encode()) % len(group)] for name, group in cases.items()]


def pytest_configure(config):
    config.addinivalue_line("markers", "huge: needs about 10 GB of memory, and runs only with --huge")


def pytest_runtest_setup(item):
    if item.get_closest_marker("huge") and not item.config.getoption("--huge"):
        pytest.skip("needs about 10 GB of memory; pass --huge to run it")


@pytest.fixture
def rng():
    return np.random.default_rng(2502)


@pytest.fixture(params=["pins", "simplex", None])
def method(request):
    """The default gives a small problem to a path of its own, so the others go by name."""
    return request.param


@pytest.fixture(scope="session")
def shared_data():
    """Load an archive of public data, or skip: the data are not ours to ship."""

    def load(name):
        path = ROOT.parent / "shared" / "data" / name
        if not path.exists():
            pytest.skip(f"needs the data file ../shared/data/{name}, which is not part of the repository")
        with np.load(path) as archive:
            return dict(archive)

    return load


@pytest.fixture(scope="session")
def run_python():
    """Run a script in a new interpreter, which must succeed, and return what it prints."""

    def run(script, **environment):
        finished = subprocess.run(
            [sys.executable, "-c", textwrap.dedent(script)],
            capture_output=True,
            text=True,
            timeout=120,
            env=os.environ | environment,
            check=False,
        )
        assert finished.returncode == 0, finished.stderr
        return finished.stdout.strip()

    return run


MEASURE_RESIDENT = """
import resource, sys

def resident(field):
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # in bytes on macOS
    # Linux's ru_maxrss starts at the peak of the parent process, so it would hide ours.
    with open("/proc/self/status") as status:
        return next(1024 * int(line.split()[1]) for line in status if line.startswith(field))

import numpy as np, scipy.sparse, scipy.sparse.csgraph, scipy.spatial, pinsot
rng = np.random.default_rng(2502)
{setup}
before = resident("VmRSS")
{work}
print(resident("VmHWM") - before)
"""


@pytest.fixture(scope="session")
def resident_growth(run_python):
    """The bytes by which `work` raises the peak resident size of a fresh process that has run `setup`.

    Unlike `peak_bytes`, it sees compiled code. Both scripts may use `np`, `scipy`, `pinsot` and `rng`.
    """
    pytest.importorskip("resource")

    def measure(setup, work):
        script = MEASURE_RESIDENT.format(setup=textwrap.dedent(setup), work=textwrap.dedent(work))
        return int(run_python(script).splitlines()[-1])

    return measure


@pytest.fixture
def peak_bytes():
    """A function that gives the most memory that Python and NumPy have held since the test began."""
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
