"""Horizontal bottle loader (Kovalev, Sokolenko and Storishko).

A chain carries forks round a sprocket without tilting them. The bottles lie in the forks' V and
stay put while |ax| <= f' (g + ay), with f' = f / cos(fork_angle). The chain is a polygon, so the
driven sprocket turns unevenly although its driver does not.

Throughout, `d` holds the parameters in SI units and radians. The fork is at the angle p from the
top of the driven sprocket, which has the speed w in rad/s and the acceleration e in rad/s^2.
"""

from math import inf, nan, pi

import numpy as np

from optikin._batch import GRAVITY, Array, Designs, extended
from optikin.cycle.calculation import Calculation
from optikin.cycle.reductions import Timeline, highest, peak, span
from optikin.evaluation.declaration import Curve, Parameter
from optikin.evaluation.description import Description, NamedResults
from optikin.evaluation.evaluator import Evaluator
from optikin.geometry import shapes
from optikin.mechanism.core.metrics import Metric, benefit, cost
from optikin.mechanism.mechanism import Mechanism
from optikin.models.common import TIME_CURVE, Equations, set_by_speed, symbols_for
from optikin.symbolic.functions import asin, cos, floor, maximum, minimum, sin, sqrt, where
from optikin.symbolic.graph import TIME, ZERO, Real

# fmt: off
PARAMETERS = (
    Parameter("teeth", "", "teeth on each sprocket", 20, whole=True, at_least=3, assumed=True),
    Parameter("chain_pitch", "m", "pitch of the chain", 0.0381, above=0, assumed=True),
    Parameter("chain_speed", "m/s", "mean speed of the chain", 0.3, above=0, assumed=True),
    Parameter("friction", "", "friction coefficient of a bottle on the fork", 0.3,
              above=0, assumed=True),
    Parameter("fork_angle", "deg", "slope of each side of the fork's V", 30,
              at_least=0, below=90, assumed=True),
    Parameter("span_offset", "", "by how much of a pitch the taut span differs from a whole number "
"of pitches", 0.0,
              at_least=0, at_most=0.5, assumed=True),
    Parameter("centre_distance", "m", "distance between the sprockets' axes", 1.5,
              above=0, assumed=True),
)

METRICS = (
    cost("sprocket_radius", "m", "pitch radius of a sprocket"),
    benefit("slip_margin", "m/s^2", "acceleration in reserve before a bottle slips: the least f'(g "
"+ ay) - |ax| over the cycle",
            if_negative="the bottles slip in the forks"),
    benefit("max_chain_speed", "m/s", "chain speed at which the slip margin is zero"),
    Metric("liftoff_angular_speed", "rad/s", "sprocket speed at which bottles lift off at the top"),
    benefit("max_start_acceleration", "rad/s^2",
            "sprocket acceleration permitted from rest, wherever the fork stands"),
    cost("cycle_time", "s", "time for a fork to go once round the chain"),
    cost("speed_ripple", "", "driven sprocket's range of speed over its mean"),
    cost("peak_sprocket_acceleration", "rad/s^2", "driven sprocket's peak acceleration"),
)

CURVES = (
    Curve("angle", "deg", "fork's angle from the top of the driven sprocket"),
    TIME_CURVE,
    Curve("sprocket_speed", "rad/s", "driven sprocket's speed", rate_of="angle", plotted=True),
    Curve("sprocket_acceleration", "rad/s^2", "driven sprocket's acceleration",
          rate_of="sprocket_speed", plotted=True),
    Curve("permitted_max", "rad/s^2", "greatest sprocket acceleration at which the bottles do not "
"slip",
          plotted=True),
    Curve("permitted_min", "rad/s^2", "least sprocket acceleration at which they do not slip; "
"undefined where there is no bound",
          plotted=True, _unbounded=True),
    Curve("slip_margin", "m/s^2", "f'(g + ay) - |ax|", plotted=True),
)
# fmt: on

_SAMPLES = 32  # in a tooth period


def _sized(d: Designs) -> Designs:
    """The designs, or their symbols, with the dimensions that follow from the parameters."""
    half_tooth = pi / d.teeth
    radius = d.chain_pitch / (2 * sin(half_tooth))  # one pitch is a chord of the pitch circle
    # The share of the driver's tooth period at which the driven sprocket's leading pin changes.
    change = 0.5 + asin((0.5 - d.span_offset) * d.chain_pitch / radius) / (2 * half_tooth)
    return extended(
        d,
        half_tooth=half_tooth,
        radius=radius,
        change=where(d.span_offset > 0, change, 1.0),
        driver_speed=2 * half_tooth * d.chain_speed / d.chain_pitch,
        grip=d.friction / cos(d.fork_angle),  # f', the friction of a wedge in its groove
    )


def _driven(d: Designs, tooth: Real) -> tuple[Real, Real, Real]:
    """The driven sprocket's angle, speed and acceleration, `tooth` (0 to 1) through a tooth.

    The taut span is rigid and taken as level, so the leading pins of the driver (1) and the driven
    sprocket (2) move equally along it: w1 cos1 = w2 cos2 (the chain's polygon effect).
    """
    changed = where(tooth > d.change, 1.0, 0.0)
    sin1 = sin((2 * tooth - 1) * d.half_tooth)  # sines of the leading pins' angles from the top
    sin2 = sin1 + (d.span_offset - changed) * d.chain_pitch / d.radius
    cos1, cos2 = sqrt(1 - sin1**2), sqrt(1 - sin2**2)
    w1 = d.driver_speed
    w2 = w1 * (cos1 / cos2)
    return asin(sin2) + 2 * d.half_tooth * changed, w2, (w2**2 * sin2 - w1**2 * sin1) / cos2


def _demand(d: Designs, w: Real, e: Real, way: int) -> tuple[Real, Real]:
    """The (A, B) for which way * ax - f' ay = radius * (A sin p + B cos p), in 1/s^2.

    In circular motion, ax = radius (e cos p - w^2 sin p) and ay = -radius (e sin p + w^2 cos p).
    `way` is 1 or -1, for the two directions of slip. A bottle slips where way * ax - f' ay > f' g.
    """
    return d.grip * e - way * w**2, d.grip * w**2 + way * e


def _over_a_tooth(d: Designs) -> Calculation:
    """The metrics over one tooth period, during which `TIME` runs from 0 to 1."""
    _, w, e = _driven(d, TIME)
    worst = []
    for way in (1, -1):
        a, b = _demand(d, w, e, way)
        # The maximum of A sin p + B cos p for p from 0 to 90 degrees: inside, or at an end.
        worst.append(where(minimum(a, b) > 0, sqrt(a * a + b * b), maximum(a, b)))
    demand, hold = d.radius * highest(maximum(*worst)), d.grip * GRAVITY
    numbers = {
        "sprocket_radius": d.radius,
        "slip_margin": hold - demand,
        "max_chain_speed": d.chain_speed * sqrt(hold / demand),  # the demand goes as speed^2
        "liftoff_angular_speed": sqrt(GRAVITY / d.radius),  # where radius * w^2 = g
        "max_start_acceleration": hold / (d.radius * sqrt(1 + d.grip**2)),  # worst at atan f'
        "cycle_time": (2 * d.centre_distance + d.teeth * d.chain_pitch) / d.chain_speed,
        "speed_ripple": span(w) / d.driver_speed,
        "peak_sprocket_acceleration": peak(e),
    }
    return Calculation(Timeline([d.change], samples=_SAMPLES), numbers)


def _results(m: Mechanism) -> NamedResults:
    """The results. For the curves, `TIME` runs from 0 to 1 over a quarter turn of the driver,
    which starts with the fork at the top and with a new tooth period."""
    d = _sized(symbols_for(PARAMETERS))
    periods = TIME * d.teeth / 4
    turned, w, e = _driven(d, periods - floor(periods))
    p = turned + 2 * d.half_tooth * floor(periods) - _driven(d, ZERO)[0]
    slip_margins: list[Real] = []
    upper: Real = inf
    lower: Real = nan
    for way in (1, -1):
        a, b = _demand(d, w, e, way)
        slip_margins.append(d.grip * GRAVITY - d.radius * (a * sin(p) + b * cos(p)))
        # The margin is linear in e: each way of slipping bounds it on one side.
        lever = d.radius * (d.grip * sin(p) + way * cos(p))
        bound = e + slip_margins[-1] / lever
        upper = where(lever > 0, minimum(upper, bound), upper)
        lower = where(lever < 0, bound, lower)
    curves = {
        "angle": p,
        "time": m["time"],
        "sprocket_speed": w,
        "sprocket_acceleration": e,
        "permitted_max": upper,
        "permitted_min": lower,
        "slip_margin": minimum(*slip_margins),
    }
    # The acceleration jumps at the zeros of these, where either sprocket's leading pin changes.
    changes = [sin(pi * periods), sin(pi * (periods - d.change))]
    timeline = Timeline(switches=changes, turns=maximum(d.teeth / 4, 1), samples=_SAMPLES)
    margins, metrics = {"sprockets_overlap": 1 - 2 * d.radius / d.centre_distance}, _over_a_tooth(d)
    return NamedResults(
        margins, {}, curves, timeline=timeline, after=[lambda x: metrics(x).numbers]
    )


class _Loader(Evaluator):
    def picture(self, d: Designs, t: Array) -> list[shapes.Shape]:
        """The shapes of the animation. The sizes of the fork and the bottle are for looks only."""
        p = self.trace(d, t)["angle"]
        d = _sized(d)
        q, span = d.radius.item(), d.centre_distance.item()
        corners = np.arange(d.teeth.item()) * 2 * d.half_tooth.item()
        polygon = q * np.column_stack([np.sin(corners), np.cos(corners)])
        x, y = q * np.sin(p), q * np.cos(p)
        return [
            shapes.body(polygon, (0, 0), -p),
            shapes.body(polygon, (-span, 0), -t * pi / 2),
            shapes.guide((-span, q), (0, q), label="chain"),
            shapes.guide((-span, -q), (0, -q), label="centre_distance"),
            shapes.block((x + 1.3 * q, y + 0.2 * q), 1.6 * q, 0.4 * q, label="bottle"),
            shapes.link((0, 0), (x, y)),
            shapes.link((x, y), (x + 2.2 * q, y)),
            shapes.pivot((0, 0), "driven"),
            shapes.pivot((-span, 0), "driver"),
            shapes.pin((x, y), "fork"),
        ]


_QUARTER_TURN = Equations("cycle", pi / 2 / _sized(symbols_for(PARAMETERS)).driver_speed, False)
MODEL = _Loader(Description([_QUARTER_TURN], _results)).model(
    "chain_loader",
    summary="Horizontal bottle loader: a chain carries forks round a sprocket without slip",
    parameters=PARAMETERS,
    metrics=METRICS,
    conditions={"sprockets_overlap": "the sprockets are too large for their centre distance"},
    curves=CURVES,
    _speed=set_by_speed("chain_speed", "m/s"),
)
