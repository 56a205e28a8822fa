"""What the designer asks of a recommendation."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from optikin._errors import InputError, suggest, warn, wrong_kind
from optikin._text import quoted
from optikin.study.definition import Direction, Limit, ProblemDefinition, Setting
from optikin.study.reading import schema
from optikin.study.reading.goals import number_column
from optikin.units.quantities import doubt, read_quantity

DEFAULT_YIELD = 0.99
_HIGHEST_YIELD = 0.9999
_RELATION = re.compile(r"\s*([\w.]+)\s*(<=|>=|==|=<|=>|[<>=≤≥])\s*(\S.*?)\s*", re.S)


@dataclass(frozen=True)
class Preferences:
    weights: dict[str, float]
    requirements: tuple[str, ...]
    target_yield: float

    def as_flags(self) -> str:
        """The preferences as command-line flags of `optikin recommend`."""
        flags = [f'--require "{text}"' for text in self.requirements]
        if self.weights:
            flags.insert(0, "--weights " + ",".join(f"{k}={x:g}" for k, x in self.weights.items()))
        if self.target_yield != DEFAULT_YIELD:
            flags.append(f"--yield {self.target_yield:g}")
        return " ".join(flags)


NO_PREFERENCES = Preferences({}, (), DEFAULT_YIELD)


def read_preferences(
    problem: ProblemDefinition,
    weights: Mapping[str, Any] | None,
    require: Sequence[str] | str,
    target: Any,
) -> Preferences:
    """Check the user's weights and target yield. An objective that is not named weighs 1."""
    if not isinstance(weights, Mapping | None):
        raise wrong_kind(weights, 'weights must be a dict by objective, such as {"mass": 2}')
    is_many = isinstance(require, Iterable) and not isinstance(require, str | Mapping)
    requirements: tuple[Any, ...] = tuple(require) if is_many else (require,)
    if not all(isinstance(x, str) for x in requirements):
        raise wrong_kind(require, 'require must be a list of texts, such as ["height <= 900 mm"]')
    read = {}
    for name, raw in (weights or {}).items():
        if name not in problem.objectives:
            raise InputError(
                f"weights: '{name}' is not an objective; {suggest(name, problem.objectives)}"
            )
        try:
            read[name] = read_quantity(raw).to("")
        except InputError as error:
            raise InputError(f"weights: {name}: {error}") from None
    if read:
        read = dict.fromkeys(problem.objectives, 1.0) | read
        if min(read.values()) < 0 or not max(read.values()):
            raise InputError("weights: none may be negative, and at least one must be above zero")
    return Preferences(read, requirements, read_yield(target))


def read_yield(target: Any) -> float:
    try:
        share = read_quantity(target, "," if "," in str(target) else ".").to("")
    except InputError as error:
        raise InputError(f"yield: {error}") from None
    if not 0 < share <= _HIGHEST_YIELD:
        raise InputError(
            f'yield: {quoted(target)} is not a share up to {_HIGHEST_YIELD}; write 0.99 or "99%"'
        )
    return share


def read_requirements(
    problem: ProblemDefinition, texts: Sequence[str]
) -> tuple[list[Limit], dict[str, Setting]]:
    """Parse the requirements into further limits, and the choices that they fix by name."""
    limits, chosen = list[Limit](), {}
    for text in texts:
        try:
            match = _RELATION.fullmatch(text[:400])
            if not match:
                raise InputError('write a name, <= or >=, and a value, as in "height <= 600 mm"')
            name, relation, value = match.groups()
            if relation in ("=", "=="):
                chosen[name] = _choice(problem, name, value)
                continue
            unit = number_column(problem, name).unit
            bound = read_quantity(value).to(unit)
            if note := doubt(value, unit, largest=20):
                warn(f"require {quoted(text)}: {note}")
            side: Direction = "max" if set(relation) & set("<≤") else "min"
            limits += [Limit(own, side, bound) for own in problem.sources(name)]
        except InputError as error:
            raise InputError(f"require {quoted(text)}: {error}") from None
    return limits, chosen


def _choice(problem: ProblemDefinition, name: str, text: str) -> Setting:
    """The value that a requirement such as "teeth = 20" gives to a choice or a count."""
    listed = {given.name: given for given in problem.varied if given.choices or given.whole}
    if name not in listed:
        hint = "use <= or >=" if name in problem.columns else suggest(name, listed)
        raise InputError(
            f"= can only select a choice or a whole number that the study varies; {hint}"
        )
    given, column = listed[name], problem.columns[name]
    if given.is_text:
        return schema.word(text.strip("\"'"), given.choices, name)
    value = read_quantity(text).to(column.unit)
    if given.choices and value not in given.choices:
        raise InputError(f"choose from {', '.join(map(column.exact, given.choices))}")
    if not given.choices and (value % 1 or not given.ends[0] <= value <= given.ends[1]):
        raise InputError(f"give a whole number from {given.ends[0]:g} to {given.ends[1]:g}")
    return value
