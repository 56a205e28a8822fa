"""Symbolic numbers and curves, compiled once and then worked out for batches of designs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from optikin.numerics.batch import Array, Designs
from optikin.numerics.cycle import Timeline
from optikin.numerics.program import Program, padded
from optikin.numerics.symbolic import TIME, Real, Scalar, leaves_of, scalar, walk
from optikin.numerics.tracking import SLACK, Tracked, groups_behind

_KINDS = ("peak", "area")  # as `_reduction_kernel` numbers them


class Calculation:
    """`numbers` have one value for each design, and `curves` vary along the `timeline`."""

    def __init__(
        self,
        timeline: Timeline,
        numbers: Mapping[str, Real] | None = None,
        curves: Mapping[str, Real] | None = None,
    ) -> None:
        self._timeline, self.numbers, self.curves = timeline, numbers or {}, curves or {}
        self._stages = _in_stages([*self.numbers.values(), *self.curves.values()])
        reduced = [node.payload.curve for stage in self._stages for node in stage]
        switches = timeline.switches if reduced else ()
        self.groups = groups_behind(
            [*self.numbers.values(), *self.curves.values(), *reduced, *switches]
        )

    def __call__(self, d: Designs) -> "Batch":
        batch = Batch(self, d)
        if self.groups:
            self._follower(batch)
        for reducer in self._reducers:
            reducer(batch)
        return batch

    @cached_property
    def _follower(self) -> "_Follower":
        return _Follower(self.groups, self._timeline)

    @cached_property
    def _reducers(self) -> "list[_Reducer]":
        reducers, done = [], set[Scalar]()
        for stage in self._stages:
            known = [x for x in self._timeline.switches if {*leaves_of([x], "reduction")} <= done]
            reducers.append(_Reducer(stage, self.groups, replace(self._timeline, switches=known)))
            done.update(stage)
        return reducers

    @cached_property
    def for_numbers(self) -> "_PerDesign":
        return _PerDesign(list(self.numbers.values()))

    @cached_property
    def for_curves(self) -> "_AlongTheCycle":
        return _AlongTheCycle([list(self.curves.values())], self.groups)


class Batch:
    """A calculation for some designs."""

    def __init__(self, calculation: Calculation, d: Designs) -> None:
        self._calculation, self._d, self.count = calculation, d, len(d)
        self.values: dict[Scalar, Array | float] = {SLACK: 0.0}
        self.cycles = np.zeros(1, np.int64), np.empty((0, 1))  # see `_sampling_kernel`

    def value_of(self, leaf: Scalar) -> Array | float:
        if leaf.op != "symbol":
            return self.values[leaf]
        name, _, word = leaf.payload.partition("=")
        value = self._d[name]
        return float(value == word) if word else value.ravel() if np.ndim(value) else value

    @cached_property
    def numbers(self) -> dict[str, Array]:
        table = self._calculation.for_numbers(self)
        return dict(zip(self._calculation.numbers, table[:, : self.count], strict=True))

    def at(self, times: Array, rows: Array | None = None) -> dict[str, Array]:
        """The curves (designs, positions) at `times`, which has one row or one for each design.

        With `rows`, only those designs are worked out.
        """
        from optikin.numerics._sampling_kernel import sample

        rows = np.arange(self.count) if rows is None else rows
        found = np.empty((len(self._calculation.curves), len(rows), times.shape[1]))
        address = self._calculation.for_curves.programs[0].address
        sample(address, self._job, rows, np.array(times, float, order="C"), found)
        return dict(zip(self._calculation.curves, found, strict=True))

    @cached_property
    def _job(self) -> tuple[Array, int, Array, Array, Array]:
        return self._calculation.for_curves.job(self)


def _in_stages(values: list[Real]) -> list[list[Scalar]]:
    """The reductions in `values`, each in a later pass than those that its curve uses."""
    stages: dict[Scalar, int] = {}

    def after(values: Iterable[Real]) -> int:
        inner = leaves_of(values, "reduction")
        for node in inner:
            if node not in stages:
                stages[node] = after([node.payload.curve])
        return max((stages[node] + 1 for node in inner), default=0)

    return [[node for node in stages if stages[node] == k] for k in range(after(values))]


class _PerDesign:
    """Numbers that do not vary over the cycle, as a table with a column for each design."""

    def __init__(self, values: Sequence[Real]) -> None:
        self._leaves = leaves_of(values, "symbol", "reduction", "tracked", "slack")
        self._program, self._rows = Program(values, (), self._leaves), len(values)

    def __call__(self, batch: Batch) -> Array:
        from optikin.numerics._sampling_kernel import run_across

        given = np.zeros((len(self._leaves), padded(batch.count)))
        for row, leaf in zip(given, self._leaves, strict=True):
            row[: batch.count] = batch.value_of(leaf)
        table = np.empty((self._rows, given.shape[1]))
        if batch.count:
            run_across(self._program.address, given, table)
        return table


def _fixed_parts(values: Iterable[Real], *also_varying: Scalar) -> list[Scalar]:
    """The largest parts of `values` that stay the same over the cycle, constants aside."""

    def inside(node: Scalar) -> bool:
        return node.varies or node.op == ">" or any(x in node.leaves for x in also_varying)

    return [node for node in walk(values, inside) if node.leaves and not inside(node)]


def _is_formula(node: Scalar) -> bool:
    """False where a motion or a solved joint begins, whose insides are smooth together."""
    return node.op != "rated"


def _timing(timeline: Timeline) -> list[Real]:
    return [timeline.turns, 0.0, timeline.end, *dict.fromkeys(map(scalar, timeline.breaks))]


class _AlongTheCycle:
    """Programs over time that share their inputs."""

    def __init__(
        self, outputs: list[list[Real]], groups: list[Tracked], timing: Sequence[Real] = ()
    ) -> None:
        values = [value for own in outputs for value in own]
        uniform, seeds = _fixed_parts(values), leaves_of(values, "seed")
        stored = [seed for group in groups for seed in group.seeds]
        self.programs = [Program(own, uniform, [TIME, *seeds]) for own in outputs]
        self._table, self._uniforms = _PerDesign([*uniform, *timing]), len(uniform)
        self._columns = np.array([1 + stored.index(seed) for seed in seeds], np.int64)

    def job(self, batch: Batch) -> tuple[Array, int, Array, Array, Array]:
        return self._table(batch), self._uniforms, *batch.cycles, self._columns


class _Reducer:
    """One pass over the cycle."""

    def __init__(self, nodes: list[Scalar], groups: list[Tracked], timeline: Timeline) -> None:
        self._nodes, self._samples = nodes, timeline.samples
        curves = list(dict.fromkeys(node.payload.curve for node in nodes))
        switches = [x for x in dict.fromkeys(map(scalar, timeline.switches)) if x.varies]
        outputs = [curves, switches] if switches else [curves]
        self._along = _AlongTheCycle(outputs, groups, _timing(timeline))
        # A switch with a corner may dip through zero just there, which shows once that is sampled.
        cornered = any(
            x.varies and x.op in ("abs", "min", "max") for x in walk(switches, _is_formula)
        )
        rounds = bool(switches) + cornered
        first, last = self._along.programs[0], self._along.programs[-1]
        self._programs = np.array(
            [first.address, len(curves), last.address, len(switches), rounds], "i8"
        )
        listed = (node.payload for node in nodes)
        self._reductions = np.array(
            [(_KINDS.index(kind), sign, curves.index(curve)) for kind, sign, curve in listed], "i8"
        )

    def __call__(self, batch: Batch) -> None:
        from optikin.numerics._reduction_kernel import reduce_cycles

        found = np.empty((len(self._nodes), batch.count))
        reduce_cycles(
            self._programs, self._along.job(batch), self._samples, self._reductions, found
        )
        batch.values |= zip(self._nodes, found, strict=True)


class _Follower:
    """Stores each design's cycle of tracked values."""

    def __init__(self, groups: list[Tracked], timeline: Timeline) -> None:
        self._groups = groups
        outputs = [value for group in groups for value in group.values]
        outputs += [value for group in groups for value in (group.misfit, group.gauge)]
        fixed, seeds = _fixed_parts(outputs, SLACK), [x for group in groups for x in group.seeds]
        drawn = [value for group in groups for value in group.drawn]
        self._program = Program(outputs, (), [TIME, SLACK, *seeds, *fixed])
        self._table = _PerDesign([*drawn, *fixed, *_timing(timeline)])
        self._uniforms = len(drawn) + len(fixed)
        self._group_of = np.array([groups.index(seed.payload) for seed in seeds], np.int64)

    def __call__(self, batch: Batch) -> None:
        from optikin.numerics._continuation_kernel import follow

        reached = np.empty((len(self._groups), batch.count))
        batch.cycles = follow(
            self._program.address, self._table(batch), self._uniforms, self._group_of, reached
        )
        batch.values |= zip((group.reached for group in self._groups), reached, strict=True)
        offsets, stored = batch.cycles
        for rows, end in ((offsets[:-1], "first"), (offsets[1:] - 1, "last")):
            leaves = [leaf for group in self._groups for leaf in getattr(group, end)]
            batch.values |= zip(leaves, stored[rows, 1:].T, strict=True)
