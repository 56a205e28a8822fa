"""The curves of a mechanism as a whole, and those of the line between two joints."""

from functools import partial
from math import tau
from typing import TYPE_CHECKING

from optikin.mechanism.element import OutputCurve
from optikin.mechanism.structure import Structure
from optikin.numerics.symbolic import TIME, Real, rint
from optikin.numerics.tracking import at_start, unwrapped
from optikin.numerics.vectors import ORIGIN, Vector

if TYPE_CHECKING:
    from optikin.mechanism.mechanism import Mechanism


def whole_curves(s: Structure) -> dict[str, OutputCurve]:
    clock, outputs = s.clock, {}
    if clock.has_shaft:
        outputs["crank_angle"] = OutputCurve("deg", lambda m: abs(clock.sweep) * clock.progress)
    outputs["time"] = OutputCurve("s", lambda m: TIME / clock.rate, "speed")
    if has_one_torque(s):
        outputs["drive_torque"] = OutputCurve("N m", lambda m: m.drive_torque(), "loads")
    return outputs | {
        "drive_power": OutputCurve("W", lambda m: sum(m.powers().values()), "loads"),
        "shaking_force": OutputCurve("N", lambda m: _shaking_force(m).length, "loads"),
        "shaking_force_x": OutputCurve("N", lambda m: _shaking_force(m).x, "loads"),
        "shaking_force_y": OutputCurve("N", lambda m: _shaking_force(m).y, "loads"),
        "machine_angle": OutputCurve("deg", lambda m: tau * TIME),
    }


def has_one_torque(s: Structure) -> bool:
    """Whether "the drive's torque" is clear: that of the main shaft, or of the only drive."""
    return any(drive.gearing for drive in s.drives) or [d.is_torque for d in s.drives] == [True]


def _shaking_force(m: "Mechanism") -> Vector:
    return sum((element.inertia_force(m) for element in m.elements), ORIGIN)


def _angle(first: str, second: str, m: "Mechanism") -> Real:
    """It counts whole turns."""
    s, span = m.structure, m.pose.places[second] - m.pose.places[first]
    if s.has_line(first, second):
        return m.pose.angle(s.line(first, second))
    drawn = (s.drawn[second] - s.drawn[first]).angle
    return unwrapped(span.angle, drawn, lambda: span.cross(span.rate()) / span.square)


def _angle_from_start(first: str, second: str, m: "Mechanism") -> Real:
    angle = _angle(first, second, m)
    return angle - tau * rint(at_start(angle) / tau)


def _pin_force(first: str, second: str, part: str, m: "Mechanism") -> Real:
    s = m.structure
    body = s.line(*((first, second) if s.has_line(first, second) else (second, first))).body
    if first not in body.points:  # it slides in the body's slot, and pushes through its block
        body = next(
            x.block for x in s.slides.values() if x.guide.body is body and first in x.block.points
        )
    return m.bounded(getattr(m.forces.on_parts(first)[body], part))


def line_curves(first: str, second: str) -> dict[str, OutputCurve]:
    """By function: "angle" is angle(first, second) in a formula."""
    angle = partial(_angle, first, second)
    forces = {"pin_force": "length", "pin_force_x": "x", "pin_force_y": "y"}
    return {
        "distance": OutputCurve(
            "m", lambda m: (m.pose.places[second] - m.pose.places[first]).length
        ),
        "angle": OutputCurve("deg", partial(_angle_from_start, first, second)),
        "angular_speed": OutputCurve("rad/s", lambda m: m.per_second(angle(m)), "speed"),
        "angular_acceleration": OutputCurve(
            "rad/s^2", lambda m: m.per_second(angle(m), 2), "speed"
        ),
    } | {
        k: OutputCurve("N", partial(_pin_force, first, second, x), "loads")
        for k, x in forces.items()
    }
