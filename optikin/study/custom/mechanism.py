"""A custom mechanism as read: its parts, with terms for their dimensions."""

from dataclasses import dataclass, field
from typing import Any

from optikin.expressions.typed import Expression, value_of
from optikin.numerics.batch import Designs


@dataclass(frozen=True)
class Part:
    """A joint, a load or a segment of a cam.

    `joints` are those that it hangs on. `sizes` is by key, with "lengths.0" for a list's member.
    `words` are by key too, each a word such as "left" or "$" and the name of a text parameter.
    """

    kind: str
    joints: tuple[str, ...] = ()
    sizes: dict[str, Expression] = field(default_factory=dict)
    words: dict[str, str] = field(default_factory=dict)
    segments: tuple["Part", ...] = ()
    ratio: int = 1

    def size(self, key: str, d: Designs, default: Any = 0.0) -> Any:
        return value_of(self.sizes[key], d) if key in self.sizes else default

    def pair(self, key: str, d: Designs) -> tuple[Any, Any]:
        return self.size(f"{key}.0", d), self.size(f"{key}.1", d)

    def word(self, key: str, d: Designs, default: str = "") -> str:
        word = self.words.get(key, default)
        return d[word[1:]] if word.startswith("$") else word

    def side(self, d: Designs) -> float:
        return 1.0 if self.word("side", d) in ("left", "ahead") else -1.0

    @property
    def swings(self) -> bool:
        """For a cam: its follower is an arm."""
        return len(self.joints) == 2


@dataclass(frozen=True)
class Target:
    """A path to follow. Without `angles`, its points may be met at any time, in order."""

    x: tuple[Expression, ...]
    y: tuple[Expression, ...]
    angles: tuple[Expression, ...] = ()


@dataclass(frozen=True)
class Mechanism:
    """`joints` are in solving order. `drive` names the crank or cam that sets the cycle."""

    joints: dict[str, Part]
    drive: str
    loads: dict[str, Part] = field(default_factory=dict)
    paths: dict[str, Target] = field(default_factory=dict)

    @property
    def shaft(self) -> Part:
        return self.joints[self.drive]

    @property
    def is_timed(self) -> bool:
        return "speed" in self.shaft.sizes

    @property
    def turns_fully(self) -> bool:
        return "sweep" not in self.shaft.sizes

    def of_kind(self, *kinds: str) -> dict[str, Part]:
        return {name: joint for name, joint in self.joints.items() if joint.kind in kinds}
