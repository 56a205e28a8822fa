"""The best linkages found so far, without copies and with room for many topologies."""

import numpy as np

from optikin._batch import Array
from optikin.synthesis.kernels import records as r

_ALIKE = 0.15  # two linkages of one topology are alike if no dimension differs by this share


def _structure(linkages: Array) -> list[bytes]:
    """For each linkage, its topology with its branches and its sense."""
    sides = linkages["x"][
        :, [r.SENSE, *range(r.DYADS_START + r.SIDE, r.DIMENSIONS, r.SIZES_OF_A_DYAD)]
    ]
    parts = [
        linkages[name].reshape(len(linkages), -1) for name in ("kinds", "hosts", "shared", "output")
    ]
    return [row.tobytes() for row in np.hstack([*parts, sides.astype(int)])]


def distinct(linkages: Array, most: int, most_alike: int) -> Array:
    """The `most` linkages of least cost, of which at most `most_alike` share a structure."""
    linkages = linkages[np.isfinite(linkages["cost"])]
    if not len(linkages):
        return linkages
    linkages = linkages[np.argsort(linkages["cost"], kind="stable")]
    kept, by_structure = list[int](), dict[bytes, list[int]]()
    x = linkages["x"]
    for row, structure in enumerate(_structure(linkages)):
        if len(others := by_structure.setdefault(structure, [])) == most_alike:
            continue
        free = linkages["free"][row, : linkages["free_count"][row]]
        free = free[free >= r.TRACER_ALONG]
        own = x[row, free]
        if all((abs(x[other, free] - own) > _ALIKE * (1 + abs(own))).any() for other in others):
            others.append(row)
            kept.append(row)
            if len(kept) == most:
                break
    return linkages[kept]
