"""Rolling contact: Hertz's pressure along a line, and the basic life of a roller bearing."""

from math import pi

from optikin.numerics.cycle import mean
from optikin.numerics.symbolic import Real, sqrt

STEEL_MODULUS, STEEL_POISSON = 210e9, 0.3
_ROLLER_EXPONENT = 10 / 3
LARGEST_LOAD = 0.5  # of the dynamic rating: ISO 281 gives its life for loads up to this


def hertz_pressure(force: Real, width: Real, curvature: Real, modulus: Real, poisson: Real) -> Real:
    """At the middle of the line on which two cylinders of one material touch.

    `curvature` is the sum of theirs, a concave one counting negative.
    """
    return sqrt(force / width * curvature * modulus / (2 * pi * (1 - poisson * poisson)))


def rating_life(load: Real, turns_a_second: Real, rating: Real) -> Real:
    """L10 in seconds, by Miner's sum: a million turns at the dynamic `rating` use it up."""
    return 1e6 / mean((load / rating) ** _ROLLER_EXPONENT * turns_a_second)
