"""How a machine is declared. Help, validation, columns, labels and docs all come from this."""

import math
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple

from optikin._batch import Array, Designs, Value
from optikin.components.cams import CamProfile
from optikin.cycle.parts import MetricParts
from optikin.expressions.typed import Expression
from optikin.geometry.shapes import Shape
from optikin.mechanism.core.metrics import Metric
from optikin.mechanism.drawing.arrows import Arrow
from optikin.mechanism.drawing.programs import Program
from optikin.mechanism.drawing.timing_diagram import Diagram


@dataclass(frozen=True)
class Catalogue:
    """A table of parts. `values` has the columns that the study uses, in SI units and radians.

    `units` and `values` are keyed by "parameter.column". `names` lists every column, used or not.
    """

    units: Mapping[str, str]
    values: Mapping[str, tuple[float, ...]]
    names: tuple[str, ...]


@dataclass(frozen=True)
class Parameter:
    """An input of a `Model`.

    Args:
        name: The name by which a study file sets it.
        unit: An SI unit, `"deg"`, `"rpm"`, or `""` for none. The default and the bounds are in this
            unit.
        meaning: A few words for tables and help.
        default: The value if the study gives none. Without a default, the study must give one.
        above: A valid value is greater than this.
        at_least: A valid value is at least this.
        below: A valid value is less than this.
        at_most: A valid value is at most this.
        whole: Whether it is a whole number.
        choices: The valid words, if it is text. A text parameter is one string for a whole batch.
        refused: Words that are not offered, each with the reason that a user is given.
        assumed: Whether the default is a guess. A recommendation that depends on it says so.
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
    # A study that does not give it lacks the results that need it. This is left out of the repr,
    # which run folders keep a hash of.
    _optional: bool = field(default=False, repr=False)

    def bounds(self) -> tuple[float, float]:
        """The least and the greatest valid number."""
        low = self.at_least if self.above is None else math.nextafter(self.above, math.inf)
        high = self.at_most if self.below is None else math.nextafter(self.below, -math.inf)
        return -math.inf if low is None else low, math.inf if high is None else high

    def valid_text(self, unit: str = "", size: float = 1.0) -> str:
        """What is valid, in words. Bounds are in `unit`, if given, which is `size` own units."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        named = {
            "above": self.above,
            "at least": self.at_least,
            "below": self.below,
            "at most": self.at_most,
        }
        text = " and ".join(f"{word} {x / size:g}" for word, x in named.items() if x is not None)
        text = f"{text} {unit or self.unit}".strip() if text else ""
        return f"a whole number {text}".strip() if self.whole else text or "any number"


@dataclass(frozen=True)
class Curve:
    """A quantity that changes over the cycle, which a model's `trace` returns.

    Args:
        name: The name by which formulas use it.
        unit: An SI unit, `"deg"`, `"rpm"`, or `""` for none.
        meaning: A few words for tables and help.
        rate_of: The name of the curve whose derivative in time it is, if any.
        plotted: Whether the pages plot it.
    """

    name: str
    unit: str = ""
    meaning: str = ""
    _: KW_ONLY
    rate_of: str = ""
    plotted: bool = False
    _unbounded: bool = False  # it has poles, which a plot's scale should ignore


Results = Mapping[str, Value | MetricParts]


class Machine:
    """What a model can tell of one design beyond its metrics, and how it takes batches.

    This base class tells nothing, as suits a user's Python model. Designs come as columns.
    """

    mixes_texts = False  # a batch may mix the words of a text parameter
    margin_prefix = ""  # what `evaluate` puts before a condition's name
    has_cams = False
    has_loads = False
    has_servo_axis = False  # a servo moves an axis of its own, and so needs a cam table
    repeats = True  # its curves are of a cycle, and not of one pass
    is_made_to_drawing = False  # a build keeps the cams and tables that were made for its drawing

    def __init__(self, batch_size: int = 128) -> None:
        """The default `batch_size` spreads Python's overhead but still fits the CPU's cache."""
        self.batch_size = batch_size

    def diagram(self, d: Designs, t: Array) -> Diagram | None:
        """The timing diagram at the shares `t` of the cycle, unless the curves give it."""
        return None

    def programs(self, d: Designs) -> list[Program]:
        """The segments of each cam and motion."""
        return []

    def arrows(self, d: Designs, t: Array) -> list[Arrow]:
        """The pin forces and the loads at the shares `t` of the cycle, if it `has_loads`."""
        return []

    def cams(self, d: Designs, angle: Array) -> list[CamProfile]:
        return []

    def jerks(self, d: Designs) -> Mapping[str, Array]:
        """The peak jerk that each motion law gives, by what it moves."""
        return {}

    def demands(self, d: Designs) -> Mapping[Metric, Array]:
        """Peak loads and the like, in SI units and radians. Each is named by its formula."""
        return {}

    def uses_jerk(self, metrics: set[str]) -> bool:
        """Whether any of these depends on a jerk or a vibration."""
        return any(name.endswith("jerk") for name in metrics)

    def cautions(self, d: Designs) -> list[str]:
        return []

    def explain(self, d: Designs, condition: str) -> str:
        """What to add to the reason for a broken condition."""
        return ""

    def start_faults(self, d: Designs, varied: Container[str]) -> list[str]:
        """What is wrong with the starting position, whatever the `varied` parameters are."""
        return []

    def doubts(self, d: Designs) -> list[str]:
        """What looks like a slip in the study, judging by this design, its baseline."""
        return []

    def is_a_dimension(self, parameter: str) -> bool:
        """Whether the parameter gives a length or an angle of a mechanism's parts."""
        return False

    def parts_sized_by(self, parameter: str) -> Sequence[str]:
        """The study file's keys of the parts that the parameter sizes, if there are several."""
        return ()


class ParameterFormulas(NamedTuple):
    """The formulas that a study gives for some of a machine's `parameters`.

    `steps` has, for each case, those formulas and the metrics that they use, in working order.
    """

    parameters: Sequence[Parameter]
    steps: Mapping[str, Mapping[str, Expression]]
    machines_own: frozenset[str]  # the names of all the machine's parameters, unlike the study's


# Among a design's values: the share of its full speed at which the machine runs.
SPEED_SHARE = "#speed_share"


class Speed(NamedTuple):
    """How fast a machine runs, and which of a design's values change when it runs slower.

    `at_full` gives the full speed in SI units and radians. Its `unit` is "rpm", in which a cycle
    counts as a revolution, or "m/s". Each parameter in `powers` is multiplied by that power of the
    share of full speed: 1 for a rate, and -1 for a time. `settings` are the names that set the
    speed, which objectives and limits take at full speed.
    """

    unit: str
    at_full: Callable[[Designs], Value]
    powers: Mapping[str, float]
    settings: frozenset[str] = frozenset()
    shown_unit: str = ""  # if people do not count the speed in `unit`


class Variant(NamedTuple):
    """The form of a built-in machine that one study needs."""

    free_points: int = 0  # the coefficients of a free law; 0 if the law is never free
    # The parameters that the study does without: optional ones that it does not give, and those
    # whose names it has taken for something of its own.
    without: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Model:
    """A machine, declared by its parameters, its metrics and a function that evaluates it.

    Inside the functions, angles are in radians and shaft speeds in rad/s.

    Args:
        name: The model's name, for messages and reports.
        parameters: Its inputs, each a `Parameter`.
        metrics: Its results, each a `Metric`.
        evaluate: A function of a batch of designs, whose parameters are attributes that hold
            arrays. It returns a dict with an array for each metric and each condition.
        summary: One line that describes the machine.
        conditions: What is wrong if each condition's margin is negative, by name. Keep margins near
            1 in size. A design is reported under the first condition that it breaks, and its
            metrics are NaN.
        curves: The curves that `trace` returns, each a `Curve`. The first is the axis of plots.
        trace: An optional function `trace(d, t)` that returns the curves by name. The parameters in
            `d` have the shape (1, 1), and `t`, the share of the cycle's time, has the shape (1,
            positions).
        draw: An optional function `draw(d, t)` that returns a list of `Shape` for the animation.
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
    _machine: Machine = field(default_factory=Machine)
    _variant: "Callable[[Variant], Model] | None" = None
    _law_reverses: bool = False  # its law may turn round at its ends, without a dwell
    # Names that were added after the machine's first release. A study may have used one for
    # something of its own, which then replaces the machine's.
    _added_names: tuple[str, ...] = ()
    # The metrics and curves that need an optional parameter, each with that parameter.
    _needs: Mapping[str, str] = field(default_factory=dict)
    _not_given: tuple[str, ...] = ()  # the optional parameters that this study does without
    _formulas: ParameterFormulas | None = None  # of the parameters that the study derives
    _speed: Speed | None = field(default=None, repr=False)
