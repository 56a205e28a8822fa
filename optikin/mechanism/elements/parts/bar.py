"""A link made of bar stock, which gives it mass, stiffness, stress and a buckling load."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from math import nan
from typing import Any

import numpy as np

from optikin._batch import Designs
from optikin._errors import InputError
from optikin.components import bars
from optikin.components.bars import MATERIALS, Section
from optikin.cycle.reductions import highest, lowest
from optikin.geometry import shapes
from optikin.geometry.outlines import grown
from optikin.geometry.shapes import BarStock, Shape
from optikin.mechanism.core.element import Frames
from optikin.mechanism.core.keys import BAR, Names, Size, Word, key, required
from optikin.mechanism.core.masses import Inertia
from optikin.mechanism.core.metrics import Metric, benefit, cost
from optikin.mechanism.core.outputs import Condition, Formula, OutputCurve, of_dimensions
from optikin.mechanism.core.pose import Body
from optikin.mechanism.core.records import Cautions, Compliance, Spring
from optikin.mechanism.core.state import LoadCase, State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.parts.beam import Beam
from optikin.mechanism.elements.parts.part import Part
from optikin.symbolic.functions import maximum, minimum, where
from optikin.symbolic.graph import Lookup, Real, apply, constant_of, scalar
from optikin.symbolic.rounding import LAST_DIGITS, ROUNDING
from optikin.symbolic.vectors import Vector

_NUMBERS = {name: number for number, name in enumerate(MATERIALS)}
_STRESS = Size("Pa", "positive")
_LEAST_STRESS = 1e5  # Pa: a smaller modulus or strength has surely lost its unit
_FOLDED = -0.999  # the cosine between two spans, of which the second runs back along the first
# A column whose Euler stress is over this share of its modulus may be short enough to yield first.
# It is half the yield strain of mild steel.
_STOCKY = 5.6e-4
_NO_SECTION = "needs a section; give the bar a width and a thickness, or a diameter"
_WALL = "a wall is at most half the section; remove wall for a solid bar"


class Bar(Part):
    kind = "bar"
    is_drawn = True

    on: Sequence[str] = key(Names(2, most=16), "The joints of a link, in their order along the bar")
    width: Real | None = key(BAR, "Width of a flat bar, in the plane of the mechanism", None)
    thickness: Real | None = key(BAR, "Thickness of a flat bar, square to that plane", None)
    diameter: Real | None = key(BAR, "Diameter of a round bar, in place of those two", None)
    wall: Real | None = key(BAR, "Wall thickness, if the bar is a tube", None)
    material: Real | None = key(Word(_NUMBERS), "The material", None)
    modulus: Real | None = key(_STRESS, "Young's modulus, in place of the material's", None)
    density: Real | None = key(
        Size("kg/m^3", "not negative"), "Density, in place of the material's", None
    )
    yield_strength: Real | None = key(_STRESS, "Yield strength, in place of the material's", None)
    stiffness: Real | None = key(
        Size("N/m", "positive"), "Measured stiffness along a rod, in place of its section's", None
    )

    @property
    def is_a_load(self) -> bool:
        return self._has_section

    @property
    def _has_section(self) -> bool:
        return bool(self.given("width", "diameter"))

    def check(self) -> None:
        sizes = self.given("width", "thickness", "diameter")
        if self.stiffness is not None and len(self.on) > 2:
            raise InputError("stiffness is for a rod with two joints; give a section in its place")
        of_sections = self.given("wall", "material", "modulus", "density", "yield_strength")
        if self.stiffness is not None and not (sizes or of_sections):
            return
        if sizes not in (["width", "thickness"], ["diameter"]):
            raise InputError(
                "give its section as width and thickness, or as diameter; a measured rod may have "
                "a stiffness alone"
            )
        if self.material is None and len(self.given("modulus", "density")) < 2:
            raise InputError(
                f"give a material ({', '.join(MATERIALS)}), or both a modulus and a density"
            )
        for name in self.given("modulus", "yield_strength"):
            if (constant_of(getattr(self, name)) or _LEAST_STRESS) < _LEAST_STRESS:
                raise InputError(
                    f'{name} is under 0.1 MPa; give its unit, as in "210 GPa" or "355 MPa"'
                )
        if (constant_of(self._wall_margin) or 0) < 0:
            raise InputError(_WALL)

    @property
    def _wall_margin(self) -> Real:
        if self.wall is None:
            return 1.0
        least = minimum(*(getattr(self, k) for k in self.given("width", "thickness", "diameter")))
        return 1 + ROUNDING - 2 * scalar(self.wall) / least

    def _of_material(self, name: str) -> Real | None:
        """The value of this key, or else the material's."""
        if (own := getattr(self, name)) is not None or self.material is None:
            return own
        return apply(Lookup(getattr(x, name) for x in MATERIALS.values()), scalar(self.material))

    @property
    def _section(self) -> Section:
        if self.diameter is not None:
            return bars.circle(self.diameter, self.wall)
        return bars.rectangle(required(self.width), required(self.thickness), self.wall)

    def _body(self, s: Structure) -> Body:
        for body in s.bodies[1:]:
            if all(joint in body.points for joint in self.on):
                return body
        raise InputError(
            f"no moving link holds all of {', '.join(self.on)}; name the joints of one link"
        )

    def _beam(self, s: Structure) -> Beam:
        return next(x for x in s.all_of(Beam) if x.owner == self.place)

    def build(self, s: Structure) -> None:
        body = self._body(s)
        for other in (x for x in s.all_of(Beam) if x.body is body):
            raise InputError(
                f"its link is the bar {other.owner.partition('.')[2]} already; name all the link's "
                'joints in one bar, as in on = ["B", "O", "C"] for a bell crank about O'
            )
        if self._has_section and not s.schedule.is_timed:
            raise InputError(
                "has mass, so it needs the drive's speed; give the crank or cam a speed, or add a "
                "rate under [cycle]"
            )
        density = self._of_material("density")
        beam = Beam(
            self.place, body, self.on, 0.0 if density is None else density * self._section.area
        )
        s.add(beam)
        self.add_compliance(s, Compliance(self._springs))
        if self._has_section:
            s.loaded_joints.update(self.on)
            s.loaded_links.add(body)
            mass = beam.line_density * beam.length, beam.moment_of_inertia
            s.add(Inertia(self.place, body, beam.centre, *mass, tuple(self.on), lumps=beam.lumps))
            s.add(Cautions(self._strength_cautions))

    def _springs(self, m: State, cases: Sequence[LoadCase]) -> list[Spring]:
        beam, modulus = self._beam(m.structure), self._of_material("modulus")
        if modulus is None:
            return beam.springs(m, cases, required(self.stiffness) * beam.length, None)
        axial = modulus * self._section.area
        axial = axial if self.stiffness is None else self.stiffness * beam.length
        return beam.springs(m, cases, axial, modulus * self._section.second_moment)

    def conditions(self, m: State) -> dict[str, Condition]:
        spans, found = self._beam(m.structure).spans, {}
        is_long = minimum(*(span.length for span in spans)) > LAST_DIGITS
        folds = (where(a.unit.dot(b.unit) > _FOLDED, 1.0, -1.0) for a, b in pairwise(spans))
        found["out_of_order"] = of_dimensions(
            f"the bar {self.name} runs back on itself, or has two joints at one place",
            where(is_long, minimum(1.0, *folds), -1.0),
            "name its joints in their order along it",
        )
        if constant_of(self._wall_margin) is None:
            reason = f"the wall of {self.name} is thicker than half its section"
            found["bad_wall"] = of_dimensions(reason, self._wall_margin, _WALL)
        return found

    def _stress(self, m: State) -> Real:
        """The largest normal stress in Pa anywhere along it: |N| / A + |M| / W."""
        section, forces = self._section, self._beam(m.structure).sections(m)
        arm = section.area / section.modulus
        return m.bounded(
            maximum(*(abs(n) + abs(moment) * arm for n, moment in forces)) / section.area
        )

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        lacks = "" if self._has_section else _NO_SECTION
        return {"stress": OutputCurve("Pa", self._stress, "loads", not lacks, lacks)}

    def _euler_stress(self, s: Structure) -> Real:
        modulus = required(self._of_material("modulus"))
        return bars.euler_stress(self._section, self._beam(s).length, modulus)

    def _buckling_safety(self, m: State) -> Real:
        """It counts as one column from end to end, and is infinitely safe if never compressed."""
        stress, strength = self._euler_stress(m.structure), self._of_material("yield_strength")
        stress = stress if strength is None else bars.johnson_stress(stress, strength)
        tension = m.bounded(minimum(*(n for n, _ in self._beam(m.structure).sections(m))))
        compression = -lowest(tension)
        return stress * self._section.area / where(compression < ROUNDING, 0.0, compression)

    def metrics(self, s: Structure) -> list[tuple[Metric, Formula]]:
        if not self._has_section:
            return []
        beam = self._beam(s)
        found: list[tuple[Metric, Formula]] = [
            (
                cost(f"{self.name}_mass", "kg", "mass of the bar"),
                lambda m: beam.line_density * beam.length,
            )
        ]
        if s.is_loaded:
            meaning = "the bar's buckling load over its greatest compression"
            found.append(
                (benefit(f"{self.name}_buckling_safety", "", meaning), self._buckling_safety)
            )
        return found

    def _strength_cautions(self, m: State, d: Designs) -> list[str]:
        strength, modulus = self._of_material("yield_strength"), self._of_material("modulus")
        numbers = {
            "safety": self._buckling_safety(m),
            "stress": highest(m[f"{self.name}.stress"]),
            "strength": nan if strength is None else strength,
            "strain": self._euler_stress(m.structure) / required(modulus),
        }
        safety, stress, yields_at, strain = m.calculation(numbers)(d).table[:, 0]
        found = []
        if safety < 1:
            found.append(f"the bar {self.name} buckles: its safety against that is {safety:.3g}")
        if stress > yields_at:
            found.append(
                f"the bar {self.name} yields: its stress reaches {stress / 1e6:.4g} MPa, above a "
                f"yield strength of {yields_at / 1e6:.4g} MPa; enlarge it, or give the "
                "yield_strength of a stronger grade"
            )
        if strength is None and strain > _STOCKY and np.isfinite(safety):
            found.append(
                f"the bar {self.name} is so stocky that Euler's formula may overrate its buckling "
                "load; give its yield_strength, so that Johnson's formula applies"
            )
        return found

    def to_draw(self, m: State) -> Mapping[str, Real | Vector]:
        if not self._has_section:
            return {}
        sizes: dict[str, Real] = {"width": self._section.width}
        for name in ("thickness", "wall", "material"):
            sizes[name] = nan if (value := getattr(self, name)) is None else value
        return sizes

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        if not self._has_section:
            return []
        places = np.array([frames.at[joint] for joint in self.on])
        way = np.exp(1j * np.angle(places[1] - places[0]))
        closes = np.isfinite(places).all(axis=0).argmax()
        axis = np.nan_to_num((places[:, closes] - places[0, closes]) / way[closes])
        width, thickness, wall, number = (
            float(x[0]) for x in (own.width, own.thickness, own.wall, own.material)
        )
        material = "" if np.isnan(number) else list(MATERIALS)[int(number)]
        stock = BarStock(tuple(self.on), width, thickness, wall, material)
        rim = shapes.columns_of(grown(axis, width / 2, closed=False))
        return [replace(shapes.body(rim, places[0], np.angle(way)), kind="bar", _stock=stock)]
