"""Slider-crank pushers on one shaft (Sokolenko, Maksimenko, Vasilkovsky and Polataylo).

The crank turns at a steady speed about the origin, in a level plane; the slider runs along +x.
The angle counts from the outer dead centre. In the twin-gear layout two mirrored cranks and rods
drive one slider, so that their side forces cancel and the guide carries nothing.
"""

from collections.abc import Mapping

import numpy as np
from numpy import pi

from optikin.kinematics.energy import (
    POWER_CURVES,
    energy_split,
    flywheel,
    power_curves,
    through_gears,
)
from optikin.kinematics.forces import FreeBodies
from optikin.kinematics.friction import jam_margin
from optikin.kinematics.linkage import (
    AHEAD,
    MOTION,
    SINGULAR,
    Crank,
    Ground,
    Joint,
    Point,
    Slider,
    link_acceleration,
    solve,
)
from optikin.kinematics.survey import survey
from optikin.mechanism import shapes as drawing
from optikin.mechanism.metrics import ENERGY_METRICS, Metric
from optikin.models.declaration import TIME, Curve, Model, Parameter, Results
from optikin.motion.laws import steady
from optikin.numerics.batch import Array, Designs, Value
from optikin.numerics.parts import largest

# fmt: off
PARAMETERS = (
    Parameter("crank_length", "m", "length of the crank, half the stroke", 0.1,
              above=0, assumed=True),
    Parameter("rod_length", "m", "length of a rod", 0.4, above=0, assumed=True),
    Parameter("slider_mass", "kg", "mass of one slider with its load", 20, above=0, assumed=True),
    Parameter("crank_speed", "rpm", "speed of the shaft", 60, above=0, assumed=True),
    Parameter("friction", "", "friction coefficient of the slider against its guide's side", 0.15,
              at_least=0, assumed=True),
    Parameter("layout", "", "one rod, or two mirrored rods from meshing gears", "single",
              choices=("single", "twin_gear")),
    Parameter("units", "", "pushers on the shaft", 1, whole=True, at_least=1, at_most=2),
    Parameter("phase_shift", "deg", "how far the second pusher's crank is ahead", 90,
              at_least=-360, at_most=360),
    Parameter("working_force", "N", "force against each slider on its way out", 0,
              at_least=0, assumed=True),
    Parameter("rod_mass", "kg", "mass of each rod, a uniform bar", 0, at_least=0, assumed=True),
    Parameter("gear_loss", "", "share of a twin-gear pusher's power that its gears lose", 0,
              at_least=0, below=1, assumed=True),
    Parameter("flywheel_inertia", "kg m^2", "flywheel on the shaft", 0, at_least=0),
    Parameter("speed_ripple", "", "permitted range of shaft speed over its mean", 0.05,
              above=0, at_most=0.3, assumed=True),
)

METRICS = (
    *ENERGY_METRICS,
    Metric("useful_work", "J", "work against the working force in a cycle"),
    Metric("peak_side_force", "N", "peak force of a slider on its guide"),
    Metric("peak_torque", "N m", "peak torque that the pushers take from the shaft"),
    Metric("pressure_angle", "deg", "largest tilt of a rod from the guide"),
    Metric("slider_peak_acceleration", "m/s^2", "peak acceleration of a slider"),
    Metric("required_flywheel", "kg m^2", "inertia that holds the speed ripple at steady torque"),
    Metric("overall_length", "m", "back of the crank circle to the slider at its farthest"),
    Metric("footprint", "m^2", "overall length times the width of all crank circles"),
)

CURVES = (
    Curve("crank_angle", "deg", "first crank's angle from the outer dead centre"),
    TIME,
    Curve("position", "m", "first slider's distance from the shaft"),
    Curve("speed", "m/s", "first slider's speed", rate_of="position", plotted=True),
    Curve("acceleration", "m/s^2", "first slider's acceleration", rate_of="speed", plotted=True),
    Curve("side_force", "N", "first slider's force on its guide"),
    Curve("first_power", "W", "shaft power of the first pusher"),
    Curve("second_power", "W", "shaft power of the second pusher"),
    Curve("power", "W", "shaft power of all pushers"),
    Curve("torque", "N m", "shaft torque of all pushers", plotted=True),
)
# fmt: on


def _joints(d: Designs, angle: Array, ahead: Value) -> dict[str, Joint]:
    return {
        "O": Ground(0, 0),
        "A": Crank("O", d.crank_length, steady(angle), start=ahead, rate=d.crank_speed),
        "S": Slider("A", d.rod_length, (0, 0), 0, AHEAD),
        "G": Point(("A", "S"), d.rod_length / 2),
    }


def _pusher(d: Designs, angle: Array, ahead: Value) -> dict[str, Array]:
    twin = d.layout == "twin_gear"
    joints = _joints(d, angle, ahead)
    pose = solve(joints, {"O": "x y", "A": MOTION, "S": MOTION, "G": "x y ax ay"})
    slider = pose["S"]
    # Mirrored rods load the shaft as one of twice the mass would on a guide without friction.
    rods = d.rod_mass * (2 if twin else 1)
    bodies = FreeBodies(joints, pose)
    bodies.push("S", -d.slider_mass * slider.ax - d.working_force * (slider.vx > 0), 0.0)
    if rods.any():
        bodies.carry("G", rods)
        inertia = rods * d.rod_length**2 / 12
        bodies.twist(("A", "S"), -inertia * link_acceleration(pose["A"], slider))
    forces = bodies.balance({"S": 0.0 if twin else d.friction})
    power = forces.drive["A"] * d.crank_speed
    shaft_power = through_gears(power, d.gear_loss) if twin else power
    return {
        "position": slider.x,
        "speed": slider.vx,
        "acceleration": slider.ax,
        "side_force": forces.side["S"] * (not twin),
        "power": shaft_power,
        "lost": forces.friction_power + (shaft_power - power),
    }


def _motion(d: Designs, angle: Array) -> dict[str, Array]:
    first, paired = _pusher(d, angle, 0.0), d.units == 2
    second = _pusher(d, angle, d.phase_shift) if paired.any() else first
    power = first["power"] + paired * second["power"]
    shares = {"first_power": first["power"], "second_power": paired * second["power"]}
    lost = first["lost"] + paired * second["lost"]
    return first | shares | {"power": power} | power_curves(power, lost)


def _evaluate(d: Designs) -> Results:
    both = ["power", "side_force", "acceleration"]
    turn = survey(_motion, d, [0, pi, 2 * pi], both=both, areas=POWER_CURVES)
    speed, twin = d.crank_speed, d.layout == "twin_gear"
    swing_per_inertia = d.speed_ripple * speed**2
    swing, saved = flywheel(
        _motion, d, turn, 2 * pi / speed, d.flywheel_inertia * swing_per_inertia
    )
    energy = energy_split(turn, 1 / speed)
    ratio = d.crank_length / d.rod_length
    length = 2 * d.crank_length + d.rod_length
    return energy.with_more_braking(-saved * energy.braking_loss).metrics() | {
        "rod_too_short": 1 - ratio**2 - SINGULAR,
        "slider_jams": jam_margin(np.tan(np.arcsin(ratio)), 0.0 if twin else d.friction),
        "useful_work": d.units * d.working_force * 2 * d.crank_length,
        "peak_side_force": turn.peak("side_force"),
        "peak_torque": largest(turn.high["power"] / speed, -turn.low["power"] / speed),
        "pressure_angle": np.arcsin(ratio),
        "slider_peak_acceleration": turn.peak("acceleration"),
        "required_flywheel": swing / swing_per_inertia,
        "overall_length": length,
        "footprint": length * 2 * d.crank_length * d.units * (2 if twin else 1),
    }


def _trace(d: Designs, t: Array) -> Mapping[str, Value]:
    curves = _motion(d, 2 * pi * t)
    return curves | {
        "crank_angle": 2 * pi * t,
        "time": 2 * pi * t / d.crank_speed,
        "torque": curves["power"] / d.crank_speed,
    }


def _draw(d: Designs, t: Array) -> list[drawing.Shape]:
    r, twin = d.crank_length, d.layout == "twin_gear"
    gear = 1.15 * r if twin else 0 * r
    shapes = []
    for unit in range(int(d.units.item())):
        pose = solve(_joints(d, 2 * pi * t, unit * d.phase_shift), {"A": "x y", "S": "x"})
        a, x, y = pose["A"], pose["S"].x, -unit * (2.6 * r + 2 * gear)
        shapes += [
            drawing.guide((d.rod_length - 1.6 * r, y), (d.rod_length + 1.6 * r, y)),
            drawing.block((x, y), 0.7 * r, 0.5 * r + 2 * gear, label="" if unit else "slider"),
        ]
        for way in (1, -1) if twin else (1,):
            named = way > 0 and not unit
            axis = y + way * gear
            crank_pin = a.x, axis + way * a.y
            shapes += [
                *([drawing.disc((0, axis), gear)] if twin else []),
                drawing.link((0, axis), crank_pin, label="crank_length" if named else ""),
                drawing.link(crank_pin, (x, axis), label="rod_length" if named else ""),
                drawing.pivot((0, axis)),
                drawing.pin(crank_pin),
                drawing.pin((x, axis)),
            ]
    return shapes


MODEL = Model(
    "crank_pusher",
    summary="Slider-crank pusher: one rod or twin gears, alone or paired on a shaft",
    parameters=PARAMETERS,
    metrics=METRICS,
    conditions={
        "rod_too_short": "the rod is no longer than the crank, so the crank cannot turn fully",
        "slider_jams": "the rod tilts so far that friction locks the slider on its guide",
    },
    evaluate=_evaluate,
    curves=CURVES,
    trace=_trace,
    draw=_draw,
)
