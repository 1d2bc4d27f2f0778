"""Pictures of a result. Needs the extra `pinsot[plot]`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from pinsot._model.result import Result
from pinsot._support.extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["convergence", "matching", "plan"]

# Beyond these, more detail only slows the drawing and hides what is there.
_MAX_CELLS = 256
_MAX_LINES = 2_000
_MAX_POINTS = 20_000
# Of a point's weight, if unbalanced: with less it counts as left out, and with more it is drawn no larger.
_LEAST_SHARE, _MOST_SHARE = 0.05, 4.0


def convergence(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the gap and the marginal error of each history record, on a logarithmic scale.

    Values that the scale cannot show, zero or not yet known, are left out. The exact finish is shaded.

    Parameters
    ----------
    result : Result
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default. It is returned.
    """
    ax = _axes(ax)
    history = result.history
    steps = np.arange(1, len(history) + 1)
    for field, label in (("gap", "|gap|"), ("marginal_error", "marginal error")):
        values = np.abs([getattr(record, field) for record in history])
        shown = np.isfinite(values) & (values > 0)
        ax.plot(steps[shown], values[shown], marker="o", markersize=3, label=label)
    finish = [step for step, record in enumerate(history, 1) if record.phase == "finish"]
    if finish:
        ax.axvspan(finish[0] - 0.5, finish[-1] + 0.5, color="0.92", zorder=0, label="finish")
    if not any(np.size(line.get_ydata()) for line in ax.lines):
        ax.set_ylim(1e-16, 1)
    ax.set(yscale="log", xlabel="iteration", title=f"{result.stats['method']}: {result.status.value}")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.legend()
    return ax


def plan(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the plan as an image, with sources down and targets across. Cells with no mass are blank.

    A side longer than 256 is summed into 256 bins. An exact plan is never made dense.

    Parameters
    ----------
    result : Result
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default. It is returned.
    """
    m, n = map(len, result.potentials)
    cells = _binning(m) @ (result.sparse_plan if result.reg is None else result.plan) @ _binning(n).T
    cells = cells.toarray() if scipy.sparse.issparse(cells) else cells
    ax = _axes(ax)
    ax.imshow(
        np.ma.masked_equal(cells, 0),
        extent=(-0.5, n - 0.5, m - 0.5, -0.5),
        aspect="auto",
        cmap="viridis_r" if result.reg is None else "Blues",
        vmin=0,
    )
    ax.set(xlabel="target", ylabel="source")
    ax.locator_params(integer=True, min_n_ticks=1)
    return ax


def matching(result: Result, x: ArrayLike, y: ArrayLike, ax: Axes | None = None) -> Axes:
    """Draw both point sets, and a line for each pair in the plan, darker where it carries more mass.

    An entropic plan joins every pair, so each source is joined to its mean target instead. Of more than
    2,000 lines or 20,000 points a side, a fixed random sample is drawn.

    Under KL penalties, a point's area shows the share of its weight that it sends or receives. Under a given
    `mass` or total variation, a point that moves in full has the full area, and any other is measured against
    the mean mass of those that take part. A point with under 5% is drawn as a cross.

    Parameters
    ----------
    result : Result
    x, y : array-like of shapes (m, d) and (n, d)
        Sources and targets. The first two coordinates are drawn; points on a line are drawn in two rows.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default. It is returned.
    """
    m, n = map(len, result.potentials)
    sources, targets = _in_plane("x", x, m, height=1.0), _in_plane("y", y, n, height=0.0)
    shares = _shares(result)
    if result.reg is None:
        entries = result.sparse_plan.tocoo()
        starts, ends, mass = sources[entries.row], targets[entries.col], entries.data
    else:
        starts, ends, mass = sources, result.barycentric_map(targets), np.ones(m)
        if shares is not None:
            mass = result.marginals[0]

    ax = _axes(ax)
    moved = np.flatnonzero((mass > 0) & np.isfinite(ends[:, 0]))
    drawn = moved[_sample(len(moved), _MAX_LINES)]
    colours = np.full((len(drawn), 4), 0.2)
    faintest = 0.1 if shares is None else 0.0  # an outlier's line carries next to nothing
    colours[:, 3] = faintest + (0.7 - faintest) * mass[drawn] / mass[drawn].max(initial=0.0)
    lines = require("matplotlib.collections", "plot").LineCollection(
        np.stack([starts[drawn], ends[drawn]], axis=1),
        colors=colours,
        linewidths=np.clip(15 / max(len(drawn), 1) ** 0.5, 0.25, 1.5),
    )
    ax.add_collection(lines)
    size = float(np.clip(4000 / max(m, n), 1, 25))
    for side, (points, label) in enumerate(((sources, "source"), (targets, "target"))):
        shown = _sample(len(points), _MAX_POINTS)
        if shares is None:
            ax.scatter(points[shown, 0], points[shown, 1], s=size, linewidths=0, label=label)
        else:
            _draw_shares(ax, points[shown], np.minimum(shares[side][shown], _MOST_SHARE), size, label)
    ax.legend(loc="upper right", markerscale=(25 / size) ** 0.5)
    return ax


def _shares(result: Result) -> list[NDArray[Any]] | None:
    """How much each source and each target takes part, where 1 is in full. None if all of them do."""
    if getattr(result, "mass", None) is not None or getattr(result, "unbalanced_type", None) == "TV":
        # A result keeps no weights, but only a point whose potential is at its upper bound can fall short.
        sides = zip(result.marginals, result.potentials, result.unbalanced or (0.0, 0.0), strict=True)
        return [
            np.where(own < bound, sums > 0, np.minimum(sums * sums.sum() / (sums @ sums or 1.0), 1.0))
            for sums, own, bound in sides
        ]
    if (penalties := getattr(result, "unbalanced", None)) is None:
        return None
    with np.errstate(over="ignore", under="ignore"):
        return [np.exp(-side / penalty) for side, penalty in zip(result.potentials, penalties, strict=True)]


def _draw_shares(ax: Axes, points: NDArray[Any], shares: NDArray[Any], size: float, label: str) -> None:
    kept = shares >= _LEAST_SHARE
    colour = "C0" if label == "source" else "C1"
    ax.scatter(
        points[kept, 0],
        points[kept, 1],
        s=size * shares[kept],
        color=colour,
        linewidths=0,
        label=label if kept.any() else None,
    )
    if not kept.all():
        ax.scatter(
            points[~kept, 0],
            points[~kept, 1],
            s=size,
            color=colour,
            marker="x",
            linewidths=0.7,
            label=f"{label}, left out",
        )


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").subplots()[1]
    return ax


def _binning(size: int) -> Any:
    """The matrix that sums `size` consecutive indices into at most `_MAX_CELLS` bins."""
    indices = np.arange(size, dtype=np.int64)
    return scipy.sparse.csr_array((np.ones(size), (indices * min(size, _MAX_CELLS) // size, indices)))


def _sample(count: int, limit: int) -> NDArray[Any]:
    return (
        np.arange(count) if count <= limit else np.random.default_rng(0).choice(count, limit, replace=False)
    )


def _in_plane(name: str, points: ArrayLike, count: int, height: float) -> NDArray[np.float64]:
    array = np.asarray(points, dtype=np.float64)
    if array.ndim not in (1, 2) or len(array) != count or array.size == 0:
        raise ValueError(f"{name} has shape {array.shape}; the result needs {count} points, one in each row")
    array = array.reshape(count, -1)
    return array[:, :2] if array.shape[1] > 1 else np.column_stack([array, np.full(count, height)])
