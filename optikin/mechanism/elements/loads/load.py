"""What all kinds of load share."""

from optikin._errors import InputError
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.structure import Structure


class Load(Element):
    section = "loads"

    def build(self, s: Structure) -> None:
        if not s.schedule.is_timed:
            raise InputError(
                "needs the drive's speed; give the crank or cam a speed, or add a rate under "
                "[cycle]"
            )
        for joint in self.named_joints():
            s.loaded.update(s.bodies_at(joint))
