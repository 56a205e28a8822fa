"""What every joint, link, coupling, motion, drive and load can say about itself."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Self

from optikin._errors import InputError
from optikin.components.cams import CamProfile
from optikin.mechanism.constraints import Lead
from optikin.mechanism.keys import Coordinate, Keyed, Names
from optikin.mechanism.metrics import Metric
from optikin.mechanism.pose import Action
from optikin.mechanism.shapes import Shape
from optikin.numerics.batch import Array, Designs
from optikin.numerics.clearance import Outline
from optikin.numerics.symbolic import Real, Scalar, interned, leaves_of, minimum, where
from optikin.numerics.vectors import ORIGIN, Vector

if TYPE_CHECKING:
    from optikin.mechanism.mechanism import Mechanism
    from optikin.mechanism.scene import Frames
    from optikin.mechanism.structure import Structure
    from optikin.mechanism.timing import Timing

# A squared sine of the transmission angle under this, 0.06 degrees, counts as singular.
SINGULAR = 1e-6

Formula = Callable[["Mechanism"], Real]
Solid = Callable[["Mechanism"], list[Outline]]


class OutputCurve(NamedTuple):
    """A curve that formulas may use. With `traced`, tables of a design's curves hold it too.

    `lacks` says what the study must give before it can be used.
    """

    unit: str
    value: Formula
    needs: Literal["", "speed", "loads"] = ""
    traced: bool = False
    lacks: str = ""


class Condition(NamedTuple):
    """The mechanism does not work, for this `reason`, where `margin` is negative.

    `at_start` is a margin of the starting position alone, and `fix` says what to do if that is
    negative. `curve` falls below `SINGULAR` where in the cycle it fails.
    """

    reason: str
    margin: Real
    fix: str = ""
    at_start: Real | None = None
    curve: Real | None = None
    place: str = "joints"  # in the study file


def unless_off(margin: Real, error: Real) -> Real:
    """An equality is no margin to optimise on: it counts only where it is broken."""
    return where(abs(error) > 1e-9, minimum(-abs(error), margin), margin)


def curve(name: str) -> Scalar:
    """Stands for a curve of the mechanism, such as "S.vx" or "angle:O:A", in a load's formula."""
    return interned("curve", (), name, payload=name, varies=True)


def joints_of_curve(name: str) -> list[str]:
    if name.startswith("clearance:"):
        return []
    return [name.partition(".")[0]] if "." in name else name.split(":")[1:]


@dataclass(frozen=True, eq=False)
class Element(Keyed):
    """An entry of a `section` of the study file, whose `type` is `kind`.

    A mechanism is made in this order: every joint's `sketch`, then every `build`, and after the
    solver the rest. Methods that take the structure alone must not depend on any dimension.
    """

    section: ClassVar[str]
    kind: ClassVar[str] = ""
    is_drawn: ClassVar[bool] = False  # it must close at the start even without [links]

    name: str

    @property
    def place(self) -> str:
        """In the study file."""
        return f"{self.section}.{self.name}"

    def named_joints(self) -> list[str]:
        named: list[str] = []
        for _, form, value in self.members():
            if isinstance(form, Names | Coordinate):
                named += joints_of_curve(value) if isinstance(form, Coordinate) else [value]
        return named

    def check_names(self) -> None:
        named = self.named_joints()
        if twice := [joint for joint in named if named.count(joint) > 1]:
            raise InputError(f"names the joint '{twice[0]}' twice; name two different joints")

    def used_curves(self) -> list[Scalar]:
        return leaves_of(self.sizes(), "curve")

    def placed_joints(self, s: "Structure") -> list[str]:
        """The joints whose places it depends on. A wheel with none need not come back round."""
        used = (name for leaf in self.used_curves() for name in joints_of_curve(leaf.payload))
        return [*self.named_joints(), *used]

    def timing(self) -> "Timing | None":
        return None

    def sketch(self, s: "Structure") -> None:
        """For a joint: add where it is drawn, from the joints that it names."""

    def build(self, s: "Structure") -> None:
        """Add its bodies, constraints, motions, drives and friction."""

    def follow(self, s: "Structure", drawn: "Mechanism", twin: Self) -> Lead | None:
        """For a drive in a built machine: do what its `twin` does in the design as `drawn`."""
        return None

    def loads(self, m: "Mechanism") -> list[Action]:
        return []

    def inertia_force(self, m: "Mechanism") -> Vector:
        return ORIGIN

    def inertias(self, m: "Mechanism") -> list[tuple[Real, Action]]:
        """Each mass or moment of inertia, with a unit force or torque along its freedom."""
        return []

    def lost_power(self, m: "Mechanism") -> Real:
        """What its `loads` dissipate."""
        return 0.0

    def switches(self, m: "Mechanism") -> list[Real]:
        """Curves at whose zeros its motion is not smooth."""
        return []

    def curves(self, s: "Structure") -> dict[str, OutputCurve]:
        """By attribute: "force" is `name.force` in a formula."""
        return {}

    def solids(self, s: "Structure") -> dict[str, Solid]:
        """What `clearance` can measure, by its name in a formula."""
        return {}

    def metrics(self, s: "Structure") -> list[tuple[Metric, Formula]]:
        """Derived metrics, which a study has without asking."""
        return []

    def conditions(self, m: "Mechanism") -> dict[str, Condition]:
        """By the end of their names: "jams" is `name_jams`."""
        return {}

    def cautions(self, m: "Mechanism", d: Designs) -> list[str]:
        """For one design: what is worth a warning, and shows in no metric."""
        return []

    def to_draw(self, m: "Mechanism") -> Mapping[str, Real | Vector]:
        """What `draw` needs beside the joints' places."""
        return {}

    def draw(self, frames: "Frames", own: Any) -> list[Shape]:
        """`own` has `to_draw` as attributes: arrays over the frames, complex for a vector."""
        return []

    def profiles(
        self, s: "Structure", own_at: Callable[[Array], Any], angle: Array
    ) -> list[CamProfile]:
        """The cams to cut, at these shaft angles. `own_at` gives `to_draw` at any times."""
        return []


@cache
def kinds_of(section: str) -> dict[str, type[Element]]:
    """Every element of a section by its `type`. Each is found by being in that package."""
    package = importlib.import_module(f"optikin.mechanism.{section}")
    names = (module.name for module in pkgutil.iter_modules(package.__path__))
    modules = [importlib.import_module(f"{package.__name__}.{name}") for name in names]
    return {
        value.kind: value
        for module in modules
        for value in vars(module).values()
        if isinstance(value, type) and issubclass(value, Element)
        if value.kind and value.__module__ == module.__name__
    }
