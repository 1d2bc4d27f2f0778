"""The losses between two clouds of points."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from pinsot._costs.point_cloud import METRICS, PointCloud
from pinsot._interop.arguments import check_constant
from pinsot._interop.gradients import Sides, weight_gradients
from pinsot._interop.losses import Loss, Problem, Shape
from pinsot._interop.point_gradients import point_gradients
from pinsot._model.result import Result
from pinsot._model.settings import check_settings
from pinsot._support.checks import check_choice, check_number
from pinsot._support.types import Floats


class CloudValue(Loss):
    """`transport_cost`."""

    names = ("a", "b", "x", "y")
    ranks = (1, 1, 2, 2)

    def __init__(self, metric: str, power: Any, **options: Any) -> None:
        check_choice("metric", metric, METRICS)
        super().__init__(**{name: check_constant(name, value) for name, value in options.items()})
        check_settings(**self.options)  # now, and not when a traced call runs
        self.metric, self.power = metric, check_number("power", check_constant("power", power))

    def _cost_shape(self, *shapes: Shape) -> tuple[Shape, str]:
        x, y = shapes
        if len(x) < 2 or len(y) < 2 or x[-1] != y[-1]:
            raise ValueError(f"x has shape {x} and y {y}; they must be (..., m, d) and (..., n, d)")
        return (x[-2], y[-2]), f"x of shape {x} and y of shape {y}"

    def _reshaped(self, inputs: list[Any]) -> list[Any]:
        return inputs[:2] + [points[:, None] if points.ndim == 1 else points for points in inputs[2:]]

    def _cost(self, *inputs: Any) -> Any:
        return PointCloud(inputs[0], inputs[1], self.metric, power=self.power)

    def _gradients(self, result: Result, problem: Problem, wanted: Sequence[int]) -> Sequence[Any]:
        cloud, a, b = problem
        sides = Sides(a, b, result, moves_all=self.options.get("mass") == "max")
        in_weights = weight_gradients(cloud, result, sides) if min(wanted) < 2 else (0.0, 0.0)
        in_points = point_gradients(cloud, result, sides, 3 in wanted) if max(wanted) >= 2 else (0.0, 0.0)
        return *in_weights, *in_points


class _ThreeSolves(NamedTuple):
    between: Result
    sides: Sides
    within: list[tuple[Result, Problem]]  # each cloud against itself

    @property
    def excess(self) -> float:
        """Of the total of `a` over that of `b`."""
        return float(self.sides.a.sum() - self.sides.b.sum())


class Divergence(CloudValue):
    """`sinkhorn_divergence`."""

    def _solve(self, problems: list[Problem]) -> list[Any]:
        """A cloud that the batch shares is solved against itself once."""
        results = super()._solve(problems)
        sides = [Sides(a, b, result) for (_, a, b), result in zip(problems, results, strict=True)]
        distinct: dict[bytes, Problem] = {}

        def key_of(points: Floats, weights: Floats) -> bytes:
            key = points.tobytes() + weights.tobytes() if len(problems) > 1 else bytes(len(distinct))
            if key not in distinct:
                distinct[key] = self._cost(points, None), weights, weights
            return key

        keys = [
            (key_of(cloud.x, used.a), key_of(cloud.y, used.b))
            for (cloud, _, _), used in zip(problems, sides, strict=True)
        ]
        solved = dict(zip(distinct, super()._solve(list(distinct.values())), strict=True))
        within = ([(solved[key], distinct[key]) for key in pair] for pair in keys)
        return list(map(_ThreeSolves, results, sides, within))

    def _value(self, result: Any) -> float:
        """From the dual objectives, whose errors are of second order in `tol`. The primal's are of first."""
        within = sum(own.lower_bound for own, _ in result.within)
        return float(
            result.between.lower_bound + ((result.between.reg or 0.0) * result.excess**2 - within) / 2
        )

    def _gradients(self, result: Any, problem: Problem, wanted: Sequence[int]) -> Sequence[Any]:
        gradients = list(super()._gradients(result.between, problem, wanted))
        in_totals, in_weights = (result.between.reg or 0.0) * result.excess, []
        symmetric = len(set(result.between.unbalanced or ())) < 2
        for side, (own, own_problem) in enumerate(result.within):
            own_wanted = [0] if 2 + side not in wanted else [0, 2] if symmetric else [0, 2, 3]
            as_a, as_b, as_x, as_y = super()._gradients(own, own_problem, own_wanted)
            in_weights.append((-in_totals if side else in_totals) - (as_a + as_b) / 2)
            if 2 + side in wanted:
                gradients[2 + side] -= as_x if symmetric else (as_x + as_y) / 2
        for side, gradient in enumerate(result.sides.pull_back(*in_weights)):
            gradients[side] += gradient
        return gradients
