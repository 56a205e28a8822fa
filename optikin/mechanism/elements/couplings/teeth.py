"""What a pair of gears and a rack share: the force between involute teeth."""

from math import radians

from optikin.mechanism.core.constraints import Drag, Reaction
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.keys import Size, key
from optikin.mechanism.core.outputs import OutputCurve
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.symbolic.functions import cos, tan
from optikin.symbolic.graph import Real, scalar

_STEEPEST = radians(45)


class Toothed(Element):
    """A mesh of involute teeth. Its constraint's reaction is the tangential force F_t, in N.

    The tooth force acts along the line of action, so it is F_t / cos(pressure angle).
    """

    section = "couplings"

    pressure_angle: Real = key(
        Size("deg", "not negative"), "Pressure angle of the teeth; 20 deg by default", radians(20)
    )

    def add_separating_force(self, s: Structure, apart: Reaction) -> None:
        """Add the radial force |F_t| tan(pressure angle), which always pushes the teeth `apart`."""
        s.add(Drag(self.name, [(self.name, 0)], tan(scalar(self.pressure_angle)), apart))

    @property
    def steepness_margin(self) -> Real:
        return 1 - scalar(self.pressure_angle) / _STEEPEST

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        def normal_force(m: State) -> Real:
            return abs(m.reaction(self.name) / cos(scalar(self.pressure_angle)))

        return {"force": OutputCurve("N", normal_force, "loads", traced=True)}
