"""Flat die-cutting press (Cheterbukh, Shakhbazov and Ternytskyi, 2024).

A cam on a shaft at the origin pushes a roller outwards along x. The roller's slider carries the
foot of a lever, whose top lifts the plate along a vertical line. In a cycle the press closes,
dwells, opens and dwells again.
"""

from copy import copy
from dataclasses import replace
from functools import cache, partial
from math import inf, pi, tau
from typing import Any

import numpy as np

from optikin._batch import Array, Designs
from optikin.components.cams import CamProfile
from optikin.cycle.reductions import highest, lowest, peak, shifted
from optikin.evaluation.declaration import Curve, Model, Parameter, Variant
from optikin.evaluation.description import Description, NamedResults
from optikin.evaluation.evaluator import Evaluator
from optikin.geometry import shapes
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.keys import AHEAD
from optikin.mechanism.core.metrics import (
    ACCELERATION_JUMP,
    ENERGY_METRICS,
    LIFT_OFF,
    UNDERCUT,
    Metric,
    benefit,
    cost,
)
from optikin.mechanism.core.outputs import named_curve
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.cams.drive import CamDrive
from optikin.mechanism.elements.cycle import Cycle
from optikin.mechanism.elements.joints.ground import Ground
from optikin.mechanism.elements.joints.slider import Slider
from optikin.mechanism.elements.loads.force import Force
from optikin.mechanism.elements.loads.gravity import Gravity
from optikin.mechanism.elements.loads.load import Load
from optikin.mechanism.elements.loads.mass import Mass
from optikin.mechanism.elements.loads.spring import Spring
from optikin.mechanism.elements.motions import Motion, MotionSegment
from optikin.mechanism.mechanism import Mechanism
from optikin.mechanism.steps import step_of
from optikin.models.common import (
    LAW_SHAPE,
    RAMP_PARAMETERS,
    TIME_CURVE,
    declared_in,
    of_joints,
    ramps_in,
    set_by_times,
    symbols_for,
)
from optikin.motion.laws import CAM_LAWS, FREE, NOT_FOR_CAMS, LawChoice
from optikin.motion.splines import FreeShape
from optikin.symbolic.functions import acos, cos, maximum, minimum, sign, sin, sqrt, where
from optikin.symbolic.graph import Real
from optikin.symbolic.rounding import ROUNDING

# fmt: off
PARAMETERS = (
    Parameter("lever_length", "m", "length of a lever, pin to pin", 0.5, above=0),
    Parameter("plate_stroke", "m", "lift of the plate that the press is sized for", 0.08, above=0),
    Parameter("shaft_distance", "m", "distance from the cam shaft to the roller at "
"its farthest", 0.4, above=0),
    Parameter("roller_radius", "m", "radius of a roller", 0.04, above=0),
    Parameter("closed_angle", "deg", "lever's tilt from the vertical with the press closed", 3,
              at_least=0, below=90),
    Parameter("stroke_time", "s", "time to close; opening takes as long", 1.2, above=0),
    Parameter("law", "", "motion law of the slider", "harmonic",
              choices=(*CAM_LAWS, FREE), refused=NOT_FOR_CAMS),
    Parameter("cam_lobes", "", "press cycles in one turn of the cam", 2,
              whole=True, at_least=1, at_most=8, assumed=True),
    Parameter("sizing", "", "how the stroke is sized: exact gives the full stroke; published gives "
"the paper's tables",
              "exact", choices=("exact", "published")),
    Parameter("lever_pairs", "", "pairs of opposed levers under the plate", 2,
              whole=True, at_least=1),
    Parameter("plate_mass", "kg", "mass of the plate", 300, at_least=0, assumed=True),
    Parameter("slider_mass", "kg", "mass of one slider and roller", 8, at_least=0, assumed=True),
    Parameter("cutting_force", "N", "force on the plate at the end of the cut", 50_000,
              at_least=0, assumed=True),
    Parameter("cutting_depth", "m", "last part of the lift, over which that force builds up",
              0.001, above=0, assumed=True),
    Parameter("spring_preload", "N", "force of one return spring with the press open", 200,
              at_least=0, assumed=True),
    Parameter("spring_rate", "N/m", "stiffness of one return spring", 1000,
              at_least=0, assumed=True),
    Parameter("friction", "", "friction coefficient of a slider on its guide", 0.08,
              at_least=0, assumed=True),
    Parameter("closed_dwell", "s", "rest with the press closed, under the cutting force", 0,
              at_least=0),
    Parameter("open_dwell", "s", "rest with the press open", 0, at_least=0),
    Parameter("cam_width", "m", "width of the contact between cam and roller, for contact_stress",
              above=0, _optional=True),
    Parameter("roller_rating", "N", "dynamic load rating of a roller, for roller_life",
              above=0, _optional=True),
    *RAMP_PARAMETERS,
)

METRICS = (
    cost("lever_pressure_angle", "deg", "lever's tilt from the vertical with the press open"),
    Metric("slider_stroke", "m", "travel of the slider"),
    cost("cam_max_radius", "m", "largest radius of the cam"),
    benefit("cam_min_radius", "m", "least radius of the cam"),
    Metric("plate_lowest_height", "m", "height of the open plate above the cam shaft"),
    benefit("cam_clearance", "m", "lowest plate height minus the largest cam radius",
            if_negative="the cam strikes the plate"),
    Metric("plate_travel", "m", "lift that the plate really makes"),
    cost("slider_peak_speed", "m/s", "peak speed of the slider"),
    cost("slider_peak_acceleration", "m/s^2", "peak acceleration of the slider"),
    cost("plate_peak_speed", "m/s", "peak speed of the plate"),
    cost("plate_peak_acceleration", "m/s^2", "peak acceleration of the plate"),
    cost("cam_pressure_angle", "deg", "largest angle between the cam's normal and the slider"),
    benefit("undercut_margin", "m", "least convex radius of the pitch curve, minus the roller's "
"radius",
            if_negative=UNDERCUT),
    cost("peak_roller_force", "N", "largest force between a cam and a roller"),
    benefit("least_roller_force", "N", "least force between a cam and a roller",
            if_negative=LIFT_OFF),
    cost("peak_torque", "N m", "peak torque on the cam shaft, for all levers"),
    Metric("cutting_work", "J", "useful work of one cut"),
    *ENERGY_METRICS,
    cost("plate_peak_jerk", "m/s^3", "peak jerk of the plate; infinite if acceleration steps"),
    ACCELERATION_JUMP,
    cost("contact_stress", "Pa", "with cam_width: peak Hertz pressure between cam and roller"),
    benefit("roller_life", "s", "with roller_rating: L10 life of the shorter-lived roller"),
)

CONDITIONS = {
    "lever_too_short": "the lever is too short to lift the plate by its stroke",
    "no_slider_stroke": "the closed angle is larger than the lever's tilt when open",
    "no_room_for_cam": "the cam's least radius is not positive: the shaft is too close",
    "slider_jams": "the cam is so steep that friction locks the slider on its guide",
}

CURVES = (
    TIME_CURVE,
    Curve("slider_position", "m", "roller's distance from the cam shaft"),
    Curve("slider_speed", "m/s", "speed of the slider", rate_of="slider_position"),
    Curve("slider_acceleration", "m/s^2", "acceleration of the slider", rate_of="slider_speed"),
    Curve("plate_height", "m", "height of the plate above the cam shaft"),
    Curve("plate_speed", "m/s", "speed of the plate", rate_of="plate_height", plotted=True),
    Curve("plate_acceleration", "m/s^2", "acceleration of the plate", rate_of="plate_speed",
          plotted=True),
    Curve("cam_pressure_angle", "deg", "signed pressure angle of the cam"),
    Curve("roller_force", "N", "force on the harder pressed of two opposed rollers"),
    Curve("torque", "N m", "torque on the cam shaft", plotted=True),
    Curve("power", "W", "power at the cam shaft"),
    Curve("contact_stress", "Pa", "with cam_width: Hertz pressure on the harder pressed roller"),
)
# fmt: on

_NEEDS = {"contact_stress": "cam_width", "roller_life": "roller_rating"}
_JOINT_CURVES = {
    "time": "time",
    "slider_position": "roller.x",
    "slider_speed": "roller.vx",
    "slider_acceleration": "roller.ax",
    "plate_height": "top.y",
    "plate_speed": "top.vy",
    "plate_acceleration": "top.ay",
    "torque": "drive_torque",
    "power": "drive_power",
}
_ADDED_NAMES = ("plate_peak_jerk", "acceleration_jump", "closed_dwell", "open_dwell")

_IN_A_CYCLE = {"stroke_time": 2, "closed_dwell": 1, "open_dwell": 1}  # how often each time counts

_LEAST_HEIGHT = 1e-3  # in lever lengths; a flatter lever cannot begin to lift the plate

# `d` holds the parameters as symbols, in SI units and radians: `d.friction` is any design's value.
d = symbols_for(PARAMETERS)

levers = 2 * d.lever_pairs


class _Layout:
    """The geometry of the press for the parameters `p`, in m and radians. It is called `g` below.

    The lever is the hypotenuse of a right triangle: at the tilt t from the vertical, the plate is
    l cos t high and the roller is l sin t short of `plate_x`, the line on which the lever's top
    moves. `tilt` and `innermost`, the roller's distance from the shaft, are for the open press.
    """

    def __init__(self, p: Designs) -> None:
        self.lever_length, self.roller_radius = p.lever_length, p.roller_radius
        # The paper sizes the lever as if it closed upright, and then moves it from a smaller tilt.
        # `p.sizing("exact")` is 1 for exact sizing, and 0 for the paper's.
        end_tilt = p.sizing("exact") * p.closed_angle
        self.closed_height = p.lever_length * cos(end_tilt)
        self.lowest_height = self.closed_height - p.plate_stroke
        self.tilt = acos(self.lowest_height / p.lever_length)
        self.slider_stroke = p.lever_length * (sin(self.tilt) - sin(p.closed_angle))
        self.innermost = p.shaft_distance - self.slider_stroke
        self.plate_x = p.shaft_distance + p.lever_length * sin(end_tilt)
        self.cam_max = p.shaft_distance - p.roller_radius

    def height(self, lift: Real) -> Real:
        """The plate's height with the roller `lift` beyond its innermost position (Pythagoras)."""
        return sqrt(self.lever_length**2 - (self.plate_x - self.innermost - lift) ** 2)

    def built(self) -> "_Layout":
        """The press as built: the cam as drawn, with the real lever, roller and plate guide."""
        own = copy(self)
        own.lever_length, own.roller_radius = d.lever_length, d.roller_radius
        own.innermost = self.innermost + d.roller_radius - self.roller_radius
        own.plate_x = d.shaft_distance + self.lever_length * sin(d.sizing("exact") * d.closed_angle)
        own.closed_height += own.height(self.slider_stroke) - self.height(self.slider_stroke)
        own.lowest_height += own.height(0) - self.height(0)
        own.tilt = acos(own.lowest_height / own.lever_length)
        return own


@cache
def _layout(made: str) -> _Layout:
    """The geometry of the nominal "design", of a toleranced press as "built", or of it as "drawn".

    The plate's stroke only shapes the cam, so its tolerance counts as an error in cutting the cam.
    """
    if made == "built":
        return _layout("drawn").built()
    return _Layout(d if made == "design" else symbols_for(PARAMETERS, own=["plate_stroke"]))


class _Pairs(Load):
    """The mechanism is one pair of levers. The other pairs move with it, from the same shaft."""

    def build(self, s: Structure) -> None:
        s.copies = d.lever_pairs


def _given(name: str, variant: Variant) -> Real | None:
    return None if name in variant.without else d[name]


def _times(variant: Variant) -> list[Real]:
    """The seconds for closing, the closed dwell, opening and the open dwell."""
    closed, opened = (0.0 if k in variant.without else d[k] for k in ("closed_dwell", "open_dwell"))
    return [d.stroke_time, closed, d.stroke_time, opened]


def _lever(side: str, way: float, variant: Variant, g: _Layout) -> list[Element]:
    """A roller's slider and its lever, with its share of the plate. `way` is 1 on the right.

    The loads' names start with "_", which leaves every name free for a study's own loads.
    """
    roller, top, anchor = f"roller{side}", f"top{side}", f"anchor{side}"
    points, times = variant.free_points, _times(variant)
    law, outwards = LawChoice("law", (*CAM_LAWS, FREE), points), 0.0 if way > 0 else pi
    out, back = ("rise", "fall") if way > 0 else ("fall", "rise")
    shape = FreeShape.named(LAW_SHAPE, points) if points else None  # mirrored for opening
    stroke, closed, _, opened = (tau * (time / sum(times)) for time in times)  # machine angles
    moving: dict[str, Any] = {"angle": stroke, "lift": g.slider_stroke, "law": law}
    moving |= ramps_in(variant)
    segments = [
        MotionSegment(type=out, **moving, shape=shape),
        MotionSegment(type="dwell", angle=closed, may_vanish=True),
        MotionSegment(type=back, **moving, shape=shape and shape.reversed()),
        MotionSegment(type="dwell", angle=opened, may_vanish=True),
    ]
    # The cutting force rises linearly over the cutting depth, and lasts until the press opens.
    cut = maximum(1 - (g.closed_height - named_curve(f"{top}.y")) / d.cutting_depth, 0)
    cutting = where(named_curve("machine_angle") < stroke + closed, d.cutting_force * cut, 0)
    return [
        Ground(anchor, at=(way * (g.plate_x + g.lever_length), 0)),
        Slider(roller, at=(way * g.innermost, 0), angle=outwards, friction=d.friction),
        Slider(
            top,
            end=roller,
            length=g.lever_length,
            through=(way * g.plate_x, 0),
            angle=pi / 2,
            side=AHEAD,
        ),
        Motion(f"stroke{side}", of=f"{roller}.x", segments=segments),
        CamDrive(
            f"cam{side}",
            title="the right cam" if way > 0 else "the left cam",
            pivot="shaft",
            roller=roller,
            roller_radius=g.roller_radius,
            lobes=d.cam_lobes,
            width=_given("cam_width", variant),
            roller_rating=_given("roller_rating", variant),
        ),
        Mass(f"_slider{side}", at=roller, mass=d.slider_mass),
        Mass(f"_plate{side}", at=top, mass=d.plate_mass / levers),
        Spring(
            f"_spring{side}", between=(anchor, roller), rate=d.spring_rate, preload=d.spring_preload
        ),
        Force(f"_cut{side}", at=top, y=-cutting / levers),
    ]


def _pair(variant: Variant, g: _Layout) -> list[Element]:
    """One pair of levers. The cam presses one of its sliders onto the guide and lifts the other."""
    return [
        Cycle("cycle", time=sum(_times(variant))),
        Ground("shaft", at=(0, 0)),
        *_lever("", 1, variant, g),
        *_lever("_left", -1, variant, g),
        Gravity("_weight"),
        _Pairs("_pairs"),
    ]


def _results(variant: Variant, m: Mechanism) -> NamedResults:
    """The results, from the solved mechanism `m`. `m["top.vy"]` is a curve over one press cycle.

    The torque, the power and the energies are for all pairs of levers. A design fails where a
    margin is negative.
    """
    g = _layout("built" if m.is_built else "design")
    cam_max, slider_stroke, lowest_height = g.cam_max, g.slider_stroke, g.lowest_height
    pushes = m["cam.contact_force"], m["cam_left.contact_force"]
    travel = g.closed_height - g.height(0)
    cut = minimum(travel, d.cutting_depth)
    # The 2 and the 3 are orders of the derivative: acceleration and jerk.
    step = maximum(step_of(m, "roller", 2), step_of(m, "top", 2))
    jerk = peak(m.clock.rate(m["top.y"], 3))
    margins = {
        "lever_too_short": lowest_height / d.lever_length - _LEAST_HEIGHT,
        "no_slider_stroke": slider_stroke / d.lever_length - ROUNDING,
        "no_room_for_cam": (cam_max - slider_stroke) / d.shaft_distance - ROUNDING,
        "slider_jams": m.conditions["roller_jams"].margin,
    }
    metrics = {
        "lever_pressure_angle": g.tilt - d.sizing("published") * d.closed_angle,
        "slider_stroke": slider_stroke,
        "cam_max_radius": cam_max,
        "cam_min_radius": cam_max - slider_stroke,
        "plate_lowest_height": lowest_height,
        "cam_clearance": lowest_height - cam_max,
        "plate_travel": travel,
        "slider_peak_speed": highest(m["roller.vx"]),
        "slider_peak_acceleration": peak(m["roller.ax"]),
        "plate_peak_speed": highest(m["top.vy"]),
        "plate_peak_acceleration": peak(m["top.ay"]),
        "cam_pressure_angle": highest(m["cam.pressure_angle"]),
        "undercut_margin": 1 / highest(m["cam.curvature"]) - d.roller_radius,
        "peak_roller_force": maximum(*map(highest, pushes)),
        "least_roller_force": minimum(*map(lowest, pushes)),
        "peak_torque": peak(m["drive_torque"]),
        # The area under the ramp of the cutting force.
        "cutting_work": d.cutting_force * cut * (1 - cut / (2 * d.cutting_depth)),
        **m.energies,
        "plate_peak_jerk": shifted(jerk, where(step_of(m, "top", 2) > 0, inf, 0.0)),
        "acceleration_jump": step,
    }
    curves = {
        "cam_pressure_angle": -sign(m["roller.vx"]) * m["cam.pressure_angle"],
        "roller_force": maximum(*pushes),
    }
    if "cam_width" not in variant.without:
        curves["contact_stress"] = maximum(m["cam.contact_stress"], m["cam_left.contact_stress"])
        metrics["contact_stress"] = highest(curves["contact_stress"])
    if "roller_rating" not in variant.without:
        of_cams = {metric.name: formula for metric, formula in m.derived_metrics}
        lives = of_cams["cam_roller_life"](), of_cams["cam_left_roller_life"]()
        metrics["roller_life"] = minimum(*lives)
    # The sliders stop only where the segments meet, so only the cut's start need be searched for.
    timeline = replace(m.timeline(), switches=[m["top.y"] - g.closed_height + d.cutting_depth])
    jerks = {"the plate": metrics["plate_peak_jerk"]}
    return NamedResults(margins, metrics, curves, ["acceleration_jump"], timeline, jerks)


class _Press(Evaluator):
    may_slow_down = True

    def cams(self, d: Designs, angle: Array) -> list[CamProfile]:
        """The left roller's cam is the same as the right's."""
        return super().cams(d, angle)[:1]

    def picture(self, designs: Designs, t: Array) -> list[shapes.Shape]:
        hidden = ["anchor", "anchor_left", "_spring", "_spring_left"]
        # Only an even number of lobes can drive the opposite roller from the same cam.
        hidden += ["cam_left", "roller_left", "top_left"] if designs.cam_lobes.item() % 2 else []
        labels = {"shaft": "cam shaft", "roller": "roller", "roller-top": "lever_length"}
        drawn = self.mechanism.scene.draw(self.sized(designs), t, labels, hidden)
        r = designs.roller_radius
        reach = designs.shaft_distance + designs.lever_length * np.sin(designs.closed_angle)
        height = self.trace(designs, t)["plate_height"]
        plate = shapes.block((0, height + r / 2), 2 * (reach + 2 * r), r, label="plate")
        # Draw one cam for both rollers, and leave out the sliders' blocks, which would hide it.
        kept = (x for x in drawn if x.kind != "cam" and (x.kind, x.points.shape[1]) != ("body", 4))
        return [drawn[0], plate, *kept]


@cache
def _model(variant: Variant) -> Model:
    design, built, drawn = (_pair(variant, _layout(x)) for x in ("design", "built", "drawn"))
    description = Description(
        design,
        partial(_results, variant),
        curves=of_joints(CURVES, _JOINT_CURVES),
        built_and_drawn=(built, drawn),
    )
    return _Press(description).model(
        "toggle_press",
        summary="Flat die-cutting press: cams push toggle levers that lift the plate",
        parameters=declared_in(variant, PARAMETERS, {}),
        metrics=declared_in(variant, METRICS, _NEEDS),
        conditions=CONDITIONS,
        curves=declared_in(variant, CURVES, _NEEDS),
        _variant=_model,
        _speed=set_by_times({k: x for k, x in _IN_A_CYCLE.items() if k not in variant.without}),
        _needs=_NEEDS,
        _law_reverses=True,
        _added_names=(*_ADDED_NAMES, *_NEEDS, *_NEEDS.values(), "ramp", "smoothing"),
    )


MODEL = _model(Variant())
