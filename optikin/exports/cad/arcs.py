"""A cam's outline as tangent arcs, for CAM programs that do not read splines.

Each pair of arcs is a biarc: it joins two points of the outline, and has the outline's direction at
both (Bolton, "Biarc curves", Computer-Aided Design 7, 1975). Places are complex, in metres.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from optikin._batch import Array
from optikin.exports.cad.contours import closed_by_length

# In metres, at the outline's points. That leaves room between them for a limit of 1 um.
_TOLERANCE = 0.5e-6


class Arc(NamedTuple):
    """It sets off from `start` along the unit vector `heading`, and turns counter-clockwise by the
    angle `turn` on its way to `end`."""

    start: complex
    end: complex
    heading: complex
    turn: float

    def distance(self, places: Array) -> Array:
        """Each place's distance from the arc's circle, in a form that also holds for a line."""
        curvature = 2 * np.sin(self.turn / 2) / abs(self.end - self.start)
        z = (places - self.start) / self.heading
        off_the_circle = abs(2 * z.imag - curvature * abs(z) ** 2)
        return np.asarray(off_the_circle / (1 + abs(1 + 1j * curvature * z)))


def tangent_arcs(outline: Array) -> list[Arc]:
    """Arcs that run counter-clockwise round the `outline`, which is (points, 2) and dense."""
    points, run = closed_by_length(outline)
    slopes = make_interp_spline(run, points, bc_type="periodic")(run, 1) @ (1, 1j)
    places, headings = points @ (1, 1j), slopes / abs(slopes)
    arcs, first, end = list[Arc](), 0, len(places) - 1
    while first < end:
        last = _farthest(places, headings, first, min(end, first + end // 4))
        arcs += _biarc(places, headings, first, last)
        first = last
    return arcs


def _farthest(places: Array, headings: Array, first: int, most: int) -> int:
    """The last point that a biarc from the `first` can reach, found by bisection."""

    def is_off(last: int) -> bool:
        one, two = _biarc(places, headings, first, last)
        between = places[first:last]
        is_past = ((between - two.start) / two.heading).real > 0
        return bool(
            np.where(is_past, two.distance(between), one.distance(between)).max() > _TOLERANCE
        )

    return first + 1 + bisect_left(range(first + 2, most + 1), True, key=is_off)


def _biarc(places: Array, headings: Array, first: int, last: int) -> list[Arc]:
    """The biarc between two points of the outline whose arcs have chords of equal length."""
    start, end = complex(places[first]), complex(places[last])
    chord = end - start
    before, after = np.angle(headings[[first, last]] / chord).tolist()
    lean, at_joint = (before - after) / 4, -(before + after) / 2
    joint = start + chord / 2 / np.cos(lean) * np.exp(1j * lean)
    heading = chord / abs(chord) * np.exp(1j * at_joint)
    return [
        Arc(start, joint, complex(headings[first]), at_joint - before),
        Arc(joint, end, heading, after - at_joint),
    ]
