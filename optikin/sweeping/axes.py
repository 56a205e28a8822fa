"""The values through which a sweep takes each of its parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError, warn, wrong_kind
from optikin.search.methods.sampling import on_steps, step_count
from optikin.study.definition import Column, Input
from optikin.study.given_designs import doubts_in
from optikin.study.study import Study
from optikin.units.quantities import split_number

MOST_POINTS = 1_000_000
_MOST_SEARCHES = 2000
# The points along each range that has no step, by the number of parameters. Each point of a sweep
# that searches takes seconds, so that one also thins out steps from `_MANY_SEARCHES` on.
_POINTS, _POINTS_TO_SEARCH, _MANY_SEARCHES = {1: 51, 2: 31}, {1: 11, 2: 5}, 64
_FAR = 20  # the ratio to the baseline from which a bare number may be in another unit
_EXAMPLE = '"lever_length=450 mm..600 mm"'


@dataclass(frozen=True)
class Axis:
    """A swept parameter. It sets these `inputs` of the study: its own, or one for each case."""

    column: Column
    inputs: tuple[str, ...]
    values: Array

    @property
    def name(self) -> str:
        return self.column.name

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind != "f"


@dataclass(frozen=True)
class _Range:
    low: float
    high: float
    step: float | None
    is_whole: bool

    def count(self) -> int | None:
        """The number of steps, with the top as one more if they miss it. None without a step."""
        if not self.step:
            return None
        count = step_count(self.low, self.high, self.step)
        return count + (not math.isclose(self.low + (count - 1) * self.step, self.high))

    def stepped(self, most: int | None = None) -> Array:
        """Every step, or an even choice of at `most` that many."""
        count = self.count()
        assert count and self.step
        places = np.linspace(0, count - 1, min(most or count, count)).round()
        return np.minimum(on_steps(self.low, self.step, places), self.high)

    def divided(self, points: int) -> Array:
        step = (self.high - self.low) / (points - 1)
        values = on_steps(self.low, step, np.arange(points)).clip(self.low, self.high)
        return np.unique(values.round()) if self.is_whole else values


def read_axes(study: Study, vary: Any, points: Any, *, best: bool) -> list[Axis]:
    """`vary` has, by name: values; a text "FROM..TO"; or None for the study's own range."""
    vary = {vary: None} if isinstance(vary, str) else vary
    if not isinstance(vary, Mapping):
        raise wrong_kind(vary, 'give the parameters to vary as a dict, such as {"rod": [0.3, 0.4]}')
    if len(vary) not in _POINTS:
        raise InputError(
            f"a sweep varies one or two parameters, not {len(vary)}; write --vary {_EXAMPLE}"
        )
    if points is not None and not (isinstance(points, int | np.integer) and points >= 2):
        raise InputError(f"points is {points}; give a whole number, at least 2 for the two ends")
    inputs, plans = {}, {}
    for name, written in vary.items():
        try:
            inputs[name] = _inputs_of(study, name)
            plans[name] = _plan(study, name, inputs[name][0], written)
        except InputError as error:
            raise InputError(f"vary {name}: {str(error).removeprefix(f'{name}: ')}") from None
    names = [x.name for own in inputs.values() for x in own]
    if len(set(names)) < len(names):
        raise InputError(f"{' and '.join(vary)} are the same parameter; vary one of them")
    return [
        Axis(
            replace(study.problem.columns[own[0].name], name=name),
            tuple(x.name for x in own),
            values,
        )
        for (name, own), values in zip(
            inputs.items(),
            _values(plans, None if points is None else int(points), best=best),
            strict=True,
        )
    ]


def _inputs_of(study: Study, name: str) -> list[Input]:
    sources = study.problem.sources(name)
    found = [given for given in study.problem.inputs if given.name in sources]
    if not found and sources[0] in study.problem.metrics:
        raise InputError("is a result; vary a parameter, and name this one after --show")
    if not found:
        study.settings({name: 0})  # raises, with the nearest name
    return found


def _plan(study: Study, name: str, given: Input, written: Any) -> _Range | Array:
    """A range that is yet to be divided, or the values themselves."""
    step = given.step or (1.0 if given.whole else None)
    if written is None:
        if not given.varies:
            raise InputError(f'has no range in the study; give one, as "{name}=FROM..TO"')
        if given.choices:
            return np.array(given.choices if given.is_text else sorted(given.choices))
        return _Range(*given.ends, step, given.whole)
    if not (isinstance(written, str) and ".." in written):
        if isinstance(written, str):
            written = _listed(written)
        values = _checked(
            study, name, given, list(written) if isinstance(written, range) else written
        )
        if not len(values):
            raise InputError(f"has no values; give some, or a range as in {_EXAMPLE}")
        return values.astype(str) if given.is_text else values
    if given.is_text:
        raise InputError("is a choice, and has no range; list some, as in law=harmonic,cycloidal")
    low, high = _checked(study, name, given, _ends(written))
    text = study.problem.columns[given.name].exact
    if low == high:
        raise InputError(
            f"the range from {text(low)} to {text(high)} is empty; give two different ends"
        )
    if low > high:
        raise InputError(
            f"the range runs backwards, from {text(low)} to {text(high)}; swap its ends"
        )
    return _Range(
        float(low), float(high), step if step and step <= high - low else None, given.whole
    )


def first_value(text: str) -> str:
    """The first value of a range or a list, as it is written."""
    return next(iter(_ends(text) if ".." in text else _listed(text)), "")


def _listed(text: str) -> list[str]:
    """The values between commas; or between semicolons, if they have decimal commas."""
    return _with_the_last_unit(
        [x.strip() for x in text.split(";" if ";" in text else ",") if x.strip()]
    )


def _ends(text: str) -> list[str]:
    first, _, last = (part.strip() for part in text.partition(".."))
    if not (first and last) or last.startswith(".") or ".." in last:
        raise InputError(f"a range needs its two ends; write it as in {_EXAMPLE}")
    return _with_the_last_unit([first, last])


def _unit_in(text: str) -> str | None:
    """What follows the number, or None if the text does not start with one."""
    parts = split_number(text)
    return parts[3] if parts else None


def _with_the_last_unit(texts: list[str]) -> list[str]:
    """In "450..600 mm", and in "450, 500, 600 mm", the unit is that of all."""
    if not (texts and (unit := _unit_in(texts[-1]))) or any(_unit_in(x) != "" for x in texts[:-1]):
        return texts
    return [*(f"{text} {unit}" for text in texts[:-1]), texts[-1]]


def _checked(study: Study, name: str, given: Input, values: Any) -> Array:
    found = np.asarray(study.settings({name: values})[0][given.name])
    doubts = list(doubts_in({name: values}, {x.name: x for x in study.model.parameters}))
    is_bare = isinstance(values, list) and all(
        isinstance(x, str) and _unit_in(x) == "" for x in values
    )
    if is_bare and values and not (doubts or given.is_text):
        doubts += _other_unit_meant(study.problem.columns[given.name], float(given.baseline), found)
    for doubt in doubts:
        warn(f"vary {doubt}")
    return found


def _other_unit_meant(column: Column, baseline: float, values: Array) -> list[str]:
    """A warning for bare numbers that are near the baseline only in the study's own unit."""
    largest = float(np.abs(values).max())
    is_near = [
        abs(baseline) / _FAR < largest * size < abs(baseline) * _FAR
        for size in (1, column.shown_size)
    ]
    if is_near != [False, True]:
        return []
    return [
        f"{column.name}: {largest:g} means {column.text(largest)}; "
        f'"{largest:g} {column.shown_unit}" may be meant'
    ]


def _values(plans: Mapping[str, _Range | Array], points: int | None, *, best: bool) -> list[Array]:
    usual = (_POINTS_TO_SEARCH if best else _POINTS)[len(plans)]
    counts = {
        name: points or plan.count() or usual if isinstance(plan, _Range) else len(plan)
        for name, plan in plans.items()
    }
    most = usual if best and not points and math.prod(counts.values()) > _MANY_SEARCHES else None
    counts |= {k: min(counts[k], most) for k, x in plans.items() if most and isinstance(x, _Range)}
    limit = _MOST_SEARCHES if best else MOST_POINTS
    if (total := math.prod(counts.values())) > limit:
        each = " x ".join(f"{count:,} of {name}" for name, count in counts.items())
        raise InputError(
            f"the sweep has {total:,} points ({each}), over the limit of {limit:,}"
            f"{' for --best' if best else ''}; ask for fewer with --points"
        )

    def values_of(plan: _Range | Array) -> Array:
        if not isinstance(plan, _Range):
            return plan
        return plan.stepped(most) if plan.step and not points else plan.divided(points or usual)

    return list(map(values_of, plans.values()))
