"""Six-bar distributor of a tobacco leaf stacker.

Two conveyors hang from O2 (the origin) and O3 and swing; leaves leave between their lower ends C
and E. A crank at O1 turns clockwise from pointing left. Its pin A drives B on the near conveyor
through a rod, and a tie joins C to E.
"""

from collections.abc import Mapping
from types import SimpleNamespace

import numpy as np
from numpy import arccos, pi, sqrt

from optikin.kinematics.linkage import (
    LEFT,
    MOTION,
    RIGHT,
    SINGULAR,
    Crank,
    Ground,
    Joint,
    Pin,
    Point,
    Pose,
    solve,
)
from optikin.kinematics.survey import shares_between, survey
from optikin.mechanism import shapes as drawing
from optikin.mechanism.metrics import Metric
from optikin.models.declaration import TIME, Curve, Model, Parameter, Results
from optikin.motion.laws import steady
from optikin.numerics.batch import Array, Designs, Value
from optikin.numerics.parts import smallest

STRIPS = 10

# fmt: off
PARAMETERS = (
    Parameter("crank_length", "m", "crank, O1 to A", 0.1, above=0, assumed=True),
    Parameter("crank_offset_x", "m", "O1 to the left of O2", 0.6, assumed=True),
    Parameter("crank_offset_y", "m", "O1 below O2", 0.35, assumed=True),
    Parameter("rod_length", "m", "rod, A to B", 0.6, above=0, assumed=True),
    Parameter("rocker_arm", "m", "O2 to B, along the near conveyor", 0.35, above=0, assumed=True),
    Parameter("near_length", "m", "near conveyor, O2 to C", 1.0, above=0, assumed=True),
    Parameter("tie_length", "m", "tie, C to E", 0.1, above=0, assumed=True),
    Parameter("far_length", "m", "far conveyor, O3 to E", 1.0, above=0, assumed=True),
    Parameter("pivot_spacing", "m", "O2 to O3", 0.2, above=0, assumed=True),
    Parameter("crank_speed", "rpm", "speed of the crank", 20, above=0, assumed=True),
    Parameter("container_width", "m", "width of the container, centred under the sweep", 0.6,
              above=0, assumed=True),
)

METRICS = (
    Metric("sweep_width", "m", "horizontal travel of the outlet"),
    Metric("sweep_centre", "m", "middle of that travel, to the right of O2"),
    Metric("outlet_peak_speed", "m/s", "peak speed of the outlet"),
    Metric("outlet_peak_acceleration", "m/s^2", "peak acceleration of the outlet"),
    Metric("min_transmission_angle", "deg", "least acute angle between the bars at B and at E"),
    Metric("fill_unevenness", "",
           f"standard deviation over mean of the time spent over {STRIPS} strips of the container"),
    Metric("missed_share", "", "share of the time that the outlet is outside the container"),
    Metric("conveyor_gap", "m", "least distance between the conveyors' centre lines",
           if_negative="the conveyors cross"),
)

CURVES = (
    Curve("crank_angle", "deg", "crank angle, clockwise from pointing left"),
    TIME,
    Curve("outlet_x", "m", "outlet, to the right of O2"),
    Curve("outlet_y", "m", "outlet, above O2"),
    Curve("outlet_vx", "m/s", "outlet's velocity to the right", rate_of="outlet_x"),
    Curve("outlet_vy", "m/s", "outlet's velocity upwards", rate_of="outlet_y"),
    Curve("outlet_ax", "m/s^2", "outlet's acceleration to the right", rate_of="outlet_vx"),
    Curve("outlet_ay", "m/s^2", "outlet's acceleration upwards", rate_of="outlet_vy"),
    Curve("outlet_speed", "m/s", "speed of the outlet", plotted=True),
    Curve("outlet_acceleration", "m/s^2", "magnitude of the outlet's acceleration", plotted=True),
    Curve("gamma1", "deg", "angle from the rod to the velocity of A"),
    Curve("gamma2", "deg", "90 degrees less the angle at B", plotted=True),
    Curve("gamma3", "deg", "90 degrees less the angle at C"),
    Curve("gamma4", "deg", "the angle at E less 90 degrees", plotted=True),
)
# fmt: on


def _pose(d: Designs, angle: Array, wanted: Mapping[str, str]) -> Pose:
    joints: dict[str, Joint] = {
        "O1": Ground(-d.crank_offset_x, -d.crank_offset_y),
        "O2": Ground(0, 0),
        "O3": Ground(d.pivot_spacing, 0),
        "A": Crank("O1", d.crank_length, steady(angle).scaled(-1), start=pi, rate=d.crank_speed),
        "B": Pin(("O2", "A"), (d.rocker_arm, d.rod_length), LEFT),
        "C": Point(("O2", "B"), d.near_length),
        "E": Pin(("C", "O3"), (d.tie_length, d.far_length), RIGHT),
        "outlet": Point(("C", "E"), d.tie_length / 2),
    }
    return solve(joints, wanted)


def _gap(d: Designs, c: SimpleNamespace, e: SimpleNamespace) -> Array:
    """The distance between the segments O2 C and O3 E, negative if they cross."""
    o3, near, far = d.pivot_spacing, d.near_length, d.far_length
    # Each end in the other conveyor's frame: along it, and to its left.
    ux, uy, wx, wy = c.x / near, c.y / near, (e.x - o3) / far, e.y / far
    ends = (
        (e.x * ux + e.y * uy, e.y * ux - e.x * uy, near),
        (o3 * ux, -o3 * uy, near),
        ((c.x - o3) * wx + c.y * wy, c.y * wx - (c.x - o3) * wy, far),
        (-o3 * wx, o3 * wy, far),
    )
    squares = [(along - along.clip(0, length)) ** 2 + left**2 for along, left, length in ends]
    least = np.minimum(np.minimum(*squares[:2]), np.minimum(*squares[2:]))
    crossed = (ends[0][1] * ends[1][1] < 0) & (ends[2][1] * ends[3][1] < 0)
    return sqrt(least) * (1 - 2 * crossed)


def _motion(d: Designs, angle: Array) -> dict[str, Array]:
    wanted = {"B": "lean", "C": "x y", "E": "x y lean", "outlet": "x speed acceleration"}
    pose = _pose(d, angle, wanted)
    outlet = pose["outlet"]
    return {
        "cos_b": pose["B"].lean,
        "cos_e": pose["E"].lean,
        "x": outlet.x,
        "speed^2": outlet.speed**2,  # smooth where the outlet turns back, unlike the speed
        "acceleration^2": outlet.acceleration**2,
        "gap": _gap(d, pose["C"], pose["E"]),
    }


def _evaluate(d: Designs) -> Results:
    turn = survey(
        _motion,
        d,
        [0, 2 * pi],
        highest=["speed^2", "acceleration^2"],
        lowest=["gap"],
        both=["cos_b", "cos_e", "x"],
    )
    centre = (turn.high["x"] + turn.low["x"]) / 2
    edges = centre[:, None] + d.container_width[:, None] * np.linspace(-0.5, 0.5, STRIPS + 1)
    fill = shares_between(turn.samples["x"], edges)
    cosines = [side for at in ("cos_b", "cos_e") for side in (turn.high[at], -turn.low[at])]
    return {
        "rod_cannot_close": 1 - SINGULAR / 2 - turn.peak("cos_b"),
        "tie_cannot_close": 1 - SINGULAR / 2 - turn.peak("cos_e"),
        "sweep_width": turn.span("x"),
        "sweep_centre": centre,
        "outlet_peak_speed": sqrt(turn.high["speed^2"]),
        "outlet_peak_acceleration": sqrt(turn.high["acceleration^2"]),
        "min_transmission_angle": smallest(*map(arccos, cosines)),
        "fill_unevenness": fill.std(axis=1) / fill.mean(axis=1),
        "missed_share": np.maximum(1 - fill.sum(axis=1), 0).round(12),
        "conveyor_gap": turn.low["gap"],
    }


def _trace(d: Designs, t: Array) -> Mapping[str, Value]:
    wanted = {"A": "x y vx vy", "B": "x y lean", "C": "x y", "E": "x y lean"}
    pose = _pose(d, 2 * pi * t, wanted | {"outlet": f"{MOTION} speed acceleration"})
    a, b, c, e = (pose[name] for name in "ABCE")
    cos_c = -(c.x * (e.x - c.x) + c.y * (e.y - c.y)) / (d.near_length * d.tie_length)
    return {f"outlet_{name}": value for name, value in vars(pose["outlet"]).items()} | {
        "crank_angle": 2 * pi * t,
        "time": 2 * pi * t / d.crank_speed,
        "gamma1": np.angle((a.vx + 1j * a.vy) / (b.x - a.x + 1j * (b.y - a.y))),
        "gamma2": pi / 2 - arccos(b.lean),
        "gamma3": pi / 2 - arccos(cos_c),
        "gamma4": arccos(e.lean) - pi / 2,
    }


def _draw(d: Designs, t: Array) -> list[drawing.Shape]:
    at = _pose(d, 2 * pi * t, dict.fromkeys(["O1", "O2", "O3", *"ABCE", "outlet"], "x y"))
    outlet, half = at["outlet"], d.container_width / 2
    centre, rim = (outlet.x.max() + outlet.x.min()) / 2, outlet.y.min() - 0.12 * d.near_length
    floor = rim - 0.2 * d.near_length
    walls = (
        (centre - half, rim),
        (centre - half, floor),
        (centre + half, floor),
        (centre + half, rim),
    )
    return [
        drawing.guide(*walls, label="container_width"),
        drawing.curve("path", outlet),
        drawing.link(at["O1"], at["A"]),
        drawing.link(at["A"], at["B"], label="rod_length"),
        drawing.link(at["O2"], at["B"], at["C"]),
        drawing.link(at["C"], at["E"]),
        drawing.link(at["O3"], at["E"], label="far_length"),
        *(drawing.pivot(at[name], name) for name in ("O1", "O2", "O3")),
        *(drawing.pin(at[name], name) for name in "ABCE"),
    ]


MODEL = Model(
    "leaf_distributor",
    summary="Leaf stacker: a six-bar swings two conveyors to fill a container evenly",
    parameters=PARAMETERS,
    metrics=METRICS,
    conditions={
        "rod_cannot_close": "joint B cannot close, or is singular, somewhere in the crank's turn",
        "tie_cannot_close": "joint E cannot close, or is singular, somewhere in the crank's turn",
    },
    evaluate=_evaluate,
    curves=CURVES,
    trace=_trace,
    draw=_draw,
)
