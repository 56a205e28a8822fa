"""A rise, a fall or a dwell: one segment of a motion program."""

from dataclasses import dataclass

from optikin.motion.laws import Law
from optikin.motion.splines import FreeShape
from optikin.motion.tabulated import Tabulated
from optikin.symbolic.graph import ZERO, Real, scalar


@dataclass(frozen=True)
class Stroke:
    """A `share` of the cycle over which the coordinate moves by `lift`. A dwell has no law.

    `way` is 1 for a rise and -1 for a fall. A dwell that `may_vanish` stands between a rise and a
    fall. Where its share is zero it counts as absent, and the motion reverses without a rest.
    """

    share: Real
    lift: Real
    law: Law | None = None
    way: int = 0
    shape: FreeShape | None = None
    table: Tabulated | None = None
    may_vanish: bool = False

    @property
    def free(self) -> Real:
        return scalar(self.law.free) if self.law else ZERO

    @property
    def blend(self) -> Real:
        return scalar(self.law.blend) if self.law else ZERO
