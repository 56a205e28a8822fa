"""Evaluates a custom model: formulas, then a pass over the cycle, then formulas again."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optikin.components.cams import CamProfile
from optikin.expressions.typed import Expression
from optikin.mechanism import shapes
from optikin.mechanism.element import SINGULAR
from optikin.mechanism.mechanism import Mechanism
from optikin.models.declaration import Results
from optikin.numerics import cycle
from optikin.numerics.batch import Array, Designs, extended, rows_of
from optikin.numerics.calculation import Calculation
from optikin.numerics.parts import Parts
from optikin.numerics.symbolic import Real, Scalar, leaves_of, scalar, walk
from optikin.numerics.tracking import symbols_behind
from optikin.study.custom.dimensions import as_symbolic
from optikin.study.custom.measures import measures_of, side_by_side
from optikin.study.custom.symbols import Reduction
from optikin.study.custom.targets import Target
from optikin.study.metrics import work_out

_COMPILED = {
    "highest": cycle.highest,
    "lowest": cycle.lowest,
    "peak": cycle.peak,
    "mean": cycle.mean,
}


@dataclass(frozen=True)
class Formulas:
    """A model that is formulas alone."""

    steps: Mapping[str, Expression]

    def evaluate(self, d: Designs) -> Results:
        parts: dict[str, Parts] = {}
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
        derived = {metric.name: formula for metric, formula in m.derived_metrics()}
        results, formulas, others = {}, [], {}
        for name, reduction in reductions.items():
            if reduction.kind in _COMPILED:
                formulas.append(as_symbolic(reduction.expressions[0]))
                results[name] = _COMPILED[reduction.kind](m.resolved(formulas[-1]))
            elif reduction.kind == "derived":
                results[name] = derived[reduction.subject[0]](m)
            else:
                others[name] = reduction
        self._rivals = {name: _rivals(scalar(value)) for name, value in results.items()}
        wanted = {
            f"{name} {k}": x for name, (_, own) in self._rivals.items() for k, x in enumerate(own)
        }
        self._numbers = list(numbers)
        self._calculation = Calculation(m.timeline(*formulas), wanted | dict(numbers))
        self._measures = measures_of(m, others, targets)

    def __call__(self, d: Designs) -> dict[str, Array | Parts]:
        numbers = self._calculation(d).numbers
        found: dict[str, Array | Parts] = {name: numbers[name] for name in self._numbers}
        for name, (kind, own) in self._rivals.items():
            values = [numbers[f"{name} {k}"] for k in range(len(own))]
            found[name] = Parts(kind, np.array(values).T) if len(own) > 1 else values[0]
        for measure in self._measures:
            found |= measure(d)
        return found


def _rivals(value: Scalar) -> tuple[Any, list[Scalar]]:
    """The smooth parts that it is the largest or the smallest of."""
    op = value.op if value.op in ("max", "min") else ""
    parts = [node for node in walk([value], lambda node: node.op == op) if node.op != op]
    return "smallest" if op == "min" else "largest", parts


@dataclass(frozen=True)
class Linkage:
    """A model with joints. `recipe` is a function and its arguments that make it again."""

    mechanism: Mechanism
    steps: Mapping[str, Expression]
    reductions: Mapping[Reduction, str]
    targets: Mapping[str, Target]
    traced: Sequence[str]
    recipe: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.recipe

    @cached_property
    def _passes(self) -> list[_Pass]:
        m, stages = self.mechanism, max((each.stage for each in self.reductions), default=1)
        margins = {f"!{name}": condition.margin for name, condition in m.conditions.items()}
        return [
            _Pass(
                m,
                {name: each for each, name in self.reductions.items() if each.stage == stage},
                self.targets,
                margins if stage == 1 else {},
            )
            for stage in range(1, stages + 1)
        ]

    def evaluate(self, d: Designs) -> Results:
        parts: dict[str, Parts] = {}
        d = work_out(self.steps, d, parts, stage=0)
        for stage, over_cycle in enumerate(self._passes, 1):
            found = over_cycle(d)
            parts |= {name: x for name, x in found.items() if isinstance(x, Parts)}
            plain = {k: x.combined() if isinstance(x, Parts) else x for k, x in found.items()}
            d = work_out(self.steps, extended(d, **plain), parts, stage)
        margins = {name: d[f"!{name}"] for name in self.mechanism.conditions}
        return margins | {name: parts.get(name, d[name]) for name in self.steps}

    def _sized(self, d: Designs) -> Designs:
        """Designs that came as columns, with the formulas that dimensions may use."""
        return work_out(self.steps, rows_of(d), {}, stage=0)

    @cached_property
    def _tracer(self) -> Calculation:
        return self.mechanism.tracer({name: self.mechanism[name] for name in self.traced})

    def trace(self, d: Designs, t: Array) -> dict[str, Array]:
        return self._tracer(self._sized(d)).at(t * self.mechanism.turns)

    def draw(self, d: Designs, t: Array) -> list[shapes.Shape]:
        d = self._sized(d)
        return self.mechanism.scene.draw(d, t) + [
            shapes.curve("target", (side_by_side(target.x, d), side_by_side(target.y, d)), name)
            for name, target in self.targets.items()
        ]

    def cams(self, d: Designs, angle: Array) -> list[CamProfile]:
        return self.mechanism.scene.cams(self._sized(d), angle)

    def explain(self, d: Designs, condition: str) -> str:
        """The angles at which one design's joint cannot close, is singular or locks."""
        m, axis = self.mechanism, self.traced[0]
        if (curve := m.conditions[condition].curve) is None:
            return ""
        times = np.linspace(0, m.turns, 7200 * m.turns + 1)[None]
        traced = m.tracer({"sine": curve, "angle": m[axis]})(self._sized(d)).at(times)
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
                x in varied for x in self._parameters_behind(symbols_behind(condition.at_start))
            )
        }
        at_start = {name: condition.at_start for name, condition in settled.items()}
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

    def _parameters_behind(self, names: set[str]) -> Iterator[str]:
        for name in names:
            yield from (
                self._parameters_behind(self.steps[name].leaves("value"))
                if name in self.steps
                else [name]
            )
