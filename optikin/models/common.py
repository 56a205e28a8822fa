"""What the built-in machines share in the way that they are written."""

from collections.abc import Container, Sequence
from functools import partial

from optikin._batch import Designs
from optikin.evaluation.declaration import Curve, Parameter
from optikin.symbolic.graph import Real, drawn_symbol, is_word, symbol

LAW_SHAPE = "law_shape"  # what the coefficients of a built-in machine's free law are called


TIME_CURVE = Curve("time", "s", "time from the start of the cycle")


def symbols_for(parameters: Sequence[Parameter], own: Container[str] | None = None) -> Designs:
    """The parameters as symbols, in SI units and radians, so that one formula serves every design.

    A text parameter becomes a test: `d.layout("single")` is 1 for that layout and 0 otherwise. With
    `own`, only the named parameters take a build's values; the rest stay as on the drawing.
    """

    def number(name: str) -> Real:
        return symbol(name) if own is None or name in own else drawn_symbol(name)

    values = {p.name: partial(is_word, p.name) if p.choices else number(p.name) for p in parameters}
    return Designs(values, 1)
