"""Where in the running range one design is at its worst, as data and in words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from optikin._text import listed
from optikin.evaluation.declaration import SPEED_SHARE
from optikin.study.definition import Direction, ProblemDefinition
from optikin.study.running.goals import Goal
from optikin.study.running.outcome import Worst
from optikin.study.running.results import RangeResults
from optikin.study.running.sampler import Sampler

_PROBES = 5  # along each axis through the worst point, to see whether that axis matters
_NO_CHANGE = 1e-6  # as a share of a result's size
_SPEED_DIGITS = 3


@dataclass(frozen=True)
class Place:
    """A point of the running range, without the axes that make no difference there.

    `speed` is in the unit of the range's speeds, and `speed_share` is its share of full speed.
    """

    speed: float | None
    speed_share: float | None
    parameters: dict[str, float]

    @property
    def is_at_full_speed(self) -> bool:
        return bool(np.isclose(self.speed_share or 0, 1, rtol=1e-4))

    def text(self, problem: ProblemDefinition) -> str:
        """Such as "at 212 1/min with mode = 41 Hz". It is empty if no axis matters."""
        words = []
        if problem.speeds and self.speed is not None:
            speed = problem.speeds.column.text(self.speed, _SPEED_DIGITS)
            words.append("at full speed" if self.is_at_full_speed else f"at {speed}")
        if self.parameters:
            each = (f"{k} = {problem.columns[k].text(x, 3)}" for k, x in self.parameters.items())
            words.append(f"with {listed(each)}")
        return " ".join(words)


@dataclass(frozen=True)
class WorstPoint(Place):
    """Where an objective is worst, or a limit tightest. The result `name` has `value` there.

    `side` is "max" where greater is worse, as under an upper limit.
    """

    name: str
    side: Direction
    value: float | None

    def text(self, problem: ProblemDefinition) -> str:
        if self.parameters.keys() == {self.name}:  # a limit on the unknown parameter itself
            return f"at the {'top' if self.side == 'max' else 'bottom'} of its band"
        return super().text(problem)


def place_of(sampler: Sampler, goal: Goal, worst: Worst) -> Place:
    """The worst place of the sampler's first design."""
    size, first = len(sampler.axes), np.zeros(1, int)
    probes = np.tile(worst.places[0], (size, _PROBES, 1))
    for axis in range(size):
        probes[axis, :, axis] = np.linspace(0, 1, _PROBES)
    with np.errstate(all="ignore"):
        table, _ = sampler(first.repeat(size * _PROBES), probes.reshape(-1, size))
        heights, top = sampler.heights(goal, table), sampler.heights(goal, worst.table[0])
        same = np.isclose(heights, top, rtol=_NO_CHANGE, atol=1e-12, equal_nan=True)
        values = sampler.values_at(first, worst.places[:1])
        along_each = zip(sampler.axes, same.reshape(size, -1), strict=True)
        found = {name: float(values[name][0]) for name, along in along_each if not along.all()}
        share = found.pop(SPEED_SHARE, None)
        speed = share and share * float(sampler.full_speeds(first, values)[0])
    return Place(speed, share, found)


def worst_points_of(ranges: RangeResults) -> Iterator[WorstPoint]:
    """For the first design: each objective and limited result that changes over the range."""
    for point, (sampler, goals, outcome) in ranges.outcomes.items():
        named = {(point.column(goal.name), goal): None for goal in goals.objectives}
        named |= {(limit.subject, goal): None for limit, goal in goals.limits.items()}
        for name, goal in named:
            place, worst = place_of(sampler, goal, outcome.worst[goal]), outcome.worst[goal]
            if place.speed is not None or place.parameters:
                value = float(worst.table[0, sampler.lines[goal.name]]) if goal.name else None
                side: Direction = "max" if goal.sign > 0 else "min"
                yield WorstPoint(
                    place.speed, place.speed_share, place.parameters, name, side, value
                )


def range_sentence(problem: ProblemDefinition) -> str:
    """What the figures of a table mean, in a study with a running range."""
    return (
        "Objectives and limited results are given at their worst for "
        f"{problem.running_range_text()}. Most other results are nominal."
    )


def worst_point_sentences(points: Sequence[WorstPoint], problem: ProblemDefinition) -> list[str]:
    """One sentence for each place, such as "ringing is greatest at 212 1/min."."""
    against_formulas = {limit.key for limit in problem.limits if limit.against}
    by_place: dict[str, list[WorstPoint]] = {}
    for point in points:
        by_place.setdefault(point.text(problem), []).append(point)
    sentences = []
    for place, (first, *others) in by_place.items():
        names = list(dict.fromkeys(x.name for x in (first, *others)))
        if len(names) > 1:
            state = "are at their worst"
        elif f"{first.name}.{first.side}" in against_formulas:
            state = "has its least margin"
        else:
            state = "is greatest" if first.side == "max" else "is least"
        sentences.append(f"{listed(names)} {state} {place}.")
    return sentences
