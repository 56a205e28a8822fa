"""The keys that say how a cam is made, which a cam joint and a cam drive share."""

from math import inf
from typing import Any

from optikin._errors import InputError
from optikin.mechanism.core.keys import BAR, Keyed, Plain, Size, key
from optikin.mechanism.core.schedule import Timing
from optikin.mechanism.core.structure import Structure
from optikin.symbolic.graph import Real, constant_of, is_zero

_SOFTEST = 1e6  # Pa: a smaller modulus was meant in MPa or GPa


class CamKeys(Keyed):
    follower: str = key(Plain(str, ("roller", "flat")), "The kind of follower", "roller")
    roller_radius: Real | None = key(Size("m", "not negative"), "Radius of the roller", None)
    closure: str = key(
        Plain(str, ("force", "groove", "conjugate")), "What keeps the follower on the cam", "force"
    )
    speed: Real | None = key(Size("rpm", "not zero"), "Shaft speed; negative turns clockwise", None)
    lobes: Real = key(Size("", "positive"), "Cycles in one turn of the cam; 1 by default", 1.0)
    width: Real | None = key(
        BAR, "Width of the contact between cam and follower, for the contact stress", None
    )
    modulus: Real | None = key(
        Size("Pa", "positive"), "Young's modulus of cam and follower; 210 GPa by default", None
    )
    poisson: Real | None = key(
        Size("", "not negative"), "Poisson's ratio of cam and follower; 0.3 by default", None
    )
    roller_rating: Real | None = key(
        Size("N", "positive"), "The roller's dynamic load rating", None
    )
    bore: Real | None = key(BAR, "Diameter of the hole for the shaft", None)
    fixed: bool = key(
        Plain(bool), "True if the cam stands still and its follower goes round", False
    )

    @property
    def is_flat(self) -> bool:
        return self.follower == "flat"

    @property
    def roller_size(self) -> Real:
        """The roller's radius. A flat face counts as having none."""
        return 0.0 if self.roller_radius is None else self.roller_radius

    def cam_timing(self) -> Timing:
        speed = None if self.speed is None else self.speed * self.lobes
        return Timing(speed=speed, must_be_steady=True, lobes=self.lobes, is_fixed=self.fixed)

    def shaft_ratio(self, s: Structure) -> Real:
        """The turns of the cam, or of a fixed cam's turret, for one turn of the main shaft."""
        return 1.0 if s.schedule.lobes is self.lobes else s.schedule.lobes / self.lobes

    def cam_keys(self) -> dict[str, Any]:
        return {each.attribute: getattr(self, each.attribute) for each in CamKeys.declared_keys()}

    def check(self) -> None:
        if self.is_flat and (surplus := self.given("roller_radius", "roller_rating")):
            raise InputError(f"a flat follower has no roller; remove {' and '.join(surplus)}")
        if self.is_flat and self.closure != "force":
            raise InputError(
                f'closure = "{self.closure}" needs a roller; remove either closure or follower'
            )
        if not self.is_flat and self.roller_radius is None:
            raise InputError("'roller_radius' is missing; add it")
        if (constant_of(self.lobes) or 0) % 1:
            raise InputError("lobes is the number of cycles in one turn; give a whole number")
        if self.width is None and (idle := self.given("modulus", "poisson")):
            raise InputError(
                f"{idle[0]} is only used for the contact stress, which needs width; add width"
            )
        if self.poisson is not None and (constant_of(self.poisson) or 0) > 0.5:
            raise InputError("poisson is at most 0.5; steel has 0.3")
        if self.modulus is not None and (constant_of(self.modulus) or inf) < _SOFTEST:
            raise InputError('a modulus without a unit is in Pa; write its unit, as in "210 GPa"')
        strength = self.given("width", "roller_rating")
        if strength and not self.is_flat and is_zero(self.roller_size):
            raise InputError(f"a knife edge has no finite stress or life; remove {strength[0]}")
        super().check()
