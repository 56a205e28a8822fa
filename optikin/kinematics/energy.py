"""Where a drive's energy goes. Drives recover nothing: negative shaft power is lost in braking."""

from typing import NamedTuple

import numpy as np

from optikin.kinematics.survey import Curves, Survey
from optikin.numerics.batch import Array, Designs, Value, columns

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


def flywheel(
    curves: Curves, d: Designs, turn: Survey, period: Array, capacity: Array
) -> tuple[Array, Array]:
    """The energy swing under a steady motor, and the share of braking that a store can save.

    `turn` is the survey of `curves`, which include "power", over two even halves of a turn. The
    store holds `capacity`; it fills while the load gives energy back, and empties as soon as the
    load takes any. The swing is NaN if the power has a spike too narrow to follow.
    """
    from optikin.components._flywheel_kernel import swing_and_saving

    gross = (turn.area["driving_power"] + turn.area["braking_power"]) / (2 * np.pi)

    def follow(rows: Array, power: Array) -> tuple[Array, Array]:
        # Less a twelfth of the second difference, the trapezoid rule is good to fourth order.
        even = (14 * power - np.roll(power, 1, axis=1) - np.roll(power, -1, axis=1)) / 12
        found = swing_and_saving(even * (period[rows] / even.shape[1])[:, None], capacity[rows])
        missed = np.abs(np.abs(power).mean(axis=1) - gross[rows]) + np.abs(even - power).mean(
            axis=1
        )
        swing, saving = np.where(missed > 1e-3 * gross[rows], np.nan, found)
        return swing, np.where(capacity[rows] > 0, saving, 0.0)

    halves = turn.samples["power"].reshape(len(d), 2, -1)[:, :, :-1]
    swing, saving = follow(np.arange(len(d)), halves.reshape(len(d), -1))
    for count in (2880, 46_080):
        for row in np.flatnonzero(np.isnan(swing) & np.isfinite(gross))[:, None]:
            angles = np.arange(count)[None] * 2 * np.pi / count
            swing[row], saving[row] = follow(row, curves(columns(d, row), angles)["power"])
    return swing, saving
