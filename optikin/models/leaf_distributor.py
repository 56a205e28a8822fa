"""Six-bar distributor of a tobacco leaf stacker.

Two conveyors hang from O2 (the origin) and O3 and swing; leaves leave between their lower ends C
and E. A crank at O1 turns clockwise from pointing left. Its pin A drives B on the near conveyor
through a rod, and a tie joins C to E.
"""

from functools import cache, partial
from math import pi
from typing import Any

import numpy as np

from optikin._batch import Array, Designs
from optikin.cycle.calculation import Calculation
from optikin.cycle.reductions import highest, lowest, peak, span
from optikin.cycle.sampled import shares_below
from optikin.evaluation.declaration import Curve, Model, Parameter, Variant
from optikin.evaluation.description import Description, NamedResults
from optikin.evaluation.evaluator import Evaluator
from optikin.geometry import shapes
from optikin.mechanism.core.keys import LEFT, RIGHT
from optikin.mechanism.core.metrics import Metric, benefit, cost
from optikin.mechanism.core.outputs import SINGULAR
from optikin.mechanism.elements.joints.crank import Crank
from optikin.mechanism.elements.joints.ground import Ground
from optikin.mechanism.elements.joints.pin import Pin
from optikin.mechanism.elements.joints.point import Point
from optikin.mechanism.mechanism import Mechanism
from optikin.models.common import TIME_CURVE, declared_in, of_joints, set_by_speed, symbols_for
from optikin.symbolic.functions import acos, clip, maximum, minimum, sqrt, where
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import ORIGIN, Vector

_SAMPLES = 360  # positions of the outlet in one turn of the crank
_PLACES = 400  # points across the container; the unevenness is then right to 5e-4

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
    STREAM_WIDTH := Parameter("stream_width", "m", "width of the falling stream of leaves", 0.08,
                              above=0, assumed=True),
)

METRICS = (
    Metric("sweep_width", "m", "horizontal travel of the outlet"),
    Metric("sweep_centre", "m", "middle of that travel, to the right of O2"),
    cost("outlet_peak_speed", "m/s", "peak speed of the outlet"),
    cost("outlet_peak_acceleration", "m/s^2", "peak acceleration of the outlet"),
    benefit("min_transmission_angle", "deg", "least acute angle between the bars at B and at E"),
    cost("fill_unevenness", "",
         "standard deviation of the deposit across the container, over its mean"),
    cost("missed_share", "", "share of the leaves that fall outside the container"),
    benefit("conveyor_gap", "m", "least distance between the conveyors' centre lines",
            if_negative="the conveyors cross"),
)

CONDITIONS = {
    "rod_cannot_close": "joint B cannot close, or is singular, somewhere in the crank's turn",
    "tie_cannot_close": "joint E cannot close, or is singular, somewhere in the crank's turn",
}

CURVES = (
    Curve("crank_angle", "deg", "crank angle, clockwise from pointing left"),
    TIME_CURVE,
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

_JOINT_CURVES = {"crank_angle": "crank_angle", "time": "time"} | {
    x.name: x.name.replace("_", ".") for x in CURVES if x.name.startswith("outlet")
}

# `d` holds the parameters as symbols, in SI units and radians: `d.rod_length` is any design's rod.
d = symbols_for(PARAMETERS)


ELEMENTS = (
    Ground("O1", at=(-d.crank_offset_x, -d.crank_offset_y)),
    Ground("O2", at=(0, 0)),
    Ground("O3", at=(d.pivot_spacing, 0)),
    Crank("A", pivot="O1", length=d.crank_length, start=pi, speed=-d.crank_speed),
    Pin("B", ends=("O2", "A"), lengths=(d.rocker_arm, d.rod_length), side=LEFT),
    Point("C", on=("O2", "B"), along=d.near_length),
    Pin("E", ends=("C", "O3"), lengths=(d.tie_length, d.far_length), side=RIGHT),
    Point("outlet", on=("C", "E"), along=d.tie_length / 2),
)


def _cosine(first: Real, second: Real, third: Vector) -> Real:
    """The cosine of the angle between two bars whose far ends are `third` apart (law of cosines).

    Its magnitude is over 1 where the bars cannot meet.
    """
    return (first**2 + second**2 - third.square) / (2 * first * second)


def _gap(c: Vector, e: Vector) -> Real:
    """The distance between the segments O2 C and O3 E, negative if they cross."""
    o3 = Vector(d.pivot_spacing, 0)
    near, far = c / d.near_length, (e - o3) / d.far_length
    # Each end in the other conveyor's axes. They cross if each has ends on both sides of the other.
    ends = [(x.seen_along(near), d.near_length) for x in (e, o3)]
    ends += [((x - o3).seen_along(far), d.far_length) for x in (c, ORIGIN)]
    least = minimum(*((x.x - clip(x.x, 0, length)) ** 2 + x.y**2 for x, length in ends))
    apart = maximum(ends[0][0].y * ends[1][0].y, ends[2][0].y * ends[3][0].y)
    return where(apart < 0, -sqrt(least), sqrt(least))


def _results(variant: Variant, m: Mechanism) -> NamedResults:
    """The results, from the solved mechanism `m`. `m["outlet.x"]` is a curve over one turn.

    `a`, `b`, `c` and `e` are the joints' positions in m. A design fails where a margin is negative.
    """
    a, b, c, e, o3 = (m.pose.places[joint] for joint in ("A", "B", "C", "E", "O3"))
    cos_b = _cosine(d.rocker_arm, d.rod_length, a)
    cos_e = _cosine(d.tie_length, d.far_length, c - o3)
    x = m["outlet.x"]
    # The transmission angles at B and at E are least where the bars are most folded or stretched.
    angles = [acos(x) for cosine in (cos_b, cos_e) for x in (highest(cosine), -lowest(cosine))]
    margins = {
        "rod_cannot_close": 1 - SINGULAR / 2 - peak(cos_b),
        "tie_cannot_close": 1 - SINGULAR / 2 - peak(cos_e),
    }
    metrics = {
        "sweep_width": span(x),
        "sweep_centre": (highest(x) + lowest(x)) / 2,
        "outlet_peak_speed": highest(m["outlet.speed"]),
        "outlet_peak_acceleration": highest(m["outlet.acceleration"]),
        "min_transmission_angle": minimum(*angles),
        "conveyor_gap": lowest(_gap(c, e)),
    }
    curves = {
        "gamma1": a.rate().seen_along(b - a).angle,
        "gamma2": pi / 2 - acos(cos_b),
        "gamma3": pi / 2 - acos(-c.dot(e - c) / (d.near_length * d.tie_length)),
        "gamma4": acos(cos_e) - pi / 2,
    }
    whole = [name for name in metrics if name != "min_transmission_angle"]
    period = 1 / m.clock.per_second(1.0)  # seconds for a turn, at the speed of the moment
    filling = partial(_filling, variant, m.calculation(curves={"x": x, "period": period}))
    return NamedResults(margins, metrics, curves, whole, after=[filling])


def _filling(variant: Variant, outlet: Calculation, designs: Designs) -> dict[str, Array]:
    """How evenly the container fills, from the outlet's x, weighted by the time spent there."""
    x, weight = outlet(designs).at(np.linspace(0, 1, _SAMPLES + 1)[None]).values()
    stream: Any = (
        STREAM_WIDTH.default if "stream_width" in variant.without else designs.stream_width
    )
    # Leaves fall on a place while the outlet is within half the stream's width of it.
    step = designs.container_width / _PLACES
    first = designs.sweep_centre - (designs.container_width - step) / 2
    beyond, before = (
        shares_below(x, weight, first + way * stream / 2, step, _PLACES) for way in (1, -1)
    )
    deposit = beyond - before
    missed = _missed(x, designs.sweep_centre, designs.container_width, stream)
    return {
        "fill_unevenness": deposit.std(axis=1) / deposit.mean(axis=1),
        "missed_share": np.average(missed[:, 1:], axis=1, weights=weight[:, 1:]),
    }


def _missed(x: Array, centre: Array, width: Array, stream: Any) -> Array:
    """The share of the stream that is beyond either wall, at each position `x` of the outlet."""
    stream = np.reshape(stream, (-1, 1))
    # In widths of the stream: how far the outlet is off centre, and may be before leaves miss.
    off, room = (x - centre[:, None]) / stream, (width[:, None] / stream - 1) / 2
    return (off - room).clip(0, 1) + (-room - off).clip(0, 1)


class _Distributor(Evaluator):
    is_upright = True

    def picture(self, designs: Designs, t: Array) -> list[shapes.Shape]:
        # The container's depth, and its distance below the outlet, are for looks only.
        labels = {joint: joint for joint in ("O1", "O2", "O3", *"ABCE")}
        labels |= {"A-B": "rod_length", "O3-E": "far_length"}
        at, half = self.trace(designs, t), designs.container_width / 2
        x, y = np.asarray(at["outlet_x"]), np.asarray(at["outlet_y"])
        centre, rim = (x.max() + x.min()) / 2, y.min() - 0.12 * designs.near_length
        bottom = rim - 0.2 * designs.near_length
        left, right = centre - half, centre + half
        walls = (left, rim), (left, bottom), (right, bottom), (right, rim)
        return [
            shapes.guide(*walls, label="container_width"),
            *self.mechanism.scene.draw(self.sized(designs), t, labels),
        ]


@cache
def _model(variant: Variant) -> Model:
    curves = of_joints(CURVES, _JOINT_CURVES)
    return _Distributor(Description(ELEMENTS, partial(_results, variant), curves=curves)).model(
        "leaf_distributor",
        summary="Leaf stacker: a six-bar swings two conveyors to fill a container evenly",
        parameters=declared_in(variant, PARAMETERS, {}),
        metrics=METRICS,
        conditions=CONDITIONS,
        curves=CURVES,
        _variant=_model,
        _speed=set_by_speed("crank_speed", "rpm"),
        _added_names=("stream_width",),
    )


MODEL = _model(Variant())
