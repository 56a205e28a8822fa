"""The outline of an existing cam, smoothed within its accuracy, as a function of an angle.

For a roller that function is the radius, by the polar angle. For a flat face it is the support
function: the face's distance from the axis, by the angle of its normal. Lengths are in m.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import perm, sqrt, tau
from typing import NamedTuple

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError
from optikin.motion.smoothing import NoSmoothCurve, smoothest_spline
from optikin.symbolic.functions import clip, floor, where
from optikin.symbolic.graph import Lookup, Real, apply

_SAMPLES = 720  # round a drawing, through which the spline is fitted
_FEWEST_ON_AN_ARC = 24
_DENSE = np.linspace(0, tau, 14_400, endpoint=False)
_FINEST = 1e-6  # the accuracy that is tried first for a drawing
_COARSER = (1, 3, 10, 20)  # the multiples of it that are tried in turn
_MOST_FLATS = 12
_DWELL_COST = 1.03  # a dwell that is forced to be longer than this allows bends the rise beside it
# Values that scatter less than their stated accuracy are followed more closely, to within this many
# times their scatter. That is judged from a fit with so many values to each piece.
_OVER_THE_SCATTER, _VALUES_TO_A_PIECE = 1.5, 8
_FEWEST_PIECES, _MOST_PIECES = 5, 72
# A stretch of the convex hull counts as straight if it is this many times longer than the longest
# chord that errors of the accuracy could make on an arc of the cam's own radius.
_SURELY_FLAT = 3


@dataclass(frozen=True)
class GivenOutline:
    """Points on a cam's surface as x + iy from its axis, in counter-clockwise order.

    If it `is_measured`, they are the rows of a table; otherwise straight lines join them.
    `closing_error` is the difference between a table's radii at 0 and at 360 degrees.
    """

    points: tuple[complex, ...]
    is_measured: bool
    closing_error: float = 0.0

    @property
    def _polar(self) -> tuple[Array, Array]:
        points = np.array(self.points)
        return np.unwrap(np.angle(points)), np.abs(points)

    def radii(self) -> tuple[Array, Array]:
        """Polar angles from 0 to a turn, and the radii there."""
        angles, radii = self._polar
        if self.is_measured:
            order = np.argsort(angles % tau)
            return (angles % tau)[order], radii[order]
        rays = np.linspace(0, tau, _SAMPLES, endpoint=False)
        before = np.searchsorted(angles, angles[0] + (rays - angles[0]) % tau, "right") - 1
        start, end = np.array(self.points)[before], np.roll(self.points, -1)[before]
        return rays, (start.conj() * end).imag / (np.exp(-1j * rays) * (end - start)).imag

    def hull(self) -> Array:
        """The corners of the convex hull, counter-clockwise. A flat face touches nothing else."""
        from scipy.interpolate import CubicSpline
        from scipy.spatial import ConvexHull

        points = np.array(self.points)
        if self.is_measured:  # so that the chords between the rows are not taken for flats
            angles, radii = self._polar
            between = CubicSpline(
                np.r_[angles, angles[0] + tau], np.r_[radii, radii[0]], bc_type="periodic"
            )
            points = between(_DENSE) * np.exp(1j * _DENSE)
        return points[ConvexHull(np.column_stack([points.real, points.imag])).vertices]

    @property
    def facet_depth(self) -> float:
        """How far a polygon may lie inside the smooth curve that it stands for.

        A chord of length L over the angle a lies L a / 8 inside its arc.
        """
        edges = np.roll(self.points, -1) - np.array(self.points)
        turns = np.abs(np.angle(edges / np.roll(edges, 1)))
        return float((np.abs(edges) * np.minimum(turns, np.roll(turns, -1)) / 8).max())


class _Arc(NamedTuple):
    """A spline in equal pieces over `width` radians from `start`, in powers of radians.

    It was fitted to the `values` at the `angles`.
    """

    start: float
    width: float
    pieces: Array
    angles: Array
    values: Array

    def at(self, angle: float, order: int = 0) -> float:
        step = self.width / len(self.pieces)
        piece = int(np.clip((angle - self.start) // step, 0, len(self.pieces) - 1))
        polynomial = np.polynomial.Polynomial(self.pieces[piece]).deriv(order)
        return float(polynomial(angle - self.start - piece * step))


@dataclass(frozen=True, eq=False)
class SmoothOutline:
    """A periodic function of an angle, within `accuracy` of the outline.

    Its slope jumps at the `corners`, where one of its arcs takes over from the last. Those are the
    straight flanks of the cam, or the hollows that a flat face bridges.
    """

    arcs: Sequence[_Arc]
    corners: Sequence[float]
    accuracy: float

    @cached_property
    def _tables(self) -> list[Lookup]:
        """The angle at which each piece starts, and then its coefficients by power."""
        starts = [x.start + x.width * np.arange(len(x.pieces)) / len(x.pieces) for x in self.arcs]
        columns = np.vstack([arc.pieces for arc in self.arcs]).T
        return [Lookup(values) for values in (np.concatenate(starts), *columns)]

    def at(self, angle: Real, order: int = 0) -> Real:
        """The function or a derivative, at a symbolic angle or an array of angles."""
        starts, before = self.corners or [0.0], 0
        angle = angle - tau * floor((angle - starts[0]) / tau)
        row: Real = 0.0
        for start, arc in zip(starts, self.arcs, strict=True):
            count = len(arc.pieces)
            own = before + clip(floor((angle - arc.start) * (count / arc.width)), 0, count - 1)
            row, before = where(angle > start, own, row) if before else own, before + count
        origin, *coefficients = (apply(table, row) for table in self._tables)
        total: Real = 0.0
        for power in range(len(coefficients) - 1, order - 1, -1):
            total = total * (angle - origin) + perm(power, order) * coefficients[power]
        return total

    def smoothed_within(self, accuracy: float) -> "SmoothOutline":
        """The same arcs, fitted again with a coarser accuracy."""
        arcs = [_fitted(x.start, x.width, x.angles, x.values, accuracy) for x in self.arcs]
        return SmoothOutline(arcs, self.corners, accuracy)

    def sampled(self, order: int = 0) -> Array:
        return np.asarray(self.at(_DENSE, order))  # type: ignore[arg-type]

    @property
    def pieces(self) -> int:
        """The number of its pieces that would fill a turn, where they are shortest."""
        return round(max(len(arc.pieces) * tau / arc.width for arc in self.arcs))

    @cached_property
    def extent(self) -> tuple[float, float]:
        return float(self.sampled().min()), float(self.sampled().max())

    @cached_property
    def sharpest_hollow(self) -> tuple[float, float]:
        """Of radii: the greatest concave curvature in 1/m, and its polar angle in degrees."""
        r, slope, bend = (self.sampled(order) for order in range(3))
        curvature = (r * r + 2 * slope * slope - r * bend) / (r * r + slope * slope) ** 1.5
        return float(-curvature.min()), float(np.degrees(_DENSE[curvature.argmin()]))


@lru_cache(maxsize=16)
def smoothed(outline: GivenOutline, accuracy: float | None, *, is_flat: bool) -> SmoothOutline:
    """Without an `accuracy`, it is the finest of a few at which a smooth curve is found."""
    finest = max(_FINEST, min(outline.facet_depth, _FINEST * _COARSER[-1]))
    for within in [accuracy] if accuracy else [finest * factor for factor in _COARSER]:
        try:
            if is_flat:
                return _support_function(outline, within)
            angles, radii = outline.radii()
            return SmoothOutline(
                [_closely(0.0, tau, angles, radii, within, len(radii))], (), within
            )
        except NoSmoothCurve as error:
            fault = error
    causes = ["a stray value"] if outline.is_measured else []
    causes.append(
        "a very short flank" if is_flat else "a corner or a hollow that the roller cannot follow"
    )
    raise InputError(
        f"no smooth curve lies within {1000 * within:.3g} mm of the outline near "
        f"{360 * fault.share:.0f} deg; look there for {', or '.join(causes)}, or {fault.fix}"
    )


def _closely(
    start: float, width: float, angles: Array, values: Array, accuracy: float, rows: float
) -> _Arc:
    """The arc within `accuracy` of the values, which come from so many measured `rows`.

    The smoothest curve uses up all the room that it has, which biases its slope and curvature. So
    it is given less room if the values' own scatter is less.
    """
    from scipy.interpolate import make_lsq_spline

    pieces = min(int(min(rows, len(values))) // _VALUES_TO_A_PIECE, _MOST_PIECES)
    if pieces >= _FEWEST_PIECES:
        inner = np.quantile(angles, np.linspace(0, 1, pieces + 1))
        fit = make_lsq_spline(angles, values, np.r_[[inner[0]] * 5, inner, [inner[-1]] * 5], k=5)
        room = max(_OVER_THE_SCATTER * np.abs(fit(angles) - values).max(), _FINEST / 10)
        with suppress(NoSmoothCurve):
            if room < accuracy:
                return _fitted(start, width, angles, values, room)
    return _fitted(start, width, angles, values, accuracy)


def _fitted(start: float, width: float, angles: Array, values: Array, accuracy: float) -> _Arc:
    """A full turn is fitted as periodic, unless its `angles` include both ends."""
    advance = 0.0 if np.ptp(angles) < width * (1 - 1 / len(_DENSE)) else None
    try:
        pieces, first = smoothest_spline(
            (angles - start) / width, values - values[0], accuracy, advance, _DWELL_COST
        )
    except NoSmoothCurve as error:
        raise NoSmoothCurve((start + error.share * width) / tau % 1, error.missed) from None
    pieces = pieces / width ** np.arange(pieces.shape[1])
    pieces[:, 0] += first + values[0]
    return _Arc(start, width, pieces, angles, values)


def _support_function(outline: GivenOutline, accuracy: float) -> SmoothOutline:
    hull, rows = outline.hull(), len(outline.points) if outline.is_measured else _SAMPLES

    def arc(start: float, width: float, angles: Array) -> _Arc:
        return _closely(start, width, angles, heights(angles), accuracy, rows * width / tau)

    def heights(angles: Array) -> Array:
        return (np.exp(-1j * angles)[:, None] * hull).real.max(axis=1)

    edges = np.roll(hull, -1) - hull
    is_flat = np.abs(edges) > _SURELY_FLAT * sqrt(16 * np.abs(hull).max() * accuracy)
    flats = np.sort(np.angle(edges[is_flat] / 1j) % tau).tolist()  # their normals' angles
    if len(flats) > _MOST_FLATS:
        raise InputError(
            f"the outline has {len(flats)} straight flanks, over the limit of {_MOST_FLATS}; if "
            "they stand for a curve, make the accuracy coarser"
        )
    if not flats:
        angles = np.linspace(0, tau, _SAMPLES, endpoint=False)
        return SmoothOutline([arc(0.0, tau, angles)], (), accuracy)
    arcs = []
    for start, end in zip(flats, [*flats[1:], flats[0] + tau], strict=True):
        count = max(round(_SAMPLES * (end - start) / tau), _FEWEST_ON_AN_ARC)
        angles = np.linspace(start, end, count)
        arcs.append(arc(start, end - start, angles))
    return SmoothOutline(arcs, list(_crossings(arcs)), accuracy)


def _crossings(arcs: Sequence[_Arc]) -> Iterator[float]:
    """Where each arc meets the one before it, by Newton's method, so that the whole has no step."""
    for before, arc in zip([arcs[-1], *arcs], arcs, strict=False):
        angle, shift = arc.start, before.start + before.width - arc.start
        for _ in range(4):
            gap, slope = (arc.at(angle, k) - before.at(angle + shift, k) for k in (0, 1))
            angle -= gap / slope
        yield angle
