"""The evaluator of a mechanism that a user has described, and so may have described wrongly."""

from collections.abc import Container, Sequence
from functools import cached_property

import numpy as np

from optikin._batch import Array, Designs
from optikin.cycle.tracking import symbols_behind
from optikin.evaluation.evaluator import Evaluator
from optikin.evaluation.formulas import behind
from optikin.evaluation.shared_sizes import parts_by_parameter
from optikin.mechanism.core.outputs import SINGULAR
from optikin.mechanism.core.records import Doubts
from optikin.symbolic.graph import Real, leaves_of

_SAMPLES = 7200  # in a turn, so that the angles are right to the tenth of a degree that is shown
_MOST_SPANS = 6  # of angle that are listed for a failure
_NARROW_SPAN = 0.5  # degrees: a narrower one is shown as a single angle
_OFF_THE_DRAWING = 1.0  # degrees by which a geared link may start elsewhere without a warning


class CustomEvaluator(Evaluator):
    """An evaluator that also reports where a design fails, and likely mistakes in the study."""

    def explain(self, d: Designs, condition: str) -> str:
        """The angles at which one design's joint cannot close, is singular or locks."""
        m, axis = self.mechanism, next(iter(self.description.curves))
        if (curve := m.conditions[condition].curve) is None:
            return ""
        times = np.linspace(0, m.turns, _SAMPLES * m.turns + 1)[None]
        traced = m.calculation(curves={"sine": curve, "angle": m[axis]})(self.sized(d)).at(times)
        sine, angle = traced["sine"][0], np.degrees(traced["angle"][0])
        name = axis.replace("_", " ")
        if condition.endswith("_locks"):  # nothing is known of the rest of the cycle
            locks_at = angle[np.nan_to_num(sine, nan=-1).argmin()]
            return f" (at {name} {locks_at:.1f} deg from the start)"
        failing = ~(sine > max(SINGULAR, np.nan_to_num(sine, nan=1).min()))
        edges = np.flatnonzero(np.diff(np.r_[False, failing, False])).reshape(-1, 2)
        spans = [_span_text(angle[first:end]) for first, end in edges[:_MOST_SPANS]]
        return f" ({name}s {' and '.join(spans)} deg from the start)"

    def start_faults(self, d: Designs, varied: Container[str]) -> list[str]:
        """The first fault of the starting position that does not depend on a `varied` parameter.

        Only a mechanism with drawn joints, links, couplings, motions or drives is checked. In a
        plain chain of joints, such a fault just makes the design infeasible.
        """
        m, margins = self.mechanism, {}
        drawing = ("links", "couplings", "motions", "drives")
        if not any(each.is_drawn or each.section in drawing for each in m.elements):
            return []
        for name, condition in m.conditions.items():
            if condition.at_start is not None and self._is_settled(condition.at_start, varied):
                margins[name] = condition.at_start
        found = m.calculation(margins)(self.sized(d)).numbers
        broken = (m.conditions[name] for name, margin in found.items() if margin[0] < 0)
        return [f"{each.place}: {each.reason}; {each.fix}" for each in broken][:1]

    def _is_settled(self, margin: Real, varied: Container[str]) -> bool:
        """Whether `margin` depends neither on a `varied` parameter nor on a pass over the cycle."""
        if leaves_of([margin], "reduction"):
            return False
        formulas = self.description.formulas
        used = behind(symbols_behind(margin), formulas)
        used.update(*(formulas[name].leaves("drawn") for name in formulas.keys() & used))
        # A catalogue's column, such as motor.torque, varies if its row does.
        names = (name.partition(".")[0] for name in used)
        return not any(name in varied or name in self.description.reductions for name in names)

    def doubts(self, d: Designs) -> list[str]:
        m, d = self.mechanism, self.sized(d)
        rolled = m.rolled_at_start()
        angles = m.calculation(rolled)(d).numbers if rolled else {}
        found = [
            f"links: {name} starts {degrees:.1f} deg from where it is drawn, but its teeth mesh as "
            "drawn; draw the geared links at their starting positions if that is not meant"
            for name, angle in angles.items()
            if (degrees := abs(np.degrees(angle[0]))) > _OFF_THE_DRAWING
        ]
        return found + [x for each in m.structure.all_of(Doubts) for x in each.find(m, d)]

    def parts_sized_by(self, parameter: str) -> Sequence[str]:
        return self._parts_by_parameter.get(parameter, ())

    @cached_property
    def _parts_by_parameter(self) -> dict[str, list[str]]:
        return parts_by_parameter(self.mechanism, self.description.formulas)


def _span_text(angles: Array) -> str:
    if angles[-1] - angles[0] > _NARROW_SPAN:
        return f"{angles[0]:.1f} to {angles[-1]:.1f}"
    return f"{angles.mean():.1f}"
