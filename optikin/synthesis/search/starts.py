"""Where fits start: at random linkages, and at changed copies of the best so far."""

from collections.abc import Callable
from functools import cache
from math import log, tau

import numpy as np

from optikin._batch import Array
from optikin.synthesis.kernels import records as r
from optikin.synthesis.kernels.records import Record
from optikin.synthesis.search.fitting import Fitter, Posture
from optikin.synthesis.search.topology import (
    OWN_PIN,
    Dyad,
    End,
    Topology,
    blank_record,
    dimension_of,
    hosts_after,
    is_sound,
    point_of,
    topologies,
    topology_of,
)

_SHARING = 0.2  # the chance that an end of a random linkage is offered a pin that is there already
_GUIDED = 0.03  # the weight of a topology whose tracer moves on a circle or a line
_SHAKES = (0.03, 0.6)  # the least and the greatest relative change of the dimensions


@cache
def _choices(target: int, links: int, only_pins: bool, start: tuple[Dyad, ...]) -> list[Topology]:
    """The topologies whose first dyads hang on the same links as those of `start`."""
    plain = tuple(x._replace(ends=(End(x.ends[0].host), End(x.ends[1].host))) for x in start)
    found = topologies(target, links, only_pins=only_pins)
    return [
        x._replace(dyads=start + x.dyads[len(start) :])
        for x in found
        if x.dyads[: len(start)] == plain
    ]


_is_sound = cache(is_sound)


def _with_end(topology: Topology, k: int, number: int, end: End) -> Topology:
    dyads, (first, second) = list(topology.dyads), topology.dyads[k].ends
    dyads[k] = dyads[k]._replace(ends=(first, end) if number else (end, second))
    return topology._replace(dyads=tuple(dyads))


def _put(start: Record, k: int, end: int, place: complex) -> None:
    first = dimension_of(k, 2 * end)
    start["x"][first : first + 2] = place.real, place.imag


class Starts:
    """Makes the starts for linkages of so many `links`.

    Each method that takes a parent returns None if its change does not suit that parent.
    """

    def __init__(
        self, fitter: Fitter, links: int, random: np.random.Generator, *, only_pins: bool
    ) -> None:
        self._fitter, self._links, self._only_pins = fitter, links, only_pins
        self._random, self._postures = random, dict[bytes, Posture]()

    def made(self, count: int, parents: Array, change: "Change") -> Array:
        """Complete starts from parents that are sorted by cost. The best are chosen most often."""
        places = (len(parents) * self._random.random(count) ** 2).astype(int)
        return self._completed([x for k in places if (x := change(self, parents[k])) is not None])

    def at_random(self, count: int) -> Array:
        return self._completed([x for _ in range(count) if (x := self._random_one()) is not None])

    def _completed(self, starts: list[Record]) -> Array:
        linkages = np.array(starts, r.LINKAGE)
        linkages["seed"] = self._random.integers(2**31, size=len(linkages))
        self._fitter.start(linkages)
        return linkages

    def _below(self, count: int) -> int:
        return int(count * self._random.random())

    def _posture(self, parent: Record) -> Posture:
        if (key := parent["x"].tobytes()) not in self._postures:
            self._postures[key] = self._fitter.posture_of(parent)
        return self._postures[key]

    def _topology(self, parent: Record) -> Topology:
        return topology_of(parent, self._fitter.kind)

    def _continued(self, start: tuple[Dyad, ...]) -> Topology | None:
        """A random topology that begins with these dyads."""
        if not (choices := _choices(self._fitter.kind, self._links, self._only_pins, start)):
            return None
        topology = choices[self._below(len(choices))]
        while topology.has_a_guided_tracer and self._random.random() > _GUIDED:
            topology = choices[self._below(len(choices))]
        for k in range(max(len(start), 1), len(topology.dyads)):
            for number, end in enumerate(topology.dyads[k].ends):
                if self._random.random() < _SHARING:
                    pins = topology._replace(dyads=topology.dyads[:k]).pins()[end.host]
                    end_at_a_pin = end._replace(shared=pins[self._below(len(pins))])
                    shared = _with_end(topology, k, number, end_at_a_pin)
                    topology = shared if _is_sound(shared) else topology
        return topology if _is_sound(topology) else None

    def _child(self, parent: Record, topology: Topology | None) -> Record | None:
        if topology is None or topology.has_only_pins != self._only_pins or not _is_sound(topology):
            return None
        child = blank_record(topology).copy()
        child["x"], child["timing"] = parent["x"], parent["timing"]
        return child

    def _random_one(self) -> Record | None:
        if (topology := self._continued(())) is None:
            return None
        start, task = blank_record(topology).copy(), self._fitter.task
        start["redraw"], start["x"][r.SENSE] = r.NEW_DYAD, 2 * self._below(2) - 1
        # Only the limits decide the size of a linkage that has no tracer, and where it stands.
        start["x"][r.LOG_SCALE] = log(task.limits.shortest_link / task.size) + self._random.random()
        if task.limits.pivots is not None or task.limits.obstacles:
            start["x"][r.TURN] = tau * self._random.random()
        return start

    def shaken(self, parent: Record) -> Record:
        """The parent with all its dimensions changed a little."""
        child = parent.copy()
        strength = _SHAKES[0] * (_SHAKES[1] / _SHAKES[0]) ** self._random.random()
        free = child["free"][: child["free_count"]]
        free = free[free >= r.DYADS_START]
        noise = strength * self._random.normal(size=len(free))
        child["x"][free] += noise * (1 + abs(child["x"][free]))
        child["redraw"] = r.KEEP
        return child

    def with_a_new_dyad(self, parent: Record) -> Record:
        """The parent with one dyad drawn again, wholly or in its lengths and its branch."""
        child, k = parent.copy(), self._below(parent["dyads"])
        child["redraw"] = r.KEEP
        child["redraw"][k] = r.NEW_DYAD if k and self._below(2) else r.NEW_LENGTHS
        child["x"][dimension_of(k, r.SIDE)] *= 2 * self._below(2) - 1
        return child

    def regrown(self, parent: Record) -> Record | None:
        """The parent's first dyads, continued at random."""
        own = self._topology(parent)
        kept = 1 + self._below(len(own.dyads) - 1)
        topology = self._continued(own.dyads[:kept])
        if topology is None or (child := self._child(parent, topology)) is None:
            return None
        child["redraw"][kept:] = r.NEW_DYAD
        return child

    def moved(self, parent: Record) -> Record | None:
        """The parent with one end of a dyad moved to another link, at the place where it passes."""
        own, posture = self._topology(parent), self._posture(parent)
        k, number = 1 + self._below(len(own.dyads) - 1), self._below(2)
        hosts = hosts_after(own.dyads[:k])
        end = End(hosts[self._below(len(hosts))])
        if end == own.dyads[k].ends[number] or (number and own.dyads[k].kind == r.SLIDER):
            return None
        if (child := self._child(parent, _with_end(own, k, number, end))) is None:
            return None
        sample = self._below(posture.points.shape[1])
        _put(child, k, number, posture.on_link(point_of(k, r.FIRST + number), end.host, sample))
        return child

    def merged(self, parent: Record) -> Record | None:
        """The parent with one end of a dyad moved to the nearest pin of its link."""
        own, places = self._topology(parent), self._posture(parent).points[:, 0]
        k, number = 1 + self._below(len(own.dyads) - 1), self._below(2)
        end, place = own.dyads[k].ends[number], places[own.pin_at(k, number)]
        if end.shared != OWN_PIN:
            return None
        pins = own._replace(dyads=own.dyads[:k]).pins()[end.host]
        nearest = min(pins, key=lambda pin: abs(places[pin] - place))
        return self._child(parent, _with_end(own, k, number, end._replace(shared=nearest)))


Change = Callable[[Starts, Record], Record | None]
