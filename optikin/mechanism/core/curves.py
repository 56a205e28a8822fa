"""The curves of a mechanism as a whole, and those of the line between two joints."""

from functools import partial
from math import tau

from optikin.components.motors import through_gears
from optikin.cycle.tracking import at_start, unwrapped
from optikin.mechanism.core.heads import over_all_heads
from optikin.mechanism.core.masses import Inertia, Spin
from optikin.mechanism.core.outputs import OutputCurve
from optikin.mechanism.core.records import ShaftGears, ShaftMotor
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.symbolic.calculus import rate
from optikin.symbolic.functions import rint
from optikin.symbolic.graph import TIME, Real
from optikin.symbolic.vectors import ORIGIN, Vector


def whole_curves(s: Structure) -> dict[str, OutputCurve]:
    schedule, outputs = s.schedule, {}
    if schedule.has_shaft:
        outputs["crank_angle"] = OutputCurve(
            "deg", lambda m: abs(schedule.sweep) / schedule.lobes * schedule.progress
        )
    outputs["time"] = OutputCurve("s", lambda m: m.clock.seconds, "speed")
    if s.all_of(ShaftMotor):
        outputs["shaft_speed"] = OutputCurve("rpm", _shaft_speed, "speed", traced=True)
    if has_one_torque(s):
        outputs["drive_torque"] = OutputCurve("N m", drive_torque, "loads")
    return outputs | {
        "drive_power": OutputCurve("W", _drive_power, "loads"),
        "shaking_force": OutputCurve("N", lambda m: _shaking_force(m).length, "loads"),
        "shaking_force_x": OutputCurve("N", lambda m: _shaking_force(m).x, "loads"),
        "shaking_force_y": OutputCurve("N", lambda m: _shaking_force(m).y, "loads"),
        "shaking_moment": OutputCurve("N m", _shaking_moment, "loads"),
        "machine_angle": OutputCurve("deg", lambda m: tau * TIME),
    }


def _shaft_speed(m: State) -> Real:
    return m.clock.per_second(tau / m.schedule.lobes)


def has_one_torque(s: Structure) -> bool:
    """Whether "the drive's torque" is clear: that of the main shaft, or of the only drive."""
    return any(drive.gearing for drive in s.drives) or [d.is_torque for d in s.drives] == [True]


def drive_torque(m: State) -> Real:
    """The torque in N m on the main shaft, or else that of the only drive."""
    on_shaft = shaft_torques(m).values()
    return over_all_heads(m, sum(on_shaft)) if on_shaft else m.effort(m.structure.drives[0].owner)


def shaft_torques(m: State) -> dict[str, Real]:
    """By crank or cam: the torque in N m that it takes from the main shaft, in one head."""
    torques, speed = _torques_without_gears(m), rate(m.schedule.shaft_angle)
    for drive, efficiency in m.structure.all_of(ShaftGears):
        torques[drive] = through_gears(torques[drive], speed, efficiency)
    return torques


def _torques_without_gears(m: State) -> dict[str, Real]:
    s = m.structure
    return {
        x.owner: s.copies * m.effort(x.owner) * x.gearing(m.pose) for x in s.drives if x.gearing
    }


def gear_loss(m: State) -> Real:
    """The power in W that is lost in any `ShaftGears`."""
    if not (gears := m.structure.all_of(ShaftGears)):
        return 0.0
    before, after = shaft_torques(m), _torques_without_gears(m)
    return sum(before[x.drive] - after[x.drive] for x in gears) * m.clock.rate(
        m.schedule.shaft_angle
    )


def _own_powers(m: State) -> list[Real]:
    """The power in W of each drive of one head that is not on the main shaft."""
    works = (m.effort(x.owner) * x.speed(m.pose) for x in m.structure.drives if x.speed)
    return list(map(m.clock.per_second, works))


def _shaft_power(m: State) -> list[Real]:
    if not any(drive.gearing for drive in m.structure.drives):
        return []
    return [m.clock.per_second(drive_torque(m) * rate(m.schedule.shaft_angle))]


def _drive_power(m: State) -> Real:
    return over_all_heads(m, sum(_own_powers(m))) + sum(_shaft_power(m))


def source_powers(m: State) -> list[Real]:
    """The power in W that each source puts in, for the energies of a cycle.

    All drives on the main shaft are one source. Any other stands for its like in every head. The
    flywheel of a motor that slows counts as part of the machine, since it gives its energy back.
    """
    on_shaft = [motor.power(m) for motor in m.structure.all_of(ShaftMotor)] or _shaft_power(m)
    return [m.schedule.heads * power for power in _own_powers(m)] + on_shaft


def _shaking_force(m: State) -> Vector:
    return sum((mass.force(m) for mass in m.structure.all_of(Inertia)), ORIGIN) * m.structure.copies


def _shaking_moment(m: State) -> Real:
    """The moment in N m of all inertia forces and torques about the origin, counter-clockwise."""
    s = m.structure
    of_one = sum(x.centre(m.pose).cross(x.force(m)) + x.torque(m) for x in s.all_of(Inertia))
    spins = (x.torque(m) * (1 if x.is_shared else s.copies) for x in s.all_of(Spin))
    return of_one * s.copies + sum(spins)


def _angle(first: str, second: str, m: State) -> Real:
    """The angle of the line from `first` to `second` in radians, counting full turns."""
    s, span = m.structure, m.pose.places[second] - m.pose.places[first]
    if s.has_line(first, second):
        return m.pose.angle(s.line(first, second))
    drawn = (s.drawn[second] - s.drawn[first]).angle
    return unwrapped(span.angle, drawn, lambda: span.cross(span.rate()) / span.square)


def _angle_from_start(first: str, second: str, m: State) -> Real:
    angle = _angle(first, second, m)
    return angle - tau * rint(at_start(angle) / tau)


def _pin_force(first: str, second: str, part: str, m: State) -> Real:
    s = m.structure
    body = s.line(*((first, second) if s.has_line(first, second) else (second, first))).body
    if first not in body.points:  # it slides in the body's slot, and pushes through its block
        body = next(
            x.block for x in s.slides.values() if x.guide.body is body and first in x.block.points
        )
    return m.pin_force(first, body, part)


def line_curves(first: str, second: str) -> dict[str, OutputCurve]:
    """The curves of two joints, by function name: "angle" is angle(first, second) in a formula."""
    angle = partial(_angle, first, second)
    forces = {"pin_force": "length", "pin_force_x": "x", "pin_force_y": "y"}
    return {
        "distance": OutputCurve(
            "m", lambda m: (m.pose.places[second] - m.pose.places[first]).length
        ),
        "angle": OutputCurve("deg", partial(_angle_from_start, first, second)),
        "angular_speed": OutputCurve("rad/s", lambda m: m.clock.rate(angle(m)), "speed"),
        "angular_acceleration": OutputCurve(
            "rad/s^2", lambda m: m.clock.rate(angle(m), 2), "speed"
        ),
    } | {
        k: OutputCurve("N", partial(_pin_force, first, second, x), "loads")
        for k, x in forces.items()
    }
