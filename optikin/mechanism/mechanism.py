"""A mechanism with its results: the metrics that it always has, its conditions and its scene."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

from optikin.cycle.reductions import peak
from optikin.cycle.tracking import at_start
from optikin.mechanism.conditions import conditions_of
from optikin.mechanism.core.curves import has_one_torque, source_powers
from optikin.mechanism.core.metrics import (
    ACCELERATION_JUMP,
    ENERGY_METRICS,
    SPEED_JUMP,
    Metric,
    cost,
)
from optikin.mechanism.core.outputs import Condition
from optikin.mechanism.drawing.scene import Scene
from optikin.mechanism.dynamics.energy import energy_metrics
from optikin.mechanism.solved import Solved
from optikin.mechanism.steps import largest_step
from optikin.symbolic.graph import Real

PEAK_TORQUE = cost("peak_torque", "N m", "peak torque on the drive's shaft")


class Mechanism(Solved):
    """A solved mechanism. `m["S.vx"]` is a joint's curve, and `m["angle:O:A"]` a line's.

    `TIME` counts cycles of 360 degrees of machine angle, and runs on for as many `turns` as the
    mechanism takes to repeat.
    """

    def check(self) -> None:
        """Solve it and find its cycle now, so that any fault is raised as the study is read."""
        _ = self.conditions, self.turns

    def rolled_at_start(self) -> dict[str, Real]:
        """By name: the angle from where each geared link is drawn to where it starts."""
        s = self.structure
        geared = dict.fromkeys(body for gearing in s.gearings for body, _ in gearing)
        return {body.name: at_start(self.pose.turn(body, s.frame)) for body in geared}

    @cached_property
    def evenly(self) -> "Mechanism":
        """The same mechanism with a steady shaft, unless [motions] tie its paths to the law."""
        if not self.schedule.law or self.section("motions"):
            return self
        return Mechanism(
            *self.elements,
            schedule=replace(self.schedule, law=None),
            fixed=self.fixed,
            loads_aside=True,
        )

    @cached_property
    def unloaded(self) -> "Mechanism":
        kept = (each for each in self.elements if each.section != "loads")
        return Mechanism(
            *kept, schedule=self.schedule, fixed=self.fixed, loads_aside=True, is_unloaded=True
        )

    @cached_property
    def energies(self) -> dict[str, Real]:
        return energy_metrics(source_powers(self), self.lost_power(), self.clock)

    @cached_property
    def derived_metrics(self) -> list[tuple[Metric, Callable[[], Real]]]:
        """The metrics that a study has without asking, each with the function that records it."""
        s, found = self.structure, list[tuple[Metric, Callable[[], Real]]]()
        if s.is_loaded:
            found += [(metric, partial(self._energy, metric.name)) for metric in ENERGY_METRICS]
        if s.is_loaded and has_one_torque(s):
            found.append((PEAK_TORQUE, lambda: peak(self["drive_torque"])))
        for element in self.elements:
            found += [(metric, partial(formula, self)) for metric, formula in element.metrics(s)]
        if s.schedule.is_timed and (not s.schedule.repeats or s.speed_steps):
            found.append((SPEED_JUMP, partial(largest_step, self, order=1)))
        if s.schedule.is_timed and (s.breaks or any(x.steps_acceleration for x in self.elements)):
            found.append((ACCELERATION_JUMP, partial(largest_step, self, order=2)))
        return found

    def _energy(self, name: str) -> Real:
        return self.energies[name]

    @cached_property
    def conditions(self) -> dict[str, Condition]:
        return conditions_of(self)

    @property
    def reasons(self) -> dict[str, str]:
        """What is wrong with a design that breaks each condition."""
        return {name: condition.reason for name, condition in self.conditions.items()}

    @cached_property
    def scene(self) -> Scene:
        return Scene(self, self.elements)
