"""The one evaluator of mechanisms, for custom studies and for built-in machines.

A batch of designs goes through it in stages. Stage 0 has the formulas of parameters alone. Each
later stage is a pass over the cycle, which finds extremes and means, and then their formulas.
"""

import pickle
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, Self, final

from optikin._batch import (
    Array,
    Designs,
    extended,
    is_built,
    refining,
    rows_of,
    values_in,
    with_refining,
)
from optikin.components.cams import CamProfile
from optikin.cycle import minimax
from optikin.cycle.calculation import Calculation, has_a_vibration
from optikin.cycle.parts import MetricParts, value_of_metric
from optikin.cycle.reductions import Timeline, switches_in
from optikin.evaluation.declaration import Machine, Model, Results
from optikin.evaluation.demands import demands_of
from optikin.evaluation.description import (
    MACHINE_CURVE,
    Description,
    Measure,
    NamedResults,
    Reduction,
)
from optikin.evaluation.formulas import as_symbolic, behind, work_out
from optikin.evaluation.measures.curves import measures_of
from optikin.evaluation.measures.targets import shapes_of
from optikin.evaluation.reductions import COMPILED, curve_of, reduced
from optikin.expressions.typed import Expression
from optikin.geometry import shapes
from optikin.mechanism.as_built import AsBuilt, as_built
from optikin.mechanism.core.keys import Size, required
from optikin.mechanism.core.masses import Inertia, Suspension
from optikin.mechanism.core.metrics import Metric, cost
from optikin.mechanism.core.records import CamsToCut, Cautions, MotorRating
from optikin.mechanism.drawing.arrows import Arrow, ArrowFinder
from optikin.mechanism.drawing.programs import Program, ProgramFinder
from optikin.mechanism.drawing.timing_diagram import Diagram, Diagrammer
from optikin.mechanism.mechanism import Mechanism
from optikin.mechanism.steps import program_jerk
from optikin.symbolic.graph import Real, Scalar, leaves_of, substitute, symbol

_MARGIN = "!"  # starts the name of a condition's margin, to keep it apart from the study's names
_GEOMETRIC = ("m", "deg")
_BATCH_SIZE = 2048
_BATCH_SIZE_WITH_RESPONSES = 128  # an integral or a vibration stores each design's whole cycle


class Evaluator(Machine):
    """Evaluates a `Description`, compiling each calculation when it is first needed.

    A subclass may override how a design is shown. Pass `mechanism` if the description's mechanism
    exists already, so that it is not built again.
    """

    mixes_texts = True
    margin_prefix = _MARGIN
    is_upright = False  # y is up in the real machine, whether or not the description has gravity
    may_slow_down = False  # a built-in machine's results hold under a motor that slows with load

    def __init__(self, description: Description, mechanism: Mechanism | None = None) -> None:
        self.description, self._given = description, mechanism
        self.is_made_to_drawing = any(each.is_made_to_drawing for each in description.elements)
        reduced = (x for each in description.reductions.values() for x in each.expressions)
        has_responses = any(x.uses("integral", "vibration") for x in reduced)
        has_responses |= any(each.is_followed_in_time for each in description.elements)
        self.batch_size = _BATCH_SIZE_WITH_RESPONSES if has_responses else _BATCH_SIZE

    def __reduce__(self) -> tuple[Any, ...]:
        """Compiled code cannot be sent to a worker. It gets the description, and compiles once."""
        return _unpickled, (type(self), self._pickled)

    @cached_property
    def _pickled(self) -> bytes:
        return self.description.pickled()

    def model(self, name: str, **declared: Any) -> Model:
        """The model that this evaluates. `declared` has its parameters, metrics and the like."""
        declared |= {"evaluate": self.evaluate, "trace": self.trace, "draw": self.draw}
        return Model(name, **declared, _machine=self)

    @cached_property
    def mechanism(self) -> Mechanism:
        return self._given or Mechanism(*self.description.elements, fixed=self.description.fixed)

    @property
    def repeats(self) -> bool:  # type: ignore[override]
        return self.mechanism.schedule.repeats

    @cached_property
    def _own_results(self) -> NamedResults:
        return self.description.results(self.mechanism)

    @cached_property
    def _named(self) -> NamedResults:
        """The machine's own results, adapted to what the study has added."""
        m, own, description = self.mechanism, self._own_results, self.description
        timeline = own.timeline or m.timeline()
        if own.timeline and description.has_added_elements:  # which may switch anywhere
            timeline = replace(timeline, switches=[*timeline.switches, *m.timeline().switches])
        added = {name: m.conditions[name].margin for name in description.added_conditions}
        metrics = {k: x for k, x in own.metrics.items() if k not in description.left_out}
        return replace(own, margins={**own.margins, **added}, metrics=metrics, timeline=timeline)

    @cached_property
    def _measured(self) -> Mechanism:
        """The mechanism with the machine's own curves, which is what formulas measure."""
        own = {**self._named.curves, **self._named.in_formulas}
        curves = {MACHINE_CURVE + name: curve for name, curve in own.items()}
        return self.mechanism.with_curves(curves, required(self._named.timeline))

    @final
    def evaluate(self, d: Designs) -> Results:
        """Every metric and the margin of every condition, beside the designs' own values."""
        if is_built(d) and not self.mechanism.is_built:
            return self._for_builds.evaluate(d)
        parts: dict[str, MetricParts] = {}
        refined = behind(refining(d), self.description.formulas)
        d = with_refining(self._with_dimensions(d, parts), refined)
        d = _through(self._stages, self.description.formulas, d, parts)
        return {**values_in(d), **parts}

    @final
    def trace(self, d: Designs, t: Array) -> dict[str, Array]:
        """The curves at the shares `t` of the whole cycle."""
        d = self.sized(d)
        if any(curve.stage for curve in self.description.curves.values()):
            d = _through(self._stages, self.description.formulas, d, {})
        return self._tracer(d).at(t * self.mechanism.turns)

    def sized(self, d: Designs) -> Designs:
        """Designs that came as columns, made ready for any calculation on the mechanism."""
        return self._with_dimensions(rows_of(d), {})

    def _with_dimensions(self, d: Designs, parts: dict[str, MetricParts]) -> Designs:
        """`d`, extended by the formulas and reductions that the dimensions and the loads use."""
        d = work_out(self.description.formulas, d, parts, stage=0)
        for measure in self._named.before:
            d = extended(d, **measure(d))
        stages, formulas = self._before_loads
        return _through(stages, formulas, with_refining(d, ()), {}) if stages else d

    @cached_property
    def _stages(self) -> list[list[Measure]]:
        return self._stages_of(self._measured, self.description.reductions, self._named)

    @cached_property
    def _before_loads(self) -> tuple[list[list[Measure]], dict[str, Expression]]:
        """The stages and formulas that loads depend on, such as the stroke.

        They are evaluated first, on the mechanism without its loads.
        """
        sizes = [size for load in self.mechanism.section("loads") for size in load.sizes()]
        used = self.description.behind(leaf.payload for leaf in leaves_of(sizes, "symbol"))
        if used.isdisjoint(self.description.reductions):
            return [], {}
        formulas = {name: x for name, x in self.description.formulas.items() if name in used}
        return self._stages_of(self.mechanism.unloaded, used, NamedResults({})), formulas

    def _stages_of(
        self, m: Mechanism, names: Container[str], named: NamedResults
    ) -> list[list[Measure]]:
        """The reductions of these `names`, by stage. The first also has the `named` results."""
        wanted = {name: x for name, x in self.description.reductions.items() if name in names}
        stages = []
        for stage in range(1, 1 + max((x.stage for x in wanted.values()), default=1)):
            own = {name: x for name, x in wanted.items() if x.stage == stage}
            first = named if stage == 1 else NamedResults({})
            measures = measures_of(m, own, self.description.targets)
            stages.append([_pass_over_the_cycle(m, own, first), *measures, *first.after])
        return stages

    @cached_property
    def _for_builds(self) -> Self:
        """The evaluator of manufactured machines, whose cams and tables are made as drawn."""
        if self.description.built_and_drawn:
            built, drawn = self.description.built_and_drawn
            return type(self)(self.description, AsBuilt(built, Mechanism(*drawn), self.mechanism))
        dimensions: dict[Scalar, Real] = {}
        for name, formula in self.description.formulas.items():
            if not formula.stage:
                (dimensions[symbol(name)],) = substitute([as_symbolic(formula)], dimensions)
        return type(self)(self.description, as_built(self.mechanism, dimensions))

    @cached_property
    def _tracer(self) -> Calculation:
        m, own = self._measured, self.description.curves
        curves = {**self._named.curves, **{name: curve_of(x, m) for name, x in own.items()}}
        return Calculation(_timeline(m, own.values()), curves=curves)

    @cached_property
    def _jerks(self) -> Calculation:
        m = self._measured
        own = self._own_results.jerks
        return m.calculation(
            own or {owner: program_jerk(m, owner) for owner in m.structure.programs}
        )

    def jerks(self, d: Designs) -> Mapping[str, Array]:
        return self._jerks(self.sized(d)).numbers

    @cached_property
    def _demands(self) -> tuple[list[str], Measure]:
        peaks = demands_of(self.mechanism)
        return list(peaks), _pass_over_the_cycle(self._measured, peaks, NamedResults({}))

    def demands(self, d: Designs) -> Mapping[Metric, Array]:
        (curves, measure), outputs = self._demands, self.mechanism.output_curves
        found = measure(with_refining(self.sized(d), ())) if curves else {}
        return {
            cost(f"peak({name})", outputs[name].unit, ""): value_of_metric(found[name])
            for name in curves
        }

    def springs_behind(self, metrics: Iterable[str]) -> list[Suspension]:
        """The springs of the masses whose vibration these metrics depend on."""
        m, used = self._measured, self.description.behind(metrics)
        if not (springs := [x.spring for x in m.structure.all_of(Inertia) if x.spring]):
            return []
        derived = {metric.name: formula for metric, formula in m.derived_metrics}
        values = [x for name, x in self._named.metrics.items() if name in used]
        for each in self.description.reductions_behind(used):
            values += [curve_of(x, m) for x in each.expressions[:1]]
            values += [derived[each.subject[0]]()] if each.kind == "derived" else []
        return springs if has_a_vibration(values) else []

    def uses_jerk(self, metrics: set[str]) -> bool:
        used = self.description.reductions_behind(metrics)
        curves = [curve for reduction in used for curve in reduction.expressions]
        names = [name for reduction in used for name in reduction.curve_names]
        return (
            any(curve.uses("vibration") for curve in curves)
            or bool(self.springs_behind(metrics))
            or any(name.endswith(".jerk") for name in names)
            or super().uses_jerk(self.description.behind(metrics) & self._named.metrics.keys())
        )

    def is_a_dimension(self, parameter: str) -> bool:
        parts = (x for x in self.description.elements if x.is_kinematic)
        members = ((form, size) for each in parts for _, form, size in each.members())
        sizes = [x for form, x in members if isinstance(form, Size) and form.unit in _GEOMETRIC]
        names = {leaf.payload for leaf in leaves_of(sizes, "symbol")}
        return parameter in behind(names, self.description.formulas)

    @cached_property
    def _diagrammer(self) -> Diagrammer:
        return Diagrammer(self.mechanism, self.description.tool)

    def diagram(self, d: Designs, t: Array) -> Diagram | None:
        """Without a tool it has only the motors, since the machine's curves give the axes."""
        if not (self.description.tool or self.mechanism.structure.all_of(MotorRating)):
            return None
        found = self._diagrammer(self.sized(d), t)
        return found if self.description.tool else replace(found, axes=[])

    @cached_property
    def _program_finder(self) -> ProgramFinder:
        return ProgramFinder(self.mechanism)

    def programs(self, d: Designs) -> list[Program]:
        return self._program_finder(self.sized(d))

    @property
    def has_servo_axis(self) -> bool:  # type: ignore[override]
        return not all(x.turns_main_shaft for x in self.mechanism.structure.all_of(MotorRating))

    @property
    def has_loads(self) -> bool:  # type: ignore[override]
        return self.mechanism.structure.is_loaded

    @cached_property
    def _arrow_finder(self) -> ArrowFinder:
        return ArrowFinder(self.mechanism)

    def arrows(self, d: Designs, t: Array) -> list[Arrow]:
        return self._arrow_finder(self.sized(d), t) if self.has_loads else []

    @final
    def draw(self, d: Designs, t: Array) -> list[shapes.Shape]:
        targets, sized = self.description.targets, self.sized(d)
        marks = (mark for name, x in targets.items() for mark in shapes_of(x, name, sized))
        return [*self.picture(d, t), *marks]

    def picture(self, d: Designs, t: Array) -> list[shapes.Shape]:
        """The machine's shapes at the shares `t` of the whole cycle."""
        return self.mechanism.scene.draw(self.sized(d), t, tool=self.description.tool)

    def doubts(self, d: Designs) -> list[str]:
        s = self.mechanism.structure
        if self.is_upright and s.gravity is None and s.all_of(Inertia):
            return [
                "loads: this machine stands upright, but its masses have no weight; add "
                'weight = { type = "gravity" } unless that is meant'
            ]
        return []

    @cached_property
    def has_cams(self) -> bool:  # type: ignore[override]
        return bool(self.mechanism.structure.all_of(CamsToCut))

    def cams(self, d: Designs, angle: Array) -> list[CamProfile]:
        return self.mechanism.scene.cams(self.sized(d), angle)

    def cautions(self, d: Designs) -> list[str]:
        m = self.mechanism
        if not (checks := m.structure.all_of(Cautions)):
            return []
        d = self.sized(d)
        return [x for each in checks for x in each.find(m, d)]


@lru_cache(maxsize=8)
def _unpickled(kind: type[Evaluator], pickled: bytes) -> Evaluator:
    return kind(pickle.loads(pickled)[-1])


def _timeline(m: Mechanism, formulas: Iterable[Expression]) -> Timeline:
    """The mechanism's timeline, also cut wherever one of the `formulas` jumps or has a corner."""
    timeline = m.timeline()
    switches = map(m.resolved, switches_in(map(as_symbolic, formulas)))
    return replace(timeline, switches=[*timeline.switches, *switches])


def _pass_over_the_cycle(
    m: Mechanism, reductions: Mapping[str, Reduction], named: NamedResults
) -> Measure:
    """One compiled calculation of the extremes and means among these, and the `named` results."""
    derived = {metric.name: formula for metric, formula in m.derived_metrics}
    numbers, formulas = dict[str, Real](), []
    for name, reduction in reductions.items():
        if reduction.kind in COMPILED:
            formulas.append(reduction.expressions[0])
            numbers[name] = reduced(reduction, m)
        elif reduction.kind == "derived":
            numbers[name] = derived[reduction.subject[0]]()
    margins = {_MARGIN + name: margin for name, margin in named.margins.items()}
    numbers = {**margins, **numbers, **named.metrics}
    whole = {*margins, *named.whole}
    return minimax.Results(_timeline(m, formulas), numbers, whole=whole)


def _through(
    stages: list[list[Measure]],
    formulas: Mapping[str, Expression],
    d: Designs,
    parts: dict[str, MetricParts],
) -> Designs:
    """`d`, extended by the results of these stages. Their smooth parts are added to `parts`."""
    for stage, measures in enumerate(stages, 1):
        for measure in measures:
            found = dict(measure(d))
            for name, value in found.items():
                if isinstance(value, MetricParts):
                    found[name] = whole = value.combined()
                    parts[name] = MetricParts(value.kind, value.values, whole)
            d = extended(d, **found)
        d = work_out(formulas, d, parts, stage)
    return d
