"""The curves, metrics and cautions of a cam."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import tau

import numpy as np

from optikin._batch import Designs
from optikin._text import listed
from optikin.components.rolling import (
    LARGEST_LOAD,
    STEEL_MODULUS,
    STEEL_POISSON,
    hertz_pressure,
    life_used,
)
from optikin.cycle.reductions import highest, lowest, span
from optikin.mechanism.core.keys import required
from optikin.mechanism.core.metrics import LIFT_OFF, UNDERCUT, Metric, benefit, cost
from optikin.mechanism.core.outputs import Formula, OutputCurve
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.cams.contacts import CamContacts, Flank
from optikin.mechanism.elements.cams.disc import CamDisc
from optikin.symbolic.functions import maximum, minimum
from optikin.symbolic.graph import Real
from optikin.symbolic.rounding import ROUNDING

_KNOCK_SAMPLES = 7200  # in a turn, so that the angles are right to the tenth of a degree shown
_CUSP = "the cam's surface has a cusp: its base circle is too small for a flat face"
_SWEEPS = "the cam sweeps the pivot of its own follower, so no pin can cross the cam's plane there"


@dataclass(frozen=True)
class CamResults:
    cam: CamDisc

    def _at(self, m: State) -> CamContacts:
        return self.cam.contacts(m.structure, m.pose)

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        cam = self.cam
        force = lambda m: self._at(m).force(m.effort(cam.name))  # noqa: E731
        outputs = {
            "lift": OutputCurve("deg" if cam.swings(s) else "m", cam.lift, traced=True),
            "pressure_angle": OutputCurve("deg", lambda m: self._at(m).pressure_angle, traced=True),
            "curvature": OutputCurve("1/m", lambda m: self._at(m).main.curvature),
            "contact_force": OutputCurve("N", force, "loads", traced=True),
        }
        lacks = "needs the width of the contact; give the cam a width" if cam.width is None else ""
        outputs["contact_stress"] = OutputCurve("Pa", self._stress, "loads", not lacks, lacks)
        return outputs

    def _stress(self, m: State) -> Real:
        """The Hertz pressure in Pa, on the flank where it is highest."""
        cam = self.cam
        modulus = STEEL_MODULUS if cam.modulus is None else cam.modulus
        poisson = STEEL_POISSON if cam.poisson is None else cam.poisson

        def on(flank: Flank) -> Real:
            curvature = flank.contact.curvature
            if not cam.is_flat:  # 1 / the roller's radius + 1 / the surface's
                curvature = 1 / (flank.roller_radius * flank.shrinkage)
            load = flank.load(m.effort(cam.name))
            return hertz_pressure(load, required(cam.width), curvature, modulus, poisson)

        return maximum(*map(on, self._at(m).flanks))

    def metrics(self, s: Structure) -> Iterator[tuple[Metric, Formula]]:
        cam, name = self.cam, self.cam.name
        meaning, caution = (
            "least convex radius of the pitch curve, minus the roller's radius",
            UNDERCUT,
        )
        if cam.is_flat:
            meaning, caution = "least radius of the surface", _CUSP
        yield benefit(f"{name}_undercut_margin", "m", meaning, if_negative=caution), self._undercut
        if s.is_loaded:
            meaning, caution = "least force between the cam and its follower", LIFT_OFF
            if cam.closure != "force":
                meaning, caution = f"{meaning}; negative on the second flank", ""
            least = benefit(f"{name}_least_contact_force", "N", meaning, if_negative=caution)
            yield least, lambda m: lowest(m[f"{name}.contact_force"])
        if cam.is_flat:
            meaning = "length of the face over which the contact travels"
            yield cost(f"{name}_face_width", "m", meaning), self._face_width
        if cam.swings(s):
            meaning = "least distance from the cam's outline to its follower's pivot"
            yield (
                benefit(f"{name}_pivot_clearance", "m", meaning, if_negative=_SWEEPS),
                self._pivot_clearance,
            )
        if cam.bore is not None:
            meaning, caution = (
                "least wall between the bore and the surface",
                "the bore breaks through the cam's surface",
            )
            yield benefit(f"{name}_bore_margin", "m", meaning, if_negative=caution), self._wall
        if cam.roller_rating is not None:
            yield benefit(f"{name}_roller_life", "s", "L10 life of the roller"), self._life

    def _undercut(self, m: State) -> Real:
        """The undercut margin in m: the pitch curve's least convex radius less the roller's.

        In a groove, concave radii count too. For a flat face it is the surface's least radius.
        """
        at = self._at(m)
        if self.cam.is_flat:
            return lowest(at.main.speed / at.main.bend)
        sharpest = (
            highest(x.contact.curvature) if x.side > 0 else -lowest(x.contact.curvature)
            for x in at.flanks
        )
        return 1 / maximum(*sharpest) - self.cam.roller_size

    def _face_width(self, m: State) -> Real:
        at = self._at(m)
        return span(at.main.normal.cross(at.axis + at.main.point - at.pose.places[self.cam.roller]))

    def _pivot_clearance(self, m: State) -> Real:
        at = self._at(m)
        reach = maximum(*(highest(flank.surface.length) for flank in at.flanks))
        return (at.follower.origin - at.axis).length - reach

    def _wall(self, m: State) -> Real:
        return (
            minimum(*(lowest(x.surface.length) for x in self._at(m).discs))
            - required(self.cam.bore) / 2
        )

    def _life(self, m: State) -> Real:
        """The roller's L10 life in s. It rolls on the cam's surface without slip.

        In a groove one roller takes the wear of both flanks; of a conjugate pair, the worse counts.
        """
        at, effort = self._at(m), m.effort(self.cam.name)
        rating = required(self.cam.roller_rating)

        def on(flank: Flank) -> Real:
            rolled = m.clock.per_second(at.rolled(flank))
            turns = rolled / (tau * flank.roller_radius)
            return 1 / m.clock.mean(life_used(flank.load(effort), turns, rating))

        lives = list(map(on, at.flanks))
        return 1 / sum(1 / x for x in lives) if at.is_groove else minimum(*lives)

    def overload_cautions(self, m: State, d: Designs) -> list[str]:
        """Warn of a load that could dent the roller, which a slow cam's long L10 life hides."""
        cam = self.cam
        if cam.roller_rating is None:
            return []
        load = maximum(*(highest(flank.load(m.effort(cam.name))) for flank in self._at(m).flanks))
        ((share,),) = m.calculation({"share": load / cam.roller_rating})(d).table
        if not share > LARGEST_LOAD:
            return []
        title = cam.title or f"cam {cam.name}"
        return [
            f"{title}: its roller's peak load is {share:.0%} of the dynamic rating. The L10 "
            f"life covers fatigue alone, and only up to {LARGEST_LOAD:.0%}; check the maker's "
            "static rating and greatest radial load"
        ]

    def knocks(self, m: State, d: Designs) -> list[str]:
        """The caution for a groove or a conjugate pair whose load goes over to the other flank."""
        name, step = self.cam.name, 1 / _KNOCK_SAMPLES
        times = (np.arange(_KNOCK_SAMPLES) + 0.5) * step
        force = m.calculation(curves={"force": m.effort(name)})(d).at(times[None])["force"][0]
        loaded = np.flatnonzero(np.abs(force) > ROUNDING * np.abs(force).max())
        after = loaded[np.sign(force[loaded]) != np.sign(force[np.roll(loaded, 1)])]
        if not after.size:
            return []
        zeros = times[after] - step * force[after] / (force[after] - force[after - 1])
        at = listed([f"{x:g}" for x in sorted((360 * (zeros % 1)).round(1) % 360)])
        is_groove = self.cam.closure == "groove"
        what = "its roller changes flank" if is_groove else "the load changes rollers"
        return [
            f"cam {name}: {what} at machine angles of {at} deg, and knocks there if it has play"
        ]
