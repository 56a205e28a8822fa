"""What the built-in machines share in the way that they are written."""

from collections.abc import Container, Mapping, Sequence
from functools import partial
from math import tau
from operator import itemgetter
from typing import Any, TypeVar

from optikin._batch import Designs, Value
from optikin.evaluation.curve_functions import curve_expression
from optikin.evaluation.declaration import Curve, Parameter, Speed, Variant
from optikin.expressions.typed import Expression
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.metrics import Metric
from optikin.mechanism.core.schedule import Timing
from optikin.symbolic.graph import Real, drawn_symbol, is_word, scalar, symbol

Item = TypeVar("Item", Parameter, Metric, Curve)

LAW_SHAPE = "law_shape"  # what the coefficients of a built-in machine's free law are called

# A machine has these only in a study whose law may be the trapezoid, and that gives them.
# fmt: off
RAMP_PARAMETERS = (
    Parameter("ramp", "", "trapezoid: share of a move that each ramp takes; 1/3 if not given",
              above=0, at_most=0.5, _optional=True),
    Parameter("smoothing", "", "trapezoid: share of a ramp in which the acceleration changes; "
              "0 if not given", at_least=0, at_most=1, _optional=True),
)
# fmt: on

TIME_CURVE = Curve("time", "s", "time from the start of the cycle")


class Equations(Element):
    """Lays out the cycle of a machine that has no joints, only equations in `TIME`."""

    section = "motions"

    seconds: Real
    repeats: bool = True

    def timing(self) -> Timing:
        return Timing(on_shaft=False, repeats=self.repeats, cycle_rate=1 / scalar(self.seconds))


def set_by_speed(parameter: str, unit: str) -> Speed:
    """The speed of a machine that has it as a parameter."""
    return Speed(unit, itemgetter(parameter), {parameter: 1})


def set_by_times(times: Mapping[str, int]) -> Speed:
    """The speed of a machine whose cycle is a sum of parameters, each counted so many times."""
    return Speed("rpm", partial(_cycle_rate, times), dict.fromkeys(times, -1), shown_unit="1/min")


def _cycle_rate(times: Mapping[str, int], d: Designs) -> Value:
    return tau / sum(count * d[name] for name, count in times.items())


def of_joints(curves: Sequence[Curve], joint_curves: Mapping[str, str]) -> dict[str, Expression]:
    """A description's `curves`, for those of a machine that are just a joint's by another name."""
    units = {curve.name: curve.unit for curve in curves}
    return {name: curve_expression(own, units[name]) for name, own in joint_curves.items()}


def declared_in(variant: Variant, items: Sequence[Item], needs: Mapping[str, str]) -> list[Item]:
    """The parameters, metrics or curves of a `variant`. Some of them `needs` a parameter."""
    return [x for x in items if needs.get(x.name, x.name) not in variant.without]


def ramps_in(variant: Variant) -> dict[str, Any]:
    """The symbols of the `RAMP_PARAMETERS` that this variant has, by name."""
    return {x.name: symbol(x.name) for x in RAMP_PARAMETERS if x.name not in variant.without}


def symbols_for(parameters: Sequence[Parameter], own: Container[str] | None = None) -> Designs:
    """The parameters as symbols, in SI units and radians, so that one formula serves every design.

    A text parameter becomes a test: `d.layout("single")` is 1 for that layout and 0 otherwise. With
    `own`, only the named parameters take a build's values; the rest stay as on the drawing.
    """

    def number(name: str) -> Real:
        return symbol(name) if own is None or name in own else drawn_symbol(name)

    values = {p.name: partial(is_word, p.name) if p.choices else number(p.name) for p in parameters}
    return Designs(values, 1)
