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
from typing import Any, NamedTuple

import numpy as np

from optikin._batch import Array, Designs, refining
from optikin.cycle.calculation import Calculation
from optikin.cycle.parts import MetricParts, value_of_metric
from optikin.cycle.phases import shorter_period
from optikin.cycle.reductions import Timeline, Window, within
from optikin.symbolic.graph import Real, Scalar, constant_of, scalar, substitute, walk

_STRETCHES = 8
_SLOPES = {"neg": -1, "acos": -1, "sqrt": 1, "asin": 1, "atan": 1}  # the signs of their slopes


class _Extreme(NamedTuple):
    """A number as the largest of its `parts` (`way` 1), the smallest (-1), or just one part (0)."""

    way: int
    parts: list[Scalar]


class _Refinement(NamedTuple):
    """Finer parts of some numbers. If `is_one_pass`, `calculation` gives the usual parts too."""

    extremes: dict[str, _Extreme]
    calculation: Calculation
    is_one_pass: bool


class Results:
    """A calculation whose `numbers` come with their parts, except those that stay `whole`."""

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
        self._timeline = timeline
        self._extremes = {
            name: _Extreme(0, [scalar(x)]) if name in whole else _as_extreme(scalar(x))
            for name, x in numbers.items()
        }
        self.calculation = Calculation(timeline, _listed(self._extremes), curves)
        self._refinement = cache(self._by_stretches)

    def __call__(self, d: Designs) -> dict[str, Any]:
        finer = self._refinement(refining(d).intersection(self._extremes))
        if finer is None:
            return _gathered(self._extremes, self.calculation(d).table)
        if finer.is_one_pass:
            table, finer_table = np.split(
                finer.calculation(d).table, [len(self.calculation.numbers)]
            )
        else:
            batch = self.calculation(d)
            table, finer_table = batch.table, finer.calculation(d, like=batch).table
        found = _gathered(self._extremes, table)
        for name, parts in _gathered(finer.extremes, finer_table).items():
            found[name] = MetricParts(parts.kind, parts.values, value_of_metric(found[name]))
        return found

    def _by_stretches(self, names: frozenset[str]) -> _Refinement | None:
        """Split each of these numbers into a part for each stretch; None if none can be split."""
        extremes, is_one_pass = {}, self._timeline.windows_cover
        for name in sorted(names):
            way, parts = self._extremes[name]
            way = way or _peak_behind(parts[0])[0]
            finer: list[Scalar] = []
            for part in parts:
                own_way, peak = _peak_behind(part)
                if way and own_way == way:
                    finer += self._split(part, peak)
                    extremes[name] = _Extreme(way, finer)
                    is_one_pass = is_one_pass and not peak.payload.window
                else:
                    finer.append(part)
        if not extremes:
            return None
        numbers = {f"finer {name}": part for name, part in _listed(extremes).items()}
        if is_one_pass:
            numbers = {**self.calculation.numbers, **numbers}
        return _Refinement(extremes, Calculation(self._timeline, numbers), is_one_pass)

    def _split(self, part: Scalar, peak: Scalar) -> list[Scalar]:
        """The `part` once for each stretch, with its `peak` taken over that stretch alone."""
        timeline, own_window = self._timeline, peak.payload.window
        if not own_window and (period := shorter_period(peak.payload.curves[0])) is not None:
            own_window = Window(0.0, period)
        start, width = own_window or (0.0, timeline.end)
        eighths = (start + width * (k / _STRETCHES) for k in range(_STRETCHES))
        windows = [Window(first, width / _STRETCHES) for first in eighths]
        if not own_window:
            windows = [*([] if timeline.windows_cover else windows), *timeline.windows]
        return [substitute([part], {peak: within(peak, window)})[0] for window in windows]


def _as_extreme(value: Scalar) -> _Extreme:
    if value.op not in ("max", "min"):
        return _Extreme(0, [value])
    nodes = walk([value], lambda node: node.op == value.op)
    return _Extreme(1 if value.op == "max" else -1, [x for x in nodes if x.op != value.op])


def _peak_behind(part: Scalar) -> tuple[int, Scalar]:
    """(way, peak), where `part` is a monotonic function of that peak over the cycle.

    `way` is 1 if the part is the largest of its values over the stretches, -1 if it is the
    smallest, and 0 if it follows no single peak.
    """
    if part.op == "reduction":
        return part.payload.sign if part.payload.kind == "peak" else 0, part
    peaked = [arg for arg in part.args if _has_peak(arg)]
    if part.op == "*":
        slope = np.sign(next(filter(None, map(constant_of, part.args)), 0))
    elif part.op in ("+", "-") and len(peaked) == 1:
        slope = -1 if part.op == "-" and peaked[0] is part.args[1] else 1
    else:
        slope = _SLOPES.get(part.op, 0)
    if not (peaked and slope):
        return 0, part
    way, peak = _peak_behind(peaked[0])
    return way * int(slope), peak


def _has_peak(value: Scalar) -> bool:
    """Whether `value` depends on a peak, other than through the test of a `where`."""
    nodes = walk([value], lambda node: node.op != ">")
    return any(x.op == "reduction" and x.payload.kind == "peak" for x in nodes)


def _listed(extremes: Mapping[str, _Extreme]) -> dict[str, Real]:
    return {f"{name} {k}": x for name, each in extremes.items() for k, x in enumerate(each.parts)}


def _gathered(extremes: Mapping[str, _Extreme], table: Array) -> dict[str, Any]:
    """Regroup the rows of `table`, one for each part in the order of `_listed`, by name."""
    found: dict[str, Any] = {}
    first = 0
    for name, (way, parts) in extremes.items():
        kind: Any = "largest" if way > 0 else "smallest"
        found[name] = (
            MetricParts(kind, table[first : first + len(parts)].T) if way else table[first]
        )
        first += len(parts)
    return found
