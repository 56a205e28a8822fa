"""Evaluates a custom model: formulas, then a pass over the cycle, then formulas again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from optikin.components.cams import CamProfile
from optikin.expressions.typed import Expression, value_of
from optikin.kinematics.survey import survey, zero_times
from optikin.mechanism.shapes import Shape
from optikin.models.declaration import Results
from optikin.numerics.batch import Array, Designs, columns, extended, rows_of
from optikin.numerics.parts import Parts
from optikin.study.custom import sketch
from optikin.study.custom.conditions import Condition, where_it_fails
from optikin.study.custom.curves import Curves, channels_for, load_terms, needs_forces, prepared
from optikin.study.custom.measures import MEASURES, values_over
from optikin.study.custom.mechanism import Mechanism
from optikin.study.custom.motion import breaks
from optikin.study.custom.vocabulary import Reduction
from optikin.study.metrics import work_out

_ZEROS = 4  # of each switch in a cycle
_MOST_SWITCHES = 8


@dataclass(frozen=True)
class Formulas:
    """A model that is formulas alone."""

    steps: Mapping[str, Expression]

    def evaluate(self, d: Designs) -> Results:
        parts: dict[str, Parts] = {}
        d = work_out(self.steps, d, parts, stage=0)
        return {name: parts.get(name, d[name]) for name in self.steps}


@dataclass(frozen=True)
class _Pass:
    """The extremes and means of one stage, which one survey serves."""

    mechanism: Mechanism
    reductions: dict[str, Reduction]
    channels: dict[str, str]
    switches: list[Expression]

    def _curves(self, d: Designs, t: Array) -> dict[str, Array]:
        curves = Curves(self.mechanism, d, t, self.channels)
        terms = {reduction.terms[0] for reduction in self.reductions.values()}
        values = {term: value_of(term, d, curves) for term in terms}
        return {name: values[reduction.terms[0]] for name, reduction in self.reductions.items()}

    def __call__(self, d: Designs) -> dict[str, Array]:
        if not self.reductions:
            return {}
        highest, lowest, means = (
            [name for name, reduction in self.reductions.items() if reduction.kind == kind]
            for kind in ("highest", "lowest", "mean")
        )
        # A load that acts between two samples would go unseen, so its switching bounds pieces.
        zeros = (
            zero_times(partial(values_over, self.mechanism, term), d, _ZEROS)
            for term in self.switches
        )
        times = breaks(self.mechanism, d, *(column for each in zeros for column in each.T))
        turns = max(abs(joint.ratio) for joint in self.mechanism.joints.values())
        samples = max(360 * turns, 90 * _ZEROS * len(self.switches))
        cycle = survey(
            self._curves, d, times, highest=highest, lowest=lowest, areas=means, samples=samples
        )
        return cycle.high | cycle.low | cycle.area


@dataclass(frozen=True)
class Linkage:
    """A model with joints."""

    mechanism: Mechanism
    steps: Mapping[str, Expression]
    reductions: Mapping[Reduction, str]
    conditions: Mapping[str, Condition]
    traced: Sequence[str]

    @cached_property
    def _curves_used(self) -> set[str]:
        terms = (term for reduction in self.reductions for term in reduction.terms)
        return set().union(*(term.leaves("curve") for term in terms))

    @cached_property
    def _passes(self) -> list[_Pass]:
        passes = []
        for stage in range(
            1, 1 + max((reduction.stage for reduction in self.reductions), default=0)
        ):
            surveyed = {
                name: reduction
                for reduction, name in self.reductions.items()
                if reduction.stage == stage and reduction.kind not in MEASURES
            }
            names = set().union(*(each.terms[0].leaves("curve") for each in surveyed.values()))
            terms = [each.terms[0] for each in surveyed.values()]
            terms += load_terms(self.mechanism) if any(map(needs_forces, names)) else []
            switches = list(dict.fromkeys(each for term in terms for each in term.switches()))
            channels = channels_for(self.mechanism, names)
            passes.append(_Pass(self.mechanism, surveyed, channels, switches[:_MOST_SWITCHES]))
        return passes

    def evaluate(self, d: Designs) -> Results:
        parts: dict[str, Parts] = {}
        d = prepared(self.mechanism, work_out(self.steps, d, parts, stage=0), self._curves_used)
        for stage, over_cycle in enumerate(self._passes, 1):
            found: dict[str, Any] = over_cycle(d)
            for reduction, name in self.reductions.items():
                if reduction.stage == stage and reduction.kind in MEASURES:
                    result: Any = MEASURES[reduction.kind](self.mechanism, reduction, d)
                    if isinstance(result, Parts):
                        parts[name], result = result, result.combined()
                    found[name] = result + np.zeros(len(d))
            d = work_out(self.steps, extended(d, **found), parts, stage)
        margins = {name: condition.margin(d) for name, condition in self.conditions.items()}
        return margins | {name: parts.get(name, d[name]) for name in self.steps}

    def _sized(self, d: Designs) -> Designs:
        """Designs that came as columns, with the formulas that dimensions may use."""
        d = work_out(self.steps, rows_of(d), {}, stage=0)
        return columns(prepared(self.mechanism, d, ()))

    def trace(self, d: Designs, t: Array) -> dict[str, Array]:
        curves = Curves(
            self.mechanism, self._sized(d), t, channels_for(self.mechanism, self.traced)
        )
        return {name: curves[name] for name in self.traced}

    def draw(self, d: Designs, t: Array) -> list[Shape]:
        return sketch.draw(self.mechanism, self._sized(d), t)

    def cams(self, d: Designs, angle: Array) -> list[CamProfile]:
        return sketch.cam_profiles(self.mechanism, self._sized(d), angle)

    def explain(self, d: Designs, condition: str) -> str:
        return where_it_fails(self.mechanism, self._sized(d), condition)
