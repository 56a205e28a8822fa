"""Results with the smooth parts that they are the largest or the smallest of.

At an optimum a curve often touches its peak in many places at once, where the peak has no slope to
follow. For a metric that a search is refining, each stretch of the cycle gives a part of its own.
"""

from collections.abc import Container, Mapping
from functools import cache
from typing import Any

import numpy as np

from optikin.numerics.batch import Array, Designs, refining
from optikin.numerics.calculation import Batch, Calculation
from optikin.numerics.cycle import Timeline, Window, within
from optikin.numerics.parts import Parts
from optikin.numerics.symbolic import Real, Scalar, constant_of, scalar, substitute, walk

_STRETCHES = 8
_SLOPES = {"neg": -1, "acos": -1, "sqrt": 1, "asin": 1, "atan": 1}


class Results:
    """A calculation whose `numbers` come with their parts, but for the `plain` ones."""

    def __init__(
        self,
        timeline: Timeline,
        numbers: Mapping[str, Real],
        curves: Mapping[str, Real] | None = None,
        *,
        plain: Container[str] = (),
    ) -> None:
        self._timeline, self._numbers = timeline, {k: scalar(x) for k, x in numbers.items()}
        self._rivals = {
            k: ("", [x]) if k in plain else _rivals(x) for k, x in self._numbers.items()
        }
        self.calculation = Calculation(timeline, _listed(self._rivals), curves)
        self._finer = cache(self._by_stretches)

    def __call__(self, d: Designs) -> dict[str, Any]:
        return self.of(self.calculation(d), d)

    def of(self, batch: Batch, d: Designs) -> dict[str, Any]:
        found = _gathered(self._rivals, batch.table)
        if names := refining(d).intersection(self._numbers):
            rivals, calculation = self._finer(names)
            finer = _gathered(rivals, calculation(d, batch).table) if rivals else {}
            for name, parts in finer.items():
                whole = found[name].combined() if isinstance(found[name], Parts) else found[name]
                found[name] = Parts(parts.kind, parts.values, whole)
        return found

    def _by_stretches(self, names: frozenset[str]) -> tuple["_Rivals", Calculation]:
        found = {}
        for name in sorted(names):
            op, parts = self._rivals[name]
            ways = [_way_of(part) for part in parts]
            way = {"max": 1, "min": -1}.get(op) or ways[0][0]
            if way and any(own == way for own, _ in ways):
                finer = [
                    x
                    for part, (own, node) in zip(parts, ways, strict=True)
                    for x in (self._split(part, node) if own == way else [part])
                ]
                found[name] = "max" if way > 0 else "min", finer
        return found, Calculation(self._timeline, _listed(found))

    def _split(self, part: Scalar, peak: Scalar) -> list[Scalar]:
        start, width = peak.payload.window or (0.0, self._timeline.end)
        windows = [
            Window(scalar(start + width * (k / _STRETCHES)), scalar(width / _STRETCHES))
            for k in range(_STRETCHES)
        ]
        windows += [] if peak.payload.window else self._timeline.windows
        return [substitute([part], {peak: within(peak, window)})[0] for window in windows]


_Rivals = dict[str, tuple[str, list[Scalar]]]


def _rivals(value: Scalar) -> tuple[str, list[Scalar]]:
    op = value.op if value.op in ("max", "min") else ""
    return op, [node for node in walk([value], lambda node: node.op == op) if node.op != op]


def _way_of(part: Scalar) -> tuple[int, Scalar]:
    """1 if it is the largest of what it would be over each stretch, -1 if the least, or else 0; and
    the peak that it follows."""
    way = 1
    while True:
        peaked = [x for x in part.args if _has_peak(x)]
        factor = next(filter(None, map(constant_of, part.args)), 0) if part.op == "*" else 0
        if part.op in ("+", "-") and len(peaked) == 1:
            factor = -1 if part.op == "-" and peaked[0] is part.args[1] else 1
        if not (peaked and (factor := factor or _SLOPES.get(part.op, 0))):
            break
        way, part = way * int(np.sign(factor)), peaked[0]
    is_peak = part.op == "reduction" and part.payload.kind == "peak"
    return way * part.payload.sign if is_peak else 0, part


def _has_peak(value: Scalar) -> bool:
    """A peak that only decides a `where` does not count."""
    nodes = walk([value], lambda node: node.op != ">")
    return any(x.op == "reduction" and x.payload.kind == "peak" for x in nodes)


def _listed(rivals: _Rivals) -> dict[str, Real]:
    return {f"{name} {k}": x for name, (_, parts) in rivals.items() for k, x in enumerate(parts)}


def _gathered(rivals: _Rivals, table: Array) -> dict[str, Any]:
    """The `table` has a row for each part, in the order of `_listed`."""
    found: dict[str, Any] = {}
    for name, (op, parts) in rivals.items():
        own, table = table[: len(parts)], table[len(parts) :]
        found[name] = Parts("largest" if op == "max" else "smallest", own.T) if op else own[0]
    return found
