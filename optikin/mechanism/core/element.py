"""What every joint, link, coupling, motion, drive, load and shape can say about itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from optikin._batch import Array
from optikin._errors import InputError
from optikin.geometry.shapes import Shape
from optikin.mechanism.core.constraints import Lead
from optikin.mechanism.core.keys import CoordinateName, Keyed, Names
from optikin.mechanism.core.metrics import Metric
from optikin.mechanism.core.outputs import Condition, Formula, OutputCurve, Solid, joints_of_curve
from optikin.mechanism.core.schedule import Timing
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import Vector


@dataclass(frozen=True)
class Frames:
    """The frames of an animation, as an element's `draw` gets them.

    `at` has each joint's places as complex numbers, and `size` is a length that suits a block or a
    mark. `own_at(times)` gives the element's `to_draw` at other times, in cycles.
    """

    structure: Structure
    at: dict[str, Array]
    size: float
    own_at: Callable[[Array], Any]


class Element(Keyed):
    """An entry in a `section` of the study file, whose `type` is `kind`.

    A mechanism is made in three steps. Every joint says where it is drawn (`sketch`); every element
    registers its records (`build`); and once that is solved, each gives its outputs. Throughout the
    elements, `s` is the structure and `m` the solved mechanism. A method that takes only `s` must
    not depend on the value of any dimension.
    """

    section: ClassVar[str]
    kind: ClassVar[str] = ""
    is_fixed: ClassVar[bool] = False  # a joint that is placed on the frame
    is_drawn: ClassVar[bool] = False  # it must close at the start even without [links]
    shows_its_path: ClassVar[bool] = False  # its `draw` shows where the joint goes
    moves_simply: ClassVar[bool] = False  # the timing diagram tells all of the joint's motion
    steps_acceleration: ClassVar[bool] = False  # it may make an acceleration jump
    is_made_to_drawing: ClassVar[bool] = False  # its motion cannot adapt to a build's errors
    follows_the_speed: ClassVar[bool] = False  # it is no part, so its formulas see the true speed
    program_keys: ClassVar[tuple[str, ...]] = ()  # the keys that go into its cam or table

    name: str

    @property
    def place(self) -> str:
        """Where it stands in the study file."""
        return f"{self.section}.{self.name}"

    @property
    def is_a_load(self) -> bool:
        """Whether it gives the mechanism forces to calculate."""
        return self.section == "loads"

    @property
    def is_kinematic(self) -> bool:
        """Whether it helps to define the mechanism's geometry and motion."""
        return self.section not in ("loads", "parts", "shapes")

    @property
    def is_followed_in_time(self) -> bool:
        """Whether it has a differential equation, whose solution is stored for each design."""
        return False

    def slowed(self, share: Real) -> Self:
        """The element at a `share` of full speed, beyond what its keys of speed and time say."""
        return self

    def named_joints(self) -> list[str]:
        named: list[str] = []
        for _, form, value in self.members():
            if isinstance(form, Names | CoordinateName):
                named += joints_of_curve(value) if isinstance(form, CoordinateName) else [value]
        return named

    def check_names(self) -> None:
        named = self.named_joints()
        if twice := [joint for joint in named if named.count(joint) > 1]:
            raise InputError(f"names the joint '{twice[0]}' twice; name two different joints")

    def placed_joints(self, s: Structure) -> list[str]:
        """The joints whose places it depends on.

        A wheel on which no element places a joint need not come back round for the cycle to repeat.
        """
        used = (joint for name in self.used_curves() for joint in joints_of_curve(name))
        return [*self.named_joints(), *used]

    def timing(self) -> Timing | None:
        """What it says about the cycle's speed and length."""
        return None

    def sketch(self, s: Structure) -> None:
        """For a joint: add where it is drawn, from the joints that it names."""

    def build(self, s: Structure) -> None:
        """Add its bodies, and register its records: constraints, drives, masses and loads."""

    def complete(self, s: Structure) -> None:
        """Register what can only be worked out once every element is built."""

    def follow(self, s: Structure, drawn: State, twin: Self) -> Lead | None:
        """For a drive in a build: give the motion that its `twin` has in the design as `drawn`."""
        return None

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        """Its output curves, by attribute: "force" is `name.force` in a formula."""
        return {}

    def solids(self, s: Structure) -> dict[str, Solid]:
        """What `clearance` can measure, by its name in a formula."""
        return {}

    def metrics(self, s: Structure) -> list[tuple[Metric, Formula]]:
        """The metrics that a study has without asking."""
        return []

    def conditions(self, m: State) -> dict[str, Condition]:
        """Its conditions, by suffix: "jams" is reported as `name_jams`."""
        return {}

    def running_conditions(self, m: State) -> dict[str, Condition]:
        """Conditions that need the forces, and so count only once all the others hold."""
        return {}

    def to_draw(self, m: State) -> Mapping[str, Real | Vector]:
        """What `draw` needs beside the joints' places."""
        return {}

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        """Its shapes. `own` has the values of `to_draw`: arrays by frame, complex for a vector."""
        return []
