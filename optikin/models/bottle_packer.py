"""Lever packer for bottles (Kryvoplias-Volodina, Kostin and Derenivska, 2026).

A crank about the origin leads the gripper's hinge, by a rod, along a fixed guide: up the line
x = -R, over a half circle, down the line x = +R. Crank angles count clockwise from straight down.
"""

from dataclasses import replace
from functools import cache, partial
from math import pi

import numpy as np

from optikin._batch import Array, Designs
from optikin.cycle.calculation import Calculation
from optikin.cycle.reductions import Timeline, Window, first_rise, highest, lowest, peak
from optikin.cycle.tracking import at_end, at_start
from optikin.evaluation.declaration import Curve, Model, Parameter, Variant
from optikin.evaluation.description import Description, Measure, NamedResults
from optikin.evaluation.evaluator import Evaluator
from optikin.evaluation.formulas import behind
from optikin.geometry import shapes
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.metrics import (
    ACCELERATION_JUMP,
    ENERGY_METRICS,
    SPEED_JUMP,
    Metric,
    benefit,
    cost,
)
from optikin.mechanism.core.outputs import SINGULAR
from optikin.mechanism.elements.cycle import Cycle
from optikin.mechanism.elements.joints.crank import Crank
from optikin.mechanism.elements.joints.ground import Ground
from optikin.mechanism.elements.joints.track import Piece, Track
from optikin.mechanism.elements.links import Link
from optikin.mechanism.elements.loads.gravity import Gravity
from optikin.mechanism.elements.loads.mass import Mass
from optikin.mechanism.mechanism import Mechanism
from optikin.mechanism.steps import program_jerk, step_of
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
from optikin.motion.laws import FREE, LAWS, LawChoice
from optikin.symbolic.functions import acos, asin, clip, cos, maximum, minimum, sin, sqrt, where
from optikin.symbolic.graph import TIME, ZERO, Real, symbol
from optikin.symbolic.rounding import LAST_DIGITS

# fmt: off
PARAMETERS = (
    Parameter("crank_length", "m", "length of the crank", 0.2429, above=0, assumed=True),
    Parameter("rod_length", "m", "length of the rod", 0.0844, above=0, assumed=True),
    Parameter("guide_radius", "m", "radius of the guide's arc, half the transfer distance", 0.2,
              above=0, assumed=True),
    Parameter("start_angle", "deg", "crank angle at pick-up", 42, at_least=-90, at_most=180),
    Parameter("end_angle", "deg", "crank angle at landing", 303, at_least=90, at_most=450),
    Parameter("transfer_time", "s", "time from pick-up to landing", 3.0, above=0, assumed=True),
    Parameter("law", "", "motion law of the crank", "constant", choices=(*LAWS, FREE)),
    Parameter("critical_tilt", "deg", "tilt of the rod from which it still reverses safely", 2.5,
              at_least=0, below=90),
    Parameter("gripper_mass", "kg", "mass of the gripper with its bottles, for torque and energy",
              at_least=0, _optional=True),
    *RAMP_PARAMETERS,
)

METRICS = (
    Metric("arc_entry_angle", "deg", "crank angle at which the hinge enters the arc"),
    Metric("arc_exit_angle", "deg", "crank angle at which the hinge leaves the arc"),
    Metric("jam_limit_angle", "deg",
           "crank angle at the critical tilt; undefined if the rod never tilts that far"),
    Metric("end_tilt", "deg", "rod's tilt from the vertical at landing",
           if_negative="the rod lands past the vertical, where it can jam on reversing"),
    Metric("lift_height", "m", "rise of the hinge from pick-up to the crank's axis"),
    Metric("lowering_depth", "m", "fall of the hinge from the crank's axis to landing"),
    cost("peak_lowering_speed", "m/s", "peak speed of the hinge while lowering"),
    cost("landing_speed", "m/s", "speed of the hinge at landing"),
    cost("peak_lowering_acceleration", "m/s^2", "peak acceleration while lowering"),
    cost("peak_speed", "m/s", "peak speed over all three stages"),
    cost("peak_acceleration", "m/s^2", "peak acceleration over all three stages"),
    cost("entry_acceleration_jump", "m/s^2", "step in acceleration (soft impact) on "
"entering the arc"),
    cost("exit_acceleration_jump", "m/s^2", "step in acceleration (soft impact) on "
"leaving the arc"),
    SPEED_JUMP,
    cost("pressure_angle", "deg", "largest angle between the rod and the guide"),
    benefit("least_advance", "m", "least travel of the hinge for a radian of the crank",
            if_negative="the hinge turns back on its way, so it overshoots an end"),
    ACCELERATION_JUMP,
    benefit("jam_margin", "deg", "end tilt minus the critical tilt",
            if_negative="the end angle is past the jam limit, so the rod may jam on reversing"),
    cost("peak_torque", "N m", "with gripper_mass: peak torque on the crank's shaft"),
    *(replace(x, meaning=f"with gripper_mass: {x.meaning}") for x in ENERGY_METRICS),
)

CONDITIONS = {
    "cannot_follow_arc": "the crank and rod cannot hold the hinge on the guide's arc",
    "starts_on_arc": "the start angle is past the arc's entry, so there is no lifting stage",
    "ends_on_arc": "the end angle comes before the arc's exit, so there is no lowering stage",
    "cannot_lift": "the rod cannot reach the guide somewhere in the lifting stage",
    "cannot_lower": "the rod cannot reach the guide somewhere in the lowering stage",
}

CURVES = (
    Curve("crank_angle", "deg", "crank angle, clockwise from straight down"),
    TIME_CURVE,
    Curve("stage", "", "1 lifting, 2 on the arc, 3 lowering"),
    Curve("x", "m", "hinge, to the right of the crank's axis"),
    Curve("y", "m", "hinge, above the crank's axis"),
    Curve("vx", "m/s", "hinge's velocity to the right", rate_of="x"),
    Curve("vy", "m/s", "hinge's velocity upwards", rate_of="y"),
    Curve("ax", "m/s^2", "hinge's acceleration to the right", rate_of="vx"),
    Curve("ay", "m/s^2", "hinge's acceleration upwards", rate_of="vy"),
    Curve("speed", "m/s", "speed of the hinge", plotted=True),
    Curve("acceleration", "m/s^2", "magnitude of the hinge's acceleration", plotted=True),
    Curve("torque", "N m", "with gripper_mass: torque that turns the crank on, clockwise",
          plotted=True),
    Curve("power", "W", "with gripper_mass: power at the crank's shaft"),
)
# fmt: on

_FORCES = ("peak_torque", *(metric.name for metric in ENERGY_METRICS), "torque", "power")
_NEEDS = dict.fromkeys(_FORCES, "gripper_mass")
_JOINT_CURVES = {"time": "time"} | {
    name: f"hinge.{name}" for name in ("x", "y", "vx", "vy", "ax", "ay", "speed", "acceleration")
}
_CRANK_ANGLES = {"start_angle", "end_angle", "arc_entry_angle", "arc_exit_angle", "jam_limit_angle"}
# Symbols for when the hinge enters the arc and leaves it. No name in a study starts with "#".
_ENTRY, _EXIT = "#entry_time", "#exit_time"

# `d` holds the parameters as symbols, in SI units and radians: `d.rod_length` is any design's rod.
d = symbols_for(PARAMETERS)

radius, sweep = d.guide_radius, d.end_angle - d.start_angle
# On the arc, the hinge is ahead of the crank by a fixed angle (law of cosines).
cos_lead = (radius**2 + d.crank_length**2 - d.rod_length**2) / (2 * radius * d.crank_length)
entry_angle = pi / 2 - acos(cos_lead)
straight = 2 * (d.crank_length + d.rod_length)  # each leg of the guide, longer than any reach


def _elements(variant: Variant) -> list[Element]:
    """The mechanism, with the crank pin A. Elements count angles counter-clockwise from +x."""
    pin_x, pin_y = -d.crank_length * sin(d.start_angle), -d.crank_length * cos(d.start_angle)
    pick_up = -radius, pin_y + sqrt(d.rod_length**2 - (pin_x + radius) ** 2)
    guide = Piece(length=straight), Piece(radius=radius, turn=-pi), Piece(length=straight)
    loads = Mass("_gripper", at="hinge", mass=d.gripper_mass), Gravity("_weight")
    return [
        Cycle("cycle", time=d.transfer_time),
        Ground("O", at=(0, 0)),
        Crank(
            "A",
            pivot="O",
            length=d.crank_length,
            start=-pi / 2 - d.start_angle,
            sweep=-sweep,
            law=LawChoice("law", (*LAWS, FREE), variant.free_points),
            **ramps_in(variant),
            shape_name=LAW_SHAPE,
        ),
        Track("hinge", at=pick_up, through=(-radius, -straight), angle=pi / 2, pieces=guide),
        Link("rod", joints=("A", "hinge"), length=d.rod_length),
        *(() if "gripper_mass" in variant.without else loads),
    ]


def _results(variant: Variant, m: Mechanism) -> NamedResults:
    """The results, from the solved mechanism `m`. `m["hinge.vy"]` is a curve over the transfer.

    `TIME` runs from 0 at pick-up to 1 at landing. A design fails where a margin is negative.
    """
    pin, hinge, travel = m.pose.places["A"], m.pose.places["hinge"], m["hinge.travel"]
    stage = where(travel > straight, where(travel > straight + pi * radius, 3, 2), 1)
    entry_time, exit_time = symbol(_ENTRY), symbol(_EXIT)

    # These two pick `value` during their stage, and `otherwise` outside it.
    def lifting(value: Real, otherwise: Real = 0) -> Real:
        return where(entry_time > TIME, value, otherwise)

    def lowering(value: Real, otherwise: Real = 0) -> Real:
        return where(exit_time < TIME, value, otherwise)

    # The sines of the rod's tilt, if it reaches each leg of the guide.
    tilt_up, tilt_down = (pin.x + radius) / d.rod_length, (pin.x - radius) / d.rod_length
    upright_up = lowest(lifting(1 - tilt_up**2, 1))  # the least squared cosine of that tilt
    upright_down = lowest(lowering(1 - tilt_down**2, 1))
    follows = m.conditions["hinge_locks"].margin
    lowers = upright_down - SINGULAR
    # The hinge's travel on a straight leg per radian of the crank, in m. The rod is rigid, so both
    # of its ends have the same velocity along it.
    advance = hinge.cross(pin) / abs(hinge.y - pin.y)
    ay = m["hinge.ay"]
    margins = {
        "cannot_follow_arc": 1 - cos_lead**2 - SINGULAR,
        "starts_on_arc": entry_angle - d.start_angle,
        "ends_on_arc": d.end_angle - entry_angle - pi,
        "cannot_lift": upright_up - SINGULAR,
    }
    # If the hinge locks although all of these hold, that counts as a failure to lower.
    locks_otherwise = minimum(*margins.values(), lowers, -follows) > 0
    margins["cannot_lower"] = where(locks_otherwise, follows, lowers)
    slowing = peak(lowering(ay))
    metrics = {
        "arc_entry_angle": entry_angle,
        "arc_exit_angle": entry_angle + pi,
        "jam_limit_angle": 3 * pi / 2
        + acos((radius + d.rod_length * sin(d.critical_tilt)) / d.crank_length),
        "end_tilt": asin(at_end(tilt_down, 1)),
        "jam_margin": asin(at_end(tilt_down, 1)) - d.critical_tilt,
        "lift_height": -at_start(hinge.y),
        "lowering_depth": -at_end(hinge.y, 1),
        "peak_lowering_speed": peak(lowering(m["hinge.vy"])),
        "landing_speed": at_end(m["hinge.speed"], 1),
        "peak_lowering_acceleration": slowing,
        "peak_speed": maximum(
            peak(lifting(m["hinge.vy"])),
            highest(lifting(0, lowering(0, m["hinge.speed"]))),
            peak(lowering(m["hinge.vy"])),
        ),
        "peak_acceleration": maximum(
            peak(lifting(ay)), highest(lifting(0, lowering(0, m["hinge.acceleration"]))), slowing
        ),
        # The 2 is the order of the derivative whose step is measured.
        "entry_acceleration_jump": step_of(m, "hinge", 2, Window(entry_time, ZERO)),
        "exit_acceleration_jump": step_of(m, "hinge", 2, Window(exit_time, ZERO)),
        "acceleration_jump": step_of(m, "hinge", 2),
        "speed_jump": maximum(at_start(m["hinge.speed"]), at_end(m["hinge.speed"], 1)),
        "pressure_angle": maximum(acos(sqrt(upright_up)), acos(sqrt(upright_down))),
        "least_advance": minimum(
            lowest(lifting(advance, at_start(advance))),
            lowest(lowering(advance, at_end(advance, 1))),
        ),
    }
    curves = {"crank_angle": d.start_angle + m["crank_angle"], "stage": stage}
    if "gripper_mass" not in variant.without:
        curves |= {"torque": -m["drive_torque"], "power": m["drive_power"]}
        metrics |= {"peak_torque": peak(m["drive_torque"]), **m.energies}
    # The times of the track's joins are known, so they need not be searched for.
    timeline = m.timeline()
    timeline = replace(timeline, breaks=[*timeline.breaks, entry_time, exit_time], switches=())
    jerks, joins = {"the crank": program_jerk(m, "A")}, _times_of_joins(m)
    return NamedResults(margins, metrics, curves, timeline=timeline, jerks=jerks, before=[joins])


def _times_of_joins(m: Mechanism) -> Measure:
    """When the hinge enters the arc and leaves it, in cycles, by inverting the crank's law."""
    angles = {_ENTRY: entry_angle, _EXIT: entry_angle + pi}
    shares = {
        k: clip((x - d.start_angle) / sweep, LAST_DIGITS, 1 - LAST_DIGITS)
        for k, x in angles.items()
    }
    times = {name: first_rise(m.schedule.progress - share) for name, share in shares.items()}
    calculation = Calculation(Timeline(samples=8), times)  # few suffice, since a law only rises
    return lambda designs: calculation(designs).numbers


class _Packer(Evaluator):
    is_upright = True

    def doubts(self, d: Designs) -> list[str]:
        """The packer's results are crank angles, but functions of curves take other angles."""
        found, reductions = super().doubts(d), self.description.reductions
        for each in reductions.values():
            names = (name for angle in each.expressions[1:] for name in angle.leaves("value"))
            used = behind(names, self.description.formulas)
            is_a_time = any(reductions[name].kind == "when" for name in used & reductions.keys())
            is_a_crank_angle = bool(used & _CRANK_ANGLES)
            if each.kind == "at" and (
                is_a_time or (is_a_crank_angle and "start_angle" not in used)
            ):
                found.append(
                    "metrics: at takes the crank's turn from start_angle, which is neither the "
                    "crank angle nor what when gives; write at(y, arc_exit_angle - start_angle)"
                )
            elif each.kind != "at" and is_a_crank_angle:
                found.append(
                    "metrics: during takes machine angles, with 360 deg for the whole transfer; "
                    "turn a crank angle into one with when(crank_angle, arc_exit_angle)"
                )
        return list(dict.fromkeys(found))

    def picture(self, designs: Designs, t: Array) -> list[shapes.Shape]:
        # The guide is cut to the part that the hinge uses. The gripper's size is for looks only.
        labels = {"O-A": "crank_length", "rod": "rod_length", "hinge": "hinge"}
        track, _, *others = self.mechanism.scene.draw(self.sized(designs), t, labels)
        at, size = self.trace(designs, t), designs.guide_radius.item()
        used = track.points.copy()
        used[0, [0, -1], 1] = np.ravel(self.trace(designs, np.array([[0.0, 1.0]]))["y"])
        gripper = shapes.block((at["x"], at["y"] - 0.2 * size), 0.3 * size, 0.4 * size)
        return [replace(track, points=used, label="guide_radius"), gripper, *others]


@cache
def _model(variant: Variant) -> Model:
    results, curves = partial(_results, variant), of_joints(CURVES, _JOINT_CURVES)
    return _Packer(Description(_elements(variant), results, tool="hinge", curves=curves)).model(
        "bottle_packer",
        summary="Lever packer: a crank leads a gripper up, over an arc and down into a crate",
        parameters=declared_in(variant, PARAMETERS, {}),
        metrics=declared_in(variant, METRICS, _NEEDS),
        conditions=CONDITIONS,
        curves=declared_in(variant, CURVES, _NEEDS),
        _variant=_model,
        _speed=set_by_times({"transfer_time": 1}),
        _needs=_NEEDS,
        _added_names=(
            "acceleration_jump",
            "jam_margin",
            "gripper_mass",
            *_FORCES,
            "ramp",
            "smoothing",
        ),
    )


MODEL = _model(Variant())
