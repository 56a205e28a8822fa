"""Results with the smooth parts that they are the largest or the smallest of.

At an optimum a curve often touches its peak in many places at once, where the peak has no slope to
follow. For a metric that a search is refining, each stretch of the cycle gives a part of its own.

The stretches are the pieces of any free laws, and eighths of the cycle unless those pieces cover
it. Eighths cut the cycle anew, so they take a second pass: a metric's value must not depend on
whether its parts are asked for. Pieces of a law share the pass that finds the metrics.
"""

from collections.abc import Container, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from optikin.numerics.batch import Array, Designs, refining
from optikin.numerics.calculation import Calculation
from optikin.numerics.cycle import Timeline, Window, within
from optikin.numerics.parts import MetricParts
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
        whole: Container[str] = (),
    ) -> None:
        if timeline.windows_cover:  # also for designs that choose a fixed law in place of the free
            starts = (window.start for window in timeline.windows)
            timeline = replace(timeline, breaks=[*timeline.breaks, *starts])
        self._timeline, self._numbers = timeline, {k: scalar(x) for k, x in numbers.items()}
        self._rivals = {
            k: ("", [x]) if k in whole else _rivals(x) for k, x in self._numbers.items()
        }
        self.calculation = Calculation(timeline, _listed(self._rivals), curves)
        self._finer = cache(self._by_stretches)

    def __call__(self, d: Designs) -> dict[str, Any]:
        names = refining(d).intersection(self._numbers)
        rivals, calculation, is_one_pass = self._finer(names) if names else ({}, None, False)
        batch = calculation(d) if calculation and is_one_pass else self.calculation(d)
        found = _gathered(self._rivals, batch.table)
        if calculation and rivals:
            count = len(self.calculation.numbers)
            table = batch.table[count:] if is_one_pass else calculation(d, batch).table
            for name, parts in _gathered(rivals, table).items():
                whole = (
                    found[name].combined() if isinstance(found[name], MetricParts) else found[name]
                )
                found[name] = MetricParts(parts.kind, parts.values, whole)
        return found

    def _by_stretches(self, names: frozenset[str]) -> tuple["_Rivals", Calculation, bool]:
        """The finer parts, their calculation, and whether that starts with all the plain parts."""
        is_one_pass = self._timeline.windows_cover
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
                is_one_pass &= not any(x.payload.window for own, x in ways if own == way)
        numbers = {f"finer {k}": x for k, x in _listed(found).items()}
        if is_one_pass := is_one_pass and bool(found):
            numbers = {**self.calculation.numbers, **numbers}
        return found, Calculation(self._timeline, numbers), is_one_pass

    def _split(self, part: Scalar, peak: Scalar) -> list[Scalar]:
        timeline, own = self._timeline, peak.payload.window
        start, width = own or (0.0, timeline.end)
        windows = [
            Window(scalar(start + width * (k / _STRETCHES)), scalar(width / _STRETCHES))
            for k in range(_STRETCHES if own or not timeline.windows_cover else 0)
        ]
        windows += [] if own else timeline.windows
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
    first = 0
    for name, (op, parts) in rivals.items():
        kind: Any = "largest" if op == "max" else "smallest"
        found[name] = MetricParts(kind, table[first : first + len(parts)].T) if op else table[first]
        first += len(parts)
    return found
