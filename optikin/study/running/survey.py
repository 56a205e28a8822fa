"""Decides how many points a study's running range needs, from a few designs that are swept densely.

A resonance is about twice its damping ratio wide, so a vibration gets a point each time that its
frequency, over the machine's speed, changes by that ratio. Any other result gets two points if it
is convex or a power of the speed in every design, three if it only has no peak, and else enough to
show each of its peaks.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import ceil, prod
from typing import NamedTuple

import numpy as np

from optikin._batch import Array, extended
from optikin._errors import InputError
from optikin.cycle.parts import value_of_metric
from optikin.evaluation.declaration import SPEED_SHARE, Model
from optikin.evaluation.description import Description
from optikin.evaluation.evaluator import Evaluator
from optikin.evaluation.formulas import as_symbolic, number_of
from optikin.evaluation.with_formulas import WithFormulas
from optikin.mechanism.core.masses import Suspension
from optikin.study.batches import Settings
from optikin.study.definition import ProblemDefinition
from optikin.study.running.goals import Goal, Goals
from optikin.study.running.grid import Grid, evenly_spread
from optikin.study.running.sampler import Sampler
from optikin.symbolic.graph import leaves_of

LEAST_DAMPING = 0.001
_NOISE = 1e-6  # as a share of a result's size
_IF_NONE_WORKS = 17  # the points on each edge, if no design was found to survey
_MOST_INSIDE = 1024
_FREQUENCY_POINTS = 9  # along an axis, to see how fast a frequency changes


class _Effort(NamedTuple):
    """Of so many `tried` designs, the first few `swept` that work are swept at so many `points`."""

    tried: int
    swept: int
    points: int


_OF_FORMULAS, _OF_MECHANISMS, _OF_PYTHON = (
    _Effort(256, 64, 513),
    _Effort(96, 12, 65),
    _Effort(16, 4, 65),
)


def formulas_of(model: Model) -> Description:
    """The study's formulas and reductions, wherever the model keeps them."""
    evaluate, machine = model.evaluate, model._machine
    if isinstance(evaluate, WithFormulas):
        return Description([], formulas=evaluate.steps, reductions=evaluate.reductions)
    return machine.description if isinstance(machine, Evaluator) else Description([])


def vibrations_behind(model: Model, names: Sequence[str]) -> list[Suspension]:
    """The calls of `vibration` and the masses on springs that these metrics depend on."""
    reductions = formulas_of(model).reductions_behind(names)
    nodes = (x for each in reductions for formula in each.expressions for x in formula.nodes())
    found = [Suspension(*map(as_symbolic, x.args[1:])) for x in nodes if x.op == "vibration"]
    if isinstance(model._machine, Evaluator):
        found += model._machine.springs_behind(names)
    return list(dict.fromkeys(found))


def grids_for(
    problem: ProblemDefinition, model: Model, *, is_python: bool
) -> tuple[Grid | None, ...]:
    """The grid of each operating point, or None where that has no running range."""
    if not problem.has_running_range:
        return ()
    is_plain = isinstance(model.evaluate, WithFormulas) and not model.evaluate.model
    effort = _OF_PYTHON if is_python else _OF_FORMULAS if is_plain else _OF_MECHANISMS
    designs = some_designs(problem, effort.tried)
    samplers = (Sampler(problem, model, point, designs, designs) for point in problem.points)
    with np.errstate(all="ignore"):
        return tuple(_Survey(x, effort).grid() if x.axes else None for x in samplers)


def some_designs(problem: ProblemDefinition, count: int) -> Settings:
    """The baseline, and then designs from all over the ranges. Free laws keep their first shape."""
    settings, varied = dict[str, object](problem.baseline), problem.dimensions
    for given, shares in zip(varied, evenly_spread(count, len(varied)).T, strict=True):
        if given.choices:
            values = np.array(given.choices)[(shares * len(given.choices)).astype(int)]
        else:
            values = given.ends[0] + shares * (given.ends[1] - given.ends[0])
        settings[given.name] = np.r_[
            [given.baseline], (values.round() if given.whole else values)[1:]
        ]
    return settings


class _Survey:
    def __init__(self, sampler: Sampler, effort: _Effort) -> None:
        self._sampler = sampler = replace(sampler, is_built=sampler.has_an_unknown_dimension())
        self._points, self._size = effort.points, len(sampler.axes)
        goals = Goals(sampler.problem, sampler.model, sampler.point)
        self._goals = goals.all
        self._vibrations = {
            x: vibrations_behind(sampler.model, [x.name, x.against]) for x in goals.all
        }
        rows = np.arange(effort.tried if sampler.problem.dimensions else 1)
        table, _ = sampler(rows, np.tile(sampler.nominal, (len(rows), 1)))
        works = sampler.works(table)
        # Where few designs work, each is swept along several lines.
        self._has_designs = bool(works.any())
        lines = effort.swept if self._size > 1 else min(effort.swept, works.sum())
        self._rows = np.resize(rows[works] if works.any() else rows, max(lines, 1))

    def _lines(self, axis: int, count: int) -> tuple[Array, Array]:
        """Rows and places for a line along the axis through each design, each line elsewhere."""
        through = evenly_spread(len(self._rows), self._size)
        through[0] = self._sampler.nominal
        places = through[:, None].repeat(count, axis=1)
        places[:, :, axis] = np.linspace(0, 1, count)
        return self._rows.repeat(count), places.reshape(-1, self._size)

    def grid(self) -> Grid:
        counts, ways, bumpy, only_resonant = [], [], [], []
        wavy = {goal for goal, vibrations in self._vibrations.items() if vibrations}
        flat = set(self._goals) - wavy
        for axis in range(self._size):
            for_resonances, way = self._for_resonances(axis)
            needs = dict(self._needs(axis, skipped=wavy if for_resonances > 2 else set()))
            flat -= {goal for goal, count in needs.items() if count > 1}
            most = max([2, *needs.values()])
            counts.append(max(for_resonances, most))
            ways.append(way)
            if for_resonances > most == 2:
                only_resonant.append(axis)
            if most > 3:
                bumpy.append(most)
                wavy |= {goal for goal, count in needs.items() if count > 3}
        # Peaks along two axes may meet inside the box, where no edge passes.
        inside = min(prod(bumpy), _MOST_INSIDE) if len(bumpy) > 1 else 0
        others = only_resonant[1:] if self._sampler.problem.speeds and 0 in only_resonant else []
        return Grid(
            tuple(self._sampler.nominal.tolist()),
            tuple(counts),
            tuple(ways),
            inside,
            frozenset(wavy if max(counts) > 3 else ()),
            frozenset(flat),
            self._sampler.is_built,
            next(filter(self._is_like_speed, others), 0),
        )

    def _is_like_speed(self, axis: int) -> bool:
        """Whether the vibrations depend on the axis and the speed only through frequency / speed.

        That is so if each is the same at the axis's two ends, at speeds that give the same ratio.
        """
        sampler, found = self._sampler, list[bool]()
        pairs = zip(self._vibrations_along(0), self._vibrations_along(axis), strict=True)
        for (by_speed, _), (by_axis, _) in pairs:
            shifts = np.log(by_axis[:, 0] / by_axis[:, -1]) / np.log(
                by_speed[:, -1] / by_speed[:, 0]
            )
            rows, low = self._lines(0, _FREQUENCY_POINTS)
            high = low.copy()
            low[:, axis], high[:, axis] = 0, 1
            high[:, 0] += shifts.repeat(_FREQUENCY_POINTS)
            inside = (high[:, 0] >= 0) & (high[:, 0] <= 1)
            if not inside.any():
                return False
            first, second = (sampler(rows[inside], x[inside])[0] for x in (low, high))
            for goal in (goal for goal, own in self._vibrations.items() if own):
                a, b = sampler.heights(goal, first), sampler.heights(goal, second)
                found.append(np.allclose(a, b, rtol=_NOISE, atol=0, equal_nan=True))
        return all(found)

    def _needs(self, axis: int, skipped: set[Goal]) -> Iterator[tuple[Goal, int]]:
        """The points that each goal needs along the axis."""
        sampler, goals = self._sampler, [x for x in self._goals if x not in skipped]
        if not self._has_designs:
            yield from ((goal, _IF_NONE_WORKS) for goal in goals)
            return
        table = sampler(*self._lines(axis, self._points))[0].reshape(
            -1, len(self._rows), self._points
        )
        values, is_speed = table[axis - self._size], sampler.axes[axis] == SPEED_SHARE
        for goal in goals:
            yield goal, _points_for(sampler.heights(goal, table), values, is_speed=is_speed)

    def _for_resonances(self, axis: int) -> tuple[int, int]:
        """The points that vibrations need along the axis, and the sense in which it tunes them."""
        most, way = 0.0, 1
        for ratios, damping in self._vibrations_along(axis):
            steps = np.nan_to_num(np.diff(np.log(ratios)), posinf=0, neginf=0)
            change = np.abs(steps).max() * (_FREQUENCY_POINTS - 1)
            if change > _NOISE and damping < LEAST_DAMPING and self._sampler.model._machine.repeats:
                raise InputError(
                    f"a vibration's damping ratio falls to {damping:g}, so it grows almost "
                    "without bound somewhere in the running range; give it at least "
                    f"{LEAST_DAMPING:g}"
                )
            if (spacings := change / max(damping, LEAST_DAMPING)) > most:
                most, way = spacings, 1 if steps.sum() >= 0 else -1
        # Any fewer points than four would have none beside the ends.
        return (max(ceil(most - _NOISE) + 1, 4) if most > _NOISE else 2), way

    def _vibrations_along(self, axis: int) -> Iterator[tuple[Array, float]]:
        """For each vibration: its frequency over the speed, as (designs, points) along the axis,
        and its least damping ratio anywhere in the range."""
        vibrations = dict.fromkeys(x for own in self._vibrations.values() for x in own)
        for vibration in vibrations:
            along = [self._of_vibration(vibration, k) for k in range(self._size)]
            dampings = np.array([damping for _, damping in along])
            if np.isfinite(dampings).any():
                yield along[axis][0].reshape(len(self._rows), -1), float(np.nanmin(dampings))

    def _of_vibration(self, vibration: Suspension, axis: int) -> tuple[Array, Array]:
        sampler, (rows, places) = self._sampler, self._lines(axis, _FREQUENCY_POINTS)
        values, found = sampler.values_at(rows, places), np.empty((2, len(rows)))
        names = {leaf.payload for leaf in leaves_of(vibration, "symbol")}
        for own, d in sampler.batches(rows, values):
            results = sampler.model.evaluate(d) if names else {}
            d = extended(d, **{name: value_of_metric(results[name]) for name in names})
            for line, formula in enumerate(vibration):
                found[line, own] = number_of(formula, d)
        if sampler.model._speed:
            found[0] /= sampler.full_speeds(rows, values) * values.get(SPEED_SHARE, 1.0)
        return found[0], found[1]


def _points_for(heights: Array, values: Array, *, is_speed: bool) -> int:
    """The points that an axis needs for `heights` (designs, points), where it has these `values`.

    That is 1 if they do not change along it.
    """
    known = np.isfinite(heights).all(axis=1)
    heights, values = heights[known], values[known]
    noise = _NOISE * np.abs(heights).max(axis=1, keepdims=True) + 1e-12
    if (np.ptp(heights, axis=1, keepdims=True) <= noise).all():
        return 1
    if (peaks := _peaks_in(heights, noise)).any():
        strides = 2 ** np.arange(int(np.log2((heights.shape[1] - 1) / 8)), -1, -1)
        stride = next(k for k in strides if (_peaks_in(heights[:, ::k], noise) >= peaks).all())
        return 2 * (heights.shape[1] - 1) // int(stride) + 1
    # An inertia force goes with the square of the speed, and its peak is convex in that.
    if _is_under_its_chord(values**2 if is_speed else values, heights, noise):
        return 2
    logarithms = np.log(np.abs(heights).clip(1e-300))
    is_a_power = is_speed and (np.abs(np.diff(logarithms, 2)) < _NOISE).all()
    return 2 if is_a_power else 3


def _peaks_in(heights: Array, noise: Array) -> Array:
    """How often each row rises and then falls, by more than the noise."""
    slopes = np.where(np.abs(np.diff(heights)) > noise, np.sign(np.diff(heights)), 0)
    return np.array([(np.diff(row[row != 0]) < 0).sum() for row in slopes])


def _is_under_its_chord(x: Array, y: Array, noise: Array) -> bool:
    share = np.nan_to_num((x - x[:, :1]) / (x[:, -1:] - x[:, :1]))
    return bool((y <= y[:, :1] + share * (y[:, -1:] - y[:, :1]) + noise).all())
