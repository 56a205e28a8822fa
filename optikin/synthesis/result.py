"""What a synthesis gives its caller."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Candidate:
    """A mechanism that keeps the task's limits. Lengths are in metres, and angles in degrees.

    The errors are angles if the task is the motion of a rocker. Where the task has weights, each
    miss is multiplied by its weight, of which the largest counts as 1.

    Attributes:
        study: The path of its study file.
        kind: Its name in the field, such as "Stephenson III".
        links: The number of its links, with the frame.
        rms_error: The root mean square of its misses as drawn. For poses, those are in position.
        max_error: The largest of those misses.
        built_error: The largest miss that 99% of sampled builds stay within. It is infinite if over
            1% of them do not turn. For poses it is the larger of the miss in position, and the miss
            in angle times the radius.
        transmission_angle: The least transmission angle of any of its dyads. A slot has 90.
        size: The diagonal of the box that holds its joints throughout the cycle.
        longest_link: The greatest distance between two joints of a link or of the frame.
        overshoot: How far its tracer or its output goes beyond all the targets.
        angle_error: For poses, the largest miss in angle as drawn; otherwise None.
        built_position_error: For poses, the miss in position that 99% of the builds stay within.
        built_angle_error: The same for the angle.
        layers: Its moving links in an order in which no link hits a pin, from the frame outwards.
            It is None if there is no such order.
        meets_accuracy: Whether it meets the task's accuracy as built, or None if that has none.
        cognate_of: The study of a candidate that traces the same path and ranks higher, or None.
    """

    study: Path
    kind: str
    links: int
    rms_error: float
    max_error: float
    built_error: float
    transmission_angle: float
    size: float
    longest_link: float
    overshoot: float
    angle_error: float | None
    built_position_error: float | None
    built_angle_error: float | None
    layers: list[str] | None
    meets_accuracy: bool | None
    cognate_of: Path | None


@dataclass(frozen=True, repr=False)
class Synthesis:
    """The mechanisms for a task. It is made by `optikin.synthesize`.

    Attributes:
        recommended: The simplest candidate that meets the accuracy as built, or None if none does.
        candidates: All the candidates, ranked by their error as built.
        reasons: Sentences that say why that one is recommended, or what holds the best one back.
        cautions: Sentences on what to check before you build it.
        page: The path of the page that shows the candidates moving.
        status: "finished", or "interrupted" if the search was stopped early.
    """

    recommended: Candidate | None
    candidates: list[Candidate]
    reasons: list[str]
    cautions: list[str]
    page: Path
    status: str

    def __repr__(self) -> str:
        return f"<optikin.Synthesis of {len(self.candidates)} candidates: {self.reasons[0]}>"

    def as_dict(self) -> dict[str, Any]:
        """Return what `optikin synthesize --json` prints."""

        def plain(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
            return {key: str(x) if isinstance(x, Path) else x for key, x in pairs}

        return asdict(self, dict_factory=plain)
