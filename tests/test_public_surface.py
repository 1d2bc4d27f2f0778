"""The public names and signatures. What each release offered is pinned, and may only be added to."""

import dataclasses
import inspect
import pkgutil
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

import pinsot

# The tables from here to ADDED describe releases, and users' programs rest on them. Do not edit them.
# Release 9617084:
SIGNATURES = {
    "solve": "(cost, a=None, b=None, *, reg=None, method=None, finish=True, tol=None, max_iter=None, "
    "time_limit=None, warm_start=None, threads=None, callback=None, verbose=False, options=None)",
    "solve_many": "(problems, *, executor=None, **solve_options)",
    "pairwise": "(weights, cost, *, executor=None, **solve_options)",
    "verify": "(cost, a, b, result)",
    "show_config": "()",
    "PointCloud": "(x, y, metric='sqeuclidean')",
    "Grid": "(shape, metric='sqeuclidean', spacing=1.0)",
    "Options": "(*, eta=None, rho=None, schedule='geometric', coarse_start=True, preconditioner=None, "
    "sinkhorn_tol=None, max_sinkhorn=None, newton_tol=None, max_newton=None, cg_tol=None, outer_tol=None, "
    "max_outer=None)",
    "Options.paper": "(eta)",
    "Result.barycentric_map": "(self, y)",
    "emd": "(a, b, M, numItermax=None, log=False, center_dual=True, numThreads=None, check_marginals=True, "
    "potentials_init=None)",
    "emd2": "(a, b, M, processes=1, numItermax=None, log=False, return_matrix=False, center_dual=True, "
    "numThreads=None, check_marginals=True, potentials_init=None)",
    "sinkhorn": "(a, b, M, reg, method='sinkhorn', numItermax=None, stopThr=1e-09, verbose=False, log=False, "
    "warn=True, warmstart=None)",
    "sinkhorn2": "(a, b, M, reg, method='sinkhorn', numItermax=None, stopThr=1e-09, verbose=False, "
    "log=False, warn=False, warmstart=None)",
    "linear_sum_assignment": "(cost_matrix, maximize=False)",
    "patch_pot": "(threads=None)",
    "unpatch_pot": "()",
}
OTHER_NAMES = {"ConvergenceWarning", "InfeasibleError", "Record", "Status", "__version__"}
NAMES = {name.split(".")[0] for name in SIGNATURES} | OTHER_NAMES
OPTIONAL_MODULES = {
    "jax": {"emd2": "(a, b, M)"},
    "torch": {"emd2": "(a, b, M)"},
    "plot": {
        "convergence": "(result, ax=None)",
        "matching": "(result, x, y, ax=None)",
        "plan": "(result, ax=None)",
    },
}
MODULES = {"cython_api", *OPTIONAL_MODULES}
ATTRIBUTES = {
    "Result": "barycentric_map gap history lower_bound marginal_error permutation plan potentials reg "
    "sparse_plan stats status tol value value_linear",
    "Record": "cg_steps eps gap hessian_nnz lower_bound marginal_error newton_steps phase seconds "
    "sweeps value",
    "PointCloud": "metric shape x y",
    "Grid": "metric shape spacing",
}
FIELD_ORDER = {
    "Record": "phase value lower_bound gap marginal_error eps sweeps newton_steps cg_steps hessian_nnz "
    "seconds",
    "Result": "status value value_linear potentials lower_bound marginal_error reg tol history stats",
}
COUNTS = {"sweeps", "newton_steps", "cg_steps", "passes", "bytes_moved"}
PHASES = {"setup", "coarse", "shortlist", "sweep", "newton", "simplex", "pricing"}

# What release fcdd3fb added or extended:
TRANSPORT_COST = "(x, y, a=None, b=None, *, metric='sqeuclidean', reg=None, unbalanced=None)"
LATER_SIGNATURES = {
    "solve": SIGNATURES["solve"].replace("reg=None,", "reg=None, unbalanced=None,"),
    "verify": "(cost, a, b, result, *, tol=None)",
    "sinkhorn_unbalanced": "(a, b, M, reg, reg_m, method='sinkhorn', reg_type='kl', c=None, warmstart=None, "
    "numItermax=None, stopThr=1e-06, verbose=False, log=False)",
    "sinkhorn_unbalanced2": "(a, b, M, reg, reg_m, method='sinkhorn', reg_type='kl', c=None, warmstart=None, "
    "returnCost='linear', numItermax=None, stopThr=1e-06, verbose=False, log=False)",
    "torch.transport_cost": TRANSPORT_COST,
    "jax.transport_cost": TRANSPORT_COST,
}
LATER_ATTRIBUTES = {"Result": "marginals unbalanced", "Report": "failures tol"}

# What has been added since the first release. A new public name is a promise, so it must be listed here.
ADDED = {"sinkhorn_unbalanced", "sinkhorn_unbalanced2", "torch.transport_cost", "jax.transport_cost"}
ADDED |= {"solve_gromov", "GromovResult", "barycenter", "Barycenter", "transport_map"}
ADDED |= {"torch.sinkhorn_divergence", "jax.sinkhorn_divergence", "wasserstein_distance_nd"}
ADDED_ATTRIBUTES = {
    "PointCloud": {"power"},
    "Result": {"marginals", "unbalanced", "unbalanced_type", "mass", "threshold"},
}


def public(names):
    return {name for name in names if not name.startswith("_")}


def added_to(module):
    return {name.rpartition(".")[2] for name in ADDED if name.rpartition(".")[0] == module}


def breaks(function, released):
    """Whether some call that fitted the released signature now fails or means something else."""
    before = list(inspect.signature(eval(f"lambda {released[1:-1]}: None")).parameters.values())
    now = [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
    required = {each.name for each in before if each.default is each.empty}  # these may gain a default
    now = [each.replace(default=each.empty) if each.name in required else each for each in now]
    positional = [each for each in before if each.kind is each.POSITIONAL_OR_KEYWORD]
    return (
        [each for each in now if each in before] != before
        or now[: len(positional)] != positional
        or any(each.default is each.empty for each in now if each not in before)
    )


@pytest.mark.parametrize(
    ("function", "broken"),
    [
        (lambda a, b=1, *, c=2: None, False),
        (lambda a, b=1, new=0, *, newer=0, c=2: None, False),
        (lambda a=0, b=1, *, c=2: None, False),
        (lambda a, new=0, b=1, *, c=2: None, True),
        (lambda a, b=1, *, new, c=2: None, True),
        (lambda a, b=3, *, c=2: None, True),
        (lambda a, *, b=1, c=2: None, True),
        (lambda first, b=1, *, c=2: None, True),
        (lambda a, b=1: None, True),
    ],
)
def test_only_additions_pass_the_comparison(function, broken):
    assert breaks(function, "(a, b=1, *, c=2)") == broken


def test_names():
    assert set(pinsot.__all__) == NAMES | added_to("")
    assert public(vars(pinsot)) - MODULES == public(pinsot.__all__)
    assert public(module.name for module in pkgutil.iter_modules(pinsot.__path__)) == MODULES


@pytest.mark.parametrize("name", SIGNATURES)
def test_signature(name):
    assert not breaks(attrgetter(name)(pinsot), SIGNATURES[name])


@pytest.mark.parametrize("name", LATER_SIGNATURES)
def test_later_signature(name):
    if library := name.rpartition(".")[0]:
        pytest.importorskip(library)
    assert not breaks(attrgetter(name)(pinsot), LATER_SIGNATURES[name])


def test_attributes_of_instances():
    result = pinsot.solve([[1.0]])
    instances = {"Result": result, "Report": pinsot.verify([[1.0]], None, None, result)}
    for name, attributes in LATER_ATTRIBUTES.items():
        assert set(attributes.split()) <= set(dir(instances[name]))
    released = inspect.signature(eval(f"lambda {SIGNATURES['Options'][1:-1]}: None")).parameters
    assert {name: getattr(pinsot.Options(), name) for name in released} == {
        name: parameter.default for name, parameter in released.items()
    }


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_attributes(name):
    kind = getattr(pinsot, name)
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    assert public([*vars(kind), *fields]) == {*ATTRIBUTES[name].split(), *ADDED_ATTRIBUTES.get(name, ())}


def test_fields_keep_their_order():
    assert " ".join(pinsot.Record._fields) == FIELD_ORDER["Record"]  # programs may unpack a record
    assert " ".join(field.name for field in dataclasses.fields(pinsot.Result)).startswith(
        FIELD_ORDER["Result"]
    )


def test_statuses_and_errors():
    assert {status.name: status.value for status in pinsot.Status} == {
        value.upper(): value
        for value in ("optimal", "max_iter", "time_limit", "stopped", "stalled", "stationary")
    }
    assert issubclass(pinsot.ConvergenceWarning, UserWarning)
    assert issubclass(pinsot.InfeasibleError, ValueError)
    assert not breaks(pinsot.InfeasibleError, "(message, rows=(), columns=())")
    assert {"rows", "columns"} <= set(vars(pinsot.InfeasibleError("why")))
    assert pinsot.verify([[1.0]], None, None, pinsot.solve([[1.0]])).failures == {}


@pytest.mark.parametrize(
    ("n", "options", "method", "counts", "phases"),
    [
        (5, {}, "simplex", COUNTS | {"pivots"}, {"setup", "simplex", "pricing"}),
        (700, {"method": "pins"}, "pins", COUNTS | {"pivots"}, PHASES),
        (100, {"finish": False}, "pins", COUNTS, {"setup", "sweep", "newton", "pricing", "repair"}),
        (100, {"reg": 1e-3}, "newton", COUNTS, {"setup", "sweep", "newton"}),
    ],
)
def test_stats_keep_their_keys(n, options, method, counts, phases, rng):
    a, b = rng.dirichlet(np.ones(n), 2)
    cost = np.square(rng.random((n, 1, 2)) - rng.random((n, 2))).sum(axis=2)
    result = pinsot.solve(cost, a, b, **options)
    assert result.stats["method"] == method
    assert counts <= set(result.stats["counts"])
    assert phases <= set(result.stats["seconds"])
    assert {record.phase for record in result.history} <= {"proximal", "finish", "entropic"}


@pytest.mark.parametrize("name", OPTIONAL_MODULES)
def test_optional_module(name):
    pytest.importorskip("matplotlib" if name == "plot" else name)
    module, released = getattr(pinsot, name), OPTIONAL_MODULES[name]
    assert set(module.__all__) == set(released) | added_to(name)
    assert not [each for each in released if breaks(getattr(module, each), released[each])]


def test_the_reference_has_every_name():
    lines = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8").splitlines()
    listed = {line.removeprefix("::: pinsot.") for line in lines if line.startswith(":::")}
    inside = {f"{module}.{name}" for module, names in OPTIONAL_MODULES.items() for name in names}
    assert listed == public(NAMES) | inside | ADDED
