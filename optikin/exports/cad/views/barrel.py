"""The view of a barrel cam's track, unrolled at its pitch radius and seen from outside."""

from math import tau

import numpy as np
import shapely

from optikin._batch import Array
from optikin.components.cams import CamProfile
from optikin.exports.cad.spread import Band
from optikin.exports.cad.views.canvas import Canvas, Notes
from optikin.exports.cad.views.dimensions import toleranced
from optikin.exports.subject import cam_name
from optikin.geometry.shapes import columns_of

_TOLERANCE = 0.5e-6  # m: how far a polyline may be from the points of its curve
_MARKED_DEGREES = range(0, 361, 90)


def circumference_of(cam: CamProfile) -> float:
    return tau * cam.pitch_radius


def thinned(cam: CamProfile, curve: Array) -> Array:
    """One of the cam's curves from left to right, in no more points than its tolerance needs."""
    line = shapely.LineString(columns_of(cam.unrolled(curve))).simplify(_TOLERANCE)
    return shapely.get_coordinates(line) @ (1, 1j)


def draw_barrel(canvas: Canvas, cam: CamProfile) -> Notes:
    size, lap = canvas.size, circumference_of(cam)
    for flank in cam.flanks:
        canvas.polyline(thinned(cam, flank), "CAM")
    canvas.polyline(thinned(cam, cam.pitch), "PITCH")
    if cam.roller_radius:
        canvas.circle(complex(*cam.pitch[0]), cam.roller_radius, "ROLLER")
    heights = np.vstack([*cam.flanks, cam.pitch])[:, 1]
    low, high = heights.min() - size, heights.max() + cam.roller_radius + size
    for degrees in _MARKED_DEGREES:
        x = lap * degrees / 360
        canvas.line(complex(x, low), complex(x, high), "MARK")
        canvas.write(f"{degrees}°", complex(x - size, high + size / 2), "MARK")
    canvas.dimension(1j * low, lap + 1j * low, -3 * size, Band())

    sense, name = "clockwise" if cam.clockwise else "counter-clockwise", cam_name(cam, None)
    moves = f"{name} stands still, and its follower goes round" if cam.is_fixed else f"{name} turns"
    notes = [
        f"Unrolled at the pitch diameter {toleranced(canvas.unit, 2 * cam.pitch_radius)}, and seen "
        "from outside, with the barrel's axis upright",
        f"{moves} {sense}, seen from above. The marked angles count counter-clockwise",
        "At machine angle 0 the roller is on the 0° mark, and at zero lift its centre is at y = 0",
        f"Roller diameter {toleranced(canvas.unit, 2 * cam.roller_radius)}. Mill along the pitch "
        "curve, with a radial cutter of that diameter",
    ]
    return Notes(notes, 1j * (low - 6 * size))
