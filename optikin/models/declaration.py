"""How a machine is declared. Help, validation, columns, labels and docs all come from this."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

import numpy as np

from optikin.kinematics.batch import Array, Designs, Value
from optikin.kinematics.cams import CamProfile
from optikin.models.drawing import Shape

# Users see degrees and rpm. Inside a model they are radians and rad/s.
_INNER_SIZE = {"deg": math.pi / 180, "rpm": math.pi / 30}


def inner_size(unit: str) -> float:
    """What one of a declared `unit` is inside a model."""
    return _INNER_SIZE.get(unit, 1.0)


@dataclass(frozen=True)
class Parameter:
    """An input. `unit` is SI, "deg", "rpm" or "" for none; the default and range are in it.

    A parameter with `choices` is text. `assumed` marks a default that is a guess, not a source's
    figure, so that a recommendation which rests on it says so.
    """

    name: str
    unit: str = ""
    meaning: str = ""
    default: float | str | None = None
    _: KW_ONLY
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    whole: bool = False
    choices: Sequence[str] = ()
    refused: Mapping[str, str] = field(default_factory=dict)  # choice: why it is not offered
    assumed: bool = False

    def bounds(self) -> tuple[float, float]:
        """The least and the greatest valid number."""
        low = self.at_least if self.above is None else math.nextafter(self.above, math.inf)
        high = self.at_most if self.below is None else math.nextafter(self.below, -math.inf)
        return -math.inf if low is None else low, math.inf if high is None else high

    def valid_text(self) -> str:
        if self.choices:
            return "one of " + ", ".join(self.choices)
        named = {
            "above": self.above,
            "at least": self.at_least,
            "below": self.below,
            "at most": self.at_most,
        }
        text = " and ".join(f"{word} {x:g}" for word, x in named.items() if x is not None)
        text = f"{text} {self.unit}".strip() if text else ""
        return f"a whole number {text}".strip() if self.whole else text or "any number"


@dataclass(frozen=True)
class Metric:
    """An output. `if_negative` and `if_positive` are cautions, shown with a design they fit."""

    name: str
    unit: str = ""
    meaning: str = ""
    _: KW_ONLY
    if_negative: str = ""
    if_positive: str = ""


@dataclass(frozen=True)
class Curve:
    """A quantity over the cycle. `rate_of` names the curve whose time derivative it is."""

    name: str
    unit: str = ""
    meaning: str = ""
    _: KW_ONLY
    rate_of: str = ""
    plotted: bool = False
    _unbounded: bool = False  # it has poles, which a plot's scale should ignore


@dataclass(frozen=True)
class Parts:
    """A metric with the smooth parts (designs, parts) that it is made of.

    An optimum often sits where two parts are equal, on a corner of the metric itself. Given the
    parts, local refinement converges there.
    """

    kind: Literal["largest", "smallest", "squares"]
    values: Array

    def combined(self) -> Array:
        if self.kind == "squares":
            return np.sum(self.values**2, axis=1)
        return self.values.max(axis=1) if self.kind == "largest" else self.values.min(axis=1)


def largest(*parts: Value) -> Parts:
    return Parts("largest", np.column_stack(np.broadcast_arrays(*parts)))


def smallest(*parts: Value) -> Parts:
    return Parts("smallest", np.column_stack(np.broadcast_arrays(*parts)))


Results = Mapping[str, Value | Parts]


@dataclass(frozen=True)
class Model:
    """A machine.

    `evaluate` takes a batch of designs and gives an array for each metric and each condition.
    `conditions` says, by name, what is wrong when that margin is negative; margins are best kept
    near 1 in size. A design is reported under the first that it breaks, and its metrics are NaN.

    `trace` and `draw` are optional. They take designs as columns and `t`, the share of the cycle's
    time gone, of shape (1, positions). The first of `curves` is the axis that plots run along.
    """

    name: str
    _: KW_ONLY
    parameters: Sequence[Parameter]
    metrics: Sequence[Metric]
    evaluate: Callable[[Designs], Results]
    summary: str = ""
    conditions: Mapping[str, str] = field(default_factory=dict)
    curves: Sequence[Curve] = ()
    trace: Callable[[Designs, Array], Mapping[str, Value]] | None = None
    draw: Callable[[Designs, Array], Sequence[Shape]] | None = None
    _cams: Callable[[Designs, Array], Sequence[CamProfile]] | None = None
    _explain: Callable[[Designs, str], str] | None = None  # detail on a broken condition
    _chunk: int = 0  # designs for each call, if not the usual number


TIME = Curve("time", "s", "time from the start of the cycle")

ENERGY_METRICS = (
    Metric("energy_per_cycle", "J", "energy the drive puts in: positive shaft power, integrated"),
    Metric("braking_loss", "J", "energy braked away: negative shaft power, integrated"),
    Metric("friction_loss", "J", "energy lost to friction in a cycle"),
    Metric("energy_loss", "J", "braking and friction losses together"),
)

SPEED_JUMP = Metric(
    "speed_jump",
    "m/s",
    "the larger jump in speed at the start or the end; zero unless the law is constant",
    if_positive="the motion starts and stops with an impact, which no finite acceleration shows",
)

UNDERCUT = "the cam is undercut: the roller is too large to follow its sharpest curve"
LIFT_OFF = "the roller leaves the cam, so the follower does not keep to its law"
