"""A load moved at a steady speed on a slope (Sokolenko, Maksimenko, Vasilkovsky and Polataylo).

A force at `pull_angle` above the slope pulls the load up, or holds it back on the way down.
"""

from collections.abc import Mapping

import numpy as np
from numpy import arctan, cos, sin, tan

from optikin._batch import GRAVITY, Array, Designs, Value
from optikin.evaluation.declaration import Curve, Machine, Model, Parameter
from optikin.geometry import shapes as drawing
from optikin.mechanism.core.metrics import Metric, benefit, cost
from optikin.symbolic.rounding import LAST_DIGITS, ROUNDING

# fmt: off
PARAMETERS = (
    Parameter("angle", "deg", "slope from the horizontal", 20, above=0, at_most=90, assumed=True),
    Parameter("friction", "", "friction coefficient of the load", 0.3, at_least=0, assumed=True),
    Parameter("pull_angle", "deg", "direction of the force, above the slope", 0,
              above=-90, below=90, assumed=True),
    Parameter("mass", "kg", "mass of the load", 10, above=0, assumed=True),
    Parameter("height", "m", "rise of the slope", 1, above=0, assumed=True),
    Parameter("direction", "", "which way the load goes", "up", choices=("up", "down")),
)

METRICS = (
    cost("pull_force", "N", "force that pulls the load up, or holds it going down"),
    Metric("normal_force", "N", "force between the load and the slope"),
    Metric("lift_work", "J", "weight times height"),
    cost("friction_loss", "J", "work against friction over the slope"),
    benefit("efficiency", "", "useful work divided by the work put in"),
    cost("floor_length", "m", "length of floor under the slope"),
    cost("slope_length", "m", "length of the slope"),
    benefit("self_locking_margin", "deg",
            "friction angle minus the slope; a released load slides down only if this is negative"),
)

CURVES = (
    Curve("distance", "m", "distance along the slope"),
    Curve("load_height", "m", "height of the load"),
    Curve("pull_work", "J", "work done by or against the force so far", plotted=True),
    Curve("friction_work", "J", "work lost to friction so far", plotted=True),
)
# fmt: on


def _evaluate(d: Designs) -> dict[str, Array]:
    """The conditions' margins and the metrics. `d` holds the parameters, in SI units and radians.

    The forces follow from equilibrium along and across the slope, with Coulomb friction. The first
    three results are margins: a design fails where one is negative.
    """
    up = d.direction == "up"
    weight, length = d.mass * GRAVITY, d.height / sin(d.angle)
    # The friction angle, signed so that friction opposes the motion.
    cone = arctan(d.friction) if up else -arctan(d.friction)
    force = weight * sin(d.angle + cone) / cos(d.pull_angle - cone)
    normal = weight * cos(d.angle) - force * sin(d.pull_angle)
    lift_work, pull_work = weight * d.height, force * cos(d.pull_angle) * length
    return {
        "self_locking": d.angle + cone - LAST_DIGITS,
        "pull_jams": cos(d.pull_angle - cone) - ROUNDING,
        "load_lifts_off": cos(d.angle + d.pull_angle) + LAST_DIGITS,
        "pull_force": force,
        "normal_force": normal,
        "lift_work": lift_work,
        "friction_loss": d.friction * normal * length,
        "efficiency": lift_work / pull_work if up else pull_work / lift_work,
        "floor_length": d.height / tan(d.angle),
        "slope_length": length,
        "self_locking_margin": arctan(d.friction) - d.angle,
    }


def _trace(d: Designs, t: Array) -> Mapping[str, Value]:
    """The curves at the shares `t` of the way along the slope."""
    whole = _evaluate(d)
    distance = t * d.height / sin(d.angle)
    return {
        "distance": distance,
        "load_height": d.height * (t if d.direction == "up" else 1 - t),
        "pull_work": whole["pull_force"] * cos(d.pull_angle) * distance,
        "friction_work": whole["friction_loss"] * t,
    }


class _Incline(Machine):
    repeats = False

    def cautions(self, d: Designs) -> list[str]:
        lean = float(np.degrees(d.pull_angle.item()))
        caution = (
            f"the force keeps its {lean:g} deg to the slope all the way; a rope from a fixed "
            "winch does that only at 0 deg"
        )
        return [caution] if abs(lean) > 1 else []


def _draw(d: Designs, t: Array) -> list[drawing.Shape]:
    """The shapes of the animation. The sizes of the load and the force are for looks only."""
    floor, size = d.height / tan(d.angle), 0.08 * d.height / sin(d.angle)
    share = np.asarray(_trace(d, t)["load_height"]) / d.height
    x, y = share * floor - size / 2 * sin(d.angle), share * d.height + size / 2 * cos(d.angle)
    pull = d.angle + d.pull_angle
    tip = x + 2.5 * size * cos(pull), y + 2.5 * size * sin(pull)
    return [
        drawing.guide((0, 0), (floor, 0), label="floor_length"),
        drawing.guide((floor, 0), (floor, d.height), label="height"),
        drawing.guide((0, 0), (floor, d.height)),
        drawing.block((x, y), 1.5 * size, size, d.angle),
        drawing.link((x, y), tip),
        drawing.pin((x, y), "mass"),
        drawing.Shape.through("target", tip, label="pull_force"),
    ]


MODEL = Model(
    "incline",
    summary="Inclined plane: a load pulled up or let down against friction",
    parameters=PARAMETERS,
    metrics=METRICS,
    conditions={
        "self_locking": "the slope is self-locking: the load does not slide down by itself",
        "pull_jams": "the force lies inside the friction cone, so it cannot control the load",
        "load_lifts_off": "the force leans past the vertical and lifts the load off the slope",
    },
    evaluate=_evaluate,
    curves=CURVES,
    trace=_trace,
    draw=_draw,
    _machine=_Incline(),
)
