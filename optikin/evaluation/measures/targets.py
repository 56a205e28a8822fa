"""How far a mechanism misses its target paths, poses and outputs."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from optikin._batch import Array, Designs
from optikin.cycle.calculation import Batch
from optikin.cycle.parts import MetricParts
from optikin.evaluation.description import Measure, Reduction, Target
from optikin.evaluation.measures.times import TimeAt, side_by_side
from optikin.evaluation.reductions import curve_of
from optikin.geometry import shapes
from optikin.geometry.paths import nearest_in_order
from optikin.mechanism.mechanism import Mechanism
from optikin.symbolic.calculus import rate
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import towards
from optikin.units.dimensions import ANGLE

# The kinds of reduction: the sum of the squared misses, and the figures of the same misses.
ERROR, RMS, LARGEST, LARGEST_ANGLE = "error", "rms_miss", "largest_miss", "largest_angle_miss"
KINDS = (ERROR, RMS, LARGEST, LARGEST_ANGLE)
_DIRECTION_LINE = 0.3  # the length of the line that shows a pose's direction, in radii


def target_measures(
    m: Mechanism, reductions: Mapping[str, Reduction], targets: Mapping[str, Target]
) -> list[Measure]:
    """One measure for each error, which also gives the figures that are taken from that error."""
    kinds: dict[Reduction, dict[str, str]] = defaultdict(dict)
    for name, each in reductions.items():
        if each.kind in KINDS:
            kinds[replace(each, kind=ERROR)][name] = each.kind
    return [_Misses(m.evenly, x, targets[x.subject[1]], own) for x, own in kinds.items()]


def shapes_of(target: Target, name: str, d: Designs) -> list[shapes.Shape]:
    """A mark for each point, and for each pose a short line in its direction."""
    if not target.x:
        return []
    points = side_by_side(target.x, d) + 1j * side_by_side(target.y, d)
    drawn = [shapes.curve("target", (points.real, points.imag), name)]
    if target.values:
        ways = (
            _DIRECTION_LINE
            * _radius_of(target, points, d)
            * np.exp(1j * side_by_side(target.values, d))
        )
        lines = np.stack([points[0], (points + ways)[0]], axis=1)
        drawn += [shapes.curve("path", line) for line in lines]
    return drawn


def _radius_of(target: Target, points: Array, d: Designs) -> Array:
    """The radius of poses, as (designs, 1). By default it is half their greatest distance."""
    if target.radius:
        return side_by_side((target.radius,), d)
    return np.max([abs(points - x[:, None]).max(axis=1) for x in points.T], axis=0)[:, None] / 2


def weights_of(target: Target) -> Array:
    return np.array(target.weights) if target.weights else np.ones(len(target))


def figure_of(kind: str, differences: Array, target: Target) -> Array | MetricParts:
    """The rms or the largest miss, from the parts of the error: (designs, axes * targets).

    For poses, those figures are of the position alone.
    """
    by_axis = differences.reshape(len(differences), -1, len(target))
    squares = (by_axis[:, :2] ** 2).sum(axis=1)
    if kind == RMS:
        return np.sqrt(squares.sum(axis=1) / (weights_of(target) ** 2).sum())
    return MetricParts("largest", np.sqrt(squares))


class _Misses:
    """Compares the coordinates of a joint, a body or an output with those of its targets.

    A body's coordinates are x, y, and the cosine and the sine of its angle times the radius.
    """

    def __init__(
        self, m: Mechanism, error: Reduction, target: Target, kinds: Mapping[str, str]
    ) -> None:
        self._m, self._target, self._kinds, self._time_at = m, target, kinds, TimeAt(m)
        joint, curves = error.subject[0], [curve_of(x, m) for x in error.expressions]
        self._is_an_angle = not joint and error.expressions[0].dimension.matches(ANGLE)
        axes: list[Real] = curves
        if joint:
            vectors = [m.pose.places[joint], *map(towards, curves)]
            axes = [axis for vector in vectors for axis in (vector.x, vector.y)]
        self._names, named = list[list[str]](), dict[str, Real]()
        for order in range(1 if target.angles else 3):
            self._names.append([f"{order} {k}" for k in range(len(axes))])
            named |= zip(self._names[-1], axes, strict=True)
            axes = [] if target.angles else [rate(axis) * m.turns for axis in axes]
        self._tracer = m.calculation(curves=named)

    def _traced(self, batch: Batch, scales: Array, shares: Array) -> Array:
        found = batch.at(shares * self._m.turns)
        shape = np.broadcast_shapes(shares.shape, scales.shape[1:])
        return scales * [[np.broadcast_to(found[k], shape) for k in x] for x in self._names]

    def __call__(self, d: Designs) -> dict[str, Array | MetricParts]:
        target, weights = self._target, weights_of(self._target)
        columns = [side_by_side(x, d) for x in (target.x, target.y, target.values) if x]
        scales = np.ones((len(self._names[0]), len(d), 1))
        if target.x and target.values:
            scales[2:] = _radius_of(target, columns[0] + 1j * columns[1], d)
            columns[2:] = np.cos(columns[2]), np.sin(columns[2])
        wanted, trace = scales * columns, partial(self._traced, self._tracer(d), scales)
        if target.angles:
            shares = self._time_at(target.angles, d) / self._m.turns
        else:
            shares = nearest_in_order(trace, wanted, weights, closed=self._m.schedule.repeats)
        (reached, *_) = trace(shares)
        off = np.angle(np.exp(1j * (reached - wanted))) if self._is_an_angle else reached - wanted
        differences = np.hstack(list(off * weights))

        def figure(kind: str) -> Array | MetricParts:
            if kind == ERROR:
                return MetricParts("squares", differences)
            if kind == LARGEST_ANGLE:
                turned = (reached[2] + 1j * reached[3]) * (wanted[2] - 1j * wanted[3])
                return MetricParts("largest", weights * np.abs(np.angle(turned)))
            return figure_of(kind, differences, target)

        return {name: figure(kind) for name, kind in self._kinds.items()}
