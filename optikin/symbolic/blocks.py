"""Splits a square system of equations into the smallest blocks that can be solved in turn.

This is the Dulmage-Mendelsohn decomposition. On a linkage's equations its blocks are Assur groups.
"""

from collections.abc import Iterable, Sequence


def blocks_of(
    uses: Sequence[Sequence[int]], together: Iterable[tuple[int, int]] = ()
) -> list[tuple[list[int], list[int]]]:
    """The (equations, unknowns) of each block in order, from the unknowns that each equation uses.

    Each pair of unknowns in `together` stays in one block.
    """
    equation_of = _matching(uses)
    # For each unknown, a bit for every unknown that it cannot be found without.
    needs = [sum(1 << k for k in set(uses[equation_of[x]])) for x in range(len(uses))]
    for a, b in together:
        needs[a], needs[b] = needs[a] | 1 << b, needs[b] | 1 << a
    for via in range(len(uses)):  # Warshall's transitive closure
        needs = [row | needs[via] if row >> via & 1 else row for row in needs]
    members: dict[int, list[int]] = {}
    for x in sorted(range(len(uses)), key=lambda x: needs[x].bit_count()):
        members.setdefault(needs[x], []).append(x)
    return [([equation_of[x] for x in block], block) for block in members.values()]


def _matching(uses: Sequence[Sequence[int]]) -> dict[int, int]:
    """Assign each unknown an equation of its own: bipartite matching by augmenting paths."""
    equation_of: dict[int, int] = {}

    def assign(equation: int, tried: set[int]) -> bool:
        for x in sorted(uses[equation], key=equation_of.__contains__):
            if x not in tried:
                tried.add(x)
                if x not in equation_of or assign(equation_of[x], tried):
                    equation_of[x] = equation
                    return True
        return False

    if not all(assign(equation, set()) for equation in range(len(uses))):
        raise Singular
    return equation_of


class Singular(ArithmeticError):
    """The equations leave an unknown open, whatever their coefficients."""
