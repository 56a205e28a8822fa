"""How a machine is declared. Help, validation, columns, labels and docs all come from this."""

import math
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import partial

from optikin.components.cams import CamProfile
from optikin.mechanism.metrics import Metric
from optikin.mechanism.shapes import Shape
from optikin.mechanism.timing_diagram import Diagram
from optikin.numerics.batch import Array, Designs, Value, drawn_name, names_in
from optikin.numerics.parts import MetricParts
from optikin.numerics.symbolic import Real, is_word, symbol


@dataclass(frozen=True)
class Catalogue:
    """The columns that a study uses, by "parameter.column", in SI units and radians; and the names
    of all that there are."""

    units: Mapping[str, str]
    values: Mapping[str, tuple[float, ...]]
    names: tuple[str, ...]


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
    _shape: bool = False  # a coefficient of a free law, which is searched unless the study sets it
    _catalogue: Catalogue | None = None  # whose rows the choices name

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
class Curve:
    """A quantity over the cycle. `rate_of` names the curve whose time derivative it is."""

    name: str
    unit: str = ""
    meaning: str = ""
    _: KW_ONLY
    rate_of: str = ""
    plotted: bool = False
    _unbounded: bool = False  # it has poles, which a plot's scale should ignore


Results = Mapping[str, Value | MetricParts]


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
    _diagram: Callable[[Designs, Array], Diagram] | None = None  # where curves lack its axes
    _cautions: Callable[[Designs], list[str]] | None = None  # of one design, beyond its metrics
    _explain: Callable[[Designs, str], str] | None = None  # detail on a broken condition
    # What no value of the named, varied parameters can mend in a design's start, and doubts.
    _start_faults: Callable[[Designs, Container[str]], tuple[list[str], list[str]]] | None = None
    _doubts: Callable[[Designs], list[str]] | None = None  # of the study, seen in its baseline
    _made_once: bool = False  # it has a cam or a table, and `evaluate` takes builds too
    _shared_sizes: Mapping[str, Sequence[str]] = field(default_factory=dict)  # parameter: parts
    _free_law: bool = False  # its `law` may be "free", shaped by further parameters
    _reverses: bool = False  # that law turns round at its ends, without a dwell
    _jerks: Callable[[Designs], Mapping[str, Array]] | None = None  # the peak of each law
    _newer: tuple[str, ...] = ()  # names that give way to a study's own
    _mixes_texts: bool = False  # `evaluate` takes a text choice as an array, too
    _chunk: int = 0  # designs for each call, if not the usual number


def symbols_for(parameters: Sequence[Parameter], own: Container[str] | None = None) -> Designs:
    """Any design, as symbols. A text is a test: `d.layout("single")` is 1 if so, or else 0.

    With `own`, it is the drawing of a build: only those parameters have the build's own values.
    """

    def number(name: str) -> Real:
        return symbol(name if own is None or name in own else drawn_name(name))

    values = {p.name: partial(is_word, p.name) if p.choices else number(p.name) for p in parameters}
    return Designs(values, 1)


LAW_SHAPE = "law_shape"


def free_points(d: Designs) -> int:
    """How many coefficients these designs have for a built-in machine's free law."""
    prefix = f"{LAW_SHAPE}_"
    return sum(name.startswith(prefix) and name[len(prefix) :].isdigit() for name in names_in(d))


TIME = Curve("time", "s", "time from the start of the cycle")
