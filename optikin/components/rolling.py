"""Rolling contact: Hertz's pressure along a line, and the basic life of a rolling bearing."""

from math import pi

from optikin.symbolic.functions import sqrt
from optikin.symbolic.graph import Real, scalar

STEEL_MODULUS, STEEL_POISSON = 210e9, 0.3  # the modulus is in Pa
BALL_EXPONENT, ROLLER_EXPONENT, _RATED_REVOLUTIONS = 3.0, 10 / 3, 1e6
LARGEST_LOAD = 0.5  # of the dynamic rating: ISO 281 gives its life for loads up to this


def hertz_pressure(force: Real, width: Real, curvature: Real, modulus: Real, poisson: Real) -> Real:
    """The peak pressure in Pa where two cylinders of one material touch along a line (Hertz).

    p = sqrt(F E* / (pi b R)), with 1 / E* = 2 (1 - poisson^2) / modulus. The force F is in N,
    the width b in m. `curvature` is 1 / R: the sum of the two in 1/m, a concave one being negative.
    """
    return sqrt(force / width * curvature * modulus / (2 * pi * (1 - poisson * poisson)))


def life_used(
    load: Real, turns_a_second: Real, rating: Real, exponent: Real = ROLLER_EXPONENT
) -> Real:
    """The share of a rolling bearing's L10 life that a second uses up. Forces are in N.

    By ISO 281 the life is (rating / load)^exponent million revolutions. By the Palmgren-Miner
    rule the shares add up, so the life in seconds is 1 over the mean of this.
    """
    return scalar(load / rating) ** exponent * turns_a_second / _RATED_REVOLUTIONS
