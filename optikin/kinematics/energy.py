"""Where a drive's energy goes. Drives recover nothing: negative shaft power is lost in braking."""

from typing import NamedTuple

import numpy as np

from optikin.kinematics.batch import Array, Value
from optikin.kinematics.survey import Survey

POWER_CURVES = ("driving_power", "braking_power", "friction_power")


class EnergySplit(NamedTuple):
    """Energies for one cycle, under their metrics' names."""

    energy_per_cycle: Array
    braking_loss: Array
    friction_loss: Array

    def metrics(self) -> dict[str, Array]:
        return self._asdict() | {"energy_loss": self.braking_loss + self.friction_loss}

    def with_more_braking(self, energy: Value) -> "EnergySplit":
        """What is braked away has first to be put in."""
        return EnergySplit(
            self.energy_per_cycle + energy, self.braking_loss + energy, self.friction_loss
        )


def power_curves(shaft_power: Array, friction_power: Value) -> dict[str, Array]:
    """The curves to integrate. Units on one shaft add their powers before this."""
    parts = np.maximum(shaft_power, 0), np.maximum(-shaft_power, 0), np.asarray(friction_power)
    return dict(zip(POWER_CURVES, parts, strict=True))


def energy_split(cycle: Survey, seconds: Value) -> EnergySplit:
    """From a survey with `areas=POWER_CURVES`, whose unit of time lasts `seconds`."""
    return EnergySplit(*(cycle.area[name] * seconds for name in POWER_CURVES))


def through_gears(power: Array, loss: Value) -> Array:
    """The shaft's side of gears that lose the share `loss` of what goes in, either way."""
    return np.where(power > 0, power / (1 - loss), power * (1 - loss))


def flywheel(power: Array, period: Array, capacity: Array) -> tuple[Array, Array]:
    """The energy swing under a steady motor, and the share of braking that a store can save.

    `power` is sampled evenly over one `period`, without its end. The store holds `capacity`; it
    fills while the load gives energy back and empties as soon as the load takes any.
    """
    from optikin.kinematics._flywheel_kernel import swing_and_saving

    # Less a twelfth of the second difference, the trapezoid rule is good to fourth order.
    power = (14 * power - np.roll(power, 1, axis=1) - np.roll(power, -1, axis=1)) / 12
    return swing_and_saving(power * (period / power.shape[1])[:, None], capacity)
