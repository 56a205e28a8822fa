"""What the built-in machines share in the way that they are written."""

from collections.abc import Container, Sequence
from functools import partial

from optikin._batch import Designs
from optikin.evaluation.declaration import Curve, Parameter
from optikin.symbolic.graph import Real, drawn_symbol, is_word, symbol

LAW_SHAPE = "law_shape"  # what the coefficients of a built-in machine's free law are called


TIME_CURVE = Curve("time", "s", "time from the start of the cycle")


def symbols_for(parameters: Sequence[Parameter], own: Container[str] | None = None) -> Designs:
    """Any design, as symbols. A text is a test: `d.layout("single")` is 1 if so, or else 0.

    With `own`, it is the drawing of a build: only those parameters have the build's own values.
    """

    def number(name: str) -> Real:
        return symbol(name) if own is None or name in own else drawn_symbol(name)

    values = {p.name: partial(is_word, p.name) if p.choices else number(p.name) for p in parameters}
    return Designs(values, 1)
