"""The weight of every mass. Without this load the mechanism lies level."""

from optikin._batch import GRAVITY
from optikin._errors import InputError
from optikin.mechanism.core.keys import Size, key
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.loads.load import Load
from optikin.symbolic.graph import Real


class Gravity(Load):
    kind = "gravity"

    acceleration: Real = key(
        Size("m/s^2"), f"Acceleration along -y; {GRAVITY} m/s^2 by default", GRAVITY
    )

    def build(self, s: Structure) -> None:
        super().build(s)
        if s.gravity is not None:
            raise InputError("gravity is given twice, and one acts on every mass; remove this one")
        s.gravity = self.acceleration
