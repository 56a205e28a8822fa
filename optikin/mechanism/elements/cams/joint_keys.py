"""The keys of a cam joint, and which of them go together."""

from collections.abc import Mapping, Sequence
from typing import Any

from optikin._errors import InputError
from optikin.components.cam_outlines import GivenOutline, SmoothOutline, smoothed
from optikin.mechanism.core.keys import (
    ANGLE,
    BAR,
    FRICTION,
    JOINT,
    LEFT_OR_RIGHT,
    LENGTH,
    TRAVEL,
    Entries,
    OutlineFile,
    Plain,
    Size,
    key,
    required,
)
from optikin.mechanism.elements.cams.keys import CamKeys
from optikin.mechanism.elements.segments import CamSegment, Programmed
from optikin.symbolic.graph import Real, constant_of

_OF_A_DISC = ("prime_radius", "base_radius", "offset", "arm_pivot", "bore", "outline")
_FROM_AN_OUTLINE = ("segments", "file", "prime_radius", "base_radius")


class CamJointKeys(CamKeys, Programmed):
    pivot: str = key(JOINT, "The ground joint that the cam turns about")
    form: str = key(Plain(str, ("disc", "barrel")), "The form of the cam", "disc")
    prime_radius: Real | None = key(
        BAR, "Distance from the pivot to the roller's centre at zero lift", None
    )
    base_radius: Real | None = key(
        BAR, "Flat follower: distance from the pivot to its face at zero lift", None
    )
    pitch_radius: Real | None = key(
        BAR, "Barrel cam: distance from its axis to the middle of the roller's contact", None
    )
    segments: Sequence[CamSegment] | None = key(
        Entries(CamSegment), "The follower's rises, dwells and falls, in order", None
    )
    outline: GivenOutline | None = key(
        OutlineFile(), "An existing cam, as a DXF drawing or a table of angle and radius", None
    )
    layer: str | None = key(Plain(str), "The one layer of the outline's drawing to read", None)
    unit: str | None = key(Plain(str), "The outline's unit of length", None)
    angle: Real | None = key(
        ANGLE, "Sliding follower: direction of its rise; 90 deg by default", None
    )
    offset: Real | None = key(
        LENGTH, "Sliding follower: distance of its line to the right of the pivot", None
    )
    friction: Real | None = key(
        FRICTION, "Sliding follower: friction coefficient on its guide", None
    )
    arm_pivot: str | None = key(
        JOINT, "Swinging follower: the joint of its arm, on the frame unless the cam is fixed", None
    )
    arm_length: Real | None = key(
        BAR, "Swinging follower: distance from arm_pivot to the roller's centre", None
    )
    side: Real | None = key(
        LEFT_OR_RIGHT,
        "Swinging follower: the side of the line from pivot to arm_pivot that the roller is on",
        None,
    )
    conjugate_spacing: Real | None = key(
        Size(TRAVEL, "positive"),
        "Distance between a conjugate pair's rollers, or the angle between their arms",
        None,
    )

    @classmethod
    def travel_unit(cls, written: Mapping[str, Any], outer: str = "m") -> str:
        """The accuracy of an outline is a length, even under a swinging follower."""
        return "m" if written.get("arm_pivot") is None or "outline" in written else "deg"

    @property
    def is_barrel(self) -> bool:
        return self.form == "barrel"

    @property
    def smooth_outline(self) -> SmoothOutline:
        return smoothed(required(self.outline), self.accuracy, is_flat=self.is_flat)

    def check(self) -> None:
        if self.is_barrel:
            self._check_barrel()
        elif self.given("pitch_radius"):
            raise InputError(
                'pitch_radius needs form = "barrel"; add that, or give a disc its prime_radius'
            )
        arm = self.given("arm_pivot", "arm_length", "side")
        if arm and (len(arm) < 3 or self.given("angle", "offset", "friction")):
            raise InputError(
                "a swinging follower takes arm_pivot, arm_length and side, and no angle, offset or "
                "friction"
            )
        if self.given("conjugate_spacing") and self.closure != "conjugate":
            raise InputError('conjugate_spacing needs closure = "conjugate"; add that')
        if not self.outline and (idle := self.given("layer", "unit")):
            raise InputError(f"{idle[0]} applies only to an outline; remove it")
        if not (self.is_barrel or self.outline):
            self._check_radius()
        super().check()

    def _check_radius(self) -> None:
        wanted = "base_radius" if self.is_flat else "prime_radius"
        if surplus := [k for k in self.given("prime_radius", "base_radius") if k != wanted]:
            raise InputError(f'with follower = "{self.follower}" give {wanted}, not {surplus[0]}')
        if not self.given(wanted):
            raise InputError(f"'{wanted}' is missing; add it")

    def _check_barrel(self) -> None:
        if surplus := self.given(*_OF_A_DISC):
            fix = "give pitch_radius in its place" if surplus[0].endswith("radius") else "remove it"
            raise InputError(f"{surplus[0]} applies only to a disc cam; {fix}")
        if self.is_flat:
            raise InputError("a barrel cam needs a roller; remove follower, and give roller_radius")
        if self.closure == "conjugate":
            raise InputError('a barrel cam has one roller; write closure = "groove" or "force"')
        if not self.given("pitch_radius"):
            raise InputError("'pitch_radius' is missing; add it")

    def check_program(self) -> None:
        if not self.outline:
            super().check_program()
            return
        if surplus := self.given(*_FROM_AN_OUTLINE):
            raise InputError(f"the outline gives the motion and the radii; remove {surplus[0]}")
        if self.closure == "conjugate":
            raise InputError("an outline is one cam, and no conjugate pair; remove closure")
        if constant_of(self.lobes) != 1:
            raise InputError("a cycle is one turn of an outline, whatever its lobes; remove lobes")
        if self.outline.is_measured and self.accuracy is None:
            raise InputError(
                'a table of radii needs their largest error; give it as accuracy, as in "0.01 mm"'
            )
        if self.accuracy and self.outline.closing_error > 2 * self.accuracy:
            raise InputError(
                "its outline is open: the radius at 360 deg is not back at that of 0 deg; check "
                "both rows"
            )
        _ = self.smooth_outline
