"""Sparse linear systems of symbolic numbers, solved into formulas with no loops or branches."""

from collections.abc import Sequence
from typing import NamedTuple

from optikin.symbolic.blocks import blocks_of
from optikin.symbolic.functions import sqrt, where
from optikin.symbolic.graph import ONE, ZERO, Real, apply, constant_of, is_zero, scalar

# By column: the entries that are not zero. The right-hand sides are the columns -1, -2 and so on.
Row = dict[int, Real]

# Eliminating an entry after a swap takes two choices as well as the usual multiplication.
_COST_WITH_SWAPS = 3


class Solutions(NamedTuple):
    """The matrix is singular where one of `determinants`, those of its blocks, is zero."""

    solutions: list[list[Real]]
    determinants: list[Real]


def solve(matrix: Sequence[Sequence[Real]], sides: Sequence[Sequence[Real]]) -> Solutions:
    """Solve for each of the right-hand `sides`, by Gaussian elimination within each block."""
    uses = [[k for k, entry in enumerate(row) if not is_zero(entry)] for row in matrix]
    solutions, determinants = [list[Real]([ZERO] * len(matrix)) for _ in sides], []
    for equations, unknowns in blocks_of(uses):
        rows = [Row({k: scalar(matrix[i][k]) for k in uses[i] if k in unknowns}) for i in equations]
        for i, row in zip(equations, rows, strict=True):
            for number, (side, x) in enumerate(zip(sides, solutions, strict=True)):
                row[~number] = side[i] - sum((matrix[i][k] * x[k] for k in uses[i]), ZERO)
        solved, determinant = _eliminate(list(map(_without_zeros, rows)), unknowns)
        determinants.append(determinant)
        for k, row in reversed(solved.items()):
            for number, x in enumerate(solutions):
                later = (row[j] * x[j] for j in unknowns if j in row)
                x[k] = row.get(~number, ZERO) - sum(later, ZERO)
    return Solutions(solutions, determinants)


def spectral_norm(matrix: Sequence[Sequence[Real]]) -> Real:
    """The largest singular value."""
    rows = [row for row in matrix if not all(map(is_zero, row))]
    columns = [column for column in zip(*rows, strict=True) if not all(map(is_zero, column))]
    lines = min(columns, list(zip(*columns, strict=True)), key=len)
    entries = [scalar(entry) for line in lines for entry in line]
    if len(lines) < 2:
        return sqrt(sum((entry * entry for entry in entries), ZERO))
    return apply("spectral_norm", len(lines), *entries)


def _without_zeros(row: Row) -> Row:
    return {k: entry for k, entry in row.items() if not is_zero(entry)}


def _eliminate(rows: list[Row], unknowns: list[int]) -> tuple[dict[int, Row], Real]:
    """Gaussian elimination. Gives each unknown's row over its pivot, in the order of elimination,
    and the determinant, which may be off by a constant sign."""
    solved, determinant, unknowns = dict[int, Row](), ONE, list(unknowns)
    while unknowns:
        k, place = _next_pivot(rows, unknowns)
        if place is None and len(unknowns) == 2:
            last, own = _by_cramers_rule(rows, unknowns)
            return solved | last, determinant * own
        if place is None:
            place, flips = _swap_in_largest(rows, k)
            determinant *= flips
        top = rows.pop(place)
        pivot = top.pop(k, ZERO)
        solved[k] = {j: entry * (1 / pivot) for j, entry in top.items()}
        for i, row in enumerate(rows):
            if (factor := row.pop(k, None)) is not None:
                changed = {j: row.get(j, ZERO) - factor * x for j, x in solved[k].items()}
                rows[i] = _without_zeros(row | changed)
        determinant *= pivot
        unknowns.remove(k)
    return solved, determinant


def _next_pivot(rows: list[Row], unknowns: list[int]) -> tuple[int, int | None]:
    """The (column, row) of the cheapest pivot by Markowitz's rule, which keeps the rows sparse.

    The row is one whose entry is 1 or -1, which cannot become small at any position. It is None if
    partial pivoting must choose the row.
    """
    columns = [{k for k in row if k >= 0} for row in rows]
    users: dict[int, list[int]] = {k: [] for k in unknowns}
    for i, own in enumerate(columns):
        for k in own:
            users[k].append(i)
    costs: dict[tuple[int, int | None], int] = {}
    for k in unknowns:
        for i in users[k]:
            if constant_of(rows[i][k]) in (1, -1):
                costs[k, i] = (len(columns[i]) - 1) * (len(users[k]) - 1)
    for k in unknowns:
        merged = set().union(*(columns[i] for i in users[k]))
        costs[k, None] = _COST_WITH_SWAPS * (len(merged) - 1) * (len(users[k]) - 1)
    return min(costs, key=costs.__getitem__)


def _by_cramers_rule(rows: list[Row], unknowns: list[int]) -> tuple[dict[int, Row], Real]:
    (a, b), (c, d) = ([row.get(k, ZERO) for k in unknowns] for row in rows)
    determinant = a * d - b * c
    sides = {k: [row.get(k, ZERO) for row in rows] for k in rows[0] | rows[1] if k < 0}
    first = {k: (x * d - y * b) * (1 / determinant) for k, (x, y) in sides.items()}
    second = {k: (y * a - x * c) * (1 / determinant) for k, (x, y) in sides.items()}
    return dict(zip(unknowns, (first, second), strict=True)), determinant


def _swap_in_largest(rows: list[Row], k: int) -> tuple[int, Real]:
    """Partial pivoting, by swaps that are chosen at each position. Gives the row that then has the
    largest entry of column `k`, and the sign that the swaps give."""
    first, *others = [i for i, row in enumerate(rows) if k in row] or [0]
    flips: Real = ONE
    for i in others:
        top, row = rows[first], rows[i]
        swap = abs(row[k]) > abs(top[k])
        pairs = {j: (row.get(j, ZERO), top.get(j, ZERO)) for j in top | row}
        rows[first] = {j: where(swap, a, b) for j, (a, b) in pairs.items()}
        rows[i] = {j: where(swap, b, a) for j, (a, b) in pairs.items()}
        flips = where(swap, -flips, flips)
    return first, flips
