"""Coulomb friction, and other loads in proportion to the magnitude of a reaction.

Friction changes the reactions, which changes the friction. With m the magnitudes, the reactions are
N = N0 + B m, so m = |N0 + B m|. Newton's method solves each loop of that; for a lone guide its
first step is exact. There is one solution as long as the loop's gain is under 1.
"""

from collections.abc import Hashable, Mapping, Sequence
from math import nan

from optikin.mechanism.core.constraints import Drag
from optikin.symbolic import linear
from optikin.symbolic.blocks import blocks_of
from optikin.symbolic.functions import maximum, sign, sqrt, where
from optikin.symbolic.graph import ONE, ZERO, Real, is_zero
from optikin.symbolic.rounding import CONVERGED, NEARLY_ZERO

MOST_GAIN = 1 - 1e-3  # a little under the gain at which friction locks, and forces have no bound
_ITERATIONS = 4  # of Newton's method, and of the power method for the gain

Sizes = Mapping[Hashable, Real]


def settle(
    drags: Sequence[Drag], ways: Sequence[Real], unloaded: Sizes, responses: Sequence[Sizes]
) -> tuple[list[Real], list[Real]]:
    """Each drag's magnitude and its loop's gain, from the reactions without any drag and their
    `responses` to a unit of each. `ways` are the signs with which the drags act."""
    count = len(drags)
    # effects[i][j] is what a unit magnitude of the drag j adds to the reactions of the drag i.
    causes = [(drag.coefficient, own) for drag, own in zip(drags, responses, strict=True)]
    effects = [[[own[key] * mu for key in drag.reactions] for mu, own in causes] for drag in drags]
    uses = [
        [i, *(j for j in range(count) if not all(map(is_zero, effects[i][j])))]
        for i in range(count)
    ]
    magnitudes: list[Real] = [ZERO] * count
    gains: list[Real] = [ZERO] * count

    def reaction(i: int) -> list[Real]:
        return [
            unloaded[key] + sum(effects[i][j][k] * (ways[j] * magnitudes[j]) for j in range(count))
            for k, key in enumerate(drags[i].reactions)
        ]

    for _, loop in blocks_of(uses):
        outside = {i: reaction(i) for i in loop}
        is_exact = len(loop) == 1 and len(outside[loop[0]]) == 1
        for _ in range(1 if is_exact else _ITERATIONS):
            units = {i: _unit(reaction(i)) for i in loop}
            matrix = [
                [(i == j) - _dot(units[i], effects[i][j]) * ways[j] for j in loop] for i in loop
            ]
            (found,) = linear.solve(matrix, [[_dot(units[i], outside[i]) for i in loop]]).solutions
            for i, value in zip(loop, found, strict=True):
                magnitudes[i] = value
        error = ZERO if is_exact else sum(abs(_norm(reaction(i)) - magnitudes[i]) for i in loop)
        unsettled = error > CONVERGED * sum(abs(magnitudes[i]) for i in loop)
        gain = _spectral_bound([[_norm(effects[i][j]) for j in loop] for i in loop])
        for i in loop:
            magnitudes[i] = magnitudes[i] if is_exact else where(unsettled, nan, magnitudes[i])
            gains[i] = gain
    return magnitudes, gains


def _dot(a: Sequence[Real], b: Sequence[Real]) -> Real:
    return sum((x * y for x, y in zip(a, b, strict=True)), ZERO)


def _norm(parts: Sequence[Real]) -> Real:
    return abs(parts[0]) if len(parts) == 1 else sqrt(_dot(parts, parts))


def _unit(parts: Sequence[Real]) -> list[Real]:
    if len(parts) == 1:
        return [sign(parts[0])]
    inverse = 1 / (_norm(parts) + NEARLY_ZERO**0.5)
    return [part * inverse for part in parts]


def _spectral_bound(matrix: list[list[Real]]) -> Real:
    """An upper bound on the eigenvalues of a non-negative matrix (Collatz and Wielandt)."""
    if len(matrix) == 1:
        return matrix[0][0]
    vector = [ONE] * len(matrix)
    for _ in range(_ITERATIONS):
        vector = [x + _dot(row, vector) for x, row in zip(vector, matrix, strict=True)]
    return maximum(*(_dot(row, vector) / x for x, row in zip(vector, matrix, strict=True)))
