"""Straight bars: materials, cross-sections and buckling. Sizes are in m, and stresses in Pa."""

from math import pi
from typing import NamedTuple

from optikin.components.rolling import STEEL_MODULUS
from optikin.symbolic.functions import maximum, minimum, where
from optikin.symbolic.graph import Real


class Material(NamedTuple):
    modulus: Real
    density: Real  # in kg/m^3
    yield_strength: Real


# The strengths are those of plain grades: S235, 6061-T6 and annealed 304 (1.4301).
MATERIALS = {
    "steel": Material(STEEL_MODULUS, 7850.0, 235e6),
    "aluminium": Material(70e9, 2700.0, 240e6),
    "stainless": Material(200e9, 7900.0, 210e6),
}


class Section(NamedTuple):
    """`width` lies in the plane of the mechanism, and so does the bending of `second_moment`."""

    width: Real
    area: Real
    second_moment: Real
    least_second_moment: Real

    @property
    def modulus(self) -> Real:
        """The section modulus in m^3: the bending moment for a unit stress at the edge."""
        return self.second_moment / (self.width / 2)


def _inside(size: Real, wall: Real | None) -> Real:
    return 0.0 if wall is None else maximum(size - 2 * wall, 0)


def rectangle(width: Real, thickness: Real, wall: Real | None) -> Section:
    """A flat bar or, with a `wall`, a box tube with sharp corners."""
    w, t = _inside(width, wall), _inside(thickness, wall)
    in_plane, out_of_plane = (
        (thickness * width**3 - t * w**3) / 12,
        (width * thickness**3 - w * t**3) / 12,
    )
    return Section(width, width * thickness - w * t, in_plane, minimum(in_plane, out_of_plane))


def circle(diameter: Real, wall: Real | None) -> Section:
    bore = _inside(diameter, wall)
    second_moment = pi / 64 * (diameter**4 - bore**4)
    return Section(diameter, pi / 4 * (diameter**2 - bore**2), second_moment, second_moment)


def euler_stress(section: Section, length: Real, modulus: Real) -> Real:
    """The stress at which a column that is pinned at both ends buckles: pi^2 E I / (A l^2)."""
    return pi**2 * modulus * section.least_second_moment / (section.area * length**2)


def johnson_stress(euler: Real, strength: Real) -> Real:
    """The buckling stress of any column: Euler's up to half the yield `strength`, and above that
    J. B. Johnson's parabola, which meets it there with the same slope."""
    return where(euler > strength / 2, strength - strength**2 / (4 * euler), euler)
