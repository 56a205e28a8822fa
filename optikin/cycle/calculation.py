"""Symbolic numbers and curves, compiled once and then worked out for batches of designs."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TypeGuard

import numpy as np

from optikin._batch import Array, Designs
from optikin.cycle import passes
from optikin.cycle.passes.job import Job
from optikin.cycle.phases import shorter_period, sums_in
from optikin.cycle.reductions import Timeline
from optikin.cycle.responses import Response
from optikin.cycle.steady_state import SteadyState
from optikin.cycle.tracking import Tracked, groups_behind
from optikin.symbolic.graph import Real, Scalar, is_zero, leaves_of, scalar

# What takes a pass over the cycle. A `Scalar` is the node of a reduction or of a phased sum.
Need = Scalar | Response | SteadyState
# A pass works out all its curves at every sample. "when" takes many samples; "jump" and "at" few.
_KINDS_THAT_SHARE_A_PASS = (("peak", "area"), ("jump", "at"), ("when",))


class Calculation:
    """`numbers` have one value for each design, and `curves` vary along the `timeline`."""

    def __init__(
        self,
        timeline: Timeline,
        numbers: Mapping[str, Real] | None = None,
        curves: Mapping[str, Real] | None = None,
    ) -> None:
        self._timeline, self.numbers, self.curves = timeline, numbers or {}, curves or {}
        values = [*self.numbers.values(), *self.curves.values()]
        self._stages = _in_stages(values)
        # Breaks that are read from curves need a stage before all others, on a plain timeline.
        self._readings = _needs_of(timeline.breaks) if timeline.expected and self._stages else []
        if self._readings:
            self._stages.insert(0, self._readings)
        values += [x for stage in self._stages for need in stage for x in _inputs_of(need)]
        self._groups = groups_behind([*values, *(timeline.switches if self._stages else ())])

    def __call__(self, d: Designs, like: "Batch | None" = None) -> "Batch":
        """Run it. `like`, a batch of the same designs and timeline, lends its edges and its
        responses."""
        found = passes.Findings(d)
        if like:
            found.responses |= like._found.responses
            found.outcomes |= like._found.outcomes
        for step in self._passes:
            if like and like._found.edges.size and isinstance(step, passes.EdgeFinder):
                found.edges = like._found.edges
            else:
                step(found)
        return Batch(self, found)

    @cached_property
    def _passes(self) -> list[Callable[[passes.Findings], None]]:
        """First the tracked groups are followed. Then each stage finds its edges and its needs."""
        groups, done = self._groups, set[Need]()
        steps: list[Callable[[passes.Findings], None]] = []
        if groups:
            known = self._known(done)
            breaks = [*known.breaks, *known.expected]
            steps.append(passes.Follower(groups, replace(known, breaks=breaks, switches=())))
        last_sources = None
        for stage in self._stages:
            is_reading = stage is self._readings
            timeline = Timeline(end=self._timeline.end) if is_reading else self._known(done, stage)
            sources = list(timeline.breaks), list(timeline.switches)
            if sources != last_sources:  # otherwise the edges of the stage before still hold
                steps.append(passes.EdgeFinder(groups, timeline))
            steps += _passes_for(stage, groups, timeline)
            last_sources = sources
            done.update(stage)
        return steps

    def _known(self, done: set[Need], stage: Iterable[Need] = ()) -> Timeline:
        """The timeline without the edges that wait for a later pass.

        The zeros of a phased sum are left out too. They would count as edges of every copy.
        """
        of_one = [scalar(x) for x in self._timeline.switches if not sums_in([x])]
        for state in (need for need in stage if isinstance(need, SteadyState)):
            of_one = list(map(state.before_solving, of_one))
        breaks, switches = (
            [x for x in dict.fromkeys(map(scalar, values)) if done.issuperset(_needs_of([x]))]
            for values in (self._timeline.breaks, of_one)
        )
        return replace(self._timeline, breaks=breaks, switches=switches)

    @cached_property
    def for_numbers(self) -> passes.PerDesign:
        return passes.PerDesign(list(self.numbers.values()))

    @cached_property
    def for_curves(self) -> passes.AlongTheCycle:
        return passes.AlongTheCycle(list(self.curves.values()), self._groups, Timeline())


class Batch:
    """The results of a calculation for a batch of designs."""

    def __init__(self, calculation: Calculation, found: passes.Findings) -> None:
        self._calculation, self._found = calculation, found

    @cached_property
    def table(self) -> Array:
        """The values of the calculation's numbers, as an array (numbers, designs)."""
        return self._calculation.for_numbers(self._found)[:, : self._found.count]

    @cached_property
    def numbers(self) -> dict[str, Array]:
        return dict(zip(self._calculation.numbers, self.table, strict=True))

    @property
    def pieces(self) -> Array:
        """For each design, the number of smooth pieces that its cycle is cut into."""
        edges = self._found.edges
        return edges[:, 0] - 1 if edges.size else np.ones(self._found.count)

    def at(self, times: Array, rows: Array | None = None) -> dict[str, Array]:
        """The curves (designs, positions) at `times`, which has one row or one for each design.

        With `rows`, only those designs are worked out.
        """
        from optikin.cycle.passes._sampling_kernel import sample

        rows = np.arange(self._found.count) if rows is None else rows
        found = np.empty((len(self._calculation.curves), len(rows), times.shape[1]))
        address = self._calculation.for_curves.address
        sample(address, self._job, rows, np.array(times, float, order="C"), found)
        return dict(zip(self._calculation.curves, found, strict=True))

    @cached_property
    def _job(self) -> Job:
        return self._calculation.for_curves.job(self._found)


def has_a_vibration(values: list[Real]) -> bool:
    """Whether any of these depends on a vibration, also through the speed of a shaft."""
    for need in (need for stage in _in_stages(values) for need in stage):
        if isinstance(need, SteadyState) and need.equations.vibrations:
            return True
        if isinstance(need, Response) and not is_zero(need.pole[1]):
            return True
    return False


def _passes_for(
    stage: list[Need], groups: list[Tracked], timeline: Timeline
) -> Iterator[Callable[[passes.Findings], None]]:
    """Needs with a phased sum have passes of their own, over a shorter time where that will do."""
    sums = {need: found[0] for need in stage if (found := sums_in(_inputs_of(need)))}
    yield from _passes_on(timeline, [need for need in stage if need not in sums], groups)
    if not sums:
        return
    total, periods = next(iter(sums.values())), {need: _period_of(need) for need in sums}
    for step in _passes_on(timeline, [x for x in sums if periods[x] is None], groups):
        yield passes.OverPhases(step, total, one_step=False)
    if short := [need for need in sums if periods[need] is not None]:
        count = total.payload.copies
        one_step = replace(timeline, end=timeline.end / count, turns=timeline.turns / count)
        for step in _passes_on(one_step, short, groups):
            yield passes.OverPhases(step, total, one_step=True)


def _period_of(need: Need) -> Real | None:
    """The time from one copy to the next, if the need can be found within that."""
    if not _is_a_reduction(need):
        return None
    kind, _, curves, window = need.payload
    return shorter_period(curves[0]) if kind == "peak" or (kind == "area" and not window) else None


def _passes_on(
    timeline: Timeline, stage: list[Need], groups: list[Tracked]
) -> Iterator[Callable[[passes.Findings], None]]:
    reductions = list(filter(_is_a_reduction, stage))
    for kinds in _KINDS_THAT_SHARE_A_PASS:
        if alike := [node for node in reductions if node.payload.kind in kinds]:
            yield passes.Reducer(alike, groups, timeline)
    for need in stage:
        if isinstance(need, Response):
            yield passes.Responder(need, groups, timeline)
        elif isinstance(need, SteadyState):
            yield passes.Settler(need, groups, timeline)
        elif need.op == "phased_sum":
            yield passes.CellMaker(need, groups, timeline)
        elif need.payload.kind == "approach":
            yield passes.Approacher(need, groups, timeline)


def _needs_of(values: Iterable[Real]) -> list[Need]:
    parts = "response", "outcome"  # of a need that is no node itself
    leaves = leaves_of(values, "reduction", "phased_sum", *parts)
    return list(dict.fromkeys(x.payload if x.op in parts else x for x in leaves))


def _is_a_reduction(need: Need) -> TypeGuard[Scalar]:
    return isinstance(need, Scalar) and need.op == "reduction"


def _inputs_of(need: Need) -> list[Real]:
    if isinstance(need, Response):
        return [*need.outputs, *need.pole]
    if isinstance(need, SteadyState):
        return [*need.equations.outputs, need.guess]
    if need.op == "phased_sum":
        return list(need.payload)
    return [*need.payload.curves, *(need.payload.window or ())]


def _in_stages(values: list[Real]) -> list[list[Need]]:
    """The reductions and responses in `values`, grouped so each uses only earlier stages."""
    stages: dict[Need, int] = {}

    def after(values: Iterable[Real]) -> int:
        needs = _needs_of(values)
        for need in needs:
            if need not in stages:
                stages[need] = after(_inputs_of(need))
        return max((stages[need] + 1 for need in needs), default=0)

    return [[need for need in stages if stages[need] == k] for k in range(after(values))]
