"""A load that moves by a law and then rests (Sokolenko, Maksimenko, Vasilkovsky and Polataylo).

It is a pusher or stepping conveyor, or a carousel. A second unit on the same shaft starts `lag`
later, so that one can speed up on the energy that the other gives back. Time is counted in moves.
"""

from collections.abc import Mapping

import numpy as np

from optikin.kinematics.energy import POWER_CURVES, energy_split, power_curves
from optikin.kinematics.survey import survey
from optikin.mechanism import shapes as drawing
from optikin.mechanism.metrics import ENERGY_METRICS, SPEED_JUMP, Metric
from optikin.models.declaration import TIME, Curve, Model, Parameter, Results
from optikin.motion.laws import LAWS, Travel
from optikin.numerics.batch import Array, Designs, Value, extended, shared

# fmt: off
PARAMETERS = (
    Parameter("motion", "", "a straight stroke, or the turn of a carousel", "linear",
              choices=("linear", "rotary")),
    Parameter("mass", "kg", "linear: moving mass of one unit", 50, above=0, assumed=True),
    Parameter("stroke", "m", "linear: length of a move", 0.3, above=0, assumed=True),
    Parameter("inertia", "kg m^2", "rotary: inertia of one carousel", 8, above=0, assumed=True),
    Parameter("index_angle", "deg", "rotary: turn in a move", 45, above=0, assumed=True),
    Parameter("radius", "m", "rotary: radius of the packs, where speeds and forces are given", 0.4,
              above=0, assumed=True),
    Parameter("move_time", "s", "time of a move", 0.5, above=0, assumed=True),
    Parameter("dwell_time", "s", "rest after each move", 0, at_least=0),
    Parameter("law", "", "motion law of a move", "parabolic", choices=tuple(LAWS)),
    Parameter("units", "", "units on the shaft", 1, whole=True, at_least=1, at_most=2),
    Parameter("lag", "", "how much later the second unit starts, in moves", 0.5, at_least=0),
    Parameter("resistance", "N", "friction against each moving unit (rotary: at the radius)", 0,
              at_least=0, assumed=True),
)

METRICS = (
    *ENERGY_METRICS,
    Metric("energy_saving", "", "share of energy saved against a separate drive for each unit"),
    Metric("peak_power", "W", "peak shaft power; infinite under the constant law"),
    Metric("peak_speed", "m/s", "peak speed of the load"),
    Metric("peak_acceleration", "m/s^2",
           "peak acceleration of the load, centripetal included; infinite under the constant law"),
    Metric("peak_force", "N", "peak force that drives one unit; infinite under the constant law"),
    SPEED_JUMP,
    Metric("cycle_time", "s", "a move and a rest"),
)

CURVES = (
    TIME,
    Curve("position", "m", "first unit's travel"),
    Curve("speed", "m/s", "first unit's speed", rate_of="position", plotted=True),
    Curve("acceleration", "m/s^2", "first unit's acceleration along its path", rate_of="speed",
          plotted=True),
    Curve("first_power", "W", "shaft power of the first unit", plotted=True),
    Curve("second_power", "W", "shaft power of the second unit"),
    Curve("power", "W", "shaft power of all units", plotted=True),
)
# fmt: on


def _reduced(d: Designs) -> Designs:
    """Add the mass and the stroke of a straight unit that is equivalent at the packs' radius."""
    rotary = d.motion == "rotary"
    return extended(
        d,
        load=d.inertia / d.radius**2 if rotary else d.mass,
        path=d.index_angle * d.radius if rotary else d.stroke,
        bend=1 / d.radius if rotary else 0 * d.radius,
        period=1 + d.dwell_time / d.move_time,
    )


def _move(d: Designs, time: Array) -> Travel:
    s, *rates = LAWS[d.law](np.minimum(time, 1))
    return Travel(s, *(rate * (time <= 1) for rate in rates)).scaled(d.path, d.move_time)


def _second_time(d: Designs, time: Array) -> Array:
    return (time - shared(d.lag)) % shared(d.period)


def _motion(d: Designs, time: Array) -> dict[str, Array]:
    first, second, paired = _move(d, time), _move(d, _second_time(d, time)), d.units == 2
    force = d.load * first.acceleration + d.resistance
    first_power = force * first.speed
    second_power = paired * (d.load * second.acceleration + d.resistance) * second.speed
    power = first_power + second_power
    power *= np.abs(power) > 1e-12 * d.load * d.path**2 / d.move_time**3  # an exact balance
    return power_curves(power, d.resistance * (first.speed + paired * second.speed)) | {
        "position": first.position,
        "speed": first.speed,
        "acceleration": first.acceleration,
        "acceleration^2": first.acceleration**2 + (first.speed**2 * d.bend) ** 2,
        "force": force,
        "first_power": first_power,
        "second_power": second_power,
        "power": power,
        "driving_alone": np.maximum(first_power, 0),
    }


def _evaluate(d: Designs) -> Results:
    d, law = _reduced(d), LAWS[d.law]
    period, own = d.period[:, None], np.tile(law.breaks, (len(d), 1))
    cycle = survey(
        _motion,
        d,
        np.sort(np.hstack([own, (own + d.lag[:, None]) % period, period])),
        highest=["power", "speed", "acceleration^2", "force"],
        areas=[*POWER_CURVES, "driving_alone"],
        samples=240,
    )
    # A jump in speed takes the load's kinetic energy at once, and loses it in the stop.
    jump = law.end_speed * d.path / d.move_time
    impact = d.load * jump**2 / 2
    unbounded = np.inf if law.end_speed else 0.0
    energy = energy_split(cycle, d.move_time).with_more_braking(d.units * impact)
    separate = d.units * (cycle.area["driving_alone"] * d.move_time + impact)
    return energy.metrics() | {
        "energy_saving": (d.units - 1) * np.maximum(1 - energy.energy_per_cycle / separate, 0),
        "peak_power": cycle.high["power"] + unbounded,
        "peak_speed": cycle.high["speed"],
        "peak_acceleration": np.sqrt(cycle.high["acceleration^2"]) + unbounded,
        "peak_force": cycle.high["force"] + unbounded,
        "speed_jump": jump,
        "cycle_time": d.move_time + d.dwell_time,
    }


def _trace(d: Designs, t: Array) -> Mapping[str, Value]:
    d = _reduced(d)
    return _motion(d, t * d.period) | {"time": t * d.period * d.move_time}


def _draw(d: Designs, t: Array) -> list[drawing.Shape]:
    d = _reduced(d)
    times = t * d.period, _second_time(d, t * d.period)
    shapes = []
    for unit, time in enumerate(times[: int(d.units.item())]):
        travel, name = _move(d, time).position, ("first unit", "second unit")[unit]
        if d.motion == "rotary":
            r, angle = d.radius, travel / d.radius
            axis = 2.6 * r * unit, 0
            pack = axis[0] + r * np.cos(angle), r * np.sin(angle)
            shapes += [
                drawing.disc(axis, 1.15 * r),
                drawing.link(axis, pack, label="radius"),
                drawing.pivot(axis, name),
                drawing.pin(pack),
            ]
        else:
            size, y = 0.25 * d.stroke, -0.5 * d.stroke * unit
            shapes += [
                drawing.guide((0, y), (d.stroke, y), label="stroke"),
                drawing.block((travel, y + size / 2), 1.4 * size, size, label=name),
            ]
    return shapes


MODEL = Model(
    "indexing_drive",
    summary="Indexing drive: a conveyor or carousel that moves and rests, alone or paired",
    parameters=PARAMETERS,
    metrics=METRICS,
    evaluate=_evaluate,
    curves=CURVES,
    trace=_trace,
    draw=_draw,
)
