"""The names by which the field knows a linkage, such as "Stephenson III"."""

from collections import defaultdict

import numpy as np

from optikin.synthesis.kernels.records import CRANK, FRAME, PIN, SLIDER, SLOT
from optikin.synthesis.search.fitting import Posture
from optikin.synthesis.search.topology import Dyad, Topology

_SLIDING = {SLIDER: "slider", SLOT: "slotted lever"}
_COUNTS = {1: "a", 2: "two", 3: "three"}


def kind_of(topology: Topology, posture: Posture) -> str:
    dyads = topology.dyads
    if len(dyads) == 1:
        return _four_bar(dyads[0], posture)
    chain = _six_bar(dyads[:2])
    name = chain if len(dyads) == 2 else f"{chain} and a dyad"
    counts = {what: sum(x.kind == kind for x in dyads) for kind, what in _SLIDING.items()}
    sliding = [f"{_COUNTS[n]} {what}{'s' if n > 1 else ''}" for what, n in counts.items() if n]
    return f"{name}, with {' and '.join(sliding)}" if sliding else name


def _four_bar(dyad: Dyad, posture: Posture) -> str:
    if dyad.kind == SLIDER:
        return "slider-crank"
    if dyad.kind == SLOT:
        return "crank and slotted lever" if dyad.ends[0].host == FRAME else "swinging block"
    assert dyad.kind == PIN
    # The follower goes round only if the frame is shorter than the crank, whose length is 1.
    return "double crank" if np.abs(posture.origins[3, 0]) < 1 else "crank-rocker"


def _six_bar(dyads: tuple[Dyad, ...]) -> str:
    """In Watt's chain the two ternary links are pinned together, and in Stephenson's they are not.

    The number says which link is the frame. A crank with dyads cannot make a Stephenson II.
    """
    neighbours: dict[int, set[int]] = defaultdict(set)
    pairs = [(FRAME, CRANK)]
    for k, (_, (first, second)) in enumerate(dyads):
        pairs += [(first.host, 2 + 2 * k), (2 + 2 * k, 3 + 2 * k), (3 + 2 * k, second.host)]
    for one, other in pairs:
        neighbours[one].add(other)
        neighbours[other].add(one)
    one, other = (link for link, own in neighbours.items() if len(own) == 3)
    if other in neighbours[one]:
        return "Watt II" if FRAME in (one, other) else "Watt I"
    return "Stephenson III" if FRAME in (one, other) else "Stephenson I"
