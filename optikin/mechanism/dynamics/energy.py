"""Where the drives' energy goes. They recover nothing: negative power is lost in braking."""

from collections.abc import Iterable

from optikin.mechanism.core.clock import Clock
from optikin.symbolic.graph import Real


def energy_metrics(
    powers: Iterable[Real], lost: Real, clock: Clock, more_braking: Real = 0.0
) -> dict[str, Real]:
    """The `ENERGY_METRICS` by name, in J per cycle, from `powers` and the `lost` power in W.

    `powers` has one curve for each source, so units on one shaft must be summed first. Energy that
    is braked away must first be supplied, so `more_braking` (J) adds to both.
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
