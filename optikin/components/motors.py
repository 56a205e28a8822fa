"""A servo motor behind a gearbox: its torque, its envelope and its losses. Speeds are in rad/s."""

from collections.abc import Sequence
from itertools import pairwise

from optikin.symbolic.graph import Real, clip, maximum, minimum, where


def through_gears(torque: Real, speed: Real, efficiency: Real) -> Real:
    """What the input must give for this output, ratio aside. Losses add to a torque that drives,
    and take from one that brakes. At rest there are none."""
    power = torque * speed
    return torque * where(power > 0, 1 / efficiency, where(power < 0, efficiency, 1.0))


def copper_power(torque: Real, torque_constant: Real, resistance: Real) -> Real:
    """Of three phases, each of that resistance to the neutral; the constant is for rms amperes."""
    return 3 * resistance * (torque / torque_constant) ** 2


def envelope_share(torque: Real, speed: Real, envelope: Sequence[Sequence[Real]]) -> Real:
    """The torque over what the motor has at that speed, on straight lines between the points.

    Beyond the last point it is at least the speed over that point's. So that the share stays
    continuous, that part sets in over the last hundredth of the speed.
    """
    speed, available = abs(speed), envelope[0][1]
    for (slow, first), (fast, second) in pairwise(envelope):
        available += (second - first) * clip((speed - slow) / maximum(fast - slow, 1e-6), 0, 1)
    too_fast = speed / envelope[-1][0]
    share = abs(torque) / maximum(available, 1e-3 * envelope[0][1])
    return maximum(share, minimum(too_fast, 1 + 100 * (too_fast - 1)))
