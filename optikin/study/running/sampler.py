"""Evaluates designs at given places in their running range.

A *place* has a coordinate from 0 to 1 for each axis. The speed runs from the slowest to full speed
on a logarithmic scale, and a parameter evenly from one end of its `anywhere_within` to the other.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from optikin._batch import Array, Designs
from optikin.cycle.parts import MetricParts
from optikin.evaluation.declaration import SPEED_SHARE, Model
from optikin.evaluation.formulas import behind
from optikin.study.batches import Settings, designs_of, run_model
from optikin.study.definition import Input, ProblemDefinition
from optikin.study.operating_points import OperatingPoint, plain_name
from optikin.study.running.goals import CONDITION, Goal, axes_at
from optikin.units.dimensions import inner_size


def full_speeds(model: Model, settings: Settings, point: OperatingPoint, count: int) -> Array:
    """Each design's full speed, in the unit of the model's `Speed`."""
    assert model._speed
    found = np.empty(count)
    for rows, d in designs_of(model, settings, point, count):
        found[rows] = model._speed.at_full(d)
    return found / inner_size(model._speed.unit)


def _nominal_coordinate(given: Input) -> float:
    low, high = given.anywhere_within
    return -low / (high - low)


def _rows_of(settings: Settings, rows: Array) -> dict[str, Array]:
    return {k: x[rows] if isinstance(x, np.ndarray) else x for k, x in settings.items()}


@dataclass(frozen=True)
class Sampler:
    """A batch of designs at one operating point. The settings have every input.

    `made` are the values that the machines have, and `drawn` those of their drawings.
    `wanted_parts` and `refined` are as `run_model` takes them.
    """

    problem: ProblemDefinition
    model: Model
    point: OperatingPoint
    made: Settings
    drawn: Settings
    is_built: bool = False
    wanted_parts: set[str] = field(default_factory=set)
    refined: set[str] = field(default_factory=set)

    @cached_property
    def axes(self) -> tuple[str, ...]:
        return axes_at(self.problem, self.point)

    @cached_property
    def _unknown(self) -> dict[str, Input]:
        return {given.name: given for given in self.problem.inputs if given.name in self.axes}

    @cached_property
    def nominal(self) -> Array:
        """The place of full speed and of each parameter's nominal value."""
        own = (self._unknown.get(name) for name in self.axes)
        return np.array([_nominal_coordinate(given) if given else 1.0 for given in own])

    @cached_property
    def lines(self) -> dict[str, int]:
        """The lines of a table of results: each metric, each condition, and each axis's value."""
        names = [metric.name for metric in self.model.metrics]
        names += [CONDITION + name for name in self.model.conditions]
        return {name: line for line, name in enumerate([*names, *map(plain_name, self.axes)])}

    def heights(self, goal: Goal, table: Array) -> Array:
        """How bad each result in the `table` is for the goal. Higher is worse."""
        name, against = (table[self.lines[x]] if x else 0.0 for x in (goal.name, goal.against))
        return np.asarray(goal.sign * (name - against))

    def works(self, table: Array) -> Array:
        """Whether each result in the `table` meets all the model's conditions."""
        margins = table[[self.lines[CONDITION + name] for name in self.model.conditions]]
        return np.asarray((margins >= 0).all(axis=0))

    def __call__(self, rows: Array, places: Array) -> tuple[Array, dict[str, MetricParts]]:
        """The table (lines, rows) of these designs, each at its own place, and the smooth parts."""
        table = np.empty((len(self.lines), len(rows)))
        results, axes = np.split(table, [-len(self.axes)])
        values = self.values_at(rows, places)
        axes[:] = [values[name] for name in self.axes]
        batches = self.batches(rows, values)
        return table, run_model(self.model, batches, results, self.wanted_parts, self.refined)

    def values_at(self, rows: Array, places: Array) -> dict[str, Array]:
        """The value of each axis. A parameter stays within what its model allows."""
        made, values = _rows_of(self.made, rows), dict[str, Array]()
        declared = {parameter.name: parameter for parameter in self.model.parameters}
        for name, coordinates in zip(self.axes, places.T, strict=True):
            if given := self._unknown.get(name):
                low, high = given.deviations_at(self._drawn_value(name, rows))
                value = made[name] + (high - low) * (coordinates - _nominal_coordinate(given))
                values[name] = np.clip(value, *declared[given.parameter].bounds())
        if speeds := self.problem.speeds:
            full = None if speeds.is_share else self.full_speeds(rows, values)
            values[SPEED_SHARE] = speeds.least_share(full) ** (1 - places[:, 0])
        return values

    def _drawn_value(self, name: str, rows: Array) -> Array:
        value = self.drawn[name]
        return np.asarray(value[rows] if isinstance(value, np.ndarray) else value)

    def full_speeds(self, rows: Array, values: dict[str, Array]) -> Array:
        return full_speeds(self.model, _rows_of(self.made, rows) | values, self.point, len(rows))

    def batches(self, rows: Array, values: dict[str, Array]) -> Iterator[tuple[Array, Designs]]:
        """The designs as the model takes them, with the axes at these `values`."""
        return designs_of(
            self.model,
            _rows_of(self.made, rows) | values,
            self.point,
            len(rows),
            _rows_of(self.drawn, rows),
            is_built=self.is_built,
            speed_shares=values.get(SPEED_SHARE),
        )

    def has_an_unknown_dimension(self) -> bool:
        """Whether a part may be off the drawing for which its cam was cut or its table loaded."""
        machine, formulas = self.model._machine, self.model._formulas
        unknown = {given.parameter for given in self._unknown.values()}
        steps = formulas.steps[self.point.case] if formulas else {}
        unknown |= {name for name in steps if behind([name], steps) & unknown}
        return machine.is_made_to_drawing and any(map(machine.is_a_dimension, unknown))
