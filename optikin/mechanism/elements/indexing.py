"""Blocks that move on along their guide in each cycle, as a chain or a conveyor does."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil

from optikin._errors import InputError
from optikin._text import listed
from optikin.mechanism.core.pose import Body
from optikin.mechanism.core.schedule import MOST_TURNS
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.joints.track import Guideway
from optikin.mechanism.kinematics.repetition import as_fraction
from optikin.symbolic.graph import Real


def _blocks_at(s: Structure, joints: Sequence[str]) -> list[Body]:
    return [s.carrier(joint) for joint in joints if s.carrier(joint) in s.blocks]


def can_move_on(s: Structure, joints: Sequence[str]) -> bool:
    """Whether one of the joints is on the block of a slider or a track."""
    return bool(_blocks_at(s, joints))


def let_move_on(s: Structure, joints: Sequence[str]) -> None:
    if not can_move_on(s, joints):
        raise InputError(
            f"index needs an angle, a slider or a track, but {listed(list(joints))} is on no "
            "block; prescribe the block's own coordinate, or remove index"
        )
    s.moving_on.update(_blocks_at(s, joints))


def count_laps(s: Structure, track: Guideway, pitch: Real) -> None:
    """Let the cycle last until the block is round its closed track, if a fixed count does that.

    If no count brings it back exactly, it goes on a little further than one lap.
    """
    block = s.carrier(track.joint)
    if track.lap is not None and block in s.moving_on:
        share = s.same_in_every_design(pitch / track.lap)
        laps = None if share is None else as_fraction(share)
        if laps is not None and laps.denominator <= MOST_TURNS:
            s.turns[block] = laps
        elif share and abs(share) >= 1 / MOST_TURNS:
            s.turns[block] = Fraction(1, ceil(1 / abs(share)))
