"""Evaluates a custom model: formulas, then a pass over the cycle, then formulas again."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from optikin.components.cams import CamProfile
from optikin.evaluation.declaration import Results
from optikin.evaluation.description import Reduction, Target
from optikin.evaluation.formulas import as_symbolic, behind, work_out
from optikin.evaluation.measures import measures_of, side_by_side
from optikin.evaluation.reductions import COMPILED, curve_of, reduced
from optikin.expressions.typed import Expression
from optikin.mechanism import shapes
from optikin.mechanism.as_built import as_built
from optikin.mechanism.keys import required
from optikin.mechanism.mechanism import Mechanism
from optikin.mechanism.outputs import SINGULAR
from optikin.mechanism.records import Cautions, Doubts
from optikin.mechanism.steps import jerks_of_programs
from optikin.mechanism.timing_diagram import Diagram, Diagrammer
from optikin.numerics import minimax
from optikin.numerics.batch import (
    Array,
    Designs,
    extended,
    is_built,
    refining,
    rows_of,
    undrawn_name,
    with_refining,
)
from optikin.numerics.calculation import Calculation
from optikin.numerics.parts import MetricParts
from optikin.numerics.symbolic import Real, Scalar, leaves_of, substitute, symbol
from optikin.numerics.tracking import symbols_behind


@dataclass(frozen=True)
class Formulas:
    """A model that is formulas alone."""

    steps: Mapping[str, Expression]

    def evaluate(self, d: Designs) -> Results:
        parts: dict[str, MetricParts] = {}
        d = work_out(self.steps, d, parts, stage=0)
        return {name: parts.get(name, d[name]) for name in self.steps}


class _Pass:
    """The reductions of one stage, and any further `numbers`."""

    def __init__(
        self,
        m: Mechanism,
        reductions: Mapping[str, Reduction],
        targets: Mapping[str, Target],
        numbers: Mapping[str, Real],
    ) -> None:
        derived = {metric.name: formula for metric, formula in m.derived_metrics}
        results, formulas, others = {}, [], {}
        for name, reduction in reductions.items():
            if reduction.kind in COMPILED:
                formulas.append(as_symbolic(reduction.expressions[0]))
                results[name] = reduced(reduction, m)
            elif reduction.kind == "derived":
                results[name] = derived[reduction.subject[0]]()
            else:
                others[name] = reduction
        timeline = m.timeline(*formulas)
        self._results = minimax.Results(timeline, results | dict(numbers), plain=numbers)
        self._measures = measures_of(m, others, targets)

    def __call__(self, d: Designs) -> dict[str, Array | MetricParts]:
        found: dict[str, Array | MetricParts] = self._results(d)
        for measure in self._measures:
            found |= measure(d)
        return found


@dataclass(frozen=True)
class Linkage:
    """A model with joints. `recipe` is a function and its arguments that make it again."""

    mechanism: Mechanism
    steps: Mapping[str, Expression]
    reductions: Mapping[Reduction, str]
    targets: Mapping[str, Target]
    traced: Mapping[str, Expression | None]  # the study's own curves have their formulas
    tool: str
    for_loads: Container[str]  # the reductions and metrics that loads use
    recipe: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.recipe

    def _passes_of(
        self, m: Mechanism, names: Container[str], margins: dict[str, Real]
    ) -> list[_Pass]:
        wanted = {name: each for each, name in self.reductions.items() if name in names}
        return [
            _Pass(
                m,
                {name: each for name, each in wanted.items() if each.stage == stage},
                self.targets,
                margins if stage == 1 else {},
            )
            for stage in range(
                1, max((x.stage for x in wanted.values()), default=bool(margins)) + 1
            )
        ]

    @cached_property
    def _passes(self) -> list[_Pass]:
        m = self.mechanism
        margins = {f"!{name}": condition.margin for name, condition in m.conditions.items()}
        return self._passes_of(m, self.reductions.values(), margins)

    @cached_property
    def _passes_before_loads(self) -> list[_Pass]:
        return (
            self._passes_of(self.mechanism.unloaded, self.for_loads, {}) if self.for_loads else []
        )

    def _after(
        self,
        passes: list[_Pass],
        steps: Mapping[str, Expression],
        d: Designs,
        parts: dict[str, MetricParts],
    ) -> Designs:
        for stage, over_cycle in enumerate(passes, 1):
            found = over_cycle(d)
            parts |= {name: x for name, x in found.items() if isinstance(x, MetricParts)}
            plain = {k: x.combined() if isinstance(x, MetricParts) else x for k, x in found.items()}
            d = work_out(steps, extended(d, **plain), parts, stage)
        return d

    def _with_dimensions(self, d: Designs, parts: dict[str, MetricParts]) -> Designs:
        """With the formulas and reductions that dimensions and loads may use."""
        steps = {name: x for name, x in self.steps.items() if name in self.for_loads}
        return self._after(self._passes_before_loads, steps, work_out(self.steps, d, parts, 0), {})

    @cached_property
    def _as_built(self) -> "Linkage":
        formulas: dict[Scalar, Real] = {}
        for name, expression in self.steps.items():
            if not expression.stage:
                (formulas[symbol(name)],) = substitute([as_symbolic(expression)], formulas)
        return replace(self, mechanism=as_built(self.mechanism, formulas))

    def evaluate(self, d: Designs) -> Results:
        if is_built(d) and not self.mechanism.is_built:
            return self._as_built.evaluate(d)
        parts: dict[str, MetricParts] = {}
        d = with_refining(
            self._with_dimensions(with_refining(d, ()), parts), behind(refining(d), self.steps)
        )
        d = self._after(self._passes, self.steps, d, parts)
        margins = {name: d[f"!{name}"] for name in self.mechanism.conditions}
        return margins | {name: parts.get(name, d[name]) for name in self.steps}

    def _sized(self, d: Designs) -> Designs:
        """For designs that came as columns."""
        return self._with_dimensions(rows_of(d), {})

    @cached_property
    def _tracer(self) -> Calculation:
        m, own = self.mechanism, [as_symbolic(x) for x in self.traced.values() if x]
        curves = {name: curve_of(x, m) if x else m[name] for name, x in self.traced.items()}
        return Calculation(m.timeline(*own), curves=curves)

    def trace(self, d: Designs, t: Array) -> dict[str, Array]:
        d = self._sized(d)
        if any(x and x.stage for x in self.traced.values()):
            d = self._after(self._passes, self.steps, d, {})
        return self._tracer(d).at(t * self.mechanism.turns)

    @cached_property
    def _jerks(self) -> Calculation:
        return jerks_of_programs(self.mechanism)

    def jerks(self, d: Designs) -> dict[str, Array]:
        return self._jerks(self._sized(d)).numbers

    @cached_property
    def _diagrammer(self) -> Diagrammer:
        return Diagrammer(self.mechanism, self.tool)

    def diagram(self, d: Designs, t: Array) -> Diagram:
        return self._diagrammer(self._sized(d), t)

    def draw(self, d: Designs, t: Array) -> list[shapes.Shape]:
        d = self._sized(d)
        return self.mechanism.scene.draw(d, t, tool=self.tool) + [
            shapes.curve("target", (side_by_side(target.x, d), side_by_side(target.y, d)), name)
            for name, target in self.targets.items()
        ]

    def cams(self, d: Designs, angle: Array) -> list[CamProfile]:
        return self.mechanism.scene.cams(self._sized(d), angle)

    def cautions(self, d: Designs) -> list[str]:
        m, d = self.mechanism, self._sized(d)
        return [caution for each in m.structure.all_of(Cautions) for caution in each.find(m, d)]

    def explain(self, d: Designs, condition: str) -> str:
        """The angles at which one design's joint cannot close, is singular or locks."""
        m, axis = self.mechanism, next(iter(self.traced))
        if (curve := m.conditions[condition].curve) is None:
            return ""
        times = np.linspace(0, m.turns, 7200 * m.turns + 1)[None]
        traced = m.calculation(curves={"sine": curve, "angle": m[axis]})(self._sized(d)).at(times)
        sine, angle = traced["sine"][0], np.degrees(traced["angle"][0])
        name = axis.replace("_", " ")
        if condition.endswith("_locks"):  # nothing is known of the rest of the cycle
            return (
                f" (at {name} {angle[np.nan_to_num(sine, nan=-1).argmin()]:.1f} deg from the start)"
            )
        failing = ~(sine > max(SINGULAR, np.nan_to_num(sine, nan=1).min()))
        edges = np.flatnonzero(np.diff(np.r_[False, failing, False])).reshape(-1, 2)
        spans = [
            f"{angle[a]:.1f} to {angle[b - 1]:.1f}"
            if angle[b - 1] - angle[a] > 0.5
            else f"{angle[a:b].mean():.1f}"
            for a, b in edges[:6]
        ]
        return f" ({name}s {' and '.join(spans)} deg from the start)"

    def start_faults(self, d: Designs, varied: Container[str]) -> tuple[list[str], list[str]]:
        """What is wrong with the starting position, whatever the `varied` parameters are; and
        what is doubtful."""
        settled = {
            name: condition
            for name, condition in self.mechanism.conditions.items()
            if condition.at_start is not None and not leaves_of([condition.at_start], "reduction")
            if not any(
                x in varied or x.startswith("#")
                for x in self._parameters_behind(symbols_behind(condition.at_start))
            )
        }
        at_start = {name: required(condition.at_start) for name, condition in settled.items()}
        rolled = {f"{name} ": angle for name, angle in self.mechanism.rolled_at_start().items()}
        margins = Calculation(self.mechanism.timeline(), at_start | rolled)(self._sized(d)).numbers
        broken = (each for name, each in settled.items() if margins[name][0] < 0)
        angles = {name: abs(float(np.degrees(margins[name][0]))) for name in rolled}
        doubts = [
            f"links: {name}starts {angle:.1f} deg from where it is drawn, but its teeth mesh "
            "as drawn; draw the geared links at their starting places if that is not meant"
            for name, angle in angles.items()
            if angle > 1
        ]
        return [f"{each.place}: {each.reason}; {each.fix}" for each in broken][:1], doubts

    def doubts(self, d: Designs) -> list[str]:
        m = self.mechanism
        return [x for each in m.structure.all_of(Doubts) for x in each.find(m, self._sized(d))]

    def _parameters_behind(self, names: set[str]) -> Iterator[str]:
        for name in names:
            yield from (
                self._parameters_behind(self.steps[name].leaves("value"))
                if name in self.steps
                else [undrawn_name(name).partition(".")[0]]  # for a column, its catalogue
            )
