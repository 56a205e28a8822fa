"""All that an element may read of the solved mechanism."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Protocol

from optikin.cycle.calculation import Calculation
from optikin.mechanism.core.clock import Clock
from optikin.mechanism.core.pose import Action, Body, Pose
from optikin.mechanism.core.schedule import Schedule
from optikin.mechanism.core.structure import Structure
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import Vector


class LoadCase(Protocol):
    """The forces in a mechanism under one set of loads: the true ones, or a unit load alone."""

    is_true: bool
    size: dict[Hashable, Real]  # of each reaction and each drive's effort

    def on_parts(self, joint: str) -> dict[Hashable, Vector]:
        """The force of the joint's pin on each body, roller, cam and cylinder that it holds."""

    def actions_on(self, body: Body, apart_from: str = "") -> list[Action]:
        """All that acts on a body, apart from the mass that belongs to one element."""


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

    @property
    def forces(self) -> LoadCase: ...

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

    def bounded(self, reaction: Real) -> Real:
        """A result of the forces, made safe at any change point, where it would be 0 / 0."""

    def under(self, cases: Sequence[Sequence[Action]]) -> Sequence[LoadCase]:
        """The forces under each case of loads alone, without friction."""

    def calculation(
        self, numbers: Mapping[str, Real] | None = None, curves: Mapping[str, Real] | None = None
    ) -> Calculation:
        """A calculation that evaluates these symbolic numbers and curves for a batch of designs."""
