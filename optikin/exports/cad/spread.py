"""What a study's tolerances do to anything that can be measured on its drawing."""

from collections.abc import Callable, Sequence

import numpy as np

from optikin.exports.subject import Subject
from optikin.geometry.shapes import Shape

Band = tuple[float, float]  # the upper deviation and the lower

# Enough frames to find the ends of a pin's travel in a slot, even under a fast crank.
_FRAMES_WITH_SLOTS = 20_012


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
        high = low = 0.0
        for lean, (above, below) in self._ends:
            slope = float(np.nan_to_num(measure(above) - measure(below))) / 2
            high, low = high + slope * lean + abs(slope), low + slope * lean - abs(slope)
        return high, low
