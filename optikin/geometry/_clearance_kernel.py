"""The signed distance between two outlines, which a program calls for all its lanes at once.

An outline is prepared as a table: a header, then a row for each vertex with the edge that starts
there, then a row for each *run* of edges. A run lies within its `sag` of its chord, and within its
`reach` of its middle vertex, so most pairs of runs are passed over.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numba import types

from optikin.geometry.clearance import EDGE_ROW, HEADER, RUN_ROW
from optikin.symbolic._jit import callback, fused
from optikin.symbolic._lanes import (
    any_below,
    larger,
    load,
    root,
    smaller,
    spread,
    store,
    where_below,
)
from optikin.symbolic.program import LANES
from optikin.symbolic.rounding import LAST_DIGITS, ROUNDING

EDGES, RUN, RUNS, CLOSED, CHECK, LEFT, RIGHT, BOTTOM, TOP = range(HEADER)
SAG, MIDDLE, REACH = 5, 6, 8  # in a run's row, after the x, y, dx, dy and 1 / square of its chord
_MOST_COPIES = 10_000  # of a row, abreast of the other outline; with more, the clearance is NaN

Table: TypeAlias = Any  # a pointer to numbers
Lanes: TypeAlias = Any  # see `_lanes`
Pose = tuple[Lanes, Lanes, Lanes, Lanes]  # x, y, cosine and sine of one outline in the other's axes
_POINTER, _INT = types.CPointer(types.float64), types.int64


@fused
def _edge(k: int) -> int:
    return HEADER + EDGE_ROW * k


@fused
def _run(t: Table, k: int) -> int:
    return _edge(int(t[EDGES]) + 1) + RUN_ROW * k


@fused
def _ends(t: Table, run: int) -> tuple[int, int]:
    return run * int(t[RUN]), min((run + 1) * int(t[RUN]), int(t[EDGES]))


@fused
def _join(t: Table, row: int, first: int, last: int) -> None:
    dx, dy = t[last] - t[first], t[last + 1] - t[first + 1]
    t[row], t[row + 1], t[row + 2], t[row + 3] = t[first], t[first + 1], dx, dy
    t[row + 4] = 1 / max(dx * dx + dy * dy, 1e-60)


@callback(types.void(_POINTER, _POINTER, _INT, _INT, _INT))
def prepare(t: Table, points: Table, count: int, edges: int, run: int) -> None:
    t[EDGES], t[RUN], t[RUNS], t[CLOSED] = edges, run, (edges + run - 1) // run, edges == count > 2
    t[CHECK], t[LEFT], t[RIGHT], t[BOTTOM], t[TOP] = 0.0, math.inf, -math.inf, math.inf, -math.inf
    for k in range(edges + 1):
        own = k if k < count else 0
        x, y = t[_edge(k)], t[_edge(k) + 1] = points[2 * own], points[2 * own + 1]
        t[LEFT], t[RIGHT] = min(t[LEFT], x), max(t[RIGHT], x)
        t[BOTTOM], t[TOP], t[CHECK] = min(t[BOTTOM], y), max(t[TOP], y), t[CHECK] + 0 * (x + y)
    for k in range(edges + 1):
        _join(t, _edge(k), _edge(k), _edge(min(k + 1, edges)))
    for number in range(int(t[RUNS])):
        (first, last), row, sag, reach = _ends(t, number), _run(t, number), 0.0, 0.0
        _join(t, row, _edge(first), _edge(last))
        middle = _edge((first + last) // 2)
        for k in range(first, last + 1):
            x, y = t[_edge(k)] - t[row], t[_edge(k) + 1] - t[row + 1]
            along = min(max((x * t[row + 2] + y * t[row + 3]) * t[row + 4], 0.0), 1.0)
            sag = max(sag, (x - along * t[row + 2]) ** 2 + (y - along * t[row + 3]) ** 2)
            reach = max(
                reach, (t[_edge(k)] - t[middle]) ** 2 + (t[_edge(k) + 1] - t[middle + 1]) ** 2
            )
        t[row + SAG], t[row + REACH] = math.sqrt(sag) + ROUNDING, math.sqrt(reach)
        t[row + MIDDLE], t[row + MIDDLE + 1] = t[middle], t[middle + 1]


@fused
def _moved(pose: Pose, x: float, y: float) -> tuple[Lanes, Lanes]:
    return pose[0] + pose[2] * x - pose[3] * y, pose[1] + pose[3] * x + pose[2] * y


@fused
def _square_gap(t: Table, row: int, x: Lanes, y: Lanes) -> Lanes:
    """The squared distance from the point (x, y) to the edge or chord in `row`."""
    x, y = x - t[row], y - t[row + 1]
    along = smaller(larger((x * t[row + 2] + y * t[row + 3]) * t[row + 4], 0.0), 1.0)
    x, y = x - along * t[row + 2], y - along * t[row + 3]
    return x * x + y * y


@fused
def _within(square: Lanes, distance: Lanes) -> bool:
    return any_below(square, distance * distance)


@fused
def _survey(a: Table, b: Table, pose: Pose, work: Table, gap: Lanes) -> Lanes:
    """Store the squared distance from each chord of `a` to each run's middle vertex in `b`.

    Returns `gap`, an upper bound on the clearance, lowered where these distances allow.
    """
    runs, others = int(a[RUNS]), int(b[RUNS])
    first, own = _run(a, 0), _run(b, 0)
    for j in range(others):
        x, y = _moved(pose, b[own + RUN_ROW * j + MIDDLE], b[own + RUN_ROW * j + MIDDLE + 1])
        for i in range(runs):
            store(work, i * others + j, _square_gap(a, first + RUN_ROW * i, x, y))
    for i in range(runs):
        least = spread(math.inf)
        for j in range(others):
            least = smaller(least, load(work, i * others + j))
        gap = smaller(gap, root(least) + a[first + RUN_ROW * i + SAG])
    return gap


@fused
def _nearest(a: Table, b: Table, pose: Pose, work: Table, gap: Lanes) -> Lanes:
    """`gap`, lowered to the least distance from a vertex of `b` to an edge of `a`."""
    for i in range(int(a[RUNS])):
        row, (first, last) = _run(a, i), _ends(a, i)
        for j in range(int(b[RUNS])):
            near = gap + a[row + SAG]
            if not _within(load(work, i * int(b[RUNS]) + j), near + b[_run(b, j) + REACH]):
                continue
            least, (start, end), found = spread(math.inf), _ends(b, j), False
            for vertex in range(start, end + (end == b[EDGES])):
                x, y = _moved(pose, b[_edge(vertex)], b[_edge(vertex) + 1])
                if _within(_square_gap(a, row, x, y), near):
                    found = True
                    for k in range(first, last):
                        least = smaller(least, _square_gap(a, _edge(k), x, y))
            if found:
                gap = smaller(gap, root(least))
    return gap


@fused
def _straddle(first: Lanes, second: Lanes) -> Lanes:
    """The smaller magnitude of the two if their signs differ; otherwise zero or less."""
    return smaller(larger(first, second), 0.0 - smaller(first, second))


@fused
def _deepest_crossing(a: Table, b: Table, pose: Pose, work: Table) -> Lanes:
    """How far two edges that cross must move to come clear, or 0."""
    depth = spread(0.0)
    for i in range(int(a[RUNS])):
        for j in range(int(b[RUNS])):
            reach = spread(a[_run(a, i) + SAG] + b[_run(b, j) + REACH])
            if not _within(load(work, i * int(b[RUNS]) + j), reach):
                continue
            (first, last), (start, end) = _ends(a, i), _ends(b, j)
            for other in range(_edge(start), _edge(end), EDGE_ROW):
                x, y = _moved(pose, b[other], b[other + 1])
                dx, dy = _moved(
                    (spread(0.0), spread(0.0), pose[2], pose[3]), b[other + 2], b[other + 3]
                )
                for row in range(_edge(first), _edge(last), EDGE_ROW):
                    side = (y - a[row + 1]) * a[row + 2] - (x - a[row]) * a[row + 3]
                    turn = dy * a[row + 2] - dx * a[row + 3]
                    across = _straddle(side, side + turn)
                    if any_below(0.0, across):
                        side = (x - a[row]) * dy - (y - a[row + 1]) * dx
                        back = _straddle(side, side - turn) * math.sqrt(b[other + 4])
                        depth = larger(depth, smaller(across * math.sqrt(a[row + 4]), back))
    return depth


@fused
def _depth_of(a: Table, x: Lanes, y: Lanes, depth: Lanes) -> Lanes:
    """The larger of `depth` and the depth of (x, y) in the polygon `a`, by its winding number."""
    boxed = smaller(smaller(x - a[LEFT], a[RIGHT] - x), smaller(y - a[BOTTOM], a[TOP] - y))
    if not any_below(depth, boxed):
        return depth
    winding, edges = spread(0.0), range(_edge(0), _edge(int(a[EDGES])), EDGE_ROW)
    for row in edges:
        rise = where_below(y, a[row + EDGE_ROW + 1], 1.0, 0.0) - where_below(
            y, a[row + 1], 1.0, 0.0
        )
        side = (y - a[row + 1]) * a[row + 2] - (x - a[row]) * a[row + 3]
        winding = winding + where_below(0.0, rise * side, rise, 0.0)
    if not any_below(0.0, winding * winding):
        return depth
    least = spread(math.inf)
    for row in edges:
        least = smaller(least, _square_gap(a, row, x, y))
    return larger(depth, where_below(0.0, winding * winding, root(least), 0.0))


@fused
def _deepest_point(a: Table, b: Table, pose: Pose, depth: Lanes, touch: bool) -> Lanes:
    """The larger of `depth` and the depth in `a` of any vertex or edge's midpoint of `b`.

    Midpoints reveal an overlap of aligned edges. Outlines that do not `touch` are wholly inside or
    outside, so the first vertex decides.
    """
    for half in range((2 * int(b[EDGES]) + 1) * int(a[CLOSED])):
        row, along = _edge(half // 2), 0.5 * (half % 2)
        x, y = _moved(pose, b[row] + along * b[row + 2], b[row + 1] + along * b[row + 3])
        depth = _depth_of(a, x, y, depth)
        if not (touch or any_below(0.0, depth)):
            break
    return depth


@fused
def _signed_distance(a: Table, b: Table, pose: Pose, work: Table, more_work: Table) -> Lanes:
    x, y, cos, sin = pose
    back = 0.0 - (x * cos + y * sin), x * sin - y * cos, cos, 0.0 - sin
    gap = _survey(b, a, back, more_work, _survey(a, b, pose, work, spread(math.inf)))
    gap = _nearest(b, a, back, more_work, _nearest(a, b, pose, work, gap))
    depth = _deepest_crossing(a, b, pose, work)
    touch = any_below(gap, LAST_DIGITS)
    depth = _deepest_point(b, a, back, _deepest_point(a, b, pose, depth, touch), touch)
    undefined = 0.0 * (x + y + cos + sin) + (a[CHECK] + b[CHECK])
    return where_below(0.0, depth, 0.0 - depth, gap) + undefined


@callback(types.void(*[_POINTER] * 5))
def measure(a: Table, b: Table, lanes: Table, work: Table, more_work: Table) -> None:
    """`lanes` has the pose of `b` in the axes of `a`, and gets the result in its first row."""
    pose = load(lanes, 0), load(lanes, 1), load(lanes, 2), load(lanes, 3)
    store(lanes, 0, _signed_distance(a, b, pose, work, more_work))


@callback(types.void(*[_POINTER] * 5))
def measure_row(a: Table, b: Table, lanes: Table, work: Table, more_work: Table) -> None:
    """As `measure`, where `a` repeats along its x axis at the pitch in the fifth row of `lanes`.

    The nearest copy is among those abreast of `b`, and the next one on either side.
    """
    pitch, copies = lanes[4 * LANES], 1.0
    for k in range(LANES):
        cos, sin = lanes[2 * LANES + k], lanes[3 * LANES + k]
        middle = lanes[k] + (cos * (b[LEFT] + b[RIGHT]) - sin * (b[BOTTOM] + b[TOP])) / 2
        half = (abs(cos) * (b[RIGHT] - b[LEFT]) + abs(sin) * (b[TOP] - b[BOTTOM])) / 2
        first = np.floor((middle - half - a[RIGHT]) / pitch)
        needed = np.ceil((middle + half - a[LEFT]) / pitch) - first + 1
        if pitch > 0 and needed <= _MOST_COPIES:
            lanes[k], copies = lanes[k] - first * pitch, max(copies, needed)
        else:
            lanes[k] = math.nan
    x, y, along, across = load(lanes, 0), load(lanes, 1), load(lanes, 2), load(lanes, 3)
    least = spread(math.inf)
    for k in range(int(copies)):
        gap = _signed_distance(a, b, (x - k * pitch, y, along, across), work, more_work)
        least = where_below(least, gap, least, gap)  # which keeps a NaN
    store(lanes, 0, least)
