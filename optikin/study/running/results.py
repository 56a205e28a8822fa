"""Puts the worst points of a running range into a batch's scores."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optikin._batch import Array
from optikin.cycle.parts import MetricParts
from optikin.study.definition import Limit
from optikin.study.operating_points import OperatingPoint, plain_name
from optikin.study.running.goals import Goal, Goals
from optikin.study.running.grid import Grid
from optikin.study.running.outcome import KnownPlaces, Outcome, outcome_of
from optikin.study.running.sampler import Sampler


@dataclass
class RangeResults:
    """What a running range adds to the scores.

    `limited` has each limit's result and bound, by column, where the limit is tightest. `pieces`
    has the smooth pieces of each limit's excess and of each objective's column, signed so that the
    largest is the worst. `outcomes` has all that was found at each operating point.
    """

    limited: dict[Limit, dict[str, Array]] = field(default_factory=dict)
    pieces: dict[Limit | str, Array] = field(default_factory=dict)
    outcomes: dict[OperatingPoint, tuple[Sampler, Goals, Outcome]] = field(default_factory=dict)

    def arrays(self) -> Iterator[Array]:
        """The results that are undefined for a design that does not work."""
        yield from self.pieces.values()
        yield from (column for own in self.limited.values() for column in own.values())

    def add(
        self, sampler: Sampler, grid: Grid, table: Array, known: KnownPlaces | None
    ) -> dict[str, MetricParts]:
        """Search one operating point's range. Otherwise this does as `run_model` does.

        In the `table`, an objective is at its worst, and so is a condition and any result that the
        model warns of. Any other result with limits is taken where the nearest of them is tightest.
        The rest are at the nominal point.
        """
        point, lines, count = sampler.point, sampler.lines, table.shape[1]
        goals = Goals(sampler.problem, sampler.model, point)
        outcome = outcome_of(sampler, grid, goals.all, count, known)
        self.outcomes[point] = sampler, goals, outcome
        table[:] = outcome.nominal.T[: len(table)]

        def value(goal: Goal, name: str) -> Array:
            return outcome.worst[goal].table[:, lines[name]]

        for goal in (*goals.warnings, *goals.conditions):
            table[lines[goal.name]] = value(goal, goal.name)
        greatest: dict[str, Array] = {}
        for limit, goal in goals.limits.items():
            own = {limit.name: goal.name, limit.against: goal.against}
            self._add_limit(
                limit,
                {k: value(goal, x).copy() for k, x in own.items() if x},
                outcome.worst[goal].pieces,
                sampler,
            )
            excess = self.pieces[limit].max(axis=1) / limit.scale
            for name in (x for x in own.values() if x and lines[x] < len(table)):
                is_nearer = ~(excess <= greatest.get(name, -np.inf))
                table[lines[name], is_nearer] = value(goal, name)[is_nearer]
                greatest[name] = np.fmax(excess, greatest.get(name, -np.inf))
        parts = {}
        for goal in goals.objectives:
            table[lines[goal.name]] = value(goal, goal.name)
            self.pieces[point.column(goal.name)] = outcome.worst[goal].pieces.copy()
            kind: Any = outcome.kinds.get(goal.name)
            if kind:
                parts[goal.name] = MetricParts(kind, outcome.worst[goal].parts)
        return parts

    def _add_limit(
        self, limit: Limit, values: dict[str, Array], heights: Array, sampler: Sampler
    ) -> None:
        pieces = heights - limit.sign * limit.bound
        if limit.name not in values:  # it is the same all over the range
            name = plain_name(limit.name)
            _, _, outcome = self.outcomes[sampler.point]
            own = (
                outcome.nominal[:, sampler.lines[name]]
                if name in sampler.lines
                else sampler.drawn[limit.name]
            )
            pieces = pieces + limit.sign * np.reshape(own, (-1, 1))
        self.limited[limit], self.pieces[limit] = values, pieces
