"""A linear spring and damper between two joints.

It pushes them apart with F = rate (free_length - length) - damping d(length)/dt, in N.
"""

from collections.abc import Sequence
from typing import Any

from optikin._errors import InputError
from optikin.cycle.tracking import at_start
from optikin.geometry.shapes import Shape, spring
from optikin.mechanism.core.element import Frames
from optikin.mechanism.core.keys import TWO_JOINTS, Size, key, required
from optikin.mechanism.core.pose import Action
from optikin.mechanism.core.records import AppliedLoad, MustReturn
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.coordinates import Distance, pull_apart
from optikin.mechanism.elements.loads.load import SwitchedLoad
from optikin.symbolic.graph import Real


class Spring(SwitchedLoad):
    kind = "spring"

    between: Sequence[str] = key(TWO_JOINTS, "The joints at the spring's ends")
    rate: Real = key(Size("N/m", "not negative"), "Spring rate, as force per length")
    free_length: Real | None = key(Size("m", "not negative"), "Length of the unloaded spring", None)
    preload: Real | None = key(
        Size("N"), "Force at the cycle's start, in place of free_length; positive pushes", None
    )
    damping: Real = key(Size("N s/m", "not negative"), "Viscous damping, as force per speed", 0.0)

    def check(self) -> None:
        if len(self.given("free_length", "preload")) != 1:
            raise InputError("give either free_length or preload")

    def _length(self, m: State) -> Real:
        return m["distance:" + ":".join(self.between)]

    def build(self, s: Structure) -> None:
        super().build(s)
        s.add(AppliedLoad(self._actions, self._lost_power))
        if s.moving_on:
            s.add(MustReturn(Distance(s, *self.between).value))

    def _actions(self, m: State) -> list[Action]:
        (first, second), length = self.between, self._length(m)
        if self.preload is None:
            force = self.rate * (required(self.free_length) - length)
        else:
            force = self.preload + self.rate * (at_start(length) - length)
        force = (force - self.damping * m.clock.rate(length)) * self.acting(m.schedule)
        return [action.times(force) for action in pull_apart(m.structure, first, second, m.pose)]

    def _lost_power(self, m: State) -> Real:
        return self.acting(m.schedule) * self.damping * m.clock.rate(self._length(m)) ** 2

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        return [spring(frames.at[self.between[0]], frames.at[self.between[1]], frames.size)]
