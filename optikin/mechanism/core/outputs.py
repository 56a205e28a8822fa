"""What an element gives back: curves for formulas, and conditions that must hold."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from optikin.geometry.clearance import Outline
from optikin.mechanism.core.state import State
from optikin.symbolic.functions import minimum, where
from optikin.symbolic.graph import Real, Scalar, interned
from optikin.symbolic.rounding import ROUNDING

# A joint counts as singular where the squared sine of its transmission angle is under this, which
# is 0.06 degrees.
SINGULAR = 1e-6

# The functions of a coordinate whose curves are named as in "compliance:S.x".
GIVE_FUNCTIONS = ("lost_motion", "compliance", "deflection")

Formula = Callable[[State], Real]
Solid = Callable[[State], list[Outline]]


class OutputCurve(NamedTuple):
    """A curve that formulas may use, in a study that has what it `needs`.

    If it is `traced`, the table of a design's curves holds it too. `lacks` is the reason for
    refusing it, where its element lacks a key for it.
    """

    unit: str
    value: Formula
    needs: Literal["", "speed", "loads"] = ""
    traced: bool = False
    lacks: str = ""


class Condition(NamedTuple):
    """The mechanism does not work, for this `reason`, where `margin` is negative.

    `at_start` is a margin of the starting position alone, and `fix` says what to do if that is
    negative. `curve` is under `SINGULAR` at the times at which the condition fails.
    """

    reason: str
    margin: Real
    fix: str = ""
    at_start: Real | None = None
    curve: Real | None = None
    place: str = "joints"  # in the study file


def of_dimensions(reason: str, margin: Real, fix: str) -> Condition:
    """A condition that needs no cycle, so that a study which must break it is refused at once."""
    return Condition(reason, margin, fix, at_start=margin)


def unless_off(margin: Real, error: Real) -> Real:
    """The `margin`, as long as the `error` of an equality is zero; otherwise a negative number.

    An equality that holds must not count as a margin of zero, or the search would treat it as a
    limit that it is pressed against.
    """
    return where(abs(error) > ROUNDING, minimum(-abs(error), margin), margin)


def named_curve(name: str) -> Scalar:
    """Stands for a curve of the mechanism, such as "S.vx" or "angle:O:A", in a load's formula."""
    return interned("curve", (), name, payload=name, varies=True)


def joints_of_curve(name: str) -> list[str]:
    if name.startswith("clearance:"):
        return []
    if "." in name:  # also after a function, as in "compliance:S.x"
        return [name.partition(".")[0].rpartition(":")[2]]
    return name.split(":")[1 + name.startswith(tuple(f"{k}:" for k in GIVE_FUNCTIONS)) :]
