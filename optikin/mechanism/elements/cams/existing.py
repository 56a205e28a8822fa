"""The motion that an existing cam gives its follower.

The follower touches the point of the outline at the angle u. Seen from the axis, the roller's
centre then lies at an angle b(u) on the cam, and at a radius r(u). That radius sets the follower's
bearing B. So u is the root of b(u) + the cam's rotation - B(r(u)) = 0.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import pi

import numpy as np

from optikin._batch import Designs
from optikin.components.cam_outlines import SmoothOutline
from optikin.cycle.reductions import peak
from optikin.cycle.tracking import Tracked, newton
from optikin.mechanism.core.outputs import Condition, of_dimensions
from optikin.mechanism.core.state import State
from optikin.mechanism.elements.cams.placement import OnArm, OnGuide, Placement
from optikin.symbolic.calculus import jacobian, unknown
from optikin.symbolic.functions import atan2, sin, sqrt, where
from optikin.symbolic.graph import TIME, Real, substitute

_BISECTIONS, _NEWTON_STEPS = 10, 3  # for the contact at the start, within a full turn
# The uncertainty of the acceleration is its change when the outline is smoothed this much more.
_MORE_SMOOTHING = 4


@dataclass(frozen=True)
class ExistingCam:
    """A cam that turns at `speed` radians per cycle, and stands as given at the time `delay`."""

    name: str
    outline: SmoothOutline
    placement: Placement
    roller_radius: Real
    speed: Real
    delay: Real

    def _pitch_point(self, u: Real) -> tuple[Real, Real]:
        """The radius and the angle on the cam of the roller's centre, or of the face's normal."""
        radius = self.outline.at(u)
        if self.placement.is_flat:
            return radius, u
        # The surface's normal is (r, -r') in radial and tangential parts, over its length.
        slope = self.outline.at(u, 1)
        scale = self.roller_radius / sqrt(radius * radius + slope * slope)
        outwards, across = radius * (1 + scale), -slope * scale
        return sqrt(outwards * outwards + across * across), u + atan2(across, outwards)

    def _miss(self, u: Real, time: Real) -> Real:
        radius, angle = self._pitch_point(u)
        return angle + self.speed * (time - self.delay) - self.placement.bearing_at(radius)

    def _guess(self, time: Real) -> Real:
        return self.placement.bearing_at(self.placement.rest) - self.speed * (time - self.delay)

    @property
    def _is_explicit(self) -> bool:
        """Under a sliding flat face, the bearing does not depend on the lift."""
        return self.placement.is_flat and isinstance(self.placement, OnGuide)

    @cached_property
    def _first_contact(self) -> Real:
        u = self._guess(0.0)
        if self._is_explicit:
            return u
        for halvings in range(1, _BISECTIONS + 1):
            u = u + where(self._miss(u, 0.0) > 0, -1.0, 1.0) * (pi / 2**halvings)
        symbol = unknown("contact")
        miss = self._miss(symbol, 0.0)
        step = miss / jacobian([miss], [symbol])[0][0]
        for _ in range(_NEWTON_STEPS):
            u = u - substitute([step], {symbol: u})[0]
        return u

    @cached_property
    def _contact(self) -> tuple[Real, Tracked | None]:
        if self._is_explicit:
            return self._guess(TIME), None
        symbol = unknown("contact")
        (root,), tracked = newton(
            [symbol], [self._miss(symbol, TIME)], [self._first_contact], [1.0]
        )
        return root, tracked

    @cached_property
    def lift(self) -> Real:
        return self.placement.lift_at(self._pitch_point(self._contact[0])[0])

    @property
    def first_lift(self) -> Real:
        return self.placement.lift_at(self._pitch_point(self._first_contact)[0])

    @property
    def stroke(self) -> Real:
        stroke = self.placement.lift_at(self.outline.extent[1] + self.roller_radius)
        return where(stroke > -1, stroke, 2 * pi)  # which no arm can make, if it cannot reach

    def switches(self, m: State) -> list[Real]:
        """Curves that pass zero as a flat face lies on a straight flank."""
        return [sin((self._contact[0] - corner) / 2) for corner in self.outline.corners]

    def conditions(self) -> dict[str, Condition]:
        found, tracked = {}, self._contact[1]
        curvature, degrees = self.outline.sharpest_hollow
        if curvature > 0 and not self.placement.is_flat:
            reason = (
                f"cam {self.name}: its roller is too large to follow the outline, which has a "
                f"hollow of {1000 / curvature:.3g} mm radius at {degrees:.0f} deg"
            )
            fix = "take a smaller roller or, if that hollow is only noise, a coarser accuracy"
            found["roller_too_large"] = of_dimensions(
                reason, 1 - self.roller_radius * curvature, fix
            )
        if tracked:
            reason = (
                f"cam {self.name}: its outline pushes square to the follower's way, and locks it"
            )
            found["locks"] = Condition(reason, where(tracked.reached < 1, tracked.reached - 1, 1.0))
        return found

    def cautions(self, m: State, d: Designs) -> list[str]:
        """Say how far the follower's acceleration can be trusted."""
        accuracy = self.outline.accuracy
        smoother = self.outline.smoothed_within(_MORE_SMOOTHING * accuracy)
        other = replace(self, outline=smoother)
        own, others = (m.clock.rate(x.lift, 2) for x in (self, other))
        top, change = m.calculation({"top": peak(own), "change": peak(own - others)})(d).table[:, 0]
        if not (np.isfinite(top) and top > 0):
            return []
        unit = "rad/s^2" if isinstance(self.placement, OnArm) else "m/s^2"
        size = f"{change:.2g} {unit}, which is " if m.schedule.is_timed else ""
        share = f"{change / top:.0%}" if change > 0.01 * top else "under 1%"
        return [
            f"cam {self.name}: its outline is smoothed within {1000 * accuracy:.3g} mm, so the "
            f"follower's acceleration is uncertain by about {size}{share} of its peak. "
            "Any step in curvature is rounded off, and finer waviness is lost, so do not rely on "
            "its jerk"
        ]
