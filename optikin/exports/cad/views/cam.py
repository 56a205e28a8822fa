"""The view of one cam about the origin, as it stands at machine angle zero."""

import numpy as np

from optikin.components.cams import CamProfile
from optikin.exports.cad.views.barrel import draw_barrel
from optikin.exports.cad.views.canvas import Canvas, Notes
from optikin.exports.cad.views.dimensions import toleranced
from optikin.exports.subject import cam_name

_ARROW_DEGREES = (25, 65)  # between which the arrow for the sense of rotation is drawn


def radius_of(cam: CamProfile) -> float:
    """The greatest radius of its flanks and its pitch curve."""
    return float(np.hypot(*np.vstack([*cam.flanks, cam.pitch]).T).max())


def draw_surfaces(canvas: Canvas, cam: CamProfile, axis: complex) -> None:
    for flank in cam.flanks:
        canvas.curve(flank, axis, "CAM")
    if cam.bore:
        canvas.circle(axis, cam.bore / 2, "BORE")


def draw_cam(canvas: Canvas, cam: CamProfile) -> Notes:
    if cam.is_barrel:
        return draw_barrel(canvas, cam)
    size, reach, first = canvas.size, radius_of(cam), complex(*cam.pitch[0])
    draw_surfaces(canvas, cam, 0)
    canvas.point(0, "PIVOT")
    if cam.is_flat:
        way = complex(*(cam.surface[1] - cam.surface[-1]))
        half_face = reach / 2 * way / abs(way)
        canvas.line(first - half_face, first + half_face, "ROLLER")
    elif cam.roller_radius:
        canvas.curve(cam.pitch, 0, "PITCH")
        canvas.circle(first, cam.roller_radius, "ROLLER")
    rim = reach + cam.roller_radius + size
    canvas.line(cam.bore / 2, rim, "MARK")
    canvas.write("0°", rim + size / 2 - 0.5j * size, "MARK")

    turn = -1 if cam.clockwise else 1
    canvas.arc(rim, _ARROW_DEGREES, "ARROW")
    tip = np.exp(1j * np.radians(_ARROW_DEGREES[0 if cam.clockwise else 1]))
    barbs = [tip * (rim + size * (side - 1.6j * turn)) for side in (0.5, -0.5)]
    canvas.polyline([barbs[0], rim * tip, barbs[1]], "ARROW")
    roller = f"Roller diameter {toleranced(canvas.unit, 2 * cam.roller_radius)}"
    bore = f"bore {toleranced(canvas.unit, cam.bore)}" if cam.bore else "the study gives no bore"
    sense = "clockwise" if cam.clockwise else "counter-clockwise"
    moves = "stands still, and its follower goes round" if cam.is_fixed else "turns"
    notes = [
        f"{cam_name(cam, None)} {moves} {sense}, seen from this side",
        "At machine angle 0 the mark of every cam points along +x",
        f"{'Flat follower' if cam.is_flat else roller}; {bore}",
    ]
    return Notes(notes, -rim - 1j * rim)
