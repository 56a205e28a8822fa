"""The keys that shape a trapezoid, which a segment and a crank share."""

from collections.abc import Sequence

from optikin._errors import InputError
from optikin.mechanism.core.keys import Keyed, Size, key
from optikin.mechanism.core.outputs import Condition, of_dimensions
from optikin.motion.laws import TRAPEZOID, Law, LawChoice, Ramps
from optikin.symbolic.functions import minimum
from optikin.symbolic.graph import Real, constant_of
from optikin.symbolic.rounding import ROUNDING

_LONGEST_RAMP = 0.5  # of the move: the two ramps then meet, and the speed is a triangle


class RampKeys(Keyed):
    ramp: Real | None = key(
        Size("", "positive"),
        "Trapezoid: share of the move that each ramp takes; 1/3 by default",
        None,
    )
    smoothing: Real | None = key(
        Size("", "not negative"),
        "Trapezoid: share of a ramp in which the acceleration changes; 0 by default",
        None,
    )

    def check_ramps(self, law: LawChoice | None) -> None:
        if (given := self.given("ramp", "smoothing")) and not (law and law.may_be(TRAPEZOID)):
            raise InputError(
                f'{given[0]} applies only to law = "trapezoid"; remove it, or use that law'
            )
        ramp, smoothing = (constant_of(x) or 0 for x in self._ramps)
        if ramp > _LONGEST_RAMP + ROUNDING:
            raise InputError(
                f"its two ramps overlap, since each takes {ramp:.4g} of the move; give a ramp of "
                "at most 0.5"
            )
        if smoothing > 1 + ROUNDING:
            raise InputError(
                f"smoothing is a share of the ramp, so {smoothing:.4g} is too much; give at most 1"
            )

    @property
    def _ramps(self) -> Ramps:
        return Ramps(**{name: getattr(self, name) for name in self.given("ramp", "smoothing")})

    def with_ramps(self, law: LawChoice) -> Law:
        return law.law(self._ramps)


def ramp_conditions(owner: str, moves: Sequence[RampKeys]) -> dict[str, Condition]:
    """The limits of ramps that come from parameters. Constants were checked when read."""
    limits = [(x.ramp, _LONGEST_RAMP) for x in moves] + [(x.smoothing, 1.0) for x in moves]
    margins = [most - x for x, most in limits if x is not None and constant_of(x) is None]
    if not margins:
        return {}
    reason = f"{owner}: the ramps of a trapezoid overlap, or its smoothing is over 1"
    fix = "keep ramp at most 0.5, and smoothing at most 1"
    return {"ramps_overlap": of_dimensions(reason, minimum(*margins) + ROUNDING, fix)}
