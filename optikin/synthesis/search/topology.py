"""Which link carries what: the structure of a crank with its dyads, apart from all dimensions.

The links and the points are numbered as `kernels.records` describes.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from optikin.synthesis.kernels import records as r
from optikin.synthesis.kernels.records import CRANK, FRAME, PIN, SLIDER, SLOT, Record

OWN_PIN = -1


class End(NamedTuple):
    """Where a dyad hangs: on the link `host`, at a pin of its own or at one that is there."""

    host: int
    shared: int = OWN_PIN


class Dyad(NamedTuple):
    """A slider's second end is its guide, on the frame. A slot's is the pin that slides in it."""

    kind: int
    ends: tuple[End, End]


def point_of(dyad: int, which: int) -> int:
    return r.POINTS_OF_A_DYAD * dyad + which


def dimension_of(dyad: int, which: int) -> int:
    return r.DYADS_START + r.SIZES_OF_A_DYAD * dyad + which


class Topology(NamedTuple):
    """`target` is the kind of task, and `output` the link that does it."""

    target: int
    dyads: tuple[Dyad, ...]
    output: int

    @property
    def link_count(self) -> int:
        return 2 + 2 * len(self.dyads)

    @property
    def has_tracer(self) -> bool:
        return self.target in (r.PATH, r.POSES)

    @property
    def has_a_guided_tracer(self) -> bool:
        return self.has_tracer and is_guided(self)

    @property
    def has_only_pins(self) -> bool:
        """Whether nothing slides, other than an output that must."""
        inner = self.dyads[:-1] if self.target == r.SLIDE else self.dyads
        return all(dyad.kind == PIN for dyad in inner)

    def pin_at(self, dyad: int, end: int) -> int:
        shared = self.dyads[dyad].ends[end].shared
        return point_of(dyad, r.FIRST + end) if shared == OWN_PIN else shared

    def pins(self) -> list[list[int]]:
        """The pins of each link, starting with the origin of its axes."""
        pins = [[r.CRANK_PIVOT], [r.CRANK_PIVOT]]
        for k, (kind, ends) in enumerate(self.dyads):
            for number, end in enumerate(ends[: 1 if kind == SLIDER else 2]):
                if end.shared == OWN_PIN:
                    pins[end.host].append(self.pin_at(k, number))
            first, second, knee = self.pin_at(k, 0), self.pin_at(k, 1), point_of(k, r.KNEE)
            pins += {
                PIN: [[first, knee], [second, knee]],
                SLIDER: [[first, knee], [knee]],
                SLOT: [[first], [second]],
            }[kind]
        return pins

    def joints(self) -> list[list[int]]:
        """The pins of each link, and the tracer."""
        joints = self.pins()
        if self.has_tracer:
            joints[self.output].append(r.TRACER)
        return joints


def hosts_after(dyads: tuple[Dyad, ...]) -> list[int]:
    """The links that a further dyad can hang on: all but the blocks in slots."""
    blocks = [3 + 2 * k for k, dyad in enumerate(dyads) if dyad.kind == SLOT]
    return [link for link in range(2 + 2 * len(dyads)) if link not in blocks]


def is_sound(topology: Topology) -> bool:
    """Whether every dyad moves, is needed for the output, and has only pins that exist."""
    dyads, last = topology.dyads, len(topology.dyads) - 1
    for k, (kind, ends) in enumerate(dyads):
        before = Topology(topology.target, dyads[:k], CRANK)
        pins, hosts = before.pins(), hosts_after(before.dyads)
        if any(x.host not in hosts or x.shared not in (OWN_PIN, *pins[x.host]) for x in ends):
            return False
        carriers = [
            {link for link, own in enumerate(pins) if x.shared in own} or {x.host} for x in ends
        ]
        if carriers[0] & carriers[1] or (kind == SLIDER and ends[1] != End(FRAME)):
            return False
        later = [x for dyad in dyads[k + 1 :] for x in dyad.ends if x.host // 2 == k + 1]
        own_ends = (topology.pin_at(k, 0), topology.pin_at(k, 1))
        if k < last and all(x.shared in own_ends for x in later):
            return False
    return topology.output in outputs_of(topology.target, dyads)


def outputs_of(target: int, dyads: tuple[Dyad, ...]) -> list[int]:
    """The links of the last dyad that can do such a task."""
    (kind, ends), first = dyads[-1], 2 * len(dyads)
    if target == r.SLIDE:
        return [first + 1] if kind == SLIDER else []
    if target == r.ANGLE:
        turning = {PIN: (0, 1), SLIDER: (), SLOT: (0,)}[kind]
        return [first + end for end in turning if ends[end].host == FRAME]
    return [first] if kind == SLOT else [first, first + 1]


def _dyads_after(dyads: tuple[Dyad, ...]) -> Iterator[Dyad]:
    for low, high in combinations(hosts_after(dyads), 2):
        yield Dyad(PIN, (End(high), End(low)))
        yield Dyad(SLOT, (End(high), End(low)))
        yield Dyad(SLOT, (End(low), End(high)))
        if low == FRAME:
            yield Dyad(SLIDER, (End(high), End(FRAME)))


@cache
def topologies(target: int, links: int, *, only_pins: bool) -> list[Topology]:
    """All those in which no pin is shared. Unless `only_pins`, something slides in each."""
    chains: list[tuple[Dyad, ...]] = [()]
    for _ in range(links // 2 - 1):
        chains = [(*chain, dyad) for chain in chains for dyad in _dyads_after(chain)]
    found = (Topology(target, x, output) for x in chains for output in outputs_of(target, x))
    return [x for x in found if x.has_only_pins == only_pins and is_sound(x)]


def is_guided(topology: Topology) -> bool:
    """Whether the output link is on the frame, so that its points move on circles or lines."""
    return topology.dyads[-1].ends[topology.output % 2].host == FRAME


def _free_dimensions(topology: Topology) -> list[int]:
    free = [r.PIVOT_X, r.PIVOT_Y, r.LOG_SCALE]
    free += [r.TURN] if topology.target != r.SLIDE else []
    free += [r.MOUNT] if topology.target != r.PATH else []
    free += [r.TRACER_ALONG, r.TRACER_ACROSS] if topology.has_tracer else []
    for k, (kind, ends) in reversed(list(enumerate(topology.dyads))):
        # The crank pin is fixed, since it defines the crank axes.
        movable = [x.shared == OWN_PIN and (k, x.host) != (0, CRANK) for x in ends]
        own = [2 * end + axis for end, axis in product((0, 1), (r.ALONG, r.ACROSS)) if movable[end]]
        own += {PIN: [r.FIRST_LENGTH, r.SECOND_LENGTH], SLIDER: [r.FIRST_LENGTH], SLOT: []}[kind]
        free += [dimension_of(k, which) for which in own]
    return free


def _spans(topology: Topology) -> tuple[list[tuple[int, int, int, int]], list[int]]:
    """The distances that the limits on length hold, and the points of the frame.

    A joint keeps the least distance from a slot or a guide on its link too. A tracer on a rocker or
    a block may be as near to a pin as it likes, since the task alone decides its place there.
    """
    joints = topology.joints()
    spans = [(link, a, b, b) for link, own in enumerate(joints) for a, b in combinations(own, 2)]
    pivots = joints[FRAME]
    for k, dyad in enumerate(topology.dyads):
        low, far, near = (point_of(k, which) for which in (r.SECOND, r.KNEE, r.NEAR))
        if dyad.kind == SLOT:
            spans += [(2 + 2 * k, joint, far, near) for joint in joints[2 + 2 * k]]
        elif dyad.kind == SLIDER:
            spans += [(FRAME, x, *ends) for x in pivots for ends in ((low, near), (near, low))]
            pivots = [*pivots, low, near]
    if topology.has_a_guided_tracer:
        spans = [(*x[:3], r.ANY_NEARNESS) if r.TRACER in x[1:3] else x for x in spans]
    return spans, pivots


@cache
def blank_record(topology: Topology) -> Record:
    """A `LINKAGE` of this topology without dimensions. It is shared, so copy it."""
    record = np.zeros(1, r.LINKAGE)[0]
    count, free, (spans, pivots) = len(topology.dyads), _free_dimensions(topology), _spans(topology)
    record["dyads"], record["output"] = count, topology.output
    record["kinds"][:count] = [dyad.kind for dyad in topology.dyads]
    record["hosts"][:count] = [[x.host for x in dyad.ends] for dyad in topology.dyads]
    record["shared"][:count] = [[x.shared for x in dyad.ends] for dyad in topology.dyads]
    for name, values in (("free", free), ("spans", spans), ("pivots", pivots)):
        record[f"{name.removesuffix('s')}_count"], record[name][: len(values)] = len(values), values
    return record


def topology_of(record: Record, target: int) -> Topology:
    count = int(record["dyads"])
    columns = (record[name][:count].tolist() for name in ("kinds", "hosts", "shared"))
    dyads = tuple(
        Dyad(kind, (End(hosts[0], shared[0]), End(hosts[1], shared[1])))
        for kind, hosts, shared in zip(*columns, strict=True)
    )
    return Topology(target, dyads, int(record["output"]))
