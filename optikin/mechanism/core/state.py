"""All that an element may read of the solved mechanism."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Protocol

from optikin.cycle.calculation import Calculation
from optikin.mechanism.core.clock import Clock
from optikin.mechanism.core.pose import Action, Body, Pose
from optikin.mechanism.core.schedule import Schedule
from optikin.mechanism.core.structure import Structure
from optikin.symbolic.graph import Real


class State(Protocol):
    """Every value is symbolic: a formula in the design's dimensions and in `TIME`.

    `is_built` says that the mechanism is a manufactured copy of a design, with its own errors.
    """

    structure: Structure
    is_built: bool
    schedule: Schedule

    @property
    def clock(self) -> Clock: ...

    @property
    def pose(self) -> Pose: ...

    def __getitem__(self, name: str) -> Real:
        """An output curve, such as "S.vx", or "angle:O:A" for the line between two joints."""

    def resolved(self, formula: Real) -> Real:
        """The formula of a key, with the output curves that it names filled in."""

    def effort(self, drive: str) -> Real:
        """A drive's force or torque."""

    def reaction(self, owner: str) -> Real:
        """The size of the first reaction of this element's constraint."""

    def pin_force(self, joint: str, on: Body | None = None, part: str = "length") -> Real:
        """The x, y or length of a pin's force `on` a body; by default the largest on any part."""

    def reactions_to(self, cases: list[Sequence[Action]]) -> list[dict[Hashable, Real]]:
        """For each case of loads alone, without friction: each drive's effort, by its name."""

    def calculation(
        self, numbers: Mapping[str, Real] | None = None, curves: Mapping[str, Real] | None = None
    ) -> Calculation:
        """A calculation that evaluates these symbolic numbers and curves for a batch of designs."""
