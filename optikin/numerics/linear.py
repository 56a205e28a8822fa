"""Sparse linear systems of symbolic numbers, solved into formulas with no loops or branches."""

from collections.abc import Sequence
from typing import NamedTuple

from optikin.numerics.blocks import blocks_of
from optikin.numerics.symbolic import ONE, ZERO, Real, constant_of, is_zero, scalar, where

Row = list[Real]


class Solved(NamedTuple):
    """The matrix is singular where one of `determinants`, those of its blocks, is zero."""

    solutions: list[Row]
    determinants: list[Real]


def solve(matrix: Sequence[Sequence[Real]], sides: Sequence[Sequence[Real]]) -> Solved:
    """Solve for each of the right-hand `sides`."""
    uses = [[k for k, entry in enumerate(row) if not is_zero(entry)] for row in matrix]
    solutions, determinants = [[ZERO] * len(matrix) for _ in sides], []
    for equations, unknowns in blocks_of(uses):
        rows = [
            [scalar(matrix[i][k]) for k in unknowns]
            + [
                side[i] - sum((matrix[i][k] * x[k] for k in uses[i]), ZERO)
                for side, x in zip(sides, solutions, strict=True)
            ]
            for i in equations
        ]
        found, determinant = _eliminate(rows)
        determinants.append(determinant)
        for k, values in zip(unknowns, found, strict=True):
            for x, value in zip(solutions, values, strict=True):
                x[k] = value
    return Solved(solutions, determinants)


def _eliminate(rows: list[Row]) -> tuple[list[Row], Real]:
    """Gaussian elimination of augmented rows: each unknown's values, and the determinant.

    The determinant may be off by a constant sign.
    """
    size = len(rows)
    if not size:
        return [], ONE
    place, flips = _constant_pivot(rows), ONE
    if place is None and size == 2:  # Cramer's rule
        (a, b, *p), (c, d, *q) = rows
        determinant = a * d - b * c
        inverse, pairs = 1 / determinant, list(zip(p, q, strict=True))
        first = [(x * d - y * b) * inverse for x, y in pairs]
        return [first, [(y * a - x * c) * inverse for x, y in pairs]], determinant
    if place is None:
        place, (rows, flips) = (0, 0), _largest_first(rows)
    i, k = place
    pivot, inverse = rows[i][k], 1 / rows[i][k]
    scaled = [entry * inverse for entry in rows[i][:k] + rows[i][k + 1 :]]
    rest = [
        [entry - row[k] * own for entry, own in zip(row[:k] + row[k + 1 :], scaled, strict=True)]
        for row in rows[:i] + rows[i + 1 :]
    ]
    found, determinant = _eliminate(rest)
    own = [
        value - sum((scaled[j] * found[j][n] for j in range(size - 1)), ZERO)
        for n, value in enumerate(scaled[size - 1 :])
    ]
    return [*found[:k], own, *found[k:]], flips * pivot * determinant


def _constant_pivot(rows: list[Row]) -> tuple[int, int] | None:
    """An entry of 1 or -1, which no position can make small: the one that fills in least."""
    size = len(rows)
    filled = [[not is_zero(entry) for entry in row[:size]] for row in rows]
    across, down = list(map(sum, filled)), list(map(sum, zip(*filled, strict=True)))
    places = (
        (i, k) for i in range(size) for k in range(size) if constant_of(rows[i][k]) in (1, -1)
    )
    return min(places, key=lambda at: (across[at[0]] - 1) * (down[at[1]] - 1), default=None)


def _largest_first(rows: list[Row]) -> tuple[list[Row], Real]:
    """Partial pivoting, by swaps that are chosen at each position; and the sign that they give."""
    top, others, flips = rows[0], [], ONE
    for row in rows[1:]:
        if not is_zero(row[0]):
            swap, pairs = abs(row[0]) > abs(top[0]), list(zip(row, top, strict=True))
            top, row = [where(swap, a, b) for a, b in pairs], [where(swap, b, a) for a, b in pairs]
            flips = where(swap, -flips, flips)
        others.append(row)
    return [top, *others], flips
