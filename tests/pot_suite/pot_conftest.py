"""The conftest that POT's source archive lacks. It also patches POT, and counts the solves that reach us."""

from collections import Counter

import pytest
from ot.backend import NumpyBackend, get_backend_list

import pinsot
from pinsot._interop import replacements, stand_ins

solves = Counter()


def pytest_generate_tests(metafunc):
    if "nx" in metafunc.fixturenames:
        backends = get_backend_list() if metafunc.config.getoption("all_backends") else [NumpyBackend()]
        metafunc.parametrize("nx", backends, indirect=True, ids=lambda backend: backend.__name__)


@pytest.fixture
def nx(request):
    return request.param


def _shown(value):
    """POT's tests name a backend by its library, with a `getter` that says so."""
    return getattr(value, "__name__", value)


def pytest_runtest_setup(item):
    given = item.callspec.params if hasattr(item, "callspec") else {}
    for mark in item.iter_markers("without_arguments"):
        names, values, reason = mark.args
        if all(name in given for name in names) and tuple(_shown(given[name]) for name in names) == values:
            pytest.skip(reason)


def skip_arg(names, values, reason="POT does not run this case", getter=None):
    """Skips the case in which the named parameters, one or a tuple, have these values."""
    if isinstance(names, str):
        names, values = (names,), (values,)
    return pytest.mark.without_arguments(tuple(names), tuple(values), reason)


def skip_backend(name, reason="POT does not run this test on this backend"):
    return skip_arg("nx", name, reason)


def pytest_addoption(parser):
    parser.addoption("--all-backends", action="store_true", help="give nx every backend, not only NumPy")
    parser.addoption("--solvers", default="exact", choices=("exact", "all"), help="as for patch_pot")
    parser.addoption("--unpatched", action="store_true", help="run on POT's own solver, for comparison")


def pytest_configure(config):
    config.addinivalue_line("markers", "without_arguments(names, values, reason): skip one case")
    pytest.skip_arg, pytest.skip_backend = skip_arg, skip_backend
    if config.getoption("unpatched"):
        return
    with pinsot.patch_pot():  # the first patch solves some problems of its own
        pass
    for name in ("emd_c", "emd_c_sparse", "emd_c_lazy"):
        setattr(replacements.Replacements, name, counted(name, getattr(replacements.Replacements, name)))
    for name, (stand_in, parameters) in stand_ins.STAND_INS.items():
        stand_ins.STAND_INS[name] = counted(name, stand_in), parameters
    # POT's tests are small, and the patch would leave many to POT for that reason alone.
    stand_ins.SMALL_KERNEL = stand_ins.SMALL_IN_BATCH = stand_ins.SMALL_GROMOV = 0
    pinsot.patch_pot(solvers=config.getoption("solvers"))


def counted(name, function):
    def call(*arguments, **options):
        answer = function(*arguments, **options)
        solves[name] += 1
        return answer

    return call


def pytest_sessionfinish(session):
    if not solves and not session.config.getoption("unpatched") and session.exitstatus == pytest.ExitCode.OK:
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"pinsot solved {sum(solves.values())} problems; by function: {dict(solves)}")
