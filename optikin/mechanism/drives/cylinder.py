"""A cylinder, or any linear actuator, that is pinned between two joints and has no mass."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from optikin.mechanism import shapes
from optikin.mechanism.constraints import Drive, Lead
from optikin.mechanism.dyad_conditions import apart
from optikin.mechanism.element import (
    Condition,
    Element,
    Offer,
)
from optikin.mechanism.keys import (
    TWO_JOINTS,
    key,
)
from optikin.mechanism.motions import held_apart, pull_apart
from optikin.mechanism.pose import Pose
from optikin.mechanism.scene import Frames
from optikin.mechanism.shapes import Shape
from optikin.mechanism.structure import Structure
from optikin.numerics.calculus import rate
from optikin.numerics.symbolic import (
    Real,
)

if TYPE_CHECKING:
    from optikin.mechanism.mechanism import Mechanism


@dataclass(frozen=True, eq=False)
class Cylinder(Element):
    section, kind = "drives", "cylinder"

    between: Sequence[str] = key(TWO_JOINTS, "The joints at its two ends, the barrel's first")

    def _length(self, pose: Pose) -> Real:
        first, second = (pose.places[joint] for joint in self.between)
        return (second - first).length

    def build(self, s: Structure) -> None:
        first, second = self.between
        s.carrier(first), s.carrier(second)
        effort, coordinate = partial(pull_apart, s, first, second), frozenset(self.between)
        s.drives.append(Drive(self.name, effort, coordinate, lambda pose: rate(self._length(pose))))

    def follow(self, s: Structure, drawn: "Mechanism", twin: Self) -> Lead:
        first, second = self.between
        return Lead(held_apart(s, self.name, first, second, twin._length(drawn.pose)))

    def curves(self, s: Structure) -> dict[str, Offer]:
        return {
            "length": Offer("m", lambda m: self._length(m.pose), traced=True),
            "speed": Offer("m/s", lambda m: m.per_second(self._length(m.pose)), "speed", True),
            "force": Offer("N", lambda m: m.effort(self.name), "loads", True),
            "power": Offer("W", lambda m: m.powers()[self.name], "loads", True),
        }

    def conditions(self, m: "Mechanism") -> dict[str, Condition]:
        first, second = (m.pose.places[joint] for joint in self.between)
        return {"no_direction": apart(self.name, self.between, (second - first).square)}

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        first, second = (frames.at[joint] for joint in self.between)
        barrel, angle = 0.8 * np.abs(second - first).min(), np.angle(second - first)
        way = np.exp(1j * angle)
        return [
            shapes.guide(first, second),
            shapes.block(first + way * barrel / 2, barrel, 0.7 * frames.size, angle),
        ]
