"""What a study's tolerances do to anything that can be measured on its drawing."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from optikin.exports.subject import Subject
from optikin.geometry.shapes import Shape

# Enough frames to find the ends of a pin's travel in a slot, even under a fast crank.
_FRAMES_WITH_SLOTS = 20_012
_NO_EFFECT = 1e-7  # in metres or radians


class Band(NamedTuple):
    """The upper and the lower deviation. It `is_a_sum` if several tolerances add up in it."""

    high: float = 0.0
    low: float = 0.0
    is_a_sum: bool = False

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def negated(self) -> "Band":
        """The band of the same size with the other sign."""
        return Band(-self.low, -self.high, self.is_a_sum)


class Spread:
    """A design's `shapes`, and the same shapes with each toleranced parameter moved up and down."""

    def __init__(self, subject: Subject, case: str | None) -> None:
        self.shapes, study = subject.shapes(case), subject.study
        if any(shape._guides for shape in self.shapes):
            self.shapes = subject.shapes(case, _FRAMES_WITH_SLOTS)
        self._ends: list[tuple[float, list[Sequence[Shape]]]] = []
        assert study.model.draw
        for given in (x for x in study.problem.inputs if x.tolerance):
            value, ends = float(subject.design[given.name]), []
            for way in (1, -1):
                changed = {given.name: value + way * given.width_at(value)}
                d = study.any_design({**subject.design, **changed}, case, drawn=subject.design)
                with np.errstate(all="ignore"):
                    ends.append(study.model.draw(d, np.linspace(0, 1, 25)[None]))
            self._ends.append((given.lean, ends))

    def of(self, measure: Callable[[Sequence[Shape]], float]) -> Band:
        """The deviations of a `measure` of the shapes, by a linear worst-case stack-up."""
        high, low, count = 0.0, 0.0, 0
        for lean, (above, below) in self._ends:
            slope = float(np.nan_to_num(measure(above) - measure(below))) / 2
            high, low = high + slope * lean + abs(slope), low + slope * lean - abs(slope)
            count += abs(slope) > _NO_EFFECT
        return Band(high, low, count > 1)
