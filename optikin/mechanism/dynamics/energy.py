"""Where the drives' energy goes. They recover nothing: negative power is lost in braking."""

from collections.abc import Iterable

from optikin.mechanism.core.clock import Clock
from optikin.symbolic.graph import Real


def energy_metrics(
    powers: Iterable[Real], lost: Real, clock: Clock, more_braking: Real = 0.0
) -> dict[str, Real]:
    """By the names of `ENERGY_METRICS`, in J for a cycle, from powers in W.

    `powers` has one curve for each source, so units on one shaft add theirs before this. What is
    braked away has first to be put in, so `more_braking` counts in both.
    """
    powers = list(powers)
    driving = sum(clock.total(power, side=1) for power in powers) + more_braking
    braking = sum(clock.total(power, side=-1) for power in powers) + more_braking
    friction = clock.total(lost)
    return {
        "energy_per_cycle": driving,
        "braking_loss": braking,
        "friction_loss": friction,
        "energy_loss": braking + friction,
    }
