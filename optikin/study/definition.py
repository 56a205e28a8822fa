"""What a study asks, as plain data. A run folder keeps it, so that it opens without the model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from optikin._text import listed
from optikin.mechanism.core.metrics import BRAKING_LOSS, ENERGY_LOSS, FRICTION_LOSS
from optikin.study.operating_points import OperatingPoint, plain_name, point_of
from optikin.symbolic.rounding import LAST_DIGITS, ROUNDING

Setting = float | str
Direction = Literal["min", "max"]

_SMALLEST_IN_FULL = 1e-9  # a smaller number is written with a power of ten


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
        if _SMALLEST_IN_FULL <= abs(shown) < 1e-3:
            return np.format_float_positional(shown, digits, False, False, trim="-")
        return f"{shown:.0f}" if 10**digits <= abs(shown) + 0.5 < 1e9 else f"{shown:.{digits}g}"

    def text(self, value: Setting | None, digits: int = 4) -> str:
        number = self.number(value, digits)
        return number if number == "undefined" else f"{number} {self.shown_unit}".strip()

    def beside(self, value: float, other: float) -> str:
        """`value` as text, with as many digits as it takes to tell it from `other`."""
        differs = (k for k in range(4, 16) if self.number(value, k) != self.number(other, k))
        return self.text(value, next(differs, 4))

    def exact(self, value: Setting) -> str:
        """`value` as text with 9 digits, for a dimension or a limit that must not look rounded."""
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
    # The tolerance is half its band's width; if `relative`, as a share of the value.
    relative: bool = False
    lean: float = 0.0  # the middle of the band, in tolerances above the value
    # The least and the greatest deviation from the value, if the true one is not known. They are
    # shares of the value if `within_is_relative`.
    anywhere_within: tuple[float, ...] = ()
    within_is_relative: bool = False

    @property
    def varies(self) -> bool:
        return self.low is not None or bool(self.choices)

    def width_at(self, value: Any) -> Any:
        return self.tolerance * abs(value) if self.relative else self.tolerance

    @property
    def is_off_nominal(self) -> bool:
        """Whether the tolerance band excludes the nominal value, as a shaft's g6 does."""
        return abs(self.lean) > 1 + ROUNDING

    def middle_of_band(self, value: Any) -> Any:
        return value + self.lean * self.width_at(value)

    def deviations_at(self, value: Any) -> tuple[Any, Any]:
        """The two ends of `anywhere_within`, in the parameter's unit."""
        (low, high), size = self.anywhere_within, abs(value) if self.within_is_relative else 1.0
        return low * size, high * size

    def band_text(self, column: Column) -> str:
        column = Column("", "", "", "%", 0.01) if self.relative else column
        if not self.lean:
            return f"+-{column.exact(self.tolerance)}"
        high, low = (self.tolerance * round(self.lean + way, 12) for way in (1, -1))
        upper, lower = ("+" if end > 0 else "" for end in (high, low))
        return f"{upper}{column.number(high, 9)}/{lower}{column.exact(low)}"

    def range_text(self, column: Column) -> str:
        """Such as "anywhere within +-10 %"."""
        column = Column("", "", "", "%", 0.01) if self.within_is_relative else column
        low, high = self.anywhere_within
        if low == -high:
            return f"anywhere within +-{column.exact(high)}"
        return f"anywhere within +{column.number(high, 9)}/-{column.exact(-low)}"

    @property
    def is_text(self) -> bool:
        return isinstance(self.baseline, str)

    @property
    def parameter(self) -> str:
        return plain_name(self.name)

    def acts_at(self, point: OperatingPoint) -> bool:
        return self.name in (self.parameter, point.column(self.parameter))

    @property
    def ends(self) -> tuple[float, float]:
        assert self.low is not None and self.high is not None
        return self.low, self.high


@dataclass(frozen=True)
class Limit:
    """A lower or an upper bound on the column `name`.

    If `against` names a metric, the bound is that metric plus `bound`, and `size` is the metric's
    typical magnitude. An equality is two `exact` limits with the same bound; see `slack`.
    """

    name: str
    side: Direction
    bound: float
    exact: bool = False
    against: str = ""
    size: float = 0.0

    @property
    def subject(self) -> str:
        """The name to show. A shared column limited by a case's metric is named for that case."""
        is_shared = not point_of(self.name).case
        return point_of(self.against).column(self.name) if is_shared else self.name

    @property
    def key(self) -> str:
        return f"{self.subject}.{self.side}"

    @property
    def sign(self) -> float:
        return 1.0 if self.side == "max" else -1.0

    @property
    def scale(self) -> float:
        return (self.size if self.against else abs(self.bound)) or 1.0

    @property
    def slack(self) -> float:
        """The excess, as a share of `scale`, that still counts as none.

        An exact limit is met within a millionth of its bound, or within 1e-7 units of a zero.
        """
        return (1e-6 if self.size or self.bound else 1e-7) if self.exact else 0.0

    @property
    def rounding(self) -> float:
        """The largest excess, as a share of `scale`, that is taken for rounding error."""
        return 1e-13 if self.size or self.bound else 1e-16

    def bound_in(self, values: Mapping[str, Any]) -> Any:
        return self.bound + values[self.against] if self.against else self.bound

    def margin(self, values: Mapping[str, Any]) -> Any:
        """How far the design with these values is on the good side."""
        return self.sign * (self.bound_in(values) - values[self.name])

    def shown_margin(self, values: Mapping[str, Any]) -> float:
        """The margin, or zero if it is within the slack or the rounding error."""
        margin = float(self.margin(values))
        least = -max(self.slack, self.rounding)
        return 0.0 if least <= margin / self.scale <= max(self.slack, LAST_DIGITS) else margin


@dataclass(frozen=True)
class SpeedRange:
    """The speeds that a machine passes through, from `slowest` up to its full speed.

    `slowest` is a share of the full speed if it `is_share`, and else in the unit of the `column`.
    """

    slowest: float
    is_share: bool
    column: Column

    def least_share(self, full_speed: Any) -> Any:
        """The slowest speed as a share of `full_speed`, which is in the unit of the `column`."""
        return self.slowest if self.is_share else np.minimum(self.slowest / full_speed, 1.0)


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
    speeds: SpeedRange | None = None
    # The unit in which the study writes its mechanism's lengths, if no column is a length.
    usual_length: str | None = None

    @cached_property
    def has_running_range(self) -> bool:
        """Whether the study gives `slowest` or `anywhere_within`."""
        return bool(self.speeds) or any(given.anywhere_within for given in self.inputs)

    @cached_property
    def points(self) -> tuple[OperatingPoint, ...]:
        return tuple(map(OperatingPoint, self.cases or [""]))

    @cached_property
    def judged(self) -> set[str]:
        """The model's names for all that is an objective or has a limit."""
        return set(map(plain_name, (*self.objectives, *(limit.name for limit in self.limits))))

    @cached_property
    def parts_of_loss(self) -> list[str]:
        """The columns of friction and of braking, if their sum, energy_loss, is an objective."""
        found = []
        for name in (name for name in self.objectives if plain_name(name) == ENERGY_LOSS.name):
            for point in [point_of(name)] if point_of(name).case else self.points:
                three = {
                    point.column(x.name): x for x in (FRICTION_LOSS, BRAKING_LOSS, ENERGY_LOSS)
                }
                # A study may have given any of these names to a formula of its own.
                if all(
                    k in self.columns and x.meaning in self.columns[k].meaning
                    for k, x in three.items()
                ):
                    found += list(three)[:2]
        return list(dict.fromkeys(found))

    @cached_property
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

    @cached_property
    def signs(self) -> list[float]:
        """The factors that turn every objective into one to minimise."""
        return [1.0 if way == "min" else -1.0 for way in self.objectives.values()]

    def sources(self, name: str) -> list[str]:
        """The columns that `name` stands for: its own, or one for each case."""
        own = (point.column(name) for point in self.points)
        return list(dict.fromkeys(column if column in self.columns else name for column in own))

    def running_range_text(self) -> str:
        """Such as "speeds from 30% of full speed up and mode anywhere within +-10 %"."""
        unknown = (x for x in self.inputs if x.anywhere_within)
        parts = [f"{x.name} {x.range_text(self.columns[x.name])}" for x in unknown]
        if speeds := self.speeds:
            share = f"{100 * speeds.slowest:.4g}% of full speed"
            slowest = share if speeds.is_share else speeds.column.text(speeds.slowest)
            parts.insert(0, f"speeds from {slowest} up")
        return listed(parts)

    def limit_text(self, limit: Limit) -> str:
        relation = "=" if limit.exact else "<=" if limit.side == "max" else ">="
        bound = self.columns[limit.name].exact(abs(limit.bound) if limit.against else limit.bound)
        if limit.against:
            more = f" {'+' if limit.bound > 0 else '-'} {bound}" if limit.bound else ""
            bound = self.columns[limit.against].meaning + more
        return f"{limit.subject} {relation} {bound}"

    def limit_fault(self, limit: Limit, values: Mapping[str, Any]) -> str:
        column, value, bound = self.columns[limit.name], values[limit.name], limit.bound_in(values)
        against = f" against {column.beside(bound, value)}" if limit.against else ""
        return f"{self.limit_text(limit)} is not met: it is {column.beside(value, bound)}{against}"

    def cautions(self, metrics: dict[str, float]) -> list[str]:
        """What a model warns of in a design with these metrics, whatever the study's limits."""
        found = []
        for name, value in metrics.items():
            column = self.columns[name]
            text = column.if_negative if value < 0 else column.if_positive
            if text and abs(value) > LAST_DIGITS:
                found.append(f"{name} is {column.text(value)}: {text}")
        return found
