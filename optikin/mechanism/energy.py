"""Where the drives' energy goes. They recover nothing: negative power is lost in braking."""

from collections.abc import Iterable

from optikin.numerics.cycle import mean, mean_above_zero, mean_below_zero
from optikin.numerics.symbolic import Real


def energy_metrics(
    powers: Iterable[Real], lost: Real, seconds: Real, more_braking: Real = 0.0
) -> dict[str, Real]:
    """By the names of `ENERGY_METRICS`, for a cycle that lasts `seconds`.

    `powers` has one curve for each source, so units on one shaft add theirs before this. What is
    braked away has first to be put in, so `more_braking` counts in both.
    """
    powers = list(powers)
    driving = sum(map(mean_above_zero, powers)) * seconds + more_braking
    braking = sum(map(mean_below_zero, powers)) * seconds + more_braking
    friction = mean(lost) * seconds
    return {
        "energy_per_cycle": driving,
        "braking_loss": braking,
        "friction_loss": friction,
        "energy_loss": braking + friction,
    }
