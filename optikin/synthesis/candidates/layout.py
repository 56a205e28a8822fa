"""A fitted linkage as the joints and the dimensions of a study file."""

from cmath import phase
from collections.abc import Iterator
from itertools import combinations
from typing import Any, Literal, NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.synthesis.kernels import records as r
from optikin.synthesis.kernels.records import FRAME, PIN, SLIDER, SLOT, Record
from optikin.synthesis.search.fitting import Fitter
from optikin.synthesis.search.names import kind_of
from optikin.synthesis.search.topology import OWN_PIN, dimension_of, point_of, topology_of

TRACER = "P"
_LETTERS = "ABCDEFGHJKLMN"  # for the moving joints; the pivots are O, O2, O3 and so on


class Dimension(NamedTuple):
    """A `link` is the distance between two pins, a `place` any other length, and a `guide` the
    direction of one. Those have a tolerance. An `angle` or an `offset` has none."""

    value: float
    kind: Literal["link", "place", "guide", "angle", "offset"]
    is_fixed: bool = False


class Link(NamedTuple):
    """`on` names its axes, as a point's key does. The `sliding` joints slide on it."""

    on: list[str] | str
    joints: list[str]
    sliding: list[str]


class Layout:
    """The cycle starts at the task's crank angle 0, or else at its first target."""

    def __init__(self, linkage: Record, fitter: Fitter) -> None:
        self._x, self._goal = linkage["x"], fitter.task.goal
        self._size, self._posture = fitter.task.size, fitter.posture_of(linkage)
        self.topology = topology = topology_of(linkage, fitter.kind)
        self.kind = kind_of(topology, self._posture)
        self.dimensions: dict[str, Dimension] = {}
        self.joints: dict[str, dict[str, Any]] = {}
        self.links: dict[int, Link] = {FRAME: Link("", [], [])}
        self.knees: list[str] = []  # the joints that have a transmission angle
        self.slots: list[tuple[str, str]] = []  # each one's pivot, and the pin that slides in it
        self._names: dict[int, str] = {}
        self._letters = iter(_LETTERS)
        self._add_crank()
        for k in range(len(topology.dyads)):
            self._add_dyad(k)
        if topology.has_tracer:
            self._add_point(r.TRACER, topology.output, TRACER)
        self.output = self._output()
        timing = linkage["timing"][: len(fitter.rows)]
        self.timing = timing - timing[0]  # of the targets, from the first one

    @property
    def sense(self) -> int:
        return int(self._x[r.SENSE])

    def spans(self, *, are_held_apart: bool) -> Iterator[tuple[str, str, bool]]:
        """Each two joints of a link, and whether one of them slides on it.

        With `are_held_apart`, it has only those that the shortest link applies to.
        """
        is_exempt = are_held_apart and self.topology.has_a_guided_tracer
        for link in self.links.values():
            joints = [x for x in link.joints if not (is_exempt and x == TRACER)]
            for a, b in combinations([*joints, *link.sliding], 2):
                yield a, b, b in link.sliding

    def fitted_places(self, samples: slice) -> dict[str, Array]:
        """Each joint's path at these samples of the fit, and then at the first of them again."""
        posture, names = self._posture, self._names.items()
        paths = {name: posture.points[point, samples] for point, name in names}
        return {k: posture.shift + posture.factor * np.r_[x, x[0]] for k, x in paths.items()}

    def _place(self, point: int) -> complex:
        return complex(self._posture.shift + self._posture.factor * self._posture.points[point, 0])

    def _new(self, name: str, value: float, kind: Any, *, is_fixed: bool = False) -> str:
        self.dimensions[name] = Dimension(float(value), kind, is_fixed)
        return name

    def _position(self, name: str, place: complex) -> list[str]:
        return [
            self._new(f"{name}_{k}", x, "place") for k, x in (("x", place.real), ("y", place.imag))
        ]

    def _add_point(self, point: int, host: int, name: str = "") -> str:
        link = self.links[host]
        if host == FRAME:
            name = f"O{len(link.joints) + 1}" if link.joints else "O"
            self.joints[name] = {"type": "ground", "at": self._position(name, self._place(point))}
        else:
            name = name or next(self._letters)
            place = self._posture.on_link(point, host) * abs(self._posture.factor)
            first = self._new(f"{name}_along", place.real, "place")
            second = self._new(f"{name}_across", place.imag, "place")
            self.joints[name] = {"type": "point", "on": link.on, "along": first, "across": second}
        link.joints.append(name)
        self._names[point] = name
        return name

    def _add_bar(self, link: int, start: str, end: str, length: float, name: str = "") -> str:
        name = self._new(name or f"{start}_{end}", abs(length * self._posture.factor), "link")
        self.links[link] = Link([start, end], [start, end], [])
        return name

    def _add_crank(self) -> None:
        pivot, pin = self._add_point(r.CRANK_PIVOT, FRAME), next(self._letters)
        at_start = 1 if self._goal.crank_angles is not None else self._posture.ways[r.CRANK, 0]
        self.joints[pin] = {
            "type": "crank",
            "pivot": pivot,
            "length": self._add_bar(r.CRANK, pivot, pin, 1.0, "crank"),
            "start": self._new("crank_start", phase(self._posture.factor * at_start), "angle"),
            "speed": "speed",
        }
        hosts = [end.host for end in self.topology.dyads[0].ends]
        self._names[point_of(0, r.FIRST + hosts.index(r.CRANK))] = pin

    def _end(self, k: int, number: int) -> str:
        point, end = self.topology.pin_at(k, number), self.topology.dyads[k].ends[number]
        is_new = end.shared == OWN_PIN and point not in self._names
        return self._add_point(point, end.host) if is_new else self._names[point]

    def _add_dyad(self, k: int) -> None:
        kind, own = self.topology.dyads[k].kind, self._x[dimension_of(k, 0) :]
        ends = [self._end(k, number) for number in range(1 if kind == SLIDER else 2)]
        is_output = not self.topology.has_tracer and k == len(self.topology.dyads) - 1
        knee = self._names[point_of(k, r.KNEE)] = TRACER if is_output else next(self._letters)
        if kind == SLOT:
            self._add_slot(k, knee, *ends)
            return
        self.knees.append(knee)
        first = self._add_bar(2 + 2 * k, ends[0], knee, own[r.FIRST_LENGTH])
        if kind == PIN:
            lengths = [first, self._add_bar(3 + 2 * k, ends[1], knee, own[r.SECOND_LENGTH])]
            side = "left" if own[r.SIDE] > 0 else "right"
            self.joints[knee] = {"type": "pin", "from": ends, "lengths": lengths, "side": side}
            return
        middle = sum(self._place(point_of(k, end)) for end in (r.SECOND, r.NEAR)) / 2
        direction = phase(self._posture.factor * self._posture.ways[3 + 2 * k, 0])
        self.joints[knee] = {
            "type": "slider",
            "from": ends[0],
            "length": first,
            "side": "ahead" if own[r.SIDE] > 0 else "behind",
            "through": self._position(f"{knee}_guide", middle),
            "angle": self._new(f"{knee}_guide_angle", direction, "guide", is_fixed=is_output),
        }
        self.links[3 + 2 * k] = Link(knee, [knee], [])
        self.links[FRAME].sliding.append(knee)

    def _add_slot(self, k: int, far_end: str, pivot: str, pin: str) -> None:
        """The lever is given by a point beyond the far end of its slot."""
        length = abs(self._place(point_of(k, r.KNEE)) - self._place(self.topology.pin_at(k, 0)))
        along = self._new(f"{far_end}_along", length, "offset", is_fixed=True)
        self.joints[far_end] = {"type": "point", "on": [pivot, pin], "along": along}
        self.links[2 + 2 * k] = Link([pivot, far_end], [pivot, far_end], [pin])
        self.slots.append((pivot, pin))

    def _output(self) -> str:
        """The formula of the coordinate that the targets' values are for, if they have any."""
        mount, on = self._x[r.MOUNT], self.links[self.topology.output].on
        if self._goal.kind == "slide":
            way = np.exp(1j * self._goal.direction)
            zero = (self._posture.shift / way).real - self._size * mount
            terms = ((k, round(x, 12)) for k, x in (("x", way.real), ("y", way.imag)))
            travel = " + ".join(
                f"{TRACER}.{k}" + ("" if x == 1 else f" * {x}") for k, x in terms if x
            )
            return f"{travel} - {self._new('zero', zero, 'offset')}"
        if self._goal.kind not in ("poses", "angle"):
            return ""
        own = f"angle({on[0]}, {on[1]})" if isinstance(on, list) else f"{on}_guide_angle"
        if self._goal.kind == "poses":
            return f"{own} + {self._new('mount', phase(np.exp(1j * mount)), 'angle')}"
        # The output starts within half a turn of the first target, as the curve angle(A, B) does.
        start = phase(self._posture.factor * self._posture.ways[self.topology.output, 0])
        reached = self._goal.values[0]
        reached += phase(
            self._posture.ways[self.topology.output, 0] * np.exp(1j * (mount - reached))
        )
        return f"{own} - {self._new('zero', start - reached, 'angle')}"
