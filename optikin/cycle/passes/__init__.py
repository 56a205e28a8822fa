"""The compiled passes that a calculation is made of. Each adds what it finds to the `Findings`."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from optikin._batch import Array, Designs
from optikin.cycle.passes.job import Job
from optikin.cycle.phases import sums_in
from optikin.cycle.reductions import KINDS, Timeline, Window
from optikin.cycle.responses import Response
from optikin.cycle.steady_state import SteadyState
from optikin.cycle.tracking import SLACK, Tracked
from optikin.geometry.clearance import probes
from optikin.geometry.clearance_code import ClearanceWriter
from optikin.symbolic.functions import maximum
from optikin.symbolic.graph import (
    PARAMETER_LEAVES,
    TIME,
    Real,
    Scalar,
    leaves_of,
    parameter_value,
    scalar,
    walk,
)
from optikin.symbolic.program import padded

# Multiples of a timeline's samples, for the passes that cannot sample a rough place again.
_FOR_ZEROS, _FOR_RESPONSES = 2.0, 8.0
_FOR_STEADY_STATES = 0.7  # that pass adds nodes wherever it needs them
_TO_AN_OSCILLATION = 60  # the least number of samples of a vibration
_NODES_TO_AN_OSCILLATION = 24  # of one that is solved together with a shaft's speed

# What is stored over the cycle: a response, a shaft's speed, or one copy's curve in a phased sum.
Stored = Response | SteadyState | Scalar


class Findings:
    """What is known of a batch of designs. See `Job` for the stored cycles."""

    def __init__(self, d: Designs) -> None:
        self._d, self.count = d, len(d)
        self.values: dict[Scalar, Array | float] = {SLACK: 0.0}
        self.cycles = np.zeros(1, np.int64), np.empty((0, 1))
        self.responses: dict[Stored, tuple[Array, Array]] = {}  # the offsets and rows of each
        self.outcomes: dict[SteadyState, Array] = {}
        self.edges = np.empty((0, 0))

    def value_of(self, leaf: Scalar) -> Array | float:
        if leaf not in self.values:
            value = parameter_value(leaf, self._d)
            self.values[leaf] = value if isinstance(value, float) else value.ravel()
        return self.values[leaf]


class PerDesign:
    """Numbers that do not vary over the cycle, as a table with a column for each design."""

    def __init__(self, values: Sequence[Real]) -> None:
        from optikin.cycle.passes._sampling_kernel import run_across

        self._run = run_across
        found = "reduction", "tracked", "outcome", "slack"
        self._leaves = leaves_of(values, *PARAMETER_LEAVES, *found)
        self._program, self._rows = ClearanceWriter((), self._leaves).program(values), len(values)

    def __call__(self, found: Findings) -> Array:
        given = np.zeros((len(self._leaves), padded(found.count)))
        used, known = given[:, : found.count], found.values
        for row, leaf in enumerate(self._leaves):
            value = known.get(leaf)
            used[row] = found.value_of(leaf) if value is None else value
        table = np.empty((self._rows, given.shape[1]))
        if found.count:
            self._run(self._program.address, given, table)
        return table


def _fixed_parts(values: Iterable[Real], *also_varying: Scalar) -> list[Scalar]:
    """The largest subexpressions of `values` that do not vary over the cycle, except constants."""

    def inside(node: Scalar) -> bool:
        return node.varies or node.op == ">" or any(x in node.leaves for x in also_varying)

    return [node for node in walk(values, inside) if node.leaves and not inside(node)]


def _timing(timeline: Timeline, *oscillations: Real) -> list[Real]:
    """The timing rows: turns, start and end. An oscillation counts as a sixth of a turn."""
    turns = maximum(timeline.turns, *(x * timeline.end / 6 for x in oscillations))
    return [turns, 0.0, timeline.end]


class AlongTheCycle:
    """A program over time, with the table of its uniform inputs and of `more` rows.

    Its last varying inputs are the `trials`, which the kernel that runs it must fill in.
    """

    def __init__(
        self,
        outputs: Sequence[Real],
        groups: list[Tracked],
        timeline: Timeline,
        *more: Real,
        trials: Sequence[Scalar] = (),
    ) -> None:
        uniform, seeds = _fixed_parts(outputs), leaves_of(outputs, "seed")
        stored = [seed for group in groups for seed in group.seeds]
        self._responses = list(dict.fromkeys(x.payload for x in leaves_of(outputs, "response")))
        parts = [part for response in self._responses for part in response.parts]
        self._sums = sums_in(outputs)
        self._phases = PerDesign(self._sums[0].payload[1:]) if self._sums else None
        writer = ClearanceWriter(uniform, [TIME, *seeds, *parts, *self._sums, *trials])
        self._program = writer.program(outputs) if outputs else None
        self.address, self.outputs = self._program.address if self._program else 0, len(outputs)
        ringing = (x.oscillations for x in self._responses if isinstance(x, Response))
        timing = _timing(timeline, *ringing)
        self._table, self._uniforms = PerDesign([*uniform, *timing, *more]), len(uniform)
        self._columns = np.array([1 + stored.index(seed) for seed in seeds], np.int64)

    def job(self, found: Findings) -> Job:
        inputs = self._table(found), self._uniforms, *found.cycles, self._columns
        phases = self._phases(found) if self._phases else _NO_ROWS
        return Job(*inputs, *_stacked(self._responses, found), *_stacked(self._sums, found), phases)


def _stacked(stored: Sequence[Stored], found: Findings) -> tuple[Array, Array]:
    """The rows of several responses or sums in one table, with a row of offsets for each."""
    offsets, rows = np.zeros((len(stored), found.count + 1), np.int64), _NO_ROWS
    for number, each in enumerate(stored):
        own_offsets, own_rows = found.responses[each]
        offsets[number] = own_offsets + len(rows)
        rows = np.vstack([rows, own_rows]) if number else own_rows
    return offsets, rows


_NO_ROWS = np.empty((0, 5))


class Follower:
    """Stores each design's cycle of tracked values."""

    def __init__(self, groups: list[Tracked], timeline: Timeline) -> None:
        self._groups = groups
        outputs = [value for group in groups for value in group.values]
        outputs += [value for group in groups for value in (group.misfit, group.gauge)]
        fixed, seeds = _fixed_parts(outputs, SLACK), [x for group in groups for x in group.seeds]
        drawn = [value for group in groups for value in group.drawn]
        self._program = ClearanceWriter((), [TIME, SLACK, *seeds, *fixed]).program(outputs)
        self._table = PerDesign([*drawn, *fixed, *_timing(timeline), *timeline.breaks])
        self._uniforms = len(drawn) + len(fixed)
        self._group_of = np.array([groups.index(seed.payload) for seed in seeds], np.int64)

    def __call__(self, found: Findings) -> None:
        from optikin.cycle.passes._continuation_kernel import follow

        reached = np.empty((len(self._groups), found.count))
        found.cycles = follow(
            self._program.address, self._table(found), self._uniforms, self._group_of, reached
        )
        found.values |= zip((group.reached for group in self._groups), reached, strict=True)
        offsets, stored = found.cycles
        for rows, end in ((offsets[:-1], "first"), (offsets[1:] - 1, "last")):
            leaves = [leaf for group in self._groups for leaf in getattr(group, end)]
            found.values |= zip(leaves, stored[rows, 1:].T, strict=True)


class EdgeFinder:
    """Finds the times between which curves are smooth."""

    def __init__(self, groups: list[Tracked], timeline: Timeline) -> None:
        switches = [x for x in dict.fromkeys(map(scalar, timeline.switches)) if x.varies]
        self._along = AlongTheCycle(switches, groups, timeline, *timeline.breaks)
        # A switch with a corner may dip through zero just there, which shows once that is sampled.
        # Motions and solved joints, which carry their own rates, are smooth as a whole.
        nodes = walk(switches, lambda node: node.op != "rated")
        cornered = any(x.varies and x.op in ("abs", "min", "max") for x in nodes)
        self._rounds, self._samples = bool(switches) + cornered, _FOR_ZEROS * timeline.samples

    def __call__(self, found: Findings) -> None:
        from optikin.cycle.passes._edge_kernel import find_edges

        along = self._along
        found.edges = find_edges(
            along.address, along.outputs, self._rounds, along.job(found), self._samples, found.count
        )


class CellMaker:
    """Stores one copy's curve over the cycle, for a phased sum."""

    def __init__(self, total: Scalar, groups: list[Tracked], timeline: Timeline) -> None:
        self._total, self._samples = total, float(timeline.samples)
        self._along = AlongTheCycle([total.payload.curve], groups, timeline)

    def __call__(self, found: Findings) -> None:
        from optikin.cycle.passes._phase_kernel import store_cells

        if self._total not in found.responses:  # unless another calculation has lent it
            address, job = self._along.address, self._along.job(found)
            found.responses[self._total] = store_cells(address, job, self._samples, found.edges)


class OverPhases:
    """Runs a pass over curves with a phased sum, which has the edges of all its copies.

    With `one_step`, the pass covers only the time from one copy to the next.
    """

    def __init__(self, step: Callable[[Findings], None], total: Scalar, *, one_step: bool) -> None:
        self._step, self._phases, self._one_step = step, PerDesign(total.payload[1:]), one_step

    def __call__(self, found: Findings) -> None:
        from optikin.cycle.passes._phase_kernel import edges_of_sums

        of_one = found.edges
        found.edges = edges_of_sums(of_one, self._phases(found), self._one_step)
        self._step(found)
        found.edges = of_one


class Reducer:
    """Finds peaks and areas, or else events (jump, when, at), in one pass over the cycle."""

    def __init__(self, nodes: list[Scalar], groups: list[Tracked], timeline: Timeline) -> None:
        self._are_events = nodes[0].payload.is_event
        self._samples = float(timeline.samples) * (_FOR_ZEROS if self._are_events else 1)
        curves = list(dict.fromkeys(x for node in nodes for x in node.payload.curves))
        whole = Window(scalar(0), scalar(timeline.end))
        windows = dict.fromkeys([whole, *(node.payload.window or whole for node in nodes)])
        row_of = {window: 3 + 2 * number for number, window in enumerate(windows)}
        # The kernels share work between neighbours of one kind and window.
        self._nodes = sorted(
            nodes, key=lambda x: (x.payload.kind, row_of[x.payload.window or whole])
        )
        self._along = AlongTheCycle(curves, groups, timeline, *(x for w in windows for x in w))
        rows = []
        for kind, sign, own, window in (node.payload for node in self._nodes):
            first, last = curves.index(own[0]), curves.index(own[-1])
            rows.append((KINDS.index(kind), sign, first, last, row_of[window or whole]))
        self._rows = np.array(rows, np.int64)

    def __call__(self, found: Findings) -> None:
        from optikin.cycle.passes._event_kernel import read_events
        from optikin.cycle.passes._reduction_kernel import reduce_cycles

        along, results = self._along, np.empty((len(self._nodes), found.count))
        run, job = read_events if self._are_events else reduce_cycles, along.job(found)
        run(along.address, along.outputs, job, self._samples, found.edges, self._rows, results)
        found.values |= zip(self._nodes, results, strict=True)


class Approacher:
    """Finds the minimum of one clearance over the cycle."""

    def __init__(self, node: Scalar, groups: list[Tracked], timeline: Timeline) -> None:
        self._node, self._samples = node, float(timeline.samples)
        _, _, (distance,), window = node.payload
        self._probes = AlongTheCycle(
            probes(distance), groups, timeline, *(window or (0, timeline.end))
        )
        self._distance = AlongTheCycle([distance], groups, timeline)

    def __call__(self, found: Findings) -> None:
        from optikin.cycle.passes._approach_kernel import least_clearance

        programs = (
            x for each in (self._probes, self._distance) for x in (each.address, each.job(found))
        )
        found.values[self._node] = least_clearance(*programs, self._samples, found.edges)


class Responder:
    """Stores one response over the cycle."""

    def __init__(self, response: Response, groups: list[Tracked], timeline: Timeline) -> None:
        self._response, self._samples = response, _FOR_RESPONSES * timeline.samples
        needed = response.oscillations * timeline.end * _TO_AN_OSCILLATION / self._samples
        own = Timeline(end=timeline.end, turns=maximum(timeline.turns, needed))
        self._along = AlongTheCycle(response.outputs, groups, own, *response.pole)

    def __call__(self, found: Findings) -> None:
        from optikin.cycle.passes._response_kernel import respond

        if self._response in found.responses:  # lent by another calculation
            return
        response, along = self._response, self._along
        program, ends = (along.address, along.outputs), (response.periodic, response.advances)
        found.responses[response] = respond(
            *program, along.job(found), self._samples, found.edges, *ends
        )


class Settler:
    """Stores a shaft's speed in its steady state.

    With several copies on the shaft, that repeats after the time from one copy to the next.
    """

    def __init__(self, state: SteadyState, groups: list[Tracked], timeline: Timeline) -> None:
        trials, outputs, vibrations, phases = state.equations
        self._state, self._samples = state, _FOR_STEADY_STATES * timeline.samples
        self._phases = PerDesign(phases[1:]) if phases else None
        copies, step = (phases.copies, phases.step) if phases else (1.0, 0.0)
        nodes = (x.oscillations * timeline.end * _NODES_TO_AN_OSCILLATION for x in vibrations)
        turns = maximum(timeline.turns, *(x / self._samples for x in nodes)) / copies
        own = Timeline(end=timeline.end, turns=turns)
        self._along = AlongTheCycle(outputs, groups, own, state.guess, copies, step, trials=trials)

    def __call__(self, found: Findings) -> None:
        from optikin.cycle.passes._phase_kernel import edges_of_sums
        from optikin.cycle.passes._steady_state_kernel import settle

        state, along, edges = self._state, self._along, found.edges
        if state not in found.responses:  # unless another calculation has lent it
            edges = edges_of_sums(edges, self._phases(found), True) if self._phases else edges
            outcomes = found.outcomes[state] = np.empty(found.count)
            found.responses[state] = settle(
                along.address, along.job(found), along.outputs - 1, self._samples, edges, outcomes
            )
        found.values[state.outcome] = found.outcomes[state]
