"""Lever packer for bottles (Kryvoplias-Volodina, Kostin and Derenivska, 2026).

A crank about the origin leads the gripper's hinge, by a rod, along a fixed guide: up the line
x = -R, over a half circle, down the line x = +R. Crank angles count clockwise from straight down.
Time runs from 0 to 1 over the transfer.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np
from numpy import arccos, arcsin, pi, sin

from optikin.kinematics.linkage import (
    AHEAD,
    BEHIND,
    LEFT,
    MOTION,
    SINGULAR,
    Crank,
    Ground,
    Joint,
    Pin,
    Slider,
    solve,
)
from optikin.kinematics.survey import Survey, survey
from optikin.mechanism import shapes as drawing
from optikin.mechanism.metrics import SPEED_JUMP, Metric
from optikin.models.declaration import TIME, Curve, Model, Parameter, Results
from optikin.motion.laws import LAWS
from optikin.numerics.batch import Array, Designs, Value, columns, extended
from optikin.numerics.parts import largest, smallest

# fmt: off
PARAMETERS = (
    Parameter("crank_length", "m", "length of the crank", 0.2429, above=0, assumed=True),
    Parameter("rod_length", "m", "length of the rod", 0.0844, above=0, assumed=True),
    Parameter("guide_radius", "m", "radius of the guide's arc, half the transfer distance", 0.2,
              above=0, assumed=True),
    Parameter("start_angle", "deg", "crank angle at pick-up", 42, at_least=-90, at_most=180),
    Parameter("end_angle", "deg", "crank angle at landing", 303, at_least=90, at_most=450),
    Parameter("transfer_time", "s", "time from pick-up to landing", 3.0, above=0, assumed=True),
    Parameter("law", "", "motion law of the crank", "constant", choices=tuple(LAWS)),
    Parameter("critical_tilt", "deg", "tilt of the rod from which it still reverses safely", 2.5,
              at_least=0, below=90),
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
    Metric("peak_lowering_speed", "m/s", "peak speed of the hinge while lowering"),
    Metric("landing_speed", "m/s", "speed of the hinge at landing"),
    Metric("peak_lowering_acceleration", "m/s^2", "peak acceleration while lowering"),
    Metric("peak_speed", "m/s", "peak speed over all three stages"),
    Metric("peak_acceleration", "m/s^2", "peak acceleration over all three stages"),
    Metric("entry_acceleration_jump", "m/s^2", "soft impact on entering the arc"),
    Metric("exit_acceleration_jump", "m/s^2", "soft impact on leaving the arc"),
    SPEED_JUMP,
    Metric("pressure_angle", "deg", "largest angle between the rod and the guide"),
    Metric("least_advance", "m", "least travel of the hinge for a radian of the crank",
           if_negative="the hinge turns back on its way, so it overshoots an end"),
)

CURVES = (
    Curve("crank_angle", "deg", "crank angle, clockwise from straight down"),
    TIME,
    Curve("stage", "", "1 lifting, 2 on the arc, 3 lowering"),
    Curve("x", "m", "hinge, to the right of the crank's axis"),
    Curve("y", "m", "hinge, above the crank's axis"),
    Curve("vx", "m/s", "hinge's velocity to the right", rate_of="x"),
    Curve("vy", "m/s", "hinge's velocity upwards", rate_of="y"),
    Curve("ax", "m/s^2", "hinge's acceleration to the right", rate_of="vx"),
    Curve("ay", "m/s^2", "hinge's acceleration upwards", rate_of="vy"),
    Curve("speed", "m/s", "speed of the hinge", plotted=True),
    Curve("acceleration", "m/s^2", "magnitude of the hinge's acceleration", plotted=True),
)
# fmt: on

LIFTING, ARC, LOWERING = 1, 2, 3


def _staged(d: Designs) -> Designs:
    """Add the crank angles and the times at which the stages change."""
    radius, crank = d.guide_radius, d.crank_length
    cos_lead = (radius**2 + crank**2 - d.rod_length**2) / (2 * radius * crank)
    entry = pi / 2 - arccos(cos_lead)
    sweep = d.end_angle - d.start_angle
    law = LAWS[d.law]
    return extended(
        d,
        cos_lead=cos_lead,
        entry=entry,
        sweep=sweep,
        entry_time=law.time_at((entry - d.start_angle) / sweep),
        exit_time=law.time_at((entry + pi - d.start_angle) / sweep),
    )


def _motion(d: Designs, t: Array, stage: int) -> dict[str, Array]:
    turn = LAWS[d.law](t).scaled(-d.sweep, d.transfer_time)
    radius, rod = d.guide_radius, d.rod_length
    hinges: dict[int, Joint] = {
        LIFTING: Slider("A", rod, (-radius, 0), pi / 2, AHEAD),
        ARC: Pin(("A", "O"), (rod, radius), LEFT),
        LOWERING: Slider("A", rod, (radius, 0), pi / 2, BEHIND),
    }
    crank = Crank("O", d.crank_length, turn, start=-pi / 2 - d.start_angle)
    joints: dict[str, Joint] = {"O": Ground(0, 0), "A": crank, "B": hinges[stage]}
    pose = solve(joints, {"A": "x y", "B": f"{MOTION} speed acceleration closure lean"})
    a, b = pose["A"], pose["B"]
    return vars(b) | {
        "crank_angle": d.start_angle - turn.position,
        "pin_x": a.x,
        "pin_y": a.y,
        # On a straight part: the rod's line of action about the axis, over its slope.
        "advance": (a.y * b.x - a.x * b.y) / np.abs(b.y - a.y),
    }


def _stage(d: Designs, stage: int, start: Value, end: Value) -> Survey:
    breaks = np.clip(np.array(LAWS[d.law].breaks)[:, None], start, end).T
    if stage == ARC:
        return survey(
            partial(_motion, stage=ARC), d, breaks, highest=["speed", "acceleration"], samples=64
        )
    curves = partial(_motion, stage=stage)
    return survey(curves, d, breaks, lowest=["closure", "advance"], both=["vy", "ay"], samples=96)


def _jump(before: Survey, after: Survey) -> Array:
    ax, ay = (after.samples[name][:, 0] - before.samples[name][:, -1] for name in ("ax", "ay"))
    return np.hypot(ax, ay)


def _evaluate(d: Designs) -> Results:
    d = _staged(d)
    lifting = _stage(d, LIFTING, 0, d.entry_time)
    arc = _stage(d, ARC, d.entry_time, d.exit_time)
    lowering = _stage(d, LOWERING, d.exit_time, 1)
    start = _motion(columns(d), np.zeros((1, 1)), LIFTING)
    end = _motion(columns(d), np.ones((1, 1)), LOWERING)
    critical_reach = d.guide_radius + d.rod_length * sin(d.critical_tilt)
    down, up = -lowering.low["ay"], lowering.high["ay"]
    return {
        "cannot_follow_arc": 1 - d.cos_lead**2 - SINGULAR,
        "starts_on_arc": d.entry - d.start_angle,
        "ends_on_arc": d.end_angle - d.entry - pi,
        "cannot_lift": lifting.low["closure"] - SINGULAR,
        "cannot_lower": lowering.low["closure"] - SINGULAR,
        "arc_entry_angle": d.entry,
        "arc_exit_angle": d.entry + pi,
        "jam_limit_angle": 3 * pi / 2 + arccos(critical_reach / d.crank_length),
        "end_tilt": -arcsin(end["lean"][:, 0]),
        "lift_height": -start["y"][:, 0],
        "lowering_depth": -end["y"][:, 0],
        "peak_lowering_speed": lowering.peak("vy"),
        "landing_speed": end["speed"][:, 0],
        "peak_lowering_acceleration": largest(down, up),
        "peak_speed": largest(lifting.peak("vy"), arc.high["speed"], lowering.peak("vy")),
        "peak_acceleration": largest(
            lifting.high["ay"], -lifting.low["ay"], arc.high["acceleration"], down, up
        ),
        "entry_acceleration_jump": _jump(lifting, arc),
        "exit_acceleration_jump": _jump(arc, lowering),
        "speed_jump": largest(start["speed"][:, 0], end["speed"][:, 0]),
        "pressure_angle": largest(
            *(arccos(np.sqrt(stage.low["closure"])) for stage in (lifting, lowering))
        ),
        "least_advance": smallest(lifting.low["advance"], lowering.low["advance"]),
    }


def _trace(d: Designs, t: Array) -> Mapping[str, Value]:
    d = _staged(d)
    stage = 1 + (t > d.entry_time).astype(int) + (t > d.exit_time)
    stages = [_motion(d, t, number) for number in (LIFTING, ARC, LOWERING)]
    curves = {name: np.choose(stage - 1, [part[name] for part in stages]) for name in stages[0]}
    return curves | {"time": t * d.transfer_time, "stage": stage}


def _draw(d: Designs, t: Array) -> list[drawing.Shape]:
    at, radius = _trace(d, t), d.guide_radius.item()
    crank_pin, hinge = (at["pin_x"], at["pin_y"]), (at["x"], at["y"])
    arc = np.linspace(pi, 0, 361)
    ends = np.ravel(_trace(d, np.array([[0.0, 1.0]]))["y"])
    x = np.r_[-radius, radius * np.cos(arc), radius]
    y = np.r_[ends[0], radius * sin(arc), ends[1]]
    return [
        drawing.curve("guide", (x, y), "guide_radius"),
        drawing.block((at["x"], at["y"] - 0.2 * radius), 0.3 * radius, 0.4 * radius),
        drawing.link((0, 0), crank_pin, label="crank_length"),
        drawing.link(crank_pin, hinge, label="rod_length"),
        drawing.pivot((0, 0)),
        drawing.pin(crank_pin),
        drawing.pin(hinge, "hinge"),
    ]


MODEL = Model(
    "bottle_packer",
    summary="Lever packer: a crank leads a gripper up, over an arc and down into a crate",
    parameters=PARAMETERS,
    metrics=METRICS,
    conditions={
        "cannot_follow_arc": "the crank and rod cannot hold the hinge on the guide's arc",
        "starts_on_arc": "the start angle is past the arc's entry, so there is no lifting stage",
        "ends_on_arc": "the end angle comes before the arc's exit, so there is no lowering stage",
        "cannot_lift": "the rod cannot reach the guide somewhere in the lifting stage",
        "cannot_lower": "the rod cannot reach the guide somewhere in the lowering stage",
    },
    evaluate=_evaluate,
    curves=CURVES,
    trace=_trace,
    draw=_draw,
)
