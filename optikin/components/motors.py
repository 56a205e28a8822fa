"""A motor behind a gearbox: its torque, its envelope and its losses. Speeds are in rad/s."""

from collections.abc import Sequence
from itertools import pairwise

from optikin.symbolic.functions import clip, maximum, minimum, where
from optikin.symbolic.graph import Real, scalar

_LEAST_GAP = 1e-6  # rad/s, so that two points of an envelope at one speed make a step
_LEAST_TORQUE = 1e-3  # times the standstill torque; keeps the share finite at zero torque
_RAMP = 0.01  # of the top speed


def through_gears(torque: Real, speed: Real, efficiency: Real) -> Real:
    """The input torque of a gearbox for this output `torque`, in N m, before dividing by the ratio.

    It is torque / efficiency when driving and torque * efficiency when braking. At rest there is no
    loss.
    """
    power = torque * speed
    return torque * where(power > 0, 1 / efficiency, where(power < 0, efficiency, 1.0))


def copper_power(torque: Real, torque_constant: Real, resistance: Real) -> Real:
    """The heat in the windings in W, by Joule's law: 3 R I^2, with I = torque / torque_constant.

    The `resistance` in ohms is from one phase to the neutral, and the constant is in N m for an rms
    ampere.
    """
    return 3 * resistance * (torque / torque_constant) ** 2


def envelope_share(torque: Real, speed: Real, envelope: Sequence[Sequence[Real]]) -> Real:
    """The torque over what the motor has at that speed, on straight lines between the points.

    Beyond the last point it is at least the speed over that point's. So that the share stays
    continuous, that part sets in over the last hundredth of the speed.
    """
    speed, available = abs(speed), envelope[0][1]
    for (slow, first), (fast, second) in pairwise(envelope):
        available += (second - first) * clip(
            (speed - slow) / maximum(fast - slow, _LEAST_GAP), 0, 1
        )
    too_fast = speed / envelope[-1][0]
    share = abs(torque) / maximum(available, _LEAST_TORQUE * envelope[0][1])
    return maximum(share, minimum(too_fast, 1 + (too_fast - 1) / _RAMP))


def no_load_speed(points: Sequence[Sequence[Real]]) -> Real:
    """The speed at which the line through the last two (speed, torque) points has no torque."""
    (slow, first), (fast, last) = points[-2:]
    return fast + last * (fast - slow) / scalar(first - last)


def torque_on_curve(speed: Real, points: Sequence[Sequence[Real]]) -> Real:
    """The torque in N m, on straight lines between (speed, torque) points that never rise.

    The last line goes on, so the motor brakes as a generator above its no-load speed. Below the
    first point the motor has stalled. A rising line stands in there, so that a search can tell by
    how much.
    """
    (slowest, most), lines = points[0], list(pairwise(points))
    torque = most
    for number, ((slow, first), (fast, second)) in enumerate(lines):
        share = (speed - slow) / (fast - slow)
        share = share if number == len(lines) - 1 else minimum(share, 1)
        torque += (second - first) * (share if len(lines) == 1 else maximum(share, 0))
    if len(lines) > 1:
        torque += most * maximum(slowest - speed, 0) / (points[-1][0] - slowest)
    return torque
