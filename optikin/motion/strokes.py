"""A rise, a fall or a dwell: one segment of a motion program."""

from dataclasses import dataclass
from typing import NamedTuple

from optikin.motion.laws import Law
from optikin.motion.splines import Ends, FreeShape
from optikin.motion.tabulated import Tabulated
from optikin.symbolic.graph import ZERO, Real, scalar


class GivenMotion(NamedTuple):
    """A stroke's displacement as a whole, with its speeds and accelerations at both ends."""

    law: Law
    ends: Ends


@dataclass(frozen=True)
class Stroke:
    """A `share` of the cycle over which the coordinate moves by `lift`. A dwell has no law,
    and nor has a stroke whose motion is a `table` or is `given`.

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
    given: GivenMotion | None = None

    @property
    def free(self) -> Real:
        return scalar(self.law.free) if self.law else ZERO

    @property
    def blend(self) -> Real:
        return scalar(self.law.blend) if self.law else ZERO
