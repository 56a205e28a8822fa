"""Flat die-cutting press (Cheterbukh, Shakhbazov and Ternytskyi, 2024).

A cam on a shaft at the origin pushes a roller outwards along x. The roller's slider carries the
foot of a lever, whose top lifts the plate along a vertical line. Time is counted in strokes: the
press closes from 0 to 1 and opens from 1 to 2.
"""

from collections.abc import Mapping

import numpy as np
from numpy import arccos, cos, pi, sin

from optikin.components.cams import CamProfile, cam_profile, contact
from optikin.kinematics.energy import POWER_CURVES, energy_split, power_curves
from optikin.kinematics.friction import drive_slider, jam_margin
from optikin.kinematics.linkage import AHEAD, MOTION, Follower, Joint, Pose, Slider, solve
from optikin.kinematics.survey import survey
from optikin.mechanism import shapes as drawing
from optikin.mechanism.metrics import ENERGY_METRICS, LIFT_OFF, UNDERCUT, Metric
from optikin.models.declaration import TIME, Curve, Model, Parameter, Results
from optikin.motion.laws import CAM_LAWS, LAWS, NOT_FOR_CAMS
from optikin.numerics.batch import GRAVITY, Array, Designs, Value, extended

# fmt: off
PARAMETERS = (
    Parameter("lever_length", "m", "length of a lever, pin to pin", 0.5, above=0),
    Parameter("plate_stroke", "m", "lift of the plate that the press is sized for", 0.08, above=0),
    Parameter("shaft_distance", "m", "cam shaft to the roller at its farthest", 0.4, above=0),
    Parameter("roller_radius", "m", "radius of a roller", 0.04, above=0),
    Parameter("closed_angle", "deg", "lever's tilt from the vertical with the press closed", 3,
              at_least=0, below=90),
    Parameter("stroke_time", "s", "time to close; opening takes as long", 1.2, above=0),
    Parameter("law", "", "motion law of the slider", "harmonic",
              choices=CAM_LAWS, refused=NOT_FOR_CAMS),
    Parameter("cam_lobes", "", "press cycles in one turn of the cam", 2,
              whole=True, at_least=1, at_most=8, assumed=True),
    Parameter("sizing", "", "exact gives the full stroke; published gives the paper's tables",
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
)

METRICS = (
    Metric("lever_pressure_angle", "deg", "lever's tilt from the vertical with the press open"),
    Metric("slider_stroke", "m", "travel of the slider"),
    Metric("cam_max_radius", "m", "largest radius of the cam"),
    Metric("cam_min_radius", "m", "least radius of the cam"),
    Metric("plate_lowest_height", "m", "height of the open plate above the cam shaft"),
    Metric("cam_clearance", "m", "lowest plate height less the largest cam radius",
           if_negative="the cam strikes the plate"),
    Metric("plate_travel", "m", "lift that the plate really makes"),
    Metric("slider_peak_speed", "m/s", "peak speed of the slider"),
    Metric("slider_peak_acceleration", "m/s^2", "peak acceleration of the slider"),
    Metric("plate_peak_speed", "m/s", "peak speed of the plate"),
    Metric("plate_peak_acceleration", "m/s^2", "peak acceleration of the plate"),
    Metric("cam_pressure_angle", "deg", "largest angle between the cam's normal and the slider"),
    Metric("undercut_margin", "m", "least convex radius of the pitch curve less the roller's",
           if_negative=UNDERCUT),
    Metric("peak_roller_force", "N", "largest force between a cam and a roller"),
    Metric("least_roller_force", "N", "least force between a cam and a roller",
           if_negative=LIFT_OFF),
    Metric("peak_torque", "N m", "peak torque on the cam shaft, for all levers"),
    Metric("cutting_work", "J", "useful work of one cut"),
    *ENERGY_METRICS,
)

CURVES = (
    TIME,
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
)
# fmt: on


def _sized(d: Designs) -> Designs:
    """Add the dimensions that follow from the stroke."""
    lever, closed = d.lever_length, d.closed_angle
    exact = d.sizing == "exact"
    # The paper sizes the lever as if it closed upright, and then moves it from a smaller tilt.
    end_tilt = closed if exact else 0 * closed
    lowest = lever * cos(end_tilt) - d.plate_stroke
    tilt = arccos(lowest / lever)
    return extended(
        d,
        lowest=lowest,
        open_tilt=tilt if exact else tilt - closed,
        slider_stroke=lever * (sin(tilt) - sin(closed)),
        plate_x=d.shaft_distance + lever * sin(end_tilt),
        closed_height=lever * cos(end_tilt),
        cam_speed=pi / (d.cam_lobes * d.stroke_time),
    )


def _pose(d: Designs, strokes: Array) -> Pose:
    innermost = d.shaft_distance - d.slider_stroke
    travel = LAWS[d.law].there_and_back(strokes).scaled(d.slider_stroke, d.stroke_time, innermost)
    joints: dict[str, Joint] = {
        "roller": Follower((0, 0), 0, travel),
        "plate": Slider("roller", d.lever_length, (d.plate_x, 0), pi / 2, AHEAD),
    }
    return solve(joints, {"roller": MOTION, "plate": "x y vy ay"})


def _motion(d: Designs, strokes: Array) -> dict[str, Array]:
    pose = _pose(d, strokes)
    roller, plate = pose["roller"], pose["plate"]
    cam = contact(roller, d.cam_speed)
    slope = cam.slope(1, 0)

    way = np.where(strokes <= 1, 1.0, -1.0)
    cut = np.maximum(1 - (d.closed_height - plate.y) / d.cutting_depth, 0) * (way > 0)
    lift = (d.plate_mass * (GRAVITY + plate.ay) + d.cutting_force * cut) / (2 * d.lever_pairs)
    spring = d.spring_preload + d.spring_rate * (roller.x - d.shaft_distance + d.slider_stroke)
    need = lift * (plate.x - roller.x) / plate.y + spring + d.slider_mass * roller.ax
    # The cam presses one slider of a pair onto its guide and lifts the other.
    weight = lift + d.slider_mass * GRAVITY
    one, other = (drive_slider(need, weight, s, d.friction, way) for s in (slope, -slope))
    power = d.lever_pairs * (one.push + other.push) * roller.vx

    return power_curves(power, d.lever_pairs * (one.drag + other.drag) * roller.vx) | {
        "slider_position": roller.x,
        "slider_speed": roller.vx,
        "slider_acceleration": roller.ax,
        "plate_height": plate.y,
        "plate_speed": plate.vy,
        "plate_acceleration": plate.ay,
        "slope": slope,
        "curvature": cam.curvature,
        "roller_force": np.maximum(one.push, other.push) / cam.nx,
        "lighter_roller_force": np.minimum(one.push, other.push) / cam.nx,
        "power": power,
    }


def _evaluate(d: Designs) -> Results:
    d = _sized(d)
    law = LAWS[d.law]
    breaks = np.union1d(law.breaks, 2 - np.array(law.breaks))
    # The cut begins where the lever's top is `cutting_depth` short of its highest.
    foot = d.plate_x - np.sqrt(d.lever_length**2 - (d.closed_height - d.cutting_depth) ** 2)
    touch = law.time_at(np.nan_to_num(1 - (d.shaft_distance - foot) / d.slider_stroke))
    cycle = survey(
        _motion,
        d,
        np.sort(np.column_stack([np.tile(breaks, (len(d), 1)), touch])),
        highest=["slider_speed", "plate_speed", "slope", "curvature", "roller_force"],
        lowest=["lighter_roller_force"],
        both=["slider_acceleration", "plate_acceleration", "power"],
        areas=POWER_CURVES,
        samples=200,
    )
    cam_max = d.shaft_distance - d.roller_radius
    cam_min = cam_max - d.slider_stroke
    travel = d.closed_height - cycle.samples["plate_height"][:, 0]
    cut = np.minimum(travel, d.cutting_depth)
    return energy_split(cycle, d.stroke_time).metrics() | {
        "lever_too_short": d.lowest / d.lever_length - 1e-3,
        "no_slider_stroke": d.slider_stroke / d.lever_length - 1e-9,
        "no_room_for_cam": cam_min / d.shaft_distance - 1e-9,
        "slider_jams": jam_margin(cycle.high["slope"], d.friction),
        "lever_pressure_angle": d.open_tilt,
        "slider_stroke": d.slider_stroke,
        "cam_max_radius": cam_max,
        "cam_min_radius": cam_min,
        "plate_lowest_height": d.lowest,
        "cam_clearance": d.lowest - cam_max,
        "plate_travel": travel,
        "slider_peak_speed": cycle.high["slider_speed"],
        "slider_peak_acceleration": cycle.peak("slider_acceleration"),
        "plate_peak_speed": cycle.high["plate_speed"],
        "plate_peak_acceleration": cycle.peak("plate_acceleration"),
        "cam_pressure_angle": np.arctan(cycle.high["slope"]),
        "undercut_margin": 1 / cycle.high["curvature"] - d.roller_radius,
        "peak_roller_force": cycle.high["roller_force"],
        "least_roller_force": cycle.low["lighter_roller_force"],
        "peak_torque": cycle.peak("power") / d.cam_speed,
        "cutting_work": d.cutting_force * cut * (1 - cut / (2 * d.cutting_depth)),
    }


def _trace(d: Designs, t: Array) -> Mapping[str, Value]:
    d = _sized(d)
    curves = _motion(d, 2 * t)
    return curves | {
        "time": 2 * t * d.stroke_time,
        "cam_pressure_angle": -np.arctan(curves["slope"]),
        "torque": curves["power"] / d.cam_speed,
    }


def _cams(d: Designs, angle: Array) -> list[CamProfile]:
    d = _sized(d)
    roller = _pose(d, angle * d.cam_lobes / pi % 2)["roller"]
    touch = contact(roller, d.cam_speed)
    profile = cam_profile(
        "cam",
        angle,
        (roller.x, roller.y),
        touch,
        roller_radius=d.roller_radius,
        lift=roller.x - (d.shaft_distance - d.slider_stroke),
        slope=-touch.slope(1, 0),
    )
    return [profile]


def _draw(d: Designs, t: Array) -> list[drawing.Shape]:
    (cam,) = _cams(d, np.linspace(0, 2 * pi, 240, endpoint=False)[None])
    d = _sized(d)
    pose = _pose(d, 2 * t)
    roller, plate, r = pose["roller"], pose["plate"], d.roller_radius
    shapes = [
        drawing.cam(cam.surface, (0, 0), 2 * pi * t / d.cam_lobes),
        drawing.block((0, plate.y + r / 2), 2 * (d.plate_x + 2 * r), r, label="plate"),
        drawing.pivot((0, 0), "cam shaft"),
    ]
    # Only an even number of lobes can drive the opposite roller from the same cam.
    for way in (1, -1) if d.cam_lobes.item() % 2 == 0 else (1,):
        foot, top = (way * roller.x, 0), (way * plate.x, plate.y)
        ends = way * (d.shaft_distance - d.slider_stroke), way * (d.plate_x + r)
        shapes += [
            drawing.guide((ends[0], -r), (ends[1], -r)),
            drawing.disc(foot, r),
            drawing.link(foot, top, label="lever_length" if way > 0 else ""),
            drawing.pin(foot, "roller" if way > 0 else ""),
            drawing.pin(top),
        ]
    return shapes


MODEL = Model(
    "toggle_press",
    summary="Flat die-cutting press: cams push toggle levers that lift the plate",
    parameters=PARAMETERS,
    metrics=METRICS,
    conditions={
        "lever_too_short": "the lever is too short to lift the plate by its stroke",
        "no_slider_stroke": "the closed angle is larger than the lever's tilt when open",
        "no_room_for_cam": "the cam's least radius is not positive: the shaft is too close",
        "slider_jams": "the cam is so steep that friction locks the slider on its guide",
    },
    evaluate=_evaluate,
    curves=CURVES,
    trace=_trace,
    draw=_draw,
    _cams=_cams,
)
