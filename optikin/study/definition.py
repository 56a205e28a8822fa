"""What a study asks, as plain data. A run folder keeps it, so that it opens without the model."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

Setting = float | str
Direction = Literal["min", "max"]


@dataclass(frozen=True)
class Column:
    """A parameter or metric. One `shown_unit`, the unit the user wrote, is `shown_size` units."""

    name: str
    unit: str
    meaning: str
    shown_unit: str
    shown_size: float = 1.0
    if_negative: str = ""
    if_positive: str = ""

    @property
    def header(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name

    @property
    def label(self) -> str:
        return f"{self.name} [{self.shown_unit}]" if self.shown_unit else self.name

    def number(self, value: Setting | None, digits: int = 4) -> str:
        if isinstance(value, str):
            return value
        if value is None or math.isnan(value):
            return "undefined"
        shown = value / self.shown_size + 0.0
        return f"{shown:.0f}" if 10**digits <= abs(shown) < 1e9 else f"{shown:.{digits}g}"

    def text(self, value: Setting | None, digits: int = 4) -> str:
        number = self.number(value, digits)
        return number if number == "undefined" else f"{number} {self.shown_unit}".strip()

    def beside(self, value: float, other: float) -> str:
        """With as many digits as it takes to tell it from `other`."""
        differs = (k for k in range(4, 16) if self.number(value, k) != self.number(other, k))
        return self.text(value, next(differs, 4))

    def exact(self, value: Setting) -> str:
        """For a dimension or a limit, which must be shown as it is."""
        return self.text(value, 9)


@dataclass(frozen=True)
class Input:
    """A parameter as the study sets it: fixed, a range, or a list of choices.

    In a study with cases, `name` is "case.parameter" for one that belongs to a single case.
    """

    name: str
    baseline: Setting
    low: float | None = None
    high: float | None = None
    choices: tuple[Setting, ...] = ()
    step: float | None = None
    tolerance: float = 0.0
    whole: bool = False
    stated_baseline: bool = False
    assumed: bool = False  # left at a default that is a guess
    shape: bool = False  # a coefficient of a free law: searched, but not listed for people

    @property
    def varies(self) -> bool:
        return self.low is not None or bool(self.choices)

    @property
    def is_text(self) -> bool:
        return isinstance(self.baseline, str)

    @property
    def parameter(self) -> str:
        return self.name.rpartition(".")[2]

    @property
    def ends(self) -> tuple[float, float]:
        assert self.low is not None and self.high is not None
        return self.low, self.high


@dataclass(frozen=True)
class Limit:
    name: str
    side: Direction
    bound: float

    @property
    def key(self) -> str:
        return f"{self.name}.{self.side}"

    @property
    def sign(self) -> float:
        return 1.0 if self.side == "max" else -1.0

    @property
    def scale(self) -> float:
        return abs(self.bound) or 1.0

    def margin(self, value: Any) -> Any:
        """How far `value` is on the good side."""
        return self.sign * (self.bound - value)


@dataclass(frozen=True)
class ProblemDefinition:
    name: str
    model: str
    inputs: tuple[Input, ...]
    columns: dict[str, Column]
    objectives: dict[str, Direction]
    limits: tuple[Limit, ...]
    conditions: dict[str, str]
    cases: tuple[str, ...] = ()
    tables: dict[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def varied(self) -> tuple[Input, ...]:
        return tuple(given for given in self.inputs if given.varies)

    @property
    def dimensions(self) -> tuple[Input, ...]:
        """What is varied, apart from the shapes of free laws."""
        return tuple(given for given in self.varied if not given.shape)

    @property
    def metrics(self) -> tuple[str, ...]:
        inputs = {given.name for given in self.inputs}
        return tuple(name for name in self.columns if name not in inputs)

    @property
    def baseline(self) -> dict[str, Setting]:
        return {given.name: given.baseline for given in self.inputs}

    @property
    def units(self) -> dict[str, str]:
        return {name: column.unit for name, column in self.columns.items()}

    @property
    def has_baseline(self) -> bool:
        return any(given.stated_baseline for given in self.varied)

    @property
    def signs(self) -> list[float]:
        """The factors that turn every objective into one to minimise."""
        return [1.0 if way == "min" else -1.0 for way in self.objectives.values()]

    def sources(self, name: str) -> list[str]:
        """The columns that `name` stands for: its own, or one for each case."""
        own = (f"{case}.{name}" for case in self.cases)
        return list(dict.fromkeys(c if c in self.columns else name for c in own)) or [name]

    def limit_text(self, limit: Limit) -> str:
        relation = "<=" if limit.side == "max" else ">="
        return f"{limit.name} {relation} {self.columns[limit.name].exact(limit.bound)}"

    def cautions(self, metrics: dict[str, float]) -> list[str]:
        """What a model warns of in a design with these metrics, whatever the study's limits."""
        found = []
        for name, value in metrics.items():
            column = self.columns[name]
            text = column.if_negative if value < -1e-12 else column.if_positive * (value > 1e-12)
            if text:
                found.append(f"{name} is {column.text(value)}: {text}")
        return found
