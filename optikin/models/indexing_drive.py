"""A load that moves by a law and then rests (Sokolenko, Maksimenko, Vasilkovsky and Polataylo).

It is a pusher or stepping conveyor, or a carousel. A second unit on the same shaft starts `lag`
later, so that one can speed up on the energy that the other gives back. Time is counted in moves.
"""

from functools import cache, partial

import numpy as np

from optikin._batch import Array, Designs
from optikin.cycle import reductions as cycle
from optikin.cycle.reductions import Timeline, highest
from optikin.evaluation.declaration import Curve, Model, Parameter, Variant
from optikin.evaluation.description import Description, NamedResults
from optikin.evaluation.evaluator import Evaluator
from optikin.geometry import shapes
from optikin.mechanism.core.metrics import (
    ACCELERATION_JUMP,
    ENERGY_METRICS,
    SPEED_JUMP,
    benefit,
    cost,
)
from optikin.mechanism.drawing.timing_diagram import AxisMotion, Diagram
from optikin.mechanism.dynamics.energy import energy_metrics
from optikin.mechanism.mechanism import Mechanism
from optikin.models.common import (
    LAW_SHAPE,
    RAMP_PARAMETERS,
    TIME_CURVE,
    Equations,
    declared_in,
    ramps_in,
    set_by_times,
    symbols_for,
)
from optikin.motion.laws import FREE, LAWS, Law, LawChoice, Ramps, Travel
from optikin.motion.splines import from_rest_to_rest, windows_of
from optikin.symbolic.functions import floor, maximum, minimum, where
from optikin.symbolic.graph import TIME, Real
from optikin.symbolic.rounding import LAST_DIGITS
from optikin.symbolic.vectors import Vector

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
    Parameter("law", "", "motion law of a move", "parabolic", choices=(*LAWS, FREE)),
    Parameter("units", "", "units on the shaft", 1, whole=True, at_least=1, at_most=2),
    Parameter("lag", "", "delay of the second unit, as a share of move_time", 0.5, at_least=0),
    Parameter("resistance", "N", "friction against each moving unit (rotary: at the radius)", 0,
              at_least=0, assumed=True),
    *RAMP_PARAMETERS,
)

METRICS = (
    *ENERGY_METRICS,
    benefit("energy_saving", "", "share of energy saved against a separate drive for each unit"),
    cost("peak_power", "W", "peak shaft power; infinite under the constant law"),
    cost("peak_speed", "m/s", "peak speed of the load"),
    cost("peak_acceleration", "m/s^2",
         "peak acceleration of the load, centripetal included; infinite under the constant law"),
    cost("peak_force", "N", "peak force that drives one unit; infinite under the constant law"),
    SPEED_JUMP,
    cost("cycle_time", "s", "time of one move and one rest"),
    cost("peak_jerk", "m/s^3", "peak jerk along the path; infinite if acceleration steps"),
    ACCELERATION_JUMP,
)

CURVES = (
    TIME_CURVE,
    Curve("position", "m", "first unit's travel"),
    Curve("speed", "m/s", "first unit's speed", rate_of="position", plotted=True),
    Curve("acceleration", "m/s^2", "first unit's acceleration along its path", rate_of="speed",
          plotted=True),
    Curve("first_power", "W", "shaft power of the first unit", plotted=True),
    Curve("second_power", "W", "shaft power of the second unit"),
    Curve("power", "W", "shaft power of all units", plotted=True),
)
# fmt: on

# `d` holds the parameters as symbols, in SI units and radians: `d.stroke` is any design's stroke.
d = symbols_for(PARAMETERS)

# `rotary` and `linear` are 1 or 0. A carousel is reduced to a linear unit at the packs' radius r:
# its mass is J / r^2, by equal kinetic energy, and its stroke is the packs' arc.
rotary, linear = d.motion("rotary"), d.motion("linear")
load = rotary * d.inertia / d.radius**2 + linear * d.mass
path = rotary * d.index_angle * d.radius + linear * d.stroke
# The length of a cycle in moves, and a factor that is 1 with a second unit and otherwise 0.
period, paired = 1 + d.dwell_time / d.move_time, d.units - 1


def _in_period(time: Real) -> Real:
    return time - period * floor(time / period)


def _move(law: Law, time: Real) -> Travel:
    """A unit's position in m and its rates per second, `time` moves after it starts."""
    s, *rates = law(minimum(time, 1))
    return Travel(s, *(where(time > 1, 0, x) for x in rates)).scaled(path, d.move_time)


def _results(variant: Variant, m: Mechanism) -> NamedResults:
    """The metrics and curves as formulas, while `TIME` runs from 0 to 1 over a move and a rest.

    The force is mass times acceleration plus the resistance, in N; the power is force times speed.
    """
    choice = LawChoice("law", (*LAWS, FREE), variant.free_points)
    law = from_rest_to_rest(choice.law(Ramps(**ramps_in(variant))), LAW_SHAPE)
    time = TIME * period
    first, second = _move(law, time), _move(law, _in_period(time - d.lag))
    force = load * first.acceleration + d.resistance
    first_power = force * first.speed
    second_power = paired * (load * second.acceleration + d.resistance) * second.speed
    power = first_power + second_power
    # Where the two units balance exactly, rounding error must not count as power.
    power = where(abs(power) < LAST_DIGITS * load * path**2 / d.move_time**3, 0, power)
    lost = d.resistance * (first.speed + paired * second.speed)

    # A jump in speed takes the load's kinetic energy at once, and loses it in the stop.
    jump = law.end_speed * path / d.move_time
    impact = load * jump**2 / 2
    unbounded = where(law.end_speed > 0, np.inf, 0.0)
    energies = energy_metrics([power], lost, m.clock, d.units * impact)
    # The energy that the units would take if each had its own drive.
    separate = d.units * (m.clock.total(first_power, side=1) + impact)
    centripetal = rotary * first.speed**2 / d.radius
    step = cycle.jump(first.acceleration, 0.0, 1)
    numbers = energies | {
        "energy_saving": paired * maximum(1 - energies["energy_per_cycle"] / separate, 0),
        "peak_power": highest(power) + unbounded,
        "peak_speed": highest(first.speed),
        "peak_acceleration": highest(Vector(first.acceleration, centripetal).length) + unbounded,
        "peak_force": highest(force) + unbounded,
        "speed_jump": jump,
        "cycle_time": d.move_time + d.dwell_time,
        "peak_jerk": cycle.shifted(cycle.peak(first.jerk), where(step + jump > 0, np.inf, 0.0)),
        "acceleration_jump": step,
    }
    # The second unit's motion is only drawn. Its "#" leaves every name free for a study's curves.
    curves = {
        "time": time * d.move_time,
        "position": first.position,
        "#position": second.position,
        "#speed": second.speed,
        "#acceleration": second.acceleration,
        "speed": first.speed,
        "acceleration": first.acceleration,
        "first_power": first_power,
        "second_power": second_power,
        "power": power,
    }
    breaks = [x / period for own in law.breaks for x in (own, _in_period(own + d.lag))]
    timeline = Timeline(breaks, samples=240, windows=windows_of(law, duration=1 / period))
    jerks = {"the load": numbers["peak_jerk"]}
    # These curves leave out the impacts of the constant law, so a formula of them would flatter it.
    has_impacts = where(law.end_speed > 0, np.nan, 0.0)
    unknown = {
        k: curves[k] + has_impacts for k in ("acceleration", "first_power", "second_power", "power")
    }
    return NamedResults({}, numbers, curves, ["energy_saving"], timeline, jerks, unknown)


class _Indexer(Evaluator):
    has_servo_axis = True

    def diagram(self, d: Designs, t: Array) -> Diagram:
        at, is_rotary = self.trace(d, t), d.motion == "rotary"
        arm, names = d.radius.item() if is_rotary else 1.0, ("position", "speed", "acceleration")
        units = (("first unit", ""), ("second unit", "#"))[: int(d.units.item())]
        axes, index = [], (d.index_angle if is_rotary else d.stroke).item()
        seconds = (d.move_time + d.dwell_time).item()
        for unit, own in units:
            position, *rates = (np.ravel(at[own + x]) / arm for x in names)
            # The curve restarts from zero with each move; the axis keeps advancing.
            rates = [np.unwrap(position, period=index), *rates]
            by_cycle = [x * seconds**order for order, x in enumerate(rates)]
            axes.append(AxisMotion(unit, is_rotary, rates, True, by_cycle))
        return Diagram(axes, seconds=seconds)

    def picture(self, d: Designs, t: Array) -> list[shapes.Shape]:
        # The factors below only size and space the shapes.
        at, drawn = self.trace(d, t), []
        for unit, travel in enumerate((at["position"], at["#position"])[: int(d.units.item())]):
            name = ("first unit", "second unit")[unit]
            if d.motion == "rotary":
                r, angle = d.radius, travel / d.radius
                axis = 2.6 * r * unit, 0
                pack = axis[0] + r * np.cos(angle), r * np.sin(angle)
                drawn += [
                    shapes.disc(axis, 1.15 * r),
                    shapes.link(axis, pack, label="radius"),
                    shapes.pivot(axis, name),
                    shapes.pin(pack),
                ]
            else:
                size, y = 0.25 * d.stroke, -0.5 * d.stroke * unit
                drawn += [
                    shapes.guide((0, y), (d.stroke, y), label="stroke"),
                    shapes.block((travel, y + size / 2), 1.4 * size, size, label=name),
                ]
        return drawn


@cache
def _model(variant: Variant) -> Model:
    one_cycle = Equations("cycle", period * d.move_time)
    return _Indexer(Description([one_cycle], partial(_results, variant))).model(
        "indexing_drive",
        summary="Indexing drive: a conveyor or carousel that moves and rests, alone or paired",
        parameters=declared_in(variant, PARAMETERS, {}),
        metrics=METRICS,
        curves=CURVES,
        _variant=_model,
        _speed=set_by_times({"move_time": 1, "dwell_time": 1}),
        _added_names=("peak_jerk", "acceleration_jump", "ramp", "smoothing"),
    )


MODEL = _model(Variant())
