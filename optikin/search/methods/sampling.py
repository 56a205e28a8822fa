"""The methods that choose their designs in advance: `sobol` and `grid`."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError
from optikin.search.methods.strategy import Progress, Strategy, tasks_for
from optikin.search.space import Space
from optikin.search.tasks import Evaluator, Plan
from optikin.study.definition import Input, Setting

MOST_GRID_POINTS = 10_000_000
_GRID_WITHOUT_STEPS = 10_000  # the default number of points, if some range has no step
_DESIGNS_IN_A_TASK = 2048
_LARGE_RUN = 2**17  # from this many designs on, tasks are eight times as large, so files are fewer
_MOST_TASKS = 64  # in one round of a grid


class _Stretch(Plan):
    """A task that evaluates `count` consecutive designs of a sequence that is fixed in advance."""

    count: int
    exact = True

    @property
    def cost(self) -> int:
        return self.count


def _task_size(designs: int) -> int:
    return _DESIGNS_IN_A_TASK if designs < _LARGE_RUN else 8 * _DESIGNS_IN_A_TASK


@dataclass(frozen=True)
class SobolStretch(_Stretch):
    """A part of the one scrambled Sobol' sequence that all tasks of a run share."""

    seed: int
    first: int
    count: int

    def carry_out(self, evaluate: Evaluator, rng: np.random.Generator) -> None:
        from scipy.stats import qmc

        sequence = qmc.Sobol(evaluate.space.size, rng=self.seed)
        # SciPy warns that the sequence is balanced only if the count is a power of two.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            if self.first:
                sequence.fast_forward(self.first)
            evaluate(sequence.random(self.count))


class Sobol(Strategy):
    """Quasi-random sampling of all variables by a Sobol' sequence, until the cap is reached."""

    default_evaluations = 16_384

    def next_round(self, progress: Progress) -> list[Plan]:
        each = _task_size(progress.evaluations)
        starts = progress.evaluations + each * np.arange(tasks_for(progress, each))
        return [SobolStretch(self.seed, int(first), each) for first in starts]


def step_count(low: float, high: float, step: float) -> int:
    """The number of values low + k * step, for k = 0, 1, ..., that are at most `high`."""
    return math.floor((high - low) / step + 1e-9) + 1


def on_steps(low: float, step: float, counts: Array) -> Array:
    """The values low + counts * step, rounded to the decimal numbers that a drawing would show."""
    values = low + counts * step
    size = max(abs(low), float(np.abs(values).max(initial=0)), step)
    return np.round(values, 13 - math.ceil(math.log10(size))) + 0.0


@dataclass(frozen=True)
class GridStretch(_Stretch):
    """A part of the full factorial grid, which has `shape[k]` values of input k. The last input
    changes fastest."""

    shape: tuple[int, ...]
    first: int
    count: int

    def carry_out(self, evaluate: Evaluator, rng: np.random.Generator) -> None:
        space, numbers, settings = evaluate.space, self.first + np.arange(self.count), {}
        for given, size in reversed(list(zip(space.inputs, self.shape, strict=True))):
            numbers, places = np.divmod(numbers, size)
            if given.choices:
                settings[given.name] = np.array(given.choices)[places]
            else:
                low, high = given.ends
                step = given.step or (1 if given.whole else (high - low) / (size - 1))
                settings[given.name] = np.clip(on_steps(low, step, places), low, high)
        evaluate(space.variables(settings, self.count), exact=settings)


@dataclass(frozen=True)
class GivenStretch(_Stretch):
    """Designs from elsewhere: a column for each varied parameter, in the study's order."""

    columns: tuple[tuple[Setting, ...], ...]
    count: int

    def carry_out(self, evaluate: Evaluator, rng: np.random.Generator) -> None:
        pairs = zip(evaluate.space.inputs, self.columns, strict=True)
        settings = {given.name: np.array(column) for given, column in pairs}
        evaluate(evaluate.space.variables(settings, self.count), exact=settings)


class Given(Strategy):
    """Evaluates `count` designs that another optimiser has found, and searches no further."""

    def __init__(self, space: Space, settings: Mapping[str, Array], count: int) -> None:
        super().__init__(space, 0, count)
        self._columns = [settings[given.name].tolist() for given in space.inputs]

    def next_round(self, progress: Progress) -> list[Plan]:
        each = _task_size(self.cap)
        return [
            GivenStretch(
                tuple(tuple(x[at : at + each]) for x in self._columns), min(each, self.cap - at)
            )
            for at in range(progress.evaluations, self.cap, each)
        ]


def _grid_size(given: Input) -> int:
    """The number of an input's values, or zero for a range without a step."""
    step = given.step or (1 if given.whole else 0)
    return len(given.choices) or (step_count(*given.ends, step) if step else 0)


class Grid(Strategy):
    """A full factorial search: every combination of every step of every range.

    Ranges without a step all get the same number of values, as many as the cap allows.
    """

    def __init__(self, space: Space, seed: int, cap: int | None) -> None:
        super().__init__(space, seed, cap)
        sizes = [_grid_size(given) for given in space.inputs]
        room = (cap or _GRID_WITHOUT_STEPS) // math.prod(filter(None, sizes))
        even = max(2, math.floor(room ** (1 / max(sizes.count(0), 1)) + 1e-9))
        self.shape = tuple(size or even for size in sizes)
        self.points = math.prod(self.shape)
        if self.points > min(cap or MOST_GRID_POINTS, MOST_GRID_POINTS):
            counts = zip(space.inputs, self.shape, strict=True)
            listed = " x ".join(f"{count:,} of {given.name}" for given, count in counts)
            limit = f"the limit of {MOST_GRID_POINTS:,}; fix a parameter"
            if cap and self.points <= MOST_GRID_POINTS:
                limit = f"the budget of {cap:,} evaluations; raise it"
            raise InputError(
                f"{space.study.label}: the grid has {self.points:,} points ({listed}), over "
                f'{limit}, take larger steps, or use method = "auto"'
            )
        self.cap, self.identity = self.points, {"search.grid": " x ".join(map(str, self.shape))}

    def next_round(self, progress: Progress) -> list[Plan]:
        each = _task_size(self.points)
        starts = range(progress.evaluations, self.points, each)[:_MOST_TASKS]
        return [GridStretch(self.shape, first, min(each, self.points - first)) for first in starts]
